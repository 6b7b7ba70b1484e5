"""Reading measured tables into traces."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hammer.errors import CaseError, printable
from hammer.io.measured.clock import Clock, holds_stamps, read_start, seconds_of, with_serials_as_dates
from hammer.io.measured.layout import from_sheet, is_file, sheet_of
from hammer.io.measured.matching import Match, Renaming, Wanted, match_columns
from hammer.io.measured.paths import series_patterns
from hammer.io.measured.samples import MISSING_MARKS, OVERLOAD, in_order, one_for_each_time
from hammer.io.measured.table import Table, from_memory
from hammer.io.measured.traces import Measured, Trace
from hammer.io.measured.units import Scale, scale_of
from hammer.io.sheet import Sheet
from hammer.model import Case
from hammer.model.faults import Fault, shown
from hammer.model.liquid import units_for
from hammer.results.result import Array


def read_measured(
    source: Any,
    columns: Mapping[str, str | None] | None = None,
    *,
    case: Case | None = None,
    start: Any = None,
    dates: str | None = None,
    wanted: Wanted | None = None,
) -> Measured:
    """Read a table of readings against time.

    Parameters
    ----------
    source : str, path-like, data frame, xarray.Dataset, structured array, mapping or list
        A CSV file or a workbook, `{"file": ..., "sheet": ...}`, a folder from `Result.to_csv`, a table in
        memory, or a list of these. It has a column of times, and columns headed by an output and perhaps a
        unit, as `nodes.end.pressure (bar)`. A column with no unit is in SI.
    columns : mapping, optional
        Other headings, each with its output and perhaps a unit, or with `"time"`, or with None to leave it
        out. A `*` stands for an id, as in `{"H_*": "nodes.*.head (ft)"}`.
    case : Case, optional
        The elements are checked against it. Its liquid and atmosphere convert units such as "bara".
    start : str, datetime or float, optional
        The date-time, the time of day or the time in s that is t = 0. By default it is the first stamp, and
        times in numbers stay as they are.
    dates : {"day-first", "month-first", "year-first"}, optional
        How to read a date such as 03/05/2024. It is needed only if that changes the times.
    wanted : callable, optional
        Says of an output whether it is needed. With it, a column that matches no output is left out, and so
        is one that is not needed, if it is empty or its element is not in the case.

    Returns
    -------
    Measured
        Its `traces` are in SI, with pressures as gauge in Pa.

    Raises
    ------
    CaseError
        If a column matches no output, or a time, a number or a unit is unclear.

    Examples
    --------
    >>> from hammer.io.measured import read_measured
    >>> logged = {"Time": ["14:30:00.0", "14:30:00.5"], "PT1": [4.0, 5.5]}
    >>> trace = read_measured(logged, {"PT1": "nodes.end.pressure (bar)"}).traces["nodes.end.pressure"]
    >>> trace.time.tolist(), trace.values.tolist()
    ([0.0, 0.5], [400000.0, 550000.0])
    """
    if isinstance(source, Measured):
        if columns or start is not None or dates:
            raise CaseError(
                "The table has been read already. Give columns, start and dates to read_measured."
            )
        return source
    renaming, zero = Renaming(columns), read_start(start)
    tables = _tables(source, renaming, case)
    renaming.refuse_unused(tables)
    matches = [match_columns(table, renaming, case, wanted) for table in tables]
    traces: dict[str, Trace] = {}
    with units_for(case.fluid) if case else nullcontext():
        times = _times(tables, matches, zero, dates)
        for table, (_, readings), seconds in zip(tables, matches, times, strict=True):
            _add_traces(traces, table, readings, seconds, wanted)
    name = printable(source) if isinstance(source, str | PathLike) else ", ".join(t.name for t in tables)
    own = all(table.from_hammer for table in tables)
    own &= all("*" in match.column.pattern for _, readings in matches for match in readings)
    return Measured(traces, [notice for table in tables for notice in table.notices], name, own)


def _tables(source: Any, renaming: Renaming, case: Case | None) -> list[Table]:
    if isinstance(source, list | tuple) and source:
        return [table for each in source for table in _tables(each, renaming, case)]
    if isinstance(source, str | PathLike) and not is_file(source):
        names = [f"{name}.csv" for name in series_patterns() if not name.startswith("field_")]
        if not (files := [Path(source, name) for name in names if Path(source, name).is_file()]):
            raise CaseError(
                f"{printable(source)}: is a folder with no series, such as head.csv. Name a file."
            )
        return _tables(files, renaming, case)
    source = sheet_of(source, case) if is_file(source) else source
    return [from_sheet(source, renaming.is_time) if isinstance(source, Sheet) else from_memory(source)]


def _times(
    tables: list[Table],
    matches: list[tuple[list[Match], list[Match]]],
    start: float | Clock | None,
    dates: str | None,
) -> list[Array]:
    """For each table, the time of each row in s, or NaN."""
    found, clocks = [], {}
    for number, (table, (timed, readings)) in enumerate(zip(tables, matches, strict=True)):
        table.settle_notation([x.column for x in (*timed, *readings) if not holds_stamps(x.column)])
        timed = [x if x.unit else x._replace(column=with_serials_as_dates(table, x.column)) for x in timed]
        stamped = [match.column for match in timed if holds_stamps(match.column)]
        counted = [match for match in timed if not holds_stamps(match.column)]
        if len(counted) > 1 or len(stamped) > 2:
            listed = " and ".join(shown(match.column.heading) for match in timed[:4])
            raise table.error(
                f'has the times {listed}. Name the one to use, as in columns = {{"…": "time"}}.'
            )
        if stamped and (not counted or isinstance(start, Clock)):
            clocks[number] = Clock.read(table, stamped)
            found.append(np.full(len(stamped[0].cells), np.nan))
            continue
        if isinstance(start, Clock):
            raise table.error(
                "its times are numbers, so start must be one too: the time, in s, that is t = 0."
            )
        column = counted[0].column
        if not isinstance(column.cells, list) and column.cells.dtype.kind == "m":
            found.append(column.cells / np.timedelta64(1, "s") - (start or 0.0))
        else:
            seconds, scale = _numbers(table, counted[0], "time", "s")
            found.append(seconds * scale.factor - (start or 0.0))
    if clocks:
        for (number, clock), seconds in zip(
            clocks.items(), seconds_of([*clocks.values()], start, dates), strict=True
        ):
            found[number][clock.rows] = seconds
    return found


def _numbers(table: Table, match: Match, key: str, si: str) -> tuple[Array, Scale]:
    values, unit = table.numbers(match.column)
    try:
        return values, scale_of(table, match.column, key, si, match.unit, unit)
    except Fault as fault:
        raise table.error(f"the column {shown(match.column.heading)}: {fault.message}") from None


def _add_traces(
    traces: dict[str, Trace], table: Table, readings: list[Match], times: Array, wanted: Wanted | None
) -> None:
    rows, missing = in_order(table, times), {}
    for match in readings:
        assert match.output
        path, heading = match.output.path, shown(match.column.heading)
        if path in traces:
            raise table.error(f"{path} is measured twice, the second time as {heading}. Keep one.")
        values, scale = _numbers(table, match, match.output.key, match.output.unit)
        values[np.isin(values, MISSING_MARKS) | (np.abs(values) > OVERLOAD)] = np.nan
        if not (count := np.count_nonzero(np.isfinite(values[rows]))):
            if wanted and not wanted(match.output):
                continue
            raise table.error(f"the column {heading} has no readings. Remove it, or map it to None.")
        if count < len(values):
            missing[path] = len(values) - count
        time, values = one_for_each_time(table, path, times[rows], values[rows])
        traces[path] = Trace(time, values * scale.factor + scale.offset, scale.gauge_assumed)
    if missing:
        listed = ", ".join(f"{count:,} for {path}" for path, count in list(missing.items())[:5])
        table.notice("readings-missing", "", f"of its {len(times):,} rows, some have no reading: {listed}.")
