"""The outputs that a measured column may name, and their values in a result."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from hammer.engine.elements import KINDS
from hammer.engine.recorder import IN_PIPES
from hammer.errors import CaseError
from hammer.model import Case, format_path, parse_path
from hammer.model.faults import Fault, shown, suggestion
from hammer.model.pressures import specific_weight
from hammer.model.units import to_si
from hammer.results.quantities import unit_of
from hammer.results.result import Array, Result

PRESSURES = ("pressure", "pressure_head")
SAME_PLACE = 1e-8  # as a share of the distance: a CSV file gives it to ten digits


class Output(NamedTuple):
    """A series of one element, or of one point of a pipe."""

    section: str
    element: str
    key: str
    distance: float | None = None

    @property
    def path(self) -> str:
        along = [] if self.distance is None else [f"{self.distance:.9g}"]
        return format_path([self.section, self.element, *along, self.key])

    @property
    def unit(self) -> str:
        """In SI; empty for a ratio."""
        return "Pa" if self.key == "pressure" else unit_of(self.key).strip("1")


def tables() -> dict[str, str]:
    """The section of each word that a path may begin with."""
    sections = {kind.section: kind.section for kind in KINDS.values()} | {"points": "points"}
    return sections | {kind.name: kind.section for kind in KINDS.values()}


def looks_like_path(text: str) -> bool:
    """Whether a heading is meant as a path, though it may be misspelt."""
    first, dot, _ = text.partition(".")
    return bool(dot and first.strip().lower() in tables()) or bool(
        re.fullmatch(r"[A-Za-z_]+\..+\.[a-z_]+", text)
    )


def output_of(path: str, case: Case | None = None) -> Output:
    """Raises `Fault` if a path names no series, or none of this case."""
    try:
        table, *rest = parse_path(path)
    except CaseError:
        table, rest = "", []
    table = table.lower()
    if len(rest) < 2:
        raise Fault("names no output. Give a section, an id and a quantity, as in nodes.end.head.")
    if table not in tables():
        raise Fault(f"there is no section {shown(table)}. {suggestion(table, tables(), 'sections')}")
    key = rest.pop().lower()
    if table == "points":
        return _point(rest[0], ".".join(rest[1:]), key, case)
    name = ".".join(rest)  # CSV drops the quotes around an id that holds a dot
    kinds = [kind for kind in KINDS.values() if table in (kind.name, kind.section)]
    if case is not None:
        if not (own := [kind for kind in kinds if name in kind.elements(case)]):
            known = [other for kind in kinds for other in kind.elements(case)]
            raise Fault(f"the case has no {shown(name)} among its {table}. {suggestion(name, known, table)}")
        kinds = own
    keys = [quantity.name for kind in kinds for quantity in kind.series]
    _require(key, [*keys, *["pressure"] * ("pressure_head" in keys)])
    return Output(tables()[table], name, key)


def _point(pipe: str, along: str, key: str, case: Case | None) -> Output:
    if not along:
        raise Fault("lacks a distance along the pipe, as in points.main.500.head.")
    if case is not None and pipe not in case.pipes:
        raise Fault(f"the case has no pipe {shown(pipe)}. {suggestion(pipe, case.pipes, 'pipes')}")
    _require(key, list(IN_PIPES))
    if (distance := to_si(along, "m")) < 0:
        raise Fault("has a negative distance. Measure it from the pipe's first node.")
    return Output("points", pipe, key, distance)


def _require(key: str, keys: list[str]) -> None:
    if key not in keys:
        raise Fault(f"{shown(key)} is not one of its series. {suggestion(key, keys, 'series')}")


def series_patterns() -> dict[str, str]:
    """By the name of each series of a result, as of its CSV file: its path, with * for the id."""
    found = {
        kind.series_of(quantity)[0]: f"{kind.section}.*.{quantity.name}"
        for kind in KINDS.values()
        for quantity in kind.series
    }
    return found | {f"{place}_{key}": f"points.*.{key}" for place in ("point", "field") for key in IN_PIPES}


def filled(pattern: str, label: str) -> str:
    """A path with a label in place of its *. That of a point is written "main at 500 m"."""
    pipe, at, distance = label.rpartition(" at ")
    parts = [pipe, distance] if at and pattern.startswith("points.*") else [label]
    return pattern.replace("*", format_path(parts), 1)


def simulated(result: Result, path: str) -> Array:
    """The series of a result that a trace with this path is to be set against, in the same unit."""
    output = output_of(path)
    if output.key == "pressure":
        return result.get(output._replace(key="pressure_head").path) * specific_weight(result.case)
    if output.distance is None:
        return result.get(output.path)
    for place in ("point", "field"):
        if series := result.series.get(f"{place}_{output.key}"):
            near = np.abs(result.places[place] - output.distance) <= SAME_PLACE * (1 + output.distance)
            if len(found := np.flatnonzero(near & (np.array(series.ids) == output.element))):
                return series.values[:, found[0]].copy()
    return result.point(output.element, output.distance)[output.key]  # which says how to record it
