"""What to say of control valves after a run: held ones that would have moved, and those that hunt."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.engine.inputs import Array, others
from hammer.engine.packed import Packed
from hammer.errors import Notice
from hammer.formulas.thresholds import HEAD_TOLERANCE, TRICKLE

FLOW_SHARE = 0.01
LEAST_SWINGS = 8
LEAST_TRAVEL = 0.1  # of its opening in a swing: a slower valve only sits in waves that it does not drive
LEAST_RECENT_SHARE = 1 / 3  # of the mean swing: with less, the swings are dying away


def notices(packed: Packed) -> Iterator[Notice]:
    yield from _held(packed)
    yield from _hunting(packed)


def _hunting(packed: Packed) -> Iterator[Notice]:
    """Regulating valves that still swing about their settings at the end, about as widely as ever."""
    parts, now = packed.groups["valves"].parts, packed.time()
    count, last = parts["swing_count"], parts["last_swing_time"]
    interval = (last - parts["first_swing_time"]) / np.maximum(count - 1, 1)
    hunts = (count >= LEAST_SWINGS) & (now - last < 6 * interval)
    hunts &= parts["swing_recent"] * count > LEAST_RECENT_SHARE * parts["swing_sum"]
    hunts &= interval > LEAST_TRAVEL * packed.groups["valves"].links["setting"] * parts["stroke_time"]
    packed.inputs.flag("control-valve-hunting", hunts)
    for index in np.flatnonzero(hunts[0]).tolist():
        yield Notice(
            "control-valve-hunting",
            packed.inputs.namer("valves")(index),
            f"It has swung off its setting {count[0, index]:.0f} times, and is not settling: its own moves "
            "keep the waves going. Real valves hunt too, above all when they work nearly shut, but how far "
            "depends on the pilot. Check stroke_time, and the valve's size and characteristic.",
        )


def _held(packed: Packed) -> Iterator[Notice]:
    """Held valves that end off their settings, and are free to move towards them."""
    inputs, group = packed.inputs, packed.groups["valves"]
    controls = np.array([valve.active_control() or "" for valve in inputs.elements("valves")])
    if packed.steady is None or not (controls != "").any():
        return
    before = packed.steady.packed
    opening, flow, set_point = group.links["setting"], group.links["flow"], group.parts["set_point"]
    held = (controls != "") & (group.parts["control"] == 0) & (group.parts["fixed_drop"] == 0)
    held &= opening == group.link_fields["setting"]  # or else a schedule or a host has moved it
    first_flow = before.groups["valves"].links["flow"]
    # Beside a reservoir, a valve can pass a far different flow and hardly move the head that it controls.
    other_flow = np.abs(flow - first_flow) > np.maximum(2 * FLOW_SHARE * first_flow, TRICKLE)
    tolerance = np.where(other_flow, HEAD_TOLERANCE / 5, HEAD_TOLERANCE)
    tolerance = np.where(controls == "fcv", np.maximum(FLOW_SHARE * set_point, TRICKLE), tolerance)
    now = _controlled(packed, controls)
    # Positive where it would open further.
    urge, first_urge = (
        np.where((controls == "prv") | (controls == "fcv"), set_point - value, value - set_point)
        for value in (now, _controlled(before, controls))
    )
    drop, first_drop = (p.heads[:, group.up] - p.heads[:, group.down] for p in (packed, before))
    # Reverse flow opens an FCV wide, and shuts a PRV or PSV as it is.
    could_open, could_first = (
        (opening < 1) & (np.where(controls == "fcv", np.abs(d), d) > HEAD_TOLERANCE)
        for d in (drop, first_drop)
    )
    # One that was as far off at the start cannot reach its setting, or was given its opening.
    opens = could_open & (urge > tolerance + np.maximum(first_urge, 0) * could_first)
    closes = (np.abs(flow) > TRICKLE) & (
        -urge > tolerance + np.maximum(-first_urge, 0) * (np.abs(first_flow) > TRICKLE)
    )
    moves = held & (opens | closes) & (packed.run["status"] <= STATUS["stopped"])
    inputs.flag("control-valve-held", moves)
    if found := np.flatnonzero(moves[0]).tolist():
        found.sort(key=lambda i: -abs(urge[0, i]) / tolerance[0, i])
        worst, name = found[0], inputs.namer("valves")
        what = {"fcv": "flow", "pbv": "drop"}.get(controls[worst], "head")
        shown = inputs.units("m3/s" if what == "flow" else "m").brief
        yield Notice(
            "control-valve-held",
            name(worst),
            f"It keeps its initial opening, but by the end of the run it would have "
            f"{'opened' if opens[0, worst] else 'closed'}: the {what} that it controls is "
            f"{shown(now[0, worst])}, and is set at {shown(set_point[0, worst])}. Give it regulate = true "
            "and a stroke_time." + others([name(i) for i in found[1:4]], len(found)),
        )


def _controlled(packed: Packed, controls: Array) -> Array:
    """What each valve holds: the head after it, the head before it, its flow, or else its drop."""
    group = packed.groups["valves"]
    up, down = packed.heads[:, group.up], packed.heads[:, group.down]
    kinds = [controls == kind for kind in ("prv", "psv", "fcv")]
    return np.select(kinds, [down, up, group.links["flow"]], up - down)
