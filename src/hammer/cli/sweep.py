"""hammer sweep"""

from __future__ import annotations

import math
import re
import warnings
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hammer
from hammer.cli import console, options, status, studies
from hammer.errors import CaseError, SolverError

if TYPE_CHECKING:
    import xarray

    from hammer.studies.table import StoreUse

_VARY = (
    "A path's values: 1,2,5, FROM:TO:COUNT, * for every place, factors as x0.9,1.1, or a TOML list or table. "
    "May be repeated."
)
_KEEP = "An output, such as nodes.end.head_max. May be repeated. Default: the network's extreme pressures."
_STRICT = "Exit with 1 if any scenario fails, drains a vessel, or does not keep a limit by its error."
_FACTORS = re.compile(r"x[0-9.][0-9.,:x ]*")


def command(
    case_file: options.CaseFile,
    vary: Annotated[list[str] | None, typer.Option(metavar="PATH=VALUES", help=_VARY)] = None,
    scenarios: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="A list of scenarios.")] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Draw N samples, not a grid.")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="latin-hypercube or sobol.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the samples. Default: 0.")
    ] = None,
    keep: Annotated[list[str] | None, typer.Option(metavar="OUTPUT", help=_KEEP)] = None,
    envelope: Annotated[bool, typer.Option("--envelope", help="Find the worst envelope instead.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the table as .nc or .csv.")
    ] = None,
    store: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep finished scenarios here, and reuse them.")
    ] = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    threads: studies.Threads = None,
    scheduler: studies.Scheduler = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
    strict: Annotated[bool, typer.Option("--strict", help=_STRICT)] = False,
    all_rows: options.AllRows = False,
) -> None:
    """Run many scenarios: those of the case's [sweep] table, or of --vary, --scenarios or their product."""
    from hammer.studies import Product, SweepWarning, files, large_variables, table, table_units

    options.check_outputs(output, folders=[store], inputs=[case_file, *filter(None, [scenarios])])
    if output:
        files.check_table_file(output)
    if envelope and (keep or store):
        raise CaseError("--envelope takes neither --keep nor --store. Leave them out.")
    case = options.load_case(case_file, settings, units, scenario)
    parts = [*filter(None, [scenarios, vary and _read_vary(vary)])]
    parameters = Product(*parts) if parts else None
    with (
        studies.connected(scheduler) as client,
        console.progress("Sweeping") as progress,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", SweepWarning)  # printed below, with the other warnings
        warnings.showwarning = lambda message, *_, **__: console.note(f"warning: {message}")
        keys = {"samples": samples, "method": method, "seed": seed, "threads": threads, "executor": client}
        try:
            if envelope:
                found = hammer.worst_envelope(case, parameters, progress=progress, **keys)
            else:
                found = hammer.sweep(case, parameters, keep or None, store=store, progress=progress, **keys)
        except (KeyboardInterrupt, OSError):
            if store:
                console.note(f"The finished scenarios are in {store}. The same command resumes.")
            raise
    lazy = _say_store_use(found.encoding[table.STORE_USE], found.attrs["scenarios"], store) if store else []
    held = found.drop_vars(lazy)
    if as_json:
        console.say_json(_as_json(found, files.table_rows(held)), table.notices_of(found))
    else:
        _show(
            case,
            table_units.in_units(large_variables.as_ranges(found, lazy)),
            files.table_rows(table_units.in_units(held)),
            found.sizes["cell"] if envelope else found["status"].size,
            all_rows,
        )
    console.warn(table.notices_of(found))
    if output:
        files.save_table(found, output)
        console.wrote(output)
    if found.attrs["failures"] == found.attrs["scenarios"]:
        raise SolverError("No scenario ran to its end.")
    if strict and table.is_unsafe(found):
        raise typer.Exit(status.CHECK_FAILED)


def _say_store_use(use: StoreUse, count: int, store: Path) -> list[str]:
    """Returns the variables that are too large to list."""
    if use.ran < count:
        console.note(f"Ran {use.ran:,} of {count:,} scenarios, and took the rest from {store}.")
    if use.lazy:
        console.note(
            f"Too large for rows: {', '.join(use.lazy)}. Read them with hammer.studies.open_table, from "
            f"{store} or from a .nc file of -o."
        )
    return use.lazy


def _read_vary(assignments: list[str]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for assignment in assignments:
        path, text = options.split_assignment(assignment, "--vary")
        if path in parameters:
            raise CaseError(f"--vary names {path} twice. Give all its values at once.")
        if names := options.parse_names(path, text):
            parameters[path] = names
        elif text.startswith(("[", "{")):
            parameters[path] = options.parse_value(text)
            if isinstance(parameters[path], str):
                raise CaseError(f'--vary {path}: {text!r:.100} is not TOML. Put text in quotes: ["300 mm"].')
        elif _FACTORS.fullmatch(text):
            parameters[path] = {"factors": _read_values(path, text.replace("x", ""))}
        else:
            parameters[path] = _read_values(path, text)
    return parameters


def _read_values(path: str, text: str) -> Any:
    """A range, or a list."""
    is_range = "," not in text and text.count(":") in (1, 2)
    parts = [options.parse_value(part.strip()) for part in text.split(":" if is_range else ",")]
    options.check_units(path, parts[:2] if is_range else parts, ",")
    return dict(zip(("from", "to", "count"), parts, strict=False)) if is_range else parts


def _as_json(table: xarray.Dataset, rows: Any) -> dict[str, Any]:
    columns = next(rows)
    return {
        "scenarios": table.attrs["scenarios"],
        "failures": table.attrs["failures"],
        "units": {name: unit for name, unit in columns if unit},
        "rows": [{name: _known(x) for (name, _), x in zip(columns, row, strict=True)} for row in rows],
    }


def _known(value: Any) -> Any:
    return None if value == "" or (isinstance(value, float) and not math.isfinite(value)) else value


def _show(case: hammer.Case, table: xarray.Dataset, rows: Any, count: int, all_rows: bool) -> None:
    from hammer.model.display import Units
    from hammer.results.text_tables import Listing

    console.say_title(case)
    console.say(f"{table.attrs['scenarios']:,} scenarios, {table.attrs['failures']:,} invalid or failed.")
    columns, most = next(rows), options.row_limit(all_rows)
    if most is None or (count <= most and len(columns) <= 12):
        # Reasons are long: the warnings give the first, and files and --json all.
        kept = [index for index, (name, _) in enumerate(columns) if name != "reason" or all_rows]
        cells = [[_known(row[index]) for index in kept] for row in islice(rows, most)]
        listing = Listing("Results", dict(columns[index] for index in kept), cells)
    else:
        ranges = [
            [name, values.attrs["units"], _known(float(values.min())), _known(float(values.max()))]
            for name, values in table.data_vars.items()
            if "units" in values.attrs
        ]
        texts = [[*row[:2], *(x if x is None else f"{x:.6g}" for x in row[2:])] for row in ranges]
        headings = dict.fromkeys(("output", "unit", "lowest", "highest"))
        listing = Listing("Over all scenarios", headings, texts, f"The table has {count:,} rows.")
    console.say_listings([listing], Units())  # the system that leaves converted values as they are
