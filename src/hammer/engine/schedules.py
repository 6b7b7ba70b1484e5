"""One scheduled key of every element of a kind: its initial values, and signals for those that change."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hammer.engine.inputs import NOTHING, Array, Inputs, Path, otherwise
from hammer.model import Ramp, Sine, Table, value_at
from hammer.model.schedule import trigger_of
from hammer.model.trigger import Trigger


class Condition(NamedTuple):
    """A trigger, and its `keys` in the case."""

    keys: Path
    trigger: Trigger

    def number(self, inputs: Inputs, key: str) -> Array:
        """One of its numbers, as a column."""
        return np.reshape(inputs.varied.get((*self.keys, key), getattr(self.trigger, key)), (-1, 1))


@dataclass
class Signal:
    """A schedule that changes. `fields` are those of the kernel's Signal, each with a scenario axis.

    If it waits for a `condition`, its start is not known, and is NaN here.
    """

    index: int
    where: str
    shape: str
    fields: dict[str, Any]
    table: Table | None = None
    condition: Condition | None = None

    @cached_property
    def time_scale(self) -> Array:
        """How long its whole change would take at its fastest rate; 0 for a step, inf for no change."""
        if self.table is not None:
            times, values = np.array(self.table.times), np.array(self.table.values)
            if np.ptp(values) == 0:
                return np.array([np.inf])
            return np.array([np.ptp(values) / np.abs(np.diff(values) / np.diff(times)).max()])
        if self.shape == "sine":
            return np.where(self.fields["final"] == 0, np.inf, self.fields["duration"] / 4)
        scale = self.fields["duration"] / np.maximum(self.fields["exponent"], 1 / self.fields["exponent"])
        return np.where(self.fields["initial"] == self.fields["final"], np.inf, scale)


@dataclass
class Schedules:
    initial: Array
    events: list[Signal]


def read_schedules(inputs: Inputs, kind: str, key: str, default: ArrayLike) -> Schedules:
    """`default`, one value or one for each element, stands in for a key or a ramp's `initial` not given."""
    if not (given := inputs.values(kind, key).copy()):
        return Schedules(NOTHING, [])
    changing = [(i, value) for i, value in enumerate(given) if value is not None and type(value) is not float]
    for index, schedule in changing:
        given[index] = value_at(schedule, 0.0)
    initial = np.array([given], float)
    for keys in ((), ("initial",), ("mean",)) if inputs.varied else ():
        initial = inputs.vary(initial, kind, key, *keys)
    if None in given or isinstance(default, np.ndarray):
        initial = otherwise(initial, default)
    events = []
    for index, schedule in changing:
        path = (kind, inputs.ids(kind)[index], key)

        def field(name: str, path: tuple[str, ...] = path, schedule: Any = schedule) -> Array:
            return inputs.varied.get((*path, name), np.array([getattr(schedule, name)], float))

        where = inputs.namer(kind, key)(index)
        trigger = trigger_of(schedule)
        trigger_key = "start" if isinstance(schedule, Ramp) else "after"
        condition = Condition((*path, trigger_key), trigger) if trigger else None
        if isinstance(schedule, Ramp):
            fields = {name: field(name) for name in ("final", "start", "duration", "exponent")}
            fields["initial"] = initial[:, index]
            events.append(Signal(index, where, "ramp", fields, None, condition))
        elif isinstance(schedule, Sine):
            fields = {
                "final": field("amplitude"),
                "duration": field("period"),
                "rectified": field("rectified"),
            }
            events.append(Signal(index, where, "sine", fields | {"initial": initial[:, index]}))
        else:
            events.append(Signal(index, where, "table", {}, schedule, condition))
    return Schedules(initial, events)
