"""The steady state of every scenario, by the kernel's Newton solver with each pipe as one link."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np

from hammer._kernels.layout import STATUS
from hammer.engine.elements import leak, outlet, pack_elements, pump, tank_rule, turbine, valve
from hammer.engine.inputs import NOTHING, Array, otherwise, places, side_by_side
from hammer.engine.network import Network
from hammer.engine.packed import Packed
from hammer.engine.steady.imported import compare_with_epanet
from hammer.engine.steady.siphons import warn_of_siphons
from hammer.engine.steady.summits import Drained, drain_legs, spill_over_summits
from hammer.engine.steady.zones import RUNAWAY_HEAD, settle_cut_off_zones

PLACEHOLDER_HEAD = -1e10  # m: lower than EPANET gets by drawing a demand through a closed link


class Solution:
    """Heads and flows, with a row for each scenario."""

    def __init__(self, network: Network, extend: Callable[[Packed], None] | None = None) -> None:
        self.network = network
        self.packed = packed = _pack(network, extend)
        packed.start()
        self.heads = packed.heads
        _report_failures(packed)
        legs = network.legs
        spills = spill_over_summits(packed, legs, partial(_pack, network, extend)) if legs else NOTHING
        _still_shut_pipes(packed)
        self.cut_off = settle_cut_off_zones(packed)
        self.drained = drain_legs(packed, legs, spills) if legs else None
        warn_of_siphons(packed, self.drained)
        compare_with_epanet(packed, self.cut_off)
        if "pumps" in packed.groups:
            pump.check_duties(packed)
        if "turbines" in packed.groups:
            turbine.check_loads(packed)
        if "valves" in packed.groups:
            self.calibrated_resistance = valve.calibrate(packed)

    def taken(self, rows: Array) -> Solution:
        """With these of its scenarios, which may repeat. It is only to be read."""

        def take(values: Array) -> Array:
            if len(values) == 1:
                return np.broadcast_to(values, (len(rows), *values.shape[1:]))
            return values.take(rows, axis=0)  # Indexing would copy records field by field.

        other = copy(self)
        other.packed = packed = copy(self.packed)
        packed.scenarios, packed.groups = len(rows), {name: copy(x) for name, x in packed.groups.items()}
        other.heads = packed.heads = take(packed.heads)
        packed.links = take(packed.links)
        for group in packed.groups.values():
            group.links, group.parts = (
                packed.links[:, group.first : group.first + len(group)],
                take(group.parts),
            )
        other.cut_off = take(self.cut_off)
        other.drained = self.drained and Drained(*map(take, self.drained))
        if "valves" in packed.groups:
            other.calibrated_resistance = take(self.calibrated_resistance)
        return other

    def flow(self, kind: str) -> Array:
        if kind not in self.packed.groups:
            return NOTHING
        return self.packed.groups[kind].links["flow"]

    def drop(self, kind: str) -> Array:
        group = self.packed.groups[kind]
        return self.heads[:, group.up] - self.heads[:, group.down]

    def tank_inflow(self) -> Array:
        tanks, flow = self.network.topology.tanks, self.packed.links["flow"]
        inflow = np.zeros((len(flow), tanks.stop - tanks.start))
        for sign, nodes in zip((-1, 1), self.packed.link_ends(), strict=True):
            for link in np.flatnonzero((tanks.start <= nodes) & (nodes < tanks.stop)).tolist():
                inflow[:, nodes[link] - tanks.start] += sign * flow[:, link]
        return inflow


def _pack(network: Network, *extensions: Callable[[Packed], None] | None) -> Packed:
    inputs, topology = network.inputs, network.topology
    packed = Packed(network, "steady")
    fixed = side_by_side([network.levels.initial, inputs.number("tanks", "head")])
    packed.heads[:, : topology.datum] = fixed.max(axis=1, keepdims=True)
    if inputs.case.start:
        guess = np.where(np.abs(topology.guessed_heads) > RUNAWAY_HEAD, np.nan, topology.guessed_heads)
        first, second = topology.ends["pipes"]
        guess = np.hstack([guess, guess[:, np.append(second[topology.gated], first[topology.end_gated])]])
        packed.heads[:, : topology.datum] = otherwise(guess, packed.heads[:, :1])
    packed.heads[:, : topology.tanks.stop] = fixed
    packed.nodes["vapour_head"] = -np.inf
    demand, emitter = network.demands.initial, network.emitters.initial
    packed.set_nodes(topology.junctions, demand=demand, emitter=emitter, orifice=outlet.demand_scales(packed))
    pack_elements(packed)
    leak.pack_open(packed)
    tank_rule.pack(packed)
    for extend in filter(None, extensions):
        extend(packed)
    outlet.pack(packed, emitter > 0)
    packed.finish()
    return packed


def _still_shut_pipes(packed: Packed) -> None:
    """In a placeholder pipe of no bore, even round-off in the flow is a visible head."""
    if gates := packed.groups.get("gates"):
        topology, shut, flow = (
            packed.topology,
            gates.links["bound"] != 0,
            packed.groups["pipes"].links["flow"],
        )
        flow[:, topology.gated] *= ~shut
        beyond = packed.heads[:, topology.pipe_down[topology.gated]]
        packed.heads[:, topology.hidden] = np.where(shut, beyond, packed.heads[:, topology.hidden])


def _report_failures(packed: Packed) -> None:
    run, inputs = packed.run[:, 0], packed.inputs
    failed = [row for row in places(run["status"] != STATUS["running"]) if row not in inputs.failures]
    lowest = min(inputs.case.start.head.values(), default=0.0) if failed and inputs.case.start else 0.0
    for scenario in failed:
        if run["status"][scenario] == STATUS["not-dispatched"]:
            reason = "the kernel has no law for a link at this node. This is a bug."
        elif lowest < PLACEHOLDER_HEAD:
            reason = (
                f"no steady state was found, and EPANET's own heads fall to "
                f"{inputs.units.length.brief(lowest, 3)}. "
                "Look for pipes with a placeholder diameter, as in a design problem, and give them real ones."
            )
        elif run["status"][scenario] == STATUS["starved"]:
            reason = (
                "there is no steady state, because the flows at this node cannot balance. Look for a demand "
                "behind shut or one-way links, or one at odds with a valve's initial_flow or set_flow."
            )
        else:
            reason = (
                "no steady state was found near this node. Look for a path without any loss between "
                "different heads, or a pump or control valve that cannot reach its duty."
            )
        inputs.fail(scenario, packed.topology.node_path(run["failed_node"][scenario]), reason)


def link_slopes(solution: Solution) -> dict[str, Array]:
    """d head loss / d flow of the links of each group, in the first scenario; inf where they are shut."""
    groups = solution.packed.groups
    slopes = {name: np.where(g.links["bound"], np.inf, g.links["slope"])[0] for name, g in groups.items()}
    if "valves" in groups:
        # A valve that found its own opening holds it, and then follows the square law.
        parts, flow, drop = groups["valves"].parts[0], solution.flow("valves")[0], solution.drop("valves")[0]
        found = ((parts["control"] != 0) | (parts["fixes_flow"] != 0)) & (np.abs(drop) > 1e-9)
        slopes["valves"] = np.where(found, 2 * np.abs(drop / flow), slopes["valves"])
    return slopes
