"""The readers that the model is handed, so that it can read a file without importing `hammer.io`."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol


class Readers(Protocol):
    def read_table(self, path: Any, columns: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
        """The values of each column. Each is asked for by its name and unit, then any aliases and measure."""

    def read_survey(self, source: Any) -> dict[str, list[float]]:
        """The columns "elevation", and "chainage" or "distance"."""

    def read_valve_table(self, source: Any) -> dict[str, list[float]]:
        """The columns "opening", and "capacity", "cv" or "kv"."""

    def read_suter_table(self, source: Any) -> dict[str, list[float]]:
        """The columns "WH", "WB", and "x" or "theta"."""

    def import_again(self, case: Any, origin: Any) -> Any:
        """An imported case at its new start time."""


_providers: list[Callable[[], Readers]] = []


def provide(load: Callable[[], Any]) -> None:
    """`load` is called when a file is first needed, so that a case without files starts quickly."""
    _providers[:] = [load]


def readers() -> Readers:
    return _providers[0]()
