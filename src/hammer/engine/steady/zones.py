"""Parts of a network that shut links cut off from every reservoir and tank."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array, some
from hammer.engine.packed import Packed
from hammer.model.graphs import components

RUNAWAY_HEAD = 1e6  # m


def settle_cut_off_zones(packed: Packed) -> Array:
    """Nothing fixes the head of such a zone: apply its `initial_head`, or say what was assumed.

    Returns which nodes are cut off in each scenario.
    """
    cut_off = np.zeros(packed.heads.shape, dtype=bool)
    if not some(packed.links["bound"]):
        return cut_off
    shut, valid = packed.links["bound"] != 0, packed.inputs.valid()
    patterns, which = np.unique(shut, axis=0, return_inverse=True) if len(shut) > 1 else (shut, np.zeros(1))
    for number, pattern in enumerate(patterns):
        scenarios = (which.ravel() == number) & valid
        cut_off[scenarios] = _settle(packed, pattern, scenarios)
    return cut_off


def _follow_neighbours(packed: Packed, members: Array, scenarios: Array) -> None:
    """Undo Newton's overshoot: move a zone towards the heads around it, until a one-way link would open."""
    links, heads = packed.links, packed.heads
    ups, downs = packed.link_ends()
    entering, leaving = members[downs] & ~members[ups], members[ups] & ~members[downs]
    leaving &= downs != packed.topology.datum
    drop = heads[:, ups] - heads[:, downs]
    gaps = np.concatenate([drop[:, entering], -drop[:, leaving]], axis=1)
    if not gaps.size:
        return
    slack = np.where(links["low"] < links["high"], np.abs(links["excess"]), np.inf)
    down = np.minimum(-gaps.max(axis=1), slack[:, entering].min(axis=1, initial=np.inf))
    up = np.minimum(gaps.min(axis=1), slack[:, members[ups] & ~members[downs]].min(axis=1, initial=np.inf))
    shift = ((np.maximum(up, 0) - np.maximum(down, 0)) * scenarios)[:, None]
    heads[:, members] += shift
    links["excess"] += shift * (members[ups].astype(float) - members[downs])


def _settle(packed: Packed, shut: Array, scenarios: Array) -> Array:
    inputs, topology = packed.inputs, packed.topology
    ups, downs = packed.link_ends()
    zone = components(topology.datum + 1, ups[~shut], downs[~shut])
    floating = (zone >= packed.reservoir_count) & (zone != zone[topology.datum])
    if not floating.any() or not scenarios.any():
        return floating
    if "valves" in packed.groups:
        valves = packed.groups["valves"]
        inputs.reject(
            (valves.parts["fixes_flow"] != 0)
            & (floating[valves.up] | floating[valves.down])
            & scenarios[:, None],
            inputs.namer("valves", "initial_flow"),
            "tells nothing of the loss, since nothing sets the head on one side. "
            "Give loss_coefficient instead.",
        )
    near = (np.abs(packed.heads[:, ups] - packed.heads[:, downs]) < 1e-3 * RUNAWAY_HEAD)[scenarios]
    within = floating[ups] & floating[downs] & near.all(axis=0)
    # An imported solution has already chosen the heads of its own cut-off zones.
    start = topology.guessed_heads
    chosen = np.zeros(packed.heads.shape, dtype=bool)
    chosen[:, : start.shape[1]] = np.abs(packed.heads[:, : start.shape[1]] - start) < 1
    region = components(topology.datum + 1, ups[within], downs[within])
    # A control valve that holds its setting with no flow does not tie the heads on its two sides.
    tied = ~shut & (packed.links["sense_up"] == packed.links["sense_down"])[scenarios].all(axis=0)
    piece = components(topology.datum + 1, ups[tied], downs[tied])
    for parts in (region, piece):  # zones that ran away together first move together
        for number in np.unique(parts[floating]).tolist():
            members = parts == number
            _follow_neighbours(packed, members, scenarios & ~chosen[:, members].any(axis=1))
    inputs.reject(
        (floating & (np.abs(packed.heads) > RUNAWAY_HEAD) & scenarios[:, None])[:, : topology.datum],
        topology.node_path,
        "is cut off by shut links, and no head could be found for it. Open one of them, or remove it.",
    )
    given = np.broadcast_to(
        inputs.number("junctions", "initial_head"), packed.heads[:, topology.junctions].shape
    )
    assumed = floating[topology.junctions].copy()
    for index in np.flatnonzero(assumed & ~np.isnan(given[0])).tolist():
        node = topology.junctions.start + index
        if assumed[index]:
            members = zone == zone[node]
            shift = (given[:, index] - packed.heads[:, node]) * scenarios
            packed.heads[:, members] += shift[:, None]
            assumed &= ~members[topology.junctions]
    inputs.warn(
        "cut-off",
        assumed & scenarios[:, None],
        inputs.namer("junctions"),
        "Shut links cut it off, so its head is taken from beyond them. Give initial_head to set it.",
    )
    return floating
