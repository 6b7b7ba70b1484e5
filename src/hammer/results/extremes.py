"""The columns of a summary, for every scenario of a packed run. Each is computed only when asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hammer.engine.elements import kinds_in
from hammer.engine.inputs import Array, side_by_side
from hammer.engine.plan import Plan
from hammer.engine.quantity import read
from hammer.results.envelopes import Envelopes
from hammer.results.joining import joined_tables
from hammer.results.trigger_times import trigger_tables


@dataclass
class Columns:
    """What the summary's `section` says of some elements. Each column is scenario × element."""

    section: str
    ids: list[str]
    columns: dict[str, Callable[[], Array]]


def extremes(plan: Plan, envelopes: Envelopes) -> dict[str, Columns]:
    """By dimension: `node`, `link`, `pipe`, `pump`, and one for each kind of device."""
    packed, inputs = plan.packed, plan.inputs
    found = {"node": _nodes(plan), "link": _links(plan)}
    if inputs.case.pipes:
        found["pipe"] = Columns("links", inputs.ids("pipes"), _pipes(envelopes))
    for kind in kinds_in(inputs.case):
        ids = inputs.ids(kind.name)
        own = [
            quantity for quantity in kind.extremes if kind.section == "devices" or quantity.family != "flow"
        ]
        if own:
            columns = {each.name: partial(read, each.source, packed, kind.name, len(ids)) for each in own}
            found[kind.singular] = Columns(kind.section, ids, dict(columns))
    for dimension, section, names, times in trigger_tables(packed):
        found[dimension] = Columns(section, names, times)
    if inputs.division:
        kinds = [kind for kind in kinds_in(inputs.case) if kind.name in inputs.division.kinds]
        nodes = {kind.singular: packed.topology.device_nodes(kind.name) for kind in kinds}
        return joined_tables(inputs.division, found, nodes)
    return found


def _field(records: Array, name: str) -> Callable[[], Array]:
    return lambda: records[name].copy()


def _nodes(plan: Plan) -> Columns:
    packed = plan.packed
    real = slice(packed.topology.junctions.stop)
    nodes = packed.nodes[:, real]
    columns = {
        "head_initial": lambda: plan.steady.heads[:, real].copy(),
        "head_final": lambda: packed.heads[:, real].copy(),
        **{name: _field(nodes, name) for name in ("head_max", "head_min", "head_max_time", "head_min_time")},
        "pressure_head_max": lambda: nodes["head_max"] - nodes["elevation"],
        "pressure_head_min": lambda: nodes["head_min"] - nodes["elevation"],
        "elevation": _field(nodes, "elevation"),
        "cavity_volume_max": _field(packed.cavities[:, real], "volume_max"),
    }
    return Columns("nodes", packed.topology.node_ids, columns)


def _links(plan: Plan) -> Columns:
    inputs, kinds = plan.inputs, [kind for kind in plan.network.kinds if kind.section == "links"]

    def flows(name: str) -> Array:
        sources = ((k.name, x.source) for k in kinds for x in k.quantities + k.extremes if x.name == name)
        return side_by_side([read(x, plan.packed, k, len(inputs.ids(k))) for k, x in sources]) + 0.0

    columns: dict[str, Callable[[], Array]] = {
        "flow_initial": lambda: side_by_side([plan.steady.flow(kind.name) for kind in kinds]) + 0.0,
        "flow_final": partial(flows, "flow"),
        "flow_max": partial(flows, "flow_max"),
        "flow_min": partial(flows, "flow_min"),
    }
    return Columns("links", [name for kind in kinds for name in inputs.ids(kind.name)], columns)


def _pipes(cells: Envelopes) -> dict[str, Callable[[], Array]]:
    return {
        "head_max": lambda: cells.reduce(np.maximum, cells.head_max),
        "head_min": lambda: cells.reduce(np.minimum, cells.head_min),
        "pressure_head_max": lambda: cells.reduce(np.maximum, cells.head_max - cells.elevation),
        "pressure_head_min": lambda: cells.reduce(np.minimum, cells.head_min - cells.elevation),
    }
