import gc
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.embedding import assert_identical, assert_series_close, finish, protected_station, station
from support.systems import main_line

import hammer
from hammer.model import value_at

RAMPS = {
    "reservoirs.upper.head": (40, 45),
    "junctions.end.demand": (0.02, 0.0),
    "junctions.before.demand": (0.005, 0.02),
    "junctions.end.emitter": (0, 0.003),
    "junctions.outlet.emitter": (0, 0.003),
    "valves.gate.opening": (1, 0),
    "pipes.feed.opening": (1, 0.05),
    "pumps.pump.speed": (1, 0.5),
}


@pytest.mark.parametrize("model", ["elastic", "rigid"])
def test_stepping_equals_simulate(model):
    case = protected_station(model=model)
    sim = hammer.Simulation(case)
    for _ in range(7):
        sim.step()
    early = sim.result()
    assert_identical(finish(sim), hammer.simulate(case))
    assert (len(early.time), sim.steps, sim.time) == (8, 150, 3.0)


@pytest.mark.parametrize("model", ["elastic", "rigid"])
@pytest.mark.parametrize("path", RAMPS)
def test_driving_equals_the_schedule(path, model):
    initial, final = RAMPS[path]
    scheduled = station(
        {path: {"initial": initial, "final": final, "start": 0.1, "duration": 1}}, model=model
    )
    sim = hammer.Simulation(station(model=model))
    for _ in range(150):
        sim.set(path, value_at(scheduled.get(path), sim.time + sim.time_step))
        sim.step()
    expected = hammer.simulate(scheduled)
    assert np.ptp(expected.series["head"].values, axis=0).max() > 0.1
    assert_series_close(sim.result(), expected)


def test_a_set_value_replaces_the_schedule_until_released():
    sim = hammer.Simulation(main_line())
    sim.set("junctions.end.demand", "2000 L/s")
    sim.advance_to(15)
    assert np.ptp(sim.result().head("end")) < 1e-9
    sim.release("junctions.end.demand")
    sim.advance_to(21)
    assert sim.get("junctions.end.demand") == pytest.approx(0.6)
    with pytest.raises(hammer.CaseError, match="cannot be released"):
        sim.release("pipes.main.flow")


def test_a_trip_by_the_host_equals_one_in_the_case():
    sim = hammer.Simulation(station())
    sim.advance_to(0.5)
    assert "efficiency-assumed" not in [warning.code for warning in sim.result().warnings]
    sim.trip("pump")
    with pytest.raises(hammer.CaseError, match="pumps.pump.speed: would have no effect"):
        sim.set("pumps.pump.speed", 1.0)
    result, expected = finish(sim), hammer.simulate(station({"pumps.pump.trip_time": 0.5}))
    assert_series_close(result, expected)
    assert result.speed("pump")[-1] < 0.5
    assert set(result.warnings) == set(expected.warnings)
    with pytest.raises(hammer.CaseError, match="has tripped"):
        sim.trip("pump")


REGULATING = {
    f"valves.gate.{key}": value
    for key, value in {"control": "fcv", "set_flow": 0.05, "regulate": True, "stroke_time": 5}.items()
}


@pytest.mark.parametrize(
    ("changes", "path", "value", "message"),
    [
        ({}, "valves.gate.opening", 1.5, "valves.gate.opening: must be at least 0 and at most 1"),
        ({}, "junctions.end.emitter", -1, "must be at least 0"),
        ({}, "junctions.end.demand", np.nan, "finite"),
        ({}, "junctions.end.demand", np.inf, "finite"),
        ({}, "junctions.end.demand", "3 m", "junctions.end.demand"),
        ({}, "junctions.end.demand", None, "must be a number"),
        ({}, "junctions.end.demand", True, "must be a number"),
        ({}, "junctions.ned.demand", 0, "Did you mean 'end'"),
        ({}, "junction.end.demand", 0, "Did you mean 'junctions'"),
        ({}, "junctions.end", 0, "names no value"),
        ({}, "junctions.end.head", 0, "port"),
        ({}, "pipes.rise.diameter", 1, "running simulation"),
        ({}, "pipes.rise.opening", 1, "give a pipe a gate"),
        ({}, "pipes.rise.flow", 1, "is a result"),
        ({"pumps.pump.inertia": None}, "pumps.pump.trip_time", 1, "Give it inertia"),
        (REGULATING, "valves.gate.opening", 0.5, "regulates"),
    ],
)
def test_bad_settings_are_refused_and_change_nothing(changes, path, value, message):
    case = station(changes, duration=0.1)
    sim = hammer.Simulation(case)
    with pytest.raises(hammer.CaseError, match=message):
        sim.set(path, value)
    assert_identical(finish(sim), hammer.simulate(case))


