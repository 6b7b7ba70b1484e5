"""The limits that hold at the places of a result, as pressure heads in m. NaN is no limit."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from hammer.results.limits import limits_along, limits_at_junctions
from hammer.results.result import Array, Result

_KINDS = ("rating", "min_pressure")


class PlaceLimits:
    """Each method gives the rating, and then the lowest pressure allowed."""

    def __init__(self, result: Result) -> None:
        along, at_junctions = limits_along(result), limits_at_junctions(result)
        self._case, self._distance = result.case, result.cells["distance"]
        self._cells = np.array([along[kind] for kind in _KINDS])
        self._junctions = dict(
            zip(result.case.junctions, np.transpose([at_junctions[kind] for kind in _KINDS]), strict=True)
        )
        ends = np.cumsum(result.cell_counts).tolist()
        self._pipes = {
            name: slice(a, b) for name, a, b in zip(result.case.pipes, [0, *ends], ends, strict=False)
        }

    def at_cells(self, pipe: str) -> Array:
        return self._cells[:, self._pipes[pipe]]

    def on_pipe(self, pipe: str, distance: Array | float) -> Array:
        """Those of the nearest cells."""
        cells = self._distance[self._pipes[pipe]]
        return self.at_cells(pipe)[:, np.searchsorted((cells[1:] + cells[:-1]) / 2, distance)]

    def steps(self, pipe: str) -> Array:
        """The distances of the cells on both sides of each change of limit along a pipe."""
        changes = np.flatnonzero(np.diff(np.nan_to_num(self.at_cells(pipe), nan=-1e9)).any(axis=0))
        return self._distance[self._pipes[pipe]][np.concatenate([changes, changes + 1])]

    def at_node(self, node: str) -> Array:
        """The rating is the lowest of its own and those of its pipes."""
        rating, least = self._junctions.get(node, (np.nan, np.nan))
        return np.array([np.fmin.reduce([rating, *self._cells[0, self._end_cells.get(node, [])]]), least])

    def own(self, node: str) -> Array:
        """Only those that a junction gives itself."""
        junction = self._case.junctions.get(node)
        given = [getattr(junction, kind, None) is not None for kind in _KINDS]
        return np.where(given, self._junctions.get(node, np.nan), np.nan)

    @cached_property
    def _end_cells(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for name, cells in self._pipes.items():
            for node, cell in zip(self._case.pipes[name].nodes, (cells.start, cells.stop - 1), strict=True):
                found.setdefault(node, []).append(cell)
        return found


_known: WeakKeyDictionary[Result, PlaceLimits] = WeakKeyDictionary()


def limits_of(result: Result) -> PlaceLimits:
    """Worked out once for each result, since a report asks at hundreds of places."""
    if result not in _known:
        _known[result] = PlaceLimits(result)
    return _known[result]
