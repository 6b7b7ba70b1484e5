"""A valve: a link with a loss that depends on its opening."""

from typing import Any, Literal

from pydantic import model_validator

from hammer.model.characteristics import named_table
from hammer.model.check_valve import CheckValve, check_valve_field
from hammer.model.compounds import curve
from hammer.model.faults import Fault, under
from hammer.model.link import Link
from hammer.model.scalars import REQUIRED, Number, choice, field, flag, number
from hammer.model.schedule import Schedule, schedule
from hammer.model.valve_curve import LOSS_KEYS, ValveCurve

_CHARACTERISTIC = ValveCurve()
PRESSURE_DROP = Number("Pa", measure="drop")


class Valve(Link):
    """A loss of K/τ² · V²/2g at relative capacity τ; where K is 0, (1/τ² − 1) · V²/2g."""

    exclusive = (LOSS_KEYS, ("set_pressure", "set_flow"))

    diameter: float = number("m", "Bore to which the velocity refers.", REQUIRED, gt=0)
    loss_coefficient: float | None = number("", "Loss coefficient K when fully open.", ge=0)
    kv: float | None = number("", "Flow coefficient when fully open: m³/h of water at a drop of 1 bar.", gt=0)
    cv: float | None = number("", "Flow coefficient when fully open: US gpm at a drop of 1 psi.", gt=0)
    initial_flow: float | None = number("m3/s", "Steady flow, from which the loss is worked out.")
    loss_curve: tuple[tuple[float, float], ...] | None = field(
        curve(flow=Number("m3/s", ge=0), loss=Number("m", ge=0, measure="head")),
        "Head loss against flow when fully open.",
    )
    opening: Schedule | None = schedule(
        "", "From 0, shut, to 1. Default: 1, or with `control` what the steady state finds.", ge=0, le=1
    )
    characteristic: str | tuple[tuple[float, float], ...] | None = field(
        _CHARACTERISTIC,
        "Relative capacity τ against opening. Default: linear.",
    )
    check_valve: bool | CheckValve = check_valve_field(False)
    control: Literal["prv", "psv", "fcv", "pbv"] | None = choice(
        "prv psv fcv pbv", "What it holds: pressure downstream, pressure upstream, flow, or pressure drop."
    )
    set_pressure: float | None = number("Pa", "Gauge pressure of a `prv` or `psv`; the drop of a `pbv`.")
    set_flow: float | None = number("m3/s", "Flow of an `fcv`.", ge=0)
    manual: bool = flag(
        "Its control is overridden: unless it regulates, it passes flow either way at `opening`."
    )
    regulate: bool = flag("Keep controlling during the transient, instead of holding the initial opening.")
    stroke_time: float | None = number("s", "Time a regulating valve takes from shut to open.", gt=0)

    @model_validator(mode="before")
    @classmethod
    def _read_makers_table(cls, data: Any) -> Any:
        return _CHARACTERISTIC.read_into(data)

    @model_validator(mode="before")
    @classmethod
    def _read_drop(cls, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and isinstance(data.get("set_pressure"), str)
            and data.get("control") == "pbv"
        ):
            with under("set_pressure"):
                PRESSURE_DROP.read(data["set_pressure"])
        return data

    def _check(self) -> None:
        super()._check()
        self._needs_one(*LOSS_KEYS)
        if self.control:
            self._needs(f"a {self.control}", "set_flow" if self.control == "fcv" else "set_pressure")
        elif self.set_pressure is not None or self.set_flow is not None:
            self._needs("a setting", "control")
        if self.regulate:
            self._needs("regulate", "control", "stroke_time")
        table = self.characteristic
        if isinstance(table, tuple):
            if table[0][0] == 0 and table[0][1] != 0:
                raise Fault("passes flow when shut. Start the table at [0, 0].", "characteristic")
            if table[-1][0] != 1:
                raise Fault("stops short of the open valve. End the table at opening 1.", "characteristic")
            capacities = [capacity for _, capacity in table]
            if capacities != sorted(capacities) or not capacities[-1]:
                raise Fault("must gain capacity as it opens. Give rising capacities.", "characteristic")

    def active_control(self) -> str | None:
        """Its `control`, unless that is overridden."""
        return None if self.manual and not self.regulate else self.control

    def capacity_table(self) -> tuple[tuple[float, float], ...] | None:
        """Rows of (opening, relative capacity) from opening 0 to 1, or None if the two are equal."""
        table = self.characteristic
        if table is None or table == "linear":
            return None
        if isinstance(table, str):
            return named_table(table)
        return table if table[0][0] == 0 else ((0.0, 0.0), *table)
