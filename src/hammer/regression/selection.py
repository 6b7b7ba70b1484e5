"""The argument `only`: which elements and quantities a comparison covers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from hammer.engine.elements import KINDS
from hammer.errors import CaseError
from hammer.io.measured.paths import Output, tables
from hammer.model import Case, parse_path
from hammer.model.faults import shown, suggestion
from hammer.model.wildcards import matches

ALONG_PIPES = ("points", "fields", "envelopes")


class _Choice(NamedTuple):
    text: str
    table: str = ""  # empty where the text is only an id or a name
    element: str = "*"
    key: str = "*"


class Selection:
    """It notes what each entry has matched, since one that matches nothing would pass any result."""

    def __init__(self, only: Any, cases: Sequence[Case] = ()) -> None:
        texts = [only] if isinstance(only, str) else list(only) if isinstance(only, Iterable) else []
        if only is not None and not (texts and all(isinstance(text, str) for text in texts)):
            raise CaseError(f'only must list ids or paths, as ["end", "links.main.flow"], not {shown(only)}.')
        self._choices = [_read(text) for text in texts]
        self._cases, self._sections = cases, tables()
        self._used: set[str] = set()
        self._seen: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._choices)

    def keeps(self, section: str, element: str, key: str, name: str = "") -> bool:
        """Whether to compare a quantity of an element. `name` is that of a sweep's output, or a path."""
        if not self._choices:
            return True
        self._seen[element or name] = None
        found = {choice.text for choice in self._choices if self._fits(choice, section, element, key, name)}
        self._used |= found
        return bool(found)

    def wants(self, output: Output) -> bool:
        return self.keeps(*output[:3], output.path)

    def _fits(self, choice: _Choice, section: str, element: str, key: str, name: str) -> bool:
        if choice.text == name or (element and _is_like(element, choice.text)):
            return True
        if not choice.table or not _is_like(element, choice.element):
            return False
        if not (_is_like(key, choice.key) or key.startswith(f"{choice.key}_")):
            return False
        if choice.table in KINDS and self._cases:
            kind = KINDS[choice.table]
            if not any(element in kind.elements(case) for case in self._cases):
                return False
        own = "links" if section in ALONG_PIPES else self._sections.get(section, section)
        return choice.table == section or self._sections.get(choice.table) == own

    def refuse_unused(self) -> None:
        for choice in self._choices:
            if choice.text not in self._used:
                element = choice.element if choice.table else choice.text
                hint = (
                    "Check its section and quantity, and that both sides have it."
                    if element in self._seen or element == "*"
                    else suggestion(element, self._seen, "ids")
                )
                raise CaseError(f"only: {shown(choice.text)} matches nothing that is compared. {hint}")


def _is_like(name: str, pattern: str) -> bool:
    return name == pattern or ("*" in pattern and bool(matches(pattern, [name])))


def _read(text: str) -> _Choice:
    try:
        table, *rest = parse_path(text)
    except CaseError:
        return _Choice(text)
    if (table not in tables() and table not in ALONG_PIPES) or len(rest) > 2:
        return _Choice(text)
    return _Choice(text, table, *rest)
