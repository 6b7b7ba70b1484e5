"""Free oscillations: natural frequencies, damping and mode shapes."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from hammer.errors import CaseError
from hammer.formulas.ranges import Array, between, positive, single
from hammer.frequency.circuit import Circuit
from hammer.frequency.determinant import Determinant
from hammer.frequency.equations import Equations, Oscillation
from hammer.frequency.zeros import RESOLUTION, find_zeros

MAX_MODES = 20_000
SLOWEST_GOVERNOR = 1e-6  # 1/s
MAX_WORK = 2_000_000  # modes times links


@dataclass(frozen=True)
class Mode:
    """A free oscillation exp(st), as `modes` gives it.

    Attributes
    ----------
    s : complex
        The complex frequency, in 1/s.
    multiplicity : int
        The number of modes that share this `s`.
    shape : Oscillation
        The heads and flows, scaled so that the largest head anywhere is 1 m.
    """

    s: complex
    multiplicity: int
    shape: Oscillation = field(repr=False, compare=False)

    @property
    def frequency(self) -> float:
        """The natural frequency, the modulus of `s` over 2π, in Hz."""
        return abs(self.s) / (2 * np.pi)

    @property
    def damped_frequency(self) -> float:
        """Im s/2π, in Hz: the frequency at which the decaying oscillation swings."""
        return self.s.imag / (2 * np.pi)

    @property
    def period(self) -> float:
        """The natural period, in s."""
        return 1 / self.frequency

    @property
    def decay_rate(self) -> float:
        """The rate at which the amplitude decays, in 1/s; negative if it grows."""
        return 0.0 - self.s.real

    @property
    def damping_ratio(self) -> float:
        """The share of critical damping; negative if the oscillation grows."""
        return self.decay_rate / abs(self.s)


def eigenvalues(circuit: Circuit, max_frequency: float, max_damping: float) -> list[tuple[complex, int]]:
    """Each distinct s, by rising frequency, with its multiplicity."""
    highest = 2 * np.pi * single("max_frequency", positive("max_frequency", max_frequency))
    highest *= 1 + RESOLUTION / 10  # a mode on the bound must not drop out by a rounding error
    damping = single("max_damping", between("max_damping", max_damping, 0.001, 0.999))
    branches = circuit.branches
    expected = highest / np.pi * sum(np.sqrt(branch.inertance * branch.capacity) for branch in branches)
    if expected > (limit := min(MAX_MODES, MAX_WORK / len(branches))):
        raise CaseError(
            f"max_frequency: about {expected:.0f} modes lie below {max_frequency:g} Hz, and the limit for "
            f"{len(branches)} links is {limit:.0f}. "
            f"Keep it under {0.99 * max_frequency * limit / expected:.3g} Hz."
        )
    inertance = sum(branch.inertance for branch in branches)
    capacity = sum(branch.capacity * (1 + np.divide(*branch.creep).sum()) for branch in branches)
    if not inertance:
        return []
    # No undamped mode is slower than all the inertia on all the storage. Damping gets a wide margin.
    lowest = 1e-3 / np.sqrt(inertance * (capacity + sum(circuit.storage)))
    for dynamics in filter(None, (branch.dynamics for branch in branches)):  # a governor may be slower still
        rates = np.abs(np.concatenate([polynomial.roots() for polynomial in dynamics]))
        lowest = rates[rates > SLOWEST_GOVERNOR].min(initial=100 * lowest) / 100
    if lowest >= highest:
        return []
    zeros = find_zeros(Determinant(circuit), lowest, highest, damping / np.sqrt(1 - damping**2))
    zeros = sorted((zero for zero in zeros if abs(zero[0]) <= highest), key=lambda zero: abs(zero[0]))
    # Rounding must not make an undamped mode look unstable.
    return [(complex(0, s.imag) if abs(s.real) < RESOLUTION / 10 * abs(s) else s, n) for s, n in zeros]


def modes_at(equations: Equations, s: complex, multiplicity: int) -> list[Mode]:
    """Independent shapes, by inverse iteration: right beside a mode, any source excites it alone."""
    sources = np.random.default_rng(0).normal(size=(equations.scale.size, multiplicity))
    shapes = equations.solve(s * (1 + 1e-11), sources, balanced=True)
    shapes = np.linalg.qr(shapes / equations.scale[:, None])[0] * equations.scale[:, None]
    shapes /= _peak_heads(equations, s, shapes)
    return [Mode(s, multiplicity, Oscillation(np.array(s), equations, shape[:, None])) for shape in shapes.T]


def _peak_heads(equations: Equations, s: complex, shapes: Array) -> Array:
    """The largest head of each shape: at a node, or at the crest nearest to either end of a pipe."""
    lines, at = equations.lines, np.array([s])
    pipes = np.flatnonzero(lines.capacity)
    z, y = lines.impedance(at)[0][pipes], lines.admittance(at)[0][pipes]
    x, first = np.sqrt(z * y), equations.nodes + pipes
    forward = (shapes[lines.ends[pipes, 0]] + z / x * shapes[first]) / 2
    backward = (shapes[lines.ends[pipes, 1]] - z / x * shapes[first + equations.branches]) / 2
    heads = [shapes[: equations.nodes]]
    # On a crest the two waves are in phase. Crests are half a wavelength apart.
    spacing = np.pi / np.abs(x.imag)
    crest = (np.angle(forward) - np.angle(backward) + x.imag) / (2 * x.imag)
    for place in (crest % spacing, 1 - (1 - crest) % spacing):
        place = np.clip(place, 0, 1)
        heads.append(forward * np.exp(-x * place) + backward * np.exp(-x * (1 - place)))
    candidates = np.vstack(heads)
    return candidates[np.abs(candidates).argmax(axis=0), np.arange(shapes.shape[1])]
