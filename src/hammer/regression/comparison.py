"""The outcome of a comparison."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from hammer.errors import printable
from hammer.model.display import Units
from hammer.regression.series_error import SeriesError
from hammer.regression.tolerances import Tolerances
from hammer.results.quantities import unit_of
from hammer.results.text_tables import Listing, left_out


class ComparisonWarning(UserWarning):
    """A comparison passed, but it covers less than it seems to, or rests on a doubtful reading."""


class Difference(NamedTuple):
    """The largest difference in one quantity of one element. Series have a `time`; cells, a `distance`."""

    quantity: str
    element: str
    distance: float | None
    time: float | None
    actual: float
    expected: float
    tolerance: float

    @property
    def size(self) -> float:
        return abs(self.actual - self.expected)

    @property
    def excess(self) -> float:
        """The size in tolerances: above 1 fails."""
        return self.size / self.tolerance if self.tolerance else math.inf if self.size else 0.0


@dataclass(frozen=True, repr=False)
class Comparison:
    """The outcome of `hammer.compare`. It is true if the results agree, and prints the worst differences."""

    mismatches: list[str]
    """What fails at any tolerance: missing elements, unequal durations, NaN, a failed run."""
    differences: list[Difference]
    """Worst first: every one beyond its tolerance, and the largest of each quantity."""
    notes: list[str]
    tolerances: Tolerances
    units: str = "si"
    """Those of its `report`: the `report.units` of the actual result's case."""
    cautions: list[str] = field(default_factory=list)
    """Those of the notes that limit what a pass means, such as that the readings cover part of the run."""
    values: dict[str, tuple[float, float]] = field(default_factory=dict)
    """For a table of single values: the actual and the expected value at each path."""
    quantity_units: dict[str, str] = field(default_factory=dict)
    """The SI unit of each quantity of the `differences` that is not a name of a result."""
    find_errors: Callable[[], dict[str, SeriesError]] = field(default=dict, compare=False)
    lists_errors: bool = False
    """Whether `report` and `summary` give the `errors`. Those of two whole results would be too many."""

    @cached_property
    def errors(self) -> dict[str, SeriesError]:
        """By path, the RMS, peak and timing errors of each series that both sides have."""
        return self.find_errors()

    @property
    def failures(self) -> list[Difference]:
        """The differences that are beyond their tolerance, worst first."""
        return [difference for difference in self.differences if difference.size > difference.tolerance]

    @property
    def passed(self) -> bool:
        """Whether there is no mismatch and no failure."""
        return not self.mismatches and not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def summary(self) -> dict[str, Any]:
        """Plain JSON data."""
        return {
            "passed": self.passed,
            "mismatches": list(self.mismatches),
            "differences": [d._asdict() | {"passed": d.size <= d.tolerance} for d in self.differences],
            "notes": list(self.notes),
            "tolerances": asdict(self.tolerances),
            "cautions": list(self.cautions),
        } | ({"errors": {path: x.summary() for path, x in self.errors.items()}} if self.lists_errors else {})

    def worst_series(self) -> list[SeriesError]:
        """The `errors`, with the largest RMS error for its swing first."""
        return sorted(self.errors.values(), key=lambda x: -x.rms / (x.swing + 1e-6))

    def report(self, limit: int | None = 10) -> str:
        """The outcome as text, with at most `limit` differences; None lists them all."""
        failures, units = self.failures, Units(self.units)
        agree = "The results agree, with a caution." if self.cautions else "The results agree."
        lines = [agree if self.passed else "The results differ.", *self.mismatches, *self.notes]
        lines = list(map(printable, lines))
        if self.lists_errors and self.errors:
            lines += ["", _errors_listing(self.worst_series(), limit, units).text(units)]
        listed = failures or [difference for difference in self.differences if difference.size]
        rows = [_row(difference, units, self.quantity_units) for difference in listed[:limit]]
        if rows:
            columns: dict[str, str | None] = {"quantity": None, "element": None, "distance": "m", "time": "s"}
            columns |= dict.fromkeys(("actual", "expected", "difference", "tolerance", "unit"))
            title = "Beyond tolerance" if failures else "Largest differences, all within tolerance"
            note = left_out(len(rows), len(listed), "the worst")
            lines += ["", Listing(title, columns, rows, note).text(units)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.report()


def _errors_listing(errors: list[SeriesError], limit: int | None, units: Units) -> Listing:
    rows = []
    for error in errors[:limit]:
        scale = units(error.unit)
        sizes = [f"{scale(x):.3g}" for x in (error.swing, error.rms)]
        signed = [f"{scale(x):+z.3g}" for x in (error.bias, error.peak, error.trough)]
        timing = "-" if error.timing is None else f"{error.timing:+z.3g} s"
        rows.append([error.path, f"{len(error.time):,}", *sizes, *signed, scale.unit, timing])
    columns = dict.fromkeys(
        ("series", "readings", "swing", "RMS", "bias", "peak", "trough", "unit", "timing")
    )
    legend = "Each is the actual less the expected. A positive timing error is late."
    return Listing("Errors", columns, rows, left_out(len(rows), len(errors), "the worst"), legend)


def _row(d: Difference, units: Units, known: dict[str, str]) -> list[Any]:
    scale = units(known[d.quantity] if d.quantity in known else unit_of(d.quantity))
    return [
        *(d.quantity, d.element, d.distance, d.time, f"{scale(d.actual):z.8g}", f"{scale(d.expected):z.8g}"),
        *(f"{scale(d.size):.3g}", f"{scale(d.tolerance):.3g}", scale.unit),
    ]
