"""The check valves of pipes, valves and pumps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hammer._kernels.layout import CHECK, FLOW_NOISE
from hammer.engine.elements.common import bore_area, velocity_head
from hammer.engine.inputs import Array, otherwise
from hammer.engine.packed import Packed
from hammer.errors import Notice

LEAST_CHATTERS = 3  # reopenings soon after another


def pack(packed: Packed, kind: str, indices: Sequence[int], diameter: Array, flow: Array) -> Array:
    """The `check_valve` field of the links of these elements, given their bores and initial flows."""
    inputs = packed.inputs
    elements = inputs.elements(kind)
    codes = np.full((packed.scenarios, len(indices)), CHECK["none"])
    for column, index in enumerate(indices):
        valve = elements[index].check_valve
        if not valve:
            continue
        codes[:, column] = CHECK["ideal"]
        if valve is True or packed.model_name == "steady":
            continue
        closing_time = otherwise(inputs.number(kind, "check_valve", "closing_time")[:, index], 0.0)
        bore = otherwise(inputs.number(kind, "check_valve", "diameter")[:, index], diameter[:, column])[
            :, None
        ]
        inputs.reject(
            np.isnan(bore),
            inputs.namer(kind, "check_valve")(index),
            "has no pipe beside it to take a bore from. Give it a diameter.",
        )
        rows, path = (
            valve.reverse_velocity,
            (kind, inputs.ids(kind)[index], "check_valve", "reverse_velocity"),
        )
        table, points = packed.add_table(inputs.table(rows, *path) if rows else None)
        code = packed.add_check_valve(
            table=table,
            curve_points=points,
            closing_time=closing_time,
            opening_time=inputs.number(kind, "check_valve", "opening_time")[:, index],
            area=bore_area(bore)[:, 0],
            velocity_head=velocity_head(inputs, bore)[:, 0],
            opening=flow[:, column] >= FLOW_NOISE,
            slam_flow=-np.inf,
            last_flow=flow[:, column] * (flow[:, column] >= FLOW_NOISE),
        )
        codes[:, column] = np.where((closing_time > 0) | (points > 0), code, CHECK["ideal"])
    return codes


def notices(packed: Packed) -> Iterator[Notice]:
    for group, kind in (("gates", "pipes"), ("valves", "valves"), ("pumps", "pumps")):
        if group not in packed.groups:
            continue
        codes = packed.groups[group].links["check_valve"].max(axis=0)  # it may be ideal in some scenarios
        for column in np.flatnonzero(codes >= 0).tolist():
            index = packed.topology.gated[column] if group == "gates" else column
            where = packed.inputs.namer(kind, "check_valve")(index)
            yield from _disc_notices(packed, packed.check_valves[:, codes[column]], where)


def _disc_notices(packed: Packed, valves: Array, where: str) -> Iterator[Notice]:
    first = valves[0]
    chatters = valves["chatters"] >= LEAST_CHATTERS
    packed.inputs.flag("check-valve-chatter", chatters[:, None])
    if chatters[0]:
        yield Notice(
            "check-valve-chatter",
            where,
            f"From {first['chattered']:.6g} s it reopens {first['chatters'] + 1:.0f} times in quick "
            f"succession. The surges after that depend on its opening_time, {first['opening_time']:g} s. "
            "Give the maker's figure, or choose a valve that shuts sooner.",
        )
    if first["curve_points"] < 2:
        return
    last = packed.tables[0, valves["table"] + first["curve_points"] - 1]
    beyond = valves["deceleration_max"] > last
    packed.inputs.flag("check-valve-outside-curve", beyond[:, None])
    if beyond[0]:
        rate = packed.inputs.units("m/s2").brief
        yield Notice(
            "check-valve-outside-curve",
            where,
            f"At {first['reversed']:.6g} s the flow reverses at {rate(first['deceleration_max'])}, but its "
            f"curve ends at {rate(last[0])}. The last velocity is used, so the slam may be worse."
            " Extend the curve.",
        )
