"""What is read from a case whatever its scenarios vary. The batches of a sweep share it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from operator import attrgetter
from typing import Any, TypeVar

from hammer.engine.moving_cuts import placed
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.division import divide

T = TypeVar("T")


def require_case(case: Any) -> None:
    if not isinstance(case, Case):
        raise CaseError(f"Expected a Case, not {type(case).__name__}. Read a file with hammer.load(path).")


class CaseColumns:
    """`written` is the user's case. `case` has its pipes divided at the devices along them, unless they are
    to stay `whole`, which serves only to read their properties.
    """

    def __init__(self, case: Case, whole: bool = False) -> None:
        require_case(case)
        self.written, self.division = case, None if whole else divide(case)
        self.case = self.division.case if self.division else case
        self._found: dict[Hashable, Any] = {}

    def placed(self, places: Mapping[tuple[str, ...], float]) -> CaseColumns:
        """With devices at these distances or chainages along their pipes."""
        return self if (case := placed(self.written, places)) is self.written else CaseColumns(case)

    def ids(self, kind: str) -> list[str]:
        if kind not in self._found:
            self._found[kind] = list(getattr(self.case, kind))
        return self._found[kind]

    def values(self, kind: str, key: str) -> list[Any]:
        """A key of every element of a kind, as the case gives it."""
        if (kind, key) not in self._found:
            self._found[kind, key] = [*map(attrgetter(key), getattr(self.case, kind).values())]
        return self._found[kind, key]

    def once(self, find: Callable[..., T], *arguments: Hashable) -> T:
        """`find(self, *arguments)`, kept for the next call. Nobody may change what it gives."""
        if (key := (find, *arguments)) not in self._found:
            self._found[key] = find(self, *arguments)
        return self._found[key]
