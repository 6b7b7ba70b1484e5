"""The limits that a run is checked against."""

from typing import Any, Literal

from hammer.model.base import Model
from hammer.model.scalars import Number, field, number

NO_LIMIT = "none"
PressureLimit = float | Literal["none"] | None


def is_exemption(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == NO_LIMIT


class LimitOrNone(Number):
    """A gauge pressure, or "none" for a place that is exempt."""

    def __init__(self, gt: float | None = None) -> None:
        super().__init__("Pa", gt=gt)

    def read(self, value: Any) -> Any:
        return NO_LIMIT if is_exemption(value) else super().read(value)

    def summary(self) -> str:
        return f"{super().summary()}; or `{NO_LIMIT}`"


class Limits(Model):
    """Limits checked along the envelope, beside each pipe's `rating`."""

    min_pressure: float | None = number(
        "Pa", "Lowest gauge pressure allowed at each junction and pipe that has no limit of its own."
    )


class PipeLimits(Model):
    rating: PressureLimit = field(LimitOrNone(gt=0), "Highest gauge pressure allowed.")
    min_pressure: PressureLimit = field(
        LimitOrNone(), "Lowest gauge pressure allowed. Default: `limits.min_pressure`."
    )
