"""Which scenarios a sweep runs: a full grid, or a list of them."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.errors import CaseError, Notice, printable
from hammer.io.scenario_table import is_label, is_remark, read_columns
from hammer.model import Case, parse_path
from hammer.model.faults import shown, suggestion
from hammer.model.frozen import unboxed
from hammer.model.limits import PipeLimits, is_exemption
from hammer.studies.counts import check_count, check_list, length_of, listed
from hammer.studies.layouts import Pattern, overwritten, with_layouts
from hammer.studies.liquids import encode_all
from hammer.studies.parameters import (
    KEEP,
    Parameter,
    added_elements,
    check_distinct,
    expand_wildcard,
    form_of,
    is_keep,
    read_number,
    takes_text,
)

MOST_AXES = 24
RANGE_KEYS = ("from", "to", "count", "step", "log")


@dataclass(frozen=True)
class Scenarios:
    """A list of scenarios for `sweep`, given column by column.

    Parameters
    ----------
    columns : mapping
        For each path, a sequence with one value for every scenario.

    Examples
    --------
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> rows = hammer.studies.Scenarios({"pipes.main.diameter": [1, 2], "reservoirs.basin.head": [400, 380]})
    >>> hammer.sweep(case, rows).sizes["scenario"]
    2
    """

    columns: Mapping[str, Any]


@dataclass
class Design:
    """In a grid, `columns` are its axes; otherwise each has a value for every scenario.

    The last parameter of a list may be its layouts, which `paths` leaves out.
    """

    parameters: list[Parameter]
    columns: list[Array]
    grid: bool
    names: list[str] | None = None
    notices: tuple[Notice, ...] = ()  # about the file that it was read from

    def __post_init__(self) -> None:
        if not self.parameters:
            raise CaseError('There is nothing to vary. Give values, as in {"pipes.main.diameter": [0.8, 1]}.')
        for parameter, column in self.paths():
            if not len(column):
                raise CaseError(f"{parameter.name}: has no values. Give at least one.")
            if not self.grid and len(column) != len(self.columns[0]):
                raise CaseError(
                    f"{parameter.name} has {len(column)} values, but {self.parameters[0].name} has "
                    f"{len(self.columns[0])}. Give one for each scenario."
                )
        self.shape = tuple(len(column) for column in self.columns[: None if self.grid else 1])
        self.count = check_count(math.prod(self.shape))

    def paths(self) -> list[tuple[Parameter, Array]]:
        return [pair for pair in zip(self.parameters, self.columns, strict=True) if not pair[0].is_layout]

    def labels(self) -> Iterator[tuple[Parameter, Array]]:
        """The coordinates of the table. A row shows no value for a path that its layout omits."""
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

    def layout_digest(self, rows: slice) -> str:
        """What decides these scenarios beside their columns; empty if nothing does."""
        if not self.parameters[-1].is_layout or not self.columns[-1][rows].any():
            return ""
        codes, places = np.unique(self.columns[-1][rows], return_inverse=True)
        layouts = json.dumps([self.parameters[-1].value(code) for code in codes])
        return hashlib.sha256(layouts.encode() + places.astype("<i8").tobytes()).hexdigest()

    def rows(self, start: int, stop: int) -> Array:
        """Scenario × parameter. A grid is never laid out whole."""
        if not self.grid:
            return np.stack([column[start:stop] for column in self.columns], axis=1)
        places = np.unravel_index(np.arange(start, min(stop, self.count)), self.shape)
        return np.stack([column[at] for column, at in zip(self.columns, places, strict=True)], axis=1)

    def ranges(self) -> Array:
        """The lowest and the highest value of each parameter that its key allows, as two rows."""
        allowed = (
            column[p.in_range(column)] for p, column in zip(self.parameters, self.columns, strict=True)
        )
        return np.array([(x.min(), x.max()) if len(x) else (np.nan, np.nan) for x in allowed]).T


def make_design(case: Case, given: Any) -> Design:
    """A mapping is a grid. A sequence of mappings, a CSV file, a data frame or `Scenarios` is a list."""
    if isinstance(given, Design):
        return given
    if isinstance(given, Mapping):
        return _grid(case, given)
    if isinstance(given, str | PathLike):
        notices: list[Notice] = []
        columns: dict[str, Any] = read_columns(given, notices, lambda path: takes_text(case, path))
        try:
            return replace(make_design(case, Scenarios(columns)), notices=tuple(notices))
        except CaseError as error:
            raise CaseError(f"{printable(given)}: {str(error).removeprefix(f'{case.source}: ')}") from None
    if hasattr(given, "columns"):
        table = given.columns if isinstance(given, Scenarios) else given
        paths = [path for path in table if not is_remark(path)]
        columns = {path: listed(path, table[path]) for path in paths}
        check_list(max(map(length_of, columns.values()), default=0), len(columns))
        return _list(case, columns)
    rows = listed("the scenarios", given)
    count = check_count(length_of(rows)) if isinstance(rows, Iterable) else 0
    if count and all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(path for row in rows for path in row)
        check_list(count, len(names))
        return _list(case, {path: [row.get(path, KEEP) for row in rows] for path in names}, rows)
    raise CaseError(
        f"{shown(given)} gives no scenarios. Give a dict of lists, a list of dicts, or a CSV file."
    )


def _grid(case: Case, given: Mapping[str, Any]) -> Design:
    if len(given) > MOST_AXES:
        raise CaseError(f"A grid takes at most {MOST_AXES} paths. List the scenarios, or draw samples.")
    axes = {
        path: _Range(case, path, x) if isinstance(x, Mapping) else listed(path, x)
        for path, x in given.items()
    }
    check_count(math.prod(x.count if isinstance(x, _Range) else max(length_of(x), 1) for x in axes.values()))
    design = _encoded(
        case, {path: x.values() if isinstance(x, _Range) else x for path, x in axes.items()}, True
    )
    check_distinct(design.parameters)
    return design


def _list(case: Case, columns: dict[str, Any], rows: Iterable[Mapping[str, Any]] | None = None) -> Design:
    """`rows`, if the columns were made from them, give the order of each scenario's changes."""
    label = next((key for key in columns if is_label(key)), None)
    names = None if label is None else [_label(name, row) for row, name in enumerate(columns.pop(label))]
    design = _encoded(case, columns, grid=False)
    if names is not None and len(names) != design.count:
        raise CaseError(f"There are {len(names)} names for {design.count} scenarios. Give one for each.")
    if rows is None:
        patterns = _patterns(list(columns.values()))
        for pair in overwritten(design.parameters):
            if any(set(pair).issubset(pattern) for pattern in set(patterns)):
                check_distinct([design.parameters[index] for index in pair])
    else:
        place = {path: index for index, path in enumerate(columns)}
        patterns = [
            tuple(place[path] for path, x in row.items() if path in place and not is_keep(x)) for row in rows
        ]
    return Design(*with_layouts(case, design.parameters, design.columns, patterns), False, names)


