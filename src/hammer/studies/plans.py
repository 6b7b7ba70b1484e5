"""The `[sweep]` table of a case file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hammer.engine.case_columns import require_case
from hammer.errors import CaseError
from hammer.files.context import files_encoded_as, files_relative_to, locate
from hammer.files.protection import note_inputs
from hammer.model import Case, format_path, parse_path
from hammer.model.base import plain
from hammer.studies.assembly import assemble, read_part
from hammer.studies.designs import Design, Product
from hammer.studies.liquids import one_liquid
from hammer.studies.ranges import RANGE_KEYS, check_keys, needs_samples
from hammer.studies.sampling import METHODS, sample

KEYS = ("vary", "scenarios", "samples", "method", "seed", "outputs", "times")


def sweep_table(case: Case) -> Mapping[str, Any]:
    check_keys(f"{case.source}: sweep" if case.source else "sweep", case.sweep or {}, KEYS)
    return case.sweep or {}


def design_for(
    case: Case,
    parameters: Any,
    samples: Any = None,
    method: Any = None,
    seed: Any = None,
    beside: Iterable[str] = (),
) -> Design:
    """The scenarios that the arguments ask for; with no `parameters`, those of the case's own table.

    `beside` are paths that the caller will vary in each of them.
    """
    require_case(case)
    note_inputs(case.input_files)
    if parameters is None:
        plan = sweep_table(case)
        samples, method, seed = (
            plan.get(key) if given is None else given
            for key, given in (("samples", samples), ("method", method), ("seed", seed))
        )
        with files_relative_to(Path(case.source or "").parent):
            return design_for(case, _parameters(case, plan), samples, method, seed)
    if samples is None and (method is not None or seed is not None):
        raise CaseError("method and seed are for samples. Say how many samples to draw, or leave them out.")
    if isinstance(parameters, Design) and samples is None:
        return parameters
    given = Product(parameters).parts
    if not given:
        raise CaseError("A product needs parts: grids, and at most one list of scenarios.")
    drawn, paths = None if samples is None else _sampled_part(given), list[str]()
    with files_encoded_as(case.encoding), one_liquid(case, paths):
        parts = [
            sample(case, part, samples, method or METHODS[0], 0 if seed is None else seed)
            if index == drawn
            else read_part(case, part)
            for index, part in enumerate(given)
        ]
        paths += [path for part in parts for path in part.columns]
        return assemble(case, parts, [*map(parse_path, beside)])


def _sampled_part(parts: Sequence[Any]) -> int:
    """The index of the dict that holds distributions, or else of the last dict."""
    dicts = [index for index, part in enumerate(parts) if isinstance(part, Mapping)]
    drawn = [index for index in dicts if any(map(needs_samples, parts[index].values()))]
    if len(drawn) > 1:
        raise CaseError("Two parts of the product hold distributions. Put them all in one dict.")
    return max(drawn or dicts, default=0)


def _parameters(case: Case, plan: Mapping[str, Any]) -> Any:
    where = f"{case.source}: sweep" if case.source else "sweep"
    if "vary" not in plan and "scenarios" not in plan:
        raise CaseError(
            f"{where}: needs vary or scenarios. For example, under [sweep.vary]: "
            "pipes.main.diameter = [0.8, 1.0]. Or name the paths to vary with the call or command."
        )
    parts = [_listed(plan["scenarios"])] if "scenarios" in plan else []
    if "vary" in plan:
        if not isinstance(plan["vary"], Mapping):
            raise CaseError(f"{where}.vary: must be a table of paths and their values.")
        parts.append(dict(_flattened(plain(plan["vary"]), (*RANGE_KEYS, "distribution", "factors"))))
    return Product(*parts)


def _listed(scenarios: Any) -> Any:
    if isinstance(scenarios, tuple) and all(isinstance(row, Mapping) for row in scenarios):
        return [dict(_flattened(row, ("file", "factor"))) for row in scenarios]
    return locate(scenarios)


def _flattened(table: Mapping[str, Any], ends: tuple[str, ...], *above: str) -> Iterator[tuple[str, Any]]:
    """TOML nests a path that has no quotes around it. A table with one of the `ends` is a value."""
    for key, value in table.items():
        keys = (*above, key) if above else parse_path(key)
        quoted = not above and len(keys) > 1
        # The keys of a kind are ids, and a node may well be named "to".
        is_kind = len(keys) == 1
        if isinstance(value, Mapping) and not quoted and (is_kind or not value.keys() & set(ends)):
            yield from _flattened(value, ends, *keys)
        else:
            yield format_path(keys).replace('."*".', ".*."), value
