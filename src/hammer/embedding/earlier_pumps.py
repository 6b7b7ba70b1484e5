"""The pumps in a snapshot of release 0.1.0, which had no built-in curves and kept no torque."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hammer.embedding.state import PUMP_TORQUE, State
from hammer.engine.inputs import Array
from hammer.engine.kernel import load_kernel


def with_present_pumps(arrays: Mapping[str, Array], state: State) -> Mapping[str, Array]:
    """A pump whose head or torque would now jump goes on as it began, since that would start a wave."""
    if PUMP_TORQUE in arrays or "pumps" not in state.packed.groups:
        return arrays
    group, tables = state.packed.groups["pumps"], state.packed.tables[0]
    pumps, first_flow = (state.within(state.initial, x[0]).copy() for x in (group.parts, group.links["flow"]))
    speed, flow = arrays.get("parts.pumps.speed", pumps["speed"]), arrays.get("links.pumps.flow", first_flow)
    moved = (speed != pumps["speed"]) | ~np.isclose(flow, first_flow)
    left_curve = arrays.get("parts.pumps.left_curve", 0.0) > 0
    pumps["extrapolates"] = left_curve | (moved & (pumps["own_torque"] == 0))
    pump_torques = load_kernel(state.packed.kernel).pump_torques

    def torques(indices: list[int], flows: Array, speeds: Array) -> Array:
        columns = zip(indices, np.atleast_2d(flows).T, np.atleast_2d(speeds).T, strict=True)
        return np.transpose([pump_torques(pumps[[i]], tables, *duty) for i, *duty in columns])

    now = torques(list(range(len(pumps))), flow, speed)[0]
    added = {"parts.pumps.extrapolates": pumps["extrapolates"], PUMP_TORQUE: now}
    series = state.run.recorder.series
    if "torque" in series and "record.every" in arrays:
        ids, every = series["torque"].ids, state.run.inputs.ids("pumps")
        flows, speeds = (
            arrays[f"record.{name}"][:, list(map(series[name].ids.index, ids))] for name in ("flow", "speed")
        )
        added["record.torque"] = torques(list(map(every.index, ids)), flows, speeds)
    return {**arrays, **added}
