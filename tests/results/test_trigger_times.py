"""What a result, a sweep and the other commands say of triggers."""

import json

import numpy as np
import pytest
from support.rigs import WEIGHT, B, codes, line, pipe, ramp, rig, rising_main, run, settings, warning
from support.sweeps import quiet_sweep

import hammer
from hammer.cli import main
from hammer.studies.liquids import encode_all

START, TIME = "junctions.far.demand.start", "demand_trigger_time"
ROTOR = {"rated_flow": 0.03, "rated_head": 50, "rated_rpm": 1500, "efficiency": 0.75, "inertia": 0.8}


def two_lines(**keys):
    """The head at `end` rises by B·0.05 in one second."""
    start = {"when": "nodes.end.pressure", "above": "6 bar"} | keys
    return rig(
        reservoirs={"lake": {"head": 50}},
        junctions={"end": {"demand": ramp(0.05, 0, 1)}, "far": {"demand": ramp(0, 0.01, 0.3, start)}},
        pipes={"main": pipe("lake", "end"), "other": pipe("lake", "far")},
    )


def test_the_summary_has_the_time_of_the_crossing():
    result = run(two_lines(delay=0.5))
    assert result.summary()["nodes"]["far"][TIME] == pytest.approx(
        (6e5 / WEIGHT - 50) / (0.05 * B), abs=1e-12
    )
    assert not codes(result)


def test_one_that_is_never_met_is_reported_in_the_units_of_the_case(tmp_path):
    result = run(two_lines(above="200 psi"), {"report.units": "us"})
    notice = warning(result, "trigger-idle")
    assert notice.where == START
    assert "above 200.00 psi" in notice.message
    assert f"is {(50 + 0.05 * B) * WEIGHT / 6894.757:.2f} psi" in notice.message
    result.save(tmp_path / "run.nc")
    summary = hammer.open_result(tmp_path / "run.nc").summary()
    assert json.loads(json.dumps(summary, allow_nan=False))["nodes"]["far"][TIME] is None
    assert np.isnan(result.to_xarray()[TIME]).all()
    result.to_csv(tmp_path)
    assert "nan" not in (tmp_path / "nodes.csv").read_text()


def test_a_forgotten_unit_is_not_silent():
    result = run(two_lines(above=6))
    assert result.summary()["nodes"]["far"][TIME] == 0
    assert "4.9050 bar in the steady state" in warning(result, "trigger-at-start").message


def test_a_delay_that_outlasts_the_run_is_reported():
    assert "within its delay" in warning(run(two_lines(delay=5)), "event-idle").message


def test_a_triggered_table_or_speed_and_a_restart_get_no_false_warning():
    low = {"when": "nodes.outlet.head", "below": 45}
    table = {"times": [0, 1], "values": [0, 1e-4], "after": low}
    pump = {"trip_time": 0.1, "restart_time": 0.5, "run_up_time": 1}
    for speed in (ramp(1, 0.95, 1, low), ramp(1, 0.95, 1, 0.7)):
        assert not codes(run(rising_main({"junctions.outlet.emitter": table}, **ROTOR, **pump, speed=speed)))


@pytest.mark.parametrize("time_step", [0.01, None])
def test_each_row_of_a_sweep_equals_its_single_run(time_step):
    case = two_lines().replace(settings(time_step=time_step))
    varied = {f"{START}.above": ["40 m", "70 m", "100 m", "130 m"], f"{START}.delay": [0, 0.3, 3]}
    assert all(parameter.vectorised for parameter, _ in encode_all(case, varied, ()))
    table = quiet_sweep(case, varied, outputs=[f"nodes.far.{TIME}", "nodes.far.head_min"])
    assert table[f"{START}.above"].attrs["units"] == "Pa"
    for index in np.ndindex(4, 3):
        row = table.isel(dict(zip(varied, index, strict=True)))
        result = run(case, {path: values[i] for (path, values), i in zip(varied.items(), index, strict=True)})
        found = result.summary()["nodes"]["far"]
        np.testing.assert_array_equal(row[f"nodes.far.{TIME}"], np.array(found[TIME], float))
        assert row["nodes.far.head_min"] == found["head_min"]
        for code in ("trigger-idle", "trigger-at-start", "event-idle"):
            assert row[f"warnings.{code}"] == (code in codes(result))


def test_a_sweep_may_bring_the_trigger_or_take_it_away():
    case = line({"junctions.end.emitter": ramp(0, 0.001, 0.1, 1)})
    starts = [0.5, {"when": "nodes.end.head", "below": 60, "armed": 0.5}]
    table = quiet_sweep(case, {"junctions.end.emitter.start": starts}, outputs=["nodes.end.head_min_time"])
    assert table["nodes.end.head_min_time"].values == pytest.approx([0.6, 0.6])


def test_a_demand_that_a_triggered_closure_cuts_off_stops_with_it(tmp_path):
    (tmp_path / "zone.inp").write_text(
        "[JUNCTIONS]\nA 0 0\nB 0 10\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 1000 300 100\n"
        "[VALVES]\nV A B 300 TCV 1\n[OPTIONS]\nUnits LPS\n"
    )
    changes = settings(model="rigid", duration=20) | {"junctions.B.demand_model": "fixed"}
    case = hammer.load(tmp_path / "zone.inp", changes)
    found, timed = (
        run(case, {"valves.V.opening": ramp(1, 0, 10, start)})
        for start in ({"when": "links.P.flow", "above": 0, "armed": 2}, 2)
    )
    assert "demand-stopped" in codes(found)
    assert found.flow("V") == pytest.approx(timed.flow("V"), abs=1e-12)


def test_the_commands_take_a_case_with_a_trigger(capsys, tmp_path):
    path = str(hammer.examples.path("surge-anticipator"))
    assert not main(["check", path])
    assert "Only a run can tell" in capsys.readouterr().out
    assert not main(["run", path, "--set", "simulation.duration=20"])
    assert "valves.anticipator.opening  nodes.station.pressure  1.31" in capsys.readouterr().out
