"""When each trigger was met: a column of its element's summary, such as `opening_trigger_time`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hammer.engine.elements import KINDS
from hammer.engine.inputs import Array
from hammer.engine.packed import Packed
from hammer.engine.triggers import conditions
from hammer.model.events import Event, find_events
from hammer.results.text_tables import Listing

if TYPE_CHECKING:
    from hammer.results.result import Result


def _dimension(kind: str, key: str) -> str:
    """Of the table of the triggers of one key. Its one column adds `_time` to that."""
    owner = f"{KINDS[kind].singular}_" * (KINDS[kind].section == "devices")  # a junction has an emitter too
    return f"{owner}{key.removesuffix('_time')}_trigger"


def _times(packed: Packed, indices: list[int]) -> Array:
    met = packed.triggers["met"][:, indices]
    return np.where(np.isinf(met), np.nan, met)


def trigger_tables(packed: Packed) -> Iterator[tuple[str, str, list[str], dict[str, Callable[[], Array]]]]:
    """The dimension, section, ids and columns of each table. A trigger that was never met has NaN."""
    found: dict[tuple[str, str], dict[str, int]] = {}
    for condition, index in conditions(packed).items():
        kind, name, key = condition.keys[:3]
        found.setdefault((_dimension(kind, key), KINDS[kind].section), {})[name] = index
    for (dimension, section), indices in found.items():
        columns = {f"{dimension}_time": partial(_times, packed, list(indices.values()))}
        yield dimension, section, list(indices), dict(columns)


def time_met(result: Result, event: Event) -> float | None:
    """When an event's trigger was met; None if it never was, or if the event has none."""
    if event.trigger is None:
        return None
    table = result.tables[dimension := _dimension(event.kind, event.key)]
    time = float(table.columns[f"{dimension}_time"][table.ids.index(event.id)])
    return None if math.isnan(time) else time


def trigger_listings(result: Result, limit: int | None) -> Iterator[Listing]:
    """The table of triggers, if there are any, with the first to be met first."""
    if any(dimension.endswith("_trigger") for dimension in result.tables):
        met = [(event, time_met(result, event)) for event in find_events(result.case) if event.trigger]
        rows = [
            (event.path, event.trigger.when, time, None if time is None else time + event.trigger.delay)
            for event, time in sorted(met, key=lambda pair: math.inf if pair[1] is None else pair[1])
            if event.trigger
        ]
        columns = {"event": None, "watches": None, "met at": "s", "starts at": "s"}
        legend = "An event with no time was never triggered." * (rows[-1][2] is None)
        yield Listing("Triggers", columns, rows, legend=legend).shortened(limit, "the first to be met")
