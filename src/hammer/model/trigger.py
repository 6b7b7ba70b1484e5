"""Conditions on the state of the network, which start an event in place of a time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import model_validator

from hammer.model.base import Form, Model, forms
from hammer.model.compounds import Either, Nested
from hammer.model.faults import Fault, shown, suggestion, under
from hammer.model.paths import format_path, parse_path
from hammer.model.scalars import REQUIRED, Number, Text, field, number

if TYPE_CHECKING:
    from hammer.model.case import Case
    from hammer.model.display import Units

EXAMPLE = '{ when = "nodes.inlet.pressure", above = "12 bar" }'


class Threshold(Form):
    """A number whose unit only the rest of its trigger can tell. Until then, a unit string stays text."""

    def read(self, value: Any) -> Any:
        return value if isinstance(value, str) else Number(None).read(value)

    def json_schema(self) -> dict[str, Any]:
        return Number(None).json_schema()

    def summary(self) -> str:
        return "number, in the unit of `when`"


class Trigger(Model):
    """A condition in place of a time. Its event starts once, `delay` after the condition is first met."""

    exclusive = (("above", "below"),)

    when: str = field(Text(), 'The value to watch, such as "nodes.inlet.pressure".', REQUIRED)
    above: float | None = field(Threshold(), "It is met when the value rises above this.")
    below: float | None = field(Threshold(), "It is met when the value falls below this.")
    delay: float = number("s", "Time from then to the start of the event.", 0.0, ge=0)
    armed: float = number("s", "Time before which the condition is ignored.", 0.0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _read_threshold_in_its_unit(cls, data: Any) -> Any:
        if isinstance(data, dict) and "when" in data:
            with under("when"):
                form = threshold_form(Text().read(data["when"]))
            for key in ("above", "below"):
                if data.get(key) is not None:
                    with under(key):
                        data = data | {key: form.read(data[key])}
        return data

    def _check(self) -> None:
        self._needs_one("above", "below")

    @property
    def side(self) -> str:
        """The key that holds the threshold: "above" or "below"."""
        return "below" if self.above is None else "above"

    def text(self, units: Units) -> str:
        """In words, such as "0.5 s after nodes.inlet.pressure goes above 12 bar"."""
        threshold = units(threshold_form(self.when).unit or "1").text(getattr(self, self.side), 6)
        lead = f"{self.delay:g} s after" if self.delay else "when"
        return f"{lead} {self.when} goes {self.side} {threshold}" + f", armed at {self.armed:g} s" * (
            self.armed > 0
        )

    def __float__(self) -> float:
        """In a column of times it is NaN, since no time is known before the run."""
        return math.nan


def _is_time(value: Any) -> bool:
    return not isinstance(value, Mapping | Trigger)


class Condition(Nested):
    """The keys of a `Trigger`."""

    def __init__(self) -> None:
        super().__init__(Trigger)

    def read(self, value: Any) -> Any:
        if _is_time(value):
            raise Fault(f"must be a condition such as {EXAMPLE}, not {shown(value)}.")
        return super().read(value)

    def json_schema(self) -> dict[str, Any]:
        keys = {key: form.json_schema() for key, form in forms(Trigger).items()}
        return {"type": "object", "properties": keys, "additionalProperties": False}


class Moment(Either, Number):
    """A time or a condition. It is a `Number` too, so that times can be swept and sized."""

    def __init__(self) -> None:
        Number.__init__(self, "s", ge=0)
        Either.__init__(self, _is_time, Number("s", ge=0), Condition())


def moment(description: str, default: float | None = None) -> Any:
    return field(Moment(), description, default)


class Watched(NamedTuple):
    """The `quantity` of the element `id` in the table `kind`, as its record names it."""

    kind: str
    id: str
    quantity: str
    as_pressure: bool  # the quantity is a pressure head, and the threshold a pressure


def _records() -> Mapping[str, Any]:
    from hammer.engine.elements import KINDS

    return KINDS


def _quantities(kind: Any) -> dict[str, Any]:
    """All that a trigger may watch in a kind of element, by name."""
    found = {quantity.name: quantity for quantity in kind.series}
    if "pressure_head" in found:
        found["pressure"] = found["pressure_head"]
    if kind.section == "nodes" and kind.name != "junctions":
        found["level"] = found["head"]
    return found


def _parts(when: str) -> tuple[list[Any], str, str]:
    """The kinds of element that a path may mean, its id, and the name of its quantity."""
    if len(parts := parse_path(when)) != 3:
        raise Fault(f"{shown(when)} names no value. Give a table, an id and a quantity, as in {EXAMPLE}.")
    table, name, key = parts
    kinds = [kind for kind in _records().values() if table in (kind.name, kind.section)]
    if not kinds:
        tables = ["nodes", "links", "devices", *_records()]
        raise Fault(f"{shown(table)} is not a table of elements. {suggestion(table, tables, 'tables')}")
    return kinds, name, key


def _no_quantity(owner: str, key: str, known: Mapping[str, Any]) -> Fault:
    return Fault(f"there is no {shown(key)} to watch in {owner}. {suggestion(key, known, 'quantities')}")


def threshold_form(when: str) -> Number:
    """The form of a threshold for the value at this path."""
    kinds, _, key = _parts(when)
    known = {name: quantity for kind in kinds for name, quantity in _quantities(kind).items()}
    if key not in known:
        raise _no_quantity(parse_path(when)[0], key, known)
    unit = "Pa" if key == "pressure" else known[key].unit.removesuffix("1")
    return Number(unit, measure="head" if unit == "m" else None)


def watched_in(case: Case, trigger: Trigger) -> Watched:
    """What a trigger watches. Raises `Fault` if the case has no such thing."""
    kinds, name, key = _parts(trigger.when)
    kind = next((kind for kind in kinds if name in kind.elements(case)), None)
    if kind is None:
        table, ids = parse_path(trigger.when)[0], [other for each in kinds for other in each.elements(case)]
        raise Fault(f"{shown(name)} is not one of the {table}. {suggestion(name, ids, table)}")
    if key not in (known := _quantities(kind)):
        raise _no_quantity(format_path([kind.name, name]), key, known)
    return Watched(kind.name, name, known[key].name, key == "pressure")
