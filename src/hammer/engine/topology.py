"""The numbering of nodes, and which nodes each link joins."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import chain

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.inputs import Array, Inputs, otherwise, side_by_side, some, with_column
from hammer.model import LINK_KINDS, NODE_KINDS

PROFILE_MISMATCH = 0.5  # metres


def _numbering(columns: CaseColumns) -> tuple[list[str], dict[str, int], dict[str, Array]]:
    """The ids of the nodes, their numbers, and those at the ends of each kind of link."""
    ids = [name for kind in NODE_KINDS for name in columns.ids(kind)]
    index = {name: number for number, name in enumerate(ids)}
    ends = {kind: [*map(index.__getitem__, chain(*columns.values(kind, "nodes")))] for kind in LINK_KINDS}
    return ids, index, {kind: np.array(nodes, np.intp).reshape(-1, 2).T for kind, nodes in ends.items()}


def _special_pipes(columns: CaseColumns) -> tuple[set[str], list[int], list[int], list[int]]:
    """The tanks that shut their links; then the pipes with a gate at each end, and those with a profile."""
    tanks = columns.case.tanks
    shutting = {name for name, tank in tanks.items() if tank.shuts_when_full or tank.shuts_when_empty}
    nodes, checks, gates = (columns.values("pipes", key) for key in ("nodes", "check_valve", "opening"))
    gated = [i for i, x in enumerate(gates) if x is not None or checks[i] or nodes[i][0] in shutting]
    end_gated = [i for i, ends in enumerate(nodes) if ends[1] in shutting] if shutting else []
    return shutting, gated, end_gated, [i for i, x in enumerate(columns.values("pipes", "profile")) if x]


class Topology:
    """Nodes are numbered: reservoirs, tanks, junctions, hidden nodes, and last the datum.

    A pipe with a check valve or a gate begins at a hidden node, just behind that valve. A tank that
    shuts its links has such a gate on each pipe: one that leads to it ends at a hidden node too.
    """

    def __init__(self, inputs: Inputs) -> None:
        case = inputs.case
        self.inputs = inputs
        self.node_ids, self.node_index, self.ends = inputs.columns.once(_numbering)
        self.reservoirs = slice(0, len(case.reservoirs))
        self.tanks = slice(self.reservoirs.stop, self.reservoirs.stop + len(case.tanks))
        self.junctions = slice(self.tanks.stop, len(self.node_ids))
        self.shutting, gated, end_gated, self.profiled = inputs.columns.once(_special_pipes)
        self.hidden = slice(self.junctions.stop, self.junctions.stop + len(gated))
        self.end_hidden = slice(self.hidden.stop, self.hidden.stop + len(end_gated))
        self.datum = self.end_hidden.stop
        # For every hidden node, its pipe and the node on the other side of its gate.
        self.hidden_pipes = self.beside = np.array(gated + end_gated, np.intp)
        self.gated, self.end_gated = self.hidden_pipes[: len(gated)], self.hidden_pipes[len(gated) :]
        self.pipe_ends = self.ends["pipes"].copy()
        if gated or end_gated:
            at_gates = [0] * len(gated) + [1] * len(end_gated), self.hidden_pipes
            self.beside = self.pipe_ends[at_gates]
            self.pipe_ends[at_gates] = np.arange(self.hidden.start, self.datum)
        self.pipe_up, self.pipe_down = self.pipe_ends[0], self.pipe_ends[1]
        self.elevation, self.crown = self._elevations()

    @cached_property
    def guessed_heads(self) -> Array:
        """Those of an imported solution, as scenario × node; NaN for nodes that it does not have."""
        known = start.head if (start := self.inputs.case.start) else {}
        heads = np.array([[known.get(name, np.nan) for name in self.node_ids]])
        moving = self.inputs.shapes.moving
        for node, column in moving.guessed_heads().items() if moving else ():
            heads = with_column(heads, self.node_index[node], column)
        return heads

    def indices(self, nodes: Iterable[str]) -> Array:
        return np.array([*map(self.node_index.__getitem__, nodes)], np.intp)

    def device_nodes(self, kind: str) -> Array:
        """The node of each device. If a batch moves any, there is a row for each scenario."""
        nodes = self.inputs.vary(self.indices(self.inputs.values(kind, "node"))[None], kind, "node")
        return nodes if self.inputs.moves(kind) else nodes[0]

    def node_path(self, index: int) -> str:
        if index >= self.hidden.start:
            return self.inputs.namer("pipes")(self.hidden_pipes[index - self.hidden.start])
        kind = NODE_KINDS[int(index >= self.tanks.start) + int(index >= self.junctions.start)]
        return self.inputs.path(kind, self.node_ids[index])

    def _elevations(self) -> tuple[Array, Array]:
        """Each node's elevation, and the highest of it and the ends of the profiles that meet there."""
        inputs = self.inputs
        given = side_by_side([inputs.number(kind, "elevation") for kind in NODE_KINDS]).copy()
        ends = []
        for index in self.profiled:
            profile = inputs.values("pipes", "profile")[index]
            own, default = inputs.number("pipes", "length"), inputs.scalar("defaults", "length")
            length = otherwise(own[:, index], default[:, 0])
            if inputs.shapes.is_cut_anew(index):
                length = length[:1]  # the first scenario's, as the profile is
            for side, point in enumerate((profile[0], profile[-1])):
                if inputs.shapes.is_moving_cut(inputs.values("pipes", "nodes")[index][side]):
                    continue  # it lies on the profile
                # NaN in the scenarios in which the profile stops short of the node.
                reaches_node = np.abs(point[0] - side * length) <= 1e-6 * point[0]
                ends.append(
                    (index, self.ends["pipes"][side, index], np.where(reaches_node, point[1], np.nan))
                )
        for _, node, height in ends:
            given = with_column(given, node, otherwise(given[:, node], height))
        missing = np.isnan(given)
        given[missing] = 0.0
        if some(missing) and some(high := np.abs(given) > 10):
            self._warn_of_missing_elevations(missing, high)
        elevation = side_by_side([given, given.take(self.beside, axis=1), np.zeros((1, 1))])
        if not ends:
            return elevation, elevation
        crown = elevation.copy()
        for index, node, height in ends:
            mismatch = np.abs(elevation[:, node] - height) > PROFILE_MISMATCH
            if self.junctions.start <= node and mismatch.any():
                ends_at, stands_at = map(inputs.units.length.brief, (height[0], elevation[0, node]), (6, 6))
                inputs.notice(
                    "profile-mismatch",
                    inputs.namer("pipes", "profile")(index),
                    f"It ends at {ends_at}, but {self.node_path(node)} is at {stands_at}. "
                    "Pressures at the node refer to the node's elevation.",
                    mismatch[:, None],
                )
            crown = with_column(crown, node, np.fmax(crown[:, node], height))
        crown[:, self.hidden.start : self.datum] = crown[:, self.beside]
        return elevation, crown

    def _warn_of_missing_elevations(self, missing: Array, high: Array) -> None:
        near, inputs = self.ends["pipes"], self.inputs
        if inputs.division:  # a cut lies between the ends, and so proves nothing
            ends = (pipe.nodes for pipe in inputs.written.pipes.values())
            near = self.indices(chain(*ends)).reshape(-1, 2).T
        far = near[::-1]
        suspect = np.zeros(missing.shape, dtype=bool)
        scenarios, sides, pipes = np.nonzero(missing[:, near] & high[:, far])
        suspect[scenarios, near[sides, pipes]] = True
        self.inputs.warn(
            "elevation-assumed",
            suspect,
            self.node_path,
            "It has no elevation, so its pipes are taken to end at 0. Give it one: pressures depend on it.",
        )
