"""Sizing, against exact answers and dense scans."""

import numpy as np
import pytest

import hammer

CLOSURE, GAS = "junctions.end.demand.duration", "air_vessels.vessel.gas_volume"
WEIGHT = 998.2 * 9.81
SPEED = 2 / (np.pi / 4)


@pytest.fixture(scope="module")
def smooth(line):
    return line.replace({"pipes.main.friction_factor": 0})


def codes(sizing):
    return [notice.code for notice in sizing.warnings]


def test_the_closure_time_is_michauds(smooth):
    sizing = hammer.size(smooth, CLOSURE, 0, "100 s", max_pressure=(400 + 80) * WEIGHT, tolerance=1e-6)
    exact = 2 * 1e4 * SPEED / (9.81 * 80)
    assert exact <= sizing.value == sizing.safe_from <= exact * (1 + 1e-6)
    assert sizing.result.case.get(CLOSURE) == sizing.value
    assert f"is {sizing.value} s" in sizing.message
    assert np.array_equal(sizing.scan["passes"], sizing.scan[CLOSURE] >= sizing.value)
    assert not sizing.warnings


def test_the_limits_of_the_case_hold_across_scenarios(smooth):
    case = smooth.replace({"pipes.main.rating": 480 * WEIGHT})
    sizing = hammer.size(case, CLOSURE, 1, 110, across={"junctions.end.demand.initial": [1.0, 2.5, 2.0]})
    assert sizing.value == pytest.approx(2 * 1e4 * SPEED * 1.25 / (9.81 * 80), rel=1e-3)
    assert "in scenario 1" in sizing.message
    assert sizing.result.flow("main")[0] == pytest.approx(2.5)


def test_the_area_of_a_shaft_is_that_of_the_mass_oscillation():
    case = hammer.load(hammer.examples.path("hydro-surge-tank"), {"pipes.tunnel.friction_factor": 0})
    case = case.replace({"simulation.model": "rigid", "junctions.turbine.demand.duration": 0.5})
    limits = {"devices.shaft.level_max": (None, "220 m")}
    sizing = hammer.size(case, "surge_tanks.shaft.area", 5, 200, limits=limits, points=9)
    assert sizing.value == pytest.approx(20**2 * 5000 / (9.81 * np.pi * 4 * 20**2), rel=3e-3)


def test_a_window_below_a_failing_range_is_found_and_reported(smooth):
    # The surge after a linear closure vanishes when that takes a whole period, 40 s, and returns beyond it.
    limits = {"nodes.end.head_min": (380, None)}
    sizing = hammer.size(smooth.replace({"simulation.duration": 200}), CLOSURE, 10, 65, limits=limits)
    dense = hammer.sweep(smooth, {CLOSURE: np.linspace(10, 65, 1101)}, list(limits))
    first = dense[CLOSURE][(dense["nodes.end.head_min"] >= 380).values.argmax()]
    assert sizing.value == pytest.approx(float(first), abs=0.06)
    assert 35 < sizing.value < 40 and sizing.safe_from is None
    assert codes(sizing) == ["not-monotonic"]


def test_nothing_is_enough_and_everything_is(smooth):
    none = hammer.size(smooth, CLOSURE, 1, 30, max_pressure="41 bar", points=5)
    assert (none.found, none.value, none.result) == (False, None, None)
    assert "None of the 5 values" in none.message and "above its limit" in none.message
    any_one = hammer.size(smooth, CLOSURE, 1, 30, max_pressure="100 bar", points=5)
    assert any_one.value == 1 and "a smaller one may do" in any_one.message


def test_a_drained_vessel_and_an_invalid_one_do_not_pass(dublin):
    case = dublin.replace({"simulation.duration": 30})
    needed = hammer.simulate(case).summary()["devices"]["vessel"]["gas_volume_max"]
    sizing = hammer.size(case, "air_vessels.vessel.volume", 0.1, 3, max_pressure="100 bar", points=12)
    assert sizing.value == pytest.approx(needed, rel=2e-3)
    assert "runs dry" in sizing.message
    assert sizing.scan["status"][0] == "invalid"


def test_forbidden_warnings_and_a_run_that_is_too_short(smooth):
    case = smooth.replace({"reservoirs.basin.head": 100, "simulation.cavitation": "vapour"})
    sizing = hammer.size(case, CLOSURE, 1, 100, forbid=["cavitation"])
    assert not sizing.result.cavities
    assert hammer.simulate(case.replace({CLOSURE: 0.998 * sizing.value})).cavities
    assert "run-too-short" in codes(hammer.size(smooth, CLOSURE, 1, 400, max_pressure=430 * WEIGHT))


def test_an_answer_that_a_single_run_contradicts_is_not_given(smooth, monkeypatch):
    simulate = hammer.simulate
    monkeypatch.setattr(
        "hammer.studies.load_cases.simulate", lambda case: simulate(case.replace({CLOSURE: 1}))
    )
    with pytest.raises(hammer.SolverError, match="does not confirm"):
        hammer.size(smooth, CLOSURE, 1, 100, max_pressure="50 bar", points=5)


@pytest.mark.parametrize(
    ("arguments", "keys", "message"),
    [
        ((GAS, 0.1, 1), {"max_pressure": None}, "no limit to size for"),
        ((GAS, 1, 0.1), {}, "from low to high"),
        ((GAS, "1 s", 2), {}, "wrong kind of unit"),
        ((GAS, 0.1, 1), {"min_pressure": "3 kg"}, "mH2O"),
        (("simulation.scheme", 0, 1), {}, "is not a number"),
        (("simulation.reaches", 1, 9), {}, "whole number"),
        ((GAS, 0.1, 1), {"limits": {"nodes.station.head": (0, 1)}}, "single extreme"),
        ((GAS, 0.1, 1), {"limits": {"nodes.station.head_max": 30}}, "lowest, highest"),
        ((GAS, 0.1, 1), {"forbid": ["cavitaton"]}, "Did you mean"),
        ((GAS, 0.1, 1), {"across": {GAS: [1]}}, "set the same value"),
        ((GAS, 0.1, 1), {"tolerance": 0.0}, "tolerance must"),
    ],
)
def test_bad_input(dublin, arguments, keys, message):
    with pytest.raises(hammer.CaseError, match=message):
        hammer.size(dublin, *arguments, **{"max_pressure": "3 bar"} | keys)
