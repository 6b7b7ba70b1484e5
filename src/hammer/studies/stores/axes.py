"""The times, cells and ids at which a store holds its outputs.

The first valid scenario of a sweep sets them. A sweep that grows may have another first, so it takes over
those of the store wherever they leave nothing out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hammer.studies.stores.archives import (
    Arrays,
    Variable,
    digest_of,
    opened,
    pack_variables,
    unpack_variables,
    with_notes,
)
from hammer.studies.study import Study

_LAYOUT = ("ids", "shape", "dimensions", "cell_counts", "shares")  # of an `Output`


@dataclass(frozen=True)
class Axes:
    outputs: list[dict[str, tuple[Any, ...]]]
    coordinates: dict[str, Variable]
    label_step: float | None

    @classmethod
    def of(cls, study: Study) -> Axes:
        coordinates: dict[str, Variable] = {
            name: ((x[0],), x[1], dict(*x[2:])) if isinstance(x, tuple) else ((name,), x, {})
            for name, x in study.coordinates.items()
        }
        outputs = [{key: getattr(output, key) for key in _LAYOUT} for output in study.outputs]
        return cls(outputs, coordinates, study.label_step)

    @classmethod
    def read(cls, path: Path) -> Axes:
        with opened(path) as (notes, arrays):
            outputs = [{key: tuple(output[key]) for key in _LAYOUT} for output in notes["outputs"]]
            return cls(outputs, unpack_variables(notes["coordinates"], arrays), notes["label_step"])

    def arrays(self) -> Arrays:
        notes, arrays = pack_variables(self.coordinates)
        return with_notes(
            {"outputs": self.outputs, "coordinates": notes, "label_step": self.label_step}, arrays
        )

    @cached_property
    def name(self) -> str:
        notes, arrays = pack_variables(self.coordinates)
        return digest_of([self.outputs, notes], *arrays.values())[:12]

    def serve(self, study: Study) -> bool:
        """Whether they have every element that the study's own have, and last as long as its longest run."""
        own = Axes.of(study)
        if self.coordinates.keys() != own.coordinates.keys():
            return False
        if study.longest and self.coordinates["time"][1][-1] < study.longest * (1 - 1e-9):
            return False
        return all(
            mine["dimensions"] == theirs["dimensions"]
            and (mine["shape"] == theirs["shape"] if output.function else {*mine["ids"]} >= {*theirs["ids"]})
            for output, mine, theirs in zip(study.outputs, self.outputs, own.outputs, strict=True)
        )

    def impose(self, study: Study) -> None:
        outputs = tuple(replace(x, **layout) for x, layout in zip(study.outputs, self.outputs, strict=True))  # type: ignore[arg-type]
        times = np.asarray(self.coordinates["time"][1]) if "time" in self.coordinates else None
        study.lay_out_as(outputs, times, dict(self.coordinates))
