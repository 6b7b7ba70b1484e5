"""The variables of a table that are too large to hold in memory, and going through them in blocks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray

HELD_BYTES = 250_000_000  # of outputs in memory; beyond that, the largest stay on the disk
BLOCK_VALUES = 4_000_000


def too_large(sizes: Sequence[int]) -> list[int]:
    """Of outputs with these numbers of values, the indices of those that are not to be held."""
    values = np.array(sizes, dtype=float)
    order = np.argsort(values, kind="stable")
    return sorted(order[8 * values[order].cumsum() > HELD_BYTES].tolist())


def large_names(table: xarray.Dataset) -> list[str]:
    names = [
        str(name) for name, values in table.data_vars.items() if values.dtype.kind == "f" and values.ndim
    ]
    return [names[index] for index in too_large([table[name].size for name in names])]


def blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Consecutive parts of an array, of at most `BLOCK_VALUES` each."""
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= BLOCK_VALUES)
    step = BLOCK_VALUES // max(math.prod(shape[axis + 1 :]), 1)
    for outer in np.ndindex(*shape[:axis]):
        for start in range(0, shape[axis], step):
            yield (*(slice(i, i + 1) for i in outer), slice(start, min(start + step, shape[axis])))


def as_ranges(table: xarray.Dataset, names: Sequence[str]) -> xarray.Dataset:
    """With only the lowest and the highest value of each of these variables."""
    ranges = {}
    for name in names:
        variable, low, high = table.variables[name], np.nan, np.nan
        for block in blocks(variable.shape):
            values = variable[block].values
            low, high = np.fmin.reduce(values, None, initial=low), np.fmax.reduce(values, None, initial=high)
        ranges[name] = ("lowest and highest", [low, high], variable.attrs)
    return table.assign(ranges)
