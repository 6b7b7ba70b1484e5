"""A turbine: a link that turns head into shaft power."""

from typing import Literal

from hammer.model.base import Model
from hammer.model.compounds import Nested
from hammer.model.faults import Fault
from hammer.model.link import Link
from hammer.model.scalars import REQUIRED, choice, field, number
from hammer.model.schedule import Schedule, schedule
from hammer.model.trigger import Trigger, moment
from hammer.model.turbine_table import WIDEST, TurbineTable

FASTEST = 5  # times the rated speed: more was meant in rpm or in percent
_OF_RATED_DATA = ("runaway_speed", "runaway_flow", "no_load_opening")


class Governor(Model):
    """A PID governor, which moves a turbine's opening to hold its rated speed."""

    kp: float = number("", "Change of opening for each unit of error in the relative speed.", REQUIRED, ge=0)
    ki: float = number("1/s", "Gain on the integral of that error.", 0.0, ge=0)
    kd: float = number("s", "Gain on the rate of change of the speed.", 0.0, ge=0)
    droop: float = number("", "Lasting fall of speed for each unit of added opening.", 0.0, ge=0, le=1)
    stroke_time: float | None = number("s", "Least time for a full stroke. Default: no limit.", gt=0)
    servo_time: float = number("s", "Time constant of the servomotor.", 0.0, ge=0)
    max_opening: float = number("", "The widest that it opens.", 1.0, gt=0, le=WIDEST)


class Turbine(Link):
    """A Francis or Pelton unit from its first node to its second, given by its rated point or a table."""

    type: Literal["francis", "pelton"] = choice("francis pelton", "The kind of runner.", "francis")
    rated_flow: float = number("m3/s", "Flow at the rated point.", REQUIRED, gt=0)
    rated_head: float = number("m", "Net head at the rated point.", REQUIRED, measure="head", gt=0)
    rated_rpm: float | None = number("rpm", "Rated speed.", gt=0)
    efficiency: float | None = number(
        "", "Efficiency at the rated point. Default: 0.9, or the table's.", gt=0, le=1
    )
    inertia: float | None = number("kg*m2", "Moment of inertia of runner, shaft and generator: GD²/4.", gt=0)
    runaway_speed: float | None = number(
        "",
        "Relative speed with no load, at full opening and rated head. Default: estimated.",
        gt=1,
        le=FASTEST,
    )
    runaway_flow: float | None = number(
        "", "A Francis unit's relative flow at that speed. Default: estimated.", gt=0, le=FASTEST
    )
    no_load_opening: float | None = number(
        "", "Opening that holds the rated speed with no load. Default: 0, for no drag.", ge=0, le=0.5
    )
    table: tuple[tuple[float, float, float, float], ...] | None = field(
        TurbineTable(), "A maker's curves: n·D/√H, Q/(D²√H) and T/(D³H) at each opening, with D and H in m."
    )
    runner_diameter: float | None = number("m", "The diameter D to which the table refers.", gt=0)
    opening: Schedule | None = schedule(
        "", "Of the guide vanes or needles. Default: 1, or what carries the `load`.", ge=0, le=WIDEST
    )
    deflector: Schedule | None = schedule("", "Share of a Pelton's jet that is turned aside.", ge=0, le=1)
    trip_time: float | Trigger | None = moment("Time at which the load is lost, or the condition for that.")
    load: Schedule | None = schedule(
        "", "Power that an isolated grid takes, over the rated power. Default: a stiff grid.", ge=0, le=WIDEST
    )
    load_damping: float = number(
        "", "Relative rise of that power for each unit of relative speed.", 0.0, ge=0, le=5
    )
    governor: Governor | None = field(Nested(Governor), "It moves the opening, once the speed is free.")
    initial_speed: float | None = number(
        "", "Relative speed at the start, with a `load`. Default: 1.", ge=0, le=FASTEST
    )
    max_speed: float | None = number("", "Highest relative speed allowed.", gt=1, le=FASTEST)

    def _check(self) -> None:
        super()._check()
        if self.inertia is not None:
            self._needs("inertia", "rated_rpm")
        if self.table is not None:
            self._needs("a table", "rated_rpm", "runner_diameter")
            self._refuse(_OF_RATED_DATA, "has no effect beside a table. Keep one of them.")
        if self.type == "pelton":
            self._refuse(
                ("runaway_flow",), "has no effect, since a Pelton's flow ignores its speed. Remove it."
            )
        else:
            self._refuse(("deflector",), 'belongs to a Pelton. Remove it, or set type = "pelton".')
        if self.initial_speed is not None and self.load is None:
            raise Fault("has no effect while a grid holds the speed. Add load = 0, or more.", "initial_speed")
        if self.governor is not None and self.opening is not None:
            if not isinstance(self.opening, float):
                raise Fault("is a schedule, but the governor moves it. Keep one of the two.", "opening")
            if self.opening > self.governor.max_opening:
                raise Fault("is beyond governor.max_opening. Raise that, or lower this.", "opening")

    def _refuse(self, keys: tuple[str, ...], message: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise Fault(message, key)
