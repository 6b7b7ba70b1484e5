"""What each name of a unit means to a water, oil or hydro engineer.

pint takes seconds to start, and reads some abbreviations as a physicist would: its `bbl` has 31.5 gallons.
So the usual names come from a table, and pint is asked only for a single name that the table lacks.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

BASE_UNITS = ("meter", "kilogram", "second", "kelvin", "radian")


class Unit(NamedTuple):
    factor: Fraction | float  # exact where it can be, so that "9 mm" is the float 0.009
    powers: tuple[float, ...]  # of BASE_UNITS
    offset: Fraction = Fraction(0)


def _family(powers: tuple[float, ...], *groups: tuple[str, Any]) -> dict[str, Unit]:
    """A float stays one, and rounds as pint's does: the digests of stored cases depend on the last bit."""
    powers += (0,) * (len(BASE_UNITS) - len(powers))
    return {
        name: Unit(factor if isinstance(factor, float) else Fraction(factor), powers)
        for names, factor in groups
        for name in names.split()
    }


_INCH, _POUND, _GRAVITY = Fraction("0.0254"), Fraction("0.45359237"), Fraction("9.80665")
_FOOT, _GALLON, _PSI = 12 * _INCH, 231 * _INCH**3, _POUND * _GRAVITY / _INCH**2
_LITRE, _DAY, _WATER, _TURN = Fraction(1, 1000), 86400, 1000 * _GRAVITY, Fraction(math.tau)
_BARREL, _IMPERIAL_GALLON, _ACRE_FOOT = 42 * _GALLON, Fraction("0.00454609"), 43560 * _FOOT**3
# Air is counted at 20 °C. Normal cubic metres are at 0 °C, standard ones at 15 °C, and feet at 60 °F.
_FREE_AIR = 293.15
_STANDARD_FOOT = float(_FOOT**3) * _FREE_AIR / (519.67 / 1.8)

# fmt: off
UNITS: dict[str, Unit] = {
    **_family((), ("1 pu", 1), ("% percent pct", "0.01")),
    **_family((1,), ("m meter metre meters metres mtr mtrs mts", 1), ("km", 1000), ("cm", "0.01"),
              ("mm", "0.001"), ("um µm μm", "1e-6"), ("in inch inches", _INCH), ("ft foot feet", _FOOT),
              ("mft", 0.0003048), ("yd", 3 * _FOOT), ("mi mile miles", 5280 * _FOOT)),
    **_family((3,), ("L l liter litre liters litres lt lts ltr ltrs lit", _LITRE), ("ML Ml", 1000),
              ("mL ml", "1e-6"), ("cum cbm", 1), ("cf cft", _FOOT**3), ("gal gallon gallons usgal", _GALLON),
              ("Mgal MG MMgal", 10**6 * _GALLON), ("igal impgal ukgal", _IMPERIAL_GALLON),
              ("bbl bbls barrel barrels", _BARREL), ("kbbl", 1000 * _BARREL), ("MMbbl", 10**6 * _BARREL)),
    **_family((0, 1), ("kg", 1), ("g", "0.001"), ("mg", 1e-6), ("t mt", 1000), ("tonne tonnes Mg", 1000.0),
              ("lb lbm", _POUND), ("lbs", 0.4535923700000001)),
    **_family((0, 0, 1), ("s sec second seconds", 1), ("secs", 1.0), ("ms", "0.001"),
              ("msec msecs millisecond milliseconds", 0.001), ("us µs μs", "1e-6"),
              ("min minute minutes", 60), ("mins", 60.0), ("h hr hour hours", 3600), ("hrs", 3600.0),
              ("d day days", _DAY)),
    **_family((1, 0, -1), ("fps", _FOOT), ("mps", 1.0)),
    **_family((3, 0, -1), ("gpm usgpm", _GALLON / 60), ("gph", _GALLON / 3600), ("gpd", _GALLON / _DAY),
              ("igpm impgpm ukgpm", _IMPERIAL_GALLON / 60), ("imgd", 10**6 * _IMPERIAL_GALLON / _DAY),
              ("mgd", 10**6 * _GALLON / _DAY), ("cfs cusec cusecs", _FOOT**3), ("cfm", _FOOT**3 / 60),
              ("afd", _ACRE_FOOT / _DAY), ("lps", _LITRE), ("lpm", _LITRE / 60), ("lph", _LITRE / 3600),
              ("mld", Fraction(1000, _DAY)), ("cms cumec cumecs", 1), ("cmh", Fraction(1, 3600)),
              ("cmd", Fraction(1, _DAY)), ("bpm", _BARREL / 60), ("bph", _BARREL / 3600),
              ("bpd bopd bwpd", _BARREL / _DAY), ("kbpd kbd", 1000 * _BARREL / _DAY)),
    **_family((3,), ("Ncum", _FREE_AIR / 273.15), ("Scum", _FREE_AIR / 288.15), ("scf", _STANDARD_FOOT)),
    **_family((3, 0, -1), ("scfs", _STANDARD_FOOT), ("scfm", _STANDARD_FOOT / 60)),
    **_family((0, 1, -1), ("tph", Fraction(1000, 3600))),
    **_family((-1, 1, -2), ("Pa", 1), ("hPa mbar", 100), ("kPa", 1000), ("MPa", 10**6), ("GPa", 10**9),
              ("bar", 10**5), ("bars", 1e5), ("atm", 101325), ("at", 98066.5), ("psi", _PSI),
              ("psf", _PSI / 144), ("ksi", 1000 * _PSI), ("Mpsi Msi", 10**6 * _PSI), ("mH2O", _WATER),
              ("cmH2O", _WATER / 100), ("mmH2O", _WATER / 1000), ("ftH2O", _WATER * _FOOT),
              ("inH2O", 249.08890999999997)),
    **_family((1, 1, -2), ("N", 1), ("kN", 1000), ("MN", 1e6), ("mN", 0.001), ("kgf kp", 9.80665),
              ("lbf", _POUND * _GRAVITY), ("kip kips", 1000 * _POUND * _GRAVITY)),
    **_family((2, 1, -3), ("W", 1), ("kW", 1000), ("MW", 10**6), ("hp", 550 * _FOOT * _POUND * _GRAVITY),
              ("PS CV", 75 * _GRAVITY)),
    **_family((2, 1, -2), ("Btu BTU", "1055.056"), ("kcal", 4184)),
    **_family((2, 0, -1), ("St", "1e-4"), ("cSt", "1e-6")),
    **_family((-1, 1, -1), ("cP cps mPas", "0.001")),
    **_family((0, 0, 0, 1), ("K", 1), ("degR", Fraction(5, 9))),
    **_family((0, 0, 0, 0, 1), ("rad", 1), ("radian radians", 1.0), ("deg °", Fraction(math.pi / 180)),
              ("degree degrees", math.pi / 180), ("rev r tr U", _TURN)),
    **_family((0, 0, -1, 0, 1), ("rpm", Fraction(math.tau / 60))),
}
# What a name means where its first meaning is of the wrong kind: kg/cm2 and lb/in2 are pressures.
SECOND_MEANINGS: dict[str, Unit] = {
    **_family((1, 1, -2), ("kg", _GRAVITY), ("t", 1000 * _GRAVITY), ("lb lbs", _POUND * _GRAVITY)),
    **_family((1,), ("cms", 0.01)),
}
# fmt: on
_CELSIUS = Unit(Fraction(1), UNITS["K"].powers, Fraction("273.15"))
_FAHRENHEIT = Unit(Fraction(5, 9), UNITS["K"].powers, Fraction("459.67") * 5 / 9)
TEMPERATURES = {"degC": _CELSIUS, "°C": _CELSIUS, "degF": _FAHRENHEIT, "°F": _FAHRENHEIT}

