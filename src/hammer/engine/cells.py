"""The layout of the cell array, and where each cell lies."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer._kernels.layout import CELL_ROWS
from hammer.engine.inputs import Array, equal_rows, pick, side_by_side
from hammer.engine.packed import Packed

MARGIN = 16  # cells before the first pipe and after the last, for vector loads that overhang
ROW = {name: index for index, name in enumerate(CELL_ROWS)}


def place_pipes(reaches: Array, lanes: int) -> tuple[Array, int]:
    """The first cell of each pipe, each padded to whole vectors, and the number of cells in all."""
    padded = (reaches // lanes + 1) * lanes
    ends = MARGIN + padded.cumsum().reshape(padded.shape)
    return ends - padded, int(padded.sum()) + 2 * MARGIN


def allocate_cells(rows: int, count: int) -> Array:
    """Zeroed rows, aligned to cache lines and staggered so that they do not compete for cache sets."""
    stride = count + (136 - count) % 512
    block = np.zeros(rows * stride + 8)
    skip = -block.ctypes.data % 64 // 8
    return block[skip : skip + rows * stride].reshape(rows, stride)


def with_same_cells(packed: Packed, pipe: int, reaches: Array) -> list[Array]:
    """The sets of scenarios in which a pipe has the same profile and the same cells."""
    ends = packed.topology.elevation[:, packed.topology.ends["pipes"][:, pipe]]
    columns = [reaches[:, None], packed.network.pipes.length[:, [pipe]], ends]
    if packed.inputs.shapes.is_cut_anew(pipe):
        columns.append(packed.inputs.shapes.part_starts()[:, [pipe]])
    columns += [profile[..., 1] for profile in packed.inputs.shapes.profiles.values()]
    return equal_rows(side_by_side(columns))


def profile_elevations(packed: Packed, pipe: int, reaches: Array) -> Iterator[tuple[Array, Array]]:
    """Each set of scenarios in which a pipe with a profile has the same cells, and their elevations."""
    for scenarios in with_same_cells(packed, pipe, reaches):
        yield scenarios, cell_elevations(packed, scenarios[0], pipe, reaches[scenarios[0]])


def cell_elevations(packed: Packed, scenario: int, pipe: int, reaches: int) -> Array:
    """The elevations of the cells of a pipe.

    The cell nearest to a summit or a dip takes its elevation, so that no grid steps over one.
    """
    inputs, topology = packed.inputs, packed.topology
    length = pick(packed.network.pipes.length, scenario, pipe)
    up, down = (pick(topology.elevation, scenario, node) for node in topology.ends["pipes"][:, pipe])
    points = list(inputs.shapes.profile(scenario, pipe) or [(0.0, up)])
    points = (
        [(0.0, up)] * (points[0][0] > 0) + points + [(length, down)] * (points[-1][0] < length * (1 - 1e-6))
    )
    distances, heights = np.transpose(points)
    elevations = np.interp(np.linspace(0, length, reaches + 1), distances, heights)
    if reaches > 1:
        rise = np.sign(np.diff(heights))
        nearest = np.clip(np.rint(distances[1:-1] / length * reaches).astype(int), 1, reaches - 1)
        for extreme, turns in (
            (np.minimum, (rise[:-1] < 0) & (rise[1:] >= 0)),
            (np.maximum, (rise[:-1] > 0) & (rise[1:] <= 0)),
        ):
            extreme.at(elevations, nearest[turns], heights[1:-1][turns])
    return elevations


def forgo_envelopes(packed: Packed) -> None:
    """Speed up a started run whose envelopes nobody will read: keep only minima near vapour pressure."""
    if packed.cells.size:
        pipes = packed.inputs.elements("pipes")
        summits = [height for index in packed.topology.profiled for _, height in pipes[index].profile]
        summits += [profile[..., 1].max() for profile in packed.inputs.shapes.profiles.values()]
        ceiling = np.nanmax([np.nanmax(packed.topology.crown), *summits]) + np.nanmax(packed.inputs.vapour)
        packed.cells[ROW["head_max"]] = np.inf
        np.minimum(packed.cells[ROW["head_min"]], ceiling, out=packed.cells[ROW["head_min"]])
