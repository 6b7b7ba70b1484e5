"""Keys that an element takes from another, by `like`, or from its pipe `class`.

A case holds its elements whole. Beside them it keeps which keys are their own, so that a change to a class,
or to the element that others are like, reaches them.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from hammer.model.base import Form, Model, build, forms
from hammer.model.compounds import ColumnTable, Nested
from hammer.model.faults import Fault, shown, suggestion, under
from hammer.model.frozen import FrozenMap
from hammer.model.pipe import Pipe
from hammer.model.scalars import Id

CLASSES = "pipe_classes"
LINKS = {
    "like": "The id of another element of this table, whose keys it takes where it has none.",
    "class": "One of `pipe_classes`, whose keys it takes where it has none.",
}
_ROUTE_KEYS = ("profile", "chainage")
_MATERIAL_KEYS = ("young_modulus", "poisson_ratio")

Owner = tuple[str, str]  # a table and an id


class Inheritance(NamedTuple):
    links: Mapping[str, str]  # its `like` and `class`
    own: tuple[str, ...]  # the keys that it gives itself, or has been told not to take
    owners: Mapping[str, Owner]  # where each other key is given

    def written(self, element: Model) -> dict[str, Any]:
        """The keys of its element as a case file gives them."""
        return {**self.links, **{key: getattr(element, key) for key in self.own}}


class Element(Nested):
    """The table of an element, with the keys that link it to others."""

    def links(self) -> list[str]:
        return list(LINKS) if issubclass(self.model, Pipe) else ["like"]

    def child(self, key: str) -> Form | None:
        return Id() if key in self.links() else super().child(key)

    def self_contained(self, value: Any) -> Any:
        if not is_linked(value):
            return self.read(value)
        # It is not whole until it is in its case.
        return {
            key: form.self_contained(x) if (form := self.child(key)) and form.names_file(x) else x
            for key, x in value.items()
        }


class Inheritances(Form):
    def read(self, value: Any) -> Any:
        if not isinstance(value, FrozenMap):
            raise Fault("is set by hammer. Remove it.")
        return value


def is_linked(entry: Any) -> bool:
    return isinstance(entry, dict) and ("like" in entry or "class" in entry)


class Heirs:
    """Builds the linked elements of one table. `entries` are elements, or their keys as they are written."""

    def __init__(
        self, form: Element, kind: str, entries: Mapping[str, Any], classes: Mapping[str, Model]
    ) -> None:
        self._form, self._kind, self._entries, self._classes = form, kind, entries, classes
        self.built: dict[str, Model] = {}
        self.records: dict[str, Inheritance] = {}

    def resolve(self, name: str) -> None:
        """Build an element, after those that it is like."""
        chain: dict[str, dict[str, str]] = {}
        link: str | None = name
        while link is not None and link not in self.built:
            if link in chain:
                circle = " → ".join(map(shown, [*[*chain][[*chain].index(link) :][:20], link]))
                raise Fault(
                    f"goes in a circle: {circle}. Give one of them its keys.", self._kind, link, "like"
                )
            with under(self._kind, link):
                chain[link] = self._links(self._entries[link])
            link = chain[link].get("like")
        for link, links in reversed(chain.items()):
            with under(self._kind, link):
                self._build(link, links)

    def _links(self, entry: Any) -> dict[str, str]:
        links = {}
        for key in self._form.links() if is_linked(entry) else ():
            if entry.get(key) is not None:
                known, noun = (self._entries, self._kind) if key == "like" else (self._classes, CLASSES)
                with under(key):
                    links[key] = name = Id().read(entry[key])
                    if name not in known:
                        raise Fault(
                            f"{shown(name)} is not one of the {noun}. {suggestion(name, known, noun)}"
                        )
        return links

    def _build(self, name: str, links: dict[str, str]) -> None:
        model, entry = self._form.model, self._entries[name]
        if is_linked(entry):
            entry = {key: value for key, value in entry.items() if key not in self._form.links()}
        if not links:
            self.built[name] = build(model, entry)
            return
        for form in forms(model).values():  # what a survey or a maker's table implies is the element's own
            entry = form.read_into(entry) if isinstance(form, ColumnTable) else entry
        keys, owners = dict(entry), {}
        for layer in self._layers(links, entry):
            barred = _displaced(model, keys)
            for key, value, owner in layer:
                if key not in keys and key not in barred:
                    keys[key], owners[key] = value, owner
        self.built[name] = build(
            model, {k: x for k, x in keys.items() if x is not None or k not in forms(model)}
        )
        self.records[name] = Inheritance(FrozenMap(links), tuple(sorted(entry)), FrozenMap(owners))

    def _layers(
        self, links: dict[str, str], own: Mapping[str, Any]
    ) -> Iterator[list[tuple[str, Any, Owner]]]:
        """What the element may take, with its owner: first from its class, and then from what it is like."""
        if name := links.get("class"):
            yield [(key, value, (CLASSES, name)) for key, value in self._classes[name] if value is not None]
        if name := links.get("like"):
            other, record = self.built[name], self.records.get(name)
            owners = record.owners if record else {}
            barred = [key for key, owner in owners.items() if "class" in links and owner[0] == CLASSES]
            if isinstance(other, Pipe) and "nodes" in own:
                with under("nodes"):
                    barred += _ROUTE_KEYS if forms(Pipe)["nodes"].read(own["nodes"]) != other.nodes else ()
            given = ((key, value) for key, value in other if value is not None and key not in barred)
            yield [(key, value, owners.get(key, (self._kind, name))) for key, value in given]


def _displaced(model: type[Model], keys: Mapping[str, Any]) -> set[str]:
    """The keys that cannot be taken beside these."""
    given = {key for key, value in keys.items() if value is not None}
    rivals = {key for group in model.exclusive if given.intersection(group) for key in group}
    return rivals.union(_MATERIAL_KEYS if "material" in given else ())


def heirs_of(case: Any, path: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The paths that take their value from this one."""
    kind = "pipes" if path[0] == CLASSES else path[0]
    records = case.inheritance.get(kind, {}) if len(path) > 2 else {}
    return [
        (kind, name, *path[2:]) for name, record in records.items() if record.owners.get(path[2]) == path[:2]
    ]


def is_open_to_class(case: Any, name: str, key: str) -> bool:
    """Whether any pipe would take this key from the class of this name."""
    for pipe, record in case.inheritance.get("pipes", {}).items():
        if record.links.get("class") == name:
            own = record.written(case.pipes[pipe])
            if key not in own and key not in _displaced(Pipe, own):
                return True
    return False
