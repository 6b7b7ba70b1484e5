"""Records as loggers make them, bad input, executors, the command and the figure."""

import json
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.logged_line import CLOSURE, HEAD, SPEED, TIMES, codes, exact_head, logged, logged_line, quick_fit

import hammer
from hammer.cli import main

SPEEDS = {SPEED: (700, 1400)}
COARSE = {"simulation.time_step": 0.02}


def close(found, path, truth, most):
    return abs(found.values[path] - truth) < 4 * found.errors[path] < 4 * most


@pytest.fixture(scope="module")
def gappy():
    """A fit to a record that changes its rate, and has a gap over a whole swing."""
    time = np.concatenate([np.arange(0, 1.5, 0.004), np.arange(1.5, 2.2, 0.05), np.arange(4.4, 6, 0.05)])
    return quick_fit(logged(time=time))


def test_a_gap_is_not_filled(gappy):
    assert close(gappy, SPEED, 1130, 0.5) and gappy.warnings == []
    assert len(gappy.traces[HEAD].time) == 422 and gappy.rms == pytest.approx(0.3, rel=0.1)


def test_a_file_with_date_times_in_bar_and_an_unknown_clock(tmp_path):
    measured, first = logged(time=np.arange(-1.7, 6, 0.01)), datetime(2024, 3, 5, 23, 59, 57)
    weight = logged_line().fluid.density * 9.81
    rows = [
        f"{first + timedelta(seconds=row / 100):%Y-%m-%d %H:%M:%S.%f};{head * weight / 1e5:.4f}".replace(
            ".", ","
        )
        for row, head in enumerate(measured[HEAD])
    ]
    (file := tmp_path / "logger.csv").write_text("\n".join(["Time;PT1", *rows]), encoding="utf-16")
    found = quick_fit(
        file, SPEEDS | {"clock_offset": (0, "5 s")}, columns={"PT1": "nodes.end.pressure (bar)"}
    )
    assert close(found, "clock_offset", 1.7, 0.002) and close(found, SPEED, 1130, 0.5) and not found.doubts
    assert found.rms == pytest.approx(0.3 * weight, rel=0.1)
    assert found.traces["nodes.end.pressure"].time[-1] == pytest.approx(6, abs=0.02)


def test_an_event_is_found_in_a_long_record_and_what_follows_the_run_is_left_out():
    time = np.arange(0, 1000, 0.01)
    heads = 100 + 0.3 * np.random.default_rng(0).standard_normal(len(time))
    during = (time > 654.321) & (time < 660.4)
    heads[during] += exact_head(time[during] - 654.321) - 100
    found = quick_fit({"time": time, HEAD: heads}, SPEEDS | {"clock_offset": (0, 1000)}, COARSE)
    assert close(found, "clock_offset", 654.321, 0.003) and codes(found) == ["samples-unused"]


def test_each_logger_has_its_own_clock_unit_and_weight():
    """The noisy one has ten times the samples, and adds next to nothing."""
    time = np.linspace(0, 6, 6001)
    noisy = {"time": time + 0.4, "nodes.end.pressure_head (ft)": logged(20, 1, time)[HEAD] / 0.3048}
    clock = "clock_offset.nodes.end.pressure_head"
    alone, both = quick_fit(), quick_fit([logged(), noisy], SPEEDS | {clock: (-1, 1)})
    assert both.values[SPEED] == pytest.approx(alone.values[SPEED], abs=0.5 * alone.errors[SPEED])
    assert both.errors[SPEED] == pytest.approx(alone.errors[SPEED], rel=0.15) and close(
        both, clock, 0.4, 0.02
    )


def test_a_fast_logger_with_a_slow_error_does_not_outweigh_a_good_one():
    time = np.linspace(0, 6, 6001)
    drifting = logged(0.05, 1, time)[HEAD] + 2 * np.sin(3 * time)
    found = quick_fit([logged(), {"time": time, "nodes.end.pressure_head": drifting}], settings=COARSE)
    assert found.values[SPEED] == pytest.approx(1130, abs=0.7)
    assert [notice[:2] for notice in found.warnings] == [("misfit", "nodes.end.pressure_head")]


@pytest.mark.parametrize("level", [0, 37])
def test_changes_count_from_any_level(level):
    measured = logged()
    measured[HEAD] += level - measured[HEAD][0]
    found = quick_fit(measured, changes=True)
    assert close(found, SPEED, 1130, 0.2) and found.warnings == [] and list(found.errors) == [SPEED]
    assert found.traces[HEAD].fitted[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("offset", "advice"), [(-100, "`changes`"), (4, f"zero_offset.{HEAD}")])
def test_a_wrong_level_is_named(offset, advice):
    measured = logged()
    measured[HEAD] += offset
    found = quick_fit(measured, {SPEED: [1100, 1130]}, COARSE)
    assert advice in next(notice.message for notice in found.warnings if notice.code == "misfit")


def test_a_zero_offset_alone():
    measured = logged()
    measured[HEAD] += 4
    assert close(
        quick_fit(measured, {"zero_offset": ("-30 ft", "30 ft")}, {SPEED: 1130}), "zero_offset", 4, 0.02
    )


def test_pressures_follow_the_liquid_that_is_tried():
    measured = {"time": TIMES, "nodes.end.pressure": logged()[HEAD] * 850 * 9.81}
    assert close(
        quick_fit(measured, {"fluid.density": (700, 1200)}, {SPEED: 1130}, samples=4), "fluid.density", 850, 1
    )


