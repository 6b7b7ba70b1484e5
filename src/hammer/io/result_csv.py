"""A result as a folder of CSV files, in the units of its case."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import starmap
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hammer.engine.recorder import series_names
from hammer.files.protection import protect
from hammer.io.atomic import atomic_write
from hammer.model import Case
from hammer.model.display import Scale, Units
from hammer.results.quantities import unit_of
from hammer.results.result import Result

_NUMBER = "%.15g"
_TEXT_COLUMNS = ("id", "pipe", "where", "kind", "code", "message")
_FINDINGS = {
    "cavities": ("where", "distance", "volume_max", "open_time", "collapse_time", "chainage"),
    "breaches": ("kind", "where", "distance", "time", "pressure_head", "limit", "margin", "chainage"),
    "steady_breaches": (
        *("kind", "where", "distance", "pressure_head", "limit", "margin", "worst_pressure_head", "chainage"),
    ),
    "warnings": ("code", "where", "message"),
}
# A spreadsheet takes these for a formula. The apostrophe is doubled too, so that no two ids become one.
_FORMULA = re.compile(r"['\t\r\n]|\s*[-=+@－＝＋＠]")


def text_cell(text: str) -> str:
    """Text as a CSV cell that a spreadsheet shows and never evaluates."""
    text = "'" + text if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]|^\s|\s$', text) else text


def unescaped(cell: str) -> str:
    """The text of a cell that `text_cell` wrote."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell, 1) else cell


def _sections(case: Case) -> list[str]:
    return ["nodes", "links", "devices", *["forces"] * bool(case.forces)]


def csv_paths(case: Case, folder: str | PathLike[str]) -> list[Path]:
    """The files that `write_csv` will write for a run of the case."""
    return [
        Path(folder) / f"{name}.csv"
        for name in (*series_names(case), *_sections(case), "envelopes", *_FINDINGS)
    ]


def write_csv(result: Result, folder: str | PathLike[str], system: str | None = None) -> list[Path]:
    summary, units = result.summary(), Units.of(result.case, system)
    files = {name: _series(result, name, units) for name in result.series}
    for section in _sections(result.case):
        rows = [{"id": name} | row for name, row in summary[section].items()]
        files[section] = _table(
            list(dict.fromkeys(["id", *(key for row in rows for key in row)])), rows, units
        )
    files["envelopes"] = _envelopes(result, units)
    files |= {name: _table(keys, summary[name], units) for name, keys in _FINDINGS.items()}
    paths = [Path(folder) / f"{name}.csv" for name in files]
    protect(paths, result.case.input_files)
    plain = all(name.isascii() for table in result.tables.values() for name in table.ids)
    Path(folder).mkdir(parents=True, exist_ok=True)
    # No file takes its place until all are written: a folder must not mix two runs.
    with ExitStack() as stack:
        for path, lines in zip(paths, files.values(), strict=True):
            file = stack.enter_context(atomic_write(path, "wb"))
            if not plain or path.stem == "warnings":
                file.write("\ufeff".encode())  # without the mark, Excel misreads UTF-8
            file.writelines(f"{line}\n".encode("utf-8", "backslashreplace") for line in lines)
            file.flush()
    return paths


def _scales(keys: Iterable[str], units: Units) -> dict[str, Scale]:
    return {key: units.of_data(key, None if key in _TEXT_COLUMNS else unit_of(key)) for key in keys}


def _heading(name: str, scale: Scale) -> str:
    return f"{name} ({scale.unit})" if scale.unit else name


def _series(result: Result, quantity: str, units: Units) -> Iterator[str]:
    series, scale = result.series[quantity], units.of_data(quantity, unit_of(quantity))
    names, length = series.ids, units.length
    if series.dimension in result.places:
        distances = length(result.places[series.dimension]).tolist()
        names = [f"{pipe} at {x:.10g} {length.unit}" for pipe, x in zip(names, distances, strict=True)]
    if units.system != "si":  # a heading without a unit is read as SI
        names = [_heading(name, scale) for name in names]
    yield ",".join(["time (s)", *map(text_cell, names)])
    pattern = ",".join([_NUMBER] * (len(names) + 1))
    for time, row in zip(result.time.tolist(), series.values, strict=True):
        yield pattern % (time, *scale(row).tolist())


def _table(keys: Sequence[str], rows: Iterable[Mapping[str, Any]], units: Units) -> Iterator[str]:
    scales = _scales(keys, units)
    yield ",".join(starmap(_heading, scales.items()))
    for row in rows:
        cells = ((row.get(key), scale) for key, scale in scales.items())
        yield ",".join(
            "" if c is None else text_cell(c) if isinstance(c, str) else _NUMBER % scale(c)
            for c, scale in cells
        )


def _envelopes(result: Result, units: Units) -> Iterator[str]:
    cells, origins = dict(result.cells), [pipe.chainage for pipe in result.case.pipes.values()]
    if any(origin is not None for origin in origins):
        cells["chainage"] = cells["distance"] + np.repeat([x or 0.0 for x in origins], result.cell_counts)
    scales = _scales(cells, units)
    yield ",".join(["pipe", *starmap(_heading, scales.items())])
    pattern = ",".join(["%s", *[_NUMBER] * len(cells)])
    pipes = np.repeat(np.array([text_cell(pipe) for pipe in result.case.pipes], object), result.cell_counts)
    rows = np.column_stack([scale(cells[key]) for key, scale in scales.items()])
    for pipe, row in zip(pipes, rows, strict=True):
        yield pattern % (pipe, *row.tolist())
