"""The liquid."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import model_validator

from hammer.formulas.liquids import (
    EPANET_WATER,
    PROPERTIES,
    NotLiquid,
    UnknownLiquid,
    is_water,
    liquid_properties,
)
from hammer.model.amounts import amount
from hammer.model.base import Model, forms
from hammer.model.faults import Fault, under
from hammer.model.liquid import StandIn, units_for
from hammer.model.scalars import Text, field, number

ROOM_TEMPERATURE = 293.15  # K
_LOOKED_UP = "looked_up"


class Fluid(Model):
    """The liquid and its surroundings. The defaults are water at 20 °C, at sea level.

    A `name` or a `temperature` supplies the density, viscosity, bulk modulus and vapour pressure it lacks.
    """

    internal_keys = (_LOOKED_UP,)

    name: str | None = field(Text(), 'The liquid: "water", or with CoolProp one such as "ethanol".')
    temperature: float | None = number("K", 'Its temperature, such as "60 degC". Default: 20 °C.', gt=0)
    density: float = number("kg/m3", "Density.", StandIn.density, gt=0)
    viscosity: float = number("m2/s", "Kinematic viscosity.", 1.004e-6, gt=0)
    bulk_modulus: float = number("Pa", "Bulk modulus.", 2.19e9, "modulus", gt=0)
    vapour_pressure: float = number("Pa", "Vapour pressure, absolute.", 2339.0, "absolute", ge=0)
    atmospheric_pressure: float = number(
        "Pa", "Atmospheric pressure, absolute.", StandIn.atmospheric_pressure, "atmosphere", gt=0
    )
    gravity: float = number("m/s2", "Acceleration of gravity.", StandIn.gravity, gt=0)
    gas_fraction: float = number("", "Share of free gas by volume, for gas cavitation.", 1e-7, ge=0, le=0.1)

    @model_validator(mode="wrap")
    @classmethod
    def _convert_for_itself(cls, data: Any, handler: Any) -> Any:
        """A viscosity in cP needs the density, and a vapour pressure in barg the atmosphere."""
        looked_up = _looked_up(data) if isinstance(data, dict) else {}
        if isinstance(data, dict):
            data = looked_up | {key: value for key, value in data.items() if key != _LOOKED_UP}
        own = StandIn()
        with units_for(own):
            for key in ("density", "gravity", "atmospheric_pressure"):
                if isinstance(data, dict) and key in data:
                    with under(key):
                        setattr(own, key, forms(cls)[key].read(data[key]))
            fluid = handler(data)
        if looked_up:
            object.__setattr__(fluid, "__pydantic_private__", {_LOOKED_UP: looked_up})
        return fluid

    def written(self) -> dict[str, Any]:
        """The given keys. Those that were looked up are apart, so that another temperature changes them."""
        if self.name is None and self.temperature is None:
            return super().written()
        looked_up = (self.__pydantic_private__ or {}).get(_LOOKED_UP, {})
        keys = self.given() | {key: getattr(self, key) for key in PROPERTIES}
        own = {key: value for key, value in keys.items() if key not in PROPERTIES or key not in looked_up}
        return own | ({_LOOKED_UP: dict(looked_up)} if looked_up else {})


def displaced_from_import(fluid: Any, changes: Mapping[str, Any]) -> list[str]:
    """The properties of an imported liquid that give way to a new name or temperature.

    EPANET always has a density and a viscosity. Both give way to another liquid, and its defaults also to
    water at a stated temperature. `fluid` is a `Fluid`, or its keys while it is edited.
    """
    name, keys = changes.get("name"), fluid.written() if isinstance(fluid, Fluid) else fluid
    if not isinstance(keys, Mapping) or (name is None and changes.get("temperature") is None):
        return []
    is_other = isinstance(name, str) and not is_water(name) and is_water(str(keys.get("name") or "water"))
    return [
        key
        for key, default in EPANET_WATER.items()
        if is_other or (type(keys.get(key)) is float and math.isclose(keys[key], default))
    ]


def _looked_up(keys: dict[str, Any]) -> dict[str, Any]:
    """The properties that the keys lack, with the name and temperature that they belong to."""
    state = {}
    for key in ("name", "temperature"):
        with under(key):
            state[key] = forms(Fluid)[key].validate(keys.get(key))
    wanted = [key for key in PROPERTIES if key not in keys]
    if not wanted or state == {"name": None, "temperature": None}:
        return {}
    known = keys.get(_LOOKED_UP)  # a stored case opens without CoolProp, and with the values it had
    if not (isinstance(known, Mapping) and state.items() <= known.items() and known.keys() >= set(wanted)):
        try:
            known = liquid_properties(state["name"] or "water", state["temperature"] or ROOM_TEMPERATURE)
        except NotLiquid as error:
            given, low, high = (amount(x, "K") for x in error.temperatures)
            raise Fault(
                f"is {given}, but liquid {error.name} is known from {low} to {high}. "
                'A bare number is in kelvin: write "20 degC" or "68 degF".',
                "temperature",
            ) from None
        except ValueError as error:
            raise Fault(str(error), "name" if isinstance(error, UnknownLiquid) else "temperature") from None
    for key in wanted:
        if key not in known:
            raise Fault(f"is not known to CoolProp for {state['name']!r} at this temperature. Add it.", key)
    return state | {key: known[key] for key in wanted}
