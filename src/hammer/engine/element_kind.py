"""The record of one kind of element. All that lists, records, reads or draws elements works from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from hammer._kernels import layout
from hammer.engine.inputs import Array
from hammer.engine.quantity import AT_DEVICE, Quantity
from hammer.engine.unlikely import Unlikely
from hammer.errors import Notice
from hammer.model.base import Model
from hammer.model.link import NodeDevice

if TYPE_CHECKING:
    from hammer.engine.packed import Packed

Section = Literal["nodes", "links", "devices", "forces"]
Symbol = Literal["Reservoir or tank", "Valve", "Pump", "Turbine", "Protection", "Leak"]
# Dimensions whose series are named as their quantities.
_UNPREFIXED = ("node", "link", "valve", "pump", "leg")


class Swing(NamedTuple):
    """Of a device that oscillates against the water in the pipes."""

    area: Callable[[Packed, str], Array]
    """The volume that it stores for each metre of head, which sets its period; NaN if that is not known."""
    store: str
    """The field of its struct that swings. The struct also has `swing`, STORE_min and STORE_max."""
    initial: str
    """The field that holds the first value of that."""


@dataclass(frozen=True, kw_only=True)
class ElementKind:
    """No part has a default: a kind that has no use for one says so."""

    name: str
    """Of its table in a case, and of its group of links in a packed run."""
    singular: str
    section: Section
    model: type[Model]
    law: str | None
    """The kernel law that it packs, as named in `layout.KINDS`; None if the nodes' own equations serve."""
    pack: Callable[[Packed], None] | None
    """Adds all its elements to a run, if the case has any. `packed.steady` is None in the steady state."""
    in_steady_state: bool
    """Whether it is packed there too, and so may carry a steady flow. Its slope is then its linearisation."""
    storage: Callable[[Packed, str], tuple[Array, Array]] | None
    """For small motions: each element's volume for each metre of head, and the inertance on the way to it."""
    swing: Swing | None
    sharp_fronts: bool
    """Whether it can stop a flow at once, so that the pipes beside it need reaches."""
    quantities: tuple[Quantity, ...]
    """What can be read as it runs, recorded, swept and plotted. A device on a node gains `AT_DEVICE`."""
    extremes: tuple[Quantity, ...]
    """Its own columns of the summary."""
    whole_state: tuple[str, ...]
    """The whole numbers of its struct that change in a run. A snapshot holds them, and every real number."""
    unlikely: Mapping[str, Unlikely]
    """By key, the values that suggest a forgotten unit."""
    notices: Callable[[Packed], Iterable[Notice]] | None
    """What to warn of after a run. It also flags the scenarios of a batch."""
    symbol: Symbol | None
    """On a map."""

    def __post_init__(self) -> None:
        if issubclass(self.model, NodeDevice):
            added = [quantity for quantity in AT_DEVICE if not self.quantity(quantity.name)]
            object.__setattr__(self, "quantities", (*self.quantities, *added))
        fields = layout.KINDS[self.law][1].names or () if self.law else ()
        stores = [self.swing.store + end for end in ("", "_min", "_max")] if self.swing else []
        needed = [*self.whole_state, *stores, *([self.swing.initial, "swing"] if self.swing else [])]
        missing = [name for name in needed if name not in fields]
        missing += [key for key in self.unlikely if key not in self.model.model_fields]
        if missing:
            raise TypeError(f"the record of {self.name} names {missing}, which its struct or model lacks")

    @property
    def series(self) -> tuple[Quantity, ...]:
        """The quantities that have a history. A time, such as that of a trip, has none."""
        return tuple(quantity for quantity in self.quantities if quantity.family != "time")

    def quantity(self, name: str) -> Quantity | None:
        return next((quantity for quantity in self.quantities if quantity.name == name), None)

    def series_of(self, quantity: Quantity) -> tuple[str, str]:
        """The name of a quantity's series in a result, and its dimension."""
        dimension = quantity.dimension or self.singular
        return quantity.name if dimension in _UNPREFIXED else f"{dimension}_{quantity.name}", dimension

    def elements(self, case: Any) -> Mapping[str, Any]:
        return getattr(case, self.name)
