"""What a comparison has found so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hammer.regression.comparison import Difference
from hammer.regression.selection import Selection
from hammer.regression.tolerances import Tolerances
from hammer.results.result import Array

SIDES = ("actual", "expected")
Place = tuple[str, float | None]


@dataclass
class Findings:
    tolerances: Tolerances
    selection: Selection
    mismatches: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    values: dict[str, tuple[float, float]] = field(default_factory=dict)
    quantity_units: dict[str, str] = field(default_factory=dict)

    def add(
        self,
        quantity: str,
        places: Sequence[Place],
        actual: Array,
        expected: Array,
        tolerance: float,
        times: Array | None = None,
    ) -> None:
        """Keep the worst difference of each element that is beyond tolerance, or else the largest of all."""
        sizes = np.abs(actual - expected)
        rows = np.flatnonzero(np.isfinite(sizes))  # the others are mismatches
        rows = rows[np.argsort(-sizes[rows], kind="stable")]
        worst: dict[str, Difference] = {}
        for row in rows[: max(np.count_nonzero(sizes[rows] > tolerance), 1)].tolist():
            element, distance = places[row]
            if element not in worst:
                time = None if times is None else float(times[row])
                values = float(actual[row]), float(expected[row]), tolerance
                worst[element] = Difference(quantity, element, distance, time, *values)
        self.differences += worst.values()


def listed(names: Sequence[str], count: int | None = None) -> str:
    """The first few of `count` names, for a sentence."""
    rest = (len(names) if count is None else count) - len(names[:5])
    return ", ".join(f"{name!r:.200}" for name in names[:5]) + (f" and {rest:,} more" if rest else "")
