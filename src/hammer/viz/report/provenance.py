"""The last part of the report: the grid of each run, and where its numbers came from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import PurePath

import numpy as np

from hammer.engine.inputs import Inputs
from hammer.engine.network import Network
from hammer.model.display import Units, number
from hammer.results.overview import assumed_curves
from hammer.results.result import Result
from hammer.results.verdict import end_time
from hammer.version import __version__
from hammer.viz.report.encoding import HtmlTable, listing
from hammer.viz.runs import shortened, steps_between_records

MOST_ROWS = 400  # shared between the runs


def provenance(runs: Mapping[str, Result], units: Units) -> list[HtmlTable]:
    reaches: dict[tuple[object, ...], tuple[HtmlTable, list[str]]] = {}
    for name, result in runs.items():
        if result.case.pipes:
            table = _reaches(result, units, MOST_ROWS // len(runs))
            reaches.setdefault(tuple(map(tuple, table.rows)), (table, []))[1].append(shortened(name, 40))
    return [
        *_facts("Grid", runs, lambda result: _grid(result, units)),
        *(
            table._replace(caption=table.caption + f": {', '.join(names)}" * (len(reaches) > 1))
            for table, names in reaches.values()
        ),
        *_facts("Provenance", runs, _origin),
    ]


def _facts(
    caption: str, runs: Mapping[str, Result], of: Callable[[Result], dict[str, str]]
) -> list[HtmlTable]:
    """What all the runs share, and then a row for each with the rest."""
    facts = [{key: shortened(text, 300) for key, text in of(result).items()} for result in runs.values()]
    own = [key for key in facts[0] if any(other[key] != facts[0][key] for other in facts)]
    shared = [[key, text] for key, text in facts[0].items() if text and key not in own]
    rows = [[shortened(name), *(one[key] for key in own)] for name, one in zip(runs, facts, strict=True)]
    tables = [HtmlTable(caption, [], list(shared), len(shared), labels=2)]
    return tables + [HtmlTable(f"{caption} of each run", ["Run", *own], list(rows), len(rows), 99)] * bool(
        own
    )


def _grid(result: Result, units: Units) -> dict[str, str]:
    run, settings, every = result.run, result.case.simulation, steps_between_records(result)
    error = run.get("error")
    return {
        "Model": settings.model + f", {settings.scheme} scheme" * (settings.model == "elastic"),
        "Friction": settings.friction,
        "Cavitation": settings.cavitation,
        **({"Pump curves assumed": assumed_curves(result) or "none"} if result.case.pumps else {}),
        "Time step": f"{number(run['time_step'], 6)} s",
        "Error of the extremes": "not checked" if error is None else units.length.error(error),
        "Steps": f"{run['steps']:,}, to {number(end_time(result), 6)} s",
        "Cells": f"{run['cells']:,}",
        "Time series": "every step" if every <= 1 else f"one step in {every:,}",
        "Extremes": "every step, at every cell",
    }


def _reaches(result: Result, units: Units, most: int) -> HtmlTable:
    """A pipe with devices along it has the lowest Courant number of the parts between them."""
    inputs, speed = Inputs(result.case), units("m/s")
    with np.errstate(all="ignore"):
        pipes = Network(inputs).pipes
        fit = pipes.travel_time[0] / result.run["time_step"]
        reaches = np.floor(fit * (1 + 1e-12))
        courant = reaches / fit
    waves = (reaches > 0) & (result.case.simulation.model == "elastic")
    index = {name: at for at, name in enumerate(inputs.case.pipes)}

    def row(name: str) -> list[str]:
        parts = [index[part] for part in (inputs.division.ids_in(name) if inputs.division else [name])]
        elastic, wave_speed = [at for at in parts if waves[at]], pipes.wave_speed[0, parts[0]]
        return [
            shortened(name),
            number(units.length(pipes.length[0, parts].sum())),
            number(speed(wave_speed)) if np.isfinite(wave_speed) else "–",
            *(
                [f"{reaches[elastic].sum():,.0f}", f"{courant[elastic].min():.3f}"]
                if elastic
                else ["rigid", "–"]
            ),
        ]

    header = ["Pipe", units.length.label("Length"), speed.label("Wave speed"), "Reaches", "Courant number"]
    names = result.case.pipes
    return listing("Reaches of each pipe", header, map(row, names), len(names), most)._replace(printed=10)


def _origin(result: Result) -> dict[str, str]:
    case = result.case
    files = [PurePath(path).name for path in case.input_files]
    named = {PurePath(path or "").name for path in (case.source, case.network)}
    return {
        "Case file": PurePath(case.source or "").name,
        "EPANET model": PurePath(case.network or "").name,
        "Tables read from": ", ".join(name for name in files if name not in named),
        "SHA-256 of the case as run": result.case_hash,
        "Computed by": f"hammer {result.version}, {result.run.get('kernel')} kernel",
        "Time in the solver's loop": f"{number(result.run.get('loop_seconds', 0.0), 3)} s",
        "Report written by": f"hammer {__version__}, with Plotly {version('plotly')}",
    }
