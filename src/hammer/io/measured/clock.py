"""From the time columns of measured tables to the seconds of a run."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from hammer.errors import CaseError
from hammer.io.headings import split_unit
from hammer.io.measured.stamps import (
    DAY,
    ORDERS,
    SECOND,
    BadStamp,
    Stamps,
    day_of,
    is_stamp,
    offset_of,
    read_stamps,
)
from hammer.io.measured.table import RawColumn, Table, is_gap
from hammer.model.faults import Fault, shown, suggestion
from hammer.model.units import to_si
from hammer.results.result import Array

_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[-+][0-9]{1,2}(?::?[0-5][0-9])?)?(?![a-z])", re.IGNORECASE)
_DATE_WORD = re.compile("date|datum|fecha|stamp|stempel", re.IGNORECASE)
SERIALS = (25_569, 73_051)  # the years 1970 to 2100, in a spreadsheet's days
_SAME = 1e-9  # s


def holds_stamps(column: RawColumn) -> bool:
    if not isinstance(column.cells, list):
        return column.cells.dtype.kind == "M"
    return is_stamp(next((cell for cell in column.cells if not is_gap(cell)), ""))


def with_serials_as_dates(table: Table, column: RawColumn) -> RawColumn:
    """A spreadsheet saves a date that has no format as days since 1899, which must not pass for seconds."""
    is_span = not isinstance(column.cells, list) and column.cells.dtype.kind == "m"
    if (
        is_span
        or holds_stamps(column)
        or not _DATE_WORD.search(column.heading)
        or split_unit(column.heading)[1]
    ):
        return column
    days, unit = table.numbers(column)
    known = days[np.isfinite(days)]
    if unit or column.remark or not len(known) or known.min() < SERIALS[0] or known.max() > SERIALS[1]:
        return column
    stamps = np.rint(days * (DAY / 10_000)) * 10  # in µs: a serial has no finer digits
    return column._replace(cells=np.datetime64("1899-12-30", "us") + stamps.astype("timedelta64[us]"))


@dataclass
class Clock:
    """The dates and times of day of those `rows` of a table that have one."""

    table: Table
    rows: Array
    stamps: Stamps
    texts: Sequence[str]

    @classmethod
    def read(cls, table: Table, columns: list[RawColumn]) -> Clock:
        """From one column, or from one of dates and one of times."""
        parts = [_texts(column) for column in columns]
        if len(parts) == 2:
            parts.sort(key=lambda cells: any(re.search("[1-9]:|:[1-9]|:0[1-9]", cell) for cell in cells))
            parts[0] = [re.sub("[T ]0?0:00(:00[.0]*)?$", "", cell) for cell in parts[0]]
        rows = [row for row in range(len(parts[0])) if not any(is_gap(cells[row]) for cells in parts)]
        texts = [" ".join(cells[row] for cells in parts) for row in rows]
        try:
            stamps = read_stamps(texts)
        except BadStamp as error:
            raise table.error(f"{texts[error.row]!r:.60} {error}", rows[error.row]) from None
        if not any(stamps.zones) and (
            zone := _ZONE.search(" ".join(f"{c.heading} {c.remark}" for c in columns))
        ):
            stamps = stamps._replace(zones=[zone[0]] * len(rows))
        clock = cls(table, np.array(rows, dtype=np.intp), stamps, texts)
        if not rows:
            raise table.error("has no times. Fill in their column.")
        clock._refuse_mixed([bool(date) for date in stamps.dates], "has a date")
        zones = {zone: zone if offset_of(zone) is None else True for zone in set(stamps.zones)}
        clock._refuse_mixed([zones[zone] for zone in stamps.zones], "has such a time zone")
        return clock

    def _refuse_mixed(self, kinds: list[Any], what: str) -> None:
        if len(set(kinds)) > 1:
            row = next(row for row, kind in enumerate(kinds) if kind != kinds[0])
            raise self.table.error(
                f"only one of {self.texts[0]!r:.60} and {self.texts[row]!r:.60} {what}. Write all stamps "
                "alike, as 2024-03-05 14:30:00, or with an offset, as 2024-03-05 14:30:00+01:00.",
                self.rows[row],
            )

    @property
    def dated(self) -> bool:
        return bool(self.stamps.dates[0])

    @property
    def offsets(self) -> Array | None:
        known = {zone: offset_of(zone) for zone in set(self.stamps.zones)}
        return None if None in known.values() else np.array([known[zone] for zone in self.stamps.zones])

    def instants(self, order: str) -> Array | None:
        """In ns, and in UTC if they have offsets; None if a date does not exist in this order."""
        times, offsets = self.stamps.clock, self.offsets
        if self.dated:
            days = {date: day_of(date, order) for date in set(self.stamps.dates)}
            if None in days.values():
                return None
            times = times + DAY * np.array([days[date] for date in self.stamps.dates])
        elif times.max() < (period := self.stamps.period):
            # Past midnight the clock starts again. It only seems to leap forwards if the newest row is first.
            steps = np.diff(times, prepend=times[0])
            rising = np.sign((steps + period // 2) % period - period // 2).sum() >= 0
            wraps = (steps < -period // 2) * 1 if rising else (steps > period // 2) * -1
            times = times + period * np.cumsum(wraps)
        return times if offsets is None else times - offsets


def _texts(column: RawColumn) -> list[str]:
    if isinstance(column.cells, list):
        return column.cells
    return np.datetime_as_string(column.cells).tolist()  # type: ignore[no-any-return]


def read_start(start: Any) -> float | Clock | None:
    """A number of seconds, or else a stamp."""
    if start is None:
        return None
    text = str(start).strip()
    if isinstance(start, str | datetime.date | datetime.time | np.datetime64) and is_stamp(text):
        table = Table("start", [RawColumn("start", [text])], lambda row: "as given")
        return Clock.read(table, table.columns)
    try:
        seconds = to_si(start, "s") if isinstance(start, str) else start
    except Fault:
        seconds = None
    if not isinstance(seconds, Real) or not math.isfinite(seconds):
        raise CaseError(f'start is {shown(start)}. Give a date-time, as "2024-03-05 14:30:00", or seconds.')
    return float(seconds)


def seconds_of(clocks: list[Clock], start: float | Clock | None, dates: str | None) -> list[Array]:
    """The times of each clock's rows from `start`, or else from the earliest of them all."""
    if dates is not None and dates not in ORDERS:
        raise CaseError(f"dates is {shown(dates)}. {suggestion(dates, ORDERS, 'orders')}")
    first = clocks[0]
    for clock in clocks[1:]:
        if (clock.dated, clock.offsets is None) != (first.dated, first.offsets is None):
            raise clock.table.error(
                f"its stamps, as {clock.texts[0]!r:.60}, cannot be set against {first.texts[0]!r:.60} of "
                f"{first.table.name}. Give both a date, and both or neither a time zone."
            )
    every = [*clocks, start] if isinstance(start, Clock) else clocks
    open_dates = [
        (clock, date) for clock in every for date in dict.fromkeys(clock.stamps.dates) if _is_open(date)
    ]
    orders = [dates] if dates else _likely_orders([date for _, date in open_dates])
    readings = [found for order in orders if (found := _from_start(clocks, start, ORDERS[order])) is not None]
    if not readings:
        order = ORDERS[orders[0]]
        clock, row = next(
            (clock, row)
            for clock in every
            for row, date in enumerate(clock.stamps.dates)
            if date and day_of(date, order) is None
        )
        problem = f"is no date, if read {orders[0]}" if open_dates else "is no date"
        raise clock.table.error(
            f"{clock.texts[row]!r:.60} {problem}. Write dates as 2024-03-05.", clock.rows[row]
        )
    if any(
        np.abs(a - b).max() > _SAME for other in readings[1:] for a, b in zip(readings[0], other, strict=True)
    ):
        clock, date = open_dates[0]
        raise clock.table.error(
            f"the date {date!r} is ambiguous: it may be {' or '.join(orders)}. Say which, as with "
            'dates="day-first", or write dates as 2024-03-05.',
            clock.rows[clock.stamps.dates.index(date)],
        )
    if start is None and (first.dated or any(clock.stamps.clock[0] for clock in clocks)):
        clock, times = min(zip(clocks, readings[0], strict=True), key=lambda pair: pair[1].min())
        earliest = clock.texts[int(times.argmin())]
        clock.table.notice(
            "start-assumed",
            "",
            f"its first stamp, {earliest}, is taken as t = 0. Give `start` to name another.",
        )
    return readings[0]


