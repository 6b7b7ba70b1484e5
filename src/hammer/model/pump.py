"""A pump: a link that adds head."""

from typing import Literal

from hammer.model.check_valve import CheckValve, check_valve_field
from hammer.model.compounds import Row, curve
from hammer.model.faults import Fault
from hammer.model.link import Link
from hammer.model.scalars import Number, choice, field, flag, number
from hammer.model.schedule import Schedule, schedule
from hammer.model.suter import SuterTable
from hammer.model.trigger import Trigger, moment


class Pump(Link):
    """A pump from its first node to its second, given by a curve, coefficients, a power or a rated point."""

    exclusive = (("curve", "coefficients", "power"),)

    curve: tuple[tuple[float, float], ...] | None = field(
        curve(1, flow=Number("m3/s", ge=0), head=Number("m", measure="head")), "Head against flow at speed 1."
    )
    coefficients: tuple[float, float, float] | None = field(
        Row(H0=Number("m", gt=0, measure="head"), B=Number("s/m2"), C=Number("s2/m5", le=0)),
        "H = H0 + B·Q + C·Q² at speed 1.",
    )
    power: float | None = number("W", "Constant power given to the water at speed 1.", gt=0)
    curve_fit: Literal["power", "linear"] | None = choice(
        "power linear",
        "H = A − B·Qⁿ, or straight lines. Default: `power` for one point, or for three from zero flow.",
    )
    speed: Schedule = schedule("", "Speed relative to the rated speed.", 1.0, ge=0)
    closed: bool = flag("Hold it shut until its speed first rises above 0.")
    check_valve: bool | CheckValve = check_valve_field(True)
    rated_flow: float | None = number("m3/s", "Flow at the point of best efficiency.", gt=0)
    rated_head: float | None = number("m", "Head at the point of best efficiency.", measure="head", gt=0)
    rated_rpm: float | None = number("rpm", "Rated speed.", gt=0)
    efficiency: float | None = number("", "Efficiency at the rated point.", gt=0, le=1)
    inertia: float | None = number("kg*m2", "Moment of inertia of pump, motor and entrained water.", gt=0)
    trip_time: float | Trigger | None = moment("Time at which the power fails, or the condition for that.")
    restart_time: float | Trigger | None = moment("Time at which the power returns, or the condition for it.")
    run_up_time: float | None = number(
        "s", "Time from rest to the rated speed in a restart. Default: the rotor's own time constant.", gt=0
    )
    suter: str | tuple[tuple[float, float, float], ...] | None = field(
        SuterTable(),
        "Head and torque in all four quadrants: a built-in type, `none`, or a table against "
        "x = π + atan2(v, α) or `theta` = atan2(α, v). Default: the type nearest in specific speed.",
    )

    def _check(self) -> None:
        super()._check()
        if self.restart_time is not None:
            self._check_restart(self.trip_time, self.restart_time)
        if isinstance(self.suter, tuple):
            self._needs("a Suter table", "rated_flow", "rated_head")
        if self.curve is not None:
            self._check_curve(self.curve)
        elif not (self.coefficients or self.power or (self.rated_flow and self.rated_head)):
            raise Fault("needs curve, coefficients, power, or rated_flow with rated_head. Add one of them.")

    def _check_restart(self, trip: float | Trigger | None, restart: float | Trigger) -> None:
        self._needs("restart_time", "trip_time")
        if isinstance(trip, float) and isinstance(restart, float) and restart <= trip:
            message = f"must be after the trip at {trip:g} s. Count it from the start of the run."
            raise Fault(message, "restart_time")

    def _check_curve(self, points: tuple[tuple[float, float], ...]) -> None:
        heads = [head for _, head in points]
        if max(heads) <= 0:
            raise Fault("gives no head. The rows are [flow, head].", "curve")
        if len(points) == 1 and (points[0][0] == 0 or self.curve_fit == "linear"):
            raise Fault("has one point, which must be a duty point with flow. Or add more points.", "curve")
        falling_three = len(points) == 3 and points[0][0] == 0 and heads[0] > heads[1] > heads[2]
        if self.curve_fit == "power" and len(points) > 1 and not falling_three:
            raise Fault(
                'needs one point, or three from zero flow with falling heads. Use "linear".', "curve_fit"
            )
