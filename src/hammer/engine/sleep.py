"""When each part of a large network wakes: not after the first wave can reach it. See sleep.pxd."""

from __future__ import annotations

import os

import numpy as np

from hammer._kernels import layout
from hammer.engine.inputs import Array, equal_rows, side_by_side, some
from hammer.engine.kernel import load_kernel
from hammer.engine.packed import LINK_TARGETS, Packed

LEAST_PIPES, LEAST_CELLS = 32, 1500  # a smaller network stays awake
# Pipes wake in tiers, so that each has enough of like length to bundle.
MOST_TIERS, LEAST_TIER, LEAST_GAP = 48, 24, 24  # the last two are in pipes and in steps
NEVER = 2**52
PASSIVE = ("column", "outlet", "free_gas")  # laws that move only when a wave arrives


def plan_sleep(packed: Packed) -> None:
    """Before a run starts. With no event, or with HAMMER_AWAKE set, everything stays awake."""
    pipes = packed.pipes
    if pipes.shape[1] < LEAST_PIPES or os.environ.get("HAMMER_AWAKE"):
        return
    sources, starts = _events(packed)
    large = np.flatnonzero((pipes["reaches"].sum(axis=1) >= LEAST_CELLS) & (starts < NEVER).any(axis=1))
    if not len(large) or not packed.inputs.case.simulation.balanced:  # if not, the steady state wanders
        return
    active = [group for group in packed.groups.values() if group.kind not in PASSIVE]
    ends = np.concatenate([np.zeros(0, np.intp), *(ends for x in active for ends in (x.up, x.down))])
    staying = np.unique(ends[ends != packed.topology.datum])
    watched = side_by_side([sources, staying[None], *(group.nodes for group in active if group.moves)])
    packed.watched = watched.astype(np.intc)
    # A front crosses one cell in a step, and the foot of a limited slope two.
    crossings = pipes["reaches"] // np.where(pipes["variant"] == layout.VARIANT["general"], 2, 1)
    firsts, neighbours, crossed = _edges(packed)
    places = [group.nodes for group in packed.movers()]
    for rows in equal_rows(np.hstack([*places, starts, crossings])[large]):
        scenarios, due = large[rows], np.full(packed.nodes.shape[1], NEVER, dtype=np.int64)
        first = scenarios[0]
        np.minimum.at(due, sources[first], starts[first])
        delays = np.append(crossings[first], 0)[crossed]
        load_kernel(packed.kernel).spread_arrivals(firsts, neighbours, delays, due)
        _set_wakes(packed, scenarios, due, watched[first])


@np.errstate(all="ignore")  # an invalid scenario has no time step
def _events(packed: Packed) -> tuple[Array, Array]:
    """In each scenario, the nodes at which something happens, and a step before it first does.

    An event that waits for a condition is never due. Its nodes are watched, so if it comes before any other
    wave is due there, it wakes everything.
    """
    events: list[tuple[Array | int, Array]] = []
    for (target, index, event), signal in zip(packed.events, packed.signals.T, strict=True):
        start = signal["start"]
        if event.table is not None:
            changes = np.diff(event.table[..., 1]) != 0
            start = start + np.where(changes, event.table[:, :-1, 0], np.inf).min(axis=1, initial=np.inf)
        events += [
            (node, start) for node in (packed.link_nodes(index).T if target in LINK_TARGETS else [index])
        ]
    for group in packed.groups.values():
        if group.kind in ("pump", "turbine"):
            times = group.parts["trip_time"]
        elif group.kind == "tank":
            times = np.where(group.links["flow"] != group.parts["balanced_flow"], 0.0, np.inf)
        else:
            continue
        for column in np.flatnonzero(np.isfinite(times).any(axis=0)).tolist():
            events += [(node, times[:, column]) for node in packed.link_nodes(group.first + column).T]
    nodes, starts = (
        np.zeros((packed.scenarios, len(events)), np.intp),
        np.zeros((packed.scenarios, len(events))),
    )
    for column, (node, start) in enumerate(events):
        nodes[:, column], starts[:, column] = node, start
    steps = np.clip(np.nan_to_num(np.floor(starts / packed.run["time_step"]) - 1), 0, NEVER)
    return nodes, steps.astype(np.int64)


def _edges(packed: Packed) -> tuple[Array, Array, Array]:
    """Node by node: where its edges begin, where each leads, and its pipe, or −1 for a link."""
    pipes, links = packed.pipes[0], packed.links[0]
    links = links[links["down"] != packed.topology.datum]
    ups, downs = (np.concatenate([pipes[end], links[end]]) for end in ("up", "down"))
    crossed = np.append(np.arange(len(pipes)), np.full(len(links), -1))
    order = np.append(ups, downs).argsort()
    firsts = np.append(ups, downs)[order].searchsorted(np.arange(packed.nodes.shape[1] + 1))
    return firsts.astype(np.int64), np.append(downs, ups)[order], np.tile(crossed, 2)[order]


def _set_wakes(packed: Packed, scenarios: Array, due: Array, watched: Array) -> None:
    """Tiers depend on the scenario alone, so that round-off does not depend on the build or the batch."""
    ends = packed.pipes["up"][0], packed.pipes["down"][0]
    reached = np.minimum(due[ends[0]], due[ends[1]])
    tiers = np.sort(reached)[:: max(len(reached) // MOST_TIERS, LEAST_TIER)] // LEAST_GAP * LEAST_GAP
    pipes = tiers[np.searchsorted(tiers, reached, side="right") - 1]
    nodes = np.full(len(due), NEVER, dtype=np.int64)
    for side in ends:
        np.minimum.at(nodes, side, pipes)
    nodes[watched] = nodes[: packed.reservoir_count] = 0
    clusters = np.zeros(packed.clusters.shape[1], dtype=np.int64)
    own = packed.clusters[scenarios[0]]
    if some(free := own["first_row"] < own["end_row"]):  # a cluster with no free node stays awake
        rows = packed.rows["node"][scenarios[0], : own["end_row"][-1]]
        clusters[free] = np.minimum.reduceat(np.minimum(nodes, due)[rows], own["first_row"][free])
    packed.pipes["wakes"][scenarios], packed.clusters["wakes"][scenarios] = pipes, clusters
    packed.nodes["wakes"][scenarios], packed.nodes["due"][scenarios] = nodes, due
    packed.run["last_to_wake"][scenarios] = max(pipes.max(), clusters.max(initial=0))
