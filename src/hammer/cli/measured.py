"""The options that say how to read a measured table."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from hammer.errors import CaseError

_COLUMN = 'The output that a measured column holds, as "PT1=nodes.end.pressure (bar)". May be repeated.'
_START = "The logger's date-time, or time, that is t = 0."
_DATES = "How to read 03/05/2024: day-first or month-first."

Columns = Annotated[list[str] | None, typer.Option("--column", metavar="HEADING=PATH", help=_COLUMN)]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook.")]
Start = Annotated[str | None, typer.Option("--start", metavar="WHEN", help=_START)]
Dates = Annotated[str | None, typer.Option("--dates", metavar="ORDER", help=_DATES)]


def read_columns(texts: Sequence[str] | None) -> dict[str, str | None] | None:
    """Each --column. One with no path leaves its column out."""
    for text in texts or ():
        if "=" not in text:
            raise CaseError(
                f"--column {text!r:.100} is not HEADING=PATH. Write it as PT1=nodes.end.pressure."
            )
    pairs = (text.rsplit("=", 1) for text in texts or ())  # a heading may hold anything
    return {heading.strip(): path.strip() or None for heading, path in pairs} or None


def with_sheet(files: Sequence[Path], sheet: str | None) -> list[Any]:
    """The files as the reader takes them, with the sheet of each workbook."""
    books = [file for file in files if file.suffix.lower() in (".xlsx", ".xlsm")]
    if sheet is not None and not books:
        raise CaseError("--sheet applies to a workbook, and no file ends in .xlsx.")
    return [{"file": file, "sheet": sheet} if sheet is not None and file in books else file for file in files]
