"""Arguments that several commands take, and their reading."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console
from hammer.errors import CaseError, SolverError
from hammer.files.protection import claim_output, note_inputs, refusal


class UnitSystem(StrEnum):
    si = "si"
    us = "us"


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A case file (.toml) or EPANET model (.inp).")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one value of the case. May be repeated."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON, in SI units, on standard output.")]
Threads = Annotated[int, typer.Option("--threads", min=1, metavar="N", help="Threads to use at most.")]
_UNITS = "Units of tables, warnings and CSV files. Default: the case's report.units."
Units = Annotated[UnitSystem | None, typer.Option("--units", case_sensitive=False, help=_UNITS)]
Scenario = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help="One of the case's scenarios.")
]
AllRows = Annotated[bool, typer.Option("--all", help="Print every row, however large the network.")]

# The path ends at the first = outside quotes.
_ASSIGNMENT = re.compile(r"""((?:"(?:[^"\\]|\\.)*+"|'[^']*+'|[^="'])++)=(.*)""", re.DOTALL)


def split_assignment(text: str, option: str = "--set") -> tuple[str, str]:
    """The two sides of PATH=VALUE."""
    match = _ASSIGNMENT.fullmatch(text)
    if match is None:
        raise CaseError(f"{option} {text!r:.100} is not PATH=VALUE. Write it as pipes.main.diameter=0.8.")
    return match[1].strip(), match[2].strip()


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    from hammer.model.paths import parse_toml

    try:
        keys = parse_toml(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return keys["value"] if len(keys) == 1 else text


def check_units(path: str, values: list[Any], separator: str) -> None:
    """Of the values of --vary. In "300,400 mm" the first would be 300 m."""
    with_unit = any(isinstance(x, str) and re.match(r"[-+.0-9]+.*[^-+.0-9]", x) for x in values)
    if with_unit and any(isinstance(x, int | float) and x for x in values):
        raise CaseError(
            f"--vary {path}: only some values have a unit. Give each its own: 300mm{separator}400mm."
        )


def parse_names(path: str, text: str, separator: str | None = ",") -> list[str] | None:
    """The ids that are given for a path, each as it is typed. None if it takes none, or if they are TOML."""
    from hammer.model.lookup import names_something

    if not names_something(path) or text.startswith(("[", "{")):
        return None
    parts = [part.strip() for part in text.split(separator)] if separator else [text]
    return [str(parse_value(part)) if part.startswith(("'", '"')) else part for part in parts]


def load_case(
    path: Path, settings: Iterable[str] | None = None, units: str | None = None, scenario: str | None = None
) -> hammer.Case:
    """The case in a file or one `scenario` of it, with the changes of each `--set`, and shown in `units`."""
    changes: dict[str, Any] = {}
    for setting in settings or ():
        key, value = split_assignment(setting)
        changes.pop(key, None)  # the last one given counts, in its turn
        changes[key] = names[0] if (names := parse_names(key, value, None)) else parse_value(value)
    changes |= {"report.units": str(units)} if units else {}
    case = hammer.load(path, changes)
    if scenario is None:
        return case
    from hammer.model.scenarios import scenarios_setting

    # What is given on the command line wins over the scenario's own value.
    overridden = {key: x for key, x in changes.items() if scenario in scenarios_setting(case, key)}
    return case.scenario(scenario).replace(overridden) if overridden else case.scenario(scenario)


def mention_scenarios(case: hammer.Case) -> None:
    """Say that a command has taken the case without any of its scenarios."""
    if case.scenarios:
        message = (
            f"This is the case as it stands, without its scenarios: {', '.join(map(repr, case.scenarios))}. "
            "Choose one with --scenario NAME. hammer report runs them all."
        )
        console.warn([hammer.Notice("scenarios-not-run", "scenarios", message)])


def simulate_so_far(case: hammer.Case, threads: int) -> tuple[hammer.Result, SolverError | None]:
    """Run a case with a progress bar. If it fails, return the result up to then, and the error."""
    try:
        with console.progress("Simulating") as progress:
            return hammer.simulate(case, threads=threads, progress=progress), None
    except SolverError as error:
        if error.result is None:
            raise
        return error.result, error


def with_route_recorded(case: hammer.Case, route: Any = None, only: bool = False) -> hammer.Case:
    with console.progress("Finding the time step") as progress:
        return hammer.viz.with_route_recorded(case, route, only=only, progress=progress)


def row_limit(all_rows: bool) -> int | None:
    from hammer.results.text_tables import MOST_ROWS

    return None if all_rows else MOST_ROWS


def split_route(route: str | None) -> str | list[str] | None:
    """The name of a profile, or the nodes of a list with commas."""
    return [node.strip() for node in route.split(",")] if route and "," in route else route


def check_outputs(
    *files: Path | None, folders: Sequence[Path | None] = (), inputs: Sequence[Path] = ()
) -> None:
    """Refuse, before any long work, outputs that cannot be written or that would replace an input.

    A file that the command reads later, such as a table of the case, is refused as soon as it is read.
    """
    note_inputs(inputs)
    for path, is_folder in [*((path, False) for path in files), *((path, True) for path in folders)]:
        if path is None:
            continue
        claim_output(path)
        if problem := _unwritable(Path(os.path.realpath(path)), is_folder):
            raise CaseError(refusal(path, problem))


def _unwritable(path: Path, is_folder: bool) -> str | None:
    try:
        if not path.exists():
            folder = next(up for up in path.parents if up.exists()) if is_folder else path.parent
        elif path.is_dir() != is_folder:
            return "is a file, not a folder" if is_folder else "is a folder"
        elif not os.access(path, os.W_OK):
            return "is read-only"
        elif not is_folder and not path.is_file():
            return None  # a device or a pipe
        elif path.suffix.lower() in (".toml", ".inp") and not is_folder:
            return "is a case file or a network"
        else:
            folder = path if is_folder else path.parent
        if not folder.is_dir():
            return "is in a folder that does not exist"
        probe = folder / f".hammer-{os.urandom(6).hex()}"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        return f"is refused by the system ({error.strerror})"
    return None
