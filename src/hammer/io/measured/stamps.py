"""Dates and times of day as loggers write them. A date that can be read in two ways is never guessed."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hammer.results.result import Array

SECOND = 10**9  # stamps are whole nanoseconds, since a float would blur them
HOUR, DAY = 3600 * SECOND, 86400 * SECOND
ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DATE = (
    r"[0-9]{4}(?P<mark>[-/.])[0-9]{1,2}(?P=mark)[0-9]{1,2}"
    r"|[0-9]{1,2}(?P<other>[-/.])[0-9]{1,2}(?P=other)(?:[0-9]{4}|[0-9]{2})"
    rf"|[0-9]{{1,2}}[-/. ]{{0,2}}{_MONTH}[-/, ]{{0,2}}(?:[0-9]{{4}}|[0-9]{{2}})"
    rf"|{_MONTH}[- ][0-9]{{1,2}},?[- ][0-9]{{4}}|[0-9]{{4}}[-/ ]{_MONTH}[-/ ][0-9]{{1,2}}"
    r"|[0-9]{4}年[0-9]{1,2}月[0-9]{1,2}日|[0-9]{8}(?=[T ][0-9]{1,2}:)"
)
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{{0,6}},? )?(?P<date>{_DATE})?"
    r"(?:(?(date)(?:T|_|,? +))(?P<first>[0-9]{1,3}):(?P<second>[0-5][0-9])(?::(?P<third>[0-5][0-9]))?"
    r"(?:(?P<point>[.,:])(?P<fraction>[0-9]{1,12}))? ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>(?:utc|gmt)? ?[-+][0-9]{1,2}(?::?[0-5][0-9])?|[a-z]{1,5})?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([0-9]{1,2}?):?([0-9]{2})?|utc|gmt|z", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
_TIME_WORDS = frozenset(
    re.findall(
        r"\w+",
        "t time times date datetime timestamp stamp elapsed seconds secs sec clock "
        "zeit uhrzeit datum zeitstempel temps heure horodatage tiempo fecha hora tempo tijd tid czas",
    )
)
_BESIDE_TIME = frozenset(
    re.findall(
        r"\w+",
        "s ms us µs msec milliseconds min mins minutes h hr hrs hours d day days in of and since start "
        "local utc gmt relative rel sample logger log simulation sim test run",
    )
)
_PARTS = ("date", "first", "second", "third", "point", "fraction", "half", "zone")


class BadStamp(ValueError):
    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


class Stamps(NamedTuple):
    dates: list[str]  # as written; empty where there is none
    clock: Array  # in ns since midnight
    zones: list[str]
    period: int  # after which a clock with no date starts again


def is_stamp(cell: str) -> bool:
    found = _STAMP.fullmatch(cell)
    return bool(found and (found["date"] or found["first"]))


def read_stamps(cells: Sequence[str]) -> Stamps:
    dates, clock, zones, period = [], [], [], DAY
    for row, cell in enumerate(cells):
        found = _STAMP.fullmatch(cell)
        if not found or not (found["date"] or found["first"]):
            raise BadStamp(row, "is not a date or a time. Write it as 2024-03-05 14:30:00.25.")
        date, first, second, third, point, fraction, half, zone = found.group(*_PARTS)
        hours, minutes, seconds = int(first or 0), int(second or 0), int(third or 0)
        if first and not third and fraction:  # a spreadsheet shows fast stamps as 30:00.25
            if date or half:
                raise BadStamp(row, "has a fraction, but no seconds. Write it as 14:30:00.25.")
            hours, minutes, seconds, period = 0, hours, minutes, HOUR
        elif first and not (third or date or half):
            raise BadStamp(row, "may be hours and minutes, or minutes and seconds. Write all three.")
        if (half and not 0 <= hours <= 12) or (date and hours > 24):
            raise BadStamp(row, "has no such hour. Correct it.")
        if point == ":" and len(fraction) != 3:
            raise BadStamp(row, "has an unclear part of a second. Write it after a point, as 14:30:00.25.")
        if half:
            hours = hours % 12 + 12 * (half[0] in "pP")
        nanoseconds = int(fraction[:9].ljust(9, "0")) if fraction else 0
        dates.append(date or "")
        clock.append(((hours * 60 + minutes) * 60 + seconds) * SECOND + nanoseconds)
        zones.append(zone or "")
    return Stamps(dates, np.array(clock, dtype=np.int64), zones, period)


def day_of(date: str, order: str) -> int | None:
    """Days since 1970, or None if there is no such date. `order` counts only where it is left open."""
    parts = re.findall("[0-9]+|[a-z]+", date.lower())
    if len(parts) == 1:
        parts = [date[:4], date[4:6], date[6:]]
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    named = dict(zip(order, parts, strict=True))
    month = int(named["m"]) if named["m"].isdigit() else _MONTHS.index(named["m"][:3]) + 1
    year = int(named["y"]) + (0 if len(named["y"]) == 4 else 2000 if int(named["y"]) < 70 else 1900)
    try:
        day = datetime.date(year, month, int(named["d"]))
    except ValueError:
        return None
    return (day - datetime.date(1970, 1, 1)).days if 1800 < year < 2200 else None


def offset_of(zone: str) -> int | None:
    """How far a zone is ahead of UTC, in ns; None for a name such as "CST", which several zones share."""
    if not (found := _OFFSET.fullmatch(zone)):
        return None
    minutes = 60 * int(found[2] or 0) + int(found[3] or 0)
    return (-60 if found[1] == "-" else 60) * minutes * SECOND


def is_time_heading(heading: str) -> bool:
    """Whether a heading names a time or a date, and nothing else."""
    name = _IN_BRACKETS.sub(" ", heading[:100])
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())
    if words == ["t"]:  # T1 and T (°C) are temperatures
        return not re.search(r"[0-9°]|deg|\b[CFK]\b", heading)
    return not _TIME_WORDS.isdisjoint(words) and all(word in _TIME_WORDS | _BESIDE_TIME for word in words)
