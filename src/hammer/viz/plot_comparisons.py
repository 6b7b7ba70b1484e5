"""The series of a comparison, one over the other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hammer.errors import CaseError
from hammer.io.measured.paths import output_of
from hammer.model.display import Units, number
from hammer.model.faults import shown, suggestion
from hammer.regression.comparison import Comparison
from hammer.regression.series_error import SeriesError
from hammer.results.result import Array
from hammer.viz import canvas
from hammer.viz.runs import RATING, colour
from hammer.viz.thinning import peak_indices

MOST_PANELS = 6
FEW_READINGS = 120  # up to these are drawn as points
GAP = 10  # usual intervals with no reading, which no line may bridge
PANEL_HEIGHT = 2.3  # inches


def plot_comparison(
    comparison: Comparison,
    paths: str | Sequence[str] | None = None,
    *,
    labels: tuple[str, str] = ("Actual", "Expected"),
    figure: Figure | None = None,
    units: str | None = None,
) -> Figure:
    """Plot each series over its reference, with its errors. Times that were not compared are shaded.

    Parameters
    ----------
    comparison : Comparison
        What `hammer.compare` returned.
    paths : str or list of str, optional
        The series to draw, such as "nodes.end.head". By default, the six that are furthest off.
    labels : (str, str)
        The names of the two sides.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw in; by default, a new one.
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, those of the comparison.

    Returns
    -------
    matplotlib.figure.Figure
        It has a panel for each series.

    Raises
    ------
    CaseError
        If a series was not compared, or none was.

    Examples
    --------
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> logged = {"time": result.time[::4], "nodes.end.head": result.head("end")[::4] + 2}
    >>> hammer.viz.plot_comparison(hammer.compare(result, logged)).axes[0].get_ylabel()
    'Head (m)'
    """
    errors = _chosen(comparison, paths)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_layout_engine("constrained")
    figure.set_size_inches(canvas.SIZE[0], max(PANEL_HEIGHT * len(errors) + 1, 4.5))
    panels = figure.subplots(len(errors), sharex=True, squeeze=False)[:, 0]
    span = _span(errors)
    for ax, error in zip(panels, errors, strict=True):
        _draw(canvas.axes(ax), error, span, Units(units or comparison.units), labels)
    panels[-1].set(xlabel="Time (s)", xlim=span)
    title = comparison.report(0).partition("\n")[0]
    if paths is None and len(comparison.errors) > len(errors):
        title += f" These {len(errors)} of {len(comparison.errors):,} series are the furthest off."
    figure.suptitle(title, x=0.01, ha="left", color="black" if comparison.passed else RATING)
    entries = {label: x for ax in panels for x, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _chosen(comparison: Comparison, paths: str | Sequence[str] | None) -> list[SeriesError]:
    errors = comparison.errors
    if not errors:
        raise CaseError(
            "The comparison has no series to draw. It takes runs or measured traces that overlap."
        )
    if not paths:
        return comparison.worst_series()[:MOST_PANELS]
    names = [paths] if isinstance(paths, str) else list(paths)
    for name in names:
        if name not in errors:
            raise CaseError(f"{shown(name)} was not compared. {suggestion(name, errors, 'series')}")
    return [errors[name] for name in names]


def _span(errors: list[SeriesError]) -> tuple[float, float]:
    """The shorter record, and a little of the longer one: a logger may run for hours."""
    traces = [min((x.actual, x.expected), key=lambda trace: np.ptp(trace.time)) for x in errors]
    first, last = min(trace.time[0] for trace in traces), max(trace.time[-1] for trace in traces)
    every = [trace.time for error in errors for trace in (error.actual, error.expected)]
    margin = (last - first) / 2 or 1.0
    start = max(first - margin / 5, min(time[0] for time in every))
    return float(start), float(max(min(last + margin, max(time[-1] for time in every)), start + 1e-6))


def _draw(
    ax: Axes, error: SeriesError, span: tuple[float, float], units: Units, labels: tuple[str, str]
) -> None:
    scale = units(error.unit)
    sides = (
        (error.expected, labels[1], "#3b444f", 2.2, 0.55),
        (error.actual, labels[0], colour(0), 1.2, 1.0),
    )
    for trace, label, tone, width, alpha in sides:
        seen = slice(
            max(np.searchsorted(trace.time, span[0]) - 1, 0), np.searchsorted(trace.time, span[1]) + 1
        )
        time, values = trace.time[seen], scale(trace.values[seen])
        if len(time) <= FEW_READINGS and len(trace.time) < max(
            len(error.actual.time), len(error.expected.time)
        ):
            ax.plot(time, values, "o", markersize=3.5, color=tone, label=canvas.plain(label), zorder=3)
            continue
        after = _gaps(time) + 1
        time, values = np.insert(time, after, time[after]), np.insert(values, after, np.nan)
        kept = peak_indices(canvas.MOST_POINTS, values)
        ax.plot(time[kept], values[kept], color=tone, linewidth=width, alpha=alpha, label=canvas.plain(label))
    unread = [(span[0], error.time[0]), (error.time[-1], span[1])]
    unread += [(error.time[row], error.time[row + 1]) for row in _gaps(error.time)]
    for first, last in unread:
        if last - first > 0.01 * (span[1] - span[0]):
            ax.axvspan(first, last, color="#eef1f4", linewidth=0, zorder=0, label="Not compared")
    timing = "" if error.timing is None else f", timing {number(error.timing, 2)} s"
    sizes = f"RMS {scale.text(error.rms, 3)}, peak {scale.text(error.peak, 3)}{timing}"
    ax.set_title(f"{canvas.plain(error.path)}: {sizes}", loc="left", fontsize=10)
    ax.set_ylabel(scale.label(output_of(error.path).key.replace("_", " ").capitalize()))


def _gaps(time: Array) -> Array:
    steps = np.diff(time)
    return np.flatnonzero(steps > GAP * np.median(steps)) if len(steps) else np.zeros(0, dtype=np.intp)
