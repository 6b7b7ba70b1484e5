import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.embedding import (
    assert_identical,
    assert_series_close,
    finish,
    protected_station,
    standpipe,
    station,
)
from support.systems import main_line

import hammer
from hammer.embedding.state import WHOLE_NUMBERS
from hammer.engine.elements import KINDS
from hammer.engine.kernel import available_kernels

SAMPLES = Path(__file__).parent / "samples"
OLD_PUMPS = {"pumps.*.suter": "none"}  # those of the samples have left their curves, and go on as they began
REGULATOR = {
    "valves.regulator": {
        "nodes": ["fork", "end"],
        "diameter": 0.1,
        "loss_coefficient": 5,
        "control": "fcv",
        "set_flow": 0.004,
        "regulate": True,
        "stroke_time": 4,
    }
}
SETTINGS = [
    {},
    {"friction": "convolution", "cavitation": "gas"},
    {"friction": "brunone", "scheme": "muscl"},
    {"friction": "quasi-steady", "scheme": "maccormack"},
    {"scheme": "richtmyer", "balanced": False},
    {"model": "rigid"},
    {"model": "quasi-steady"},
]


def test_the_case_puts_every_device_and_cavities_to_work():
    result = hammer.simulate(protected_station())
    assert all(np.ptp(result.device(name)["flow"]) > 1e-4 for name in result.summary()["devices"])
    assert {cavity["distance"] is None for cavity in result.cavities} == {True, False}
    assert result.flow("pump").min() < 0


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_restoring_is_bit_exact(settings):
    case, devices = protected_station(**settings).replace(REGULATOR), {"own": standpipe("after", 0.1)}
    sim, other = (hammer.Simulation(case, devices=devices) for _ in range(2))
    snapshots = []
    for time in np.arange(0, 3, 0.38):
        sim.advance_to(time)
        snapshots.append(sim.snapshot())
    expected = finish(sim)
    for snapshot in snapshots[::-1]:
        for target in (sim, other):
            target.set("junctions.fork.demand", 0.03)
            target.step()
            target.restore(snapshot)
            assert target.time == snapshot.time
            assert_identical(finish(target), expected)


def test_a_rigid_column_resumes_exactly_just_after_its_check_valve_shuts():
    case = hammer.load(hammer.examples.path("power-failure"), {"simulation.model": "rigid"})
    sim, other = hammer.Simulation(case), hammer.Simulation(case)
    while sim.get("pumps.pump.flow") > 0:
        sim.step()
    other.restore(sim.snapshot())
    sim.step()
    other.step()
    heads = [f"junctions.{name}.head" for name in case.junctions]
    assert list(map(other.get, heads)) == list(map(sim.get, heads))


def test_every_whole_number_that_changes_is_saved_or_known_to_be_scratch():
    declared = {name for kind in KINDS.values() for name in kind.whole_state}
    coded = {"role", "shape", "status", "recorded", "most_iterations", "euler_steps"}
    scratch = {"pinned", "swings", "evaluations", "until", "blocks"}

    def whole_numbers(records):
        for name in records.dtype.names or ():
            if records[name].dtype.kind == "i":
                yield name, records[name]
            yield from whole_numbers(records[name])

    for settings in SETTINGS:
        sim = hammer.Simulation(protected_station(**settings).replace(REGULATOR))
        fields = [field for array in sim._state.arrays for field in whole_numbers(array)]
        for time in (0.3, 1, 3):
            before = [values.copy() for _, values in fields]
            sim.advance_to(time)
            changed = {name for (name, now), was in zip(fields, before, strict=True) if (now != was).any()}
            assert changed <= {*WHOLE_NUMBERS, *declared, *coded, *scratch}


