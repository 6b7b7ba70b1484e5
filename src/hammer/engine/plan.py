"""A transient, from its steady state to the packed arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from copy import copy

import numpy as np

from hammer.engine.elements import (
    column,
    force,
    free_gas,
    leak,
    leg,
    outlet,
    pack_elements,
    tank_rule,
    wave_pipe,
)
from hammer.engine.grid import Grid
from hammer.engine.inputs import Array, Inputs, equal_rows, some
from hammer.engine.isolation import stop_cut_off_demands
from hammer.engine.moving_cuts import arrangements
from hammer.engine.network import Network
from hammer.engine.packed import Packed, fill
from hammer.engine.plausibility import check_plausibility
from hammer.engine.slots import connect_ends
from hammer.engine.steady.sharing import SharedSteady
from hammer.engine.steady.solve import Solution

TRACE_OF_STORAGE = 1e-14  # m²/s: a node without waves then keeps its head while shut links trap it


class Plan:
    """The steady state, the devices and the grid. Nothing large is allocated until `pack`."""

    def __init__(
        self,
        inputs: Inputs,
        extend: Callable[[Packed], None] | None = None,
        time_step: Array | None = None,
        shared: SharedSteady | None = None,
    ) -> None:
        """`extend` may add further links to the steady state. A `time_step` overrides the case's."""
        self.inputs, self.shared = inputs, shared
        with np.errstate(all="ignore"):
            self.network = Network(inputs)
            self.steady = shared.solve(self.network) if shared else Solution(self.network, extend)
        self._solved = inputs.copy()
        self._lay_out(time_step)

    def on_step(self, time_step: Array) -> Plan:
        """The same scenarios on another step. They share the steady state, and only its warnings."""
        plan = copy(self)
        plan.network = network = copy(self.network)
        network.pipes = copy(network.pipes)
        plan.inputs = network.inputs = network.pipes.inputs = self._solved.copy()
        plan._lay_out(time_step)
        return plan

    @np.errstate(all="ignore")
    def _lay_out(self, time_step: Array | None) -> None:
        self.packed = packed = Packed(self.network, self.inputs.case.simulation.model, self.steady)
        packed.heads[:] = self.steady.heads
        self._pack_nodes()
        pack_elements(packed)
        tank_rule.pack(packed)
        stop_cut_off_demands(packed)
        self.grid = Grid(packed, time_step)
        packed.lumped = self.grid.lumped
        check_plausibility(packed)

    def pack(self, observed: Iterable[str] = (), extend: Callable[[Packed], None] | None = None) -> Packed:
        """Add the pipes, and allocate. All scenarios must lump the same pipes: see `Grid.layouts`.

        `observed` pipes keep their head and flow at every cell, as do those that the case records.
        `extend` may add further links.
        """
        inputs, packed, grid, pipes = self.inputs, self.packed, self.grid, self.network.pipes
        settings, record = inputs.case.simulation, inputs.case.record
        if inputs.scenarios > 1 and len(grid.layouts()) > 1:
            raise ValueError("these scenarios lump different pipes, and must be packed apart")
        with np.errstate(all="ignore"):
            packed.run["time_step"], packed.run["last_step"] = grid.time_step, grid.steps
            flow = self.steady.flow("pipes")
            # A run without waves must end at the true steady state, so it never freezes friction.
            frozen = settings.friction == "steady" and settings.model == "elastic"
            laws = pipes.frozen_laws(flow) if frozen else pipes.laws
            if some(grid.lumped):
                column.pack(packed, grid, laws, flow)
            if settings.model == "elastic":
                watched = {*observed, *record.pipes, *(name for name, _ in record.points)}
                self._pack_elastic(
                    laws, np.array([name in watched for name in inputs.case.pipes], dtype=bool)
                )
            elif settings.friction in ("brunone", "convolution") or any(pipes.choices("creep")):
                inputs.notice(
                    "damping-ignored",
                    "simulation.model",
                    "Unsteady friction and creep need the elastic model, and are left out.",
                )
            if self.network.legs:
                leg.pack(packed, grid, self.network.legs)
            if inputs.case.forces:
                force.pack(packed, grid)
            if extend:
                extend(packed)
            linked = np.zeros(packed.nodes.shape[1], dtype=bool)
            for group in packed.groups.values():
                linked[group.up] = linked[group.down] = True
            outlet.pack(packed, linked[None, packed.topology.junctions])
            outlet.pack_beside_movers(packed)
            admittance = packed.nodes["admittance"]
            packed.nodes["impedance"] = 1.0 / admittance
            if packed.link_count:
                admittance[linked & (admittance == 0)] = TRACE_OF_STORAGE
            packed.finish()
            if settings.model != "elastic":
                self._keep_inputs()
        return packed

    def _pack_nodes(self) -> None:
        inputs, packed, network = self.inputs, self.packed, self.network
        topology, heads = network.topology, packed.heads
        junctions = topology.junctions
        fill(packed.nodes, dict.fromkeys(("head_max", "head_min", "level"), heads))
        packed.nodes["elevation"] = topology.elevation
        scales = outlet.demand_scales(packed)
        if "orifice" in inputs.values("junctions", "demand_model"):
            pressure = heads[:, junctions] - topology.elevation[:, junctions]
            orifice = outlet.with_model(inputs, "orifice")
            inputs.warn(
                "demand-fixed",
                orifice & (pressure <= 0),
                inputs.namer("junctions"),
                "Its steady pressure is not positive, so its demand is fixed instead of acting "
                "as an orifice.",
            )
            scales = np.where(orifice & (pressure > 0), 1 / np.sqrt(pressure), scales)
        demand, emitter = network.demands.initial, network.emitters.initial
        packed.set_nodes(junctions, demand=demand, emitter=emitter, orifice=scales)
        packed.add_signals(network.levels, "level", lambda index: index)
        packed.add_signals(network.demands, "demand", lambda index: junctions.start + index)
        packed.add_signals(network.emitters, "emitter", lambda index: junctions.start + index)
        packed.nodes["vapour_head"] = -np.inf
        if inputs.case.simulation.cavitation != "none":
            free = slice(topology.tanks.start, topology.datum)
            vapour_head = topology.crown[:, free] + inputs.vapour
            packed.set_nodes(free, vapour_head=np.where(heads[:, free] > vapour_head, vapour_head, -np.inf))

    def _pack_elastic(self, laws: Array, observed: Array) -> None:
        packed, grid, pipes = self.packed, self.grid, self.network.pipes
        wave_pipe.pack(packed, grid, laws, self.steady.flow("pipes"), observed)
        connect_ends(packed)
        if self.inputs.case.simulation.cavitation == "gas":
            free_gas.pack(
                packed, self._at_ends(pipes.area * pipes.length / (2 * np.maximum(grid.reaches, 1)))
            )

    def _at_ends(self, values: Array) -> Array:
        """For each node, the sum of the values of the pipes that end there."""
        topology = self.network.topology
        total = np.zeros((len(values), topology.datum + 1))
        for ends in (topology.pipe_up, topology.pipe_down):
            np.add.at(total.T, ends, values.T)
        return total

    def _keep_inputs(self) -> None:
        packed = self.packed
        nodes = np.stack([packed.nodes[name][:, :-1] for name in ("level", "demand", "emitter")], axis=2)
        packed.last_inputs = np.concatenate(
            [nodes.reshape(packed.scenarios, -1), packed.links["setting"]], axis=1
        )


def batches_by_place(inputs: Inputs) -> list[Array]:
    """The sets of scenarios that one plan can hold.

    It cannot move a device that shapes the steady state to another node, or one past another along a pipe.
    """
    kinds = ["air_valves", *["leaks"] * (inputs.moves("leaks") and leak.moves_while_open(inputs))]
    places = [nodes for path, nodes in inputs.varied.items() if path[0] in kinds and path[2] == "node"]
    if inputs.shapes.moving and inputs.shapes.places:
        places += [*arrangements(inputs.written, inputs.shapes.places).T]
    return equal_rows(np.array(places).reshape(-1, inputs.scenarios).T)
