"""Pipe keys by id, from a table: `pipe_data`."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from hammer.errors import Notice
from hammer.io.header import MOST_COLUMNS, TITLE_ROWS, refuse_unit_elsewhere, with_units
from hammer.io.headings import Column, Heading, key_of, split_unit
from hammer.io.numerals import Notation, is_bare, shapes_of
from hammer.io.scenario_table import is_remark
from hammer.io.sheet import Row, Sheet, read_sheet
from hammer.io.table_source import TableSource
from hammer.model.base import Form, forms
from hammer.model.chainage import STATION, station_in_metres
from hammer.model.faults import Fault, shown, suggestion
from hammer.model.pipe import Pipe, PipeDefaults
from hammer.model.scalars import Choice, Id, Number

ID_HEADINGS = ("pipe", "id", "pipe_id", "link", "link_id", "label", "name", "pipe_name")
_SPELLINGS = {
    "pipe_class": "class",
    "wavespeed": "wave_speed",
    "celerity": "wave_speed",
    "thickness": "wall_thickness",
    "pressure_rating": "rating",
    "youngs_modulus": "young_modulus",
    "poissons_ratio": "poisson_ratio",
    "inside_diameter": "diameter",
    "internal_diameter": "diameter",
    "bore": "diameter",
}
_EXAMPLE = 'columns = { rating = "PN (bar)" }'
_BLANK = ("", "-", "–")


def _forms() -> dict[str, Form]:
    single = {key: form for key, form in forms(PipeDefaults).items() if key != "creep"}
    return single | {"chainage": forms(Pipe)["chainage"], "class": Id(), "like": Id()}


class _Header(NamedTuple):
    top: int  # its row
    first: int  # that of the first pipe
    ids: int  # their column
    columns: dict[str, tuple[int, str]]  # the place and unit of each key


def read_pipe_table(source: Any, notices: list[Notice]) -> dict[str, dict[str, Any]]:
    """The keys of each pipe, as a case file would give them. A blank cell gives none."""
    source = TableSource.of(source)
    sheet, known = read_sheet(source, notices), _forms()
    header = _header(sheet, source.columns or {}, known)
    below = sheet.line_numbers[header.top]
    # An id such as "#12" looks like a comment.
    sheet = sheet.with_rows(
        [n for n, row in sheet.comments.items() if n > below and row[0][1:2].isalnum() and row[1:]]
    )
    width = len(sheet.rows[header.top])
    body = [row + ("",) * (width - len(row)) for row in sheet.rows[header.first :]]
    if not body:
        raise sheet.error("has no rows below its header. Add one for each pipe.")
    numeric = [place for key, (place, _) in header.columns.items() if isinstance(known[key], Number)]
    notation = sheet.notation(
        shapes_of([row[i] for row in body if not STATION.fullmatch(row[i])]) for i in numeric
    )
    pipes: dict[str, dict[str, Any]] = {}
    for number, row in enumerate(body, header.first):
        try:
            if not (name := row[header.ids]) or len(row) > width:
                raise ValueError("needs a pipe's id, and no more values than there are headings.")
            keys = {
                key: _number(row[place], unit, notation)
                if place in numeric
                else _name(row[place], known[key])
                for key, (place, unit) in header.columns.items()
                if row[place] not in _BLANK
            }
            if pipes.setdefault(name, keys) != keys:
                raise ValueError(f"gives pipe {name!r:.60} again, with other values. Keep one row for it.")
        except ValueError as error:
            raise sheet.error(str(error), number) from None
    return pipes


def _number(cell: str, unit: str, notation: Notation) -> str:
    if cell.lower() == "none":
        return "none"
    if station := STATION.fullmatch(cell):
        return f"{station_in_metres(station, unit)!r} m"
    text = notation.with_point(cell)
    return f"{text} {unit}".rstrip() if is_bare(text) else text


def _name(cell: str, form: Form) -> str:
    return cell.lower() if isinstance(form, Choice) else cell


def _header(sheet: Sheet, named: Any, known: Mapping[str, Form]) -> _Header:
    """If the case has `named` the columns of any keys, the others are not read."""
    if not isinstance(named, Mapping) or not named.keys() <= {"pipe", *known}:
        raise sheet.error(f"columns must give headings for pipe keys, as in {_EXAMPLE}, not {shown(named)}.")
    ids = (key_of(str(named["pipe"])),) if "pipe" in named else ID_HEADINGS
    chosen = {key_of(str(heading)): key for key, heading in named.items() if key != "pipe"}
    rows = (
        (i, [key_of(cell) for cell in row[:MOST_COLUMNS]]) for i, row in enumerate(sheet.rows[:TITLE_ROWS])
    )
    top, words = next(((i, row) for i, row in rows if len(row) > 1 and set(row).intersection(ids)), (0, []))
    if not words:
        raise sheet.error('needs a header, with "pipe" above the ids and a pipe key above each other column.')
    place = words.index(next(word for word in ids if word in words))
    headings, below = sheet.rows[top], sheet.rows[min(top + 1, len(sheet.rows) - 1)]
    has_no_id = "".join(below[place : place + 1]).strip("()[]") in _BLANK
    joined = with_units(headings, below) if has_no_id else None
    titles = [*sheet.rows[:top], *(row for n, row in sheet.comments.items() if n < sheet.line_numbers[top])]
    columns: dict[str, tuple[int, str]] = {}
    try:
        for i, (word, heading) in enumerate(zip(words, joined or headings, strict=False)):
            if word in chosen or not (chosen or i == place or is_remark(word) or word in ID_HEADINGS):
                key = chosen.get(word) or _key(heading, known)
                if key in columns:
                    raise Fault(f"has two columns for {key}. Keep one.")
                columns[key] = i, _unit(key, known[key], heading, str(named.get(key, "")), titles)
        for key in set(chosen.values()).difference(columns):
            raise Fault(f"has no column {shown(named[key])}. Correct `columns`.")
    except Fault as fault:
        raise sheet.error(fault.message, top) from None
    return _Header(top, top + (2 if joined else 1), place, columns)


def _unit(key: str, form: Form, heading: str, named: str, titles: list[Row]) -> str:
    if not isinstance(form, Number):
        return ""
    column = Column(key, form.unit, (), form.measure)
    own = split_unit(heading)[1] or Heading(heading, column).unit(chosen=True)
    if own and (added := split_unit(named)[1]) and added != own:
        raise Fault(f"has the heading {heading!r:.60}, but `columns` gives it another unit. Correct one.")
    if not (unit := own or split_unit(named)[1]):
        refuse_unit_elsewhere(column, titles)
    return unit


def _key(heading: str, known: Mapping[str, Form]) -> str:
    """The key that a heading names. A unit may follow without brackets, as in "wave_speed_m_s"."""
    word = re.sub("['’]", "", key_of(heading))
    if (key := _SPELLINGS.get(word, word)) in known:
        return key
    for key, form in known.items():
        if isinstance(form, Number) and word.startswith(f"{key}_"):
            rest = heading[len(key) :].strip(" _")
            if Column(key, form.unit, (), form.measure).takes(re.sub("[_ ]", "/", rest)):
                return key
    raise Fault(
        f"the heading {heading!r:.60} is not a pipe key. {suggestion(word, known, 'keys')} "
        f"To read only some columns, name them: {_EXAMPLE}."
    )
