"""Pairing the rows of two tables by their coordinates, whatever their dimensions and order."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hammer.regression.findings import SIDES, Findings, listed
from hammer.results.result import Array

COUNTERS = ("scenario", "sample")  # dimensions that only number their rows, unless these have names
SAME = 1e-9  # labels that differ by less than this share are one, as after a change of units


class Axes:
    """Some dimensions of a table, taken as one list of rows. With `scalars`, fixed coordinates count too."""

    def __init__(self, table: Any, dims: Sequence[Hashable], scalars: bool = True) -> None:
        self.table, self.dims = table, tuple(dims)
        self.sizes = {dim: table.sizes[dim] for dim in dims}
        self.size = math.prod(self.sizes.values())
        self.labels: dict[str, Array] = {}
        """For each coordinate, row × value: a parameter of many elements has a value for each."""
        self.across: dict[Hashable, list[Any]] = {}  # the elements of such parameters, in order
        for name, coordinate in table.coords.items():
            wider = [dim for dim in coordinate.dims if dim not in self.sizes]
            if (
                (len(wider) < coordinate.ndim or not coordinate.ndim)
                if scalars
                else coordinate.ndim and not wider
            ):
                variable = coordinate.variable.to_base_variable()
                for dim in (dim for dim in wider if dim in table.coords):
                    order = np.argsort(table[dim].values, kind="stable")
                    variable, self.across[dim] = (
                        variable.isel({dim: order}),
                        table[dim].values[order].tolist(),
                    )
                values = self.flat(variable)
                self.labels[str(name)] = values.reshape(self.size, math.prod(values.shape[1:]))

    def flat(self, variable: Any) -> Array:
        """The values of a variable, with these dimensions as its first axis."""
        wider = {dim: size for dim, size in variable.sizes.items() if dim not in self.sizes}
        return np.asarray(variable.set_dims(self.sizes | wider).values.reshape(self.size, *wider.values()))

    def take(self, variable: Any, rows: Array, inner: Sequence[Hashable]) -> Array:
        """Some rows of a variable, as row × `inner`. No more than their part of a file is read."""
        places = (
            dict(zip(self.dims, np.unravel_index(rows, tuple(self.sizes.values())), strict=True))
            if self.dims
            else {}
        )
        own = {dim: np.unique(places[dim], return_inverse=True) for dim in self.dims if dim in variable.dims}
        part = variable.isel({dim: wanted for dim, (wanted, _) in own.items()}).load()
        values = np.asarray(part.transpose(*own, *inner).values, dtype=float)
        if not own:
            return np.broadcast_to(values, (len(rows), *values.shape))
        return values[tuple(inverse for _, inverse in own.values())]

    def label(self, row: int) -> str:
        """A row in words: its name if it has one, or else its values."""
        single = {name: values[row, 0] for name, values in self.labels.items() if values.shape[1] == 1}
        if isinstance(single.get("scenario"), str):
            return str(single["scenario"])
        words = [f"{name}={x:.9g}" if isinstance(x, float) else f"{name}={x}" for name, x in single.items()]
        return ", ".join(words[:4]) + ", …" * (len(words) > 4)


def paired(actual: Axes, expected: Axes) -> list[Array]:
    """The rows of each that have the same labels. Rows with equal labels pair up in their order."""
    names = [
        name
        for name in expected.labels
        if name in actual.labels
        and not (name in COUNTERS and any(x.labels[name].dtype.kind in "iuf" for x in (actual, expected)))
    ]
    keys = np.zeros(actual.size + expected.size, dtype=np.int64)
    for name in names:
        first, second = actual.labels[name], expected.labels[name]
        if first.shape[1] != second.shape[1] or actual.across != expected.across:
            return [np.zeros(0, dtype=np.intp)] * 2
        for columns in zip(first.T, second.T, strict=True):
            keys = np.unique(keys * len(keys) + _codes(columns), return_inverse=True)[1]
    ours, theirs = (part * len(keys) + _repeats(part) for part in np.split(keys, [actual.size]))
    _, rows, others = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    order = np.argsort(others)
    return [rows[order], others[order]]


def _codes(columns: tuple[Array, ...]) -> Array:
    """For the labels of both tables, whole numbers that are equal where the labels are."""
    if any(column.dtype.kind not in "fiu" for column in columns):
        return np.unique(np.concatenate([column.astype(str) for column in columns]), return_inverse=True)[1]
    values, inverse = np.unique(np.concatenate(columns).astype(float), return_inverse=True)
    apart = ~(np.diff(values) <= SAME * np.minimum(np.abs(values[1:]), np.abs(values[:-1])))
    return np.concatenate([[0], np.cumsum(apart)]).astype(np.int64)[inverse]


def _repeats(keys: Array) -> Array:
    """How many earlier rows have the same key."""
    order, found = np.argsort(keys, kind="stable"), np.empty_like(keys)
    found[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return found


def note_unpaired(both: list[Axes], rows: list[Array], what: str, findings: Findings) -> None:
    for side, other, kept in zip(SIDES, both[::-1], rows[::-1], strict=True):
        if len(missing := np.setdiff1d(np.arange(other.size), kept)):
            names = listed([other.label(row) for row in missing[:5]], len(missing))
            findings.mismatches.append(f"The {side} table lacks {what} {names}.")
