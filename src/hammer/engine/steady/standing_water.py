"""The level of the water that stands between open air valves and shut links, as when the pumps are off."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array, pick
from hammer.engine.legs import VALVES, Legs
from hammer.engine.packed import Packed
from hammer.model.graphs import components

LEVEL = 1e-8  # m: heads closer than this are equal
TRICKLE = 1e-9  # m³/s: a smaller flow is none


def settle_standing_water(packed: Packed, legs: Legs, scenario: int, opened: Array, water: Array) -> None:
    """Move each zone that nothing holds to the level at which it overflows, or to a lower `initial_head`.

    The nodes `opened` have an open air valve, which parts the zones around it. Writes the heads of the nodes,
    and in `water` those at the ends of the pipes.
    """
    topology, links, inputs = packed.topology, packed.links[scenario], packed.inputs
    count, pipes = topology.datum + 1, packed.groups["pipes"]
    in_pipes = slice(pipes.first, pipes.first + len(pipes))
    ends = np.array(packed.link_ends())
    end_heads = packed.heads[scenario, ends]
    end_heads[:, in_pipes] = water
    # Each end of a link at an open valve is a mouth, with a node of its own.
    sides, mouths = np.isin(ends, opened).nonzero()
    valves, own = np.searchsorted(opened, ends[sides, mouths]), count + np.arange(len(mouths))
    ends[sides, mouths] = own
    heads = np.append(packed.heads[scenario], end_heads[sides, mouths])
    flowing = np.abs(links["flow"]) > TRICKLE
    checked = (links["low"] == 0) & (links["high"] > 0) & ~flowing
    joining = (links["bound"] == 0) & ~checked
    zone = components(len(heads), *ends[:, joining])
    held = np.isin(zone, zone[[*range(packed.reservoir_count), topology.datum, *own[flowing[mouths]]]])
    crests = np.array([pick(topology.elevation, scenario, node) for node in opened.tolist()])

    # The rise of each zone, by its lowest node. With no way out, one fills up to the highest valve.
    rise = np.zeros(len(heads))
    rise[zone[own]] = np.where(held[own], 0.0, crests.max() - heads[own])
    before, behind = zone[ends[:, checked]]
    slack = np.abs(links["excess"][checked])  # by which the head holds a check valve shut
    given = inputs.number("junctions", "initial_head")
    for index in np.flatnonzero(~np.isnan(given[0])).tolist():
        if not held[node := topology.junctions.start + index]:
            lowest = -slack[(behind == zone[node]) & held[before]].min(initial=np.inf)
            rise[zone[node]] = min(rise[zone[node]], max(pick(given, scenario, index) - heads[node], lowest))
    for _ in range(len(mouths) + len(slack)):
        last, overflow = rise.copy(), np.full(len(opened), np.inf)
        np.minimum.at(overflow, valves, heads[own] + rise[zone[own]])
        np.minimum.at(rise, zone[own], np.maximum(overflow, crests)[valves] - heads[own])
        np.minimum.at(rise, before, rise[behind] + slack)
        rise[held] = 0.0
        if np.allclose(rise, last, rtol=0, atol=0.01 * LEVEL):
            break
    heads += rise[zone]
    water[:] = heads[ends[:, in_pipes]]
    packed.heads[scenario] = heads[:count]
    packed.heads[scenario, opened] = crests
    np.maximum.at(packed.heads[scenario], opened[valves], heads[own])

    gap = crests[valves] - heads[own]
    piped = (in_pipes.start <= mouths) & (mouths < in_pipes.stop)
    drawn = links["flow"][mouths] * (2 * sides - 1) > TRICKLE  # towards the valve
    unmodelled = (gap > 10 * LEVEL) & (drawn | ~piped & (ends[1, mouths] != topology.datum))
    for mouth in np.flatnonzero(unmodelled)[:1].tolist():
        inputs.fail(
            scenario,
            inputs.namer(VALVES)(legs.valve_at[int(opened[valves[mouth]])]),
            f"stands {inputs.units.length.brief(gap[mouth])} above the steady grade line, so it draws air, "
            "which would pass straight into a demand, valve or pump at its node. Air can drain only a "
            "pipe: place it a little way along one, with pipe and distance, or remove it.",
        )
