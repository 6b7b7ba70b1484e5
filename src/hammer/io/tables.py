"""Tables with known columns: schedules, pump tables and wave speeds."""

import math
from collections.abc import Sequence
from operator import itemgetter
from os import PathLike
from typing import Any

from hammer.errors import Notice
from hammer.io.header import Header, find_header
from hammer.io.headings import Column
from hammer.io.numerals import Notation, is_bare, shapes_of
from hammer.io.sheet import Sheet, read_sheet
from hammer.model.faults import Fault
from hammer.model.units import to_si


def read_table(
    path: str | PathLike[str], columns: Sequence[Column], notices: list[Notice] | None = None
) -> list[list[Any]]:
    """The values of each column. A header is optional; it may give units, as "flow (L/s)".

    A guessed encoding can change text but no number, so a caller that reads text passes `notices` to add to.
    """
    sheet = read_sheet(path, notices)
    header = find_header(sheet, columns)
    body = sheet.rows[header.first_row :]
    _check_widths(sheet, header, set(map(len, body)))
    cells = [list(map(itemgetter(place), body)) for place in header.places]
    shapes = [
        set() if column.unit is None else shapes_of(x) for column, x in zip(columns, cells, strict=True)
    ]
    notation = sheet.notation(shapes)
    for i, (column, unit) in enumerate(zip(columns, header.units, strict=True)):
        if column.unit is not None:
            cells[i] = _at_once(cells[i], shapes[i], notation, column, unit) or [
                _value(sheet, row, cell, notation, column, unit)
                for row, cell in enumerate(cells[i], header.first_row)
            ]
    return cells


def read_rows(
    path: str | PathLike[str], columns: Sequence[Column], notices: list[Notice] | None = None
) -> tuple[tuple[Any, ...], ...]:
    """`read_table`, row by row."""
    return tuple(zip(*read_table(path, columns, notices), strict=True))


def _check_widths(sheet: Sheet, header: Header, widths: set[int]) -> None:
    if wrong := {width for width in widths if not max(header.places) < width <= header.width}:
        row = next(i for i in range(header.first_row, len(sheet.rows)) if len(sheet.rows[i]) in wrong)
        raise sheet.error(
            f"has {len(sheet.rows[row])} values, not {header.width}. Give one for each column; with decimal "
            "commas, separate them by semicolons.",
            row,
        )


def _at_once(cells: list[str], shapes: set[str], notation: Notation, column: Column, unit: str) -> list[Any]:
    """A column of plain, finite numbers, converted; empty if it is not one."""
    numbers = list(map(float, notation.all_with_points(cells, shapes) or ()))
    if not all(map(math.isfinite, numbers)):
        return []
    try:
        return column.conversion_from(unit).of_all(numbers) if unit else numbers
    except Fault:
        return []


def _value(sheet: Sheet, row: int, cell: str, notation: Notation, column: Column, unit: str) -> float:
    try:
        text = notation.with_point(cell)
        if not is_bare(text):
            return to_si(text, column.unit, column.measure)
        return column.conversion_from(unit or column.unit or "").of(float(text))
    except Fault as fault:
        raise sheet.error(f"{column.name}: {fault.message}", row) from None
    except ValueError as error:
        raise sheet.error(str(error), row) from None
