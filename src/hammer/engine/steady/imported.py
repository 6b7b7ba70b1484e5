"""The steady state of an imported model, beside the solution that EPANET gave for it."""

from __future__ import annotations

import numpy as np

from hammer.engine.elements.common import guessed_flows
from hammer.engine.inputs import Array, pick
from hammer.engine.packed import Packed

HEAD_TOLERANCE = 0.1  # m: EPANET's own heads are no better on some public models
FLOW_SHARE, LEAST_FLOW = 0.02, 2e-4  # m³/s
LEAST_DROP = 0.01  # m: with less, heads hardly fix the flow of a link


def compare_with_epanet(packed: Packed, cut_off: Array) -> None:
    """Warn where the two differ, for whatever reason. The heads of `cut_off` nodes are arbitrary in both."""
    inputs, topology = packed.inputs, packed.topology
    if not inputs.case.start:
        return
    named = slice(topology.junctions.stop)
    ours, theirs = packed.heads[:, named], topology.guessed_heads
    gaps = np.nan_to_num(np.abs(ours - theirs)) * ~cut_off[:, named] * inputs.valid()[:, None]
    if (differs := gaps > HEAD_TOLERANCE).any():
        row = int(differs.any(axis=1).argmax())
        node = int(gaps[row].argmax())
        shown = inputs.units.length.brief
        own, other = (shown(pick(heads, row, node), 6) for heads in (ours, theirs))
        found = f"Its steady head is {own}, where EPANET has {other}"
        count = f", and {differs[row].sum() - 1} other heads differ" * int(differs[row].sum() > 1)
        _warn(packed, topology.node_path(node), found + count, differs)
    for kind in ("pumps", "valves"):
        if group := packed.groups.get(kind):
            ours, theirs = group.links["flow"], guessed_flows(inputs, kind)[0]
            driven = np.abs(packed.heads[:, group.up] - packed.heads[:, group.down]) > LEAST_DROP
            other = driven & (np.abs(ours - theirs) > np.maximum(FLOW_SHARE * np.abs(theirs), LEAST_FLOW))
            other &= (inputs.valid() & ~differs.any(axis=1))[:, None]
            if other.any():
                row, link = np.argwhere(other)[0].tolist()
                shown = inputs.units.flow.brief
                found = f"Its steady flow is {shown(ours[row, link])}, where EPANET has {shown(theirs[link])}"
                _warn(packed, inputs.namer(kind)(link), found, other)
                differs = other | differs.any(axis=1, keepdims=True)


def _warn(packed: Packed, where: str, found: str, affected: Array) -> None:
    advice = "That is to be expected only if the case changes the imported network."
    packed.inputs.notice("start-differs", where, f"{found}. {advice}", affected)
