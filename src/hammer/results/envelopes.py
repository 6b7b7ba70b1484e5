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
        profiled, drains = self.topology.profiled, self.packed.unlinked.get("drain")
        if plan.network.legs and drains is not None:
            profiled = [*profiled, *plan.network.legs.drains]
        if profiled:
            sketched = np.zeros(reaches.shape, dtype=bool)
            sketched[:, profiled] = reaches[:, profiled] == 1
            reaches[sketched], self._sketched = SKETCH_REACHES, sketched if some(sketched) else None
        self._reaches, self.counts = reaches, reaches + 1
        self.lasts = self.counts.cumsum().reshape(reaches.shape) - 1
        self.firsts = self.lasts - reaches
        self._alike = len(reaches) > 1 and not some(reaches != reaches[0])  # in every scenario
        self._ends = np.concatenate([self.firsts, self.lasts], axis=1)

    @property
    def sketches_air(self) -> bool:
        """Whether a pipe may have extremes that are neither at its ends nor in the kernel's cells."""
        return self._sketched is not None and "drain" in self.packed.unlinked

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
        if self._alike and not (some(up != up[0]) or some(down != down[0])):
            up, down, counts = *(np.broadcast_to(x, self.counts.shape)[0] for x in (up, down)), self.counts[0]
            values = ((down - up) / self._reaches[0]).repeat(counts) * _places(counts) + up.repeat(counts)
            values[self.lasts[0]] = down
            return np.tile(values, len(self.counts))
        values = self.spread((down - up) / self._reaches)
        values *= _places(self.counts.ravel())
        values += self.spread(up)
        values[self.lasts] = down
        return values

    @cached_property
    def index(self) -> Array:
        """Where each cell is in the kernel's rows. The ends of lumped pipes point at unused cells."""
        starts = np.zeros(self.counts.shape, dtype=np.intp)
        starts[:, ~self.plan.grid.lumped] = self.packed.pipes["start"]
        index = self.spread(starts - self.firsts)
        index += np.arange(len(index))
        if self._sketched is not None:
            index[self.spread(self._sketched)] = 0
        return index

    def extreme(self, name: str) -> Array:
        """`head_max`, `head_min` or the time of either. The end cells take those of their nodes."""
        values = (
            self.packed.cells[ROW[name]].take(self.index)
            if self.packed.cells.size
            else self.spread(np.zeros(1))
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
            if not name.endswith("_time") and self.sketches_air:
                self._sketch_air(values, name)
        return values

    def _sketch_air(self, values: Array, name: str) -> None:
        """In a sketch, a pocket's pressure holds as far as its surface, and the line runs on from there."""
        legs, drains = self.plan.network.legs, self.packed.unlinked["drain"]
        assert legs
        assert self._sketched is not None
        # The highest heads come with the most water, and the lowest with the least.
        reach = "dry_min" if name == "head_max" else "dry_max"
        dry = np.stack([drains[end][reach] for end in ("up", "down")], axis=2)
        for scenario, drain in np.argwhere(dry.any(axis=2) & self._sketched[:, legs.drains]).tolist():
            cells = self._cells_of(scenario, legs.drains[drain])
            distance, elevation, ends = self.distance[cells], self.elevation[cells], values[cells][[0, -1]]
            nodes = self.topology.pipe_ends[:, legs.drains[drain]]
            pressures = ends - self.packed.nodes["elevation"][scenario, nodes]
            surfaces = np.array([dry[scenario, drain, 0], distance[-1] - dry[scenario, drain, 1]])
            levels = np.interp(surfaces, *legs.profile(scenario, legs.drains[drain]))
            line = np.interp(distance, surfaces, np.where(dry[scenario, drain] > 0, levels + pressures, ends))
            line = np.where(distance < surfaces[0], elevation + pressures[0], line)
            values[cells][1:-1] = np.where(distance > surfaces[1], elevation + pressures[1], line)[1:-1]

    def _cells_of(self, scenario: int, pipe: int) -> slice:
        return slice(self.firsts[scenario, pipe], self.lasts[scenario, pipe] + 1)

    @cached_property
    def head_max(self) -> Array:
        return self.extreme("head_max")

    @cached_property
    def head_min(self) -> Array:
        return self.extreme("head_min")

    @cached_property
    def head_initial(self) -> Array:
        ends = self.plan.steady.heads.take(self.topology.pipe_ends, axis=1)
        drained = self.plan.steady.drained
        if not drained:
            return self.straight(ends[:, 0], ends[:, 1])
        values = self.straight(drained.water[:, 0], drained.water[:, 1])
        for scenario, pipe in np.argwhere(drained.dry.any(axis=1)).tolist():
            # A dry cell has the pressure of the air. As in the kernel, so may the cell nearest to a surface.
            cells, dry = self._cells_of(scenario, pipe), drained.dry[scenario, :, pipe]
            distance = self.distance[cells]
            margin = 0.0 if self._sketched is not None and self._sketched[scenario, pipe] else distance[1] / 2
            airy = (distance <= dry[0] + margin) | (distance >= distance[-1] - dry[1] - margin)
            values[cells] = np.maximum(values[cells], np.where(airy, self.elevation[cells], -np.inf))
        values[self.firsts], values[self.lasts] = ends[:, 0], ends[:, 1]
        return values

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


def _places(counts: Array) -> Array:
    """Of each cell in its pipe, for pipes of so many cells."""
    firsts = (counts.cumsum() - counts).repeat(counts)
    return np.arange(len(firsts)) - firsts
