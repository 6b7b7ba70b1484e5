"""Why an imported model ends a run in another state than EPANET would find for it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.elements import outlet, pipe
from hammer.engine.elements.pump import unpowered
from hammer.engine.friction import friction_losses
from hammer.engine.inputs import Array, Inputs, equal_rows, others, side_by_side
from hammer.engine.packed import Packed
from hammer.engine.quantity import read
from hammer.errors import Notice
from hammer.formulas.thresholds import HEAD_TOLERANCE, TRICKLE
from hammer.model import LINK_KINDS
from hammer.model.graphs import components
from hammer.model.start import Control, Premise

if TYPE_CHECKING:
    from hammer.engine.plan import Plan
    from hammer.engine.steady.solve import Solution

WORST_OVER_MEAN = 2.5  # the change in head at the far end of a network, over that of the average demand
DEMAND_SHARE = 0.1  # a junction that is this far from its demand is worth a word in any case


def notices(plan: Plan) -> Iterator[Notice]:
    """After a run. Control valves that were held have their own warning, in any case."""
    packed = plan.packed
    if not packed.inputs.case.start:
        return
    flow = read(pipe.FLOW.source, packed, "pipes", len(packed.lumped))
    with np.errstate(all="ignore"):
        loss = friction_losses(plan.network.pipes.laws, np.abs(flow))[0]
        found = [*_orifice_demands(packed, flow, loss), *_frozen_friction(plan, flow, loss)]
    yield from found
    for reason in (_open_pumps, _throttled_pumps, _tank_levels, _trapped_zones):
        yield from reason(packed)
    yield from _controls(packed, flow)


def _orifice_demands(packed: Packed, flow: Array, loss: Array) -> Iterator[Notice]:
    inputs, junctions = packed.inputs, packed.topology.junctions
    nodes = packed.nodes[:, junctions]
    orifice = outlet.with_model(inputs, "orifice")
    demand = np.maximum(nodes["demand"], 0.0) * (orifice & (nodes["orifice"] > 0))
    share = nodes["orifice"] * np.sqrt(np.maximum(packed.heads[:, junctions] - nodes["elevation"], 0.0))
    gaps = demand * np.abs(share - 1)
    # Losses go as the square of the flow, and the power that they take tells their mean on the way to a tap.
    power = np.sum(loss * np.abs(flow), axis=1)
    if valves := packed.groups.get("valves"):
        drop = packed.heads[:, valves.up] - packed.heads[:, valves.down]
        power += np.sum(np.abs(drop * valves.links["flow"]), axis=1)
    if pumps := packed.groups.get("pumps"):
        power += np.sum(np.abs(pumps.links["slope"]) * pumps.links["flow"] ** 2, axis=1) / 2
    total = demand.sum(axis=1)
    shift = WORST_OVER_MEAN * 2 * (gaps.sum(axis=1) / total) * (power / total)
    differs = (shift > HEAD_TOLERANCE) | (gaps > DEMAND_SHARE * demand + TRICKLE).any(axis=1)
    inputs.flag("demand-follows-pressure", differs[:, None])
    if differs[0]:
        worst = int(gaps[0].argmax())
        yield Notice(
            "demand-follows-pressure",
            inputs.namer("junctions")(worst),
            f"Demands act as orifices, so at the end it draws {share[0, worst]:.0%} of its demand, and all "
            f"of them together {(demand * share)[0].sum() / total[0]:.1%}. EPANET draws them in full, so its "
            'heads differ. For that, set demand_model = "fixed".',
        )


def _frozen_friction(plan: Plan, flow: Array, loss: Array) -> Iterator[Notice]:
    inputs, pipes = plan.inputs, plan.network.pipes
    settings = inputs.case.simulation
    if (settings.friction, settings.model) != ("steady", "elastic"):
        return
    frozen = friction_losses(pipes.frozen_laws(plan.steady.flow("pipes")), np.abs(flow))[0]
    gaps = np.abs(frozen - loss)
    differs = gaps.sum(axis=1) > HEAD_TOLERANCE  # no head can be further out than their sum
    inputs.flag("friction-frozen", differs[:, None])
    if differs[0]:
        worst, head = int(gaps[0].argmax()), inputs.units.length.brief
        yield Notice(
            "friction-frozen",
            pipes.path(worst),
            "Friction factors keep their initial values, so at the end its loss is "
            f"{head(frozen[0, worst], 3)} where EPANET's law gives {head(loss[0, worst], 3)}. All pipes "
            f"together are out by {head(gaps[0].sum(), 2)}. To follow the law, set "
            'simulation.friction = "quasi-steady".',
        )


def _open_pumps(packed: Packed) -> Iterator[Notice]:
    if pumps := packed.groups.get("pumps"):
        stopped = unpowered(packed) | (pumps.parts["speed"] == 0)
        flow = pumps.links["flow"]
        passing = stopped & (np.abs(flow) > np.maximum(1e-3 * pumps.parts["rated_flow"], TRICKLE))
        message = "It has stopped or tripped, but still passes {} at the end. EPANET shuts such a pump."
        yield from _first(packed.inputs, "pump-passes-flow", passing, "pumps", message, flow, "m3/s")


def _throttled_pumps(packed: Packed) -> Iterator[Notice]:
    if (pumps := packed.groups.get("pumps")) and packed.steady:
        curves, none = packed.inputs.tables("pumps", "curve"), np.zeros((1, 1))
        first = 0.999 * side_by_side([none if x is None or x.shape[1] == 1 else x[:, 0, :1] for x in curves])
        flow, speed = pumps.links["flow"], pumps.parts["speed"]
        driven = ~unpowered(packed)
        below = driven & (flow > TRICKLE) & (flow < speed * first)
        below &= np.abs(flow - packed.steady.flow("pumps")) > TRICKLE
        message = "It ends at {}, below the first point of its curve, where EPANET would shut it."
        yield from _first(packed.inputs, "pump-below-curve", below, "pumps", message, flow, "m3/s")


def _trapped_zones(packed: Packed) -> Iterator[Notice]:
    if packed.steady is None or not packed.link_count:
        return
    topology = packed.topology
    ups, downs = packed.link_ends()
    between = downs != topology.datum
    shut = ((packed.links["bound"] != 0) & (packed.links["flow"] == 0))[:, between]
    heads = packed.heads[:, topology.junctions]
    trapped = np.zeros(heads.shape, dtype=bool)
    for rows in equal_rows(shut) if shut.any() else ():
        passable = np.flatnonzero(between)[~shut[rows[0]]]
        firsts, seconds = (
            np.append(ups[passable], topology.pipe_up),
            np.append(downs[passable], topology.pipe_down),
        )
        zone = components(topology.datum, firsts, seconds)
        trapped[rows] = ~np.isin(zone[topology.junctions], zone[: topology.tanks.stop])
    trapped &= ~packed.steady.cut_off[:, topology.junctions]
    # With no event, it is round-off that decides whether a check valve at rest counts as shut.
    changes = [packed.nodes["head_max"] - packed.nodes["head_min"]]
    if pumps := packed.groups.get("pumps"):
        changes.append(pumps.parts["speed_max"] - pumps.parts["speed_min"])
    trapped &= side_by_side(changes).max(axis=1, keepdims=True) > 1e-6
    message = "Shut links cut it off from every source at the end, at {}. EPANET's head is arbitrary."
    yield from _first(packed.inputs, "zone-trapped", trapped, "junctions", message, heads, "m")


def _tank_levels(packed: Packed) -> Iterator[Notice]:
    """EPANET keeps a level where it is within a period, and then moves it by the whole inflow."""
    if tanks := packed.groups.get("tanks"):
        rise = tanks.parts["level"] - packed.inputs.number("tanks", "head")
        moved = (np.abs(rise) > HEAD_TOLERANCE) & packed.inputs.flags("tanks", "hold_level")
        message = (
            "Its level has moved by {} at the end. EPANET keeps it at the start of a period, and in "
            "an extended run also counts the initial flow, as hold_level = false does."
        )
        elastic = packed.model_name == "elastic"
        yield from _first(packed.inputs, "tank-level-moved", moved & elastic, "tanks", message, rise, "m")


def _first(
    inputs: Inputs, code: str, affected: Array, kind: str, message: str, values: Array, unit: str
) -> Iterator[Notice]:
    inputs.flag(code, affected)
    if found := np.flatnonzero(affected[0]).tolist():
        names = list(map(inputs.namer(kind), found[:4]))
        figure = inputs.units(unit).brief(values[0, found[0]])
        yield Notice(code, names[0], message.format(figure) + others(names[1:], len(found)))


class _Moments:
    """What EPANET's controls look at: at the start and at the end × scenario × element."""

    def __init__(self, packed: Packed, steady: Solution, pipe_flow: Array) -> None:
        links = [name for kind in LINK_KINDS for name in packed.inputs.ids(kind)]
        flows = [
            side_by_side([pipes, *(x.groups[k].links["flow"] for k in LINK_KINDS[1:] if k in x.groups)])
            for x, pipes in ((steady.packed, steady.flow("pipes")), (packed, pipe_flow))
        ]
        self.values = {
            "head": np.array([steady.heads, packed.heads]),
            "flow": np.abs(flows),
            "time": np.array([0 * packed.time(), packed.time()]),
        }
        self.columns = {
            "head": packed.topology.node_index,
            "flow": {name: column for column, name in enumerate(links)},
            "time": {"": 0},
        }

    def triggers(self, control: Control) -> Array:
        met = np.full(self.values["time"].shape[:2], control.link in self.columns["flow"])
        for clause in control.clauses:
            met &= reduce(or_, map(self._holds, clause), False)
        return met != control.negated

    def _holds(self, premise: Premise) -> Any:
        column = self.columns[premise.quantity].get(premise.id)
        if column is None:  # the case has removed that element
            return False
        return (self.values[premise.quantity][:, :, column] > premise.value) == premise.above


def _controls(packed: Packed, flow: Array) -> Iterator[Notice]:
    inputs, origin, steady = packed.inputs, packed.inputs.case.origin, packed.steady
    if not (origin and origin.controls and steady):
        return
    start, end = np.stack([*map(_Moments(packed, steady, flow).triggers, origin.controls)], axis=2)
    acts = end & ~start
    inputs.flag("control-ignored", acts)
    if found := [control for control, act in zip(origin.controls, acts[0], strict=True) if act]:
        named = [f"{control.label} on link {control.link}" for control in found[:4]]
        yield Notice(
            "control-ignored",
            "network",
            f"By the end of the run EPANET would have applied {named[0]}, but hammer applies no controls or "
            f"rules. Give that link a schedule.{others(named[1:], len(found))}",
        )
