import numpy as np
import pytest
from support.rigs import (
    AREA,
    ATMOSPHERE,
    GAS,
    INERTIA,
    B,
    codes,
    device,
    error,
    integrate,
    line,
    mass_inflow,
    ramp,
    run,
    settings,
    warning,
)

import hammer


def with_valve(inlet, outlet, changes):
    valve = {"node": "end", "inflow_diameter": inlet, "outflow_diameter": outlet}
    level = {"junctions.end.elevation": 45, "reservoirs.lake.elevation": 45}
    return line({"air_valves.valve": valve} | level | changes)


DEMAND = {"times": [0, 1e-9, 0.5, 0.6], "values": [0, 0.05, 0.05, -0.04]}


def pocket(result, inflow):
    """The volume and head of a pocket that takes in `inflow(pressure, volume)` kg/s, until it is small."""

    def head_of(state):
        return 45 + ATMOSPHERE * (state[1] * GAS / state[0] / 101325 - 1)

    def rates(time, state):
        demand = np.interp(time, DEMAND["times"], DEMAND["values"])
        return [demand - (50 - head_of(state)) / B, inflow(state[1] * GAS / state[0], state[0])]

    rows = slice(np.flatnonzero(result.device("valve")["gas_volume"] > 5e-4)[-1])
    state = integrate(rates, [1e-9, 1e-9], result.time[rows], rtol=1e-7, atol=1e-14)
    return rows, state[0], head_of(state)


@pytest.mark.parametrize(("inlet", "outlet"), [(0.05, 0.02), (0.012, 0.008), (0.05, 0)])
def test_the_pocket_against_the_nozzle_equations(inlet, outlet):
    """The smaller valve chokes in both directions."""
    result = run(with_valve(inlet, outlet, {"junctions.end.demand": DEMAND, "simulation.time_step": 2e-4}))
    series, head = result.device("valve"), result.head("end")
    shown, volume, expected = pocket(result, lambda pressure, _: mass_inflow(pressure, inlet, outlet))
    assert error(series["gas_volume"][shown], volume) < 2e-5
    assert error(series["air"][shown], volume * (1 + (expected - 45) / ATMOSPHERE)) < 2e-5
    assert error(head[shown][1:], expected[1:]) < 0.1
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


def with_keys(keys, **changes):
    changes = {"junctions.end.demand": DEMAND, "simulation.time_step": 1e-4} | changes
    return with_valve(0.05, 0.03, changes | {f"air_valves.valve.{key}": x for key, x in keys.items()})


@pytest.mark.parametrize("switch", [{"switch_pressure": 3000}, {"switch_volume": 0.01}], ids=str)
def test_a_three_stage_valve_switches_to_its_small_orifice(switch):
    result = run(with_keys({"anti_slam_diameter": 0.008} | switch))

    def inflow(pressure, volume):
        small = pressure > 101325 + switch.get("switch_pressure", np.inf) or volume < switch.get(
            "switch_volume", 0
        )
        return mass_inflow(pressure, 0.05, 0.008 if small else 0.03)

    rows, volume, head = pocket(result, inflow)
    assert error(result.device("valve")["gas_volume"][rows], volume) < 2e-5
    assert error(result.head("end")[rows][1:], head[1:]) < 0.1
    assert device(result, "valve")["slam_flow"] < 0.7 * device(run(with_keys({})), "valve")["slam_flow"]


def test_a_three_stage_valve_stays_wide_open_below_its_switch():
    result = run(with_keys({"anti_slam_diameter": 0.008, "switch_pressure": "0.5 bar"}))
    assert np.array_equal(result.head("end"), run(with_keys({})).head("end"))


INTAKE, EXHAUST = [[1000, 0.02], [5000, 0.04], [20000, 0.06]], [[2000, 0.01], [10000, 0.03], [150000, 0.09]]


def test_a_makers_chart_against_its_own_equations():
    result = run(with_keys({"inflow_curve": INTAKE, "outflow_curve": EXHAUST}))

    def inflow(pressure, _):
        gauges, flows = np.transpose([[0, 0], *(INTAKE if pressure < 101325 else EXHAUST)])
        flow = np.interp(np.sqrt(abs(pressure - 101325)), np.sqrt(gauges), flows)
        return np.sign(101325 - pressure) * flow * 101325 / GAS

    rows, volume, head = pocket(result, inflow)
    assert error(result.device("valve")["gas_volume"][rows], volume) < 2e-5
    assert error(result.head("end")[rows][1:], head[1:]) < 0.02
    assert "air-valve-outside-curve" not in codes(result)


