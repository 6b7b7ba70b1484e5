"""Air pockets whose surfaces follow the profile, against a rigid column that SciPy integrates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from support.embedding import assert_identical, finish
from support.rigs import (
    AREA,
    ATMOSPHERE,
    BORE,
    GAS,
    G,
    codes,
    device,
    error,
    integrate,
    mass_inflow,
    pipe,
    ramp,
    ramped,
    rig,
    run,
    settings,
    warning,
)
from support.streets import streets
from support.surveyed_mains import surveyed_main
from support.sweeps import assert_equals_single_runs, every_output, quiet_sweep

import hammer

PROFILE = np.array([[0, 45], [150, 40], [400, 36], [1000, 10]], dtype=float)
FRICTION = 0.02
RESISTANCE = FRICTION / (BORE * 2 * G * AREA**2)  # of each metre
INLET, OUTLET = 0.05, 0.02
MODELS = {
    "elastic": (settings(time_step=0.005), 1.0),
    "interpolated": (settings(time_step=0.0073), 1.0),
    "general": (settings(time_step=0.0073, scheme="muscl", cavitation="gas"), 1.0),
    "rigid": (settings(model="rigid", time_step=0.05), 0.1),
}


def summit(changes=None, **pump):
    """A pump, 500 m of `climb` to the valve at 45 m, and 1000 m of `fall` to an outfall at 30 m."""
    case = rig(
        {"defaults.friction_factor": FRICTION} | settings(duration=300, time_step=0.02),
        reservoirs={"sump": {"head": 0}, "outfall": {"head": 30, "elevation": 10}},
        junctions={"station": {}, "top": {"elevation": 45}},
        pumps={"pump": {"nodes": ["sump", "station"], "rated_flow": 0.2, "rated_head": 65, **pump}},
        pipes={
            "climb": pipe("station", "top", length=500),
            "fall": pipe("top", "outfall", profile=PROFILE.tolist()),
        },
        air_valves={"vent": {"node": "top", "inflow_diameter": INLET, "outflow_diameter": OUTLET}},
    )
    return case.replace({"record.interval": 0.5, "record.quantities": ["level"]} | (changes or {}))


def level(dry):
    return np.interp(dry, *PROFILE.T)


def duty(speed):
    """The flow of the pump up to a free outfall at the summit."""
    return np.sqrt((65 * 4 / 3 * speed**2 - 45) / (65 / 3 / 0.2**2 + 500 * RESISTANCE))


def dry_length(flow):
    """Where the grade line from the outfall meets the profile."""
    along = np.linspace(0, 1000, 2001)
    return np.interp(0, 30 + RESISTANCE * (1000 - along) * flow**2 - level(along), along)


def rigid_columns(time, speed, flow):
    """The flow up to the summit, the flow down from the surface, the dry length, and the pocket's head."""

    def gauge(state):
        return ATMOSPHERE * (state[3] * GAS / (AREA * state[2]) / 101325 - 1)

    def rates(now, state):
        up, down, dry, _ = state
        lift = (
            65 * (4 / 3 * speed(now) ** 2 - up**2 / 0.2**2 / 3) - 45 - gauge(state) - 500 * RESISTANCE * up**2
        )
        fall = level(dry) + gauge(state) - 30 - RESISTANCE * (1000 - dry) * down * abs(down)
        return [
            G * AREA / 500 * (lift if up > 0 else max(lift, 0)),
            G * AREA / (1000 - dry) * fall,
            (down - up) / AREA,
            mass_inflow(101325 * (1 + gauge(state) / ATMOSPHERE), INLET, OUTLET),
        ]

    dry = dry_length(flow)
    states = integrate(rates, [flow, flow, dry, 101325 * AREA * dry / GAS], time, "RK45", rtol=1e-6)
    return (*states[:3], gauge(states))


