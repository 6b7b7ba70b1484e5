"""What a run means for a design, in words: its extremes, and whether limits were checked and kept."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hammer.codes import CODES, Severity
from hammer.engine.inputs import Array
from hammer.model import Case, parse_path
from hammer.results.assessment import (
    STATUSES,
    Points,
    Status,
    assess,
    flagged,
    run_findings,
    swing_unfinished,
)
from hammer.results.overview import Peak, peak
from hammer.results.place_limits import HeadLimits, has_equipment_limits, head_limits
from hammer.results.result import Result

HEADLINES: dict[Status, str] = {
    "failed": "Run failed",
    "stopped": "Run stopped early",
    "breached": "Limits breached",
    "not checked": "Not checked",
    "partly checked": "Partly checked",
    "doubtful": "Within limits, with doubts",
    "passed": "Passed",
}
AT_REST = 0.02  # of a device's largest flow, as in swing.pxd
TRUE = np.ones(1, dtype=bool)


@dataclass(frozen=True)
class Verdict:
    """Whether a run kept its limits, and how far that can be trusted.

    Attributes
    ----------
    status : str
        It is "passed" only for a whole run that kept a full set of limits and raised no doubts. The manual
        lists the other values.
    reason : str
        Why it has that status.
    doubts : tuple of str
        A sentence for each reason to distrust the run.
    highest, lowest : Peak
        The extremes: their `pressure_head` in m, `where` they are, the `distance` along a pipe in m, and
        the `time` in s.
    """

    status: Status
    reason: str
    doubts: tuple[str, ...]
    highest: Peak
    lowest: Peak
    unsafe: bool = False
    """Whether a limit is breached, or kept by less than the error, or a vessel or tank is drained."""

    @property
    def headline(self) -> str:
        """The status as a short sentence, for the top of a report."""
        return HEADLINES[self.status]

    def __str__(self) -> str:
        return " ".join([f"{self.headline}.", self.reason, *self.doubts])


def verdict(result: Result) -> Verdict:
    """Judge a run against the `rating` and `min_pressure` of each pipe and junction.

    Parameters
    ----------
    result : Result
        The run.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"), {"pipes.main.rating": "40 bar"})
    >>> hammer.viz.verdict(hammer.simulate(case)).status
    'breached'
    """
    early, limits = unfinished(result), head_limits(result.case)
    swinging = [] if early else _unfinished_swings(result)
    flags = dict.fromkeys((warning.code for warning in result.warnings), TRUE)
    if not early:
        flags |= _findings(result) | {"swing-unfinished": TRUE & bool(swinging)}
    failed = result.run.get("status") == "failed"
    status = STATUSES[assess(TRUE & failed, TRUE & bool(early), flags, limits)[0]]
    return Verdict(
        status,
        " ".join(_reasons(result, status, early, limits)),
        tuple(_doubts(result, [code for code, found in flags.items() if found[0]], swinging)),
        peak(result, "max"),
        peak(result, "min"),
        bool(flagged(flags, Severity.UNSAFE, 1)[0]),
    )


def rating(case: Case, pipe: str) -> float | None:
    """In Pa; None if the pipe has none, or is exempt."""
    given = case.pipes[pipe].rating or case.defaults.rating
    return None if isinstance(given, str) else given


def end_time(result: Result) -> float:
    return float(result.run["steps"] * result.run["time_step"])


def unfinished(result: Result) -> str:
    """A sentence if the run did not reach its duration, and otherwise nothing."""
    status, duration, end = result.run.get("status", "ok"), result.case.simulation.duration, end_time(result)
    if status == "ok" and (duration is None or end >= duration * (1 - 1e-9)):
        return ""
    planned = "" if duration is None else f" of {duration:.6g} s"
    return f"The run {'failed' if status == 'failed' else 'stopped'} at {end:.6g} s{planned}."


def _findings(result: Result) -> dict[str, Array]:
    whole = np.zeros(1, dtype=np.intp)
    points = [Points(columns.__getitem__, whole) for columns in (result.tables["node"].columns, result.cells)]
    last = np.array([end_time(result) - result.run["time_step"] / 2])
    return run_findings(points if result.case.pipes else points[:1], last)


def _reasons(result: Result, status: Status, early: str, limits: HeadLimits) -> list[str]:
    unrated, pipes = limits.rating.gaps, len(result.case.pipes)
    gaps = [f"{unrated:,} of {pipes:,} pipes have no rating." if unrated < pipes else "No pipe has a rating."]
    gaps *= bool(unrated)
    if limits.least.gaps:
        partly = " for some places" * limits.least.applies
        gaps.append(f"No lowest pressure is set{partly} (limits.min_pressure).")
    if early:
        failures = [warning.message for warning in result.warnings if warning.code == "failed"]
        unchecked = "The figures cover only that time, and the design is not checked."
        return [early, *failures, unchecked, *_breaches(result)]
    if status == "breached":
        return [*_breaches(result), *gaps]
    if status == "not checked":
        remedy = "Give each pipe a rating, and set limits.min_pressure."
        return [f"The case sets no {'pressure ' * has_equipment_limits(result.case)}limits. {remedy}"]
    if any(warning.code == "steady-breach" for warning in result.warnings):
        return ["The transient adds no breach to those of the steady state.", *gaps]
    if status == "partly checked":
        return ["The limits given are kept.", *gaps]
    kept = "Every pipe stays within its rating and above the lowest pressure allowed."
    if any(np.isinf(heads).any() for limit in limits for heads in (limit.pipes, limit.junctions)):
        kept = "The limits are kept everywhere but at the places that are exempt, which are not checked."
    return [kept, *["Read the warnings too."] * bool(result.warnings)]


def _breaches(result: Result) -> Iterator[str]:
    kinds = [breach["kind"] for breach in result.breaches]
    rated = [parse_path(breach["where"])[0] for breach in result.breaches if breach["kind"] == "rating"]
    for table in ("pipes", "junctions"):
        if count := rated.count(table):
            yield (
                f"1 {table[:-1]} exceeds its rating."
                if count == 1
                else f"{count:,} {table} exceed their rating."
            )
    if count := kinds.count("min_pressure"):
        yield f"The pressure falls below the lowest allowed in {count:,} of the pipes and junctions."
    for warning in result.warnings:
        if warning.code == "reserve-breached":
            yield f"The vessel {parse_path(warning.where)[1]!r} does not keep its reserve of water."
        elif warning.code == "speed-breached":
            yield f"The turbine {parse_path(warning.where)[1]!r} exceeds its speed limit."


def _doubts(result: Result, codes: list[str], swinging: list[str]) -> Iterator[str]:
    for code, (severity, text) in CODES.items():
        if code not in codes or severity not in (Severity.DOUBT, Severity.UNSAFE):
            continue
        if code == "cavitation" and any(cavity["collapse_time"] is None for cavity in result.cavities):
            yield "A cavity is still open at the end, so the surge of its collapse is missed."
        elif code == "steady-breach":
            count = sum(point["kind"] == "min_pressure" for point in result.steady_breaches)
            yield f"In {count:,} of the pipes and junctions, the steady pressure is below the lowest allowed."
        elif code == "low-reserve" and _places_of(result, code) == _places_of(result, "reserve-breached"):
            continue  # the reason has named these vessels
        elif code == "swing-unfinished":
            yield text.replace("A vessel or surge tank", repr(swinging[0]))
        else:
            yield text


def _places_of(result: Result, code: str) -> set[str]:
    return {warning.where for warning in result.warnings if warning.code == code}


def _unfinished_swings(result: Result) -> list[str]:
    if "unfinished_swings" in result.run:
        return list(result.run["unfinished_swings"])
    # Results of release 0.1.0 have only the series to tell it from.
    found = []
    for kind, key in (("air_vessels", "gas_volume"), ("surge_tanks", "level")):
        for name in getattr(result.case, kind) if result.series else ():
            series = result.device(name)
            store, flow = series[key], np.abs(series["flow"])
            trough, crest = store[store.argmax() :].min(), store[store.argmin() :].max()
            moved = result.time[flow >= AT_REST * flow.max()][-1] / result.time[-1]
            if swing_unfinished(store[0], store[-1], store.min(), store.max(), trough, crest, moved=moved):
                found.append(name)
    return found
