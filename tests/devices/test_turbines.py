"""Turbines against their rated data, and against the same equations integrated by SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.integrate import cumulative_trapezoid, solve_ivp
from support import plants
from support.plants import FLOW, GOVERNOR, HEAD, POWER, STARTING_TIME, WATER_TIME, codes, plant
from support.systems import seeds

import hammer
from hammer.theory import thoma_area

KINDS = ["francis", "pelton", "table"]
ROUGH = {"pipes.penstock.friction_factor": 0.03}
TWO_STAGES = {"times": [1, 5, 13], "values": [1, 0.3, 0]}
RIGID = {"model": "rigid"}


def step_to(final, initial=0.7):
    return {"initial": initial, "final": final, "start": 1, "duration": 0}


@pytest.mark.parametrize("kind", KINDS)
def test_the_rated_point_is_held(kind):
    result = hammer.simulate(plant(kind))
    np.testing.assert_allclose(result.flow("unit"), FLOW, rtol=1e-10)
    np.testing.assert_allclose(result.power("unit"), POWER, rtol=1e-10)
    assert set(result.speed("unit")) == set(result.opening("unit")) == {1}


@pytest.mark.parametrize("model", ["elastic", "rigid", "quasi-steady"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_governor_starts_at_the_opening_that_carries_the_load_and_stays(kind, model):
    governor = GOVERNOR | {"kd": 1, "droop": 0.04, "servo_time": 0.3}
    case = plant(kind, ROUGH, {"model": model}, load=0.8, governor=governor)
    result = hammer.simulate(case)
    np.testing.assert_allclose(result.power("unit"), 0.8 * POWER, rtol=1e-9)
    np.testing.assert_allclose(result.speed("unit"), 1, rtol=1e-10)
    np.testing.assert_allclose(result.opening("unit"), hammer.steady(case).opening["unit"], rtol=1e-9)
    assert result.opening("unit")[0] > 0.81 and np.ptp(result.head("spiral")) < 1e-8 and not codes(result)


@pytest.mark.parametrize("trip", [1.0, 1.007])
@pytest.mark.parametrize("kind", KINDS)
def test_it_first_accelerates_by_its_starting_time_and_runs_away_to_its_stated_speed(kind, trip):
    result = hammer.simulate(plant(kind, simulation={"duration": 120}, trip_time=trip))
    speed, first = result.speed("unit"), np.searchsorted(result.time, 1.01)
    assert speed[first - 1] == pytest.approx(1, abs=1e-14)
    assert (speed[first] - 1) / (result.time[first] - trip) == pytest.approx(1 / STARTING_TIME, rel=2e-3)
    assert speed[-1] == pytest.approx(plants.RUNAWAY_SPEED, rel=1e-5)
    assert result.flow("unit")[-1] / FLOW == pytest.approx(1 if kind == "pelton" else 0.7, rel=1e-4)


@pytest.mark.parametrize("drag", [None, 0.1])
@pytest.mark.parametrize("kind", ["francis", "pelton"])
def test_it_runs_up_from_rest_to_a_runaway_speed_that_goes_with_the_root_of_the_head(kind, drag):
    opening = {"initial": 0, "final": 1, "duration": 10}
    keys = {"load": 0, "initial_speed": 0, "opening": opening, "no_load_opening": drag}
    result = hammer.simulate(plant(kind, {"reservoirs.lake.head": 1.21 * HEAD}, {"duration": 150}, **keys))
    assert result.speed("unit")[[0, -1]] == pytest.approx([0, 1.1 * plants.RUNAWAY_SPEED], rel=1e-6)
    assert not codes(result)


def test_the_default_runaway_speed_is_stated_and_reached():
    case = plant(simulation={"duration": 300}, trip_time=0, runaway_speed=None, runaway_flow=None)
    result = hammer.simulate(case)
    assert result.speed("unit")[-1] == pytest.approx(1.5 + 5 * 4 * HEAD ** (-2 / 3), rel=1e-6)
    assert "runaway_speed of 2.43, a runaway_flow of 1.1, no drag" in result.warnings[0].message


def rigid_rejection(kind, time):
    """The relative flow, speed and head, until just before the vanes shut."""
    sigma, torque = plants.euler(kind)

    def rates(t, state):
        opening = np.interp(t, *TWO_STAGES.values())
        c, speed = state[0] / opening, state[1]
        head = (1 - sigma) * c**2 + sigma * speed**2
        return (1 - head) / WATER_TIME, torque(opening, c, speed) / STARTING_TIME

    states = solve_ivp(rates, (1, time[-1]), [1, 1], "LSODA", time, rtol=1e-10, atol=1e-12).y
    return *states, 1 - WATER_TIME * rates(time, states)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_rejection_matches_a_rigid_column(kind):
    result = hammer.simulate(plant(kind, None, RIGID, trip_time=1, opening=TWO_STAGES))
    kept = (result.time > 1) & (result.time < 12.9)
    flow, speed, head = rigid_rejection(kind, result.time[kept])
    slack = 10 if kind == "table" else 1  # its curves are straight between points
    np.testing.assert_allclose(result.flow("unit")[kept] / FLOW, flow, atol=3e-5 * slack)
    np.testing.assert_allclose(result.speed("unit")[kept], speed, atol=3e-5 * slack)
    np.testing.assert_allclose(result.head("spiral")[kept] / HEAD, head, atol=3e-4 * slack)
    assert speed.max() > 1.3 and head.max() > 1.1 and not result.flow("unit")[-1]


def test_a_stiff_pipe_gives_the_rigid_column_too_and_the_speed_converges_at_second_order():
    _, speed, _ = rigid_rejection("francis", np.array([8.0]))
    errors = [
        hammer.simulate(
            plant(
                "francis", None, RIGID | {"time_step": step, "duration": 8}, trip_time=1, opening=TWO_STAGES
            )
        ).speed("unit")[-1]
        - speed[0]
        for step in (0.05, 0.025)
    ]
    assert errors[0] / errors[1] == pytest.approx(4, abs=0.4)
    stiff = {"pipes.penstock.wave_speed": 20_000}
    case = plant("francis", stiff, {"time_step": 0.002, "duration": 8}, trip_time=1, opening=TWO_STAGES)
    assert hammer.simulate(case).speed("unit")[-1] == pytest.approx(speed[0], abs=2e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_the_work_of_the_runner_goes_into_the_rotor_and_the_load(kind):
    load = {"initial": 0.9, "final": 0.3, "start": 1, "duration": 2}
    case = plant(kind, {"record.quantities": ["load"]}, load=load, governor=GOVERNOR)
    result = hammer.simulate(case)
    power, speed = result.power("unit") / POWER, result.speed("unit")
    surplus = cumulative_trapezoid(power - result.get("turbines.unit.load"), result.time, initial=0)
    np.testing.assert_allclose(STARTING_TIME * (speed**2 - 1) / 2, surplus, atol=1e-4)
    water = result.flow("unit") * result.head("spiral") / (FLOW * HEAD * plants.EFFICIENCY)
    assert surplus.max() > 0.5 and (power < water).all()


def test_no_runaway_point_makes_it_give_more_power_than_the_water_loses():
    keys = {"runaway_speed": 2.6, "runaway_flow": 0.5, "efficiency": 0.95}
    result = hammer.simulate(plant(trip_time=0, **keys))
    efficiency = result.power("unit") / (9810 * result.flow("unit") * result.head("spiral"))
    assert efficiency.max() == pytest.approx(1, abs=1e-5)


def test_opening_from_rest_lowers_the_head_as_a_rigid_column_does():
    """Under a linear opening the velocity at a Pelton's nozzles is constant: c² + c·T_w/T = 1."""
    result = hammer.simulate(plant("pelton", None, RIGID, opening={"initial": 0, "final": 1, "duration": 10}))
    c = max(np.roots([1, WATER_TIME / 10, -1]))
    np.testing.assert_allclose(result.head("spiral")[5:500], HEAD * c**2, rtol=1e-6)
    assert result.power("unit")[[0, -1]] == pytest.approx([0, POWER], rel=1e-6)


