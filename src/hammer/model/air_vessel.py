"""A closed vessel with a cushion of gas."""

from typing import Any

from pydantic import model_validator

from hammer.model.faults import Fault
from hammer.model.link import Throttled
from hammer.model.scalars import number


class AirVessel(Throttled):
    """A closed vessel with a cushion of gas. With `precharge`, the gas is in a bladder."""

    exclusive = (
        ("gas_volume", "precharge"),
        ("charge_pressure", "precharge"),
        ("reserve", "reserve_share"),
        ("heat_transfer", "polytropic_exponent"),
    )

    gas_volume: float | None = number(
        "m3", "Volume of gas in the steady state, or at `charge_pressure` if that is given.", gt=0
    )
    charge_pressure: float | None = number(
        "Pa", "Gauge pressure of the gas when it has `gas_volume` and the water has `water_depth`.", ge=0
    )
    area: float | None = number("m2", "Plan area. Default: the level does not move.", gt=0)
    water_depth: float = number("m", "Initial height of the water surface above the node.", 0.0)
    polytropic_exponent: float = number("", "1 is isothermal; 1.4 is adiabatic air.", 1.2, ge=1, le=1.7)
    heat_transfer: float | None = number(
        "W/m2/K", "Coefficient between the gas and the wall, in place of a polytropic exponent.", ge=0
    )
    wall_area: float | None = number("m2", "Area through which the gas exchanges that heat.", gt=0)
    volume: float | None = number("m3", "Whole volume of the vessel.", gt=0)
    precharge: float | None = number("Pa", "Gauge pressure of the bladder when it fills the vessel.", ge=0)
    reserve: float | None = number("m3", 'Water that must remain in it. "20 %" sets `reserve_share`.', ge=0)
    reserve_share: float | None = number("", "The same, as a share of its volume.", ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _read_reserve_in_percent(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(share := data.get("reserve"), str) and "%" in share:
            return data | {"reserve": None, "reserve_share": share}
        return data

    @property
    def has_reserve(self) -> bool:
        """Whether the case states how much water must remain in it."""
        return self.reserve is not None or self.reserve_share is not None

    def _check(self) -> None:
        super()._check()
        self._needs_one("gas_volume", "precharge")
        if self.precharge is not None:
            self._needs("a bladder vessel", "volume")
        if self.heat_transfer is not None:
            self._needs("heat_transfer", "wall_area")
        if self.has_reserve and not (self.area and self.water_depth > 0):
            self._needs("a reserve of water", "volume")
        if self.gas_volume and self.volume and self.gas_volume > self.volume:
            raise Fault("is more than the vessel's volume. Change either.", "gas_volume")
