"""Figures of a sweep's table: curves and heat maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke

from hammer.errors import CaseError
from hammer.model.display import Units, number
from hammer.model.faults import suggestion
from hammer.results.result import Array
from hammer.studies.table_units import path_scale
from hammer.viz import canvas
from hammer.viz.runs import COLOURS, RATING, colour
from hammer.viz.thinning import peak_indices

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

MOST_CURVES = 200
MOST_MARKERS = 5000  # beyond which points are drawn as an image, also in SVG and PDF
# Scenarios that have values, but whose values must not be taken at face value.
DOUBTS = {"warnings.drained": "a vessel or tank runs dry", "warnings.below-vapour": "below vapour pressure"}


class Scaled(NamedTuple):
    """A variable in display units. One that is not a number has `names`, and `values` that count them."""

    label: str
    values: Array
    names: list[str] | None = None

    def texts(self) -> list[str]:
        return [number(value) if self.names is None else self.names[value] for value in self.values]

    def label_axis(self, axis: Any) -> None:
        axis.set_label_text(self.label)
        if self.names is not None:
            step = -(-len(self.names) // 20)
            axis.set_ticks(range(0, len(self.names), step), self.names[::step])


def plot_sweep(
    table: Dataset,
    output: str | None = None,
    x: str | None = None,
    *,
    ax: Axes | None = None,
    units: str | None = None,
) -> Axes:
    """An output against the parameter `x`, with a curve for each value of another parameter.

    Where more parameters vary, it shows the range over them all; choose a slice with `table.sel`.
    Listed or sampled scenarios are drawn as points. Series and envelopes go against time and distance.

    Parameters
    ----------
    table : xarray.Dataset
        What `hammer.sweep` returned.
    output : str, optional
        The name of the output to draw.
    x : str, optional
        The path of the parameter on the horizontal axis.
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
        If the table has no such output or parameter.
    """
    shown = _units(table, units)
    data = _output(table, output)
    x, *_ = _axes(table, data, [x])
    (along,) = data[x].dims
    table = table.sortby(x) if data[x].dtype.kind in "iuf" else table
    data = table[data.name].squeeze(
        [name for name, size in data.sizes.items() if size == 1 and name != along]
    )
    data = data.transpose(..., along)
    across, values = _scaled(data[x], shown), _scaled(data, shown)
    ax, others, rows = canvas.axes(ax), data.dims[:-1], values.values.reshape(-1, data.shape[-1])
    if along == "scenario" and not others:
        ax.scatter(across.values, rows[0], s=14, color=colour(0), rasterized=data.size > MOST_MARKERS)
    elif len(others) > 1 or len(rows) > MOST_CURVES:
        label = canvas.plain(f"Range over {', '.join(map(str, others))}", 100)
        ends = np.fmin.reduce(rows), np.fmax.reduce(rows)
        ax.fill_between(across.values, *ends, facecolor=(colour(0), 0.2), edgecolor=colour(0), label=label)
    else:
        _curves(ax, across, rows, _scaled(data[others[0]], shown) if others else None)
    _mark_doubts(ax, table, data, np.broadcast_to(across.values, data.shape), values.values)
    return _finish(ax, table, across, values)


def _curves(ax: Axes, across: Scaled, rows: Array, family: Scaled | None) -> None:
    shades = None
    if family is not None and len(rows) > len(COLOURS) and family.names is None:
        shades = ScalarMappable(Normalize(family.values.min(), family.values.max()), "viridis")
        ax.figure.colorbar(shades, ax=ax, label=family.label, pad=0.02)
    names = family.texts() if family and shades is None and len(rows) <= len(COLOURS) else None
    for index, row in enumerate(rows):
        kept = peak_indices(canvas.MOST_POINTS, row)
        ax.plot(
            across.values[kept],
            row[kept],
            color=shades.to_rgba(family.values[index]) if shades and family else colour(index),
            label=f"{family.label} = {names[index]}" if names and family else None,
            marker="o" if len(row) <= 40 else "",
            markersize=3.5,
            linewidth=1.4,
        )


def plot_sweep_map(
    table: Dataset,
    output: str | None = None,
    x: str | None = None,
    y: str | None = None,
    *,
    ax: Axes | None = None,
    units: str | None = None,
) -> Axes:
    """An output as colour over two parameters: a cell for each scenario of a grid, or else a point.

    Parameters
    ----------
    table : xarray.Dataset
        What `hammer.sweep` returned.
    output : str, optional
        The name of the output to draw.
    x, y : str, optional
        The paths of the parameters on the two axes.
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
        If the table has no such output or parameter, or a third dimension varies.
    """
    shown = _units(table, units)
    data = _output(table, output)
    x, y = _axes(table, data, [x, y])
    used = list(dict.fromkeys([*data[y].dims, *data[x].dims]))
    if spare := [str(name) for name, size in data.sizes.items() if size > 1 and name not in used]:
        raise CaseError(
            f"A heat map has two axes, but {', '.join(spare)} varies too. Choose one value of it, with "
            "table.sel or --select."
        )
    if len(used) == 2:
        table = table.sortby([name for name in (x, y) if data[name].dtype.kind in "iuf"])
    data = table[data.name].squeeze([name for name in data.dims if name not in used]).transpose(*used)
    across, up, values = (_scaled(one, shown) for one in (data[x], data[y], data))
    ax = canvas.axes(ax, grid=False)
    if len(used) == 2:
        drawn: Any = ax.pcolormesh(
            across.values, up.values, values.values, shading="nearest", rasterized=True
        )
        places = np.meshgrid(across.values, up.values)
    else:
        places = (across.values, up.values)
        drawn = ax.scatter(*places, c=values.values, s=22, rasterized=data.size > MOST_MARKERS)
    ax.figure.colorbar(drawn, ax=ax, label=values.label, pad=0.02)
    _mark_doubts(ax, table, data, *places)
    return _finish(ax, table, across, up)


def _output(table: Dataset, name: str | None) -> DataArray:
    if not hasattr(table, "data_vars"):
        raise CaseError("Give the table that hammer.sweep returns.")
    outputs = [str(key) for key, values in table.data_vars.items() if values.dtype.kind == "f"]
    if name is None and not outputs:
        raise CaseError("The table has no outputs to plot.")
    return table[outputs[0] if name is None else find_name(name, outputs, "output")]


def find_name(name: str, known: list[str], noun: str) -> str:
    for spelling in (name, name.replace("/", "∕")):  # as NetCDF files must spell it
        if spelling in known:
            return spelling
    raise CaseError(f"The sweep has no {noun} {name!r}. {suggestion(name, known, noun + 's')}")


def _axes(table: Dataset, data: DataArray, asked: list[str | None]) -> list[str]:
    """The coordinates asked for. Those left open go to time or distance, then to parameters that vary."""
    scenarios = table["status"].dims if "status" in table else data.dims
    known = [str(name) for name, values in data.coords.items() if values.ndim == 1]
    chosen = [None if name is None else find_name(name, known, "parameter") for name in asked]

    def rank(name: str) -> tuple[bool, ...]:
        values = data[name]
        return (
            values.size == 1,
            values.dims[0] in scenarios,
            name == "scenario",
            values.dtype.kind not in "iuf",
        )

    free = iter(sorted((name for name in known if name not in chosen), key=rank))
    found = [name or next(free, "") for name in chosen]
    if not all(found) or len(set(found)) < len(found):
        raise CaseError(
            f"This figure needs {len(asked)} different parameters, and the sweep has {len(known)}."
        )
    return found


def _units(table: Dataset, system: str | None) -> Units:
    return Units(system or table.attrs.get("report_units", "si"), weight=table.attrs.get("specific_weight"))


def _scaled(data: DataArray, units: Units) -> Scaled:
    if data.dtype.kind not in "iuf":
        texts = [
            canvas.plain(value.decode() if isinstance(value, bytes) else value, 24) for value in data.values
        ]
        places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
        return Scaled(canvas.plain(data.name), np.array([places[text] for text in texts]), list(places))
    si = data.attrs.get("units", "")
    scale = units(si) if units.system == "si" else path_scale(units, str(data.name), si)
    return Scaled(canvas.plain(scale.label(str(data.name)), 80), scale(data.values))


def _mark_doubts(ax: Axes, table: Dataset, data: DataArray, x: Array, y: Array) -> None:
    flags = {meaning: table[name].astype(bool) for name, meaning in DOUBTS.items() if name in table}
    if "status" in table:
        flags["stopped early"] = table["status"].astype(str) == "stopped"
    for (meaning, flag), marker in zip(flags.items(), "x+|", strict=False):
        flag = flag.squeeze([name for name in flag.dims if name not in data.dims])
        if (flagged := flag.variable.set_dims(dict(data.sizes)).values).any():
            style: dict[str, Any] = {"color": RATING, "zorder": 3, "rasterized": flagged.sum() > MOST_MARKERS}
            style["path_effects"] = [withStroke(linewidth=3, foreground="white")]
            ax.scatter(x[flagged], y[flagged], marker=marker, label=meaning.capitalize(), **style)


def _finish(ax: Axes, table: Dataset, across: Scaled, up: Scaled) -> Axes:
    across.label_axis(ax.xaxis)
    up.label_axis(ax.yaxis)
    alarm = ""
    if "status" in table:
        status = table["status"].values.astype(str)
        if lost := int(np.isin(status, ("invalid", "failed")).sum()):
            alarm = f"{lost:,} of {status.size:,} scenarios were invalid or failed, and are left blank."
    return canvas.finish(ax, str(table.attrs.get("title", "")), alarm)
