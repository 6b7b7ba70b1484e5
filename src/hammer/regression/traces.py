"""Comparing series that are measured, or that are judged by their RMS, peak and timing errors."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hammer.errors import CaseError, printable
from hammer.io.measured import Measured, Trace, datum_notice, simulated
from hammer.io.measured.paths import Output, output_of, series_patterns
from hammer.model import Case
from hammer.model.pressures import specific_weight
from hammer.regression.alignment import nearest_values
from hammer.regression.comparison import Difference
from hammer.regression.findings import SIDES, Findings, listed
from hammer.regression.selection import Selection
from hammer.regression.series_error import SeriesError, is_flat
from hammer.regression.tolerances import WATER, ErrorLimit
from hammer.results.quantities import kind_of
from hammer.results.result import Array, Result

UNCOVERED = 0.02  # the share of the time that may lack readings without a word
GAP = 10  # usual intervals with no reading
LONGEST_GAP = 0.2  # of the time, however sparse the readings are
MISSED_PEAK = 0.05  # of the swing

Side = Result | Measured


class Rules(NamedTuple):
    """How series are taken and judged, beside the tolerances of their values."""

    window: tuple[float, float] | None = None
    changes: bool = False
    series: bool = True
    rms: ErrorLimit | None = None
    peak: ErrorLimit | None = None
    timing: float | None = None
    named: frozenset[str] = frozenset()  # the tolerances that were given

    @property
    def series_alone(self) -> bool:
        """Whether it asks for something that has no meaning for a summary or an envelope."""
        return bool(self.window or self.changes or self.rms or self.peak or self.timing is not None)


def traces_of(result: Result) -> dict[Output, Trace]:
    """Every series at an element or a point."""
    found, patterns = {}, series_patterns()
    for name, series in result.series.items():
        if name in patterns and series.dimension != "field":
            section, _, key = patterns[name].split(".")
            places = (
                result.places[series.dimension].tolist() if section == "points" else [None] * len(series.ids)
            )
            for element, distance, values in zip(series.ids, places, series.values.T, strict=True):
                found[Output(section, element, key, distance)] = Trace(result.time, values)
    return found


def errors_between(actual: Result, expected: Result, selection: Selection) -> dict[str, SeriesError]:
    """Of the series that both results have."""
    ours, theirs = traces_of(actual), traces_of(expected)
    time = expected.time[expected.time <= actual.time[-1] * (1 + 1e-9)]
    return {
        output.path: SeriesError(output.path, output.unit, ours[output], trace, time)
        for output, trace in theirs.items()
        if output in ours and selection.wants(output)
    }


@dataclass
class TracePair:
    sides: tuple[Side, Side]
    findings: Findings
    rules: Rules

    def __post_init__(self) -> None:
        self.runs = [side for side in self.sides if isinstance(side, Result)]
        self.case: Case | None = self.runs[0].case if self.runs else None
        self.weight = specific_weight(self.case) if self.case else WATER
        self.computed = all(isinstance(side, Result) or side.from_hammer for side in self.sides)
        # The side whose times are taken: a reading must never be interpolated away.
        self.read = int(isinstance(self.sides[1], Measured) or isinstance(self.sides[0], Result))
        self._said: dict[tuple[str, str], list[str]] = defaultdict(list)

    def compare(self) -> dict[str, SeriesError]:
        found = self.findings
        for name, side in zip(SIDES, self.sides, strict=True):
            if isinstance(side, Measured):
                found.notes += [printable(notice.message) for notice in side.notices]
            elif side.run["status"] == "failed":
                found.mismatches.append(f"The {name} run failed at {side.time[-1]:.6g} s.")
        errors = {
            output: error for output, pair in self._pairs().items() if (error := self._error(output, *pair))
        }
        self._check_limits(errors)
        swings: dict[str, float] = defaultdict(float)
        for output, error in errors.items():
            swings[_kind(output)] = max(swings[_kind(output)], error.swing)
        for output, error in errors.items():
            kind = _kind(output)
            named = {kind, "relative", *["head"] * (kind == "pressure")} & self.rules.named
            if not self._judge_errors(output, error) or named:
                self._judge_values(
                    output, error, self._tolerance(kind) + found.tolerances.relative * swings[kind]
                )
        for (level, text), paths in self._said.items():
            getattr(found, level).append(text.replace("PATHS", listed(paths), 1))
        return {error.path: error for error in errors.values()}

    def _say(self, level: str, output: Output, text: str) -> None:
        """What holds for many series is said once, with their names in place of PATHS."""
        self._said[level, text].append(output.path)

    def _pairs(self) -> dict[Output, tuple[Trace, Trace]]:
        wants = self.findings.selection.wants
        both: list[dict[Output, Trace]] = [{}, {}]
        for traces, side in zip(both, self.sides, strict=True):
            if isinstance(side, Measured):
                every = {output_of(path): trace for path, trace in side.traces.items()}
            else:
                every = traces_of(side) if len(self.runs) == 2 else {}
            traces |= {output: x for output, x in every.items() if wants(output)}
        if len(self.runs) == 1:
            run = self.runs[0]
            both[1 - self.read] = {x: Trace(run.time, simulated(run, x.path)) for x in both[self.read]}
        for number, name in enumerate(SIDES):
            level = "notes" if number and not self.computed else "mismatches"
            for output in both[1 - number].keys() - both[number].keys():
                self._say(level, output, f"The {name} result lacks PATHS.")
        for paths in self._said.values():
            paths.sort()
        return {output: (both[0][output], trace) for output, trace in both[1].items() if output in both[0]}

    def _error(self, output: Output, *pair: Trace) -> SeriesError | None:
        for name, trace in zip(SIDES, pair, strict=True):
            if not np.isfinite(trace.values).all():
                self._say("mismatches", output, f"The {name} result holds NaN or infinity in PATHS.")
                return None
        readings, curve = pair[self.read], pair[1 - self.read]
        window = self.rules.window or (-math.inf, math.inf)
        first, last = max(curve.time[0], window[0]), min(curve.time[-1], window[1])
        slack = 1e-9 * max(abs(first), abs(last))
        time = readings.time[(readings.time >= first - slack) & (readings.time <= last + slack)]
        if not len(time):
            spans = " and ".join(f"from {x.time[0]:.6g} to {x.time[-1]:.6g} s" for x in pair)
            within = " within the window" * bool(self.rules.window)
            self._say("mismatches", output, f"The two sides of PATHS share no time{within}: they go {spans}.")
            return None
        self._check_cover(output, pair, time)
        if self.rules.changes:
            zero = max(0.0, *(trace.time[0] for trace in pair))
            pair = tuple(Trace(x.time, x.values - np.interp(zero, x.time, x.values)) for x in pair)
        error = SeriesError(output.path, output.unit, pair[0], pair[1], time)
        if self.case and not self.computed:
            self._check_readings(output, error, readings.gauge_assumed)
        return error

    def _check_cover(self, output: Output, pair: tuple[Trace, ...], time: Array) -> None:
        """Whether the times that are compared span the window, or else both series."""
        curve, ends = pair[1 - self.read], [float(trace.time[-1]) for trace in pair]
        steps = [_interval(trace.time) for trace in pair]
        if self.computed and not self.rules.window:
            if abs(ends[0] - ends[1]) >= max(steps) * (1 - 1e-6) > 0 or not min(steps):
                self.findings.mismatches.append(f"The durations differ: {ends[0]:.9g} s and {ends[1]:.9g} s.")
            return
        low, high = self.rules.window or (-math.inf, math.inf)
        start = max(low, 0.0 if self.runs else min(trace.time[0] for trace in pair))
        end = high if math.isfinite(high) else max(ends)
        slack = max(UNCOVERED * (end - start), 1.5 * max(steps) * (len(time) > 2))
        span = f"{time[0]:.6g} to {time[-1]:.6g} s"
        if time[0] - start > slack or end - time[-1] > slack:
            wanted = (
                "the window"
                if self.rules.window
                else "the run"
                if self.runs and end == curve.time[-1]
                else "the records"
            )
            self._say(
                "cautions",
                output,
                f"Only {span} of PATHS was compared, of {start:.6g} to {end:.6g} s in {wanted}."
                + " If that is meant, give it as the window." * (not self.rules.window),
            )
        gaps, longest = np.diff(time), (UNCOVERED * (end - start), LONGEST_GAP * (end - start))
        if len(wide := np.flatnonzero(gaps > np.clip(GAP * steps[self.read], *longest))):
            widest = wide[gaps[wide].argmax()]
            self._say(
                "cautions",
                output,
                f"For {gaps[wide].sum():.3g} s there are no readings of PATHS to compare. "
                f"The longest gap is from {time[widest]:.6g} to {time[widest + 1]:.6g} s.",
            )
        if self.runs and pair[self.read].time[0] < -steps[self.read] and low < 0:
            self._say("notes", output, "Readings of PATHS from before t = 0 were left out.")

    def _check_readings(self, output: Output, error: SeriesError, gauge_assumed: bool) -> None:
        assert self.case
        readings, computed = error.values[self.read], error.values[1 - self.read]
        if not self.rules.changes:
            if notice := datum_notice(error.path, readings, computed, self.case):
                self.findings.cautions.append(printable(notice.message))
            elif gauge_assumed and output.key == "pressure":
                self._say("notes", output, "Readings of PATHS are taken as gauge pressures.")
        run = (error.actual, error.expected)[1 - self.read]
        whole = run.values[(run.time >= error.time[0]) & (run.time <= error.time[-1])]
        if len(whole) and not is_flat(whole):
            missed = max(whole.max() - computed.max(), computed.min() - whole.min())
            if missed > MISSED_PEAK * np.ptp(whole):
                self._say(
                    "notes",
                    output,
                    "The run has a peak of PATHS that falls between two readings.",
                )

    def _check_limits(self, errors: dict[Output, SeriesError]) -> None:
        units = dict.fromkeys(error.unit for error in errors.values())
        for limit in filter(None, (self.rules.rms, self.rules.peak) if errors else ()):
            names = " and ".join(unit or "ratios" for unit in units)
            if limit.unit is None and len(units) > 1:
                raise CaseError(
                    f"The {limit.name} tolerance has no unit, and the series are in {names}. "
                    'Give it one, or give a share such as "5%".'
                )
            if all(limit.for_series(unit, 1.0, self.weight) is None for unit in units):
                raise CaseError(
                    f"The {limit.name} tolerance is in {limit.unit}, but the series are in {names}. "
                    "Change its unit."
                )

    def _tolerance(self, kind: str) -> float:
        tolerances = self.findings.tolerances
        given = getattr(tolerances, kind)
        return tolerances.head * self.weight if given is None else float(given)

    def _add(self, output: Output, suffix: str, unit: str, time: float | None, *values: float) -> None:
        self.findings.quantity_units[output.key + suffix] = unit
        self.findings.differences.append(
            Difference(output.key + suffix, output.element, output.distance, time, *map(float, values))
        )

    def _add_peaks(self, output: Output, error: SeriesError, tolerance: float) -> None:
        for suffix, extreme in (("_max", np.max), ("_min", np.min)):
            self._add(output, suffix, error.unit, None, *map(extreme, error.values), tolerance)

    def _judge_errors(self, output: Output, error: SeriesError) -> bool:
        """Whether any limit on its errors applies to a series."""
        rms, peak = (
            limit.for_series(error.unit, error.swing, self.weight) if limit else None
            for limit in (self.rules.rms, self.rules.peak)
        )
        least = self._tolerance(_kind(output))  # a share of a flat series would be nothing
        if rms is not None:
            self._add(output, "_rms", error.unit, None, error.rms, 0.0, _floored(rms, self.rules.rms, least))
        if peak is not None:
            self._add_peaks(output, error, _floored(peak, self.rules.peak, least))
        timed = self.rules.timing is not None and max(map(np.ptp, error.values)) > least
        if timed and error.timing is None:
            self._say("mismatches", output, "The two sides of PATHS are too unlike to have a timing error.")
        elif timed:
            self._add(output, "_timing", "s", None, error.timing or 0.0, 0.0, self.rules.timing or 0.0)
        return timed or rms is not None or peak is not None

    def _judge_values(self, output: Output, error: SeriesError, tolerance: float) -> None:
        if not self.rules.series:
            self._add_peaks(output, error, tolerance)
            return
        curve, readings = (error.actual, error.expected)[1 - self.read], error.values[self.read]
        if (shift := self.findings.tolerances.time) is None:
            shift = self._usual_shift(error, curve)
        nearest = nearest_values(error.time, readings[:, None], curve.time, curve.values[:, None], shift)[
            :, 0
        ]
        worst = int(np.abs(nearest - readings).argmax())
        values = (nearest[worst], readings[worst])[:: 1 if self.read else -1]
        self._add(output, "", error.unit, float(error.time[worst]), *values, tolerance)

    def _usual_shift(self, error: SeriesError, curve: Trace) -> float:
        """A front lies anywhere between two steps. Readings that fall on the steps need no such allowance."""
        steps = np.interp(error.time, curve.time, np.arange(len(curve.time)))
        if np.abs(steps - np.rint(steps)).max() < 1e-6:
            return 0.0
        if self.computed:
            return max(_interval(trace.time) for trace in (error.actual, error.expected))
        return float(self.runs[0].run["time_step"]) if self.runs else 0.0


def _floored(tolerance: float, limit: ErrorLimit | None, least: float) -> float:
    return max(tolerance, least) if limit and limit.unit == "%" else tolerance


def _kind(output: Output) -> str:
    return "pressure" if output.key == "pressure" else kind_of(output.key)


def _interval(time: Array) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else 0.0
