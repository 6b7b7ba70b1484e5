"""Bringing one output of two sweeps onto the same elements, cells and times."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from hammer.regression.alignment import Cells, nearest_values
from hammer.regression.findings import Findings
from hammer.regression.labels import Axes, note_unpaired, paired
from hammer.results.result import Array


class _Step(NamedTuple):
    """Along one dimension: what aligns both sides' values, and the rows of which labels they then lie at."""

    align: Callable[[list[Array]], list[Array]]
    axes: Axes
    rows: Array


class OutputAlignment:
    """`dims` are those of the output beyond the scenarios'. Unequal grids meet on the coarser one."""

    def __init__(self, name: str, arrays: list[Any], dims: list[Hashable], findings: Findings) -> None:
        self.name, self.dims, self.findings = name, dims, findings
        self.size = max(math.prod(array.sizes[dim] for dim in dims) for array in arrays)
        self._steps = [self._step([Axes(x, [dim], scalars=False) for x in arrays]) for dim in dims]

    def _step(self, both: list[Axes]) -> _Step:
        rows = paired(*both)
        grids = [key for key, x in both[1].labels.items() if x.dtype.kind == "f" and key in both[0].labels]
        shifted = grids == ["time"] and self.findings.tolerances.time
        if len(grids) == 1 and (shifted or not len(rows[0]) == both[0].size == both[1].size):
            if not shifted:
                self.findings.notes.append(
                    f"The tables differ along {grids[0]!r:.200}, and were interpolated."
                )
            along_pipes = all("pipe" in axes.labels for axes in both)
            return (self._along_pipes if along_pipes else self._along_grid)(both, grids[0])
        note_unpaired(both, rows, f"in {self.name!r:.200}", self.findings)
        return _Step(
            lambda values: [x[:, kept] for x, kept in zip(values, rows, strict=True)], both[1], rows[1]
        )

    def _along_pipes(self, both: list[Axes], key: str) -> _Step:
        owners = [axes.labels["pipe"][:, 0].tolist() for axes in both]
        if set(owners[0]) != (others := set(owners[1])):
            self.findings.mismatches.append(f"The tables have other pipes in {self.name!r:.200}.")
        pipes = [pipe for pipe in dict.fromkeys(owners[0]) if pipe in others]
        grids = [Cells(ids, axes.labels[key][:, 0], pipes) for ids, axes in zip(owners, both, strict=True)]
        coarse = int(both[1].size <= both[0].size)

        def align(values: list[Array]) -> list[Array]:
            return [grid.values_at(grids[coarse], x) for grid, x in zip(grids, values, strict=True)]

        return _Step(align, both[coarse], grids[coarse].index)

    def _along_grid(self, both: list[Axes], key: str) -> _Step:
        places, coarse = [axes.labels[key][:, 0] for axes in both], int(both[1].size <= both[0].size)
        at, known = places[coarse], places[1 - coarse]
        step = max(float(np.diff(x).max(initial=0)) for x in places)
        if np.abs(at[[0, -1]] - known[[0, -1]]).max() >= step * (1 - 1e-6):
            ends = " and ".join(f"{x[0]:.6g} to {x[-1]:.6g}" for x in places)
            self.findings.mismatches.append(f"The tables span other ranges of {key!r:.200}: {ends}.")
        kept, given = (
            np.flatnonzero((at >= known[0]) & (at <= known[-1] * (1 + 1e-9))),
            self.findings.tolerances.time,
        )
        shift = 0.0 if key != "time" else step if given is None else given

        def align(values: list[Array]) -> list[Array]:
            own = values[coarse][:, kept]
            other = nearest_values(at[kept], own.T, known, values[1 - coarse].T, shift).T
            return [other, own] if coarse else [own, other]

        return _Step(align, both[coarse], kept)

    def __call__(self, values: list[Array]) -> list[Array]:
        """From scenario × `dims` to scenario × place."""
        for axis, step in enumerate(self._steps, 1):
            moved = [np.moveaxis(x, axis, -1) for x in values]
            aligned = step.align([x.reshape(math.prod(x.shape[:-1]), x.shape[-1]) for x in moved])
            values = [
                np.moveaxis(new.reshape(*old.shape[:-1], new.shape[-1]), -1, axis)
                for old, new in zip(moved, aligned, strict=True)
            ]
        return [x.reshape(len(x), math.prod(x.shape[1:])) for x in values]

    def place(self, index: int) -> tuple[str, float | None, float | None]:
        """The element, distance and time of an aligned value."""
        words, distance, time = [], None, None
        indices = np.unravel_index(index, [len(step.rows) for step in self._steps]) if self._steps else ()
        for step, at in zip(self._steps, indices, strict=True):
            for key, labels in step.axes.labels.items():
                value = labels[step.rows[at], 0]
                if key == "time":
                    time = float(value)
                elif key.startswith("distance"):
                    distance = float(value)
                else:
                    words.append(f"{key}={value:.6g}" if isinstance(value, float) else str(value))
        return " ".join(words), distance, time
