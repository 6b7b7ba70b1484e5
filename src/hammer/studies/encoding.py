"""The values that are given for a path, as a `Parameter` and a column of floats."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.engine.moving_cuts import is_place_along
from hammer.errors import CaseError
from hammer.formulas.liquids import PROPERTIES
from hammer.model import Case, format_path, parse_path
from hammer.model.base import Form, Model, plain
from hammer.model.compounds import Items
from hammer.model.division import divide
from hammer.model.editing import takes_file
from hammer.model.faults import Fault, reported, shown, suggestion, under
from hammer.model.frozen import unboxed
from hammer.model.inheritance import CLASSES, heirs_of, is_open_to_class
from hammer.model.kinds import device_kinds, element_kinds
from hammer.model.lookup import no_such_id
from hammer.model.paths import split_point
from hammer.model.scalars import Count, Number
from hammer.model.units import all_to_si
from hammer.model.wildcards import matches
from hammer.studies.factors import FACTOR, Factors
from hammer.studies.parameters import (
    KEEP,
    PLACING_KEYS,
    READ_WITH_THE_CASE,
    SCENARIOS,
    Parameter,
    as_json,
    expand_wildcard,
    form_of,
    is_keep,
    matching,
    number_form,
    own_number,
    unbounded,
)

VARIED_TABLES = (
    "times",
    "values",
    "curve",
    "coefficients",
    "loss_curve",
    "reverse_velocity",
    "area_table",
    "creep",
)


def encode(case: Case, path: str, values: Any, added: Collection[Path] = ()) -> tuple[Parameter, Array]:
    """The parameter that takes these values, and the values as floats."""
    keys = parse_path(path)
    if keys == SCENARIOS:
        return _scenarios(case, path, values)
    expand_wildcard(case, path)
    members = matching(case, keys)
    if isinstance(values, Factors):
        parameter, column = _factors(case, path, members, values.values, added)
    elif members == [keys]:
        parameter, column = _one_path(case, path, values, added, True)
    else:
        parameter, column = _one_path(case, format_path(members[0]), values, added, False)
        parameter = replace(parameter, name=path, keys=(*keys[:2], *parameter.keys[2:]))
    if members != [keys]:
        parameter = replace(parameter, members=tuple(x[: len(parameter.keys)] for x in members))
    if parameter.number and not all(_is_column(case, keys, column) for keys in parameter.targets):
        parameter = replace(parameter, needs_own_case=True)
    elif not parameter.members and _is_node_of_device(keys) and all(map(_is_id, parameter.choices)):
        holds = tuple(node in case.junctions or node in case.tanks for node in parameter.choices)
        parameter = replace(parameter, nodes=holds * any(holds))
    return parameter, column


def _is_node_of_device(keys: Path) -> bool:
    return keys[0] in device_kinds() and keys[2:] == ("node",)


def _is_id(choice: Any) -> bool:
    return isinstance(choice, str) and not is_keep(choice)


def with_matches(case: Case, path: str, values: Any) -> Any:
    """Among the scenarios, or the nodes or pipes for a device, a text with `*` stands for all that match."""
    if (keys := parse_path(path)) == SCENARIOS:
        if not case.scenarios:
            raise CaseError(
                f'{path}: the case has none. Add one, as in [scenarios."power failure"]. In `across`, '
                "leave this path out: a search goes through all of them anyway."
            )
        return _matched(path, list(values) if isinstance(values, Mapping) else values, case.scenarios)
    if keys[0] not in device_kinds() or keys[2:] not in (("node",), ("pipe",)):
        return values
    return _matched(path, values, case.junctions if keys[2] == "node" else case.pipes)


def _matched(path: str, values: Any, ids: Collection[str]) -> Any:
    """Any collection of ids, such as a table of the case, as a list."""
    if isinstance(values, Mapping) and all(isinstance(x, Model) for x in values.values()):
        values = list(values)
    elif isinstance(values, set | frozenset):  # in an order that does not change from one process to the next
        values = sorted(values, key=str)
    if (
        isinstance(values, Mapping | range)
        or not isinstance(values, Collection)
        or getattr(values, "ndim", 1) != 1
    ):
        return values
    found: list[Any] = []
    for value in [values] if isinstance(values, str) else values:
        names = matches(value, ids) if _is_pattern(value, ids) else [value]
        if not names:
            raise CaseError(f"{path}: {shown(value)} matches nothing. {suggestion('', ids, 'ids')}")
        found += names
    return found


def _is_pattern(value: Any, ids: Collection[str]) -> bool:
    return isinstance(value, str) and "*" in value and value not in ids


def _scenarios(case: Case, path: str, values: Any) -> tuple[Parameter, Array]:
    """A choice holds its changes too, so that a store notices an edit."""
    names = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    for name in names:
        if not isinstance(name, str) or name not in case.scenarios:
            hint = suggestion(name, case.scenarios, "scenarios")
            raise CaseError(f"{path}: {shown(name)} is not a scenario of the case. {hint}")
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    choices = tuple({"name": str(x), "changes": json.loads(as_json(plain(case.scenarios[x])))} for x in codes)
    return Parameter(path, SCENARIOS, None, choices), np.array([codes[name] for name in names], float)


def _factors(
    case: Case, path: str, members: list[Path], values: Any, added: Collection[Path]
) -> tuple[Parameter, Array]:
    form, keys = form_of(case, format_path(members[0]), added), parse_path(path)
    number = number_form(form.item if isinstance(form, Items) else form)
    if number is None or isinstance(number, Count) or number.unit == "K":
        raise CaseError(f"{path}: takes no factor. List its values instead.")
    if hasattr(values, "__array__"):
        values = np.asarray(values).tolist()
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise CaseError(f"{path}: needs a list of factors, such as [0.9, 1, 1.1].")
    with reported(case.source), under(*keys):
        column = np.array([1.0 if is_keep(x) else unbounded(FACTOR, x) for x in values], float)
    return Parameter(path, keys, FACTOR, is_factor=True), column


def _one_path(
    case: Case, path: str, values: Any, added: Collection[Path], fills_gaps: bool
) -> tuple[Parameter, Array]:
    keys = parse_path(path)
    is_file = len(keys) > 3 and keys[-1] == "file"
    is_file = is_file and takes_file(form_of(case, format_path(keys[:-1]), added))
    keys = keys[:-1] if is_file else keys
    form = form_of(case, format_path(keys), added)
    with reported(case.source):
        _check_has_effect(case, keys, added)
    number = None if is_file else number_form(form)
    numeric = Parameter(path, keys, number)
    if number and isinstance(values, range):
        values = values.start + values.step * np.arange(len(values), dtype=float)
    if hasattr(values, "units") and hasattr(values, "magnitude"):
        raise CaseError(f'{path}: give SI numbers or unit strings such as "300 mm", not a pint quantity.')
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        if number and values.ndim == 1 and values.dtype.kind in "fiu":
            return numeric, values.astype(float)
    values = unboxed(values)
    if isinstance(values, str | bytes | Mapping | Model | set) or not isinstance(values, Iterable):
        raise CaseError(f"{path}: needs a list of values, such as [{values!r:.60}].")
    values = list(values)
    if number and (floats := _alike(number, values)):
        return numeric, np.array(floats)
    values = [unboxed(value) for value in values]
    if is_file:
        values = [KEEP if name is None or is_keep(name) else {"file": name} for name in values]
    if fills_gaps and any(map(is_keep, values)) and (own := own_number(case, path)) is not None:
        values = [own if is_keep(value) else value for value in values]
    if number and not any(x is None or is_keep(x) or isinstance(x, Mapping | Model) for x in values):
        with reported(case.source), under(*keys):
            return numeric, np.array([unbounded(number, x) for x in values], float)
    if len(keys) == 2 and keys[0] in element_kinds() and keys[1] not in getattr(case, keys[0]):
        values = [KEEP if value is None else value for value in values]  # there is nothing to remove
    choices: dict[str, tuple[int, Any]] = {}
    codes = []
    for value in values:
        if (text := as_json(value)) not in choices:
            choices[text] = len(choices), _self_contained(form, value)
        codes.append(choices[text][0])
    return Parameter(path, keys, None, tuple(value for _, value in choices.values())), np.array(codes, float)


def _alike(number: Number, values: list[Any]) -> list[float] | None:
    """A long column is quick to read if it holds only floats, or only text in one unit."""
    kinds = set(map(type, values))
    return (
        values
        if kinds == {float}
        else all_to_si(values, number.unit, number.measure)
        if kinds == {str}
        else None
    )


def _is_column(case: Case, keys: Path, values: Array) -> bool:
    """Whether the engine can take these values of a number as a column of a batch."""
    table, indices = split_point(keys)
    if keys in READ_WITH_THE_CASE or _moves_device(case, keys):
        return False
    if table[-1] == "characteristic":  # a row is put in front of one that does not begin shut
        return len(indices) == 2 and (indices[0] > 0 or indices[1] % 2 == 1)
    if table[-1] == "profile":  # its ends may give nodes their elevations
        pipe = case.pipes.get(table[1])
        return (
            len(indices) == 2
            and indices[1] % 2 == 1
            and 0 < indices[0] < len((pipe and pipe.profile) or ()) - 1
        )
    if table[-1] == "suter":  # its angles decide how it closes round the circle
        return len(indices) == 2 and indices[1] % 3 > 0
    if table[-1] in ("inflow_curve", "outflow_curve"):  # the model sorts a chart, and drops its signs
        return len(indices) == 2 and indices[1] % 2 == 1 and bool((values > 0).all())
    return not indices or table[-1] in VARIED_TABLES


def _moves_device(case: Case, keys: Path) -> bool:
    """Whether the number changes a pipe that is divided at devices, which no batch can vary."""
    if keys[-1] not in PLACING_KEYS or is_place_along(keys) or not (division := divide(case)):
        return False
    return keys[0] == CLASSES or any(map(division.depends_on, (keys, *heirs_of(case, keys))))


def _check_has_effect(case: Case, keys: Path, added: Collection[Path]) -> None:
    if keys[0] == CLASSES and len(keys) > 2 and keys[:2] not in added:
        if keys[1] not in case.pipe_classes:
            raise no_such_id(keys[1], case.pipe_classes).under(CLASSES)
        if not is_open_to_class(case, keys[1], keys[2]):
            raise Fault(
                "reaches no pipe: none is of that class, or each has its own value. Vary theirs.", *keys
            )
    if keys in (("fluid", "name"), ("fluid", "temperature")) and case.fluid.written().keys() >= set(
        PROPERTIES
    ):
        raise Fault(f"changes nothing, since the case gives {', '.join(PROPERTIES)}. Leave them out.", *keys)


def _self_contained(form: Form, value: Any) -> Any:
    """Plain SI data, with any file read in: a worker need not see the file, and a store notices an edit."""
    try:
        return value if value is None or is_keep(value) else json.loads(as_json(form.self_contained(value)))
    except Fault:
        return json.loads(as_json(value))  # the scenarios that take it will be invalid, with the reason
