import pytest
from support.rigs import INERTIA, WEIGHT, B, codes, line, ramp, run, settings, warning

SURGE = B * 0.02


def dipped(changes):
    """A square wave of ±SURGE in a pipe with a dip at 300 m and a summit at 800 m."""
    profile = [[0, 0], [300, -20], [800, 15], [1000, 0]]
    keys = {"junctions.end.demand": ramp(0.02, 0, 0), "pipes.main.profile": profile, "simulation.duration": 4}
    return run(line(keys | changes))


def test_a_rating_is_checked_at_the_lowest_point():
    result = dipped({"pipes.main.rating": 90 * WEIGHT})
    expected = {"kind": "rating", "where": "pipes.main", "distance": 300, "time": 0.702, "limit": 90}
    expected["chainage"] = None
    assert result.breaches == [pytest.approx(expected | {"pressure_head": 70 + SURGE, "margin": 20 - SURGE})]
    assert (
        "8.842 m above its rating at 300 m along it at 0.702 s" in warning(result, "limit-breached").message
    )


def test_the_least_pressure_is_checked_at_summits_and_nodes_worst_first():
    result = dipped({"limits.min_pressure": 25 * WEIGHT})
    keys = ("kind", "where", "distance", "time", "pressure_head", "margin", "limit")
    assert result.breaches == [
        pytest.approx(dict(zip(keys, row, strict=True), chainage=None))
        for row in (
            ("min_pressure", "pipes.main", 800, 2.202, 35 - SURGE, 10 - SURGE, 25),
            ("min_pressure", "junctions.end", None, 2.002, 50 - SURGE, 25 - SURGE, 25),
        )
    ]


def test_limits_that_hold_say_nothing():
    result = dipped({"defaults.rating": 99 * WEIGHT, "limits.min_pressure": 6 * WEIGHT})
    assert not result.breaches
    assert not result.warnings


def test_a_breach_in_the_steady_state_is_at_time_zero():
    (breach,) = run(line({"pipes.main.rating": 40 * WEIGHT})).breaches
    assert (breach["time"], breach["margin"]) == (0, pytest.approx(-10))


def test_a_summit_is_checked_in_a_rigid_column():
    changes = {"junctions.end.demand": ramp(0, 0.5, 20), "pipes.main.profile": [[0, 0], [600, 45], [1000, 0]]}
    result = run(
        line(changes | {"limits.min_pressure": 0} | settings(model="rigid", duration=15, time_step=0.5))
    )
    (breach,) = result.breaches
    assert breach["distance"] == 600
    assert breach["pressure_head"] == pytest.approx(5 - 0.6 * INERTIA * 0.025)
    assert result.summary()["links"]["main"]["pressure_head_min"] == breach["pressure_head"]
    assert "without cells" in warning(result, "cavitation-exempt").message


@pytest.mark.parametrize("step", [0.9, 1.5])
def test_a_summit_is_checked_in_a_pipe_with_no_inner_cell(step):
    result = dipped(
        {"limits.min_pressure": 30 * WEIGHT, "simulation.time_step": step, "simulation.duration": 9}
    )
    assert result.breaches[0]["distance"] == 800
    assert "limit-breached" in codes(result)
