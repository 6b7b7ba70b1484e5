"""Comparing the tables of two sweeps, scenario by scenario."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hammer.engine.quantity import UNITS
from hammer.errors import CaseError
from hammer.model import parse_path
from hammer.regression.comparison import Difference
from hammer.regression.findings import SIDES, Findings, listed
from hammer.regression.labels import COUNTERS, Axes, note_unpaired, paired
from hammer.regression.scatter import ALLOWANCE, is_bounded
from hammer.regression.sweep_alignment import OutputAlignment
from hammer.regression.sweep_rows import as_datasets
from hammer.results.quantities import kind_of
from hammer.results.result import Array

if TYPE_CHECKING:
    import xarray

MOST_FAILURES = 1000  # that are listed for one output
OWN_PRECISION = 1e-6  # as a share of its size, for an output of no known kind
_BLOCK = 1 << 20  # values compared at once
_KINDS = {unit: kind for kind, unit in UNITS.items() if kind not in ("time", "level")}
_LABEL = re.compile(r" (\S+?)=")  # in a CSV file, after the name of an output: " node=end time=0.5"


class _Output(NamedTuple):
    name: str
    section: str
    element: str
    key: str
    is_series: bool
    kind: str | None  # None for the value of a user's function, unless its unit tells

    @classmethod
    def of(cls, name: str, array: xarray.DataArray) -> _Output:
        path, *words = _LABEL.split(name)
        labels, parts = dict(zip(words[::2], words[1::2], strict=True)), (path,)
        with suppress(CaseError):
            parts = parse_path(path)  # type: ignore[assignment]
        element, key = parts[1] if len(parts) > 2 else "", parts[-1]
        kind = "time" if key.endswith("_time") else _KINDS.get(array.attrs.get("units", ""))
        with suppress(KeyError):
            kind = kind_of(key) if len(parts) > 1 else kind
        output = cls(name, parts[0], element, key, "time" in array.dims or "time" in labels, kind)
        return output._replace(element=labels.get(output.along, element))

    @property
    def along(self) -> str:
        """The coordinate of the ids, where the output is of every element."""
        return "pipe" if self.section == "envelopes" else self.section.removesuffix("s")


def compare_sweeps(sides: list[Any], findings: Findings, series: bool, scatter: bool | float) -> None:
    tables = as_datasets(sides)
    names = [{str(name): x for name, x in each.data_vars.items() if x.dtype.kind in "fiu"} for each in tables]
    pair = _SweepPair(tables, findings, scatter)
    for name, array in (names[0] | names[1]).items():
        output = _Output.of(name, array)
        if output.section == "run":
            continue  # a fact of the grid, as in a result
        if output.is_series and not series:
            findings.notes.append("Time series were not compared.")
            continue
        arrays = [_chosen(output, side[name], findings) if name in side else None for side in names]
        if all(each is None for each in arrays):
            continue
        if output.kind == "time" and findings.tolerances.time is None:
            findings.cautions.append(f"{name!r:.200} was not compared. Give a time tolerance for it.")
        elif any(each is None for each in arrays):
            findings.mismatches.append(
                f"The {SIDES[arrays[1] is None]} table lacks the output {name!r:.200}."
            )
        else:
            pair.compare(output, arrays)


def _chosen(output: _Output, array: xarray.DataArray, findings: Findings) -> xarray.DataArray | None:
    """The part of an output that `only` keeps, if any."""
    selection, path = findings.selection, _LABEL.split(output.name)[0]
    if not selection or output.element != "*" or output.along not in array.coords:
        return array if selection.keeps(output.section, output.element, output.key, path) else None
    ids = array[output.along]
    every = dict.fromkeys(np.ravel(ids).tolist())
    if not (kept := [x for x in every if selection.keeps(output.section, x, output.key, path)]):
        return None
    return array.isel({ids.dims[0]: np.flatnonzero(np.isin(ids, kept))}) if ids.ndim else array


class _SweepPair:
    def __init__(self, tables: list[xarray.Dataset], findings: Findings, scatter: bool | float) -> None:
        self.tables, self.findings = tables, findings
        self.scenarios = [Axes(table, table["status"].dims if "status" in table else ()) for table in tables]
        self.rows = self._paired_scenarios()
        self.ran = self._check_statuses()
        self.error = np.zeros(len(self.ran))  # of the extreme heads, where cavities make them scatter
        if scatter and (parted := self._column(1, "warnings.cavitation")) is not None:
            stated = self._column(1, "run.error") if scatter is True else scatter
            self.error = np.where(parted, np.nan_to_num(0.0 if stated is None else stated), self.error)
        if chaotic := np.count_nonzero(self.ran & (self.error > 0)):
            findings.notes.append(
                f"In {chaotic:,} scenarios with cavities, only extreme heads were compared, "
                f"within {ALLOWANCE:g} times their error."
            )

    def _column(self, side: int, name: str) -> Array | None:
        if name not in self.tables[side]:
            return None
        return self.scenarios[side].flat(self.tables[side][name].variable)[self.rows[side]]

    def _label(self, pair: int) -> str:
        return self.scenarios[1].label(self.rows[1][pair])

    def _paired_scenarios(self) -> list[Array]:
        found, names = self.findings, [set(axes.labels) for axes in self.scenarios]
        for side, lacking in zip(SIDES, (names[1] - names[0], names[0] - names[1]), strict=True):
            if lacking := lacking.difference(COUNTERS):
                found.mismatches.append(f"The {side} table lacks the parameter {listed(sorted(lacking))}.")
        if found.mismatches:
            return [np.zeros(0, dtype=np.intp)] * 2
        rows = paired(*self.scenarios)
        note_unpaired(self.scenarios, rows, "the scenario", found)
        return rows

    def _check_statuses(self) -> Array:
        """Which of the paired scenarios have values to compare."""
        ran = np.ones(len(self.rows[0]), dtype=bool)
        for name, level in (("status", self.findings.mismatches), ("verdict", self.findings.notes)):
            actual, expected = (self._column(side, name) for side in (0, 1))
            if actual is None or expected is None:
                continue
            actual, expected = actual.astype(str), expected.astype(str)
            differing = np.flatnonzero((actual != expected) & ran)
            level += [
                f"The {name} of {self._label(row)!r:.200} is {actual[row]}, and {expected[row]} was expected."
                for row in differing[:5]
            ]
            if len(differing) > 5:
                level.append(f"The {name} differs in {len(differing) - 5:,} more scenarios.")
            if name == "status":
                ran = (actual == expected) & ~np.isin(actual, ("invalid", "failed"))
                if idle := np.count_nonzero(~ran) - len(differing):
                    self.findings.cautions.append(
                        f"In both tables, {idle:,} of {len(ran):,} scenarios are invalid or failed, "
                        "and have no values to compare."
                    )
        return ran

    def compare(self, output: _Output, arrays: list[Any]) -> None:
        found, name = self.findings, output.name
        dims = [
            sorted(set(array.dims) - set(axes.dims), key=str)
            for array, axes in zip(arrays, self.scenarios, strict=True)
        ]
        units = [str(array.attrs.get("units", "")) for array in arrays]
        if dims[0] != dims[1] or units[0] != units[1]:
            found.mismatches.append(f"The output {name!r:.200} has other dimensions or units in each table.")
            return
        bounded = is_bounded(output.key) and output.kind == "head" and output.section != "envelopes"
        if len(live := np.flatnonzero(self.ran & (bounded | (self.error == 0)))):
            found.quantity_units[name] = units[0]
            align = OutputAlignment(name, arrays, dims[0], found)
            self._judge(output, live, align, *self._furthest(name, arrays, align, live))

    def _furthest(
        self, name: str, arrays: list[Any], align: OutputAlignment, live: Array
    ) -> tuple[Array, float]:
        """For each scenario, the values that are furthest apart and their place. Then the largest value."""
        worst, size, unmatched = np.full((3, len(live)), np.nan), 0.0, np.zeros(len(live), dtype=bool)
        height = max(_BLOCK // max(align.size, 1), 1)
        for start in range(0, len(live), height):
            block, sides = slice(start, start + height), zip(arrays, self.scenarios, self.rows, strict=True)
            actual, expected = align(
                [axes.take(x.variable, rows[live[block]], align.dims) for x, axes, rows in sides]
            )
            if not actual.shape[1]:
                break
            known = np.isfinite(actual) & np.isfinite(expected)
            alike = (actual == expected) | (np.isnan(actual) & np.isnan(expected))
            unmatched[block] = ~(known | alike).all(axis=1)
            size = max(size, np.abs(expected).max(where=known, initial=0))
            place = np.where(known, np.abs(actual - expected), -1).argmax(axis=1)
            worst[:, block] = *(x[np.arange(len(place)), place] for x in (actual, expected)), place
        if len(rows := live[unmatched]):
            where = listed([self._label(row) for row in rows[:5]], len(rows))
            self.findings.mismatches.append(f"Only one table has a finite value of {name!r:.200} in {where}.")
        return worst, size

    def _judge(self, output: _Output, live: Array, align: OutputAlignment, worst: Array, size: float) -> None:
        found = self.findings
        own = getattr(found.tolerances, output.kind) if output.kind else OWN_PRECISION * size
        allowed = own + found.tolerances.relative * size + ALLOWANCE * self.error[live]
        excess = np.abs(worst[0] - worst[1]) - allowed
        order = np.flatnonzero(np.isfinite(excess))
        order, failures = order[np.argsort(-excess[order], kind="stable")], int((excess[order] > 0).sum())
        if failures > MOST_FAILURES:
            found.notes.append(
                f"{output.name!r:.200} differs in {failures:,} scenarios. "
                f"The worst {MOST_FAILURES:,} are kept."
            )
        for row in order[: min(max(failures, 1), MOST_FAILURES)].tolist():
            element, distance, time = align.place(int(worst[2, row]))
            where = ", ".join(filter(None, (self._label(live[row]), element)))
            values = float(worst[0, row]), float(worst[1, row]), float(allowed[row])
            found.differences.append(Difference(output.name, where, distance, time, *values))
