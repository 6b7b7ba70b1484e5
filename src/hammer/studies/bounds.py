"""The unknowns of a search: for each path, the bounds of its value or the choices for it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from hammer.engine.case_columns import require_case
from hammer.engine.inputs import Array
from hammer.errors import CaseError
from hammer.model import Case, format_path, parse_path
from hammer.model.display import Units
from hammer.model.faults import shown
from hammer.model.kinds import device_kinds
from hammer.model.liquid import units_for
from hammer.model.scalars import Count, Number
from hammer.studies.designs import Design, Scenarios
from hammer.studies.encoding import encode, with_matches
from hammer.studies.factors import OwnValues
from hammer.studies.parameters import (
    check_distinct,
    expand_wildcard,
    form_of,
    is_keep,
    number_form,
    own_number,
)
from hammer.studies.plans import design_for
from hammer.studies.ranges import check_keys, range_ends
from hammer.studies.table_units import path_scale

INSIDE = 1e-4  # the share of the range by which a bound that the key itself excludes, such as 0, is moved in


@dataclass(frozen=True)
class Unknown:
    """One thing to find. A search sees a float from `low` to `high`: SI, a factor, or a choice's index."""

    path: str  # as it was given
    targets: tuple[str, ...]  # the paths that it sets: several, if it has a * for an id
    low: float
    high: float
    unit: str | None = None  # SI; "1" for a factor or a plain number, None for choices that are not numbers
    choices: tuple[Any, ...] = ()  # numbers among them are SI, and rise
    is_whole: bool = False  # a choice's index, or a key that takes whole numbers
    is_log: bool = False  # to be searched in equal ratios
    is_new: bool = False  # an element that the case lacks, so that the choice None changes nothing
    own: tuple[float, ...] = ()  # of a factor: the case's value at each target
    kept: tuple[tuple[str, float], ...] = ()  # values that setting its targets would otherwise clear

    @property
    def is_factor(self) -> bool:
        return bool(self.own)

    def value(self, x: float) -> Any:
        """What the user is told: the number, the factor or the choice."""
        if self.choices:
            return self.choices[round(x)]
        return round(x) if self.is_whole else float(x)

    def changes(self, x: float) -> dict[str, Any]:
        """As `Case.replace` takes them."""
        if self.is_factor:
            return dict(self.kept) | {
                path: own * float(x) for path, own in zip(self.targets, self.own, strict=True)
            }
        value = self.value(x)
        return {} if value is None and self.is_new else dict.fromkeys(self.targets, value)

    def columns(self, x: Array) -> dict[str, Any]:
        """As `Scenarios` takes them."""
        if self.is_factor:
            kept = {path: np.full(len(x), value) for path, value in self.kept}
            return kept | {path: own * x for path, own in zip(self.targets, self.own, strict=True)}
        if self.choices:
            return {path: [self.value(each) for each in x.tolist()] for path in self.targets}
        return dict.fromkeys(self.targets, np.rint(x) if self.is_whole else x)

    def without(self, paths: Collection[str]) -> Unknown:
        """One that leaves these of its targets alone."""
        left = [path not in paths for path in self.targets]
        targets, own = tuple(compress(self.targets, left)), tuple(compress(self.own, left))
        elements = {parse_path(path)[:2] for path in targets} if self.kept else ()
        kept = tuple(pair for pair in self.kept if parse_path(pair[0])[:2] in elements)
        return replace(self, targets=targets, own=own, kept=kept)

    def start(self, case: Case) -> float | None:
        """The case's own value, if it lies within the bounds or is one of the choices."""
        if self.is_factor:
            return 1.0 if self.low <= 1 <= self.high else None
        if self.choices:
            try:
                return float(self.choices.index(case.get(self.targets[0])))
            except (CaseError, ValueError):
                return None
        own = own_number(case, self.targets[0])
        return float(own) if own is not None and self.low <= own <= self.high else None

    def show(self, x: float, units: Units, digits: int = 6) -> str:
        """For people, in the case's units."""
        value = self.value(x)
        if self.is_factor:
            return f"{value:.{digits}g} times the case's own"
        if self.unit is None:
            return "none" if value is None else value if isinstance(value, str) else shown(value)
        scale = path_scale(units, self.targets[0], self.unit)
        return f"{scale(value):.{digits}g} {scale.unit}".strip()


def read_bounds(case: Case, bounds: Any) -> list[Unknown]:
    """The unknowns of a mapping from paths to their bounds.

    Bounds are (low, high), in SI or with units; {"from": low, "to": high, "log": True}; or
    {"factors": (low, high)} on each element's own value. A list, range or array is a choice, and so is "*"
    for a device's node or pipe. All the matches of a * in a path take one value, or one factor.
    """
    require_case(case)
    if not isinstance(bounds, Mapping) or not bounds:
        raise CaseError('Give the bounds of at least one path, as in {"pipes.main.diameter": (0.5, 1.2)}.')
    with units_for(case.fluid):
        unknowns = [_unknown(case, path, given) for path, given in bounds.items()]
        check_distinct([encode(case, path, [])[0] for each in unknowns for path in each.targets])
    for each in unknowns:
        _check_along_pipe(case, each, bounds)
    return unknowns


def changes_at(unknowns: Sequence[Unknown], point: Array | Sequence[float]) -> dict[str, Any]:
    """One point of the search, as `Case.replace` takes it."""
    pairs = zip(unknowns, point, strict=True)
    return {path: value for each, x in pairs for path, value in each.changes(float(x)).items()}


def values_at(unknowns: Sequence[Unknown], point: Array) -> dict[str, Any]:
    """One point of the search, as the user is told it."""
    return {each.path: each.value(x) for each, x in zip(unknowns, point.tolist(), strict=True)}


