"""How a scenario is written, and the self-contained paths and values as which it is kept."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from hammer.model.base import Form, Model, plain, unknown_key
from hammer.model.compounds import Keyed, Nested
from hammer.model.faults import Fault, shown, under
from hammer.model.frozen import MAX_DEPTH, FrozenMap, freeze
from hammer.model.liquid import StandIn, current_liquid, units_for
from hammer.model.paths import format_path, parse_path
from hammer.model.schedule import KIND_OF_KEY, Scheduled
from hammer.model.start import Change

SHARED_KEYS = ("format", "network", "encoding", "scenarios")


class Scenario(Form):
    """Paths and their values, as `Case.replace` takes them. `remove` lists the paths to leave out."""

    def __init__(self, case_model: Callable[[], type[Model]]) -> None:
        self._case_model = case_model

    def read(self, value: Any) -> FrozenMap[Any]:
        if not isinstance(value, Mapping):
            raise Fault(
                f'must be a table of paths and values, such as "pumps.*.trip_time" = 1, not {shown(value)}.'
            )
        changes = [change for key, item in value.items() for change in self._changes(key, item)]
        own_liquid = any(path[0] == "fluid" for path, _ in changes)
        kept: dict[str, Any] = {}
        for path, item in changes:
            if path[-1] == "file" and len(path) > 3 and item is not None:
                path, item = path[:-1], {"file": item}
            form = self._form_at(path)
            with under(*path):
                if format_path(path) in kept:
                    raise Fault("is given twice. Keep one of them.")
                kept[format_path(path)] = freeze(_without_files(form, _as_data(item), own_liquid))
        return FrozenMap(kept)

    def _changes(self, key: Any, value: Any) -> Iterator[Change]:
        with under():
            if key == "remove":
                if not isinstance(value, list | tuple):
                    raise Fault(
                        f'must be a list of paths, such as ["air_vessels.V"], not {shown(value)}.', key
                    )
                return iter([(parse_path(path), None) for path in value])
            path = parse_path(key)
        # Without quotes, TOML makes nested tables of a path. They must not replace all of `pumps`.
        return _flattened(path, self._form_at(path), value) if len(path) == 1 else iter([(path, value)])

    def _form_at(self, path: tuple[str, ...]) -> Form:
        from hammer.model.lookup import child_form

        model = self._case_model()
        if path[0] not in model.model_fields or model.model_fields[path[0]].exclude:
            raise unknown_key(model, path[0])
        if path[0] in SHARED_KEYS:
            raise Fault("is the same for every scenario. Give it outside them.", path[0])
        form: Form = Nested(model)
        for depth, key in enumerate(path):
            with under(*path[:depth]):
                form = child_form(form, key)
        return form

    def child(self, key: str) -> Form:
        return _Value()

    def json_schema(self) -> dict[str, Any]:
        return {"type": "object"}

    def summary(self) -> str:
        return "table of paths and values"


class _Value(Form):
    """What a scenario gives for one path."""

    def read(self, value: Any) -> Any:
        return value

    def child(self, key: str) -> Form:
        return self

    def summary(self) -> str:
        return "a value"


def _flattened(path: tuple[str, ...], form: Form | None, value: Any) -> Iterator[Change]:
    if form is None or not isinstance(value, Mapping) or not _is_partial(form, value):
        yield path, value
    elif not value and len(path) == 2:
        yield path, {}
    else:
        for key, item in value.items():
            yield from _flattened((*path, str(key)), form.child(str(key)), item)


def _is_partial(form: Form, keys: Mapping[str, Any]) -> bool:
    """Whether a table changes some keys of what is there, rather than taking its place."""
    if isinstance(form, Scheduled):
        kinds = {KIND_OF_KEY.get(key) for key in keys}
        kind = kinds.pop() if len(kinds) == 1 else None
        return bool(kind and any(x.is_required() and key not in keys for key, x in kind.model_fields.items()))
    return isinstance(form, Keyed | Nested)


def _as_data(value: Any, depth: int = 0) -> Any:
    """A value from Python, with tables of keys in place of its elements and schedules."""
    value = value.written() if isinstance(value, Model) else value
    if isinstance(value, Mapping) and depth <= MAX_DEPTH:
        return {key: _as_data(item, depth + 1) for key, item in value.items()}
    return value


def _without_files(form: Form, value: Any, own_liquid: bool) -> Any:
    """The value with its files read in. The rest stays as written, for the scenario's own liquid."""
    if form.names_file(value):
        liquid = current_liquid() or StandIn()
        watched = StandIn(liquid.density, liquid.gravity, liquid.atmospheric_pressure)
        with units_for(watched):
            value = plain(form.self_contained(value))
        if watched.needed and own_liquid:
            raise Fault("has a unit that depends on the liquid, which this scenario changes. Use another.")
    elif isinstance(value, dict):
        for key, item in value.items():
            if child := form.child(str(key)):
                with under(key):
                    value[key] = _without_files(child, item, own_liquid)
    return value
