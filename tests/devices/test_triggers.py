"""Events that wait for a condition, against closed forms and against the same events at given times."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as trials
from hypothesis import strategies as st
from support.embedding import assert_identical, assert_series_close, finish
from support.rigs import WEIGHT, B, error, line, pipe, ramp, ramped, rig, rising_main, run, settings
from support.streets import streets

import hammer
from hammer.engine import runner
from hammer.engine.inputs import Inputs
from hammer.engine.lanes import in_lanes
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder
from hammer.model import Junction, Ramp, parse_path
from hammer.model.trigger import Trigger

ROTOR = {"rated_flow": 0.03, "rated_head": 50, "rated_rpm": 1500, "efficiency": 0.75, "inertia": 0.8}
HIGH = {"when": "nodes.end.pressure", "above": "6 bar"}


def two_lines(schedule, changes=None):
    """The head at `end` rises by B·0.05 in each second. The demand at `far`, on a line apart, waits."""
    return rig(
        changes,
        reservoirs={"lake": {"head": 50}},
        junctions={"end": {"elevation": 5, "demand": ramp(0.05, 0, 1)}, "far": {"demand": schedule}},
        pipes={"main": pipe("lake", "end"), "other": pipe("lake", "far")},
    )


def reaches(head):
    return (head - 50) / (B * 0.05)


def drawn(result):
    return (50 - result.head("far")) / B


@trials(max_examples=15)
@given(st.floats(51, 120), st.floats(0, 0.4), st.sampled_from(["head", "pressure_head", "pressure"]))
def test_a_ramp_starts_a_delay_after_the_exact_crossing(head, delay, quantity):
    threshold = {"head": head, "pressure_head": head - 5, "pressure": (head - 5) * WEIGHT}[quantity]
    start = {"when": f"junctions.end.{quantity}", "above": threshold, "delay": delay + 0.002}
    result = run(two_lines(ramp(0, 0.01, 0.3, start)))
    assert error(drawn(result), ramped(result.time, 0, 0.01, 0.3, reaches(head) + delay + 0.002)) < 1e-12


def test_a_table_opens_and_closes_again():
    table = {"times": [0, 0.1, 0.4, 1], "values": [0, 0.01, 0.01, 0]}
    result = run(
        two_lines(table | {"after": {"when": "nodes.end.demand", "below": "35.05 L/s", "delay": 0.1}})
    )
    assert error(drawn(result), np.interp(result.time - 0.399, table["times"], table["values"])) < 1e-12


def test_a_table_from_a_file_may_wait_too(tmp_path):
    (tmp_path / "law.csv").write_text("time,demand (L/s)\n0,0\n0.5,10\n")
    result = run(two_lines({"file": str(tmp_path / "law.csv"), "after": HIGH | {"delay": 0.1}}))
    assert error(drawn(result), ramped(result.time, 0, 0.01, 0.5, reaches(5 + 6e5 / WEIGHT) + 0.1)) < 1e-12


@pytest.mark.parametrize(("armed", "start"), [(0, 0.05), (0.1234, 0.1734), (0.9, math.inf)])
def test_a_condition_that_holds_already_is_met_as_soon_as_it_is_armed(armed, start):
    low = {"when": "nodes.end.head", "below": 100, "armed": armed, "delay": 0.05}
    result = run(two_lines(ramp(0, 0.01, 0.3, low)))
    assert error(drawn(result), np.clip((result.time - start) / 30, 0, 0.01)) < 1e-12


def test_a_trip_with_no_delay_loses_none_of_its_run_down():
    suction = {"reservoirs.sump.head": ramp(0, -1, 1)}
    low = {"when": "reservoirs.sump.level", "below": -0.3003}
    found, timed = (run(rising_main(suction, **ROTOR, trip_time=time)) for time in (low, 0.3003))
    later = found.time > 0.303
    assert error(found.speed("pump")[later], timed.speed("pump")[later]) < 1e-5  # a step's loss is 1.6e-3


@pytest.mark.parametrize("model", ["elastic", "rigid", "quasi-steady"])
@pytest.mark.parametrize(
    ("when", "threshold"),
    [("links.pump.speed", 0.7), ("pipes.main.flow", 0.025), ("devices.vessel.level", 0.998)],
)
def test_it_equals_the_event_at_the_time_read_from_the_history(model, when, threshold):
    vessel = {"node": "outlet", "gas_volume": 0.2, "area": 0.5, "water_depth": 1}
    changes = settings(model=model, duration=8, time_step=0.01) | {"air_vessels.vessel": vessel}
    case = rising_main(changes | {"pipes.main.friction_factor": 0.02}, **ROTOR, trip_time=0.1)
    plain = run(case)
    values = plain.get(when)
    step = int((values < threshold).argmax())
    met = np.interp(threshold, values[[step, step - 1]], plain.time[[step, step - 1]])
    found, timed = (
        run(case, {"junctions.outlet.emitter": ramp(0, 0.001, 1, start)})
        for start in ({"when": when, "below": threshold, "delay": 0.2}, met + 0.2)
    )
    assert error(found.head("outlet"), plain.head("outlet")) > 0.01
    assert_series_close(found, timed, 1e-7)


def station():
    """Low suction trips the pump, which restarts once it is slow. Low flow opens an outlet for a while."""
    changes = {
        "reservoirs.sump.head": ramp(0, -1, 1),
        "simulation.time_step": 0.01,
        "junctions.outlet.emitter": {
            "times": [0, 0.2, 0.8],
            "values": [0, 0.001, 0],
            "after": {"when": "pipes.main.flow", "below": 0.02},
        },
    }
    trip = {"when": "nodes.sump.head", "below": -0.3, "delay": 0.1}
    restart = {"when": "pumps.pump.speed", "below": 0.7, "delay": 0.1}
    return rising_main(changes, **ROTOR, trip_time=trip, restart_time=restart, run_up_time=1)


def records(varied):
    plan = Plan(Inputs(station(), {parse_path(path): values for path, values in varied.items()}))
    recorder, packed = Recorder(plan), plan.pack()
    recorder.attach()
    batch = runner.Runner(packed)
    laned = [row for rows, _ in in_lanes(packed, batch.kernel.lanes) for row in rows]
    batch.run()
    assert len(laned) == (packed.scenarios if min(packed.scenarios, batch.kernel.lanes) > 1 else 0)
    return packed.record[:, :190], packed.triggers["met"]


def test_scenarios_in_lanes_equal_their_single_runs():
    spread = np.random.default_rng(0).uniform
    varied = {
        "pumps.pump.trip_time.below": spread(-1.3, 0.2, 19),
        "pumps.pump.trip_time.delay": spread(0, 0.3, 19).round(1),
        "pumps.pump.restart_time.below": spread(0.3, 1, 19),
        "junctions.outlet.emitter.after.below": spread(0, 0.03, 19),
    }
    together, met = records(varied)
    assert np.isinf(met).any(axis=0).all()
    assert np.isfinite(met).any(axis=0).all()
    for row in range(19):
        alone = records({path: values[row : row + 1] for path, values in varied.items()})
        assert np.array_equal(alone[0][0], together[row])
        assert np.array_equal(alone[1][0], met[row])


@pytest.mark.parametrize("time", [0.2, 0.35, 0.6, 1.2])
def test_a_snapshot_keeps_what_has_been_met(time, tmp_path):
    simulation, other = hammer.Simulation(station()), hammer.Simulation(station())
    simulation.advance_to(time)
    snapshot = simulation.snapshot()
    snapshot.save(tmp_path / "state.npz")
    whole = finish(simulation)
    assert_series_close(whole, run(station()), 0)
    simulation.restore(snapshot)
    assert_identical(finish(simulation), whole)
    other.restore(tmp_path / "state.npz")
    assert_identical(finish(other), whole)


def test_a_host_that_trips_the_pump_first_is_not_overruled():
    simulation = hammer.Simulation(station())
    simulation.advance_to(0.1)
    simulation.trip("pump")
    assert_series_close(finish(simulation), run(station(), {"pumps.pump.trip_time": 0.1}))


@pytest.mark.parametrize("when", ["nodes.0-0.head", "pipes.p0.flow"])
def test_a_triggered_burst_wakes_a_sleeping_network_on_any_number_of_threads(when, monkeypatch):
    town = streets(columns=24, cavitation="none", duration=1.5)
    plain = hammer.simulate(town)
    start = {"when": when, "below": (plain.get(when)[0] + plain.get(when).min()) / 2}
    case = town.replace({"junctions.22-2.emitter": ramp(0, 0.004, 0.1, start)})
    result = hammer.simulate(case)
    assert error(plain.head("20-2"), plain.head("20-2")[0]) < 1e-8
    assert error(result.head("20-2"), plain.head("20-2")) > 0.1
    monkeypatch.setattr(runner, "LEAST_SHARE", 1.0)
    assert_series_close(hammer.simulate(case, threads=2), result, 0)
    monkeypatch.setenv("HAMMER_AWAKE", "1")
    stepped = hammer.Simulation(case)
    while stepped.time < 1.499:
        stepped.step()
    assert_series_close(stepped.result(), result, 1e-8)


def test_the_automatic_step_allows_for_a_triggered_event():
    def step(trip_time):
        case = rising_main(settings(time_step=None, refine=False), **ROTOR | {"inertia": 0.1})
        return run(case, {"pumps.pump.trip_time": trip_time}).run["time_step"]

    assert step({"when": "nodes.outlet.head", "below": 10}) == step(1) < step(None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"when": "nodes.ned.pressure"}, r"start\.when: 'ned' is not one of the nodes\. Did you mean 'end'"),
        ({"when": "nodes.end.presure"}, r"start\.when: there is no 'presure'.*Did you mean 'pressure'"),
        ({"when": "node.end.pressure"}, r"start\.when: 'node' is not a table"),
        ({"when": "end.pressure"}, r"start\.when: 'end.pressure' names no value"),
        ({"when": "nodes..x"}, r"start\.when: .* is not a path"),
        (
            {"when": "links.main.speed", "above": 1},
            r"start\.when: there is no 'speed' to watch in pipes\.main",
        ),
        ({"when": "nodes.end.head"}, r"start\.above: 'bar' is the wrong kind of unit"),
        ({"above": "3 L/s"}, r"start\.above: 'L/s' is the wrong kind of unit"),
        ({"above": True}, r"start\.above: must be a number"),
        ({"below": 0}, r"start: has both above and below"),
        ({"above": None}, r"start: needs above or below"),
        ({"delay": -1}, r"start\.delay: must be at least 0"),
        ({"dealy": 1}, r"start\.dealy: is not a known key"),
    ],
)
def test_a_bad_trigger_is_refused_at_load(keys, message):
    with pytest.raises(hammer.CaseError, match=r"junctions\.far\.demand\." + message):
        two_lines(ramp(0, 0.01, 0.3, HIGH | keys))


def test_a_table_is_told_its_key():
    with pytest.raises(hammer.CaseError, match=r"demand\.start: .* as `after`"):
        two_lines({"times": [0, 1], "values": [0, 1], "start": HIGH})


def test_removing_what_a_trigger_watches_is_refused():
    start = {"when": "devices.shaft.level", "above": 51}
    case = line(
        {"surge_tanks.shaft": {"node": "end", "area": 1}, "junctions.end.demand": ramp(0, 1, 1, start)}
    )
    with pytest.raises(hammer.CaseError, match="'shaft' is not one of the devices"):
        case.replace({"surge_tanks.shaft": None})


def test_a_trigger_is_edited_and_stored_like_any_table():
    case, path = two_lines(ramp(0, 0.01, 0.3, HIGH)), "junctions.far.demand.start"
    assert case.get(f"{path}.above") == 6e5
    assert case.replace({f"{path}.below": "10 m"}).get(path) == Trigger(when=HIGH["when"], below=10 * WEIGHT)
    assert case.replace({path: "1 min"}).get(path) == 60
    assert hammer.Case.from_dict(case.to_dict()) == case == pickle.loads(pickle.dumps(case))


def test_a_threshold_in_metres_is_of_the_liquid_of_the_case():
    start = Trigger(when="nodes.end.pressure", above="60 m")
    case = line({"junctions.end": Junction(demand=Ramp(initial=0, final=0.01, duration=1, start=start))})
    assert case.get("junctions.end.demand.start.above") == 60 * WEIGHT
