"""The linear equations of a circuit at one complex frequency s, and the oscillations that solve them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from hammer.errors import CaseError
from hammer.formulas.ranges import Array, between
from hammer.frequency.circuit import Circuit, Lines, propagation
from hammer.model.faults import suggestion
from hammer.results.joining import among_parts

ALMOST_STILL = 1e-12j  # 1/s


class Equations:
    """The unknowns are the head at each node, then each branch's flow at its first end, then at its second.

    With E = exp(−x) and φ = (1 − E)/x, a branch from a to b obeys (1 + E)(h_a − h_b) = Zφ (q_a + q_b) and
    (1 + E)(q_a − q_b) = Yφ (h_a + h_b). Unlike a transfer matrix or an admittance, this is bounded at any s.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.lines = circuit, Lines(circuit.branches)
        self.nodes, self.branches = n, m = len(circuit.fixed), len(circuit.branches)
        self._open = np.isfinite(self.lines.resistance[:, 0])
        self.lines.resistance[~self._open] = 1.0
        (a, b), heads, first = self.lines.ends.T, np.arange(n), n + np.arange(m)
        second = first + m
        self._rows = np.concatenate([heads, a, b, *[first] * 4, *[second] * 4])
        self._columns = np.concatenate([heads, first, second, *[a, b, first, second] * 2])
        # Flows are solved for as heads, so that pivots are chosen among like quantities.
        waves = self.lines.capacity > 0
        ratios = self.lines.inertance[waves] / self.lines.capacity[waves]
        self.scale = np.repeat([1, np.median(ratios) ** -0.5 if ratios.size else 1], [n, 2 * m])
        self._fixed, self._storage, self._leakage = map(
            np.array, (circuit.fixed, circuit.storage, circuit.leakage)
        )

    def solve(self, s: complex, sources: Array, balanced: bool = False) -> Array:
        """One column of unknowns for each of `sources`, which have a row for each equation.

        `balanced` sources are taken as already scaled to the equations. Raises RuntimeError on a mode.
        """
        z, y = self.lines.impedance(np.array([s]))[0][:, 0], self.lines.admittance(np.array([s]))[0][:, 0]
        decay, spread = propagation(z, y)
        free, (a, b) = ~self._fixed, self.lines.ends.T
        drive, series, shunt = (1 + decay) * self._open, -z * spread, -y * spread
        stored = np.where(free, -self._leakage - s * self._storage, 1)
        entries = [
            stored,
            -1.0 * free[a],
            free[b],
            drive,
            -drive,
            series,
            series,
            shunt,
            shunt,
            1 + decay,
            -1 - decay,
        ]
        values = np.concatenate(entries) * self.scale[self._columns]
        largest = np.zeros(self.scale.size)
        np.maximum.at(largest, self._rows, np.abs(values))
        matrix = csc_array((values / largest[self._rows], (self._rows, self._columns)), dtype=complex)
        return (
            splu(matrix).solve((sources if balanced else sources / largest[:, None]) + 0j)
            * self.scale[:, None]
        )

    def settle(self, sources: Array) -> Array:
        """The limit as s → 0, or NaN if there is none. A shut-in zone or loss-free loop is singular at 0."""
        near, far = self.solve(ALMOST_STILL, sources), self.solve(2 * ALMOST_STILL, sources)
        scale = self.scale[:, None]
        bounded = np.abs((near - far) / scale).max() <= 0.01 * np.abs(near / scale).max()
        return near.real if bounded else near * np.nan

    def heads_and_flows(self, s: Array, unknowns: Array, branch: int, fraction: Array) -> tuple[Array, Array]:
        """Along a pipe, from the two waves that enter it. `fraction` is a column, and `s` a row."""
        line = Lines([self.circuit.branches[branch]])
        z, y = line.impedance(s)[0][0], line.admittance(s)[0][0]
        start, end = unknowns[line.ends[0]]
        first, second = unknowns[self.nodes + branch], unknowns[self.nodes + self.branches + branch]
        still = s == 0
        x = np.sqrt(np.where(still, 1, z * y))
        impedance = np.where(still, 1, z / x)
        forward = (start + impedance * first) / 2 * np.exp(-x * fraction)
        backward = (end - impedance * second) / 2 * np.exp(-x * (1 - fraction))
        head = np.where(still, start + (end - start) * fraction, forward + backward)
        return head, np.where(still, first, (forward - backward) / impedance)


@dataclass(frozen=True, repr=False)
class Oscillation:
    """Complex amplitudes: a quantity departs from its steady value by Re(amplitude · exp(st)).

    `abs` gives the amplitude and `numpy.angle` the phase. Each has the shape of `s`.

    Attributes
    ----------
    s : numpy.ndarray
        The complex frequencies, in 1/s.
    """

    s: Array
    _equations: Equations
    _unknowns: Array = field(compare=False)  # a row for each unknown, a column for each s

    def head(self, node: str) -> Array:
        """The complex amplitude of the head at a node, in m."""
        return self._shaped(self._unknowns[number_of(node, self._equations.circuit.nodes, "nodes")])

    def flow(self, link: str) -> Array:
        """The complex amplitude of the flow at a link's first node, in m³/s."""
        branch = number_of(link, self._equations.circuit.links, "links")
        return self._shaped(self._unknowns[self._equations.nodes + branch])

    def force(self, leg: str) -> Array:
        """The complex amplitude of the force on one of the case's `forces`, in N."""
        equations, circuit, s = self._equations, self._equations.circuit, self.s.ravel()
        number_of(leg, dict.fromkeys(circuit.legs, 0), "forces")
        (pipe, *bends), force = circuit.legs[leg], np.zeros(s.size, complex)
        for branch, (_, start, end) in enumerate(circuit.parts[pipe], circuit.links[pipe]):
            # The fall of head is the series impedance times the integral of the flow.
            shares = np.clip((np.array(bends) - start) / (end - start), 0, 1)[:, None]
            first, second = equations.heads_and_flows(s, self._unknowns, branch, shares)[0]
            impedance = np.where(s == 0, 1, Lines([circuit.branches[branch]]).impedance(s)[0][0])
            force -= s * circuit.density * (end - start) * (first - second) / impedance
        return self._shaped(force)

    def along(self, pipe: str, distance: ArrayLike) -> tuple[Array, Array]:
        """The complex amplitudes inside a pipe.

        Parameters
        ----------
        pipe : str
            The id of the pipe.
        distance : array_like
            Distances from its first node, in m.

        Returns
        -------
        head, flow : numpy.ndarray
            In m and m³/s. The axes of `distance` come before those of `s`.
        """
        circuit = self._equations.circuit
        number_of(pipe, dict.fromkeys(circuit.parts, 0), "pipes")
        parts = circuit.parts[pipe]
        places, fraction = among_parts(parts, between("distance", distance, 0, parts[-1].end))
        head, flow = np.empty((2, *places.shape, self.s.size), complex)
        for part in range(len(parts)):
            own = places == part
            head[own], flow[own] = self._equations.heads_and_flows(
                self.s.ravel(), self._unknowns, circuit.links[pipe] + part, fraction[own][..., None]
            )
        return self._shaped(head), self._shaped(flow)

    def _shaped(self, values: Array) -> Array:
        return values.reshape(values.shape[:-1] + self.s.shape)[()]


def number_of(name: str, numbers: dict[str, int], noun: str) -> int:
    if name not in numbers:
        raise CaseError(f"{name!r} is not one of the {noun}. {suggestion(name, numbers, noun)}")
    return numbers[name]
