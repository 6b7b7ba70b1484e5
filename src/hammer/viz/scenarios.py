"""Running the scenarios of a case, for a report or a figure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from hammer.errors import CaseError, HammerError, SolverError
from hammer.model import Case
from hammer.model.events import find_events
from hammer.model.routes import RouteChoice, find_route
from hammer.results.result import Result
from hammer.runs.simulate import simulate
from hammer.viz.recording import shared_budget, with_route_recorded
from hammer.viz.runs import ScenarioRuns, title_of

BASE = "Base case"


def simulate_scenarios(
    case: Case, scenarios: str | Sequence[str] | None = None, *, route: RouteChoice = None, threads: int = 1
) -> ScenarioRuns:
    """Run the scenarios of a case, recording what `write_report` and the figures need.

    Parameters
    ----------
    case : Case
        The network and its `scenarios`.
    scenarios : str or sequence of str, optional
        The names of those to run. By default all are run, after the case itself if that has an event.
    route : str or sequence of str, optional
        The route to record: see `with_route_recorded`.
    threads : int
        The number of threads for a large network.

    Returns
    -------
    dict of str to Result
        By title. A run that failed on the way has its result up to then. A scenario that could not be run
        at all is in the attribute `errors` instead, and the report and the figures say so.

    Raises
    ------
    CaseError
        If a scenario or the route is unknown, or nothing could be run.

    Examples
    --------
    >>> quick = {"scenarios.quick": {"simulation.duration": 5}}
    >>> runs = hammer.viz.simulate_scenarios(hammer.load(hammer.examples.path("valve-slow"), quick))
    >>> list(runs), runs.errors
    (['Base case', 'quick'], {})
    """
    cases = scenario_cases(case, scenarios)
    check_route(cases, route)

    def run(title: str, one: Case) -> Result:
        budget = shared_budget(len(cases))
        return simulate(with_route_recorded(one, own_route(one, route), budget=budget), threads=threads)

    return run_each(cases, run, case if case.scenarios else None)


def scenario_cases(case: Case, names: str | Sequence[str] | None = None) -> dict[str, Case]:
    """By title: the scenarios named; or else all, after the case itself if it has an event of its own."""
    if not names and not case.scenarios:
        return {title_of(case) or "Run 1": case}
    chosen = [names] if isinstance(names, str) else list(dict.fromkeys(names or case.scenarios))
    cases = {name: case.scenario(name) for name in chosen}
    titles = Counter(one.title for one in cases.values())
    found = {
        one.title if one.title and titles[one.title] == 1 and one.title not in cases else name: one
        for name, one in cases.items()
    }
    if names or not find_events(case):
        return found
    base = case.replace({"scenarios": None})
    if any(one.model_copy(update={"title": base.title}) == base for one in found.values()):
        return found
    title = BASE
    while title in found:
        title += "'"
    return {title: base} | found


def check_route(cases: Mapping[str, Case | Result], route: RouteChoice) -> None:
    """Refuse a misspelt route before any run."""
    first = next(iter(cases.values()))
    if route is not None:
        find_route(first.case if isinstance(first, Result) else first, route)


def own_route(case: Case, route: RouteChoice) -> RouteChoice:
    """The route, if this case has it. One that has not is still run and judged."""
    try:
        return None if route is None else find_route(case, route)
    except CaseError:
        return None


def run_each(
    cases: Mapping[str, Case | Result], run: Callable[[str, Case], Result], base: Case | None = None
) -> ScenarioRuns:
    """Run those that are not results already. One that fails does not cost the others."""
    runs = ScenarioRuns(base=base, titles=list(cases))
    for title, case in cases.items():
        try:
            runs[title] = case if isinstance(case, Result) else run(title, case)
        except HammerError as error:
            if isinstance(error, SolverError) and error.result is not None:
                runs[title] = error.result
            else:
                runs.errors[title] = error
    if not runs:
        raise next(iter(runs.errors.values()))
    return runs
