"""The points that a search may try. A point has a float for each unknown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from hammer.engine.inputs import Array
from hammer.model import Case
from hammer.studies.bounds import Unknown

# The search reaches this share of a range beyond each bound, and all that lies there is the bound itself.
# Differential evolution would otherwise come ever closer to an optimum on a bound, and never try it.
APRON = 0.04
DIGITS = 5  # of a range: candidates are rounded, so that an answer as printed is the value that was run
NEAR = 2e-3  # of a range


class Space:
    """The search itself sees shares of each range, from 0 to 1."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = list(unknowns)
        self.is_whole = np.array([each.is_whole for each in unknowns])

    def points(self, shares: Array) -> Array:
        return np.column_stack([_values(each, x) for each, x in zip(self.unknowns, shares.T, strict=True)])

    def shares(self, points: Array) -> Array:
        return np.column_stack([_shares(each, x) for each, x in zip(self.unknowns, points.T, strict=True)])

    def sample(self, count: int, random: np.random.Generator) -> Array:
        from scipy.stats import qmc

        return self.points(qmc.LatinHypercube(len(self.unknowns), rng=random).random(count))

    def with_own(self, case: Case, point: Array) -> Array:
        """The point with the case's own values, where those are within the bounds."""
        starts = [each.start(case) for each in self.unknowns]
        return np.array([x if own is None else own for own, x in zip(starts, point, strict=True)])

    def every_point(self, most: int) -> Array | None:
        """All of them, if every unknown is discrete and there are no more than `most`."""
        if not self.is_whole.all() or math.prod(each.high - each.low + 1 for each in self.unknowns) > most:
            return None
        return np.array(list(product(*(np.arange(each.low, each.high + 1) for each in self.unknowns))))

    def on_bounds(self, point: Array) -> list[tuple[Unknown, bool]]:
        """The unknowns at an end of their range, each with whether that is the upper one."""
        shares = (self.shares(point[None])[0] - APRON) / (1 - 2 * APRON)
        return [
            (each, share > 0.5)
            for each, x, share in zip(self.unknowns, point, shares.tolist(), strict=True)
            if not each.choices
            and (x in (each.low, each.high) if each.is_whole else abs(share - 0.5) > 0.5 - NEAR)
        ]


def _values(unknown: Unknown, shares: Array) -> Array:
    low, high = unknown.low, unknown.high
    if unknown.is_whole:
        return np.minimum(low + np.floor(shares * (high - low + 1)), high)
    inner = (shares - APRON) / (1 - 2 * APRON)
    if unknown.is_log:
        digits = DIGITS + max(-math.floor(math.log10(math.log(high / low))), 0)
        values = [float(f"{x:.{digits}g}") for x in (low * (high / low) ** inner).tolist()]
    else:
        decimals = DIGITS - math.floor(math.log10(high - low))
        values = [round(x, decimals) for x in (low + (high - low) * inner).tolist()]
    return np.clip(values, low, high) + 0.0


def _shares(unknown: Unknown, values: Array) -> Array:
    low, high = unknown.low, unknown.high
    if unknown.is_whole:
        return (values - low + 0.5) / (high - low + 1)
    inner = np.log(values / low) / math.log(high / low) if unknown.is_log else (values - low) / (high - low)
    return np.asarray(APRON + (1 - 2 * APRON) * inner)
