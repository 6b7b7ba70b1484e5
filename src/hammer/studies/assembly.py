"""From the grids, lists and samples that a user gives, to one `Design`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, Literal

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.errors import CaseError, Notice, printable
from hammer.io.scenario_table import is_label, is_remark, read_columns
from hammer.model import Case, format_path, parse_path
from hammer.model.faults import shown
from hammer.model.frozen import unboxed
from hammer.model.kinds import element_kinds
from hammer.model.limits import PipeLimits, is_exemption
from hammer.model.wildcards import matches
from hammer.studies.batching import with_own_cases
from hammer.studies.counts import check_count, check_list, length_of, listed
from hammer.studies.designs import Design, Scenarios
from hammer.studies.encoding import with_matches
from hammer.studies.factors import Factors, OwnValues, factors_in
from hammer.studies.layouts import Pattern, overwritten, related_parameters, with_layouts
from hammer.studies.liquids import encode_all
from hammer.studies.parameters import (
    KEEP,
    SCENARIOS,
    Parameter,
    added_elements,
    check_distinct,
    expand_wildcard,
    form_of,
    is_keep,
    matching,
    takes_text,
)
from hammer.studies.ranges import Range, check_keys, is_distribution
from hammer.studies.scenario_cases import multiplied_by

MOST_AXES = 24

Encoded = tuple[list[Parameter], list[Array]]


@dataclass
class Part:
    """Values by path. In a grid each path has a dimension; in a list or in samples they share one."""

    kind: Literal["grid", "list", "samples"]
    columns: dict[str, Any]
    rows: Iterable[Mapping[str, Any]] | None = (
        None  # that a list was made from, for the order of their changes
    )
    names: list[str] | None = None
    source: str = ""  # a file
    notices: list[Notice] = field(default_factory=list)


def read_part(case: Case, given: Any) -> Part:
    """A mapping is a grid. A sequence of mappings, a CSV file, a data frame or `Scenarios` is a list."""
    if isinstance(given, Mapping):
        return _grid(case, {SCENARIOS[0]: given} if given and given is case.scenarios else given)
    if isinstance(given, str | PathLike):
        notices: list[Notice] = []
        columns: dict[str, Any] = read_columns(given, notices, lambda path: takes_text(case, path))
        return replace(read_part(case, Scenarios(columns)), source=printable(given), notices=notices)
    if hasattr(given, "columns"):
        table = given.columns if isinstance(given, Scenarios) else given
        columns = {path: _column(path, table[path]) for path in table if not is_remark(path)}
        check_list(max(map(_length, columns.values()), default=0), len(columns))
        return _list(columns)
    rows = listed("the scenarios", given)
    count = check_count(length_of(rows)) if isinstance(rows, Iterable) else 0
    if count and all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(path for row in rows for path in row)
        check_list(count, len(names))
        return _list({path: _gathered(path, [row.get(path, KEEP) for row in rows]) for path in names}, rows)
    raise CaseError(
        f"{shown(given)} gives no scenarios. Give a dict of lists, a list of dicts, a CSV file, or a "
        "hammer.studies.Product of those."
    )


def assemble(case: Case, parts: Sequence[Part], beside: Sequence[Path] = ()) -> Design:
    """Every scenario of each part with every one of the others. The caller will vary the paths `beside`."""
    try:
        return _assemble(case, parts, beside)
    except CaseError as error:
        if len(parts) > 1 or not parts[0].source:
            raise
        raise CaseError(f"{parts[0].source}: {str(error).removeprefix(f'{case.source}: ')}") from None


def _assemble(case: Case, parts: Sequence[Part], beside: Sequence[Path]) -> Design:
    lists = [part for part in parts if part.kind == "list"]
    if len(lists) > 1:
        raise CaseError("A product takes one list of scenarios, with any grids and samples. Join the lists.")
    given, dimensions, axes = dict[str, Any](), list[str](), list[int]()
    for part in parts:
        if twice := given.keys() & part.columns.keys():
            raise CaseError(f"{min(twice)} is in two parts of the product. Vary it in one of them.")
        given |= part.columns
        if part.kind == "grid":
            axes += range(len(dimensions), len(dimensions) + len(part.columns))
            dimensions += part.columns
        elif part.columns or len(parts) > 1:
            axes += [len(dimensions)] * len(part.columns)
            dimensions.append("sample" if part.kind == "samples" and len(parts) > 1 else "scenario")
    if len(dimensions) > MOST_AXES:
        raise CaseError(f"A product takes at most {MOST_AXES} dimensions. List some of the scenarios.")
    if given and len(set(axes)) < len(dimensions):
        raise CaseError("No row of the product's list changes anything. Give them values, or leave it out.")
    parameters, columns = _encoded(case, given)
    notices = tuple(notice for part in parts for notice in part.notices)
    is_grid = all(part.kind == "grid" for part in parts)
    design = Design(parameters, columns, is_grid, None, notices, axes, tuple(dimensions))
    listed_paths = lists[0].columns if lists else {}
    check_distinct([parameter for parameter in parameters if parameter.name not in listed_paths])
    return _with_rows(case, design, lists[0], beside) if lists else design


def _with_rows(case: Case, design: Design, part: Part, beside: Sequence[Path]) -> Design:
    """With the names and the layouts of the rows of its list."""
    axis = design.dimensions.index("scenario")
    if part.names is not None and len(part.names) != design.shape[axis]:
        raise CaseError(
            f"There are {len(part.names)} names for {design.shape[axis]} scenarios. Give one for each."
        )
    own = slice(first := design.axes.index(axis), first + len(part.columns))
    parameters, columns = design.parameters[own], design.columns[own]
    check_distinct([parameter for parameter in parameters if parameter.is_factor])
    if part.rows is None:
        patterns = _patterns([_values(column) for column in part.columns.values()])
        for pair in overwritten(parameters):
            if any(set(pair).issubset(pattern) for pattern in set(patterns)):
                check_distinct([parameters[index] for index in pair])
    else:
        place = {path: index for index, path in enumerate(part.columns)}
        patterns = [
            tuple(place[path] for path, x in row.items() if path in place and not is_keep(x))
            for row in part.rows
        ]
    _check_apart(design.parameters, own)
    others = (*design.parameters[: own.start], *design.parameters[own.stop :])
    beside = [*beside, *(keys for parameter in others for keys in parameter.targets)]
    parameters, columns = with_layouts(case, parameters, columns, patterns, beside)
    count = len(part.columns)
    return replace(
        design,
        parameters=[
            *design.parameters[: own.start],
            *parameters[:count],
            *design.parameters[own.stop :],
            *parameters[count:],
        ],
        columns=[*design.columns, *columns[count:]],
        axes=[*design.axes, *[axis] * (len(columns) - count)],
        names=part.names,
    )


def _check_apart(parameters: list[Parameter], own: slice) -> None:
    """What the other parts of a product vary must not disturb the columns of its list."""
    inside = set(range(len(parameters))[own])
    others = [index for index in range(len(parameters)) if index not in inside]
    related = related_parameters(parameters) if others else []
    for index in others:
        parameter = parameters[index]
        if both := related[index] & inside:
            raise CaseError(
                f"{parameter.name} and {parameters[min(both)].name} set the same value, or one clears the "
                "other. Vary both in the list."
            )


def _grid(case: Case, given: Mapping[str, Any]) -> Part:
    if len(given) > MOST_AXES:
        raise CaseError(f"A grid takes at most {MOST_AXES} paths. List the scenarios, or draw samples.")
    axes: dict[str, Any] = {}
    for path, values in given.items():
        if is_factor := factors_in(values):
            check_keys(path, values, ("factors",))
        values = values["factors"] if is_factor else with_matches(case, path, values)
        if is_distribution(values):
            raise CaseError(f"{path}: is a distribution, so say how many samples to draw.")
        axes[path] = (
            Range(case, path, values, is_factor) if isinstance(values, Mapping) else listed(path, values)
        )
    check_count(math.prod(x.count if isinstance(x, Range) else max(length_of(x), 1) for x in axes.values()))
    axes = {path: x.values() if isinstance(x, Range) else x for path, x in axes.items()}
    return Part("grid", {path: Factors(x) if factors_in(given[path]) else x for path, x in axes.items()})


def _list(columns: dict[str, Any], rows: Iterable[Mapping[str, Any]] | None = None) -> Part:
    label = next((key for key in columns if is_label(key)), None)
    names = None if label is None else [_label(name, row) for row, name in enumerate(columns.pop(label))]
    return Part("list", columns, rows, names)


def _column(path: str, given: Any) -> Any:
    if not factors_in(given):
        return listed(path, given)
    check_keys(path, given, ("factors",))
    return Factors(listed(path, given["factors"]))


def _gathered(path: str, values: list[Any]) -> Any:
    """The column of a list of rows, in which a factor is written {"factor": 1.1}."""
    is_factor = [type(x) is not float and isinstance(x, Mapping) and x.keys() == {"factor"} for x in values]
    if any(type(x) is not float and factors_in(x) for x in values):
        raise CaseError(f'{path}: a row takes one factor. Write it as {{"factor": 1.1}}.')
    if not any(is_factor):
        return values
    if not all(factor or is_keep(x) for factor, x in zip(is_factor, values, strict=True)):
        raise CaseError(f"{path}: has a factor in some rows and a value in others. Give it only one kind.")
    return Factors([x if is_keep(x) else x["factor"] for x in values])


def _values(column: Any) -> Any:
    return column.values if isinstance(column, Factors) else column


def _length(column: Any) -> int:
    return length_of(_values(column))


def _encoded(case: Case, columns: Mapping[str, Any]) -> Encoded:
    added = added_elements(
        case, [path for path in columns if matching(case, keys := parse_path(path)) == [keys]]
    )
    if SCENARIOS[0] in columns:
        added |= {parse_path(path)[:2] for changes in case.scenarios.values() for path in changes}
    exempting = {path: x for path in columns if (x := _with_exemptions(case, path, columns[path], added))}
    others = {path: values for path, values in columns.items() if path not in exempting}
    encoded = dict(zip(others, encode_all(case, others, added), strict=True)) | exempting
    parameters = _with_added_members(case, [encoded[path][0] for path in columns])
    _check_factors(case, parameters)
    return with_own_cases(case, parameters), [encoded[path][1] for path in columns]


def _with_added_members(case: Case, parameters: list[Parameter]) -> list[Parameter]:
    """A `*` also takes in the elements that other paths add."""
    named = {
        x.keys[:2]: None for x in parameters if x.keys[0] in element_kinds() and x.keys[1:] and not x.members
    }
    added = [(kind, name) for kind, name in named if name not in getattr(case, kind)]

    def widened(parameter: Parameter) -> Parameter:
        kind, pattern, *keys = parameter.keys
        names = matches(pattern, [name for table, name in added if table == kind])
        return replace(parameter, members=(*parameter.members, *((kind, name, *keys) for name in names)))

    return [widened(each) if each.members else each for each in parameters]


def _check_factors(case: Case, parameters: list[Parameter]) -> None:
    own, setting = OwnValues(case), {each.keys[-1] for each in parameters if not each.is_factor}
    for factor in (each for each in parameters if each.is_factor):
        if not multiplied_by(own, factor) and setting.isdisjoint((SCENARIOS[0], *factor.keys[1:])):
            raise CaseError(
                f"{factor.name}: the case has no value there but 0 for a factor to multiply. Give it one, or "
                "list its values."
            )


def _patterns(columns: list[Any]) -> list[Pattern]:
    """The columns that each row names, or one entry if all name all."""
    texts = (x for x in columns if not isinstance(x, range) and getattr(x, "dtype", None) not in (float, int))
    if not any(any(map(is_keep, column)) for column in texts):
        return [tuple(range(len(columns)))]
    return [tuple(i for i, x in enumerate(row) if not is_keep(x)) for row in zip(*columns, strict=True)]


def _label(name: Any, row: int) -> str:
    return f"{name:.15g}" if isinstance(name, float) else str(row if is_keep(name) else name)


def _with_exemptions(case: Case, path: str, values: Any, added: set[Path]) -> tuple[Parameter, Array] | None:
    """A limit that is "none" in some scenarios is no column of numbers: each value is a choice."""
    if not path.endswith(tuple(PipeLimits.model_fields)) or not isinstance(values, Iterable):
        return None
    if isinstance(values, str | range | Factors) or not any(map(is_exemption, values)):
        return None
    members = tuple(map(parse_path, expand_wildcard(case, path)))
    form_of(case, format_path(members[0]), added)
    values = [unboxed(value) for value in values]
    choices = {repr(value): value for value in values}
    codes = {text: code for code, text in enumerate(choices)}
    column = np.array([codes[repr(value)] for value in values], float)
    keys = parse_path(path)
    return Parameter(
        path, keys, None, tuple(choices.values()), members=members * (members != (keys,))
    ), column
