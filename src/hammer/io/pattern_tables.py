"""Tables of a case file such as [pumps."*"], whose keys go to every element that the id matches."""

from collections.abc import Mapping, Sequence
from typing import Any

from hammer.model.base import forms
from hammer.model.case import Case
from hammer.model.editing import rivals_of
from hammer.model.faults import Fault, suggestion
from hammer.model.kinds import LINK_KINDS, NODE_KINDS, element_kinds
from hammer.model.lookup import child_form
from hammer.model.start import Change
from hammer.model.wildcards import is_pattern, matches

_PLACING_KEYS = ("nodes", "node", "pump", "chainage", "distance", "like")


def take_pattern_tables(keys: dict[str, Any], imported: Mapping[str, Sequence[str]]) -> tuple[Change, ...]:
    """Take them out of the keys of a case file, as changes. `imported` has the ids of a network, by table."""
    changes: list[Change] = []
    for kind in element_kinds():
        known = imported.get(kind, ())
        if not isinstance(table := keys.get(kind), dict):
            continue
        patterns = {
            name: item
            for name, item in table.items()
            if is_pattern((kind, name), known) and not _is_element(kind, name, item, keys)
        }
        if not patterns:
            continue
        own = keys[kind] = {name: item for name, item in table.items() if name not in patterns}
        ids, form = dict.fromkeys([*known, *own]), child_form(forms(Case)[kind], "")
        for pattern, item in patterns.items():
            if not (found := matches(pattern, ids)):
                raise Fault(f"matches nothing. {suggestion('', ids, kind)}", kind, pattern)
            for key, value in item.items():
                same = {key, *rivals_of(form, key)}
                changes += (((kind, name, key), value) for name in found if not _states(own.get(name), same))
    return tuple(changes)


def _states(table: Any, keys: set[str]) -> bool:
    return isinstance(table, dict) and not keys.isdisjoint(table)


def _is_element(kind: str, name: str, item: Any, keys: dict[str, Any]) -> bool:
    """Whether the * is part of a real id: a link names that node, or the table gives the element a place."""
    if kind not in NODE_KINDS or not isinstance(item, dict):
        return not isinstance(item, dict) or any(key in item for key in _PLACING_KEYS)
    links = (link for each in LINK_KINDS if isinstance(keys.get(each), dict) for link in keys[each].values())
    return any(isinstance(x, dict) and isinstance(x.get("nodes"), list) and name in x["nodes"] for x in links)
