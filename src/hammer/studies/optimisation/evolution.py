"""One search by SciPy's differential evolution, with each generation as one batch."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.studies.optimisation.space import Space

INFEASIBLE = 1000.0  # above the asinh of any float
SETTLED_SHARE = 0.75  # of the population, which must be within the tolerance of the best
PATIENCE = 25  # generations without progress, and as many more as twice the unknowns


def energies(objective: Array, violation: Array) -> Array:
    """Deb's rules as one number: the feasible by their objective, and then the rest by their violation."""
    return np.where(violation > 0, INFEASIBLE + np.log1p(violation), np.arcsinh(objective))


class Settings(NamedTuple):
    population: int
    generations: int
    tolerance: float


class _Passed(Exception):
    """Carries an error through SciPy, which would report a ValueError as a fault of its own."""


def evolve(
    space: Space,
    first: Array,
    energy: Callable[[Array, Array | None], Array],
    negligible: Callable[[float], float],
    is_spent: Callable[[bool], bool],
    settings: Settings,
    random: np.random.Generator,
    progress: Callable[[float], Any],
) -> bool:
    """Try points from the population `first` on, and say whether it settled. The caller keeps the best.

    `energy` takes the points, and the energies of those that they would replace. `negligible` gives the
    change that does not matter in an objective of a given value. `is_spent` takes whether any is feasible.
    """
    from scipy.optimize import differential_evolution

    bests: list[float] = []
    rivals: Array | None = None
    patience, settled = PATIENCE + 2 * len(space.unknowns), False

    def batch(shares: Array) -> Array:
        try:
            return energy(space.points(shares.T), rivals)
        except (TypeError, ValueError) as error:
            raise _Passed from error

    def close(best: float, other: float) -> bool:
        if other >= INFEASIBLE:
            return best >= INFEASIBLE and other - best <= settings.tolerance * (best - INFEASIBLE)
        return bool(np.sinh(other) - np.sinh(best) <= negligible(np.sinh(best)))

    def stop(intermediate_result: Any) -> bool:
        nonlocal settled, rivals
        rivals = intermediate_result.population_energies.copy()
        ranked = np.sort(rivals)
        bests.append(ranked[0])
        progress(len(bests) / settings.generations)
        stalled = len(bests) > patience and close(bests[-1], bests[-1 - patience])
        # Candidates that are all alike only in failing have not found anything yet.
        gathered = ranked[0] < INFEASIBLE and close(ranked[0], ranked[int(SETTLED_SHARE * len(ranked))])
        settled = stalled or gathered
        return settled or is_spent(ranked[0] < INFEASIBLE)

    try:
        differential_evolution(
            batch,
            [(0.0, 1.0)] * len(space.unknowns),
            strategy="randtobest1bin",
            maxiter=settings.generations,
            tol=0,
            atol=-1,  # `stop` decides
            mutation=(0.5, 1.0),
            recombination=0.9,
            rng=random,
            callback=stop,
            polish=False,
            init=space.shares(first),
            updating="deferred",
            vectorized=True,
        )
    except _Passed as passed:
        raise passed.__cause__ or passed from None
    return settled
