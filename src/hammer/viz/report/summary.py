"""What leads a report of several runs: one verdict over them all, and a row for each."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from hammer.model.display import Units, number
from hammer.model.events import find_events
from hammer.results.assessment import STATUSES
from hammer.results.overview import Peak
from hammer.results.result import Result
from hammer.results.trigger_times import time_met
from hammer.results.verdict import HEADLINES
from hammer.viz.report.inputs import events_in_brief
from hammer.viz.report.outcome import Outcome, pressure_text
from hammer.viz.report.places import PlaceNames
from hammer.viz.runs import ScenarioRuns, shortened

NOT_RUN = "Could not be run"


class Extreme(NamedTuple):
    """A cell of the table. It `governs` if no run has a worse pressure."""

    pressure: str
    error: str
    place: str
    time: str
    governs: bool


class Row(NamedTuple):
    """That of a scenario that could not be run has no `outcome`, and the reason as its `detail`."""

    name: str
    detail: str
    outcome: Outcome | None = None
    extremes: tuple[Extreme, ...] = ()
    counts: str = ""


class Summary(NamedTuple):
    noun: str
    status: str
    headline: str
    reason: str
    rows: list[Row]


def summary(runs: ScenarioRuns, outcomes: list[Outcome], units: Units) -> Summary | None:
    """None for a single run."""
    if len(runs) + len(runs.errors) < 2:
        return None
    by_name = dict(zip(runs, outcomes, strict=True))
    highest, lowest = (
        {
            name: units.gauge(runs[name].case)(getattr(one.verdict, side).pressure_head)
            for name, one in by_name.items()
        }
        for side in ("highest", "lowest")
    )
    rows = []
    for name in dict.fromkeys([*runs.titles, *runs]):
        if name in runs.errors:
            rows.append(Row(shortened(name, 200), shortened(str(runs.errors[name]), 1000)))
        elif name in runs:
            result, outcome = runs[name], by_name[name]
            extremes = (
                _extreme(result, outcome.verdict.highest, max(highest.values()), units),
                _extreme(result, outcome.verdict.lowest, min(lowest.values()), units),
            )
            what = shortened(events_in_brief(result.case, units), 200)
            rows.append(Row(outcome.name, what, outcome, extremes, _counts(result)))
    statuses = Counter(outcome.verdict.status for outcome in outcomes)
    counts = {NOT_RUN: len(runs.errors)} | {HEADLINES[status]: statuses[status] for status in STATUSES}
    noun, (headline, count) = runs.noun, next(x for x in counts.items() if x[1])
    share = ("both" if count == 2 else f"all {count}") if count == len(rows) else f"{count} of {len(rows)}"
    rest = [f"{words}: {count}." for words, count in counts.items() if count][1:]
    status = "failed" if runs.errors else next(status for status in STATUSES if statuses[status])
    return Summary(noun, status, f"{headline}: {share} {noun.lower()}s", " ".join(rest), rows)


def _counts(result: Result) -> str:
    counts = {
        "breach": len(result.breaches),
        "steady breach": len(result.steady_breaches),
        "warning": len(result.warnings),
    }
    said = [
        f"{found:,} {noun}" + ("es" if noun.endswith("h") else "s") * (found > 1)
        for noun, found in counts.items()
        if found
    ]
    idle = sum(time_met(result, event) is None for event in find_events(result.case) if event.trigger)
    said += [f"{idle:,} trigger{'s' * (idle > 1)} never fired"] * bool(idle)
    return ", ".join(said + ["cavitation"] * bool(result.cavities))


def _extreme(result: Result, point: Peak, worst: float, units: Units) -> Extreme:
    gauge, error = units.gauge(result.case), result.run.get("error")
    return Extreme(
        pressure_text(result, point.pressure_head, units),
        "" if error is None else f"± {gauge.error(error)}",
        PlaceNames(result.case, units)(point.where, point.distance),
        f"t\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{number(point.time)}\N{NO-BREAK SPACE}s"
        if point.time
        else "steady",
        number(gauge(point.pressure_head)) == number(worst),
    )
