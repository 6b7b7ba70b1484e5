"""A valve's characteristic from a maker's table, whose Cv or Kv also gives its loss."""

from collections.abc import Mapping
from typing import Any

from hammer.files.readers import readers
from hammer.model.base import Provisional
from hammer.model.characteristics import CHARACTERISTICS
from hammer.model.compounds import ColumnTable, Row
from hammer.model.faults import Fault
from hammer.model.scalars import Choice, Number

COEFFICIENTS = ("loss_coefficient", "kv", "cv")
LOSS_KEYS = (*COEFFICIENTS, "initial_flow", "loss_curve")
_NAMES = Choice(("linear", *CHARACTERISTICS))


class ValveCurve(ColumnTable):
    """A name; rows of opening and relative capacity; or a table of those, or of Cv or Kv."""

    def __init__(self) -> None:
        super().__init__(Row(opening=Number("", ge=0, le=1), capacity=Number("", ge=0, le=1)), 2, rising=True)

    def layouts(self) -> list[dict[str, Number]]:
        return [{"opening": Number(""), kind: Number("", ge=0)} for kind in ("cv", "kv", "capacity")]

    def from_file(self, source: Any) -> dict[str, list[float]]:
        return readers().read_valve_table(source)

    def read(self, value: Any) -> Any:
        return (
            _NAMES.read(value)
            if isinstance(value, str) and not self.names_file(value)
            else super().read(value)
        )

    def provisional(self, keys: Mapping[str, Any]) -> list[str]:
        return list(COEFFICIENTS)

    def completed(self, columns: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
        kind = next(key for key in columns if key != "opening")
        rows = sorted(set(zip(columns["opening"], columns[kind], strict=True)))
        if kind == "capacity":
            if rows[-1][1] > 1:
                remedy = 'Head its column "Cv", "Kv" or "capacity (%)".'
                raise Fault(f"has a relative capacity of {rows[-1][1]:g}. {remedy}", self.key)
            return {**keys, self.key: rows}
        if not (full := max(columns[kind])):
            raise Fault("passes no flow at any opening. Check its columns.", self.key)
        keys = {key: value for key, value in keys.items() if not isinstance(value, Provisional)}
        loss = {} if any(keys.get(key) is not None for key in LOSS_KEYS) else {kind: full}
        return {**keys, **loss, self.key: [(opening, value / full) for opening, value in rows]}

    def json_schema(self) -> dict[str, Any]:
        return {"anyOf": [_NAMES.json_schema(), super().json_schema()]}

    def summary(self) -> str:
        return f"{_NAMES.summary()}; or a list of {self.item.summary()}; or a maker's table in a file"
