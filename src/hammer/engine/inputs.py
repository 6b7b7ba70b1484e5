"""A case read as columns of numbers, for one scenario or for many."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hammer.engine.case_columns import CaseColumns
from hammer.engine.moving_cuts import is_place_along
from hammer.engine.pipe_shapes import PipeShapes
from hammer.errors import CaseError, Notice
from hammer.model import Case, Record, format_path
from hammer.model.display import Units
from hammer.model.paths import split_point

Array = NDArray[Any]
Path = tuple[str, ...]

NOTHING: Array = np.zeros((1, 0))  # of no elements, in every scenario
# A small run spends its time in entering NumPy, and this gets in and out in a third of the time of `any`.
some = np.count_nonzero


def pick(values: Array, scenario: int, index: int = 0) -> float:
    """One value of an array whose axes may have length 1."""
    return float(values[min(scenario, len(values) - 1), min(index, values.shape[1] - 1)])


def with_column(values: Array, index: int, column: Array) -> Array:
    """`values` with one column replaced, widened to all scenarios if need be."""
    if len(values) < len(column):
        values = np.repeat(values, len(column), axis=0)
    values[:, index] = column
    return values


def at_columns(values: Array, columns: Array) -> Array:
    """`values[:, columns]`, where each scenario may have its own row of columns, such as nodes."""
    return values[:, columns] if columns.ndim == 1 else values[np.arange(len(values))[:, None], columns]


def side_by_side(blocks: Sequence[Array]) -> Array:
    """Join arrays along their element axis."""
    blocks = [block for block in blocks if block.shape[1]] or blocks[:1]
    if len(blocks) == 1:
        return blocks[0]
    rows = max(map(len, blocks))
    return np.concatenate([b if len(b) == rows else b.repeat(rows, axis=0) for b in blocks], axis=1)


def equal_rows(values: Array) -> list[Array]:
    """The indices of the rows, in groups of equal rows."""
    if not some(values != values[0]):
        return [np.arange(len(values))]
    values = values[:, (values != values[0]).any(axis=0)] if values.shape[1] > 8 else values
    order = np.lexsort(values.T)
    return np.split(order, 1 + np.flatnonzero((values[order[1:]] != values[order[:-1]]).any(axis=1)))


def otherwise(values: Array, default: ArrayLike) -> Array:
    """`values`, with `default` wherever a key was not given."""
    return np.where(np.isnan(values), default, values)


def places(flags: Array) -> list[int]:
    """The indices at which a row of flags is true."""
    return flags.nonzero()[0].tolist()


class Inputs:
    """The numbers of a case, with `varied` paths taking one value for each scenario.

    A varied path must name a plain number that the case gives, and its values must lie within that
    key's own range. Faults that involve several keys raise for a single run; in a batch they are
    kept in `failures`, and the other scenarios go on.

    A device's `node` may be varied too: its column holds the numbers of the nodes, as `Topology` counts them.
    So may its place along a pipe. `written`, `case` and `division` then have that of the first scenario.
    """

    def __init__(
        self, case: Case | CaseColumns, varied: Mapping[Path, Array] | None = None, scenarios: int = 1
    ) -> None:
        columns = case if isinstance(case, CaseColumns) else CaseColumns(case)
        self.given = given = dict(varied or {})  # by the paths of the written case
        places = {path: x for path, x in given.items() if is_place_along(path)}
        self.columns = columns = columns.placed({path: float(x[0]) for path, x in places.items()})
        self.written, self.case = columns.written, columns.case
        self.division = division = columns.division
        self.ids, self.values = columns.ids, columns.values
        self.batch = varied is not None
        self.varied = given.copy()
        if division:
            self.varied |= division.spread({path: x for path, x in given.items() if path not in places})
        self.scenarios = len(next(iter(self.varied.values()))) if self.varied else scenarios
        self.failures: dict[int, str] = {}
        self.notices: list[Notice] = list(self.case.notices)
        self.flagged: dict[str, Array] = {}  # for each code of a notice, the scenarios that it is true of
        self._varied_keys: dict[Path, dict[str, Array]] = {}
        self._varied_points: dict[Path, list[tuple[tuple[int, ...], Path]]] = {}
        self._read_keys: set[Path] = set()
        self._read_paths: set[Path] = set()
        self._index(self.varied)
        profiles = {
            name: self.table(self.written.pipes[name].profile or (), kind, name, key)
            for kind, name, key in (path for path in self._varied_points if path[-1] == "profile")
        }
        self.shapes = PipeShapes(columns, places, profiles)
        if self.shapes.moving:
            self.varied |= (following := self.shapes.moving.columns())
            self._index(following)
        self._valid = np.ones(self.scenarios, dtype=bool)
        self._columns: dict[Path, Array] = {}
        self.gravity = self.scalar("fluid", "gravity")
        self.density = self.scalar("fluid", "density")
        self.specific_weight = self.density * self.gravity
        self.atmosphere = self.scalar("fluid", "atmospheric_pressure") / self.specific_weight
        self.vapour = self.scalar("fluid", "vapour_pressure") / self.specific_weight - self.atmosphere

    def _index(self, varied: Mapping[Path, Array]) -> None:
        for path, column in varied.items():
            table, indices = split_point(path)
            if indices:
                self._varied_points.setdefault(table, []).append((indices, path))
            else:
                self._varied_keys.setdefault((path[0], *path[2:]), {})[path[1]] = column

    def subset(self, rows: Array, record: Record | None = None) -> Inputs:
        """Some of the scenarios, with nothing yet found wrong with them, and perhaps another `record`."""
        varied = {path: column[rows] for path, column in self.given.items()} if self.batch else None
        return Inputs(
            self.written.model_copy(update={"record": record}) if record else self.columns, varied, len(rows)
        )

    def copy(self) -> Inputs:
        """The same scenarios, with all that has been found of them so far."""
        other = copy(self)
        other.notices, other.failures, other._valid = self.notices.copy(), self.failures.copy(), self.valid()
        other.flagged = {code: flagged.copy() for code, flagged in self.flagged.items()}
        return other

    def inherit(self, other: Inputs, rows: Array) -> None:
        """Take over what was found of other scenarios. `rows` gives the one that stands for each of these."""
        self.notices += [notice for notice in other.notices if notice not in self.notices]
        for code, flagged in other.flagged.items():
            self.flag(code, flagged[rows, None])
        for scenario in np.flatnonzero(~other._valid[rows]).tolist():
            self.failures.setdefault(scenario, other.failures[int(rows[scenario])])
            self._valid[scenario] = False

    @property
    def read(self) -> set[Path]:
        """The `given` paths that have been asked for so far, apart from the timing and ends of events."""
        columns = [self.varied[path] for path in (*self._read_paths, *self.shapes.places)]
        columns += [column for key in self._read_keys for column in self._varied_keys[key].values()]
        read = set(map(id, columns))  # the parts of a pipe have its very column
        return {path for path, column in self.given.items() if id(column) in read}

    def elements(self, kind: str) -> list[Any]:
        return list(getattr(self.case, kind).values())

    def indices(self, kind: str) -> Mapping[str, int]:
        """The place of each id among those of a kind."""
        return self.columns.once(_indices, kind)

    def gives(self, kind: str, key: str) -> bool:
        """Whether any element of a kind has a number for this key."""
        return self.columns.once(_gives, kind, key)

    def scalar(self, table: str, key: str) -> Array:
        """A key of a table such as `fluid`, as one column; NaN if it is not given."""
        path = (table, key)
        if path in self.varied:
            self._read_paths.add(path)
            return np.asarray(self.varied[path], dtype=float)[:, None]
        if path not in self._columns:
            self._columns[path] = np.array(getattr(getattr(self.case, table), key), float, ndmin=2)
        return self._columns[path]

    def number(self, kind: str, *keys: str) -> Array:
        """A key, or a key of a key, of every element of a kind; NaN where it is not given."""
        path = (kind, *keys)
        if path not in self._columns:
            values = self.columns.once(_numbers, *path)
            self._columns[path] = self.vary(values.copy(), kind, *keys) if values.size else NOTHING
        return self._columns[path]

    def vary(self, values: Array, kind: str, *keys: str) -> Array:
        """`values`, one column for each element of a kind, with those that are varied put in."""
        if columns := self._varied_keys.get((kind, *keys)):
            self._read_keys.add((kind, *keys))
            index = self.indices(kind)
            values = values.repeat(self.scenarios // len(values), axis=0)
            values[:, [index[name] for name in columns]] = np.array([*columns.values()]).T
        return values

    def table(self, rows: Sequence[Any], *path: str, only_first: bool = False) -> Array:
        """A list, or the rows of a table, that the case gives at a path, with a scenario axis in front.

        With `only_first`, the later rows do not count as `read`.
        """
        table = np.array([rows], float)
        if points := self._varied_points.get(path):
            table = table.repeat(self.scenarios, axis=0)
            for indices, point in points:
                np.moveaxis(table, 0, -1)[indices] = self.varied[point]
                if not (only_first and indices[0] % len(rows)):
                    self._read_paths.add(point)
        return table

    def tables(self, kind: str, key: str) -> list[Array | None]:
        """`table` for a key of every element of a kind; None where it gives no rows."""
        return [
            self.table(rows, kind, name, key) if isinstance(rows, tuple) else None
            for name, rows in zip(self.ids(kind), self.values(kind, key), strict=True)
        ]

    def flags(self, kind: str, key: str) -> Array:
        """For every element of a kind, whether this key is given and true."""
        return self.columns.once(_flags, kind, key).copy()

    def moves(self, kind: str) -> bool:
        """Whether a device of this kind stands on different nodes in different scenarios."""
        return any(some(nodes != nodes[0]) for nodes in self._varied_keys.get((kind, "node"), {}).values())

    def namer(self, kind: str, key: str | None = None) -> Callable[[int], str]:
        """A function from an element's index to its path."""
        return lambda index: self.path(kind, self.ids(kind)[index], *([key] if key else []))

    def path(self, kind: str, name: str, *keys: str) -> str:
        """As the user knows it: a part goes by its pipe, and the junction at a cut by its device."""
        if division := self.division:
            if kind == "junctions" and name in division.cuts:
                return format_path(division.cuts[name].device)
            name = division.whole.get(name, name) if kind == "pipes" else name
        return format_path([kind, name, *keys])

    @property
    def units(self) -> Units:
        """Those in which messages give their figures."""
        return Units.of(self.written)

    def error(self, where: str, message: str) -> CaseError:
        source = f"{self.case.source}: " if self.case.source else ""
        return CaseError(f"{source}{where}: {message}")

    def fail(self, scenario: int, where: str, message: str) -> None:
        if not self.batch:
            raise self.error(where, message)
        self.failures.setdefault(scenario, f"{where}: {message}")
        self._valid[scenario] = False

    def reject(self, bad: Array, where: str | Callable[[int], str], message: str, *values: Array) -> None:
        """Fail each scenario in which `bad` holds for some element; `values` fill the message's fields.

        A field with an SI unit as its format, such as `{:m3/s}`, is shown in the case's units.
        """
        if not some(bad):
            return
        bad = np.broadcast_to(bad, (self.scenarios, bad.shape[-1]))
        for scenario in np.flatnonzero(bad.any(axis=1)).tolist():
            index = int(bad[scenario].argmax())
            text = message.format(*(_Figure(pick(value, scenario, index), self.units) for value in values))
            self.fail(scenario, where if isinstance(where, str) else where(index), text)

    def valid(self) -> Array:
        """Whether each scenario has come this far without a fault."""
        return self._valid.copy()

    def flag(self, code: str, affected: ArrayLike = True) -> None:
        """In a batch, note the scenarios (rows) in which any element (column) is affected."""
        if self.batch:
            flagged = self.flagged.setdefault(code, np.zeros(self.scenarios, dtype=bool))
            flagged |= np.atleast_2d(affected).any(axis=1) if some(affected) else False

    def notice(self, code: str, where: str, message: str, affected: ArrayLike = True) -> None:
        """Give `affected` where the notice may be true of only some scenarios of a batch."""
        self.flag(code, affected)
        if (notice := Notice(code, where, message)) not in self.notices:
            self.notices.append(notice)

    def warn(self, code: str, affected: Array, where: Callable[[int], str], message: str) -> None:
        """One notice for all the elements that are affected in any scenario."""
        if some(affected):
            indices = np.flatnonzero(affected.reshape(-1, affected.shape[-1]).any(axis=0)).tolist()
            if self.division:  # the parts of a pipe count once
                indices = list({where(index): index for index in indices}.values())
            message += others([where(i) for i in indices[1:4]], len(indices))
            self.notice(code, where(indices[0]), message, affected)


def _gives(columns: CaseColumns, kind: str, key: str) -> bool:
    values = columns.values(kind, key)
    return values.count(None) < len(values)


def _numbers(columns: CaseColumns, kind: str, *keys: str) -> Array:
    values = columns.values(kind, keys[0])
    for key in keys[1:]:
        values = [getattr(value, key, None) for value in values]
    return np.array([values], float)


def _flags(columns: CaseColumns, kind: str, key: str) -> Array:
    return np.array([*map(bool, columns.values(kind, key))], bool)


def _indices(columns: CaseColumns, kind: str) -> dict[str, int]:
    return {name: index for index, name in enumerate(columns.ids(kind))}


class _Figure(NamedTuple):
    value: float
    units: Units

    def __format__(self, spec: str) -> str:
        if spec[:1].isalpha() and spec not in ("e", "f", "g"):
            return self.units(spec).brief(self.value)
        return format(self.value, spec)


def others(named: Sequence[str], total: int, lead: str = "The same holds for") -> str:
    """The end of a notice about `total` elements, which names the first and then these."""
    if not named:
        return ""
    rest = total - 1 - len(named)
    return f" {lead} {', '.join(named)}" + (f" and {rest} more." if rest else ".")
