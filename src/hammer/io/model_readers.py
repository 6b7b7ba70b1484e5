"""What the model is handed, as `hammer.files.readers.Readers`."""

from collections.abc import Sequence
from typing import Any

from hammer.io import tables
from hammer.io.case_file import import_again
from hammer.io.heading_words import ALIASES
from hammer.io.headings import Column
from hammer.io.survey_table import read_survey
from hammer.io.suter_table import read_suter_table
from hammer.io.valve_table import read_valve_table

__all__ = ["import_again", "read_survey", "read_suter_table", "read_table", "read_valve_table"]


def read_table(path: Any, columns: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
    wanted = [Column(*column) for column in columns]
    return tables.read_table(path, [x._replace(aliases=x.aliases or ALIASES.get(x.name, ())) for x in wanted])
