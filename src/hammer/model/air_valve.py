"""A valve that lets air in and out."""

from hammer.model.link import NodeDevice
from hammer.model.scalars import REQUIRED, number


class AirValve(NodeDevice):
    """Lets air in below atmospheric pressure, and out again above it."""

    inflow_diameter: float = number("m", "Diameter of the orifice that lets air in.", REQUIRED, gt=0)
    outflow_diameter: float = number("m", "Diameter of the orifice that lets air out.", REQUIRED, ge=0)
    inflow_coefficient: float = number("", "Discharge coefficient for air going in.", 0.6, gt=0, le=1)
    outflow_coefficient: float = number("", "Discharge coefficient for air going out.", 0.6, gt=0, le=1)
    temperature: float = number("K", "Temperature of the air.", 293.15, ge=200)
