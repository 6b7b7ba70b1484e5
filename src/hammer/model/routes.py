"""Routes through a network, for envelope plots, grade lines and hand estimates."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from hammer.errors import CaseError
from hammer.model.case import Case
from hammer.model.events import find_events
from hammer.model.faults import suggestion
from hammer.model.graphs import Edge, shortest_paths
from hammer.model.kinds import LINK_KINDS, NODE_KINDS
from hammer.model.schedule import value_at

SHUT_COST = 1e12  # a link that is shut at the start is taken only where there is no other way


class Leg(NamedTuple):
    """A link of table `kind`, travelled from its first node if `forward`. Only pipes have a `length`."""

    id: str
    kind: str
    forward: bool
    length: float


class Route(NamedTuple):
    """`links[i]` leads from `nodes[i]` to `nodes[i + 1]`."""

    nodes: tuple[str, ...]
    links: tuple[Leg, ...]

    @property
    def distances(self) -> tuple[float, ...]:
        """The distance of each node from the first, in m."""
        return tuple(accumulate((leg.length for leg in self.links), initial=0.0))

    def reversed(self) -> "Route":
        legs = tuple(leg._replace(forward=not leg.forward) for leg in self.links[::-1])
        return Route(self.nodes[::-1], legs)

    def then(self, other: "Route") -> "Route":
        return Route(self.nodes + other.nodes[1:], self.links + other.links)


RouteChoice = str | Sequence[str] | Route | None


class Graph:
    """Shortest paths by length, or by the `costs` of the links; those without a cost are then not taken."""

    def __init__(self, case: Case, costs: Mapping[str, float] | None = None) -> None:
        self.exits: dict[str, list[tuple[float, str, Leg]]] = {
            node: [] for kind in NODE_KINDS for node in getattr(case, kind)
        }
        for kind in LINK_KINDS:
            for name, link in getattr(case, kind).items():
                length = (link.length or case.defaults.length or 0.0) if kind == "pipes" else 0.0
                if costs is None:
                    setting = link.speed if kind == "pumps" else link.opening
                    shut = getattr(link, "closed", False) or value_at(setting, 0.0) == 0
                    cost = length + SHUT_COST * shut
                elif name in costs:
                    cost = costs[name]
                else:
                    continue
                first, second = link.nodes
                self.exits[first].append((cost, second, Leg(name, kind, True, length)))
                self.exits[second].append((cost, first, Leg(name, kind, False, length)))

    def edges(self, avoid: Collection[str] = ()) -> list[Edge]:
        """The exits that lead to no node of `avoid`, with the nodes numbered in the order of `exits`."""
        index, barred = {node: i for i, node in enumerate(self.exits)}, set(avoid)
        return [
            (index[node], index[other], cost)
            for node, exits in self.exits.items()
            for cost, other, _ in exits
            if other not in barred
        ]

    def nearest(self, start: str, goals: Collection[str], avoid: Collection[str] = ()) -> Route | None:
        """The way to the nearest of `goals` that passes no node of `avoid`."""
        ways = _Ways(self, start, avoid)
        reached = [node for node in ways.costs if node in goals]
        return ways.choose(min, reached) if reached else None

    def farthest(self, start: str, goals: Collection[str] = (), avoid: Collection[str] = ()) -> Route:
        """The way to the farthest of `goals`, or to the farthest node if none of them can be reached."""
        ways = _Ways(self, start, avoid)
        return ways.choose(max, [node for node in ways.costs if node in goals] or list(ways.costs))


class _Ways:
    """The shortest ways from one node. Ties go by the nodes' names, not by the order of SciPy's search."""

    def __init__(self, graph: Graph, start: str, avoid: Collection[str]) -> None:
        nodes = list(graph.exits)
        costs, before = shortest_paths(len(nodes), graph.edges(avoid), [nodes.index(start)])
        self.graph = graph
        self.costs = {node: cost for node, cost in zip(nodes, costs.tolist(), strict=True) if cost < math.inf}
        self.before = {node: nodes[i] for node, i in zip(nodes, before.tolist(), strict=True) if i >= 0}

    def choose(self, pick: Callable[..., Any], goals: list[str]) -> Route:
        """The way to the goal of `min` or `max` cost. Each link of no cost at its end makes it farther."""
        cost = pick(self.costs[goal] for goal in goals)
        tied = [self._trace(goal) for goal in goals if self.costs[goal] == cost]
        return pick(tied, key=lambda way: (sum(self.costs[n] == cost for n in way.nodes), way.nodes[-1]))

    def _trace(self, goal: str) -> Route:
        nodes, legs = [goal], []
        while (node := nodes[-1]) in self.before:
            cost = self.costs[node]
            nearer = [near for _, near, _ in self.graph.exits[node] if self.costs.get(near, cost) < cost]
            before, leg = next(
                (near, leg)
                for near in [*sorted(nearer, key=lambda near: (self.costs[near], near)), self.before[node]]
                for step, other, leg in self.graph.exits[near]
                if other == node and self.costs[near] + step == cost
            )
            nodes.append(before)
            legs.append(leg)
        return Route(tuple(nodes[::-1]), tuple(legs[::-1]))


def find_route(case: Case, route: RouteChoice = None) -> Route:
    """The route of a profile's name, of a list of nodes, or with None the main line through the first event.

    Nodes that no link joins are joined by the shortest way. The main line runs on both sides of the event
    to the nearest reservoir or tank, or else to the farthest node.
    """
    if isinstance(route, Route):
        return route
    graph, where = Graph(case), f"{case.source}: " if case.source else ""
    if route is None:
        line = _main_line(case, graph) if graph.exits else None
        if line is None or not line.links:
            raise CaseError(f"{where}no main line was found. Name the nodes of a route.")
        return line
    if isinstance(route, str):
        if route not in case.profiles:
            hint = suggestion(route, case.profiles, "profiles")
            raise CaseError(f"{where}there is no profile {route!r}. {hint} A list of nodes serves too.")
        route = case.profiles[route].nodes
    stops = list(route)
    for node in stops:
        if node not in graph.exits:
            hint = suggestion(str(node), graph.exits, "nodes")
            raise CaseError(f"{where}the route's node {node!r} is not in the case. {hint}")
    if len(set(stops)) < 2:
        raise CaseError(f"{where}a route needs at least two different nodes.")
    whole = Route((stops[0],), ())
    for start, end in pairwise(stops):
        taken = {leg.id for leg in whole.links}
        direct = [(leg.id in taken, cost, leg) for cost, node, leg in graph.exits[start] if node == end]
        part = Route((start, end), (min(direct)[2],)) if direct else graph.nearest(start, (end,))
        if part is None:
            raise CaseError(f"{where}no links lead from {start!r} to {end!r}. Choose another route.")
        whole = whole.then(part)
    return whole


def _main_line(case: Case, graph: Graph) -> Route:
    surfaces = dict.fromkeys([*case.reservoirs, *case.tanks])

    def onward(route: Route) -> Route:
        end = route.nodes[-1]
        rest = graph.nearest(end, surfaces, route.nodes) or graph.farthest(end, avoid=route.nodes)
        return route.then(rest)

    event = next(iter(find_events(case)), None)
    if event is not None and event.kind in LINK_KINDS:
        ends = event.nodes_in(case)
        leg = next(leg for _, _, leg in graph.exits[ends[0]] if leg.id == event.id)
        return onward(onward(Route(ends, (leg,)).reversed()).reversed())
    start = event.nodes_in(case)[0] if event else next(iter(surfaces or graph.exits))
    if event is not None and start in case.junctions:
        line = onward(onward(Route((start,), ())).reversed())
    else:
        line = graph.farthest(start, surfaces.keys() - {start})
    guides = [leg for leg in line.links if leg.kind == "pumps"] or line.links
    along = sum((leg.length or 1.0) * (1 if leg.forward else -1) for leg in guides)
    return line if along >= 0 else line.reversed()
