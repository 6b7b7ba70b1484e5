"""Finding the value at a path, and what may be put there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hammer.errors import CaseError
from hammer.model.base import Form, Model, unknown_key
from hammer.model.case import Case
from hammer.model.compounds import Either, Keyed, Nested, is_index
from hammer.model.faults import Fault, reported, suggestion, under
from hammer.model.inheritance import LINKS, Element
from hammer.model.paths import parse_path
from hammer.model.scalars import Count, Id, Number
from hammer.model.schedule import KIND_OF_KEY, Scheduled

ROOT = Nested(Case)


class PathInfo(NamedTuple):
    """What a path holds. `is_number`: a float may be put there, and no schedule, list or table is there."""

    unit: str | None  # "" for a pure number; None if it has no single unit
    is_number: bool
    is_integer: bool
    gt: float | None
    ge: float | None
    le: float | None
    description: str


def model_of(form: Form) -> type[Model] | None:
    """The model whose keys a value of this form has."""
    form = form.second if isinstance(form, Either) else form
    return form.model if isinstance(form, Nested) else None


def child_form(form: Form, key: str, value: Any = None) -> Form:
    """The form one key further down; raises `Fault` if there can be no such key."""
    if child := form.child(key):
        return child
    if model := model_of(form):
        raise unknown_key(model, key, value)
    if isinstance(form, Scheduled):
        raise Fault(f"is not a key of a schedule. {suggestion(key, KIND_OF_KEY, 'keys')}", key)
    raise Fault(f"has no part {key!r}. It takes: {form.summary()}.")


def names_something(path: str) -> bool:
    """Whether a path takes an id or a scenario's name, which may look like a number, a date or a range."""
    form: Form = ROOT
    try:
        for key in (keys := parse_path(path)):
            form = child_form(form, key)
    except (CaseError, Fault):
        return False
    return isinstance(form, Id) or tuple(keys) == ("scenarios",)


def no_such_id(key: str, table: Mapping[str, Any]) -> Fault:
    if dotted := next((name for name in table if name.startswith(key + ".")), None):
        return Fault(f'is not in the case. An id that holds a dot needs quotes: "{dotted}".', key)
    return Fault(f"is not in the case. {suggestion(key, table, 'ids')}", key)


def index_in(items: Any, key: str) -> int:
    if not is_index(key) or not -len(items) <= int(key) < len(items):
        raise Fault(f"is not an index of this list of {len(items)}. Count from 0.", key)
    return int(key)


def _walk(case: Case, path: str, must_exist: bool) -> tuple[Any, Form, str]:
    parts = parse_path(path)
    value: Any = case
    form: Form = ROOT
    description = ""
    with reported(case.source):
        for depth, key in enumerate(parts):
            with under(*parts[:depth]):
                parent, form = form, child_form(form, key)
                if isinstance(parent, Element) and key in LINKS:
                    record = case.inheritance.get(parts[0], {}).get(parts[1])
                    value, description = record.links.get(key) if record else None, LINKS[key]
                    continue
                if model := KIND_OF_KEY[key] if isinstance(parent, Scheduled) else model_of(parent):
                    description = model.model_fields[key].description or ""
                if isinstance(value, Mapping) or isinstance(parent, Keyed):
                    if key not in (value or {}):
                        raise no_such_id(key, value or {})
                    value = value[key]
                elif isinstance(value, tuple):
                    value = value[index_in(value, key)]
                elif model and isinstance(value, model):
                    value = getattr(value, key)
                elif must_exist or not model:
                    raise Fault(f"has no {key!r}: it is {'not given' if value is None else repr(value)}.")
                else:
                    value = None
    return value, form, description


def get(case: Case, path: str) -> Any:
    return _walk(case, path, must_exist=True)[0]


def describe_path(case: Case, path: str) -> PathInfo:
    """The unit and range of the value at a path. Its element must exist, but the key need not be given."""
    value, form, description = _walk(case, path, must_exist=False)
    number = form.value if isinstance(form, Scheduled) else form
    if not isinstance(number, Number):
        return PathInfo(form.unit, False, False, None, None, None, description)
    whole = isinstance(number, Count)
    is_number = not whole and not isinstance(value, Model)
    return PathInfo(number.unit, is_number, whole, number.gt, number.ge, number.le, description)
