"""Filling in what the elements of a case take from classes, from one another, and from surveys."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from hammer.model.compounds import Checked, Keyed
from hammer.model.faults import under
from hammer.model.frozen import FrozenMap
from hammer.model.inheritance import CLASSES, Element, Heirs, Inheritance, is_linked
from hammer.model.junction import Junction
from hammer.model.survey import end_levels, is_survey

if TYPE_CHECKING:
    from hammer.model.base import Form
    from hammer.model.case import Case


class Completion:
    """`elements` has those that had to be built, by table and id. The others are complete as they are.

    `changed` names the entries of a table that are not those of the `previous` case; by default, all.
    `stated_levels` names the junctions that were just given an elevation, which a new survey leaves alone.
    """

    def __init__(
        self,
        keys: Mapping[str, Any],
        forms: Mapping[str, Form],
        previous: Case | None = None,
        changed: Mapping[str, Iterable[str]] = FrozenMap(),
        stated_levels: Container[str] = (),
    ) -> None:
        self._previous, self._changed, self._stated_levels = previous, changed, stated_levels
        self.elements: dict[str, dict[str, Any]] = {}
        classes = keys.get(CLASSES, {})
        with under(CLASSES):
            known = previous is not None and classes is previous.pipe_classes
            self.classes = forms[CLASSES].read(Checked(classes) if known else classes)
        self._levels: dict[str, tuple[float, float | None]] = {}
        records = {}
        for kind in sorted(keys, key=lambda kind: kind != "pipes"):  # whose surveys give levels to junctions
            form = forms.get(kind)
            if isinstance(form, Keyed) and isinstance(form.item, Element) and isinstance(keys[kind], Mapping):
                records[kind] = self._complete(kind, form.item, keys[kind])
        self.inheritance = FrozenMap({kind: FrozenMap(found) for kind, found in records.items() if found})

    def _complete(self, kind: str, form: Element, table: Mapping[str, Any]) -> Mapping[str, Inheritance]:
        old = getattr(self._previous, kind, {})
        records = self._previous.inheritance.get(kind, {}) if self._previous else {}
        names = () if table is old else self._changed.get(kind, table)
        fresh = {name: table[name] for name in names if name in table and table[name] is not old.get(name)}
        kept = {name: record for name, record in records.items() if name in table and name not in fresh}
        levelled = self._with_levels(table, kept) if kind == "junctions" else {}
        fresh |= levelled
        fresh |= {name: kept[name].written(old[name]) for name in self._outdated(kept, fresh, table)}
        kept = {name: record for name, record in kept.items() if name not in fresh}
        wanted = [
            name
            for name, entry in fresh.items()
            if is_linked(entry) or name in levelled or (kind == "pipes" and is_survey(entry))
        ]
        if not wanted:
            return kept
        # Ids may be whole numbers, in Python.
        heirs = Heirs(
            form, kind, {str(name): entry for name, entry in {**table, **fresh}.items()}, self.classes
        )
        heirs.records |= kept
        for name in wanted:
            heirs.resolve(str(name))
        self.elements[kind] = {name: heirs.built[str(name)] for name in fresh if str(name) in heirs.built}
        for name, pipe in self.elements[kind].items() if kind == "pipes" else ():
            before = end_levels(old[name]) if name in old else {}
            for node, level in end_levels(pipe).items():
                if level != before.get(node):
                    self._levels.setdefault(node, (level, before.get(node)))
        return heirs.records

    def _outdated(
        self, records: Mapping[str, Inheritance], fresh: Mapping[str, Any], table: Mapping[str, Any]
    ) -> list[str]:
        """The elements that take keys from something that has changed or gone, however indirectly."""
        if not records or self._previous is None:
            return []
        followers, outdated = defaultdict(list), []
        before = self._previous.pipe_classes
        for name, record in records.items():
            like, own_class = record.links.get("like"), record.links.get("class")
            if (like and (like in fresh or like not in table)) or (
                own_class and self.classes.get(own_class) is not before[own_class]
            ):
                outdated.append(name)
            elif like:
                followers[like].append(name)
        for name in outdated:
            outdated += followers.pop(name, ())
        return [name for name in outdated if name not in fresh]

    def _with_levels(
        self, junctions: Mapping[str, Any], records: Mapping[str, Inheritance]
    ) -> dict[str, Any]:
        """The junctions that a new survey reaches, and that have no elevation but that of the old one."""
        levelled = {}
        for name, (level, before) in self._levels.items():
            keys = junctions.get(name)
            if isinstance(keys, Junction):
                stated = {"elevation": keys.elevation} if "elevation" in keys.model_fields_set else {}
                keys = records[name].written(keys) if name in records else keys.written() | stated
            replaceable = (None,) if name in self._stated_levels else (None, before)
            if isinstance(keys, Mapping) and keys.get("elevation") in replaceable:
                levelled[name] = {**keys, "elevation": level}
        return levelled
