"""A measured table as it came: headings and columns, whether from a file or from memory."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hammer.errors import CaseError, Notice
from hammer.io.headings import split_unit
from hammer.io.measured.paths import series_patterns
from hammer.io.measured.stamps import is_time_heading
from hammer.io.numerals import NUMERAL, Notation, is_bare, shapes_of
from hammer.io.sheet import Row
from hammer.io.workbook import UNCALCULATED
from hammer.results.result import Array

_GAP = re.compile(
    r"[-–—?*]*|[-+]?(nan|inf|infinity)|nat|<na>|n[./]?a\.?|null|none|missing|#(n/?[av]|[^\s!?]+[!?])",
    re.IGNORECASE,
)
_EXPONENT = re.compile(r"[eE][-+]?[0-9]+")


def is_gap(cell: str) -> bool:
    return cell != UNCALCULATED and _GAP.fullmatch(cell) is not None


class RawColumn(NamedTuple):
    heading: str
    cells: list[str] | Array  # text, or else numbers, date-times or durations
    remark: str = ""  # what stands below the heading, such as a unit
    pattern: str = ""  # the path, with * for the heading, if the source says what the column holds


@dataclass
class Table:
    name: str
    columns: list[RawColumn]
    place: Callable[[int], str] = lambda row: f"row {row + 1}"
    titles: list[Row] = field(default_factory=list)
    point_is_decimal: bool = True
    from_hammer: bool = False
    notices: list[Notice] = field(default_factory=list)
    _notation: Notation | None = None

    def error(self, message: str, row: int | None = None) -> CaseError:
        return CaseError(f"{self.name}{'' if row is None else ', ' + self.place(row)}: {message}")

    def notice(self, code: str, where: str, message: str) -> None:
        self.notices.append(Notice(code, where, f"{self.name}: {message}"))

    def settle_notation(self, columns: list[RawColumn]) -> None:
        """Find the decimal mark from all the columns of numbers, since one alone may leave it open."""
        shapes = [shapes_of(column.cells) for column in columns if isinstance(column.cells, list)]
        try:
            self._notation = Notation(set().union(*shapes), self.point_is_decimal)
        except ValueError as error:
            raise self.error(str(error)) from None

    def numbers(self, column: RawColumn) -> tuple[Array, str]:
        """The numbers of a column, with NaN in its gaps, and the unit that its cells have, if any."""
        cells, notation = column.cells, self._notation
        if not isinstance(cells, list):
            if cells.dtype.kind not in "fiub":
                raise self.error(f"the column {column.heading!r:.60} must hold real numbers.")
            return np.where(np.isfinite(cells), cells, np.nan).astype(float), ""
        assert notation
        gaps = {cell for cell in set(cells) if not cell[-1:].isdigit() and is_gap(cell)}
        rows = [row for row, cell in enumerate(cells) if cell not in gaps]
        kept, values = [cells[row] for row in rows], np.full(len(cells), np.nan)
        if not kept:
            return values, ""
        unit = _suffix(kept[0])
        texts = None if unit else notation.all_with_points(kept, shapes_of(kept))
        values[rows] = list(map(float, texts or [self._number(column, row, unit) for row in rows]))
        return np.where(np.isfinite(values), values, np.nan), unit

    def _number(self, column: RawColumn, row: int, unit: str) -> str:
        assert self._notation
        cell, subject = column.cells[row], f"under {column.heading!r:.60}"
        if cell == UNCALCULATED:
            raise self.error(
                f"{subject}, a formula has no stored value. Open the workbook in a spreadsheet, and save it.",
                row,
            )
        try:
            text = self._notation.with_point(cell)
        except ValueError as error:
            raise self.error(f"{subject}, {error}", row) from None
        if _suffix(cell) != unit or not is_bare(text := text.removesuffix(unit).rstrip()):
            raise self.error(
                f"{subject}, {cell!r:.60} is not a number like the rest. Correct or clear it.", row
            )
        return text


def _suffix(cell: str) -> str:
    """What follows the number in a cell, such as "bar"."""
    if not (numeral := NUMERAL.match(cell)):
        return ""
    return cell[(_EXPONENT.match(cell, numeral.end()) or numeral).end() :].strip()


def from_memory(source: Any) -> Table:
    """From an xarray Dataset, a data frame, one column of either, a structured array or a mapping."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {name: source[name] for name in source.dtype.names}
    if hasattr(source, "coords"):
        return Table("the Dataset", _of_dataset(source), from_hammer="case_hash" in source.attrs)
    if isinstance(source, Mapping):
        table = Table("the table", [_column(name, values) for name, values in source.items()])
    elif hasattr(source, "columns") or hasattr(source, "to_frame"):
        table = Table(
            "the data frame", _of_frame(source if hasattr(source, "columns") else source.to_frame())
        )
    else:
        raise CaseError(
            f"A {type(source).__name__} is not a measured table. "
            "Give a file, a data frame, a Dataset, a structured array, or a dict of columns."
        )
    if len({len(column.cells) for column in table.columns}) > 1:
        lengths = ", ".join(f"{column.heading!r:.40} has {len(column.cells)}" for column in table.columns[:8])
        raise table.error(f"its columns must be equally long, but {lengths}.")
    return table