def _is_open(date: str) -> bool:
    return re.fullmatch("[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]+", date) is not None


def _likely_orders(dates: list[str]) -> list[str]:
    if all(re.fullmatch(r".*\.[0-9]{4}", date) for date in dates):  # no country writes 03.05.2024 month-first
        return ["day-first"]
    return [order for order in ORDERS if order != "year-first" or all(len(date) == 8 for date in dates)]


def _from_start(clocks: list[Clock], start: float | Clock | None, order: str) -> list[Array] | None:
    instants = [times for clock in clocks if (times := clock.instants(order)) is not None]
    if len(instants) < len(clocks):
        return None
    if not clocks[0].dated:  # a second logger may have begun just past midnight
        period = clocks[0].stamps.period
        instants = [times - period * round(int(times[0] - instants[0][0]) / period) for times in instants]
    zero = earliest = min(int(times.min()) for times in instants)
    if isinstance(start, Clock):
        if (given := start.instants(order)) is None:
            return None
        zero = int(given[0]) - _assumed_offset(clocks, start)
        if not (start.dated and clocks[0].dated):  # the nearest moment at which the clock shows that time
            period, latest = min(start.stamps.period, clocks[0].stamps.period), max(map(np.max, instants))
            zero += period * round((earliest // 2 + int(latest) // 2 - zero) / period)
    return [(times - zero) / SECOND - (start if isinstance(start, float) else 0) for times in instants]


def _assumed_offset(clocks: list[Clock], start: Clock) -> int:
    """A `start` with no time zone is read on the logger's own clock."""
    first, zone = clocks[0], start.stamps.zones[0]
    if zone and (first.offsets is None or start.offsets is None) and zone != first.stamps.zones[0]:
        raise first.table.error(
            f"start is in the time zone {zone}, but the zone of {first.texts[0]!r:.60} is not known to be "
            "that. Give start as the logger's clock showed it, with no zone."
        )
    if zone or first.offsets is None:
        return 0
    offsets = np.unique(np.concatenate([clock.offsets for clock in clocks]))
    if len(offsets) > 1:
        raise first.table.error(
            'the stamps are in more than one time zone. Give start its own, as "…+01:00".'
        )
    return int(offsets[0])
