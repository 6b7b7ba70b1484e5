"""A result as named arrays with dimensions and units: the layout of both `to_xarray` and result files."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hammer.results.quantities import unit_of

if TYPE_CHECKING:
    import xarray

    from hammer.results.result import Array, Result

_UNPREFIXED = ("node", "link", "pump", "leg")


class NamedArray(NamedTuple):
    dimensions: tuple[str, ...]
    values: Array
    units: str | None = None
    """None for text."""


def column_variable(dimension: str, column: str) -> str:
    """The variable that holds a column of the summary: `head_max`, but `pipe_head_max`."""
    return column if dimension in _UNPREFIXED or dimension.endswith("_trigger") else f"{dimension}_{column}"


def coordinates(result: Result) -> dict[str, NamedArray]:
    found = {"time": NamedArray(("time",), result.time, "s")}
    for series in result.series.values():
        name = f"{series.dimension}_pipe" if series.dimension in result.places else series.dimension
        found[name] = _text(series.dimension, series.ids)
    for dimension, distances in result.places.items():
        found[f"{dimension}_distance"] = NamedArray((dimension,), distances, "m")
    for dimension, name in _table_dimensions(result).items():
        found[name] = _text(name, result.tables[dimension].ids)
    return found


def variables(result: Result) -> dict[str, NamedArray]:
    found = {
        name: NamedArray(("time", series.dimension), series.values, unit_of(name))
        for name, series in result.series.items()
    }
    for dimension, name in _table_dimensions(result).items():
        for column, values in result.tables[dimension].columns.items():
            found[column_variable(dimension, column)] = NamedArray((name,), values, unit_of(column))
    if len(result.cell_counts):
        found["pipe_cells"] = NamedArray(("pipe",), result.cell_counts, "1")
        for name, values in result.cells.items():
            found[f"envelope_{name}"] = NamedArray(("cell",), values, unit_of(name))
    for dimension, rows in (("cavity", result.cavities), ("breach", result.breaches)):
        for key in rows[0] if rows else ():
            if key == "chainage" and all(row[key] is None for row in rows):
                continue
            name, cells = f"{dimension}_{key.removesuffix('_max')}", [row[key] for row in rows]
            if isinstance(cells[0], str):
                found[name] = _text(dimension, cells)
            else:
                found[name] = NamedArray((dimension,), np.array(cells, dtype=float), unit_of(key))
    return found


def attributes(result: Result) -> dict[str, Any]:
    return {
        "title": result.case.title,
        "hammer_version": result.version,
        "case_hash": result.case_hash,
        **{key: value for key, value in result.run.items() if type(value) in (int, float, str)},
        "warnings": json.dumps([warning._asdict() for warning in result.warnings]),
        "case": json.dumps(result.case.to_dict()),
    }


def to_xarray(result: Result) -> xarray.Dataset:
    import xarray

    def copied(arrays: dict[str, NamedArray]) -> dict[str, Any]:
        return {
            name: (dimensions, values.copy(), {"units": units} if units else {})
            for name, (dimensions, values, units) in arrays.items()
        }

    dataset = xarray.Dataset(copied(variables(result)), copied(coordinates(result)), attributes(result))
    if "cell" in dataset.dims:
        owners = np.repeat(dataset["pipe"].values, result.cell_counts)
        dataset = dataset.assign_coords(cell_pipe=("cell", owners)).set_coords("envelope_distance")
    for name in ("cell_pipe", "point_pipe", "field_pipe"):
        if name in dataset.coords:
            dataset = dataset.set_xindex(name)
    return dataset


def _table_dimensions(result: Result) -> dict[str, str]:
    """Extremes cover every element. Where the time series do not, the extremes lie along `all_nodes`."""
    recorded = {series.dimension: series.ids for series in result.series.values()}
    return {
        dimension: dimension if recorded.get(dimension, table.ids) == table.ids else f"all_{dimension}s"
        for dimension, table in result.tables.items()
    }


def _text(dimension: str, texts: list[str]) -> NamedArray:
    return NamedArray((dimension,), np.array(texts, dtype=object))
