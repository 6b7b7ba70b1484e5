"""hammer.studies.open_table"""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hammer.errors import CaseError, printable
from hammer.studies.files import INPUT_FILES
from hammer.studies.large_variables import large_names
from hammer.studies.stores.archives import DAMAGE
from hammer.studies.table import FORMAT, WIDE_FORMAT
from hammer.studies.wide_tables import by_path

if TYPE_CHECKING:
    import xarray


def open_table(path: str | PathLike[str]) -> xarray.Dataset:
    """Open the table of a sweep from its store or its NetCDF file, without running anything.

    Parameters
    ----------
    path : str or path-like
        The folder of a store, which gives the table of the last sweep that finished on it, or a .nc file
        that `save_table` wrote.

    Returns
    -------
    xarray.Dataset
        The table, in SI. Beyond 250 MB, its largest variables stay on the disk, and are read on demand.

    Raises
    ------
    CaseError
        If there is no such table, or it is damaged.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> table = hammer.sweep(case, {"junctions.end.demand.duration": [30, 60]}, store="closures")
    >>> hammer.studies.open_table("closures").identical(table)
    True
    """
    from hammer.studies.stores.last_table import last_table

    if not Path(path).exists():
        raise CaseError(f"{printable(path)}: there is no such store or file.")
    return last_table(Path(path)) if Path(path).is_dir() else _saved_table(Path(path))


def _saved_table(path: Path) -> xarray.Dataset:
    import xarray

    try:
        file = xarray.open_dataset(path, engine="h5netcdf", decode_timedelta=False, cache=False)
        later = file.attrs["hammer_sweep_format"] > WIDE_FORMAT
        names = map(str, (*file.variables, *file.dims))
        table = file.rename({name: name.replace("∕", "/") for name in names if "∕" in name})
        lazy = large_names(table)
        for name in table.variables.keys() - lazy:
            table.variables[name].load()
        file.close()  # it opens again when a lazy variable is read
    except PermissionError:
        raise
    except DAMAGE:
        raise CaseError(
            f"{printable(path)}: is damaged, or is not a table of a sweep in NetCDF. Give a store's folder, "
            "or a .nc file that save_table wrote."
        ) from None
    if later:
        raise CaseError(f"{printable(path)}: is a table of a later release. Upgrade hammer.")
    table = by_path(table).assign_attrs(hammer_sweep_format=FORMAT)
    table.encoding[INPUT_FILES] = (str(path.resolve()),) * bool(lazy)  # it must not be saved over
    table.set_close(file.close)
    return table
