"""Stepping a packed run in chunks, so that Python can show progress and take Ctrl-C between them."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from hammer._kernels.layout import STATUS, VARIANT
from hammer.engine.crew import in_rounds
from hammer.engine.inputs import Array, some
from hammer.engine.kernel import load_kernel
from hammer.engine.lanes import in_lanes
from hammer.engine.packed import Packed
from hammer.engine.sleep import plan_sleep
from hammer.engine.triggers import attach_triggers

CHUNK_SECONDS = 0.03
# Rough costs in nanoseconds a step, to size chunks, share work and estimate run times.
CELL_COST, GENERAL_CELL_COST, PIPE_COST, NODE_COST, LINK_COST = 1.0, 4.0, 25.0, 10.0, 60.0
LEAST_SHARE = 20_000.0  # less work a step than this does not pay for a thread's barriers

FAILURES = {
    STATUS["not-converged"]: "the equations at this node could not be solved. Try a shorter time step",
    STATUS["diverged"]: "the head at this node grew without bound. Try a shorter time step or another scheme",
    STATUS["starved"]: (
        "the flows at this node cannot balance, as when a fixed demand or inflow is cut off by shut links. "
        'Use demand_model = "orifice" or stop the demand with them; near a regulating valve, shorten the step'
    ),
    STATUS["not-dispatched"]: "the kernel has no law for a link or pipe at this node. This is a bug",
}


def failure(packed: Packed, scenario: int) -> tuple[str, float, str] | None:
    """The element, the time and the message of a scenario's failure in the time loop, if it failed."""
    run = packed.run[scenario, 0]
    if run["status"] not in FAILURES:
        return None
    where, when = packed.topology.node_path(run["failed_node"]), float((run["step"] + 1) * run["time_step"])
    return where, when, f"{where} at {when:.6g} s: {FAILURES[run['status']]}."


def step_costs(packed: Packed) -> Array:
    """The rough cost of a step of each scenario."""
    pipes = packed.pipes
    fixed = NODE_COST * packed.topology.datum + LINK_COST * packed.link_count + PIPE_COST * pipes.shape[1]
    cell_costs = np.where(pipes["variant"] == VARIANT["general"], GENERAL_CELL_COST, CELL_COST)
    return fixed + (cell_costs * pipes["reaches"]).sum(axis=1)


def _chunk(cost: float) -> int:
    return max(int(CHUNK_SECONDS * 1e9 / cost), 1)


class Runner:
    """Takes each scenario the fastest way: in a lane, with its network bundled, or element by element.

    All three give the same bits.
    """

    def __init__(self, packed: Packed, threads: int = 1) -> None:
        self.packed, self.threads, self.kernel = packed, threads, load_kernel(packed.kernel)
        if packed.waiting:
            attach_triggers(packed)
        plan_sleep(packed)
        self.stepper = packed.start()
        self.loop_seconds = 0.0
        self.costs = np.zeros(packed.scenarios) + step_costs(packed)
        self.chunk = _chunk(self.costs.sum())

    def run(self, progress: Callable[[float], Any] | None = None) -> None:
        """Step every scenario to its last step, or its failure. `progress` is told the fraction done."""
        total, done = max(int(self._steps_left().sum()), 1) if progress else 1, 0.0
        started = time.perf_counter()
        for way in (self._in_lanes, self._bundled, self._in_turn):
            with closing(way()) as chunks:  # if `progress` raises, threads must stop
                for steps in chunks:
                    if progress:
                        self.loop_seconds += time.perf_counter() - started
                        done += steps
                        progress(min(done / total, 1.0))
                        started = time.perf_counter()
        self.loop_seconds += time.perf_counter() - started

    def release(self) -> None:
        """End the run and free its cells."""
        self.stepper = None
        self.packed.cells = np.zeros((1, 0))

    def _steps_left(self) -> Array:
        run = self.packed.run[:, 0]
        return (run["last_step"] - run["step"]) * (run["status"] == STATUS["running"])

    # Each way yields, after each chunk, about how many steps its scenarios have taken in it.

    def _in_lanes(self) -> Generator[float]:
        for scenarios, teams in in_lanes(self.packed, self.kernel.lanes):
            self.stepper.form_teams(scenarios, teams)
            left, lanes = int(self._steps_left()[scenarios].sum()), teams * self.kernel.lanes
            chunk, ended = _chunk(2 * teams * self.costs[scenarios[0]]), 0
            while ended < len(scenarios):
                ended = self.stepper.advance_teams(chunk)
                steps = left if ended == len(scenarios) else min(chunk * lanes, left)
                left -= steps
                yield steps

    def _bundled(self) -> Generator[float]:
        pipes, (least_pipes, least_steps) = self.packed.pipes.shape[1], self.kernel.least_bundled
        if pipes < least_pipes and self.threads == 1:
            return
        for scenario in np.flatnonzero(self._steps_left() >= least_steps).tolist():
            cost = self.costs[scenario]
            threads = max(min(self.threads, int(cost / LEAST_SHARE), pipes), 1)
            while (pipes >= least_pipes or threads > 1) and self.stepper.bundle(scenario):
                plan_round = partial(
                    self._plan_round, scenario, _chunk(cost / threads), self._dozes(scenario)
                )
                if threads > 1:
                    yield from in_rounds(threads, plan_round, self.stepper.advance_bundled)
                else:
                    while steps := plan_round():
                        self.stepper.advance_bundled(steps)
                        yield steps
                self.stepper.unbundle()

    def _dozes(self, scenario: int) -> bool:
        """Whether a part is to sleep to the end. That stays out of bundles, unless it wakes after all."""
        run = self.packed.run[scenario, 0]
        return bool(run["sleep"] > 0 and run["last_to_wake"] > run["last_step"])

    def _plan_round(self, scenario: int, most: int, dozed: bool) -> int:
        self.stepper.reset_barrier()
        if self.packed.holds_air()[scenario] or dozed != self._dozes(scenario):
            return 0
        return min(most, int(self._steps_left()[scenario]))

    def _in_turn(self) -> Generator[float]:
        while some(left := self._steps_left()):
            chunk = _chunk(float(self.costs @ (left > 0)))
            self.stepper.advance(chunk)
            yield np.minimum(left, chunk).sum()
