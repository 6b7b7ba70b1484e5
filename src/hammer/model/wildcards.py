"""`*` in the id of a path, as in `pumps.*.trip_time` or `air_valves.north*`."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hammer.model.faults import Fault, suggestion
from hammer.model.start import Change


def is_pattern(path: Sequence[str], ids: Collection[str]) -> bool:
    """Whether the id of a path stands for others. One that the table really has stands for itself."""
    return len(path) > 1 and "*" in path[1] and path[1] not in ids


def matches(pattern: str, ids: Collection[str]) -> list[str]:
    """The ids that a pattern stands for."""
    if pattern == "*":
        return list(ids)
    first, *inner, last = map(re.escape, pattern.split("*"))
    # Atomic groups, so that many stars take no more than linear time.
    rule = re.compile(first + "".join(f"(?>.*?{part})" for part in inner) + f".*{last}", re.DOTALL)
    return [name for name in ids if rule.fullmatch(name)]


def expanded(
    changes: Sequence[Change], tables: Mapping[str, Any], most: int | None = None
) -> Sequence[Change]:
    """The changes, with one for each match of a pattern, up to `most`. A change by id wins over a pattern."""
    if not any(len(path) > 1 and "*" in path[1] and path[0] in tables for path, _ in changes):
        return changes
    ids = {kind: dict.fromkeys(table if isinstance(table, Mapping) else ()) for kind, table in tables.items()}
    for path, value in changes:
        if path[0] not in ids:
            continue
        if len(path) == 1:
            ids[path[0]] = dict.fromkeys(value if isinstance(value, Mapping) else ())
        elif value is not None and (len(path) == 2 or "*" not in path[1]):
            ids[path[0]][path[1]] = None
    named = {path for path, _ in changes}
    removed = {path for path, value in changes if value is None and len(path) == 2}
    each: list[Change] = []
    for path, value in changes:
        if path[0] not in ids or not is_pattern(path, ids[path[0]]):
            each.append((path, value))
            continue
        kind, pattern, *keys = path
        if not (found := matches(pattern, ids[kind])):
            raise Fault(f"matches nothing. {suggestion('', ids[kind], kind)}", kind, pattern)
        paths = [(kind, name, *keys) for name in found[:most] if (kind, name) not in removed]
        each += [(one, value) for one in paths if one not in named]
    return each
