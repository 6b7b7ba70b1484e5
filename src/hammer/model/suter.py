"""A pump's four-quadrant curves: a built-in type by name, or a table against either of the usual angles."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from os import PathLike
from typing import Any

from hammer.files.readers import readers
from hammer.model.compounds import ColumnTable, Row
from hammer.model.faults import Fault, under
from hammer.model.scalars import Choice, Number

PUMP_TYPES = ("radial", "mixed", "axial")
SLACK = 0.01  # rad: by which a rounded angle may overshoot the circle
_NAMES = Choice((*PUMP_TYPES, "none"))

Rows = Sequence[Sequence[float]]


class SuterTable(ColumnTable):
    """A name; rows of (x, WH, WB); or a file or columns of those, with x or `theta`. It keeps rows in x."""

    def __init__(self) -> None:
        super().__init__(Row(x=Number("rad"), WH=Number(""), WB=Number("")), 4, rising=True)

    def layouts(self) -> list[dict[str, Number]]:
        return [{angle: Number("rad"), "WH": Number(""), "WB": Number("")} for angle in ("x", "theta")]

    def names_file(self, value: Any) -> bool:
        if isinstance(value, str):  # a file need have no extension
            return bool(value and not value.isalpha()) or super().names_file(value)
        return isinstance(value, PathLike) or super().names_file(value)

    def from_file(self, source: Any) -> dict[str, list[float]]:
        return readers().read_suter_table(source)

    def read(self, value: Any) -> Any:
        if isinstance(value, str) and not self.names_file(value):
            return _NAMES.read(value)
        if columns := self.as_columns(value):
            with under():
                value = _rows_in_x(columns)
        rows = super().read(value)
        if rows[0][0] < -SLACK or rows[-1][0] > math.tau + SLACK:
            raise Fault(
                'x = π + atan2(v, α) must lie between 0 and 2π. For degrees, name the column "x (deg)". '
                'If the angle is θ = atan2(α, v), with the rated point at 45°, name it "theta (deg)".'
            )
        return rows

    def self_contained(self, value: Any) -> Any:
        return self.read(value)

    def completed(self, columns: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
        return {**keys, "suter": _rows_in_x(columns)}

    def provisional(self, keys: Mapping[str, Any]) -> list[str]:
        return []

    def json_schema(self) -> dict[str, Any]:
        return super().json_schema() | {"type": ["string", "array", "object"]}

    def summary(self) -> str:
        return f"name ({_NAMES.summary()}), a file, or a {super().summary()}"


def _rows_in_x(columns: Mapping[str, Sequence[float]]) -> Rows:
    if "x" in columns:
        return list(zip(columns["x"], columns["WH"], columns["WB"], strict=True))
    angles = columns["theta"]
    if max(map(abs, angles)) > math.tau + SLACK:  # so they are bare degrees
        angles = [math.radians(angle) for angle in angles]
    steps = [later - earlier for earlier, later in pairwise(angles)]
    if min(steps) <= 0 <= max(steps) or abs(angles[-1] - angles[0]) > math.tau + SLACK:
        raise Fault("theta must run in order, once round the circle at most. Give each angle once.")
    rows: list[tuple[float, float, float]] = []
    for theta, head, torque in zip(angles, columns["WH"], columns["WB"], strict=True):
        x = max((1.5 * math.pi - theta + SLACK) % math.tau - SLACK, 0.0)
        if not rows or abs(x - rows[0][0]) > 1e-3:  # a whole circle ends where it began
            rows.append((x, head, torque))
    ordered = sorted(rows)
    if any(b[0] - a[0] > max(*map(abs, steps), 0.3) + SLACK for a, b in pairwise(ordered)):
        raise Fault("goes past θ = 270° but not round the whole circle. End it at 270°, or complete it.")
    return ordered
