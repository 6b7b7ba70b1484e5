"""Sizing for all of a case's scenarios, with a vessel's charge of air and its reserve of water."""

import math
import re

import pytest
from scipy.optimize import brentq
from support.rigs import AREA, ATMOSPHERE, WEIGHT, G, codes, line, ramp, run, warning
from support.sweeps import assert_equals_single_runs

import hammer

VESSEL = "air_vessels.V"
DEMAND = "junctions.end.demand"


def vessel(changes=None, **keys):
    """An isothermal vessel at the end of a frictionless rigid column."""
    settings = {"simulation.model": "rigid", "simulation.duration": 80, "simulation.time_step": 0.05}
    keys = {"node": "end", "gas_volume": 1, "volume": 2, "polytropic_exponent": 1} | keys
    return line(settings | {VESSEL: keys, DEMAND: ramp(0, 0.03, 0)} | (changes or {}))


def with_scenarios(case, **flows):
    return case.replace({f"scenarios.{name}": {DEMAND: ramp(0, flow, 0)} for name, flow in flows.items()})


def gas_for(flow, growth):
    """The gas that grows by this factor as it stops the column: the work on it is the column's energy."""
    return 1000 / (G * AREA) * flow**2 / 2 / ((50 + ATMOSPHERE) * (growth - 1 - math.log(growth)))


@pytest.mark.parametrize("head", [30, 50, 90])
@pytest.mark.parametrize("shape", [{}, {"area": 0.2, "water_depth": 5}])
def test_a_charged_vessel_holds_the_same_air_at_any_steady_pressure(head, shape):
    case = vessel({"reservoirs.lake.head": head, DEMAND: 0}, charge_pressure=40 * WEIGHT, **shape)
    series = run(case).device("V")
    gas, level = series["gas_volume"], series["level"]
    assert (head - level[0] + ATMOSPHERE) * gas[0] == pytest.approx(40 + ATMOSPHERE, rel=1e-12)
    assert level[0] == pytest.approx(5 - (gas[0] - 1) / 0.2 if shape else 0)
    assert gas == pytest.approx(gas[0], rel=1e-9)


def test_a_charge_that_does_not_fit_is_refused():
    with pytest.raises(hammer.CaseError, match=r"V\.charge_pressure: .* holds only 2 m³"):
        run(vessel(charge_pressure="20 bar"))


@pytest.mark.parametrize(
    ("reserve", "found", "status"),
    [
        (0.5, set(), "not checked"),
        ("25 %", set(), "not checked"),
        ("900 L", {"low-reserve", "reserve-breached"}, "breached"),
        ("45 %", {"low-reserve", "reserve-breached"}, "breached"),
    ],
)
def test_a_stated_reserve_must_be_kept(reserve, found, status):
    """The gas grows to 1.22 m³."""
    result = run(vessel(reserve=reserve))
    assert (codes(result) - {"too-fast-for-model"}, result.summary()["verdict"]) == (found, status)
    assert hammer.viz.verdict(result).unsafe == bool(found)
    assert str(hammer.viz.verdict(result)).count("reserve") == bool(found)


def test_a_reserve_needs_the_size_of_the_vessel():
    with pytest.raises(hammer.CaseError, match=r"V\.volume: is missing, and a reserve"):
        vessel(volume=None, reserve=0.1)


def test_a_sweep_of_charges_and_reserves_equals_single_runs():
    case = vessel(charge_pressure="5 bar", reserve=0.1)
    rows = [
        {f"{VESSEL}.charge_pressure": bar * 1e5, f"{VESSEL}.reserve": x}
        for bar in (3, 6, 9, 20)
        for x in (0, 0.7)
    ]
    with pytest.warns(hammer.studies.SweepWarning):
        table = hammer.sweep(case, rows, ["devices.V.gas_volume_max"])
    assert_equals_single_runs(case, rows, table)


def test_the_volume_is_sized_with_its_gas_for_the_reserve_in_every_scenario():
    case = with_scenarios(vessel(reserve="20 %"), light=0.02, heavy=0.04, usual=0.03)
    found = hammer.size(case, f"{VESSEL}.volume", 0.1, 5, in_proportion=f"{VESSEL}.gas_volume", points=9)
    assert found.value == pytest.approx(2 * gas_for(0.04, 1.6), rel=3e-3)
    assert (found.governing, list(found.results)) == ("heavy", ["light", "heavy", "usual"])
    assert found.result is found.results["heavy"]
    assert found.changes == {f"{VESSEL}.volume": found.value, f"{VESSEL}.gas_volume": found.value / 2}
    assert "The scenario 'heavy' governs" in found.message
    assert set(found.scan["case_scenario"].values) == set(found.results)


