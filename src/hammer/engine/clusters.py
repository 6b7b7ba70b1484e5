"""The kernel's records of links, rows, edges and clusters, for one topology or for devices that move."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hammer._kernels import layout
from hammer.engine.inputs import Array
from hammer.engine.ordering import order

LEAST_SLOPE = 1e-9  # s/m²: keeps a loss-free link out of a division by zero; it changes no solution
_LINK_DEFAULTS = {
    "check_valve": layout.CHECK["none"],
    "up_tank": layout.TANK_RULE["none"],
    "down_tank": layout.TANK_RULE["none"],
    "low": -np.inf,
    "high": np.inf,
    "barrier": np.inf,
    "least_slope": LEAST_SLOPE,
    "sense_up": 1.0,
    "sense_down": 1.0,
}


class Records(NamedTuple):
    """Each has a row for each scenario. `members`, the links cluster by cluster, may have one for all."""

    links: Array
    rows: Array
    edges: Array
    clusters: Array
    members: Array


def cluster_records(
    ups: Array,
    downs: Array,
    held: int,
    datum: int,
    scenarios: int,
    moving: Sequence[tuple[Array, Array]] = (),
    optional: int = 0,
) -> Records:
    """The nodes from `held` up to the `datum` are free.

    `moving` are links to the datum, with their nodes as scenario × link. The last `optional` ones serve a
    node only if nothing but moving links is there, and only once. Each scenario gets the clusters of its
    single run, with the same order within each. Those that it does not need are empty, and come last.
    """
    ups, downs = ups.astype(np.intp, copy=False), downs.astype(np.intp, copy=False)
    if not moving:
        *records, members = _fixed(ups.tobytes(), downs.tobytes(), held, datum)
        return Records(*(x.repeat(scenarios, axis=0) for x in records), members)  # type: ignore[call-arg]
    movers, nodes = (np.concatenate(parts, axis=-1) for parts in zip(*moving, strict=True))
    stays = np.delete(np.arange(len(ups)), movers)
    fixed = _fixed(ups[stays].tobytes(), downs[stays].tobytes(), held, datum)
    return _with_movers(fixed, stays, movers, nodes, optional, datum)


def _blank_links(shape: tuple[int, int]) -> Array:
    links = np.zeros(shape, layout.LINK)
    for name, value in _LINK_DEFAULTS.items():
        links[name] = value
    return links


@lru_cache(maxsize=4)  # a sweep or a ladder packs one topology over and over
def _fixed(up_bytes: bytes, down_bytes: bytes, held: int, datum: int) -> Records:
    """Of one scenario."""
    ups, downs = np.frombuffer(up_bytes, np.intp), np.frombuffer(down_bytes, np.intp)
    free = np.zeros(datum + 1, dtype=bool)
    free[held:datum] = True
    ordering = order(ups, downs, free)
    links = _blank_links((1, len(ups)))
    links["up"], links["down"], links["edge"] = ups, downs, ordering.link_edges
    links["up_row"], links["down_row"] = ordering.up_rows, ordering.down_rows
    rows = np.zeros((1, len(ordering.row_nodes)), layout.ROW)
    edges = np.zeros((1, len(ordering.edge_rows)), layout.EDGE)
    clusters = np.zeros((1, len(ordering.row_starts) - 1), layout.CLUSTER)
    rows["node"], edges["row"] = ordering.row_nodes, ordering.edge_rows
    _set_spans(rows, "edge", ordering.edge_starts)
    _set_spans(clusters, "row", ordering.row_starts)
    _set_spans(clusters, "member", ordering.member_starts)
    return Records(links, rows, edges, clusters, ordering.members[None])


def _set_spans(records: Array, name: str, starts: Array) -> None:
    records[f"first_{name}"], records[f"end_{name}"] = starts[..., :-1], starts[..., 1:]


def _with_movers(
    fixed: Records, stays: Array, movers: Array, nodes: Array, optional: int, datum: int
) -> Records:
    """A link to the datum changes no order of elimination: it joins its node's cluster, or begins one."""
    scenarios, spare, each = len(nodes), len(movers) - optional, np.arange(len(nodes))[:, None]
    row_count, cluster_count = fixed.rows.shape[1], fixed.clusters.shape[1]
    row_of = np.full(datum + 1, -1)
    row_of[fixed.rows["node"][0]] = np.arange(row_count)
    alone = row_of[nodes] < 0
    first = (nodes[:, :, None] == nodes[:, None, :]).argmax(axis=2)  # the first mover on the same node
    founds = alone & (first == np.arange(len(movers)))
    rank = (founds.cumsum(axis=1) - 1)[each, first]
    up_rows = np.where(alone, row_count + rank, row_of[nodes])

    links = np.empty((scenarios, len(stays) + len(movers)), layout.LINK)
    moved = _blank_links(nodes.shape)
    moved["up"], moved["up_row"], moved["down"] = nodes, up_rows, datum
    moved["down_row"] = moved["edge"] = -1
    links[:, stays], links[:, movers] = fixed.links, moved
    rows = np.zeros((scenarios, row_count + spare), layout.ROW)
    rows[:, :row_count], rows["node"][:, row_count:] = fixed.rows, datum
    rows["node"][founds.nonzero()[0], up_rows[founds]] = nodes[founds]

    ends = fixed.clusters[0]
    homes, unused = np.empty(links.shape, np.intp), cluster_count + spare
    homes[:, stays[fixed.members[0]]] = ends["end_member"].searchsorted(np.arange(len(stays)), "right")
    homes[:, movers] = np.where(alone, cluster_count + rank, ends["end_row"].searchsorted(up_rows, "right"))
    homes[:, movers[spare:]] = np.where(founds[:, :optional], homes[:, movers[spare:]], unused)
    counts = np.bincount((homes + each * (unused + 1)).ravel(), minlength=scenarios * (unused + 1))
    counts = counts.reshape(scenarios, -1)[:, :unused]
    sizes = counts.clip(max=1)
    sizes[:, :cluster_count] = ends["end_row"] - ends["first_row"]
    clusters = np.zeros((scenarios, unused), layout.CLUSTER)
    for name, lengths in (("row", sizes), ("member", counts)):
        _set_spans(clusters, name, np.hstack([np.zeros((scenarios, 1), np.intp), lengths.cumsum(axis=1)]))
    members = homes.argsort(axis=1, kind="stable").astype(np.intc)
    return Records(links, rows, fixed.edges.repeat(scenarios, axis=0), clusters, members)
