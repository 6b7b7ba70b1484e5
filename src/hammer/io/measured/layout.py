"""Where the headings and the readings of a logger's file are, among its titles, units and footers."""

from __future__ import annotations

import os
from collections.abc import Callable
from itertools import zip_longest
from os import PathLike
from typing import Any

from hammer.errors import CaseError
from hammer.files.context import files_encoded_as
from hammer.io.header import rejoined, uncommented
from hammer.io.measured.paths import series_patterns
from hammer.io.measured.stamps import is_stamp
from hammer.io.measured.table import RawColumn, Table, is_gap
from hammer.io.numerals import is_numeric
from hammer.io.sheet import Row, Sheet, read_sheet
from hammer.model import Case
from hammer.model.unit_syntax import parse_unit, split_datum

TITLE_ROWS = 200
HEADING_ROWS = 4  # names, and below them units or the like
FOOTER_ROWS = 20
OWN_TIME = "time (s)"


def is_file(source: Any) -> bool:
    """Whether it names a file, alone or with its sheet."""
    if isinstance(source, dict):
        return isinstance(source.get("file"), str | PathLike)
    return isinstance(source, str | PathLike) and not os.path.isdir(source)  # noqa: PTH112


def sheet_of(source: Any, case: Case | None) -> Sheet:
    """A guessed encoding needs no warning: it spoils no number, and a spoilt heading matches nothing."""
    if isinstance(source, dict) and "columns" in source:
        raise CaseError("Give columns as an argument of its own, beside the file.")
    with files_encoded_as(case.encoding if case else None):
        return read_sheet(source, clock=True)


def from_sheet(sheet: Sheet, is_time: Callable[[str], bool]) -> Table:
    heading_line, first, place = _find_header(sheet, is_time)
    above = _lines(sheet, first)
    headings, body = above[heading_line], range(first, len(sheet.rows))
    below = [row for number, row in above.items() if number > heading_line]
    # A logger writes its header again when it restarts.
    repeats = {headings, *below}
    kept = [row for row in body if sheet.rows[row] not in repeats]
    footers: list[int] = []
    while (
        len(footers) < FOOTER_ROWS
        and len(kept) > 1
        and not _is_time_value(_cell(sheet.rows[kept[-1]], place))
    ):
        footers.append(kept.pop())
    rows = [sheet.rows[row] for row in kept]
    width = max(map(len, rows))
    texts = rejoined(list(headings), width) if sheet.spaced else list(headings)
    if width > len(texts) or (sheet.spaced and {len(texts)} != set(map(len, rows))):
        odd = next(
            row
            for row in kept
            if len(texts) < len(sheet.rows[row]) or (sheet.spaced and len(texts) > len(sheet.rows[row]))
        )
        raise sheet.error(
            f"has {len(sheet.rows[odd])} values under {len(texts)} headings. Head every column; "
            "with decimal commas, separate the values by semicolons.",
            odd,
        )
    pattern = series_patterns().get(sheet.stem, "")
    cells = [*map(list, zip_longest(*rows, fillvalue="")), *[[""] * len(rows)] * (len(texts) - width)]
    remarks = [" ".join(_cell(row, i) for row in below).strip() for i in range(len(texts))]
    columns = [
        RawColumn(text, cells[i], remarks[i], pattern if place == 0 < i else "")
        for i, text in enumerate(texts)
    ]
    table = Table(
        sheet.name,
        columns,
        lambda row: f"{sheet.line_word} {sheet.line_numbers[kept[row]]}",
        [row for number, row in reversed(above.items()) if number < heading_line],
        sheet.point_is_decimal,
        from_hammer=bool(pattern) and texts[0] == OWN_TIME,
    )
    if any(is_numeric(cell) for row in footers for cell in sheet.rows[row]):
        where = f"{sheet.line_word} {sheet.line_numbers[footers[-1]]}"
        table.notice("readings-missing", "", f"from {where} on there are no times, so the rest was left out.")
    return table


def _lines(sheet: Sheet, rows: int) -> dict[int, Row]:
    """The lines above a row, by their numbers. Comments count, since NumPy writes a header as one."""
    end = sheet.line_numbers[min(rows, len(sheet.rows) - 1)] + (rows >= len(sheet.rows))
    lines = dict(zip(sheet.line_numbers, sheet.rows[:rows], strict=False))
    for number, row in sheet.comments.items():
        if number < end:
            counts = row[0] == "#" and not sheet.spaced  # it heads the numbers of the records
            lines[number] = row if counts else uncommented(row)
    return dict(sorted(lines.items()))


def _cell(row: Row, place: int) -> str:
    return row[place] if place < len(row) else ""


def _is_time_value(cell: str) -> bool:
    return is_numeric(cell) or is_stamp(cell)


def _is_readings(row: Row, place: int) -> bool:
    """Also if its time is bad: it must not pass for a row of units."""
    if _is_time_value(time := _cell(row, place)):
        return True
    others = [cell for cell in (*row[:place], *row[place + 1 :]) if not is_gap(cell)]
    numbers = bool(others) and all(is_numeric(cell) or cell[0].isdecimal() for cell in others)
    return numbers and (is_gap(time) or not _is_units((time,)))


def _is_units(cells: Row) -> bool:
    """Common ones only: to look up any other would start pint, which takes seconds."""
    bare = [split_datum(cell.strip("()[] "))[0] for cell in cells]
    return all(unit in ("", "-") or parse_unit(unit, common=True) for unit in bare)


def _find_header(sheet: Sheet, is_time: Callable[[str], bool]) -> tuple[int, int, int]:
    """The line of the headings, the first row of readings, and the place of a column of times."""
    lines = _lines(sheet, TITLE_ROWS)
    rows = {number: row for row, number in enumerate(sheet.line_numbers[:TITLE_ROWS])}
    found: list[tuple[int, int, int]] = []
    for number, cells in lines.items():
        if len(cells) < 2 or (found and number >= sheet.line_numbers[found[0][1]]):
            continue
        if sheet.spaced and number in rows:
            cells = tuple(rejoined(list(cells), len(sheet.rows[-1])))
        following = [rows[other] for other in rows if other > number][:HEADING_ROWS]
        for place in (place for place, cell in enumerate(cells) if is_time(cell)):
            timed = any(_is_time_value(_cell(sheet.rows[row], place)) for row in following)
            if timed and (cells[0] == OWN_TIME or not any(map(is_stamp, cells))):
                first = next(row for row in following if _is_readings(sheet.rows[row], place))
                found.append((number, first, place))
                break
    # A row of units, as "seconds, bar", is not the header. Nor is a title that begins with "Time".
    named = [each for each in found if not _is_units(lines[each[0]])]
    if found:
        return max(
            named or found, key=lambda each: (len(lines[each[0]]) >= len(sheet.rows[each[1]]), each[0])
        )
    for row, cells in enumerate(sheet.rows[1:TITLE_ROWS], 1):
        if is_stamp(cells[0]) and len(above := sheet.rows[row - 1]) > 1 and not is_stamp(above[0]):
            units = row > 1 and _is_units(above[1:])
            return sheet.line_numbers[row - 1 - units], row, 0
    if not any(is_numeric(cell) and not is_gap(cell) for row in sheet.rows[:TITLE_ROWS] for cell in row):
        raise sheet.error("has no rows of numbers. Add the readings below the headings.")
    raise sheet.error(
        'has no column of times. Head one "time (s)", or name it, as in columns = {"Zeit": "time (s)"}.'
    )
