"""How far two results may differ."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NamedTuple

from hammer.engine.quantity import UNITS
from hammer.errors import CaseError
from hammer.model.faults import Fault, shown, suggestion
from hammer.model.liquid import StandIn
from hammer.model.units import to_si

ERRORS = ("rms", "peak", "timing")
WATER = StandIn.density * StandIn.gravity  # N/m³: between tolerances of head and of pressure, with no case
_UNITS = UNITS | {"pressure": "Pa"}


def amount(name: str, value: Any, unit: str) -> float:
    """An SI number or a string with a unit, finite and not negative."""
    try:
        value = to_si(value, unit, "step") if isinstance(value, str) else value
    except Fault as fault:
        raise CaseError(f"The {name} tolerance: {fault}") from None
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise CaseError(f"The {name} tolerance is {value!r:.60}. Give a finite number, 0 or more.")
    return float(value)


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
    pressure: float | None = None
    """Of a measured `pressure`, in Pa. Default: that of `head`."""

    @classmethod
    def read(cls, given: dict[str, float | str | None]) -> Tolerances:
        """From SI numbers or strings with units. None stands for the default."""
        known = [item.name for item in fields(cls)]
        for name in given:
            if name not in known:
                hint = suggestion(name, [*known, *ERRORS], "tolerances")
                raise CaseError(f"There is no tolerance {name!r}. {hint}")
        return cls(
            **{name: amount(name, x, _UNITS.get(name, "")) for name, x in given.items() if x is not None}
        )


class ErrorLimit(NamedTuple):
    """The most that the RMS or peak error of a series may be."""

    name: str
    size: float
    unit: str | None  # "%" for a share of the swing; None for a bare number

    @classmethod
    def read(cls, name: str, given: Any) -> ErrorLimit:
        if not isinstance(given, str):
            return cls(name, amount(name, given, ""), None)
        for unit in ("", *dict.fromkeys(_UNITS[kind] for kind in _UNITS if kind != "time")):
            try:
                to_si(given, unit, "step")
            except Fault:
                continue
            return cls(
                name, amount(name, given, unit), unit or (None if given.strip()[-1] in "0123456789." else "%")
            )
        raise CaseError(f'The {name} tolerance is {shown(given)}. Give one such as "2 m", "0.2 bar" or "5%".')

    def for_series(self, unit: str, swing: float, weight: float) -> float | None:
        """None if it is of another kind. Heads and pressures are one kind, by the specific `weight`."""
        scales = {("m", "Pa"): weight, ("Pa", "m"): 1 / weight, ("%", unit): swing, (unit, unit): 1.0}
        scale = 1.0 if self.unit is None else scales.get((self.unit, unit))
        return None if scale is None else self.size * scale
