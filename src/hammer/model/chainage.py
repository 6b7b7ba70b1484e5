"""Chainage: the distance along a project's route, as surveyors write it."""

import re
from typing import Any

from hammer.model.faults import Fault, shown
from hammer.model.scalars import Number, field
from hammer.model.units import convert

STATION = re.compile(
    r"\s*(?:(?:ch|sta|stn|pk|kp|km|k)[.:]?\s*)?(?P<sign>-?)(?P<stations>[0-9]{1,6})\s*\+\s*"
    r"(?P<whole>[0-9]{2,3})(?:[.,](?P<decimals>[0-9]{0,20}))?\s*(?P<unit>m|ft|'|)\s*",
    re.IGNORECASE,
)


def is_feet(unit: str) -> bool:
    return re.match(r"(?i)ft|feet|foot|'", unit) is not None


def station_in_metres(station: re.Match[str], unit: str = "") -> float:
    """A match of `STATION`. Three digits follow kilometres, and two follow hundreds of feet."""
    feet = is_feet(station["unit"] or unit)
    if len(station["whole"]) == 2 and not feet:
        raise Fault(
            f"{shown(station[0].strip())} may be a US station, or metric. For feet, add the unit, as in "
            '"42+50 ft" or the heading "Station (ft)". For metres, give three digits after the +: "4+250".'
        )
    number = float("{sign}{stations}{whole}.{decimals}0".format(**station.groupdict("")))
    return convert(number, "ft", "m") if feet else number


class Chainage(Number):
    """A length, also written as kilometres plus metres, "4+250", or as a US station, "42+50 ft"."""

    def __init__(self) -> None:
        super().__init__("m")

    def read(self, value: Any) -> Any:
        if isinstance(value, str) and (station := STATION.fullmatch(value[:200])):
            value = station_in_metres(station)
        return super().read(value)


def chainage_field(description: str) -> Any:
    return field(Chainage(), description)
