"""Figures along a route: the envelope, and the x-t field."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from hammer.errors import CaseError
from hammer.model.display import Scale
from hammer.model.routes import RouteChoice
from hammer.results.result import Array, Result
from hammer.viz import along, canvas
from hammer.viz.chainage import RouteAxis
from hammer.viz.marks import marks_along
from hammer.viz.route_axes import label_route, mark_equipment
from hammer.viz.runs import (
    HIGH,
    LOW,
    Results,
    choose,
    colour,
    named,
    only,
    steps_between_records,
    units_of,
)
from hammer.viz.thinning import thin_rows
from hammer.viz.worst import WorstLine, same_length, worst_line

FIELD_ROWS, FIELD_COLUMNS = 1200, 1200


def plot_envelope(
    results: Results,
    route: RouteChoice = None,
    quantity: str = "head",
    *,
    worst: bool = False,
    ax: Axes | None = None,
    units: str | None = None,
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
    worst : bool
        Whether to draw only the worst of the runs at each place, in the colour of the run that governs.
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
        If the route is unknown, or a run does not have it.

    Examples
    --------
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> hammer.viz.save_figure(hammer.viz.plot_envelope(result), "envelope.svg").name
    'envelope.svg'
    """
    runs = named(results)
    shown, first = units_of(runs, units), next(iter(runs.values())).case
    as_head = choose("quantity", quantity, ("head", "pressure")) == "head"
    way = along.default_route(first, route)
    ways = {}
    for name, result in runs.items():
        try:
            ways[name] = along.same_route(result.case, way)
        except CaseError as error:
            raise CaseError(f"{name!r} cannot be drawn along the same route: {error}") from None
    envelopes = [along.route_envelope(runs[name], ways[name]).thinned(canvas.MOST_POINTS) for name in runs]
    for name, envelope in zip(runs, envelopes, strict=True):
        if worst and not same_length(envelope, envelopes[0]):
            raise CaseError(f"The route of {name!r} has another length, so there is no worst envelope.")
    weights = [shown.gauge(result.case).factor for result in runs.values()]
    ax, axis = canvas.axes(ax), RouteAxis(first, way, shown)

    def scaled(run: int, head: Array, elevation: Array) -> Array:
        return shown.length(head) if as_head else (head - elevation) * weights[run]

    if worst or len(runs) == 1:
        relative = None if as_head else [weight / weights[0] for weight in weights]
        lines = [worst_line(envelopes, side, relative) for side in ("max", "min")]
        _draw_worst(ax, axis, lines, shown.length if as_head else shown.gauge(first), list(runs))
    else:
        for run, (name, one) in enumerate(zip(runs, envelopes, strict=True)):
            x, style = axis(one.distance), canvas.run_style(run)
            high, low = (scaled(run, head, one.elevation) for head in (one.head_max, one.head_min))
            ax.fill_between(x, low, high, color=colour(run), alpha=0.24 / len(runs), linewidth=0)
            ax.plot(x, high, label=canvas.plain(name), **style)
            ax.plot(x, low, **style)
    backdrops = [along.backdrop(runs[name], ways[name]) for name in runs]
    for run, whole in along.distinct(backdrops):
        if as_head or whole.role != "pipe":
            line = whole.thinned(canvas.MOST_POINTS)
            style = {"zorder": 1.8} | canvas.BACKDROP[line.role]
            ax.plot(axis(line.distance), scaled(run, line.head, line.elevation), **style)
    ax.set_ylabel(shown.length.label("Head") if as_head else shown.pressure.label("Pressure"))
    ax.margins(x=0)
    marks = marks_along((runs[name].case, ways[name]) for name in runs)
    pipe = next(line for line in backdrops[0] if line.role == "pipe")
    mark_equipment(ax, marks, axis, pipe.distance, scaled(0, pipe.head, pipe.elevation))
    label_route(ax, marks, axis)
    return canvas.finish_runs(ax, runs, "worst envelope" * (worst and len(runs) > 1))


def _draw_worst(ax: Axes, axis: RouteAxis, lines: list[WorstLine], scale: Scale, names: list[str]) -> None:
    """The highest and the lowest line, each stretch in the colour of the run that governs it."""
    x, (high, low) = axis(lines[0].distance), (scale(line.values) for line in lines)
    ax.fill_between(x, low, high, color="#7f93a8", alpha=0.12, linewidth=0)
    if len(names) == 1:
        ax.plot(x, high, color=HIGH, label="Highest")
        ax.plot(x, low, color=LOW, label="Lowest")
    else:
        turns = [(run, part, line) for line in lines for run, part in line.stretches()]
        for run, part, line in sorted(turns, key=lambda turn: turn[0]):
            ax.plot(
                x[part], scale(line.values[part]), label=canvas.plain(names[run]), **canvas.run_style(run)
            )
    for line, sign in zip(lines, (1, -1), strict=True):
        distance, *edges = line.beyond(sign)
        upper, lower = (scale(edge) for edge in edges[::sign])
        canvas.shade_excess(ax, axis(distance), upper, lower, "Beyond a limit")


def plot_field(
    result: Result,
    route: RouteChoice = None,
    quantity: str = "head",
    *,
    ax: Axes | None = None,
    units: str | None = None,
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
    units : {"si", "us"}, optional
        Whether to show m, bar and m³/s, or ft, psi and gpm; by default, the case's `report.units`.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    CaseError
        If no pipe of the route was recorded.
    """
    runs = only(result, "The x-t field")
    (result,) = runs.values()
    choose("quantity", quantity, ("head", "pressure", "flow"))
    case, shown = result.case, units_of(runs, units)
    way = along.default_route(case, route)
    if route is None and case.record.pipes and not along.recorded_stretches(result, way):
        way = along.pipe_route(case, case.record.pipes[0])
    if not (stretches := along.recorded_stretches(result, way)):
        raise CaseError(
            "No pipe of the route was recorded, so there is no x-t field. List them in record.pipes, or "
            "simulate hammer.viz.with_route_recorded(case), or give hammer plot the case file."
        )
    scale = {"head": shown.length, "pressure": shown.gauge(case), "flow": shown.flow}[quantity]
    images, axis = [], RouteAxis(case, way, shown)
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
        images.append((axis(_edges(distance)), _edges(time), scale(across.T)))
    ax = canvas.axes(ax, grid=False)
    norm = Normalize(min(np.nanmin(z) for *_, z in images), max(np.nanmax(z) for *_, z in images))
    for image in images:
        mesh = ax.pcolormesh(*image, norm=norm, cmap="viridis", rasterized=True)
    recorded = {stretch.leg.id for stretch in stretches}
    for leg, start in along.pipes_of(way):
        if leg.id not in recorded:
            span = axis(start), axis(start + leg.length)
            ax.axvspan(*span, fill=False, hatch="///", edgecolor="#b8c1cb", linewidth=0, label="Not recorded")
    ax.figure.colorbar(mesh, ax=ax, label=scale.label(quantity.capitalize()), pad=0.02)
    every = steps_between_records(result)
    ax.set_xlim(*axis.span)
    ax.set_ylabel("Time (s)" + f", recorded at one step in {every:,}" * (every > 1))
    label_route(ax, marks_along([(case, way)]), axis)
    return canvas.finish_runs(ax, runs)


def _edges(centres: Array) -> Array:
    """The end cells are centred on the ends, so they are half as wide as the others."""
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])
