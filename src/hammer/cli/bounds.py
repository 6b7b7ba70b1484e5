"""The unknowns of `hammer fit` and `hammer optimise`, as they are written on the command line."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from hammer.cli import options
from hammer.errors import CaseError

_VARY = (
    "What to find, and within what: LOW:HIGH, choices as 1,2,5 or a TOML list, * for every node, "
    "or factors on the case's own values as x0.8:1.2. May be repeated."
)
Vary = Annotated[list[str] | None, typer.Option("--vary", metavar="PATH=BOUNDS", help=_VARY)]

_FACTORS = re.compile(r"x\s*([0-9.][^:]*):\s*x?([^:]*)")


def parse_bounds(assignments: Iterable[str] | None) -> dict[str, Any]:
    """Each --vary, as `studies.bounds.read_bounds` takes it."""
    bounds: dict[str, Any] = {}
    for assignment in assignments or ():
        path, text = options.split_assignment(assignment, "--vary")
        if path in bounds:
            raise CaseError(f"--vary names {path} twice. Give its bounds once.")
        bounds[path] = _parse(path, text)
    if not bounds:
        raise CaseError("There is nothing to find. Name it, as in --vary pipes.main.diameter=0.5:1.2")
    return bounds


def _parse(path: str, text: str) -> Any:
    if text == "*":
        return text
    if names := options.parse_names(path, text):
        return names
    if text.startswith(("[", "{")):
        if isinstance(value := options.parse_value(text), str):
            raise CaseError(f'--vary {path}: {text!r:.100} is not TOML. Put text in quotes: ["300 mm"].')
        return value
    if factors := _FACTORS.fullmatch(text):
        return {"factors": tuple(options.parse_value(end.strip()) for end in factors.groups())}
    is_range = text.count(":") == 1 and "," not in text
    parts = [part.strip() for part in text.split(":" if is_range else ",")]
    if len(parts) < 2 or not all(parts) or (":" in text and not is_range):
        raise CaseError(
            f"--vary {path}: {text!r:.100} is neither bounds nor choices. Write LOW:HIGH as 0.5:1.2, with "
            "decimal points, or choices as 1,2,5."
        )
    values = [options.parse_value(part) for part in parts]
    options.check_units(path, values, ":")
    return tuple(values) if is_range else values
