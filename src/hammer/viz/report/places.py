"""Places in a network, as the report names them."""

from __future__ import annotations

from typing import Any

from hammer.model import Case
from hammer.model.display import Units
from hammer.model.kinds import NODE_KINDS
from hammer.model.paths import parse_path
from hammer.viz.chainage import first_chainages, node_chainages
from hammer.viz.runs import shortened


class PlaceNames:
    """With its project chainage, where a place has one."""

    def __init__(self, case: Case, units: Units) -> None:
        self._case, self._units = case, units
        self._firsts, self._nodes = first_chainages(case), node_chainages(case)

    def __call__(self, where: str, distance: float | None = None) -> str:
        kind, name, *_ = parse_path(where)
        noun = kind[:-1].replace("_", " ").capitalize()
        if distance is not None:
            return f"{noun} {self.on_pipe(name, distance)}"
        return f"{noun} {self.node(name) if kind in NODE_KINDS else shortened(name)}"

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
        if getattr(device, "pipe", None) is None:
            return self.node(device.node_in(self._case))
        return self.on_pipe(device.pipe, device.distance_in(self._case))
