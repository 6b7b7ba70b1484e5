"""Unit strings such as "300 mm", "10 barg" or "2 L/s/m^0.5", converted for the key that takes them."""

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from hammer.model.faults import Fault, shown
from hammer.model.liquid import current_liquid
from hammer.model.unit_names import UNITS
from hammer.model.unit_syntax import LENGTH, PRESSURE, ambiguity, parse_unit, respelt, split_datum

Measure = Literal["absolute", "atmosphere", "drop", "modulus", "head", "step"]
"""What a value is, where its unit does not say. A pressure without one is gauge; a `step` is a difference."""

WATER_DENSITIES = (990, 1005)  # kg/m3, within which a metre of water column is a metre of head

_EXAMPLES = {
    "": 'a plain number, or a share such as "80 %"',
    "m": 'a length, such as "300 mm" or "12 in"',
    "m2": 'an area, such as "4 m2"',
    "m3": 'a volume, such as "400 L"',
    "m3/s": 'a flow, such as "60 L/s" or "500 gpm"',
    "m/s": 'a speed, such as "1200 m/s"',
    "m2/s": 'a viscosity, such as "1 cSt" or "1 cP"',
    "s": 'a time, such as "2 min"',
    "Pa": 'a pressure, such as "16 bar", "150 psi" or "30 mH2O"',
    "K": 'a temperature, such as "20 degC"',
    "W/m2/K": 'a coefficient of heat transfer, such as "10 W/m2K" or "2 Btu/h/ft2/F"',
    "N": 'a force, such as "20 kN" or "500 lbf"',
    "rpm": 'the speed of the shaft, such as "1480 rpm"',
    "kg*m2": 'a moment of inertia WR², which is a quarter of GD², such as "2 kg m2" or "50 lb-ft2"',
}
_HEAD_EXAMPLE = 'a head, such as "50 m" or "150 ft"'
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)", re.DOTALL)
_GROUPED = re.compile(r"[,'.]?[0-9]+(?![0-9]*\s*/)")
# Not grams, since "g/min" and "mg/d" are more likely to be gallons.
_MASS_FLOW = re.compile(r"(kg|kilogram|m?t|tph|tonne|k?lb|pound|\w+_ton)s?\b|lbm", re.IGNORECASE)
_EMITTER = "m3/s/m^"  # and the exponent
_ABOVE_DATUM = re.compile(
    r"(m|ft) ?(?:aod|am?sl|msl|a\.s\.l\.|ahd|ngf|nh?n|snm|od|rl|n[ag]vd ?(?:88|29)?)", re.IGNORECASE
)
_WATER_COLUMN = re.compile(r"(mm|cm|m|ft|in)H2O", re.IGNORECASE)


@dataclass(frozen=True)
class Conversion:
    """value = (number · factor + offset) / divisor, rounded once where all three are exact."""

    factor: Fraction | float
    offset: Fraction = Fraction(0)
    divisor: Fraction | float = Fraction(1)

    @cached_property
    def ratio(self) -> tuple[int, int] | None:
        """The conversion as a whole numerator and denominator, if it is an exact multiple."""
        ratio = self.factor / self.divisor
        return None if self.offset or isinstance(ratio, float) else ratio.as_integer_ratio()

    def of(self, number: float) -> float:
        try:
            top, bottom = Decimal(repr(number)).as_integer_ratio()
            if ratio := self.ratio:
                value = top * ratio[0] / (bottom * ratio[1])
            else:
                value = float((Fraction(top, bottom) * self.factor + self.offset) / self.divisor)
        except (ArithmeticError, ValueError):
            value = math.inf
        if not math.isfinite(value):
            raise Fault("is too large. Give a finite number.")
        return value

    def of_all(self, numbers: list[float]) -> list[float]:
        """`of` each number. Short decimals are whole numbers over a power of ten, which is quicker."""
        ratio, largest = self.ratio, max(map(abs, numbers), default=0)
        if ratio is None or not 0 < largest < 1e14:
            return list(map(self.of, numbers))
        if ratio[0] == ratio[1]:
            return numbers
        # Two decimals of at most 15 figures are never the same float.
        scale = 10 ** min(14 - math.floor(math.log10(largest)), 22)
        top, bottom = ratio[0], ratio[1] * scale
        return [
            whole * top / bottom if (whole := round(x * scale)) / scale == x else self.of(x) for x in numbers
        ]


class _Recipe(NamedTuple):
    """A conversion, but for what only the liquid can say."""

    plain: Conversion
    by: Literal["", "density", "weight", "water"] = ""  # divide by the first, times the second, or be water
    atmospheres: int = 0  # to add
    power: float = 1  # of the weight


def conversion(given: str, unit: str | None, measure: Measure | None = None) -> Conversion:
    """From `given` units to `unit`; to SI base units if that is None."""
    plain, by, atmospheres, _ = _recipe(given, unit, measure)
    if not by and not atmospheres:
        return plain
    liquid = current_liquid()
    if liquid is None:
        raise Fault(f"{shown(given)} depends on the liquid, which is not known here. Give a value in {unit}.")
    if by == "water" and not WATER_DENSITIES[0] <= liquid.density <= WATER_DENSITIES[1]:
        raise Fault(
            f"{shown(given)} is a column of water, but the liquid is another. Give its own head in m."
        )
    return _completed(given, unit, measure, liquid.density, liquid.gravity, liquid.atmospheric_pressure)


