"""Figures that need no transient: the energy diagram, Moreau's construction and the frequency response."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from hammer.errors import CaseError
from hammer.formulas.ranges import DENSITY, GRAVITY, positive
from hammer.frequency.analysis import linearised
from hammer.model import Case
from hammer.model.display import Scale, Units, number
from hammer.model.routes import RouteChoice
from hammer.results.result import Array
from hammer.runs.steady_state import steady
from hammer.theory.moreau import CavitationOnset
from hammer.theory.route_lines import grade_lines
from hammer.viz import along, canvas
from hammer.viz.chainage import RouteAxis
from hammer.viz.marks import marks_along
from hammer.viz.route_axes import label_route, mark_equipment
from hammer.viz.runs import HIGH, LOW, PIPE, RATING, STEADY, title_of

NAMED_PEAKS = 6
REFINED_PEAKS = 40
REFINEMENTS = 4


def plot_energy_diagram(
    case: Case, route: RouteChoice = None, *, ax: Axes | None = None, units: str | None = None
) -> Axes:
    """The steady energy and hydraulic grade lines over the pipe's profile.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes. By default it is the first profile, or else the main line.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, the case's `report.units`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    shown = Units.of(case, units)
    lines = grade_lines(case, along.default_route(case, route))
    ax = canvas.axes(ax)
    length, axis = shown.length, RouteAxis(case, lines.route, shown)
    x, (energy, head, pipe) = (
        axis(lines.distance),
        length(np.array([lines.energy, lines.hydraulic, lines.elevation])),
    )
    ax.plot(x, energy, color=HIGH, linestyle="--", label="Energy line", zorder=2.1)
    ax.plot(x, head, color=STEADY, label="Hydraulic grade line")
    ax.plot(x, pipe, color=PIPE, linewidth=2, label="Pipe")
    ax.fill_between(x, head, energy, color=HIGH, alpha=0.12, linewidth=0)
    canvas.shade_excess(ax, x, pipe, head, "Below atmospheric")
    ax.set_ylabel(length.label("Head"))
    ax.margins(x=0.01)
    marks = marks_along([(case, lines.route)])
    mark_equipment(ax, marks, axis, lines.distance, pipe)
    label_route(ax, marks, axis)
    return canvas.finish(ax, title_of(case))


def plot_cavitation_onset(
    onset: CavitationOnset,
    elevation: ArrayLike,
    *,
    density: float = DENSITY,
    gravity: float = GRAVITY,
    ax: Axes | None = None,
    units: str = "si",
) -> Axes:
    """Plot Moreau's construction of where cavitation starts.

    The line of pressure above vapour is a string drawn taut over the profile. Cavities open at its bends.

    Parameters
    ----------
    onset : CavitationOnset
        What `hammer.theory.cavitation_onset` returned.
    elevation : array_like
        The elevation of each of the onset's points, in m.
    density : float
        The density of the liquid, in kg/m³.
    gravity : float
        The acceleration of gravity, in m/s².
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    units : {"si", "us"}
        Whether to show m, bar and m³/s, or ft, psi and gpm. Pressures are gauge.

    Returns
    -------
    matplotlib.axes.Axes
    """
    length, ground = Units(units).length, np.asarray(elevation, dtype=float)
    if ground.shape != onset.x.shape:
        raise CaseError(f"elevation must have a value at each of the onset's {onset.x.size} points.")
    ax = canvas.axes(ax)
    x, pipe = length(onset.x), length(ground)
    string = length(ground + onset.pressure / (density * gravity))
    ax.plot(x, pipe, color=PIPE, linewidth=2, label="Pipe")
    ax.plot(x, string, color=LOW, label="Pipe + pressure head above vapour")
    if onset.naive_pressure is not None:
        straight = length(ground + onset.naive_pressure / (density * gravity))
        ax.plot(x, straight, color=HIGH, linestyle="--", linewidth=1.1, label="If the column stayed whole")
        canvas.shade_excess(ax, x, pipe, straight, "Below vapour, if it stayed whole", HIGH)
    if (parts := onset.growth > 0).any():
        ax.plot(x[parts], pipe[parts], "o", color=RATING, markersize=6, label="A cavity opens")
    ax.set(xlabel=length.label("Distance"), ylabel=length.label("Height"))
    ax.margins(x=0.01)
    return canvas.finish(ax, "Where cavitation starts" if parts.any() else "No cavity opens")


