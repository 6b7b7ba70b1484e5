import numpy as np
import pytest
from scipy.optimize import brentq
from support.random_systems import SUTER
from support.rigs import (
    INERTIA,
    VELOCITY_HEAD,
    WEIGHT,
    B,
    codes,
    error,
    integrate,
    ramp,
    ramped,
    rising_main,
    run,
    settings,
    warning,
)

import hammer

RATED = {"rated_flow": 0.03, "rated_head": 50}
ROTOR = {"rated_rpm": 1500, "efficiency": 0.75, "inertia": 0.8, "trip_time": 0}
RUN_DOWN = 0.8 * (50 * np.pi) ** 2 * 0.75 / (WEIGHT * 0.03 * 50)  # Iω/T
POLYLINE = [[0, 64], [0.015, 60], [0.03, 50], [0.05, 20]]
CURVES = {
    "rated": (RATED, lambda q: 50 * (4 - (q / 0.03) ** 2) / 3),
    "coefficients": ({"coefficients": [62, 200, -20000]}, lambda q: 62 + 200 * q - 20000 * q**2),
    "power-law": ({"curve": [[0, 60], [0.03, 50], [0.06, -20]]}, lambda q: 60 - 10 * (q / 0.03) ** 3),
    "polyline": ({"curve": POLYLINE}, lambda q: np.interp(q, *np.transpose(POLYLINE))),
}


@pytest.mark.parametrize("speeds", [(1, 0.6), (0, 1)])
@pytest.mark.parametrize("name", CURVES)
def test_a_speed_schedule_follows_the_affinity_laws(name, speeds):
    keys, curve = CURVES[name]
    result = run(rising_main(speed=ramp(*speeds, 1.5), **keys))
    flow, head, speed = result.flow("pump"), result.head("outlet"), ramped(result.time, *speeds, 1.5)
    assert flow[0] == pytest.approx(0.03 * speeds[0], abs=1e-12)
    assert error(head - 50, B * (flow - flow[0])) < 1e-8
    pumping = flow > 0
    assert pumping[-1]
    assert error(head[pumping], speed[pumping] ** 2 * curve(flow[pumping] / speed[pumping])) < 1e-8
    assert (head[~pumping] >= speed[~pumping] ** 2 * curve(0)).all()


def own_head(flow, speed):
    return 50 * (4 * speed**2 - (flow / 0.03) ** 2) / 3


def own_torque(flow, speed):
    """Water power over a parabolic efficiency, 0.75·x·(2 − x) at x = v/α, relative to the rated torque."""
    return own_head(flow, speed) / 50 / (2 - flow / 0.03 / speed)


@pytest.mark.parametrize("trip_time", [0, 0.1234])
def test_a_trip_on_the_pumps_own_curve(trip_time):
    result = run(rising_main(**RATED, **ROTOR | {"trip_time": trip_time}))

    def duty(speed):
        def excess(flow):
            return own_head(flow, speed) - 50 - B * (flow - 0.03)

        return brentq(excess, 0, 0.031) if excess(0) > 0 else 0.0

    def rates(time, state):
        return [-own_torque(duty(state[0]), state[0]) / RUN_DOWN * (time > trip_time)]

    (speed,) = integrate(rates, [1.0], result.time)
    assert speed[-1] < 0.45
    assert error(result.speed("pump"), speed) < 2e-6
    assert error(result.head("outlet")[::10], [50 + B * (duty(a) - 0.03) for a in speed[::10]]) < 2e-4
    assert not codes(result)


def suter(column, flow, speed):
    table = np.array(SUTER)
    angle = np.pi + np.arctan2(flow / 0.03, speed)
    return (speed**2 + (flow / 0.03) ** 2) * np.interp(angle, table[:, 0], table[:, column])


def test_a_trip_through_reverse_flow_on_a_suter_table():
    pump = RATED | ROTOR | {"suter": SUTER, "check_valve": False}
    result = run(rising_main(settings(model="rigid", duration=12, time_step=0.01, cavitation="none"), **pump))

    def rates(_, state):
        return [50 * (suter(1, *state) - 1) / INERTIA, -suter(2, *state) / RUN_DOWN]

    flow, speed = integrate(rates, [0.03, 1], result.time, rtol=1e-7)
    assert flow.min() < -0.01
    assert error(result.flow("pump"), flow) < 2e-6
    assert error(result.speed("pump"), speed) < 5e-5


@pytest.mark.parametrize("model", ["elastic", "rigid", "quasi-steady"])
def test_a_tripped_pump_ends_at_its_runaway_speed_in_reverse(shared, model):
    table = np.loadtxt(shared / "data" / "suter-radial-pump.csv", delimiter=",", skiprows=1)
    pump = RATED | ROTOR | {"suter": table.tolist(), "check_valve": False}
    result = run(rising_main(settings(model=model, duration=90, time_step=0.05), **pump))
    angle = brentq(lambda x: np.interp(x, table[:, 0], table[:, 2]), 0.1, 1.5)
    radius = np.interp(angle, table[:, 0], table[:, 1]) ** -0.5
    assert result.speed("pump")[-1] == pytest.approx(-radius * np.cos(angle), rel=1e-4)
    assert result.flow("pump")[-1] == pytest.approx(-0.03 * radius * np.sin(angle), rel=1e-4)
    assert not codes(result) & {"pump-outside-curve", "suter-convention"}


