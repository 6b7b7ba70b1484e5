"""Tables for people, as text or HTML, in SI or US units."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hammer.errors import printable
from hammer.model.display import Units, figures

MOST_ROWS = 20
CHAINAGE = "chainage"  # stands for the unit of a column that is written as 4+250


@dataclass(frozen=True)
class Listing:
    """`columns` maps each heading to its SI unit, or to None for text.

    The `legend` says what the figures cover, and the `note` which rows were left out.
    """

    title: str
    columns: Mapping[str, str | None]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    legend: str = ""

    def shortened(self, limit: int | None, which: str, *rankings: Sequence[float]) -> Listing:
        """Itself if it fits the limit. Else its first rows, or those that lead each ranking, highest first.

        `which` says in the note what the rows that are kept have in common.
        """
        every = range(len(self.rows))
        if limit is None or len(every) <= limit:
            return self
        share = max(limit // (len(rankings) or 1), 1)
        orders = [sorted(every, key=rank.__getitem__, reverse=True) for rank in rankings] or [list(every)]
        kept = dict.fromkeys(row for order in orders for row in order[:share])
        note = left_out(len(kept), len(every), which)
        return replace(self, rows=[self.rows[row] for row in kept], note=note)

    def cells(self, units: Units) -> list[list[str]]:
        """For each column that has any value: its heading, its unit, then its cells."""
        found = []
        for (heading, si), values in zip(self.columns.items(), zip(*self.rows, strict=True), strict=False):
            if all(value is None for value in values):
                continue
            if si is None:
                found.append([heading, "", *(printable("-" if v is None else v) for v in values)])
            elif si == CHAINAGE:
                found.append([heading, "", *("-" if v is None else units.chainage(v) for v in values)])
            else:
                scale = units(si)
                found.append([heading, scale.unit, *figures([v if v is None else scale(v) for v in values])])
        return found

    def text(self, units: Units) -> str:
        columns = []
        for cells in self.cells(units):
            widths = [_width(cell) for cell in cells]
            gaps = [" " * (widest - width) for widest in [max(widths)] for width in widths]
            left = self.columns[cells[0]] is None
            columns.append([c + gap if left else gap + c for c, gap in zip(cells, gaps, strict=True)])
        lines = [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]
        lines += [f"  {text}" for text in (self.legend, self.note) if text]
        return "\n".join(filter(None, [printable(self.title), *lines]))

    def html(self, units: Units) -> str:
        headings, symbols, *rows = zip(*self.cells(units), strict=True)
        head = [f"{name} ({unit})" if unit else name for name, unit in zip(headings, symbols, strict=True)]
        lines = [
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in [("th", head), *(("td", row) for row in rows)]
        ]
        below = f"{self.legend} {self.note}".strip()
        caption = html.escape(f"{self.title}. {below}" if below else self.title)
        return f"<table><caption>{caption}</caption>{''.join(lines)}</table>"


def left_out(shown: int, count: int, which: str) -> str:
    return "" if shown == count else f"Only {shown} of {count:,} are shown: {which}."


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
