"""The frequency-domain analysis of a case."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from hammer.errors import CaseError, Notice
from hammer.formulas.ranges import Array, finite, not_negative, single
from hammer.frequency.circuit import Lines
from hammer.frequency.equations import ALMOST_STILL, Equations, Oscillation, number_of
from hammer.frequency.free import Mode, eigenvalues, modes_at
from hammer.frequency.linearise import Linearisation, Source
from hammer.model import Case

MAX_DAMPING = 0.9


class LinearModel:
    """A case linearised about its steady state, for several analyses that share one steady solution.

    Each method takes the arguments of the function of the same name, without the case. Frequencies are in Hz.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.

    Attributes
    ----------
    warnings : tuple of Notice
        The approximations that the linearisation needed.

    Raises
    ------
    CaseError
        If the case is invalid or has no steady state.

    Examples
    --------
    >>> model = hammer.frequency.LinearModel(hammer.load(hammer.examples.path("valve-slow")))
    >>> round(model.modes(max_frequency=0.05)[0].period)  # 4L/a
    40
    """

    def __init__(self, case: Case) -> None:
        self._linear = Linearisation(case)
        self._circuit = self._linear.circuit
        self._equations = Equations(self._circuit)
        self.warnings: tuple[Notice, ...] = self._linear.notices

    def natural_frequencies(self, max_frequency: float = 2.0, max_damping: float = MAX_DAMPING) -> Array:
        """The frequencies of `modes`, ascending, each as many times as it has modes."""
        found = eigenvalues(self._circuit, max_frequency, max_damping)
        return np.array([abs(s) / (2 * np.pi) for s, count in found for _ in range(count)])

    def modes(self, max_frequency: float = 2.0, max_damping: float = MAX_DAMPING) -> list[Mode]:
        """Every free oscillation up to `max_frequency` whose damping ratio lies within ±`max_damping`."""
        found = eigenvalues(self._circuit, max_frequency, max_damping)
        return [mode for s, count in found for mode in modes_at(self._equations, s, count)]

    def response(self, source: str, frequencies: ArrayLike, amplitude: float = 1.0) -> Oscillation:
        """The lasting oscillation when the value at the path `source` swings by `amplitude`."""
        found = self._linear.source(source)
        gain = found.gain * single("amplitude", finite("amplitude", amplitude))
        return self._forced(found._replace(gain=gain), frequencies)

    def impedance(self, node: str, frequencies: ArrayLike) -> Array:
        """The head at a node for each unit of flow drawn from it, in s/m²; zero at a reservoir."""
        index = number_of(node, self._circuit.nodes, "nodes")
        if self._circuit.fixed[index] and node not in self._linear.inputs.case.reservoirs:
            raise CaseError(f"{node!r} is shut in between valves, so its impedance is unbounded.")
        return self._forced(Source(index, False, float(not self._circuit.fixed[index])), frequencies).head(
            node
        )

    def transfer_matrix(self, link: str, frequencies: ArrayLike) -> Array:
        """The matrices, of shape (…, 2, 2), that take (head, flow) from a link's first node to its second."""
        circuit, s = self._circuit, _laplace(frequencies)
        first = number_of(link, circuit.links, "links")
        numbers = [circuit.gates[link]] if link in circuit.gates else []
        numbers += range(first, first + len(circuit.parts.get(link, [link])))
        lines = Lines([circuit.branches[number] for number in numbers])
        if np.isinf(lines.resistance).any():
            raise CaseError(f"{link!r} is shut, so it has no transfer matrix.")
        z, y = lines.impedance(s.ravel())[0], lines.admittance(s.ravel())[0]
        with np.errstate(all="ignore"):
            x = np.sqrt(z * y)
            ratio = np.where(x == 0, 1, np.sinh(x) / x)
            entries = np.array([[np.cosh(x), -z * ratio], [-y * ratio, np.cosh(x)]])
            matrix, *onward = entries.transpose(2, 3, 0, 1)
            for number, part in zip(numbers[1:], onward, strict=True):
                if number > first:  # past the devices that divide a pipe
                    drawn = circuit.shunt(circuit.branches[number].first, s.ravel())
                    matrix[:, 1] -= drawn[:, None] * matrix[:, 0]
                matrix = part @ matrix
        if not np.isfinite(matrix).all():
            raise CaseError(
                f"{link!r} damps these frequencies so strongly that its matrix overflows. Lower them."
            )
        return matrix.reshape(*s.shape, 2, 2)

    def _forced(self, source: Source, frequencies: ArrayLike) -> Oscillation:
        equations, s = self._equations, _laplace(frequencies)
        sources = np.zeros((equations.scale.size, 1))
        if source.on_branch:
            sources[equations.nodes + source.number] = 2 * source.gain  # 1 + E is 2 in a lumped branch
        else:
            sources[source.number] = source.gain
        unknowns = np.empty((equations.scale.size, s.size), complex)
        for column, value in enumerate(s.flat):
            try:
                unknowns[:, [column]] = (
                    equations.solve(value, sources) if value else equations.settle(sources)
                )
            except RuntimeError:
                unknowns[:, column] = np.nan
            if not np.isfinite(unknowns[:, column]).all():
                raise CaseError(
                    f"frequencies: nothing limits the oscillation at {value.imag / (2 * np.pi):g} Hz. "
                    "Leave that frequency out."
                )
        if source.dynamics:
            unknowns *= source.dynamics(np.where(s == 0, ALMOST_STILL, s).ravel())
        return Oscillation(s, equations, unknowns)


