"""Values that change with time: a number, a ramp, a table or a sine."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any, TypeAlias

from pydantic import PrivateAttr, model_validator

from hammer.files.readers import readers
from hammer.model.base import Form, Model, build, forms
from hammer.model.compounds import Items
from hammer.model.faults import Fault, shown, suggestion, under
from hammer.model.frozen import unboxed
from hammer.model.scalars import REQUIRED, Number, field, flag, number
from hammer.model.trigger import Condition, Trigger, moment
from hammer.model.units import Measure

VALUE_KEYS = ("initial", "final", "values", "mean", "amplitude")  # these are in the unit of the owner
TRIGGER_KEYS = ("start", "after")  # of a ramp and of a table


class _Varying(Model):
    # Built alone, a schedule cannot know what its unit strings should measure. Its owner reads them again.
    _with_units: dict[str, Any] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _keep_unit_strings(cls, data: Any, handler: Any) -> Any:
        self = handler(data)
        if isinstance(data, dict):
            for key in VALUE_KEYS:
                given = unboxed(data.get(key))
                given = tuple(given) if isinstance(given, list) else given
                if any(
                    issubclass(kind, str)
                    for kind in set(map(type, given if isinstance(given, tuple) else [given]))
                ):
                    self._with_units[key] = given
            for key in TRIGGER_KEYS:
                if isinstance(given := data.get(key), Mapping | Trigger):
                    self._with_units[key] = given.written() if isinstance(given, Trigger) else dict(given)
        return self

    def written(self) -> dict[str, Any]:
        return self.given() | self._with_units


class Ramp(_Varying):
    """final + (initial − final)(1 − s)^exponent, as s goes from 0 at `start` to 1 after `duration`."""

    initial: float | None = number(None, "Value up to and at `start`. Default: the value it replaces.")
    final: float = number(None, "Value at the end and after it.", REQUIRED)
    start: float | Trigger = moment("Time at which the change begins, or the condition for that.", 0.0)
    duration: float = number("s", "Time the change takes; 0 is a step just after `start`.", REQUIRED, ge=0)
    exponent: float = number(
        "", "1 is linear; above 1 is quick at first, below 1 quick at the end.", 1.0, gt=0
    )


class Table(_Varying):
    """Linear between points, and held outside them. `{ file = "x.csv" }` reads both columns from a file."""

    times: tuple[float, ...] = field(Items(Number("s"), 1, rising=True), "Rising times.", REQUIRED)
    values: tuple[float, ...] = field(Items(Number(None), 1), "The value at each time.", REQUIRED)
    after: Trigger | None = field(Condition(), "The condition from which its times count.")

    def _check(self) -> None:
        if len(self.times) != len(self.values):
            raise Fault(f"has {len(self.times)} times but {len(self.values)} values. Give one for each.")
        if self.after and self.times[0] < 0:
            raise Fault("count from the condition, so none can be negative. Begin at 0.", "times")


class Sine(_Varying):
    """mean + amplitude · sin(2πt / period)."""

    mean: float = number(None, "Value at time 0.", REQUIRED)
    amplitude: float = number(None, "Largest departure from `mean`.", REQUIRED)
    period: float = number("s", "Period of the sine.", REQUIRED, gt=0)
    rectified: bool = flag("Use the absolute value of the sine.")


Schedule: TypeAlias = float | Ramp | Table | Sine
KINDS: tuple[type[Model], ...] = (Ramp, Table, Sine)
KIND_OF_KEY = {key: kind for kind in KINDS for key in kind.model_fields}


def trigger_of(schedule: Any) -> Trigger | None:
    """The condition for which a schedule waits, if it does."""
    if isinstance(schedule, Ramp):
        return schedule.start if isinstance(schedule.start, Trigger) else None
    return schedule.after if isinstance(schedule, Table) else None


def value_at(schedule: Schedule, time: float, initial: float | None = None) -> float | None:
    """The value of a schedule. `initial` stands in for that of a ramp without one; None if it is needed.

    One that waits for a condition gives its first value, since only a run can tell when that is met.
    """
    if isinstance(schedule, Ramp):
        first = initial if schedule.initial is None else schedule.initial
        if isinstance(schedule.start, Trigger) or time <= schedule.start:
            return first
        if time >= schedule.start + schedule.duration:
            return schedule.final
        left = 1 - (time - schedule.start) / schedule.duration
        return None if first is None else schedule.final + (first - schedule.final) * left**schedule.exponent
    if isinstance(schedule, Table):
        times, values = schedule.times, schedule.values
        i = 0 if schedule.after else bisect_right(times, time)
        if i in (0, len(times)):
            return values[max(i - 1, 0)]
        return values[i - 1] + (values[i] - values[i - 1]) * (time - times[i - 1]) / (times[i] - times[i - 1])
    if isinstance(schedule, Sine):
        wave = math.sin(math.tau * time / schedule.period)
        return schedule.mean + schedule.amplitude * (abs(wave) if schedule.rectified else wave)
    return schedule


class Scheduled(Form):
    """A number, or a schedule all of whose values are such numbers."""

    def __init__(self, value: Number) -> None:
        self.value, self.unit = value, value.unit

    def read(self, value: Any) -> Any:
        if type(value) is float:
            return self.value.read(value)
        if isinstance(value, _Varying):
            value = value.written()
        if isinstance(value, list | tuple) or callable(value):
            raise Fault(
                f"must be a number or a schedule, not {shown(value)}. "
                "Write a table as {times = [0, 5], values = [1, 0]}."
            )
        if isinstance(value, str) and value.lower().endswith((".csv", ".xlsx")):
            raise Fault(f'{shown(value)} is not a number. For a schedule in a file, write {{ file = "…" }}.')
        if not isinstance(value, Mapping):
            return self.value.read(value)
        keys = self._from_file(value) if "file" in value else dict(value)
        kind = _kind(keys)
        for key in VALUE_KEYS:
            if keys.get(key) is not None and (form := self.child(key)):
                with under(key):
                    keys[key] = form.read(keys[key])
        schedule = build(kind, keys)
        if isinstance(schedule, Sine):
            with under("amplitude"):
                self._check_swing(schedule)
        return schedule

    def _check_swing(self, sine: Sine) -> None:
        for extreme in (sine.mean + sine.amplitude, sine.mean - (0 if sine.rectified else sine.amplitude)):
            try:
                self.value.read(round(extreme, 14))
            except Fault as fault:
                raise Fault(f"is too large: the extreme of the sine {fault.message}") from None

    def _from_file(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        if keys.keys() - {"file", "sheet", "columns", "after"}:
            raise Fault("has other keys beside file. Keep the file, or them.")
        table = {key: value for key, value in keys.items() if key != "after"}
        source: Any = table if len(table) > 1 else table["file"]
        with under("file"):
            value = (self.key, self.unit, ("value", "values"), self.value.measure)
            times, values = readers().read_table(source, [("time", "s", ("t", "times")), value])
        return {"times": times, "values": values, "after": keys.get("after")}

    def child(self, key: str) -> Form | None:
        if key == "values":
            return Items(self.value, 1)
        if key in VALUE_KEYS:
            return Number(self.unit, measure=self.value.measure) if key == "amplitude" else self.value
        return forms(KIND_OF_KEY[key])[key] if key in KIND_OF_KEY else None

    def json_schema(self) -> dict[str, Any]:
        from_file = {"type": "object", "properties": {"file": {"type": "string"}}, "required": ["file"]}
        kinds = [{"$ref": f"#/$defs/{kind.__name__}"} for kind in KINDS]
        return {"anyOf": [self.value.json_schema(), *kinds, from_file]}

    def summary(self) -> str:
        return f"{self.value.summary()}, or a schedule"


def _kind(keys: Mapping[str, Any]) -> type[Model]:
    for key in keys:
        if key not in KIND_OF_KEY:
            raise Fault(f"is not a key of a schedule. {suggestion(key, [*KIND_OF_KEY, 'file'], 'keys')}", key)
    kinds = {KIND_OF_KEY[key] for key in keys}
    if "times" in keys and isinstance(keys.get("start"), Mapping | Trigger):
        raise Fault("belongs to a ramp. For a table, give the condition as `after`.", "start")
    if len(kinds) != 1:
        raise Fault(
            "must be one kind of schedule: a ramp {final, duration}, a table {times, values} or {file}, "
            "or a sine {mean, amplitude, period}."
        )
    return kinds.pop()


def schedule(
    unit: str, description: str, default: Any = None, measure: Measure | None = None, **bounds: float
) -> Any:
    return field(Scheduled(Number(unit, measure=measure, **bounds)), description, default)