def test_spikes_and_coarse_digits():
    measured = logged(0.02)
    measured[HEAD] = measured[HEAD].round()
    measured[HEAD][[100, 300, 301]] = 0, 900, 900
    found = quick_fit(measured)
    assert close(found, SPEED, 1130, 1) and codes(found) == ["spikes-ignored"]
    assert found.warnings[0].message.startswith("3 of")


def test_the_duration_sets_the_samples_and_without_one_all_count():
    short, whole = (
        quick_fit(bounds={SPEED: [1100, 1130]}, settings={"simulation.duration": x}) for x in (3, None)
    )
    assert codes(short) == ["samples-unused"] and len(short.traces[HEAD].time) == 301
    assert whole.warnings == [] and len(whole.traces[HEAD].time) == 601


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bounds": {SPEED: (1400, 700)}}, "low to high"),
        ({"bounds": {SPEED: (-5, 700)}}, "Narrow them"),
        ({"bounds": {SPEED: (700, np.inf)}}, "finite"),
        ({"bounds": {SPEED: 900}}, "both bounds"),
        ({"bounds": [SPEED]}, "at least one path"),
        ({"bounds": {"pipes.mian.wave_speed": (700, 1400)}}, "main"),
        ({"bounds": {"simulation.time_step": (0.1, 1)}}, "holds still"),
        ({"bounds": {"pipes.main.roughness": (1, 2)}}, "as large as the bore.*No trial"),
        ({"bounds": {"clock_offset": (2, -2)}}, "low to high"),
        ({"bounds": {"clock_offset": [-2, 2]}}, "round brackets"),
        ({"bounds": {"clock_offset": ("1 m", "2 m")}}, "clock_offset"),
        ({"bounds": {"clock_offset.nodes.basin.head": (0, 1)}}, "not measured"),
        ({"bounds": {"clock_offset": (0, 1), f"clock_offset.{HEAD}": (0, 1)}}, "already"),
        ({"measured": {"time": TIMES, "nodes.nowhere.head": TIMES}}, "nowhere"),
        ({"measured": {"time": TIMES, "PT1": TIMES}}, "PT1"),
        ({"measured": {"time": TIMES + 100, HEAD: TIMES}}, "0 samples from 0 s to 6 s"),
        ({"measured": logged() | {"links.main.flow": TIMES}, "noise": 0.1}, "differ in their units"),
        ({"noise": 0}, "noise"),
        ({"changes": ["nodes.basin.head"]}, "not measured"),
        ({"samples": 0}, "samples"),
        ({"samples": 10**9}, "limit"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(hammer.CaseError, match=words):
        quick_fit(**keys)


def test_every_executor_gives_the_same_answer():
    def figures(**keys):
        found = quick_fit(bounds=SPEEDS | {CLOSURE: (0.1, 3)}, settings=COARSE, seed=5, **keys)
        return found.values, found.errors, found.rms, found.runs

    done = []
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert figures(progress=done.append) == figures(threads=3) == figures(executor=executor, threads=None)
    assert done == sorted(done) and done[-1] == 1


def test_the_figure_draws_every_sample_and_bridges_no_gap(gappy):
    upper, lower = hammer.viz.plot_fit(gappy, figure=Figure(), units="us").axes
    trace, (dots, line) = gappy.traces[HEAD], upper.lines
    assert dots.get_ydata() == pytest.approx(trace.measured / 0.3048) and upper.get_ylabel() == "Head (ft)"
    assert line.get_xdata()[np.isnan(line.get_ydata())] == pytest.approx([4.4])
    assert lower.lines[0].get_ydata() == pytest.approx((trace.measured - trace.fitted) / 0.3048)
    with pytest.raises(hammer.CaseError, match="not measured"):
        hammer.viz.plot_fit(gappy, "nodes.basin.head")


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt(
        "log.csv", np.column_stack([*logged().values()]), delimiter=",", header="time,PT1", comments=""
    )
    words = [
        "fit",
        str(hammer.examples.path("valve-slow")),
        "log.csv",
        "--column",
        f"PT1={HEAD}",
        "--samples",
        "16",
    ]
    for setting in (
        "pipes.main={nodes=['basin','end'],length=1000,diameter=0.5,wave_speed=750,friction_factor=0}",
        "junctions.end.demand={initial=0.05,final=0,start=0.3,duration=0.8}",
        "reservoirs.basin.head=100",
        "simulation.time_step=0.02",
    ):
        words += ["--set", setting]
    words += ["--vary", f"{SPEED}=700:1400", "--strict"]
    assert main([*words, "--plot", "fit.png", "--units", "us", "--noise", "1ft"]) == 0
    assert "ft/s" in capsys.readouterr().out and Path("fit.png").stat().st_size > 10_000
    assert main([*words, "--vary", "fluid.vapour_pressure=1kPa:3kPa", "--json"]) == 1
    found = json.loads(capsys.readouterr().out)
    assert (
        found["values"][SPEED] == pytest.approx(1130, abs=1)
        and found["errors"]["fluid.vapour_pressure"] is None
    )
    for wrong in (
        ["--plot", "log.csv"],
        ["--column", "PT1"],
        ["--sheet", "A"],
        ["--noise", "1", "--noise", "2"],
    ):
        assert main([*words, *wrong]) == 2
    assert "Traceback" not in capsys.readouterr().err
