"""Where the wanted columns of a table are, and in which units, from the lines above its data."""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import zip_longest
from typing import NamedTuple

from hammer.io.headings import MOST_CHARACTERS, Column, Fit, Heading, as_unit, key_of, loose_units, split_unit
from hammer.io.numerals import is_numeric
from hammer.io.sheet import Row, Sheet
from hammer.model.faults import Fault

MOST_COLUMNS = 1000
TITLE_ROWS = 50
TITLE_WORDS = 2000  # of those just above the header, searched for a unit

_NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity)|n/?a|null|none|#.*", re.IGNORECASE)


class Header(NamedTuple):
    first_row: int  # of the data
    width: int
    places: list[int]
    units: list[str]  # empty for the column's own
    texts: list[str]  # the heading of each column, if it has one


def find_header(sheet: Sheet, columns: Sequence[Column], chosen: Sequence[str | None]) -> Header:
    """`chosen` has the heading or letter by which the case picks out each column, or None."""
    first = _below_title_block(sheet, columns, chosen) or _first_row(sheet, columns)
    if first == len(sheet.rows):
        raise sheet.error(f"has no rows of numbers. Give the columns {_listed(columns)}.")
    above = dict(zip(sheet.line_numbers, sheet.rows[:first], strict=False))
    comments = {n: uncommented(row) for n, row in sheet.comments.items() if n < sheet.line_numbers[first]}
    known = [
        column._replace(aliases=(*column.aliases, key_of(name))) if name else column
        for column, name in zip(columns, chosen, strict=True)
    ]
    texts = _take_headings(above, known)
    if not texts and comments and _best_fit(comments[max(comments)], columns) >= Fit.WORD:
        texts = _take_headings(comments, columns)  # as NumPy writes a header
    width = max(map(len, sheet.rows[first:]))
    texts = rejoined(texts, width)
    if sheet.spaced and len(texts) > max(width, len(columns)):
        raise sheet.error("has more words in its header than it has columns. Put each heading in quotes.")
    if len(texts) > MOST_COLUMNS:
        raise sheet.error(
            f"has {len(texts):,} columns, and the limit is {MOST_COLUMNS:,}. Keep those to use."
        )
    picked = {i: _picked(sheet, texts, width, name) for i, name in enumerate(chosen) if name}
    places = _places(sheet, first, texts, columns, {i: place for i, (place, _) in picked.items()})
    headings = [texts[place] if place < len(texts) else "" for place in places]
    for i, (_, added) in picked.items():
        headings[i] += f" ({added})" if added else ""
    titles = [row for _, row in sorted((above | comments).items(), reverse=True)]
    units = []
    for heading, column, name in zip(headings, columns, chosen, strict=True):
        try:
            stated = (texts or heading) and not column.verbatim
            unit = Heading(heading, column).unit(chosen=bool(name)) if stated else None
            if unit is None and not column.verbatim:
                others = [cell for i, cell in enumerate(sheet.rows[first]) if i not in places]
                refuse_unit_elsewhere(column, [*((cell,) for cell in others), *titles])
        except Fault as fault:
            raise sheet.error(fault.message) from None
        units.append(unit or "")
    widest = max(len(texts), len(columns), width if picked and not texts else 0)
    return Header(first, widest, places, units, headings)


def _picked(sheet: Sheet, texts: list[str], width: int, name: str) -> tuple[int, str]:
    """The place of the column that a case picks out, and any unit that the case adds to its heading."""
    bare, unit = split_unit(name)
    for same, added in ((_spelling, ""), (key_of, unit)):
        places = [place for place, text in enumerate(texts) if text and same(text) == same(name)]
        if len(places) > 1:
            raise sheet.error(
                f"has {len(places)} columns headed {name!r:.60}. Give the letter of one instead."
            )
        if places:
            return places[0], added
    if re.fullmatch("[A-Z]{1,2}", bare):
        place = (
            reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), bare, 0) - 1 - sheet.margin
        )
        if 0 <= place < width:
            return place, unit
    listed = ", ".join(f"{text!r:.40}" for text in texts[:25])
    raise sheet.error(
        f"has no column {name!r:.60}. " + (f"Its headings are {listed}." if texts else "Give a letter.")
    )


