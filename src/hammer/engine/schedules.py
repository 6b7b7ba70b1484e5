"""One scheduled key of every element of a kind: its initial values, and signals for those that change."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hammer.engine.case_columns import CaseColumns
from hammer.engine.inputs import NOTHING, Array, Inputs, Path, otherwise, with_column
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
    table: Array | None = None  # scenario × point × (time, value)
    condition: Condition | None = None

    @cached_property
    def time_scale(self) -> Array:
        """How long its whole change would take at its fastest rate; 0 for a step, inf for no change."""
        if self.table is not None:
            times, values = self.table[..., 0], self.table[..., 1]
            change, rate = np.ptp(values, axis=1), np.abs(np.diff(values) / np.diff(times))
            return np.where(change > 0, change / rate.max(axis=1, initial=1e-300), np.inf)
        if self.shape == "sine":
            return np.where(self.fields["final"] == 0, np.inf, self.fields["duration"] / 4)
        scale = self.fields["duration"] / np.maximum(self.fields["exponent"], 1 / self.fields["exponent"])
        return np.where(self.fields["initial"] == self.fields["final"], np.inf, scale)

    def highest(self) -> Array:
        if self.table is not None:
            return np.asarray(self.table[..., 1].max(axis=1))
        initial, final = self.fields["initial"], self.fields["final"]
        return np.asarray(initial + np.abs(final) if self.shape == "sine" else np.fmax(initial, final))

    def moving_times(self) -> tuple[Array, Array]:
        """Those of its own times at which a table starts and stops changing; NaN if it never does."""
        assert self.table is not None
        times, values = self.table[..., 0], self.table[..., 1]
        moving = (np.diff(values) != 0) & (times[:, 1:] > 0)
        first = np.fmin.reduce(np.where(moving, times[:, :-1], np.nan), axis=1, initial=np.nan)
        last = np.fmax.reduce(np.where(moving, times[:, 1:], np.nan), axis=1, initial=np.nan)
        return np.maximum(first, 0.0), last

    def scaled(self, factor: Array) -> Signal:
        """With every value multiplied by a factor for each scenario."""
        if self.table is not None:
            return replace(self, table=self.table * np.stack([np.ones_like(factor), factor], axis=1)[:, None])
        return replace(self, fields=self.fields | {x: self.fields[x] * factor for x in ("initial", "final")})


@dataclass
class Schedules:
    initial: Array
    events: list[Signal]

    def highest(self) -> Array:
        """The highest value that each element ever has."""
        values = self.initial.copy()
        for event in self.events:
            values = with_column(values, event.index, event.highest())
        return values


def read_schedules(inputs: Inputs, kind: str, key: str, default: ArrayLike) -> Schedules:
    """`default`, one value or one for each element, stands in for a key or a ramp's `initial` not given."""
    if not inputs.ids(kind):
        return Schedules(NOTHING, [])
    changing, initial, gaps = inputs.columns.once(_as_given, kind, key)
    initial = initial.copy()
    for keys in ((), ("initial",), ("mean",)) if inputs.varied else ():
        initial = inputs.vary(initial, kind, key, *keys)
    tables = {
        index: _points(inputs, schedule, kind, inputs.ids(kind)[index], key)
        for index, schedule in changing
        if isinstance(schedule, Table)
    }
    for index, schedule in changing:
        if inputs.varied and (table := tables.get(index)) is not None:
            initial = with_column(initial, index, table[:, 0, 1] if schedule.after else _at_zero(table))
    if gaps or isinstance(default, np.ndarray):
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
            events.append(Signal(index, where, "table", {}, tables[index], condition))
    return Schedules(initial, events)


def _as_given(columns: CaseColumns, kind: str, key: str) -> tuple[list[tuple[int, Any]], Array, bool]:
    """The schedules by index, the values at time 0, and whether any of those is missing."""
    given = columns.values(kind, key).copy()
    changing = [(i, value) for i, value in enumerate(given) if value is not None and type(value) is not float]
    for index, schedule in changing:
        given[index] = value_at(schedule, 0.0)
    return changing, np.array([given], float), None in given


def _points(inputs: Inputs, table: Table, *path: str) -> Array:
    # One that starts at time 0 or later holds its first value until then.
    held = bool((inputs.table(table.times, *path, "times", only_first=True)[:, 0] >= 0).all())
    columns = (inputs.table(getattr(table, key), *path, key, only_first=held) for key in ("times", "values"))
    return np.stack(np.broadcast_arrays(*columns), axis=2)


def _at_zero(table: Array) -> Array:
    """The value of each scenario's table at time 0, with the arithmetic of `value_at`."""
    after, rows = (table[..., 0] <= 0).sum(axis=1), np.arange(len(table))
    (t0, v0), (t1, v1) = (table[rows, np.clip(i, 0, table.shape[1] - 1)].T for i in (after - 1, after))
    return np.where(t0 == t1, v0, v0 + (v1 - v0) * (0.0 - t0) / np.where(t0 == t1, 1.0, t1 - t0))
