"""The built-in curves of pumps: their fit, their choice, their join to a maker's curve, and what is said."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from support.embedding import assert_series_close, finish
from support.rigs import INERTIA, WEIGHT, codes, error, integrate, ramp, rising_main, run, settings, warning
from support.sweeps import assert_equals_single_runs, every_output, quiet_sweep

import hammer
from hammer.formulas.pumps import suter_curves
from hammer.results.overview import as_html

TYPES = ("radial", "mixed", "axial")
RATED = {"rated_flow": 0.03, "rated_head": 50}
ROTOR = {"rated_rpm": 1500, "efficiency": 0.75, "inertia": 0.8, "trip_time": 0}
RUN_DOWN = 0.8 * (50 * np.pi) ** 2 * 0.75 / (WEIGHT * 0.03 * 50)
RPM_FOR_EACH = 50**0.75 / 0.03**0.5  # unit of specific speed
CURVES = {
    "rated": RATED,
    "one point": {"curve": [[0.03, 50]]},
    "three points": {"curve": [[0, 60], [0.03, 50], [0.045, 20]]},
    "many points": {"curve": [[0.01, 70], [0.02, 62], [0.03, 50], [0.05, 20]]},
    "coefficients": {"coefficients": [68, 0, -20000]},
    "power": {"power": WEIGHT * 0.03 * 50},
}


def built_in(pump_type, flow, speed):
    """The relative head and torque."""
    return (speed**2 + flow**2) * suter_curves(pump_type, np.pi + np.arctan2(flow, speed))


def forced(flow, speed, **pump):
    """The relative flow, speed, head and torque of a pump that is ramped from its rated point."""
    demand = {"demand": ramp(0.03, 0.03 * flow, 1), "demand_model": "fixed"}
    case = rising_main(
        settings(model="quasi-steady", duration=1, time_step=0.001, cavitation="none")
        | {"reservoirs.basin": None, "junctions.basin": demand},
        **{"check_valve": False, "speed": ramp(1, speed, 1), "efficiency": 0.5} | pump,
    )
    result = run(case)
    return result.flow("pump") / 0.03, result.speed("pump"), result.head("outlet") / 50, result.torque("pump")


@pytest.mark.parametrize("pump_type", TYPES)
def test_the_curves_follow_their_tables(shared, pump_type):
    x, *table = np.loadtxt(shared / "data" / f"suter-{pump_type}-pump.csv", delimiter=",", skiprows=1).T
    misses = np.abs(suter_curves(pump_type, x) - table)
    assert misses[:, x < 1.5 * np.pi + 0.01].max() < 0.05
    assert misses.max() < 0.15


@pytest.mark.parametrize("pump_type", TYPES)
def test_the_curves_pass_the_rated_point_and_make_no_energy(pump_type):
    assert suter_curves(pump_type, 1.25 * np.pi) == pytest.approx([0.5, 0.5], abs=1e-5)
    x = np.linspace(0, 1.5 * np.pi, 500)
    head, torque = suter_curves(pump_type, x)
    water, shaft = 0.75 * head * -np.sin(x), torque * -np.cos(x)
    assert (shaft - water).min() > -1e-9


@pytest.mark.parametrize("end", [(-3, 1), (-1, 0), (4, 1), (1, 0)])
@pytest.mark.parametrize("pump_type", ["mixed", "axial"])
def test_a_rated_point_alone_gives_the_curves_of_its_type(pump_type, end):
    flow, speed, *found = forced(*end, suter=pump_type, **RATED)
    misses = np.abs(found - built_in(pump_type, flow, speed)) / (flow**2 + speed**2 + 1e-9)
    assert misses.max() < 0.05
    assert misses[:, np.abs(np.arctan2(flow, speed) - np.pi / 4) > 0.11].max() < 2e-3


@pytest.mark.parametrize("pump_type", TYPES)
@pytest.mark.parametrize("name", ["one point", "three points", "many points", "coefficients", "power"])
def test_a_makers_curve_is_kept_and_fades_smoothly_into_the_built_in_one(name, pump_type):
    for end in ((-1, 0.02), (1, 0)):
        flow, _, head, torque = forced(*end, suter=pump_type, **CURVES[name])
        own = forced(*end, suter="none", **CURVES[name])[2]
        on_curve = (flow >= 0) & (own > 0)
        assert error(head[on_curve], own[on_curve]) < 1e-9
        assert [head[-1], torque[-1]] == pytest.approx(built_in(pump_type, *end), abs=0.01)
        beyond = ~(on_curve[:-2] & on_curve[2:])
        assert np.abs(np.diff(head, 2))[beyond].max() < 2e-3  # a jump of 0.2% of the rated head would fail


@pytest.mark.parametrize("pump_type", TYPES)
def test_a_flat_curve_takes_the_power_that_it_gives(pump_type):
    flow, speed, head, torque = forced(4, 1, suter=pump_type, coefficients=[50.9, 0, -1000], efficiency=0.9)
    assert (torque * speed - 0.9 * flow * head).min() > -1e-9
    assert torque[-1] == pytest.approx(0.9 * 4 * head[-1])


@pytest.mark.parametrize("pump_type", TYPES)
@pytest.mark.parametrize(
    ("keys", "lift"),
    [
        *((keys, lift) for keys in CURVES.values() for lift in (35, 58)),
        (RATED, 80),  # held by its check valve
        (RATED, -5),
        (RATED | {"check_valve": False}, 80),
        (RATED | {"speed": 0}, -5),
        (RATED | {"speed": 0, "check_valve": False}, 5),
    ],
)
def test_the_steady_state_does_not_move(keys, lift, pump_type):
    case = rising_main({"reservoirs.basin.head": lift} | settings(duration=0.1), **keys, suter=pump_type)
    flow = hammer.simulate(case).flow("pump")
    assert flow[0] == run(case, {"pumps.pump.suter": "none"}).flow("pump")[0]
    assert np.ptp(flow) < 1e-12


@pytest.mark.parametrize("pump_type", ["mixed", "axial"])
def test_a_trip_into_reverse_matches_a_rigid_column(pump_type):
    """The maker's curve is here the built-in one itself, so there is no join to reproduce."""
    flows = np.linspace(0, 1.8, 181)
    heads = built_in(pump_type, flows, 1.0)[0]
    curve = np.transpose([0.03 * flows, 50 * heads])[heads > 0].tolist()
    pump = RATED | ROTOR | {"curve": curve, "suter": pump_type, "check_valve": False}
    result = run(rising_main(settings(model="rigid", duration=15, time_step=0.01, cavitation="none"), **pump))

    def rates(_, state):
        head, torque = built_in(pump_type, state[0] / 0.03, state[1])
        return [50 * (head - 1) / INERTIA, -torque / RUN_DOWN]

    flow, speed = integrate(rates, [0.03, 1], result.time, rtol=1e-7)
    assert speed[-1] < -1.3
    assert error(result.flow("pump"), flow) < 0.02 * 0.03
    assert error(result.speed("pump"), speed) < 0.02


