"""Surge tanks and one-way feed tanks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer.engine.element_kind import ElementKind, Swing
from hammer.engine.elements import tank
from hammer.engine.elements.common import bore_area, throttle
from hammer.engine.inputs import at_columns, otherwise
from hammer.engine.packed import Packed
from hammer.engine.quantity import (
    DEVICE_FLOW,
    FLOW_EXTREMES,
    Quantity,
    extremes_of,
    part,
)
from hammer.engine.unlikely import BORE
from hammer.errors import Notice
from hammer.model import SurgeTank

NAME = "surge_tanks"


def pack(packed: Packed) -> None:
    inputs, nodes = packed.inputs, packed.topology.device_nodes(NAME)
    head, one_way = at_columns(packed.heads, nodes), inputs.flags(NAME, "one_way")
    # A feed tank stands full, but never above the line, which would draw on it.
    level = otherwise(
        inputs.number(NAME, "level"), np.where(one_way, np.fmin(inputs.number(NAME, "top"), head), head)
    )
    inputs.reject(
        level > head + 1e-9,
        inputs.namer(NAME, "level"),
        "{:m} is above the steady head there, {:m}, so it would feed the line from the start. Lower it.",
        level,
        head,
    )
    parts = tank.storage(packed, NAME, level, at_columns(packed.topology.elevation, nodes)) | throttle(
        inputs, NAME
    )
    connection = inputs.number(NAME, "connection_length") / bore_area(
        inputs.number(NAME, "connection_diameter")
    )
    parts |= {
        "one_way": one_way,
        "connection_inertia": otherwise(connection, 0.0) / inputs.gravity,
        "shaft_inertia": inputs.flags(NAME, "shaft_inertia") / inputs.gravity,
        # f·(depth/D)·V²/2g, with D = √(4A/π)
        "shaft_friction": inputs.number(NAME, "shaft_friction_factor")
        * np.sqrt(np.pi)
        / (4 * inputs.gravity),
    }
    packed.add(NAME, "tank", nodes, None, {"bound": one_way}, parts)


def notices(packed: Packed) -> Iterator[Notice]:
    return tank.notices(packed, NAME)


LEVEL = Quantity(
    "level", "level", "Level", part("level"), standard_name="surge-tank_water_surface__elevation"
)

KIND = ElementKind(
    name=NAME,
    singular="surge_tank",
    section="devices",
    model=SurgeTank,
    law="tank",
    pack=pack,
    in_steady_state=False,
    storage=tank.linear_storage,
    swing=Swing(tank.plan_area, "level", "datum"),
    sharp_fronts=False,
    quantities=(DEVICE_FLOW, LEVEL),
    extremes=(
        *FLOW_EXTREMES,
        *extremes_of(LEVEL),
        Quantity("spilled_volume", "volume", "Volume spilled", part("spilled")),
    ),
    whole_state=(),
    unlikely={"connection_diameter": BORE},
    notices=notices,
    symbol="Protection",
)
