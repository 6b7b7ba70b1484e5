"""The JSON Schema of a case file, for editors that complete and check TOML."""

from typing import Any

from hammer.model.base import Form, Model, forms, public_keys
from hammer.model.case import Case
from hammer.model.check_valve import CheckValve
from hammer.model.compounds import Items, Keyed
from hammer.model.inheritance import LINKS, Element
from hammer.model.lookup import model_of
from hammer.model.scalars import Id, Text
from hammer.model.schedule import KINDS
from hammer.model.turbine import Governor


class _TableFile(Form):
    def json_schema(self) -> dict[str, Any]:
        return {"type": ["string", "object"]}

    def summary(self) -> str:
        return "file"


_TABLE_FILE = _TableFile()
# Keys that act while a file is read, and are not kept in the case.
FILE_KEYS = {
    "wave_speeds": (_TABLE_FILE, "A table of pipe ids and wave speeds. A pipe's own keys come first."),
    "pipe_data": (
        _TABLE_FILE,
        "A table of pipe ids and pipe keys, from a file or by id. A pipe's own keys come first.",
    ),
    "remove": (Items(Text()), 'Paths of imported elements or keys to leave out, such as "pipes.P12".'),
}


def tables() -> dict[str, type[Model]]:
    """The model of each table of a case file, by its heading."""
    found = {}
    for key in public_keys(Case):
        form = forms(Case)[key]
        if model := model_of(form.item if isinstance(form, Keyed) else form):
            found[f"{key}.ID" if isinstance(form, Keyed) else key] = model
    return found


def _required(model: type[Model]) -> list[str]:
    return [key for key, info in model.model_fields.items() if info.is_required()]


def _object(model: type[Model]) -> dict[str, Any]:
    properties = {}
    for key in public_keys(model):
        info, form = model.model_fields[key], forms(model)[key]
        unit = f" Unit: {form.unit}." if form.unit else ""
        properties[key] = {"description": f"{info.description}{unit}"} | form.json_schema()
        if isinstance(info.default, str | float | int):
            properties[key]["default"] = info.default
    summary = (model.__doc__ or "").partition("\n")[0]
    return {"description": summary, "type": "object", "properties": properties, "additionalProperties": False}


def json_schema() -> dict[str, Any]:
    """The schema of a case file. It checks keys, types and ranges; `hammer check` checks the rest."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "hammer case file"}
    body: dict[str, Any] = _object(Case) | {"description": "A network, its events and the settings of a run."}
    for key, (form, description) in FILE_KEYS.items():
        body["properties"][key] = {"description": description} | form.json_schema()
    models: list[type[Model]] = [*tables().values(), CheckValve, Governor]
    definitions = {model.__name__: _object(model) for model in models}
    definitions |= {kind.__name__: _object(kind) | {"required": _required(kind)} for kind in KINDS}
    for form in forms(Case).values():
        if isinstance(form, Keyed) and isinstance(form.item, Element):
            links = {key: {"description": LINKS[key]} | Id().json_schema() for key in form.item.links()}
            definitions[form.item.model.__name__]["properties"] |= links
    # A table that patches an imported element may hold any subset of its keys.
    complete = {
        heading.removesuffix(".ID"): {
            "additionalProperties": {"anyOf": [{"required": _required(model)}, {"required": ["like"]}]}
        }
        for heading, model in tables().items()
        if _required(model)
    }
    return (
        schema
        | body
        | {"if": {"required": ["network"]}, "else": {"properties": complete}, "$defs": definitions}
    )
