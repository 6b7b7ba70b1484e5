"""An opening through which water leaves: a standing leak, a burst or a hydrant."""

from hammer.model.faults import Fault
from hammer.model.junction import Emitting, emitter_unit
from hammer.model.link import NodeDevice
from hammer.model.scalars import number
from hammer.model.schedule import Schedule, schedule


class Leak(NodeDevice, Emitting):
    """Lets water out to the atmosphere while the pressure is positive: a leak, a burst or a hydrant."""

    exclusive = (("emitter", "area"),)

    emitter: Schedule | None = schedule(
        emitter_unit(0.5),
        "Coefficient e in Q = e·pⁿ, with the pressure head p in m. Its unit follows n.",
        ge=0,
    )
    emitter_exponent: float = number("", "Exponent n of the emitter.", 0.5, gt=0)
    area: Schedule | None = schedule("m2", "Area A of an orifice, Q = Cd·A·√(2gp).", ge=0)
    discharge_coefficient: float = number("", "Cd of the orifice.", 0.6, gt=0, le=1)

    def _check(self) -> None:
        self._needs_one("emitter", "area")
        if self.area is not None and self.emitter_exponent != 0.5:
            raise Fault("belongs to an emitter. An orifice's is 0.5, so leave it out.", "emitter_exponent")
