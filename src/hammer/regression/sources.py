"""What each side of a comparison is: a result, a sweep's table, or a table of series or of single values."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hammer.errors import CaseError, printable
from hammer.files.protection import note_inputs
from hammer.io.measured import Measured, read_measured
from hammer.io.measured.extremes import SUMMARY_FILES, header_of_values, is_of_values, values_in, values_of
from hammer.io.measured.layout import is_file, sheet_of
from hammer.io.measured.paths import Output
from hammer.io.result_file import FORMAT_ATTRIBUTE, open_result
from hammer.io.sheet import Sheet
from hammer.model import Case
from hammer.model.liquid import units_for
from hammer.results.result import Result

SWEEP_FORMAT = "hammer_sweep_format"
_NOT_TABLES = (".nc", ".nc4", ".h5", ".toml", ".inp")


class Tabled(NamedTuple):
    """All that a table, or a folder of hammer's own, gives to compare."""

    measured: Measured | None
    values: dict[Output, float]
    folder: bool = False
    own: bool = False  # whether the values are a file of hammer's


def opened(source: Any, stack: ExitStack) -> Any:
    """A Result or a Dataset for a NetCDF file. A Dataset is read as it is needed, until the stack closes."""
    if not isinstance(source, str | PathLike) or not is_file(source):
        return source
    note_inputs([source])
    marks = _format_marks(source)
    if marks is None and Path(source).suffix.lower() not in _NOT_TABLES:
        return source
    if marks is None or FORMAT_ATTRIBUTE in marks:
        return open_result(source)
    import xarray

    from hammer.studies.table import FORMAT

    name = printable(source)
    if marks.get(SWEEP_FORMAT, 0) > FORMAT:
        raise CaseError(f"{name}: was written by a later release. Upgrade hammer.")
    # HDF5 would refuse the name of a file that is open elsewhere.
    stream = stack.enter_context(Path(source).open("rb"))  # noqa: SIM115
    options: dict[str, Any] = {"decode_times": SWEEP_FORMAT not in marks, "decode_timedelta": False}
    try:
        dataset = stack.enter_context(xarray.open_dataset(stream, engine="h5netcdf", cache=False, **options))
    except (OSError, LookupError, ValueError, RuntimeError) as error:
        raise CaseError(f"{name}: is damaged ({printable(error)[:200]}). Write it again.") from None
    if not dataset.data_vars:
        return open_result(source)  # which says that it is none
    # NetCDF has no slash in its names, so a division sign stands in for it.
    return dataset.rename({key: str(key).replace("∕", "/") for key in dataset.variables if "∕" in str(key)})


def _format_marks(path: Any) -> dict[str, Any] | None:
    """Those of hammer's that an HDF5 file has; None for any other file."""
    with suppress(OSError, ValueError, RuntimeError, LookupError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                if stream.read(4) == b"\x89HDF":
                    import h5py

                    with h5py.File(stream, "r") as file:
                        return {
                            key: file.attrs[key]
                            for key in (FORMAT_ATTRIBUTE, SWEEP_FORMAT)
                            if key in file.attrs
                        }
    return None


def is_sweep(source: Any) -> bool:
    if isinstance(source, Sheet):
        return {"status", "reason"} <= set(source.rows[0])
    return hasattr(source, "data_vars") and (SWEEP_FORMAT in source.attrs or "status" in source.data_vars)


def tabled(source: Any, case: Case | None, reading: dict[str, Any]) -> Tabled:
    """`reading` has the arguments of `read_measured` that were given."""
    with units_for(case.fluid if case else None):
        if is_of_values(source):
            return Tabled(None, values_of(source))
        if isinstance(source, Sheet) and (header := header_of_values(source)) is not None:
            return Tabled(None, values_in(source, header), own=source.stem in SUMMARY_FILES)
        folder = isinstance(source, str | PathLike) and Path(source).is_dir()
        values: dict[Output, float] = {}
        for file in (Path(source, f"{name}.csv") for name in SUMMARY_FILES) if folder else ():
            if file.is_file() and (header := header_of_values(sheet := sheet_of(file, case))) is not None:
                values |= values_in(sheet, header)
    return Tabled(read_measured(source, case=case, **reading), values, folder and bool(values))


def case_of(sides: list[Any]) -> Case | None:
    return next((side.case for side in sides if isinstance(side, Result)), None)


def is_one_scenario(table: Any) -> bool:
    return not isinstance(table, Sheet) and ("status" not in table or not table["status"].ndim)
