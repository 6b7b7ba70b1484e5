"""Seeded Latin-hypercube and Sobol samples from SciPy's distributions."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import CaseError, Notice
from hammer.model import Case, parse_path
from hammer.model.faults import shown, suggestion
from hammer.studies.assembly import Part
from hammer.studies.counts import MOST_VALUES, check_count, length_of
from hammer.studies.encoding import with_matches
from hammer.studies.factors import Factors, OwnValues, factors_in
from hammer.studies.parameters import SCENARIOS, expand_wildcard, form_of, number_form, read_number
from hammer.studies.ranges import check_keys, range_ends, whole_number

METHODS = ("latin-hypercube", "sobol")
_ALIASES = {"lhs": METHODS[0], "latin": METHODS[0], "normal": "norm", "lognormal": "lognorm"}

Quantile = Callable[[Array], Any]


def sample(case: Case, given: Any, count: int, method: str, seed: int) -> Part:
    """Each path is drawn independently, and so is each match of a `*` in an id, unless `together` is true."""
    count, seed = check_count(whole_number("samples", count)), whole_number("seed", seed, 0)
    method = _ALIASES.get(str(method), method)
    if method not in METHODS:
        raise CaseError(f"method cannot be {shown(method)}. {suggestion(method, METHODS, 'methods')}")
    if not isinstance(given, Mapping) or not given:
        raise CaseError("Samples need a distribution for each path, not a list of scenarios.")
    from scipy.stats import qmc

    draws = [draw for pattern, spread in given.items() for draw in _draws(case, pattern, spread)]
    most = min(MOST_VALUES // count, qmc.Sobol.MAXDIM if method == "sobol" else MOST_VALUES)
    if len(draws) > most:
        raise CaseError(
            f"{count:,} such samples may vary {most:,} values, not {len(draws):,}. Ask for fewer."
        )
    random = np.random.default_rng(seed)
    if method == "sobol":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # any count is still a fair sample
            # The middle of each of its 2³⁰ cells, since a share of 0 has no finite quantile.
            shares = qmc.Sobol(len(draws), rng=random).random(count) + 2.0**-31
    else:
        shares = qmc.LatinHypercube(len(draws), rng=random).random(count)
    columns: dict[str, Any] = {}
    for (path, quantile), drawn in zip(draws, shares.T, strict=True):
        if path in columns:
            raise CaseError(f"{path}: two distributions set the same value. Vary one of them.")
        columns[path] = quantile(drawn)
    return Part("samples", columns, notices=[*_pairs(case, given)])


def _pairs(case: Case, given: Mapping[str, Any]) -> Iterator[Notice]:
    """`fit` and `optimise` take a tuple as bounds, so one may be meant so here."""
    for path, spread in given.items():
        values = spread["factors"] if factors_in(spread) else spread
        if not isinstance(values, tuple) or len(values) != 2 or parse_path(path) == SCENARIOS:
            continue
        if factors_in(spread) or number_form(form_of(case, expand_wildcard(case, path)[0])):
            low, high = map(shown, values)
            message = (
                f"{path} is drawn from the two values {low} and {high} alone. For all between them, give "
                f'{{"from": {low}, "to": {high}}}. If the two are meant, give a list.'
            )
            yield Notice("two-choices", path, message)


def _draws(case: Case, pattern: str, spread: Any) -> list[tuple[str, Quantile]]:
    """What is drawn for one path as it is given."""
    paths, together = expand_wildcard(case, pattern), False
    if isinstance(spread, Mapping) and "together" in spread:
        if (together := spread["together"]) not in (True, False):
            raise CaseError(f"{pattern}: together must be true or false, without quotes.")
        spread = {key: value for key, value in spread.items() if key != "together"}
    if not factors_in(spread):
        quantile = _quantile_function(case, paths[0], with_matches(case, pattern, spread))
        return [(path, quantile) for path in ([pattern] if together else paths)]
    check_keys(pattern, spread, ("factors", "together"))
    factors, own = _quantile_function(case, pattern, spread["factors"], is_factor=True), OwnValues(case)
    paths = [] if together else [path for path in paths if own.at(parse_path(path))]
    return [(path, lambda shares: Factors(factors(shares))) for path in paths or [pattern]]


def _quantile_function(case: Case, path: str, spread: Any, is_factor: bool = False) -> Quantile:
    if not is_factor and parse_path(path) != SCENARIOS:
        form_of(case, path)
    if isinstance(spread, Mapping) and "distribution" not in spread:
        check_keys(path, spread, ("from", "to", "log", "distribution"))
        low, high = range_ends(case, path, spread, is_factor)
        if spread.get("log"):
            return lambda shares: low * (high / low) ** shares
        return lambda shares: low + (high - low) * shares
    spread = np.asarray(spread) if hasattr(spread, "__array__") else spread
    if isinstance(spread, list | tuple | range | np.ndarray) and (count := length_of(spread)):
        return lambda shares: [spread[int(i)] for i in np.ceil(shares * float(count) - 1).clip(0)]
    if isinstance(spread, Mapping):
        spread = _named(case, path, dict(spread), is_factor)
    quantile = getattr(spread, "ppf", None) or getattr(spread, "icdf", None)
    if quantile is None:
        raise CaseError(
            f"{path}: needs a SciPy distribution, a range or a list to draw from, not {shown(spread)}."
        )
    try:
        usable = np.isfinite(float(quantile(0.5)))
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise CaseError(
            f"{path}: its distribution has no median. Check its parameters: scale must be above 0."
        )
    return quantile


def _named(case: Case, path: str, keys: dict[str, Any], is_factor: bool) -> Any:
    """A distribution of scipy.stats by name. `loc` and `scale` may have units."""
    from scipy import stats

    name = str(keys.pop("distribution"))
    kinds = stats.rv_continuous | stats.rv_discrete
    family = getattr(stats, _ALIASES.get(name, name), None)
    if not isinstance(family, kinds):
        known = [other for other, item in vars(stats).items() if isinstance(item, kinds)]
        raise CaseError(
            f"{path}: SciPy has no distribution {shown(name)}. {suggestion(name, known, 'names')}"
        )
    shapes = (family.shapes or "").replace(",", " ").split()
    check_keys(path, keys, [*shapes, "loc", *["scale"] * isinstance(family, stats.rv_continuous)])
    for shape in shapes:
        if not isinstance(keys.get(shape), int | float):
            raise CaseError(f"{path}: the {name} distribution needs {shape}, as a plain number.")
    if isinstance(keys.get("scale"), str) and not is_factor and form_of(case, path).unit == "K":
        raise CaseError(f"{path}: give the scale of a temperature as a plain number, in kelvins.")
    return family(
        **keys
        | {
            key: read_number(case, path, keys[key], key == "scale", is_factor)
            for key in ("loc", "scale")
            if key in keys
        }
    )
