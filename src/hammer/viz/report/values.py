"""The values of a case as text in the reader's units. The form of each key gives its unit."""

from __future__ import annotations

from typing import Any, NamedTuple

from hammer.model.base import Form, Model, forms
from hammer.model.compounds import Either, Items, Row
from hammer.model.display import Scale, Units, number
from hammer.model.junction import Junction, emitter_form
from hammer.model.leak import Leak
from hammer.model.schedule import Ramp, Table
from hammer.model.storage import Storage
from hammer.model.trigger import Trigger
from hammer.viz.runs import shortened

DIGITS = 6
FEW_ROWS = 4  # of a curve that is written out in its cell
MOST_ITEMS = 12
ABSENT = "–"


class Curve(NamedTuple):
    """Rows of numbers in display units."""

    names: tuple[str, ...]
    scales: tuple[Scale, ...]
    rows: tuple[tuple[float, ...], ...]

    def text(self) -> str:
        """All of a short curve, and the range of a long one."""
        if len(self.rows) <= FEW_ROWS:
            rows = ([scale_text(*pair) for pair in zip(self.scales, row, strict=True)] for row in self.rows)
            return "; ".join(f"{first}: {', '.join(rest)}" for first, *rest in rows)
        last = [row[-1] for row in self.rows]
        span = f"{number(self.scales[-1](min(last)))} to {self.scales[-1].text(max(last))}"
        return f"{len(self.rows):,} points, {self.names[-1]} {span}"


def scale_text(scale: Scale, value: float) -> str:
    return scale.text(value, DIGITS).replace(" ", "\N{NO-BREAK SPACE}")


class Value(NamedTuple):
    """What a table of the case has under one key."""

    key: str
    value: Any
    form: Form | None
    units: Units
    owner: Model | None = None

    @property
    def scale(self) -> Scale:
        if isinstance(self.owner, Storage) and self.key == "diameter":
            return self.units.length
        return self.units.of_key(self.key, _unit(self.form))

    @property
    def is_number(self) -> bool:
        return type(self.value) in (float, int) and self.key != "chainage"

    def curve(self) -> Curve | None:
        """If it is a table of numbers."""
        if isinstance(self.value, Table):
            rows = tuple(zip(self.value.times, self.value.values, strict=True))
            return Curve(("time", self.key), (self.units("s"), self.scale), rows)
        row = self.form.child("0") if self.form and isinstance(self.value, tuple) and self.value else None
        if not isinstance(row, Row) or not all(isinstance(x, float) for x in self.value[0]):
            return None
        scales = tuple(self.units.of_key(name, form.unit) for name, form in row.columns.items())
        return Curve(tuple(row.columns), scales, self.value)

    def text(self) -> str:
        return shortened(self._text(), 300)

    def _text(self) -> str:
        value = self.value
        if value is None:
            return ABSENT
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float | int):
            return scale_text(self.scale, value) if self.is_number else self.units.chainage(value)
        if curve := self.curve():
            after = value.after if isinstance(value, Table) else None
            return curve.text() + (f", starting {after.text(self.units)}" if after else "")
        if isinstance(value, Trigger):
            return value.text(self.units)
        if isinstance(value, Ramp):
            return self._ramp()
        if isinstance(value, Model):
            return ", ".join(f"{key} {self._part(key).text()}" for key in value.given()) or "yes"
        if isinstance(value, tuple):
            items = (self._part(str(at)).text() for at in range(min(len(value), MOST_ITEMS)))
            return ", ".join(items) + ", …" * (len(value) > MOST_ITEMS)
        return str(value)

    def _part(self, key: str) -> Value:
        form = self.form.child(key) if self.form else None
        if isinstance(self.value, tuple):
            return self._replace(value=self.value[int(key)], form=form)
        table: Model = self.value
        return Value(key, getattr(table, key), form or forms(type(table)).get(key), self.units, table)

    def _ramp(self) -> str:
        ramp = self.value
        initial, final, start, duration = (
            self._part(x).text() for x in ("initial", "final", "start", "duration")
        )
        change = f"to {final}" if ramp.initial is None else f"{initial} to {final}"
        shape = f", exponent {number(ramp.exponent)}" * (ramp.exponent != 1)
        if isinstance(ramp.start, Trigger):
            return f"{change} in {duration}{shape}, {start}" if ramp.duration else f"{change} {start}"
        return f"{change} in {duration}, from {start}{shape}" if ramp.duration else f"{change} at {start}"


def _unit(form: Form | None) -> str | None:
    if isinstance(form, Either):
        return _unit(form.second) or _unit(form.first)
    return _unit(form.item) if isinstance(form, Items) else form.unit if form else None


def value_of(table: Model, key: str, units: Units) -> Value:
    form = forms(type(table))[key]
    if isinstance(table, Junction | Leak) and key == "emitter":
        form = emitter_form(table.emitter_exponent)
    return Value(key, getattr(table, key), form, units, table)
