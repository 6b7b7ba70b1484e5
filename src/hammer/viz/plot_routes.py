"""Figures along a route: the envelope, and the x-t field."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from hammer.errors import CaseError
from hammer.model.display import Units
from hammer.model.routes import RouteChoice
from hammer.results.result import Array, Result
from hammer.viz import along, canvas
from hammer.viz.runs import (
    HIGH,
    LOW,
    PIPE,
    STEADY,
    Results,
    choose,
    colour,
    named,
    only,
    steps_between_records,
)
from hammer.viz.thinning import thin_rows

FIELD_ROWS, FIELD_COLUMNS = 1200, 1200


def plot_envelope(
    results: Results,
    route: RouteChoice = None,
    quantity: str = "head",
    *,
    ax: Axes | None = None,
    units: str = "si",
) -> Axes:
    """Plot the highest and lowest head along a route, with the pipe, its steady state and its limits.

    Parameters
    ----------
    results : Result, list of Result or dict of str to Result
        One run, or several to compare. The keys of a dict name them.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes. By default it is the first profile, or else the main line.
    quantity : {"head", "pressure"}
        What to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    units : {"si", "us"}
        Whether to show m, bar and m³/s, or ft, psi and gpm. Pressures are gauge.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    CaseError
        If the route is unknown, or a run does not have it.

    Examples
    --------
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> hammer.viz.save_figure(hammer.viz.plot_envelope(result), "envelope.svg").name
    'envelope.svg'
    """
    runs, shown = named(results), Units(units)
    as_head = choose("quantity", quantity, ("head", "pressure")) == "head"
    way = along.default_route(next(iter(runs.values())).case, route)
    envelopes = {}
    for name, result in runs.items():
        try:
            envelopes[name] = along.route_envelope(result, along.same_route(result.case, way))
        except CaseError as error:
            raise CaseError(f"{name!r} cannot be drawn along the same route: {error}") from None
    ax = canvas.axes(ax)
    backdrop: list[tuple[Array, Array, dict[str, Any]]] = []
    excesses: list[tuple[Array, Array, Array]] = []
    for order, (name, whole) in enumerate(envelopes.items()):
        case, envelope = runs[name].case, whole.thinned(canvas.MOST_POINTS)
        scale, datum = (shown.length, 0.0) if as_head else (shown.gauge(case), envelope.elevation)
        x, high, low = (
            shown.length(envelope.distance),
            *(scale(h - datum) for h in (envelope.head_max, envelope.head_min)),
        )
        alone = len(runs) == 1
        ax.fill_between(x, low, high, color="#7f93a8" if alone else colour(order), alpha=0.12, linewidth=0)
        ax.plot(
            x, high, color=HIGH if alone else colour(order), label="Highest" if alone else canvas.plain(name)
        )
        ax.plot(x, low, color=LOW if alone else colour(order), label="Lowest" if alone else None)
        lines = [(envelope.head_initial, {"label": "Steady", "color": STEADY, "linewidth": 1.1})]
        lines += [
            (envelope.elevation, {"label": "Pipe", "color": PIPE, "linewidth": 2.0, "zorder": 1.9})
        ] * as_head
        limits = envelope.limits(case)
        lines += [(heads, canvas.LIMITS[key]) for key, heads in limits.items()]
        if alone:
            excesses += [(x, high, scale(limits["rating"] - datum))] if "rating" in limits else []
            excesses += [(x, scale(limits["least"] - datum), low)] if "least" in limits else []
        backdrop += [(x, scale(heads - datum), style) for heads, style in lines]
    for x, y, style in backdrop:
        ax.plot(x, y, zorder=1.8)[0].set(**style)
    for x, upper, lower in excesses:
        canvas.shade_excess(ax, x, upper, lower, "Beyond a limit")
    ax.set_ylabel(shown.length.label("Head") if as_head else shown.pressure.label("Pressure"))
    ax.margins(x=0)
    marks = along.landmarks([result.case for result in runs.values()], way)
    canvas.label_route(ax, marks, shown.length)
    return canvas.finish_runs(ax, runs)


def plot_field(
    result: Result,
    route: RouteChoice = None,
    quantity: str = "head",
    *,
    ax: Axes | None = None,
    units: str = "si",
) -> Axes:
    """Plot a quantity as colour against distance and time. Pipes that were not recorded are hatched.

    Parameters
    ----------
    result : Result
        A run that recorded pipes of the route: see `with_route_recorded`.
    route : str or sequence of str, optional
        The name of a profile, or a list of nodes. By default it is the first profile, or else the main line.
    quantity : {"head", "pressure", "flow"}
        What to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    units : {"si", "us"}
        Whether to show m, bar and m³/s, or ft, psi and gpm. Pressures are gauge.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    CaseError
        If no pipe of the route was recorded.
    """
    runs, shown = only(result, "The x-t field"), Units(units)
    (result,) = runs.values()
    choose("quantity", quantity, ("head", "pressure", "flow"))
    case = result.case
    way = along.default_route(case, route)
    if route is None and case.record.pipes and not along.recorded_stretches(result, way):
        way = along.pipe_route(case, case.record.pipes[0])
    if not (stretches := along.recorded_stretches(result, way)):
        raise CaseError(
            "No pipe of the route was recorded, so there is no x-t field. List them in record.pipes, or "
            "simulate hammer.viz.with_route_recorded(case), or give hammer plot the case file."
        )
    scale = {"head": shown.length, "pressure": shown.gauge(case), "flow": shown.flow}[quantity]
    images = []
    for stretch in stretches:
        values = result.series["field_flow" if quantity == "flow" else "field_head"].values[
            :, stretch.columns
        ]
        if quantity == "pressure":
            values -= stretch.elevation
        elif quantity == "flow" and not stretch.leg.forward:
            values *= -1
        time, values = thin_rows(result.time, values, FIELD_ROWS)
        columns = max(int(FIELD_COLUMNS * stretch.leg.length / way.distances[-1]), 2)
        distance, across = thin_rows(stretch.distance, values.T, columns)
        images.append((shown.length(_edges(distance)), _edges(time), scale(across.T)))
    ax = canvas.axes(ax, grid=False)
    norm = Normalize(min(np.nanmin(z) for *_, z in images), max(np.nanmax(z) for *_, z in images))
    for image in images:
        mesh = ax.pcolormesh(*image, norm=norm, cmap="viridis", rasterized=True)
    recorded = {stretch.leg.id for stretch in stretches}
    for leg, start in along.pipes_of(way):
        if leg.id not in recorded:
            span = shown.length(start), shown.length(start + leg.length)
            ax.axvspan(*span, fill=False, hatch="///", edgecolor="#b8c1cb", linewidth=0, label="Not recorded")
    ax.figure.colorbar(mesh, ax=ax, label=scale.label(quantity.capitalize()), pad=0.02)
    every = steps_between_records(result)
    ax.set_xlim(0, shown.length(way.distances[-1]))
    ax.set_ylabel("Time (s)" + f", recorded at one step in {every:,}" * (every > 1))
    canvas.label_route(ax, along.landmarks([case], way), shown.length)
    return canvas.finish_runs(ax, runs)


def _edges(centres: Array) -> Array:
    """The end cells are centred on the ends, so they are half as wide as the others."""
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])
