"""Everything the commands print. Results go to standard output; progress and warnings to standard error.

Text is printed as it is, never as markup, and with control characters spelt out.
"""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, Any, TextIO

from hammer.errors import Notice, printable

if TYPE_CHECKING:
    from hammer.model import Case
    from hammer.model.display import Units
    from hammer.results.text_tables import Listing

QUIET_SECONDS = 0.5  # work that ends sooner shows no bar
LOG_SECONDS = 5.0  # the least time between lines of progress where there is no terminal


def tolerate_any_text() -> None:
    """Spell out what the terminal's encoding lacks, instead of failing on it."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")


def say(text: object = "") -> None:
    """Print on standard output."""
    _write(sys.stdout, _safe(text))


def say_json(data: Any, warnings: Iterable[Notice] | None = None) -> None:
    if warnings is not None:
        data = data | {"warnings": [warning._asdict() for warning in warnings]}
    _write(sys.stdout, json.dumps(data, indent=2))


def say_title(case: Case) -> None:
    say(printable(case.title or case.source or "Untitled case"))


def say_listings(listings: Iterable[Listing], units: Units) -> None:
    """Print the tables that have rows, and say how to see any rows that were left out."""
    shortened = False
    for listing in listings:
        if listing.rows:
            say("\n" + listing.text(units))
            shortened |= bool(listing.note)
    if shortened:
        say("\nFor every row, add --all or --json.")


def note(text: object) -> None:
    """Print on standard error."""
    with suppress(OSError):
        _write(sys.stderr, _safe(text))


def error(text: object) -> None:
    note(f"error: {text}")


def warn(notices: Iterable[Notice]) -> None:
    for code, where, message in notices:
        note(printable(f"warning [{code}] {where}: {message}" if where else f"warning [{code}]: {message}"))


def wrote(path: object) -> None:
    note(f"Wrote {printable(path)}")


def _safe(text: object) -> str:
    return "\n".join(line if line.isprintable() else printable(line) for line in str(text).split("\n"))


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text + "\n")
        stream.flush()
    except OSError as problem:
        # What is left in the buffer would fail again at exit.
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        # A reader that has seen enough, such as `head`, changes neither the files written nor the status.
        if not isinstance(problem, BrokenPipeError):
            raise OSError(problem.errno, problem.strerror, "standard output") from None


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. Long work gets a bar, or lines if stderr is a log."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    due = time.monotonic() + (QUIET_SECONDS if terminal else LOG_SECONDS)
    logged = -1.0
    first: tuple[float, float] | None = None  # resumed work does not begin at 0
    move_bar: Callable[[float], None] | None = None

    def update(done: float) -> None:
        nonlocal due, logged, move_bar, first
        first = first or (time.monotonic(), done)
        if move_bar:
            move_bar(done)
        elif time.monotonic() >= due and done < 1:
            if terminal:
                move_bar = stack.enter_context(_bar(label, done))
            elif done >= logged + 0.05:
                note(f"{label}: {done:.0%}{_time_left(*first, done)}")
                due, logged = time.monotonic() + LOG_SECONDS, done

    with ExitStack() as stack:
        yield update


def _time_left(began: float, done_then: float, done: float) -> str:
    if done <= done_then:
        return ""
    seconds = (time.monotonic() - began) * (1 - done) / (done - done_then)
    return f", {timedelta(seconds=round(seconds))} left"


@contextmanager
def _bar(label: str, done: float) -> Iterator[Callable[[float], None]]:
    from rich import progress as parts
    from rich.console import Console

    columns = (parts.BarColumn(), parts.TaskProgressColumn(), parts.TimeRemainingColumn())
    title = parts.TextColumn("{task.description}", markup=False)
    with parts.Progress(
        title, *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(printable(label), total=1.0, completed=done)  # type: ignore[arg-type]
        yield lambda done: bar.update(task, completed=done)
