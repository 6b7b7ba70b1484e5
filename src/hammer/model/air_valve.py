"""A valve that lets air in and out."""

from itertools import pairwise
from typing import Any

from hammer.model.compounds import Items, Row
from hammer.model.faults import Fault
from hammer.model.link import NodeDevice
from hammer.model.scalars import Number, field, number

Chart = tuple[tuple[float, float], ...]


class FlowChart(Items):
    """Rows of pressure difference and air flow. Makers plot a vacuum and an intake with either sign."""

    def __init__(self) -> None:
        super().__init__(Row(pressure_difference=Number("Pa"), air_flow=Number("m3/s")), 1)

    def read(self, value: Any) -> Chart:
        rows = super().read(value)
        if any(min(column) < 0 < max(column) for column in zip(*rows, strict=True)):
            raise Fault("has values of both signs. Give inflow_curve and outflow_curve each its own half.")
        chart = sorted({(abs(pressure), abs(flow)) for pressure, flow in rows} - {(0.0, 0.0)})
        if not chart or 0 in chart[0]:
            raise Fault("needs a flow above 0 at each pressure above 0, and none at 0. Check its columns.")
        for before, after in pairwise(chart):
            if after[0] == before[0] or after[1] < before[1]:
                raise Fault(
                    f"has {before[1]:g} m3/s at {before[0]:g} Pa, but {after[1]:g} m3/s at {after[0]:g} Pa. "
                    "Give one flow for each pressure, never falling. For an anti-slam stage, use "
                    "switch_pressure."
                )
        return tuple(chart)


class AirValve(NodeDevice):
    """Lets air in below atmospheric pressure, and out above it. Each way needs a diameter or a curve."""

    exclusive = (("inflow_diameter", "inflow_curve"), ("outflow_diameter", "outflow_curve"))

    inflow_diameter: float | None = number("m", "Diameter of the orifice that lets air in.", gt=0)
    outflow_diameter: float | None = number("m", "Diameter of the orifice that lets air out.", ge=0)
    inflow_coefficient: float = number("", "Discharge coefficient for air going in.", 0.6, gt=0, le=1)
    outflow_coefficient: float = number("", "Discharge coefficient for air going out.", 0.6, gt=0, le=1)
    temperature: float = number("K", "Temperature of the air.", 293.15, ge=200)
    inflow_curve: Chart | None = field(
        FlowChart(), "A maker's chart of the air that comes in, at 20 °C and 1 atm, against the vacuum."
    )
    outflow_curve: Chart | None = field(
        FlowChart(),
        "A maker's chart of the air that goes out, at 20 °C and 1 atm, against the gauge pressure.",
    )
    anti_slam_diameter: float | None = number(
        "m", "Diameter of the small orifice to which a three-stage valve switches its outflow.", ge=0
    )
    switch_pressure: float | None = number("Pa", "Gauge pressure of the air above which it switches.", gt=0)
    switch_volume: float | None = number("m3", "Volume of the pocket below which it switches.", gt=0)

    def _check(self) -> None:
        self._needs_one("inflow_diameter", "inflow_curve")
        self._needs_one("outflow_diameter", "outflow_curve")
        if self.anti_slam_diameter is None:
            if self.switch_pressure is not None or self.switch_volume is not None:
                self._needs("a switch", "anti_slam_diameter")
            return
        self._needs_one("switch_pressure", "switch_volume")
        if self.outflow_diameter is not None and self.anti_slam_diameter > self.outflow_diameter:
            raise Fault("must not exceed outflow_diameter, which is the large orifice.", "anti_slam_diameter")
