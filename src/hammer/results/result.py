"""The result of one run."""

from __future__ import annotations

import copy
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hammer.engine.elements import KINDS
from hammer.engine.quantity import AT_DEVICE
from hammer.errors import CaseError, Notice
from hammer.model import Case
from hammer.model.faults import suggestion
from hammer.model.paths import parse_path
from hammer.version import __version__

if TYPE_CHECKING:
    import xarray

Array = NDArray[Any]


@dataclass(frozen=True)
class Series:
    """One quantity against time: `values` is time × element."""

    dimension: str
    ids: list[str]
    values: Array

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.ids)}


@dataclass(frozen=True)
class SummaryTable:
    """Columns of the summary's `section`, with one value for each id."""

    section: str
    ids: list[str]
    columns: dict[str, Array]


@dataclass(frozen=True)
class Envelope:
    """The extremes over every time step at each cell of a pipe, as `Result.envelope` gives them.

    Attributes
    ----------
    distance : numpy.ndarray
        The distance of each cell from the pipe's first node, in m.
    elevation : numpy.ndarray
        The elevation of the pipe there, in m.
    head_initial, head_max, head_min : numpy.ndarray
        The steady, highest and lowest head, in m.
    head_max_time, head_min_time : numpy.ndarray
        The times of the highest and lowest head, in s.
    """

    distance: Array
    elevation: Array
    head_initial: Array
    head_max: Array
    head_min: Array
    head_max_time: Array
    head_min_time: Array

    @property
    def pressure_head_max(self) -> Array:
        """The highest head above the pipe, in m."""
        return self.head_max - self.elevation

    @property
    def pressure_head_min(self) -> Array:
        """The lowest head above the pipe, in m."""
        return self.head_min - self.elevation

    def keys(self) -> list[str]:
        """The names of the arrays, each of which can also be read as ``envelope[name]``."""
        return [*(item.name for item in fields(self)), "pressure_head_max", "pressure_head_min"]

    def __getitem__(self, key: str) -> Array:
        if key not in self.keys():
            raise KeyError(key)
        return getattr(self, key)


