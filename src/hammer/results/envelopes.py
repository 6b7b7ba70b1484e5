"""The envelope at every cell of every pipe, gathered from a packed run."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hammer.engine.cells import ROW, profile_elevations
from hammer.engine.inputs import Array, some
from hammer.engine.plan import Plan

SKETCH_REACHES = 100


class Envelopes:
    """Flat arrays over the cells: scenario by scenario, and pipe by pipe. A lumped pipe has its two ends.

    A profile without inner cells is sketched: its extremes run straight between those of its ends, which
    bounds the true ones, so that no summit goes unchecked.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.packed, self.topology = plan, plan.packed, plan.packed.topology
        reaches, self._sketched = np.maximum(plan.grid.reaches, 1), None
        if profiled := self.topology.profiled:
            sketched = np.zeros(reaches.shape, dtype=bool)
            sketched[:, profiled] = reaches[:, profiled] == 1
            reaches[sketched], self._sketched = SKETCH_REACHES, sketched if some(sketched) else None
        self._reaches, self.counts = reaches, reaches + 1
        self.lasts = self.counts.cumsum().reshape(reaches.shape) - 1
        self.firsts = self.lasts - reaches
        self._ends = np.concatenate([self.firsts, self.lasts], axis=1)

    def spread(self, values: Array) -> Array:
        """One value for each pipe, repeated at its cells."""
        if values.shape != self.counts.shape:
            values = np.broadcast_to(values, self.counts.shape)
        return values.repeat(self.counts.ravel())

    def reduce(self, extreme: np.ufunc, values: Array) -> Array:
        """The extreme over each pipe's cells."""
        return extreme.reduceat(values, self.firsts.ravel()).reshape(self.counts.shape)

    def straight(self, up: Array, down: Array) -> Array:
        """Values that run linearly along each pipe."""
        values = self.spread((down - up) / self._reaches)
        values *= self._along
        values += self.spread(up)
        values[self.lasts] = down
        return values

    @property
    def _along(self) -> Array:
        """The place of each cell in its pipe."""
        firsts = self.spread(self.firsts)
        return np.arange(len(firsts)) - firsts

    @cached_property
    def index(self) -> Array:
        """Where each cell is in the kernel's rows. The ends of lumped pipes point at unused cells."""
        starts = np.zeros(self.counts.shape, dtype=np.intp)
        starts[:, ~self.plan.grid.lumped] = self.packed.pipes["start"]
        index = self.spread(starts)
        index += self._along
        if self._sketched is not None:
            index[self.spread(self._sketched)] = 0
        return index

    def extreme(self, name: str) -> Array:
        """`head_max`, `head_min` or the time of either. The end cells take those of their nodes."""
        values = (
            self.packed.cells[ROW[name]][self.index] if self.packed.cells.size else self.spread(np.zeros(1))
        )
        values[self._ends] = ends = self.packed.nodes[name].take(self.topology.pipe_ends.ravel(), axis=1)
        if self._sketched is not None:
            up, down = np.hsplit(ends, 2)
            if name.endswith("_time"):
                # That of the end that moves most.
                swing = self.packed.nodes["head_max"] - self.packed.nodes["head_min"]
                up = down = np.where(
                    swing[:, self.topology.pipe_up] > swing[:, self.topology.pipe_down], up, down
                )
            values = np.where(self.spread(self._sketched), self.straight(up, down), values)
        return values

    @cached_property
    def head_max(self) -> Array:
        return self.extreme("head_max")

    @cached_property
    def head_min(self) -> Array:
        return self.extreme("head_min")

    @cached_property
    def head_initial(self) -> Array:
        ends = self.plan.steady.heads.take(self.topology.pipe_ends, axis=1)
        return self.straight(ends[:, 0], ends[:, 1])

    @cached_property
    def distance(self) -> Array:
        return self.straight(np.zeros(self.counts.shape), self.plan.network.pipes.length)

    @cached_property
    def elevation(self) -> Array:
        ends = self.topology.elevation.take(self.topology.ends["pipes"], axis=1)
        values = self.straight(ends[:, 0], ends[:, 1])
        for pipe in self.topology.profiled:
            for scenarios, heights in profile_elevations(self.packed, pipe, self.counts[:, pipe] - 1):
                values[self.firsts[scenarios, pipe, None] + np.arange(len(heights))] = heights
        return values
