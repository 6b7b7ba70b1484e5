"""The unknowns of a fit as points: from 0 to 1 between the bounds of a number, or the index of a choice."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from hammer.engine.inputs import Array
from hammer.model import Case, format_path, parse_path
from hammer.studies.bounds import Unknown
from hammer.studies.parameters import own_number

PLACES = ("distance", "chainage", "start", "trip_time", "restart_time")  # as likely anywhere in their range
WIDE_RATIO = 20


class Space:
    """The case's own unknowns come first, and then the loggers' offsets, which need no run of their own."""

    def __init__(
        self, case: Case, in_case: Sequence[Unknown], offsets: Sequence[Unknown], asked: Collection[str]
    ) -> None:
        """The user hears only of the paths that were `asked` for."""
        self.case, self.in_case, self.unknowns = case, list(in_case), [*in_case, *offsets]
        self.is_asked = np.array([each.path in asked for each in self.unknowns])
        self.low, self.high = np.array([(each.low, each.high) for each in self.unknowns]).T
        self.is_choice = np.array([each.is_whole for each in self.unknowns])
        self.counts = np.where(self.is_choice, self.high - self.low + 1, 1).astype(np.intp)
        self.numbers = np.flatnonzero(~self.is_choice)
        self.needs_run = np.arange(len(self.unknowns)) < len(in_case)
        self._is_log = np.array([each.is_log for each in self.unknowns]) & ~self.is_choice
        self._lengths = {
            index: found for index in self.numbers.tolist() if (found := self._pipe_lengths(index))
        }

    @property
    def combinations(self) -> int:
        return math.prod(self.counts.tolist())

    def values(self, points: Array) -> Array:
        """As the `Unknown`s take them."""
        high = np.tile(self.high, (len(points), 1))
        for index, (pipe, lengths) in self._lengths.items():
            high[:, index] = np.clip(
                lengths[points[:, pipe].astype(np.intp)], self.low[index], high[:, index]
            )
        values = self.low + points * np.where(self.is_choice, 1, high - self.low)
        log = self._is_log
        values[:, log] = self.low[log] * (high[:, log] / self.low[log]) ** points[:, log]
        return np.clip(values, self.low, high)

    def slopes(self, point: Array) -> Array:
        """The change of each value with its coordinate."""
        low, high = self.values(np.array([np.where(self.is_choice, point, end) for end in (0, 1)]))
        slopes, log = high - low, self._is_log
        slopes[log] = self.values(point[None])[0, log] * np.log(high[log] / low[log])
        return slopes

    def first_guess(self) -> Array:
        """The case's own values, and no offset. Where those are out of bounds, the middle."""
        point = np.where(self.is_choice, 0, 0.5)
        for index, each in enumerate(self.unknowns):
            own = each.start(self.case) if self.needs_run[index] else 0.0
            if own is None or not each.low <= own <= each.high:
                continue
            if self._is_log[index]:
                point[index] = math.log(own / each.low) / math.log(each.high / each.low)
            else:
                point[index] = (own - each.low) / (1 if each.is_whole else each.high - each.low)
        return point

    def spread(self, shares: Array) -> Array:
        """Points from numbers that are uniform between 0 and 1.

        A size whose bounds span decades is often far below the top, so it is drawn more densely there.
        """
        powers = [
            2 if 0 <= WIDE_RATIO * each.low < each.high and not (each.is_log or _is_place(each)) else 1
            for each in self.in_case
        ]
        powers += [1] * (len(self.unknowns) - len(powers))
        return np.where(
            self.is_choice, np.minimum(shares * self.counts // 1, self.counts - 1), shares**powers
        )

    def _pipe_lengths(self, index: int) -> tuple[int, Array] | None:
        """For a distance along a pipe that is itself a choice: the pipe's column, and each one's length."""
        keys = parse_path(self.unknowns[index].path)
        for column, other in enumerate(self.in_case if keys[2:] == ("distance",) else ()):
            if parse_path(other.path) == (*keys[:2], "pipe") and not self.unknowns[index].is_factor:
                paths = (format_path(["pipes", str(name), "length"]) for name in other.choices)
                return column, np.array([own_number(self.case, path) or np.inf for path in paths])
        return None


def _is_place(unknown: Unknown) -> bool:
    return parse_path(unknown.path)[-1] in PLACES
