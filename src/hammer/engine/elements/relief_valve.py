"""Pressure relief valves."""

from __future__ import annotations

import numpy as np

from hammer.engine.element_kind import ElementKind
from hammer.engine.elements.common import bore_area
from hammer.engine.inputs import at_columns
from hammer.engine.packed import Packed
from hammer.engine.quantity import (
    DEVICE_FLOW,
    FLOW_EXTREMES,
    Quantity,
    part,
)
from hammer.engine.unlikely import ORIFICE
from hammer.model import ReliefValve

NAME = "relief_valves"


def pack(packed: Packed) -> None:
    inputs, nodes = packed.inputs, packed.topology.device_nodes(NAME)
    elevation, set_pressure = (
        at_columns(packed.topology.elevation, nodes),
        inputs.number(NAME, "set_pressure"),
    )
    pressure = (at_columns(packed.heads, nodes) - elevation) * inputs.specific_weight
    inputs.reject(
        pressure > set_pressure,
        inputs.namer(NAME, "set_pressure"),
        "{:Pa} is below the steady pressure, {:Pa}, so it would never shut. Raise it, or give its unit.",
        set_pressure,
        pressure,
    )
    back_pressure = inputs.number(NAME, "back_pressure")
    reseating_pressure = set_pressure * (1 - inputs.number(NAME, "blowdown"))
    inputs.reject(
        reseating_pressure <= back_pressure,
        inputs.namer(NAME, "blowdown"),
        "would reseat it at {:Pa}, which is not above its back_pressure of {:Pa}. Lower one of them.",
        reseating_pressure,
        back_pressure,
    )
    area = inputs.number(NAME, "discharge_coefficient") * bore_area(inputs.number(NAME, "diameter"))
    parts = {
        "outlet_head": elevation + back_pressure / inputs.specific_weight,
        "set_pressure": (set_pressure - back_pressure) / inputs.specific_weight,
        "reseating_pressure": (reseating_pressure - back_pressure) / inputs.specific_weight,
        "capacity": area * np.sqrt(2 * inputs.gravity),
        "opening_time": inputs.number(NAME, "opening_time"),
        "closing_time": inputs.number(NAME, "closing_time"),
    }
    packed.add(NAME, "relief_valve", nodes, None, {"bound": True}, parts)


KIND = ElementKind(
    name=NAME,
    singular="relief_valve",
    section="devices",
    model=ReliefValve,
    law="relief_valve",
    pack=pack,
    in_steady_state=False,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(DEVICE_FLOW, Quantity("opening", "opening", "Opening", part("opening"))),
    extremes=(
        *FLOW_EXTREMES,
        Quantity("opening_max", "opening", "Highest opening", part("opening_max")),
        Quantity("spilled_volume", "volume", "Volume spilled", part("discharged")),
    ),
    whole_state=(),
    unlikely={"diameter": ORIFICE},
    notices=None,
    symbol="Protection",
)
