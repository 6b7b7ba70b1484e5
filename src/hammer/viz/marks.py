"""What is marked on the profile of a route, and where the names go so that none covers another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from hammer.engine.elements import kinds_in
from hammer.model import Case
from hammer.model.events import find_events
from hammer.model.routes import Route
from hammer.viz.along import pipes_of, placed
from hammer.viz.runs import shortened

# The symbol of each kind of element, as Matplotlib and as Plotly name it.
SYMBOLS = {
    "Reservoir": ("s", "square"),
    "Tank": ("s", "square"),
    "Pump": ("o", "circle"),
    "Turbine": ("P", "cross"),
    "Valve": ("X", "x"),
    "Air vessel": ("D", "diamond"),
    "Air valve": ("^", "triangle-up"),
    "Surge tank": ("p", "pentagon"),
    "Relief valve": ("*", "star"),
    "Leak": ("v", "triangle-down"),
}
OTHER_SYMBOL = ("h", "hexagon")
JUNCTION = "Junction"  # has a name, but no symbol
FEW_NODES = 8
LONGEST_NAME = 18
# In units of the font's size:
LETTER, LINE, STACKED = 0.64, 1.25, 1.2


class Mark(NamedTuple):
    """The elements of one kind at one place. It is drawn `level` symbols away from the pipe."""

    distance: float
    kind: str
    ids: tuple[str, ...]
    level: int = 0

    @property
    def name(self) -> str:
        listed, more = ", ".join(self.ids), f" +{len(self.ids) - 1}"
        if len(listed) <= LONGEST_NAME or len(self.ids) == 1:
            return shortened(listed, LONGEST_NAME)
        return shortened(self.ids[0], LONGEST_NAME - len(more)) + more

    @property
    def symbol(self) -> tuple[str, str]:
        return SYMBOLS.get(self.kind, OTHER_SYMBOL)


def marks_along(routes: Iterable[tuple[Case, Route]]) -> list[Mark]:
    """The equipment on a route in any of the cases, and its junctions: all of a few, or else the end ones."""
    pairs = list(routes)
    first = pairs[0][1]
    ids: dict[tuple[float, str], dict[str, None]] = {}
    for case, route in pairs:
        for distance, kind, name in _equipment(case, route):
            ids.setdefault((round(distance, 3), kind), {})[name] = None
    taken, nodes = {distance for distance, _ in ids}, list(zip(first.distances, first.nodes, strict=True))
    for distance, node in nodes if len(nodes) <= FEW_NODES else (nodes[0], nodes[-1]):
        if round(distance, 3) not in taken:
            ids[round(distance, 3), JUNCTION] = {node: None}
    # Of several at one place, the reservoir goes at the outer end.
    marks = [Mark(distance, kind, tuple(names)) for (distance, kind), names in ids.items()]
    middle = first.distances[-1] / 2
    marks.sort(key=lambda one: (one.distance, (one.kind in ("Reservoir", "Tank")) == (one.distance > middle)))
    return [
        mark._replace(level=level)
        for _, together in groupby(marks, lambda mark: mark.distance)
        for level, mark in enumerate(together)
    ]


def _equipment(case: Case, route: Route) -> Iterator[tuple[float, str, str]]:
    at_node = dict(zip(route.nodes, route.distances, strict=True))
    legs = {leg.id: (leg, start) for leg, start in pipes_of(route)}
    eventful = {(event.kind, event.id) for event in find_events(case)}
    for kind in kinds_in(case, "nodes", "links", "devices"):
        title = kind.singular.replace("_", " ").capitalize()
        for name, element in kind.elements(case).items() if kind.symbol else ():
            if kind.section == "nodes":
                places = [at_node.get(name)]
            elif kind.section == "links":
                # A valve on a branch is left out, unless it moves.
                places = [at_node[node] for node in element.nodes if node in at_node]
                beside = kind.symbol in ("Pump", "Turbine") or (kind.name, name) in eventful
                places = places[:1] if beside or len(places) == 2 else []
            elif getattr(element, "pipe", None) is None:
                places = [at_node.get(element.node_in(case))]
            else:
                places = (
                    [placed(*legs[element.pipe], element.distance_in(case))] if element.pipe in legs else []
                )
            yield from ((distance, title, name) for distance in places if distance is not None)


class Labels(NamedTuple):
    """The names in a row above a chart. Each is centred `shifts` to the right of its mark."""

    marks: Sequence[Mark]
    shifts: Sequence[float]
    upright: bool
    height: float
    left_out: int


def arrange(marks: Sequence[Mark], length: float, width: float) -> Labels:
    """For a route of this `length` on a chart at least `width` wide. Sizes are in units of the font's.

    Names lie flat if there is room, and otherwise stand upright. Each moves as little as it can, in the
    sense of least squares. On a wider chart, or zoomed in, the same shifts only leave more room.
    """
    left_out = max(len(marks) - int(width / LINE), 0)
    if left_out:
        marks = [
            marks[at] for at in np.linspace(0, len(marks) - 1, len(marks) - left_out).round().astype(int)
        ]
    wanted = np.array([mark.distance for mark in marks]) * (width / length if length else 0.0)
    sizes = np.array([LETTER * len(mark.name) + 1 for mark in marks])
    shifts = _spread(wanted, sizes, width) - wanted
    if sizes.sum() <= 0.8 * width and np.abs(shifts).max(initial=0) <= 0.3 * width:
        return Labels(marks, shifts.tolist(), False, LINE, left_out)
    shifts = _spread(wanted, np.full(len(marks), LINE), width) - wanted
    return Labels(marks, shifts.tolist(), True, float(sizes.max(initial=0)), left_out)


def _spread(wanted: np.ndarray, sizes: np.ndarray, width: float) -> np.ndarray:
    """Centres in order that do not overlap. Less the room of those before it, each need only not fall."""
    packed = np.cumsum(sizes) - sizes / 2
    slack = isotonic_regression(wanted - packed).x
    return packed + np.clip(slack, 0, max(width - sizes.sum(), 0))
