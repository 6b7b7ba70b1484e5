"""Pipes without wave travel, and the gates and check valves at the start of pipes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.clusters import LEAST_SLOPE
from hammer.engine.elements import check_valve
from hammer.engine.elements.common import TYPICAL_VELOCITY, guessed_flows, velocity_head
from hammer.engine.elements.wave_pipe import HIGH_VELOCITY, STIFF_DRAG
from hammer.engine.friction import friction_losses
from hammer.engine.inputs import Array, otherwise, some
from hammer.engine.packed import Packed

if TYPE_CHECKING:
    from hammer.engine.grid import Grid
    from hammer.engine.steady.solve import Solution


def pack_steady(packed: Packed) -> None:
    pipes, topology = packed.network.pipes, packed.topology
    resistance = pipes.laws["quadratic"]
    if some(law := pipes.laws["law"]):
        resistance = resistance + 0.02 * (law > 0) * pipes.inertia / (2 * pipes.diameter * pipes.area)
    links = {
        "first_slope": resistance * (TYPICAL_VELOCITY * pipes.area),
        "curvature": resistance,
        # Frictionless pipes side by side then share the flow as their inertia would have made them.
        "least_slope": LEAST_SLOPE * pipes.inertia,
    }
    if packed.inputs.case.start:
        guess = guessed_flows(packed.inputs, "pipes")
        links |= {
            "flow": otherwise(guess, 0.0),
            "first_slope": np.where(np.isnan(guess), links["first_slope"], 0.0),
        }
    packed.add("pipes", "column", topology.pipe_up, topology.pipe_down, links, {"friction": pipes.laws})


def pack(packed: Packed, grid: Grid, laws: Array, flow: Array) -> None:
    """Add the lumped pipes as rigid columns."""
    pipes, topology, lumped = packed.network.pipes, packed.topology, grid.lumped
    flow, laws, inertia = flow[:, lumped], laws[:, lumped], pipes.inertia[:, lumped]
    links = {"flow": flow, "curvature": laws["quadratic"], "least_slope": LEAST_SLOPE * inertia}
    parts = {
        "friction": laws,
        "inertia": 0.0 if packed.model_name == "quasi-steady" else inertia,
        **dict.fromkeys(("committed_flow", "flow", "flow_max", "flow_min"), flow),
    }
    if packed.model_name == "elastic":
        # See column.pxd. Its matched ends take friction explicitly, so not where that is strong.
        impedance, share = pipes.impedance[:, lumped], pipes.travel_time[:, lumped] / grid.time_step
        high = np.maximum(2 * np.abs(flow), HIGH_VELOCITY * pipes.area[:, lumped])
        matched = friction_losses(laws, high)[0] < STIFF_DRAG * impedance * high
        share_kept = matched * share
        parts |= {
            "impedance": matched * impedance,
            "inertia": inertia * (1 - share_kept / 2) / (1 - share_kept),
            "end_admittance": share / ((2 - share_kept) * impedance),
        }
    packed.add("pipes", "column", topology.pipe_up[lumped], topology.pipe_down[lumped], links, parts)


def pack_gates(packed: Packed, steady: Solution | None) -> None:
    inputs, topology = packed.inputs, packed.topology
    gated = topology.gated
    if not len(gated):
        return
    flow = steady.flow("gates") if steady else otherwise(guessed_flows(inputs, "pipes", gated), 0.0)
    diameter = packed.network.pipes.diameter[:, gated]
    links = {
        "flow": flow,
        "setting": packed.network.gates.initial[:, gated],
        "check_valve": check_valve.pack(packed, "pipes", gated.tolist(), diameter, flow),
        "bound": (flow == 0) & bool(steady or inputs.case.start),
    }
    parts = {"velocity_head": velocity_head(inputs, diameter)}
    group = packed.add(
        "gates", "valve", topology.ends["pipes"][0, gated], topology.pipe_up[gated], links, parts
    )
    packed.add_signals(
        packed.network.gates, "setting", lambda i: group.first + int(np.searchsorted(gated, i))
    )
