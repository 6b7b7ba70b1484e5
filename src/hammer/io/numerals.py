"""Numbers as spreadsheets write them: with either decimal mark, and perhaps in groups of three digits."""

import re
from collections.abc import Iterable, Sequence

NUMERAL = re.compile(r"[-+]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*")
_EXPONENT = re.compile(r"[eE][-+]?[0-9]+")
_BARE = re.compile(rf"[-+]?[.0-9]+(?:{_EXPONENT.pattern})?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,200: a decimal, or thousands
_GROUPED = {
    ".": re.compile(r"[-+]?(?:[1-9][0-9]{0,2}(?:[, '’][0-9]{3})+|[0-9]*)(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?(?:[1-9][0-9]{0,2}(?:[. '’][0-9]{3})+|[0-9]*)(?:,[0-9]*)?"),
}
_UNGROUPED = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_ONES = str.maketrans("023456789\1", "1111111110")


def is_numeric(cell: str) -> bool:
    """Whether the cell begins as a number does."""
    return NUMERAL.match(cell) is not None


def is_bare(text: str) -> bool:
    """Whether a text from `with_point` is a number and no more."""
    return _BARE.fullmatch(text) is not None


def unmistakable(number: str) -> str:
    """A number with a decimal point, written so that the point cannot be taken to part thousands."""
    return f"{number}0" if _EITHER.fullmatch(number) else number


def shapes_of(cells: Sequence[str]) -> set[str]:
    """The cells with 1 for every digit but a leading 0. A million numbers have only a few shapes."""
    text = "\0" + "\0".join(cells)
    for start in ("\0", "\0-", "\0+"):
        text = text.replace(f"{start}0", f"{start}\1")
    return set(text.translate(_ONES).split("\0")[1:])


class Notation:
    """How one table writes its numbers, settled by those that can be read in only one way."""

    def __init__(self, shapes: Iterable[str], point_is_decimal: bool) -> None:
        marks: set[str] = set()
        for shape in shapes:
            if numeral := NUMERAL.match(shape):
                fits = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(numeral[0])]
                if len(fits) == 2 and _EXPONENT.match(shape, numeral.end()):  # no thousands in 1.200e3
                    fits = [mark for mark in fits if mark in numeral[0]]
                marks.update(fits if len(fits) == 1 else ())
        if len(marks) > 1:
            raise ValueError("has both decimal points and decimal commas. Use one of them throughout.")
        self._doubtful = "" if marks else "," if point_is_decimal else ".,"
        self._mark = marks.pop() if marks else "."

    def with_point(self, cell: str) -> str:
        """A cell that begins with a number, rewritten with a decimal point and no grouping."""
        if not cell:
            raise ValueError("has an empty cell where a number is needed. Fill it in, or remove the row.")
        numeral = NUMERAL.match(cell)
        if numeral is None or not _GROUPED[self._mark].fullmatch(numeral[0]):
            raise ValueError(f"{cell!r:.60} is not a number. Correct it, or remove the row.")
        if self._doubtful and _EITHER.fullmatch(numeral[0]) and numeral[0][-4] in self._doubtful:
            raise ValueError(
                f"{cell!r:.60} may be a decimal or thousands. Remove the separator, or add a decimal place."
            )
        return numeral[0].translate(_UNGROUPED[self._mark]) + cell[numeral.end() :]

    def all_with_points(self, cells: Sequence[str], shapes: Iterable[str]) -> list[str] | None:
        """`with_point` of a whole column at once; None unless every cell is a sound number and no more."""
        for shape in shapes:
            try:
                if not is_bare(self.with_point(shape)):
                    return None
            except ValueError:
                return None
        return "\0".join(cells).translate(_UNGROUPED[self._mark]).split("\0")
