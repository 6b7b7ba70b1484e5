"""The table of a sweep as rows, and as a NetCDF or CSV file."""

from __future__ import annotations

import io
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, printable
from hammer.files.protection import files_read, protect
from hammer.io.atomic import atomic_path, atomic_write
from hammer.io.result_csv import text_cell
from hammer.io.scenario_table import FACTOR_UNIT
from hammer.studies.designs import FACTOR_ON
from hammer.studies.large_variables import large_names
from hammer.studies.streamed_netcdf import append_variables
from hammer.studies.study import check_table_size
from hammer.studies.table import FLAG_PREFIX, WIDE_FORMAT
from hammer.studies.table_units import in_units
from hammer.studies.wide_tables import LEAST_ELEMENTS, by_element

if TYPE_CHECKING:
    import xarray

BLOCK_CELLS = 200_000
INPUT_FILES = "hammer_input_files"  # in a table's `encoding`, which is not saved

P = ParamSpec("P")
T = TypeVar("T")


def noting_inputs(study: Callable[P, T]) -> Callable[P, T]:
    """Have the table of a study remember the files that it was made from, for `save_table` to spare."""

    @wraps(study)
    def noted(*args: P.args, **keys: P.kwargs) -> T:
        with files_read() as files:
            found = study(*args, **keys)
        table: Any = getattr(found, "scan", found)
        table.encoding[INPUT_FILES] = tuple(files)
        return found

    return noted


def check_table_file(path: str | PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".nc", ".nc4", ".csv"):
        raise CaseError(
            f"{printable(path)}: a table is written as NetCDF or CSV. End its name in .nc or .csv."
        )


def save_table(table: xarray.Dataset, path: str | PathLike[str], units: str | None = None) -> None:
    """Write the table of a sweep to a file, whole or not at all.

    Parameters
    ----------
    table : xarray.Dataset
        What `sweep`, `worst_envelope` or `open_table` returned.
    path : str or path-like
        A NetCDF (.nc) or CSV (.csv) file. NetCDF is always in SI, and takes large variables block by block.
    units : {"si", "us"}, optional
        The units of a CSV file; by default, the `report.units` of the case that was swept.

    Raises
    ------
    CaseError
        If the suffix is another, or the file is an input of the sweep.
    """
    check_table_file(path)
    protect([path], table.encoding.get(INPUT_FILES, ()))
    if Path(path).suffix.lower() == ".csv":
        check_table_size(table.nbytes, f"End {printable(path)} in .nc, which is written in blocks.")
        _write_csv(in_units(table, units), path)
    else:
        _write_netcdf(table, path)


def _write_netcdf(table: xarray.Dataset, path: str | PathLike[str]) -> None:
    if (wide := by_element(table, LEAST_ELEMENTS)) is not table:
        table = wide.assign_attrs(hammer_sweep_format=WIDE_FORMAT)
    # NetCDF has no slash in its names, so a division sign stands in for it.
    names = map(str, (*table.variables, *table.dims))
    table = table.rename({name: name.replace("/", "∕") for name in names if "/" in name})
    # Strings of their own length would take some 50 bytes a scenario.
    encoding = {name: {"dtype": "S1"} for name in ("status", "verdict") if name in table}
    # While a Dask client is open, xarray would send the open file to its scheduler as the name of a lock.
    local = (
        sys.modules["dask"].config.set(scheduler="sync") if "distributed" in sys.modules else nullcontext()
    )
    large = large_names(table)
    image = io.BytesIO()  # HDF5 crashes the process if a write fails under it, as on a full disk
    with local:
        table.drop_vars(large).to_netcdf(image, engine="h5netcdf", encoding=encoding)
    with atomic_path(path) as draft:
        draft.write_bytes(image.getbuffer())
        if large:
            append_variables(draft, table, large)


def _write_csv(table: xarray.Dataset, path: str | PathLike[str]) -> None:
    texts = {text for x in table.variables.values() if x.dtype.kind in "OU" for text in x.values.flat}
    factors = {name for name, x in table.coords.items() if x.attrs.get("long_name", "").startswith(FACTOR_ON)}
    rows = table_rows(table)
    with atomic_write(path) as file:
        if not all(str(text).isascii() for text in (*table.variables, *texts)):
            file.write("\ufeff")  # without the mark, Excel misreads UTF-8
        units = ((name, FACTOR_UNIT if name in factors else unit) for name, unit in next(rows))
        headings = (name if unit in (None, "", "1") else f"{name} ({unit})" for name, unit in units)
        file.write(",".join(map(text_cell, headings)) + "\n")
        file.writelines(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: Any) -> str:
    return text_cell(value) if isinstance(value, str) else "" if math.isnan(value) else repr(value)


def table_rows(table: xarray.Dataset) -> Iterator[Sequence[Any]]:
    """The name and unit of each column, then a row for each scenario, or each cell of a worst envelope.

    A series or an envelope takes a column for each of its values, and all the flags share one.
    """
    if "head_max_scenario" in table:
        table = table[[name for name, values in table.data_vars.items() if values.dims == ("cell",)]]
    frame = table["status" if "status" in table else "head_max"]
    columns: dict[tuple[str, str | None], Array] = {}
    for name in [*frame.coords, *table.data_vars]:
        variable = table.variables[name]
        inner = {str(axis): size for axis, size in variable.sizes.items() if axis not in frame.dims}
        values = variable.set_dims({**frame.sizes, **inner}).values
        labels = [_labels(table, axis) for axis in inner]
        for index in np.ndindex(*inner.values()):
            place = "".join(f" {label[i]}" for label, i in zip(labels, index, strict=True))
            columns[f"{name}{place}", variable.attrs.get("units")] = values[(..., *index)]
    flags = {key[0]: columns.pop(key) for key in list(columns) if key[0].startswith(FLAG_PREFIX)}
    yield [*columns, *[("warnings", None)] * bool(flags)]
    block = max(BLOCK_CELLS // len(columns), 1)
    for start in range(0, frame.size, block):
        rows = slice(start, start + block)
        cells = [values.flat[rows].tolist() for values in columns.values()]
        codes = np.full(len(cells[0]), "", dtype=object)
        for name, flagged in flags.items():
            codes[flagged.flat[rows]] += " " + name.removeprefix(FLAG_PREFIX)
        yield from zip(*cells, *[map(str.strip, codes)] * bool(flags), strict=True)


def _labels(table: xarray.Dataset, dimension: str) -> list[str]:
    names = [name for name in table.coords if table.variables[name].dims == (dimension,)]
    parts = [
        [f"{name}={x:.12g}" if isinstance(x, float) else f"{name}={x}" for x in table[name].values.tolist()]
        for name in names
    ]
    parts = parts or [[f"[{index}]" for index in range(table.sizes[dimension])]]  # of a function's array
    return [" ".join(words) for words in zip(*parts, strict=True)]
