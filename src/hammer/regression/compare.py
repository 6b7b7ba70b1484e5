"""Comparing a result with another, with a measurement, or with what another program gave."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from hammer.errors import CaseError
from hammer.io.measured.layout import is_file, sheet_of
from hammer.model.faults import reported, shown, under
from hammer.model.units import to_si
from hammer.regression import sources
from hammer.regression.comparison import Comparison, ComparisonWarning
from hammer.regression.findings import Findings
from hammer.regression.result_pair import ResultPair
from hammer.regression.selection import Selection
from hammer.regression.series_error import SeriesError
from hammer.regression.tolerances import ERRORS, ErrorLimit, Tolerances, amount
from hammer.regression.traces import Rules, TracePair, errors_between
from hammer.regression.values import compare_values
from hammer.results.result import Result

Errors = Callable[[], dict[str, SeriesError]]


def compare(
    actual: Any,
    expected: Any,
    *,
    series: bool = True,
    only: str | Sequence[str] | None = None,
    window: tuple[float | str | None, float | str | None] | None = None,
    changes: bool = False,
    scatter: bool | float | str = False,
    columns: Mapping[str, str | None] | None = None,
    start: Any = None,
    dates: str | None = None,
    **tolerances: float | str | None,
) -> Comparison:
    """Compare a result with a reference, within tolerances.

    Parameters
    ----------
    actual, expected : Result, file, folder, data frame, xarray.Dataset, structured array or mapping
        The reference comes second. Either may be a result or its file, a measured table, the CSV files
        of a result, or single values such as `{"nodes.end.head_max": 540}`. Or both are tables of sweeps.
    series : bool
        Whether to compare the time series as well as the extremes and envelopes.
    only : list of str, optional
        The ids or paths to compare, such as "end", "links.main.flow" or "nodes.J*.head".
    window : (float, float), optional
        Compare series alone, and only between these times, in s. None leaves an end open.
    changes : bool
        Compare series alone, each less its value at t = 0.
    scatter : bool, float or str
        Where cavities make a run chaotic, allow for the error that the reference states, or for this one,
        in m. After the first cavity, only extremes are then compared.
    columns, start, dates : optional
        For a measured table: the output of each heading, the date-time that is t = 0, and "day-first" or
        "month-first". See `hammer.io.measured.read_measured`.
    **tolerances : float or str
        SI numbers, or strings such as "5 cm". They are `head` and `level` (0.001 m), `flow` (1e-6 m³/s),
        `volume` (1e-6 m³), `force` (1 N), `power` (100 W), `speed` and `opening` (1e-5), `pressure` (as
        `head`), `relative` (0, a share of the largest swing) and `time` (in s, how early or late a value may
        come). With `rms`, `peak` or `timing`, such as "2 m", "5%" or "10 ms", series are judged by those
        errors instead of value by value.

    Returns
    -------
    Comparison
        It is true if the results agree, and prints what differs. Its `errors` has the RMS, peak and timing
        errors of each series.

    Raises
    ------
    CaseError
        If a file cannot be read, a column or an entry of `only` matches nothing, or a tolerance is unknown
        or negative.

    Warns
    -----
    ComparisonWarning
        If it passes with a caution, as when the readings cover only part of the run.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> higher = case.replace({"reservoirs.basin.head": 400.01})
    >>> runs = hammer.simulate(higher), hammer.simulate(case)
    >>> hammer.compare(*runs).passed, hammer.compare(*runs, head="2 cm").passed
    (False, True)
    >>> logged = {"time (s)": runs[1].time, "nodes.end.head (m)": runs[1].head("end") + 0.5}
    >>> round(hammer.compare(runs[1], logged, rms="1 m").errors["nodes.end.head"].rms, 3)
    0.5
    """
    rules = _rules(series, window, changes, tolerances)
    limits = Tolerances.read({name: x for name, x in tolerances.items() if name not in ERRORS})
    error = bool(scatter) if isinstance(scatter, bool) else amount("scatter", scatter, "m")
    reading = {
        key: x for key, x in {"columns": columns, "start": start, "dates": dates}.items() if x is not None
    }
    with ExitStack() as stack, np.errstate(all="ignore"):
        sides = [sources.opened(side, stack) for side in (actual, expected)]
        case = sources.case_of(sides)
        sides = [sheet_of(side, case) if is_file(side) else side for side in sides]
        cases = [side.case for side in sides if isinstance(side, Result)]
        found = Findings(limits, Selection(only, cases))
        errors, measured = _compare(sides, found, rules, error, reading)
    found.selection.refuse_unused()
    if not found.differences and not found.mismatches:
        found.mismatches.append("Nothing was compared: the two sides have no value in common.")
    found.differences.sort(key=lambda difference: (-difference.excess, -difference.size))
    comparison = Comparison(
        list(dict.fromkeys(found.mismatches)),
        found.differences,
        list(dict.fromkeys([*found.cautions, *found.notes])),
        limits,
        case.report.units if case else getattr(sides[0], "attrs", {}).get("report_units", "si"),
        list(dict.fromkeys(found.cautions)),
        found.values,
        found.quantity_units,
        errors,
        measured or bool(found.selection),
    )
    if comparison.passed and comparison.cautions:
        warnings.warn(" ".join(comparison.cautions), ComparisonWarning, stacklevel=2)
    return comparison


def _rules(series: bool, window: Any, changes: bool, tolerances: dict[str, Any]) -> Rules:
    given = {name: value for name, value in tolerances.items() if value is not None}
    rms, peak = (ErrorLimit.read(name, given[name]) if name in given else None for name in ("rms", "peak"))
    timing = amount("timing", given["timing"], "s") if "timing" in given else None
    return Rules(
        None if window is None else _window(window), changes, series, rms, peak, timing, frozenset(given)
    )


def _window(window: Any) -> tuple[float, float]:
    if isinstance(window, tuple | list) and len(window) == 2:
        with reported(None), under("window"):
            first, last = (to_si(end, "s") if isinstance(end, str) else end for end in window)
        first, last = -math.inf if first is None else first, math.inf if last is None else last
        if isinstance(first, Real) and isinstance(last, Real) and float(first) <= float(last):
            return float(first), float(last)
    raise CaseError(f"window is {shown(window)}. Give a first and a later time, in s, as (0, 20).")


def _compare(
    sides: list[Any], found: Findings, rules: Rules, scatter: bool | float, reading: dict[str, Any]
) -> tuple[Errors, bool]:
    """What gives the errors of the series, and whether they were judged as traces."""
    sweeps = all(map(sources.is_sweep, sides))
    if reading and (sweeps or all(isinstance(side, Result) for side in sides)):
        raise CaseError(f"{next(iter(reading))} applies to a measured table, and neither side is one.")
    if sweeps:
        from hammer.regression.sweeps import compare_sweeps

        if rules.series_alone:
            raise CaseError("window, changes, rms, peak and timing do not apply to the tables of sweeps.")
        compare_sweeps(sides, found, rules.series, scatter)
        return dict, False
    if any(sources.is_sweep(side) and not sources.is_one_scenario(side) for side in sides):
        raise CaseError(
            "The table of a sweep can be compared only with another. To compare one of its scenarios "
            "with a run or a measurement, select it first, as with table.isel(...)."
        )
    if all(isinstance(side, Result) for side in sides) and not rules.series_alone:
        ResultPair(sides[0], sides[1], found, scatter).compare(rules.series)
        return partial(errors_between, sides[0], sides[1], found.selection), False
    if not isinstance(scatter, bool):
        raise CaseError("scatter applies to two whole results, or two sweeps. Give tolerances instead.")
    return partial(dict, _compare_tables(sides, found, rules, reading)), True


def _compare_tables(
    sides: list[Any], found: Findings, rules: Rules, reading: dict[str, Any]
) -> dict[str, SeriesError]:
    case, chosen = sources.case_of(sides), {"wanted": found.selection.wants} if found.selection else {}
    read: list[Any] = [
        side if isinstance(side, Result) else sources.tabled(side, case, own | chosen, found.notes)
        for side, own in zip(sides, (reading if case else _needed(sides[0], reading), reading), strict=True)
    ]
    traces = [side if isinstance(side, Result) else side.measured for side in read]
    values = [side if isinstance(side, Result) else side.values for side in read]
    whole = all(isinstance(side, Result) or side.folder for side in read)
    errors, finals = {}, True
    if None in traces:
        if rules.series_alone or reading:
            raise CaseError("A table of single values has no series. Give it tolerances such as head alone.")
    elif rules.series or not whole or rules.series_alone:
        errors = TracePair((traces[0], traces[1]), found, rules).compare()
        finals = all(
            math.isclose(x.actual.time[-1], x.expected.time[-1], rel_tol=1e-9) for x in errors.values()
        )
    if rules.series_alone and whole:
        found.notes.append("Only the time series were compared.")
    elif all(values) and (whole or None in traces):
        compare_values(values, found, whole, finals, any(getattr(side, "own", False) for side in read))
        found.notes += ["Envelopes and cavities are not read from CSV files."] * whole
    return errors


def _needed(first: Any, reading: dict[str, Any]) -> dict[str, Any]:
    """Of two tables, the first may be a run's, and need no `columns` or `start`."""
    for fewer in ({}, {key: x for key, x in reading.items() if key != "columns"}) if reading else ():
        with suppress(CaseError):
            measured = sources.tabled(first, None, fewer, []).measured
            if not measured or fewer or all(notice.code != "start-assumed" for notice in measured.notices):
                return fewer
    return reading
