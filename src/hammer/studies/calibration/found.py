"""What a fit found."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from hammer.codes import Severity, severity_of
from hammer.engine.inputs import Array
from hammer.errors import Notice, printable
from hammer.model import Case
from hammer.model.display import Scale, Units
from hammer.results.text_tables import Listing
from hammer.studies.bounds import Unknown
from hammer.studies.calibration.findings import DOUBTS, reading_scale, scale_for


class FittedTrace(NamedTuple):
    """One measured series beside the fitted run, in SI.

    Attributes
    ----------
    time : numpy.ndarray
        The times of the samples that were fitted, in s on the run's clock.
    measured, fitted : numpy.ndarray
        What the logger read, and what it would have read in the fitted run.
    rms : float
        The root mean square of their difference.
    noise : float
        The standard deviation of the logger's noise, as it was given or estimated.
    is_change : bool
        Whether the readings are changes from the steady state.
    """

    time: Array
    measured: Array
    fitted: Array
    rms: float
    noise: float
    is_change: bool


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """What `fit` found. Values are in SI.

    Attributes
    ----------
    values : dict
        By path, the number, factor or choice that fits best.
    errors : dict of str to float
        The standard error of each, with its `grid_shifts` included. It is infinite where the data say
        nothing. That of a choice is 0, or infinite if a rival makes another.
    rms : float
        The root mean square of run less data, over all the samples that have the unit of the first trace.
        Pressures count as heads, in m, if some other trace is in m.
    case : Case
        The case with the fitted values.
    changes : dict
        The same as `Case.replace` takes them: with factors multiplied out, and without the loggers' offsets.
    warnings : list of Notice
        What the data do not determine, and whatever else makes the values doubtful.
    traces : dict of str to FittedTrace
        Each measured output beside the fitted run.
    rivals : list of dict
        The values of other minima that the data cannot reject.
    correlations : dict of str to dict of str to float
        Between the errors of each two numbers.
    time_step : float
        The step of the fitted run, in s.
    grid_shifts : dict of str to float
        How far each number moves on a quarter of that step.
    runs : int
        The number of trial runs.
    """

    values: dict[str, Any]
    errors: dict[str, float]
    rms: float
    case: Case
    changes: dict[str, Any]
    warnings: list[Notice]
    traces: dict[str, FittedTrace]
    rivals: list[dict[str, Any]]
    correlations: dict[str, dict[str, float]]
    time_step: float
    grid_shifts: dict[str, float]
    runs: int
    _unknowns: tuple[Unknown, ...]

    @property
    def doubts(self) -> list[str]:
        """The codes of those warnings which say that the values are not to be taken as they stand."""
        codes = dict.fromkeys(notice.code for notice in self.warnings)
        return [code for code in codes if code in DOUBTS or severity_of(code) >= Severity.DOUBT]

    def listings(self, units: Units | None = None) -> list[Listing]:
        """The values and the misfits as tables; by default, in the case's units."""
        units, values, misfits = units or Units.of(self.case), [], []
        for unknown in self._unknowns:
            value, error = self.values[unknown.path], self.errors[unknown.path]
            if unknown.is_whole:
                place = unknown.choices.index(value) if unknown.choices else value
                values.append([unknown.path, unknown.show(place, units), "rivalled" if error else None, None])
                continue
            scale = scale_for(unknown, units)
            gap = scale._replace(offset=0.0)
            shown = f"{_rounded(scale(value), gap(error))} {'times' if unknown.is_factor else scale.unit}"
            spread = "undetermined" if math.isinf(error) else _brief(gap, error, 2)
            values.append(
                [unknown.path, shown.strip(), spread, _brief(gap, self.grid_shifts[unknown.path], 2)]
            )
        for output, trace in self.traces.items():
            scale = reading_scale(output, units)
            misfits.append(
                [output, f"{len(trace.time):,}", *(_brief(scale, x, 3) for x in (trace.rms, trace.noise))]
            )
        legend = (
            f"The time step is {self.time_step:.3g} s. The shift is how far a quarter of it moves a value."
        )
        return [
            Listing(
                "Values", dict.fromkeys(("path", "value", "standard error", "shift")), values, "", legend
            ),
            Listing("Misfit", dict.fromkeys(("output", "samples", "RMS", "noise")), misfits),
        ]

    def __repr__(self) -> str:
        values = ", ".join(f"{row[0]} = {row[1]}" for row in self.listings()[0].rows)
        codes = ", ".join(self.doubts)
        return printable(f"<Fit: {values}{f'; warnings: {codes}' if codes else ''}>")

    def __str__(self) -> str:
        tables = [listing.text(Units.of(self.case)) for listing in self.listings()]
        warnings = [
            printable(f"[{code}] {where}".rstrip() + f": {text}") for code, where, text in self.warnings
        ]
        return "\n\n".join(filter(None, [*tables, "\n".join(warnings)]))


def _brief(scale: Scale, value: float, digits: int) -> str:
    return f"{float(f'{scale(value):.{digits}g}'):.12g} {scale.unit}".strip()


def _rounded(value: float, error: float) -> str:
    """To the second digit of its error."""
    if not (value and 0 < error < math.inf):
        return f"{value:.4g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{float(f'{value:.{min(max(digits, 2), 12)}g}'):.12g}"
