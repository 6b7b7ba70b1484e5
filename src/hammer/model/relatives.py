"""While a case is edited: what its elements take from others, and what a change must not pass on."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from hammer.model.base import Model, forms
from hammer.model.case import Case, element_model
from hammer.model.inheritance import CLASSES, Inheritance, is_linked
from hammer.model.kinds import element_kinds
from hammer.model.schedule import Scheduled
from hammer.model.start import Change

_SWITCHING_KEYS = ("trip_time", "restart_time", "closed")


def operating_keys(kind: str) -> list[str]:
    """The keys that say how an element is run, not what it is. Identical pumps need not trip together."""
    fields = forms(element_model(kind)).items()
    return [key for key, form in fields if isinstance(form, Scheduled) or key in _SWITCHING_KEYS]


class Relatives:
    """`keys` are those of a draft, whose tables hold elements of the `previous` case, or keys as written."""

    def __init__(self, keys: Mapping[str, Any], previous: Case | None) -> None:
        self._keys, self._previous = keys, previous

    def record(self, kind: str, name: str, entry: Any) -> Inheritance | None:
        """That of an entry which is still an element of the previous case."""
        record = self._previous.inheritance.get(kind, {}).get(name) if self._previous else None
        return record if record and entry is getattr(self._previous, kind)[name] else None

    def _entry(self, kind: str, name: Any) -> Mapping[str, Any]:
        table = self._keys.get(kind)
        entry = table.get(str(name)) if isinstance(table, Mapping) and name is not None else None
        if isinstance(entry, Model):
            record = self.record(kind, str(name), entry)
            return record.written(entry) if record else entry.written()
        return entry if isinstance(entry, Mapping) else {}

    def value(self, kind: str, name: str, key: str) -> Any:
        """A copy of an element's own value, or of that which it would take; None if there is neither."""
        seen = set()
        while name not in seen and (entry := self._entry(kind, name)):
            seen.add(name)
            for keys in (entry, self._entry(CLASSES, entry.get("class"))):
                if key in keys:
                    return deepcopy(keys[key])
            name = str(entry.get("like"))
        return None

    def _followers(self, kind: str) -> dict[str, list[str]]:
        table, followers = self._keys.get(kind), dict[str, list[str]]()
        if isinstance(table, Mapping):
            recorded = self._previous.inheritance.get(kind, {}) if self._previous else {}
            untouched = table is getattr(self._previous, kind, None)
            for name in recorded if untouched else (x for x in table if x in recorded or is_linked(table[x])):
                if (like := self._entry(kind, name).get("like")) is not None:
                    followers.setdefault(str(like), []).append(name)
        return followers

    def kept_apart(self, changes: Sequence[Change]) -> Iterator[tuple[str, str, dict[str, Any]]]:
        """The new keys of elements that must not follow these changes to what they are like."""
        kinds = {path[0] for path, _ in changes if len(path) > 1}.intersection(element_kinds())
        for kind in kinds:
            if not (followers := self._followers(kind)):
                continue
            operating, entries = operating_keys(kind), dict[str, dict[str, Any]]()
            for path, value in changes:
                for name in followers.get(path[1], ()) if path[0] == kind and len(path) > 1 else ():
                    if len(path) == 2 and value is None:
                        entries[name] = self._independent(kind, name)
                    elif held := [key for key in operating if path[2:3] in ((), (key,))]:
                        entry = entries.get(name) or self._entry(kind, name)
                        entries[name] = {key: self.value(kind, name, key) for key in held} | dict(entry)
            yield from ((kind, name, entry) for name, entry in entries.items())

    def _independent(self, kind: str, name: str) -> dict[str, Any]:
        """The keys of an element, once that which it is like has gone."""
        element = self._keys[kind][name]
        if not (record := self.record(kind, name, element)):
            return dict(self._entry(kind, name))
        classes = {key: owner[1] for key, owner in record.owners.items() if owner[0] == CLASSES}
        own_class = record.links.get("class") or next(iter(classes.values()), None)
        keys = {key: value for key, value in element.given().items() if key not in classes}
        return (
            keys
            | {key: getattr(element, key) for key in record.own}
            | ({"class": own_class} if own_class else {})
        )
