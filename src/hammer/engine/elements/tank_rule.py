"""The links of tanks that shut when they are full or empty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hammer._kernels.layout import TANK_RULE
from hammer.engine.elements.common import guessed_flows, velocity_head
from hammer.engine.inputs import Array, otherwise
from hammer.engine.packed import Packed

if TYPE_CHECKING:
    from hammer.engine.steady.solve import Solution

AT_LIMIT = 1e-6  # m
# With a share of at most 1/2.92 of what is left in each step, the trapezoidal rule does not overshoot.
STEPS_TO_LIMIT = 3


def pack_end_gates(packed: Packed, steady: Solution | None) -> None:
    """Add a gate where a pipe ends at such a tank. One that begins there has the usual gate."""
    inputs, topology = packed.inputs, packed.topology
    pipes = topology.end_gated
    if len(pipes):
        flow = steady.flow("end_gates") if steady else otherwise(guessed_flows(inputs, "pipes", pipes), 0)
        links = {"flow": flow, "setting": 1.0, "bound": (flow == 0) & bool(steady or inputs.case.start)}
        parts = {"velocity_head": velocity_head(inputs, packed.network.pipes.diameter[:, pipes])}
        up, down = topology.pipe_down[pipes], topology.ends["pipes"][1, pipes]
        packed.add("end_gates", "valve", up, down, links, parts)


def at_limits(packed: Packed) -> tuple[Array, Array]:
    """Which tanks start full, and which empty, of those that then shut their links."""
    inputs = packed.inputs
    head, top = inputs.number("tanks", "head"), inputs.number("tanks", "top")
    bottom = otherwise(inputs.number("tanks", "bottom"), packed.topology.elevation[:, packed.topology.tanks])
    return (
        inputs.flags("tanks", "shuts_when_full") & (head >= top - AT_LIMIT),
        inputs.flags("tanks", "shuts_when_empty") & (head <= bottom + AT_LIMIT),
    )


def pack(packed: Packed) -> None:
    """Tell the links of these tanks their rule. The links, and any tanks, must have been added."""
    inputs, topology = packed.inputs, packed.topology
    if not topology.shutting:
        return
    full, empty = at_limits(packed)
    rules = np.full((packed.scenarios, topology.datum), TANK_RULE["none"])
    if tanks := packed.groups.get("tanks"):
        shutting = [name in topology.shutting for name in inputs.ids("tanks")]
        rules[:, topology.tanks] = np.where(
            shutting, tanks.first_part + np.arange(len(tanks)), TANK_RULE["none"]
        )
    else:
        rules[:, topology.tanks] = np.select(
            [full & empty, full, empty], [TANK_RULE[k] for k in ("both", "full", "empty")], TANK_RULE["none"]
        )
    links = np.zeros(topology.datum)
    for group in packed.groups.values():
        if group.kind in ("column", "user_device") or (group.down == topology.datum).any():
            continue  # a pipe follows its gates, and a device has no other end
        group.link_fields |= {"up_tank": rules[:, group.up], "down_tank": rules[:, group.down]}
        np.add.at(links, np.append(group.up, group.down), 1)
    if tanks:
        share, parts = 1 / (STEPS_TO_LIMIT * np.maximum(links[topology.tanks], 1)), tanks.part_fields
        parts["inlet_share"] = share * inputs.flags("tanks", "shuts_when_full")
        parts["outlet_share"] = share * inputs.flags("tanks", "shuts_when_empty")
        parts["top_volume"] = np.where(full, parts["volume"], parts["top_volume"])
        parts["bottom_volume"] = np.where(empty, parts["volume"], parts["bottom_volume"])