# Names that engineers use for more than one thing, and what to write instead.
AMBIGUOUS = {
    name: remedy
    for names, remedy in (
        ("mil mils Mil MIL", "mm, or thou for thousandths of an inch"),
        ("ton tons Ton Tons TON TONS", "t, short_ton or long_ton"),
        ("Mbbl mbbl MBBL Mbpd mbpd MBPD mbd MBD", "kbbl for a thousand barrels, or MMbbl for a million"),
        ("Mm", "mm; a million cubic metres is 1 hm3"),
        ("Mft", "mft for millifeet, or ft"),
        ("Ms", "ms or m/s"),
        ("mPa", "MPa; or for a viscosity, mPa s"),
        ("mW", "MW or W"),
    )
    for name in names.split()
}
# pint's meaning of these is not the one that an engineer has in mind.
_MISREAD_BY_PINT = {"barrel": "beer", "ton": "short", "mil": "angular"}
_SAFE_PREFIXES = ("", "nano", "micro", "centi", "deci", "deca", "hecto", "kilo")
_METRIC = ("liter", "watt", "newton", "radian", "meter_Hg")  # these take any prefix


def _in_any_case(units: dict[str, Unit]) -> dict[str, Unit]:
    """The units by their names in lower case, but for those that case alone tells apart, as ML and mL."""
    meanings = defaultdict(set)
    for name, unit in units.items():
        meanings[name.lower()].add(unit)
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}


_LOWER_CASE = _in_any_case(UNITS)


def common_unit(name: str, second_meaning: bool = False) -> Unit | None:
    """A unit of the table, written in any case."""
    if name in AMBIGUOUS:
        return None
    second = SECOND_MEANINGS.get(name.lower()) if second_meaning else None
    return second or UNITS.get(name) or _LOWER_CASE.get(name.lower())


def rare_unit(name: str) -> Unit | None:
    """A unit that only pint knows, unless pint may take it for what was not meant."""
    if name in AMBIGUOUS:
        return None
    for spelling in (name, name.lower()) if len(name) > 3 else (name,):
        if readings := _registry().parse_unit_name(spelling):
            prefix, unit, _ = readings[0]
            # M is a thousand in the oil trade, and m is often written for a million.
            sure_prefix = prefix in _SAFE_PREFIXES or spelling.startswith(prefix) or unit in _METRIC
            sure_unit = _MISREAD_BY_PINT.get(unit, "") in spelling
            return unit_from_pint(spelling) if sure_prefix and sure_unit else None
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def unit_from_pint(name: str) -> Unit | None:
    """One named unit as pint defines it, or None if pint lacks it or it is not a plain multiple."""
    try:
        one, zero = (_registry().Quantity(x, name).to_base_units() for x in (1.0, 0.0))
    except Exception:  # pint has no common base for what it raises
        return None
    powers = dict(one.unit_items())
    if zero.magnitude != 0 or not powers.keys() <= set(BASE_UNITS):
        return None
    return Unit(float(one.magnitude), tuple(powers.get(base, 0) for base in BASE_UNITS))
