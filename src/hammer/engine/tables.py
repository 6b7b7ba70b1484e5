"""Reading tables of scenario × row × column, whose first column rises. One table may serve all scenarios."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from hammer.engine.inputs import Array


def segment_at(table: Array, x: Array) -> tuple[Array, Array]:
    """The rows on either side of each scenario's `x`, as column × scenario. Outside, the end ones."""
    after = np.clip((table[..., 0] < x[:, None]).sum(axis=1), 1, table.shape[1] - 1)
    scenarios = np.arange(len(table))
    return table[scenarios, after - 1].T, table[scenarios, after].T


def interpolated(table: Array, x: Array) -> Array:
    """The second column: linear between rows, and held outside them."""
    (x0, y0, *_), (x1, y1, *_) = segment_at(table, x)
    return np.where(x <= x0, y0, np.where(x >= x1, y1, (y1 - y0) / (x1 - x0) * (x - x0) + y0))
