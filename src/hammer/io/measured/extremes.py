"""Tables of single values, such as the extremes in another program's report, or hammer's own nodes.csv."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from hammer.errors import CaseError
from hammer.io.headings import key_of, split_unit
from hammer.io.measured.paths import Output, tables
from hammer.io.measured.stamps import is_time_heading
from hammer.io.measured.table import RawColumn, Table
from hammer.io.measured.units import scale_of
from hammer.io.result_csv import unescaped
from hammer.io.sheet import Sheet
from hammer.model import parse_path
from hammer.model.faults import Fault, shown
from hammer.model.units import to_si
from hammer.results.quantities import kind_of, unit_of

SUMMARY_FILES = ("nodes", "links", "devices", "forces")
TITLE_ROWS = 50


def is_of_values(source: Any) -> bool:
    """Whether it maps paths to single values, and not headings to columns."""
    return (
        isinstance(source, Mapping)
        and "file" not in source
        and bool(source)
        and all(isinstance(value, Real | str) for value in source.values())
    )


def values_of(source: Mapping[str, Any]) -> dict[Output, float]:
    """From paths such as `nodes.end.head_max`, each with an SI number or a string with a unit."""
    found = {}
    for path, value in source.items():
        table, *rest = parse_path(path)
        if table not in tables() or len(rest) != 2 or not _is_known(rest[1]):
            raise CaseError(f"{shown(path)} names no value of a summary. Write it as nodes.end.head_max.")
        output = Output(tables()[table], *rest[:2])  # type: ignore[arg-type]
        try:
            number, _, unit = value.strip().partition(" ") if isinstance(value, str) else ("", "", "")
            if unit and _is_pressure(output.key):
                scale = scale_of(Table("", []), RawColumn("", []), "pressure_head", "m", unit, "")
                value = to_si(number, "") * scale.factor + scale.offset
            found[output] = to_si(value, output.unit) if isinstance(value, str) else float(value)
        except Fault as fault:
            raise CaseError(f"{shown(path)}: {fault.message}") from None
        if not np.isfinite(found[output]):
            raise CaseError(f"{shown(path)} is {value}. Give a finite number.")
    return found


def _is_known(key: str) -> bool:
    with suppress(KeyError):
        return bool(kind_of(key))
    return key == "trigger_time"


def _is_pressure(key: str) -> bool:
    return "pressure_head" in key or key.endswith("margin")


def header_of_values(sheet: Sheet) -> int | None:
    """The row that heads a column of ids and then values of a summary, if there is one."""
    for row, cells in enumerate(sheet.rows[:TITLE_ROWS]):
        first = key_of(cells[0])
        if (first == "id" or f"{first}s" in tables()) and any(_is_known(key_of(x)) for x in cells[1:50]):
            return None if any(map(is_time_heading, cells[:50])) else row
    return 0 if sheet.rows == [("id",)] else None


def values_in(sheet: Sheet, header: int) -> dict[Output, float]:
    """The section is empty where neither the first heading nor the file's name gives it."""
    headings, rows = sheet.rows[header], sheet.rows[header + 1 :]
    if wide := [row for row, cells in enumerate(rows, header + 1) if len(cells) > len(headings)]:
        raise sheet.error("has more values than headings. Head every column.", wide[0])
    columns = [
        RawColumn(heading, [row[place] if place < len(row) else "" for row in rows])
        for place, heading in enumerate(headings)
    ]
    table = Table(
        sheet.name,
        columns,
        lambda row: f"{sheet.line_word} {sheet.line_numbers[header + 1 + row]}",
        sheet.rows[:header],
        sheet.point_is_decimal,
    )
    table.settle_notation(columns[1:])
    section = tables().get(f"{key_of(headings[0])}s") or (sheet.stem if sheet.stem in SUMMARY_FILES else "")
    ids, found = [unescaped(row[0]) for row in rows], dict[Output, float]()
    if len(set(ids)) < len(ids):
        row = next(row for row, name in enumerate(ids) if name in ids[:row])
        raise table.error(f"{shown(ids[row])} has a row already. Keep one.", row)
    for column in columns[1:]:
        if not _is_known(key := key_of(column.heading)):
            raise table.error(
                f"the column {shown(column.heading)} matches no value of a summary. "
                "Head it as head_max (m), or remove it."
            )
        values, unit = table.numbers(column)
        try:
            kind = "pressure_head" if _is_pressure(key) else key
            si = "s" if key == "trigger_time" else unit_of(key).strip("1")
            scale = scale_of(
                table, column._replace(pattern=split_unit(column.heading)[0]), kind, si, "", unit
            )
        except Fault as fault:
            raise table.error(f"the column {shown(column.heading)}: {fault.message}") from None
        numbers = zip(ids, (values * scale.factor + scale.offset).tolist(), strict=True)
        found |= {Output(section, name, key): value for name, value in numbers if np.isfinite(value)}
    return found
