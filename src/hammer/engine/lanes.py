"""Which scenarios of a batch can run side by side in the lanes of a vector. See lanes/scenarios.pxi."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from hammer._kernels.layout import STATUS, VARIANT
from hammer.engine.inputs import Array, equal_rows, some
from hammer.engine.packed import Packed

MOST_CELLS = 1500  # beyond so many, and for pipes this long, a scenario is better off alone in the cache
MOST_MEAN_REACHES = 250
TEAM_CELLS = 1000  # up to so many cells in all lanes, several teams take turns
MOST_TEAMS = 2
OWN_TO_A_LANE = (
    *("start", "reaches", "variant", "profile", "profile_points", "elevations"),
    *("table", "characteristic", "loss_curve", "inflow_chart", "outflow_chart"),  # see table.pxd
)


def in_lanes(packed: Packed, lanes: int) -> Iterator[tuple[Array, int]]:
    """Of a batch that has just started: sets of scenarios, like sizes together, and the teams for each."""
    if min(lanes, packed.scenarios) == 1 or packed.model_name != "elastic" or not packed.pipes.size:
        return
    run, variant, cells = packed.run[:, 0], packed.pipes["variant"], packed.pipes["reaches"].sum(axis=1)
    fits = (run["status"] == STATUS["running"]) & (run["last_to_wake"] == 0)
    fits &= cells <= min(MOST_CELLS, MOST_MEAN_REACHES * variant.shape[1])
    fits &= ((variant == VARIANT["plain"]) | (variant == VARIANT["long"])).all(axis=1)
    clusters = packed.clusters
    fits &= ((clusters["smooth"] != 0) | (clusters["first_member"] == clusters["end_member"])).all(axis=1)
    fits &= ~packed.holds_air()
    if 2 * some(fits) <= lanes:
        return
    records = (packed.nodes, packed.pipes, packed.links, packed.check_valves, clusters, packed.signals)
    wholes = [
        table.view(np.int64).reshape(*table.shape, -1).take(_whole_words(table.dtype), axis=2)
        for table in (*records, *packed.parts)
        if table.size
    ]
    able = np.flatnonzero(fits)
    shapes = np.hstack([words.reshape(len(words), -1) for words in wholes])
    for alike in equal_rows(shapes if fits.all() else shapes[able]):
        if 2 * len(alike) > lanes and len(alike) > 1:
            chosen = able[alike[np.argsort(-cells[able[alike]], kind="stable")]]
            teams = min(MOST_TEAMS, TEAM_CELLS // (lanes * int(cells[chosen[0]])), len(chosen) // lanes)
            yield chosen, max(teams, 1)


@cache
def _whole_words(record: np.dtype[Any]) -> list[int]:
    """The places in a record of the words that the kernel reads from the first lane alone."""
    words = []
    for name, (kind, offset, *_) in (record.fields or {}).items():
        if kind.names:
            words += [offset // 8 + word for word in _whole_words(kind)]
        elif kind.kind == "i" and name not in OWN_TO_A_LANE:
            words.append(offset // 8)
    return words
