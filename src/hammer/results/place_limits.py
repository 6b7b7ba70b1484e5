"""The limit that holds at each junction and cell, and the margin to it, for every scenario of a batch."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.inputs import Array, Inputs, Path, otherwise, some, with_column
from hammer.model import Case, Junction
from hammer.model.limits import NO_LIMIT, PipeLimits
from hammer.model.pressures import specific_weight

ROUND_OFF = 1e-9  # m
NEARBY = 100.0  # m along a pipe, within which a junction's exemption holds
SAME_PRESSURE = (
    1.0  # m: a place whose steady pressure is worse than a junction's by more is not covered by it
)
ALLOWED_FALL = 0.25  # of the steady margin above vapour pressure, at a place that starts below its limit


class Limit(NamedTuple):
    """One kind of limit as pressure heads, scenario × element. NaN is not given, and an infinity is exempt.

    Which elements have a number is the same in all scenarios of a batch.
    """

    kind: str
    pipes: Array
    junctions: Array
    at_ends: Array | None
    """Scenario × end × pipe: the limits of the junctions that extend into their pipes, if any do."""

    @property
    def sign(self) -> int:
        return 1 if self.kind == "rating" else -1

    @property
    def side(self) -> str:
        return "max" if self.kind == "rating" else "min"

    @property
    def applies(self) -> bool:
        return bool(some(np.isfinite(self.pipes[0])) or some(np.isfinite(self.junctions[0])))

    @property
    def gaps(self) -> int:
        """How many pipes lack it. The ends of the pipes stand for their junctions."""
        checked = self.pipes if self.pipes.size or self.kind == "rating" else self.junctions
        return int(some(np.isnan(checked[0])))


class HeadLimits(NamedTuple):
    rating: Limit
    least: Limit

    @property
    def applying(self) -> list[Limit]:
        return [limit for limit in self if limit.applies]

    @property
    def complete(self) -> bool:
        """Whether every place has both limits, or is exempt."""
        return not (self.rating.gaps or self.least.gaps)


def has_limits(case: Case) -> bool:
    """Whether any limit is a number."""
    places: list[PipeLimits | Junction] = [
        case.defaults,
        *case.pipes.values(),
        *case.junctions.values(),
    ]
    return case.limits.min_pressure is not None or any(
        type(place.rating) is float or type(place.min_pressure) is float for place in places
    )


def has_reserves(case: Case) -> bool:
    """Whether any vessel must keep a stated reserve of water."""
    return any(vessel.has_reserve for vessel in case.air_vessels.values())


def has_equipment_limits(case: Case) -> bool:
    """Whether there is a limit other than on pressure: a vessel's reserve, or a turbine's speed."""
    return has_reserves(case) or any(turbine.max_speed for turbine in case.turbines.values())


def batch_limits(inputs: Inputs) -> HeadLimits:
    if any(path[0] == "fluid" or path[-1] in PipeLimits.model_fields for path in inputs.varied):
        return head_limits(inputs.written, inputs.varied, inputs.specific_weight)
    return inputs.columns.once(_own_limits)


def _own_limits(columns: CaseColumns) -> HeadLimits:
    return head_limits(columns.written)


def batch_has_limits(inputs: Inputs) -> bool:
    return inputs.columns.once(_has_own_limits)


def _has_own_limits(columns: CaseColumns) -> bool:
    return has_limits(columns.written)


def head_limits(
    case: Case, varied: Mapping[Path, Array] | None = None, weight: Array | None = None
) -> HeadLimits:
    """The limits of a case, with the `varied` values and the specific `weight` of a batch."""
    weights = np.array([[specific_weight(case)]]) if weight is None else weight

    def heads(table: str, key: str) -> Array:
        shared, exempt = table in ("defaults", "limits"), np.inf if key == "rating" else -np.inf
        places = {table: getattr(case, table)} if shared else getattr(case, table)
        given = [getattr(place, key) for place in places.values()]
        if given.count(None) == len(given):
            return np.full((1, len(given)), np.nan)
        values = np.array([[exempt if value == NO_LIMIT else value for value in given]], float)
        columns = {path[-2]: x for path, x in (varied or {}).items() if (path[0], path[-1]) == (table, key)}
        for index, name in enumerate(places if columns else ()):
            if name in columns:
                values = with_column(values, index, columns[name])
        return values / weights

    ratings, own, anywhere = (
        heads(*path)
        for path in (("junctions", "rating"), ("junctions", "min_pressure"), ("limits", "min_pressure"))
    )
    # A stronger junction makes its pipes no stronger, so of its ratings only an exemption extends into them.
    rating = Limit(
        "rating",
        otherwise(heads("pipes", "rating"), heads("defaults", "rating")),
        ratings,
        _at_ends(case, np.where(np.isinf(ratings), ratings, np.nan)),
    )
    in_pipes = otherwise(
        heads("pipes", "min_pressure"), otherwise(heads("defaults", "min_pressure"), anywhere)
    )
    return HeadLimits(rating, Limit("min_pressure", in_pipes, otherwise(own, anywhere), _at_ends(case, own)))


def _at_ends(case: Case, own: Array) -> Array | None:
    if not case.pipes or np.isnan(own[0]).all():
        return None
    index = {name: column for column, name in enumerate(case.junctions)}
    ends = np.array([[index.get(node, -1) for node in pipe.nodes] for pipe in case.pipes.values()]).T
    return np.where(ends >= 0, own[:, ends], np.nan)


class CheckedPoints:
    """The cells of the pipes, or the junctions as elements of one point, scenario after scenario.

    `counts` is scenario × element, and `column` gives a flat array by the name that `Envelope` has for it.
    """

    def __init__(self, counts: Array, column: Callable[[str], Array], in_pipes: bool) -> None:
        self.counts, self.column, self.in_pipes = counts, column, in_pipes
        self.lasts = counts.cumsum() - 1
        self.firsts = self.lasts - counts.ravel() + 1

    def spread(self, values: Array) -> Array:
        """From scenario × element to every point."""
        return np.broadcast_to(values, self.counts.shape).repeat(self.counts.ravel())

    def from_point(self, values: Array, points: Array) -> Array:
        """The values, less those at one point of each element."""
        return values - values[points].repeat(self.counts.ravel())

    def least(self, values: Array) -> Array:
        """From every point to scenario × element, passing over NaN."""
        return (np.fmin.reduceat(values, self.firsts) if values.size else values).reshape(self.counts.shape)

    def pressure(self, head: str) -> Array:
        return self.column(head) - self.column("elevation")


class Margins:
    """How far each point keeps a limit, in metres. `vapour` is the pressure head of each scenario."""

    def __init__(self, limit: Limit, points: CheckedPoints, vapour: Array) -> None:
        self.limit, self.points, self._vapour = limit, points, vapour
        self.steady, self.extreme = points.pressure("head_initial"), points.pressure(f"head_{limit.side}")
        self._general = points.spread(limit.pipes if points.in_pipes else limit.junctions)

    @cached_property
    def allowed(self) -> Array:
        """The limit at each point. A junction's own, where it is looser, holds in its pipes near it."""
        limit, points, sign, allowed = self.limit, self.points, self.limit.sign, self._general
        if limit.at_ends is None or not points.in_pipes:
            return allowed
        distance = points.column("distance")
        nearby = np.minimum(NEARBY, distance[points.lasts] / 2).repeat(points.counts.ravel())
        for end, cells in enumerate((points.firsts, points.lasts)):
            around = np.abs(points.from_point(distance, cells)) <= nearby + ROUND_OFF
            if sign < 0:
                around |= self.steady < self._general
            around &= sign * points.from_point(self.steady, cells) <= SAME_PRESSURE
            around &= points.from_point(np.cumsum(~around), cells) == 0  # with no gap up to the junction
            own = points.spread(limit.at_ends[:, end])
            allowed = np.where(around & (sign * own > sign * allowed), own, allowed)
        return allowed

    @cached_property
    def in_steady_state(self) -> Array:
        return self.limit.sign * (self.allowed - self.steady)

    @cached_property
    def in_transient(self) -> Array:
        """The margin that counts in the verdict.

        A stretch that starts below its lowest pressure is in breach only where the transient makes it much
        worse. Until then its margin is what is left of the fall that it is allowed.
        """
        margin = self.limit.sign * (self.allowed - self.extreme)
        below = self.steady < self._general - ROUND_OFF if self.limit.sign < 0 else False
        if not some(below):
            return margin
        above_vapour = np.maximum(self.steady - self.points.spread(self._vapour), 0.0)
        floor = self.steady - ALLOWED_FALL * above_vapour
        # The stretch goes on until that floor meets the limit, or else any ripple would breach at its edge.
        low = floor < self._general
        starts = ~np.roll(low, 1)
        starts[self.points.firsts] = True
        stretch = np.cumsum(starts)
        eased = low & (np.bincount(stretch, below)[stretch] > 0) & (self.extreme >= floor - ROUND_OFF)
        return np.where(eased, np.maximum(margin, self.extreme - floor), margin)
