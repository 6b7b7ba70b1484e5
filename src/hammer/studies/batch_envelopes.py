"""The envelopes of a batch at the cells of an output, whatever the grid of each scenario."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array, at_columns
from hammer.results.envelopes import Envelopes
from hammer.results.joining import among_stops
from hammer.studies.outputs import Output

EXTREME = {"max": np.maximum, "min": np.minimum}
ON_CELL = 1e-9  # of a reach


def envelope_at(cells: Envelopes, output: Output) -> Array:
    """A cell of another grid also counts for the nearest, so that no peak is lost."""
    inputs, side = cells.packed.inputs, output.key[-3:]
    source = getattr(cells, f"head_{side}") - (cells.elevation if "pressure" in output.key else 0.0)
    values = np.full((cells.packed.scenarios, *output.shape), np.nan)
    index = {name: place for place, name in enumerate(inputs.ids("pipes"))}
    divided = inputs.division.parts if inputs.division else {}
    starts, even = np.cumsum([0, *output.cell_counts]), []
    for pipe, name in enumerate(output.ids):
        if name not in inputs.written.pipes:
            continue
        own = slice(starts[pipe], starts[pipe + 1])
        if name in divided or (output.shares and np.ptp(np.diff(output.shares[own])) > 1e-12):
            stops = inputs.shapes.stops(name) if name in divided else np.array([[0.0, 1.0]])
            shares = output.shares_along(pipe)
            _along_parts(cells, source, stops, index[name], shares, EXTREME[side], values[:, own])
        else:
            even.append((starts[pipe], output.cell_counts[pipe], index[name]))
    if even:
        _along_even_pipes(cells, source, np.transpose(even), EXTREME[side], values)
    return values


def _along_even_pipes(
    cells: Envelopes, source: Array, pipes: Array, extreme: np.ufunc, values: Array
) -> None:
    """The rows of `pipes` are where each begins in `values`, its cells there, and its index in the batch."""
    starts, counts, found = pipes
    have, firsts = cells.counts[:, found], cells.firsts[:, found]
    cells.packed.inputs.flag("interpolated", have != counts)
    pipe, along = _members(counts)
    place = along * (have[:, pipe] - 1) / (counts[pipe] - 1)
    values[:, starts[pipe] + along] = _between(source, firsts[:, pipe], place)
    scenarios, pipe = np.nonzero(have != counts)
    owner, along = _members(have[scenarios, pipe])
    scenarios, pipe = scenarios[owner], pipe[owner]
    nearest = np.rint(along * (counts[pipe] - 1) / (have[scenarios, pipe] - 1)).astype(np.intp)
    extreme.at(values, (scenarios, starts[pipe] + nearest), source[firsts[scenarios, pipe] + along])


def _along_parts(
    cells: Envelopes,
    source: Array,
    stops: Array,
    first: int,
    shares: Array,
    extreme: np.ufunc,
    values: Array,
) -> None:
    """For one pipe, whose parts follow the `first` in the batch, at these `shares` of its length."""
    have, firsts = (each[:, first : first + stops.shape[1] - 1] for each in (cells.counts, cells.firsts))
    wanted = shares * stops[0, -1]
    part, share = among_stops(stops, wanted)
    place = share * (at_columns(have, part) - 1)
    on_cell = np.abs(place - np.rint(place)) < ON_CELL * (1 + place)
    values[:] = _between(source, at_columns(firsts, part), np.where(on_cell, np.rint(place), place))
    other = ~on_cell.all(axis=1) | ((have - 1).sum(axis=1) + 1 != len(shares))
    cells.packed.inputs.flag("interpolated", other[:, None])
    scenarios, middles = np.flatnonzero(other), (wanted[1:] + wanted[:-1]) / 2
    for index in range(have.shape[1]):
        owner, along = _members(have[scenarios, index])
        rows = scenarios[owner]
        start, end = stops[rows % len(stops), index : index + 2].T
        nearest = np.searchsorted(middles, start + (end - start) * along / (have[rows, index] - 1))
        extreme.at(values, (rows, nearest), source[firsts[rows, index] + along])


def _between(source: Array, firsts: Array, place: Array) -> Array:
    """Linearly, at a `place` that counts cells from `firsts`."""
    before, after = (source[firsts + end(place).astype(np.intp)] for end in (np.floor, np.ceil))
    return before + place % 1 * (after - before)


def _members(counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes laid end to end: each member's group, and its place in it."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]
