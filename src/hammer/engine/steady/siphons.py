"""The warning of a pipe that lies above its steady grade line, with no air valve to drain it."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array, at_columns, some
from hammer.engine.packed import Packed
from hammer.engine.steady.summits import Drained

SUCTION = 0.1  # m: a pipe that stands less above the grade line is not worth a warning


def warn_of_siphons(packed: Packed, drained: Drained | None) -> None:
    """A pump's suction pipe is meant to be primed, and so is any place with a `min_pressure` of its own."""
    inputs, topology = packed.inputs, packed.topology
    junctions = topology.junctions
    above = topology.elevation[:, junctions] - packed.heads[:, junctions]
    if not (topology.profiled or some(above > SUCTION)):
        return
    ends = topology.ends["pipes"]
    primed = np.isin(ends, topology.ends["pumps"][0, topology.ends["pumps"][0] >= junctions.start]).any(
        axis=0
    )
    own = {
        kind: np.array([limit is not None for limit in inputs.values(kind, "min_pressure")], bool)
        for kind in ("pipes", "junctions")
    }
    primed |= own["pipes"]
    through = np.bincount(ends.ravel(), minlength=junctions.stop) > 1
    through[ends[:, primed]] = False
    above = above * (through[junctions] & ~own["junctions"])
    pipes = [pipe for pipe in topology.profiled if not primed[pipe]]
    summits = [_highest_above(packed, pipe, drained) for pipe in pipes]
    above = np.column_stack([above, *(height for height, _ in summits)])
    if not some(siphons := above > SUCTION):
        return
    scenario, worst = np.unravel_index(np.where(siphons, above, 0.0).argmax(), above.shape)
    units, place = inputs.units, ""
    if (index := worst - (junctions.stop - junctions.start)) < 0:
        where = inputs.namer("junctions")(int(worst))
    else:
        where, distance = inputs.namer("pipes")(pipes[index]), summits[index][1][scenario]
        starts = inputs.shapes.part_starts()[:, pipes[index]]  # the chainage is that of the first scenario
        distance += (
            (inputs.values("pipes", "chainage")[pipes[index]] or 0.0)
            + starts[scenario % len(starts)]
            - starts[0]
        )
        place = f" at chainage {units.chainage(distance)}"
    inputs.notice(
        "siphon",
        where,
        f"It lies {units.length.brief(above[scenario, worst], 3)} above the steady grade line{place}, with "
        "no air valve. It is taken to run full as a siphon, which it does only while primed. Add an air "
        "valve; or, if it is meant, give the place its own min_pressure.",
        siphons,
    )


def _highest_above(packed: Packed, pipe: int, drained: Drained | None) -> tuple[Array, Array]:
    """In each scenario, how far the water of a profile stands above the grade line at most, and where."""
    inputs = packed.inputs
    profiles = [
        inputs.shapes.profile(row, pipe)
        for row in range(inputs.scenarios if inputs.shapes.profile_varies(pipe) else 1)
    ]
    most = max(map(len, profiles))
    distances, heights = np.array([x + x[-1:] * (most - len(x)) for x in profiles]).transpose(2, 0, 1)
    length = packed.network.pipes.length[:, [pipe]]
    heads = drained.water[:, :, pipe] if drained else packed.heads[:, packed.topology.pipe_ends[:, pipe]]
    dry = drained.dry[:, :, pipe] if drained else np.zeros((1, 2))
    wet = (dry[:, :1] < distances) & (distances < length * (1 - 1e-6) - dry[:, 1:])
    above = (heights - heads[:, :1] - np.diff(heads) * (distances / length)) * wet
    return above.max(axis=1), at_columns(distances, above.argmax(axis=1)[:, None])[:, 0]
