"""The family and the unit of every name in a result, from the elements' records or as declared here."""

from __future__ import annotations

from functools import cache

from hammer.engine.elements import KINDS
from hammer.engine.quantity import UNITS, Family

_DECLARED: dict[Family, str] = {
    "time": "time time_step head_max_time head_min_time open_time collapse_time",
    "head": "head_initial head_final head_max head_min pressure_head_max pressure_head_min elevation "
    "distance chainage worst_pressure_head margin limit error rating_margin min_pressure_margin",
    "flow": "flow_initial flow_final",
    "volume": "volume_max cavity_volume_max",
}
_PREFIXES = ("point", "field", "envelope", "pipe", "gate", "user_device")


@cache
def _families(kinds: tuple[str, ...]) -> dict[str, Family]:
    """A series or a column may also bear the name of its dimension, as in `air_vessel_level_max`."""
    found = {name: family for family, names in _DECLARED.items() for name in names.split()}
    for kind in map(KINDS.__getitem__, kinds):
        found |= {quantity.name: quantity.family for quantity in kind.quantities + kind.extremes}
    prefixes = (*_PREFIXES, *(KINDS[kind].singular for kind in kinds))
    return {f"{prefix}_{name}": family for prefix in prefixes for name, family in found.items()} | found


def kind_of(name: str) -> Family:
    """Raises `KeyError` for a name that nothing declares."""
    return "time" if name.endswith("_trigger_time") else _families(tuple(KINDS))[name]


def unit_of(name: str) -> str:
    """The SI unit; "1" for a ratio."""
    return UNITS.get(kind_of(name), "1")


def label_of(name: str) -> str:
    """Of a quantity or an extreme of some kind of element."""
    known = (each for kind in KINDS.values() for each in kind.quantities + kind.extremes if each.name == name)
    return next(known).label
