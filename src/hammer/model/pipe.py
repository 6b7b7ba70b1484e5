"""A pipe, and the keys that all pipes may share."""

from collections.abc import Collection
from typing import Any, Literal

from pydantic import model_validator

from hammer.model.chainage import chainage_field
from hammer.model.check_valve import CheckValve, check_valve_field
from hammer.model.compounds import Items, Row
from hammer.model.limits import PipeLimits
from hammer.model.link import Link
from hammer.model.scalars import Choice, Number, choice, field, number
from hammer.model.schedule import Schedule, schedule
from hammer.model.survey import PipeProfile

FRICTION_KEYS = ("friction_factor", "roughness", "hazen_williams", "manning")
_PROFILE = PipeProfile()


def _materials() -> Collection[str]:
    from hammer.formulas.materials import MATERIALS

    return MATERIALS


class _Material(Choice):
    """Its name may have capitals, and spaces for its hyphens."""

    def read(self, value: Any) -> str:
        plain = "-".join(value.lower().split()) if isinstance(value, str) else None
        return super().read(plain if plain in self.names else value)

    def json_schema(self) -> dict[str, Any]:
        return {"enum": list(dict.fromkeys([*self.names, *(name.replace("-", " ") for name in self.names)]))}


class PipeDefaults(PipeLimits):
    """Keys for every pipe that lacks them.

    A pipe with a friction key of its own ignores the friction keys here, and one with its own
    `wave_speed`, `material` or `young_modulus` ignores the `wave_speed` here.
    """

    exclusive = (FRICTION_KEYS, ("wave_speed", "material"), ("wave_speed", "young_modulus"))

    length: float | None = number("m", "Length along the pipe.", gt=0)
    diameter: float | None = number("m", "Inside diameter.", gt=0)
    wave_speed: float | None = number("m/s", "Speed of pressure waves.", gt=0)
    material: str | None = field(_Material(_materials), "Wall material, for the wave speed.")
    young_modulus: float | None = number(
        "Pa", "Young's modulus of the wall, for the wave speed.", measure="modulus", gt=0
    )
    wall_thickness: float | None = number("m", "Thickness of the wall.", gt=0)
    poisson_ratio: float | None = number("", "Poisson's ratio of the wall.", ge=0, le=0.5)
    restraint: Literal["anchored", "upstream", "joints"] | None = choice(
        "anchored upstream joints", "Anchored throughout, anchored upstream only, or with expansion joints."
    )
    wall: Literal["thin", "thick"] | None = choice("thin thick", "Wall theory for the wave speed.")
    friction_factor: float | None = number("", "Darcy friction factor.", ge=0)
    roughness: float | None = number("m", "Equivalent sand roughness.", ge=0)
    hazen_williams: float | None = number("", "Hazen-Williams coefficient C.", gt=0)
    manning: float | None = number("", "Manning's n, in SI.", ge=0)
    roughness_formula: Literal["colebrook", "swamee-jain"] | None = choice(
        "colebrook swamee-jain", "Friction law for `roughness`: Colebrook's (the default), or EPANET's."
    )
    minor_loss: float | None = number("", "Sum of the loss coefficients of its fittings.", ge=0)
    creep: tuple[tuple[float, float], ...] | None = field(
        Items(Row(compliance=Number("1/Pa", ge=0), time=Number("s", gt=0))),
        "Kelvin-Voigt elements of a plastic wall: creep compliance and retardation time.",
    )


class PipeClass(PipeDefaults):
    """Keys for each pipe that names this as its `class`. A pipe's own come first, and `defaults` last."""


class Pipe(PipeDefaults, Link):
    """An elastic pipe. It needs a length, a diameter, a wave speed or a wall, and one friction key."""

    profile: tuple[tuple[float, float], ...] | None = field(
        _PROFILE,
        "Elevation along the pipe, from its first node. Default: straight between its nodes.",
    )
    chainage: float | None = chainage_field(
        "Project chainage at its first node. Default: its survey's first, or 0."
    )
    check_valve: bool | CheckValve = check_valve_field(False)
    opening: Schedule | None = schedule("", "Opening of a gate at its first node; 0 shuts it.", ge=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _read_survey(cls, data: Any) -> Any:
        return _PROFILE.read_into(data)