def test_parallel_pumps_trip_apart():
    second = {"nodes": ["sump", "outlet"], **RATED, **ROTOR, "trip_time": 0.8}
    result = run(rising_main({"pumps.second": second, "simulation.cavitation": "none"}, **RATED, **ROTOR))

    def flows(speeds):
        def at(head):
            return 0.03 * np.sqrt(np.maximum(4 * speeds**2 - 3 * head / 50, 0))

        return at(brentq(lambda head: 50 + B * (at(head).sum() - 0.06) - head, -50, 70, xtol=1e-13))

    def rates(time, speeds):
        torques = [
            speed * (2 * speed + flow / 0.03) / 3 for flow, speed in zip(flows(speeds), speeds, strict=True)
        ]
        return -np.array(torques) * [1, time > 0.8] / RUN_DOWN

    speeds = integrate(rates, [1.0, 1.0], result.time, rtol=1e-8)
    assert error(result.speed("pump"), speeds[0]) < 2e-5
    assert error(result.speed("second"), speeds[1]) < 2e-5
    assert result.flow("pump")[400] == 0 < result.flow("second")[400]
    assert [result.flow(name)[-1] for name in ("pump", "second")] == pytest.approx(
        flows(speeds[:, -1]), abs=1e-5
    )


@pytest.mark.parametrize("keys", [{}, {"suter": SUTER}])
def test_a_rotor_far_lighter_than_a_step_stops_without_ringing(keys):
    result = run(rising_main(**RATED, **ROTOR | {"inertia": 1e-6}, **keys))
    assert np.diff(result.speed("pump")).max() < 1e-12
    assert result.head("outlet").min() == pytest.approx(50 - B * 0.03)


def test_a_bypass_feeds_the_line_from_the_sump():
    bypass = {"bypasses.round": {"pump": "pump", "diameter": 0.3, "loss_coefficient": 4}}
    result = run(rising_main(bypass, rated_flow=0.1, rated_head=50, speed=ramp(1, 0, 0)))
    head, round_, through = result.head("outlet")[-1], result.device("round")["flow"], result.flow("pump")[-1]
    assert round_[0] == 0
    assert head == pytest.approx(-4 * VELOCITY_HEAD * round_[-1] ** 2)
    assert head == pytest.approx(50 + B * (round_[-1] + through - 0.1))
    assert -0.2 < head < 0


def test_a_closed_pump_passes_nothing_until_it_turns():
    changes = {"reservoirs.sump.head": 60}
    result = run(rising_main(changes, **RATED, closed=True, speed=ramp(0, 1, 0.5, start=1)))
    assert not result.flow("pump")[result.time <= 1].any()
    assert result.flow("pump")[-1] > 0.01


def test_missing_rotor_data_are_estimated_and_said():
    result = run(rising_main(**RATED, trip_time=0))
    assert {"inertia-assumed", "efficiency-assumed", "rated-rpm-assumed"} <= codes(result)
    power = WEIGHT * 0.03 * 50 / 0.8
    inertia = hammer.theory.pump_inertia(power, 1450)
    assert f"{inertia:.3g} kg" in warning(result, "inertia-assumed").message
    given = run(rising_main(**RATED, trip_time=0, inertia=float(inertia), efficiency=0.8, rated_rpm=1450))
    assert error(result.speed("pump"), given.speed("pump")) < 1e-12


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"check_valve": False}, "suter-assumed"),
        ({"check_valve": False, "suter": "none"}, "pump-outside-curve"),
        (
            {"check_valve": False, "suter": [row for row in SUTER if 3.14 < row[0] < 4.8]},
            "pump-outside-curve",
        ),
        ({"suter": [[x, 1.3 * head, torque] for x, head, torque in SUTER]}, "suter-convention"),
        ({"suter": SUTER, "curve": POLYLINE}, "curve-replaced"),
    ],
)
def test_doubtful_pump_data_are_warned_of(keys, code):
    result = run(rising_main(settings(duration=5, time_step=0.02), **RATED, **ROTOR, **keys))
    assert warning(result, code).where.startswith("pumps.pump")


def test_a_constant_power_pump_keeps_its_duty_and_takes_a_curve():
    result = run(rising_main(power=WEIGHT * 0.03 * 50, speed=ramp(1, 0.8, 1)))
    assert result.flow("pump")[0] == pytest.approx(0.03)
    assert result.head("outlet")[-1] == pytest.approx(own_head(result.flow("pump")[-1], 0.8))
    assert "constant-power" in codes(result)
