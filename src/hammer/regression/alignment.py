"""Bringing two results onto the same times and places."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hammer.results.result import Array


def interpolate(at: Array, known: Array, values: Array) -> Array:
    """`np.interp` for every column of `values`; exact where a point of `at` is known."""
    if len(known) == 1:
        return values[np.zeros(len(at), dtype=np.intp)]
    before = np.clip(np.searchsorted(known, at, side="right") - 1, 0, len(known) - 2)
    weight = np.clip((at - known[before]) / (known[before + 1] - known[before]), 0, 1)[:, None]
    return values[before] * (1 - weight) + values[before + 1] * weight


def nearest_values(at: Array, wanted: Array, known: Array, values: Array, shift: float) -> Array:
    """The value nearest to `wanted` that each column of `values` takes within `shift` of each time `at`."""
    if not shift:
        return interpolate(at, known, values)
    early, late = interpolate(at - shift, known, values), interpolate(at + shift, known, values)
    first, end = np.searchsorted(known, at - shift), np.searchsorted(known, at + shift, side="right")
    # reduceat reduces between consecutive indices, so every other row is that of a window.
    padded, windows = np.concatenate([values, values[-1:]]), np.column_stack([first, end]).ravel()
    low, high = (
        bound(
            bound(early, late), np.where((end > first)[:, None], bound.reduceat(padded, windows)[::2], early)
        )
        for bound in (np.minimum, np.maximum)
    )
    return np.clip(wanted, low, high)


class Cells:
    """The cells of some pipes in one result, given the pipe and the distance of every cell."""

    def __init__(self, owners: Sequence[str], distances: Array, pipes: Sequence[str]) -> None:
        rank = {pipe: number for number, pipe in enumerate(pipes)}
        ranks = np.array([rank.get(owner, -1) for owner in owners], dtype=np.intp)
        self.index = np.argsort(ranks, kind="stable")[np.count_nonzero(ranks < 0) :]
        self.rank, self.distance = ranks[self.index], distances[self.index]
        lengths = np.zeros(len(pipes))
        np.maximum.at(lengths, self.rank, self.distance)
        # One axis for all pipes, with a gap between them that no interpolation crosses.
        self.position = 2.0 * self.rank + self.distance / lengths[self.rank]
        # A field has the place of a device twice, once for each side.
        self.position[1:] += 1e-9 * (np.diff(self.position) < 1e-11)

    def values_at(self, other: Cells, values: Array) -> Array:
        """`values`, whose last axis is all the cells of this result, at the cells of `other`."""
        return interpolate(other.position, self.position, np.atleast_2d(values)[:, self.index].T).T
