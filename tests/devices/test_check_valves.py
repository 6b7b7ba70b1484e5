import numpy as np
import pytest
from support.faults import fault
from support.rigs import (
    AREA,
    INERTIA,
    VELOCITY_HEAD,
    B,
    G,
    codes,
    error,
    integrate,
    pipe,
    ramp,
    rig,
    run,
    settings,
    warning,
)


def reversing(check_valve, changes):
    """The head behind the valve drops by 20 m, so a column of 50 m slows at 20·g/50."""
    return rig(
        changes,
        reservoirs={"vessel": {"head": ramp(100.001, 80, 0)}, "basin": {"head": 100}},
        junctions={"behind": {}},
        valves={
            "check": {
                "nodes": ["vessel", "behind"],
                "diameter": 0.3,
                "initial_flow": 0.05,
                "check_valve": check_valve,
            }
        },
        pipes={"main": pipe("behind", "basin", length=50)},
    )


def test_a_closing_time_against_the_rigid_column_equation():
    result = run(reversing({"closing_time": 0.4}, settings(model="rigid", duration=0.7, time_step=2e-4)))
    inertia = INERTIA / 20
    reversal = 0.05 * inertia / 20
    shown = result.time < reversal + 0.39

    def rates(time, state):
        opening = min(1 - (time - reversal) / 0.4, 1)
        return (-20 - VELOCITY_HEAD * (opening**-2 - 1) * state * abs(state)) / inertia

    (expected,) = integrate(rates, [0.05], result.time[shown])
    assert expected.min() < -0.05
    assert error(result.flow("check")[shown], expected) < 2e-4
    assert not result.flow("check")[result.time > reversal + 0.401].any()


def slam(curve):
    """A flow that falls smoothly at 2 m/s², from the far end of a long pipe."""
    case = rig(
        {"junctions.far.demand": ramp(0.5003 * AREA, -2.4997 * AREA, 3)}
        | settings(duration=1.9, time_step=5e-4),
        reservoirs={"lake": {"head": 50}},
        junctions={"far": {}},
        pipes={"main": pipe("lake", "far", check_valve={"reverse_velocity": curve})},
        record={"points": [["main", 0]]},
    )
    return run(case)


def test_a_slam_at_the_reverse_velocity_of_the_curve_gives_joukowskys_rise():
    result = slam([[0, 0], [1, 0.1], [5, 0.9]])
    assert result.flow("main").min() / AREA == pytest.approx(-0.3, rel=1e-9)
    head = result.point("main", 0)["head"]
    shut = np.argmin(result.flow("main")) + 1
    assert head[shut] - 50 == pytest.approx(1000 * 0.3 / G, abs=2 * 2 * 5e-4 * B * AREA)
    assert error(result.flow("main")[shut:], 0) < 1e-14
    assert "check-valve-outside-curve" not in codes(result)


def test_a_deceleration_beyond_the_curve_is_warned_of():
    found = warning(slam([[0, 0], [1, 0.1]]), "check-valve-outside-curve")
    assert found.where == "pipes.main.check_valve"
    assert "2 m/s²" in found.message


@pytest.mark.parametrize("head", [50, 53.7, 61.1])
def test_a_flow_that_a_valve_in_line_stops_is_no_reversal(head):
    curve = {"reverse_velocity": [[0, 0], [1, 0.1]]}
    loss = {"diameter": 0.3, "loss_coefficient": 20}
    case = rig(
        settings(duration=0.5, time_step=0.01),
        reservoirs={"lake": {"head": head}, "pond": {"head": 40}},
        junctions={"between": {}, "after": {}},
        valves={
            "check": {"nodes": ["lake", "between"], "check_valve": curve, **loss},
            "gate": {"nodes": ["between", "after"], "opening": ramp(1, 0, 0), **loss},
        },
        pipes={"main": pipe("after", "pond")},
    )
    result = run(case)
    assert result.flow("check")[0] > 0.1 > 1e-9 > abs(result.flow("check")[-1])
    assert "check-valve-outside-curve" not in codes(result)


def test_a_shut_check_valve_opens_again():
    changes = {"reservoirs.vessel.head": {"times": [0, 0.01, 1, 1.01], "values": [100.001, 80, 80, 120]}}
    result = run(reversing({"closing_time": 0.1, "opening_time": 0}, changes | settings(model="rigid")))
    flow = result.flow("check")
    assert flow[np.searchsorted(result.time, 0.9)] == 0
    assert flow[-1] == pytest.approx(20 * (1.9 - 1.0075) / (INERTIA / 20), rel=0.005)


def test_a_disc_opens_at_its_own_rate_against_the_rigid_column_equation():
    changes = {"reservoirs.vessel.head": {"times": [0, 0.01, 1, 1.0001], "values": [100.001, 80, 80, 120]}}
    valve = {"closing_time": 0.1, "opening_time": 3}
    result = run(reversing(valve, changes | settings(model="rigid", time_step=2e-4)))
    shown = result.time > 1.0001

    def rates(time, state):
        return (20 - VELOCITY_HEAD * ((3 / (time - 1)) ** 2 - 1) * state * abs(state)) / (INERTIA / 20)

    (expected,) = integrate(rates, [0.0], result.time[shown])
    assert expected[-1] < 0.9 * 20 * 0.9 / (INERTIA / 20)
    assert error(result.flow("check")[shown], expected) < 2e-4


@pytest.mark.parametrize("time_step", [0.001, 0.0004])
def test_a_slam_does_not_turn_the_disc_into_a_ram(time_step):
    result = run(fault("check-valve-ram", settings(time_step=time_step) | {"pumps.p.suter": "none"}))
    assert result.head("out").max() == pytest.approx(136, abs=1)  # an independent solution with one slam


def test_a_disc_that_springs_open_chatters_and_is_warned_of():
    result = run(
        fault("check-valve-ram", settings(time_step=0.001) | {"pumps.p.check_valve.opening_time": 0})
    )
    forward = result.flow("p") > 0.01 * np.pi * 0.2**2
    assert np.count_nonzero(forward[1:] & ~forward[:-1]) > 50
    assert warning(result, "check-valve-chatter").where == "pumps.p.check_valve"
    assert "check-valve-chatter" not in codes(slam([[0, 0], [5, 0.9]]))


def test_the_slam_behind_a_flat_pump_curve_does_not_depend_on_the_step():
    # With a vessel at the pump the flow has no inertia, and crosses zero infinitely fast.
    changes = {"air_vessels.v.node": "out", "simulation.duration": 3}
    steps = (1e-3, 8.9e-4, 4.1e-4, 2e-4)
    least = [run(fault("slam-in-spool", changes | settings(time_step=x))).flow("p").min() for x in steps]
    assert least == pytest.approx([least[-1]] * 4, rel=0.02)