def test_readings_and_views_follow_the_record():
    case = protected_station().replace({"record.pipes": ["rise", "stub"]})
    expected, sim = hammer.simulate(case), hammer.Simulation(case)
    paths = ["nodes.hill.pressure_head", "pumps.pump.speed", "air_vessels.vessel.gas_volume"]
    heads, flows, view, group = sim.heads, sim.flows, sim.view(paths), sim.handles(paths)
    pipes = {name: sim.along(name) for name in ("rise", "stub")}
    start = sim.snapshot()
    for row in (1, 40, 0, 90):
        if row == 0:
            sim.restore(start)
        sim.advance_to(expected.time[row])
        assert (
            heads.tolist() == [expected.head(n)[row] for n in sim.node_ids] == [*map(sim.head, sim.node_ids)]
        )
        assert (
            flows.tolist() == [expected.flow(n)[row] for n in sim.link_ids] == [*map(sim.flow, sim.link_ids)]
        )
        series = (
            expected.pressure_head("hill"),
            expected.speed("pump"),
            expected.device("vessel")["gas_volume"],
        )
        assert view.tolist() == group.get().tolist() == [values[row] for values in series]
        for name in ("vessel", "shaft", "vent", "relief", "around"):
            recorded = {key: values[row] for key, values in expected.device(name).items()}
            assert recorded.items() <= sim.device(name).items()
        for name, pipe in pipes.items():
            field = expected.field(name)
            assert np.array_equal(pipe, [field.distance, field.head[row], field.flow[row]])
    assert not any(array.flags.writeable for array in (heads, flows, view, *pipes["rise"]))
    with pytest.raises(hammer.CaseError, match=r"observe=\['fall'\]"):
        sim.along("fall")


def test_handles_and_views_outlive_their_simulation():
    sim = hammer.Simulation(main_line(), observe="main")
    handle, port, head = sim.handle("junctions.end.head"), sim.port("end"), sim.along("main").head
    expected = sim.head("end")
    del sim
    gc.collect()
    hammer.simulate(main_line())
    assert handle.get() == port.head == head[-1] == expected


def test_an_array_is_set_whole_or_not_at_all():
    sim = hammer.Simulation(station())
    group = sim.handles(["junctions.end.demand", "valves.gate.opening"])
    for values, message in (
        ([0.5, 2], "valves.gate.opening"),
        ([0.5], "2 paths but 1"),
        (["a", "b"], "number"),
    ):
        with pytest.raises(hammer.CaseError, match=message):
            group.set(values)
    assert group.get().tolist() == [0.02, 1]
    group.set([0, 1])
    out = np.empty(4)[::2]
    assert group.get(out) is out
    assert out.tolist() == [0, 1]


def test_advance_to_stops_at_the_first_step_that_reaches_the_time():
    sim = hammer.Simulation(main_line(time_step=0.1))
    for time, steps in ((0, 0), (0.1 + 0.2, 3), (0.31, 4), (0.31, 4)):
        sim.advance_to(time)
        assert sim.steps == steps
    for time in (0.2, -1, np.nan, np.inf):
        with pytest.raises(hammer.CaseError, match="Cannot advance"):
            sim.advance_to(time)