@dataclass(frozen=True)
class Field:
    """Head and flow along a pipe: each is time × distance."""

    time: Array
    distance: Array
    head: Array
    flow: Array


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The time series, extremes and warnings of one run, in SI.

    Get one from `hammer.simulate` or `hammer.open_result`. The series hold what the case's `record` table
    asks for, while the extremes come from every time step. A method that takes an id raises `CaseError` if
    there is no such element, or if it was not recorded.

    Attributes
    ----------
    case : Case
        The case that was run.
    time : numpy.ndarray
        The recorded times, in s, from 0. Every series has one value for each.
    cavities, breaches : list of dict
        The vapour cavities that opened and the limits that were passed, as in `summary`.
    warnings : list of Notice
        What was approximated or looks doubtful.
    run : dict
        The `time_step` in s, the number of `steps` and `cells`, the `kernel` build and other facts of the
        run.

    Examples
    --------
    >>> result = hammer.simulate(hammer.load(hammer.examples.path("valve-slow")))
    >>> result.head("end").shape == result.time.shape
    True
    >>> round(result.envelope("main").head_max.max())
    540
    """

    case: Case
    time: Array
    series: dict[str, Series]
    tables: dict[str, SummaryTable]
    cell_counts: Array
    cells: dict[str, Array]
    """The columns of `Envelope`, for all pipes one after another."""
    places: dict[str, Array]
    """The distance along its pipe of each recorded `point` and `field` cell."""
    cavities: list[dict[str, Any]]
    breaches: list[dict[str, Any]]
    warnings: list[Notice]
    run: dict[str, Any]
    version: str = __version__
    """The release of hammer that computed it. The kernel build is `run["kernel"]`."""

    @cached_property
    def case_hash(self) -> str:
        """The SHA-256 digest of the case."""
        return self.case.digest()

    @cached_property
    def steady_breaches(self) -> list[dict[str, Any]]:
        """The junctions and pipes that are beyond a limit before any event, as in `summary`."""
        from hammer.results.limits import steady_breaches

        return steady_breaches(self)

    def head(self, node: str) -> Array:
        """The piezometric head at a node at each recorded time, in m above the datum."""
        return self._series("head", node, "node")

    def pressure_head(self, node: str) -> Array:
        """The head above a node's elevation at each recorded time, in m."""
        nodes = self.tables["node"]
        return self.head(node) - nodes.columns["elevation"][nodes.ids.index(node)]

    def flow(self, link: str) -> Array:
        """The flow in a link at each recorded time, in m³/s.

        It is positive from the link's first node to its second. A pipe's flow is that at its first node.
        """
        return self._series("flow", link, "link")

    def speed(self, pump: str) -> Array:
        """The speed of a pump or turbine at each recorded time, as a share of its rated speed."""
        if pump in self.case.turbines:
            return self._series("turbine_speed", pump, "turbine")
        return self._series("speed", pump, "pump")

    def torque(self, pump: str) -> Array:
        """The torque of the water on a pump's rotor at each recorded time, as a share of the rated one."""
        return self._series("torque", pump, "pump")

    def opening(self, valve: str) -> Array:
        """The opening of a valve or turbine at each recorded time, where 0 is shut and 1 fully open."""
        if valve in self.case.turbines:
            return self._series("turbine_opening", valve, "turbine")
        return self._series("opening", valve, "valve")

    def power(self, turbine: str) -> Array:
        """The power that a turbine's runner gives to its shaft at each recorded time, in W."""
        return self._series("turbine_power", turbine, "turbine")

    def force(self, leg: str) -> Array:
        """The unbalanced force on one of the case's `forces` at each recorded time, in N.

        It is positive towards the second node of its pipe, and is the mean over the step before that time.
        """
        return self._series("force", leg, "leg")

    def device(self, device: str) -> dict[str, Array]:
        """The series of a device: `flow` into it, and its `level`, `gas_volume` or `opening`.

        One along a pipe also has the `head` and `pressure_head` there. Flows are in m³/s, heads and levels
        in m, and volumes in m³.
        """
        devices = {name: table for name, table in self.tables.items() if table.section == "devices"}
        for dimension, table in devices.items():
            if device in table.ids:
                found = {
                    name: series for name, series in self.series.items() if series.dimension == dimension
                }
                return {name[len(dimension) + 1 :]: self._series(name, device, dimension) for name in found}
        raise _unknown(device, "device", [name for table in devices.values() for name in table.ids])

    def get(self, path: str) -> Array:
        """The series of any recorded quantity, by the path that `Simulation.get` and sweeps take.

        Parameters
        ----------
        path : str
            A table or section, an id and a quantity, as in `junctions.end.cavity_volume`.
            Those that a run does not record by default must be in the case's `record.quantities`.

        Returns
        -------
        numpy.ndarray
            One value for each of `time`, in SI.

        Raises
        ------
        CaseError
            If there is no such element or quantity, or it was not recorded.
        """
        if len(parts := parse_path(path)) != 3:
            raise CaseError(f"{path}: names no series. Give a table, an id and a key: junctions.end.head.")
        table, name, key = parts
        kinds = [kind for kind in KINDS.values() if table in (kind.name, kind.section)]
        if not kinds:
            raise _unknown(table, "table", [*KINDS, "nodes", "links", "devices"])
        kind = next((kind for kind in kinds if name in kind.elements(self.case)), None)
        if kind is None:
            raise _unknown(name, "element", [other for each in kinds for other in each.elements(self.case)])
        if key not in (known := {quantity.name: quantity for quantity in kind.series}):
            raise CaseError(f"{path}: {key!r} is not one of its series. {suggestion(key, known, 'series')}")
        if key == "pressure_head" and kind.section == "nodes":
            return self.pressure_head(name)
        series = self.series.get(kind.series_of(known[key])[0])
        if series is not None and name in series.index:
            return series.values[:, series.index[name]].copy()
        if known[key] in AT_DEVICE and (node := kind.elements(self.case)[name].node) is not None:
            return self.head(node) if key == "head" else self.pressure_head(node)
        unasked = not known[key].by_default and key not in self.case.record.quantities
        remedy = f"{key!r} to record.quantities" if unasked else f"{name!r} to record.{kind.section}"
        raise CaseError(f"{path} was not recorded. Add {remedy}.")

    def point(self, pipe: str, distance: float) -> dict[str, Array]:
        """The series at one of the case's `record.points`.

        Parameters
        ----------
        pipe : str
            The id of the pipe.
        distance : float
            The distance from its first node, in m.

        Returns
        -------
        dict of str to numpy.ndarray
            The `head`, in m, and the `flow`, in m³/s.
        """
        for column, place in enumerate(self.case.record.points):
            if place[0] == pipe and abs(place[1] - distance) <= 1e-9 * (1 + distance):
                return {
                    name: self.series[f"point_{name}"].values[:, column].copy() for name in ("head", "flow")
                }
        raise CaseError(f"{distance:g} m along {pipe!r} was not recorded. Add it to record.points.")

    def field(self, pipe: str) -> Field:
        """The head and flow at every cell of one of the case's `record.pipes`.

        Returns
        -------
        Field
            It has `time` in s and `distance` in m, and `head` in m and `flow` in m³/s as time × distance.
        """
        if pipe not in self.case.record.pipes:
            raise CaseError(f"The field of {pipe!r} was not recorded. Add it to record.pipes.")
        columns = np.array(self.series["field_head"].ids) == pipe
        head, flow = (self.series[f"field_{name}"].values[:, columns] for name in ("head", "flow"))
        return Field(self.time, self.places["field"][columns], head, flow)

    def envelope(self, pipe: str) -> Envelope:
        """The highest and lowest head at each cell of a pipe, in m, over every time step."""
        if pipe not in self._cell_ranges:
            raise _unknown(pipe, "pipe", list(self._cell_ranges))
        return Envelope(
            **{name: values[self._cell_ranges[pipe]].copy() for name, values in self.cells.items()}
        )

    def summary(self) -> dict[str, Any]:
        """The extremes and findings of the run, as JSON data in SI.

        Its keys are `nodes`, `links`, `devices`, `cavities`, `breaches`, `steady_breaches`, `run`, `verdict`
        and `warnings`, and `forces` if the case has any.
        """
        from hammer.results.verdict import verdict

        summary: dict[str, Any] = {"nodes": {}, "links": {}, "devices": {}}
        for dimension, table in self.tables.items():
            rows: Any = zip(*(values.tolist() for values in table.columns.values()), strict=True)
            if dimension.endswith("_trigger"):
                rows = ([None if np.isnan(time) else time] for (time,) in rows)
            section = summary.setdefault(table.section, {})
            for name, row in zip(table.ids, rows, strict=True):
                section.setdefault(name, {}).update(zip(table.columns, row, strict=True))
        return summary | {
            "cavities": [dict(cavity) for cavity in self.cavities],
            "breaches": [dict(breach) for breach in self.breaches],
            "steady_breaches": [dict(breach) for breach in self.steady_breaches],
            "run": copy.deepcopy(self.run) | {"error": self.run.get("error")},
            "verdict": verdict(self).status,
            "warnings": [warning._asdict() for warning in self.warnings],
        }

    def to_xarray(self) -> xarray.Dataset:
        """Series such as `head` (time × node), extremes such as `head_max`, and envelopes, with units."""
        from hammer.results.dataset import to_xarray

        return to_xarray(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a NetCDF file, whole or not at all, which `hammer.open_result` reads back."""
        from hammer.io.result_file import save_result

        save_result(self, path)

    def to_csv(self, folder: str | PathLike[str], units: str | None = None) -> list[Path]:
        """Write a CSV file for each series and each table into a folder, and return their paths.

        Their `units` are "si" or "us"; by default, the case's `report.units`.
        """
        from hammer.io.result_csv import write_csv

        return write_csv(self, folder, units)

    def export_forces(
        self, folder: str | PathLike[str], unit: str | None = None, *, header: bool = True
    ) -> dict[str, Path]:
        """Write a text file of time and force for each of the case's `forces`.

        Parameters
        ----------
        folder : str or path-like
            It is made if need be. Each file is `force-ID.txt`, with `_` for any unsafe character.
        unit : str, optional
            Of force, such as "N" or "kip". By default it is kN, or lbf with US units. Times are in s.
        header : bool
            Whether a first line, after a `#`, names the leg and the units.

        Returns
        -------
        dict of str to pathlib.Path
            The file of each leg.

        Raises
        ------
        CaseError
            If the case has no forces, the unit is not one of force, or the run failed.
        """
        from hammer.io.force_files import write_forces

        return write_forces(self, folder, unit, header)

    def _repr_html_(self) -> str:
        from hammer.results.overview import as_html

        return as_html(self)

    @cached_property
    def _cell_ranges(self) -> dict[str, slice]:
        ends = np.cumsum(self.cell_counts).tolist()
        return {name: slice(a, b) for name, a, b in zip(self.case.pipes, [0, *ends], ends, strict=False)}

    def _series(self, quantity: str, name: str, noun: str) -> Array:
        series = self.series.get(quantity)
        if series is not None and name in series.index:
            return series.values[:, series.index[name]].copy()
        known = (
            list(self.case.valves)
            if noun == "valve"
            else self.tables[noun].ids
            if noun in self.tables
            else []
        )
        if name in known:
            key = "nodes" if noun == "node" else "links"
            raise CaseError(f"The {noun} {name!r} was not recorded. Add it to record.{key}.")
        raise _unknown(name, noun, known)

    def __repr__(self) -> str:
        nodes = self.tables["node"].columns
        return (
            f"<Result {self.case.title!r}: {self.time[-1]:.6g} s, heads {nodes['head_min'].min():.6g} to "
            f"{nodes['head_max'].max():.6g} m, {len(self.warnings)} warnings>"
        )


def _unknown(name: str, noun: str, known: list[str]) -> CaseError:
    return CaseError(f"There is no {noun} {name!r}. {suggestion(name, known, noun + 's')}")
