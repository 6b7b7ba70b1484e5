"""What a heading says of its column: the quantity and the unit. No word of it is passed over."""

import re
import unicodedata
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from hammer.io.heading_words import ELEMENTS, NEUTRAL, NODES, QUANTITIES, SCALING, WAVE_SPEED
from hammer.model.faults import Fault
from hammer.model.unit_syntax import ambiguity, parse_unit
from hammer.model.units import Conversion, Measure, conversion

MOST_CHARACTERS = 300
MOST_UNIT_WORDS = 5

_BRACKETS = re.compile(r"[(\[{（]\s*((?:[^()\[\]{}（）]|\([^()]*\))*?)\s*[)\]}）]")
_WORD = re.compile(r"[^\W_]+(?:['’][^\W\d_]+)*|[^\s\w,:;/.=|-]")
_RUN_TOGETHER = re.compile(r"(m3|m³|ft3|l)p?(s|h|hr|d|min)", re.IGNORECASE)
_NO_UNIT = ("", "-", "–", "0-1", "0..1")


class Column(NamedTuple):
    """A column to read: numbers in `unit`, or text if that is None. Its name or an alias says what it is."""

    name: str
    unit: str | None
    aliases: tuple[str, ...] = ()
    measure: Measure | None = None
    verbatim: bool = False  # its numbers are not converted, since its reader makes sense of the heading

    def conversion_from(self, given: str) -> Conversion:
        return conversion(given, self.unit, self.measure)

    def takes(self, given: str) -> bool:
        """Whether this is a common unit of the column's kind."""
        if self.unit is None or given.isdigit() or not parse_unit(given, common=True):
            return False
        try:
            self.conversion_from(given)
        except Fault:
            return False
        return True

    def is_own_unit(self, given: str) -> bool:
        return self.conversion_from(given).of(1.0) == 1


class Fit(IntEnum):
    """How surely a heading is that of a column."""

    NONE = 0
    UNIT = 1
    WORD = 2
    ALIAS = 3
    NAME = 4


def split_unit(cell: str) -> tuple[str, str]:
    """A name, and the unit in the brackets that end it."""
    cell = " ".join(cell.split())
    last = [*_BRACKETS.finditer(cell[:500])][-1:]
    if not last or last[0].end() < len(cell) or last[0][1].lstrip("-").isdigit():  # curve[0] is an index
        return cell, ""
    return cell[: last[0].start()].rstrip(), "" if last[0][1] in _NO_UNIT else last[0][1]


def key_of(cell: str) -> str:
    """A heading without its unit, spelt as the name of a column is."""
    return "_".join(_WORD.findall(split_unit(cell[:MOST_CHARACTERS])[0].lower()))


def as_unit(cell: str) -> str | None:
    """The unit of a cell that holds nothing else, as in a row of units; empty for a dash."""
    bracketed = _BRACKETS.fullmatch(cell[:MOST_CHARACTERS])
    unit = bracketed[1] if bracketed else cell
    if unit in _NO_UNIT:
        return ""
    return unit if not unit[0].isdigit() and (bracketed or parse_unit(unit) or ambiguity(unit)) else None


def loose_units(text: str, column: Column) -> Iterator[tuple[str, int, int]]:
    """Each unit of the column's kind among the words of a text, with where it starts and ends."""
    words = list(_WORD.finditer(text[:MOST_CHARACTERS]))
    first = 0
    while first < len(words):
        start = words[first].start()
        for last in reversed(range(first, min(first + MOST_UNIT_WORDS, len(words)))):
            end = words[last].end()
            unit = next(filter(column.takes, _spellings(text[start:end])), None)
            if unit and not _is_plain_word(text[:start], unit):
                yield unit, start, end
                first = last
                break
        first += 1


def _spellings(words: str) -> list[str]:
    """Where a program writes the heading, "l_s" and "m3h" stand for L/s and m3/h."""
    if together := _RUN_TOGETHER.fullmatch(words):
        return [f"{together[1]}/{together[2]}"]
    return (
        [words.replace("_", " "), re.sub("[_ -]", "/", words)] if words[0].isalpha() or words == "%" else []
    )


def _is_plain_word(before: str, unit: str) -> bool:
    """As in "head in tank", "US level" and "time of day"."""
    return unit.lower() == "in" or unit == "US" or before.lower().endswith(("of ", "of_"))


def _folded(word: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFD", word.lower()) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", plain)