@pytest.mark.parametrize("model", MODELS)
def test_a_leg_drains_as_a_rigid_column(model):
    changes, tolerance = MODELS[model]
    result = run(summit(changes, speed=ramp(0.85, 0.73, 40, 1)))
    _, flow, dry, gauge = rigid_columns(result.time, lambda t: ramped(t, 0.85, 0.73, 40, 1), duty(0.85))
    vent = result.device("vent")
    assert dry[-1] - dry[0] > 200
    assert error(vent["gas_volume"] / AREA, dry) < 0.3 * tolerance
    assert error(vent["level"], level(dry)) < 0.02 * tolerance
    assert error(result.head("top") - 45, gauge) < 0.01 * tolerance
    assert error(result.flow("fall"), flow) < 1e-3 * tolerance
    assert f"{dry.max():.0f}"[:2] in warning(result, "pipe-draining").message


@pytest.mark.parametrize("model", MODELS)
def test_a_pump_start_refills_the_leg_and_expels_the_air(model):
    changes, tolerance = MODELS[model]
    result = run(summit(changes | settings(duration=900), speed=ramp(0, 1, 60, 1)))
    vent, totals = result.device("vent"), device(result, "vent")
    filling = result.time[: np.count_nonzero(vent["gas_volume"] > 0.5)]
    up, _, dry, gauge = (x for x in rigid_columns(filling, lambda t: ramped(t, 0, 1, 60, 1), 0.0))
    shown = slice(len(filling))
    assert gauge.max() > 3
    assert error(vent["gas_volume"][shown] / AREA, dry) < 0.5 * tolerance
    assert error(result.head("top")[shown] - 45, gauge) < 0.05 * tolerance
    assert error(result.flow("pump")[shown], up) < 2e-3 * tolerance
    assert vent["gas_volume"][-1] == 0
    assert totals["air_released"] - totals["air_admitted"] == pytest.approx(AREA * dry_length(0))
    assert result.flow("pump")[-1] == pytest.approx(hammer.steady(summit()).flow["pump"], rel=1e-4)
    assert "air-valve-slam" in codes(result)
    assert not {"air-left", "air-not-followed", "cavitation"} & codes(result)


def split(changes, **pump):
    """The leg in three pipes, of which the second is laid the other way round."""
    pipes = {
        "fall": pipe("top", "first", length=150),
        "second": pipe("last", "first", length=250),
        "third": pipe("last", "outfall", length=600),
    }
    junctions = {"junctions.first": {"elevation": 40}, "junctions.last": {"elevation": 36}}
    return summit({f"pipes.{name}": keys for name, keys in pipes.items()} | junctions | changes, **pump)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("speed", [ramp(0.95, 0.73, 40, 1), ramp(0, 1, 60, 1)], ids=["drains", "fills"])
def test_a_surface_passes_junctions(model, speed):
    changes = MODELS[model][0] | settings(duration=650)
    whole, parts = run(summit(changes, speed=speed)), run(split(changes, speed=speed))
    dry = parts.device("vent")["gas_volume"] / AREA
    assert dry.min() < 150 < 400 < dry.max()
    assert error(dry, whole.device("vent")["gas_volume"] / AREA) < 0.3
    for name, distance in (("first", 150), ("last", 400)):
        drained = dry > distance + 1
        assert error(parts.pressure_head(name)[drained], parts.pressure_head("top")[drained]) < 0.01
        assert parts.pressure_head(name).min() > whole.pressure_head("top").min() - 0.1


@pytest.mark.parametrize("model", MODELS)
def test_pockets_join_and_no_water_is_lost(model):
    """The outfall is a wide tank, which keeps the water that reaches it."""
    valve = {"inflow_diameter": INLET, "outflow_diameter": OUTLET}
    changes = {f"air_valves.{node}": valve | {"node": node} for node in ("first", "last")}
    changes |= {"reservoirs.outfall": None, "tanks.outfall": {"head": 30, "elevation": 10, "area": 1000}}
    changes |= {"record.interval": None} | settings(duration=1300)
    speed = {"times": [0, 1, 41, 600, 630], "values": [1, 1, 0.73, 0.73, 1]}
    result = run(split(MODELS[model][0] | changes, speed=speed))
    air = sum(result.device(name)["gas_volume"] for name in ("vent", "first", "last"))
    pumped = np.trapezoid(result.flow("pump"), result.time)
    middle = result.time <= 600
    assert air[0] == air[-1] == 0
    assert air[middle][-1] == result.device("vent")["gas_volume"][middle][-1] > 400 * AREA
    for rows in (middle, slice(None)):
        pumped = np.trapezoid(result.flow("pump")[rows], result.time[rows])
        stored = 1000 * (result.head("outfall")[rows][-1] - 30)
        # The rest is the compression of the water, 1e-5 of its volume for each metre of head.
        assert stored == pytest.approx(pumped + air[rows][-1], abs=0.03)
    totals = [device(result, name) for name in ("vent", "first", "last")]
    assert all(total["air_released"] > 0.5 for total in totals)
    assert sum(x["air_released"] - x["air_admitted"] for x in totals) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("speed", [0, 0.5, 0.75, 0.85])
