"""A node where links meet and water may leave."""

from typing import Any, Literal

from pydantic import model_validator

from hammer.model.base import Model, forms
from hammer.model.faults import Fault, under
from hammer.model.limits import LimitOrNone, PressureLimit
from hammer.model.scalars import Number, choice, field, number
from hammer.model.schedule import Schedule, Scheduled, schedule


def emitter_unit(exponent: float) -> str:
    return f"m3/s/m^{exponent:.6f}".rstrip("0").rstrip(".")


def emitter_form(exponent: float) -> Scheduled:
    """The form of the coefficient of an emitter that has this exponent."""
    form = Scheduled(Number(emitter_unit(exponent), ge=0))
    form.key = "emitter"
    return form


class Emitting(Model):
    """An element with an `emitter`, whose unit follows its `emitter_exponent`."""

    @model_validator(mode="before")
    @classmethod
    def _read_emitter_for_its_exponent(cls, data: Any) -> Any:
        if (
            isinstance(data, dict)
            and "emitter_exponent" in data
            and type(data.get("emitter", 0.0)) is not float
        ):
            with under("emitter_exponent"):
                exponent = forms(cls)["emitter_exponent"].read(data["emitter_exponent"])
            with under("emitter"):
                return data | {"emitter": emitter_form(exponent).read(data["emitter"])}
        return data


class Junction(Emitting):
    """A node where links meet and water may leave or enter."""

    elevation: float = number("m", "Elevation above the datum.", 0.0)
    demand: Schedule = schedule("m3/s", "Flow drawn off; negative is inflow.", 0.0)
    demand_model: Literal["fixed", "orifice", "pressure-driven"] = choice(
        "fixed orifice pressure-driven",
        "`orifice` scales the demand by √(p/p₀), and stops it below zero pressure. "
        "`pressure-driven` draws all of it from `full_demand_pressure` up, and less below.",
        "fixed",
    )
    zero_demand_pressure: float = number("Pa", "Pressure at which a pressure-driven demand stops.", 0.0)
    full_demand_pressure: float | None = number("Pa", "Pressure at which it is met in full.")
    demand_exponent: float = number("", "Power of the pressure that it follows between the two.", 0.5, gt=0)
    emitter: Schedule = schedule(
        emitter_unit(0.5),
        "Coefficient e of a leak or burst, Q = e·pⁿ, with the pressure head p in m. Its unit follows n.",
        0.0,
        ge=0,
    )
    emitter_exponent: float = number("", "Exponent n of the emitter.", 0.5, gt=0)
    initial_head: float | None = number(
        "m", "Initial head, used only in a zone cut off by shut links.", measure="head"
    )
    min_pressure: PressureLimit = field(
        LimitOrNone(), "Lowest gauge pressure allowed at it and next to it. Default: `limits.min_pressure`."
    )
    rating: PressureLimit = field(LimitOrNone(gt=0), "Highest gauge pressure allowed at it.")

    def _check(self) -> None:
        if self.demand_model == "pressure-driven":
            self._needs("a pressure-driven demand", "full_demand_pressure")
            if (self.full_demand_pressure or 0.0) <= self.zero_demand_pressure:
                raise Fault("must be above zero_demand_pressure. Raise it.", "full_demand_pressure")
