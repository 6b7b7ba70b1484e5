"""The values that an exported model offers, and the choice of its inputs and outputs."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from hammer.embedding.addresses import Place
from hammer.embedding.attached import GROUP, USER_DEVICES
from hammer.embedding.run import Run
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import kinds_in
from hammer.engine.quantity import AT_DEVICE, HEAD, PRESSURE_HEAD, Quantity, extremes_of, locate, node, read
from hammer.exporting.memory import Memory
from hammer.model import format_path, parse_path
from hammer.model.faults import suggestion
from hammer.model.wildcards import is_pattern, matches

_HEAD_EXTREMES = extremes_of(HEAD, node)
NODE_EXTREMES = (
    *_HEAD_EXTREMES,
    *(
        replace(pressure, source=head.source, datum=PRESSURE_HEAD.datum)
        for head, pressure in zip(_HEAD_EXTREMES, extremes_of(PRESSURE_HEAD), strict=True)
    ),
)
# What a host usually drives. Demands are left out, since a network has thousands.
USUAL_INPUTS = {
    "reservoirs": ("head",),
    "pipes": ("opening",),
    "valves": ("opening",),
    "pumps": ("speed",),
    "turbines": ("opening", "load"),
}


@dataclass(frozen=True)
class Variable:
    name: str
    """Its path, with the table as the user wrote it."""
    kind: ElementKind
    id: str
    quantity: Quantity
    place: Place
    is_input: bool = False

    @property
    def unit(self) -> str:
        return self.place.unit or "1"

    @property
    def start(self) -> float:
        return ctypes.c_double.from_address(self.place.source).value - self.place.offset


class Catalogue:
    """All that `Simulation.get` reads, and the extremes, which a host with long steps would miss."""

    def __init__(self, run: Run, memory: Memory) -> None:
        self.run, self.inputs, self.memory = run, run.inputs, memory
        self.kinds = [*kinds_in(run.inputs.written), *[USER_DEVICES] * bool(run.devices.ids)]
        self._extremes: dict[str, dict[str, tuple[Quantity, list[int], list[float]]]] = {}

    def _ids(self, kind: ElementKind) -> list[str]:
        return self.run.devices.ids if kind.name == GROUP else list(kind.elements(self.inputs.written))

    def _extremes_of(
        self, kind: ElementKind, name: str
    ) -> dict[str, tuple[Quantity, list[int], list[float]]]:
        """By key, those that the kernel keeps as they are, with their addresses and datums."""
        division = self.inputs.division
        if kind.name == "pipes" and division and len(division.ids_in(name)) > 1:
            return {}  # each of its parts has its own
        if kind.name not in self._extremes:
            count = len(self.run.devices.ids if kind.name == GROUP else self.inputs.ids(kind.name))
            where, found = (self.run.packed, kind.name, count), self._extremes.setdefault(kind.name, {})
            for quantity in NODE_EXTREMES if kind.section == "nodes" else kind.extremes:
                sources = locate(quantity.source, *where)[0]
                if quantity.family != "time" and self.memory.holds(sources).all():
                    datums = read(quantity.datum, *where)[0].tolist() if quantity.datum else [0.0] * count
                    found[quantity.name] = quantity, sources.tolist(), datums
        return self._extremes[kind.name]

    def _keys(self, kind: ElementKind, name: str) -> list[str]:
        return [*(quantity.name for quantity in kind.quantities), *self._extremes_of(kind, name)]

    def _variable(self, kind: ElementKind, name: str, key: str) -> Variable:
        places, table = self.run.places, "devices" if kind.name == GROUP else kind.name
        if quantity := kind.quantity(key):
            place = places.at(table, name, key)
        else:
            quantity, sources, datums = self._extremes_of(kind, name)[key]
            index, unit = places.element(table, name)[1], quantity.unit.removesuffix("1")
            path = format_path([table, name, key])
            place = Place(source=sources[index], offset=datums[index], unit=unit, path=path)
        return Variable(place.path, kind, name, quantity, place)

    def everything(self) -> list[Variable]:
        elements = ((kind, name) for kind in self.kinds for name in self._ids(kind))
        return [self._variable(kind, name, key) for kind, name in elements for key in self._keys(kind, name)]

    def named(self, paths: Iterable[str], as_inputs: bool) -> list[Variable]:
        """Those at some paths, once each. A `*` in an id stands for the elements that have the value."""
        found: dict[str, Variable] = {}
        for path in paths:
            for variable in self._at(path, as_inputs):
                found.setdefault(variable.place.path, replace(variable, is_input=as_inputs))
        return list(found.values())

    def _at(self, path: str, as_inputs: bool) -> list[Variable]:
        if len(parts := parse_path(path)) < 3:
            self.run.places.find(path)  # which says what a path is
        table, pattern, key = parts[0], parts[1], ".".join(parts[2:])
        kinds = {name: k for k in self.kinds if table in (k.name, k.section) for name in self._ids(k)}
        if not kinds or not is_pattern(parts, kinds):
            self.run.places.element(table, pattern)  # which suggests a table or an id
            ids = [pattern]
        elif not (ids := matches(pattern, kinds)):
            raise self.inputs.error(path, f"matches nothing. {suggestion('', kinds, table)}")
        found = [
            replace(self._variable(kinds[name], name, key), name=format_path([table, name, key]))
            for name in ids
            if key in self._keys(kinds[name], name)
        ]
        if not found:
            keys = suggestion(key, self._keys(kinds[ids[0]], ids[0]), "keys")
            raise self.inputs.error(format_path(parts[:2]), f"has no {key!r} that a host can read. {keys}")
        if as_inputs and not any(variable.place.target for variable in found):
            raise self.inputs.error(found[0].place.path, f"cannot be an input: it {found[0].place.refusal}")
        return [variable for variable in found if variable.place.target or not as_inputs]

    @cached_property
    def _tripping(self) -> set[str]:
        return {name for name, pump in self.inputs.written.pumps.items() if pump.trip_time is not None}

    def usual_inputs(self) -> Iterator[Variable]:
        """None is one that the case's events drive: an importer that sets it would cancel the event."""
        for kind in self.kinds:
            for name in self._ids(kind) if kind.name in USUAL_INPUTS else ():
                for key in USUAL_INPUTS[kind.name]:
                    variable = self._variable(kind, name, key)
                    trips = kind.name == "pumps" and name in self._tripping
                    if variable.place.target and not variable.place.shape and not trips:
                        yield replace(variable, is_input=True)

    def usual_outputs(self) -> Iterator[Variable]:
        """What a run of the case would record."""
        record, division = self.inputs.written.record, self.inputs.division
        for kind in self.kinds:
            listed = {"nodes": record.nodes, "links": record.links}.get(kind.section)
            along = AT_DEVICE if division and kind.name in division.kinds else ()
            keys = [q.name for q in kind.series if q.by_default or q in along or q.name in record.quantities]
            kept = set(self._ids(kind) if listed is None else listed)
            for name in filter(kept.__contains__, self._ids(kind)):
                yield from (self._variable(kind, name, key) for key in keys)