def _patterns(columns: list[Any]) -> list[Pattern]:
    """The columns that each row names, or one entry if all name all."""
    texts = (x for x in columns if not isinstance(x, range) and getattr(x, "dtype", None) not in (float, int))
    if not any(any(map(is_keep, column)) for column in texts):
        return [tuple(range(len(columns)))]
    return [tuple(i for i, x in enumerate(row) if not is_keep(x)) for row in zip(*columns, strict=True)]


def _label(name: Any, row: int) -> str:
    return f"{name:.15g}" if isinstance(name, float) else str(row if is_keep(name) else name)


def _encoded(case: Case, columns: Mapping[str, Any], grid: bool) -> Design:
    for path in columns:
        if expand_wildcard(case, path) != [path]:
            raise CaseError(f"{path}: * is for samples. To vary all pipes together, vary a key of defaults.")
    added = added_elements(case, columns)
    exempting = {path: x for path in columns if (x := _with_exemptions(case, path, columns[path], added))}
    others = {path: values for path, values in columns.items() if path not in exempting}
    encoded = dict(zip(others, encode_all(case, others, added), strict=True)) | exempting
    pairs = [encoded[path] for path in columns]
    return Design([parameter for parameter, _ in pairs], [column for _, column in pairs], grid)


def _with_exemptions(case: Case, path: str, values: Any, added: set[Path]) -> tuple[Parameter, Array] | None:
    """A limit that is "none" in some scenarios is no column of numbers: each value is a choice."""
    if not path.endswith(tuple(PipeLimits.model_fields)) or not isinstance(values, Iterable):
        return None
    if isinstance(values, str | range) or not any(map(is_exemption, values)):
        return None
    form_of(case, path, added)
    values = [unboxed(value) for value in values]
    choices = {repr(value): value for value in values}
    codes = {text: code for code, text in enumerate(choices)}
    column = np.array([codes[repr(value)] for value in values], float)
    return Parameter(path, parse_path(path), None, tuple(choices.values())), column


def check_keys(where: str, keys: Iterable[str], known: Sequence[str]) -> None:
    for key in keys:
        if key not in known:
            raise CaseError(f"{where}: {shown(key)} is not a known key. {suggestion(key, known, 'keys')}")


def whole_number(name: str, value: Any, least: int = 1) -> int:
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < least:
        raise CaseError(f"{name} must be a whole number of at least {least}, not {shown(value)}.")
    return int(value)


def range_ends(case: Case, path: str, keys: Mapping[str, Any]) -> tuple[float, float]:
    if "from" not in keys or "to" not in keys:
        raise CaseError(f"{path}: a range needs both from and to.")
    first, last = (read_number(case, path, keys[key]) for key in ("from", "to"))
    if not math.isfinite(last - first):
        raise CaseError(f"{path}: a range needs finite ends.")
    if keys.get("log", False) not in (True, False):
        raise CaseError(f"{path}: log must be true or false, without quotes.")
    if keys.get("log") and min(first, last) <= 0:
        raise CaseError(f"{path}: a logarithmic range must lie above 0.")
    return first, last


class _Range:
    """Evenly spaced values, counted before they are made."""

    def __init__(self, case: Case, path: str, keys: Mapping[str, Any]) -> None:
        if "distribution" in keys:
            raise CaseError(f"{path}: is a distribution, so say how many samples to draw.")
        check_keys(path, keys, RANGE_KEYS)
        self.ends = first, last = range_ends(case, path, keys)
        self.log, self.step = keys.get("log"), 0.0
        if ("count" in keys) == ("step" in keys) or (self.log and "step" in keys):
            raise CaseError(
                f"{path}: a range needs count, or step if it is not logarithmic. Or draw samples."
            )
        if "step" in keys:
            self.step = step = read_number(case, path, keys["step"], is_step=True)
            if not step or not (last - first) / step >= 0:
                raise CaseError(f"{path}: a step of {step:g} does not lead from {first:g} to {last:g}.")
            self.count = check_count((last - first) / step * (1 + 1e-12) + 1)
        else:
            self.count = check_count(whole_number(f"{path}: count", keys["count"]))

    def values(self) -> Array:
        if self.step:
            values = self.ends[0] + self.step * np.arange(self.count)
        else:
            values = (np.geomspace if self.log else np.linspace)(*self.ends, self.count)
        # So that 0.3 is the label that a user types, and not 0.30000000000000004.
        return np.array([float(f"{x:.14g}") for x in values.tolist()]) if len(values) <= 10_000 else values
