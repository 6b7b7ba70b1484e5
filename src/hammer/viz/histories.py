"""Time series ready to draw."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hammer.engine.elements import KINDS
from hammer.errors import CaseError
from hammer.model.display import Units
from hammer.model.events import changing_span
from hammer.model.faults import suggestion
from hammer.model.paths import format_path
from hammer.model.pressures import specific_weight
from hammer.results.quantities import label_of, unit_of
from hammer.results.result import Array, Result, SummaryTable
from hammer.viz.runs import choose, shortened
from hammer.viz.thinning import peak_indices

AT_NODES = ("head", "pressure", "pressure_head")
Place = str | tuple[str, float]  # an id, or one of `record.points`


@dataclass(frozen=True)
class History:
    """SI values against time. `missed` holds extremes that fell between records, at times unknown."""

    quantity: str
    time: Array
    values: Array
    missed: tuple[float, ...] = ()

    def thinned(self, most: int) -> History:
        kept = peak_indices(most, self.values)
        return replace(self, time=self.time[kept], values=self.values[kept])


def describe(quantity: str) -> tuple[str, str]:
    """The axis label and the SI unit."""
    return ("Pressure", "Pa") if quantity == "pressure" else (label_of(quantity), unit_of(quantity))


def place_name(place: Place, units: Units) -> str:
    if isinstance(place, str):
        return shortened(place)
    return f"{shortened(place[0])} at {units.length.text(place[1])}"


def plotted() -> list[str]:
    """The quantities of nodes and links."""
    kinds = [kind for kind in KINDS.values() if kind.section != "devices"]
    return list(dict.fromkeys([*AT_NODES, *(quantity.name for kind in kinds for quantity in kind.series)]))


def history(result: Result, place: Place, quantity: str) -> History:
    """The series of a node, link or recorded point."""
    choose("quantity", quantity, plotted())
    if not isinstance(place, str):
        return _at_point(result, *place, choose("At a point, quantity", quantity, (*AT_NODES, "flow")))
    if quantity in ("flow", "speed"):
        values = getattr(result, quantity)(place)
        return _bounded(
            result, quantity, values, result.tables["pump" if quantity == "speed" else "link"], place
        )
    if quantity not in AT_NODES:
        section = next(kind.section for kind in KINDS.values() if kind.quantity(quantity))
        return History(quantity, result.time, result.get(format_path((section, place, quantity))))
    time, head, nodes = result.time, result.head(place), result.tables["node"]
    row = nodes.ids.index(place)
    for side, sign in (("max", 1), ("min", -1)):
        # A peak that fell between two records is put back: its value and its time are both known.
        peak, when = nodes.columns[f"head_{side}"][row], nodes.columns[f"head_{side}_time"][row]
        if sign * peak > (sign * head).max():
            at = np.searchsorted(time, when)
            time, head = np.insert(time, at, when), np.insert(head, at, peak)
    return History(quantity, time, _from_head(result, quantity, head, nodes.columns["elevation"][row]))


def _at_point(result: Result, pipe: str, distance: float, quantity: str) -> History:
    recorded = result.point(pipe, distance)
    if quantity == "flow":
        return History(quantity, result.time, recorded["flow"])
    cells = result.envelope(pipe)
    elevation = float(np.interp(distance, cells.distance, cells.elevation))
    return History(quantity, result.time, _from_head(result, quantity, recorded["head"], elevation))


def _from_head(result: Result, quantity: str, head: Array, elevation: float) -> Array:
    if quantity == "head":
        return head
    return (head - elevation) * (specific_weight(result.case) if quantity == "pressure" else 1.0)


def _bounded(result: Result, quantity: str, values: Array, table: SummaryTable, name: str) -> History:
    row, slack, missed = table.ids.index(name), 1e-3 * np.ptp(values) + 1e-12, []
    for side, sign in (("max", 1), ("min", -1)):
        column = table.columns.get(f"{quantity}_{side}")
        if column is not None and sign * column[row] > (sign * values).max() + slack:
            missed.append(float(column[row]))
    return History(quantity, result.time, values, tuple(missed))


def equipment(result: Result) -> list[tuple[str, str]]:
    """The kind and id of each device, then of each recorded pump and valve, those with events first."""
    found = [
        (kind, name)
        for kind, table in result.tables.items()
        if table.section == "devices"
        for name in table.ids
    ]
    case = result.case
    eventful = {name for name, valve in case.valves.items() if changing_span(valve.opening)}
    eventful |= {
        name for name, pump in case.pumps.items() if pump.trip_time is not None or changing_span(pump.speed)
    }
    links = [
        (series.dimension, name)
        for quantity in ("speed", "opening")
        if (series := result.series.get(quantity))
        for name in series.ids
    ]
    return found + sorted(links, key=lambda link: link[1] not in eventful)


def equipment_histories(result: Result, name: str, kind: str | None = None) -> dict[str, History]:
    """What a device, pump or valve did, by quantity. Its flow comes last."""
    known = equipment(result)
    kind = next((its for its, other in known if other == name and kind in (None, its)), None)
    if kind is None:
        hint = suggestion(name, [other for _, other in known], "devices")
        raise CaseError(f"There is no device, or recorded pump or valve, {name!r}. {hint}")
    if kind in ("pump", "valve"):
        return {one: history(result, name, one) for one in ("speed" if kind == "pump" else "opening", "flow")}
    series = result.device(name)
    return {
        quantity: _bounded(result, quantity, series[quantity], result.tables[kind], name)
        for quantity in sorted(series, key=lambda quantity: quantity == "flow")
    }


def ranked(result: Result, quantity: str) -> list[str]:
    """The recorded elements that have a quantity, by how far it swings. Node extremes lead."""
    key = "head" if quantity in AT_NODES else quantity
    names = [
        key,
        *(
            kind.series_of(found)[0]
            for kind in KINDS.values()
            if kind.section != "devices" and (found := kind.quantity(key))
        ),
    ]
    series = next((result.series[name] for name in names if name in result.series), None)
    if series is None:
        return []
    if quantity not in AT_NODES:
        return [series.ids[at] for at in np.argsort(-np.ptp(series.values, axis=0), kind="stable")]
    nodes = result.tables["node"]
    rows = np.array([row for row, name in enumerate(nodes.ids) if name in series.index])
    high, low = (nodes.columns[f"pressure_head_{side}"][rows] for side in ("max", "min"))
    moving = high - low > 1e-3 * (high - low).max()
    leaders = [np.where(moving, high, -np.inf).argmax(), np.where(moving, low, np.inf).argmin()]
    order = np.argsort(low - high, kind="stable")
    return [nodes.ids[rows[at]] for at in dict.fromkeys([order[0], *leaders, *order])]
