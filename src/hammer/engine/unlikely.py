"""The ranges into which a number falls when its unit is forgotten."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array, Inputs, some


class Unlikely(NamedTuple):
    """A size between `low` and `high` is what a number meant in another unit gives."""

    low: float
    high: float
    unit: str
    example: str

    def suspect(self, values: Any) -> Any:
        size = abs(values)
        return (size > self.low) & (size < self.high)

    def message(self, value: float) -> str:
        return (
            f"{value:g} {self.unit} is an unlikely value. A bare number is in {self.unit}: "
            f'if you meant another unit, give it, as in "{self.example}".'
        )

    def warn(self, inputs: Inputs, where: Callable[[int], str], values: Array) -> None:
        if some(suspect := self.suspect(values)):
            inputs.warn("unlikely-value", suspect, where, self.message(values.T[suspect.T][0]))


BORE = Unlikely(20, np.inf, "m", "500 mm")
IMPORTED_BORE = BORE._replace(low=30)  # EPANET models hold placeholders of 1000 inches
PRESSURE_LIMIT = Unlikely(0, 500, "Pa", "-0.5 bar")
ORIFICE = Unlikely(3, np.inf, "m", "100 mm")
LEAK_AREA = Unlikely(1, np.inf, "m2", "20 cm2")
PUMP_FLOW = Unlikely(50, np.inf, "m3/s", "60 L/s")
