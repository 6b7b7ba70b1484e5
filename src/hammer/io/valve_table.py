"""A maker's table of a valve: Cv, Kv or relative capacity, against percent open or degrees."""

import math
import re
from typing import Any

from hammer.errors import CaseError
from hammer.io.headings import Column
from hammer.io.table_source import TableSource
from hammer.io.tables import Cells, find_cells

_TRAVEL = (
    "travel",
    "position",
    "stroke",
    "lift",
    "angle",
    "rotation",
    "disc",
    "disk",
    "disc_angle",
    "degrees",
)
_CAPACITIES = ("cv", "kv", "kvs", "tau", "τ", "coefficient", "flow_coefficient", "relative_capacity")
_COEFFICIENT = re.compile(r"(?<![a-z])([ck])_?v(?![a-rt-z])", re.IGNORECASE)
_DEGREES = re.compile(r"[°º]|(?<![a-z])deg(?:rees?|s)?(?![a-z])", re.IGNORECASE)
_PERCENT = re.compile(r"%|per ?cent|(?<![a-z])pct", re.IGNORECASE)
# What makers write beside Cv and Kv. Any other unit would make it another coefficient.
_USUAL_UNITS = {
    "cv": re.compile(
        r"(?:us ?)?(?:gpm|gal/min)(?:\W*(?:√|sqrt|at 1)?\W*psi\W*(?:0\.5|1/2|½)?\W*)?", re.IGNORECASE
    ),
    "kv": re.compile(r"m\^?[3³]/hr?(?:\W*(?:√|sqrt|at 1)?\W*bar\W*(?:0\.5|1/2|½)?\W*)?", re.IGNORECASE),
}
_OTHER_UNIT = re.compile(
    r"/|gpm|\b(?:imp|imperial|uk|lps|lpm|cfs|kpa|bar|psi|thousands?)\b|[x×] ?10", re.IGNORECASE
)


def read_valve_table(source: Any) -> dict[str, list[float]]:
    """The columns "opening", from 0 to 1, and "capacity", "cv" or "kv"."""
    source = TableSource.of(source)
    columns = [
        Column("opening", "", _TRAVEL, verbatim=True),
        Column("capacity", "", _CAPACITIES, verbatim=True),
    ]
    table = find_cells(source, columns)
    travel_marks, capacity_marks = (_take_marks(table, column) for column in (0, 1))
    travel, capacities = table.values()
    if (kind := _kind(table, capacity_marks)) == "capacity":
        capacities = _shares(capacities, capacity_marks)
    return {"opening": _openings(table, travel, capacities, travel_marks), kind: capacities}


def _take_marks(table: Cells, column: int) -> str:
    """The heading of a column, with any % or ° that its cells carry, which are taken off them."""
    marked = [re.fullmatch(r"(.*?) ?(%|[°º]|deg)?", cell[:100], re.DOTALL) for cell in table.cells[column]]
    cells = [(match[1], match[2] or "") for match in marked if match]
    marks = {mark for number, mark in cells if mark or number.strip("0.,")}
    if len(marks) > 1:
        raise table.sheet.error("has a unit on only some cells of a column. Give it in the heading alone.")
    table.cells[column] = [number for number, _ in cells]
    return " ".join([table.header.texts[column], *marks])


def _kind(table: Cells, heading: str) -> str:
    kinds = {f"{letter.lower()}v" for letter in _COEFFICIENT.findall(heading)}
    kinds = kinds or {kind for kind in _USUAL_UNITS if table.source.names(kind)}
    if _PERCENT.search(heading) or re.search(r"(?i)relative|ratio|[ck]v\w{0,4} ?/ ?[ck]v", heading):
        return "capacity"
    if len(kinds) == 1:
        kind = kinds.pop()
        if not _OTHER_UNIT.search(_USUAL_UNITS[kind].sub("", heading)):
            return kind
    elif not kinds and (table.source.names("capacity") or re.search(r"(?i)capacity|tau|τ|^\W*$", heading)):
        return "capacity"
    raise table.sheet.error(
        f'the heading {heading.strip()!r:.60} is not plainly one of "Cv" (US gpm at 1 psi), '
        '"Kv" (m3/h at 1 bar) and "capacity" (relative). Head the column with one of them.'
    )


def _shares(numbers: list[float], heading: str) -> list[float]:
    return [number / 100 for number in numbers] if _PERCENT.search(heading) else numbers


def _openings(table: Cells, travel: list[float], capacities: list[float], heading: str) -> list[float]:
    furthest = max(travel)
    grows = capacities[travel.index(furthest)] >= capacities[travel.index(min(travel))]
    is_angle = _DEGREES.search(heading) or ("angle" in heading.lower() and furthest == 90)
    if is_angle and not _PERCENT.search(heading):
        if grows and not math.isclose(furthest, 90):
            raise _unsure(table, f"ends at {furthest:g}°, but an open valve is taken to be at 90°")
        return [angle / 90 if grows else 1 - angle / 90 for angle in travel]  # some count from open
    if not _PERCENT.search(heading) and furthest > 1:
        if furthest != 100:
            raise _unsure(table, f"has openings up to {furthest:g}, with no unit")
        heading += " %"
    shares = _shares(travel, heading)
    if re.search(r"(?i)clos|shut", heading):
        return [1 - share for share in shares]
    return shares


def _unsure(table: Cells, problem: str) -> CaseError:
    return table.sheet.error(
        f'{problem}. Give them as "Opening (%)" up to 100, or as "Angle (deg)" up to 90.'
    )
