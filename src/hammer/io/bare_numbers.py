"""Numbers without a unit in a case file that asks for US units. They are SI, which may be a surprise."""

from collections.abc import Iterator, Mapping
from typing import Any

from hammer.errors import Notice
from hammer.model.base import Form
from hammer.model.display import Scale, Units
from hammer.model.lookup import ROOT
from hammer.model.paths import format_path, parse_path
from hammer.model.start import Patch
from hammer.model.trigger import threshold_form

MOST_NAMED = 3
Bare = tuple[tuple[str, ...], float, Scale]


def bare_number_notices(keys: Mapping[str, Any], overrides: Patch) -> list[Notice]:
    """From the keys of a case file that has loaded, as they are written."""
    found = list(_bare_in((), ROOT, {key: x for key, x in keys.items() if key != "scenarios"}))
    for name, changes in (keys.get("scenarios") or {}).items():
        for written, value in changes.items():
            path = parse_path(written)
            form: Form | None = ROOT
            for key in path:
                form = form.child(key) if form else None
            found += _bare_in(("scenarios", name, *path), form, value)
    replaced = [path for path, _ in overrides.changes]
    found = [bare for bare in found if not any(bare[0][: len(path)] == path for path in replaced)]
    if not found:
        return []
    path, value, scale = found[0]
    message = (
        f"A number without a unit is SI in any case, so {value:g} is {scale.brief(value)}. "
        f'If you meant {scale.unit}, write "{value:g} {scale.unit}".'
    )
    if others := [format_path(path) for path, _, _ in found[1:]]:
        more = f" and {len(others) - MOST_NAMED:,} more" * (len(others) > MOST_NAMED)
        message += f" The same goes for {', '.join(others[:MOST_NAMED])}{more}."
    return [Notice("bare-number", format_path(path), message)]


def _bare_in(path: tuple[str, ...], form: Form | None, value: Any) -> Iterator[Bare]:
    if form is None:
        return
    if isinstance(value, Mapping):
        for key, item in value.items():
            is_threshold = key in ("above", "below") and isinstance(value.get("when"), str)
            inner = threshold_form(value["when"]) if is_threshold else form.child(str(key))
            yield from _bare_in((*path, str(key)), inner, item)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            if first := next(_bare_in((*path, str(index)), form.child(str(index)), item), None):
                yield first  # which stands for the whole list
                return
    elif type(value) in (int, float) and value and form.unit:
        scale = Units("us").of_key(path[-1], form.unit)
        if scale.unit != form.unit:
            yield path, value, scale
