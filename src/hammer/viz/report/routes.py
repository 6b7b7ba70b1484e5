"""The routes that a report draws, and the data of the animated grade line along each."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.display import Units
from hammer.model.routes import Graph, Route, RouteChoice, find_route
from hammer.results.overview import Peak, element_of, peak
from hammer.results.result import Array, Result
from hammer.viz import along
from hammer.viz.chainage import RouteAxis
from hammer.viz.report.encoding import packed
from hammer.viz.report.profiles import profile_chart
from hammer.viz.runs import shortened, steps_between_records
from hammer.viz.thinning import peak_indices

MOST_PROFILES, MOST_MAIN_LINES = 8, 4
ENVELOPE_POINTS = 40_000  # these budgets are for the whole report
ANIMATION_POINTS = 450_000
MOST_FRAMES = 400
WIDEST_JOINED = 0.06  # of a route: dots this close are joined by a line
FEWEST_POINTS = 24  # in one curve


def route_charts(runs: Mapping[str, Result], choice: RouteChoice, units: Units) -> list[dict[str, Any]]:
    routes = _routes(runs, choice)
    share = max(len(routes) * len(runs), 1)
    return [_chart(name, route, runs, units, share) for name, route in routes.items()]


def _routes(runs: Mapping[str, Result], choice: RouteChoice) -> dict[str, Route]:
    case, routes = next(iter(runs.values())).case, {}
    if choice is not None:
        return {choice if isinstance(choice, str) else "Chosen route": find_route(case, choice)}
    for name in list(case.profiles)[:MOST_PROFILES]:
        routes[name] = find_route(case, name)
    # The main line passes through the first event, which may be elsewhere in each run.
    for name, result in () if routes else runs.items():
        with suppress(CaseError):
            line, drawn = find_route(result.case), {leg.id for one in routes.values() for leg in one.links}
            elsewhere = (
                sum(leg.length for leg in line.links if leg.id not in drawn) > 0.1 * line.distances[-1]
            )
            if not routes or (elsewhere and len(routes) < MOST_MAIN_LINES and not _has_ends(routes, line)):
                routes[f"Main line of {shortened(name, 40)}" if routes else "Main line"] = line
    for word, side, pick in (("highest", "max", max), ("lowest", "min", min)):
        point, case = pick(
            ((peak(one, side, in_line=True), one.case) for one in runs.values()), key=lambda x: x[0][0]
        )
        if routes and not any(_passes(route, point) for route in routes.values()):
            first = next(iter(routes.values())).nodes[0]
            start = next(iter(along.event_nodes(case)), first)
            if start in Graph(case).exits and (way := _way_to(case, start, point)) and way.links:
                routes[f"To the {word} pressure"] = way
    return routes


def _has_ends(routes: Mapping[str, Route], line: Route) -> bool:
    return any({one.nodes[0], one.nodes[-1]} == {line.nodes[0], line.nodes[-1]} for one in routes.values())


def _passes(route: Route, point: Peak) -> bool:
    return element_of(point) in (route.nodes if point.distance is None else [leg.id for leg in route.links])


def _way_to(case: Case, start: str, point: Peak) -> Route | None:
    if point.distance is None:
        return Graph(case).nearest(start, {element_of(point)})
    last = along.pipe_route(case, element_of(point))
    way = Graph(case).nearest(start, last.nodes)
    return way and way.then(last if way.nodes[-1] == last.nodes[0] else last.reversed())


def _chart(name: str, route: Route, runs: Mapping[str, Result], units: Units, share: int) -> dict[str, Any]:
    ways = along.followed(runs, route)
    first = next(iter(ways))
    axis = RouteAxis(runs[first].case, ways[first], units)
    followers = {label: _Follower(runs[label], way, axis) for label, way in ways.items()}
    points = ANIMATION_POINTS // share
    widest = max(len(one.distance) + len(one.stations) for one in followers.values())
    times = _frame_times(list(followers.values()), int(np.clip(points // max(widest, 1), 60, MOST_FRAMES)))
    whose: dict[str, list[str]] = {}
    for label, one in followers.items():
        whose.setdefault(one.remark(), []).append(f"“{shortened(label)}”")
    remarks = [
        f"{', '.join(labels)}: " * (len(labels) < len(runs)) + remark
        for remark, labels in whose.items()
        if remark
    ]
    chart = profile_chart(runs, ways, axis, int(np.clip(ENVELOPE_POINTS // share, FEWEST_POINTS, 4000)))
    for label, drawn in zip(runs, chart["runs"], strict=True):
        if label in followers:
            drawn |= followers[label].chart(times, units, max(points // len(times), FEWEST_POINTS))
    return chart | {
        "name": f"{shortened(name)}: {shortened(route.nodes[0], 24)} to {shortened(route.nodes[-1], 24)}",
        "times": times.tolist(),
        "remark": " ".join(remarks),
    }


def _frame_times(followers: list[_Follower], count: int) -> Array:
    """Evenly spaced records of the longest run, and each run's moments of highest and lowest pressure."""
    time = max((one.result.time for one in followers), key=lambda time: (time[-1], len(time)))
    even = time[:: -(-len(time) // count)]
    return np.unique(np.concatenate([even, time[-1:], *(one.peak_times() for one in followers)]))


class _Follower:
    """What one run recorded along a route: a line through whole pipes, and dots at lone stations."""

    def __init__(self, result: Result, route: Route, axis: RouteAxis) -> None:
        self.result, self.axis = result, axis
        self.stretches = along.recorded_stretches(result, route)
        self.missing = sum(1 for _ in along.pipes_of(route)) - len(self.stretches)
        self.stations = along.recorded_stations(result, route) if self.missing or not self.stretches else []
        gaps = np.diff([0.0, *(station.distance for station in self.stations), route.distances[-1]])
        self.joined = bool(not self.stretches and 0 < gaps.max() <= WIDEST_JOINED * route.distances[-1])
        # Column −1 is a gap, where a pipe between two recorded ones was not recorded.
        pieces: list[tuple[Any, ...]] = [(np.empty(0), np.empty(0), np.empty(0, dtype=int))]
        for before, stretch in zip([None, *self.stretches], self.stretches, strict=False):
            if before and not np.isclose(before.distance[-1], stretch.distance[0], rtol=1e-12):
                pieces.append((stretch.distance[:1], [np.nan], [-1]))
            pieces.append(stretch[1:])
        self.distance, self.elevation, self.columns = map(np.concatenate, zip(*pieces, strict=True))

    def line(self, row: int) -> Array:
        if not self.stretches:
            return np.empty(0)
        return np.where(self.columns < 0, np.nan, self.result.series["field_head"].values[row, self.columns])

    def peak_times(self) -> Array:
        pressures = [station.head - station.elevation for station in self.stations]
        for stretch in self.stretches:
            field = self.result.series["field_head"].values[:, stretch.columns] - stretch.elevation
            pressures += [field.max(axis=1), field.min(axis=1)]
        if not pressures:
            return np.empty(0)
        return self.result.time[[np.max(pressures, axis=0).argmax(), np.min(pressures, axis=0).argmin()]]

    def remark(self) -> str:
        said = []
        if not self.stretches and not self.stations:
            said.append("Nothing on this route was recorded, so there is nothing to animate.")
        elif self.joined:
            said.append("The head was recorded at the dots, and straight lines join them.")
        elif self.missing and self.stretches:
            said.append(
                f"{self.missing:,} of the route's pipes were not recorded: there, only the dots are known."
            )
        elif self.missing:
            said.append("The route's pipes were not recorded whole: only the dots are known, and nothing is "
                        "drawn between them.")  # fmt: skip
        if said and not self.joined:
            said.append("List the pipes in record.pipes to see the whole line.")
        if (every := steps_between_records(self.result)) > 1:
            said.append(f"One step in {every:,} was recorded, so the frames may fall short of the envelope.")
        return " ".join(said)

    def chart(self, times: Array, units: Units, frame_points: int) -> dict[str, Any]:
        return {
            "frames": self._frames(times, units, frame_points) if self.stretches or self.stations else [],
            "lineAt": packed(self.axis(self.distance)) if len(self.distance) <= frame_points else "",
            "joined": self.joined,
            "dotsAt": packed([self.axis(station.distance) for station in self.stations]),
        }

    def _frames(self, times: Array, units: Units, most: int) -> list[dict[str, Any]]:
        """The record nearest to each time, as it was computed. None is made up between two records."""
        time, length, frames = self.result.time, units.length, []
        dots = np.array([station.head for station in self.stations]).reshape(len(self.stations), len(time))
        places = np.array([station.distance for station in self.stations])
        for wanted in times[times <= time[-1] + self.result.run["time_step"]]:
            row = int(np.abs(time - wanted).argmin())
            frame: dict[str, Any] = {"time": float(time[row])}
            for name, at, heads in (("line", self.distance, self.line(row)), ("dots", places, dots[:, row])):
                if len(heads) > most:
                    curves = [heads, heads - self.elevation] if name == "line" else [heads]
                    kept = peak_indices(most // 2, *curves)
                    frame[f"{name}At"], heads = packed(self.axis(at[kept])), heads[kept]
                frame[name] = packed(length(heads))
            frames.append(frame)
        return frames
