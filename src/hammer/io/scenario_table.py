"""A table whose headings are paths, such as a list of scenarios."""

import re
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from hammer.errors import Notice
from hammer.io.header import with_units
from hammer.io.headings import split_unit
from hammer.io.numerals import Notation, is_bare, is_numeric, shapes_of
from hammer.io.sheet import Row, Sheet, read_sheet

LABEL_COLUMNS = ("name", "scenario")
REMARK_COLUMNS = ("note", "remark", "comment", "description")
FACTOR_UNIT = "factor"  # in a heading: the column multiplies the case's own values

_PATH = re.compile(r"""[a-z_]+\.(?!(?:csv|toml|inp|txt|xlsx)$)\S""")


def is_label(heading: object) -> bool:
    return str(heading).lower() in LABEL_COLUMNS


def is_remark(heading: object) -> bool:
    return str(heading).lower().rstrip("s") in REMARK_COLUMNS


def read_columns(
    path: Any,
    notices: list[Notice] | None = None,
    takes_text: Callable[[str], bool] = lambda heading: False,
) -> dict[str, Any]:
    """The columns of a table by heading.

    Names, notes and the paths that `takes_text` picks out stay as they are written. Any other cell becomes
    a float, a bool, or else text. A unit in the heading, as in "pipes.main.diameter (mm)", is moved to its
    numbers, which become unit strings such as "300 mm". With the unit "(factor)", the column becomes
    {"factors": [...]}.
    """
    sheet = read_sheet(path, notices)
    if len(sheet.rows[0]) == 1 and all(is_numeric(row[0]) for row in sheet.rows[1:]):
        sheet = read_sheet(path, separator=";")  # a single column, so any commas are within its numbers
    top = _header_row(sheet.rows)
    header = sheet.rows[top]
    if is_label(split_unit(header[0])[0]):
        below = sheet.line_numbers[top]
        sheet = sheet.with_rows([n for n, row in sheet.comments.items() if n > below and _is_named(row)])
    below_header = sheet.rows[top + 1] if top + 2 < len(sheet.rows) else ("0",)
    joined = with_units(header, below_header) if _may_be_units(header, below_header) else None
    first = top + (2 if joined else 1)
    names, units = zip(*map(split_unit, joined or header), strict=True)
    if (
        first == len(sheet.rows)
        or not all(names)
        or any(map(is_numeric, names))
        or len(set(names)) < len(names)
    ):
        raise sheet.error("needs a different heading above each column, then at least one row.", top)
    cells: dict[str, Any] = _filled_columns(sheet, first, names)
    shapes = {
        name: shapes_of(cells[name])
        for name in names
        if not (is_label(name) or is_remark(name) or takes_text(name))
    }
    notation = sheet.notation(shapes.values())
    for name, given in zip(names, units, strict=True):
        if name not in shapes:
            continue
        unit = "" if given == FACTOR_UNIT else given
        if texts := notation.all_with_points(cells[name], shapes[name]):
            cells[name] = [f"{text} {unit}" for text in texts] if unit else list(map(float, texts))
        else:
            cells[name] = [
                _guessed(sheet, row, x, notation, unit) for row, x in enumerate(cells[name], first)
            ]
        if given == FACTOR_UNIT:
            cells[name] = {"factors": cells[name]}
    return cells


def _header_row(rows: list[Row]) -> int:
    """The first row that is wide enough. A title may be so too, so one that holds a path comes first."""
    width = len(rows[-1])
    wide = [i for i, row in enumerate(rows[:1000]) if len(row) >= width] or [len(rows) - 1]
    for i in wide:
        if any(_PATH.match(name) and " " not in name for name, _ in map(split_unit, rows[i])):
            return i
        if any(map(is_numeric, rows[i][1:])) and i > wide[0]:
            break
    first = wide[0]
    while width == 1 and first + 2 < len(rows) and " " in split_unit(rows[first][0])[0]:
        first += 1  # a title above a single column: no path holds a space
    return first


def _is_named(row: Row) -> bool:
    """Whether what looks like a comment is a scenario named "#1" or "# 2"."""
    return len(row) > 1 and re.match(r"#(\S|\s*[0-9]+$)", row[0]) is not None


def _may_be_units(header: Row, below: Row) -> bool:
    """A row of units has no name, or has its units in brackets: "m" alone may be an id."""
    unnamed = any(is_label(name) and cell in ("", "-") for name, cell in zip(header, below, strict=False))
    return unnamed or all(cell[:1] in "([" and not re.search("[0-9],", cell) for cell in below)


def _filled_columns(sheet: Sheet, first: int, names: tuple[str, ...]) -> dict[str, list[Any]]:
    """The cells of each column. Only a note may be blank."""
    body = sheet.rows[first:]
    needed = [i for i, name in enumerate(names) if not is_remark(name)]
    if all(max(needed, default=0) < width <= len(names) for width in set(map(len, body))):
        columns = {name: [row[i] if i < len(row) else "" for row in body] for i, name in enumerate(names)}
        if all(all(columns[names[i]]) for i in needed):
            return columns
    for row, cells in enumerate(body, first):
        if len(cells) > len(names):
            break
        for name, cell in zip_longest(names, cells):
            if not cell and not is_remark(name):
                raise sheet.error(f"has no value under {name!r:.60}. Give one in each row.", row)
    raise sheet.error(
        f"has more values than the {len(names)} headings. Put a cell with commas in quotes.", row
    )


def _guessed(sheet: Sheet, row: int, cell: str, notation: Notation, unit: str) -> Any:
    if not is_numeric(cell):
        return {"true": True, "false": False}.get(cell.lower(), cell)
    try:
        text = notation.with_point(cell)
    except ValueError as error:
        raise sheet.error(str(error), row) from None
    if not is_bare(text):
        return text
    return f"{text} {unit}" if unit else float(text)
