"""The unit of a measured column, and whether its pressures are gauge or absolute."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from hammer.io.header import refuse_unit_elsewhere
from hammer.io.heading_words import SCALING
from hammer.io.headings import Column, as_unit, loose_units, split_unit
from hammer.io.measured.paths import PRESSURES
from hammer.io.measured.table import RawColumn, Table
from hammer.model.faults import Fault, shown
from hammer.model.liquid import current_liquid
from hammer.model.unit_syntax import LENGTH, ambiguity, parse_unit, split_datum
from hammer.model.units import conversion

_ABSOLUTE = re.compile(r"(?<![a-z])(p?abs|absolute?|absolue|absoluta|absolutdruck)(?![a-z])", re.IGNORECASE)
_GAUGE = re.compile(r"(?<![a-z])(gauge|gage|relative|rel)(?![a-z])", re.IGNORECASE)


class Scale(NamedTuple):
    """SI = reading × factor + offset."""

    factor: float
    offset: float = 0.0
    gauge_assumed: bool = False


def scale_of(table: Table, column: RawColumn, key: str, si: str, mapped: str, in_cells: str) -> Scale:
    """From all that names a unit: the heading, the row below it, `columns` and the cells. They must agree.

    Raises `Fault`.
    """
    words, stated = _stated(column, key, si, bool(mapped or in_cells))
    units = [unit for unit in (mapped, in_cells, *stated) if unit and unit != "1"]
    factors = [_factor(split_datum(unit)[0] if key in PRESSURES else unit, key, si) for unit in units]
    for unit, factor in zip(units, factors, strict=True):
        if not math.isclose(factor, factors[0], rel_tol=1e-9):
            raise Fault(f"has two units, {shown(units[0])} and {shown(unit)}. Keep the true one.")
    if not mapped and (scaling := SCALING.search(words.replace("_", " "))):
        raise Fault(f"seems to scale its numbers, by {scaling[0]!r}. Give their true unit in brackets.")
    if not units and si and as_unit(column.remark or "-") != "" and column.remark != "1":
        raise Fault(f"has {shown(column.remark)} below its heading, which is no known unit. Give its unit.")
    if not units:
        for kind in _kinds(key, si):
            refuse_unit_elsewhere(kind._replace(name=column.heading), table.titles)
    factor = factors[0] if factors else 1.0
    if key not in PRESSURES:
        if key == "head" and _ABSOLUTE.search(words) and not mapped:
            raise Fault("says absolute, but a head is a level. Name it pressure_head, with the unit m abs.")
        return Scale(factor)
    datum = _datum(table, words, units)
    if datum != "absolute":
        return Scale(factor, 0.0, datum is None)
    if (liquid := current_liquid()) is None:
        raise Fault("is absolute, and the atmosphere is not known here. Give the case too.")
    weight = 1.0 if key == "pressure" else liquid.density * liquid.gravity
    return Scale(factor, -liquid.atmospheric_pressure / weight)


def _kinds(key: str, si: str) -> list[Column]:
    """The units to look for. A head is often taken for a pressure, so both are looked for."""
    return [Column(key, unit) for unit in (("Pa", "m") if key == "head" or key in PRESSURES else (si,))]


def _stated(column: RawColumn, key: str, si: str, known: bool) -> tuple[str, list[str]]:
    """The words of a heading that may describe its numbers, and the units among them."""
    name, bracketed = split_unit(column.heading)
    units, words = [], [] if column.pattern else [name]
    for text, sure in (
        (bracketed.removeprefix("in "), True),
        (as_unit(column.remark) or column.remark, False),
    ):
        if _is_unit(text, key, si):
            units.append(text)
        elif text and (
            ambiguity(text)
            or (sure and not known and not _ABSOLUTE.fullmatch(text) and not _GAUGE.fullmatch(text))
        ):
            _factor(text, key, si)  # which says what is wrong
        else:
            words.append(text)
    text = " ".join(words).strip()
    # A lone letter, or "at", is more likely to be part of a name, unless it ends a heading with no unit.
    sure = known or bool(units)
    for kind in _kinds(key, si) if si else [Column(key, "")]:
        units += [
            unit
            for unit, _, end in loose_units(text, kind)
            if (len(unit) > 1 and unit.lower() != "at")
            or (end == len(text) and not sure and not unit.isupper())
        ]
    if key == "head" or key in PRESSURES:
        units += [word for word in re.findall(r"[^\W_]{4,}", text) if split_datum(word)[1]]
    return text, units


def _is_unit(text: str, key: str, si: str) -> bool:
    if not text or text[0].isdigit():
        return False
    try:
        return bool(_factor(text, key, si))
    except Fault:
        return bool(parse_unit(split_datum(text)[0], common=True))


def _factor(unit: str, key: str, si: str) -> float:
    parsed = parse_unit(unit, common=True)
    if key == "pressure_head" and not (parsed and parsed.powers == LENGTH):
        pascals, liquid = conversion(unit, "Pa").of(1.0), current_liquid()
        if liquid is None:
            raise Fault(f"{shown(unit)} depends on the liquid, which is not known here. Give the case too.")
        return pascals / (liquid.density * liquid.gravity)
    try:
        return conversion(unit, si, "head" if key in ("head", "level") else None).of(1.0)
    except Fault:
        if key == "head" and Column(key, "Pa").takes(split_datum(unit)[0]):
            raise Fault(
                f"{shown(unit)} is a pressure, but a head includes the elevation. Name it pressure instead."
            ) from None
        raise


def _datum(table: Table, words: str, units: list[str]) -> str | None:
    data: set[str] = {datum for unit in units if (datum := split_datum(unit)[1])}
    data |= {"absolute"} if _ABSOLUTE.search(words) else set()
    # "Gauge 2" may only be the instrument, so the word yields to a unit.
    data |= {"gauge"} if _GAUGE.search(words) and not data else set()
    if len(data) > 1:
        raise Fault("is called both gauge and absolute. Keep the true one.")
    if not data:
        for title in (" ".join(row) for row in table.titles):
            marks = [split_datum(word)[1] for word in re.findall(r"[^\W_]{3,}(?:\(a\))?", title[:300])]
            if _ABSOLUTE.search(title) or "absolute" in marks:
                raise Fault(
                    f"may be absolute, since a title says {shown(title)}. Say so in its unit, "
                    "as bara or kPa abs, or else as barg or kPa gauge."
                )
    return data.pop() if data else None
