"""Finite tanks, and the storage that they share with surge tanks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.engine.element_kind import ElementKind
from hammer.engine.elements.common import bore_area, timed_notices
from hammer.engine.inputs import Array, otherwise, places
from hammer.engine.packed import Packed
from hammer.engine.quantity import (
    HEAD,
    PRESSURE_HEAD,
)
from hammer.engine.tables import interpolated, segment_at
from hammer.errors import Notice
from hammer.model import Tank


def pack(packed: Packed) -> None:
    inputs, tanks, steady = packed.inputs, packed.topology.tanks, packed.steady
    assert steady
    parts = storage(packed, "tanks", inputs.number("tanks", "head"), packed.topology.elevation[:, tanks])
    flow = steady.tank_inflow()
    if packed.model_name == "elastic":
        held = inputs.flags("tanks", "hold_level")
        parts["balanced_flow"] = held * flow
        inputs.warn(
            "tank-level-held",
            held & (np.abs(flow) > 1e-9),
            inputs.namer("tanks"),
            "Its steady filling or draining is left out, so its level answers only to the surge. "
            "Set hold_level = false to include it.",
        )
    parts |= {"stops_run": True, "committed_flow": flow}
    packed.add("tanks", "tank", np.arange(tanks.start, tanks.stop), None, {"flow": flow}, parts)


def storage(packed: Packed, kind: str, level: Array, floor: Array) -> dict[str, Any]:
    """The fields of a free surface that starts at `level`."""
    inputs = packed.inputs
    top, bottom = (
        otherwise(inputs.number(kind, "top"), np.inf),
        otherwise(inputs.number(kind, "bottom"), floor),
    )
    inputs.reject(
        level > top + 1e-9,
        inputs.namer(kind, "top"),
        "{:m} is below the initial level, {:m}, so it would overflow from the start. Raise it.",
        top,
        level,
    )
    inputs.reject(
        level < bottom - 1e-9,
        inputs.namer(kind, "bottom"),
        "{:m} is above the initial level, {:m}, so it would start dry. Lower it.",
        bottom,
        level,
    )
    area = otherwise(inputs.number(kind, "area"), bore_area(inputs.number(kind, "diameter")))
    levels = {
        "volume": level,
        "top_volume": np.maximum(top, level),
        "bottom_volume": np.minimum(bottom, level),
    }
    shape = (packed.scenarios, area.shape[1])
    parts: dict[str, Any] = {
        name: np.broadcast_to((at - level) * area, shape).copy() for name, at in levels.items()
    }
    tables = inputs.tables(kind, "area_table")
    for index, table in enumerate(tables):
        if table is not None:
            heights, areas, volumes = table[..., 0], table[..., 1], np.zeros(table.shape[:2])
            volumes[:, 1:] = np.cumsum(np.diff(heights) * (areas[:, 1:] + areas[:, :-1]) / 2, axis=1)
            tables[index] = table = np.dstack([table, volumes])
            for name, at in levels.items():
                parts[name][:, index] = _volume(table, at[:, index])
    parts["table"], parts["points"] = packed.add_tables(tables)
    parts |= {"area": area, "top": top, "bottom": bottom}
    return parts | dict.fromkeys(("datum", "level", "level_max", "level_min"), level)


def _volume(table: Array, level: Array) -> Array:
    """From rows of level, area and volume. The area is linear between them, and constant outside them."""
    inside = np.clip(level, table[:, 0, 0], table[:, -1, 0])
    (height, lower_area, volume), area = segment_at(table, inside)[0], interpolated(table, inside)
    return volume + (inside - height) * (lower_area + area) / 2 + (level - inside) * area


def notices(packed: Packed, kind: str = "tanks") -> Iterator[Notice]:
    stopped = packed.run["status"][0, 0] == STATUS["stopped"]
    after = (
        "The run stops there."
        if kind == "tanks" and stopped
        else ("From then on it gives no water; the air that would enter the pipe is not modelled.")
    )
    yield from timed_notices(packed, kind, "drained", "drained", "It is drained at {drained:.6g} s. " + after)
    inputs, parts = packed.inputs, packed.groups[kind].parts
    inputs.flag("overflow", parts["overflowed"] > 0)
    for index in places(parts["overflowed"][0] > 0):
        since, spilled = parts["overflowed"][0, index], inputs.units.volume.brief(parts["spilled"][0, index])
        yield Notice(
            "overflow", inputs.namer(kind)(index), f"It overflows from {since:.6g} s, and spills {spilled}."
        )
    yield from timed_notices(
        packed,
        kind,
        "filled",
        "tank-filled",
        "It is full at {filled:.6g} s, and shuts off its inflow at once. A real inlet valve closes more "
        "gently, so the surge that follows may be overstated.",
    )


def plan_area(packed: Packed, kind: str) -> Array:
    """NaN where a table gives it."""
    return packed.groups[kind].part_fields["area"]


def linear_storage(packed: Packed, kind: str) -> tuple[Array, Array]:
    group = packed.groups[kind]
    area, level = group.initial("area").copy(), group.initial("level")
    for index, element in enumerate(packed.inputs.elements(kind)):
        if element.area_table:
            area[index] = np.interp(level[index], *np.transpose(element.area_table))
    shaft = group.initial("shaft_inertia") * (level - group.initial("bottom")) / area
    return area, group.initial("connection_inertia") + shaft


KIND = ElementKind(
    name="tanks",
    singular="tank",
    section="nodes",
    model=Tank,
    law="tank",
    pack=pack,
    in_steady_state=False,
    storage=linear_storage,
    swing=None,
    sharp_fronts=False,
    quantities=(HEAD, PRESSURE_HEAD),
    extremes=(),
    whole_state=(),
    unlikely={},
    notices=notices,
    symbol="Reservoir or tank",
)
