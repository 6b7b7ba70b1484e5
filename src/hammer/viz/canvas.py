"""What the Matplotlib figures share: axes, text that stays text, and saving."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hammer.errors import CaseError
from hammer.io.atomic import atomic_write
from hammer.results.result import Array
from hammer.results.verdict import unfinished
from hammer.viz.runs import PIPE, RATING, STEADY, VAPOUR, ScenarioRuns, colour, lap, shared_title, shortened

SIZE = (9.0, 5.0)  # inches
MOST_POINTS = 20_000  # in one curve
FORMATS = ("png", "svg", "pdf")
SOFT = "#5b6775"
DASHES = ("-", (0, (9, 2)), (0, (2, 1)), (0, (9, 2, 2, 2, 2, 2)))
BACKDROP: dict[str, dict[str, Any]] = {
    "steady": {"label": "Steady", "color": STEADY, "linewidth": 1.1},
    "pipe": {"label": "Pipe", "color": PIPE, "linewidth": 2.0, "zorder": 1.9},
    "rating": {"label": "Rating", "color": RATING, "linestyle": "--", "linewidth": 1.1},
    "least": {"label": "Lowest allowed", "color": RATING, "linestyle": "-.", "linewidth": 1.0},
    "own_rating": {
        "label": "Junction's rating",
        "marker": 7,
        "color": RATING,
        "linestyle": "",
        "clip_on": False,
    },
    "own_least": {
        "label": "Junction's lowest",
        "marker": 6,
        "color": RATING,
        "linestyle": "",
        "clip_on": False,
    },
    "vapour": {
        "label": "Vapour pressure",
        "color": VAPOUR,
        "linestyle": ":",
        "linewidth": 1.5,
        "zorder": 2.1,
    },
}


def axes(ax: Axes | None, grid: bool = True) -> Axes:
    """The axes given, or those of a new pyplot figure, which a notebook then shows."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    if grid:
        ax.grid(color="#e8ecf0", linewidth=0.8)
    return ax


def offscreen_axes() -> Axes:
    """Axes that need no display and leave pyplot's state alone."""
    return Figure(figsize=SIZE, layout="constrained").subplots()


def run_style(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": DASHES[lap(index) % len(DASHES)]}


def plain(text: object, most: int = 60) -> str:
    """Users' text for Matplotlib, which reads $…$ as mathematics and hides labels that start with _."""
    text = shortened(str(text), most).replace("$", r"\$")
    return "\u200b" + text if text.startswith("_") else text


def inches(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def _set_title(ax: Axes, text: str, alarm: str = "") -> None:
    """A title wrapped to the axes' width. An `alarm` goes first, and turns it red."""
    width = max(int(inches(ax)[0] * 12), 20)
    lines = [
        plain(line, 400) for part in (alarm, shortened(text, 200)) for line in textwrap.wrap(part, width)
    ]
    ax.title.set_gid(alarm or None)
    ax.set_title("\n".join(lines), loc="left", fontsize=11, color=RATING if alarm else "black")


def retitle(ax: Axes, text: str) -> None:
    """Replace the title, but not an alarm in it."""
    _set_title(ax, text, ax.title.get_gid() or "")


def finish(ax: Axes, title: str, alarm: str = "", twins: Sequence[Axes] = ()) -> Axes:
    """Give a figure its title and its legend, which also lists the lines of any `twins` of the axes."""
    _set_title(ax, title, alarm)
    _legend(ax, *twins)
    return ax


def finish_runs(ax: Axes, runs: ScenarioRuns, subject: str = "", twins: Sequence[Axes] = ()) -> Axes:
    """`finish` with the runs' title. No figure of a run that ended early may pass for that of a whole one."""
    alarms = [
        f"{shortened(name)}: {early}" if len(runs) > 1 else early
        for name, result in runs.items()
        if (early := unfinished(result))
    ]
    alarms += [f"{shortened(name)}: could not be run." for name in runs.errors]
    return finish(ax, ": ".join(filter(None, (shared_title(runs), subject))), " ".join(alarms), twins)


def _legend(ax: Axes, *others: Axes) -> None:
    """Below the axes, where it hides no peak. Lines of one name get one entry."""
    entries: dict[str, Any] = {}
    for one in (ax, *others):
        for handle, label in zip(*one.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        width, height = inches(ax)
        columns = max(int(width / (0.5 + 0.065 * max(map(len, entries)))), 1)
        rows = -(-len(entries) // columns)
        drop = (0.5 if ax.axison else 0.0) / height
        ax.legend(
            entries.values(),
            entries,
            loc="upper center",
            bbox_to_anchor=(0.5, -drop),
            ncols=-(-len(entries) // rows),
            frameon=False,
            fontsize=9,
            columnspacing=1.4,
            borderaxespad=0.3,
        )


def shade_excess(ax: Axes, x: Array, upper: Array, lower: Array, label: str, tone: str = RATING) -> None:
    """Shade wherever the first line is above the second."""
    if (above := upper > lower + 1e-9).any():
        ax.fill_between(
            x, lower, upper, above.tolist(), True, color=tone, alpha=0.22, linewidth=0, label=label
        )


def figure_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()[1:]
    if suffix not in FORMATS:
        raise CaseError(f"{path}: a figure's file name must end in .png, .svg or .pdf.")
    return suffix


def save_figure(drawn: Axes | Figure, path: str | os.PathLike[str], dpi: float = 150) -> Path:
    """Write a figure to a file, whole or not at all.

    Parameters
    ----------
    drawn : matplotlib.axes.Axes or matplotlib.figure.Figure
        The figure, or any of its axes.
    path : str or path-like
        A .png, .svg or .pdf file.
    dpi : float
        The resolution of what is drawn as pixels, in dots per inch.

    Returns
    -------
    pathlib.Path

    Raises
    ------
    CaseError
        If the suffix is another.
    """
    kind, figure = figure_format(path), drawn
    while not isinstance(figure, Figure):
        figure = figure.figure  # type: ignore[assignment]
    with atomic_write(path, "wb") as file, mpl.rc_context({"agg.path.chunksize": 5000}):
        figure.savefig(file, format=kind, dpi=dpi)
    return Path(path)
