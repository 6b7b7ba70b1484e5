"""How far each sample can be trusted to tell of the unknowns.

At a sharp front, a run depends on its grid by far more than the noise. Least squares would then fit the grid
and not the data, so such samples weigh less until a finer grid resolves them. Lone spikes weigh nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d

from hammer.engine.inputs import Array
from hammer.studies.calibration.logger import Logger, despiked
from hammer.studies.calibration.trials import Trials

STEP_RATIOS = (1.0, 0.91, 0.78, 0.5)  # any one step may happen to suit the pipes, but not all of these
SPREAD_STEPS = 2  # on either side, since a front moves a little during the descent
SPIKE_NOISES = 8.0
MOST_SPIKES = 0.02  # of the samples: more are no accident
MAD_TO_SIGMA = 1.4826


def trust_near(trials: Trials, points: Array, step: float) -> list[Array]:
    """For each logger, the weight of each sample in descents from these points, the first being the best."""
    runs = [_runs_at(trials, points, step * ratio) for ratio in STEP_RATIOS]
    values = trials.space.values(points)
    return [_weights(x, [run[index] for run in runs], values, step) for index, x in enumerate(trials.loggers)]


def _runs_at(trials: Trials, points: Array, step: float) -> list[Array]:
    return [
        np.vstack(parts) for parts in zip(*(series for _, series in trials.run(points, step)), strict=True)
    ]


def _weights(logger: Logger, runs: Sequence[Array], values: Array, step: float) -> Array:
    """`runs` are point × step, for each of the `STEP_RATIOS`."""
    times = [np.arange(run.shape[1]) * step * ratio for run, ratio in zip(runs, STEP_RATIOS, strict=True)]
    blur, finest = np.zeros(len(logger.time)), times[-1]
    for row, point in enumerate(values):
        alike = np.array([np.interp(finest, time, run[row]) for time, run in zip(times, runs, strict=True)])
        spread = np.nan_to_num(np.fmax.reduce(alike) - np.fmin.reduce(alike))
        spread = maximum_filter1d(spread, 1 + 2 * round(SPREAD_STEPS / STEP_RATIOS[-1]))
        time = logger.time - (0 if logger.clock is None else point[logger.clock])
        blur = np.maximum(blur, np.interp(time, finest, spread))
        if row == 0:
            level = 0 if logger.zero is None else point[logger.zero]
            misses = np.abs(np.nan_to_num(np.interp(time, finest, alike[-1]) + level - logger.values))
    noise = max(logger.noise, MAD_TO_SIGMA * float(np.median(misses)))
    weights = noise / np.hypot(noise, blur)
    jumps = np.abs(logger.values - despiked(logger.values))
    spikes = weights * np.minimum(misses, jumps) > SPIKE_NOISES * noise
    return np.where(spikes, 0, weights) if spikes.mean() <= MOST_SPIKES else weights
