"""Where a network's nodes go on a map, and the value that colours each pipe."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hammer.engine.elements import kinds_in
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.graphs import breadth_first, components
from hammer.model.routes import Graph
from hammer.results.overview import Peak, element_of, pipe_swings
from hammer.results.result import Array, Result
from hammer.viz.runs import choose

MAP_TITLES = {"min": "Lowest pressure", "max": "Highest pressure", "swing": "Largest pressure swing"}
Point = tuple[float, float]


class MapLayout(NamedTuple):
    """A `schematic` layout is made up from the links, for a case without coordinates."""

    positions: dict[str, Point]
    schematic: bool

    def segments(self, case: Case, kind: str) -> Array:
        """Link × end × (x, y)."""
        ends = [[self.positions[node] for node in link.nodes] for link in getattr(case, kind).values()]
        return np.array(ends, dtype=float).reshape(-1, 2, 2)

    def position_of(self, case: Case, point: Peak) -> Array:
        if point.distance is None:
            return np.array(self.positions[element_of(point)])
        pipe = case.pipes[element_of(point)]
        first, second = (np.array(self.positions[node]) for node in pipe.nodes)
        return first + (second - first) * point.distance / (pipe.length or case.defaults.length or np.inf)

    def fittings(self, case: Case) -> dict[str, dict[str, Point]]:
        """By a name for their kind, where the things other than pipes and junctions are."""
        found: dict[str, dict[str, Point]] = {}
        for kind in kinds_in(case):
            for name, one in kind.elements(case).items() if kind.symbol else ():
                nodes = getattr(one, "nodes", None) or [
                    name if kind.section == "nodes" else one.node_in(case)
                ]
                x, y = np.mean([self.positions[node] for node in nodes], axis=0).tolist()
                found.setdefault(kind.symbol or "", {})[name] = x, y
        return found


def layout(case: Case) -> MapLayout:
    """The case's coordinates, where a node that has none stands among its neighbours; else a schematic."""
    graph = Graph(case)
    nodes = list(graph.exits)
    positions = {node: case.coordinates[node] for node in nodes if node in case.coordinates}
    if len(set(positions.values())) > 1:
        placed = [i for i, node in enumerate(nodes) if node in positions]
        for i in breadth_first(len(nodes), graph.edges(), placed) if len(placed) < len(nodes) else ():
            if nodes[i] not in positions:
                around = [positions[near] for _, near, _ in graph.exits[nodes[i]] if near in positions]
                x, y = np.mean(around, axis=0).tolist()
                positions[nodes[i]] = (x, y)
        if len(positions) == len(nodes):
            return MapLayout(positions, schematic=False)
    return MapLayout(_tree(graph), schematic=True)


def _tree(graph: Graph) -> dict[str, Point]:
    """Links from the first free surface go across, and each branch of the search takes a row of its own."""
    nodes, edges = list(graph.exits), graph.edges()
    roots = np.unique(components(len(nodes), [edge[0] for edge in edges], [edge[1] for edge in edges]))
    children: dict[int | None, list[int]] = {}
    for node, parent in breadth_first(len(nodes), edges, roots.tolist()).items():
        children.setdefault(parent, []).append(node)
    positions: dict[str, Point] = {}
    rows, stack = 0, [(root, 0) for root in reversed(children.get(None, []))]
    while stack:
        node, depth = stack.pop()
        positions[nodes[node]] = (float(depth), float(-rows))
        rows += node not in children
        stack += [(child, depth + 1) for child in reversed(children.get(node, []))]
    return positions


def pipe_values(result: Result, extreme: str) -> Array:
    """Each pipe's lowest or highest pressure head, or the widest range at any one of its cells."""
    choose("extreme", extreme, MAP_TITLES)
    if not result.case.pipes:
        raise CaseError("The case has no pipes to map.")
    if extreme == "swing":
        return pipe_swings(result)
    return result.tables["pipe"].columns[f"pressure_head_{extreme}"]
