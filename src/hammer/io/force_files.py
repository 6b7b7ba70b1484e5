"""The history of each force as a text file of two columns, for a program of pipe stress."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

import numpy as np

from hammer.errors import CaseError, Notice
from hammer.files.protection import protect
from hammer.io.atomic import atomic_path
from hammer.model import Case, format_path
from hammer.model.display import Scale, Units
from hammer.model.faults import reported, under
from hammer.model.scalars import Text
from hammer.model.units import convert
from hammer.results.result import Result

MOST_LETTERS = 50  # of an id, in a file's name
MISSED_SHARE = 0.01  # of a leg's largest force


def force_paths(ids: Iterable[str], folder: str | PathLike[str]) -> dict[str, Path]:
    """By id, names that are safe on any system, and distinct even where case is ignored."""
    found, taken = {}, set[str]()
    for name in ids:
        stem = first = "force-" + re.sub(r"[^\w-]", "_", name[:MOST_LETTERS])
        count = 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{first}-{count}"
        taken.add(stem.casefold())
        found[name] = Path(folder) / f"{stem}.txt"
    return found


def force_scale(case: Case, unit: str | None) -> Scale:
    """From newtons to a unit of force, or to that of the case's report. Refuses a case with no forces."""
    if not case.forces:
        source = f"{case.source}: " if case.source else ""
        raise CaseError(f'{source}has no forces. Add a leg, as in [forces.riser] with pipe = "main".')
    if unit is None:
        return Units.of(case)("N")
    with reported(None), under("unit"):
        return Scale(" ".join(Text().read(unit).split()), 1 / convert(1.0, unit, "N"))


def export_notices(result: Result) -> Iterator[Notice]:
    """Of the legs whose histories lack a peak, because not every step was recorded."""
    table, shown = result.tables["leg"], Units.of(result.case)("N").brief
    largest = np.maximum(table.columns["force_max"], -table.columns["force_min"])
    recorded = np.abs(result.series["force"].values).max(axis=0)
    for leg in np.flatnonzero(recorded < (1 - MISSED_SHARE) * largest - 1e-3).tolist():
        yield Notice(
            "record-thinned",
            format_path(("forces", table.ids[leg])),
            f"Its history reaches only {shown(recorded[leg], 3)}, and its peak of {shown(largest[leg], 3)} "
            "fell between records. Give a record.interval no longer than the time step.",
        )


def write_forces(
    result: Result, folder: str | PathLike[str], unit: str | None, header: bool, warn: bool = True
) -> dict[str, Path]:
    scale, paths = force_scale(result.case, unit), force_paths(result.case.forces, folder)
    if result.run["status"] == "failed":
        raise CaseError("The run failed, so its forces are not whole. Mend the case, and run it again.")
    protect(paths.values(), result.case.input_files)
    Path(folder).mkdir(parents=True, exist_ok=True)
    # No file takes its place until all are written: a folder must not mix two runs.
    with ExitStack() as stack:
        for name, path in paths.items():
            title = f"{format_path(('forces', name))}: time (s), force ({scale.unit})"
            with stack.enter_context(atomic_path(path)).open("wb") as file:
                if header:
                    file.write(f"# {title}\n".encode("ascii", "backslashreplace"))
                np.savetxt(file, np.column_stack([result.time, scale(result.force(name))]), ["%.12g", "%.8g"])
    for notice in export_notices(result) if warn else ():
        warnings.warn(f"{notice.where}: {notice.message}", stacklevel=3)
    return paths
