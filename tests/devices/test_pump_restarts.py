import numpy as np
import pytest
from support.embedding import assert_series_close, finish
from support.random_systems import SUTER
from support.rigs import INERTIA, WEIGHT, codes, error, integrate, ramp, rising_main, run, settings, warning

import hammer

ROTOR = {"rated_flow": 0.03, "rated_head": 50, "rated_rpm": 1500, "efficiency": 0.75, "inertia": 0.8}
RUN_DOWN = 0.8 * (50 * np.pi) ** 2 * 0.75 / (WEIGHT * 0.03 * 50)  # Iω/T


def suter(column, flow, speed):
    table = np.array(SUTER)
    angle = np.pi + np.arctan2(flow / 0.03, speed)
    return (speed**2 + (flow / 0.03) ** 2) * np.interp(angle, table[:, 0], table[:, column])


@pytest.mark.parametrize("restart", [0.7345, 6.0, 0.1049])
def test_a_restart_follows_an_integrated_rigid_column(restart):
    pump = ROTOR | {"suter": SUTER, "check_valve": False, "run_up_time": 3}
    changes = settings(model="rigid", duration=12, time_step=0.01, cavitation="none")
    result = run(rising_main(changes, **pump, trip_time=0.1012, restart_time=restart))

    def coasting(_, state):
        return [50 * (suter(1, *state) - 1) / INERTIA, -suter(2, *state) / RUN_DOWN]

    flow, slowest = integrate(coasting, [0.03, 1], np.array([0.1012, restart]))[:, -1]
    assert (slowest < 0) == (restart == 6)

    def speed(time):
        return np.minimum(slowest + (time - restart) / 3, 1)

    later = result.time > restart
    times = np.append(restart, result.time[later])
    (flows,) = integrate(lambda t, q: [50 * (suter(1, q[0], speed(t)) - 1) / INERTIA], [flow], times)
    assert error(result.speed("pump")[later], speed(times[1:])) < 5e-5
    assert error(result.flow("pump")[later], flows[1:]) < 2e-6


def test_behind_a_shut_check_valve_it_follows_the_closed_form():
    """With no flow the torque is 2α²/3, so 1/α grows linearly."""
    changes = {"reservoirs.basin.head": 80}
    result = run(rising_main(changes, **ROTOR, trip_time=0.1, restart_time=0.9011))
    coasted = 1 / (1 + 2 / 3 * (np.clip(result.time, 0.1, 0.9011) - 0.1) / RUN_DOWN)
    expected = np.minimum(coasted + np.maximum(result.time - 0.9011, 0) / RUN_DOWN, 1)
    assert error(result.speed("pump"), expected) < 5e-6
    assert result.speed("pump")[-1] == 1
    assert f"{RUN_DOWN:.3g} s is assumed" in warning(result, "run-up-assumed").message


def test_once_it_has_caught_up_it_follows_its_schedule_at_any_rate():
    pump = {"trip_time": 0.1, "restart_time": 0.2, "run_up_time": 5, "speed": ramp(1, 0.5, 0, 1.5)}
    result = run(rising_main(**ROTOR, **pump))
    assert set(result.speed("pump")[result.time > 1]) == {1, 0.5}


def test_a_condition_for_a_restart_counts_from_the_trip():
    always = {"when": "nodes.sump.head", "below": 1, "delay": 0.5}
    found, timed = (run(rising_main(**ROTOR, trip_time=0.3011, restart_time=x)) for x in (always, 0.8011))
    assert_series_close(found, timed)


def test_a_restart_before_a_triggered_trip_is_reported():
    trip = {"when": "nodes.sump.head", "below": 1, "armed": 1}
    result = run(rising_main(**ROTOR, trip_time=trip, restart_time=0.5))
    assert_series_close(result, run(rising_main(**ROTOR, trip_time=1)))
    assert "stays off" in warning(result, "event-idle").message
    assert "run-up-assumed" not in codes(result)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({}, r"trip_time: is missing"), ({"trip_time": 5}, r"restart_time: must be after the trip at 5 s")],
)
def test_a_restart_needs_an_earlier_trip(keys, message):
    with pytest.raises(hammer.CaseError, match=message):
        rising_main(**ROTOR, **keys, restart_time=3)


def test_a_host_trips_and_restarts_a_pump_again_and_again():
    simulation = hammer.Simulation(rising_main(**ROTOR, run_up_time=1))
    with pytest.raises(hammer.CaseError, match="Set trip_time first"):
        simulation.set("pumps.pump.restart_time", 1)
    simulation.trip("pump")
    simulation.set("pumps.pump.restart_time", 0.3)
    simulation.advance_to(0.2)
    with pytest.raises(hammer.CaseError, match="has tripped"):
        simulation.set("pumps.pump.speed", 0.9)
    simulation.advance_to(1)
    expected = run(rising_main(settings(duration=1), **ROTOR, run_up_time=1, trip_time=0, restart_time=0.3))
    assert_series_close(simulation.result(), expected, 0)
    simulation.set("pumps.pump.speed", 0.9)
    simulation.trip("pump")
    simulation.advance_to(1.3)
    assert simulation.get("pumps.pump.speed") < 0.8
    simulation.set("pumps.pump.restart_time", simulation.time)
    assert finish(simulation).speed("pump")[-1] == 0.9
