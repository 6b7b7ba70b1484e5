"""Clusters of nodes, and the order in which the kernel eliminates each one's rows."""

from __future__ import annotations

from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from hammer.engine.inputs import Array
from hammer.model.graphs import components


@dataclass(frozen=True)
class Ordering:
    row_nodes: Array
    edge_starts: Array  # of each row, and one more
    edge_rows: Array
    row_starts: Array  # of each cluster, and one more
    member_starts: Array
    members: Array  # links, cluster by cluster
    up_rows: Array
    down_rows: Array
    link_edges: Array


def order(ups: Array, downs: Array, free: Array) -> Ordering:
    """Cluster the `free` nodes that links touch, and order them by minimum degree.

    A link between two nodes that are not free is a cluster of its own.
    """
    inner = free[ups] & free[downs]
    inner_ups, inner_downs = ups[inner].tolist(), downs[inner].tolist()
    root = components(len(free), inner_ups, inner_downs)
    touched = np.zeros(len(free), dtype=bool)
    touched[ups] = touched[downs] = True
    later = _eliminate(np.flatnonzero(touched & free).tolist(), inner_ups, inner_downs)

    row_nodes = np.array(list(later), dtype=np.intp)
    row_nodes = row_nodes[np.argsort(root[row_nodes], kind="stable")]
    row_of = np.full(len(free), -1)
    row_of[row_nodes] = np.arange(len(row_nodes))
    rows = row_of.tolist()
    edges = [sorted(rows[other] for other in later[node]) for node in row_nodes.tolist()]
    counts = [len(row) for row in edges]
    edge_rows = np.array([other for row in edges for other in row], dtype=np.intp)

    up_rows, down_rows = row_of[ups], row_of[downs]
    edge_keys = np.repeat(np.arange(len(edges)), counts) * len(free) + edge_rows
    link_keys = np.minimum(up_rows, down_rows) * len(free) + np.maximum(up_rows, down_rows)
    keys = np.where(free[ups], root[ups], np.where(free[downs], root[downs], len(free) + np.arange(len(ups))))
    members = np.argsort(keys, kind="stable")
    cluster_keys = np.array(sorted(set(keys.tolist())), dtype=np.intp)
    return Ordering(
        row_nodes=row_nodes,
        edge_starts=np.cumsum([0, *counts]),
        edge_rows=edge_rows,
        row_starts=np.append(np.searchsorted(root[row_nodes], cluster_keys), len(row_nodes)),
        member_starts=np.append(np.searchsorted(keys[members], cluster_keys), len(members)),
        members=members.astype(np.intc),
        up_rows=up_rows,
        down_rows=down_rows,
        link_edges=np.where(inner, np.searchsorted(edge_keys, link_keys), -1),
    )


def _eliminate(nodes: list[int], ups: list[int], downs: list[int]) -> dict[int, set[int]]:
    """The nodes in minimum-degree order, each with the later ones that it is joined to by then."""
    neighbours: dict[int, set[int]] = {node: set() for node in nodes}
    for up, down in zip(ups, downs, strict=True):
        neighbours[up].add(down)
        neighbours[down].add(up)
    queue = [(len(near), node) for node, near in neighbours.items()]
    heapify(queue)
    later: dict[int, set[int]] = {}
    while queue:
        degree, node = heappop(queue)
        if node in later or degree != len(neighbours[node]):
            continue
        later[node] = star = neighbours[node]
        for other in star:
            near = neighbours[other]
            near |= star
            near -= {node, other}
            heappush(queue, (len(near), other))
    return later
