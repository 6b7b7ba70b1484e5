"""A result laid out along a route: its envelope, and the heads that were recorded on the way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.events import find_events
from hammer.model.pressures import vapour_pressure_head
from hammer.model.routes import Leg, Route, RouteChoice, find_route
from hammer.results.result import Array, Result
from hammer.viz.limit_lines import limits_of
from hammer.viz.thinning import peak_indices

COLUMNS = ("elevation", "head_initial", "head_max", "head_min")


def default_route(case: Case, route: RouteChoice = None) -> Route:
    """The route asked for; with none, the case's first profile, or else its main line."""
    return find_route(case, next(iter(case.profiles), None) if route is None else route)


def same_route(case: Case, route: Route) -> Route:
    """A route of another case, followed through this one, which may have gained or lost nodes on the way."""
    with suppress(CaseError):
        legs = tuple(_same_leg(case, leg, route.nodes[at : at + 2]) for at, leg in enumerate(route.links))
        return Route(route.nodes, legs)
    known = {*case.reservoirs, *case.tanks, *case.junctions}
    if not {route.nodes[0], route.nodes[-1]} <= known:
        raise CaseError(f"it has no route from {route.nodes[0]!r} to {route.nodes[-1]!r}.")
    return find_route(case, [node for node in route.nodes if node in known])


def followed(runs: Mapping[str, Result], route: Route) -> dict[str, Route]:
    """The route through each run that has it."""
    found = {}
    for name, result in runs.items():
        with suppress(CaseError):
            found[name] = same_route(result.case, route)
    return found


def _same_leg(case: Case, leg: Leg, ends: tuple[str, ...]) -> Leg:
    link = getattr(case, leg.kind).get(leg.id)
    if link is None or set(link.nodes) != set(ends):
        raise CaseError(f"it has no link {leg.id!r} between the same nodes.")
    length = (link.length or case.defaults.length or 0.0) if leg.kind == "pipes" else 0.0
    return leg._replace(forward=link.nodes[0] == ends[0], length=length)


def event_nodes(case: Case) -> list[str]:
    """The nodes at which events act, earliest first. A link's second node comes before its first."""
    return [node for event in find_events(case) for node in event.nodes_in(case)[::-1]]


def pipe_route(case: Case, name: str) -> Route:
    pipe = case.pipes[name]
    return Route(pipe.nodes, (Leg(name, "pipes", True, pipe.length or case.defaults.length or 0.0),))


def pipes_of(route: Route) -> Iterator[tuple[Leg, float]]:
    """Each pipe of a route, with the distance at which the route enters it."""
    return ((leg, at) for leg, at in zip(route.links, route.distances, strict=False) if leg.kind == "pipes")


def placed(leg: Leg, start: float, distance: Any) -> Any:
    """From distances along a pipe to those along a route that enters it at `start`."""
    return start + (distance if leg.forward else leg.length - distance)


@dataclass(frozen=True)
class RouteEnvelope:
    """Metres, at each cell along a route. `rating` and `least` are pressure heads, or NaN for no limit."""

    distance: Array
    elevation: Array
    head_initial: Array
    head_max: Array
    head_min: Array
    rating: Array
    least: Array

    def thinned(self, most: int) -> RouteEnvelope:
        heads = (self.head_max, self.head_min)
        margins = [self.rating + self.elevation - self.head_max]
        if np.isfinite(self.least).any():
            margins.append(self.head_min - self.elevation - self.least)
        above = [head - datum for head in heads for datum in (0.0, self.elevation, self.head_initial)]
        kept = peak_indices(most, *above, self.elevation, *margins)
        return RouteEnvelope(**{name: values[kept] for name, values in vars(self).items()})


def route_envelope(result: Result, route: Route) -> RouteEnvelope:
    """Every cell of the route's pipes, and each node that no pipe of the route ends at."""
    pieces: list[list[Any]] = []
    for start, leg, row in _pieces(result, route):
        if leg is None:
            columns = result.tables["node"].columns
            pieces.append([[start], *([columns[name][row]] for name in COLUMNS), [np.nan], [np.nan]])
            continue
        cells = result.envelope(leg.id)
        limits = limits_of(result).at_cells(leg.id)
        piece = [placed(leg, start, cells.distance), *(cells[name] for name in COLUMNS), *limits]
        pieces.append([column[:: 1 if leg.forward else -1] for column in piece])
    return RouteEnvelope(*(np.concatenate(column) for column in zip(*pieces, strict=True)))


def _pieces(result: Result, route: Route) -> Iterator[tuple[float, Leg | None, int]]:
    """Where each pipe begins; and with no leg, where each node between other links is, and its row."""
    kinds = [None, *(leg.kind for leg in route.links), None]
    for at, (node, start) in enumerate(zip(route.nodes, route.distances, strict=True)):
        if "pipes" not in kinds[at : at + 2]:
            yield start, None, result.tables["node"].ids.index(node)
        if kinds[at + 1] == "pipes":
            yield start, route.links[at], 0


