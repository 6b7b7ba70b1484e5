"""Adding large variables to a NetCDF file block by block."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.studies.large_variables import blocks

if TYPE_CHECKING:
    import xarray


def append_variables(path: Path, table: xarray.Dataset, names: Sequence[str]) -> None:
    """The file already has the rest of the table."""
    import h5netcdf

    with _Forgiving(path, "r+") as stream:
        with h5netcdf.File(stream, "r+") as file:
            for name in names:
                variable = table.variables[name]
                for dimension in variable.sizes.keys() - file.dimensions.keys():
                    file.dimensions[dimension] = variable.sizes[dimension]
                saved = file.create_variable(name, variable.dims, variable.dtype, fillvalue=np.nan)
                saved.attrs.update(variable.attrs)
                for block in blocks(variable.shape):
                    saved[block] = variable[block].values
                    stream.check()
        stream.check()


class _Forgiving(io.FileIO):
    """HDF5 crashes the process if a write fails under it, as on a full disk. So errors wait for `check`."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self._error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._error = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = self._error or error
            return size or 0

    def check(self) -> None:
        if self._error:
            raise self._error
