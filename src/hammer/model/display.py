"""The units and digits in which people see values. Everything is SI until it is printed or drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from hammer.errors import CaseError
from hammer.model.case import Case
from hammer.model.pressures import specific_weight
from hammer.model.units import convert

# For each system, what is shown in place of an SI unit.
SYSTEMS = {
    "si": {"Pa": "bar", "W": "kW", "N": "kN", "K": "degC"},
    "us": {
        **{"m": "ft", "m2": "ft2", "m3": "ft3", "m3/s": "gpm", "m/s": "ft/s", "m/s2": "ft/s2", "m2/s": "cSt"},
        **{"Pa": "psi", "1/Pa": "1/psi", "W": "hp", "N": "lbf", "N*m": "lbf-ft", "K": "degF", "kg": "lb"},
        **{"kg/m3": "lb/ft3", "kg*m2": "lb-ft2", "s/m2": "ft/gpm", "s2/m5": "ft/gpm^2"},
        "W/m2/K": "Btu/h/ft2/F",
    },
}
# These stand in for the SI unit of values that are shown otherwise than the rest of their dimension.
PRESSURE_HEAD = "mH"  # US tables show it as a pressure
BORE = "m bore"  # also a wall's thickness and roughness
MODULUS = "Pa modulus"
ABSOLUTE = "Pa absolute"
_STAND_INS = {
    BORE: {"si": "mm", "us": "in"},
    MODULUS: {"si": "GPa", "us": "psi"},
    ABSOLUTE: {"si": "kPa", "us": "psia"},
}
_EMITTER = "m3/s/m^"
_FOOT = 0.3048
_HEAD_UNITS, _ROUND_OFF = ("m", "ft", "bar", "psi"), 1e-9
_RAISED = str.maketrans("23", "²³")


class Scale(NamedTuple):
    """Multiplies SI values into a `unit`, which is spelt as in a case file."""

    unit: str
    factor: float
    offset: float = 0.0  # of a temperature

    def __call__(self, values: Any) -> Any:
        return values * self.factor + self.offset if self.offset else values * self.factor

    def to_si(self, values: Any) -> Any:
        return (values - self.offset) / self.factor

    @property
    def symbol(self) -> str:
        """The unit with its powers raised, for figures and the report."""
        if self.offset:
            return self.unit.replace("deg", "°")
        return self.unit if "^" in self.unit else self.unit.translate(_RAISED)

    def label(self, name: str) -> str:
        return f"{name} ({self.symbol})" if self.unit else name

    def text(self, value: float, digits: int = 4) -> str:
        """A value with its unit, for figures and the report."""
        if self.unit in _HEAD_UNITS and abs(value) < _ROUND_OFF:
            value = 0.0
        return f"{number(self(value), digits)} {self.symbol}".strip()

    def ascii(self, value: float) -> str:
        """A value with its unit, for the terminal."""
        return f"{figures([self(value)])[0]} {self.unit}".strip()

    def brief(self, value: float, digits: int = 4) -> str:
        """A value with its unit, for a sentence of a warning or an error, with a plain minus sign."""
        return self.text(value, digits).replace("−", "-")

    def error(self, value: float) -> str:
        """An error with its unit: to two digits, or to a hundredth, and never less than it is."""
        error = self(value)
        places = min(max(1 - math.floor(math.log10(max(error, 0.01))), 0), 2)
        return f"{math.ceil(error * 10**places - 1e-6) / 10**places + 0.0:.{places}f} {self.unit}"


class Units:
    """The system "si" or "us". Calling it with an SI unit gives the scale to show such values in.

    Only `PRESSURE_HEAD` needs a `case`, for the specific `weight` of its liquid, or else that weight.
    """

    def __init__(self, system: str = "si", case: Case | None = None, weight: float | None = None) -> None:
        self.system, self._weight = str(system).lower(), specific_weight(case) if case else weight
        if self.system not in SYSTEMS:
            raise CaseError(f'units must be "si" or "us", not {system!r}.')
        self.length, self.pressure, self.volume, self.flow = map(self, ("m", "Pa", "m3", "m3/s"))

    @classmethod
    def of(cls, case: Case, system: str | None = None) -> Units:
        """The units that a case asks for under [report], unless a `system` is named."""
        return cls(system or case.report.units, case)

    def __call__(self, si: str) -> Scale:
        if si == PRESSURE_HEAD:
            if self.system == "si":
                return self.length
            assert self._weight
            return Scale(self.pressure.unit, self.pressure.factor * self._weight)
        return _scale(self.system, si)

    @property
    def bore(self) -> Scale:
        """For diameters, and for the thickness and roughness of a wall: mm or inches."""
        return self(BORE)

    def of_key(self, key: str, si: str | None) -> Scale:
        """The scale for a key of the case file, such as "diameter", that is kept in the unit `si`."""
        if si == "m" and key.endswith(("diameter", "thickness", "roughness")):
            return self.bore
        if si == "Pa" and key.endswith("modulus"):
            return self(MODULUS)
        if si == "Pa" and key in ("vapour_pressure", "atmospheric_pressure"):
            return self(ABSOLUTE)
        return self(si or "")

    def of_data(self, key: str, si: str | None) -> Scale:
        """The scale for a column of data, such as those of a CSV file. In the system "si", they stay in SI.

        `key` is that of a case or of a result. A pressure head becomes a pressure, if the liquid is known.
        """
        if self.system == "si":
            return Scale("" if si in (None, "1") else str(si), 1.0)
        if si == "m" and self._weight and ("pressure_head" in key or key.endswith(("margin", "limit"))):
            return self(PRESSURE_HEAD)
        return self.of_key(key, si)

    def chainage(self, metres: float) -> str:
        """As surveyors write it: kilometres and metres, "4+250", or stations of 100 ft, "139+44"."""
        whole, digits = (round(metres / _FOOT), 2) if self.system == "us" else (round(metres), 3)
        stations, rest = divmod(abs(whole), 10**digits)
        return f"{'-' * (whole < 0)}{stations}+{rest:0{digits}d}"

    def along(self, distance: float, chainage: float | None = None) -> str:
        """A place on a pipe, for a sentence: "chainage 4+250" if it has one, else its distance, "250 m"."""
        return self.length.brief(distance) if chainage is None else f"chainage {self.chainage(chainage)}"

    def gauge(self, case: Case) -> Scale:
        """From metres of a case's liquid to a pressure."""
        return Scale(self.pressure.unit, self.pressure.factor * specific_weight(case))


@cache
def _scale(system: str, si: str) -> Scale:
    if si in _STAND_INS:
        shown = _STAND_INS[si][system]
        return Scale(shown, 1 / convert(1.0, shown.replace("psia", "psi"), si.split()[0]))
    if system == "us" and si.startswith(_EMITTER):
        exponent = si.removeprefix(_EMITTER)
        return Scale(f"gpm/ft^{exponent}", convert(1.0, "m3/s", "gpm") * _FOOT ** float(exponent))
    if si not in SYSTEMS[system]:
        return Scale("" if si == "1" else si, 1.0)
    shown = SYSTEMS[system][si]
    if si == "K":
        per_kelvin = 1 / convert(1.0, shown, si, "step")
        return Scale(shown, per_kelvin, -per_kelvin * convert(0.0, shown, si))
    return Scale(shown, convert(1.0, si, shown))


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