class Line(NamedTuple):
    """A line behind the envelopes, as heads in m over a pipe of this `elevation`."""

    role: str
    distance: Array
    head: Array
    elevation: Array

    def thinned(self, most: int) -> Line:
        kept = peak_indices(most, self.head, self.head - self.elevation)
        return Line(self.role, self.distance[kept], self.head[kept], self.elevation[kept])

    def follows(self, other: Line) -> bool:
        """Whether one line can stand for both, though their runs may have different cells."""
        if self.role != other.role or abs(self.distance[-1] - other.distance[-1]) > 1e-6:
            return False
        between = np.linspace(0, self.distance[-1], 101)[1:-1] * (1 - 1e-7)  # off the nodes
        places = np.concatenate([between, *((x[1:] + x[:-1]) / 2 for x in (self.distance, other.distance))])
        own, its = (np.interp(places, line.distance, line.head) for line in (self, other))
        return np.allclose(own, its, rtol=0, atol=0.01, equal_nan=True)


def backdrop(result: Result, route: Route) -> list[Line]:
    """The `steady` line; and as surveyed, not at the cells, the `pipe`, `vapour`, `least` and `rating`."""
    case, limits, pieces = result.case, limits_of(result), []
    for start, leg, row in _pieces(result, route):
        if leg is None:
            pieces.append([[start], [result.tables["node"].columns["elevation"][row]], [np.nan], [np.nan]])
            continue
        survey = centre_line(result, leg.id)
        at = np.union1d(survey[0], limits.steps(leg.id))[:: 1 if leg.forward else -1]
        pieces.append([placed(leg, start, at), np.interp(at, *survey), *limits.on_pipe(leg.id, at)])
    distance, ground, rating, least = (np.concatenate(column) for column in zip(*pieces, strict=True))
    above: dict[str, Any] = {
        "pipe": 0.0,
        "vapour": vapour_pressure_head(case),
        "least": least,
        "rating": rating,
    }
    cells = route_envelope(result, route)
    return [
        Line("steady", cells.distance, cells.head_initial, cells.elevation),
        *(Line(role, distance, ground + by, ground) for role, by in above.items() if np.isfinite(by).any()),
        *_junction_limits(result, route),
    ]


def _junction_limits(result: Result, route: Route) -> Iterator[Line]:
    """Points, not lines: the `own_rating` and `own_least` of the junctions that have them."""
    owns = np.transpose([limits_of(result).own(node) for node in route.nodes])
    for role, own in zip(("own_rating", "own_least"), owns, strict=True):
        if len(given := np.flatnonzero(np.isfinite(own))):
            ground = np.array([result.case.junctions[route.nodes[at]].elevation for at in given])
            yield Line(role, np.array(route.distances)[given], ground + own[given], ground)


def distinct(backdrops: Iterable[list[Line]]) -> Iterator[tuple[int, Line]]:
    """Each line of several runs once, with the index of the first run that has it."""
    seen: list[Line] = []
    for run, lines in enumerate(backdrops):
        for line in lines:
            if not any(map(line.follows, seen)):
                seen.append(line)
                yield run, line


def centre_line(result: Result, pipe: str) -> Array:
    """The distances and the elevations of a pipe's ends, and of every point of its profile."""
    cells = result.envelope(pipe)
    length = cells.distance[-1]
    inner = [(x, z) for x, z in result.case.pipes[pipe].profile or () if 0 < x < length * (1 - 1e-6)]
    return np.transpose([(0.0, cells.elevation[0]), *inner, (length, cells.elevation[-1])])


class Stretch(NamedTuple):
    """The recorded cells of one pipe, in the route's order: `columns` of the series `field_head`."""

    leg: Leg
    distance: Array
    elevation: Array
    columns: Array


def recorded_stretches(result: Result, route: Route) -> list[Stretch]:
    if "field_head" not in result.series:
        return []
    owners, stretches = np.array(result.series["field_head"].ids), []
    for leg, start in pipes_of(route):
        if len(columns := np.flatnonzero(owners == leg.id)):
            order = slice(None, None, 1 if leg.forward else -1)
            # The envelope of a profile without inner cells has more points than its field.
            places, cells = result.places["field"][columns], result.envelope(leg.id)
            distance, elevation = (
                placed(leg, start, places),
                np.interp(places, cells.distance, cells.elevation),
            )
            stretches.append(Stretch(leg, distance[order], elevation[order], columns[order]))
    return stretches


class Station(NamedTuple):
    """A node or point of a route whose `head` was recorded."""

    distance: float
    elevation: float
    head: Array


def recorded_stations(result: Result, route: Route) -> list[Station]:
    stations, nodes = [], result.tables["node"]
    if heads := result.series.get("head"):
        elevations = dict(zip(nodes.ids, nodes.columns["elevation"], strict=True))
        stations = [
            Station(distance, elevations[node], heads.values[:, heads.index[node]])
            for node, distance in zip(route.nodes, route.distances, strict=True)
            if node in heads.index
        ]
    legs = {leg.id: (leg, start) for leg, start in pipes_of(route)}
    for column, (pipe, along) in enumerate(result.case.record.points):
        if pipe in legs:
            cells, head = result.envelope(pipe), result.series["point_head"].values[:, column]
            elevation = float(np.interp(along, cells.distance, cells.elevation))
            stations.append(Station(float(placed(*legs[pipe], np.array(along))), elevation, head))
    return sorted(stations, key=lambda station: station.distance)
