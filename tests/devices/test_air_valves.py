import numpy as np
import pytest
from support.rigs import (
    AREA,
    ATMOSPHERE,
    INERTIA,
    B,
    device,
    error,
    integrate,
    line,
    ramp,
    run,
    settings,
    warning,
)

GAS = 287.05 * 293.15  # RT


def mass_inflow(pressure, inlet, outlet):
    """The isentropic nozzle, in kg/s, for a pocket at this absolute pressure in Pa."""
    high, low = max(pressure, 101325), min(pressure, 101325)
    ratio = max(low / high, (2 / 2.4) ** 3.5)
    flux = high * np.sqrt(7 / GAS * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4)))
    return 0.6 * np.pi / 4 * flux * (inlet**2 if pressure < 101325 else -(outlet**2))


def with_valve(inlet, outlet, changes):
    valve = {"node": "end", "inflow_diameter": inlet, "outflow_diameter": outlet}
    level = {"junctions.end.elevation": 45, "reservoirs.lake.elevation": 45}
    return line({"air_valves.valve": valve} | level | changes)


DEMAND = {"times": [0, 1e-9, 0.5, 0.6], "values": [0, 0.05, 0.05, -0.04]}


@pytest.mark.parametrize(("inlet", "outlet"), [(0.05, 0.02), (0.012, 0.008), (0.05, 0)])
def test_the_pocket_against_the_nozzle_equations(inlet, outlet):
    """The smaller valve chokes in both directions."""
    result = run(with_valve(inlet, outlet, {"junctions.end.demand": DEMAND, "simulation.time_step": 2e-4}))
    series, head = result.device("valve"), result.head("end")

    def head_of(state):
        return 45 + ATMOSPHERE * (state[1] * GAS / state[0] / 101325 - 1)

    def rates(time, state):
        demand = np.interp(time, DEMAND["times"], DEMAND["values"])
        return [demand - (50 - head_of(state)) / B, mass_inflow(state[1] * GAS / state[0], inlet, outlet)]

    (open_,) = np.nonzero(series["gas_volume"] > 5e-4)
    shown = slice(open_[-1])
    state = integrate(rates, [1e-9, 1e-9], result.time[shown], rtol=1e-7, atol=1e-14)
    assert error(series["gas_volume"][shown], state[0]) < 2e-5
    assert error(series["air"][shown], state[1] * GAS / 101325) < 2e-5
    assert error(head[shown][1:], head_of(state)[1:]) < 0.1
    if inlet < 0.02:
        assert head.min() < 45 - 0.48 * ATMOSPHERE
        assert head[shown].max() > 45 + 0.9 * ATMOSPHERE


def test_air_and_water_balance_and_the_slam_is_joukowskys():
    result = run(with_valve(0.05, 0.02, {"junctions.end.demand": DEMAND}))
    series, head, totals = result.device("valve"), result.head("end"), device(result, "valve")
    assert series["gas_volume"][-1] == 0
    assert error(series["gas_volume"], -0.002 * np.cumsum(series["flow"])) < 1e-12
    assert error(series["air"], series["gas_volume"] * (1 + (head - 45) / ATMOSPHERE)) < 1e-11
    flows = np.array([mass_inflow(101325 * (1 + (h - 45) / ATMOSPHERE), 0.05, 0.02) for h in head[1:]])
    shut = np.flatnonzero(series["gas_volume"])[-1]
    assert error(series["air"][1 : shut + 1], 0.002 * np.cumsum(flows)[:shut] * GAS / 101325) < 1e-8
    assert totals["air_released"] == pytest.approx(totals["air_admitted"])
    assert head[-1] - head[shut] == pytest.approx(B * totals["slam_flow"], rel=1e-6)
    assert f"{result.time[shut + 1]:.6g} s" in warning(result, "air-valve-slam").message


def test_a_wide_valve_holds_a_rigid_column_at_atmospheric_pressure():
    changes = {"junctions.end.demand": ramp(0, 0.05, 0)} | settings(
        model="rigid", duration=20, time_step=0.05
    )
    result = run(with_valve(0.3, 0.3, changes))

    def rates(_, state):
        return [0.05 - state[1], 5 / (INERTIA * (1 - state[0] / (1000 * AREA)))]

    assert error(result.device("valve")["gas_volume"], integrate(rates, [0, 0], result.time)[0]) < 2e-3
    assert error(result.head("end")[1:], 45) < 1e-3
    assert f"{result.device('valve')['gas_volume'][-1]:.4g} m³" in warning(result, "air-left").message
