"""Ranges of values, and the checks of the tables that describe them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.faults import shown, suggestion
from hammer.studies.counts import check_count
from hammer.studies.parameters import read_number

RANGE_KEYS = ("from", "to", "count", "step", "log")


def check_keys(where: str, keys: Iterable[str], known: Sequence[str]) -> None:
    for key in keys:
        if key not in known:
            raise CaseError(f"{where}: {shown(key)} is not a known key. {suggestion(key, known, 'keys')}")


def is_distribution(values: Any) -> bool:
    return (
        hasattr(values, "ppf")
        or hasattr(values, "icdf")
        or (isinstance(values, Mapping) and "distribution" in values)
    )


def needs_samples(values: Any) -> bool:
    """Whether it is a distribution, or a range with neither a count nor a step; also as factors."""
    if isinstance(values, Mapping) and "factors" in values:
        values = values["factors"]
    is_range = isinstance(values, Mapping) and "from" in values
    return values.keys().isdisjoint(("count", "step")) if is_range else is_distribution(values)


def whole_number(name: str, value: Any, least: int = 1) -> int:
    whole = isinstance(value, int | np.integer) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < least:
        raise CaseError(f"{name} must be a whole number of at least {least}, not {shown(value)}.")
    return int(value)


def range_ends(
    case: Case, path: str, keys: Mapping[str, Any], is_factor: bool = False
) -> tuple[float, float]:
    if "from" not in keys or "to" not in keys:
        raise CaseError(f"{path}: a range needs both from and to.")
    first, last = (read_number(case, path, keys[key], is_factor=is_factor) for key in ("from", "to"))
    if not math.isfinite(last - first):
        raise CaseError(f"{path}: a range needs finite ends.")
    if keys.get("log", False) not in (True, False):
        raise CaseError(f"{path}: log must be true or false, without quotes.")
    if keys.get("log") and min(first, last) <= 0:
        raise CaseError(f"{path}: a logarithmic range must lie above 0.")
    return first, last


class Range:
    """Evenly spaced values, counted before they are made."""

    def __init__(self, case: Case, path: str, keys: Mapping[str, Any], is_factor: bool = False) -> None:
        check_keys(path, keys, RANGE_KEYS if is_factor else (*RANGE_KEYS, "factors"))
        self.ends = first, last = range_ends(case, path, keys, is_factor)
        self.log, self.step = keys.get("log"), 0.0
        if ("count" in keys) == ("step" in keys) or (self.log and "step" in keys):
            raise CaseError(
                f"{path}: a range needs count, or step if it is not logarithmic. Or draw samples."
            )
        if "step" in keys:
            self.step = step = read_number(case, path, keys["step"], True, is_factor)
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
