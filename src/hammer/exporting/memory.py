"""The arrays of a run, end to end as a packed model holds them, and where a live address falls among them."""

from __future__ import annotations

import ctypes

import numpy as np
from numpy.typing import ArrayLike

from hammer._kernels.layout import KINDS
from hammer.embedding.run import Run
from hammer.embedding.state import NOT_STATE
from hammer.engine.inputs import Array

ALIGNMENT = 64
UNUSED = ("record", "lumped")


def aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


class Memory:
    """`state` is what a run changes, and `fixed` what it only reads. Each has its name in the file."""

    def __init__(self, run: Run) -> None:
        packed = run.packed
        own = {name: found for name, found in vars(packed).items() if isinstance(found, np.ndarray)}
        self.state = {name: found for name, found in own.items() if name not in NOT_STATE}
        self.state |= {f"parts.{code}": parts for code, parts in enumerate(packed.parts)}
        self.state["arrived"] = run.arrived
        self.fixed = {name: own[name] for name in NOT_STATE if name not in UNUSED}
        self._constants: dict[int, int] = {}
        spans, self._size = [], 0
        for array in (self.state | self.fixed).values():
            if array.size:
                spans.append((array.ctypes.data, array.nbytes, self._size))
            self._size += aligned(array.nbytes)
        self._starts, self._sizes, self._offsets = np.array(sorted(spans), np.int64).T

    def _inside(self, addresses: ArrayLike) -> tuple[Array, Array]:
        """For each address: the array at or before it, and how far past the start of that it is."""
        found = np.asarray(addresses, np.int64)
        spans = self._starts.searchsorted(found, side="right") - 1
        return spans, found - self._starts[spans]

    def holds(self, addresses: ArrayLike) -> Array:
        spans, inside = self._inside(addresses)
        return (spans >= 0) & (inside < self._sizes[spans])

    def places(self, addresses: ArrayLike, start: int) -> Array:
        """Where addresses are in a file whose arrays begin at `start`. The address 0 stays 0.

        One outside the arrays is that of a constant, such as the opening of a pipe without a gate.
        """
        found = np.asarray(addresses, np.int64)
        spans, inside = self._inside(found)
        places = np.where(found == 0, 0, start + self._offsets[spans] + inside)
        for address in np.unique(found[(found != 0) & ~self.holds(found)]).tolist():
            index = self._constants.setdefault(address, len(self._constants))
            places[found == address] = start + self._size + 8 * index
        return places

    def sections(self, start: int) -> dict[str, Array]:
        """Flat arrays with no address in them. Call it once all places have been asked for."""
        found = {name: array.reshape(-1) for name, array in (self.state | self.fixed).items()}
        found["channels"] = self.places(found["channels"], start)
        devices = found[name := f"parts.{KINDS['user_device'][0]}"].copy()
        devices["law"] = devices["context"] = 0
        found[name] = devices
        cells = self.state["cells"]
        if cells.size:  # each row is one item
            found["cells"] = found["cells"].view(f"V{cells.strides[0]}")
        found["constants"] = np.array([ctypes.c_double.from_address(x).value for x in self._constants], float)
        return found