def test_a_radial_trip_matches_a_rigid_column_on_the_manuals_formulas():
    pump = RATED | ROTOR | {"check_valve": False}
    result = run(rising_main(settings(model="rigid", duration=15, time_step=0.01, cavitation="none"), **pump))
    reverse_fade = 0.2 + abs(4 / 3 - built_in("radial", 0.0, 1.0)[0])

    def rates(_, state):
        v, speed = state[0] / 0.03, state[1]
        own = np.array([(4 * speed**2 - v * abs(v)) / 3, speed * (2 * speed + abs(v)) / 3])
        bearing = v / (abs(v) + speed) if speed > 0 else np.sign(v)
        ways = np.clip(
            [-bearing / reverse_fade] * 2 if v < 0 else np.array([3, 12]) * (bearing - 2 / 3), 0, 1
        )
        head, torque = own + ways**2 * (3 - 2 * ways) * (built_in("radial", v, speed) - own)
        return [50 * (head - 1) / INERTIA, -torque / RUN_DOWN]

    flow, speed = integrate(rates, [0.03, 1], result.time, rtol=1e-8)
    assert speed.min() < -1.1
    assert error(result.flow("pump"), flow) < 1e-5
    assert error(result.speed("pump"), speed) < 2e-4
    slowing = -RUN_DOWN * np.gradient(result.speed("pump"), result.time, edge_order=2)
    assert error(result.torque("pump"), slowing) < 3e-3


@pytest.mark.parametrize(
    ("specific_speed", "pump_type"),
    [(25, "radial"), (85, "radial"), (87, "mixed"), (203, "mixed"), (205, "axial")],
)
def test_the_type_is_chosen_by_specific_speed_and_named(specific_speed, pump_type):
    rpm = specific_speed * RPM_FOR_EACH
    keys = RATED | ROTOR | {"rated_rpm": rpm, "inertia": 0.8 * (1500 / rpm) ** 2, "check_valve": False}
    case = rising_main(settings(duration=6, time_step=0.02), **keys)
    assumed, named = run(case), run(case, {"pumps.pump.suter": pump_type})
    assert_series_close(assumed, named, 0)
    assert assumed.run["suter_assumed"] == {"pump": pump_type}
    assert f"{pump_type} for pump" in as_html(assumed)
    message = warning(assumed, "suter-assumed").message
    assert f"built-in {pump_type}" in message and f"speed of {specific_speed} " in message
    assert named.run["suter_assumed"] == {}
    assert not codes(named) & {"suter-assumed", "pump-outside-curve"}


def test_a_guessed_rpm_is_named_with_the_type():
    case = rising_main(
        settings(duration=6, time_step=0.02), curve=[[0.03, 50]], trip_time=0, check_valve=False
    )
    assert "assumed 1450 rpm" in warning(run(case), "suter-assumed").message


