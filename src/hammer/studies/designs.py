"""Which scenarios a sweep runs: a full grid, a list of them, or a product of such parts."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice
from hammer.model.faults import shown
from hammer.studies.counts import check_count
from hammer.studies.parameters import (
    KEEP,
    Parameter,
)

FACTOR_ON = "factor on "  # and its path: the long name of such a coordinate


@dataclass(frozen=True)
class Scenarios:
    """A list of scenarios for `sweep`, given column by column.

    Parameters
    ----------
    columns : mapping
        For each path, a sequence with one value for every scenario, or ``{"factors": sequence}``.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> rows = hammer.studies.Scenarios({"pipes.main.diameter": [1, 2], "reservoirs.basin.head": [400, 380]})
    >>> hammer.sweep(case, rows).sizes["scenario"]
    2
    """

    columns: Mapping[str, Any]


class Product:
    """Every scenario of each part with every one of the others, for `sweep`.

    Parameters
    ----------
    *parts : dict, list of dict, Scenarios, data frame or path-like
        Grids, and at most one list. A grid has a dimension for each path, and the list has `scenario`. If
        `sweep` is given `samples`, the last dict holds the distributions, and has the dimension `sample`.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> loads = [{"name": "as built"}, {"name": "low", "reservoirs.basin.head": 380}]
    >>> product = hammer.studies.Product(loads, {"pipes.main.diameter": [1, 1.5, 2]})
    >>> hammer.sweep(case, product)["status"].dims
    ('scenario', 'pipes.main.diameter')
    """

    def __init__(self, *parts: Any) -> None:
        self.parts: list[Any] = [
            each for part in parts for each in (part.parts if isinstance(part, Product) else [part])
        ]

    def __repr__(self) -> str:
        return f"Product({', '.join(map(shown, self.parts))})"


@dataclass
class Design:
    """Each column runs along one of the `dimensions`: its own in a grid, and the same for all in a list.

    The last parameter may be the layouts of a list, which `paths` leaves out.
    """

    parameters: list[Parameter]
    columns: list[Array]
    grid: bool
    names: list[str] | None = None
    notices: tuple[Notice, ...] = ()  # about the file that it was read from
    axes: list[int] = field(default_factory=list)  # of each column; by default, as `grid` says
    dimensions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.parameters:
            raise CaseError('There is nothing to vary. Give values, as in {"pipes.main.diameter": [0.8, 1]}.')
        if not self.axes:
            self.axes = [index * self.grid for index in range(len(self.parameters))]
            self.dimensions = tuple(each.name for each in self.parameters) if self.grid else ("scenario",)
        firsts = [self.axes.index(axis) for axis in range(len(self.dimensions))]
        self.shape = tuple(len(self.columns[first]) for first in firsts)
        for (parameter, column), axis in zip(self.paths(), self.axes, strict=False):
            if not len(column):
                raise CaseError(f"{parameter.name}: has no values. Give at least one.")
            if len(column) != self.shape[axis]:
                raise CaseError(
                    f"{parameter.name} has {len(column)} values, but {self.parameters[firsts[axis]].name} "
                    f"has {self.shape[axis]}. Give one for each scenario."
                )
        self.count = check_count(math.prod(self.shape))

    def paths(self) -> list[tuple[Parameter, Array]]:
        return [pair for pair in zip(self.parameters, self.columns, strict=True) if not pair[0].is_layout]

    def coordinates(self) -> dict[str, Any]:
        """Of the table, as xarray takes them."""
        paths = {parameter.name for parameter in self.parameters}
        found: dict[str, Any] = {
            name: (self.names if name == "scenario" else None) or np.arange(size)
            for name, size in zip(self.dimensions, self.shape, strict=True)
            if name not in paths
        }
        for (parameter, labels), axis in zip(self.labels(), self.axes, strict=False):
            attributes = {"units": parameter.unit} if parameter.unit else {}
            attributes |= {"long_name": FACTOR_ON + parameter.name} if parameter.is_factor else {}
            found[parameter.name] = (self.dimensions[axis], labels, attributes)
        return found

    def first_with_each_choice(self) -> list[int]:
        """The scenarios in which each choice first appears. A place is no such choice: it adds nothing."""
        found = set[int]()
        for (parameter, column), axis in zip(self.paths(), self.axes, strict=False):
            if parameter.choices and not parameter.is_place:
                stride = math.prod(self.shape[axis + 1 :])
                found.update((np.unique(column, return_index=True)[1] * stride).tolist())
        return sorted(found)

    def labels(self) -> Iterator[tuple[Parameter, Array]]:
        """A row shows no value for a path that its layout omits."""
        omitted: dict[str, list[int]] = {}
        for code, layout in enumerate(self.parameters[-1].choices if self.parameters[-1].is_layout else ()):
            for name in layout.omitted:
                omitted.setdefault(name, []).append(code)
        for parameter, column in self.paths():
            labels = parameter.labels(column)
            if parameter.name in omitted:
                blank = np.isin(self.columns[-1], omitted[parameter.name])
                labels = np.where(blank, np.nan if parameter.number else KEEP, labels)  # type: ignore[arg-type]
            yield parameter, labels

    def describe(self, scenario: int) -> str:
        """For a message: its name or number in a list, and its values on the axes of a grid."""
        words, columns = [], {parameter.name: (parameter, x) for parameter, x in self.paths()}
        for name, place in zip(self.dimensions, np.unravel_index(scenario, self.shape), strict=True):
            if name in columns:
                parameter, column = columns[name]
                label = parameter.labels(column[place : place + 1])[0]
                unit = f" {parameter.unit}" * (parameter.unit not in (None, "1"))
                value = f"{label:.6g}{unit}" if parameter.number else shown(str(label))
                words.append(f"{name} {'×' if parameter.is_factor else '='} {value}")
            else:
                words.append(f"{name} {self.names[place] if self.names and name == 'scenario' else place}")
        if self.dimensions[0] in columns:
            return f"scenario {scenario} ({', '.join(words)})"
        return words[0] + f" ({', '.join(words[1:])})" * (len(words) > 1)

    def layout_digest(self, rows: slice) -> str:
        """What decides these scenarios beside their columns; empty if nothing does."""
        if not self.parameters[-1].is_layout or not self.columns[-1][rows].any():
            return ""
        codes, places = np.unique(self.columns[-1][rows], return_inverse=True)
        layouts = json.dumps([self.parameters[-1].value(code) for code in codes])
        return hashlib.sha256(layouts.encode() + places.astype("<i8").tobytes()).hexdigest()

    def rows(self, start: int, stop: int) -> Array:
        """Scenario × parameter. A grid is never laid out whole."""
        if len(self.shape) == 1:
            return np.stack([column[start:stop] for column in self.columns], axis=1)
        places = np.unravel_index(np.arange(start, min(stop, self.count)), self.shape)
        return np.stack(
            [column[places[axis]] for column, axis in zip(self.columns, self.axes, strict=True)], axis=1
        )

    def ranges(self) -> Array:
        """The lowest and the highest value of each parameter that its key allows, as two rows."""
        allowed = (
            column[p.in_range(column)] for p, column in zip(self.parameters, self.columns, strict=True)
        )
        return np.array([(x.min(), x.max()) if len(x) else (np.nan, np.nan) for x in allowed]).T
