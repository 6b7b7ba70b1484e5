"""Result files: NetCDF-4 that any reader opens, with a manifest from which hammer restores the whole result.

The manifest is JSON in the byte variable `hammer_manifest`. It holds whatever is not an array of numbers,
and a checksum of each array, so that a damaged or edited file is refused instead of misread.
"""

from __future__ import annotations

import io
import json
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from hammer.errors import CaseError, Notice, printable
from hammer.io.atomic import atomic_write
from hammer.io.text import unreadable
from hammer.model import Case
from hammer.results import dataset
from hammer.results.result import Array, Result, Series, SummaryTable

FORMAT = 1
FORMAT_ATTRIBUTE = "hammer_result_format"
MANIFEST = "hammer_manifest"
MOST_BYTES = 8_000_000_000  # of one array: twice the largest record that a run may make
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_BLOCK = 1 << 20  # values handled at once, to bound the copies of a large record


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    # HDF5 crashes the process after a write fails, as on a full disk. So it writes only to memory.
    image = io.BytesIO()
    _write(result, image)
    with atomic_write(path, "wb", result.case.input_files) as file:
        file.write(image.getbuffer())


def _write(result: Result, image: io.BytesIO) -> None:
    import h5netcdf
    import h5py

    coordinates = dataset.coordinates(result)
    arrays = coordinates | dataset.variables(result)
    checksums = {name: _checksum(array.values) for name, array in arrays.items() if array.units}
    manifest = np.frombuffer(json.dumps(_manifest(result) | {"checksums": checksums}).encode(), np.uint8)
    arrays[MANIFEST] = dataset.NamedArray(("manifest_byte",), manifest, "1")
    with h5netcdf.File(image, "w") as file:
        file.attrs[FORMAT_ATTRIBUTE] = FORMAT
        for key, value in dataset.attributes(result).items():
            file.attrs[key] = _storable(value) if isinstance(value, str) else value
        for name, (dimensions, values, units) in arrays.items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.dimensions[dimension] = size
            if units is None:
                texts = np.array([_storable(text) for text in values], dtype=object)
                file.create_variable(name, dimensions, h5py.string_dtype(), data=texts)
                continue
            options = {"compression": "gzip", "fletcher32": True} if name == MANIFEST else {}
            variable = file.create_variable(name, dimensions, values.dtype, **options)
            variable.attrs["units"] = units
            if dimensions[-1] in result.places and name not in coordinates:
                variable.attrs["coordinates"] = f"{dimensions[-1]}_pipe {dimensions[-1]}_distance"
            for rows in _blocks(values):
                variable[rows] = values[rows]


def open_result(path: str | os.PathLike[str]) -> Result:
    """Read the result that `Result.save` or ``hammer run -o`` wrote.

    Parameters
    ----------
    path : str or path-like
        The NetCDF file.

    Returns
    -------
    Result
        The whole result, with its case.

    Raises
    ------
    CaseError
        If the file is missing, damaged, not a result of hammer, or in a later format.
    """
    import h5py

    name = printable(path)
    try:
        with Path(path).open("rb") as stream:
            mark = stream.read(len(_HDF5_MARK))
    except (OSError, TypeError, ValueError) as error:
        raise unreadable(name, error) from None
    foreign = CaseError(
        f"{name}: is not the result of a hammer run. Make one with hammer run CASE -o run.nc."
    )
    if mark != _HDF5_MARK:
        raise foreign
    try:
        with h5py.File(path, "r", locking=False) as file:
            if FORMAT_ATTRIBUTE not in file.attrs:
                raise foreign
            if (version := int(np.ravel(file.attrs[FORMAT_ATTRIBUTE])[0])) > FORMAT:
                raise CaseError(
                    f"{name}: has result format {version}, but this release reads format {FORMAT}. "
                    "Upgrade hammer."
                )
            return _restored(file, name)
    except CaseError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise CaseError(
            f"{name}: is damaged, or was changed after it was saved ({printable(error)[:200]}). "
            "Run the case again."
        ) from None


def _manifest(result: Result) -> dict[str, Any]:
    return {
        "version": result.version,
        "case": result.case.to_dict(),
        "source": result.case.source,
        "series": {name: [series.dimension, series.ids] for name, series in result.series.items()},
        "tables": {name: [t.section, t.ids, list(t.columns)] for name, t in result.tables.items()},
        "envelope": list(result.cells),
        "places": list(result.places),
        "cavities": result.cavities,
        "breaches": result.breaches,
        "warnings": result.warnings,
        "run": result.run,
    }


def _restored(file: Any, file_name: str) -> Result:
    def whole(name: str) -> Array:
        if file[name].nbytes > MOST_BYTES:
            raise ValueError(f"{name} is larger than the limit of {MOST_BYTES / 1e9:g} GB")
        return file[name][...]

    def read(name: str) -> Array:
        values = whole(name)
        if _checksum(values) != manifest["checksums"][name]:
            raise ValueError(f"the values of {name} do not match their checksum")
        return values

    manifest = json.loads(whole(MANIFEST).tobytes())
    try:
        case = Case.from_dict(manifest["case"], manifest["source"])
    except CaseError as error:
        raise CaseError(
            f"{file_name}: holds a case from hammer {printable(manifest['version'])} that this release "
            f"cannot read. Upgrade hammer. ({error})"
        ) from None
    piped = bool(case.pipes)
    return Result(
        case=case,
        time=read("time"),
        series={name: Series(along, ids, read(name)) for name, (along, ids) in manifest["series"].items()},
        tables={
            name: SummaryTable(
                section, ids, {key: read(dataset.column_variable(name, key)) for key in columns}
            )
            for name, (section, ids, columns) in manifest["tables"].items()
        },
        cell_counts=read("pipe_cells") if piped else np.zeros(0, dtype=np.intp),
        cells={name: read(f"envelope_{name}") if piped else np.zeros(0) for name in manifest["envelope"]},
        places={name: read(f"{name}_distance") for name in manifest["places"]},
        cavities=_with_chainage(manifest["cavities"]),
        breaches=_with_chainage(manifest["breaches"]),
        warnings=[Notice(*warning) for warning in manifest["warnings"]],
        run=manifest["run"],
        version=manifest["version"],
    )


def _with_chainage(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The pipes of release 0.1.0 had none."""
    return [point if "chainage" in point else point | {"chainage": None} for point in points]


def _blocks(values: Array) -> list[slice]:
    rows = max(_BLOCK // max(values[:1].size, 1), 1)
    return [slice(first, min(first + rows, len(values))) for first in range(0, len(values), rows)]


def _checksum(values: Array) -> list[int]:
    total = 0
    for rows in _blocks(values):
        total = zlib.crc32(np.ascontiguousarray(values[rows], dtype="<f8").data, total)
    return [total, *values.shape]


def _storable(text: str) -> str:
    """NetCDF text cannot hold a NUL or half a surrogate pair. The manifest keeps the exact text."""
    return text.encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00")
