"""Which values a sweep keeps, and how each is labelled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hammer.engine.elements import KINDS, kinds_in
from hammer.engine.inputs import Array
from hammer.engine.plan import Plan
from hammer.engine.recorder import IN_PIPES, Point
from hammer.errors import CaseError
from hammer.model import Case, format_path, parse_path
from hammer.model.faults import reported, shown, suggestion, under
from hammer.model.scalars import Number
from hammer.results.envelopes import Envelopes
from hammer.results.extremes import extremes
from hammer.results.joining import among_stops, joined_places
from hammer.results.place_limits import has_limits
from hammer.results.quantities import kind_of, unit_of

SECTIONS = ("nodes", "links", "devices", "forces", "envelopes", "points", "fields")
ENVELOPE_KEYS = ("head_max", "head_min", "pressure_head_max", "pressure_head_min")
WHOLE_KEYS = {"network": (*ENVELOPE_KEYS, "margin"), "run": ("time_step", "steps", "cells", "error")}


@dataclass(frozen=True)
class Output:
    """One variable of the table. `shape` and `dimensions` are those beyond the scenarios'."""

    name: str
    section: str
    key: str
    ids: tuple[str, ...] = ()
    shape: tuple[int, ...] = ()
    dimensions: tuple[str, ...] = ()
    cell_counts: tuple[int, ...] = ()  # of each pipe of an envelope
    shares: tuple[float, ...] = ()  # of its pipe's length at each cell, where devices space them unevenly
    alias: str = ""  # the name of its variable, if that is not its path
    function: Callable[[Any], Any] | None = None

    @property
    def variable(self) -> str:
        return self.alias or self.name

    def shares_along(self, pipe: int) -> Array:
        """The places of the cells of one of its pipes, by index, from 0 to 1."""
        first, count = sum(self.cell_counts[:pipe]), self.cell_counts[pipe]
        return np.array(self.shares[first : first + count]) if self.shares else np.linspace(0, 1, count)

    @property
    def is_series(self) -> bool:
        return "time" in self.dimensions

    @property
    def reads_envelopes(self) -> bool:
        return self.section != "nodes" and self.key in ENVELOPE_KEYS

    def points(self, plan: Plan) -> list[Point]:
        """The places inside a pipe at which it is a series, in a batch; none if the batch lacks the pipe."""
        if self.section not in ("points", "fields") or self.ids[0] not in plan.inputs.written.pipes:
            return []
        division = plan.inputs.division
        if division and (parts := division.parts.get(self.ids[0])):
            along = (
                self.shares_along(0) * parts[-1].end if self.section == "fields" else [_distance(self.name)]
            )
            found, shares = among_stops(plan.inputs.shapes.stops(self.ids[0]), np.array(along))
            ids = np.array([part.id for part in parts], dtype=object)[found.T]
            return [
                Point(each[0], share, tuple(each) if len(set(each)) > 1 else ())
                for each, share in zip(ids, shares.T, strict=True)
            ]
        if self.section == "fields":
            return [Point(self.ids[0], share) for share in self.shares_along(0)[:, None]]
        length = plan.network.pipes.length[:, plan.inputs.ids("pipes").index(self.ids[0])]
        return [Point(self.ids[0], _distance(self.name) / length)]

    @property
    def unit(self) -> str:
        if self.function:
            return str(getattr(self.function, "units", ""))
        return "1" if self.key in ("steps", "cells") else unit_of(self.key)


Wanted = str | Callable[[Any], Any]  # a path or a function


def named_outputs(outputs: Any) -> dict[str, Wanted]:
    """What the argument `outputs` asks for, by the name of each variable."""
    if isinstance(outputs, Mapping):
        named = dict(outputs)
    else:
        named = {}
        several = isinstance(outputs, Iterable) and not isinstance(outputs, str) and not callable(outputs)
        for place, each in enumerate(outputs if several else [outputs]):
            name = each if isinstance(each, str) else getattr(each, "__name__", "")
            if callable(each) and (not name.isidentifier() or named.get(name, each) is not each):
                name = f"output_{place}"
            named[name] = each
    sound = (
        name and isinstance(name, str) and (isinstance(x, str) or callable(x)) for name, x in named.items()
    )
    if not named or not all(sound):
        raise CaseError(
            f'outputs must be a list such as ["nodes.end.head_max"], not {shown(outputs)}. '
            "It may also hold functions, or be a dict of names and either."
        )
    return named


def unchecked_output(name: str, times: Array | None, coordinates: dict[str, Any]) -> Output | None:
    """An output whose shape its path alone gives, for a sweep in which nothing can run."""
    section, *rest = parse_path(name)
    if section in WHOLE_KEYS and len(rest) == 1 and rest[0] in WHOLE_KEYS[section]:
        return Output(name, section, rest[0])
    if (
        section not in ("nodes", "links", "devices", "forces", "points")
        or len(rest) != 2 + (section == "points")
        or rest[0] == "*"
    ):
        return None
    output = Output(name, section, rest[-1], (rest[0],))
    try:
        kind_of(output.key)
    except KeyError:
        return None
    if not wants_series(name):
        return output
    return None if times is None else _against_time(output, times, coordinates)


def default_outputs(case: Case) -> list[str]:
    return ["network.pressure_head_max", "network.pressure_head_min", *["network.margin"] * has_limits(case)]