def _column(heading: Any, values: Any, remark: str = "", pattern: str = "") -> RawColumn:
    heading = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
    try:
        cells = np.asarray(
            np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values
        )
    except ValueError:
        cells = np.zeros(())
    if cells.ndim != 1:
        raise CaseError(f"The column {heading!r:.60} must be a list of values, one for each time.")
    if cells.dtype.kind not in "OUST":
        return RawColumn(heading, cells, remark, pattern)
    if len(cells) and all(hasattr(cell, "total_seconds") for cell in cells):
        return RawColumn(heading, cells.astype("timedelta64[ns]"), remark, pattern)
    return RawColumn(heading, [str(cell).strip() for cell in cells.tolist()], remark, pattern)


def _of_frame(frame: Any) -> list[RawColumn]:
    if not hasattr(frame, "index"):  # as in Polars
        return [_column(name, frame[name]) for name in frame.columns]
    columns, index = [_column(name, values) for name, values in frame.items()], frame.index
    if index.name is None and index.dtype.kind in "iuO":  # it only counts the rows
        return columns
    return [_column("" if index.name is None else index.name, index), *columns]


def _of_dataset(dataset: Any) -> list[RawColumn]:
    if not hasattr(dataset, "data_vars"):
        dataset = dataset.to_dataset(name=dataset.name or "values")
    timed = [
        (name, variable)
        for name, variable in dataset.variables.items()
        if variable.ndim == 1 and (is_time_heading(str(name)) or variable.dtype.kind in "Mm")
    ]
    along = timed[0][1].dims[0] if timed else next(iter(dataset.dims), None)
    columns, patterns = [], series_patterns()
    for name, variable in dataset.variables.items():
        if along not in variable.dims:
            continue
        unit = str(variable.attrs.get("units", ""))
        if variable.ndim == 1:
            columns.append(
                _column(name, dataset[name].to_index() if name == along else variable.values, unit)
            )
            continue
        across = [dimension for dimension in variable.dims if dimension != along]
        pattern = patterns.get(name) or (split_unit(name)[0] if ".*." in str(name) else "")
        if len(across) > 1 or not pattern:
            raise CaseError(
                f"the Dataset: {name!r:.60} lies along {', '.join(map(str, across))} as well as time. "
                'Select one of them, or name it as in "nodes.*.head", with the ids as its coordinate.'
            )
        labels = dataset[across[0]].values.tolist()
        if f"{across[0]}_pipe" in dataset.coords:
            pipes, distances = (dataset[f"{across[0]}_{key}"].values.tolist() for key in ("pipe", "distance"))
            labels = [f"{pipe} at {x!r} m" for pipe, x in zip(pipes, distances, strict=True)]
        rows = zip(labels, variable.transpose(across[0], along).values, strict=True)
        columns += [_column(label, values, unit or split_unit(name)[1], pattern) for label, values in rows]
    return columns