@pytest.mark.parametrize("build", [summit, split])
def test_the_steady_state_with_a_drained_leg(build, speed):
    case = build(settings(duration=5) | {"limits.min_pressure": 0, "record.pipes": ["fall"]}, speed=speed)
    flow = duty(speed) if speed > 0.73 else 0.0
    state, result = hammer.steady(case), run(case)
    assert [state.flow["climb"], state.flow["fall"]] == pytest.approx([flow, flow], abs=1e-9)
    assert state.head["station"] == pytest.approx(45 + 500 * RESISTANCE * flow**2)
    assert state.pressure_head["top"] == pytest.approx(0, abs=1e-9)
    assert result.device("vent")["gas_volume"] == pytest.approx(AREA * dry_length(flow))
    assert codes(result) == {"pipe-draining"}
    envelope = result.envelope("fall")
    dry = envelope.distance < dry_length(flow) - 20
    assert envelope.head_initial[dry] == pytest.approx(envelope.elevation[dry])
    assert envelope.head_min == pytest.approx(envelope.head_initial)


def test_both_legs_drain_where_no_check_valve_holds_the_water():
    case = summit(settings(duration=5) | {"reservoirs.sump.head": 9}, speed=0, check_valve=False)
    assert device(run(case), "vent")["gas_volume_min"] == pytest.approx(AREA * (400 + dry_length(0)))


def test_initial_head_sets_the_level_behind_a_check_valve():
    result = run(summit({"junctions.station.initial_head": 18}, speed=ramp(0, 0.8, 20, 10)))
    assert result.head("station")[result.time < 10] == pytest.approx(18)
    assert result.device("vent")["gas_volume"][0] == pytest.approx(AREA * (300 + dry_length(0)))
    # Nothing spills over until the climb is full.
    pumped = np.cumsum(result.flow("pump")) * 0.5
    assert result.device("vent")["level"][pumped < 100 * AREA].max() < 27.1


def test_water_stands_at_each_summit_that_it_has_passed():
    profile = [[0, 0], [1000, 40], [1500, 20], [2000, 50], [2500, 25], [3000, 35], [4000, 15]]
    valves = {"pipe": "climb", "inflow_diameter": INLET, "outflow_diameter": OUTLET}
    changes = {f"air_valves.at{x}": valves | {"distance": x} for x in (1000, 2000, 3000)}
    changes |= {"pipes.climb": pipe("station", "outfall", length=4000, profile=profile)}
    changes |= dict.fromkeys(["pipes.fall", "junctions.top", "air_valves.vent"]) | settings(duration=5)
    result = run(summit(changes, speed=0))
    assert result.head("station") == pytest.approx(50)
    lengths = [device(result, f"at{x}")["gas_volume_max"] / AREA for x in (1000, 2000, 3000)]
    assert lengths == pytest.approx([0, 300, 250], abs=1e-6)


def test_a_summit_in_a_loop_takes_the_flow_that_reaches_it():
    state = hammer.steady(summit({"pipes.bypass": pipe("station", "outfall", length=6000)}, speed=0.9))
    head = state.head["station"]
    assert state.head["top"] == pytest.approx(45)
    assert state.flow["fall"] == pytest.approx(np.sqrt((head - 45) / (500 * RESISTANCE)))
    assert state.flow["bypass"] == pytest.approx(np.sqrt((head - 30) / (6000 * RESISTANCE)))