def test_the_chart_of_an_orifice_gives_that_orifice_in_thin_cold_air():
    gauges = np.linspace(0.1, 1, 30) ** 2 * 20000
    chart = {
        f"{way}_curve": [[x, abs(mass_inflow(101325 + sign * x, 0.05, 0.03)) * GAS / 101325] for x in gauges]
        for way, sign in (("inflow", -1), ("outflow", 1))
    }
    site = {"fluid.atmospheric_pressure": 75000, "air_valves.valve.temperature": 263}
    charted, bored = (run(with_keys(keys, **site)).pressure_head("end") for keys in (chart, {}))
    assert charted.min() == pytest.approx(bored.min(), rel=0.005)


def test_a_valve_beyond_its_chart_gets_a_warning_and_no_more_air():
    result = run(with_keys({"inflow_curve": INTAKE[:1]}))
    assert warning(result, "air-valve-outside-curve").where == "air_valves.valve.inflow_curve"
    assert np.diff(result.device("valve")["air"]).max() == pytest.approx(0.02 * 1e-4)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Pressure (kPa),Flow (m3/h)\n0,0\n1,72\n5,144\n20,216\n", 1),
        ("Air flow (L/s);Differential pressure (bar)\n60;-0,2\n40;-0,05\n20;-0,01\n", 1),
        ("Vacuum (kPa),Air inflow (m3/s)\n1,0.02\n5,0.04\n20,0.06\n", 1),
        ("ΔP (mbar),Air intake (Nm3/h)\n10,72\n50,144\n200,216\n", 293.15 / 273.15),
        (
            "Negative pressure (kPa),Capacity (SCFM)\n1,0.02\n5,0.04\n20,0.06\n",
            0.3048**3 / 60 * 293.15 / 288.706,
        ),
    ],
)
def test_a_chart_from_a_file(text, unit, tmp_path):
    (path := tmp_path / "chart.csv").write_text(text, encoding="utf-8")
    chart = with_keys({"inflow_curve": str(path)}).air_valves["valve"].inflow_curve
    assert np.array(chart) == pytest.approx(np.array(INTAKE) * [1, unit], rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"inflow_curve": [[-1000, -0.02], [1000, 0.01]]}, "both signs"),
        ({"inflow_curve": [[1000, 0.02], [2000, 0.01]]}, "never falling"),
        ({"outflow_curve": [[0, 0]]}, "needs a flow above 0"),
        ({"inflow_diameter": None}, "needs inflow_diameter or inflow_curve"),
        ({"switch_pressure": 3000}, "anti_slam_diameter: is missing"),
        ({"anti_slam_diameter": 0.005}, "needs switch_pressure or switch_volume"),
        ({"anti_slam_diameter": 0.05, "switch_volume": 1}, "must not exceed outflow_diameter"),
    ],
)
def test_bad_air_valves_are_refused(keys, message):
    with pytest.raises(hammer.CaseError, match=rf"air_valves\.valve.*{message}"):
        with_keys(keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"inflow_curve": [[5, 0.04], [20, 0.06]]},
        {"outflow_curve": [[5000, 144]]},
        {"anti_slam_diameter": 0.005, "switch_pressure": 0.05},
    ],
)
def test_a_forgotten_unit_gets_a_warning(keys):
    result = run(with_keys(keys, **settings(duration=0.01)))
    assert warning(result, "unlikely-value").where == f"air_valves.valve.{[*keys][-1]}"


def test_two_valves_at_a_node_share_one_pocket():
    small = {"node": "end", "inflow_diameter": 0.03, "outflow_diameter": 0.018}
    pair = run(with_keys({"inflow_diameter": 0.04, "outflow_diameter": 0.024}, **{"air_valves.small": small}))
    assert error(pair.head("end"), run(with_keys({})).head("end")) < 1e-6
    admitted = [device(pair, name)["air_admitted"] for name in ("small", "valve")]
    assert admitted[0] / admitted[1] == pytest.approx(9 / 16, rel=1e-3)
