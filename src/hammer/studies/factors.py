"""Factors on each element's own value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.case_columns import CaseColumns
from hammer.engine.inputs import Inputs, Path
from hammer.engine.pipes import Pipes
from hammer.errors import CaseError
from hammer.model import FRICTION_KEYS, Case, Ramp, Sine, Table, format_path
from hammer.model.scalars import Number
from hammer.model.schedule import VALUE_KEYS

FACTOR = Number("", ge=0)
WALL_KEYS = ("diameter", "wall_thickness", "young_modulus", "poisson_ratio")


class Factors(NamedTuple):
    """The values of a path that multiply the case's own."""

    values: Any


def factors_in(given: Any) -> bool:
    return isinstance(given, Mapping) and "factors" in given


class OwnValues:
    """The numbers that a factor multiplies in one case, also those from defaults or from a wall."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def at(self, keys: Path) -> dict[Path, float]:
        """By path: a number, each value of a schedule, or each entry of a list. Zeros are left out."""
        if keys[0] == "pipes" and len(keys) == 3 and keys[1] in self.case.pipes:
            value = self._of_pipe(*keys[1:])
        else:
            try:
                value = self.case.get(format_path(keys))
            except CaseError:
                return {}
        return {path: number for path, number in _numbers(keys, value) if number}

    def kept_with(self, keys: Path) -> dict[Path, float]:
        """A wave speed displaces a pipe's material, whose Poisson's ratio still matters to its creep."""
        pipe = self.case.pipes.get(keys[1]) if (keys[0], *keys[2:]) == ("pipes", "wave_speed") else None
        if not (pipe and pipe.material and (pipe.creep or self.case.defaults.creep)):
            return {}
        return {(*keys[:2], "poisson_ratio"): float(self._pipes.wall(self._index[keys[1]])[1][0])}

    def from_wall(self, name: str) -> bool:
        """Whether a pipe's wave speed follows from its wall and the liquid."""
        pipe = self.case.pipes[name]
        walled = pipe.material or pipe.young_modulus or self.case.defaults.wave_speed is None
        return pipe.wave_speed is None and bool(walled)

    def _of_pipe(self, name: str, key: str) -> Any:
        pipe = self.case.pipes[name]
        if key == "wave_speed":
            return float(np.nan_to_num(self._pipes.wave_speed[0, self._index[name]]))
        if key == "young_modulus" and self.from_wall(name):
            return float(np.nan_to_num(self._pipes.wall(self._index[name])[0][0]))
        rivals = FRICTION_KEYS if key in FRICTION_KEYS else ("wave_speed",) * (key == "young_modulus")
        if any(getattr(pipe, other) is not None for other in (key, *rivals)):
            return getattr(pipe, key)
        return getattr(self.case.defaults, key, None)

    @cached_property
    def _pipes(self) -> Pipes:
        return Pipes(Inputs(CaseColumns(self.case, whole=True)))

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.case.pipes)}


def _numbers(keys: Path, value: Any) -> Iterator[tuple[Path, float]]:
    if type(value) is float:
        yield keys, value
    elif isinstance(value, Ramp | Table | Sine):
        for key in VALUE_KEYS:
            yield from _numbers((*keys, key), getattr(value, key, None))
    elif isinstance(value, tuple):
        yield from (((*keys, str(i)), x) for i, x in enumerate(value) if type(x) is float)