def test_a_summit_with_two_legs_shares_its_flow_and_holds_it():
    case = summit({"pipes.other": pipe("top", "outfall", diameter=BORE / 2)} | settings(duration=20))
    state, result = hammer.steady(case), run(case.replace({"pumps.pump.speed": 0.8}))
    assert state.flow["fall"] + state.flow["other"] == pytest.approx(state.flow["climb"])
    assert result.flow("climb") == pytest.approx(duty(0.8))
    assert result.flow("other") == pytest.approx(duty(0.8) / 5)
    assert np.ptp(result.device("vent")["gas_volume"]) < 1e-9


@pytest.mark.parametrize("model", ["elastic", "rigid"])
def test_a_full_branch_at_an_open_valve_stays_full(model):
    branch = {"pipes.branch": pipe("top", "tap"), "junctions.tap": {"demand": 0.01}}
    result = run(summit(branch | settings(duration=20, model=model), speed=0.8))
    assert result.head("tap") == pytest.approx(45 - 1000 * RESISTANCE * 0.01**2)
    assert result.device("vent")["gas_volume"] == pytest.approx(AREA * dry_length(duty(0.8) - 0.01))


@pytest.mark.parametrize("model", ["elastic", "rigid"])
def test_a_pocket_stops_at_the_end_of_its_leg_with_a_warning(model):
    changes = {"reservoirs.outfall.head": 8, "simulation.duration": 1500, "simulation.model": model}
    result = run(summit(changes | {"simulation.time_step": 0.05}, speed=ramp(1.2, 0, 60, 1)))
    assert result.device("vent")["gas_volume"][0] == 0
    assert result.flow("fall")[-100:] == pytest.approx(0, abs=1e-3)
    assert device(result, "vent")["gas_volume_max"] < AREA * 1010
    assert result.device("vent")["level"][-1] == pytest.approx(8, abs=0.01)
    assert "reaches reservoirs.outfall" in warning(result, "air-not-followed").message


def test_air_that_is_carried_past_a_dip_gets_a_warning():
    profile = [[0, 45], [100, 37], [200, 40], [1000, 10]]
    result = run(summit({"pipes.fall.profile": profile}, speed=ramp(1, 0, 60, 1)))
    assert "carried 3 m uphill" in warning(result, "air-not-followed").message


@pytest.mark.parametrize("model", ["elastic", "rigid", "quasi-steady"])
def test_a_dry_leg_shows_the_pressure_of_its_air(model):
    changes = {"limits.min_pressure": "-0.1 bar", "simulation.model": model, "simulation.duration": 600}
    result = run(summit(changes, speed=ramp(0.8, 0.73, 100, 1)))
    envelope = result.envelope("fall")
    pressure = envelope.head_min - envelope.elevation
    assert pressure.min() == pytest.approx(result.pressure_head("top").min(), abs=0.01)
    assert (envelope.head_max - envelope.elevation)[envelope.distance < 400].max() < 0.1
    assert not result.cavities
    assert not result.breaches


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reservoirs.outfall": None, "junctions.outfall": {"demand": 0.3}}, "demand or initial_flow beyond"),
        (
            {
                "junctions.behind": {"elevation": 45},
                "pipes.fall.nodes": ["behind", "outfall"],
                "valves.gate": {"nodes": ["top", "behind"], "diameter": BORE, "loss_coefficient": 1},
                "pumps.pump.speed": 0.8,
            },
            "pass straight into a demand, valve or pump",
        ),
    ],
)
def test_an_open_valve_that_has_no_steady_state_is_refused(changes, message):
    with pytest.raises(hammer.CaseError, match=rf"air_valves\.vent: stands .* above .*{message}"):
        hammer.steady(summit(changes))


def test_the_frequency_domain_refuses_a_drained_leg():
    with pytest.raises(hammer.CaseError, match=r"air_valves\.vent: .* drained leg"):
        hammer.frequency.modes(summit(speed=0.8), 1.0)


def test_a_siphon_without_an_air_valve_gets_a_warning():
    bare = summit({"air_valves.vent": None} | settings(duration=1), speed=0.8)
    assert warning(run(bare), "siphon").where == "junctions.top"
    assert "siphon" not in codes(run(bare, {"pumps.pump.speed": 1}))
    hump = summit({"pipes.fall.profile": [[0, 45], [300, 20], [600, 36], [1000, 10]]}, speed=0)
    assert (
        "6 m above the steady grade line at chainage 0+600" in warning(hammer.steady(hump), "siphon").message
    )
    assert not hammer.steady(hump.replace({"pipes.fall.min_pressure": "-0.7 bar"})).warnings


