"""Devices that stand at another place along their pipe, or on another profile, in each scenario of a batch.

The case is divided for the first scenario. The others share its parts and cuts, with their own lengths and
elevations, so all must have their devices in the same order and clear of each other: see `arrangements`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hammer.engine.tables import segment_at
from hammer.model import Case, FrozenMap
from hammer.model.division import BEHIND_GATE, Division, on_pipes, part_profile
from hammer.model.kinds import device_kinds

Array = NDArray[Any]
Path = tuple[str, ...]

CLEARANCE = 2 * BEHIND_GATE  # m: a device nearer to another, or to an end, may share a node or be pushed off


def is_place_along(path: Path) -> bool:
    return path[2:] in (("distance",), ("chainage",)) and path[0] in device_kinds()


def placed(case: Case, places: Mapping[Path, float]) -> Case:
    """The case with these valid distances or chainages; itself if it has them."""
    for (kind, name, key), value in places.items():
        if getattr(device := getattr(case, kind)[name], key) != value:
            table = {**getattr(case, kind), name: device.model_copy(update={key: value})}
            case = case.model_copy(update={kind: FrozenMap(table)})
    return case


def _distances(case: Case, places: Mapping[Path, Array]) -> dict[Path, Array]:
    """By device, from the first node of its pipe."""
    found = {}
    for (kind, name, key), values in places.items():
        origin = case.pipes[getattr(case, kind)[name].pipe].chainage if key == "chainage" else None
        found[kind, name] = values - origin if origin else values
    return found  # type: ignore[return-value]


def arrangements(case: Case, places: Mapping[Path, Array]) -> Array:
    """A row for each scenario. Those with equal rows can be in one batch."""
    moving, devices = _distances(case, places), on_pipes(case)
    every = np.broadcast_arrays(*(moving.get(path, x.distance_in(case)) for path, x in devices.items()))
    ranks, crowded = [], np.zeros(len(every[0]), dtype=bool)
    for path, own in moving.items():
        length = case.pipes[str(devices[path].pipe)].length or case.defaults.length
        gaps = np.array([*every, 0 * own, 0 * own + length]) - own
        ranks.append((gaps < 0).sum(axis=0))
        crowded |= (np.abs(gaps) < CLEARANCE).sum(axis=0) > 1
    return np.column_stack([*ranks, *(np.where(crowded, own, -1.0) for own in moving.values())])


class MovingCuts:
    """Every figure comes from the arithmetic of `Division`, so that a scenario equals its single run."""

    def __init__(
        self, division: Division, places: Mapping[Path, Array], profiles: Mapping[str, Array]
    ) -> None:
        """`profiles` are those that vary, by pipe, as scenario × point × (distance, elevation)."""
        self.division, self._profiles, case = division, profiles, division.written
        moving = _distances(case, places)
        self.cuts = {
            node: moving[cut.device]
            if cut.device in moving
            else np.full(len(profiles[cut.pipe]), cut.distance)
            for node, cut in division.cuts.items()
            if cut.device in moving or cut.pipe in profiles
        }
        """The distance of each junction that moves along its pipe, or up and down with it."""
        self.stops: dict[str, Array] = {}
        """For each pipe with such a cut, where its parts begin and end, as scenario × stop."""
        self._lines: dict[str, Array] = {}
        for name in {division.cuts[node].pipe: None for node in self.cuts}:
            parts = division.parts[name]
            starts = (self.cuts.get(division.case.pipes[x.id].nodes[0], x.start) for x in parts)
            self.stops[name] = np.column_stack(np.broadcast_arrays(*starts, parts[-1].end))
            self._lines[name] = line = np.array([division.centre_line(case.pipes[name])])
            if (profile := profiles.get(name)) is not None:
                self._lines[name], first = line.repeat(len(profile), axis=0), int(profile[0, 0, 0] > 0)
                self._lines[name][:, first : first + profile.shape[1]] = profile

    def columns(self) -> dict[Path, Array]:
        """The numbers of the divided case that follow from the places."""
        division, found = self.division, dict[Path, Array]()
        for name, stops in self.stops.items():
            minor_loss = division.minor_loss(division.written.pipes[name])
            for part, length in zip(division.parts[name], np.diff(stops).T, strict=True):
                found["pipes", part.id, "length"] = length
                if minor_loss:
                    found["pipes", part.id, "minor_loss"] = minor_loss * length / stops[:, -1]
        for node, distance in self.cuts.items():
            (x0, z0), (x1, z1) = segment_at(self._lines[division.cuts[node].pipe], distance)
            height = z0 + (z1 - z0) * (distance - x0) / (x1 - x0)
            found["junctions", node, "elevation"] = np.where(distance >= x1, z1, height)
        return found

    def guessed_heads(self) -> dict[str, Array]:
        """At the cuts of an imported model."""
        heads = {
            node: self.division.guessed_head(self.division.cuts[node].pipe, x)
            for node, x in self.cuts.items()
        }
        return {node: np.atleast_1d(head) for node, head in heads.items() if head is not None}

    def profile(self, scenario: int, part: str) -> tuple[tuple[float, float], ...]:
        """Of a part of a pipe in `stops`, which has one."""
        name = self.division.whole[part]
        stops, index = self.stops[name][scenario].tolist(), self.division.ids_in(name).index(part)
        lines, own = self._lines[name], self._profiles.get(name)
        line = [*map(tuple, lines[scenario % len(lines)].tolist())]
        points = self.division.written.pipes[name].profile if own is None else own[scenario].tolist()
        return part_profile(points or (), line, stops[index], stops[index + 1], stops[-1])
