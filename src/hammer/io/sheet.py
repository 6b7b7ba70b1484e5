"""The cells of a table, from a workbook, or from a CSV file as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from hammer.errors import CaseError, Notice, printable
from hammer.files.context import locate
from hammer.io.numerals import Notation, is_numeric
from hammer.io.table_source import TableSource
from hammer.io.text import as_text, encoding_notice, read_bytes
from hammer.io.workbook import UNCALCULATED, is_workbook, read_workbook

MAX_BYTES = 50_000_000
HEAD_ROWS = 100  # after these, a tidy file is split in one go

Row = tuple[str, ...]

_PLAIN = {"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
_QUOTED = re.compile(r'(?<![^\n\t;|, ])"(?:[^"]|"")*+"')  # not the mark of inches in 12"


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, without empty cells at their ends or empty columns at the left.

    What reads a table sees only this, whatever kind of file it came from.
    """

    name: str
    rows: list[Row]
    line_numbers: list[int]
    comments: dict[int, Row] = field(default_factory=dict)  # by line number
    point_is_decimal: bool = True  # otherwise 1.200 may be thousands
    spaced: bool = False  # spaces part the cells, and so also the words of a heading
    margin: int = 0  # the empty columns that were left out
    line_word: str = "line"
    stem: str = ""  # of the file's name, in lower case

    def error(self, message: str, row: int | None = None) -> CaseError:
        if row is None:
            return CaseError(f"{self.name}: {message}")
        if UNCALCULATED in self.rows[row]:
            message += (
                " A formula there has no stored value: open the workbook in a spreadsheet, and save it."
            )
        return CaseError(f"{self.name}, {self.line_word} {self.line_numbers[row]}: {message}")

    def notation(self, shapes: Iterable[set[str]]) -> Notation:
        """How the sheet writes its numbers, from the `shapes_of` its numeric columns."""
        try:
            return Notation(set().union(*shapes), self.point_is_decimal)
        except ValueError as error:
            raise self.error(str(error)) from None

    def with_rows(self, line_numbers: Sequence[int]) -> "Sheet":
        """The sheet with these of its comments taken as rows after all."""
        if not line_numbers:
            return self
        comments = dict(self.comments)
        rows = dict(zip(self.line_numbers, self.rows, strict=True))
        rows |= {number: comments.pop(number) for number in line_numbers}
        numbers = sorted(rows)
        return replace(
            self, rows=[rows[number] for number in numbers], line_numbers=numbers, comments=comments
        )


def read_sheet(
    source: Any, notices: list[Notice] | None = None, separator: str | None = None, clock: bool = False
) -> Sheet:
    """`source` is as `TableSource.of` takes it. If the encoding is guessed, `notices` gains a warning.

    With `clock`, a workbook's dates and times read as a clock shows them, and not as faults and seconds.
    """
    source = TableSource.of(source)
    path = locate(source.file)
    name = printable(path)
    data = read_bytes(path, MAX_BYTES)
    if is_workbook(data):
        return replace(_from_workbook(data, name, source.sheet, clock), stem=path.stem.lower())
    if path.suffix.lower() == ".xlsx":
        raise CaseError(f"{name}: is damaged, or is no Excel workbook. If it is text, name it .csv.")
    if source.sheet is not None:
        raise CaseError(f"{name}: is not a workbook, so it has no sheets. Leave out the sheet.")
    text, guessed = as_text(data, name)
    text = _plain(text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
    try:
        separator = declared[1] if declared else separator or _separator(text)
        sheet = _split(name, text, separator)
    except (csv.Error, ValueError) as error:
        raise CaseError(f"{name}: cannot be read as CSV ({error}). Check its quotes.") from None
    if guessed and notices is not None:
        notices.append(encoding_notice(f"table {printable(path.name)}"))
    return replace(_trimmed(sheet), stem=path.stem.lower())


def _plain(text: str) -> str:
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    return text


def _from_workbook(data: bytes, name: str, wanted: str | None, clock: bool) -> Sheet:
    title, rows = read_workbook(data, name, wanted, clock)
    sheet = Sheet(f"{name}, sheet {title!r:.60}", [], [], line_word="row")
    for number, cells in rows:
        _add_row(sheet, number, [cell if cell.isascii() else _plain(cell) for cell in cells])
    return _trimmed(sheet)


def _add_row(sheet: Sheet, number: int, raw: list[str]) -> None:
    cells = tuple(map(str.strip, raw))
    if cells and not cells[-1]:
        cells = cells[: next((end for end in range(len(cells), 0, -1) if cells[end - 1]), 0)]
    if cells and cells[0][:1] == "#" and _is_comment(cells):
        sheet.comments[number] = cells
    elif cells:
        sheet.rows.append(cells)
        sheet.line_numbers.append(number)


def _trimmed(sheet: Sheet) -> Sheet:
    if not sheet.rows:
        raise sheet.error("is empty. Add its rows.")
    if any(row[0] for row in sheet.rows):
        return sheet
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in sheet.rows)
    return replace(sheet, rows=[row[margin:] for row in sheet.rows], margin=margin)


def _separator(text: str) -> str:
    """The first separator that splits most of the last lines; a title may hold any of them."""
    lines = [line.strip(" ") for line in _QUOTED.sub("x", text[-20_000:]).split("\n") if line.strip()]
    last = [line for line in lines if not line.startswith("#")][-20:]
    for separator in "\t;|,":
        if sum(separator in line for line in last) > len(last) / 2:
            return separator
    return " " if last and all(map(is_numeric, last[-1].split()[1:] or [""])) else "\t"


def _is_comment(cells: Row) -> bool:
    """A spreadsheet's "#N/A" or "#REF!" is a cell, and so is an id such as "#12" before a number."""
    if re.fullmatch(r"#(N/?[AV]|\S+[!?])", cells[0]):
        return False
    return cells[0] == "#" or cells[0][1] == " " or not any(map(is_numeric, cells[1:2]))


def _is_tidy(text: str, separator: str) -> bool:
    """Whether each line is one row of ASCII cells, with nothing to trim or leave out."""
    marks = {'"', "#", "\n\n", f"{separator}\n", *" \t\v\f"} - {separator}
    return text.isascii() and not text.endswith(separator) and not any(mark in text for mark in marks)


def _split(name: str, text: str, separator: str) -> Sheet:
    stream = io.StringIO(text)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    sheet = Sheet(name, [], [], {}, separator == ",", separator == " ")
    for count, raw in enumerate(reader):
        if count == HEAD_ROWS and _is_tidy(text[text.rfind("\n", 0, stream.tell() - 1) :], separator):
            first = reader.line_num
            sheet.rows.extend(map(tuple, chain([raw], reader)))
            sheet.line_numbers.extend(range(first, reader.line_num + 1))
            break
        _add_row(sheet, reader.line_num, raw)
    return sheet
