"""One whole run, or as many as an automatic time step needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Inputs
from hammer.engine.plan import Plan
from hammer.engine.recorder import Recorder
from hammer.engine.runner import Runner, failure
from hammer.errors import CaseError, SolverError
from hammer.model import Case
from hammer.results.collect import collect
from hammer.results.result import Result
from hammer.runs.refinement import Ladder, refines

Progress = Callable[[float], Any] | None
ONLY_ROW = np.zeros(1, dtype=np.intp)


class Finished(NamedTuple):
    """A run whose result has yet to be collected."""

    recorder: Recorder
    runner: Runner
    error: float | None = None


def simulate(case: Case, *, threads: int = 1, progress: Callable[[float], Any] | None = None) -> Result:
    """Run a case from its steady state to its duration.

    An automatic time step is shortened until the extremes settle. ``result.run["error"]`` is then their
    estimated error, in m.

    Parameters
    ----------
    case : Case
        The network, its events and the settings of the run.
    threads : int
        The number of threads for a large network. It does not change the results.
    progress : callable, optional
        Called now and then with the fraction done, from 0 to 1.

    Returns
    -------
    Result
        The time series, extremes, envelopes and warnings, in SI.

    Raises
    ------
    CaseError
        If the case is invalid or has no steady state.
    SolverError
        If the run fails. Its `result` holds the run up to the failure.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> result = hammer.simulate(case)
    >>> round(result.summary()["nodes"]["end"]["head_max"])
    540
    """
    if not isinstance(threads, int) or threads < 1:
        raise CaseError(f"threads must be a whole number of at least 1, not {threads!r}.")
    plan = Plan(Inputs(case))
    recorder, runner, error = (resolve if refines(case) else run_once)(plan, threads, progress)
    result = collect(recorder, runner, error=error)
    if failed := failure(runner.packed, 0):
        where, when, message = failed
        raise SolverError(f"{case.source}: {message}" if case.source else message, where, when, result)
    return result


def run_once(plan: Plan, threads: int = 1, progress: Progress = None, record: bool = True) -> Finished:
    recorder = Recorder(plan, None if record else ())
    packed = plan.pack()
    recorder.attach()
    runner = Runner(packed, threads)
    runner.run(progress)
    return Finished(recorder, runner)


def resolve(first: Plan, threads: int = 1, progress: Progress = None, record: bool = True) -> Finished:
    """The finest run of the ladder that does not fail. A failure at the first estimate is the answer."""
    ladder = Ladder(first)
    Recorder(first, None if record else ())  # refuses too large a record before any run
    works = list(ladder.ahead().values()) if progress else []
    answer: Finished | None = None
    rungs = 0

    def tell(done: float) -> None:
        """The share of the most that the ladder may take: it ends sooner if the extremes settle."""
        assert progress
        progress(min((sum(works[:rungs]) + done * works[rungs]) / sum(works), 1 - 1e-9))

    while len(ladder.rows):
        try:
            plan = first if ladder.rung == 0 else ladder.plan(ONLY_ROW)
            run = run_once(plan, threads, tell if progress else None, record and ladder.answers)
        except CaseError:
            if ladder.rung == 0:
                raise
        else:
            ran = not failure(plan.packed, 0)
            error = float(ladder.note(ONLY_ROW, plan, np.array([ran]))[0])
            if ladder.answers and (ran or answer is None):
                answer = run._replace(error=None if math.isnan(error) else error)
        ladder.climb()
        rungs += 1
    assert answer
    if progress:
        progress(1.0)
    return answer
