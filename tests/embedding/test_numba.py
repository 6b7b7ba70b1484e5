"""Hosts and devices that Numba compiles."""

import copy
import pickle

import numpy as np
import pytest
from scipy import LowLevelCallable
from support.embedding import assert_identical, finish
from support.systems import main_line

import hammer
from hammer.embedding import compiled

numba = pytest.importorskip("numba")


def relieve(simulation, demand, head, heads, seconds, count):
    """Each host step is tried with no outflow, and taken again with one that suits the head it gave."""
    found, history = np.empty(1), np.empty((count, 3))
    for i in range(count):
        status = (
            compiled.checkpoint(simulation)
            or compiled.set(demand, 0.0)
            or compiled.advance_by(simulation, seconds)
            or compiled.get(head, found.ctypes)
            or compiled.rollback(simulation)
            or compiled.set(demand, 0.002 * found[0])
            or compiled.advance_by(simulation, seconds)
        )
        if status:
            return status, history
        history[i] = compiled.time(simulation), found[0], heads[1]
    return 0, history


def test_a_numba_loop_equals_the_same_in_python():
    sim, twin = hammer.Simulation(main_line()), hammer.Simulation(main_line())
    demand, head = (sim.handle(f"junctions.end.{key}") for key in ("demand", "head"))
    loop = numba.njit(nogil=True)(relieve)
    status, history = loop(sim.address, demand.address, head.address, sim.heads, 0.45, 100)
    assert status == 0
    for row in history.tolist():
        saved = twin.snapshot()
        twin.set(demand.path, 0)
        twin.advance_by(0.45)
        tried = twin.head("end")
        twin.restore(saved)
        twin.set(demand.path, 0.002 * tried)
        twin.advance_by(0.45)
        assert row == [twin.time, tried, twin.head("end")]
    assert_identical(sim.result(), twin.result())
    with pytest.raises(hammer.CaseError, match="cannot be set"):
        sim.check(loop(sim.address, head.address, head.address, sim.heads, 0.45, 1)[0])


def test_a_numba_port_absorbs_a_wave():
    @numba.njit
    def absorb(simulation, port, steps):
        state = np.empty(4)
        compiled.port_read(port, state.ctypes)
        leaving = state[2] - state[1] * state[3]  # the characteristic that goes back into the pipe
        for _ in range(steps):
            compiled.port_read(port, state.ctypes)
            if status := compiled.port_set_head(port, (state[0] + leaving) / 2) or compiled.step(simulation):
                return status
        return 0

    sim = hammer.Simulation(main_line({"pipes.main.friction_factor": 0}))
    sim.check(absorb(sim.address, sim.port("basin").address, 360))
    result = sim.result()
    joukowsky = 2 * sim.port("end").B * np.minimum(result.time / 30, 1)
    np.testing.assert_allclose(result.head("end"), 400 + joukowsky, rtol=0, atol=1e-9)


def test_a_numba_device_is_copied_but_not_pickled():
    @numba.cfunc("intc(double, double, double, double, CPointer(double), CPointer(double), voidptr)")
    def leak(head, _, flow, time, state, terms, data):
        terms[0], terms[1], terms[3] = flow - 0.001 * head, -0.001, 1.0
        return 0

    sim, twin = (
        hammer.Simulation(main_line(), devices={"leak": hammer.Device("end", residual)})
        for residual in (LowLevelCallable(leak.ctypes), lambda h, _, q, *rest: (q - 0.001 * h, -0.001, 0, 1))
    )
    sim.advance_by(7.1)
    assert_identical(finish(copy.deepcopy(sim)), finish(twin))
    with pytest.raises(hammer.CaseError, match=r"devices\.leak: a compiled function cannot be pickled"):
        pickle.dumps(sim)
