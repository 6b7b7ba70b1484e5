"""Parts of a network that no wave can have reached sleep, and that changes no result beyond round-off."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from support.embedding import assert_identical, finish
from support.streets import streets
from support.systems import largest_swing, seeds

import hammer
from hammer.engine import sleep
from hammer.engine.kernel import kernel_name, load_kernel

FAR = "12-2"
LATE = {"start": 0.3, "duration": 0.1}
NO_TRIP = {"pumps.pump.trip_time": 1e3}
UNIT = {"nodes": ["3-1", "sump"], "rated_flow": 0.01, "rated_head": 40, "rated_rpm": 1500, "inertia": 0.2}
EVENTS = {
    "trip": {},
    "ramp": NO_TRIP | {f"junctions.{FAR}.demand": {"initial": 0.0, "final": 0.01, **LATE}},
    "table": NO_TRIP | {"junctions.6-1.emitter": {"times": [0, 0.4, 0.5], "values": [0, 0, 0.004]}},
    "sine": NO_TRIP | {"reservoirs.sump.head": {"mean": -8, "amplitude": 1, "period": 0.3}},
    "gate": NO_TRIP | {"pipes.p40.opening": {"final": 0, **LATE}},
    "rejection": NO_TRIP | {"turbines.unit": UNIT | {"trip_time": 0.3}},
    "load": NO_TRIP
    | {"turbines.unit": UNIT | {"load": {"initial": 0.4, "final": 0.2, **LATE}, "governor": {"kp": 2}}},
    "filling": NO_TRIP | {"tanks.tower.hold_level": False},
}


def liquid(seed=0, **simulation):
    """Cavities would amplify the round-off."""
    return streets(seed, columns=24, **{"cavitation": "none", "duration": 1.5} | simulation)


def awake(run):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAMMER_AWAKE", "1")
        return run()


def asleep_now(simulation):
    """How many pipes the next step would leave out."""
    packed = simulation._state.packed
    return (packed.pipes["wakes"] > simulation.steps + 1).sum() * (packed.run["sleep"].item() == 1)


def assert_agree(result, expected):
    assert largest_swing(expected) > 1e-4
    for name in ("head", "flow"):
        np.testing.assert_allclose(
            result.series[name].values, expected.series[name].values, rtol=0, atol=1e-8
        )
    for name in ("head_max", "head_min"):
        np.testing.assert_allclose(result.cells[name], expected.cells[name], rtol=0, atol=1e-8)


@pytest.mark.parametrize("event", EVENTS)
@settings(max_examples=3)
@given(seed=seeds)
def test_each_kind_of_event_wakes_what_it_reaches(event, seed):
    case = liquid(seed).replace(EVENTS[event])
    simulation = hammer.Simulation(case)
    simulation.advance_to(0.45)
    assert asleep_now(simulation) > 20
    assert_agree(finish(simulation), awake(lambda: hammer.simulate(case)))


@pytest.mark.parametrize(
    "choice",
    [
        *({"scheme": scheme} for scheme in ("richtmyer", "muscl", "maccormack", "moc")),
        *({"friction": friction} for friction in ("quasi-steady", "brunone", "convolution")),
        {"balanced": False},
    ],
    ids=str,
)
def test_every_scheme_agrees(choice):
    case = liquid(duration=0.8, **choice)
    assert_agree(hammer.simulate(case), awake(lambda: hammer.simulate(case)))


def test_with_no_event_or_on_request_nothing_sleeps():
    still = liquid().replace({"pumps.pump.trip_time": None})
    for simulation in (hammer.Simulation(still), awake(lambda: hammer.Simulation(liquid()))):
        simulation.advance_to(0.1)
        assert asleep_now(simulation) == 0


@pytest.mark.parametrize(
    "act",
    [
        lambda sim: sim.set(f"junctions.{FAR}.demand", 0.02),
        lambda sim: sim.set("pumps.pump.trip_time", sim.time),
        lambda sim: sim.port("dead-end").set_head(60.0),
    ],
    ids=["demand", "trip", "port"],
)
@pytest.mark.parametrize("when", [0.0, 0.3])
def test_a_host_may_set_a_value_in_a_sleeping_part(act, when):
    spur = {"pipes.spur": {"nodes": [FAR, "dead-end"], "length": 100}, "junctions.dead-end": {}}
    case = liquid().replace(NO_TRIP | spur)

    def run():
        simulation = hammer.Simulation(case)
        simulation.advance_to(when)
        act(simulation)
        return finish(simulation)

    assert_agree(run(), awake(run))


@pytest.mark.parametrize("event", ["ramp", "filling", "trip"])
def test_an_event_that_the_plan_missed_wakes_everything(event, monkeypatch):
    case = liquid().replace(EVENTS[event])
    expected = awake(lambda: hammer.simulate(case))
    declared = sleep._events

    def far_too_late(packed):
        nodes, starts = declared(packed)
        return nodes, starts + 10_000

    monkeypatch.setattr(sleep, "_events", far_too_late)
    assert_agree(hammer.simulate(case), expected)


def test_a_state_that_is_not_at_rest_wakes_everything():
    simulation = hammer.Simulation(liquid())
    packed = simulation._state.packed
    packed.nodes["emitter"][0, packed.topology.node_index[FAR]] = 1e-6
    simulation.step()
    assert asleep_now(simulation) == 0


def test_a_user_device_is_watched():
    def residual(up, down, flow, time, state):
        return flow - 0.01 * (time > 0.3), 0.0, 0.0, 1.0

    def run():
        return finish(
            hammer.Simulation(liquid().replace(NO_TRIP), devices={"tap": hammer.Device(FAR, residual)})
        )

    assert_agree(run(), awake(run))


def test_a_snapshot_keeps_who_sleeps(tmp_path):
    case = streets(columns=24)
    first = hammer.Simulation(case)
    first.advance_to(0.4)
    first.snapshot().save(tmp_path / "state.npz")
    second = hammer.Simulation(case)
    second.restore(hammer.open_snapshot(tmp_path / "state.npz"))
    assert asleep_now(second) == asleep_now(first) > 0
    assert_identical(finish(second), finish(first))


def test_a_snapshot_of_the_first_release_wakes_what_its_host_had_disturbed():
    changes = {"record": {"nodes": ["18-1"], "links": []}, "pumps.pump.trip_time": 0.9}
    case = streets(columns=20, cavitation="none", duration=1).replace(changes)
    restored, driven = hammer.Simulation(case), hammer.Simulation(case)
    restored.restore(Path(__file__).parents[1] / "embedding" / "samples" / "streets-format-1.npz")
    driven.advance_to(0.2)
    driven.set("junctions.18-1.demand", 0.01)
    for name in ("head_max", "head_min"):
        np.testing.assert_allclose(
            finish(restored).cells[name], finish(driven).cells[name], rtol=0, atol=1e-8
        )


def test_a_sweep_of_a_sleeping_network_equals_its_single_runs_to_the_bit():
    case, times = streets(duration=1.5), [0.1, 0.1, 0.7]
    table = hammer.sweep(case, [{"pumps.pump.trip_time": time} for time in times], ["nodes.*.head_final"])
    for row, time in zip(table["nodes.*.head_final"].values, times, strict=True):
        single = hammer.simulate(case.replace({"pumps.pump.trip_time": time}))
        np.testing.assert_array_equal(row, single.tables["node"].columns["head_final"])


@given(seeds)
def test_earliest_arrivals_are_scipys(seed):
    random = np.random.default_rng(seed)
    delays = random.integers(1, 50, (30, 30)) * (random.random((30, 30)) < 0.1)
    graph, starts = (
        csr_array(delays),
        np.where(random.random(30) < 0.2, random.integers(0, 80, 30), sleep.NEVER),
    )
    expected = np.minimum((dijkstra(graph) + starts[:, None]).min(axis=0), starts)
    edges = (array.astype(np.int64) for array in (graph.indptr, graph.indices, graph.data))
    load_kernel(kernel_name()).spread_arrivals(*edges, starts)
    np.testing.assert_array_equal(starts, expected)
