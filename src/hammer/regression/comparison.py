"""The outcome of comparing two results, and the tolerances that decide it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields
from numbers import Real
from typing import Any, NamedTuple

from hammer.engine.quantity import UNITS
from hammer.errors import CaseError
from hammer.model.display import Units
from hammer.model.faults import Fault, suggestion
from hammer.model.units import to_si
from hammer.results.quantities import unit_of
from hammer.results.text_tables import Listing, left_out


@dataclass(frozen=True)
class Tolerances:
    """A value may differ by the tolerance of its kind, plus `relative` × the largest swing of that kind."""

    head: float = 1e-3
    level: float = 1e-3
    flow: float = 1e-6
    volume: float = 1e-6
    speed: float = 1e-5
    opening: float = 1e-5
    relative: float = 0.0
    time: float | None = None
    """How early or late a value may come. Default: 0 for equal time steps, else the longer step."""
    force: float = 1.0
    power: float = 100.0

    @classmethod
    def read(cls, given: dict[str, float | str | None]) -> Tolerances:
        """From SI numbers or strings with units. None stands for the default."""
        known = [item.name for item in fields(cls)]
        found: dict[str, float] = {}
        for name, value in given.items():
            if name not in known:
                raise CaseError(f"There is no tolerance {name!r}. {suggestion(name, known, 'tolerances')}")
            try:
                value = to_si(value, UNITS.get(name, "")) if isinstance(value, str) else value
            except Fault as fault:
                raise CaseError(f"The {name} tolerance: {fault}") from None
            if value is None:
                continue
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise CaseError(f"The {name} tolerance is {value!r:.60}. Give a finite number, 0 or more.")
            found[name] = float(value)
        return cls(**found)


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
        }

    def report(self, limit: int | None = 10) -> str:
        """The outcome as text, with at most `limit` differences; None lists them all."""
        failures, units = self.failures, Units(self.units)
        lines = [
            "The results agree." if self.passed else "The results differ.",
            *self.mismatches,
            *self.notes,
        ]
        listed = failures or [difference for difference in self.differences if difference.size]
        rows = [_row(difference, units) for difference in listed[:limit]]
        if rows:
            columns: dict[str, str | None] = {"quantity": None, "element": None, "distance": "m", "time": "s"}
            columns |= dict.fromkeys(("actual", "expected", "difference", "tolerance", "unit"))
            title = "Beyond tolerance" if failures else "Largest differences, all within tolerance"
            note = left_out(len(rows), len(listed), "the worst")
            lines += ["", Listing(title, columns, rows, note).text(units)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.report()


def _row(d: Difference, units: Units) -> list[Any]:
    scale = units(unit_of(d.quantity))
    return [
        *(d.quantity, d.element, d.distance, d.time, f"{scale(d.actual):z.8g}", f"{scale(d.expected):z.8g}"),
        *(f"{scale(d.size):.3g}", f"{scale(d.tolerance):.3g}", scale.unit),
    ]