def test_the_scenario_that_governs_follows_the_limit():
    case = with_scenarios(vessel(volume=50), draw=0.03, feed=-0.04).replace({"simulation.duration": 2.5})
    case = case.replace({"simulation.time_step": 0.01})
    growth = brentq(lambda x: (50 + ATMOSPHERE) / x - ATMOSPHERE - 20, 1, 9)
    found = hammer.size(case, f"{VESSEL}.gas_volume", 0.02, 1, min_pressure=20 * WEIGHT, points=5)
    assert (found.governing, found.value) == ("draw", pytest.approx(gas_for(0.03, growth), rel=5e-3))
    assert (
        hammer.size(case, f"{VESSEL}.gas_volume", 0.05, 1, max_pressure="9 bar", points=5).governing == "feed"
    )


def test_a_scenario_that_does_not_follow_the_sized_value_is_named():
    case = with_scenarios(vessel(reserve=0.5), usual=0.03).replace({"scenarios.bare": {VESSEL: None}})
    found = hammer.size(case, f"{VESSEL}.volume", 1, 3, points=3, tolerance=0.1)
    assert "'bare'" in warning(found, "scenario-left-out").message
    with pytest.raises(hammer.CaseError, match="every scenario sets it"):
        hammer.size(case.replace({"scenarios.usual": None}), f"{VESSEL}.volume", 1, 3)


def test_a_bore_does_not_pass_by_starting_below_the_limit():
    changes = {"pipes.main.friction_factor": 0.02, DEMAND: 0.1, "limits.min_pressure": 30 * WEIGHT}
    found = hammer.size(
        line(changes | {"simulation.time_step": 0.1}), "pipes.main.diameter", 0.21, 0.5, points=5
    )
    assert found.value == pytest.approx((8 * 0.02 * 1000 * 0.1**2 / (G * math.pi**2 * 20)) ** 0.2, rel=2e-3)
    assert re.search(r"closest to a limit in junctions\.end: 0\.0\d+ m from the least allowed", found.message)


def test_a_steady_breach_that_the_vessel_cannot_mend_does_not_fail_it():
    case = vessel({"limits.min_pressure": 55 * WEIGHT}, volume=50)
    found = hammer.size(case, f"{VESSEL}.gas_volume", 0.1, 5, points=5)
    assert found.value == pytest.approx(gas_for(0.03, 4 / 3), rel=0.02)
    assert "steady-breach" in codes(found)


def test_a_sweep_says_that_it_leaves_out_the_scenarios():
    case = with_scenarios(vessel(), light=0.02)
    with pytest.warns(hammer.studies.SweepWarning, match="without its scenarios: 'light'"):
        hammer.sweep(case, {f"{VESSEL}.gas_volume": [1]})


def test_a_pattern_sizes_its_matches_together_and_a_scenario_may_lack_one():
    twin = {"node": "end", "gas_volume": 2, "volume": 4, "polytropic_exponent": 1, "reserve": "20 %"}
    case = with_scenarios(vessel({"air_vessels.W": twin}, reserve="20 %"), both=0.04)
    path, gas = "air_vessels.*.volume", "air_vessels.*.gas_volume"
    found = hammer.size(case, path, 0.1, 5, in_proportion=gas, points=5)
    assert found.value == pytest.approx(gas_for(0.04, 1.6), rel=3e-3)
    sized = case.replace(found.changes).air_vessels.values()
    assert {(x.volume, x.gas_volume) for x in sized} == {(found.value, found.value / 2)}
    case = case.replace({"scenarios.alone": {VESSEL: None, DEMAND: ramp(0, 0.03, 0)}})
    found = hammer.size(case, path, 0.1, 5, in_proportion=gas, points=5)
    assert (found.governing, found.value) == ("alone", pytest.approx(2 * gas_for(0.03, 1.6), rel=3e-3))
    assert "scenario-left-out" not in codes(found)
    assert found.scan[path].notnull().all()


def test_a_reserve_that_is_kept_only_because_the_run_ends_is_doubted():
    def doubted(duration):
        case = vessel({"simulation.duration": duration}, reserve="20 %")
        found = hammer.size(case, f"{VESSEL}.volume", 1, 3, points=3, tolerance=0.1)
        return [notice.where for notice in found.warnings if notice.code == "run-too-short"]

    assert VESSEL in doubted(3)
    assert not doubted(80)


def test_a_search_that_finds_nothing_names_the_worst_breach():
    case = with_scenarios(vessel({"limits.min_pressure": 45 * WEIGHT}, volume=50), light=0.001, usual=0.001)
    across = [{f"{DEMAND}.final": flow} for flow in (0.001, 0.03)]
    found = hammer.size(case, f"{VESSEL}.gas_volume", 0.5, 1, across=across, points=3)
    growth = brentq(lambda x: gas_for(0.03, x) - 1, 1.01, 9)
    shown = re.search(
        r"worst breach is in junctions\.end: ([\d.]+) m beyond the least allowed", found.message
    )
    assert float(shown[1]) == pytest.approx(45 + ATMOSPHERE - (50 + ATMOSPHERE) / growth, rel=0.01)
    assert (found.value, found.governing) == (None, "light")
