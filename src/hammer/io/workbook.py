"""The cells of one sheet of an Excel workbook, as the text that a CSV file would hold."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import islice, repeat
from typing import Any

from hammer.errors import CaseError, printable
from hammer.io.numerals import is_numeric, unmistakable
from hammer.model.faults import shown, suggestion
from hammer.model.unit_syntax import parse_unit

MAX_UNPACKED_BYTES = 50_000_000
MOST_PARTS = 10_000
MOST_ROWS = 1_048_576  # Excel's own limit
MOST_CELLS = 5_000_000  # with the empty ones within each row
PROBED_ROWS = 200  # of each sheet, to find the one that holds a table
UNCALCULATED = "#UNCALCULATED!"

_ZIP, _COMPOUND_FILE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_MOST = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
_REMEDY = "Save it again as .xlsx, or as CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(
    data: bytes, name: str, sheet: str | None, clock: bool = False
) -> tuple[str, list[tuple[int, list[str]]]]:
    """The name of the sheet, and its rows with their numbers. With no `sheet`, only one may hold a table."""
    if data.startswith(_COMPOUND_FILE):
        raise CaseError(f"{name}: is an old .xls workbook, or has a password. {_REMEDY}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the styles and extensions that openpyxl leaves out
            book = _Workbook(data, name)
            title = book.only_table() if sheet is None else book.named(sheet)
            return title, list(book.rows(title, _clock_text if clock else _text))
    except CaseError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl have no common base
        raise CaseError(
            f"{name}: is damaged, or is no Excel workbook ({printable(error)[:100]}). {_REMEDY}"
        ) from None


class _Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            # zipfile unpacks no more of a part than its stated size.
            if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                raise self._too_large(f"{MAX_UNPACKED_BYTES / 1e6:g} MB, unpacked")
            if "content.xml" in archive.namelist():
                raise CaseError(f"{name}: is an OpenDocument file. {_REMEDY}")
            self._has_formulas = self._never_calculated = False
            elements = 0
            for part in parts:
                with archive.open(part) as file:
                    content = file.read(part.file_size + 1)  # which also checks its CRC
                if part.filename.endswith(".xml"):
                    # Counted here, since openpyxl would take many seconds to come to the limit.
                    elements += content.count(b"<") - content.count(b"</")
                    if elements > MOST_CELLS or content.count(b"<row") > MOST_ROWS + 1:
                        raise self._too_large(_MOST)
                    self._has_formulas |= bool(_FORMULA.search(content))
                    self._never_calculated |= b'fullCalcOnLoad="1"' in content
        self._values = self._opened(data_only=True)
        self._cells = self._characters = 0

    def _opened(self, data_only: bool) -> dict[str, Any]:
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(self.data), read_only=True, data_only=data_only, keep_links=False)
        sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some programs state too few rows, which would be cut off
        return sheets

    def _too_large(self, limit: str) -> CaseError:
        return CaseError(f"{self.name}: is larger than the limit of {limit}. Copy the table to a new file.")

    def named(self, sheet: str) -> str:
        for title in self._values:
            if title.strip().casefold() == sheet.strip().casefold():
                return sheet if sheet in self._values else title
        hint = suggestion(sheet, self._values, "sheets")
        raise CaseError(f"{self.name}: has no sheet {shown(sheet)}. {hint}")

    def only_table(self) -> str:
        titles = [title for title, sheet in self._values.items() if sheet.sheet_state == "visible"]
        if len(titles) > 1:
            filled = {title: rows for title in titles if (rows := list(self._probe(title)))}
            titles = [title for title, rows in filled.items() if any(rows)] or list(filled) or titles[:1]
        if len(titles) != 1:
            raise CaseError(
                f"{self.name}: has more than one sheet with numbers. Name one, as in "
                f'{{ file = "…", sheet = "…" }}. {suggestion("", titles or self._values, "sheets")}'
            )
        return titles[0]

    def _probe(self, title: str) -> Iterator[bool]:
        """Whether each of the first rows that are not empty holds a number."""
        for row in islice(self._values[title].iter_rows(values_only=True), PROBED_ROWS):
            if cells := [str(value) for value in row if value is not None]:
                yield any(map(is_numeric, cells))

    def rows(self, title: str, text_of: Callable[[Any], str]) -> Iterator[tuple[int, list[str]]]:
        formulas = self._opened(data_only=False)[title].iter_rows() if self._has_formulas else repeat(())
        for number, (row, written) in enumerate(
            zip(self._values[title].iter_rows(), formulas, strict=False), 1
        ):
            self._cells += len(row)
            if number > MOST_ROWS or self._cells > MOST_CELLS:
                raise self._too_large(_MOST)
            if not row:
                continue
            texts = [text_of(cell) for cell in row]
            for place, cell in enumerate(written):
                if cell.data_type == "f" and self._lacks_value(row[place]):
                    texts[place] = UNCALCULATED
            self._characters += sum(map(len, texts))
            if self._characters > MAX_UNPACKED_BYTES:
                raise self._too_large(f"{MAX_UNPACKED_BYTES / 1e6:g} MB of text")
            yield number, texts

    def _lacks_value(self, cell: Any) -> bool:
        """Programs that write formulas without working them out store no value, or 0."""
        return (cell.value is None and cell.data_type == "n") or (self._never_calculated and cell.value == 0)


def _clock_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else _text(cell)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{unmistakable(repr(value.total_seconds()))} s"
    if not isinstance(value, int | float):
        return f"#DATE {value.isoformat()}".replace(" ", ":") + "!"
    number = Decimal(repr(value))
    unit, station_digits = _shown_as(cell.number_format)
    if station_digits:
        stations, rest = divmod(abs(number), 10**station_digits)
        whole, point, decimals = f"{rest:f}".partition(".")
        text = f"{'-' * (number < 0)}{stations}+{whole.zfill(station_digits)}{point}{decimals}"
    else:
        text = unmistakable(f"{number * 100:f}" if unit == "100%" else repr(value).removesuffix(".0"))
    return f"{text} {unit.removeprefix('100')}".rstrip()


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[str, int]:
    """What a cell's format adds to its number: a unit, and how many digits follow the + of a chainage."""
    first = number_format[:255].split(";")[0]
    bare = _LITERAL.sub("", first)
    if "%" in bare:
        return "100%", 0
    words = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(first)).strip("+ ")
    station = re.search(r'[0#][\\"]?\+"?(0{2,3})(?!0)', first)
    is_unit = words and not words[0].isdigit() and parse_unit(words, common=True)
    return words if is_unit else "", len(station[1]) if station else 0
