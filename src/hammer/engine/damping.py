"""The coefficients of unsteady friction and of wall creep, for one time step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hammer.engine.friction import LAMINAR_LIMIT
from hammer.engine.inputs import Array
from hammer.engine.pipes import Pipes

FORGOTTEN = 1e-4  # a term that decays below this in one step needs no memory


@dataclass
class Terms:
    """A response that is a sum of exponentials: scenario × pipe × term, with the slowest term first."""

    gain: Array
    decay: Array

    @property
    def weight(self) -> Array:
        return self.gain.sum(axis=2)

    @property
    def count(self) -> Array:
        return ((self.decay > FORGOTTEN) & (self.gain > 0)).sum(axis=2)


NO_TERMS = Terms(np.zeros((1, 1, 0)), np.zeros((1, 1, 0)))


def weighting_function(pipes: Pipes, flow: Array) -> tuple[Array, Array]:
    """The m and n of Σ m exp(−nτ): Zielke's where the steady flow is laminar, else Vardy and Brown's."""
    from hammer.formulas.unsteady_friction import ROOT, ZIELKE, vardy_brown_decay

    reynolds = np.nan_to_num(pipes.reynolds(flow))[..., None]
    laminar = reynolds < LAMINAR_LIMIT
    weights = np.where(laminar, ZIELKE[0], ROOT[0])
    return weights, np.where(laminar, ZIELKE[1], ROOT[1] + vardy_brown_decay(reynolds))


def convolution_terms(pipes: Pipes, flow: Array, time_step: Array) -> Terms:
    weights, exponents = weighting_function(pipes, flow)
    step = (4 * pipes.inputs.scalar("fluid", "viscosity") * time_step / pipes.diameter**2)[..., None]
    # The flow changes linearly over a step, and each exponential is integrated exactly.
    return Terms(-4 * weights * np.expm1(-exponents * step) / exponents, np.exp(-exponents * step))


def brunone_weight(pipes: Pipes, flow: Array, reaches: Array) -> Array:
    from hammer.formulas.unsteady_friction import brunone_coefficient

    # The end cells take no such friction, so the inner ones take their share.
    inner_share = np.where(reaches > 1, reaches / np.maximum(reaches - 1, 1), 0.0)
    return 0.5 * brunone_coefficient(np.nan_to_num(pipes.reynolds(flow))) * inner_share


def creep_terms(pipes: Pipes, time_step: Array) -> Terms:
    if not any(pipes.choices("creep")):
        return NO_TERMS
    softening, time = creep_elements(pipes)
    step = time_step[..., None] / time
    pipes.inputs.warn(
        "creep-unresolved",
        ((step > 1) & (softening > 0)).any(axis=2) & (pipes.travel_time >= time_step),
        pipes.inputs.namer("pipes", "creep"),
        "It has a retardation time shorter than the time step, which then damps too much. "
        "Use a shorter step.",
    )
    return Terms(-softening * np.expm1(-step), np.exp(-step))


def creep_elements(pipes: Pipes) -> tuple[Array, Array]:
    """Each Kelvin-Voigt element's compliance as a share of the pipe's elastic one, and its time.

    The hoop stress is c·p·D/2e, with c the thin wall's restraint factor.
    """
    from hammer.formulas.wave_speeds import restraint_factor

    inputs, creep = pipes.inputs, pipes.choices("creep")
    shape = (inputs.scenarios, pipes.count, max(len(terms or ()) for terms in creep))
    compliance, time = np.zeros(shape), np.full(shape, 1e-300)
    restraint = np.ones((inputs.scenarios, pipes.count))
    for index, terms in enumerate(creep):
        if not terms:
            continue
        if np.isnan(pipes.wall_thickness[0, index]):
            raise inputs.error(pipes.path(index), "has creep but no wall_thickness. Add it.")
        own = inputs.values("pipes", "creep")[index] is not None
        table = inputs.table(
            terms, *(("pipes", inputs.ids("pipes")[index]) if own else ("defaults",)), "creep"
        )
        times = np.where(table[..., 0] > 0, table[..., 1], 1e-300)
        order = np.argsort(-times, axis=1, kind="stable")
        compliance[:, index, : len(terms)] = np.take_along_axis(table[..., 0], order, axis=1)
        time[:, index, : len(terms)] = np.take_along_axis(times, order, axis=1)
        _, poisson, kind = pipes.wall(index)
        restraint[:, index] = restraint_factor(1.0, 1.0, poisson, kind, "thin")
    stiffness = pipes.wave_speed**2 * inputs.density * restraint * pipes.diameter / pipes.wall_thickness
    return np.nan_to_num(stiffness)[..., None] * compliance, time
