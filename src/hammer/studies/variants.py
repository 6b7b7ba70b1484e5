"""Checking scenarios against the model's own rules, without building a case for each."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.inputs import Array, Inputs, Path, equal_rows
from hammer.engine.steady.sharing import SharedSteady
from hammer.errors import CaseError
from hammer.model import NODE_KINDS, Case, Record, format_path
from hammer.model.device_checks import check_node_of_device
from hammer.model.faults import Fault
from hammer.model.inheritance import CLASSES, heirs_of
from hammer.model.kinds import element_kinds
from hammer.studies.factors import OwnValues
from hammer.studies.followers import owners_in
from hammer.studies.parameters import Parameter, layout_of, matching
from hammer.studies.scenario_cases import multiplied_by, named_scenario, scaled_in_stages, stage_of, unscaled


def reason_of(error: Exception, case: Case) -> str:
    return str(error).removeprefix(f"{case.source}: ")


def corners(count: int) -> Array:
    """A few corners of a box, 0 low and 1 high, among which any two axes meet in all four ways."""
    bits = (np.arange(count) >> np.arange(max(count - 1, 0).bit_length())[:, None]) & 1
    return np.concatenate([np.zeros((1, count), int), np.ones((1, count), int), bits, 1 - bits])


def axes_of(numbers: Sequence[Parameter], shared: Collection[Path] = ()) -> Array:
    """An axis for each number. No rule joins two elements, so theirs may share axes, and 15,000 need one.

    The numbers of the `shared` elements pass to others, as settings do.
    """
    elements = (("",) if number.members else number.keys[:2] for number in numbers)
    owners = [each if each[0] in element_kinds() and each not in shared else None for each in elements]
    taken = dict.fromkeys(owners, owners.count(None))
    taken[None] = 0  # settings meet every element, so each has an axis of its own
    axes = np.zeros(len(numbers), dtype=np.intp)
    for index, owner in enumerate(owners):
        axes[index] = taken[owner]
        taken[owner] += 1
    return axes


class Variant:
    """The scenarios that share the `fixed` values, and differ only in numbers that the engine vectorises.

    Each rule of the model is linear in at most two numbers, so it holds throughout a box of values
    if it holds at the box's `corners`. Only boxes that break a rule are split, down to single scenarios.
    """

    def __init__(self, case: Case, parameters: Sequence[Parameter], fixed: Array, ranges: Array) -> None:
        """`fixed` has a value for each parameter that is not vectorised, and `ranges` a column for all."""
        self.case, self.parameters, self.steady = case, parameters, SharedSteady()
        vectorised = np.array([parameter.vectorised for parameter in parameters])
        self._row = np.zeros(len(parameters))
        self._row[~vectorised] = fixed
        omitted = set(layout_of(parameters, self._row).omitted)
        self._used = vectorised & [parameter.name not in omitted for parameter in parameters]
        self._columns = np.flatnonzero(self._used[vectorised])
        self.numbers = [parameters[index] for index in np.flatnonzero(self._used).tolist()]
        self.ranges = ranges[:, self._used]
        self.base: Case | None = None  # any one valid scenario
        axes = axes_of(self.numbers, owners_in(case))
        self._corners = corners(int(axes.max(initial=0)) + 1)[:, axes]
        self._all_valid: bool | None = None
        self._named: Case | None = None  # the case's own scenario, if a parameter picks one
        self._stages: list[Case] = []  # `base` before each stage of its factors
        self._columns_of_base: tuple[Record, CaseColumns] | None = None

    def inputs(self, rows: Array, record: Record) -> Inputs:
        """The batch of these valid rows of the vectorised parameters."""
        assert self.base
        if (known := self._columns_of_base) is None or known[0] is not record:
            known = self._columns_of_base = (
                record,
                CaseColumns(self.base.model_copy(update={"record": record})),
            )
        varied: dict[Path, Array] = {}
        for column, number, (paths, scale) in zip(
            rows.T[self._columns], self.numbers, self._uses, strict=True
        ):
            if number.is_place:
                column = scale[column.astype(np.intp)]
            columns = scale[:, None] * column if number.is_factor else [column] * len(paths)
            varied.update(zip(paths, columns, strict=True))
        return Inputs(known[1], varied, len(rows))

    @cached_property
    def _uses(self) -> list[tuple[list[Path], Array]]:
        """For each number, the paths that take or inherit it, with their own values or a place's nodes."""
        assert self.base
        base, owners, own, uses = self.base, owners_in(self.base), [*map(OwnValues, self._stages)], []
        for number in self.numbers:
            set_by = (
                multiplied_by(own[stage_of(number)], number)
                if number.is_factor
                else dict.fromkeys(matching(base, number.keys), 1.0)
            )
            scales = {keys: scale for keys, scale in set_by.items() if keys[0] != CLASSES}
            for keys, scale in set_by.items():
                scales |= dict.fromkeys(heirs_of(base, keys) if keys[:2] in owners else (), scale)
            values = list(scales.values())
            if number.is_place:
                index = {
                    name: i for i, name in enumerate(x for kind in NODE_KINDS for x in getattr(base, kind))
                }
                values = [index.get(node, -1) for node in number.choices]
            uses.append((list(scales), np.array(values, float)))
        return uses

    def faults(self, rows: Array) -> dict[int, str]:
        """Why each invalid row of the vectorised parameters is so. Unless all are, `base` is then set."""
        rows = rows[:, self._columns]
        reasons: dict[int, str] = {}
        for column, parameter in enumerate(self.numbers):
            outside = np.flatnonzero(~parameter.in_range(rows[:, column]))
            for group in equal_rows(rows[outside, column, None]) if len(outside) else ():
                try:
                    self._check(parameter, float(rows[outside[group[0]], column]))
                except Fault as fault:
                    where = parameter.name if parameter.members else format_path(parameter.keys)
                    reason = f"{where}: {fault.message}"
                    for row in outside[group].tolist():
                        reasons.setdefault(row, reason)
        if self._all_valid is None and (len(rows) > len(self._corners) or self.base is not None):
            self._all_valid = self._holds_in(self.ranges)
        if not self._all_valid and len(reasons) < len(rows):
            self._search(rows, np.delete(np.arange(len(rows)), list(reasons)), reasons)
        return reasons

    def _check(self, parameter: Parameter, stored: float) -> None:
        if parameter.number:
            parameter.number.read(stored)
        else:
            check_node_of_device(self.case, parameter.value(stored))

    def _fault(self, row: Array) -> str | None:
        self._row[self._used] = row
        try:
            self._named = self._named or named_scenario(self.case, self.parameters, self._row)
            plain = unscaled(self._named, self.parameters, self._row)
            stages = scaled_in_stages(plain, self.parameters, self._row)
        except CaseError as error:
            return reason_of(error, self.case)
        if self.base is None:
            self.base, self._stages = stages[-1], stages
        return None

    def _holds_in(self, box: Array) -> bool:
        points = np.take_along_axis(box, self._corners, axis=0)
        return not any(self._fault(points[group[0]]) for group in equal_rows(points))

    def _search(self, rows: Array, chosen: Array, reasons: dict[int, str], depth: int = 0) -> None:
        values = rows[chosen]
        places = [number.is_place for number in self.numbers]
        values[:, places] = values[0, places]  # no rule tells one junction from another
        box = np.array([values.min(axis=0), values.max(axis=0)])
        varying = np.flatnonzero(box[0] < box[1])
        if len(chosen) <= 2 * len(self._corners) or not len(varying):
            for group in equal_rows(values):
                if reason := self._fault(values[group[0]]):
                    reasons.update(dict.fromkeys(chosen[group].tolist(), reason))
        elif not self._holds_in(box):
            order = np.argsort(values[:, varying[depth % len(varying)]], kind="stable")
            for half in np.array_split(chosen[order], 2):
                self._search(rows, half, reasons, depth + 1)
