"""What `hammer size` and `hammer optimise` share: the limits to keep, and the runs that confirm an answer."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hammer.cli import console, options
from hammer.errors import CaseError

if TYPE_CHECKING:
    from hammer.results.result import Result

_LIMIT = "Limits on an output, as devices.shaft.level_max=:230. Either side may be empty. May be repeated."
_FORBID = "A warning that fails a run too, such as cavitation or overflow. May be repeated."

MaxPressure = Annotated[
    str | None, typer.Option(metavar="PRESSURE", help="The highest allowed anywhere, as 16bar.")
]
MinPressure = Annotated[
    str | None, typer.Option(metavar="PRESSURE", help="The lowest allowed anywhere, as -0.3bar.")
]
Limit = Annotated[list[str] | None, typer.Option(metavar="OUTPUT=LOW:HIGH", help=_LIMIT)]
Forbid = Annotated[list[str] | None, typer.Option(metavar="CODE", help=_FORBID)]
Across = Annotated[
    Path | None, typer.Option(metavar="FILE.csv", help="Scenarios in all of which it must pass.")
]


def show_runs(governing: Result | None, results: Mapping[str, Result]) -> None:
    from hammer.model.display import PRESSURE_HEAD, Units
    from hammer.results.overview import headline, place_of
    from hammer.results.text_tables import Listing
    from hammer.results.verdict import verdict

    if governing is None:
        return
    units = Units.of(governing.case)
    if len(results) < 2:
        console.say("\n".join(headline(governing, units)))
        return
    rows = []
    for name, result in results.items():
        judged, row = verdict(result), list[Any]([name])
        # Each scenario may have its own liquid, and so its own pressure for a head.
        weight = Units.of(result.case)(PRESSURE_HEAD).factor / units(PRESSURE_HEAD).factor
        for point in (judged.highest, judged.lowest):
            row += [point.pressure_head * weight, place_of(point, result.case, units)]
        rows.append([*row, judged.status])
    columns = {"scenario": None, "max pressure": PRESSURE_HEAD, "max at": None}
    columns |= {"min pressure": PRESSURE_HEAD, "min at": None, "verdict": None}
    console.say_listings([Listing("Scenarios", columns, rows)], units)


def read_limits(assignments: list[str] | None) -> dict[str, Any]:
    limits: dict[str, Any] = {}
    for assignment in assignments or ():
        name, text = options.split_assignment(assignment, "--limit")
        if text.count(":") != 1 or name in limits:
            raise CaseError(f"--limit {name}: give it once, as LOW:HIGH. For at most 230, write {name}=:230")
        limits[name] = tuple(end.strip() or None for end in text.split(":"))
    return limits
