"""Copies and pickles of a simulation go on as the original does."""

import copy
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from support.embedding import Tank, assert_identical, finish, protected_station, standpipe
from support.systems import main_line

import hammer


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


def steered(**options):
    sim = hammer.Simulation(protected_station(), observe="rise", **options)
    sim.advance_by(0.4)
    sim.set("valves.gate.opening", 0.4)
    sim.port("dead").set_head(36)
    sim.advance_by(0.113)
    sim.set("reservoirs.upper.head", 41)
    return sim


def tank():
    own = Tank()
    return {"own": hammer.Device("fork", own.residual, commit=own.keep, start=own.keep)}


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickled])
@pytest.mark.parametrize("record", [True, False])
def test_a_copy_goes_on_bit_for_bit_and_by_itself(duplicate, record):
    sim = steered(record=record)
    sim.label = ["mine"]
    twin = duplicate(sim)
    assert (twin.time, twin.head("upper"), twin.label) == (sim.time, 41, ["mine"])
    assert np.array_equal(twin.along("rise").flow, sim.along("rise").flow)
    expected = finish(sim)
    assert twin.time == 0.513
    assert_identical(finish(twin), expected)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, pickled])
def test_a_device_that_keeps_its_own_state_is_not_started_again(duplicate):
    sim = steered(devices=tank())
    twin = duplicate(duplicate(sim))
    assert_identical(finish(sim), finish(twin))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickled])
def test_local_functions_go_with_a_copy(duplicate):
    sim = steered(devices={"own": standpipe("fork", 0.01)})
    twin = duplicate(sim)
    assert_identical(finish(sim), finish(twin))


def test_a_device_that_cannot_be_pickled_is_named():
    lock = threading.Lock()
    device = hammer.Device("fork", lambda *at: (at[2] + lock.locked(), 0, 0, 1))
    with pytest.raises(hammer.CaseError, match=r"devices\.own: one of its functions uses something"):
        pickle.dumps(steered(devices={"own": device}))


def test_a_pickle_goes_on_in_another_process():
    sim = steered(devices=tank())
    program = (
        "import pickle, sys; sim = pickle.load(sys.stdin.buffer); "
        "sim.advance_by(1); pickle.dump(sim, sys.stdout.buffer)"
    )
    path = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps(sim),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": path},
    )
    assert done.returncode == 0, done.stderr
    assert_identical(finish(pickle.loads(done.stdout)), finish(sim))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, pickled])
def test_handles_and_ports_belong_to_the_copy(duplicate):
    sim, path = hammer.Simulation(main_line()), "junctions.end.demand"
    port, handle, handles, twin = duplicate((sim.port("end"), sim.handle(path), sim.handles([path]), sim))
    port.set_flow(0.7)
    assert (handle.get(), handles.get()[0], twin.get(path), sim.get(path)) == (0.7, 0.7, 0.7, 2)


def test_a_copy_keeps_the_step_that_a_snapshot_brought():
    case = main_line({"simulation.reaches": None})
    sim, fine = hammer.Simulation(case), hammer.Simulation(case.replace({"simulation.time_step": 0.05}))
    fine.advance_by(3.01)
    sim.restore(fine.snapshot())
    twin = pickled(sim)
    assert twin.time_step == 0.05
    assert_identical(finish(twin), finish(sim))


def test_a_failed_simulation_says_why_it_cannot_be_copied():
    device = hammer.Device("end", lambda head, _, flow, time, state: (np.nan if time > 1 else flow, 0, 0, 1))
    sim = hammer.Simulation(main_line(), devices={"own": device})
    with pytest.raises(hammer.SolverError):
        sim.advance_to(2)
    with pytest.raises(hammer.SolverError, match="Restore a snapshot"):
        copy.copy(sim)


class Plant(Tank):
    """A host that is also a device, and holds all that its simulation gives out."""

    def __init__(self):
        super().__init__()
        device = hammer.Device("fork", self.residual, commit=self.keep, start=self.keep, state=[3])
        self.sim = sim = steered(devices={"own": device})
        self.gate, self.port = sim.handle("valves.gate.opening"), sim.port("dead")
        self.both = sim.handles(["devices.own.state.0", "devices.own.flow"])
        sim.plant = self


@pytest.mark.parametrize("duplicate", [copy.deepcopy, pickled])
@pytest.mark.parametrize("root", ["plant", "sim", "gate"])
def test_a_device_may_hold_the_handles_of_its_simulation(duplicate, root):
    plant = Plant()
    twin = duplicate((plant if root == "plant" else getattr(plant, root), plant))[1]
    assert np.array_equal(twin.both.get(), plant.both.get())
    twin.gate.set(0.2)
    assert (twin.sim.get("valves.gate.opening"), plant.gate.get()) == (0.2, 0.4)
    plant.gate.set(0.2)
    for each in (plant, twin):
        each.port.set_head(35)
    assert_identical(finish(twin.sim), finish(plant.sim))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickled])
def test_an_attribute_may_hold_a_handle(duplicate):
    sim = hammer.Simulation(main_line())
    sim.demand = sim.handle("junctions.end.demand")
    sim.heads_set, sim.inlet = sim.handles(["reservoirs.basin.head"]), sim.port("basin")
    twin = duplicate(sim)
    assert twin.inlet is twin.port("basin")
    twin.heads_set.set([401])
    twin.demand.set(0.7)
    for each in (sim, twin):
        each.advance_by(0)
    twin.step()
    assert (twin.head("basin"), sim.head("basin")) == (401, 400)
    assert (twin.get("junctions.end.demand"), sim.demand.get()) == (0.7, 2)
