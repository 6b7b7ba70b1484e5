"""What the model is handed, as `hammer.files.readers.Readers`."""

from collections.abc import Mapping, Sequence
from typing import Any

from hammer.io import tables
from hammer.io.case_file import import_again
from hammer.io.headings import Column

__all__ = ["import_again", "read_table"]


def read_table(path: Any, columns: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
    path = path["file"] if isinstance(path, Mapping) else path
    return tables.read_table(path, [Column(*column) for column in columns])
