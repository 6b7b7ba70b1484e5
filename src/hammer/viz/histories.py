"""Time series ready to draw."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hammer.engine.element_kind import ElementKind
from hammer.engine.elements import KINDS, kinds_in
from hammer.errors import CaseError
from hammer.model import Case
from hammer.model.display import Units
from hammer.model.division import on_pipes
from hammer.model.events import find_events
from hammer.model.faults import suggestion
from hammer.model.paths import format_path
from hammer.model.pressures import specific_weight, vapour_pressure_head
from hammer.results.quantities import label_of, unit_of
from hammer.results.result import Array, Result, Series, SummaryTable
from hammer.viz.chainage import first_chainages
from hammer.viz.limit_lines import limits_of
from hammer.viz.runs import choose, shortened, steps_between_records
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


def place_name(case: Case, place: Place, units: Units) -> str:
    if isinstance(place, str):
        return shortened(place)
    pipe, distance = place
    first = first_chainages(case).get(pipe)
    along = units.length.text(distance) if first is None else units.chainage(first + distance)
    return f"{shortened(pipe)} at {along}"


def fitted_along(result: Result) -> dict[str, tuple[str, float]]:
    """By id, the pipe and the distance of each device along a pipe whose head was recorded."""
    case, nodes = result.case, result.tables["node"].ids
    return {
        name: (str(device.pipe), device.distance_in(case))
        for (_, name), device in on_pipes(case).items()
        if name not in nodes and "head" in result.device(name)
    }


def levels(result: Result, place: Place) -> dict[str, float]:
    """The pressure heads to draw beside a place's history: its `rating`, and `least` and `vapour` if near."""
    case, pressure = result.case, history(result, place, "pressure_head").values
    on_pipe = fitted_along(result).get(place) if isinstance(place, str) else place
    rating, least = limits_of(result).on_pipe(*on_pipe) if on_pipe else limits_of(result).at_node(str(place))
    # A line far below the curve would only flatten it.
    floor = 1.5 * pressure.min() - 0.5 * pressure.max()
    found = {"rating": rating, "least": least, "vapour": vapour_pressure_head(case)}
    return {role: level for role, level in found.items() if level > (-np.inf if role == "rating" else floor)}


def plotted() -> list[str]:
    """The quantities of nodes and links."""
    kinds = [kind for kind in KINDS.values() if kind.section != "devices"]
    return list(dict.fromkeys([*AT_NODES, *(quantity.name for kind in kinds for quantity in kind.series)]))


def history(result: Result, place: Place, quantity: str) -> History:
    """The series of a node, link, recorded point or device along a pipe."""
    choose("quantity", quantity, plotted())
    if not isinstance(place, str):
        return _at_point(result, *place, choose("At a point, quantity", quantity, (*AT_NODES, "flow")))
    if place in result.case.turbines and quantity not in ("flow", *AT_NODES):
        values = result.get(format_path(("turbines", place, quantity)))
        return _bounded(result, quantity, values, result.tables["turbine"], place)
    if quantity in ("flow", "speed"):
        values = getattr(result, quantity)(place)
        return _bounded(
            result, quantity, values, result.tables["pump" if quantity == "speed" else "link"], place
        )
    if quantity == "force":
        return _bounded(result, quantity, result.force(place), result.tables["leg"], place)
    if quantity not in AT_NODES:
        section = next(kind.section for kind in KINDS.values() if kind.quantity(quantity))
        return History(quantity, result.time, result.get(format_path((section, place, quantity))))
    if on_pipe := fitted_along(result).get(place):
        return _at_device(result, place, *on_pipe, quantity)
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
    elevation = _elevation(result, pipe, distance)
    return History(quantity, result.time, _from_head(result, quantity, recorded["head"], elevation))


def _at_device(result: Result, name: str, pipe: str, distance: float, quantity: str) -> History:
    head, elevation = equipment_histories(result, name)["head"], _elevation(result, pipe, distance)
    values, missed = (
        _from_head(result, quantity, np.array(x), elevation) for x in (head.values, head.missed)
    )
    return History(quantity, result.time, values, tuple(missed.tolist()))


def _elevation(result: Result, pipe: str, distance: float) -> float:
    cells = result.envelope(pipe)
    return float(np.interp(distance, cells.distance, cells.elevation))


def _from_head(result: Result, quantity: str, head: Array, elevation: float) -> Array:
    if quantity == "head":
        return head
    return (head - elevation) * (specific_weight(result.case) if quantity == "pressure" else 1.0)


def _bounded(result: Result, quantity: str, values: Array, table: SummaryTable, name: str) -> History:
    if steps_between_records(result) == 1:  # what else a pipe's summary has is from its other end
        return History(quantity, result.time, values)
    row, slack, missed = table.ids.index(name), 1e-3 * np.ptp(values) + 1e-12, []
    for side, sign in (("max", 1), ("min", -1)):
        column = table.columns.get(f"{quantity}_{side}")
        if column is not None and sign * column[row] > (sign * values).max() + slack:
            missed.append(float(column[row]))
    return History(quantity, result.time, values, tuple(missed))


def equipment(result: Result) -> list[tuple[str, str]]:
    """The kind and id of each device and leg, then of each recorded link with a setting, eventful first."""
    found = [
        (kind, name)
        for kind, table in result.tables.items()
        if table.section in ("devices", "forces")
        for name in table.ids
    ]
    eventful = {(event.kind, event.id) for event in find_events(result.case)}
    links = {
        (kind.singular, name): (kind.name, name) in eventful
        for kind in kinds_in(result.case, "links")
        for series in _own_series(result, kind).values()
        for name in series.ids
    }
    return found + sorted(links, key=lambda link: not links[link])


def _own_series(result: Result, kind: ElementKind) -> dict[str, Series]:
    """By quantity, what was recorded of a kind of link beyond the flow that all links have."""
    names = {quantity.name: kind.series_of(quantity) for quantity in kind.series if quantity.by_default}
    return {
        quantity: result.series[name]
        for quantity, (name, dimension) in names.items()
        if dimension == kind.singular and name in result.series
    }


def equipment_histories(result: Result, name: str, kind: str | None = None) -> dict[str, History]:
    """What a device, pump or valve did, by quantity. Its flow comes last."""
    known = equipment(result)
    kind = next((its for its, other in known if other == name and kind in (None, its)), None)
    if kind is None:
        hint = suggestion(name, [other for _, other in known], "devices")
        raise CaseError(f"There is no device, or recorded pump or valve, {name!r}. {hint}")
    for record in kinds_in(result.case, "links"):
        if record.singular == kind:
            return {one: history(result, name, one) for one in (*_own_series(result, record), "flow")}
    if kind == "leg":
        return {"force": history(result, name, "force")}
    series = result.device(name)
    return {
        quantity: _bounded(result, quantity, series[quantity], result.tables[kind], name)
        for quantity in sorted(series, key=lambda quantity: (quantity == "flow", quantity in AT_NODES))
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
