"""The forms of single values, and the functions that declare fields."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any

from pydantic import Field

from hammer.model.amounts import amount
from hammer.model.base import Form
from hammer.model.faults import Fault, shown, suggestion
from hammer.model.frozen import unboxed
from hammer.model.units import Measure, to_si

REQUIRED: Any = ...
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def field(form: Form, description: str, default: Any = None, **options: Any) -> Any:
    """A pydantic field of this form. A callable default is a factory."""
    form.optional = default is None
    if isinstance(form, Number):
        options |= form.bounds
    options["default_factory" if callable(default) else "default"] = default
    info = Field(description=description, json_schema_extra={"unit": form.unit}, **options)
    info.metadata.append(form)
    return info


class Number(Form):
    """A finite float in `unit`, given as a number or a unit string. A unit of None takes any unit."""

    def __init__(
        self,
        unit: str | None,
        gt: float | None = None,
        ge: float | None = None,
        le: float | None = None,
        *,
        measure: Measure | None = None,
    ) -> None:
        self.unit, self.gt, self.ge, self.le, self.measure = unit, gt, ge, le, measure
        self.bounds = {key: x for key, x in (("gt", gt), ("ge", ge), ("le", le)) if x is not None}

    def read(self, value: Any) -> Any:
        if type(value) is not float:
            value = self._as_float(unboxed(value))
        if not math.isfinite(value):
            raise Fault(f"is {value}. Give a finite number.")
        if (
            (self.gt is not None and value <= self.gt)
            or (self.ge is not None and value < self.ge)
            or (self.le is not None and value > self.le)
        ):
            given = amount(value, self.unit, self.key)
            # A bound needs its SI unit unless it is the same in both, as 0 is of all but a temperature.
            differs = not given.endswith(self.unit or "") and (self.unit == "K" or any(self.bounds.values()))
            raise Fault(f"must be {self.range()}{f' {self.unit}' * differs}, but is {given}.")
        return value + 0.0  # -0.0 and 0.0 must give one digest

    def read_floats(self, values: Sequence[Any]) -> tuple[float, ...] | None:
        """`read` of a long list at once; None unless all are floats that it allows."""
        if set(map(type, values)) != {float} or not math.isfinite(sum(values)):
            return None
        try:
            self.read(min(values))
            self.read(max(values))
        except Fault:
            return None
        return tuple([value + 0.0 for value in values])

    def _as_float(self, value: Any) -> float:
        if isinstance(value, str):
            return to_si(value, self.unit, self.measure)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise Fault(f"must be a number{f' in {self.unit}' if self.unit else ''}, not {shown(value)}.")
        try:
            return float(value)
        except OverflowError:
            return math.inf

    def range(self) -> str:
        words = {"gt": "above", "ge": "at least", "le": "at most"}
        return " and ".join(f"{words[key]} {bound:.10g}" for key, bound in self.bounds.items())

    def json_schema(self) -> dict[str, Any]:
        words = {"gt": "exclusiveMinimum", "ge": "minimum", "le": "maximum"}
        return {"type": ["number", "string"]} | {words[key]: x for key, x in self.bounds.items()}

    def summary(self) -> str:
        return f"number {self.range()}".strip()


class Count(Number):
    def read(self, value: Any) -> int:
        value = super().read(value)
        if not value.is_integer():
            raise Fault(f"must be a whole number, but is {value:g}.")
        return int(value)

    def json_schema(self) -> dict[str, Any]:
        return super().json_schema() | {"type": "integer"}

    def summary(self) -> str:
        return "whole " + super().summary()


class Flag(Form):
    def read(self, value: Any) -> bool:
        if not isinstance(value := unboxed(value), bool):
            raise Fault(f"must be true or false, in lower case and without quotes, not {shown(value)}.")
        return value

    def json_schema(self) -> dict[str, Any]:
        return {"type": "boolean"}

    def summary(self) -> str:
        return "true or false"


class Text(Form):
    def read(self, value: Any) -> str:
        if not isinstance(value, str):
            raise Fault(f"must be text, not {shown(value)}. Put it in quotes.")
        return str(value)

    def json_schema(self) -> dict[str, Any]:
        return {"type": "string"}

    def summary(self) -> str:
        return "text"


class Id(Text):
    """The id of an element. Many networks number theirs, so a whole number is taken as its digits."""

    def read(self, value: Any) -> str:
        if type(value) is not str:
            value = unboxed(value)
            value = str(value) if type(value) is int and abs(value) < 10**31 else super().read(value)
        if not value or (not value.isprintable() and _CONTROL.search(value)):
            raise Fault(f"{shown(value)} cannot be an id. Use at least one character, all printable.")
        return value

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["string", "integer"]}

    def summary(self) -> str:
        return "id"


class Choice(Form):
    """One of some names. A function may supply them, to put off an import."""

    def __init__(self, names: Collection[str] | Callable[[], Collection[str]]) -> None:
        self._names = names

    @property
    def names(self) -> Collection[str]:
        return self._names() if callable(self._names) else self._names

    def read(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.names:
            raise Fault(f"cannot be {shown(value)}. {suggestion(value, self.names)}")
        return str(value)

    def json_schema(self) -> dict[str, Any]:
        return {"enum": list(self.names)}

    def summary(self) -> str:
        return ", ".join(f"`{name}`" for name in self.names)


def number(
    unit: str | None, description: str, default: Any = None, measure: Measure | None = None, **bounds: float
) -> Any:
    return field(Number(unit, measure=measure, **bounds), description, default)


def flag(description: str, default: bool = False) -> Any:
    return field(Flag(), description, default)


def choice(names: str, description: str, default: str | None = None) -> Any:
    return field(Choice(names.split()), description, default)