def _laplace(frequencies: ArrayLike) -> Array:
    return np.asarray(2j * np.pi * not_negative("frequencies", frequencies))


def linearised(case: Case) -> LinearModel:
    """The model of a case. Its warnings are issued at the line that called the public function."""
    model = LinearModel(case)
    for notice in model.warnings:
        warnings.warn(f"{notice.where}: {notice.message}", stacklevel=3)
    return model


def natural_frequencies(case: Case, max_frequency: float = 2.0, max_damping: float = MAX_DAMPING) -> Array:
    """Find the natural frequencies of a network about its steady state.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    max_frequency : float
        The highest natural frequency to look for, in Hz.
    max_damping : float
        Modes whose damping ratio is beyond plus or minus this are left out.

    Returns
    -------
    numpy.ndarray
        The frequencies in Hz, ascending. A repeated mode appears as often as it is repeated.

    Raises
    ------
    CaseError
        If the case is invalid, or the range holds too many modes.
    SolverError
        If the modes found do not match their count by the argument principle.

    Examples
    --------
    A pipe with one closed end rings at odd multiples of a/4L:

    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> hammer.frequency.natural_frequencies(case, max_frequency=0.1).round(3).tolist()
    [0.025, 0.075]
    """
    return linearised(case).natural_frequencies(max_frequency, max_damping)


def modes(case: Case, max_frequency: float = 2.0, max_damping: float = MAX_DAMPING) -> list[Mode]:
    """Find the free oscillations of a network about its steady state.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    max_frequency : float
        The highest natural frequency to look for, in Hz.
    max_damping : float
        Modes whose damping ratio is beyond plus or minus this are left out.

    Returns
    -------
    list of Mode
        The modes, slowest first. A repeated mode is listed once for each independent shape.

    Raises
    ------
    CaseError
        If the case is invalid, or the range holds too many modes.
    SolverError
        If the modes found do not match their count by the argument principle.
    """
    return linearised(case).modes(max_frequency, max_damping)


def response(case: Case, source: str, frequencies: ArrayLike, amplitude: float = 1.0) -> Oscillation:
    """Find the lasting oscillation that a sinusoidal source drives.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    source : str
        The path of a demand, emitter, reservoir head, opening, pump speed or turbine's load, such as
        "junctions.end.demand".
    frequencies : array_like
        The frequencies, in Hz.
    amplitude : float
        The amplitude of the source, in its SI unit.

    Returns
    -------
    Oscillation
        Complex heads and flows, with phases relative to the source.

    Raises
    ------
    CaseError
        If the source is unknown, or nothing limits the oscillation at one of the frequencies.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> wave = hammer.frequency.response(case, "junctions.end.demand", [0.01, 0.025], amplitude=0.01)
    >>> abs(wave.head("end")).round(1).tolist()
    [1.2, 5.4]
    """
    return linearised(case).response(source, frequencies, amplitude)


def impedance(case: Case, node: str, frequencies: ArrayLike) -> Array:
    """Find the complex head at a node for each unit of flow drawn from it.

    At the end of a frictionless pipe from a reservoir it is −(a/gA) tanh(sL/a).

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    node : str
        The id of the node.
    frequencies : array_like
        The frequencies, in Hz.

    Returns
    -------
    numpy.ndarray
        The impedance in s/m², with the shape of `frequencies`. It is zero at a reservoir.

    Raises
    ------
    CaseError
        If the node is unknown or shut in, or nothing limits the oscillation at one of the frequencies.
    """
    return linearised(case).impedance(node, frequencies)


def transfer_matrix(case: Case, link: str, frequencies: ArrayLike) -> Array:
    """Find the matrices that take (head, flow) from a link's first node to its second.

    Those of a pipe include the devices along it.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    link : str
        The id of a pipe, valve or pump.
    frequencies : array_like
        The frequencies, in Hz.

    Returns
    -------
    numpy.ndarray
        A complex 2 × 2 matrix for each frequency, for heads in m and flows in m³/s.

    Raises
    ------
    CaseError
        If the link is unknown or shut, or damps so strongly that its matrix overflows.
    """
    return linearised(case).transfer_matrix(link, frequencies)