def test_a_deflector_takes_the_torque_and_leaves_the_flow():
    """While it cuts in, d ln(R − n)/dt = −(1 − share)/((R − 1)·T_m)."""
    deflector = {"final": 1, "start": 1, "duration": 2}
    result = hammer.simulate(plant("pelton", trip_time=1, deflector=deflector))
    assert result.speed("unit")[-1] == pytest.approx(1.8 - 0.8 * np.exp(-1 / (0.8 * STARTING_TIME)), abs=1e-5)
    assert np.ptp(result.head("spiral")) < 1e-9 and abs(result.power("unit")[-1]) < 1e-6


def test_drag_slows_a_shut_runner_and_sets_the_opening_with_no_load():
    shut = plant(simulation={"duration": 60}, opening=0, trip_time=0, no_load_opening=0.1)
    result = hammer.simulate(shut)
    np.testing.assert_allclose(result.speed("unit"), 1 / (1 + result.time / 9 / STARTING_TIME), rtol=1e-7)
    governed = plant(simulation={"duration": 200}, governor=GOVERNOR, trip_time=1, no_load_opening=0.1)
    result = hammer.simulate(governed)
    assert (result.speed("unit")[-1], result.opening("unit")[-1]) == pytest.approx((1, 0.1), abs=1e-5)


