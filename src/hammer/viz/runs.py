"""One result or several, each with a name and a colour; and the checks of a figure's arguments."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath

from hammer.errors import CaseError, HammerError
from hammer.model import Case
from hammer.model.display import Units
from hammer.results.result import Result

Results = Result | Sequence[Result] | Mapping[str, Result]

# The first five are Okabe and Ito's, which most colour-blind readers can tell apart. Green, black, dark red
# and purple are kept for the steady line, the pipe and the limits.
COLOURS = ("#0072b2", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9", "#8a5a2b", "#14246b", "#8c939c")
HIGH, LOW, STEADY, PIPE, RATING, VAPOUR = "#d55e00", "#0072b2", "#009e73", "#333333", "#a4161a", "#7b4ea3"
# From calm to severe. Every shade shows on white.
SHADES = ("#b9cfe0", "#8fbfd6", "#62b0c4", "#3fa4a0", "#5aa86f", "#a3ab3f", "#dfa022", "#ec7c1c", "#dd4f21",
          "#b8232f", "#7d0f3a")  # fmt: skip


class ScenarioRuns(dict[str, Result]):
    """Results by title.

    Attributes
    ----------
    errors : dict of str to HammerError
        By title, why each scenario without a result could not be run.
    titles : list of str
        Those of the results and of the errors, in the order of the case file.
    base : Case or None
        The case whose scenarios they are.
    """

    def __init__(self, base: Case | None = None, titles: Sequence[str] = ()) -> None:
        super().__init__()
        self.base, self.titles = base, list(titles)
        self.errors: dict[str, HammerError] = {}

    @property
    def noun(self) -> str:
        """What a table calls one of them."""
        return "Run" if self.base is None else "Scenario"


def named(results: Results) -> ScenarioRuns:
    """By the keys given, or else by title, by file name or by number: the first that tells them apart."""
    if isinstance(results, ScenarioRuns) and results:
        return results
    if isinstance(results, Result):
        results = [results]
    found = list(results.values()) if isinstance(results, Mapping) else results
    if not isinstance(found, Sequence) or not found or not all(isinstance(one, Result) for one in found):
        raise CaseError("Give a result, a list of results or a dict of them. hammer.simulate makes one.")
    keys = [str(key) for key in results] if isinstance(results, Mapping) else []
    names = names_of([result.case for result in found], keys)
    runs = ScenarioRuns(titles=names)
    runs.update(zip(names, found, strict=True))
    return runs


def names_of(cases: Sequence[Case], keys: Sequence[str] = ()) -> list[str]:
    choices = (
        list(keys),
        [case.title for case in cases],
        [PurePath(case.source or "").stem for case in cases],
        [f"Run {place}" for place in range(1, len(cases) + 1)],
    )
    return next(names for names in choices if all(names) and len(set(names)) == len(cases))


def units_of(runs: Mapping[str, Result], system: str | None) -> Units:
    """The system named, or else that which the first case asks for."""
    return Units.of(next(iter(runs.values())).case, system)


def only(results: Results, figure: str) -> ScenarioRuns:
    if len(runs := named(results)) > 1:
        raise CaseError(f"{figure} shows one result, not {len(runs)}. Draw them one at a time.")
    return runs


def choose(name: str, value: str, options: Collection[str]) -> str:
    if value not in options:
        raise CaseError(f"{name} must be one of {', '.join(options)}; not {value!r}.")
    return value


def title_of(case: Case) -> str:
    return case.title or PurePath(case.source or "").name


def shared_title(runs: ScenarioRuns) -> str:
    titles = {title_of(result.case) for result in runs.values()}
    shared = titles.pop() if len(titles) == 1 else ""
    if runs.base is None:
        return shared
    lone = shared if len(runs) == 1 and not runs.errors else ""
    return ": ".join(dict.fromkeys(filter(None, (title_of(runs.base), lone))))


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def lap(index: int) -> int:
    """How often the colours have been used up before a run's turn. Each lap has its own dashes."""
    return index // len(COLOURS)


def steps_between_records(result: Result) -> int:
    return round((result.time[1] - result.time[0]) / result.run["time_step"]) if len(result.time) > 1 else 1


def shortened(text: str, most: int = 60) -> str:
    """Users' text on one line, with nothing in it that cannot be printed."""
    text = "".join(c if c.isprintable() else "\ufffd" for c in " ".join(text[: 4 * most].split()))
    return text if len(text) <= most else text[: most - 1] + "…"
