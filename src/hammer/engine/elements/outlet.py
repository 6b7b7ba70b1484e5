"""Demands that follow the pressure, and emitters, as links at the junctions that Newton's method solves."""

from __future__ import annotations

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.inputs import Array, Inputs, at_columns, some
from hammer.engine.packed import MOVING_OUTLETS, Packed


def with_model(inputs: Inputs, model: str) -> Array:
    """Which junctions have this `demand_model`."""
    return inputs.columns.once(_with_model, model).copy()


def _with_model(columns: CaseColumns, model: str) -> Array:
    return np.array([own == model for own in columns.values("junctions", "demand_model")], bool)


def demand_range(inputs: Inputs) -> tuple[Array, Array]:
    """The pressure heads at which pressure-driven demands stop, and at which they are met in full."""
    zero, full = (inputs.number("junctions", f"{end}_demand_pressure") for end in ("zero", "full"))
    return zero / inputs.specific_weight, full / inputs.specific_weight


def demand_scales(packed: Packed) -> Array | float:
    """The share of each pressure-driven demand that is drawn at 1 m above its zero; 0 at other junctions."""
    inputs = packed.inputs
    if "pressure-driven" not in inputs.values("junctions", "demand_model"):
        return 0.0
    driven, (zero, full) = with_model(inputs, "pressure-driven"), demand_range(inputs)
    return np.where(driven, (full - zero) ** -inputs.number("junctions", "demand_exponent"), 0.0)


def pack(packed: Packed, wanted: Array) -> None:
    """Add outlets at the junctions `wanted` in any scenario, and where an outflow has no closed form."""
    inputs = packed.inputs
    exponent = inputs.number("junctions", "emitter_exponent")
    uncommon = some(exponent != 0.5) or "pressure-driven" in inputs.values("junctions", "demand_model")
    if not (uncommon or some(wanted)):
        return
    driven = with_model(inputs, "pressure-driven")
    apart = (exponent != 0.5).any(axis=0) | driven  # the emitter cannot share the demand's outlet
    _add(packed, "outlets", (wanted.any(axis=0) | apart) & ~driven, 0.5, True, ~apart)
    _add(packed, "emitters", apart, exponent, False, True)
    if some(driven):
        power = inputs.number("junctions", "demand_exponent")
        _add(packed, "driven_demands", driven, power, True, False, demand_range(inputs)[0])


def pack_beside_movers(packed: Packed) -> None:
    """An outlet for each device that a batch moves, for the junctions that have none without it."""
    if movers := packed.movers():
        nodes = np.hstack([group.nodes for group in movers])
        _add_at(packed, MOVING_OUTLETS, nodes, at_columns(packed.topology.elevation, nodes), 0.5, True, True)


def _add(
    packed: Packed,
    name: str,
    chosen: Array,
    exponent: Array | float,
    serves_demand: bool,
    serves_emitter: Array | bool,
    zero: Array | None = None,
) -> None:
    """With the pressure head `zero` at which it stops, an outlet is capped at its junction's demand."""
    if not some(chosen):
        return
    nodes = packed.topology.junctions.start + np.flatnonzero(chosen)
    elevation = packed.topology.elevation[:, nodes]
    if zero is not None:
        elevation = elevation + zero[:, chosen]
    power = exponent[:, chosen] if isinstance(exponent, np.ndarray) else exponent
    emits = serves_emitter[chosen] if isinstance(serves_emitter, np.ndarray) else serves_emitter
    _add_at(packed, name, nodes, elevation, power, serves_demand, emits, capped=zero is not None)


def _add_at(
    packed: Packed,
    name: str,
    nodes: Array,
    elevation: Array,
    power: Array | float,
    serves_demand: bool,
    emits: Array | bool,
    capped: bool = False,
) -> None:
    records = at_columns(packed.nodes, nodes)
    demand = np.maximum(records["demand"], 0.0)
    coefficient = serves_demand * records["orifice"] * demand + emits * records["emitter"]
    most = demand if capped else np.inf
    flow = np.minimum(
        coefficient * np.maximum(at_columns(packed.heads, nodes) - elevation, 0.0) ** power, most
    )
    parts = {
        "serves_demand": serves_demand,
        "serves_emitter": emits,
        "capped": capped,
        "exponent": power,
        "elevation": elevation,
    }
    packed.add(name, "outlet", nodes, None, {"flow": flow, "bound": (flow == 0) | (flow == most)}, parts)
