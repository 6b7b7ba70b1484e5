"""The cells of a table, from a CSV file as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from os import PathLike

from hammer.errors import CaseError, Notice, printable
from hammer.files.context import locate
from hammer.io.numerals import Notation, is_numeric
from hammer.io.text import encoding_notice, read_text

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

    def error(self, message: str, row: int | None = None) -> CaseError:
        return CaseError(f"{self.name}{'' if row is None else f', line {self.line_numbers[row]}'}: {message}")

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
    path: str | PathLike[str], notices: list[Notice] | None = None, separator: str | None = None
) -> Sheet:
    """If the encoding had to be guessed, a warning is added to `notices`."""
    path = locate(path)
    name = printable(path)
    text, guessed = read_text(path, MAX_BYTES)
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
    try:
        separator = declared[1] if declared else separator or _separator(text)
        rows, line_numbers, comments = _split(text, separator)
    except (csv.Error, ValueError) as error:
        raise CaseError(f"{name}: cannot be read as CSV ({error}). Check its quotes.") from None
    if not rows:
        raise CaseError(f"{name}: is empty. Add its rows.")
    if guessed and notices is not None:
        notices.append(encoding_notice(f"table {printable(path.name)}"))
    return Sheet(name, rows, line_numbers, comments, separator == ",", separator == " ")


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


def _split(text: str, separator: str) -> tuple[list[Row], list[int], dict[int, Row]]:
    stream = io.StringIO(text)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    line_numbers: list[int] = []
    comments = {}
    for count, raw in enumerate(reader):
        if count == HEAD_ROWS and _is_tidy(text[text.rfind("\n", 0, stream.tell() - 1) :], separator):
            first = reader.line_num
            rows += map(tuple, chain([raw], reader))
            line_numbers += range(first, reader.line_num + 1)
            break
        cells = tuple(map(str.strip, raw))
        if cells and not cells[-1]:
            cells = cells[: next((end for end in range(len(cells), 0, -1) if cells[end - 1]), 0)]
        if not cells:
            continue
        if cells[0][:1] == "#" and _is_comment(cells):
            comments[reader.line_num] = cells
        else:
            rows.append(cells)
            line_numbers.append(reader.line_num)
    if rows and not any(row[0] for row in rows):
        margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        rows = [row[margin:] for row in rows]
    return rows, line_numbers, comments
