"""The worst points of one run, among its nodes and cells, and how a warning names them."""

from __future__ import annotations

from typing import Any

import numpy as np

from hammer.engine.inputs import Array, others, places
from hammer.errors import Notice
from hammer.results.assessment import ROUND_OFF
from hammer.results.envelopes import Envelopes


class NodesAndCells:
    """Every named node, then every cell of every pipe, of the first scenario."""

    def __init__(self, cells: Envelopes, times: dict[str, Array]) -> None:
        self.cells, self.times = cells, times
        self.packed, self.inputs, self.topology = cells.packed, cells.packed.inputs, cells.topology
        self.nodes = self.packed.nodes[0, : self.topology.junctions.stop]

    def worst(self, side: str, node_limit: Any, pipe_limit: Array) -> list[dict[str, Any]]:
        """For each node and pipe whose pressure head passes its limit, the worst point; worst first."""
        cells, sign = self.cells, 1 if side == "max" else -1
        found = []
        node_margin = sign * (node_limit - (self.nodes[f"head_{side}"] - self.nodes["elevation"]))
        for node in places(node_margin < -ROUND_OFF):
            record = self.nodes[node]
            place: dict[str, Any] = {"where": self.topology.node_path(node), "distance": None}
            pressure = record[f"head_{side}"] - record["elevation"]
            found.append(place | _point(record[f"head_{side}_time"], pressure, node_margin[node]))
        if not cells.counts.size:
            return sorted(found, key=lambda point: point["margin"])
        pressure = getattr(cells, f"head_{side}") - cells.elevation
        margin = sign * (pipe_limit - cells.reduce(np.maximum if sign > 0 else np.minimum, pressure))[0]
        pipe_path = self.inputs.namer("pipes")
        for pipe in places(margin < -ROUND_OFF):
            first, last = cells.firsts[0, pipe], cells.lasts[0, pipe]
            cell = first + (sign * pressure[first : last + 1]).argmax()
            place = {"where": pipe_path(pipe), "distance": float(cells.distance[cell])}
            found.append(place | _point(self.times[side][cell], pressure[cell], margin[pipe]))
        return sorted(found, key=lambda point: point["margin"])


def _point(time: float, pressure: float, margin: float) -> dict[str, float]:
    return {"time": float(time), "pressure_head": float(pressure), "margin": float(margin)}


def describe(point: dict[str, Any]) -> str:
    return "" if point["distance"] is None else f" at {point['distance']:.6g} m along it"


def summarised(code: str, points: list[dict[str, Any]], message: str) -> Notice:
    paths = list(dict.fromkeys(point["where"] for point in points))
    return Notice(code, paths[0], message + others(paths[1:4], len(paths), "It also happens at"))
