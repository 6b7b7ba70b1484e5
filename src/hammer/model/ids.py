"""Checks of the ids by which the parts of a case name one another."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from hammer.model.faults import Fault, suggestion
from hammer.model.kinds import LINK_KINDS, NODE_KINDS
from hammer.model.paths import format_path

if TYPE_CHECKING:
    from hammer.model.case import Case


def unique_ids(case: Case, kinds: tuple[str, ...]) -> Collection[str]:
    seen: dict[str, str] = {}
    for kind in kinds:
        for name in getattr(case, kind):
            if seen.setdefault(name, kind) != kind:
                raise Fault(f"has the same id as {format_path([seen[name], name])}. Rename one.", kind, name)
    return seen


def check_id(case: Case, name: str, kinds: tuple[str, ...], *path: str) -> None:
    for kind in kinds:
        if name in getattr(case, kind):
            return
    noun = "nodes" if kinds == NODE_KINDS else "links" if kinds == LINK_KINDS else " or ".join(kinds)
    known = [other for kind in kinds for other in getattr(case, kind)]
    raise Fault(f"{name!r} is not one of the {noun}. {suggestion(name, known, noun)}", *path)
