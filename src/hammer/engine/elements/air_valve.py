"""Air valves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer.engine.element_kind import ElementKind
from hammer.engine.elements.common import bore_area, timed_notices
from hammer.engine.packed import Packed
from hammer.engine.quantity import (
    DEVICE_FLOW,
    FLOW_EXTREMES,
    Quantity,
    extremes_of,
    part,
)
from hammer.engine.unlikely import ORIFICE
from hammer.errors import Notice
from hammer.model import AirValve

NAME = "air_valves"
GAS_CONSTANT = 287.05  # J/(kg·K), dry air
DRAINING = 0.25  # of the volume of the pipes beside a pocket


def pack(packed: Packed) -> None:
    inputs, nodes = packed.inputs, packed.topology.device_nodes(NAME)
    elevation = packed.topology.elevation[:, nodes]
    inputs.reject(
        packed.heads[:, nodes] < elevation - 1e-9,
        inputs.namer(NAME),
        "stands {:.4g} m above the steady grade line, so it would draw air from the start. "
        "Move or remove it.",
        elevation - packed.heads[:, nodes],
    )
    speed = np.sqrt(GAS_CONSTANT * inputs.number(NAME, "temperature"))
    parts = {"elevation": elevation, "atmosphere": inputs.atmosphere}
    for way in ("inflow", "outflow"):
        area = bore_area(inputs.number(NAME, f"{way}_diameter"))
        parts[f"{way}_capacity"] = inputs.number(NAME, f"{way}_coefficient") * area * speed
    packed.add(NAME, "air_valve", nodes, None, {"bound": True}, parts)


def notices(packed: Packed) -> Iterator[Notice]:
    yield from timed_notices(
        packed,
        NAME,
        "gas_volume",
        "air-left",
        "It still holds {gas_volume:m3} of air at the end, so any slam as it shuts is missed.",
    )
    yield from timed_notices(
        packed,
        NAME,
        "slammed",
        "air-valve-slam",
        "It slams shut at {slammed:.6g} s on {slam_flow:m3/s} of water, after a pocket of up to "
        "{gas_volume_max:m3}. A smaller outflow orifice softens that.",
    )
    yield from _draining_notices(packed)


def _draining_notices(packed: Packed) -> Iterator[Notice]:
    """A pocket stays at its valve, so it keeps that level however much of the pipes it has emptied."""
    inputs, pipes, group = packed.inputs, packed.network.pipes, packed.groups[NAME]
    pocket, volumes = group.parts["gas_volume_max"], pipes.area * pipes.length
    held = np.zeros(pocket.shape)
    for index, node in enumerate(group.up):
        held[:, index] = volumes[:, (packed.topology.ends["pipes"] == node).any(axis=0)].sum(axis=1)
    inputs.flag("pipe-draining", draining := pocket > DRAINING * held)
    for index in np.flatnonzero(draining[0]).tolist():
        yield Notice(
            "pipe-draining",
            inputs.namer(NAME)(index),
            f"Its pocket grows to {inputs.units.volume.brief(pocket[0, index])}, and the pipes beside it "
            f"hold {inputs.units.volume.brief(held[0, index])}. They drain, which is not modelled: the "
            "water's surface stays at the "
            "valve, so later heads, flows and the pocket itself are wrong.",
        )


POCKET = Quantity("gas_volume", "volume", "Gas volume", part("gas_volume"))

KIND = ElementKind(
    name=NAME,
    singular="air_valve",
    section="devices",
    model=AirValve,
    law="air_valve",
    pack=pack,
    in_steady_state=False,
    storage=None,
    swing=None,
    sharp_fronts=True,
    quantities=(DEVICE_FLOW, POCKET, Quantity("air", "volume", "Free air held", part("air"))),
    extremes=(
        *FLOW_EXTREMES,
        extremes_of(POCKET)[0],
        Quantity("air_admitted", "volume", "Free air admitted", part("admitted")),
        Quantity("air_released", "volume", "Free air released", part("released")),
        extremes_of(POCKET)[1],
        Quantity("slam_flow", "flow", "Flow at its worst slam", part("slam_flow")),
    ),
    whole_state=(),
    unlikely={"inflow_diameter": ORIFICE, "outflow_diameter": ORIFICE},
    notices=notices,
    symbol="Protection",
)
