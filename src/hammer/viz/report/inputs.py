"""The last part of the report: inputs, grid and provenance."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Inputs
from hammer.engine.network import Network
from hammer.model import Case
from hammer.model.base import plain
from hammer.model.display import Units, number
from hammer.model.events import find_events
from hammer.model.kinds import element_kinds
from hammer.model.paths import format_path
from hammer.results.result import Result
from hammer.results.verdict import end_time
from hammer.version import __version__
from hammer.viz.report.encoding import HtmlTable, listing
from hammer.viz.runs import shortened, steps_between_records

MOST_ROWS = 400  # of each table, shared between the runs
SETTINGS = ("simulation", "fluid", "defaults", "limits")


class Appendix(NamedTuple):
    name: str
    inputs: list[HtmlTable]
    grid: list[HtmlTable]
    provenance: HtmlTable


def appendix(name: str, result: Result, units: Units, runs: int) -> Appendix:
    case, most = result.case, MOST_ROWS // runs
    events = find_events(case)
    described = ([event.path, _text(plain(event.schedule) or event.start)] for event in events)
    settings = [
        [f"{table}.{key}", _text(plain(value))]
        for table in SETTINGS
        for key, value in getattr(case, table)
        if value is not None
    ]
    tables = [
        listing("Events", ["What changes", "How"], described, len(events), most, labels=2),
        HtmlTable("Settings", ["Key", "Value"], list(settings), len(settings), labels=2),
        *(_elements(case, kind, most) for kind in element_kinds()),
    ]
    grid = [_grid(result, units), *([_reaches(result, units, most)] if case.pipes else [])]
    return Appendix(
        shortened(name, 200), [table for table in tables if table.total], grid, _provenance(result)
    )


def differences(runs: Mapping[str, Result]) -> HtmlTable | None:
    """The inputs that are not the same in every run."""
    if len(runs) < 2:
        return None
    cases = [result.case for result in runs.values()]
    rows = list(_differing(cases))
    return listing(
        "Inputs that differ", ["Key, in SI", *map(shortened, runs)], rows, len(rows), 100, labels=99
    )


def _differing(cases: list[Case]) -> Iterator[list[str]]:
    def compare(path: tuple[str, ...], models: list[Any]) -> Iterator[list[str]]:
        if all(model == models[0] for model in models[1:]):
            return
        tables: list[Any] = [{} if model is None else plain(model.given()) for model in models]
        if any(model is None for model in models):
            yield [
                format_path(path),
                *("–" if m is None else _text(t) for m, t in zip(models, tables, strict=True)),
            ]
            return
        for key in dict.fromkeys(key for table in tables for key in table):
            values = [plain(getattr(model, key)) for model in models]
            if any(value != values[0] for value in values):
                yield [format_path((*path, key)), *map(_text, values)]

    for table in SETTINGS:
        yield from compare((table,), [getattr(case, table) for case in cases])
    for kind in element_kinds():
        for name in dict.fromkeys(name for case in cases for name in getattr(case, kind)):
            yield from compare((kind, name), [getattr(case, kind).get(name) for case in cases])


def _text(value: Any) -> str:
    def written(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{key} = {written(item)}" for key, item in value.items())
        if isinstance(value, list):
            return f"[{', '.join(map(written, value[:40]))}{', …' * (len(value) > 40)}]"
        if isinstance(value, float):
            return f"{value:.8g}"
        return value if isinstance(value, str) else "–" if value is None else json.dumps(value)

    return shortened(written(value), 300)


def _elements(case: Case, kind: str, most: int) -> HtmlTable:
    elements = getattr(case, kind)
    given = {name: plain(elements[name].given()) for name in list(elements)[:most]}
    keys = list(dict.fromkeys(key for element in given.values() for key in element))
    rows = ([shortened(name), *(_text(element.get(key)) for key in keys)] for name, element in given.items())
    return listing(kind.replace("_", " ").capitalize(), ["id", *keys], rows, len(elements), most, labels=99)


def _pairs(caption: str, values: Mapping[str, Any]) -> HtmlTable:
    rows = [[name, shortened(str(value), 300)] for name, value in values.items() if value]
    return HtmlTable(caption, [], list(rows), len(rows), labels=2)


def _grid(result: Result, units: Units) -> HtmlTable:
    run, settings, every = result.run, result.case.simulation, steps_between_records(result)
    return _pairs(
        "Grid",
        {
            "Model": f"{settings.model}, {settings.scheme} scheme"
            if settings.model == "elastic"
            else settings.model,
            "Friction": settings.friction,
            "Cavitation": settings.cavitation,
            "Time step": f"{number(run['time_step'], 6)} s",
            "Error of the extremes": "not checked"
            if run.get("error") is None
            else f"{units.length.error(run['error'])}, from runs at longer steps",
            "Steps": f"{run['steps']:,}, to {number(end_time(result), 6)} s",
            "Cells": f"{run['cells']:,}",
            "Time series": "every step" if every <= 1 else f"one step in {every:,}",
            "Extremes": "every step, at every cell",
        },
    )


def _reaches(result: Result, units: Units, most: int) -> HtmlTable:
    case, speed = result.case, units("m/s")
    with np.errstate(all="ignore"):
        pipes = Network(Inputs(case)).pipes
        fit = pipes.travel_time[0] / result.run["time_step"]
        reaches = np.floor(fit * (1 + 1e-12))
        courant = reaches / fit
    waves = (reaches > 0) & (case.simulation.model == "elastic")
    rows = (
        [
            shortened(name),
            number(units.length(pipes.length[0, at])),
            number(speed(pipes.wave_speed[0, at])) if np.isfinite(pipes.wave_speed[0, at]) else "–",
            *([f"{reaches[at]:,.0f}", f"{courant[at]:.3f}"] if waves[at] else ["rigid", "–"]),
        ]
        for at, name in enumerate(case.pipes)
    )
    header = ["Pipe", units.length.label("Length"), speed.label("Wave speed"), "Reaches", "Courant number"]
    return listing("Reaches of each pipe", header, rows, len(case.pipes), most)


def _provenance(result: Result) -> HtmlTable:
    case, run = result.case, result.run
    return _pairs(
        "Provenance",
        {
            "Title": case.title,
            "Case file": PurePath(case.source or "").name,
            "EPANET model": PurePath(case.network or "").name,
            "SHA-256 of the case as run": result.case_hash,
            "Computed by": f"hammer {result.version}, {run.get('kernel')} kernel",
            "Time in the solver's loop": f"{number(run.get('loop_seconds', 0.0), 3)} s",
            "Report written by": f"hammer {__version__}, with Plotly {version('plotly')}",
        },
    )
