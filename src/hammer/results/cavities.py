"""The cavities of a run, and the pressures below vapour pressure where none could open."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from hammer.engine.cells import ROW
from hammer.engine.inputs import Array
from hammer.errors import Notice
from hammer.model.display import PRESSURE_HEAD
from hammer.results.envelopes import Envelopes
from hammer.results.points import NodesAndCells, describe, further_on, summarised

SMALLEST_CAVITY = 1e-13  # m³: anything less is round-off


def cavity_volumes(cells: Envelopes) -> Array:
    """The largest cavity at each cell, in every scenario."""
    packed, grid = cells.packed, cells.plan.grid
    scale, waves = np.zeros(cells.counts.shape), ~grid.lumped
    models: Array = packed.pipe_models
    scale[:, waves] = (2 + models["creep_weight"]) * packed.pipes["admittance"]
    scale *= packed.network.pipes.travel_time / np.maximum(grid.reaches, 1)
    return packed.cells[ROW["cavity_max"]][cells.index] * cells.spread(scale)


def has_cavities(cells: Envelopes) -> Array:
    """Whether one opened anywhere, in each scenario."""
    packed = cells.packed
    found: Array = packed.cavities["volume_max"].max(axis=1) > SMALLEST_CAVITY
    if packed.cells.size and packed.cells[ROW["cavity_max"]].any():
        found |= (cells.reduce(np.maximum, cavity_volumes(cells)) > SMALLEST_CAVITY).any(axis=1)
    return found


def cavities(places: NodesAndCells) -> list[dict[str, Any]]:
    """Each node or cell at which a cavity opened, largest first. One still open has no collapse time."""
    packed, cells = places.packed, places.cells
    rows: list[tuple[Any, ...]] = []
    at_nodes = packed.cavities[0]
    for node in (at_nodes["volume_max"] > SMALLEST_CAVITY).nonzero()[0].tolist():
        rows.append((places.node_place(node), *at_nodes[node].tolist()[1:]))
    if packed.cells.size and packed.cells[ROW["cavity_max"]].any():
        volumes = cavity_volumes(cells)
        found = np.flatnonzero(volumes > SMALLEST_CAVITY)
        owners = np.searchsorted(cells.lasts[0], found).tolist()
        starts = {pipe: places.place(pipe, 0.0) for pipe in set(owners)}
        along = map(further_on, map(starts.__getitem__, owners), cells.distance[found].tolist())
        times = (
            packed.cells[ROW[name]][cells.index[found]].tolist()
            for name in ("cavity_opened", "cavity_collapsed")
        )
        rows += zip(along, volumes[found].tolist(), *times, strict=True)
    rows.sort(key=lambda row: -row[1])
    return [
        {**place, "volume_max": most, "open_time": opened, "collapse_time": end if end > 0 else None}
        for place, most, opened, end in rows
    ]


def cavity_notices(places: NodesAndCells, found: list[dict[str, Any]]) -> Iterator[Notice]:
    inputs = places.inputs
    if below := places.below_vapour():
        worst, units = below[0], inputs.units
        if inputs.case.simulation.cavitation == "none":
            code, why = "below-vapour", 'The column would part: use cavitation = "vapour" to model that.'
        else:
            code, why = (
                "cavitation-exempt",
                "No cavity opens at points that start below it, at reservoirs, or in pipes without cells.",
            )
        yield summarised(
            code,
            below,
            f"The pressure falls to {units(PRESSURE_HEAD).brief(worst['pressure_head'])}"
            f"{describe(worst, units)} "
            f"at {worst['time']:.6g} s, below vapour pressure. {why}",
        )
    if found:
        largest, units = found[0], inputs.units
        end = largest["collapse_time"]
        fate = (
            "is still open at the end, so its collapse is missed"
            if end is None
            else f"collapses at {end:.6g} s"
        )
        if len(found) > 1:
            # A vaporous zone is shared among its cells, so each holds less on a finer grid.
            total = sum(cavity["volume_max"] for cavity in found)
            fate += (
                f". The largest volumes at all {len(found)} places add up to {units.volume.brief(total, 3)}"
            )
        yield summarised(
            "cavitation",
            found,
            f"A cavity first opens{describe(largest, units)} at {largest['open_time']:.6g} s. The largest "
            f"grows to {units.volume.brief(largest['volume_max'], 3)} and {fate}.",
        )
