"""A valve that spills water above a set pressure."""

from hammer.model.faults import Fault
from hammer.model.link import NodeDevice
from hammer.model.scalars import REQUIRED, number


class ReliefValve(NodeDevice):
    """Spills water above a set pressure."""

    set_pressure: float = number("Pa", "Gauge pressure at which it opens.", REQUIRED, gt=0)
    diameter: float = number("m", "Diameter of its orifice.", REQUIRED, gt=0)
    discharge_coefficient: float = number("", "Discharge coefficient when fully open.", 0.6, gt=0, le=1)
    opening_time: float = number("s", "Time from shut to fully open.", 0.0, ge=0)
    closing_time: float = number("s", "Time from fully open to shut.", 0.0, ge=0)
    back_pressure: float = number("Pa", "Gauge pressure at its outlet.", 0.0, ge=0)
    blowdown: float = number("", "Share of `set_pressure` by which it reseats below that.", 0.0, ge=0, le=0.9)

    def _check(self) -> None:
        if self.back_pressure >= self.set_pressure:
            raise Fault("must be below set_pressure, or the valve cannot spill. Lower it.", "back_pressure")
