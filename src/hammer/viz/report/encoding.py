"""How numbers and tables travel to the page."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


def packed(values: ArrayLike) -> str:
    """Single-precision floats in base 64: seven digits in a third of the room that text would take."""
    with np.errstate(over="ignore"):
        return b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


class RunNumber(str):
    """A cell that names a run. The page shows the run's number and colour in its place."""

    run: int

    @classmethod
    def of(cls, name: str, runs: Iterable[str]) -> RunNumber:
        cell = cls(name)
        cell.run = list(runs).index(name)
        return cell


class HtmlTable(NamedTuple):
    """A table of text. Its first `labels` columns hold words, and the others numbers."""

    caption: str
    header: Sequence[str]
    rows: list[Sequence[str]]
    total: int
    labels: int = 1
    note: str = ""
    pairs: bool = False
    """Whether its rows are short pairs of a key and a value, which may flow into columns."""
    printed: int | None = None
    """How many of its rows go on paper, if not all."""


def listing(
    caption: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    total: int,
    most: int,
    order: str = "first",
    labels: int = 1,
) -> HtmlTable:
    """The first `most` of `total` rows, with a note if there are more."""
    note = f"The {order} {most:,} of {total:,} are listed." if total > most else ""
    return HtmlTable(caption, header, list(islice(rows, most)), total, labels, note)