class Catalogue:
    """The outputs that one packed scenario offers. `coordinates` gathers the labels of those asked for."""

    def __init__(self, plan: Plan, times: Array | None, coordinates: dict[str, Any], fixed_lengths: bool):
        self.plan, self.case, self.times = plan, plan.inputs.written, times
        self.coordinates, self.fixed_lengths = coordinates, fixed_lengths
        self.cells = Envelopes(plan)
        self.tables = list(extremes(plan, self.cells).values())

    def output(self, name: str) -> Output:
        section, *rest = parse_path(name)
        if section in WHOLE_KEYS and len(rest) == 1:
            _require(name, rest[0], WHOLE_KEYS[section], "outputs")
            if rest[0] == "margin" and not has_limits(self.case):
                raise CaseError(f"{name}: there are no limits. Give a pipe rating, or limits.min_pressure.")
            return Output(name, section, rest[0])
        _require(name, section, [*SECTIONS, *WHOLE_KEYS], "sections")
        if section == "points" and len(rest) != 3:
            raise CaseError(
                f'{name}: is not an output. Write it as points.main.500.head or points.main."0.5".head.'
            )
        if section in ("points", "fields") and len(rest) == 2 + (section == "points"):
            return self._in_pipe(name, section, rest[0], rest[-1])
        if section in WHOLE_KEYS or len(rest) != 2:
            raise CaseError(f"{name}: is not an output. Write it as nodes.end.head_max or network.head_max.")
        records = [KINDS["pipes"]] if section == "envelopes" else kinds_in(self.case, section)
        kinds = {element: kind for kind in records for element in kind.elements(self.case)}
        element, key = rest
        every = element == "*" and element not in kinds and bool(kinds)
        if not every:
            _require(name, element, list(kinds), "ids")
        ids = tuple(kinds) if every else (element,)
        if section == "envelopes":
            _require(name, key, ENVELOPE_KEYS, "outputs")
            return self._envelope(name, key, ids, every)
        series = {
            each.name: None for kind in (records if every else [kinds[element]]) for each in kind.series
        }
        tables = [
            table for table in self.tables if table.section == section and (every or element in table.ids)
        ]
        _require(name, key, [*(key for table in tables for key in table.columns), *series], "outputs")
        axes = {section[:-1]: np.array(ids, dtype=object)} if every else {}
        self.coordinates |= axes
        output = Output(name, section, key, ids, tuple(map(len, axes.values())), tuple(axes))
        return self._against_time(output) if key in series else output

    def _against_time(self, output: Output) -> Output:
        assert self.times is not None
        return _against_time(output, self.times, self.coordinates)

    def _in_pipe(self, name: str, section: str, pipe: str, key: str) -> Output:
        _require(name, pipe, self.case.pipes, "pipes")
        _require(name, key, IN_PIPES, "outputs")
        if section == "fields":
            return self._against_time(replace(self._envelope(name, key, (pipe,), False), section=section))
        distances, counts = self._places
        length = distances[counts.cumsum()[list(self.case.pipes).index(pipe)] - 1]
        if _distance(name) > length * (1 + 1e-9):
            within = self.plan.inputs.units.length.brief(length, 6)
            raise CaseError(f"{name}: is beyond the end of the pipe. Keep within {within}.")
        return self._against_time(Output(name, section, key, (pipe,)))

    def _envelope(self, name: str, key: str, ids: tuple[str, ...], every: bool) -> Output:
        (distances, all_counts), division = self._places, self.plan.inputs.division
        chosen = np.arange(len(ids)) if every else [list(self.case.pipes).index(ids[0])]
        counts, ends = all_counts[chosen], all_counts.cumsum()
        span = slice(ends[chosen[0]] - counts[0], ends[chosen[-1]])
        if division:
            shares = (distances / distances[ends - 1].repeat(all_counts))[span]
        else:
            shares = self.cells.straight(np.zeros(1), np.ones(1))[span]
        measure, unit, along = (
            ("distance", "m", distances[span]) if self.fixed_lengths else ("fraction", "1", shares)
        )
        dimension = "cell" if every else format_path([measure, ids[0]])
        self.coordinates[measure if every else dimension] = (dimension, along, {"units": unit})
        if every:
            self.coordinates["pipe"] = (dimension, np.repeat(np.array(ids, dtype=object), counts))
        uneven = tuple(shares.tolist()) if division and division.parts.keys() & ids else ()
        return Output(
            name, "envelopes", key, ids, (len(along),), (dimension,), tuple(counts.tolist()), uneven
        )

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        """The distance of each cell along its pipe as written, and the number of cells in each pipe."""
        distances, counts, division = self.cells.distance, self.cells.counts[0], self.plan.inputs.division
        return joined_places(division, distances, counts)[:2] if division else (distances, counts)


def _against_time(output: Output, times: Array, coordinates: dict[str, Any]) -> Output:
    coordinates["time"] = ("time", times, {"units": "s"})
    return replace(output, shape=(*output.shape, len(times)), dimensions=(*output.dimensions, "time"))


def wants_series(name: str) -> bool:
    key = parse_path(name)[-1]
    return any(quantity.name == key for kind in KINDS.values() for quantity in kind.series)


def _distance(name: str) -> float:
    """Of `points.PIPE.DISTANCE.KEY`, which may have a unit."""
    with reported(None), under(*(parts := parse_path(name))):
        return Number("m", ge=0).read(parts[2])


def _require(name: str, word: str, known: Any, noun: str) -> None:
    if word not in known:
        raise CaseError(f"{name}: {shown(word)} is not one of its {noun}. {suggestion(word, known, noun)}")
