"""Comparing a run with measured tables, with single values, and with hammer's own CSV files."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hammer
from hammer.testing import ComparisonWarning, assert_results_close

pytestmark = pytest.mark.filterwarnings("error::hammer.testing.ComparisonWarning", "error::RuntimeWarning")
HEAD, FLOW = "nodes.end.head", "links.main.flow"


@pytest.fixture(scope="module")
def closure(run):
    return run("valve-slow", {"simulation.reaches": 100})


def logged(result, path=HEAD, time=None, change=lambda values: values, late=0.0):
    time = result.time if time is None else time
    return {"time": time, path: change(np.interp(time - late, result.time, result.get(path)))}


def test_the_errors_of_sines_are_the_exact_ones():
    time, late = np.arange(4000) / 400, 0.0317
    ours, theirs = 1.2 * np.sin(2 * np.pi * (time - late)) + 0.3, np.sin(2 * np.pi * time)
    error = hammer.compare({"time": time, HEAD: ours}, {"time": time, HEAD: theirs}).errors[HEAD]
    assert error.rms == pytest.approx(
        np.sqrt(0.09 + (1.44 + 1 - 2.4 * np.cos(2 * np.pi * late)) / 2), rel=1e-9
    )
    assert (error.bias, error.peak, error.trough, error.swing) == pytest.approx((0.3, 0.5, 0.1, 2), abs=1e-4)
    assert error.timing == pytest.approx(late, abs=1e-5)  # and not a whole period more


@given(st.floats(-1.5, 1.5), st.integers(0, 1000))
def test_timing_is_found_through_noise_gain_and_uneven_readings(closure, late, seed):
    random = np.random.default_rng(seed)
    time = np.sort(random.uniform(0, closure.time[-1], 3000))
    table = logged(closure, HEAD, time, lambda x: 0.9 * x + 30 + random.normal(0, 2, len(x)), late)
    assert hammer.compare(closure, table).errors[HEAD].timing == pytest.approx(-late, abs=0.03)
    assert hammer.compare(table, closure).errors[HEAD].timing == pytest.approx(late, abs=0.03)


def test_unlike_or_flat_series_have_no_timing(closure):
    noise = logged(closure, change=lambda x: np.random.default_rng(1).normal(400, 9, len(x)))
    comparison = hammer.compare(closure, noise, timing=100)
    assert comparison.errors[HEAD].timing is None and "too unlike" in comparison.mismatches[0]
    assert hammer.compare(closure, logged(closure, "nodes.basin.head"), timing=0.1)
    assert not hammer.compare(
        closure, logged(closure, "nodes.basin.head", change=lambda x: x + 1), timing=0.1
    )


@pytest.mark.parametrize(
    ("tolerances", "passes"),
    [
        ({}, False),
        ({"head": 2.01}, True),
        ({"head": 1.99}, False),
        ({"relative": "1%"}, True),
        ({"rms": 2.01}, True),
        ({"rms": "199 cm"}, False),
        ({"rms": "0.2 bar"}, True),
        ({"rms": "0.19 bar"}, False),
        ({"rms": "1%"}, True),
        ({"rms": "0.5%"}, False),
        ({"peak": "3 m", "timing": "1 ms"}, True),
        ({"peak": "1 m", "rms": "3 m"}, False),
        ({"rms": "3 m", "head": "1 m"}, False),
        ({"changes": True}, True),
        ({"series": False, "head": 2.01}, True),
        ({"series": False, "head": 1.99}, False),
    ],
)
def test_an_offset_of_two_metres(closure, tolerances, passes):
    table = pd.DataFrame(logged(closure, change=lambda x: x + 2))
    for sides, sign in (((closure, table), -1), ((table, closure), 1)):
        comparison = hammer.compare(*sides, **tolerances)
        assert comparison.passed == passes
        assert comparison.errors[HEAD].bias == pytest.approx(
            2 * sign * ("changes" not in tolerances), abs=1e-9
        )
        assert json.loads(json.dumps(comparison.summary(), allow_nan=False))["errors"][HEAD]["unit"] == "m"


def test_a_limit_covers_only_series_of_its_kind(closure):
    table = logged(closure, change=lambda x: x + 2) | logged(closure, FLOW, change=lambda x: x + 0.01)
    assert [x.quantity for x in hammer.compare(closure, table, rms="3 m").failures] == ["flow"]
    assert hammer.compare(closure, table, rms="3 m", only="end")
    for rms, message in ((3, "has no unit"), ("3 kN", "is in N"), ("3 s", "such as"), (-1, "0 or more")):
        with pytest.raises(hammer.CaseError, match=message):
            hammer.compare(closure, table, rms=rms)


def test_a_reading_between_two_steps_is_not_lost(closure):
    table = logged(closure, time=np.arange(0, closure.time[-1], closure.run["time_step"] / 4))
    assert hammer.compare(closure, table)
    table[HEAD][402] += 30
    assert hammer.compare(closure, table).failures[0].time == table["time"][402]


@pytest.mark.parametrize(
    "times",
    [
        lambda end: np.linspace(0, end / 2, 500),
        lambda end: np.linspace(end / 2, end, 500),
        lambda end: np.linspace(0, 2 * end, 500),
        lambda end: np.r_[np.linspace(0, end / 4, 300), np.linspace(end / 2, end, 600)],
        lambda end: np.array([1.0]),
        lambda end: np.array([0.0, end]),
    ],
)
def test_part_of_the_time_does_not_pass_in_silence(closure, times):
    table = logged(closure, time=times(closure.time[-1]))
    with pytest.warns(ComparisonWarning, match=HEAD):
        assert_results_close(closure, table)
    with pytest.warns(ComparisonWarning):
        assert "with a caution" in hammer.compare(closure, table).report()


def test_a_window_says_what_is_meant(closure):
    table = logged(closure, time=np.linspace(-5, 20, 501))
    table[HEAD][-10:] += 50
    assert hammer.compare(closure, table, window=(None, "15 s")).errors[HEAD].time[[0, -1]].tolist() == [
        0,
        15,
    ]
    assert not hammer.compare(closure, table, window=(10, 20))
    with pytest.warns(ComparisonWarning, match="in the window"):
        hammer.compare(closure, table, window=(10, 30), head=60)
    with pytest.raises(hammer.CaseError, match="window"):
        hammer.compare(closure, table, window=(3, 2))


def test_nothing_compared_fails(closure):
    assert "share no time" in hammer.compare(closure, logged(closure, time=np.arange(9) + 1e6)).mismatches[0]
    assert not hammer.compare(closure, logged(closure), window=(1e6, None))
    assert not hammer.compare(logged(closure), logged(closure, FLOW))
    assert "Nothing was compared" in hammer.compare(closure, {"nodes.end.head_max_time": 3}).mismatches[0]


def test_absolute_readings_called_gauge_are_noticed(closure):
    fluid = closure.case.fluid
    bar = (closure.pressure_head("end") * fluid.density * fluid.gravity + 101325) / 1e5
    assert hammer.compare(closure, {"time": closure.time, "nodes.end.pressure (bara)": bar}).notes == []
    wrong = {"time": closure.time, "nodes.end.pressure (bar)": bar}
    assert "an atmosphere above" in hammer.compare(closure, wrong).report()
    assert not hammer.compare(closure, wrong, pressure="1 bar")
    with pytest.warns(ComparisonWarning, match="absolute"):
        assert hammer.compare(closure, wrong, head="11 m")


def test_a_series_that_was_not_recorded_is_refused(closure):
    with pytest.raises(hammer.CaseError, match="record.points"):
        hammer.compare(closure, {"time": [0, 1], "points.main.500.head": [1, 2]})


@pytest.mark.parametrize("units", ["si", "us"])
def test_hammers_own_files(town, run, tmp_path, units):
    town.to_csv(tmp_path, units)
    whole = hammer.compare(town, tmp_path)
    assert whole and len(whole.errors) > 20 and "nodes.mill.head_max" in whole.values
    for name in ("head", "flow", "point_head", "field_head", "nodes", "links", "devices"):
        assert hammer.compare(town, tmp_path / f"{name}.csv"), name
    other = hammer.simulate(town.case.replace({"pipes.climb.wave_speed": 900}))
    for source in (tmp_path, tmp_path / "head.csv", tmp_path / "nodes.csv"):
        assert hammer.compare(other, source).failures
    lines = (tmp_path / "head.csv").read_text().splitlines()
    (tmp_path / "head.csv").write_text("\n".join(lines[:-1]))
    assert "durations differ" in hammer.compare(town, tmp_path).mismatches[0]


def test_two_folders_and_a_dataset(closure, tmp_path):
    closure.to_csv(tmp_path / "si")
    closure.to_csv(tmp_path / "us", "us")
    assert hammer.compare(tmp_path / "si" / "head.csv", tmp_path / "us" / "head.csv")
    assert hammer.compare(tmp_path / "us", tmp_path / "us") and hammer.compare(closure, closure.to_xarray())
    closure.to_xarray()[["head"]].drop_attrs(deep=False).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    assert list(hammer.compare(closure, tmp_path / "other.nc").errors) == ["nodes.basin.head", HEAD]


def test_two_loggers_share_their_start():
    def logger(first, heading):
        return {
            "time": [f"10:00:{second:02}" for second in range(first, 30)],
            heading: np.arange(first, 30.0),
        }

    options = {"columns": {"PT1": HEAD}, "start": "10:00:10", "window": (0, 19)}
    assert hammer.compare(logger(0, HEAD), logger(5, "PT1"), **options)
    assert hammer.compare(logger(0, "PT1"), logger(5, "PT1"), **options)
    assert hammer.compare({"time": np.arange(20), HEAD: np.arange(10, 30)}, logger(5, "PT1"), **options)


def test_a_loggers_id_and_status_do_not_make_it_another_kind_of_table(closure, tmp_path):
    frame = pd.DataFrame(logged(closure) | {"status": "ok"})
    frame.to_csv(tmp_path / "log.csv", index_label="id")
    assert hammer.compare(closure, tmp_path / "log.csv")
    assert hammer.compare(closure, frame.set_index("time").to_xarray())


def test_single_values(closure, tmp_path):
    highest = closure.summary()["nodes"]["end"]["head_max"]
    comparison = hammer.compare(
        closure, {"junctions.end.head_max": f"{(highest + 1) / 0.3048!r} ft"}, head=1.01
    )
    assert comparison and comparison.values["nodes.end.head_max"] == pytest.approx((highest, highest + 1))
    (tmp_path / "report.csv").write_text(f"Their report\nNode;Head max (cm)\nend;{100 * highest + 5:.1f}\n")
    assert hammer.compare(closure, tmp_path / "report.csv", head="6 cm")
    assert not hammer.compare(closure, tmp_path / "report.csv", head="4 cm")
    for path in ("nodes.edn.head_max", "nodes.end.flow_max", "nodes.end.highest"):
        with pytest.raises(hammer.CaseError):
            hammer.compare(closure, {path: 1})


@pytest.fixture(scope="module")
def changed(town):
    """One value of one series is another, and one extreme of another element."""
    other = pickle.loads(pickle.dumps(town))
    other.series["head"].values[50, other.series["head"].index["mill"]] += 1
    other.tables["link"].columns["flow_max"][other.tables["link"].ids.index("lane")] += 1
    return other


@pytest.mark.parametrize(
    ("only", "failed"),
    [
        (["mill"], {"head"}),
        ("junctions.mill", {"head"}),
        (["nodes.m*.head"], {"head"}),
        (["nodes"], {"head"}),
        (["pipes.lane"], {"flow_max"}),
        (["links.*.flow"], {"flow_max"}),
        (["lane", "mill"], {"head", "flow_max"}),
        (["nodes.mill.head_max", "farm", "pipes.lane.head", "pumps", "points.climb"], set()),
    ],
)
def test_only_chooses_elements(town, changed, only, failed):
    comparison = hammer.compare(changed, town, only=only)
    assert {x.quantity for x in comparison.failures} == failed and comparison.differences


@pytest.mark.parametrize(
    "only", [["mil"], ["mill", "nodes.lane"], ["reservoirs.mill"], ["nodes.mill.flow"], [], 3]
)
def test_only_must_match(town, only):
    with pytest.raises(hammer.CaseError, match="only"):
        hammer.compare(town, town, only=only)


def test_only_passes_over_what_one_side_lacks(closure):
    fewer = hammer.simulate(closure.case.replace({"record.nodes": ["end"]}))
    assert not hammer.compare(fewer, closure) and hammer.compare(fewer, closure, only=["end"])


def test_two_runs_have_errors_too(closure):
    slower = hammer.simulate(closure.case.replace({"pipes.main.wave_speed": 990}))
    assert hammer.compare(slower, closure).errors[HEAD].timing > 0
    assert hammer.compare(slower, closure, rms="5%", timing=1) and not hammer.compare(
        slower, closure, timing=0.01
    )
    assert pickle.loads(pickle.dumps(hammer.compare(closure, closure))).errors[HEAD].rms == 0


def test_the_overlay_shows_both_and_what_was_left_out(closure):
    from matplotlib.figure import Figure

    table = logged(closure, time=np.linspace(0, 20, 41), change=lambda x: x + 2)
    comparison = hammer.compare(closure, table)
    (ax,) = hammer.viz.plot_comparison(comparison, figure=Figure(), units="us").axes
    assert ax.lines[0].get_ydata() == pytest.approx(table[HEAD] / 0.3048)
    assert ax.lines[1].get_ydata()[:50] == pytest.approx(closure.head("end")[:50] / 0.3048)
    assert "RMS 6.56 ft" in ax.get_title("left") and [x.get_label() for x in ax.patches] == ["Not compared"]
    with pytest.raises(hammer.CaseError, match="was not compared"):
        hammer.viz.plot_comparison(comparison, FLOW)


@pytest.mark.parametrize("offset", [0, 1])
def test_a_structured_array_is_a_table(closure, offset):
    records = np.rec.fromarrays([closure.time, closure.get(HEAD) + offset], names=["time", HEAD])
    assert hammer.compare(closure, records).passed == hammer.compare(records, closure).passed == (not offset)


@pytest.mark.parametrize(
    ("heading", "value"), [("battery", 3.7), ("nodes.far.head", 1.0), ("nodes.basin.head", np.nan)]
)
def test_a_column_that_is_not_chosen_need_not_make_sense(closure, heading, value):
    table = logged(closure) | {heading: np.full(len(closure.time), value)}
    comparison = hammer.compare(closure, table, only=["end"])
    assert comparison.passed
    assert list(comparison.errors) == ["nodes.end.head"]
    for only in (None, "nodes.*.head")[: 1 + ("." in heading)]:
        with pytest.raises(hammer.CaseError, match=heading):
            hammer.compare(closure, table, only=only)


def test_what_cannot_be_compared_is_told_what_can(closure, tmp_path):
    closure.to_csv(tmp_path)
    for source, remedy in [
        (closure.case, r"simulate\(case\)"),
        (hammer.Simulation(closure.case), r"simulation\.result\(\)"),
        (hammer.sweep(closure.case, {"reservoirs.basin.head": [400]}).to_dataframe(), "its Dataset"),
        (tmp_path / "envelopes.csv", "name its folder"),
        (tmp_path / "warnings.csv", "name its folder"),
    ]:
        with pytest.raises(hammer.CaseError, match=remedy):
            hammer.compare(closure, source)
