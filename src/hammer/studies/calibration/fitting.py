"""hammer.fit"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hammer.codes import Severity, severity_of
from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice
from hammer.io.measured import read_measured
from hammer.io.measured.paths import output_of
from hammer.model import Case, parse_path
from hammer.model.pressures import specific_weight
from hammer.runs.simulate import simulate
from hammer.studies.bounds import Unknown, changes_at, read_bounds, values_at
from hammer.studies.calibration.answer import Answer
from hammer.studies.calibration.effort import plan_scan
from hammer.studies.calibration.findings import findings
from hammer.studies.calibration.found import Fit, FittedTrace
from hammer.studies.calibration.records import is_offset, read_records, unused_samples
from hammer.studies.calibration.refinement import refine
from hammer.studies.calibration.scan import search
from hammer.studies.calibration.space import Space
from hammer.studies.calibration.trials import Trials
from hammer.studies.ranges import whole_number
from hammer.studies.table import scenarios_not_run

GRID_KEYS = ("duration", "time_step", "reaches", "tolerance", "refine")
MOST_NUMBERS = 100
MOST_SAMPLES = 1_000_000
UNKNOWN_ERROR = 0.5  # of the range, beyond which an error is only the bounds'
SEARCH_SHARE, RUNS_IN_SEARCH = 0.6, 3  # of the progress; and for each point of the scan


def fit(
    case: Case,
    measured: Any,
    parameters: Mapping[str, Any],
    *,
    columns: Mapping[str, str | None] | None = None,
    start: Any = None,
    dates: str | None = None,
    changes: bool | str | Iterable[str] = False,
    noise: float | str | Mapping[str, float | str] | None = None,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[float], Any] | None = None,
) -> Fit:
    """Find the values with which a run matches measured series.

    It scans the whole of the bounds, descends from the best points by least squares, and checks the answer
    on a finer grid. Read the `warnings` of the result: they say what the data do not determine.

    Parameters
    ----------
    case : Case
        The network and the event that was measured. Its own values are one of the first guesses. Samples
        after its duration are left out; with no duration, all are fitted.
    measured : str, path-like, data frame, xarray.Dataset, mapping or list
        A table with a column of times, and columns headed by an output and perhaps a unit, as
        `nodes.end.pressure (bar)`; or a list of such tables.
    parameters : mapping
        For each path, its bounds as `(low, high)` in SI or with units, `{"factors": (low, high)}` on each
        element's own value, or a list of choices. `"clock_offset"` is what the loggers' clock reads when the
        run starts, in s. `"clock_offset.OUTPUT"` is that of one logger, and `"zero_offset.OUTPUT"` is by how
        much it reads too high.
    columns : mapping, optional
        Other headings, each with its output and perhaps a unit, or with `"time"`, or with None to skip it.
    start : str, datetime or float, optional
        The date-time, or the time in s, at which the run starts. By default it is the first date-time.
    dates : {"day-first", "month-first", "year-first"}, optional
        How to read a date such as 03/05/2024.
    changes : bool, str or iterable of str
        True to fit only the changes from the steady state, whatever level the readings start at; or the
        outputs for which to do so.
    noise : float, str or mapping, optional
        The standard deviation of the readings, for all or by output, in SI or with a unit. By default it is
        estimated from each trace.
    samples : int, optional
        The number of points in the scan. By default it follows the number of unknowns and the cost of a run.
    seed : int
        The seed of the scan.
    threads : int, optional
        The number of threads; by default, one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the trials in place of local threads. It does not change the answer.
    progress : callable, optional
        Called now and then with a rough fraction done, from 0 to 1.

    Returns
    -------
    Fit
        The `values` and standard `errors` by path, the `rms` misfit, the fitted `case`, and the `warnings`.

    Raises
    ------
    CaseError
        If bounds are wrong, a column matches no output, too few samples fall within the run, or no trial
        can be run.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> run = hammer.simulate(case.replace({"pipes.main.wave_speed": 900}))
    >>> logged = {"time": run.time, "nodes.end.head (m)": run.head("end")}
    >>> found = hammer.fit(case, logged, {"pipes.main.wave_speed": (600, 1400)})
    >>> round(found.values["pipes.main.wave_speed"])
    900
    """
    in_case, offsets = _unknowns(case, parameters)
    seed = whole_number("seed", seed, 0)
    if samples is not None and (samples := whole_number("samples", samples)) > MOST_SAMPLES:
        raise CaseError(f"samples is {samples:,}, and the limit is {MOST_SAMPLES:,}. Narrow the bounds.")
    table = read_measured(measured, columns, case=case, start=start, dates=dates)
    records = read_records(case, table, offsets, len(in_case), changes, noise)
    space = Space(case, in_case, records.offsets, list(parameters))
    _check_size(space, sum(len(logger.time) for logger in records.loggers))
    trials = Trials(space, records.loggers, threads, executor)
    effort = plan_scan(trials, samples, seed)
    report, done = progress or (lambda _: None), SEARCH_SHARE
    trials.on_batch = lambda: report(done * min(trials.runs / (RUNS_IN_SEARCH * effort.samples), 1))
    rough, field = search(trials, *effort, seed)

    def on_grid() -> None:
        nonlocal done
        done += (1 - done) / 3

    trials = trials.narrowed(field[0].point)
    trials.on_batch = lambda: report(done)
    answer = refine(trials, rough, field, on_grid)
    unrun = [
        x._replace(message=x.message.replace("sweep varies", "fit takes")) for x in scenarios_not_run(case)
    ]
    found = _found(
        answer,
        list(parameters),
        [*table.notices, *unused_samples(table, trials.loggers), *unrun],
    )
    report(1.0)
    return found


def _unknowns(case: Case, parameters: Any) -> tuple[list[Unknown], dict[str, Any]]:
    """Those of the case, and the bounds of the loggers' offsets."""
    if not isinstance(case, Case) or not isinstance(parameters, Mapping):
        return read_bounds(case, parameters), {}  # which says what is wrong
    offsets = {path: bounds for path, bounds in parameters.items() if is_offset(path)}
    others = {path: bounds for path, bounds in parameters.items() if path not in offsets}
    in_case = read_bounds(case, others) if others or not offsets else []
    for unknown in in_case:
        table, *keys = parse_path(unknown.path)
        if table == "simulation" and (not keys or keys[0] in GRID_KEYS):
            raise CaseError(f"{unknown.path}: sets the grid, which a fit holds still. Give it in the case.")
    return in_case, offsets


