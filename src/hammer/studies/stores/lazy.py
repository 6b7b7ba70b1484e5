"""Outputs that stay in a store's chunks, as arrays that xarray reads on demand."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from hammer.engine.inputs import Array
from hammer.errors import CaseError, printable
from hammer.studies.stores.archives import DAMAGE, mapped, opened


@dataclass
class Locations:
    """Where each scenario of a table is: the index of its chunk among the `names`, and its row there."""

    folder: Path
    names: list[str]
    chunks: Array
    rows: Array
    untested: set[tuple[int, int]] = field(
        default_factory=set
    )  # chunks and outputs, until their first reading

    def read(self, output: int, shape: tuple[int, ...], numbers: Array, key: tuple[Any, ...] = ()) -> Array:
        """Of these scenarios, with a slice or an array of indices for each of the output's own axes."""
        key = key or (slice(None),) * len(shape)
        sizes = [
            len(range(size)[k]) if isinstance(k, slice) else len(k)
            for size, k in zip(shape, key, strict=True)
        ]
        values, chunks = np.empty((len(numbers), *sizes)), self.chunks[numbers]
        order = np.argsort(chunks, kind="stable")
        for group in np.split(order, 1 + np.flatnonzero(np.diff(chunks[order]))) if values.size else ():
            path = self.folder / self.names[chunk := int(chunks[group[0]])]
            try:
                if (chunk, output) in self.untested:
                    with opened(path) as (_, arrays):
                        whole = arrays[f"output.{output}"]
                    self.untested.discard((chunk, output))
                else:
                    whole = mapped(path, f"output.{output}")
                if whole.shape[1:] != shape:
                    raise ValueError("not a chunk of this sweep")
                part = whole[(slice(None), *(k if isinstance(k, slice) else slice(None) for k in key))]
                part = part[self.rows[numbers[group]]]
            except DAMAGE:
                raise CaseError(
                    f"{printable(path)}: is missing or damaged, and this table reads from it. "
                    "Call the sweep again with this store, to run its scenarios again."
                ) from None
            for axis, indices in enumerate(key, 1):
                part = part if isinstance(indices, slice) else part.take(indices, axis)
            values[group] = part
        return values


class StoredValues(BackendArray):
    """One output, with the dimensions of the scenarios and then its own."""

    dtype = np.dtype(float)

    def __init__(
        self, where: Locations, output: int, scenarios: tuple[int, ...], own: tuple[int, ...]
    ) -> None:
        self._where, self._output, self._scenarios, self._own = where, output, scenarios, own
        self.shape = scenarios + own

    def lazily(self) -> Any:
        array: Any = indexing.LazilyIndexedArray(self)
        return indexing.CopyOnWriteArray(array)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        single = [isinstance(each, int | np.integer) for each in key]
        key = tuple(slice(k, k + 1 or None) if one else k for k, one in zip(key, single, strict=True))
        places = [
            np.arange(*k.indices(size)) if isinstance(k, slice) else k % size
            for size, k in zip(self._scenarios, key, strict=False)
        ]
        strides = [math.prod(self._scenarios[axis + 1 :]) for axis in range(len(places))]
        numbers = np.asarray(sum(at * stride for at, stride in zip(np.ix_(*places), strides, strict=True)))
        values = self._where.read(self._output, self._own, numbers.ravel(), key[len(places) :])
        shaped = values.reshape(numbers.shape + values.shape[1:])
        return shaped.squeeze(tuple(np.flatnonzero(single).tolist()))