def design_at(case: Case, unknowns: Sequence[Unknown], points: Array) -> Design:
    """A scenario for each row of `points`, which has a column for each unknown."""
    pairs = zip(unknowns, np.asarray(points, float).T, strict=True)
    return design_for(
        case, Scenarios({path: column for each, x in pairs for path, column in each.columns(x).items()})
    )


def _unknown(case: Case, path: Any, given: Any) -> Unknown:
    if not isinstance(path, str):
        raise CaseError(f'{shown(path)} is not a path. Write it as "pipes.main.diameter".')
    targets = tuple(expand_wildcard(case, path))
    number = number_form(form_of(case, targets[0]))
    given = with_matches(case, path, given)
    if isinstance(given, list | range) or (isinstance(given, np.ndarray) and given.ndim == 1):
        return _choice(case, path, targets, given)
    if number is None:
        raise CaseError(f"{path}: is not a number, so it has no bounds. Give a list of its choices.")
    if isinstance(given, Mapping) and "factors" in given:
        check_keys(path, given, ("factors", "log"))
        return _factor(case, path, targets, number, given)
    keys = given if isinstance(given, Mapping) else dict(zip(("from", "to"), _pair(path, given), strict=True))
    check_keys(path, keys, ("from", "to", "log", "factors"))
    low, high = _rising(path, *range_ends(case, targets[0], keys))
    unknown = Unknown(path, targets, low, high, number.unit or "1", is_log=bool(keys.get("log")))
    return _within_key(unknown, number)


def _pair(path: str, given: Any) -> tuple[Any, Any]:
    if not isinstance(given, tuple) or len(given) != 2 or any(end is None for end in given):
        raise CaseError(
            f"{path}: needs both bounds, as (low, high), or a list of choices, not {shown(given)}."
        )
    return given


def _rising(path: str, low: float, high: float) -> tuple[float, float]:
    if not low < high:
        remedy = "To hold it at one value, set it in the case." if low == high else "Swap them."
        raise CaseError(f"{path}: the bounds must run from low to high, not {low:g} to {high:g}. {remedy}")
    return low, high


def _within_key(unknown: Unknown, number: Number) -> Unknown:
    low, high = unknown.low, unknown.high
    least = next((x for x in (number.gt, number.ge) if x is not None), -math.inf)
    if low < least or (number.le is not None and high > number.le):
        raise CaseError(
            f"{unknown.path}: must be {number.range()}, but its bounds are {low:g} to {high:g}. Narrow them."
        )
    if low == number.gt:
        low += INSIDE * (high - low)
    if not isinstance(number, Count):
        return replace(unknown, low=low)
    if math.ceil(low) >= math.floor(high):
        raise CaseError(
            f"{unknown.path}: is a whole number, and {low:g} to {high:g} leaves no choice. Widen the bounds."
        )
    return replace(unknown, low=float(math.ceil(low)), high=float(math.floor(high)), is_whole=True)


def _factor(
    case: Case, path: str, targets: tuple[str, ...], number: Number, keys: Mapping[str, Any]
) -> Unknown:
    ends = keys["factors"]
    if isinstance(number, Count):
        raise CaseError(f"{path}: is a whole number, so it takes no factor. Give its bounds.")
    try:
        low, high = (float(end) for end in ends)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(ends, str) or not (low >= 0 and math.isfinite(high)):
        raise CaseError(f"{path}: give its factors as (low, high), such as (0.8, 1.2), not {shown(ends)}.")
    _rising(path, low, high)
    if low == 0 and (number.gt is not None or keys.get("log")):
        low = INSIDE * high
    values = OwnValues(case)
    own = {each: x for target in targets for each, x in values.at(parse_path(target)).items()}
    if not own:
        raise CaseError(
            f"{path}: has no number in the case for a factor to multiply. Give it one, or bounds."
        )
    kept = tuple((format_path(each), x) for target in own for each, x in values.kept_with(target).items())
    unknown = Unknown(path, tuple(map(format_path, own)), low, high, "1", is_log=bool(keys.get("log")))
    return replace(unknown, own=tuple(own.values()), kept=kept)


def _choice(case: Case, path: str, targets: tuple[str, ...], given: Any) -> Unknown:
    if not len(given):
        raise CaseError(f"{path}: its list of choices is empty. Give some, or bounds as (low, high).")
    parameter, column = encode(case, targets[0], given)
    if number := parameter.number:
        if not (allowed := parameter.in_range(column)).all():
            raise CaseError(
                f"{path}: takes a {number.summary()}, so {column[~allowed][0]:g} is not a choice."
            )
        choices = tuple(parameter.labels(np.unique(column)).tolist())
    else:
        choices = tuple(None if is_keep(each) else each for each in parameter.choices)
    is_new = any(map(is_keep, parameter.choices))
    return Unknown(path, targets, 0.0, len(choices) - 1.0, parameter.unit, choices, True, is_new=is_new)


def _check_along_pipe(case: Case, unknown: Unknown, varied: Mapping[str, Any]) -> None:
    keys = parse_path(unknown.targets[0])
    if keys[0] not in device_kinds() or keys[2:] != ("distance",) or unknown.choices or unknown.is_factor:
        return
    on_pipe = format_path([*keys[:2], "pipe"])
    if on_pipe in varied or (pipe := case.get(on_pipe)) is None:
        return
    path = format_path(["pipes", pipe, "length"])
    if path not in varied and (length := own_number(case, path)) and unknown.high > length * (1 + 1e-9):
        raise CaseError(
            f"{unknown.path}: its bounds reach {unknown.high:g} m, but the pipe {pipe!r} is {length:g} m "
            "long. Narrow them."
        )
