"""hammer.optimise"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from hammer.errors import CaseError
from hammer.model import Case, parse_path
from hammer.model.faults import shown
from hammer.model.liquid import units_for
from hammer.studies.bounds import read_bounds
from hammer.studies.counts import check_list
from hammer.studies.criteria import Criteria
from hammer.studies.files import noting_inputs
from hammer.studies.liquids import LIQUID_PATHS
from hammer.studies.optimisation.evolution import Settings
from hammer.studies.optimisation.loading import Loading, Problem, cases_to_optimise
from hammer.studies.optimisation.objective import Candidate, Objective
from hammer.studies.optimisation.optimum import Account, Optimum
from hammer.studies.optimisation.search import Search
from hammer.studies.optimisation.space import Space
from hammer.studies.optimisation.surrogate import Surrogate
from hammer.studies.outputs import Wanted, named_outputs
from hammer.studies.ranges import whole_number

MOST_POPULATION = 100_000


@noting_inputs
def optimise(
    case: Case,
    bounds: Mapping[str, Any],
    minimise: str | Callable[[Candidate], float] | None = None,
    *,
    maximise: str | Callable[[Candidate], float] | None = None,
    outputs: Mapping[str, Wanted] | None = None,
    max_pressure: float | str | None = None,
    min_pressure: float | str | None = None,
    limits: Mapping[str, tuple[Any, Any]] | None = None,
    forbid: Iterable[str] = (),
    across: Any = None,
    lengthen: bool = True,
    seed: int = 0,
    population: int | None = None,
    generations: int = 300,
    tolerance: float = 1e-3,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[float], Any] | None = None,
) -> Optimum:
    """Find the values of several parameters that give the lowest output or cost, within the case's limits.

    The limits are those of `size`, and hold in every one of the case's `scenarios`. The objective is that of
    the scenario in which it is worst. A candidate that is invalid, fails or stops is infeasible.

    The search is differential evolution on cheap runs, with each generation as one batch. Its best candidate
    is then run longer, and with a resolved time step. Where that shows the cheap runs to have flattered it,
    they are corrected and the search goes on.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    bounds : mapping
        For each path, a tuple (low, high) in SI or with units; a list of choices; {"factors": (low, high)}
        on the case's own values; or {"from": low, "to": high, "log": True}. All the matches of a * in a path
        take one value, or one factor.
    minimise, maximise : str or callable
        One of the two: an output such as "network.pressure_head_max", a path that is varied, or a function
        that takes a `hammer.studies.Candidate` and returns a number. NaN makes a candidate infeasible.
    outputs : mapping of str to callable, optional
        Functions of a scenario's series, as in `sweep`, under the names by which the objective takes them.
    max_pressure, min_pressure : float or str, optional
        Limits on the gauge pressure anywhere, in Pa or as a string such as "16 bar".
    limits : mapping, optional
        The (lowest, highest) value allowed for any output of `sweep`. None leaves a side open.
    forbid : iterable of str
        The codes of warnings that make a candidate infeasible.
    across : optional
        Scenarios, in any form that `sweep` takes. Each is applied to every one of the case's own.
    lengthen : bool
        Whether to search with longer runs if the case's duration hides the worst of the best candidate.
    seed : int
        The seed of the search. One seed gives one answer, on any executor and any number of threads.
    population : int, optional
        The candidates in a generation; by default 16, and 8 more for each path.
    generations : int
        The most generations in one round of the search.
    tolerance : float
        A round ends when its candidates agree to this share of the objective's range, or of its value if that
        is less.
    threads : int, optional
        The number of threads; by default, one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the candidates in place of local threads.
    progress : callable, optional
        Called now and then with an estimate of the fraction done, from 0 to 1.

    Returns
    -------
    Optimum
        Its `values` are None if nothing is feasible.

    Raises
    ------
    CaseError
        If a path, a bound, a limit or the objective is wrong, or the objective raises.

    Examples
    --------
    The quickest closure, in s, that keeps the head at the valve below 500 m:

    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> closure, limits = "junctions.end.demand.duration", {"nodes.end.head_max": (None, 500)}
    >>> best = hammer.optimise(case, {closure: (20, 100)}, minimise=closure, limits=limits)
    >>> round(best.values[closure])
    38
    """
    unknowns = read_bounds(case, bounds)
    wanted = {} if outputs is None else named_outputs(outputs)
    objective = Objective(minimise, maximise, [*bounds, *wanted])
    if objective.is_output and objective.path:
        wanted[objective.path] = objective.path
    settings = _settings(16 + 8 * len(unknowns) if population is None else population, generations, tolerance)
    problem = Problem(unknowns, objective, wanted, across, threads, executor)
    forbid = [forbid] if isinstance(forbid, str) else list(forbid)
    (cases, notices), surrogates = cases_to_optimise(case, unknowns), []
    for name, (each, fixed) in cases.items():
        with units_for(each.fluid):
            criteria = Criteria(each, max_pressure, min_pressure, limits, forbid, may_be_none=True)
        loading = Loading(name, each, fixed, criteria, problem)
        check_list(settings.population * len(loading.rows), len(loading.varied))
        if (max_pressure, min_pressure) != (None, None):
            _check_one_liquid(loading.varied)
        surrogates.append(Surrogate(loading))
    notices += loading.across.notices if loading.across else ()
    search = Search(Space(unknowns), surrogates, settings, whole_number("seed", seed, 0), lengthen, progress)
    best, account = search.run(), Account(case, search, objective)
    optimum = account.failure(best, notices) if best.objection else account.answer(best, notices)
    if progress:
        progress(1.0)
    return optimum


def _settings(population: Any, generations: Any, tolerance: Any) -> Settings:
    if whole_number("population", population, 5) > MOST_POPULATION:
        raise CaseError(f"population may be at most {MOST_POPULATION:,}, not {population:,}.")
    if not isinstance(tolerance, float) or not 1e-9 <= tolerance < 1:
        raise CaseError(f"tolerance must be a share from 1e-9 to below 1, not {shown(tolerance)}.")
    return Settings(int(population), whole_number("generations", generations), tolerance)


def _check_one_liquid(varied: Iterable[str]) -> None:
    for path in sorted(varied):
        if parse_path(path) in LIQUID_PATHS:
            raise CaseError(
                f"{path}: cannot vary beside max_pressure or min_pressure, which become heads of one liquid. "
                "Give the case a rating and limits.min_pressure instead."
            )
