"""hammer plot"""

from __future__ import annotations

import warnings
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, options, sources
from hammer.errors import CaseError
from hammer.model.events import find_events
from hammer.model.faults import reported, under
from hammer.model.liquid import units_for
from hammer.model.routes import RouteChoice
from hammer.model.units import to_si


class Kind(StrEnum):
    envelope = "envelope"
    history = "history"
    field = "field"
    map = "map"
    device = "device"
    energy = "energy"
    frequency = "frequency"
    onset = "onset"
    sweep = "sweep"
    heatmap = "heatmap"


# The options that each figure takes. Those that do not take --label draw a single file.
TAKES = {
    Kind.envelope: "route quantity label worst",
    Kind.history: "at quantity label",
    Kind.field: "route quantity",
    Kind.map: "quantity",
    Kind.device: "at quantity label",
    Kind.energy: "route",
    Kind.frequency: "at source max-frequency",
    Kind.onset: "route start-pressure end-pressure",
    Kind.sweep: "quantity x select",
    Kind.heatmap: "quantity x y select",
}
_QUANTITY = (
    "envelope, field, history: head or pressure; field, history: flow; history: force, speed, "
    "cavity_volume...; map: min, max or swing; device: gas_volume, level, flow...; sweep, heatmap: an output."
)


def _option(metavar: str, description: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=description)


def command(
    files: sources.Sources,
    kind: Annotated[
        Kind | None, typer.Option("--kind", "-k", help="The figure. Default: envelope, or a sweep's curves.")
    ] = None,
    output: Annotated[
        Path | None, _option("FILE", "A .png, .svg or .pdf file. Default: NAME-KIND.png.", "--output", "-o")
    ] = None,
    quantity: Annotated[str | None, _option("NAME", _QUANTITY)] = None,
    route: sources.RouteOption = None,
    at: Annotated[list[str] | None, _option("ID", "A node, link or device. A history takes several.")] = None,
    x: Annotated[str | None, _option("PATH", "The sweep's parameter to put across.", "--x")] = None,
    y: Annotated[str | None, _option("PATH", "The heat map's other parameter.", "--y")] = None,
    select: Annotated[
        list[str] | None, _option("PATH=VALUE", "Keep one value of a sweep's parameter.")
    ] = None,
    source: Annotated[
        str | None, _option("PATH", "What oscillates. Default: the flow drawn at --at.")
    ] = None,
    max_frequency: Annotated[float | None, _option("HZ", "The end of the frequency axis.")] = None,
    start_pressure: Annotated[
        str | None, _option("GAUGE", 'onset: the pressure left at the route\'s start, such as "0 bar".')
    ] = None,
    end_pressure: Annotated[str | None, _option("GAUGE", "onset: the same at its end.")] = None,
    title: Annotated[str | None, _option("TEXT", "Default: the case's title.")] = None,
    labels: sources.Labels = None,
    scenarios: sources.Scenarios = None,
    worst: Annotated[bool, typer.Option("--worst", help="envelope: only the worst of the runs.")] = False,
    units: sources.Units = None,
    settings: options.Settings = None,
    threads: options.Threads = 1,
) -> None:
    """Draw a figure of results, cases or a sweep."""
    from hammer import viz
    from hammer.viz import canvas
    from hammer.viz.runs import ScenarioRuns
    from hammer.viz.scenarios import check_route

    kind = kind or (Kind.sweep if sources.is_sweep(files[0]) else Kind.envelope)
    given = {"quantity": quantity, "route": route, "at": at, "x": x, "y": y, "select": select}
    given |= {"source": source, "start-pressure": start_pressure, "end-pressure": end_pressure}
    _check_options(
        kind, {**given, "label": labels, "max-frequency": max_frequency, "worst": worst or None}, files
    )
    if scenarios and kind in (Kind.sweep, Kind.heatmap):
        raise CaseError("--scenario does not apply to a sweep. --select chooses a part of it.")
    if len(scenarios or ()) > 1 and "label" not in TAKES[kind].split():
        raise CaseError(f"--kind {kind} takes one --scenario.")
    output = output or Path(f"{files[0].stem}-{kind}.png")
    canvas.figure_format(output)
    options.check_outputs(output, inputs=files)

    ax, way, one = canvas.offscreen_axes(), options.split_route(route), at[0] if at else None
    style: dict[str, Any] = {"ax": ax, "units": units} | ({"worst": True} if worst else {})
    chosen, runs = [quantity] if quantity else [], ScenarioRuns()
    with warnings.catch_warnings(record=True) as caught:
        if kind in (Kind.sweep, Kind.heatmap):
            table = sources.read_sweep(files[0], select or (), settings)
            if kind == Kind.sweep:
                viz.plot_sweep(table, quantity, x, **style)
            else:
                viz.plot_sweep_map(table, quantity, x, y, **style)
        elif kind in (Kind.energy, Kind.frequency, Kind.onset):
            read = sources.read_sources(files, settings, units)
            (drawn,) = sources.plan_runs(files, read, None, scenarios).runs.values() if scenarios else read
            case = drawn.case if isinstance(drawn, hammer.Result) else drawn
            style["units"] = units or case.report.units
            if kind == Kind.energy:
                viz.plot_energy_diagram(case, way, **style)
            elif kind == Kind.frequency:
                viz.plot_frequency_response(case, one, source, max_frequency=max_frequency, **style)
            else:
                _draw_onset(case, way, start_pressure, end_pressure, style)
        else:
            planned = sources.plan_runs(
                files, sources.read_sources(files, settings, units), labels, scenarios
            )
            if len(planned.runs) > 1 and "label" not in TAKES[kind].split():
                planned = _base_alone(planned, kind)
            check_route(planned.runs, way)
            runs = sources.simulate(planned, threads, lambda case: _prepared(case, kind, way, quantity))
            places: dict[Kind, list[Any]] = {Kind.history: [at], Kind.device: [one], Kind.map: []}
            getattr(viz, f"plot_{kind}")(runs, *places.get(kind, [way]), *chosen, **style)
        if title is not None:
            canvas.retitle(ax, title)
        viz.save_figure(ax, output)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        console.note(f"warning: {message}")
    console.wrote(output)
    sources.exit_if_failed(runs)


