"""Outputs that are the user's own functions of a scenario's series."""

from __future__ import annotations

import traceback
from collections.abc import Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, printable
from hammer.model.faults import shown
from hammer.studies.outputs import Output
from hammer.studies.parameters import values_of
from hammer.studies.scenario_cases import case_of
from hammer.studies.scenario_run import BatchSeries, ScenarioRun

if TYPE_CHECKING:
    from hammer.studies.worker import Job

MOST_NAMED = 4  # of a scenario's changes, in a message
_PACKAGE = Path(__file__).parents[1]


def run_of(job: Job, series: BatchSeries, row: int, values: Array | None) -> ScenarioRun:
    """One `row` of a batch, whose parameters have these `values`. With none, it is the case as it stands."""
    parameters, values = ((), np.zeros(0)) if values is None else (job.parameters, values)
    return ScenarioRun(
        series, row, partial(case_of, job.case, parameters, values), partial(values_of, parameters, values)
    )


def tried_on(outputs: Sequence[Output], run: ScenarioRun) -> dict[int, Array]:
    """What each function gives, by its place among the outputs."""
    return {index: _called(output, run) for index, output in enumerate(outputs) if output.function}


def shaped(output: Output, shape: tuple[int, ...]) -> Output:
    return replace(output, shape=shape, dimensions=tuple(f"{output.name}_dim_{i}" for i in range(len(shape))))


def value_of(output: Output, run: ScenarioRun) -> Array:
    value = _called(output, run)
    if value.shape != output.shape:
        raise _fault(
            output,
            run,
            f"gives the shape {value.shape} here, and {output.shape} elsewhere",
            "Runs differ in their steps, so interpolate a series to fixed times with numpy.interp.",
        )
    return value


def _called(output: Output, run: ScenarioRun) -> Array:
    assert output.function
    try:
        given = output.function(run)
    except CancelledError:  # the sweep is ending, and broke off a run that the function had asked for
        raise
    except Exception as error:
        frames = [
            x for x in traceback.extract_tb(error.__traceback__) if _PACKAGE not in Path(x.filename).parents
        ]
        where = f" at line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""
        problem = f"raised {type(error).__name__}{where} ({printable(error):.300})"
        raise _fault(output, run, problem, "Have it return NaN where it has no answer.") from error
    try:
        value = np.asarray(given)
        if value.dtype.kind in "fiub":
            return value
    except ValueError:  # ragged
        pass
    raise _fault(
        output, run, f"returned {shown(given)}", "It must return a real number, or an array of them."
    )


def _fault(output: Output, run: ScenarioRun, problem: str, remedy: str) -> CaseError:
    changes = [f"{path} = {shown(value)}" for path, value in run.parameters.items()]
    named = ", ".join(changes[:MOST_NAMED]) + ", …" * (len(changes) > MOST_NAMED)
    where = f"in the scenario with {named}" if changes else "for the case as it stands"
    return CaseError(f"The function of the output {shown(output.name)} {problem}, {where}. {remedy}")
