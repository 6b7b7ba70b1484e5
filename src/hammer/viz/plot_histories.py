"""Figures against time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hammer.errors import CaseError
from hammer.model.display import Scale, Units, number
from hammer.results.result import Result
from hammer.viz import canvas
from hammer.viz.histories import (
    History,
    Place,
    describe,
    equipment,
    equipment_histories,
    history,
    levels,
    place_name,
    plotted,
    ranked,
)
from hammer.viz.runs import Results, ScenarioRuns, choose, colour, named, units_of

LINE_STYLES = ("-", "--", ":", "-.")


def plot_history(
    results: Results,
    at: str | Sequence[Place] | None = None,
    quantity: str = "head",
    *,
    ax: Axes | None = None,
    units: str | None = None,
) -> Axes:
    """Plot a quantity against time. A pressure comes with its rating, and any lower limit that is near.

    Parameters
    ----------
    results : Result, list of Result or dict of str to Result
        One run, or several to compare. The keys of a dict name them.
    at : str or sequence, optional
        The id of a node, link or device on a pipe, or a list of ids and of (pipe, distance in m) from
        `record.points`. By default, the most disturbed elements are drawn.
    quantity : str
        "head", "pressure" or "pressure_head" at nodes, or the "flow", "speed" or "opening" of links,
        or the "force" on legs.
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
        If an element is unknown or was not recorded.

    Examples
    --------
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> hammer.viz.plot_history(result, "end", "pressure", units="us").get_ylabel()
    'Pressure (psi)'
    """
    runs = named(results)
    shown = units_of(runs, units)
    name, unit = describe(choose("quantity", quantity, plotted()))
    if at is None:
        places = _most_disturbed(next(iter(runs.values())), quantity, 3 if len(runs) == 1 else 1)
    elif isinstance(at, str) or (len(at) == 2 and isinstance(at[1], float | int)):
        places = [at]  # type: ignore[list-item]
    else:
        places = list(at)
    curves = {run: [history(result, place, quantity) for place in places] for run, result in runs.items()}
    ax, scale = canvas.axes(ax), shown(unit)
    for order, (run, found) in enumerate(curves.items()):
        for index, (place, curve) in enumerate(zip(places, found, strict=True)):
            where = canvas.plain(place_name(runs[run].case, place, shown))
            if len(runs) == 1:
                _draw(ax, curve, shown, label=where, color=colour(index))
            else:
                label = f"{canvas.plain(run)}: {where}"
                _draw(ax, curve, shown, label=label, color=colour(order), linestyle=LINE_STYLES[index % 4])
    if quantity in ("pressure", "pressure_head"):
        _draw_levels(ax, runs, places, shown, scale if quantity == "pressure_head" else None)
    return _finish(ax, runs, scale.label(name))


def _draw_levels(
    ax: Axes, runs: ScenarioRuns, places: list[Place], units: Units, as_head: Scale | None
) -> None:
    """Each limit once. Where the places have different ones, the legend says whose each is."""
    found: dict[str, dict[float, str]] = {}
    for result in runs.values():
        scale = as_head or units.gauge(result.case)
        for place in places:
            for role, level in levels(result, place).items():
                found.setdefault(role, {}).setdefault(scale(level), place_name(result.case, place, units))
    for role, values in found.items():
        for value, where in values.items():
            style = canvas.BACKDROP[role]
            if len(values) > 1:
                style = style | {"label": f"{style['label']} at {canvas.plain(where)}, {number(value)}"}
            ax.axhline(value, **style)


def _most_disturbed(result: Result, quantity: str, count: int) -> list[Place]:
    if not (found := ranked(result, quantity)):
        raise CaseError(
            f"No {quantity} was recorded. Ask for it in record.nodes, record.links or record.quantities."
        )
    return list(found[:count])


def plot_device(
    results: Results,
    device: str | None = None,
    quantity: str | None = None,
    *,
    ax: Axes | None = None,
    units: str | None = None,
) -> Axes:
    """Plot the gas volume, level, speed or opening of a device, pump or valve, with its flow on the right.

    Parameters
    ----------
    results : Result, list of Result or dict of str to Result
        One run, or several to compare. The keys of a dict name them.
    device : str, optional
        Its id; by default, the first one. Runs that lack it are left out.
    quantity : str, optional
        The one quantity to draw, such as "gas_volume".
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
        If no run has the device, or it has no such quantity.
    """
    runs = named(results)
    shown = units_of(runs, units)
    fitted = {run: [name for _, name in equipment(result)] for run, result in runs.items()}
    if device is None and (device := next((names[0] for names in fitted.values() if names), None)) is None:
        raise CaseError("There is no device, and no recorded pump or valve, to plot.")
    having = [run for run in runs if device in fitted[run]] or list(runs)
    found = {run: equipment_histories(runs[run], device) for run in having}
    offered = [one for one in found[having[0]] if all(one in series for series in found.values())]
    chosen = (
        [choose("quantity", quantity, offered)]
        if quantity
        else list(dict.fromkeys([offered[0], offered[-1]]))
    )
    ax = canvas.axes(ax)
    panels = [ax, *(ax.twinx() for _ in chosen[1:])]
    for side, (panel, one) in enumerate(zip(panels, chosen, strict=True)):
        name, unit = describe(one)
        for run, series in found.items():
            label = name if len(runs) == 1 else f"{canvas.plain(run)}: {name.lower()}"
            tone = colour(side if len(runs) == 1 else list(runs).index(run))
            _draw(panel, series[one], shown, label=label, color=tone, linestyle=LINE_STYLES[side])
        panel.set_ylabel(shown(unit).label(name))
        panel.spines["top"].set_visible(False)
    return _finish(ax, runs, ax.get_ylabel(), device, panels[1:])


def _draw(ax: Any, curve: History, units: Units, **style: Any) -> None:
    scale, curve = units(describe(curve.quantity)[1]), curve.thinned(canvas.MOST_POINTS)
    ax.plot(curve.time, scale(curve.values), linewidth=1.4, **style)
    for value in curve.missed:
        ax.axhline(scale(value), color=style["color"], linestyle=":", label="Extreme between records")


def _finish(ax: Axes, runs: ScenarioRuns, label: str, subject: str = "", twins: Sequence[Any] = ()) -> Axes:
    ax.set(xlabel="Time (s)", ylabel=label)
    ax.margins(x=0)
    return canvas.finish_runs(ax, runs, subject, twins)
