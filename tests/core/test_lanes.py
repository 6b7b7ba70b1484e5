"""Lanes change no bit: a scenario in a team, or a network in bundles, equals its run element by element."""

import random
import threading

import numpy as np
import pytest
from hypothesis import assume, given, settings
from support.embedding import assert_identical, finish
from support.random_systems import random_system
from support.streets import streets
from support.systems import seeds

import hammer
from hammer.engine import runner
from hammer.engine.crew import in_rounds
from hammer.engine.inputs import Inputs
from hammer.engine.kernel import available_kernels, load_kernel
from hammer.engine.lanes import in_lanes
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder
from hammer.model import parse_path
from hammer.results.cavities import cavity_volumes
from hammer.results.envelopes import Envelopes
from hammer.results.extremes import extremes

DEFAULT_SCHEME = {"model": "elastic", "friction": "steady", "scheme": "godunov", "duration": 6.0}


@pytest.fixture(params=available_kernels(), autouse=True, scope="module")
def kernel(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAMMER_KERNEL", request.param)
        yield load_kernel(request.param)


def plan_of(case, varied):
    return Plan(Inputs(case, {parse_path(path): np.asarray(values) for path, values in varied.items()}))


def run_batch(case, varied, record=True):
    """For each scenario, all that it leaves; and which of them ran in lanes."""
    plan = plan_of(case, varied)
    recorder = Recorder(plan, None if record else ())
    packed = plan.pack()
    recorder.attach()
    batch = runner.Runner(packed)
    laned = [row for rows, _ in in_lanes(packed, batch.kernel.lanes) for row in rows]
    batch.run()
    cells, run = Envelopes(plan), packed.run[:, 0]
    along = [cells.extreme(f"head_{side}{time}") for side in ("max", "min") for time in ("", "_time")]
    along += [cavity_volumes(cells)] if packed.cells.size else []
    columns = [get() for table in extremes(plan, cells).values() for get in table.columns.values()]
    found = []
    for row in range(packed.scenarios):
        values = [run[row][["step", "status", "failed_node"]].tolist()]
        if run["status"][row] == 0:
            values += [x[cells.firsts[row, 0] : cells.lasts[row, -1] + 1] for x in along]
            values += [column[min(row, len(column) - 1)] for column in columns]
            values += [
                packed.cavities[row].view(float),
                packed.clusters["most_iterations"][row : row + 1].ravel(),
            ]
            values += [packed.record[row, : run["recorded"][row]].ravel()] if record else []
        found.append(np.concatenate(values))
    return found, laned


def assert_batch_equals_singles(case, varied, record=True):
    together, laned = run_batch(case, varied, record)
    for row, values in enumerate(together):
        (alone,), none = run_batch(
            case, {path: column[row : row + 1] for path, column in varied.items()}, record
        )
        assert not len(none)
        np.testing.assert_array_equal(values, alone, err_msg=f"scenario {row}")
    return laned, together


def lane_system(seed):
    """Devices of every kind and violent events, on grids that differ from one scenario to the next."""
    picks = random.Random(seed)
    changes = {f"simulation.{key}": value for key, value in DEFAULT_SCHEME.items()}
    changes |= {
        "simulation.time_step": 0.02,
        "simulation.cavitation": picks.choice(["vapour", "vapour", "none"]),
    }
    case = random_system(picks).replace(changes)
    spread = np.random.default_rng(seed).uniform
    varied = {
        "simulation.time_step": spread(0.012, 0.02, 11),
        "simulation.duration": spread(3, 6, 11),
        "fluid.gravity": spread(9, 11, 11),
    }
    for name, pump in case.pumps.items():
        if pump.trip_time is not None:
            varied[f"pumps.{name}.trip_time"] = spread(0, 2, 11)
    return case, varied


@settings(max_examples=10)
@given(seeds)
def test_a_random_system_in_lanes_equals_its_single_runs(seed):
    case, varied = lane_system(seed)
    plan = plan_of(case, varied)
    assume(not plan.inputs.failures and len(plan.grid.layouts()) == 1)
    batch = runner.Runner(plan.pack())
    assume(list(in_lanes(batch.packed, max(batch.kernel.lanes, 2))))
    assert_batch_equals_singles(case, varied, record=seed % 2 == 0)


@pytest.mark.parametrize(
    ("name", "path", "low", "high"),
    [
        ("dublin-vessel", "air_vessels.vessel.gas_volume", 0.02, 1.2),
        ("power-failure", "pumps.pump.inertia", 0.5, 20),
        ("francis-rejection", "turbines.unit.inertia", 5e4, 3e5),
        ("pelton-governor", "turbines.unit.governor.kp", 0.5, 9),
        ("power-failure", "defaults.wave_speed", 400, 1200),
        *(
            (name, "fluid.gravity", 9, 11)
            for name in ("pump-bypass", "air-valve", "check-valve", "relief-valve")
        ),
    ],
)
def test_an_example_in_lanes_equals_its_single_runs(name, path, low, high, kernel):
    case = hammer.load(hammer.examples.path(name), {"simulation.refine": False, "record": {}})
    count = 2 * kernel.lanes + 1  # two teams, and one that waits for a lane
    laned, _ = assert_batch_equals_singles(case, {path: np.linspace(low, high, count)})
    assert len(laned) == count * (kernel.lanes > 1)


def test_a_scenario_that_fails_in_a_lane_fails_as_it_does_alone_and_spares_the_others(kernel):
    case = hammer.Case(
        simulation={"duration": 2, "time_step": 0.01, "cavitation": "none"},
        reservoirs={"lake": {"head": 50}},
        junctions={"gate": {}, "tap": {"demand": {"times": [0, 3], "values": [0.01, 0.02]}}},
        pipes={"main": {"nodes": ["lake", "gate"], "length": 200, "diameter": 0.2, "wave_speed": 1000}},
        valves={"v": {"nodes": ["gate", "tap"], "diameter": 0.2, "loss_coefficient": 2}},
        defaults={"friction_factor": 0.02},
    ).replace({"valves.v.opening": {"times": [0, 1, 1.2], "values": [1, 1, 0]}})
    durations = np.tile([0.5, 2.0, 1.0], 4)  # only the long runs see the demand cut off
    laned, found = assert_batch_equals_singles(case, {"simulation.duration": durations}, record=False)
    assert [values[1] != 0 for values in found] == (durations == 2).tolist()
    assert len(laned) == len(durations) * (kernel.lanes > 1)


def test_scenarios_of_another_structure_stay_out_of_each_others_lanes(kernel):
    # With no closing time a check valve is ideal, and has no record of its own.
    case = hammer.load(hammer.examples.path("power-failure"))
    case = case.replace({"pumps.pump.check_valve": {"closing_time": 0.1}, "simulation.duration": 12})
    times = np.array([0.1, 0.2, 0.0, 0.3, 0.4, 0.0, 0.5, 0.6])
    laned, _ = assert_batch_equals_singles(case, {"pumps.pump.check_valve.closing_time": times})
    few = [2, 5] * (kernel.lanes == 2)  # enough for a team of their own
    assert sorted(laned) == sorted([*np.flatnonzero(times * (kernel.lanes > 1)).tolist(), *few])


@settings(max_examples=3)
@given(seeds)
def test_a_bundled_network_equals_its_steps_one_by_one(seed):
    case = streets(seed).replace({"record.quantities": ["demand", "cavity_volume"], "record.pipes": ["p5"]})
    stepped = hammer.Simulation(case)
    for _ in range(500):
        stepped.step()
    result = hammer.simulate(case)
    assert result.cavities
    assert_identical(result, stepped.result())
    assert result.cavities == stepped.result().cavities
    in_parts = hammer.Simulation(case)
    for time in (0.6, 0.61, 1.3):
        in_parts.advance_to(time)
    assert_identical(finish(in_parts), result)


@pytest.mark.parametrize("threads", [2, 3])
@pytest.mark.parametrize("scheme", ["godunov", "muscl"])
def test_threads_change_no_bit_of_a_bundled_network(threads, scheme, monkeypatch):
    monkeypatch.setattr(runner, "LEAST_SHARE", 1.0)
    case = streets(scheme=scheme, duration=1)
    assert_identical(hammer.simulate(case, threads=threads), hammer.simulate(case))


def test_the_same_threads_take_every_chunk_and_stop_when_the_caller_does(monkeypatch):
    monkeypatch.setattr(runner, "LEAST_SHARE", 1.0)
    monkeypatch.setattr(runner, "CHUNK_SECONDS", 0.0)
    plan, crews = Plan(Inputs(streets(duration=2000))), []
    batch = runner.Runner(plan.pack(), threads=2)

    def crew():
        return {thread for thread in threading.enumerate() if thread.name == "hammer-step"}

    def interrupt(_):
        crews.append(crew())
        if len(crews) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        batch.run(interrupt)
    assert len(crews[0]) == 2 and all(later == crews[0] for later in crews)
    assert not crew()
    assert 4 <= plan.packed.run["step"].item() < plan.packed.run["last_step"].item()


def test_an_error_between_rounds_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(in_rounds(3, lambda: 1 // 0, print))


@pytest.mark.skipif(
    not {"avx2", "avx512"} <= set(available_kernels()), reason="needs two builds that fuse alike"
)
def test_the_number_of_lanes_changes_no_bit(monkeypatch):
    results = []
    for name in ("avx2", "avx512"):
        monkeypatch.setenv("HAMMER_KERNEL", name)
        results.append(hammer.simulate(streets(columns=24)))
    assert results[0].cavities == results[1].cavities != []
    np.testing.assert_array_equal(*(result.series["head"].values for result in results))


def test_a_bundled_node_that_diverges_is_named():
    case = streets().replace({"junctions.3-1.demand": {"final": -1e9, "start": 0.4, "duration": 0}})
    with pytest.raises(hammer.SolverError, match=r"junctions.3-1 at 0.405 s") as caught:
        hammer.simulate(case)
    assert np.isfinite(caught.value.result.head("3-2")).all()
