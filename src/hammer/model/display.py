"""The units and digits in which people see values. Everything is SI until it is printed or drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from hammer.errors import CaseError
from hammer.model.case import Case
from hammer.model.pressures import specific_weight
from hammer.model.units import convert

# For each system, what is shown in place of an SI unit.
SYSTEMS = {
    "si": {"Pa": "bar"},
    "us": {"m": "ft", "m2": "ft2", "m3": "ft3", "m3/s": "gpm", "m/s": "ft/s", "Pa": "psi"},
}
PRESSURE_HEAD = "mH"  # stands for the unit of a pressure head, which US tables show as a pressure
_RAISED = str.maketrans("23", "²³")


class Scale(NamedTuple):
    """Multiplies SI values into a `unit`, which is spelt as in a case file."""

    unit: str
    factor: float

    def __call__(self, values: Any) -> Any:
        return values * self.factor

    @property
    def symbol(self) -> str:
        """The unit with its powers raised, for figures and the report."""
        return self.unit if "^" in self.unit else self.unit.translate(_RAISED)

    def label(self, name: str) -> str:
        return f"{name} ({self.symbol})" if self.unit else name

    def text(self, value: float, digits: int = 4) -> str:
        """A value with its unit, for figures and the report."""
        return f"{number(self(value), digits)} {self.symbol}".strip()

    def ascii(self, value: float) -> str:
        """A value with its unit, for the terminal."""
        return f"{figures([self(value)])[0]} {self.unit}".strip()

    def error(self, value: float) -> str:
        """An error with its unit: to two digits, or to a hundredth, and never less than it is."""
        error = self(value)
        places = min(max(1 - math.floor(math.log10(max(error, 0.01))), 0), 2)
        return f"{math.ceil(error * 10**places - 1e-6) / 10**places + 0.0:.{places}f} {self.unit}"


class Units:
    """The system "si" or "us". Calling it with an SI unit gives the scale to show such values in.

    Only `PRESSURE_HEAD` needs a `case`, for the weight of its liquid.
    """

    def __init__(self, system: str = "si", case: Case | None = None) -> None:
        self.system, self._case = str(system).lower(), case
        if self.system not in SYSTEMS:
            raise CaseError(f'units must be "si" or "us", not {system!r}.')
        self.length, self.pressure, self.volume, self.flow = map(self, ("m", "Pa", "m3", "m3/s"))

    @classmethod
    def of(cls, case: Case, system: str | None = None) -> Units:
        """The units that a case asks for under [report], unless a `system` is named."""
        return cls(system or case.report.units, case)

    def __call__(self, si: str) -> Scale:
        if si == PRESSURE_HEAD:
            assert self._case is not None
            return self.gauge(self._case) if self.system == "us" else self.length
        shown = SYSTEMS[self.system].get(si)
        return Scale(shown, convert(1.0, si, shown)) if shown else Scale("" if si == "1" else si, 1.0)

    def gauge(self, case: Case) -> Scale:
        """From metres of a case's liquid to a pressure."""
        return Scale(self.pressure.unit, self.pressure.factor * specific_weight(case))


def number(value: float, digits: int = 4) -> str:
    """Rounded to `digits` significant figures, but with whole numbers in full and a true minus sign."""
    if math.isfinite(value) and 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:.0f}".replace("-", "−")
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def figures(numbers: Sequence[float | None], digits: int = 5) -> list[str]:
    """Numbers with the same decimals, enough for `digits` figures of the largest. None is a dash."""
    largest = max((abs(x) for x in numbers if x is not None and math.isfinite(x)), default=0.0)
    if largest and not 1e-4 <= largest < 1e9:
        return ["-" if x is None else f"{x:z.3g}" for x in numbers]
    decimals = min(max(digits - 1 - math.floor(math.log10(largest)), 0), 7) if largest else 0
    return ["-" if x is None else f"{x:z.{decimals}f}" for x in numbers]