def _spelling(text: str) -> str:
    return " ".join(text.casefold().split())


def _below_title_block(sheet: Sheet, columns: Sequence[Column], chosen: Sequence[str | None]) -> int | None:
    """Where the data begin, if lines such as "Job no., 1234" stand above a header that names every column."""
    if any(column.unit is None for column in columns):
        return None  # a row of its data would look just like them
    titled = False
    for i, cells in enumerate(sheet.rows[:TITLE_ROWS]):
        if _is_data(cells):
            if is_numeric(next(filter(None, cells))):
                return None
            titled = True
        elif titled and i + 1 < len(sheet.rows):
            keys = [key_of(cell) for cell in cells[:50]]
            if all(
                (name and key_of(name) in keys) or (len(cells) >= len(columns) and _fits(cells, column))
                for column, name in zip(columns, chosen, strict=True)
            ):
                above = sheet.rows[:i]
                if any(
                    len(row) == len(cells) and all(map(is_numeric, row[1:])) and len(row) > 2 for row in above
                ):
                    return None
                return i + 2 if with_units(cells, sheet.rows[i + 1]) else i + 1
    return None


def _fits(cells: Row, column: Column) -> bool:
    return any(Heading(cell, column).fit() >= Fit.WORD for cell in cells[:50])


def with_units(names: Row, below: Row) -> list[str] | None:
    """Headings joined to the row below them, if that holds nothing but units."""
    units = []
    for cell in below:
        if (unit := as_unit(cell)) is None:
            return None
        units.append(unit if unit or not cell else "-")
    return [
        f"{name} ({unit})" if unit and (not (own := split_unit(name)[1]) or unit not in (own, "-")) else name
        for name, unit in zip_longest(names, units, fillvalue="")
    ]


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(column.name for column in columns)


def uncommented(row: Row) -> Row:
    first = row[0].lstrip("# ")
    return (first, *row[1:]) if first else row[1:]


def _best_fit(cells: Row, columns: Sequence[Column]) -> Fit:
    if len(cells) < len(columns):
        return Fit.NONE
    return max(Heading(cell, column).fit() for cell in cells[:50] for column in columns)


def _first_row(sheet: Sheet, columns: Sequence[Column]) -> int:
    """Where the data begin: after a header that names a column, or else at the first line with a number."""
    rows = sheet.rows
    names = {name for column in columns for name in (column.name.lower(), *column.aliases)}
    skip = 1 if columns[0].unit is None else 0  # an id may be a word or a number
    for i, cells in enumerate(rows):
        if _is_data(cells[skip:]):
            return i
        if len(cells) >= len(columns) and not names.isdisjoint(map(key_of, cells[:MOST_COLUMNS])):
            below = rows[i + 1] if i + 1 < len(rows) else ("0",)
            is_id = skip and len(below) < len(columns)
            return i + 2 if not is_id and with_units(cells, below) else i + 1
    return len(rows)


def _is_data(cells: Row) -> bool:
    """Whether a line is meant as data, even if a value in it is bad: that must not pass as a title."""
    if len(cells) == 1 and re.search(r"\s\S+\s", cells[0]):
        return False  # a title that begins with a number
    return any(is_numeric(cell) or _NO_VALUE.fullmatch(cell) or _is_odd_number(cell) for cell in cells)


def _is_odd_number(cell: str) -> bool:
    """Digits and no letter, as with a dash for the minus sign, or full-width digits."""
    return any(map(str.isdecimal, cell)) and not any(map(str.isalpha, cell))


