"""The steady state of a network in which some air valve stands above the grade line of full pipes.

Such a valve is open. Water that reaches it spills over into a drained leg, so its node is held at its
elevation whatever the head beyond: such a leg acts as a pressure-sustaining valve.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hammer._kernels.layout import CONTROL, STATUS
from hammer.engine.clusters import LEAST_SLOPE
from hammer.engine.friction import friction_losses
from hammer.engine.inputs import Array, pick, places, some
from hammer.engine.legs import VALVES, Legs
from hammer.engine.packed import Packed
from hammer.engine.steady.standing_water import LEVEL, TRICKLE, settle_standing_water
from hammer.model.graphs import components

Pack = Callable[[Callable[[Packed], None]], Packed]
"""Packs the steady state again, with the links that its argument adds."""


class Drained(NamedTuple):
    """The air in the pipes. The first axis is the scenario."""

    volumes: Array
    """Of each leg."""
    dry: Array
    """The length without water at each end of each pipe, as scenario × end × pipe."""
    water: Array
    """The heads at the ends of each pipe, on the grade line of the water in it."""


def spill_over_summits(packed: Packed, legs: Legs, pack: Pack) -> Array:
    """Correct a solution with full pipes. Returns, by scenario and leg, whether water spills into it."""
    inputs, nodes = packed.inputs, legs.nodes[legs.valves]
    crests = packed.topology.elevation[:, nodes]
    spills = np.zeros((packed.scenarios, len(legs.legs)), dtype=bool)
    rise = crests - packed.heads[:, nodes]
    if not some(rise > LEVEL):
        return spills
    outlets = _lead_to_outlets(packed, legs)
    for _ in range(4 * len(legs.legs)):
        water = _water_heads(packed, legs, spills)[:, legs.sides, legs.first_pipes]
        revised = spills & (water <= packed.heads[:, nodes] + LEVEL)
        above = np.where(~spills & (_outflows(packed, legs) > TRICKLE), crests - packed.heads[:, nodes], 0.0)
        # One valve at a time, since the highest may lift the grade line above the others.
        wanted = above * outlets * (revised == spills).all(axis=1, keepdims=True)
        revised |= (wanted > LEVEL) & (wanted == wanted.max(axis=1, keepdims=True))
        changed = (revised != spills).any(axis=1) & inputs.valid()
        spills[changed] = revised[changed]
        unserved = (above > LEVEL) & (~changed & inputs.valid())[:, None]
        if some(changed):
            unserved |= (changed & ~_solve(packed, legs, spills, pack, changed))[:, None] & spills
        inputs.reject(
            unserved,
            lambda leg: inputs.namer(VALVES)(legs.valves[leg]),
            "stands {:m} above the steady grade line, so it draws air, and then no steady state carries "
            "the demand or initial_flow beyond it. Raise the head, or lessen that flow.",
            np.maximum(rise, above),
        )
        if not some(changed):
            return spills
    for scenario in places(changed):
        inputs.fail(scenario, VALVES, "no steady state was found in which each is either open or shut.")
    return spills


def _lead_to_outlets(packed: Packed, legs: Legs) -> Array:
    """Whether each leg reaches a free surface or an emitter. One that only serves demands must run full."""
    ends, datum = np.array(packed.link_ends()), packed.topology.datum
    found = np.zeros(len(legs.legs), dtype=bool)
    for valve in np.unique(legs.valves).tolist():
        zone = components(datum + 1, *ends[:, (ends != legs.nodes[valve]).all(axis=0)])
        beyond = zone[packed.topology.pipe_ends[1 - legs.sides, legs.first_pipes]]
        found |= (legs.valves == valve) & ((beyond < packed.reservoir_count) | (beyond == zone[datum]))
    return found


def _outflows(packed: Packed, legs: Legs) -> Array:
    return packed.groups["pipes"].links["flow"][:, legs.first_pipes] * (1 - 2 * legs.sides)


def _water_heads(packed: Packed, legs: Legs, spills: Array) -> Array:
    """Scenario × end × pipe. A pipe that is spilt into takes its heads from its other end."""
    heads = packed.heads[:, packed.topology.pipe_ends]
    if some(spills):
        flow = packed.groups["pipes"].links["flow"]
        losses = friction_losses(packed.network.pipes.laws, flow)[0]
        for leg, (pipe, side) in enumerate(zip(legs.first_pipes.tolist(), legs.sides.tolist(), strict=True)):
            loss = -losses[:, pipe] if side else losses[:, pipe]
            rows = spills[:, leg] & (loss >= 0)
            heads[rows, side, pipe] = (heads[:, 1 - side, pipe] + loss)[rows]
    return heads


def _solve(packed: Packed, legs: Legs, spills: Array, pack: Pack, rows: Array) -> Array:
    """Solve with a valve in place of each pipe that is spilt into. Returns which `rows` it solved."""
    ends, pipes = packed.topology.pipe_ends, legs.first_pipes
    near, far = ends[legs.sides, pipes], ends[1 - legs.sides, pipes]

    def add_spills(trial: Packed) -> None:
        # Legs of one valve then share its flow by their areas.
        links = {"setting": spills, "least_slope": LEAST_SLOPE / trial.network.pipes.area[:, pipes]}
        parts = {"control": spills * CONTROL["psv"], "set_point": trial.topology.elevation[:, near]}
        trial.add("spills", "valve", near, far, links, parts | {"velocity_head": 1.0})

    trial = pack(add_spills)
    scenarios, spilling = spills.nonzero()
    columns, shut = trial.groups["pipes"].links, (scenarios, pipes[spilling])
    columns["flow"][shut] = columns["low"][shut] = columns["high"][shut] = 0.0
    columns["bound"][shut] = True
    trial.run["status"][~rows] = STATUS["stopped"]
    trial.start()
    spilt = trial.groups["spills"].links["flow"] * (1 - 2 * legs.sides)
    np.add.at(columns["flow"], shut, spilt[spills])
    columns["low"][shut], columns["high"][shut], columns["bound"][shut] = -np.inf, np.inf, False
    columns["slope"][shut] = friction_losses(trial.network.pipes.laws, columns["flow"])[1][shut]
    solved: Array = trial.run["status"][:, 0] == STATUS["running"]
    packed.heads[solved] = trial.heads[solved]
    for name, group in packed.groups.items():
        for field in (
            field for field in group.links.dtype.names or () if group.links.dtype[field].kind == "f"
        ):
            group.links[field][solved] = trial.groups[name].links[field][solved]
        group.parts[solved] = trial.groups[name].parts[solved]
    return solved


def drain_legs(packed: Packed, legs: Legs, spills: Array) -> Drained | None:
    """Find the water's surface in each leg, and give the nodes above it their elevations for heads."""
    topology, nodes = packed.topology, legs.nodes
    above = topology.elevation[:, nodes] - packed.heads[:, nodes]
    is_open = above > LEVEL
    for leg, valve in enumerate(legs.valves.tolist()):
        is_open[:, valve] |= spills[:, leg] & (above[:, valve] > -LEVEL)
    packed.inputs.reject(
        is_open & ~np.isin(nodes, nodes[legs.valves]),
        packed.inputs.namer(VALVES),
        "stands {:m} above the steady grade line, so it draws air, but has no pipe to drain. Move it.",
        above,
    )
    is_open &= packed.inputs.valid()[:, None]
    if not some(is_open):
        return None
    water = _water_heads(packed, legs, spills)
    drained = Drained(np.zeros(spills.shape), np.zeros(water.shape), water)
    for scenario in places(is_open.sum(axis=1)):
        opened = np.unique(nodes[is_open[scenario]])
        settle_standing_water(packed, legs, scenario, opened, water[scenario])
        _place_surfaces(packed, legs, scenario, opened.tolist(), drained)
    return drained if some(drained.volumes) else None


