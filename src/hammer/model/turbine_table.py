"""A maker's table of a turbine: unit flow and unit torque, by opening and unit speed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from hammer.files.readers import readers
from hammer.model.compounds import Items, Row
from hammer.model.faults import Fault, under
from hammer.model.scalars import Number

WIDEST = 1.5  # an opening beyond this was meant in percent, degrees or millimetres
MOST_ROWS, MOST_OPENINGS = 5000, 100
_COLUMNS = (
    (
        "opening",
        "",
        ("y", "a0", "guide_vane_opening", "gate_opening", "needle_stroke", "guide", "vane", "vanes"),
    ),
    ("unit_speed", "rpm", ("n11", "n_11", "speed")),
    ("unit_flow", "m3/s", ("q11", "q_11", "unit_discharge", "flow", "discharge")),
    ("unit_torque", "N*m", ("t11", "t_11", "m11", "m_11", "torque")),
)

Point = tuple[float, float, float]


def curves_of(rows: Sequence[Sequence[float]]) -> dict[float, list[Point]]:
    """For each opening, from the smallest: its unit speeds, flows and torques, in the order given."""
    curves: dict[float, list[Point]] = {}
    for opening, speed, flow, torque in rows:
        curves.setdefault(opening, []).append((speed, flow, torque))
    return dict(sorted(curves.items()))


class TurbineTable(Items):
    """The values are those of a runner of 1 m under a head of 1 m."""

    def __init__(self) -> None:
        numbers = {name: Number(unit, ge=None if name == "unit_torque" else 0) for name, unit, _ in _COLUMNS}
        super().__init__(Row(**numbers), 4)

    def _rows_in(self, source: Any) -> list[tuple[Any, ...]]:
        with under():
            return list(zip(*readers().read_table(source, _COLUMNS), strict=True))

    def read(self, value: Any) -> tuple[Any, ...]:
        rows = super().read(value)
        curves = curves_of(rows)
        if len(rows) > MOST_ROWS or len(curves) > MOST_OPENINGS:
            raise Fault(
                f"has {len(rows):,} rows at {len(curves):,} openings, and the limits are {MOST_ROWS:,} and "
                f"{MOST_OPENINGS}. Give a few curves, each at one opening."
            )
        if max(curves) > WIDEST:
            raise Fault(
                f"has an opening of {max(curves):g}, where 1 is fully open. For percent, head the column "
                '"opening (%)". Divide degrees or millimetres by those of the full opening.'
            )
        if len(curves) < 2:
            raise Fault("has only one opening. Give a curve for each of at least two.")
        for opening, points in curves.items():
            _check_curve(opening, points)
        return rows

    def summary(self) -> str:
        return f"CSV file or workbook; or a {super().summary()}"


def _check_curve(opening: float, points: list[Point]) -> None:
    where = f"at the opening {opening:g}"
    if len(points) < 2:
        raise Fault(f"has one row {where}. Give at least two unit speeds at each opening.")
    rising = points if points[0] < points[-1] else points[::-1]
    shut = opening == 0 and not any(flow for _, flow, _ in points)
    for (speed, flow, _), (next_speed, next_flow, _) in pairwise(rising):
        if next_speed <= speed:
            raise Fault(
                f"repeats or turns back at the unit speed {speed:g} {where}. Give each curve in order of "
                "speed, and end that of a pump-turbine before its S."
            )
        if not shut and flow * next_speed <= next_flow * speed:
            raise Fault(
                f"would pass no more flow under more head, between the unit speeds {speed:g} and "
                f"{next_speed:g} {where}. Check the unit flows there."
            )
