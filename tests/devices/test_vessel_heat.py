"""Air vessels whose gas exchanges heat, against the first law integrated for its pressure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from support.rigs import ATMOSPHERE, INERTIA, WEIGHT, B, error, integrate, line, ramp, ramped, run, settings

import hammer
from hammer.model.units import to_si

VOLUME, AREA, WALL, GAS_HEAD = 0.05, 0.4, 2.0, 50 + ATMOSPHERE
STOP = {"junctions.end.demand": ramp(0.06, 0, 0.4)}


def vessel(changes=None, **keys):
    keys = {"node": "end", "gas_volume": VOLUME, "area": AREA, "volume": 5, "wall_area": WALL} | keys
    return line({"air_vessels.vessel": keys} | STOP | (changes or {}))


def head(gas, volume):
    return gas - ATMOSPHERE + (VOLUME - volume) / AREA


def gas_rate(coefficient, gas, volume, inflow, wall=293.15):
    """dp/dt = −γ(p/V)·dV/dt − (γ − 1)·hA(T − T_wall)/V, as a head."""
    warmer = wall * (gas * volume / (GAS_HEAD * VOLUME) - 1)
    return (1.4 * gas * inflow - 0.4 * coefficient * WALL * warmer / WEIGHT) / volume


@pytest.mark.parametrize("model", ["elastic", "rigid"])
@pytest.mark.parametrize(("coefficient", "exponent"), [(0, 1.4), (1e-9, 1.4), (1e12, 1.0), (1e300, 1.0)])
def test_it_reaches_the_adiabatic_and_isothermal_limits(model, coefficient, exponent):
    changes = settings(model=model, duration=10, time_step=0.01, cavitation="none")
    found, limit = (
        run(vessel(changes, **keys)).head("end")
        for keys in ({"heat_transfer": coefficient}, {"polytropic_exponent": exponent})
    )
    assert np.ptp(limit) > 50
    assert error(found, limit) < 1e-6


@pytest.mark.parametrize(("coefficient", "wall"), [(0, 293.15), (30, 293.15), (300, 330.0)])
def test_on_an_elastic_pipe_it_converges_at_second_order(coefficient, wall):
    def rates(time, state):
        inflow = 0.06 - ramped(time, 0.06, 0, 2) + (50 - head(*state)) / B
        return [gas_rate(coefficient, *state, inflow, wall), -inflow]

    errors = []
    for step in (0.02, 0.01):
        changes = settings(time_step=step) | {"fluid.temperature": wall, "junctions.end.demand.duration": 2}
        result = run(vessel(changes, heat_transfer=coefficient))
        errors.append(error(result.head("end"), head(*integrate(rates, [GAS_HEAD, VOLUME], result.time))))
    assert errors[1] < 0.01
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def test_on_a_rigid_column_it_converges_at_second_order():
    def rates(time, state):
        inflow = state[2] - ramped(time, 0.06, 0, 0.4)
        return [gas_rate(100, *state[:2], inflow), -inflow, (50 - head(*state[:2])) / INERTIA]

    errors = []
    for step in (0.02, 0.01):
        result = run(vessel(settings(model="rigid", duration=10, time_step=step), heat_transfer=100))
        gas, volume, _ = integrate(rates, [GAS_HEAD, VOLUME, 0.06], result.time)
        errors.append(error(result.head("end"), head(gas, volume)))
    assert errors[1] < 0.05
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


@trials(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(-3, 12), st.floats(-7, 1))
def test_any_vessel_holds_its_steady_state_and_then_rises_without_ringing(coefficient, volume):
    demand = {"junctions.end.demand": ramp(0.01, 0, 0, start=0.2)}
    result = run(vessel(demand, heat_transfer=10**coefficient, gas_volume=10**volume, volume=20))
    found = result.head("end")
    assert error(found[result.time < 0.19], 50) < 1e-9
    assert np.diff(found).min() > -1e-3
    assert found.max() < 50 + B * 0.01 + 1e-3


def test_small_waves_meet_the_impedance_of_the_first_law():
    s, cooling = (
        2j * np.pi * np.array([0.02, 0.1, 0.4]),
        0.4 * 100 * WALL * 293.15 / (WEIGHT * GAS_HEAD * VOLUME),
    )
    stiffness = GAS_HEAD / VOLUME * (1.4 * s + cooling) / (s + cooling) + 1 / AREA
    found = hammer.frequency.impedance(vessel(heat_transfer=100), "end", s.imag / (2 * np.pi))
    np.testing.assert_allclose(found, -1 / (s / stiffness + 1 / (B * np.tanh(s))), rtol=1e-9)


def test_a_small_swing_dies_as_its_mode_says():
    changes = {"junctions.end.demand": ramp(1e-4, 0, 3)} | settings(duration=100, time_step=0.02)
    case = vessel(changes, heat_transfer=100)
    (mode,), result = hammer.frequency.modes(case, 0.3), run(case)
    volume, period = result.device("vessel")["gas_volume"], 1 / mode.damped_frequency
    turning = (volume - volume[-1]) * np.exp(-2j * np.pi * result.time / period)
    early, late = (abs(turning @ np.exp(-((result.time / period - n) ** 2))) for n in (4, 9))
    assert np.log(early / late) / (5 * period) == pytest.approx(mode.decay_rate, rel=0.02)
    assert mode.damping_ratio > 0.02


def test_a_sweep_and_a_snapshot_give_the_single_run():
    case, values = vessel(settings(time_step=0.01), heat_transfer=10), [0, 0.1, 3, 10, 100, 1e3, 1e5, 1e9]
    table = hammer.sweep(case, {"air_vessels.vessel.heat_transfer": values}, "nodes.end.head_final")
    alone = [run(case, {"air_vessels.vessel.heat_transfer": value}).head("end")[-1] for value in values]
    assert table["nodes.end.head_final"].values.tolist() == alone
    first, second = hammer.Simulation(case), hammer.Simulation(case)
    first.advance_to(1.0)
    second.restore(first.snapshot())
    second.advance_to(1.9)
    assert second.get("junctions.end.head") == alone[3]


def test_it_takes_the_place_of_an_exponent_and_needs_an_area():
    heated = vessel(polytropic_exponent=1.3).replace({"air_vessels.vessel.heat_transfer": 5})
    assert heated == vessel(heat_transfer=5) == hammer.Case.from_dict(heated.to_dict())
    assert heated.replace({"air_vessels.vessel.polytropic_exponent": 1.3}) == vessel(polytropic_exponent=1.3)
    for keys, words in (
        ({"polytropic_exponent": 1.2}, "both"),
        ({"wall_area": None}, "wall_area: is missing"),
    ):
        with pytest.raises(hammer.CaseError, match=words):
            vessel(heat_transfer=5, **keys)


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        (("W/m2K", "W/m²K", "W/(m2 K)", "W/m2/K", "W/m²·°C"), 1),
        (("Btu/h/ft2/F", "BTU/(hr·ft²·°F)", "Btu/hr-ft2-degF"), 5.678263),
        (("kcal/(h m2 °C)", "kcal/m2hK"), 4184 / 3600),
    ],
)
def test_a_coefficient_is_read_as_it_is_written(units, factor):
    assert [to_si(f"2 {unit}", "W/m2/K") for unit in units] == pytest.approx([2 * factor] * len(units))
