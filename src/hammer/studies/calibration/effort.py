"""The step and the size of the scan.

Work is counted in the seconds that `forecast` expects, never by a clock, so every machine does the same.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError
from hammer.runs.forecast import Forecast, forecast
from hammer.studies.calibration.trials import Trials

PROBES, MOST_PROBES = 3, 64
SCAN_SECONDS, MOST_SCAN_SECONDS = 1.0, 10.0  # beyond the first the grid coarsens, and then the scan thins
FEWEST_STEPS, FEWEST_CELLS, MOST_LUMPED = 400, 100, 0.03  # on the grid of the scan
MOST_SAMPLES, MOST_COMBINATIONS = 2048, 20_000


class Effort(NamedTuple):
    step: float
    samples: int


def forecast_at(trials: Trials, point: Array, step: float) -> Forecast:
    return forecast(trials.case_at(point).replace(trials.settings(step)))


def plan_scan(trials: Trials, samples: int | None, seed: int) -> Effort:
    """The scan need only find the basins, so its step may be a power of two times the case's."""
    space = trials.space
    point, step = _typical(trials, seed)
    numbers = int(space.needs_run[space.numbers].sum())
    combinations = min(space.combinations, MOST_COMBINATIONS)
    wanted = samples or max(min(32 * 4**numbers, MOST_SAMPLES), combinations * min(4**numbers, 8))
    plan = forecast_at(trials, point, step)
    if space.case.simulation.time_step is None:
        while _is_coarse(plan) and 4 * plan.seconds * wanted < SCAN_SECONDS:
            plan = forecast_at(trials, point, plan.time_step / 2)
    while plan.seconds * wanted > SCAN_SECONDS:
        if _is_coarse(coarser := forecast_at(trials, point, 2 * plan.time_step)):
            break
        plan = coarser
    fewest = max(16 * numbers, combinations)
    return Effort(plan.time_step, samples or min(wanted, max(int(MOST_SCAN_SECONDS / plan.seconds), fewest)))


def _is_coarse(plan: Forecast) -> bool:
    has_waves = plan.cells > 0
    return plan.steps < FEWEST_STEPS or (
        has_waves and (plan.cells < FEWEST_CELLS or plan.lumped_share > MOST_LUMPED)
    )


def _typical(trials: Trials, seed: int) -> tuple[Array, float]:
    """Of the first few points that are valid, the one with the median step."""
    space = trials.space
    shares = np.random.default_rng(seed).random((MOST_PROBES, len(space.unknowns)))
    found: list[tuple[Array, float]] = []
    errors = []
    for point in (space.first_guess(), *space.spread(shares)):
        try:
            found.append((point, forecast(trials.case_at(point)).time_step))
        except CaseError as error:
            errors.append(error)
        if len(found) == PROBES:
            break
    if not found:
        raise CaseError(f"{errors[0]} No trial within the bounds can be run.")
    return sorted(found, key=lambda pair: pair[1])[len(found) // 2]