@pytest.mark.parametrize("suter", [None, "none"])
def test_a_harmless_trip_is_not_warned_of(suter):
    result = run(hammer.load(hammer.examples.path("power-failure")), {"pumps.pump.suter": suter})
    assert (result.flow("pump") > 2 * 0.15 * result.speed("pump")).any()  # past the end of its curve
    assert not codes(result) & {"suter-assumed", "pump-outside-curve"}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"curve": [[0.03, 50]], "trip_time": 0}, "It trips"),
        (RATED | {"speed": ramp(1, 0.5, 1)}, "only a rated point"),
    ],
)
def test_an_assumed_mixed_pump_is_warned_of_on_its_own_curve(keys, reason):
    case = rising_main(**keys, rated_rpm=150 * RPM_FOR_EACH, inertia=0.01)
    assert reason in warning(run(case), "suter-assumed").message


def test_a_stopped_pump_that_holds_back_the_flow_is_warned_of():
    result = run(rising_main({"reservoirs.sump.head": 45}, **RATED, speed=ramp(1, 0, 0.5)))
    assert result.head("outlet")[-1] - 45 == pytest.approx(
        -0.556 * 50 * (result.flow("pump")[-1] / 0.03) ** 2, rel=0.02
    )
    assert "suter-assumed" in codes(result)


def test_a_duty_near_shut_off_is_not_taken_for_the_rated_point():
    case = rising_main(
        {"reservoirs.basin.head": 66.6}
        | settings(duration=30, time_step=0.05, model="rigid", cavitation="none"),
        curve=[[0.03, 50]],
        check_valve=False,
        **ROTOR,
    )
    result = run(case)
    assert result.flow("pump")[0] < 0.002
    assert result.flow("pump").min() < -0.01


def test_a_pump_restarts_from_reverse_and_returns_to_its_duty():
    keys = RATED | ROTOR | {"check_valve": False, "restart_time": 10, "run_up_time": 2}
    result = run(rising_main(settings(model="rigid", duration=40, time_step=0.02, cavitation="none"), **keys))
    assert np.interp(10, result.time, result.speed("pump")) < -1
    assert (result.flow("pump")[-1], result.torque("pump")[-1]) == pytest.approx((0.03, 1), rel=1e-6)


@pytest.mark.parametrize("suter", [None, *TYPES])
def test_a_scenario_equals_its_single_run(suter):
    keys = RATED | ROTOR | {"check_valve": False, "suter": suter, "inertia": 0.3}
    case = rising_main(settings(duration=8, time_step=0.05), **keys)
    rows = [{"pumps.pump.inertia": 0.1 * k, "pumps.pump.rated_rpm": 1500.0} for k in range(1, 12)]
    rows += [{"pumps.pump.inertia": 0.002, "pumps.pump.rated_rpm": x * RPM_FOR_EACH} for x in (150, 250)]
    table = quiet_sweep(case, rows, outputs=every_output(case))
    assert (table["links.*.speed_min"].max() < -0.5).all()
    assert_equals_single_runs(case, rows, table)


def test_a_host_reads_the_torque_and_a_snapshot_keeps_the_curves(tmp_path):
    case = rising_main(settings(duration=8, time_step=0.05), **RATED, **ROTOR, check_valve=False)
    whole, sim, other = hammer.simulate(case), hammer.Simulation(case), hammer.Simulation(case)
    assert sim.get("pumps.pump.torque") == pytest.approx(1)
    sim.advance_to(5)
    assert sim.get("pumps.pump.torque") == pytest.approx(whole.torque("pump")[100], abs=1e-9)
    sim.snapshot().save(tmp_path / "s.npz")
    other.restore(tmp_path / "s.npz")
    assert_series_close(finish(other), whole)


@trials(max_examples=40)
@given(
    st.sampled_from(list(CURVES.values())),
    st.sampled_from(TYPES),
    st.sampled_from(["elastic", "rigid", "quasi-steady"]),
    st.floats(-4, 1),
    st.floats(5, 58),
    st.booleans(),
)
def test_any_trip_converges_and_pumping_takes_torque(curve, pump_type, model, log_inertia, lift, check_valve):
    keys = curve | ROTOR | {"suter": pump_type, "inertia": 10**log_inertia, "check_valve": check_valve}
    changes = settings(model=model, duration=10, time_step=0.05, cavitation="none")
    result = run(rising_main(changes | {"reservoirs.basin.head": lift}, **keys))
    flow, speed = result.flow("pump"), result.speed("pump")
    assert np.abs(speed).max() < 5
    pumping = (flow > 0) & (speed > 0) & (result.head("outlet") > 1e-6)
    assert (result.torque("pump")[pumping] > 0).all()


@pytest.mark.parametrize(("outage", "noted"), [(0.3, False), (20, True)])
def test_a_restart_from_a_low_speed_notes_the_curves(outage, noted):
    duty = {"rated_flow": 0.02, "rated_head": 50, "rated_rpm": 1450, "inertia": 0.3}
    result = run(
        rising_main(settings(duration=25, time_step=0.02), trip_time=1, restart_time=1 + outage, **duty)
    )
    assert (result.speed("pump").min() < 0.3) == noted
    notes = [found.message for found in result.warnings if found.code == "suter-assumed"]
    assert [note.startswith("It restarts from a low speed") for note in notes] == [True] * noted
