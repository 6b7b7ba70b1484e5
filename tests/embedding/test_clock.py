"""A host that keeps its own time. The truth is NumPy's interpolation of a run in whole steps."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.embedding import assert_identical, finish, protected_station, standpipe, station
from support.systems import main_line

import hammer
from hammer.embedding.snapshot import Portable

PATHS = [
    "junctions.end.head",
    "junctions.hill.pressure_head",
    "junctions.dead.cavity_volume",
    "pipes.rise.flow",
    "pumps.pump.speed",
    "valves.gate.opening",
    "air_vessels.vessel.gas_volume",
    "devices.own.state.1",
]


def busy():
    return hammer.Simulation(protected_station(), observe="rise", devices={"own": standpipe("fork", 0.01)})


def readings(sim):
    port, along = sim.port("dead"), sim.along("rise")
    singles = [*map(sim.get, PATHS), sim.head("fork"), sim.flow("gate"), port.head, port.flow]
    arrays = sim.handles(PATHS).get(), sim.view(PATHS), sim.heads, sim.flows, along.head, along.flow
    return np.concatenate([singles, *arrays])


@pytest.fixture(scope="module")
def stepped():
    sim = busy()
    rows = [readings(sim)]
    for _ in range(150):
        sim.step()
        rows.append(readings(sim))
    return sim.time_step * np.arange(151), np.array(rows)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(spans=st.lists(st.floats(0, 0.03) | st.floats(0, 0.14), min_size=5, max_size=20))
def test_every_reading_is_interpolated_to_the_hosts_time(stepped, spans):
    sim, (times, rows) = busy(), stepped
    for count, span in enumerate(spans, 1):
        sim.advance_by(span)
        assert sim.time == pytest.approx(math.fsum(spans[:count]), rel=3e-16)
        assert -1e-8 < sim.steps - sim.time / sim.time_step < 1
        expected = [np.interp(sim.time, times, column) for column in rows.T]
        np.testing.assert_allclose(readings(sim), expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(("parts", "steps"), [(3, 1), (7, 2), (1, 5)])
def test_a_time_on_a_step_gives_that_step_exactly(stepped, parts, steps):
    sim, (_, rows) = busy(), stepped
    for step in range(steps, 60, steps):
        for _ in range(parts):
            sim.advance_by(0.02 * steps / parts)
        assert sim.steps == step and np.array_equal(readings(sim), rows[step])


def test_the_clock_does_not_drift():
    sim = hammer.Simulation(main_line(), record=False)
    for _ in range(300_000):
        sim.advance_by(0.1)
    assert (sim.time, sim.steps) == (30_000, 90_000)
    for _ in range(1000):
        sim.advance_by(1e-13)  # each is lost in a plain sum
    assert sim.time == pytest.approx(30_000 + 1e-10, abs=4e-12)


@pytest.mark.parametrize("model", ["elastic", "rigid", "quasi-steady"])
def test_the_hosts_step_does_not_change_the_run(model):
    case = station({"valves.gate.opening": {"final": 0.1, "duration": 2}}, model=model)
    sim = hammer.Simulation(case)
    for _ in range(97):
        sim.advance_by(3 / 97)
    assert_identical(sim.result(), finish(hammer.Simulation(case)))


@pytest.mark.parametrize("start", [0, 0.013, 0.04])
@pytest.mark.parametrize(
    ("path", "value"),
    [("reservoirs.upper.head", 41), ("pumps.pump.speed", 0.9), ("valves.gate.opening", 0.3)],
)
def test_a_set_value_reads_back_at_once_and_acts_in_the_next_step_computed(start, path, value):
    sim, twin = hammer.Simulation(station()), hammer.Simulation(station())
    view = sim.view([path])
    sim.advance_by(start)
    twin.advance_to(start)
    sim.set(path, value)
    twin.set(path, value)
    for _ in range(10):
        assert sim.get(path) == view[0] == value
        sim.advance_by(0.007)
    assert_identical(finish(sim), finish(twin))


def test_a_host_in_step_reads_a_reservoir_as_the_kernel_has_it():
    sim = hammer.Simulation(main_line())
    sim.set("reservoirs.basin.head", 410)
    assert sim.head("basin") == 400
    sim.advance_by(0.01)
    assert sim.head("basin") == sim.get("reservoirs.basin.pressure_head") == 410


def test_a_port_reads_back_what_it_imposes_and_gives_the_next_characteristic():
    sim = hammer.Simulation(main_line())
    port = sim.port("end")
    sim.advance_by(0.5)
    head, (c, b) = port.head, port.characteristic()
    port.set_head(500)
    assert port.head == sim.head("end") == 500
    port.set_flow(1.0)
    assert (port.head, port.flow) == (head, 1)
    sim.land_on(1)
    assert port.head == pytest.approx(c - b, abs=1e-10)


def test_a_released_value_goes_from_what_was_set_to_its_schedule():
    sim, path = hammer.Simulation(main_line()), "junctions.end.demand"
    sim.set(path, 0.5)
    sim.advance_by(15.1)
    sim.release(path)
    sim.advance_by(0.4)
    assert sim.get(path) == 0.5
    sim.land_on(18.1)
    assert sim.get(path) == pytest.approx(2 * (1 - 18.1 / 30))


def test_a_trip_between_steps_comes_with_the_next_one_computed():
    sim = hammer.Simulation(station())
    sim.advance_by(0.25)
    assert sim.get("pumps.pump.trip_time") == math.inf
    with pytest.raises(hammer.CaseError, match="at least"):
        sim.set("pumps.pump.trip_time", 0.245)
    sim.trip("pump")
    expected = hammer.simulate(station({"pumps.pump.trip_time": 0.26}))
    np.testing.assert_allclose(finish(sim).speed("pump"), expected.speed("pump"), atol=1e-9)


def test_step_and_advance_to_bring_the_host_back_onto_a_step(stepped):
    sim, (times, rows) = busy(), stepped
    for span, move, step in [
        (0.05, sim.step, 3),
        (0.02, sim.step, 5),
        (0.001, lambda: sim.advance_to(0.11), 6),
    ]:
        sim.advance_by(span)
        move()
        assert sim.time == times[step] and np.array_equal(readings(sim), rows[step])


def test_a_snapshot_between_steps_repeats_bit_for_bit(tmp_path):
    def go_on(sim):
        return [(sim.time, *readings(sim), sim.advance_by(0.003)) for _ in range(20)]

    sim, other = busy(), busy()
    sim.advance_by(0.507)
    sim.set("reservoirs.upper.head", 42)
    saved = sim.snapshot()
    saved.save(tmp_path / "between.npz")
    expected = go_on(sim)
    sim.restore(saved)
    other.restore(tmp_path / "between.npz")
    assert saved.time == 0.507 and go_on(sim) == go_on(other) == expected


@pytest.mark.parametrize(("name", "value"), [("lag", 0.9), ("time", 7.0), ("remainder", np.nan)])
def test_a_snapshot_with_a_damaged_clock_is_refused(name, value):
    sim = hammer.Simulation(main_line())
    sim.advance_by(0.5)
    saved = sim.snapshot().contents()
    with pytest.raises(hammer.CaseError, match="clock is wrong"):
        sim.restore(Portable(0.5, saved.identity, {**saved.arrays, f"clock.{name}": np.array([value])}))


@pytest.mark.parametrize("seconds", [-1e-3, math.nan, math.inf, 1e300])
def test_a_bad_time_is_refused_and_changes_nothing(seconds):
    sim = hammer.Simulation(main_line())
    sim.advance_by(0.5)
    with pytest.raises(hammer.CaseError, match="Cannot advance by"):
        sim.advance_by(seconds)
    with pytest.raises(hammer.CaseError, match=r"Cannot advance from 0\.5 s"):
        sim.land_on(0.5 + seconds)
    assert sim.time == 0.5


def test_a_device_that_watches_the_heads_sees_each_step():
    seen = []
    device = hammer.Device("end", lambda *at: (at[2], 0, 0, 1), commit=lambda *at: seen.append(heads[1]))
    sim = hammer.Simulation(main_line(), devices={"watch": device})
    heads = sim.heads
    sim.advance_by(9.9)
    assert seen == sim.result().head("end")[1:].tolist()


def test_a_failure_ahead_of_the_host_is_raised_until_a_restore():
    def residual(head, _, flow, time, state):
        return math.nan if time > 1.1 else flow, 0, 0, 1

    sim = hammer.Simulation(main_line(), devices={"own": hammer.Device("end", residual)})
    sim.advance_by(0.9)
    saved, head = sim.snapshot(), sim.head("end")
    for seconds in (0.2, 0):
        with pytest.raises(hammer.SolverError, match="not finite"):
            sim.advance_by(seconds)
    sim.restore(saved)
    assert (sim.time, sim.head("end")) == (0.9, head)
