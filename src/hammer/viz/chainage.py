"""Project chainage: of a place, and along the axis of a route."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from hammer.model import Case
from hammer.model.display import Units
from hammer.model.division import on_pipes
from hammer.model.routes import Route

SAME_CHAINAGE = 0.5  # m: chainages are written to the metre


def first_chainages(case: Case) -> dict[str, float]:
    """The chainage at the first node of each pipe that has one, or that has a device placed by chainage."""
    implied = {str(device.pipe): 0.0 for device in on_pipes(case).values() if device.chainage is not None}
    return implied | {name: pipe.chainage for name, pipe in case.pipes.items() if pipe.chainage is not None}


def node_chainages(case: Case) -> dict[str, float]:
    """Of each node on whose chainage its pipes agree. Where a branch starts again from zero, they do not."""
    found: dict[str, list[float]] = {}
    for name, first in first_chainages(case).items():
        pipe = case.pipes[name]
        for node, along in zip(pipe.nodes, (0.0, pipe.length or case.defaults.length or 0.0), strict=True):
            found.setdefault(node, []).append(first + along)
    return {node: values[0] for node, values in found.items() if max(values) - min(values) < SAME_CHAINAGE}


def chainage_title(units: Units) -> str:
    return "Station" if units.system == "us" else "Chainage"


class Section(NamedTuple):
    """A part of an axis, in m, over which the chainage rises (`sign` 1) or falls (−1) without a break."""

    start: float
    end: float
    first: float
    sign: int

    def chainage(self, place: float) -> float:
        return self.first + self.sign * (place - self.start)


class RouteAxis:
    """The horizontal axis of a route: chainage if most of its length has one, and otherwise distance.

    Calling it turns distances along the route into places on the axis, in display units. Along the longest
    section, if the route follows it forwards, a place is the chainage itself.
    """

    def __init__(self, case: Case, route: Route, units: Units) -> None:
        self.units, self.length = units, route.distances[-1]
        sections = _sections(case, route)
        if 2 * sum(one.end - one.start for one in sections) < self.length:
            sections = []
        main = max(sections, key=lambda one: one.end - one.start, default=None)
        self.origin = origin = main.first - main.start if main and main.sign > 0 else 0.0
        self.sections = [one._replace(start=one.start + origin, end=one.end + origin) for one in sections]
        self.span: tuple[float, float] = (self(0.0), self(self.length))

    def __call__(self, distance: Any) -> Any:
        return self.units.length(distance + self.origin)

    @property
    def title(self) -> str:
        if not self.sections:
            return self.units.length.label("Distance")
        return f"{chainage_title(self.units)} ({'100 ft' if self.units.system == 'us' else 'km + m'})"

    def text(self, place: float) -> str:
        """The chainage at a place on the axis; nothing where the pipe has none."""
        at = place / self.units.length.factor
        within = (one for one in self.sections if one.start - 1e-6 <= at <= one.end + 1e-6)
        return next((self.units.chainage(one.chainage(at)) for one in within), "")

    def ticks(self, low: float, high: float, most: int) -> list[float]:
        """Up to `most` places of round chainage between two places on the axis."""
        rough = max((high - low) / most, 1.0)
        decade = 10 ** math.floor(math.log10(rough))
        step = next(decade * size for size in (1, 2, 5, 10) if decade * size >= rough)
        found: list[float] = []
        for start, end, first, sign in self.shown_sections():
            ends = [first + sign * (place - start) for place in (max(start, low), min(end, high))][::sign]
            counts = range(math.ceil(ends[0] / step - 1e-9), math.floor(ends[1] / step + 1e-9) + 1)
            for count in counts[::sign]:
                place = start + sign * (count * step - first)
                if not found or place - found[-1] > 0.8 * rough:  # two may meet at a break
                    found.append(place)
        return found

    def shown_sections(self) -> list[Section]:
        """In display units."""
        length = self.units.length
        return [Section(length(a), length(b), length(first), sign) for a, b, first, sign in self.sections]


def _sections(case: Case, route: Route) -> list[Section]:
    firsts = first_chainages(case)
    found: list[Section] = []
    for leg, start in zip(route.links, route.distances, strict=False):
        if leg.kind != "pipes" or leg.id not in firsts:
            continue
        first, sign = (firsts[leg.id], 1) if leg.forward else (firsts[leg.id] + leg.length, -1)
        last = found[-1] if found else None
        if (
            last
            and (last.end, last.sign) == (start, sign)
            and abs(last.chainage(start) - first) < SAME_CHAINAGE
        ):
            found[-1] = last._replace(end=start + leg.length)
        else:
            found.append(Section(start, start + leg.length, first, sign))
    return found
