"""The worst points of one run, among its nodes and cells, and how a warning names them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, others, places
from hammer.errors import Notice
from hammer.model import Case, format_path
from hammer.model.display import Units
from hammer.results.envelopes import Envelopes
from hammer.results.joining import first_parts
from hammer.results.place_limits import ROUND_OFF, CheckedPoints, Margins


class NodesAndCells:
    """Every named node, then every cell of every pipe, of the first scenario."""

    def __init__(self, cells: Envelopes, times: dict[str, Array]) -> None:
        self.cells, self.times = cells, times
        self.packed, self.inputs, self.topology = cells.packed, cells.packed.inputs, cells.topology
        self.nodes = self.packed.nodes[0, : self.topology.junctions.stop]
        self.margins: list[Margins] | None = None  # to the limits, once they are worked out

    def as_written(self) -> list[CheckedPoints]:
        return written_points(self.cells, lambda name: self.times[name[5:8]])

    @cached_property
    def _starts(self) -> Array:
        return np.asarray(self.inputs.shapes.part_starts()[0])

    def place(self, pipe: int, distance: float) -> dict[str, Any]:
        """A place along one of the engine's pipes, as the user knows it."""
        name, division = self.inputs.ids("pipes")[pipe], self.inputs.division
        name = division.whole.get(name, name) if division else name
        return on_pipe(self.inputs.written, name, distance + float(self._starts[pipe]))

    def node_place(self, node: int) -> dict[str, Any]:
        topology, division = self.topology, self.inputs.division
        if node >= topology.hidden.start:
            pipe = int(topology.hidden_pipes[node - topology.hidden.start])
            at_end = node >= topology.end_hidden.start
            return self.place(pipe, at_end * float(self.packed.network.pipes.length[0, pipe]))
        if division and (cut := division.cuts.get(topology.node_ids[node])):
            return on_pipe(self.inputs.written, cut.pipe, cut.distance)
        return {"where": topology.node_path(node), "distance": None, "chainage": None}

    def below_vapour(self) -> list[dict[str, Any]]:
        """For each node and pipe that falls below vapour pressure, its lowest point; the lowest first."""
        cells, nodes, vapour = self.cells, self.nodes, self.inputs.vapour[0, 0] - ROUND_OFF
        pressure = nodes["head_min"] - nodes["elevation"]
        found = [
            self.node_place(node) | _point(nodes["head_min_time"][node], pressure[node])
            for node in places(pressure < vapour)
        ]
        if cells.counts.size:
            pressure = cells.head_min - cells.elevation
            for pipe in places(cells.reduce(np.minimum, pressure)[0] < vapour):
                first, last = cells.firsts[0, pipe], cells.lasts[0, pipe]
                cell = first + pressure[first : last + 1].argmin()
                place = self.place(pipe, float(cells.distance[cell]))
                found.append(place | _point(self.times["min"][cell], pressure[cell]))
        return sorted(found, key=lambda point: point["pressure_head"])


def written_points(cells: Envelopes, times: Callable[[str], Array]) -> list[CheckedPoints]:
    """The junctions and cells of a batch, in the pipes as they were written. `times` are of extremes."""
    packed, division, counts = cells.packed, cells.packed.inputs.division, cells.counts
    first = cells.topology.junctions.start
    junctions = slice(first, first + len(packed.inputs.written.junctions))

    def at_junctions(name: str) -> Array:
        return (cells.plan.steady.heads if name == "head_initial" else packed.nodes[name])[
            :, junctions
        ].ravel()

    def at_cells(name: str) -> Array:
        if name == "distance" and division:
            return cells.distance + cells.spread(packed.inputs.shapes.part_starts())
        return times(name) if name.endswith("_time") else getattr(cells, name)

    if division:
        counts = np.add.reduceat(counts, first_parts(division, packed.inputs.ids("pipes")), axis=1)
    ones = np.ones((packed.scenarios, junctions.stop - first), np.intp)
    return [CheckedPoints(ones, at_junctions, in_pipes=False), CheckedPoints(counts, at_cells, in_pipes=True)]


def on_pipe(case: Case, pipe: str, distance: float) -> dict[str, Any]:
    """The `where`, `distance` and `chainage` of a place along a pipe."""
    origin = case.pipes[pipe].chainage
    chainage = None if origin is None else origin + distance
    return {"where": format_path(["pipes", pipe]), "distance": distance, "chainage": chainage}


def further_on(place: dict[str, Any], distance: float) -> dict[str, Any]:
    chainage = None if place["chainage"] is None else place["chainage"] + distance
    return {"where": place["where"], "distance": place["distance"] + distance, "chainage": chainage}


def _point(time: float, pressure: float) -> dict[str, float]:
    return {"time": float(time), "pressure_head": float(pressure)}


def describe(point: dict[str, Any], units: Units) -> str:
    if point["distance"] is None:
        return ""
    if point["chainage"] is None:
        return f" at {units.length.brief(point['distance'], 6)} along it"
    return f" at chainage {units.chainage(point['chainage'])}"


def summarised(code: str, points: list[dict[str, Any]], message: str) -> Notice:
    paths = list(dict.fromkeys(point["where"] for point in points))
    return Notice(code, paths[0], message + others(paths[1:4], len(paths), "It also happens at"))
