"""The properties of every pipe, with `defaults` merged in."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from hammer._kernels.layout import FRICTION, LAW
from hammer.engine import friction
from hammer.engine.inputs import Array, Inputs, otherwise, some, with_column
from hammer.model import FRICTION_KEYS

REALISTIC_VELOCITY = 1.0  # m/s: friction is never frozen at a slower flow than this


class Pipes:
    """Each array has a row for each scenario, or one for all, and a column for each pipe."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.count = len(inputs.case.pipes)
        self.path = inputs.namer("pipes")
        self.length = self.number("length")
        self.diameter = self.number("diameter")
        self.area = np.pi / 4 * self.diameter**2
        self.inertia = self.length / (inputs.gravity * self.area)

    def number(self, key: str) -> Array:
        own = self.inputs.number("pipes", key)
        if getattr(self.inputs.case.defaults, key) is None:
            return own
        return otherwise(own, self.inputs.scalar("defaults", key))

    def gives(self, key: str) -> bool:
        """Whether any pipe has a number for this key, or the defaults do."""
        return getattr(self.inputs.case.defaults, key) is not None or self.inputs.gives("pipes", key)

    def choices(self, key: str) -> list[Any]:
        default = getattr(self.inputs.case.defaults, key)
        return [default if own is None else own for own in self.inputs.values("pipes", key)]

    @cached_property
    def laws(self) -> Array:
        """The head loss along each whole pipe, minor losses included, as the kernel's Friction records."""
        inputs, length, diameter = self.inputs, self.length, self.diameter
        given = {key: inputs.number("pipes", key) for key in FRICTION_KEYS if self.gives(key)}
        missing = np.ones(self.count, dtype=bool)
        for values in given.values():
            missing &= np.isnan(values[0])
        if default := [key for key in given if getattr(inputs.case.defaults, key) is not None]:
            given[default[0]] = np.where(missing, inputs.scalar("defaults", default[0]), given[default[0]])
        else:
            inputs.reject(missing, self.path, f"has no friction. Give one of {', '.join(FRICTION_KEYS)}.")
        factor, roughness, hazen, manning = map(given.get, FRICTION_KEYS)
        velocity_head = 1 / (2 * inputs.gravity * self.area**2)
        laws = np.zeros((inputs.scenarios, self.count), FRICTION)
        losses = 0.0 if factor is None else otherwise(factor * length / diameter, 0.0)
        minor = otherwise(self.number("minor_loss"), 0.0) if self.gives("minor_loss") else 0.0
        laws["quadratic"] = (losses + minor) * velocity_head
        if manning is not None and some(~np.isnan(manning[0])):
            laws["quadratic"] += otherwise(friction.manning_resistance(length, diameter, manning), 0.0)
        if hazen is not None and some(smooth_law := ~np.isnan(hazen[0])):
            laws["law"] = smooth_law * LAW["hazen-williams"]
            laws["coefficient"] = otherwise(friction.hazen_williams_resistance(length, diameter, hazen), 0.0)
        if roughness is not None and some(rough := ~np.isnan(roughness[0])):
            formulas = np.array(
                [LAW[formula or "colebrook"] for formula in self.choices("roughness_formula")]
            )
            inputs.reject(
                (roughness >= diameter) & (formulas == LAW["colebrook"]),
                inputs.namer("pipes", "roughness"),
                "{:m bore} is as large as the bore. Give a smaller one.",
                roughness,
            )
            laws["law"] += rough * formulas
            laws["coefficient"] += rough * velocity_head * length / diameter
            laws["reynolds_per_flow"] = self.reynolds(np.ones((1, 1)))
            laws["relative_roughness"] = np.minimum(otherwise(roughness / diameter, 0.0), 1.0)
        return laws

    def reynolds(self, flow: Array) -> Array:
        return np.abs(flow) * self.diameter / (self.area * self.inputs.scalar("fluid", "viscosity"))

    def frozen_laws(self, flow: Array) -> Array:
        """A linear plus a quadratic term that give each pipe's loss at its steady `flow` exactly.

        The quadratic one is taken at a realistic velocity: a friction factor frozen at a trickle
        would be far too large for the surge.
        """
        laws = self.laws
        if not some(laws["law"]):
            return laws
        words = laws.view(np.int64)
        if (
            len(laws) > 1
            and not flow.strides[0]
            and len(self.reynolds(flow[:1])) == 1
            and not some(words != words[0])
        ):
            return np.broadcast_to(self._frozen(laws[:1], flow[:1]), laws.shape)  # a shared steady state
        return self._frozen(laws, flow)

    def _frozen(self, laws: Array, flow: Array) -> Array:
        steady = np.maximum(np.abs(flow), 1e-12 * self.area)
        brisk = np.maximum(steady, REALISTIC_VELOCITY * self.area)
        resistance = friction.friction_losses(laws, steady)[0] / steady
        quadratic = friction.friction_losses(laws, brisk)[0] / brisk**2
        laminar = (laws["law"] >= LAW["colebrook"]) & (self.reynolds(brisk) < friction.LAMINAR_LIMIT)
        frozen = np.zeros(laws.shape, FRICTION)
        frozen["quadratic"] = np.minimum(np.where(laminar, laws["quadratic"], quadratic), resistance / steady)
        frozen["linear"] = np.maximum(resistance - frozen["quadratic"] * steady, 0.0)
        return frozen

    @cached_property
    def wall_thickness(self) -> Array:
        return self.number("wall_thickness")

    def wall(self, index: int) -> tuple[Array, Array, str]:
        """Young's modulus, Poisson's ratio and the restraint of one pipe."""
        from hammer.formulas.materials import MATERIALS

        pipe, defaults = self._elements[index], self.inputs.case.defaults
        material = MATERIALS.get(pipe.material or defaults.material or "")
        values = []
        for key, fallback in (("young_modulus", np.nan), ("poisson_ratio", 0.3)):
            candidates = [self.inputs.scalar("defaults", key)[:, 0], getattr(material, key, np.nan)]
            value = self.inputs.number("pipes", key)[:, index]
            for candidate in (*(candidates[::-1] if pipe.material else candidates), fallback):
                value = otherwise(value, candidate)
            values.append(value)
        return values[0], values[1], pipe.restraint or defaults.restraint or "joints"

    @cached_property
    def _elements(self) -> list[Any]:
        return self.inputs.elements("pipes")

    @cached_property
    def wave_speed(self) -> Array:
        """NaN where the case gives neither a wave speed nor a wall."""
        inputs, defaults = self.inputs, self.inputs.case.defaults
        if None not in inputs.values("pipes", "wave_speed"):
            return inputs.number("pipes", "wave_speed")
        own_wall = inputs.flags("pipes", "material") | inputs.flags("pipes", "young_modulus")
        default = np.where(own_wall, np.nan, inputs.scalar("defaults", "wave_speed"))
        speed = otherwise(inputs.number("pipes", "wave_speed"), default)
        walled = np.isnan(speed[0]) & (own_wall | bool(defaults.material or defaults.young_modulus))
        if not some(walled):
            return speed
        from hammer.formulas.wave_speeds import wave_speed

        for index in np.flatnonzero(walled & ~np.isnan(self.wall_thickness[0])).tolist():
            modulus, poisson, restraint = self.wall(index)
            column = wave_speed(
                self.diameter[:, index],
                self.wall_thickness[:, index],
                modulus,
                poisson_ratio=poisson,
                restraint=restraint,
                wall=self._elements[index].wall or defaults.wall,
                bulk_modulus=inputs.scalar("fluid", "bulk_modulus")[:, 0],
                density=inputs.density[:, 0],
            )
            speed = with_column(speed, index, column)
        return speed

    @cached_property
    def travel_time(self) -> Array:
        missing = np.isnan(self.wave_speed[0])
        if some(missing):
            raise self.inputs.error(
                self.path(int(missing.argmax())),
                "has no wave speed. Give wave_speed, or material with wall_thickness, here or under "
                "[defaults]: for example --set defaults.wave_speed=1000.",
            )
        return self.length / self.wave_speed

    @cached_property
    def impedance(self) -> Array:
        return self.inertia / self.travel_time
