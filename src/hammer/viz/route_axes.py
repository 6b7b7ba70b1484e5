"""Matplotlib axes along a route: chainage below, equipment on the pipe, and its names above."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator
from matplotlib.transforms import ScaledTranslation, Transform

from hammer.results.result import Array
from hammer.viz import canvas
from hammer.viz.chainage import RouteAxis
from hammer.viz.marks import JUNCTION, Mark, arrange
from hammer.viz.runs import PIPE

FONT, LEADER, SYMBOL = 8.5, 12.0, 9.0  # points
GUIDE = "#b8c1cb"


class _RoundChainages(Locator):
    def __init__(self, route: RouteAxis, most: int) -> None:
        self._route, self._most = route, most

    def __call__(self) -> Sequence[float]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        return self._route.ticks(low, high, self._most)


def label_route(ax: Axes, marks: Sequence[Mark], axis: RouteAxis) -> None:
    """Give the axes the route's distance or chainage, and name its marks along the top."""
    width = canvas.inches(ax)[0] * 72
    ax.set_xlabel(axis.title)
    if axis.sections:
        ax.xaxis.set_major_locator(_RoundChainages(axis, max(int(width / 50), 2)))
        ax.xaxis.set_major_formatter(lambda place, _: axis.text(place))
    labels = arrange(marks, axis.length, 0.92 * width / FONT)
    # A secondary axis keeps its tick labels clear of the title. It merges equal ticks, hence the nudge.
    places = [
        axis(mark.distance * (1 - 1e-9) + 1e-12 * axis.length * at) for at, mark in enumerate(labels.marks, 1)
    ]
    top = ax.secondary_xaxis("top")
    top.set_ticks(places, [canvas.plain(mark.name) for mark in labels.marks])
    top.tick_params(
        labelsize=FONT, colors=canvas.SOFT, length=0, pad=LEADER + 2, labelrotation=90 * labels.upright
    )
    top.spines["top"].set_visible(False)
    if labels.left_out:
        top.set_xlabel(f"{labels.left_out:,} names are left out", fontsize=FONT, color=canvas.SOFT)
    for label, place, shift in zip(top.get_xticklabels(), places, labels.shifts, strict=False):
        label.set_transform(label.get_transform() + _points(ax, shift * FONT, 0))
        leader = {"arrowstyle": "-", "color": GUIDE, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        ax.annotate(
            "", (place, 1), (shift * FONT, LEADER), ("data", "axes fraction"), "offset points", leader
        )


def mark_equipment(ax: Axes, marks: Sequence[Mark], axis: RouteAxis, distance: Array, pipe: Array) -> None:
    """Put a symbol for each mark on the line that stands for the pipe."""
    for place in dict.fromkeys(axis(mark.distance) for mark in marks):
        ax.axvline(place, color=GUIDE, linewidth=0.6, zorder=0.9)
    for kind, level in dict.fromkeys((mark.kind, mark.level) for mark in marks if mark.kind != JUNCTION):
        alike = [mark for mark in marks if (mark.kind, mark.level) == (kind, level)]
        at = np.array([mark.distance for mark in alike])
        ax.plot(
            axis(at),
            np.interp(at, distance, pipe),
            label=kind,
            linestyle="",
            marker=alike[0].symbol[0],
            markersize=7,
            markerfacecolor="white",
            markeredgecolor=PIPE,
            transform=ax.transData + _points(ax, 0, level * SYMBOL),
            clip_on=False,
            zorder=4,
        )


def _points(ax: Axes, right: float, up: float) -> Transform:
    return ScaledTranslation(right / 72, up / 72, ax.figure.dpi_scale_trans)
