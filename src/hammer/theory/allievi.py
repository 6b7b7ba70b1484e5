"""Allievi's chain: the exact water hammer at the valve of a frictionless pipe fed by a reservoir."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hammer.errors import CaseError
from hammer.formulas.ranges import GRAVITY, Array, finite, not_negative, positive
from hammer.theory.surges import joukowsky, reflection_time

MAX_REFLECTIONS = 100_000
OpeningLaw = Callable[[Array], ArrayLike] | tuple[ArrayLike, ArrayLike]


class ValveHistory(NamedTuple):
    """The head across the valve, in m, and the velocity in the pipe just before it, in m/s."""

    head: Array
    velocity: Array


def allievi_chain(
    time: ArrayLike,
    opening: OpeningLaw,
    length: ArrayLike,
    wave_speed: ArrayLike,
    velocity: ArrayLike,
    head: ArrayLike,
    *,
    gravity: ArrayLike = GRAVITY,
) -> ValveHistory:
    """Head and velocity at any `time`, for any law of opening τ(t).

    `opening` is a function of an array of times, or a table (times, values). The flow is steady at τ(0)
    until t = 0. The valve passes V = τ V₀ √(H/H₀), and flows backwards under a negative head;
    V₀ and H₀ are `velocity` and `head`. Each instant is tied to the one 2L/a before it:
    H(t) + (a/g) V(t) = 2H₀ − H(t − 2L/a) + (a/g) V(t − 2L/a).

    Parameters
    ----------
    time : array_like
        The time, in s.
    opening : callable or tuple
        The relative opening against the time in s: a function, or the times and the values of a table.
    length : array_like
        The length of the pipe, in m.
    wave_speed : array_like
        The wave speed, in m/s.
    velocity : array_like
        The mean velocity in the pipe, in m/s.
    head : array_like
        The steady head across the valve, in m.
    gravity : array_like
        The acceleration of gravity, in m/s².

    Returns
    -------
    ValveHistory
        The head in m and the velocity in m/s.
    """
    law = _as_function(opening)
    static = positive("head", head)
    # Heads in units of H₀ and velocities in units of V₀ leave one parameter, aV₀/gH₀.
    surge = joukowsky(wave_speed, positive("velocity", velocity), gravity=gravity) / static
    time, period, surge = np.broadcast_arrays(
        finite("time", time), reflection_time(length, wave_speed), surge
    )
    reflections = np.max(time / period, initial=0)
    if reflections > MAX_REFLECTIONS:
        raise CaseError(f"time spans {reflections:.3g} reflections; the limit is {MAX_REFLECTIONS}")

    h, v = np.ones(time.shape), not_negative("opening", law(np.zeros(time.shape)))
    for back in range(int(reflections), -1, -1):
        tau = not_negative("opening", law(np.maximum(time - back * period, 0)))
        arriving = 2 - h + surge * v
        half = surge * tau / 2
        # ζ = ±√|h| solves ζ|ζ| + 2·half·ζ = arriving; this form of the root has no cancellation.
        zeta = arriving / np.maximum(half + np.sqrt(half**2 + np.abs(arriving)), 1e-300)
        h, v = zeta * np.abs(zeta), tau * zeta
    return ValveHistory(h * static, v * np.asarray(velocity, dtype=float))


def _as_function(opening: OpeningLaw) -> Callable[[Array], ArrayLike]:
    if callable(opening):
        return opening
    try:
        times, values = (finite("opening", column) for column in opening)
    except (TypeError, ValueError):
        raise CaseError("opening must be a function of time or a table (times, values)") from None
    if times.ndim != 1 or times.shape != values.shape or not times.size or np.any(np.diff(times) <= 0):
        raise CaseError("opening needs increasing times, and one value for each")
    return lambda time: np.interp(time, times, values)
