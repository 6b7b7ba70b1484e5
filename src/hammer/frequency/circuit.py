"""A network's small oscillations as an electric circuit: head is voltage, and discharge is current."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hammer.formulas.ranges import Array
from hammer.model.division import Part

if TYPE_CHECKING:
    from numpy.polynomial import Polynomial

NO_TERMS = np.zeros((2, 0))


class Rational(NamedTuple):
    """A ratio of polynomials in s."""

    numerator: Polynomial
    denominator: Polynomial

    def __call__(self, s: Array) -> Array:
        return self.numerator(s) / self.denominator(s)

    def slope(self, s: Array) -> Array:
        return (self.numerator.deriv()(s) - self(s) * self.denominator.deriv()(s)) / self.denominator(s)


class Branch(NamedTuple):
    """A link between two numbered nodes. Without `capacity` it is lumped, and carries no waves.

    The values are totals over its length: `resistance` dh/dQ, `inertance` L/gA and `capacity` gAL/a².
    `shear` and `creep` are rows of weights w and rates r, which multiply the inertance and the capacity
    by 1 + Σ w/(s + r): the Laplace transforms of unsteady friction and of a viscoelastic wall.
    A machine with a free rotor has its whole impedance in `dynamics`, in place of the resistance.
    """

    first: int
    second: int
    resistance: float
    inertance: float = 0.0
    capacity: float = 0.0
    shear: Array = NO_TERMS
    creep: Array = NO_TERMS
    dynamics: Rational | None = None


@dataclass
class Circuit:
    """Nodes, with what they store (m²) and leak (m²/s) per metre of head, and the branches between them.

    `nodes` and `links` give the numbers of the case's own elements. Other numbers stand for parts of
    devices, and for the `gates` or check valves at the start of pipes. The branches of a pipe that is
    divided at its devices follow its first, one for each of its `parts`.
    """

    fixed: list[bool] = field(default_factory=list)
    storage: list[float] = field(default_factory=list)
    leakage: list[float] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    nodes: dict[str, int] = field(default_factory=dict)
    links: dict[str, int] = field(default_factory=dict)
    gates: dict[str, int] = field(default_factory=dict)
    parts: dict[str, list[Part]] = field(default_factory=dict)
    legs: dict[str, tuple[str, float, float]] = field(default_factory=dict)  # each force's pipe and bends
    density: float = 0.0

    def add_node(self, fixed: bool = False, storage: float = 0.0, leakage: float = 0.0) -> int:
        self.fixed.append(fixed)
        self.storage.append(storage)
        self.leakage.append(leakage)
        return len(self.fixed) - 1

    def add_branch(self, branch: Branch) -> int:
        self.branches.append(branch)
        return len(self.branches) - 1

    def shunt(self, node: int, s: Array) -> Array:
        """The flow that the devices at a cut in a pipe draw for each metre of head."""
        found = self.leakage[node] + s * self.storage[node]
        for branch in self.branches:
            if branch.first == node and not branch.capacity and np.isfinite(branch.resistance):
                z, y = branch.resistance + s * branch.inertance, s * self.storage[branch.second]
                found = found + (1 / z if self.fixed[branch.second] else y / (1 + z * y))
        return found


class Lines:
    """Branches side by side. Their methods give a row for each branch and a column for each s."""

    def __init__(self, branches: list[Branch]) -> None:
        self.ends = np.array([branch[:2] for branch in branches], dtype=int).reshape(-1, 2)
        values = np.array([branch[2:5] for branch in branches], dtype=float).reshape(-1, 3)
        self.resistance, self.inertance, self.capacity = values.T[:, :, None]
        self._shear = _stacked([branch.shear for branch in branches])
        self._creep = _stacked([branch.creep for branch in branches])
        self.dynamics = {row: branch.dynamics for row, branch in enumerate(branches) if branch.dynamics}

    def impedance(self, s: Array) -> tuple[Array, Array]:
        """The series impedance Z, and dZ/ds."""
        value, slope = _with_memory(s, self._shear)
        value, slope = self.resistance + self.inertance * value, self.inertance * slope
        for row, impedance in self.dynamics.items():
            value[row], slope[row] = impedance(s), impedance.slope(s)
        return value, slope

    def admittance(self, s: Array) -> tuple[Array, Array]:
        """The admittance Y to the ground, and dY/ds."""
        value, slope = _with_memory(s, self._creep)
        return self.capacity * value, self.capacity * slope


def propagation(z: Array, y: Array) -> tuple[Array, Array]:
    """exp(−x) and (1 − exp(−x))/x, where x = √(ZY) has no negative real part. Both stay bounded."""
    x = np.sqrt(z * y + 0j)
    lumped = x == 0
    return np.exp(-x), np.where(lumped, 1, -np.expm1(-x) / np.where(lumped, 1, x))


def _stacked(terms: list[Array]) -> Array:
    stack = np.zeros((max((rows.shape[1] for rows in terms), default=0), 2, len(terms), 1))
    stack[:, 1] = 1  # padding has no weight, and a rate that keeps s = 0 regular
    for i, rows in enumerate(terms):
        stack[: rows.shape[1], :, i, 0] = rows.T
    return stack


def _with_memory(s: Array, terms: Array) -> tuple[Array, Array]:
    """s (1 + Σ w/(s + r)) and its derivative."""
    factor = slope = np.ones_like(s)
    for weight, rate in terms:
        inverse = 1 / (s + rate)
        factor, slope = factor + weight * inverse, slope + weight * rate * inverse**2
    return s * factor, slope
