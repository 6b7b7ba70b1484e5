"""The arrays of the host's own clock, as clock.pxd reads them: its time, and all that it may read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hammer.engine.inputs import Array

HOST_TIME = np.dtype([("time", float), ("remainder", float), ("lag", float)])
READABLE = np.dtype([("before", float), ("given", float), ("given_at", float)])


class Clock:
    def __init__(self, readable: Mapping[str, Any], arrived: Array) -> None:
        """`readable` has the addresses of each quantity, under a name for snapshots."""
        self._readable = {name: np.asarray(found, np.uintp) for name, found in readable.items()}
        self.sources = np.unique(np.concatenate(list(self._readable.values())))
        self.now = np.array([(-1.0, 0.0, 0.0)], HOST_TIME)
        self.readables = np.zeros(len(self.sources), READABLE)
        self.readables["given_at"] = -1
        self.arrived_before = np.zeros_like(arrived)

    @property
    def arrays(self) -> list[Array]:
        """Those that are part of the state."""
        return [self.now, self.readables, self.arrived_before]

    def indices(self, addresses: Any) -> Array:
        wanted = np.asarray(addresses, np.uintp)
        found = self.sources.searchsorted(wanted)
        if (self.sources.take(found, mode="clip") != wanted).any():
            raise ValueError("this address is not among those that can be read")
        return found

    def fields(self) -> Iterator[tuple[str, Array, Any]]:
        """As `State` names them: a view of the live state, and the index of the values in that view."""
        for field in HOST_TIME.names or ():
            yield f"clock.{field}", self.now[field], slice(None)
        for name, addresses in self._readable.items():
            indices = self.indices(addresses)
            for field in READABLE.names or ():
                yield f"clock.{field}.{name}", self.readables[field], indices


def check_time(named: Mapping[str, Array], time_step: float, time: float) -> None:
    """Raise ValueError unless the clocks in a snapshot's arrays agree with its time."""
    steps, lag, remainder = (named.get(name, [0])[0] for name in ("run.step", "clock.lag", "clock.remainder"))
    own, margin = named.get("clock.time", [-1])[0], 1e-9 * time + 2e-9 * time_step
    agree = abs((steps - lag) * time_step - time) <= margin and (own == time if own >= 0 else not lag)
    if not (agree and 0 <= lag < 1 and abs(remainder) <= margin):
        raise ValueError("its clock is wrong")
