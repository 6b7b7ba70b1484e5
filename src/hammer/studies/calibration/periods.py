"""The change of a number that meets the grid as before: one reach of a distance, or one step of a moment.

A difference over whole periods is free of the grid's jumps.
"""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array
from hammer.engine.moving_cuts import is_place_along
from hammer.model import Case, format_path, parse_path
from hammer.studies.calibration.misfit import Misfit
from hammer.studies.factors import OwnValues

MOMENTS = ("start", "trip_time", "restart_time")
LONGEST = 0.1  # of a range: a longer period is too coarse to difference over


class Periods:
    """As shares of each number's range; 0 where there is none."""

    def __init__(self, misfit: Misfit, point: Array) -> None:
        space = misfit.space
        self.lengths, self.is_moment = np.zeros(len(space.numbers)), np.zeros(len(space.numbers), dtype=bool)
        for column, (index, slope) in enumerate(
            zip(space.numbers, space.slopes(point)[space.numbers], strict=True)
        ):
            if not (targets := space.unknowns[index].targets) or space.unknowns[index].is_factor or not slope:
                continue
            keys = parse_path(targets[0])
            if keys[-1] in MOMENTS:
                self.lengths[column], self.is_moment[column] = misfit.step / slope, True
            elif is_place_along(keys):
                case = misfit.trials.case_at(point)
                self.lengths[column] = _wave_speed(case, keys) * misfit.step / slope

    def whole(self, nudges: Array) -> Array:
        """Rounded to whole periods, of which each takes at least one."""
        rounded = (self.lengths > 0) & (self.lengths < LONGEST)
        lengths = np.where(rounded, self.lengths, 1)
        return np.where(rounded, np.maximum(np.rint(nudges / lengths), 1) * lengths, nudges)


def _wave_speed(case: Case, device: tuple[str, ...]) -> float:
    if case.simulation.model != "elastic":
        return 0.0
    speed = ("pipes", case.get(format_path([*device[:2], "pipe"])), "wave_speed")
    return OwnValues(case).at(speed)[speed]
