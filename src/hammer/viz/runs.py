"""One result or several, each with a name and a colour; and the checks of a figure's arguments."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

from hammer.errors import CaseError
from hammer.model import Case
from hammer.results.result import Result

Results = Result | Sequence[Result] | Mapping[str, Result]

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d5d5d", "#000000")
HIGH, LOW, STEADY, PIPE, RATING, VAPOUR = "#d55e00", "#0072b2", "#009e73", "#333333", "#a4161a", "#7b4ea3"
# From calm to severe. Every shade shows on white.
SHADES = ("#b9cfe0", "#8fbfd6", "#62b0c4", "#3fa4a0", "#5aa86f", "#a3ab3f", "#dfa022", "#ec7c1c", "#dd4f21",
          "#b8232f", "#7d0f3a")  # fmt: skip


def named(results: Results) -> dict[str, Result]:
    """By the keys given, or else by title, by file name or by number: the first that tells them apart."""
    if isinstance(results, Result):
        results = [results]
    found = list(results.values()) if isinstance(results, Mapping) else results
    if not isinstance(found, Sequence) or not found or not all(isinstance(one, Result) for one in found):
        raise CaseError("Give a result, a list of results or a dict of them. hammer.simulate makes one.")
    choices = (
        [str(key) for key in results] if isinstance(results, Mapping) else [],
        [result.case.title for result in found],
        [PurePath(result.case.source or "").stem for result in found],
        [f"Run {place}" for place in range(1, len(found) + 1)],
    )
    names = next(names for names in choices if all(names) and len(set(names)) == len(found))
    return dict(zip(names, found, strict=True))


def only(results: Results, figure: str) -> dict[str, Result]:
    if len(runs := named(results)) > 1:
        raise CaseError(f"{figure} shows one result, not {len(runs)}. Draw them one at a time.")
    return runs


def choose(name: str, value: str, options: Collection[str]) -> str:
    if value not in options:
        raise CaseError(f"{name} must be one of {', '.join(options)}; not {value!r}.")
    return value


def title_of(case: Case) -> str:
    return case.title or PurePath(case.source or "").name


def shared_title(runs: Mapping[str, Result]) -> str:
    titles = {title_of(result.case) for result in runs.values()}
    return titles.pop() if len(titles) == 1 else ""


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def steps_between_records(result: Result) -> int:
    return round((result.time[1] - result.time[0]) / result.run["time_step"]) if len(result.time) > 1 else 1


def shortened(text: str, most: int = 60) -> str:
    """Users' text on one line, with nothing in it that cannot be printed."""
    text = "".join(c if c.isprintable() else "\ufffd" for c in " ".join(text[: 4 * most].split()))
    return text if len(text) <= most else text[: most - 1] + "…"