def _place_surfaces(packed: Packed, legs: Legs, scenario: int, opened: list[int], drained: Drained) -> None:
    """Each is where its leg first meets the grade line. The highest valve keeps a shared pocket."""
    elevation, water = packed.topology.elevation, drained.water[scenario]
    passed = set()
    for index in sorted(
        range(len(legs.legs)), key=lambda leg: -pick(elevation, scenario, int(legs.nodes[legs.valves[leg]]))
    ):
        valve, stretches = legs.legs[index]
        node = int(legs.nodes[valve])
        if node not in opened or node in passed:
            continue
        for number, (pipe, side, far) in enumerate(stretches):
            distances, heights = legs.profile(scenario, pipe, side)
            line = water[side, pipe], water[1 - side, pipe]
            above = heights - np.interp(distances, (0.0, distances[-1]), line)
            if above[0] <= LEVEL:
                break
            if number:
                passed.add(node)
                packed.heads[scenario, node] = heights[0]
            wet = np.flatnonzero(above <= LEVEL)[:1]
            dry = distances[-1]
            if len(wet):
                dry = np.interp(0.0, above[[*wet, *wet - 1]], distances[[*wet, *wet - 1]])
            shaft = above[-1] if number == len(stretches) - 1 and not len(wet) else 0.0
            drained.dry[scenario, side, pipe] = dry
            drained.volumes[scenario, index] += pick(legs.pipes.area, scenario, pipe) * (dry + shaft)
            if (len(wet) and wet[0] < len(above) - 1) or above[-1] < -LEVEL:
                break
            node = far
