"""Values in units that depend on the liquid, such as "t/h", in sweeps that may vary the liquid too."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from hammer.engine.inputs import Array, Path
from hammer.errors import CaseError
from hammer.model import Case, parse_path
from hammer.model.liquid import StandIn, units_for
from hammer.studies.encoding import encode
from hammer.studies.parameters import SCENARIOS, Parameter, is_keep

_LIQUID_KEYS = ("name", "temperature", "density", "gravity", "atmospheric_pressure")
LIQUID_PATHS = {("fluid",), *(("fluid", key) for key in _LIQUID_KEYS)}


@contextmanager
def _watched_liquid(case: Case) -> Iterator[StandIn]:
    liquid = StandIn(case.fluid.density, case.fluid.gravity, case.fluid.atmospheric_pressure)
    with units_for(liquid):
        yield liquid


def _varied(case: Case, paths: Iterable[str]) -> str | None:
    keys = {parse_path(path): path for path in paths}
    if SCENARIOS in keys:
        keys |= {parse_path(path): path for changes in case.scenarios.values() for path in changes}
    return next((path for each, path in keys.items() if each in LIQUID_PATHS), None)


def _refusal(varied: str) -> CaseError:
    return CaseError(
        f"{varied} varies, so a range, distribution or table cannot be in a unit that depends on it, such as "
        "cP, t/h, bara or a pressure in metres. Give it in SI, or list single values."
    )


@contextmanager
def one_liquid(case: Case, paths: Iterable[str]) -> Iterator[None]:
    """Within the block, ranges and distributions are converted for the case's liquid, which must not vary."""
    with _watched_liquid(case) as liquid:
        yield
    if liquid.needed and (varied := _varied(case, paths)):
        raise _refusal(varied)


def encode_all(
    case: Case, columns: Mapping[str, Any], added: Collection[Path]
) -> list[tuple[Parameter, Array]]:
    """`encode` each column. One whose meaning varies with the liquid stays text, for each case to read."""
    varied, pairs, deciding = _varied(case, columns), [], set[Path]()
    exponents = {parse_path(path) for path in columns if path.endswith(".emitter_exponent")}
    for path, values in columns.items():
        keys = parse_path(path)
        exponent = (*keys[:2], "emitter_exponent")
        if keys[2:3] == ("emitter",) and exponent in exponents and _has_units(values):
            pairs.append(_as_text(path, values))  # the unit of an emitter varies with its exponent
            deciding |= {exponent, *LIQUID_PATHS}
            continue
        with _watched_liquid(case) as liquid:
            parameter, column = encode(case, path, values, added)
        if varied and liquid.needed:
            if parameter.keys != keys or not _are_plain(values):
                raise _refusal(varied)
            parameter, column = _as_text(path, values)
            deciding |= LIQUID_PATHS
        pairs.append((parameter, column))
    return [(replace(each, needs_own_case=True) if each.keys in deciding else each, x) for each, x in pairs]


def _listed(values: Any) -> Any:
    return np.asarray(values).tolist() if hasattr(values, "__array__") else values


def _are_plain(values: Any) -> bool:
    return all(isinstance(x, str | float | int | None) for x in _listed(values))


def _has_units(values: Any) -> bool:
    listed = _listed(values)
    return (
        isinstance(listed, list | tuple)
        and _are_plain(listed)
        and any(isinstance(x, str) and not is_keep(x) for x in listed)
    )


def _as_text(path: str, values: Any) -> tuple[Parameter, Array]:
    codes = {value: code for code, value in enumerate(dict.fromkeys(_listed(values)))}
    column = np.array([codes[value] for value in _listed(values)], float)
    return Parameter(path, parse_path(path), None, tuple(codes)), column