def test_a_governor_matches_its_equations():
    kp, ki, kd, droop, lag, damping = 2.5, 0.5, 0.8, 0.05, 0.3, 1.5
    governor = {"kp": kp, "ki": ki, "kd": kd, "droop": droop, "servo_time": lag}
    load = {"initial": 0.7, "final": 0.8, "start": 1, "duration": 1}
    run = RIGID | {"duration": 80, "time_step": 0.005}
    result = hammer.simulate(plant("francis", None, run, governor=governor, load=load, load_damping=damping))
    sigma, torque = plants.euler("francis")

    def rates(t, state):
        flow, speed, opening, integral = state
        c, error = flow / opening, 1 - speed - droop * (opening - 0.7)
        drawn = np.interp(t, [1, 2], [0.7, 0.8]) * (1 + damping * (speed - 1))
        gain = (torque(opening, c, speed) - drawn / speed) / STARTING_TIME
        head, demand = (1 - sigma) * c**2 + sigma * speed**2, 0.7 + kp * error + ki * integral - kd * gain
        return (1 - head) / WATER_TIME, gain, (demand - opening) / lag, error

    found = solve_ivp(
        rates, (0, 80), [0.7, 1, 0.7, 0], "LSODA", result.time, rtol=1e-10, atol=1e-12, max_step=0.5
    )
    speed, opening = result.speed("unit"), result.opening("unit")
    np.testing.assert_allclose(speed, found.y[1], atol=1e-5)
    np.testing.assert_allclose(opening, found.y[2], atol=5e-5)
    assert 1 - speed[-1] == pytest.approx(droop * (opening[-1] - 0.7), rel=1e-4) and speed.min() < 0.99


def test_a_governor_keeps_its_stroke_and_does_not_wind_up():
    load = {"times": [1, 2, 40, 41], "values": [0.5, 1.05, 1.05, 0.5]}
    governor = GOVERNOR | {"stroke_time": 20, "max_opening": 0.95}
    result = hammer.simulate(
        plant("pelton", None, {"duration": 120}, governor=governor, load=load, load_damping=2)
    )
    time, speed, opening = result.time, result.speed("unit"), result.opening("unit")
    assert np.abs(np.diff(opening) / np.diff(time)).max() == pytest.approx(1 / 20, rel=1e-9)
    assert opening.max() == 0.95 and (opening[(time > 20) & (time < 40)] == 0.95).all()
    # A wound-up integral would hold it open until well after the speed is back.
    assert speed[(time > 40) & (opening < 0.95)][0] < 1 and speed[-1] == pytest.approx(1, abs=1e-4)


def surge_tank_plant(share, model):
    """With a quick governor and a short penstock, the power is nearly constant over a swing."""
    length, area, loss, gross = 8000, np.pi / 4 * 2.5**2, 4.0, HEAD + 4.0
    velocity = 0.8 * FLOW / area
    tunnel = {"nodes": ["lake", "foot"], "length": length, "diameter": 2.5, "wave_speed": 1000}
    tunnel["friction_factor"] = loss * 2 * plants.GRAVITY * 2.5 / (length * velocity**2)
    changes = {
        "reservoirs.lake.head": gross,
        "junctions.foot": {},
        "pipes.tunnel": tunnel,
        "pipes.penstock.nodes": ["foot", "spiral"],
        "pipes.penstock.length": 30,
        "surge_tanks.shaft": {
            "node": "foot",
            "area": share * thoma_area(length, area, velocity, loss, gross),
        },
    }
    run = {"duration": 2500, "model": model, "time_step": 0.03}
    governor = {"kp": 10, "ki": 8, "stroke_time": 5}
    return plant("pelton", changes, run, load=step_to(0.8, 0.81), governor=governor, runaway_speed=2)


@pytest.mark.parametrize(
    ("model", "share"), [("elastic", 0.9), ("elastic", 1.1), ("rigid", 0.9), ("rigid", 1.1)]
)
def test_a_governed_swing_grows_below_thomas_area_and_decays_above_it(model, share):
    case = surge_tank_plant(share, model)
    result = hammer.simulate(case)
    level = result.device("shaft")["level"]
    early, late = np.ptp(level[result.time < 400]), np.ptp(level[result.time > 2100])
    assert late > 1.3 * early if share < 1 else late < early / 1.3
    swing = hammer.frequency.modes(case.replace({"turbines.unit.load": 0.8}), 0.01)[0]
    assert np.log(early / late) / 2100 == pytest.approx(swing.decay_rate, rel=0.15)


