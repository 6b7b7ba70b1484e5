"""Places in a network, as the report names them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hammer.model import Case, Force
from hammer.model.display import Units
from hammer.model.kinds import NODE_KINDS
from hammer.model.paths import parse_path
from hammer.viz.chainage import first_chainages, node_chainages
from hammer.viz.runs import shortened


def noun_of(kind: str) -> str:
    """Such as "Air valve" for the table `air_valves`."""
    return kind.removesuffix("s").replace("_", " ").capitalize()


class PlaceNames:
    """With its project chainage, where a place has one."""

    def __init__(self, case: Case, units: Units) -> None:
        self._case, self._units = case, units
        self._firsts, self._nodes = first_chainages(case), node_chainages(case)

    def __call__(self, where: str, distance: float | None = None) -> str:
        kind, name, *_ = parse_path(where)
        noun = noun_of(kind)
        if distance is not None:
            return f"{noun} {self.on_pipe(name, distance)}"
        return f"{noun} {self.node(name) if kind in NODE_KINDS else shortened(name)}"

    def of(self, point: Mapping[str, Any]) -> str:
        """That of a breach or a cavity."""
        return self(point["where"], point["distance"])

    def between(self, pipe: str, start: float, end: float) -> str:
        return " to ".join(dict.fromkeys(self.along(pipe, distance) for distance in (start, end)))

    def node(self, name: str) -> str:
        chainage = self._nodes.get(name)
        return shortened(name) + ("" if chainage is None else f" at {self._units.chainage(chainage)}")

    def on_pipe(self, pipe: str, distance: float) -> str:
        along = self.along(pipe, distance)
        return shortened(pipe) + (f" at {along}" if pipe in self._firsts else f", {along} along")

    def along(self, pipe: str, distance: float) -> str:
        if pipe in self._firsts:
            return self._units.chainage(self._firsts[pipe] + distance)
        return self._units.length.text(distance)

    def device(self, device: Any) -> str:
        if isinstance(device, Force):
            return f"{shortened(device.pipe)}, {self.between(device.pipe, *device.bends_in(self._case))}"
        if getattr(device, "pipe", None) is None:
            return self.node(device.node_in(self._case))
        return self.on_pipe(device.pipe, device.distance_in(self._case))
