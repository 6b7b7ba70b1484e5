"""A node with a finite free surface."""

from hammer.model.amounts import amount
from hammer.model.faults import Fault
from hammer.model.scalars import REQUIRED, flag, number
from hammer.model.storage import Storage


class Tank(Storage):
    """A node with a finite free surface, which sets the initial head."""

    elevation: float = number("m", "Elevation of its floor.", 0.0)
    head: float = number("m", "Initial level above the datum.", REQUIRED, "head")
    hold_level: bool = flag("Keep the initial net inflow from moving the level in elastic runs.")
    shuts_when_full: bool = flag("Its links let no water in while it is at `top`, so it does not overflow.")
    shuts_when_empty: bool = flag("Its links let no water out while it is at `bottom`.")

    def _check(self) -> None:
        self._check_storage("head", self.head)
        if self.bottom is None and self.head < self.elevation:
            raise Fault(
                f"is below the floor, at {amount(self.elevation, 'm')}. "
                "Give the level above the datum, not a depth.",
                "head",
            )