def test_without_a_record_it_runs_past_the_duration_in_constant_memory():
    sim = hammer.Simulation(main_line(duration=10), record=False)
    tracemalloc.start()
    while sim.time < 3000:
        sim.set("junctions.end.demand", 2.0)
        sim.step()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000
    sim.release("junctions.end.demand")
    sim.advance_to(6000)
    expected = main_line({"junctions.end.demand": {"initial": 2, "final": 0, "start": 3000, "duration": 0}})
    nodes = hammer.simulate(expected.replace({"simulation.duration": 6000})).summary()["nodes"]
    assert sim.result().summary()["nodes"] == nodes


def test_a_full_record_is_warned_of():
    sim = hammer.Simulation(main_line(duration=10))
    sim.advance_to(40)
    result, whole = sim.result(), hammer.simulate(main_line(duration=40))
    assert np.array_equal(result.head("end"), whole.head("end")[:32])
    assert result.summary()["nodes"] == whole.summary()["nodes"]
    assert [warning.code for warning in result.warnings] == ["record-ended"]


def test_a_failed_run_says_so_until_it_is_restored():
    valve = {"nodes": ["end", "tap"], "diameter": 0.2, "loss_coefficient": 1}
    sim = hammer.Simulation(main_line({"junctions.tap": {"demand": 0.01}, "valves.last": valve}))
    sim.advance_to(2)
    saved = sim.snapshot()
    sim.set("valves.last.opening", 0)
    for action in (sim.step, sim.step, sim.snapshot, sim.result, lambda: sim.head("end")):
        with pytest.raises(hammer.SolverError, match="junctions.tap") as caught:
            action()
        assert caught.value.result.time[-1] == 2
    sim.restore(saved)
    assert_identical(finish(sim), hammer.simulate(sim.case))


def test_an_empty_tank_stops_a_slow_run():
    case = station({"tanks.tower.bottom": 37.99, "junctions.end.demand": 0.3}, model="rigid", duration=20)
    sim = hammer.Simulation(case)
    with pytest.raises(hammer.SolverError, match="tanks.tower is empty"):
        sim.advance_to(20)
    assert_identical(sim.result(), hammer.simulate(case))


def test_simulations_in_threads_do_not_interfere():
    cases = [protected_station(duration=20, friction=name) for name in ("steady", "brunone", "convolution")]
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda case: finish(hammer.Simulation(case)), cases))
    for case, result in zip(cases, results, strict=True):
        assert_identical(result, hammer.simulate(case))


def test_use_from_two_threads_at_once_raises():
    inside, leave = threading.Event(), threading.Event()

    def wait(*_):
        inside.set()
        leave.wait(30)

    device = hammer.Device("end", lambda up, down, flow, time, state: (flow, 0, 0, 1), commit=wait)
    sim = hammer.Simulation(main_line(), devices={"slow": device})
    saved, port, group = sim.snapshot(), sim.port("basin"), sim.handles(["junctions.end.demand"])
    with ThreadPoolExecutor(1) as pool:
        stepping = pool.submit(sim.step)
        try:
            assert inside.wait(30)
            for action, *arguments in (
                *[
                    (method,)
                    for method in (sim.step, sim.snapshot, sim.result, group.get, port.characteristic)
                ],
                *[(sim.advance_to, 5), (sim.head, "end"), (sim.set, "junctions.end.demand", 0.0)],
                *[
                    (sim.restore, saved),
                    (group.set, [0]),
                    (port.set_head, 1),
                    (sim.release, "junctions.end.demand"),
                ],
            ):
                with pytest.raises(hammer.BusyError):
                    action(*arguments)
        finally:
            leave.set()
        stepping.result()
    assert sim.steps == 1


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_advance_to_takes_ctrl_c_and_can_go_on():
    sim = hammer.Simulation(main_line(), record=False)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            sim.advance_to(1e8)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    steps = sim.steps
    sim.step()
    assert 0 < steps == sim.steps - 1 < 2e8
