"""Measured series beside a fitted run."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hammer.errors import CaseError
from hammer.io.measured.paths import output_of
from hammer.model.display import Units
from hammer.model.faults import shown, suggestion
from hammer.results.result import Array
from hammer.studies.calibration.found import Fit, FittedTrace
from hammer.viz import canvas
from hammer.viz.runs import HIGH, LOW, RATING
from hammer.viz.thinning import peak_indices

MOST_PANELS = 6
MOST_DOTS = 4000
GAP = 10  # times the intervals on either side, which no line may bridge
INCHES = 2.9  # of the height, for each output


def plot_fit(
    found: Fit,
    outputs: str | Sequence[str] | None = None,
    *,
    figure: Figure | None = None,
    units: str | None = None,
) -> Figure:
    """Plot each measured series beside the fitted run, and below them their difference against the noise.

    Parameters
    ----------
    found : Fit
        What `hammer.fit` returned.
    outputs : str or list of str, optional
        The series to draw, such as "nodes.end.head". By default, the six that are furthest from their noise.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw in; by default, a new one.
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, the case's `report.units`.

    Returns
    -------
    matplotlib.figure.Figure
        It has two axes for each series.

    Raises
    ------
    CaseError
        If an output was not measured.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> run = hammer.simulate(case)
    >>> logged = {"time": run.time + 3, "nodes.end.head": run.head("end")}
    >>> found = hammer.fit(case, logged, {"clock_offset": (-5, 5)})
    >>> hammer.viz.plot_fit(found).axes[0].get_ylabel()
    'Head (m)'
    """
    if not isinstance(found, Fit):
        raise CaseError(f"Give what hammer.fit returned, not a {type(found).__name__}.")
    names, shown_in = _chosen(found, outputs), Units.of(found.case, units)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_layout_engine("constrained")
    figure.set_size_inches(canvas.SIZE[0], INCHES * len(names) + 1.6)
    panels = figure.subplots(2 * len(names), sharex=True, height_ratios=[2.6, 1] * len(names))
    for name, upper, lower in zip(names, panels[::2], panels[1::2], strict=True):
        _draw(canvas.axes(upper), canvas.axes(lower), name, found.traces[name], shown_in)
    panels[-1].set_xlabel("Time (s)")
    _title(figure, found, shown_in, len(names))
    handles = [handle for ax in panels[:2] for handle in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, markerscale=3)
    return figure


def _chosen(found: Fit, outputs: str | Sequence[str] | None) -> list[str]:
    traces = found.traces
    if not outputs:
        worst = sorted(traces, key=lambda name: -traces[name].rms / traces[name].noise)[:MOST_PANELS]
        return [name for name in traces if name in worst]
    names = [outputs] if isinstance(outputs, str) else list(outputs)
    for name in names:
        if name not in traces:
            raise CaseError(f"{shown(name)} was not measured. {suggestion(name, traces, 'outputs')}")
    return names


def _title(figure: Figure, found: Fit, units: Units, drawn: int) -> None:
    rows = found.listings(units)[0].rows
    lines = [
        f"{path} = {value}" + (f" (error: {error})" if error else "") for path, value, error, _ in rows[:6]
    ]
    lines += [f"and {len(rows) - 6} more"] * (len(rows) > 6)
    lines += [f"These {drawn} of {len(found.traces)} series are drawn."] * (drawn < len(found.traces))
    lines += [f"Warnings: {', '.join(found.doubts)}"] * bool(found.doubts)
    text = "\n".join(canvas.plain(line, 120) for line in lines)
    figure.suptitle(text, x=0.01, ha="left", fontsize=10, color=RATING if found.doubts else "black")


def _draw(upper: Axes, lower: Axes, name: str, trace: FittedTrace, units: Units) -> None:
    output = output_of(name)
    scale, size = units(output.unit), float(np.clip(60 / math.sqrt(len(trace.time)), 1.5, 4))
    for ax, values, label in (
        (upper, trace.measured, "Measured"),
        (lower, trace.measured - trace.fitted, None),
    ):
        kept = peak_indices(MOST_DOTS, values)
        ax.plot(trace.time[kept], scale(values[kept]), "o", ms=size, mew=0, color=canvas.SOFT, label=label)
    after = _after_gaps(trace.time)
    time, fitted = np.insert(trace.time, after, trace.time[after]), np.insert(trace.fitted, after, np.nan)
    kept = peak_indices(canvas.MOST_POINTS, fitted)
    upper.plot(time[kept], scale(fitted[kept]), color=HIGH, linewidth=1.2, label="Fitted")
    band = 2 * scale(trace.noise)
    lower.axhspan(-band, band, color=LOW, alpha=0.18, linewidth=0, label="Twice the noise")
    sizes = f"RMS {scale.text(trace.rms, 3)}, noise {scale.text(trace.noise, 3)}"
    upper.set_title(f"{canvas.plain(name)}: {sizes}", loc="left", fontsize=10)
    quantity = f"{'change of ' * trace.is_change}{output.key.replace('_', ' ')}"
    upper.set_ylabel(scale.label(quantity.capitalize()))
    lower.set_ylabel(scale.label("Residual"))


def _after_gaps(time: Array) -> Array:
    """A logger that only changes its rate leaves no gap."""
    steps = np.diff(time)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    return np.flatnonzero(steps > GAP * beside) + 1
