"""From measured traces to loggers: their offsets, their noise, and the stretch that a run can match."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hammer.errors import CaseError, Notice
from hammer.io.measured import Measured, Trace
from hammer.io.measured.paths import output_of
from hammer.model import Case
from hammer.model.faults import Fault, reported, shown, suggestion, under
from hammer.model.liquid import units_for
from hammer.model.scalars import Number
from hammer.studies.bounds import Unknown
from hammer.studies.calibration.logger import FEWEST_SAMPLES, Logger, despiked

CLOCK, ZERO = OFFSETS = "clock_offset", "zero_offset"
LEVEL_NOISES = 5  # by which the first of some changes may miss their true zero
REMEDY = "Give `start` if the run begins at another time, or a longer simulation.duration."
UNUSED_SHARE = 0.01  # of the samples, which may be left out without a word


class Records(NamedTuple):
    loggers: list[Logger]
    offsets: list[Unknown]


def is_offset(path: Any) -> bool:
    return isinstance(path, str) and path.partition(".")[0] in OFFSETS


def read_records(
    case: Case, measured: Measured, offsets: Mapping[str, Any], first_column: int, changes: Any, noise: Any
) -> Records:
    """The `offsets` become the columns of a point from `first_column` on."""
    traces = measured.traces
    columns: dict[str, dict[str, int]] = {CLOCK: {}, ZERO: {}}
    unknowns = []
    with units_for(case.fluid):
        noises = _noises(traces, noise)
        for column, (path, bounds) in enumerate(offsets.items(), first_column):
            kind, _, named = path.partition(".")
            outputs = [_measured_output(path, named, traces)] if named else list(traces)
            if twice := columns[kind].keys() & outputs:
                raise CaseError(f"{path}: {min(twice)} has a {kind} already. Give it one.")
            columns[kind] |= dict.fromkeys(outputs, column)
            unknown = _offset(path, bounds, Number("s") if kind == CLOCK else _difference(path, outputs))
            if kind == CLOCK and (duration := case.simulation.duration):
                unknown = _near_event(unknown, [traces[output] for output in outputs], duration)
            unknowns.append(unknown)
    changed, loggers = _changed(traces, changes), []
    for output, trace in traces.items():
        clock, zero = columns[CLOCK].get(output), columns[ZERO].get(output)
        offset = None if clock is None else unknowns[clock - first_column]
        kept = _within_run(case, measured, output, offset)
        time, values = trace.time[kept], trace.values[kept]
        logger = Logger(output, time, values, output in changed, noises.get(output), clock, zero)
        if logger.is_change and zero is None:
            logger = replace(logger, zero=first_column + len(unknowns))
            unknowns.append(_level(logger))
        loggers.append(logger)
    return Records(loggers, unknowns)


def _measured_output(where: str, name: Any, traces: Mapping[str, Trace]) -> str:
    try:
        path = output_of(str(name)).path
    except Fault:
        path = str(name)
    if path not in traces:
        raise CaseError(f"{where}: {shown(name)} is not measured. {suggestion(path, traces, 'outputs')}")
    return path


def _difference(where: str, outputs: Iterable[str], **bounds: float) -> Number:
    """The form of a difference between two readings."""
    units = {output_of(output).unit for output in outputs}
    if len(units) > 1:
        raise CaseError(f"{where}: the measured outputs differ in their units, so give each one its own.")
    unit = units.pop()
    return Number(unit, measure="head" if unit == "m" else "step", **bounds)


def _offset(path: str, bounds: Any, number: Number) -> Unknown:
    if isinstance(bounds, Mapping) and bounds.keys() == {"from", "to"}:
        bounds = bounds["from"], bounds["to"]
    if not isinstance(bounds, tuple) or len(bounds) != 2:
        raise CaseError(f"{path}: needs bounds in round brackets, such as (-2, 2), not {shown(bounds)}.")
    with reported(None), under(*path.split(".")):
        low, high = (number.read(end) for end in bounds)
    if not low < high:
        raise CaseError(f"{path}: the bounds must run from low to high, not {low:g} to {high:g}.")
    return Unknown(path, (), low, high, number.unit or "1")


def _level(logger: Logger) -> Unknown:
    """The level from which changes count. If they were taken from a first reading, that had its noise too."""
    low, high = sorted((0.0, float(logger.values[0])))
    margin = LEVEL_NOISES * logger.noise
    return Unknown(f"{ZERO}.{logger.output}", (), low - margin, high + margin)


def _noises(traces: Mapping[str, Trace], noise: Any) -> dict[str, float]:
    if noise is None:
        return {}
    if isinstance(noise, Mapping):
        groups = [([_measured_output("noise", name, traces)], value) for name, value in noise.items()]
    else:
        groups = [(list(traces), noise)]
    with reported(None), under("noise"):
        return {path: _difference("noise", paths, gt=0).read(x) for paths, x in groups for path in paths}


def _changed(traces: Mapping[str, Trace], changes: Any) -> set[str]:
    if isinstance(changes, bool | np.bool_):
        return set(traces if changes else ())
    names = [changes] if isinstance(changes, str) or not isinstance(changes, Iterable) else changes
    return {_measured_output("changes", name, traces) for name in names}


def _near_event(clock: Unknown, traces: Iterable[Trace], duration: float) -> Unknown:
    """Bounds that are wider than the run, narrowed to those that put the first large swing within it.

    Otherwise each trial would have to last for the whole range.
    """
    if clock.high - clock.low <= duration:
        return clock
    clearest, when = 0.0, clock.low
    for trace in traces:
        kept = (trace.time >= clock.low) & (trace.time <= clock.high + duration)
        if kept.sum() >= FEWEST_SAMPLES:
            time, values = trace.time[kept], despiked(trace.values[kept])
            # Against the level of half a run earlier, so that a slow drift is no event.
            moves = np.abs(values - values[np.searchsorted(time, time - duration / 2)])
            if (clarity := moves.max() / Logger("", time, trace.values[kept]).noise) > clearest:
                clearest, when = clarity, float(time[np.argmax(moves >= moves.max() / 2)])
    low = min(max(when - 0.95 * duration, clock.low), clock.high - duration)
    return replace(clock, low=low, high=low + duration)


def _within_run(case: Case, measured: Measured, output: str, clock: Unknown | None) -> slice:
    """The samples that may fall within the run. They are the same for every trial, whatever its offset."""
    time, duration = measured.traces[output].time, case.simulation.duration or math.inf
    first, last = (clock.low, clock.high + duration) if clock else (0.0, duration)
    kept = slice(np.searchsorted(time, first - 1e-9), np.searchsorted(time, last + 1e-9))
    count = len(time[kept])
    stretch = f"from {first:.10g} s " + ("on" if math.isinf(last) else f"to {last:.10g} s")
    if count < FEWEST_SAMPLES:
        raise CaseError(
            f"{measured.name}: {output} has {count} samples {stretch}, and a fit needs {FEWEST_SAMPLES}. "
            f"Its times run from {time[0]:.10g} s to {time[-1]:.10g} s. {REMEDY}"
        )
    return kept


def unused_samples(measured: Measured, loggers: Iterable[Logger]) -> list[Notice]:
    """Of the first logger that has many, since the remedy is the same for all."""
    for logger in loggers:
        count, total = len(logger.time), len(measured.traces[logger.output].time)
        if count < (1 - UNUSED_SHARE) * total:
            stretch = f"from {logger.time[0]:.10g} s to {logger.time[-1]:.10g} s"
            message = f"Only {count:,} of its {total:,} samples are fitted: those {stretch}. {REMEDY}"
            return [Notice("samples-unused", logger.output, message)]
    return []
