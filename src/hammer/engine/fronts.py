"""The time steps that sharp fronts need: those of valves near their seat, steps, slams and air valves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.elements import force
from hammer.engine.elements.common import bore_area
from hammer.engine.inputs import Array, at_columns
from hammer.model.kinds import CHECK_VALVE_KINDS

if TYPE_CHECKING:
    from hammer.engine.packed import Packed

STEPS_IN_BITE = 2
MOST_STEPS_IN_STROKE = 400
LEAST_FLOW = 1e-9  # m³/s
REACHES_BESIDE_FRONT = 4  # so that a pipe still carries waves at four times the step
REACHES_AFTER_STEP = 200  # in the longest pipe
STEPS_IN_SLAM = 10  # of a check valve's closing time


def bite_limits(packed: Packed) -> dict[str, Array]:
    """A valve with little loss acts only near its seat, so its front is far steeper than its stroke."""
    limits: dict[str, Array] = {}
    valves = packed.groups.get("valves")
    if not valves:
        return limits
    inputs, fields = packed.inputs, valves.part_fields
    speed = packed.network.pipes.wave_speed.mean(axis=1, keepdims=True)
    impedance = speed / (inputs.gravity * bore_area(inputs.number("valves", "diameter")))
    drop = np.abs(packed.heads[:, valves.up] - packed.heads[:, valves.down])
    flow = np.abs(valves.link_fields["flow"])
    flow = np.where(flow > 0, flow, drop / impedance)
    resistance = np.where(fields["open_resistance"] > 0, fields["open_resistance"], fields["velocity_head"])
    # The opening at which its loss equals the Joukowsky head of its flow.
    bite = np.where(flow > LEAST_FLOW, np.sqrt(resistance * flow / impedance), np.inf)
    for _, _, event in packed.events:
        if event.where.startswith("valves.") and event.shape != "sine":
            if event.table is None:
                least = np.minimum(event.fields["initial"], event.fields["final"])
            else:
                least = event.table[..., 1].min(axis=1)
            seated = least <= bite[:, event.index]
            share = np.maximum(bite[:, event.index] / STEPS_IN_BITE, 1 / MOST_STEPS_IN_STROKE)
            step = event.time_scale * share
            limits[f"the steep front from {event.where}"] = np.where(seated & (step > 0), step, np.inf)[
                :, None
            ]
    return limits


def front_limits(packed: Packed) -> dict[str, Array]:
    """A front with no width rings in the shortest pipe beside its source, and no schedule shows that."""
    inputs, pipes = packed.inputs, packed.network.pipes
    travel = np.where(pipes.length >= pipes.diameter, pipes.travel_time, np.inf)
    shortest = np.full((len(travel), packed.topology.datum + 1), np.inf)  # of the pipes at each node
    for ends in packed.topology.ends["pipes"]:
        np.minimum.at(shortest.T, ends, travel.T)
    limits: dict[str, Array] = {}
    crossings = force.travel_times(packed.network) if inputs.case.forces else None
    for where, nodes, sharp in _sources(packed):
        if crossings is not None:  # or the ladder's first rungs would all flatten its pulse alike
            step = crossings.min(axis=1, keepdims=True) / REACHES_BESIDE_FRONT
            why = f"{REACHES_BESIDE_FRONT} reaches in the shortest leg, for the fronts from {where}"
            limits[why] = np.where(sharp[:, None], step, np.inf)
        step = at_columns(shortest, nodes).min(axis=1, keepdims=True) / REACHES_BESIDE_FRONT
        limits[f"{REACHES_BESIDE_FRONT} reaches beside {where}"] = np.where(sharp[:, None], step, np.inf)
    step = pipes.travel_time.max(axis=1, keepdims=True) / REACHES_AFTER_STEP
    for _, _, event in packed.flow_events():
        if (sudden := event.time_scale == 0).any():
            why = f"{REACHES_AFTER_STEP} reaches in the longest pipe, for the step in {event.where}"
            limits[why] = np.where(sudden[:, None], step, np.inf)
    for kind in CHECK_VALVE_KINDS:
        closing_time = inputs.number(kind, "check_valve", "closing_time")
        for index in np.flatnonzero((closing_time > 0).any(axis=0)).tolist():
            why = f"{STEPS_IN_SLAM} steps in the closing of {inputs.namer(kind, 'check_valve')(index)}"
            time = closing_time[:, [index]]
            limits[why] = np.where(time > 0, time / STEPS_IN_SLAM, np.inf)
    return limits


def beside_sources(packed: Packed) -> Array:
    """Whether each pipe ends at an event, a turbine, a check valve or an air valve."""
    rows = np.arange(packed.scenarios if packed.movers() else 1)[:, None]
    found = np.zeros((len(rows), packed.topology.datum + 1), dtype=bool)
    for _, nodes, _ in _sources(packed):
        found[rows, nodes] = True
    return np.asarray(found[:, packed.topology.ends["pipes"]].any(axis=1))


def _sources(packed: Packed) -> Iterator[tuple[str, Array, Array]]:
    """For each source of fronts: its path, its nodes, and where its fronts are sharp."""
    inputs, topology, always = packed.inputs, packed.topology, np.ones(1, dtype=bool)
    turbines = packed.groups.get("turbines")
    if not (packed.events or turbines) and all(pump.trip_time is None for pump in inputs.case.pumps.values()):
        return
    for target, index, event in packed.flow_events():
        yield (
            event.where,
            packed.link_nodes(index) if target == "setting" else np.array([index]),
            event.time_scale == 0,
        )
    for index in range(len(turbines or ())):
        yield inputs.namer("turbines")(index), topology.ends["turbines"][:, index], ~always
    for kind in CHECK_VALVE_KINDS:
        for index in np.flatnonzero(inputs.flags(kind, "check_valve")).tolist():
            nodes = topology.ends[kind][: 1 if kind == "pipes" else 2, index]
            yield inputs.namer(kind, "check_valve")(index), nodes, always
    for record in packed.network.kinds:
        for index in range(len(packed.groups[record.name]) if record.sharp_fronts else 0):
            yield inputs.namer(record.name)(index), packed.groups[record.name].nodes[..., [index]], always
