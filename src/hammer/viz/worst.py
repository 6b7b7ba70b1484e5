"""The worst envelope of several runs along a route, and which run governs where."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hammer.results.result import Array
from hammer.viz.along import RouteEnvelope
from hammer.viz.thinning import peak_indices

TIE = 0.01  # m: a run goes on governing until another is worse by more than this


class WorstLine(NamedTuple):
    """The highest or lowest of all runs, in m, and the index of the `run` that governs at each point.

    `excess` is how far the worst run passes its limit there: negative within it, and NaN with none.
    """

    distance: Array
    values: Array
    run: Array
    excess: Array

    def thinned(self, most: int) -> WorstLine:
        kept = peak_indices(most, self.values, self.excess)
        return WorstLine(*(column[kept] for column in self))

    def shares(self) -> dict[int, float]:
        """The share of the route's length that each run governs, the largest first."""
        lengths = np.bincount(self.run[1:], np.diff(self.distance)) / (np.ptp(self.distance) or 1.0)
        return {int(run): float(lengths[run]) for run in np.argsort(-lengths, kind="stable") if lengths[run]}

    def stretches(self) -> Iterator[tuple[int, slice]]:
        """Each run's turns. A turn begins at the last point of the one before, so that the line is whole."""
        starts = [0, *(np.flatnonzero(np.diff(self.run)) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(self.run)], strict=True):
            yield int(self.run[start]), slice(max(start - 1, 0), end)

    def beyond(self, sign: int) -> tuple[Array, Array, Array]:
        """Distance, the line, and the line cut back to its limit. `sign` is 1 for a highest line, else −1."""
        excess = self.excess
        before = np.flatnonzero(excess[:-1] * excess[1:] < 0)
        crossings = before + excess[before] / (excess[before] - excess[before + 1])
        points = np.arange(len(excess))
        wanted = np.sort(np.concatenate([points, crossings]))
        distance, values, cut = (
            np.interp(wanted, points, column)
            for column in (self.distance, self.values, np.nan_to_num(excess))
        )
        return distance, values, values - sign * np.maximum(cut, 0)


def same_length(first: RouteEnvelope, second: RouteEnvelope) -> bool:
    """Whether two runs can share a worst envelope."""
    return bool(np.isclose(first.distance[-1], second.distance[-1], rtol=1e-3))


def worst_line(
    envelopes: Sequence[RouteEnvelope], side: str, weights: Sequence[float] | None = None
) -> WorstLine:
    """The `max` or `min` of the heads, at the cells of every run.

    With `weights` it is that of the pressure heads, each times its run's weight, since liquids may differ.
    """
    sign, grid = 1 if side == "max" else -1, _Grid([one.distance for one in envelopes])
    curves, excesses = [], []
    for at, one in enumerate(envelopes):
        head, weight = getattr(one, f"head_{side}"), 1.0 if weights is None else weights[at]
        pressure, limit = head - one.elevation, one.rating if sign > 0 else one.least
        curves.append(grid.resample(at, head if weights is None else pressure * weight))
        excesses.append(grid.resample(at, sign * (pressure - limit) * weight))
    severity = sign * np.array(curves)
    worst = severity.max(axis=0)
    return WorstLine(
        grid.distance, sign * worst, _governing(severity >= worst - TIE), np.fmax.reduce(excesses)
    )


def _governing(near: Array) -> Array:
    """Of the runs that are `near` the worst at a point, that which stays so the longest takes its turn."""
    count = near.shape[1]
    lapses = np.minimum.accumulate(np.where(near, count, np.arange(count))[:, ::-1], axis=1)[:, ::-1]
    run, start = np.empty(count, dtype=np.intp), 0
    while start < count:
        best = int(lapses[:, start].argmax())
        end = max(lapses[best, start], start + 1)
        run[start:end], start = best, end
    return run


class _Grid:
    """The points of several runs together. A route has several at one distance, across a pump or a valve."""

    def __init__(self, distances: Sequence[Array]) -> None:
        self._own = [np.maximum.accumulate(np.round(one, 6)) for one in distances]
        ranked = [
            np.column_stack([one, np.arange(len(one)) - np.searchsorted(one, one)]) for one in self._own
        ]
        self.distance, rank = np.unique(np.concatenate(ranked), axis=0).T
        self._rank = rank.astype(np.intp)

    def resample(self, run: int, values: Array) -> Array:
        own = self._own[run]
        first, after = (np.searchsorted(own, self.distance, side) for side in ("left", "right"))
        exact = values[np.minimum(first + self._rank, after - 1)]
        return np.where(after > first, exact, np.interp(self.distance, own, values))
