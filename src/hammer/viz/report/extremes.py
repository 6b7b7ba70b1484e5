"""Tables of extremes: of each pipe and device over all runs, and of one run's nodes and links."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import KINDS
from hammer.model import Case
from hammer.model.display import Units, number
from hammer.results.overview import pipe_flow_note
from hammer.results.result import Result, SummaryTable
from hammer.viz.limit_lines import limits_of
from hammer.viz.report.encoding import HtmlTable, RunNumber, listing
from hammer.viz.report.places import PlaceNames
from hammer.viz.runs import ScenarioRuns, shortened

SIDES = {"max": "Highest", "min": "Lowest"}
MOST_PIPES = 20
PRINTED_ROWS = 20  # of nodes and of links. A longer table has its worst rows first.
MOST_DEVICE_ROWS = 200
MOST_COLUMNS = 9  # of figures, in one table of devices


class _PipeExtreme(NamedTuple):
    pressure: float
    run: str


def pipe_extremes(runs: Mapping[str, Result], units: Units) -> HtmlTable:
    """The highest and the lowest pressure of each pipe in any run, beside its limits in that run."""
    worst: dict[str, dict[str, _PipeExtreme]] = {"max": {}, "min": {}}
    for name, result in runs.items():
        for side, sign in (("max", 1), ("min", -1)) if result.case.pipes else ():
            table, found = result.tables["pipe"], worst[side]
            pressures = units.gauge(result.case)(table.columns[f"pressure_head_{side}"]).tolist()
            for pipe, pressure in zip(table.ids, pressures, strict=True):
                if pipe not in found or sign * (pressure - found[pipe].pressure) > 1e-9:
                    found[pipe] = _PipeExtreme(pressure, name)
    pipes = list(worst["max"])
    if len(pipes) > MOST_PIPES:
        highest, lowest = (
            sorted(pipes, key=worst[side].__getitem__, reverse=side == "max") for side in worst
        )
        pipes = list(dict.fromkeys(pipe for pair in zip(highest, lowest, strict=True) for pipe in pair))
    names = {name: PlaceNames(result.case, units) for name, result in runs.items()}

    def cells(pipe: str, side: str) -> list[str]:
        pressure, run = worst[side][pipe]
        result, envelope = runs[run], runs[run].envelope(pipe)
        at = envelope.distance[getattr(envelope[f"pressure_head_{side}"], f"arg{side}")()]
        limits, row = limits_of(result), int(side == "min")
        if np.isfinite(limit := limits.on_pipe(pipe, at)[row]):
            allowed = number(units.gauge(result.case)(limit))
        else:
            allowed = "exempt there" if np.isfinite(limits.at_cells(pipe)[row]).any() else "–"
        return [
            allowed,
            number(pressure),
            names[run].along(pipe, at),
            *[RunNumber.of(run, runs)] * (len(runs) > 1),
        ]

    header = ["Pipe"]
    for limit, extreme in (("Rating", "Highest"), ("Allowed", "Lowest")):
        header += [*map(units.pressure.label, (limit, extreme)), "at", *["in"] * (len(runs) > 1)]
    rows = ([shortened(pipe), *cells(pipe, "max"), *cells(pipe, "min")] for pipe in pipes)
    return listing("Pressure in each pipe", header, rows, len(pipes), MOST_PIPES, "most extreme")


def device_extremes(runs: ScenarioRuns, units: Units) -> Iterator[HtmlTable]:
    """For each kind of device or machine, a row for each of them in each run. A wide table comes in parts."""
    names = {name: PlaceNames(result.case, units) for name, result in runs.items()}
    for kind in KINDS.values():
        tables = {run: one.tables[kind.singular] for run, one in runs.items() if kind.singular in one.tables}
        if not tables or kind.singular == "pipe":
            continue
        ids = dict.fromkeys(name for table in tables.values() for name in table.ids)
        entries = [(name, run) for name in ids for run in tables if name in kind.elements(runs[run].case)]
        header = ["Id", *["Where"] * (kind.section in ("devices", "forces")), *[runs.noun] * (len(runs) > 1)]
        rows, before = [], None
        for name, run in entries[:MOST_DEVICE_ROWS]:
            case, table = runs[run].case, tables[run]
            own = [shortened(name)]
            own += [names[run].device(kind.elements(case)[name])] if "Where" in header else []
            labels = [text * (own != before) for text in own] + [RunNumber.of(run, runs)] * (len(runs) > 1)
            rows.append((labels, _figures(kind, table, table.ids.index(name), case, units)))
            before = own
        keys = list(dict.fromkeys(key for _, figures in rows for key in figures))
        for at, part in enumerate(np.array_split(keys, -(-len(keys) // MOST_COLUMNS))):
            caption = kind.name.replace("_", " ").capitalize() + ", continued" * (at > 0)
            cells = ([*labels, *(figures.get(key, "–") for key in part)] for labels, figures in rows)
            yield listing(
                caption, [*header, *part], cells, len(entries), MOST_DEVICE_ROWS, labels=len(header)
            )


def _figures(kind: ElementKind, table: SummaryTable, row: int, case: Case, units: Units) -> dict[str, str]:
    """By heading. A device along a pipe has no node, so its pressures are given here."""
    scales = {
        f"pressure_head_{side}": (f"{word} pressure", units.gauge(case)) for side, word in SIDES.items()
    }
    scales |= {
        each.name: (each.label, units.gauge(case) if "pressure_head" in each.name else units(each.unit))
        for each in kind.extremes
    }
    return {
        scale.label(label): number(scale(round(value, 3 if "pressure_head" in key else 9)))
        if np.isfinite(value := table.columns[key][row])
        else "–"
        for key, (label, scale) in scales.items()
        if key in table.columns
    }


def nodes(result: Result, units: Units, most: int) -> HtmlTable:
    table, gauge, names = result.tables["node"], units.gauge(result.case), PlaceNames(result.case, units)
    column = table.columns
    shown: dict[str, tuple[Any, Any]] = {
        units.length.label("Elevation"): (column["elevation"], units.length),
        gauge.label("Steady"): (column["head_initial"] - column["elevation"], gauge),
        gauge.label("Highest"): (column["pressure_head_max"], gauge),
        "at (s)": (column["head_max_time"], float),
        gauge.label("Lowest"): (column["pressure_head_min"], gauge),
        "at (s) ": (column["head_min_time"], float),
    }
    order = np.column_stack(
        [np.argsort(-column["pressure_head_max"]), np.argsort(column["pressure_head_min"])]
    )
    chosen = (
        range(len(table.ids)) if len(table.ids) <= PRINTED_ROWS else dict.fromkeys(order.ravel().tolist())
    )
    rows = (
        [
            names.node(table.ids[row]),
            *(number(scale(round(values[row], 9))) for values, scale in shown.values()),
        ]
        for row in chosen
    )
    found = listing("Pressure at the nodes", ["Node", *shown], rows, len(table.ids), most, "most extreme")
    return found._replace(printed=PRINTED_ROWS)


def links(result: Result, units: Units, most: int) -> HtmlTable:
    table = result.tables["link"]
    names = {"flow_initial": "Steady", "flow_max": "Highest", "flow_min": "Lowest", "flow_final": "Final"}
    swing = table.columns["flow_min"] - table.columns["flow_max"]
    rows = (
        [
            shortened(table.ids[row]),
            *(number(units.flow(round(table.columns[name][row], 12))) for name in names),
        ]
        for row in (np.argsort(swing) if len(swing) > PRINTED_ROWS else range(len(swing)))
    )
    header = ["Link", *map(units.flow.label, names.values())]
    flows = listing("Flow in the links", header, rows, len(swing), most, "most disturbed")
    return flows._replace(note=f"{flows.note} {pipe_flow_note(result)}".lstrip(), printed=PRINTED_ROWS)
