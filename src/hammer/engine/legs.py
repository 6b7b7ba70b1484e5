"""The legs of the air valves: the runs of pipe along which their pockets can grow. See _kernels/leg.pxd."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hammer.engine.inputs import Array, pick
from hammer.engine.pipes import Pipes
from hammer.engine.topology import Topology

VALVES = "air_valves"


class Stretch(NamedTuple):
    """One pipe of a leg, which enters by the end `side` (0 is the first) and leaves at the node `far`."""

    pipe: int
    side: int
    far: int


class Leg(NamedTuple):
    valve: int
    stretches: list[Stretch]


class Legs:
    """A leg runs on through each junction of just two pipes. It ends at a branch, a link or a free surface.

    Of several air valves at one node, the first keeps the pocket and has the legs.
    """

    def __init__(self, topology: Topology, pipes: Pipes) -> None:
        self.topology, self.pipes = topology, pipes
        self.nodes = topology.device_nodes(VALVES)
        self.valve_at = {node: valve for valve, node in reversed(list(enumerate(self.nodes.tolist())))}
        self._mouths: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for side, nodes in enumerate(topology.pipe_ends.tolist()):
            for pipe, node in enumerate(nodes):
                self._mouths[node].append((pipe, side))
        links = [ends.ravel() for kind, ends in topology.ends.items() if kind != "pipes"]
        self._linked = set(np.concatenate([*links, topology.beside]).tolist())
        self.legs = [
            Leg(valve, self._follow(node, *mouth))
            for valve, node in enumerate(self.nodes.tolist())
            if self.valve_at[node] == valve and self.is_junction(node)
            for mouth in self._mouths[node]
        ]
        self.valves = np.array([leg.valve for leg in self.legs], np.intp)
        # The pipe with which each leg begins, and its end at the valve.
        self.first_pipes, self.sides = (
            np.array([leg.stretches[0][:2] for leg in self.legs], np.intp).reshape(-1, 2).T
        )
        self.drains = sorted({stretch.pipe for leg in self.legs for stretch in leg.stretches})
        """The pipes that some leg runs through."""

    def is_junction(self, node: int) -> bool:
        return self.topology.junctions.start <= node < self.topology.junctions.stop

    def passes(self, node: int) -> bool:
        return self.is_junction(node) and len(self._mouths[node]) == 2 and node not in self._linked

    def _follow(self, start: int, pipe: int, side: int) -> list[Stretch]:
        stretches = []
        while True:
            far = int(self.topology.pipe_ends[1 - side, pipe])
            stretches.append(Stretch(pipe, side, far))
            if far == start or not self.passes(far):
                return stretches
            ((pipe, side),) = (mouth for mouth in self._mouths[far] if mouth[0] != pipe)

    def profile(self, scenario: int, pipe: int, side: int = 0) -> tuple[Array, Array]:
        """Distances from one end of a pipe, and elevations. At a junction, that is the junction's own."""
        topology, length = self.topology, pick(self.pipes.length, scenario, pipe)
        given = topology.inputs.shapes.profile(scenario, pipe)
        inner = [point for point in given if 0 < point[0] < length * (1 - 1e-6)]
        ends = []
        for end, node in enumerate(topology.ends["pipes"][:, pipe].tolist()):
            reached = given and abs(given[-end][0] - end * length) <= 1e-6 * length
            own = reached and not self.is_junction(node)
            ends.append((end * length, given[-end][1] if own else pick(topology.elevation, scenario, node)))
        distances, heights = np.transpose([ends[0], *inner, ends[1]])
        return (length - distances[::-1], heights[::-1]) if side else (distances, heights)

    def course(self, scenario: int, leg: Leg) -> tuple[Array, Array, Array]:
        """At each point of a leg's profile: the volume and the distance from its valve, and the elevation."""
        volume = distance = 0.0
        pieces = []
        for pipe, side, _ in leg.stretches:
            distances, heights = self.profile(scenario, pipe, side)
            volumes = volume + pick(self.pipes.area, scenario, pipe) * distances
            pieces.append([volumes, distance + distances, heights])
            volume, distance = volumes[-1], distance + distances[-1]
        volumes, distances, heights = np.concatenate(pieces, axis=1)
        return volumes, distances, heights