@given(st.lists(st.tuples(st.integers(0, 100), st.lists(st.floats(0, 2), max_size=5)), max_size=12))
def test_the_record_follows_any_jump_between_branches(moves):
    def driven(sim, demands):
        for demand in demands:
            sim.set("junctions.end.demand", demand)
            sim.step()
        return sim

    sim = hammer.Simulation(CASE)
    branches = [(sim.snapshot(), [])]
    for choice, demands in moves:
        snapshot, past = branches[choice % len(branches)]
        sim.restore(snapshot)
        branches.append((driven(sim, demands).snapshot(), past + demands))
    snapshot, past = branches[len(branches) // 2]
    sim.restore(snapshot)
    assert_identical(finish(sim), finish(driven(hammer.Simulation(CASE), past)))


CASE = main_line(duration=25)


@pytest.mark.parametrize("model", ["elastic", "rigid"])
def test_what_the_host_set_is_saved(tmp_path, model):
    case = station({"valves.gate.opening": {"final": 0, "duration": 2}, "record.interval": 0.06}, model=model)
    sim, other = hammer.Simulation(case), hammer.Simulation(case)
    sim.advance_to(0.5)
    sim.set("valves.gate.opening", 0.9)
    sim.trip("pump")
    if model == "elastic":
        sim.port("end").set_head(30)
        sim.step()
    sim.snapshot().save(tmp_path / "saved")
    other.restore(tmp_path / "saved")
    if model == "elastic":
        assert other.port("end").flow == sim.port("end").flow
    assert_identical(finish(other), finish(sim))


def test_a_snapshot_resumes_in_another_process_and_kernel(tmp_path):
    case = protected_station(friction="convolution")
    (tmp_path / "case.json").write_text(json.dumps(case.to_dict()))
    sim = hammer.Simulation(case)
    sim.advance_to(1)
    sim.snapshot().save(tmp_path / "half.npz")
    script = """if True:
        import json, os, sys, hammer
        for kernel in sys.argv[1:]:
            os.environ["HAMMER_KERNEL"] = kernel
            sim = hammer.Simulation(hammer.Case.from_dict(json.load(open("case.json"))))
            sim.restore(hammer.open_snapshot("half.npz"))
            sim.advance_to(3)
            sim.snapshot().save(kernel)
    """
    subprocess.run(
        [sys.executable, "-c", script, *available_kernels()], cwd=tmp_path, check=True, env=os.environ
    )
    expected = finish(sim)
    for kernel in available_kernels():
        sim.restore(tmp_path / kernel)
        if kernel == expected.run["kernel"]:
            assert_identical(sim.result(), expected)
        assert_series_close(sim.result(), expected, 1e-7)


def test_a_snapshot_can_be_sent_to_a_worker():
    sim, other = hammer.Simulation(CASE), hammer.Simulation(CASE, record=False)
    sim.advance_to(7)
    other.restore(pickle.loads(pickle.dumps(sim.snapshot())))
    assert finish(other).summary()["nodes"] == finish(sim).summary()["nodes"]


@pytest.mark.parametrize("name", ["elastic", "rigid", "muscl", "brunone", "maccormack"])
def test_format_1_still_opens(name, monkeypatch):
    """Its air pockets had no legs, so they have none in the run that it is held against."""
    monkeypatch.setattr("hammer.engine.legs.Legs.is_junction", lambda *_: False)
    case = hammer.Case.from_dict(json.loads((SAMPLES / f"{name}-format-1.json").read_text()))
    sim = hammer.Simulation(case)
    sim.restore(SAMPLES / f"{name}-format-1.npz")
    assert sim.time == 0.6
    assert_series_close(finish(sim), hammer.simulate(case.replace(OLD_PUMPS if case.pumps else {})), 1e-6)


@pytest.mark.parametrize("name", ["elastic", "rigid"])
def test_a_pocket_of_format_1_takes_its_place_in_the_legs(name):
    case = hammer.Case.from_dict(json.loads((SAMPLES / f"{name}-format-1.json").read_text()))
    sim = hammer.Simulation(case)
    sim.restore(SAMPLES / f"{name}-format-1.npz")
    assert sim.device("vent")["gas_volume"] > 0
    fresh = hammer.Simulation(case.replace(OLD_PUMPS))
    fresh.advance_to(0.6)
    for each in (sim, fresh):
        each.step()
        each.step()
    assert sim.device("vent")["level"] < case.junctions["hill"].elevation
    assert sim.device("vent") == pytest.approx(fresh.device("vent"), abs=1e-4)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (CASE.replace({"pipes.main.diameter": 1.01}), {}, "another case"),
        (CASE.replace({"simulation.reaches": 20}), {}, "time_step = 0.333"),
        (CASE, {"observe": ["main"]}, r"observe=\[\]"),
        (CASE, {"devices": {"own": standpipe("end", 1)}}, "other user devices"),
        (CASE, {}, "record=False"),
    ],
)
def test_a_snapshot_that_does_not_fit_is_refused(case, options, message):
    sim = hammer.Simulation(case, **options)
    with pytest.raises(hammer.CaseError, match=message):
        sim.restore(hammer.Simulation(CASE, record=False).snapshot())
    assert_identical(finish(sim), finish(hammer.Simulation(case, **options)))


def test_the_order_of_elements_is_part_of_the_case():
    data = station().to_dict()
    reordered = hammer.Case.from_dict(data | {"junctions": dict(reversed(data["junctions"].items()))})
    with pytest.raises(hammer.CaseError, match="another case"):
        hammer.Simulation(reordered).restore(hammer.Simulation(station()).snapshot())


def test_bad_files_are_refused(tmp_path):
    sim, path = hammer.Simulation(CASE), tmp_path / "saved.npz"
    sim.advance_to(1)
    sim.snapshot().save(path)
    whole, arrays = path.read_bytes(), dict(np.load(path))
    middle = whole.index(arrays["cells.p"].tobytes())
    for content in (b"", b"text", whole[:-100], whole[:middle] + b"\1\2" + whole[middle + 2 :]):
        path.write_bytes(content)
        with pytest.raises(hammer.CaseError, match="saved.npz is not a hammer snapshot"):
            sim.restore(path)
    later = np.frombuffer(arrays["header"].tobytes().replace(b'"format": 1', b'"format": 2'), np.uint8)
    for changes, message in (
        ({"header": later}, "Upgrade hammer"),
        ({"cells.p": np.array([{}])}, "not a hammer snapshot"),
        ({"cells.p": np.zeros(3)}, "cells.p has the wrong size"),
        ({"nodes.head": arrays["nodes.head"] * np.nan}, "not finite"),
        ({"run.step": np.array([5])}, "clock is wrong"),
        ({"record.head": np.zeros((1, 2))}, "damaged"),
        ({"pipes.start": np.array([0])}, "knows no pipes.start"),
    ):
        np.savez(path, **arrays | changes)
        with pytest.raises(hammer.CaseError, match=message):
            sim.restore(path)
    with pytest.raises(hammer.CaseError, match="cannot be read"):
        sim.restore(tmp_path / "absent")
