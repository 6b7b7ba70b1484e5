"""The properties of a liquid at a temperature: water's from fits, and any other's from CoolProp."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

PROPERTIES = ("density", "viscosity", "bulk_modulus", "vapour_pressure")
WATER_RANGE = (273.15, 473.15)  # K
ATMOSPHERE = 101325.0  # Pa
# EPANET's defaults: 0.4333 psi for each foot at a gravity of 32.2 ft/s², and 1.1e-5 ft²/s.
EPANET_WATER = {
    "density": 0.4333 * 6894.757293168 / 0.3048 / (32.2 * 0.3048),
    "viscosity": 1.1e-5 * 0.3048**2,
}

# The logarithm of each property as a polynomial in (T − 373.15 K) / 100 K, from the lowest power. They are
# least-squares fits to IAPWS-95 and the IAPWS 2008 viscosity, and are within 0.03% of them.
# fmt: off
_WATER = {
    "density": (6.86521741, -0.07495806, -0.0263506456, 0.00134840193, -0.00342177657, 0.000104757934,
                0.000330143221, 0.000869441367, -0.000809125209),
    "viscosity": (-15.0402801, -0.973918051, 0.465798384, -0.182919089, 0.0813307712, -0.0222471509,
                  0.0117857851, -0.0424782554, 0.0273984139),
    "bulk_modulus": (21.5484184, -0.189138594, -0.223545038, 0.0465452465, -0.0427075442, 0.0122326656,
                     -0.00154942522, 0.00625157274, -0.00524766339),
    "vapour_pressure": (11.5270099, 3.56891695, -1.09540897, 0.325394653, -0.0879903268, 0.026352835,
                        -0.00740516946),
}
# fmt: on
_INCOMPRESSIBLE = re.compile(r"INCOMP::\w+(-[0-9.]+%|\[[0-9.]+\])?", re.ASCII)


class UnknownLiquid(ValueError):
    """The name is at fault, and not the temperature."""


class NotLiquid(ValueError):
    """A temperature outside the range in which a liquid is known. `temperatures` has all three, in K."""

    def __init__(self, name: str, temperature: float, low: float, high: float) -> None:
        super().__init__(f"is {temperature:g} K, but liquid {name} is known from {low:g} to {high:g} K.")
        self.name, self.temperatures = name, (temperature, low, high)


def is_water(name: str) -> bool:
    return name.strip().lower() in ("water", "h2o")


def liquid_properties(name: str, temperature: float) -> dict[str, float]:
    """The properties of a liquid at one atmosphere, or at its vapour pressure if that is higher.

    Parameters
    ----------
    name : str
        "water", or a name that CoolProp knows, such as "ethanol" or "INCOMP::MEG-30%".
    temperature : float
        In K.

    Returns
    -------
    dict
        Those of `PROPERTIES` that are known, in SI. The viscosity is kinematic, and the bulk modulus is ρc².

    Raises
    ------
    ValueError
        If the name is unknown, or it is no liquid at that temperature.
    """
    if not is_water(name):
        return dict(_from_coolprop(name.strip(), temperature))
    _check_range("water", temperature, *WATER_RANGE)
    x = (temperature - 373.15) / 100
    return {key: _rounded(math.exp(sum(c * x**n for n, c in enumerate(fit)))) for key, fit in _WATER.items()}


def _rounded(value: float) -> float:
    """So that a case's digest does not depend on the last bits of a machine's arithmetic."""
    return float(f"{value:.7g}")


def _check_range(name: str, temperature: float, low: float, high: float) -> None:
    if not low <= temperature <= high:
        raise NotLiquid(name, temperature, low, high)


@lru_cache(maxsize=256)
def _from_coolprop(name: str, temperature: float) -> dict[str, float]:
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise UnknownLiquid(
            f"{name!r:.60} needs CoolProp: pip install 'hammer-transient[fluids]'. "
            f"Or give all of {', '.join(PROPERTIES)}."
        ) from None
    pure = not _INCOMPRESSIBLE.fullmatch(name)
    fluid = _pure_name(CoolProp, name) if pure else name
    try:
        limits = [CoolProp.PropsSI(key, fluid) for key in ("Tmin", "Tcrit" if pure else "Tmax")]
    except ValueError:
        raise UnknownLiquid(f"{name!r:.60} is not one of CoolProp's incompressible liquids.") from None
    _check_range(name, temperature, *limits)
    found: dict[str, float] = {}

    def look_up(key: str, value: Callable[[], float]) -> None:
        with suppress(ValueError):  # CoolProp lacks some properties of some liquids
            if 0 < (number := value()) < math.inf:
                found[key] = _rounded(number)

    look_up("vapour_pressure", lambda: CoolProp.PropsSI("P", "T", temperature, "Q", 0, fluid))
    boils = found.get("vapour_pressure", 0.0) > 0.999 * ATMOSPHERE
    state: Any = ("T", temperature, *(("Q", 0) if boils else ("P", ATMOSPHERE)), fluid)
    try:
        density = CoolProp.PropsSI("D", *state)
    except ValueError as error:
        raise ValueError(f"is one at which CoolProp has no liquid {name}: {str(error)[:200]}") from None
    found["density"] = _rounded(density)
    look_up("viscosity", lambda: CoolProp.PropsSI("V", *state) / density)
    look_up("bulk_modulus", lambda: density * CoolProp.PropsSI("A", *state) ** 2)
    return found


def _pure_name(coolprop: Any, name: str) -> str:
    """CoolProp's own name for a pure fluid. Other text is not passed on, since it may load other programs."""
    known: dict[str, str] = {}
    for fluid in coolprop.get_global_param_string("FluidsList").split(","):
        aliases = coolprop.get_fluid_param_string(fluid, "aliases").split(",")
        known |= {_folded(x): fluid for x in (*aliases, fluid.removeprefix("n-"), fluid) if len(x) > 2}
    if fluid := known.get(_folded(name)):
        return fluid
    from difflib import get_close_matches

    close = get_close_matches(_folded(name[:100]), known, n=1, cutoff=0.8)
    hint = f"Did you mean {known[close[0]]!r}? Otherwise give" if close else "Give"
    raise UnknownLiquid(
        f"{name!r:.60} is not a liquid that CoolProp knows. {hint} all of {', '.join(PROPERTIES)}."
    )


def _folded(name: str) -> str:
    return re.sub(r"[-\s_]", "", name.lower())