def _check_size(space: Space, samples: int) -> None:
    if (count := space.is_asked[space.numbers].sum()) > MOST_NUMBERS:
        raise CaseError(
            f"There are {count:,} numbers to fit, and the limit is {MOST_NUMBERS}. Let several share one, as "
            'in {"pipes.*.wave_speed": {"factors": (0.8, 1.2)}}.'
        )
    if samples < 2 * count:
        raise CaseError(f"{samples} samples are too few for {count} numbers. Fit fewer, or measure more.")


def _found(answer: Answer, paths: Sequence[str], notices: list[Notice]) -> Fit:
    space, trials, point = answer.misfit.space, answer.misfit.trials, _tidied(answer)

    def asked_at(place: Array) -> dict[str, Any]:
        found = values_at(space.unknowns, space.values(place[None])[0])
        return {path: found[path] for path in paths}

    def by_number(figures: Iterable[Any]) -> dict[str, Any]:
        found = {space.unknowns[index].path: x for index, x in zip(space.numbers, figures, strict=True)}
        return {path: found[path] for path in paths if path in found}

    values, rivals = asked_at(point), [asked_at(rival.point) for rival in answer.rivals]
    numbers, slopes = space.values(point[None])[0], space.slopes(point)[space.numbers]
    errors = {path: math.inf if any(x[path] != values[path] for x in rivals) else 0.0 for path in paths}
    errors |= by_number(np.where(answer.errors > UNKNOWN_ERROR, np.inf, answer.errors * slopes).tolist())
    changes = changes_at(space.in_case, numbers[space.needs_run])
    case, traces = space.case.replace(changes), _traces(answer, numbers)
    return Fit(
        values=values,
        errors=errors,
        rms=_pooled_rms(traces, specific_weight(case)),
        case=case,
        changes=changes,
        warnings=[*findings(answer), *_doubts_of_run(trials, point, answer.misfit.step), *notices],
        traces=traces,
        rivals=rivals,
        correlations=by_number(map(by_number, answer.uncertainty.correlations.tolist())),
        time_step=answer.misfit.step,
        grid_shifts=by_number((answer.shifts * slopes).tolist()),
        runs=trials.runs,
        _unknowns=tuple(each for path in paths for each in space.unknowns if each.path == path),
    )


def _tidied(answer: Answer) -> Array:
    """The best point, in which a number with no effect at all keeps the case's value."""
    space, best = answer.misfit.space, answer.best
    idle, point = space.numbers[~best.jacobian.any(axis=0)], best.point.copy()
    point[idle] = space.first_guess()[idle]
    is_same = len(idle) and np.allclose(answer.misfit(point[None])[0], best.residuals, rtol=0, atol=1e-6)
    return point if is_same else best.point


def _traces(answer: Answer, numbers: Array) -> dict[str, FittedTrace]:
    traces = {}
    for left, reading in zip(answer.noise.leftovers, answer.readings, strict=True):
        logger = left.logger
        time = logger.time - (0 if logger.clock is None else numbers[logger.clock])
        level = numbers[logger.zero] if logger.is_change else 0
        traces[logger.output] = FittedTrace(
            time, logger.values - level, reading - level, left.whole_rms, left.noise, logger.is_change
        )
    return traces


def _pooled_rms(traces: Mapping[str, FittedTrace], weight: float) -> float:
    units = [output_of(output).unit for output in traces]
    as_heads = [unit == "Pa" and "m" in units for unit in units]
    units = ["m" if as_head else unit for unit, as_head in zip(units, as_heads, strict=True)]
    squares = [
        (x.rms / (weight if as_head else 1)) ** 2
        for x, as_head in zip(traces.values(), as_heads, strict=True)
    ]
    counts = [len(x.time) * (unit == units[0]) for x, unit in zip(traces.values(), units, strict=True)]
    return math.sqrt(np.average(squares, weights=counts))


def _doubts_of_run(trials: Trials, point: Array, step: float) -> Iterator[Notice]:
    """The warnings of the fitted run that put the model in doubt, such as that the column parts."""
    case = trials.case_at(point).replace(trials.settings(step) | {"record.interval": trials.duration})
    for notice in simulate(case).warnings:
        if severity_of(notice.code) == Severity.DOUBT or notice.code == "drained":
            yield notice
