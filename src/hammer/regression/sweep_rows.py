"""The table of a sweep from its CSV file, in which each value of a series or an envelope has a column."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.errors import CaseError
from hammer.io.headings import split_unit
from hammer.io.measured.table import RawColumn, Table, is_gap
from hammer.io.numerals import is_numeric
from hammer.io.result_csv import unescaped
from hammer.io.sheet import Sheet
from hammer.model import Case
from hammer.model.display import SYSTEMS
from hammer.model.faults import Fault
from hammer.model.unit_syntax import parse_unit
from hammer.model.units import conversion
from hammer.regression.labels import COUNTERS
from hammer.regression.tolerances import WATER
from hammer.results.quantities import unit_of
from hammer.results.result import Array
from hammer.studies.files import table_rows
from hammer.studies.table_units import in_units
from hammer.studies.wide_tables import PATTERN, by_path

if TYPE_CHECKING:
    import xarray

_TEXTS = ("status", "reason", "verdict", "warnings")

Column = tuple[str, str, Array]  # its name, unit and values


def as_datasets(sides: list[Any]) -> list[xarray.Dataset]:
    """If one is a CSV file, the other is laid out as it would be in one."""
    sides = [side if isinstance(side, Sheet) else _ungathered(side) for side in sides]
    files = {number: _read(side) for number, side in enumerate(sides) if isinstance(side, Sheet)}
    if not files:
        return sides
    whole = next((side for side in sides if not isinstance(side, Sheet)), None)
    if whole is None:
        return [_dataset(files[number], WATER, None) for number in (0, 1)]
    (number, columns), weight = files.popitem(), whole.attrs.get("specific_weight", WATER)
    # The labels within a heading are in the file's units.
    headings = {column[:2] for column in columns}
    layouts = (_laid_out(in_units(whole, system)) for system in SYSTEMS)
    own = max(layouts, key=lambda layout: len(headings & {column[:2] for column in layout}))
    tables = [_dataset(each, weight, list(map(str, whole.coords))) for each in (columns, own)]
    return tables[::-1] if number else tables


def _ungathered(table: xarray.Dataset) -> xarray.Dataset:
    """A wide file that xarray itself has opened has one coordinate for many parameters."""
    is_whole = all(values.ndim == 2 for values in table.variables.values() if PATTERN in values.attrs)
    return by_path(table) if is_whole else table


def _laid_out(table: xarray.Dataset) -> list[Column]:
    if "status" not in table:
        raise CaseError("Only the table of a sweep can be compared with a CSV file. Save this one as NetCDF.")
    headings, *rows = table_rows(table)
    return [
        (name, "" if unit in (None, "1") else unit, np.array(values))
        for (name, unit), values in zip(headings, zip(*rows, strict=True), strict=True)
    ]


def _read(sheet: Sheet) -> list[Column]:
    headings, *rows = sheet.rows
    raw = [
        RawColumn(heading, [row[place] if place < len(row) else "" for row in rows])
        for place, heading in enumerate(map(unescaped, headings))
    ]
    numeric = [
        column
        for column in raw
        if column.heading not in _TEXTS
        and all(_is_number(cell) or is_gap(cell) for cell in set(column.cells))
    ]
    table = Table(
        sheet.name, raw, lambda row: f"line {sheet.line_numbers[row + 1]}", [], sheet.point_is_decimal
    )
    table.settle_notation(numeric)
    numbers = {column.heading: table.numbers(column)[0] for column in numeric}
    return [
        (*split_unit(heading), numbers[heading])
        if heading in numbers
        else (heading, "", np.array([unescaped(cell) for cell in cells]))
        for heading, cells, _, _ in raw
    ]


def _is_number(cell: str) -> bool:
    return is_numeric(cell) and not cell.strip("0123456789+-.,eE ")


def _dataset(columns: list[Column], weight: float, coordinates: Sequence[str] | None) -> xarray.Dataset:
    import xarray

    labels: dict[str, Any] = {}
    variables: dict[str, Any] = {}
    for name, unit, values in columns:
        if coordinates is None:  # the parameters come first
            is_label = not variables and (name in COUNTERS or _is_parameter(name))
        else:
            is_label = name in COUNTERS or any(name == x or name.startswith(f"{x} ") for x in coordinates)
            is_label |= not variables and _is_parameter(name)
        si, factor = _in_si(name, unit, weight)
        if values.dtype.kind in "fiu":
            values = values * factor
        if name == "warnings":
            name, values = (
                "warnings.cavitation",
                np.array(["cavitation" in x.split() for x in values.tolist()]),
            )
        (labels if is_label else variables)[name] = (
            "row",
            _as_label(values) if is_label else values,
            {"units": si},
        )
    return xarray.Dataset(variables, labels)


def _as_label(values: Array) -> Array:
    """A file cannot tell the id "10" from a number."""
    with suppress(ValueError):
        return values.astype(float) if values.dtype.kind != "b" else values.astype(str)
    return values


def _is_parameter(name: str) -> bool:
    table, _, rest = name.partition(".")
    is_output = table == "network" or (table == "forces" and ".force" in rest)
    return table in Case.model_fields and not is_output


def _in_si(name: str, unit: str, weight: float) -> tuple[str, float]:
    """The SI unit of a column, and the factor to it. One that no output has stays as it is."""
    if unit == "psi" and ("pressure_head" in name or "margin" in name):
        return "m", conversion(unit, "Pa").of(1.0) / weight
    if unit and parse_unit(unit, common=True):
        for si in ("m", "m2", "m/s", "Pa", *map(unit_of, ("flow", "volume_max", "force", "power", "time"))):
            with suppress(Fault):
                return si, conversion(unit, si, "step").of(1.0)
    return unit, 1.0