@settings(max_examples=8)
@given(seed=seeds)
def test_a_random_plant_on_its_default_step_is_near_a_far_finer_one(seed):
    case = plants.random_plant(seed)
    result = hammer.simulate(case)
    fine = hammer.simulate(case.replace({"simulation.time_step": result.run["time_step"] / 6}))
    ours, theirs = (run.summary()["links"]["unit"] for run in (result, fine))
    surge = np.abs(fine.head("spiral") - fine.head("spiral")[0]).max()
    for key in ("spiral_case_pressure_head_max", "draft_tube_pressure_head_min"):
        assert ours[key] == pytest.approx(theirs[key], abs=0.02 * surge)
    assert ours["speed_rise"] == pytest.approx(theirs["speed_rise"], rel=0.01, abs=1e-9)


@pytest.mark.parametrize(
    ("code", "kind", "keys"),
    [
        ("speed-breached", "francis", {"trip_time": 1, "opening": TWO_STAGES, "max_speed": 1.2}),
        ("speed-rising", "francis", {"trip_time": 18}),
        ("event-idle", "francis", {"trip_time": 30}),
        ("load-unbalanced", "francis", {"load": 1.02, "governor": GOVERNOR}),
        ("opening-replaced", "francis", {"load": 0.7, "opening": 0.9, "governor": GOVERNOR}),
        ("turbine-stalled", "francis", {"load": step_to(1.4)}),
        ("starting-time-assumed", "francis", {"load": 0.7, "inertia": None}),
        ("stroke-unlimited", "francis", {"load": 0.7, "governor": {"kp": 1}}),
        ("rotor-unresolved", "francis", {"trip_time": 1, "inertia": 1800}),
        ("unlikely-value", "francis", {"inertia": 45}),
        ("unlikely-value", "table", {"rated_flow": 2}),
        ("turbine-outside-table", "table", {"opening": {"final": 1.1, "duration": 5}}),
        ("trigger-idle", "francis", {"trip_time": {"when": "nodes.spiral.head", "below": 50}}),
    ],
)
def test_each_doubt_has_its_own_warning(code, kind, keys):
    assert codes(hammer.simulate(plant(kind, **keys))) == {code}


def test_a_rotor_far_too_light_for_its_step_stays_finite():
    result = hammer.simulate(plant(trip_time=1, inertia=1))
    assert result.speed("unit")[-1] == pytest.approx(1.8, rel=1e-3) and "rotor-unresolved" in codes(result)


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        ("francis", {"rated_rpm": None}, "rated_rpm: is missing"),
        ("francis", {"deflector": 0.5}, "belongs to a Pelton"),
        ("pelton", {"runaway_flow": 0.5}, "ignores its speed"),
        ("francis", {"runaway_flow": 2}, "runaway_flow: is not below"),
        ("francis", {"runaway_speed": 700}, "at most 5"),
        ("francis", {"no_load_opening": 0.5}, "so much drag"),
        ("francis", {"initial_speed": 0}, "a grid holds the speed"),
        ("francis", {"governor": GOVERNOR, "opening": TWO_STAGES}, "governor moves it"),
        ("francis", {"governor": {"ki": 1}}, "governor.kp: is missing"),
        ("francis", {"trip_time": {"when": "turbines.other.speed", "above": 1}}, "not one of the turbines"),
        ("table", {"runaway_speed": 2}, "beside a table"),
        ("table", {"runner_diameter": None}, "a table needs it"),
        ("table", {"rated_rpm": 3750}, "that of the rated point is 600"),
        ("table", {"table": [[y, n, 1000 * q, t] for y, n, q, t in plants.TABLE]}, "gives an efficiency of"),
        ("table", {"table": [[100 * y, *rest] for y, *rest in plants.TABLE]}, "1 is fully open"),
        ("table", {"table": plants.table_rows([1])}, "only one opening"),
        ("table", {"table": plants.table_rows(speeds=[0, 1, 1.8, 1.7])}, "turns back"),
        ("table", {"table": [[y, n, y * n * n, 1] for y in (0.5, 1) for n in (1, 90)]}, "under more head"),
    ],
)
def test_bad_input_is_explained(kind, keys, words):
    with pytest.raises(hammer.CaseError, match=f"turbines.unit.*{words}"):
        hammer.simulate(plant(kind, **keys))
