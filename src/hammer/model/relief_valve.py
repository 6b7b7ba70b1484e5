"""A valve that spills water above a set pressure."""

from hammer.model.link import NodeDevice
from hammer.model.scalars import REQUIRED, number


class ReliefValve(NodeDevice):
    """Spills to the atmosphere above a set pressure."""

    set_pressure: float = number("Pa", "Gauge pressure at which it opens.", REQUIRED, gt=0)
    diameter: float = number("m", "Diameter of its orifice.", REQUIRED, gt=0)
    discharge_coefficient: float = number("", "Discharge coefficient when fully open.", 0.6, gt=0, le=1)
    opening_time: float = number("s", "Time from shut to fully open.", 0.0, ge=0)
    closing_time: float = number("s", "Time from fully open to shut.", 0.0, ge=0)