def _check_options(kind: Kind, given: dict[str, Any], files: list[Path]) -> None:
    takes = TAKES[kind].split()
    for name, value in given.items():
        if value not in (None, []) and name not in takes:
            kinds = ", ".join(other for other, names in TAKES.items() if name in names.split())
            raise CaseError(f"--{name} does not apply to --kind {kind}. It goes with: {kinds}.")
    if len(files) > 1 and "label" not in takes:
        raise CaseError(f"--kind {kind} draws one file, not {len(files)}.")
    if len(given["at"] or ()) > 1 and kind != Kind.history:
        raise CaseError(f"--kind {kind} takes one --at.")


def _base_alone(planned: sources.Planned, kind: Kind) -> sources.Planned:
    """For a figure of one run, of a case that has scenarios."""
    base = planned.base
    assert base is not None
    if not find_events(base):
        names = ", ".join(map(repr, base.scenarios))
        raise CaseError(f"{base.source}: --kind {kind} draws one run. Choose with --scenario: {names:.300}.")
    return sources.Planned({base.title: base}, None)


def _prepared(case: hammer.Case, kind: Kind, route: RouteChoice, quantity: str | None) -> hammer.Case:
    from hammer.viz.along import default_route
    from hammer.viz.histories import AT_NODES, plotted

    if kind == Kind.envelope and route is None:
        default_route(case)  # a case without a main line is refused before the run
    if kind == Kind.history and quantity in plotted() and quantity not in AT_NODES:
        return case.replace({"record.quantities": [*case.record.quantities, quantity]})
    return options.with_route_recorded(case, route, only=True) if kind == Kind.field else case


def _draw_onset(
    case: hammer.Case, route: RouteChoice, start: str | None, end: str | None, style: dict[str, Any]
) -> None:
    from hammer.viz.along import default_route

    if start is None and end is None:
        raise CaseError('Say what disturbs the column: --start-pressure "0 bar" for a pump that stops dead.')
    fluid, way, pressures = case.fluid, default_route(case, route), []
    for name, text in (("--start-pressure", start), ("--end-pressure", end)):
        with reported(None), under(name), units_for(fluid):
            gauge = None if text is None else to_si(text, "Pa")
        pressures.append(
            None if gauge is None else gauge + fluid.atmospheric_pressure - fluid.vapour_pressure
        )
    lines = hammer.theory.grade_lines(case, way)
    onset = hammer.theory.cavitation_onset_along(case, way, *pressures)
    elevation = lines.elevation[lines.area > 0]
    hammer.viz.plot_cavitation_onset(onset, elevation, density=fluid.density, gravity=fluid.gravity, **style)
