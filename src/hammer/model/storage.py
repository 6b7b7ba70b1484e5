"""What tanks and surge tanks share: a free surface with a plan area."""

from typing import Any, ClassVar

from hammer.model.amounts import amount
from hammer.model.base import Model
from hammer.model.compounds import curve
from hammer.model.faults import Fault
from hammer.model.scalars import Number, field, number


class _Area(Number):
    def read(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise Fault("must be one number. Give rows of [level, area] as area_table.")
        return super().read(value)


def _beyond(which: str, level: float, key: str) -> Fault:
    return Fault(f"is {which}, {amount(level, 'm')}. Both are levels above the datum.", key)


class Storage(Model):
    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = (("area", "diameter", "area_table"),)

    area: float | None = field(_Area("m2", gt=0), "Plan area.")
    diameter: float | None = number("m", "Diameter, if it is a cylinder.", gt=0)
    area_table: tuple[tuple[float, float], ...] | None = field(
        curve(level=Number("m"), area=Number("m2", gt=0)), "Plan area against level above the datum."
    )
    top: float | None = number("m", "Level above the datum at which it overflows.")
    bottom: float | None = number("m", "Lowest usable level above the datum. Default: the node's elevation.")

    def _check_storage(self, key: str, level: float | None) -> None:
        self._needs_one("area", "diameter", "area_table")
        if self.top is not None and self.bottom is not None and self.top < self.bottom:
            raise _beyond("below the bottom", self.bottom, "top")
        if level is not None and self.top is not None and level > self.top:
            raise _beyond("above the top", self.top, key)
        if level is not None and self.bottom is not None and level < self.bottom:
            raise _beyond("below the bottom", self.bottom, key)
