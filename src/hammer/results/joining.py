"""The results of pipes that were divided at their devices, joined again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.inputs import Array, at_columns
from hammer.model.division import Division, Part

if TYPE_CHECKING:
    from hammer.results.extremes import Columns
    from hammer.results.result import Result

AT_DEVICES = ("head_initial", "head_max", "head_min", "pressure_head_max", "pressure_head_min")


def first_parts(division: Division, ids: list[str]) -> Array:
    """Among the ids of links, the indices of all but the later parts of divided pipes."""
    return np.flatnonzero([division.whole.get(name, name) == name for name in ids])


def joined_tables(
    division: Division, tables: dict[str, Columns], devices: dict[str, Array]
) -> dict[str, Columns]:
    """The summary of the written case. `devices` gives the nodes of the devices of each dimension.

    Devices of a kind that stands along a pipe gain the extremes of their nodes, which are shown nowhere else.
    """
    nodes, found = tables["node"], dict(tables)
    named = slice(len(nodes.ids) - len(division.cuts))
    found["node"] = _each(nodes, nodes.ids[named], lambda key, values: values[:, named])
    for dimension in ("link", "pipe"):
        firsts = first_parts(division, ids := tables[dimension].ids)
        found[dimension] = _each(tables[dimension], [ids[i] for i in firsts], partial(over_parts, firsts))
    for dimension, at in devices.items():
        heads = _each(nodes, [], partial(lambda at, key, values: at_columns(values, at), at)).columns
        found[dimension] = replace(
            tables[dimension], columns={key: heads[key] for key in AT_DEVICES} | tables[dimension].columns
        )
    return found


def over_parts(firsts: Array, key: str, values: Array) -> Array:
    """From scenario × part to scenario × pipe: an extreme over the parts, or else the value of the first."""
    extreme = {"max": np.maximum, "min": np.minimum}.get(key[-3:])
    return extreme.reduceat(values, firsts, axis=1) if extreme else values[:, firsts]


def _each(table: Columns, ids: list[str], change: Callable[[str, Array], Array]) -> Columns:
    columns = {key: partial(lambda key: change(key, table.columns[key]()), key) for key in table.columns}
    return replace(table, ids=ids, columns=dict(columns))


def part_starts(division: Division) -> Array:
    """For each pipe of the divided case, how far along the written one it begins."""
    starts = {part.id: part.start for parts in division.parts.values() for part in parts}
    return np.array([starts.get(name, 0.0) for name in division.case.pipes])


def among_parts(parts: list[Part], distances: Array) -> tuple[Array, Array]:
    """For places along a pipe: the index of the part, and the share of its length. A cut ends a part."""
    stops = np.array([[*(part.start for part in parts), parts[-1].end]])
    found, shares = among_stops(stops, np.ravel(distances))
    return found.reshape(np.shape(distances)), shares.reshape(np.shape(distances))


def among_stops(stops: Array, distances: Array) -> tuple[Array, Array]:
    """The same for each scenario, from where its parts begin and end."""
    found = (stops[:, None, 1:-1] * (1 + 1e-12) < distances[:, None]).sum(axis=2)
    return found, (distances - at_columns(stops, found)) / at_columns(np.diff(stops), found)


def joined_places(division: Division, distances: Array, counts: Array) -> tuple[Array, Array, Array]:
    """From the cells of the parts: their distances and counts in the written pipes, and which are kept."""
    starts, kept = part_starts(division), np.ones(counts.sum(), dtype=bool)
    kept[(counts.cumsum() - counts)[starts > 0]] = False
    firsts = first_parts(division, list(division.case.pipes))
    return (distances + starts.repeat(counts))[kept], np.add.reduceat(counts - (starts > 0), firsts), kept


def joined_cells(division: Division, result: Result) -> Result:
    """The envelopes, points and fields of a result, along the written pipes.

    An envelope has a cut once. A field has it twice, since the flow differs on its two sides.
    """
    parts, starts = list(division.case.pipes), part_starts(division)
    distances, counts, kept = joined_places(division, result.cells["distance"], result.cell_counts)
    series, places = dict(result.series), dict(result.places)
    for name, each in result.series.items():
        if each.dimension in ("point", "field"):
            series[name] = replace(each, ids=[division.whole.get(part, part) for part in each.ids])
    if "point" in places:
        places["point"] = np.array([distance for _, distance in division.written.record.points])
    if "field" in places:
        places["field"] = places["field"] + starts[[*map(parts.index, result.series["field_head"].ids)]]
    return replace(
        result,
        cells={name: values[kept] for name, values in result.cells.items()} | {"distance": distances},
        cell_counts=counts,
        series=series,
        places=places,
    )
