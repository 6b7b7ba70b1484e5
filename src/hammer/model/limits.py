"""The limits that a run is checked against."""

from hammer.model.base import Model
from hammer.model.scalars import number


class Limits(Model):
    """Limits checked along the envelope, beside each pipe's `rating`."""

    min_pressure: float | None = number("Pa", "Lowest gauge pressure allowed anywhere.")


class PipeLimits(Model):
    rating: float | None = number("Pa", "Highest gauge pressure allowed.", gt=0)
