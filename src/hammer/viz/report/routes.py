"""The data of the envelope chart and of the animated grade line."""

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
from hammer.viz.report.encoding import packed
from hammer.viz.runs import shortened, steps_between_records
from hammer.viz.thinning import peak_indices

MOST_PROFILES = 8
ENVELOPE_POINTS = 40_000  # these budgets are for the whole report
ANIMATION_POINTS = 450_000
MOST_FRAMES = 400


def route_charts(runs: Mapping[str, Result], choice: RouteChoice, units: Units) -> list[dict[str, Any]]:
    routes = _routes(next(iter(runs.values())), choice)
    share = max(len(routes) * len(runs), 1)
    return [_chart(name, route, runs, units, share) for name, route in routes.items()]


def _routes(result: Result, choice: RouteChoice) -> dict[str, Route]:
    case, routes = result.case, {}
    if choice is not None:
        return {choice if isinstance(choice, str) else "Chosen route": find_route(case, choice)}
    for name in list(case.profiles)[:MOST_PROFILES]:
        routes[name] = find_route(case, name)
    if not routes:
        with suppress(CaseError):
            routes["Main line"] = find_route(case)
    for word, side in (("highest", "max"), ("lowest", "min")):
        point = peak(result, side)
        if routes and not any(_passes(route, point) for route in routes.values()):
            start = (along.event_nodes(case) or next(iter(routes.values())).nodes)[0]
            if (way := _way_to(case, start, point)) and way.links:
                routes[f"To the {word} pressure"] = way
    return routes


def _passes(route: Route, point: Peak) -> bool:
    return element_of(point) in (route.nodes if point.distance is None else [leg.id for leg in route.links])


def _way_to(case: Case, start: str, point: Peak) -> Route | None:
    if point.distance is None:
        return Graph(case).nearest(start, {element_of(point)})
    last = along.pipe_route(case, element_of(point))
    way = Graph(case).nearest(start, last.nodes)
    return way and way.then(last if way.nodes[-1] == last.nodes[0] else last.reversed())


def _chart(name: str, route: Route, runs: Mapping[str, Result], units: Units, share: int) -> dict[str, Any]:
    notes, followed = [], {}
    for label, result in runs.items():
        try:
            followed[label] = _Follower(result, along.same_route(result.case, route))
        except CaseError:
            notes.append(f"{shortened(label)} is left out: it has no such route.")
    points = ANIMATION_POINTS // share
    widest = max(len(one.distance) + len(one.stations) for one in followed.values())
    times = _frame_times(list(followed.values()), int(np.clip(points // max(widest, 1), 60, MOST_FRAMES)))
    drawn = [
        None if one is None else one.chart(times, units, ENVELOPE_POINTS // share, points // len(times))
        for one in map(followed.get, runs)
    ]
    remarks = [
        f"{shortened(label)}: {remark}" if len(runs) > 1 else remark
        for label, one in followed.items()
        if (remark := one.remark())
    ]
    marks = along.landmarks([result.case for result in runs.values()], route)
    return {
        "name": f"{shortened(name)}: {shortened(route.nodes[0], 24)} to {shortened(route.nodes[-1], 24)}",
        "marks": [[units.length(distance), shortened(mark, 18)] for distance, mark in marks],
        "times": times.tolist(),
        "runs": drawn,
        "note": " ".join(notes),
        "remark": " ".join(remarks),
    }


def _frame_times(followers: list[_Follower], count: int) -> Array:
    """Evenly spaced records of the longest run, and each run's moments of highest and lowest pressure."""
    time = max((one.result.time for one in followers), key=lambda time: (time[-1], len(time)))
    even = time[:: -(-len(time) // count)]
    return np.unique(np.concatenate([even, time[-1:], *(one.peak_times() for one in followers)]))


class _Follower:
    """What one run recorded along a route: a line through whole pipes, and dots at lone stations."""

    def __init__(self, result: Result, route: Route) -> None:
        self.result, self.route = result, route
        self.stretches = along.recorded_stretches(result, route)
        self.missing = sum(1 for _ in along.pipes_of(route)) - len(self.stretches)
        self.stations = along.recorded_stations(result, route) if self.missing or not self.stretches else []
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
        elif self.missing and self.stretches:
            said.append(
                f"{self.missing:,} of the route's pipes were not recorded: there, only the dots are known."
            )
        elif self.missing:
            said.append("The route's pipes were not recorded whole: only the dots are known, and nothing is "
                        "drawn between them.")  # fmt: skip
        if said:
            said.append("List the pipes in record.pipes to see the whole line.")
        if (every := steps_between_records(self.result)) > 1:
            said.append(f"One step in {every:,} was recorded, so the frames may fall short of the envelope.")
        return " ".join(said)

    def chart(self, times: Array, units: Units, envelope_points: int, frame_points: int) -> dict[str, Any]:
        case, length = self.result.case, units.length
        envelope = along.route_envelope(self.result, self.route).thinned(min(envelope_points, 4000))
        curves = {name: getattr(envelope, name) for name in ("distance", *along.COLUMNS)} | envelope.limits(
            case
        )
        return {
            **{name: packed(length(values)) for name, values in curves.items()},
            "gauge": units.gauge(case).factor / length.factor,
            "frames": self._frames(times, units, frame_points) if self.stretches or self.stations else [],
            "lineAt": packed(length(self.distance)) if len(self.distance) <= frame_points else "",
            "dotsAt": packed([length(station.distance) for station in self.stations]),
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
                    frame[f"{name}At"], heads = packed(length(at[kept])), heads[kept]
                frame[name] = packed(length(heads))
            frames.append(frame)
        return frames