def _take_headings(lines: dict[int, Row], columns: Sequence[Column]) -> list[str]:
    """Take the header out of the lines. It has one line, or two if the second only goes on from the first."""
    numbers = list(lines)
    wide = [number for number in numbers if len(lines[number]) >= len(columns)]
    if len(numbers) > 1 and numbers[-2] in wide:
        upper, lower = lines[numbers[-2]], lines[numbers[-1]]
        if _best_fit(lower, columns) < Fit.WORD or _best_fit(upper, columns) >= Fit.ALIAS:
            joined = with_units(upper, lower)
            if joined is None and len(upper) == len(lower):
                joined = [f"{top} {bottom}" for top, bottom in zip(upper, lower, strict=True)]
            if joined:
                del lines[numbers[-2]], lines[numbers[-1]]
                return joined
    return list(lines.pop(wide[-1])) if wide else []


def rejoined(texts: list[str], width: int) -> list[str]:
    """Where spaces or commas separate the cells, they also part a heading from its unit."""
    joined: list[str] = []
    for i, text in enumerate(texts[:MOST_COLUMNS]):
        spare = len(joined) + len(texts) - i > width
        if spare and joined and text and (as_unit(text) is not None or text == "in"):
            joined[-1] += f" {text}"
        else:
            joined.append(text)
    return joined + texts[MOST_COLUMNS:]


def _places(
    sheet: Sheet, first: int, texts: list[str], columns: Sequence[Column], found: dict[int, int]
) -> list[int]:
    """Where each column is, unless it is `found`: under the heading that fits it best, or else in order."""
    if len(set(found.values())) < len(found):
        raise sheet.error("has one column picked out twice. Correct `columns`.")
    fits = [[Heading(text, column).fit() for text in texts] for column in columns]
    for fit in (Fit.NAME, Fit.ALIAS, Fit.WORD, Fit.UNIT):
        for i in (i for i in range(len(columns)) if i not in found):
            places = [
                place for place, own in enumerate(fits[i]) if own == fit and place not in found.values()
            ]
            if len(places) == 1:
                found[i] = places[0]
            elif places and fit > Fit.UNIT and len(texts) > len(columns):
                raise sheet.error(
                    f"has both {texts[places[0]]!r:.60} and {texts[places[1]]!r:.60}. "
                    f'Keep one, or name the one to use: columns = {{ {columns[i].name} = "…" }}.'
                )
    if len(texts) > len(columns):
        others = [cell for row in sheet.rows[first : first + 1000] for cell in row[len(columns) :]]
        if len(found) < len(columns) and any(map(is_numeric, others)):
            raise sheet.error(
                f"has {len(texts)} columns. Keep {len(columns)}, or head those to use: {_listed(columns)}."
            )
    free = (place for place in range(len(columns)) if place not in found.values())
    return [found[i] if i in found else next(free) for i in range(len(columns))]


def refuse_unit_elsewhere(column: Column, lines: list[Row]) -> None:
    """Numbers must not be taken as SI under a title such as "Flows in L/s", or beside a column of units."""
    words = 0
    for cell in (text for cells in lines for text in (*cells, " ".join(cells))):
        if words > TITLE_WORDS:
            return
        words += cell[:MOST_CHARACTERS].count(" ") + 1
        for unit, start, end in loose_units(cell, column):
            before, after = cell[:start].rstrip(), cell[end:].strip()
            if column.is_own_unit(unit) or before[-1:].isdigit():  # "100 L/s" is some other flow
                continue
            announced = re.search(r"(?i)(\b(in|en|em|units?)\W*|[(\[])$", before)
            alone = before[-1:] in ":=" and after[:1] in ",;."
            if announced or alone or "/" in (column.unit or ""):
                raise Fault(
                    f"mentions the unit {unit}, but not in the heading of the {column.name}. "
                    f'Head that column with its unit, as in "{column.name} ({unit})".'
                )
