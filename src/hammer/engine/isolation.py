"""Zones of an imported model that a closure cuts off while a fixed demand or inflow goes on."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array
from hammer.engine.packed import Group, Packed
from hammer.engine.schedules import Schedules, Signal
from hammer.model.graphs import components


def stop_cut_off_demands(packed: Packed) -> None:
    """Where no pipe can store such a flow, it stops with the closure. An inflow into pipes gets a warning."""
    inputs, topology = packed.inputs, packed.topology
    junctions = topology.junctions
    closures = {
        link: event
        for target, link, event in packed.events
        if target == "setting"
        and event.shape == "ramp"
        and not event.where.startswith(("pumps.", "leaks."))
        and (event.fields["final"] == 0).any()
    }
    if not inputs.case.start or not closures:
        return
    nodes = packed.nodes[:, junctions]
    fixed = np.where((nodes["orifice"] == 0) | (nodes["demand"] < 0), nodes["demand"], 0.0)
    fixed[:, [event.index for event in packed.network.demands.events]] = 0.0
    if not fixed.any():
        return
    zone = _final_zones(packed, list(closures))
    outlets = (nodes["orifice"] * nodes["demand"] > 0) | (nodes["emitter"] > 0)
    outlets[:, [event.index for event in packed.network.emitters.events]] = True
    outlets |= _holding(packed, [group for name, group in packed.groups.items() if name == "leaks"])
    # Devices that stay are links to the datum, and so are counted among the supplies below.
    stores = _holding(packed, [group for group in packed.movers() if group.kind != "outlet"])
    ups, downs = packed.link_ends()
    stopped, trapped = np.zeros((2, *fixed.shape), dtype=bool)
    supplied = {*zone[: topology.tanks.stop].tolist(), zone[topology.datum]}
    for number in set(zone[junctions][fixed.any(axis=0)].tolist()) - supplied:
        around = [
            e for link, e in closures.items() if (zone[ups[link]] == number) != (zone[downs[link]] == number)
        ]
        if not around:
            continue
        members = zone[junctions] == number
        demand = fixed[:, members].sum(axis=1, keepdims=True)
        stuck = (demand > 0) | (demand < 0) & ~outlets[:, members].any(axis=1, keepdims=True)
        stuck &= ~stores[:, members].any(axis=1, keepdims=True)
        for event in around:
            stuck = stuck & (event.fields["final"] == 0)[:, None]
        chosen = stuck & members & (fixed != 0)
        if packed.model_name == "elastic" and (zone[topology.pipe_up] == number).any():
            trapped |= chosen & (demand < 0) & (fixed < 0)
        else:
            stopped |= chosen
            _follow(packed, around, chosen)
    name = inputs.namer("junctions")
    inputs.warn(
        "demand-stopped",
        stopped,
        name,
        "A closure cuts it off, so its fixed flow stops along with the closure.",
    )
    inputs.warn(
        "inflow-trapped",
        trapped,
        name,
        "A closure leaves its fixed inflow no way out, so heads there rise without limit. "
        "Give its demand a schedule, or replace it with a reservoir and a pump.",
    )


def _holding(packed: Packed, groups: list[Group]) -> Array:
    """Which junctions of each scenario have a device of these groups."""
    found = np.zeros(packed.nodes.shape, dtype=bool)
    for group in groups:
        found[np.arange(packed.scenarios)[:, None], group.nodes] = True
    return found[:, packed.topology.junctions]


def _final_zones(packed: Packed, closing: list[int]) -> Array:
    """A number for each node, shared by those that are still joined after the closures."""
    topology = packed.topology
    ups, downs = packed.link_ends()
    passable = np.ones(len(ups), dtype=bool)
    for name in ("valves", "gates", "pumps", "turbines"):
        if group := packed.groups.get(name):
            fields = group.part_fields
            shut = fields["closed"] != 0 if name == "pumps" else group.link_fields["setting"] == 0
            if name == "valves":
                shut = shut & (fields["control"] == 0)
            passable[group.first : group.first + len(group)] = ~np.atleast_2d(shut).all(axis=0)
    passable[[link for target, link, _ in packed.events if target == "setting"]] = True
    passable[closing] = False
    if leaks := packed.groups.get("leaks"):  # they supply nothing
        passable[leaks.first : leaks.first + len(leaks)] = False
    ups, downs = np.append(ups[passable], topology.pipe_up), np.append(downs[passable], topology.pipe_down)
    return components(topology.datum + 1, ups, downs)


def _follow(packed: Packed, closures: list[Signal], chosen: Array) -> None:
    """Ramp the chosen demands to zero with the closure that ends last, or with a triggered one."""
    junctions = packed.topology.junctions
    closures = [event for event in closures if event.condition][-1:] or closures
    timing = {key: closures[0].fields[key] for key in ("start", "duration", "exponent")}
    for event in closures[1:]:
        later = event.fields["start"] + event.fields["duration"] > timing["start"] + timing["duration"]
        timing = {key: np.where(later, event.fields[key], value) for key, value in timing.items()}
    demands = packed.nodes["demand"][:, junctions].copy()
    events = [
        Signal(
            index,
            packed.inputs.namer("junctions", "demand")(index),
            "ramp",
            timing | {"initial": demands[:, index], "final": demands[:, index] * ~chosen[:, index]},
            condition=closures[0].condition,
        )
        for index in np.flatnonzero(chosen.any(axis=0)).tolist()
    ]
    packed.add_signals(Schedules(demands, events), "demand", lambda index: junctions.start + index)
