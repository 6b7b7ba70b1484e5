"""The one judgement of a run, on arrays of scenario × element. A single run is a batch of one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from hammer.codes import Severity, severity_of
from hammer.engine.inputs import Array
from hammer.engine.packed import Packed
from hammer.results.place_limits import ROUND_OFF, HeadLimits

Status = Literal["failed", "stopped", "breached", "not checked", "partly checked", "doubtful", "passed"]
STATUSES: tuple[Status, ...] = get_args(Status)  # stores hold the indices: add only at the end
STILL = 1e-6  # m: heads that move less than this have seen no surge
TURNED = 0.01  # of a device's widest swing
LATE = 0.9  # of the run


class Points(NamedTuple):
    """Nodes or cells, scenario after scenario: their columns by name, and where each scenario starts."""

    column: Callable[[str], Array]
    starts: Array


def within_error(margin: Array, error: Array) -> Array:
    """Whether a limit is kept, but by less than the error of the extremes."""
    return (margin >= -ROUND_OFF) & (margin - error < -ROUND_OFF)


def assess(failed: Array, stopped: Array, flags: Mapping[str, Array], limits: HeadLimits) -> Array:
    """The index in `STATUSES` of each scenario. `flags` gives the scenarios that have each code."""
    causes: list[Array | bool] = [
        failed,
        stopped,
        flagged(flags, Severity.BREACH, len(failed)),
        not limits.applying,
        not limits.complete,
        flagged(flags, Severity.DOUBT, len(failed)),
    ]
    found = np.full(len(failed), STATUSES.index("passed"), np.uint8)
    for status in reversed(range(len(causes))):  # the gravest last
        found[causes[status]] = status
    return found


def flagged(flags: Mapping[str, Array], least: Severity, count: int) -> Array:
    """The scenarios with a code of at least this severity."""
    found = np.zeros(count, dtype=bool)
    for code, scenarios in flags.items():
        if severity_of(code) >= least:
            found |= scenarios
    return found


def run_findings(points: Sequence[Points], last: Array) -> dict[str, Array]:
    """By code, the scenarios with no surge, or with a peak after the time `last`. The nodes come first."""
    nodes = points[0]
    moves = np.maximum.reduceat(nodes.column("head_max") - nodes.column("head_min"), nodes.starts) > STILL
    found = {"no-surge": ~moves}
    for word, side, sign in (("highest", "max", 1), ("lowest", "min", -1)):
        late = early = np.full(len(last), -np.inf)
        for column, starts in points:
            pressure = sign * (column(f"head_{side}") - column("elevation"))
            at_end = column(f"head_{side}_time") > np.repeat(last, np.diff(starts, append=len(pressure)))
            late = np.maximum(late, np.maximum.reduceat(np.where(at_end, pressure, -np.inf), starts))
            early = np.maximum(early, np.maximum.reduceat(np.where(at_end, -np.inf, pressure), starts))
        found[f"{word}-at-end"] = moves & (late > early + ROUND_OFF)
    return found


def swing_unfinished(
    initial: Array, final: Array, least: Array, greatest: Array, trough: Array, crest: Array, *, moved: Array
) -> Array:
    """Whether a vessel or tank still moves, and has not yet turned at both ends of a swing.

    `trough` is its least level or volume since the greatest, and `crest` its greatest since the least.
    `moved` is the share of the run after which it was last not at rest.
    """
    rises = greatest - initial >= initial - least
    sign = np.where(rises, 1.0, -1.0)
    widest, other, rebound, now = (
        sign * (np.where(rises, *pair) - initial)
        for pair in ((greatest, least), (least, greatest), (trough, crest), (final, final))
    )
    # The other end comes after the widest swing, or else it came well on the other side before it.
    turned_after = now > rebound + TURNED * widest
    turned_before = (other < np.minimum(rebound, -0.25 * widest)) & (now < (1 - TURNED) * widest)
    return (moved >= LATE) & (widest > STILL) & ~turned_after & ~turned_before


def unfinished_swings(packed: Packed) -> dict[str, Array]:
    """For each vessel and surge tank, the scenarios that end before both ends of its swing."""
    found: dict[str, Array] = {}
    for kind in packed.network.kinds:
        if kind.swing:
            end = np.maximum(packed.run["step"], 1) * packed.run["time_step"]
            group, (_, store, initial) = packed.groups[kind.name], kind.swing
            parts, swing = group.parts, group.parts["swing"]
            stores = [parts[name] for name in (initial, store, f"{store}_min", f"{store}_max")]
            stores += [swing["trough"], swing["crest"]]
            unfinished = swing_unfinished(*stores, moved=swing["moved"] / end)
            found |= dict(zip(packed.inputs.ids(kind.name), unfinished.T, strict=True))
    return found
