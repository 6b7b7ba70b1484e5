"""A table of a pump's four quadrants, whose heading says which of the two usual angles it has."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

from hammer.errors import CaseError
from hammer.io.header import TITLE_ROWS
from hammer.io.heading_words import ALIASES
from hammer.io.headings import Column, key_of
from hammer.io.sheet import read_sheet
from hammer.io.table_source import TableSource
from hammer.io.tables import read_table

_THETA = ("theta", "θ", "ϑ")
_IS_THETA = re.compile(rf"(?:angle_)?(?:{'|'.join(_THETA)})(?:_|$)")


def read_suter_table(source: Any) -> dict[str, list[float]]:
    """The columns "WH", "WB", and "x" or "theta". Of a table with both angles, the one that is in order."""
    source = TableSource.of(source)
    if any(map(source.names, _THETA)):
        return _columns(source, "theta")
    sheet = read_sheet(source)
    lines = [*sheet.rows[:TITLE_ROWS], *sheet.comments.values()]
    keys = {key_of(cell.lstrip("# ")) for line in lines if len(line) > 2 for cell in line[:50]}
    if source.names("x") or not any(map(_IS_THETA.match, keys)):
        return _columns(source, "x")
    if "x" in keys:
        if max(map(len, sheet.rows), default=0) < 4:
            raise sheet.error(
                "has both angles, x and theta, but not both of WH and WB. Add the missing column."
            )
        with suppress(CaseError):
            columns = _columns(source, "x")
            if all(earlier < later for earlier, later in pairwise(columns["x"])):
                return columns
    return _columns(source, "theta")


def _columns(source: TableSource, angle: str) -> dict[str, list[float]]:
    aliases = (*_THETA, "theta_deg", "theta_rad", "angle") if angle == "theta" else ALIASES.get(angle, ())
    columns = [Column(angle, "rad", aliases), *(Column(x, "", ALIASES.get(x, ())) for x in ("WH", "WB"))]
    return {column.name: values for column, values in zip(columns, read_table(source, columns), strict=True)}
