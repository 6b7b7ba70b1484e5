"""One thing that can be read of an element: what it is, where the kernel keeps it, and who may set it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from hammer.engine.inputs import Array, at_columns

if TYPE_CHECKING:
    from hammer.engine.packed import Packed

Family = Literal["time", "flow", "volume", "level", "head", "speed", "opening", "force", "power"]
"""Quantities of one family share a unit, and a tolerance in comparisons. Other lengths count as heads."""
UNITS: dict[str, str] = {
    "time": "s",
    "flow": "m3/s",
    "volume": "m3",
    "level": "m",
    "head": "m",
    "force": "N",
    "power": "W",
}
EVERY = slice(None)


class Stored(NamedTuple):
    """The values of these `elements` of a kind are these `columns` of a view of the live state."""

    values: Array
    elements: Array | slice = EVERY
    columns: Array | slice = EVERY


Source = Callable[["Packed", str], Sequence[Stored]]
"""Where a packed run keeps a quantity for a kind. A later entry overrides an earlier one."""


@dataclass(frozen=True)
class Setting:
    """How a host sets a value: the fields of a Value in access.pxd, and what to tell it if it cannot."""

    target: int = 0  # 0 is read-only
    low: float = -math.inf
    high: float = math.inf
    rule: str = "always"
    subject: int = 0
    refusal: str = "is a result, and cannot be set."
    unit: str | None = None  # where it depends on the element


@dataclass(frozen=True)
class Quantity:
    name: str
    family: Family
    label: str
    source: Source
    setting: Callable[[Packed, int], Setting] | None = None
    """For an element by its index, if a host may set it."""
    datum: Source | None = None
    """What is subtracted from the source, such as an elevation."""
    dimension: str | None = None
    """Of its series in a result, if not the kind's own. `node` and `link` are shared between kinds."""
    by_default: bool = True
    """Whether a run records it without being asked to, in `record.quantities`."""
    standard_name: str | None = None
    """In the Basic Model Interface, if it is not made from the kind and the name."""

    @property
    def unit(self) -> str:
        """In SI; "1" for a ratio."""
        return UNITS.get(self.family, "1")


def part(field: str) -> Source:
    """A field of the kernel's struct for the kind's law."""
    return lambda packed, kind: [Stored(packed.groups[kind].parts[field])]


def link(field: str) -> Source:
    """A field of the Link that every law has."""
    return lambda packed, kind: [Stored(packed.groups[kind].links[field])]


def node(field: str) -> Source:
    return lambda packed, kind: [Stored(packed.nodes[field][:, getattr(packed.topology, kind)])]


def addresses(values: Array, columns: Any = EVERY) -> Array:
    """Where the chosen columns of an array of doubles lie in memory, for each scenario."""
    (scenarios, count), (down, across), first = values.shape, values.strides, values.ctypes.data
    found = np.atleast_2d(np.arange(count)[columns]) * across + first
    return found if scenarios == 1 else found + np.arange(scenarios)[:, None] * down


def address(values: Array, index: int) -> int:
    """Of one value of the first scenario."""
    return values.ctypes.data + index * values.strides[1]


def read(source: Source, packed: Packed, kind: str, count: int) -> Array:
    """A copy of the present values of `count` elements, as scenario × element."""
    found = np.empty((packed.scenarios, count))
    for values, elements, columns in source(packed, kind):
        found[:, elements] = values[:, columns] if isinstance(columns, slice) else at_columns(values, columns)
    return found


def locate(source: Source, packed: Packed, kind: str, count: int) -> Array:
    """The addresses of those values."""
    found = np.empty((packed.scenarios, count), dtype=np.intp)
    for values, elements, columns in source(packed, kind):
        found[:, elements] = addresses(values, columns)
    return found


def extremes_of(quantity: Quantity, field: Callable[[str], Source] = part) -> tuple[Quantity, ...]:
    """The highest and the lowest of a quantity, which the kernel keeps as NAME_max and NAME_min."""
    return tuple(
        Quantity(name, quantity.family, f"{word} {quantity.label.lower()}", field(name))
        for word, name in (("Highest", f"{quantity.name}_max"), ("Lowest", f"{quantity.name}_min"))
    )


def _heads(packed: Packed, kind: str) -> list[Stored]:
    return [Stored(packed.heads[:, getattr(packed.topology, kind)])]


HEAD = Quantity(
    "head",
    "head",
    "Head",
    _heads,
    dimension="node",
    standard_name="node_water__hydraulic_head",
)
PRESSURE_HEAD = Quantity(
    "pressure_head",
    "head",
    "Pressure head",
    HEAD.source,
    datum=node("elevation"),
    dimension="node",
    by_default=False,
    standard_name="node_water__pressure_head",
)


def _at_device(field: Callable[[Packed], Array]) -> Source:
    return lambda packed, kind: [Stored(field(packed), EVERY, packed.topology.device_nodes(kind))]


_DEVICE_HEAD = _at_device(lambda packed: packed.heads)
AT_DEVICE = (
    Quantity("head", "head", "Head", _DEVICE_HEAD, by_default=False),
    Quantity(
        "pressure_head",
        "head",
        "Pressure head",
        _DEVICE_HEAD,
        datum=_at_device(lambda packed: packed.nodes["elevation"]),
        by_default=False,
    ),
)
"""In the line where a device stands. They are recorded unasked if one of its kind is along a pipe."""
DEVICE_FLOW = Quantity("flow", "flow", "Flow", link("flow"))
LINK_FLOW = Quantity(
    "flow", "flow", "Flow", link("flow"), dimension="link", standard_name="link_water__volume_flow_rate"
)
FLOW_EXTREMES = extremes_of(LINK_FLOW, link)
