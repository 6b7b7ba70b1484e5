"""The network map."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap

from hammer.model import LINK_KINDS
from hammer.model.display import Units
from hammer.results.overview import peak
from hammer.results.result import Result
from hammer.viz import canvas
from hammer.viz.layout import MAP_TITLES, Point, layout, pipe_values
from hammer.viz.runs import PIPE, SHADES, only

MARKERS = {
    "Reservoir or tank": "s",
    "Pump": "o",
    "Turbine": "P",
    "Valve": "X",
    "Protection": "D",
    "Leak": "v",
}
FEW_NODES = 25


def plot_map(
    result: Result, extreme: str = "min", *, ax: Axes | None = None, units: str | None = None
) -> Axes:
    """Draw the network with each pipe coloured by its pressure.

    A case without coordinates is drawn as a schematic.

    Parameters
    ----------
    result : Result
        The run.
    extreme : {"min", "max", "swing"}
        Whether to show the lowest pressure, the highest, or the largest swing.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, the case's `report.units`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    runs = only(result, "A map")
    (result,) = runs.values()
    case = result.case
    gauge, placed = Units.of(case, units).gauge(case), layout(case)
    values = gauge(pipe_values(result, extreme))
    ax = canvas.axes(ax, grid=False)
    worst_last = np.argsort(-values if extreme == "min" else values, kind="stable")
    pipes = LineCollection(
        list(placed.segments(case, "pipes")[worst_last]),
        array=values[worst_last],
        cmap=LinearSegmentedColormap.from_list("severity", SHADES[:: -1 if extreme == "min" else 1]),
        linewidths=0.7 if len(values) > 2000 else 2.5,
        capstyle="round",
    )
    ax.add_collection(pipes)
    for kind in LINK_KINDS[1:]:
        ax.add_collection(LineCollection(list(placed.segments(case, kind)), colors=PIPE, linewidths=0.8))
    for kind, places in placed.fittings(case).items():
        x, y = np.transpose(list(places.values()))
        ax.scatter(
            x, y, s=36, marker=MARKERS[kind], facecolors="white", edgecolors=PIPE, zorder=3, label=kind
        )
    if extreme != "swing":
        point = peak(result, extreme)
        x, y = placed.position_of(case, point)
        label = f"{MAP_TITLES[extreme]}: {gauge.text(point.pressure_head)}"
        ax.scatter(x, y, s=200, facecolors="none", edgecolors="black", zorder=4, label=label)
    if len(placed.positions) <= FEW_NODES:
        _name_nodes(ax, placed.positions)
    ax.autoscale_view()
    ax.set_aspect("auto" if placed.schematic else "equal", adjustable="datalim")
    ax.set_axis_off()
    ax.figure.colorbar(pipes, ax=ax, label=gauge.label(MAP_TITLES[extreme]), pad=0.02)
    return canvas.finish_runs(ax, runs, "schematic, not to scale" * placed.schematic)


def _name_nodes(ax: Axes, positions: dict[str, Point]) -> None:
    """Names go above their nodes, or below those that stand close to one already named."""
    near = 0.06 * np.ptp(list(positions.values()), axis=0).max()
    done: list[Point] = []
    for node, position in positions.items():
        crowd = sum(math.dist(position, other) < near for other in done)
        offset = (6, 8) if not crowd else (6, -4 - 11 * crowd)
        ax.annotate(canvas.plain(node, 20), position, offset, textcoords="offset points", fontsize=8.5)
        done.append(position)