class Heading:
    """A heading, read as that of one column."""

    def __init__(self, text: str, column: Column) -> None:
        self.text, self.column = " ".join(text.split()), column
        names = {column.name.lower(), *column.aliases}
        alike = (
            q for q in QUANTITIES if q.unit == column.unit or column.name == "emitter"
        )  # of any exponent
        self._own = names.union(*(q.words for q in alike if q.words & names))
        self._units: list[str] = []
        self._unread: list[str] = []  # in brackets, and neither a common unit nor known words
        self._bracketed = False
        rest = _BRACKETS.sub(self._take_brackets, WAVE_SPEED.sub("celerity", self.text[:MOST_CHARACTERS]))
        for unit, start, end in list(loose_units(rest, column)):
            self._units.append(unit)
            rest = rest[:start] + " " * (end - start) + rest[end:]
        self._rest = rest

    def _take_brackets(self, match: re.Match[str]) -> str:
        inside = match[1]
        if inside.startswith("in ") and self.column.takes(inside[3:]):
            inside = inside[3:]
        if inside in _NO_UNIT or (inside == "1" and self.column.unit == ""):
            self._bracketed |= self.column.unit == ""
        elif self.column.takes(inside):
            self._units.append(inside)
            self._bracketed = True
        elif all(_folded(word) in self._own or _folded(word) in NEUTRAL for word in _WORD.findall(inside)):
            return f" {inside} "
        else:
            self._unread.append(inside)
        return " "

    @cached_property
    def _words(self) -> list[str]:
        """Those that may say something of the numbers."""
        words = _WORD.findall(self._rest)
        if len(words) == 1 and re.fullmatch("[HhPpQqTtVv][0-9]+", words[0]):  # a symbol, not an id
            return [words[0][0].lower()]
        return [
            word.lower() if len(word) == 1 else _folded(word)
            for before, word in zip(["", *words], words, strict=False)
            if not _is_label(_folded(before), word)
        ]

    def _other_quantity(self) -> str | None:
        """A word that heads the column as something else."""
        named = not self._own.isdisjoint(self._words)
        for word in self._words:
            if self.column.unit is None and word in NODES:
                return word
            if word in self._own or word in NEUTRAL:
                continue
            units = {quantity.unit for quantity in QUANTITIES if word in quantity.words} - {None}
            # With its unit given, "head tank outflow (L/s)" is a flow, but "pressure head (m)" is no head.
            if self.column.unit in units or (units and not (self._bracketed and (named or len(word) == 1))):
                return word
        if self.column.unit is None:  # "ID (mm)" is a bore
            return next((unit for unit in self._unread if parse_unit(unit, common=True)), None)
        return None

    def fit(self) -> Fit:
        key = key_of(self.text)
        if self._other_quantity():
            return Fit.NONE
        if key == self.column.name.lower():
            return Fit.NAME
        if key in self.column.aliases:
            return Fit.ALIAS
        return Fit.WORD if self._own.intersection(self._words) else Fit.UNIT if self._units else Fit.NONE

    def unit(self, chosen: bool = False) -> str | None:
        """The unit of the numbers; None if it names none. Raises `Fault` if it may mean anything else.

        If the case has `chosen` this column, its words need not say what it holds.
        """
        column = self.column
        proper = column.name if column.unit is None else f"{column.name} ({column.unit or '-'})"
        subject = f"the heading {self.text!r:.60}"
        if not chosen and (word := self._other_quantity()):
            raise Fault(
                f"{subject} says {word!r}, but this column must hold the {column.name}. "
                f'Give that, and head it "{proper}".'
            )
        if column.unit is None:
            return None
        if len(self.text) > MOST_CHARACTERS:
            raise Fault(f'{subject} has over {MOST_CHARACTERS} characters. Shorten it, as to "{proper}".')
        units, labels = list(self._units), list(self._unread)
        if labels and not self._bracketed:
            units.append(labels.pop())
        try:
            values = {column.conversion_from(unit).of(1.0) for unit in units}
        except Fault as fault:
            raise Fault(f"{subject}: {fault.message}") from None
        remedy = f'Give the one unit of its numbers in brackets, as in "{proper}".'
        labels_hold_units = any(ambiguity(label) or any(loose_units(label, column)) for label in labels)
        if len(values) > 1 or labels_hold_units:
            raise Fault(f"{subject} has more than one unit. {remedy}")
        if scaling := SCALING.search(" ".join([self._rest, *labels]).replace("_", " ")):
            raise Fault(f"{subject} seems to scale its numbers, by {scaling[0]!r}. {remedy}")
        if not self._bracketed and not self._unread:
            if self._words[-1:] == ["in"] and column.takes("in") and not units:
                raise Fault(f"{subject} may be in inches. {remedy}")
            for word in () if chosen else self._words:
                if word not in self._own and word not in NEUTRAL:
                    raise Fault(
                        f"{subject} holds {word!r:.40}, which is no {column.name} or unit of one. {remedy}"
                    )
        return units[0] if units else "" if self._bracketed else None


def _is_label(before: str, word: str) -> bool:
    """Whether a word only tells one element from another, as in "pump 2", "valve B" or "J12"."""
    if before in ELEMENTS or before == "#":
        return word.isdecimal() or (len(word) == 1 and word.isupper()) or _is_label("", word)
    if re.fullmatch("[1-9]", word):
        return bool(before)
    is_id = re.fullmatch("[A-Za-z]{1,8}[0-9]+", word) and not parse_unit(word, common=True)
    stem = word.rstrip("0123456789").lower()
    return bool(is_id) and (stem in NEUTRAL or (len(stem) <= 2 and not ambiguity(stem)))
