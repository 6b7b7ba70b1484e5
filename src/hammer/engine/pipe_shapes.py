"""The parts and the profile of each pipe, in every scenario of a batch."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.moving_cuts import MovingCuts

if TYPE_CHECKING:
    from hammer.engine.inputs import Array, Path


class PipeShapes:
    """`places` are the varied distances and chainages of devices. `profiles` are those that vary, by written
    pipe; only the elevations of their inner points may. Other pipes go by their index in the divided case.
    """

    def __init__(
        self, columns: CaseColumns, places: Mapping[Path, Array], profiles: dict[str, Array]
    ) -> None:
        self._columns, self.places, self.profiles = columns, places, profiles
        self.moving: MovingCuts | None = None
        if (division := columns.division) and (
            division.parts.keys() & profiles.keys() or any((x != x[0]).any() for x in places.values())
        ):
            self.moving = MovingCuts(division, places, profiles)

    def stops(self, written_pipe: str) -> Array:
        """Where the parts of a divided pipe begin and end, as scenario × stop."""
        assert self._columns.division
        if self.moving and written_pipe in self.moving.stops:
            return self.moving.stops[written_pipe]
        parts = self._columns.division.parts[written_pipe]
        return np.array([[*(part.start for part in parts), parts[-1].end]])

    def part_starts(self) -> Array:
        """For each pipe, how far along the written one it begins."""
        ids, division = self._columns.ids("pipes"), self._columns.division
        stops = {ids.index(name): self.stops(name) for name in (division.parts if division else ())}
        starts = np.zeros((max(map(len, stops.values()), default=1), len(ids)))
        for first, own in stops.items():
            starts[:, first : first + own.shape[1] - 1] = own[:, :-1]
        return starts

    def is_cut_anew(self, pipe: int) -> bool:
        """Whether it is a part of a pipe whose cuts differ between scenarios."""
        moving = self.moving
        return bool(moving and moving.division.whole.get(self._columns.ids("pipes")[pipe]) in moving.stops)

    def is_moving_cut(self, node: str) -> bool:
        return bool(self.moving and node in self.moving.cuts)

    def profile_varies(self, pipe: int) -> bool:
        return self.is_cut_anew(pipe) or self._columns.ids("pipes")[pipe] in self.profiles

    def profile(self, scenario: int, pipe: int) -> tuple[tuple[float, float], ...]:
        """Empty if it has none."""
        name, profile = self._columns.ids("pipes")[pipe], self._columns.values("pipes", "profile")[pipe] or ()
        if profile and self.moving and self.is_cut_anew(pipe):
            return self.moving.profile(scenario, name)
        return tuple(map(tuple, self.profiles[name][scenario].tolist())) if name in self.profiles else profile
