"""Tables with known columns: schedules, curves and wave speeds."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from hammer.errors import CaseError, Notice
from hammer.io.header import Header, find_header
from hammer.io.headings import Column
from hammer.io.numerals import Notation, is_bare, shapes_of
from hammer.io.sheet import Sheet, read_sheet
from hammer.io.table_source import TableSource
from hammer.model.faults import Fault
from hammer.model.units import to_si


class Cells(NamedTuple):
    """The text of the wanted columns of a table."""

    source: TableSource
    sheet: Sheet
    header: Header
    columns: Sequence[Column]
    cells: list[list[str]]

    def error(self, message: str, row: int) -> CaseError:
        return self.sheet.error(message, self.header.first_row + row)

    def values(self) -> list[list[Any]]:
        """The values of each column, in its own unit."""
        sheet, values = self.sheet, list[list[Any]](self.cells)
        shapes = [set() if x.unit is None else shapes_of(values[i]) for i, x in enumerate(self.columns)]
        notation = sheet.notation(shapes)
        for i, (column, unit) in enumerate(zip(self.columns, self.header.units, strict=True)):
            if column.unit is not None:
                values[i] = _at_once(values[i], shapes[i], notation, column, unit) or [
                    _value(sheet, row, cell, notation, column, unit)
                    for row, cell in enumerate(values[i], self.header.first_row)
                ]
        return values


def find_cells(source: Any, columns: Sequence[Column], notices: list[Notice] | None = None) -> Cells:
    source = TableSource.of(source)
    chosen = source.chosen(columns)
    sheet = read_sheet(source, notices)
    header = find_header(sheet, columns, chosen)
    body = sheet.rows[header.first_row :]
    _check_widths(sheet, header, set(map(len, body)))
    return Cells(source, sheet, header, columns, [list(map(itemgetter(x), body)) for x in header.places])


def read_table(
    source: Any, columns: Sequence[Column], notices: list[Notice] | None = None
) -> list[list[Any]]:
    """The values of each column. A header is optional; it may give units, as "flow (L/s)".

    A guessed encoding can change text but no number, so a caller that reads text passes `notices` to add to.
    """
    return find_cells(source, columns, notices).values()


def read_rows(
    source: Any, columns: Sequence[Column], notices: list[Notice] | None = None
) -> tuple[tuple[Any, ...], ...]:
    """`read_table`, row by row."""
    return tuple(zip(*read_table(source, columns, notices), strict=True))


def _check_widths(sheet: Sheet, header: Header, widths: set[int]) -> None:
    if wrong := {width for width in widths if not max(header.places) < width <= header.width}:
        row = next(i for i in range(header.first_row, len(sheet.rows)) if len(sheet.rows[i]) in wrong)
        if len(sheet.rows[row]) > max(len(sheet.rows), 2 * header.width):
            raise sheet.error("seems to have its points along a row. Transpose it into columns.", row)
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
