"""Limits of single junctions and pipes, and places that are beyond a limit before any event."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.public_networks import network_file
from support.rigs import VAPOUR, WEIGHT, B, codes, line, ramp, run, warning
from support.sweeps import assert_equals_single_runs

import hammer
from hammer.results.limits import limits_along

RATED = {"defaults.rating": 200 * WEIGHT}


def surging(surge, changes):
    """A square wave of ±surge about a head of 50 m, all along the main."""
    return line({"junctions.end.demand": ramp(surge / B, 0, 0), "simulation.duration": 4.5} | changes)


def rising_to(height, over):
    """The main is level at 0 m, but for its last metres."""
    return {
        "junctions.end.elevation": height,
        "pipes.main.profile": [[0, 0], [1000 - over, 0], [1000, height]],
    }


def places(breaches):
    return {breach["where"] for breach in breaches}


def test_a_place_has_its_own_limit_before_the_defaults_and_the_case():
    changes = {"limits.min_pressure": 45 * WEIGHT, "defaults.min_pressure": 44 * WEIGHT}
    limits = {b["where"]: b["limit"] for b in run(surging(10, changes)).breaches}
    assert limits == pytest.approx({"junctions.end": 45, "pipes.main": 44})
    changes |= {"junctions.end.min_pressure": 48 * WEIGHT, "pipes.main.min_pressure": "none"}
    (breach,) = run(surging(10, changes)).breaches
    assert (breach["where"], breach["margin"]) == ("junctions.end", pytest.approx(-8))


def test_a_junction_is_checked_against_its_rating_and_makes_its_pipe_no_stronger():
    result = run(surging(10, RATED | {"junctions.end.rating": 58 * WEIGHT}))
    assert [(b["where"], b["margin"]) for b in result.breaches] == [("junctions.end", pytest.approx(-2))]
    assert "1 junction exceeds its rating" in hammer.viz.verdict(result).reason
    result = run(surging(10, {"defaults.rating": 58 * WEIGHT, "junctions.end.rating": 90 * WEIGHT}))
    assert places(result.breaches) == {"pipes.main"}


def test_an_exempt_pipe_needs_no_rating_to_pass():
    changes = {"defaults.rating": 55 * WEIGHT, "pipes.main.rating": "None", "limits.min_pressure": 0}
    judged = hammer.viz.verdict(run(surging(10, changes)))
    assert (judged.status, "exempt" in judged.reason) == ("passed", True)
    assert hammer.viz.verdict(run(surging(10, {"pipes.main.rating": "none"}))).status == "not checked"


@pytest.mark.parametrize("step", [0.05, 0.002])
@pytest.mark.parametrize(("height", "over", "surge"), [(45, 400, 4), (30, 80, 15)])
def test_an_exempt_junction_is_not_flagged_through_its_pipe(height, over, surge, step):
    """The first is below the limit at rest, over a long stretch; the second only in the transient."""
    changes = (
        RATED | rising_to(height, over) | {"limits.min_pressure": 20 * WEIGHT, "simulation.time_step": step}
    )
    assert run(surging(surge, changes)).summary()["verdict"] != "passed"
    result = run(surging(surge, changes | {"junctions.end.min_pressure": "none"}))
    assert (result.breaches, result.steady_breaches, result.summary()["verdict"]) == ([], [], "passed")


def test_an_exempt_junction_excuses_neither_the_main_nor_a_summit_beside_it():
    changes = {"limits.min_pressure": 45 * WEIGHT, "junctions.end.min_pressure": "none"}
    result = run(surging(10, changes))
    checked = ~np.isnan(limits_along(result)["min_pressure"])
    assert result.cells["distance"][checked].max() == pytest.approx(898)
    assert places(result.breaches) == {"pipes.main"}
    summit = {
        "pipes.main.profile": [[0, 0], [900, 0], [950, 10], [1000, 0]],
        "limits.min_pressure": 35 * WEIGHT,
    }
    assert [b["distance"] for b in run(surging(10, changes | summit)).breaches] == [950]


@pytest.mark.parametrize(("share", "status"), [(0.1, "doubtful"), (0.24, "doubtful"), (0.26, "breached")])
def test_a_steady_breach_is_listed_apart_until_the_transient_makes_it_much_worse(share, status):
    surge = share * (10 - VAPOUR)
    result = run(surging(surge, RATED | rising_to(40, 500) | {"limits.min_pressure": 14 * WEIGHT}))
    assert result.summary()["verdict"] == status
    assert places(result.summary()["steady_breaches"]) == {"junctions.end", "pipes.main"}
    for point in result.steady_breaches:
        found = [point[key] for key in ("pressure_head", "margin", "worst_pressure_head")]
        assert found == pytest.approx([10, -4, 10 - surge])
    assert "already 4 m below" in warning(result, "steady-breach").message
    assert [b["margin"] for b in result.breaches] == pytest.approx([-4 - surge] * 2 * (status == "breached"))


def test_a_low_outlet_does_not_ease_the_limit_at_a_summit_of_the_same_pipe():
    profile = [[0, 0], [300, 35], [600, 0], [1000, 40]]
    changes = {
        "pipes.main.profile": profile,
        "junctions.end.elevation": 40,
        "limits.min_pressure": 14 * WEIGHT,
    }
    (breach,) = run(surging(2, changes)).breaches
    assert (breach["distance"], breach["margin"]) == (300, pytest.approx(-1))


def test_a_steady_pressure_above_the_rating_is_always_a_breach():
    result = run(surging(0.1, {"pipes.main.rating": 49 * WEIGHT}))
    assert result.summary()["verdict"] == "breached"
    assert places(result.steady_breaches) == {"pipes.main"}
    assert "in the steady state too" in warning(result, "limit-breached").message


def test_net3_with_a_minimum_of_20_psi_is_not_red():
    hydrant = {"junctions.123.demand": {"final": 0.01, "start": 1, "duration": 10}}
    changes = {"defaults.wave_speed": 1000, "simulation.duration": 20, "simulation.time_step": 0.02}
    changes |= {"limits.min_pressure": "20 psi", "defaults.rating": "250 psi"}
    result = hammer.simulate(hammer.load(network_file("Net3"), changes | hydrant))
    assert len(result.steady_breaches) == 11
    assert (result.breaches, result.summary()["verdict"]) == ([], "doubtful")


@pytest.mark.parametrize("device", [{}, {"relief_valves.r": {"pipe": "main", "distance": 200}}])
def test_breaches_and_cavities_give_their_chainage(device, tmp_path):
    changes = {"pipes.main.chainage": "3+650", "pipes.main.profile": [[0, 0], [600, 45], [1000, 0]]}
    changes |= {path: keys | {"set_pressure": "50 bar", "diameter": 0.1} for path, keys in device.items()}
    result = run(surging(20, changes | {"limits.min_pressure": 0}))
    summit = result.breaches[0]
    assert summit["chainage"] == pytest.approx(3650 + summit["distance"])
    assert result.cavities[0]["chainage"] == pytest.approx(4250, abs=60)
    for code in ("limit-breached", "cavitation"):
        assert "at chainage 4+" in warning(result, code).message
    result.save(tmp_path / "run.nc")
    assert hammer.open_result(tmp_path / "run.nc").summary() == result.summary()
    assert hammer.compare(tmp_path / "run.nc", result)


def test_a_limit_that_lacks_its_unit_is_doubted():
    result = run(surging(1, {"junctions.end.min_pressure": 20, "pipes.main.min_pressure": "none"}))
    assert warning(result, "unlikely-value").where == "junctions.end.min_pressure"
    assert "unlikely-value" not in codes(run(surging(1, {"junctions.end.rating": "none"})))


LIMIT = st.sampled_from(["none", *(head * WEIGHT for head in (3, 9, 14, 30, 52, 70))])
PATHS = [
    f"{place}.{key}"
    for place in ("junctions.end", "pipes.main", "defaults")
    for key in ("rating", "min_pressure")
]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.fixed_dictionaries({}, optional=dict.fromkeys(PATHS, LIMIT)), min_size=3, max_size=3))
def test_a_sweep_of_limits_judges_as_single_runs_do(rows):
    case = surging(4, rising_to(40, 500) | {"limits.min_pressure": 14 * WEIGHT, "simulation.time_step": 0.05})
    rows = [row | {"junctions.end.demand.initial": surge / B} for row in rows for surge in (1, 8)]
    table = hammer.sweep(case, rows, ["nodes.end.head_max"])
    assert_equals_single_runs(case, rows, table)


def test_the_margin_of_a_sweep_is_that_of_the_worst_breach():
    case = surging(10, {"junctions.end.min_pressure": 0})
    table = hammer.sweep(case, {"junctions.end.min_pressure": [30 * WEIGHT, 45 * WEIGHT]})
    assert table["network.margin"].values == pytest.approx([10, -5])
