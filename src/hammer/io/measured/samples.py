"""Readings put in order of time, with one for each time."""

from __future__ import annotations

import numpy as np

from hammer.io.measured.table import Table
from hammer.results.result import Array

MISSING_MARKS = (-9999.0, -99999.0, -999.25, -32768.0)  # what loggers write for no reading
OVERLOAD = 1e30  # an instrument out of its range writes 9.9e37
JITTER = 0.02  # the share of a record by which its times may step back, as those of a digitised curve do


def in_order(table: Table, times: Array) -> Array:
    """The rows that have a time, earliest first. Time that starts again is refused, not to mix records."""
    rows = np.flatnonzero(np.abs(times) < OVERLOAD)
    if not len(rows):
        raise table.error("has no times. Fill in their column.")
    steps = np.diff(times[rows])
    if len(steps) and not steps.any():
        raise table.error("has the same time in every row. Name the column that tells them apart.")
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        rows = rows[::-1]  # newest first
    behind = np.maximum.accumulate(times[rows]) - times[rows]
    if behind.any():
        usual = np.median(np.abs(steps[steps != 0]))
        if len(far := np.flatnonzero(behind > max(JITTER * np.ptp(times[rows]), 2.5 * usual))):
            raise table.error(
                f"time goes back by {behind[far[0]]:.6g} s. Keep one record to a table, and sort its rows. "
                "If the clocks changed, give the stamps their offsets, as +01:00.",
                rows[far[0]],
            )
        where = table.place(rows[np.argmax(behind > 0)])
        table.notice(
            "stamps-unordered", "", f"some times are out of order, first at {where}, and were sorted."
        )
    return rows[np.argsort(times[rows], kind="stable")]


def one_for_each_time(table: Table, path: str, times: Array, values: Array) -> tuple[Array, Array]:
    """Without gaps or repeated times. The `times` are in order."""
    read = np.isfinite(values)
    unique, first, counts = np.unique(times[read], return_index=True, return_counts=True)
    kept = values[read]
    if len(unique) == len(kept):
        return unique, kept
    differing = np.maximum.reduceat(kept, first) > np.minimum.reduceat(kept, first)
    if not differing.any():  # rows that were only written twice
        return unique, kept[first]
    if np.median(counts) >= 2 and len(unique) > 1:
        table.notice(
            "stamps-repeated",
            path,
            f"about {np.median(counts):.0f} readings of {path} share each stamp, so they were spread evenly "
            "up to the next one.",
        )
        return _spread(times)[read], kept
    table.notice(
        "stamps-repeated",
        path,
        f"{path} has unequal readings under one stamp, first at {unique[differing][0]:.6g} s. "
        "Their mean is taken.",
    )
    return unique, np.add.reduceat(kept, first) / counts


def _spread(times: Array) -> Array:
    """Times for readings that come faster than their clock ticks. The first and last may be part full."""
    ticks, first, counts = np.unique(times, return_index=True, return_counts=True)
    gaps = np.diff(ticks)
    spans = np.minimum(np.append(gaps, np.inf), np.median(gaps))
    slots, skipped = counts.astype(float), np.zeros(len(ticks))
    slots[[0, -1]] = np.maximum(counts[[0, -1]], np.median(counts[1:-1]) if len(ticks) > 2 else counts.max())
    skipped[0] = slots[0] - counts[0]
    rank = np.arange(len(times)) - np.repeat(first - skipped, counts)
    return times + rank * np.repeat(spans / slots, counts)
