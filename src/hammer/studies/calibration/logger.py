"""One measured series, and the linear maps that set a run beside it.

The samples are never interpolated. The run is read at their times, and then both are averaged alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from hammer.engine.inputs import Array

FEWEST_SAMPLES = 8
FEWEST_LEVELS = 10  # to show a last digit: fewer may be the plateaus of a square wave
ONSET_SHARE = 0.2  # of the largest swing
SPIKE_SAMPLES = 5  # a running median over as many takes out lone spikes
LEAST_NOISE = 1e-6  # of the swing, so that exact data have a finite weight


@dataclass(frozen=True, eq=False)
class Logger:
    """`time` is by its own clock. `clock` and `zero` are the columns of its offsets in a point, if any."""

    output: str
    time: Array
    values: Array
    is_change: bool = False
    stated_noise: float | None = None
    clock: int | None = None
    zero: int | None = None

    @cached_property
    def swing(self) -> float:
        """The standard deviation of the whole series."""
        return max(float(self.values.std()), 1e-6 * float(np.abs(self.values).max()), 1e-12)

    @cached_property
    def noise(self) -> float:
        return self.stated_noise or max(scatter(self.time, self.values), self.least_noise)

    @cached_property
    def least_noise(self) -> float:
        """That of rounding to its last digit, which hides from `scatter` where the signal is slow."""
        steps = np.diff(np.unique(self.values))
        digit = steps.min() if len(steps) >= FEWEST_LEVELS and np.median(steps) < 1.01 * steps.min() else 0
        return max(digit / math.sqrt(12), LEAST_NOISE * self.swing)

    @property
    def span(self) -> float:
        return float(self.time[-1] - self.time[0])

    @cached_property
    def onset(self) -> float:
        """The time at which it first leaves its starting level."""
        width = self.span / 200
        means = self.windows(width)
        means = sparse.diags_array(1 / means.sum(axis=1)) @ means
        levels = means @ self.values
        moves = np.abs(levels - levels[0])
        return float((means @ self.time)[np.argmax(moves >= ONSET_SHARE * moves.max())])

    def between(self, first: float, last: float) -> Logger:
        """With only those samples, unless they are too few."""
        kept = (self.time >= first) & (self.time <= last)
        return (
            replace(self, time=self.time[kept], values=self.values[kept])
            if kept.sum() >= FEWEST_SAMPLES
            else self
        )

    def windows(self, width: float) -> sparse.csr_array:
        """Window × sample: triangular means, `width` apart, of the samples that there are.

        Each is scaled by the root of its count, so a smooth series keeps its sum of squares.
        """
        if self.span >= width * len(self.time):
            return sparse.eye_array(len(self.time), format="csr")
        hats = _hats((self.time - self.time[0]) / width).T.tocsr()
        counts = hats.sum(axis=1)
        filled = np.flatnonzero(counts > 1e-9)
        return (sparse.diags_array(counts[filled] ** -0.5) @ hats[filled]).tocsr()

    def reading(self, step: float) -> tuple[int, sparse.csr_array]:
        """The first step of its clock that it spans, and sample × step from that one on."""
        first = math.floor(self.time[0] / step)
        return first, _hats(np.maximum(self.time / step - first, 0))


def _hats(places: Array) -> sparse.csr_array:
    """Place × whole number: the weights of linear interpolation."""
    below = np.floor(places).astype(np.intp)
    share, count = places - below, len(places)
    columns, weights = np.column_stack([below, below + 1]), np.column_stack([1 - share, share])
    return sparse.csr_array(
        (weights.ravel(), columns.ravel(), 2 * np.arange(count + 1)), shape=(count, int(below[-1]) + 2)
    )


def despiked(values: Array) -> Array:
    """A running median. That of SciPy 1.15.0 crashes the process."""
    padded = np.pad(values, SPIKE_SAMPLES // 2, mode="reflect")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, SPIKE_SAMPLES), axis=1)


def scatter(time: Array, values: Array) -> float:
    """The standard deviation of white noise, from each sample's distance to the line between its neighbours.

    The largest distances are fronts, and are left out. A median would not do: coarse digits make it zero.
    """
    share = (time[2:] - time[1:-1]) / (time[2:] - time[:-2])
    gaps = share * values[:-2] + (1 - share) * values[2:] - values[1:-1]
    squares = gaps**2 / (1 + share**2 + (1 - share) ** 2)
    for _ in range(4):
        squares = squares[squares <= 16 * squares.mean()]
    return math.sqrt(squares.mean())
