"""What each side of a comparison is: a result, a sweep's table, or a table of series or of single values."""

from __future__ import annotations

from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from hammer.errors import CaseError
from hammer.files.protection import note_inputs
from hammer.io.measured import Measured, read_measured
from hammer.io.measured.extremes import SUMMARY_FILES, header_of_values, is_of_values, values_in, values_of
from hammer.io.measured.layout import is_file, sheet_of
from hammer.io.measured.paths import Output
from hammer.io.result_file import FORMAT_ATTRIBUTE, open_result
from hammer.io.sheet import Sheet
from hammer.model import Case
from hammer.model.liquid import StandIn, units_for
from hammer.results.result import Result

SWEEP_FORMAT = "hammer_sweep_format"
SWEEP_COLUMNS = {"status", "reason"}
_NOT_COMPARED = ("envelopes", "cavities", "breaches", "steady_breaches", "warnings")  # of `Result.to_csv`
_NOT_TABLES = (".nc", ".nc4", ".h5", ".toml", ".inp")


class Tabled(NamedTuple):
    """All that a table, or a folder of hammer's own, gives to compare."""

    measured: Measured | None
    values: dict[Output, float]
    folder: bool = False
    own: bool = False  # whether the values are a file of hammer's


def opened(source: Any, stack: ExitStack) -> Any:
    """A Result or a Dataset for a NetCDF file or a store. A Dataset can be read until the stack closes."""
    if not isinstance(source, str | PathLike):
        _refuse_near_misses(source)
        return source
    note_inputs([source])
    marks = _format_marks(source)
    if SWEEP_FORMAT in (marks or ()) or not (is_file(source) or any(Path(source).glob("*.csv"))):
        from hammer.studies import open_table

        return stack.enter_context(open_table(source))
    if marks is None and Path(source).suffix.lower() not in _NOT_TABLES:
        return source
    if marks == set():
        import xarray

        with suppress(OSError, LookupError, ValueError, RuntimeError):
            dataset = stack.enter_context(
                xarray.open_dataset(source, engine="h5netcdf", decode_timedelta=False)
            )
            if dataset.data_vars:
                return dataset
    return open_result(source)  # which also says what is wrong with any other file


def _refuse_near_misses(source: Any) -> None:
    if isinstance(source, Case):
        raise CaseError("A case has no results yet. Give hammer.simulate(case).")
    if hasattr(source, "advance_by"):
        raise CaseError("A simulation is compared by its result. Give simulation.result().")
    headings = set(map(str, getattr(source, "columns", ())))
    if headings >= SWEEP_COLUMNS | {"verdict"}:
        raise CaseError("A sweep is not compared as a data frame. Give its Dataset, or its file.")


def _format_marks(path: Any) -> set[str] | None:
    """Those of hammer's that an HDF5 file has; None for any other file."""
    with suppress(OSError, ValueError, RuntimeError, LookupError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                if stream.read(4) == b"\x89HDF":
                    import h5py

                    with h5py.File(stream, "r") as file:
                        return {key for key in (FORMAT_ATTRIBUTE, SWEEP_FORMAT) if key in file.attrs}
    return None


def is_sweep(source: Any) -> bool:
    if isinstance(source, Sheet):
        return set(source.rows[0]) >= SWEEP_COLUMNS
    if not hasattr(source, "data_vars"):
        return False
    # Arithmetic on a table drops its attributes. A logger may have a status too, but one for each time.
    return SWEEP_FORMAT in source.attrs or ("status" in source and "time" not in source["status"].dims)


def tabled(source: Any, case: Case | None, reading: dict[str, Any], notes: list[str]) -> Tabled:
    """`reading` has the arguments of `read_measured` that were given."""
    water = StandIn()
    with units_for(case.fluid if case else water):
        try:
            found = _tabled(source, case, reading)
        except CaseError as error:
            if not (isinstance(source, Sheet) and source.stem in _NOT_COMPARED):
                raise
            raise CaseError(
                f"{error} If it is hammer's own, it holds neither series nor a summary: "
                "name its folder, or the result's NetCDF file."
            ) from None
    notes += ["With no case at hand, pressures were converted for water at sea level."] * water.needed
    return found


def _tabled(source: Any, case: Case | None, reading: dict[str, Any]) -> Tabled:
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
