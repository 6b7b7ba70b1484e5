"""A result laid out along a route: its envelope, and the heads that were recorded on the way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.events import find_events
from hammer.model.kinds import device_kinds
from hammer.model.pressures import specific_weight, vapour_pressure_head
from hammer.model.routes import Leg, Route, RouteChoice, find_route
from hammer.results.result import Array, Result
from hammer.results.verdict import rating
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


def _same_leg(case: Case, leg: Leg, ends: tuple[str, ...]) -> Leg:
    link = getattr(case, leg.kind).get(leg.id)
    if link is None or set(link.nodes) != set(ends):
        raise CaseError(f"it has no link {leg.id!r} between the same nodes.")
    length = (link.length or case.defaults.length or 0.0) if leg.kind == "pipes" else 0.0
    return leg._replace(forward=link.nodes[0] == ends[0], length=length)


def event_nodes(case: Case) -> list[str]:
    """The nodes at which events act, earliest first. A link's second node comes before its first."""
    elements = ((event.id, getattr(case, event.kind)[event.id]) for event in find_events(case))
    return [node for name, element in elements for node in getattr(element, "nodes", (name,))[::-1]]


def pipe_route(case: Case, name: str) -> Route:
    pipe = case.pipes[name]
    return Route(pipe.nodes, (Leg(name, "pipes", True, pipe.length or case.defaults.length or 0.0),))


def pipes_of(route: Route) -> Iterator[tuple[Leg, float]]:
    """Each pipe of a route, with the distance at which the route enters it."""
    return ((leg, at) for leg, at in zip(route.links, route.distances, strict=False) if leg.kind == "pipes")


def _placed(leg: Leg, start: float, distance: Array) -> Array:
    return start + (distance if leg.forward else leg.length - distance)


@dataclass(frozen=True)
class RouteEnvelope:
    """Metres, at each cell along a route. `rating` is a pressure head, and NaN where there is none."""

    distance: Array
    elevation: Array
    head_initial: Array
    head_max: Array
    head_min: Array
    rating: Array

    def thinned(self, most: int) -> RouteEnvelope:
        heads = (self.head_max, self.head_min)
        margin = self.rating + self.elevation - self.head_max
        above = [head - datum for head in heads for datum in (0.0, self.elevation, self.head_initial)]
        curves = (*above, self.elevation, margin)
        kept = peak_indices(most, *curves)
        return RouteEnvelope(**{name: values[kept] for name, values in vars(self).items()})

    def limits(self, case: Case) -> dict[str, Array]:
        """The heads at which the `rating`, `vapour` pressure and the `least` allowed would be reached."""
        found = {"rating": self.elevation + self.rating} if np.isfinite(self.rating).any() else {}
        if case.limits.min_pressure is not None:
            found["least"] = self.elevation + case.limits.min_pressure / specific_weight(case)
        return found | {"vapour": self.elevation + vapour_pressure_head(case)}


def route_envelope(result: Result, route: Route) -> RouteEnvelope:
    """Every cell of the route's pipes, and each node that no pipe of the route ends at."""
    case, nodes = result.case, result.tables["node"]
    pieces: list[list[Any]] = []
    kinds = [None, *(leg.kind for leg in route.links), None]
    for at, (node, start) in enumerate(zip(route.nodes, route.distances, strict=True)):
        if "pipes" not in kinds[at : at + 2]:
            row = nodes.ids.index(node)
            pieces.append([[start], *([nodes.columns[name][row]] for name in COLUMNS), [np.nan]])
        if kinds[at + 1] == "pipes":
            leg = route.links[at]
            cells = result.envelope(leg.id)
            rated = np.full(len(cells.distance), (rating(case, leg.id) or np.nan) / specific_weight(case))
            columns = [_placed(leg, start, cells.distance), *(cells[name] for name in COLUMNS), rated]
            pieces.append([column[:: 1 if leg.forward else -1] for column in columns])
    return RouteEnvelope(*(np.concatenate(column) for column in zip(*pieces, strict=True)))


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
                _placed(leg, start, places),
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
            stations.append(Station(float(_placed(*legs[pipe], np.array(along))), elevation, head))
    return sorted(stations, key=lambda station: station.distance)


def landmarks(cases: Iterable[Case], route: Route, crowded: int = 8) -> list[tuple[float, str]]:
    """The places worth a name: the ends, nodes with devices, pumps and valves; every node if they are few."""
    fitted = {
        getattr(device, "node", None)
        for case in cases
        for kind in device_kinds()
        for device in getattr(case, kind).values()
    }
    places = list(zip(route.distances, route.nodes, strict=True))
    marks = [places[0], places[-1], *(place for place in places if place[1] in fitted)]
    marks += [
        (at, leg.id) for leg, at in zip(route.links, route.distances, strict=False) if leg.kind != "pipes"
    ]
    kept: list[tuple[float, str]] = []
    for distance, name in marks + places * (len(places) <= crowded):
        if all(abs(distance - other) > route.distances[-1] / (1.5 * crowded) for other, _ in kept):
            kept.append((distance, name))
    return sorted(kept)
