"""Comparing two results: time series, extremes, envelopes, cavities and breaches."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from hammer.errors import printable
from hammer.io.measured.paths import series_patterns
from hammer.model import parse_path
from hammer.model.case import without_report
from hammer.model.display import Units
from hammer.regression.alignment import Cells, nearest_values
from hammer.regression.findings import SIDES, Findings, Place, listed
from hammer.regression.scatter import (
    ALLOWANCE,
    OTHERS,
    is_before_events,
    is_bounded,
    is_other_extreme,
    scatter_of,
)
from hammer.results.dataset import column_variable, variables
from hammer.results.quantities import kind_of
from hammer.results.result import Array, Result

_BLOCK = 1 << 20  # values compared at once


class ResultPair:
    def __init__(self, actual: Result, expected: Result, findings: Findings, scatter: bool | float) -> None:
        self.results, self.findings, self.tolerances = (actual, expected), findings, findings.tolerances
        self.mismatches, self.notes, self.keeps = (
            findings.mismatches,
            findings.notes,
            findings.selection.keeps,
        )
        self.scatter = scatter_of(expected, scatter)
        self.swings = swings_of(expected)
        self.steps = [result.run["time_step"] for result in self.results]
        self.ends = [float(result.time[-1]) for result in self.results]
        self.same_step = abs(self.steps[0] - self.steps[1]) <= 1e-9 * max(self.steps)
        self.same_end = abs(self.ends[0] - self.ends[1]) <= 1e-9 * max(self.ends)

    def compare(self, series: bool) -> None:
        self.check_runs()
        self.compare_extremes()
        self.compare_envelopes()
        self.compare_findings()
        if series:
            self.compare_series()
        else:
            self.notes.append("Time series were not compared.")
        if self.scatter:
            allowed = Units.of(self.results[0].case).length.brief(ALLOWANCE * self.scatter.error, 3)
            self.notes.append(
                f"A cavity opens at {self.scatter.onset:.6g} s. From then on only extremes were compared, "
                f"and {allowed} of head was allowed for their scatter."
            )

    def check_runs(self) -> None:
        for side, result in zip(SIDES, self.results, strict=True):
            if result.run["status"] == "failed":
                self.mismatches.append(f"The {side} run failed at {result.time[-1]:.6g} s.")
            arrays = {name: item.values for name, item in variables(result).items() if item.units}
            # The rest of a cavity or a breach may be absent, as may a trigger's time, which is stored as NaN.
            optional: tuple[str, ...] = ("cavity_distance", "cavity_collapse_time", "breach_distance")
            optional += ("cavity_chainage", "breach_chainage")
            self.mismatches += [
                f"The {side} result holds NaN or infinity in {name}."
                for name, values in (arrays | {"time": result.time}).items()
                if name not in optional
                and not name.endswith("_trigger_time")
                and not np.isfinite(values).all()
            ]
        # A run ends at the first step past its duration, so unequal steps may end less than a step apart.
        apart = abs(self.ends[0] - self.ends[1])
        if not self.same_end and (self.same_step or not apart < max(self.steps)):
            self.mismatches.append(f"The durations differ: {self.ends[0]:.9g} s and {self.ends[1]:.9g} s.")
        actual, expected = self.results
        if without_report(actual.case) != without_report(expected.case):
            self.notes.append("The cases are not the same.")
        builds = [printable(f"hammer {result.version} ({result.run['kernel']})") for result in self.results]
        if builds[0] != builds[1]:
            self.notes.append(f"Computed by {builds[0]} and by {builds[1]}.")

    def compare_extremes(self) -> None:
        for dimension in dict.fromkeys(name for result in self.results for name in result.tables):
            tables = [result.tables.get(dimension) for result in self.results]
            section = next(table.section for table in tables if table)
            keys = dict.fromkeys(key for table in tables if table for key in table.columns)
            every = [table.ids if table else [] for table in tables]
            ids, rows = self._common(f"the {dimension}", every, partial(self._keeps_any, section, keys))
            if not tables[0] or not tables[1]:
                continue
            first, second = tables[0].columns, tables[1].columns
            for column in first | second:
                name = column_variable(dimension, column)
                if column not in first or column not in second:
                    self.notes.append(f"Only one result has {name}, so it was not compared.")
                # The time of an extreme jumps between equal peaks; final values need the same end.
                elif kind_of(column) != "time" and (self.same_end or not column.endswith("_final")):
                    kept = [row for row, id_ in enumerate(ids) if self.keeps(section, id_, column)]
                    values = first[column][rows[0][kept]], second[column][rows[1][kept]]
                    self._add(name, [(ids[row], None) for row in kept], *values)

    def _keeps_any(self, section: str, keys: Iterable[str], element: str) -> bool:
        return any(self.keeps(section, element, key) for key in keys)

    def compare_envelopes(self) -> None:
        owners = [
            np.repeat(np.array(list(r.case.pipes), object), r.cell_counts).tolist() for r in self.results
        ]
        places, align = _cells(owners, [result.cells["distance"] for result in self.results])
        for name in ("head_max", "head_min", "elevation") if places else ():
            first, second = align([result.cells[name] for result in self.results])
            self._add(f"envelope_{name}", *self._chosen("envelopes", name, places, first[0], second[0]))

    def _chosen(self, section: str, key: str, places: list[Place], *values: Array) -> tuple[Any, ...]:
        """The places along the chosen pipes, and the values there."""
        if not self.findings.selection:
            return places, *values
        pipes = {pipe for pipe in dict(places) if self.keeps(section, pipe, key)}
        kept = [row for row, (pipe, _) in enumerate(places) if pipe in pipes]
        return [places[row] for row in kept], *(each[kept] for each in values)

    def compare_findings(self) -> None:
        """By node or pipe: the volume of all its cavities, and how far it breaches each limit."""
        totals: dict[str, list[Counter[str]]] = defaultdict(lambda: [Counter(), Counter()])
        for side, result in enumerate(self.results):
            for cavity in result.cavities:
                totals["cavity_volume"][side][cavity["where"]] += cavity["volume_max"]
            for breach in result.breaches:
                totals[f"{breach['kind']}_margin"][side][breach["where"]] += breach["margin"]
        for name, sides in totals.items():
            paths = list(dict.fromkeys([*sides[0], *sides[1]]))
            if self.findings.selection:
                paths = [path for path in paths if self.keeps(*parse_path(path)[:2], name)]  # type: ignore[call-arg]
            first, second = (np.array([side[path] for path in paths], dtype=float) for side in sides)
            self._add(name, [(path, None) for path in paths], first, second)

    def compare_series(self) -> None:
        shift = self.tolerances.time
        if shift is None:
            shift = 0.0 if self.same_step else max(self.steps)
        if not self.same_step:
            self.notes.append(
                f"The time steps differ ({self.steps[0]:.6g} s and {self.steps[1]:.6g} s): series are "
                f"compared at the times of the sparser one, and may be {shift:.6g} s early or late."
            )
        patterns = series_patterns()
        for name in dict.fromkeys(name for result in self.results for name in result.series):
            both = [result.series.get(name) for result in self.results]
            dimension = next(series.dimension for series in both if series)
            labels: list[list[str]] = [series.ids if series else [] for series in both]
            distances = [result.places.get(dimension, np.zeros(0)) for result in self.results]
            if dimension == "point":
                length = Units.of(self.results[0].case).length
                labels = [
                    [f"{pipe} at {length(x):.9g} {length.unit}" for pipe, x in zip(*side, strict=True)]
                    for side in zip(labels, distances, strict=True)
                ]
            section, _, key = patterns.get(name, f"devices.*.{name.removeprefix(dimension + '_')}").split(".")
            section = "fields" if dimension == "field" else section
            owners = {
                label: owner
                for series, side in zip(both, labels, strict=True)
                for label, owner in zip(side, series.ids if series else [], strict=True)
            }
            chosen = {label for label, owner in owners.items() if self.keeps(section, owner, key)}
            ids, columns = self._common(f"a record of {name} for", labels, chosen.__contains__)
            if not ids:
                continue
            values = [result.series[name].values for result in self.results]
            if dimension == "field":
                places, align = _cells(labels, distances)
                places, cells = self._chosen(section, key, places, np.arange(len(places)))
                values, columns = align(values), [cells] * 2
            else:
                places = [(label, None) for label in ids]
            self._add(name, places, *self._furthest(values, columns, shift))

    def _furthest(self, values: list[Array], columns: list[Array], shift: float) -> Array:
        """For each column: the two values and the time at which they are furthest apart."""
        times = [result.time for result in self.results]
        sparse = int(len(times[1]) / (self.ends[1] or 1) <= len(times[0]) / (self.ends[0] or 1))
        dense = 1 - sparse
        at = times[sparse][times[sparse] <= min(self.ends) * (1 + 1e-9)]
        at = at[at < self.scatter.onset] if self.scatter else at
        found = np.full((3, len(columns[0])), np.nan)
        width = max(_BLOCK // len(times[dense]), 1)
        for start in range(0, len(columns[0]) if len(at) else 0, width):
            block = slice(start, start + width)
            own = values[sparse][: len(at), columns[sparse][block]]
            other = nearest_values(at, own, times[dense], values[dense][:, columns[dense][block]], shift)
            worst = np.abs(own - other).argmax(axis=0), np.arange(own.shape[1])
            found[sparse, block], found[dense, block], found[2, block] = (
                own[worst],
                other[worst],
                at[worst[0]],
            )
        return found

    def _common(
        self, what: str, ids: list[list[str]], keeps: Callable[[str], bool]
    ) -> tuple[list[str], list[Array]]:
        """The chosen ids that both results have, and where they are in each. Any other is a mismatch."""
        indexes = [{name: row for row, name in enumerate(side) if keeps(name)} for side in ids]
        for side, own, other in zip(SIDES, indexes, indexes[::-1], strict=True):
            if missing := [name for name in other if name not in own]:
                self.mismatches.append(f"The {side} result lacks {what} {listed(missing)}.")
        common = [name for name in indexes[0] if name in indexes[1]]
        return common, [np.array([index[name] for name in common], dtype=np.intp) for index in indexes]

    def _add(
        self,
        quantity: str,
        places: Sequence[Place],
        actual: Array,
        expected: Array,
        times: Array | None = None,
    ) -> None:
        kind = kind_of(quantity)
        tolerance = getattr(self.tolerances, kind) + self.tolerances.relative * self.swings[kind]
        if (allowance := self._allowance(quantity, times is not None)) is not None:
            self.findings.add(quantity, places, actual, expected, tolerance + allowance, times)

    def _allowance(self, quantity: str, is_series: bool) -> float | None:
        """For the scatter of a chaotic run; None if nothing bounds it."""
        if not self.scatter or (is_series and self.same_step):
            return 0.0
        if quantity.startswith("envelope"):
            return None
        if is_before_events(quantity):
            return 0.0
        heads, kind = ALLOWANCE * self.scatter.error, kind_of(quantity)
        if is_bounded(quantity):
            return heads
        # Round-off may also end the refinement at another step, which moves the series from their start.
        if is_series or is_other_extreme(quantity):
            swing = self.swings["head"]
            return (
                OTHERS
                * heads
                * (1.0 if kind in ("head", "level") or not swing else self.swings[kind] / swing)
            )
        return None


def _cells(
    owners: list[list[str]], distances: list[Array]
) -> tuple[list[Place], Callable[[list[Array]], list[Array]]]:
    """The cells of the coarser grid in the pipes that both have, and what brings both sides' values there."""
    others = set(owners[1])
    pipes = [pipe for pipe in dict.fromkeys(owners[0]) if pipe in others]
    grids = [Cells(*side, pipes) for side in zip(owners, distances, strict=True)]
    coarse = min(grids, key=lambda grid: len(grid.index))
    places: list[Place] = [
        (pipes[rank], x) for rank, x in zip(coarse.rank.tolist(), coarse.distance.tolist(), strict=True)
    ]
    return places, lambda values: [g.values_at(coarse, v) for g, v in zip(grids, values, strict=True)]


def swings_of(result: Result) -> dict[str, float]:
    """By kind of quantity: the largest range that it covers at any one place."""
    ranges = [("head", result.cells["head_max"] - result.cells["head_min"])]
    ranges += [(name, np.ptp(series.values, axis=0)) for name, series in result.series.items()]
    ranges += [("cavity_volume", np.array([cavity["volume_max"] for cavity in result.cavities]))]
    for dimension, table in result.tables.items():
        for name, values in table.columns.items():
            if name.endswith("_max") and dimension != "pipe":
                ranges.append((name, values - table.columns.get(name.removesuffix("max") + "min", 0.0)))
    swings: dict[str, float] = defaultdict(float)
    for name, values in ranges:
        swings[kind_of(name)] = float(values.max(where=np.isfinite(values), initial=swings[kind_of(name)]))
    return swings
