"""The legs of the air valves, as the kernel's records, and the warnings of what drains them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from hammer.engine.cells import cell_elevations, with_same_cells
from hammer.engine.inputs import pick, places, side_by_side, some
from hammer.engine.legs import VALVES, Legs
from hammer.engine.packed import Packed, fill
from hammer.errors import Notice

if TYPE_CHECKING:
    from hammer.engine.grid import Grid

NOTABLE_HEIGHT = 1.0  # m, or the bore if that is more: a surface that moves less stays by its valve
NOTABLE_SHARE = 0.25  # of the length of a leg


def pack(packed: Packed, grid: Grid, legs: Legs) -> None:
    """Once the pipes are packed."""
    if not legs.legs:
        return
    assert packed.steady
    pipes, drained = packed.network.pipes, packed.steady.drained
    drain_of = {pipe: drain for drain, pipe in enumerate(legs.drains)}
    leg_of = {leg.stretches[0][:2]: index for index, leg in enumerate(legs.legs)}
    volumes, rows, before = pipes.area * pipes.length, [], []
    for leg in legs.legs:
        for pipe, side, far in leg.stretches:
            valve = legs.valve_at.get(far, -1) if legs.is_junction(far) else -1
            rows.append(
                (drain_of[pipe], side, -1 if valve == leg.valve else valve, leg_of.get((pipe, 1 - side), 0))
            )
        through = volumes[:, [stretch.pipe for stretch in leg.stretches[:-1]]].cumsum(axis=1)
        before += [np.zeros((1, 1)), through]
    stretches = packed.add_parts("stretch", len(rows))
    fill(stretches, dict(zip(("drain", "side", "valve", "back_leg"), np.transpose(rows), strict=True)))
    stretches["before"] = side_by_side(before)

    records, ends = packed.add_parts("leg", len(legs.legs)), np.cumsum([len(x.stretches) for x in legs.legs])
    records["end_stretch"], records["first_stretch"][:, 1:] = ends, ends[:-1]
    records["flow"] = packed.steady.flow("pipes")[:, legs.first_pipes] * (1 - 2 * legs.sides)
    records["share"] = pipes.area[:, legs.first_pipes]
    if drained:
        records["volume"] = drained.volumes
        # Legs into which water spills from the start keep their shares of it.
        records["share"] += 1e12 * np.where(drained.volumes > 0, np.maximum(records["flow"], 0.0), 0.0)
    _pack_drains(packed, grid, legs)


def _pack_drains(packed: Packed, grid: Grid, legs: Legs) -> None:
    inputs, topology, pipes, chosen = packed.inputs, packed.topology, packed.network.pipes, legs.drains
    drains = packed.add_parts("drain", len(chosen))
    fields: dict[str, Any] = {
        **grid.kernel_places(packed, chosen),
        "length": pipes.length[:, chosen],
        "area": pipes.area[:, chosen],
        "column_time": np.sqrt(pipes.length[:, chosen] / inputs.gravity),
        "vapour": -np.inf if inputs.case.simulation.cavitation == "none" else inputs.vapour,
    }
    fill(drains, fields)
    for end, nodes in zip(("up", "down"), topology.pipe_ends[:, chosen], strict=True):
        fill(drains[end], {"node": nodes, "dry_min": np.inf, "pressure_min": np.inf, "pressure_max": -np.inf})
    for drain, pipe in zip(drains.T, chosen, strict=True):
        for scenarios in with_same_cells(packed, pipe, grid.reaches[:, pipe]):
            scenario, reaches = scenarios[0], grid.reaches[scenarios[0], pipe]
            table = packed.add_table(np.transpose(legs.profile(scenario, pipe)).tolist())
            drain["profile"][scenarios], drain["profile_points"][scenarios] = table
            if reaches:
                elevations = cell_elevations(packed, scenario, pipe, reaches)
                drain["elevations"][scenarios] = packed.add_table(elevations[:, None].tolist())[0]


def notices(packed: Packed, legs: Legs) -> Iterator[Notice]:
    """For each valve: the leg that drains most, and the first way in which its air leaves the model."""
    inputs, most = packed.inputs, packed.unlinked["leg"]["volume_max"]
    flags = {
        code: np.zeros((packed.scenarios, 1), dtype=bool) for code in ("pipe-draining", "air-not-followed")
    }
    found: dict[tuple[str, int], str] = {}
    for scenario in places((most > 0).sum(axis=1)):
        for index in (-most[scenario]).argsort()[: some(most[scenario])].tolist():
            for code, message in _objections(packed, legs, scenario, index):
                flags[code][scenario] = True
                if scenario == 0:
                    found.setdefault((code, legs.legs[index].valve), message)
    for code, affected in flags.items():
        inputs.flag(code, affected)
    for (code, valve), message in sorted(found.items()):
        yield Notice(code, inputs.namer(VALVES)(valve), message)


def _objections(packed: Packed, legs: Legs, scenario: int, index: int) -> Iterator[tuple[str, str]]:
    assert packed.steady
    leg, units, drained = legs.legs[index], packed.inputs.units, packed.steady.drained
    most = packed.unlinked["leg"]["volume_max"][scenario, index]
    volumes, distances, heights = legs.course(scenario, leg)
    length = float(np.interp(most, volumes, distances))
    reached = np.append(heights[volumes < most], np.interp(most, volumes, heights))
    pipe, far = leg.stretches[0].pipe, leg.stretches[-1].far
    notable = max(NOTABLE_HEIGHT, pick(legs.pipes.diameter, scenario, pipe))
    path, shown = legs.pipes.path(pipe), units.length.brief
    if heights[0] - reached.min() > notable or length > NOTABLE_SHARE * distances[-1]:
        start = drained.volumes[scenario, index] if drained else 0.0
        message = (
            f"Its air drains {shown(length)} of pipe along {path} ({units.volume.brief(most)}), down to a "
            f"level of {shown(reached.min())}. "
        )
        message += f"{units.volume.brief(start)} of that is drained from the start. " * bool(start)
        yield (
            "pipe-draining",
            message
            + ("The water is taken to have a level surface, to fall to it at once, and to carry no air."),
        )
    climb = reached - np.minimum.accumulate(reached)
    last = packed.unlinked["drain"][scenario, legs.drains.index(leg.stretches[-1].pipe)]
    if most > volumes[-1] * (1 + 1e-9):
        yield (
            "air-not-followed",
            (
                f"Its air reaches {packed.topology.node_path(far)}, and is not followed beyond. The water "
                "there falls as in a shaft, so later heads and flows may be far off."
            ),
        )
    elif climb.max() > notable:
        yield (
            "air-not-followed",
            (
                f"Its air is carried {shown(climb.max(), 3)} uphill along {path}, and is taken to come "
                "back. Real air would rise to the next summit, and stay unless that has an air valve."
            ),
        )
    elif last["overlap"] > notable and length > distances[-1] - last["length"]:
        yield (
            "air-not-followed",
            (
                f"Its air meets that of another valve along {path}, but both stand at a branch or a link, "
                "so the pockets are not joined. Later heads and flows may be far off."
            ),
        )