@lru_cache(maxsize=512)
def _completed(given: str, unit: str | None, measure: Measure | None, *liquid: float) -> Conversion:
    plain, by, atmospheres, power = _recipe(given, unit, measure)
    density, gravity, atmosphere = (Fraction(repr(value)) for value in liquid)
    scale = (density * gravity) ** power if by == "weight" else 1 / density if by == "density" else 1
    return Conversion(plain.factor * scale, atmospheres * atmosphere, plain.divisor)


@lru_cache(maxsize=512)
def _recipe(given: str, unit: str | None, measure: Measure | None) -> _Recipe:
    level = _ABOVE_DATUM.fullmatch(given) if measure == "head" else None
    name, datum = split_datum(level[1] if level else given)
    source = parse_unit(name)
    target = source and source._replace(factor=Fraction(1)) if unit is None else parse_unit(unit)
    wanted = "an SI number" if unit is None else _EXAMPLES.get(unit, f"a value in {unit}")
    wanted = _HEAD_EXAMPLE if measure == "head" else wanted
    if exponent := (unit or "").partition(_EMITTER)[2]:
        examples = f'"2 L/s/m^{exponent}" or "10 gpm/psi^{exponent}"'
        wanted = f"a flow over a head or a pressure to the power emitter_exponent, such as {examples}"
    if source is None or target is None:
        if remedy := ambiguity(name):
            raise Fault(f"{shown(given)} has more than one meaning. Write {remedy}.")
        raise Fault(f"{shown(given)} is not a known unit. Give {wanted}.")
    if source.powers != target.powers and (second := parse_unit(name, True)):
        source = second if second.powers == target.powers else source
    atmospheres = 0
    if datum and target.powers == PRESSURE and measure not in ("modulus", "step"):
        if measure == "drop" and datum == "absolute":
            raise Fault(f"{shown(given)} is absolute, but this is a difference of pressure. Write {name}.")
        if measure == "atmosphere" and datum == "gauge":
            raise Fault(f"{shown(given)} is gauge. Give the absolute pressure of the atmosphere.")
        atmospheres = (measure in ("absolute", "atmosphere")) - (datum == "absolute")
    plain = Conversion(source.factor, Fraction(0) if measure == "step" else source.offset, target.factor)
    if not datum or target.powers == PRESSURE:
        if source.powers == target.powers:
            return _Recipe(plain, "", atmospheres)
        if (
            exponent
            and (by_pressure := parse_unit(f"m3/s/Pa^{exponent}"))
            and by_pressure.powers == source.powers
        ):
            return _Recipe(plain, "weight", power=float(exponent))
        if source.powers == LENGTH and target.powers == PRESSURE and measure != "modulus":
            # Not mm or inches, which are as likely to be of mercury.
            if source.factor in (1, UNITS["ft"].factor):
                return _Recipe(plain, "weight", atmospheres)
        elif (source.powers, unit) == (UNITS["cP"].powers, "m2/s") or (
            (source.powers, unit) == (UNITS["tph"].powers, "m3/s") and _MASS_FLOW.match(name.strip())
        ):
            return _Recipe(plain, "density")
        elif measure == "head" and (column := _WATER_COLUMN.fullmatch(respelt(name))):
            return _Recipe(replace(plain, factor=UNITS[column[1].lower()].factor), "water")
    raise Fault(f"{shown(given)} is the wrong kind of unit. Give {wanted}.")


def convert(number: float, given: str, unit: str | None, measure: Measure | None = None) -> float:
    """`number` of `given` units, in `unit`; in SI base units if that is None."""
    return conversion(given, unit, measure).of(number)


def to_si(text: str, unit: str | None, measure: Measure | None = None) -> float:
    """The value of a string such as "60 L/s" in `unit`. A number alone is taken to be in `unit`."""
    match = _QUANTITY.fullmatch(text.replace("−", "-").strip()) if len(text) <= 100 else None
    if match is None:
        raise Fault(f"{shown(text)} is not a number. Give {_EXAMPLES.get(unit or '?', 'a number')}.")
    if _GROUPED.match(match[2]):
        raise Fault(f"{shown(text)} is ambiguous. Use a decimal point and no thousands separator.")
    return convert(float(match[1]), match[2] or unit or "", unit, measure)


def all_to_si(texts: list[str], unit: str | None, measure: Measure | None = None) -> list[float] | None:
    """`to_si` of many at once, as of a column under "(mm)"; None unless they are sound and share a unit."""
    given = texts[0].partition(" ")[2]
    numbers = [text.removesuffix(f" {given}") for text in texts]
    if sum(map(len, texts)) - sum(map(len, numbers)) != len(texts) * (len(given) + 1):
        return None
    if max(map(len, texts)) > 100 or not all(map(re.compile(_NUMBER).fullmatch, numbers)):
        return None
    try:
        to_si(texts[0], unit, measure)
        return conversion(given.strip() or unit or "", unit, measure).of_all(list(map(float, numbers)))
    except Fault:
        return None