def plot_frequency_response(
    case: Case,
    at: str | None = None,
    source: str | None = None,
    *,
    max_frequency: float | None = None,
    ax: Axes | None = None,
    units: str | None = None,
) -> Axes:
    """Plot the amplitude of the head at a node for each unit of an oscillating source.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    at : str, optional
        The id of the node; by default, that of the first event.
    source : str, optional
        A path such as "valves.v.opening". By default it is a flow drawn at the node, which gives its
        impedance.
    max_frequency : float, optional
        The end of the range, in Hz. By default the range holds about five modes of the main line.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, the case's `report.units`.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    CaseError
        If the node or the source is unknown, or the head there does not respond.
    """
    shown, model = Units.of(case, units), linearised(case)
    node = at if at is not None else _liveliest(case)
    top = _usual_range(case) if max_frequency is None else float(positive("max_frequency", max_frequency))

    def amplitude(frequencies: Array) -> Array:
        heads = (
            model.response(source, frequencies).head(node) if source else model.impedance(node, frequencies)
        )
        return np.abs(heads)

    # A vessel or a surge tank swings far more slowly than any wave, so it needs a logarithmic axis.
    slow = bool(case.air_vessels or case.surge_tanks)
    grid = np.linspace(0, top, 602)[1:] * (1 - 1e-4 / np.pi)  # off the round frequencies of undamped modes
    grid = np.union1d(grid, np.geomspace(top / 3000, top / 20, 200)) if slow else grid
    frequencies, values = _refined(amplitude, grid)
    if not values.any():
        raise CaseError(f"The head at {node!r} does not respond. Choose a junction that the source reaches.")
    per = {"demand": "m3/s", "head": "m", "emitter": "m3/s/m^0.5", "area": "m2"}.get(
        (source or "demand").split(".")[-1], ""
    )
    drive = shown(per)
    symbol = f"{shown.length.symbol} per {drive.symbol or 'unit'}"
    scale = Scale(symbol, shown.length.factor / drive.factor)
    ax = canvas.axes(ax)
    ax.plot(frequencies, scale(values), color=LOW, linewidth=1.3)
    peaks = _peaks(values)
    for peak in peaks[:NAMED_PEAKS]:
        place = frequencies[peak], scale(values[peak])
        ax.annotate(
            f"{number(place[0], 3)} Hz", place, (0, 4), textcoords="offset points", ha="center", size=8.5
        )
    if len(sharp := peaks[np.minimum(values[peaks - 1], values[peaks + 1]) < 0.9 * values[peaks]]):
        ax.plot(frequencies[sharp], scale(values[sharp]), "^", color=RATING, ms=4, label="Higher than drawn")
    ax.set(xlabel="Frequency (Hz)", xscale="log" if slow else "linear", yscale="log")
    ax.set_ylabel(canvas.plain(scale.label(f"Head at {node}")))
    ax.margins(x=0, y=0.08)
    return canvas.finish(
        ax, ": ".join(filter(None, (title_of(case), f"response to {source}" if source else "impedance")))
    )


def _liveliest(case: Case) -> str:
    if not case.junctions:
        raise CaseError("The case has no junction whose head could oscillate.")
    return next(
        (node for node in along.event_nodes(case) if node in case.junctions), next(iter(case.junctions))
    )


def _usual_range(case: Case) -> float:
    speeds = steady(case).wave_speed
    legs = [leg for leg, _ in along.pipes_of(along.default_route(case)) if leg.id in speeds]
    return 2.5 / sum(leg.length / speeds[leg.id] for leg in legs) if legs else 2.0


def _peaks(values: Array) -> Array:
    inner = values[1:-1]
    return (
        np.flatnonzero((inner > values[:-2]) & (inner >= values[2:]) & (inner > values.min() * (1 + 1e-6)))
        + 1
    )


def _refined(amplitude: Callable[[Array], Array], frequencies: Array) -> tuple[Array, Array]:
    """Sample ever closer around the highest peaks, which a plain grid would cut short."""
    values = amplitude(frequencies)
    for _ in range(REFINEMENTS):
        if not len(peaks := _peaks(values)):
            break
        peaks = peaks[np.argsort(-values[peaks])[:REFINED_PEAKS]]
        closer = np.linspace(frequencies[peaks - 1], frequencies[peaks + 1], 10)[1:-1].ravel()
        frequencies, values = np.append(frequencies, closer), np.append(values, amplitude(closer))
        # Two frequencies a rounding error apart would make a false peak.
        order = np.argsort(frequencies)
        order = order[np.diff(frequencies[order], prepend=0) > 1e-10 * frequencies[order]]
        frequencies, values = frequencies[order], values[order]
    return frequencies, values
