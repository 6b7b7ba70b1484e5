"""The numbers of a case that follow from other paths: from a class, a like element, a survey or a liquid."""

from __future__ import annotations

from collections.abc import Sequence

from hammer.engine.inputs import Path
from hammer.formulas.liquids import PROPERTIES
from hammer.model import Case
from hammer.model.inheritance import CLASSES, LINKS
from hammer.model.kinds import element_kinds

_SURVEYED = {("pipes", "length"), ("pipes", "chainage"), ("junctions", "elevation")}


def owners_in(case: Case) -> set[Path]:
    """The classes and elements from which others take keys, or would if they had them."""
    return {
        (CLASSES if link == "class" else kind, name)
        for kind, records in case.inheritance.items()
        for record in records.values()
        for link, name in record.links.items()
    }


class Followers:
    """Of some numbers of a case, by index, those that a change elsewhere may move unless they are set too."""

    def __init__(self, case: Case, numbers: Sequence[tuple[int, Path]]) -> None:
        self._case, self._numbers, self._owners = case, numbers, owners_in(case)
        self._unstated = [(i, keys) for i, keys in numbers if not _is_stated(case, keys)]
        self._found: dict[Path, set[int]] = {}

    def of(self, changed: Path) -> set[int]:
        if changed not in self._found:
            self._found[changed] = {
                *self._by_liquid(changed),
                *self._by_survey(changed),
                *self._heirs(changed),
            }
        return self._found[changed]

    def _by_liquid(self, changed: Path) -> list[int]:
        if changed not in (("fluid", "name"), ("fluid", "temperature")):
            return []
        return [i for i, keys in self._numbers if keys[0] == "fluid" and keys[1] in PROPERTIES]

    def _by_survey(self, changed: Path) -> list[int]:
        if changed[0] not in ("pipes", CLASSES) or changed[2:3] not in (
            (),
            ("profile",),
            ("like",),
            ("class",),
        ):
            return []
        return [i for i, keys in self._numbers if (keys[0], keys[-1]) in _SURVEYED]

    def _heirs(self, changed: Path) -> list[int]:
        kind = "pipes" if changed[0] == CLASSES else changed[0]
        records, is_link = self._case.inheritance.get(kind, {}), changed[-1] in (*LINKS, "material")
        if not (is_link or changed[0] == CLASSES or changed[:2] in self._owners):
            return []
        return [
            i
            for i, keys in self._unstated
            if keys[0] == kind and (keys[1] in records or (is_link and keys[:2] == changed[:2]))
        ]


def _is_stated(case: Case, keys: Path) -> bool:
    """Whether it is no key of an element, or one that the element gives itself."""
    if keys[0] not in element_kinds() or keys[1] not in getattr(case, keys[0]):
        return True
    record = case.inheritance.get(keys[0], {}).get(keys[1])
    return keys[2] in (record.own if record else getattr(case, keys[0])[keys[1]].written())