def test_round_off_leaves_no_air_to_warn_of():
    result = run(summit({"reservoirs.outfall.head": 45 + 1e-14} | settings(duration=20), speed=0))
    assert not codes(result)


def test_a_sweep_equals_its_single_runs():
    case = split(settings(duration=60), speed=ramp(1, 0, 20, 1))
    rows = [
        {"pumps.pump.speed.initial": speed, "junctions.top.elevation": top, "pipes.third.length": length}
        for speed in (0.3, 0.8, 1.0, 1.1)
        for top, length in ((45, 600), (25, 700), (47, 650))
    ]
    assert_equals_single_runs(case, rows, quiet_sweep(case, rows, every_output(case), threads=1))


def test_a_large_network_leaves_its_bundles_when_air_comes_in():
    valve = {"node": "0-0", "inflow_diameter": INLET, "outflow_diameter": OUTLET}
    case = streets(columns=24).replace({"air_valves.vent": valve})
    stepped = hammer.Simulation(case)
    while stepped.time < case.simulation.duration - 1e-9:
        stepped.step()
    assert stepped.result().device("vent")["gas_volume"].max() > 1e-3
    for threads in (1, 2):
        assert_identical(hammer.simulate(case, threads=threads), stepped.result())


@pytest.mark.parametrize("length", [20, 1000])
def test_a_frictionless_leg_swings_without_growing(length):
    """At a Courant number of 1 nothing damps the shortest wave, so the surface must not feed it."""
    leg = pipe("top", "outfall", length=length, friction_factor=0)
    wide = {"air_valves.vent.inflow_diameter": BORE, "air_valves.vent.outflow_diameter": BORE}
    step = {"reservoirs.outfall.head": ramp(30, 30.1, 0, 1), "pipes.fall": leg, "record.interval": None}
    result = run(summit(wide | step | settings(duration=1500, time_step=0.01), speed=0))
    early, late = (np.abs(x).max() for x in np.array_split(np.diff(result.flow("fall")), 2))
    assert late <= 1.01 * early
    assert np.ptp(result.device("vent")["level"]) == pytest.approx(0.2, rel=0.02)


def test_a_saved_snapshot_goes_on_as_the_run_did(tmp_path):
    case = split(settings(duration=400), speed=ramp(0, 1, 60, 1))
    first, second = hammer.Simulation(case), hammer.Simulation(case)
    first.advance_to(200)
    assert 150 < first.device("vent")["gas_volume"] / AREA < 400
    first.snapshot().save(tmp_path / "state.npz")
    second.restore(tmp_path / "state.npz")
    assert_identical(finish(second), finish(first))
    assert_identical(finish(second), run(case))


@trials(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    event=st.sampled_from(["none", "rest"]),
    step=st.sampled_from([0.02, 0.3]),
    keys=st.sampled_from([{}, {"model": "rigid"}, {"friction": "convolution"}, {"cavitation": "gas"}]),
)
def test_a_surveyed_main_holds_its_steady_state(seed, event, step, keys):
    envelope = run(surveyed_main(seed, event, duration=10, time_step=step, **keys)).envelope("main")
    assert error(envelope.head_max, envelope.head_initial) < 1e-6
    assert error(envelope.head_min, envelope.head_initial) < 1e-6


@trials(max_examples=10)
@given(seed=st.integers(0, 10**6), event=st.sampled_from(["trip", "start", "stop"]))
def test_a_surveyed_main_keeps_its_air_within_its_pipes(seed, event):
    case = surveyed_main(seed, event, duration=600, time_step=0.02)
    result, main = run(case), case.pipes["main"]
    pockets = [result.device(name) for name in case.air_valves]
    assert sum(x["gas_volume"] for x in pockets).max() < np.pi / 4 * main.diameter**2 * main.length
    totals = [device(result, name) for name in case.air_valves]
    held = sum(x["air"][-1] - x["air"][0] for x in pockets)
    assert sum(x["air_admitted"] - x["air_released"] for x in totals) == pytest.approx(held, abs=0.01)
