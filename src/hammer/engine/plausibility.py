"""Warnings of input that is valid but most likely not what was meant."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hammer._kernels.layout import LAW
from hammer.engine.elements import kinds_in, pump
from hammer.engine.inputs import Array, Inputs, some
from hammer.engine.schedules import Schedules, Signal
from hammer.engine.unlikely import BORE, IMPORTED_BORE, PRESSURE_LIMIT, PUMP_FLOW, Unlikely
from hammer.model.limits import NO_LIMIT

if TYPE_CHECKING:
    from hammer.engine.packed import Packed

ROUGHEST = 0.05  # of the bore: the edge of Moody's chart


OF_TABLES = {
    ("fluid", "density"): Unlikely(0, 65, "kg/m3", "62.3 lb/ft3"),
    ("fluid", "bulk_modulus"): Unlikely(0, 1e6, "Pa", "2.19 GPa"),
    ("fluid", "atmospheric_pressure"): Unlikely(0, 2000, "Pa", "1.013 bar"),
    ("fluid", "gravity"): Unlikely(30, np.inf, "m/s2", "32.2 ft/s2"),
    ("limits", "min_pressure"): PRESSURE_LIMIT,
}
LIMITS = {"rating": Unlikely(0, 5000, "Pa", "16 bar"), "min_pressure": PRESSURE_LIMIT}  # these may be "none"
FASTEST_PUMP = 5  # relative to its rated speed


def check_plausibility(packed: Packed) -> None:
    inputs, pipes, case = packed.inputs, packed.network.pipes, packed.inputs.case
    varied = {path[-1] for path in inputs.varied}

    def in_question(key: str, unlikely: Unlikely, given: list[Any]) -> bool:
        """Plain floats first: arrays for every key would slow a small run."""
        return key in varied or any(map(unlikely.suspect, set(given) - {None, NO_LIMIT}))

    for (table, key), unlikely in OF_TABLES.items():
        if in_question(key, unlikely, [getattr(getattr(case, table), key)]):
            unlikely.warn(inputs, [f"{table}.{key}"].__getitem__, inputs.scalar(table, key))
    for kind in kinds_in(case):
        for key, unlikely in kind.unlikely.items():
            if key in LIMITS:
                continue
            if unlikely is BORE and kind.section == "links" and case.network is not None:
                unlikely = IMPORTED_BORE
            piped = kind.name == "pipes"  # whose keys may come from the defaults
            default = getattr(case.defaults, key) if piped else None
            if in_question(key, unlikely, [default, *inputs.values(kind.name, key)]):
                values = pipes.number(key) if piped else inputs.number(kind.name, key)
                unlikely.warn(inputs, inputs.namer(kind.name, key), values)
    for table in ("pipes", "junctions"):
        for key, unlikely in LIMITS.items():
            given = inputs.values(table, key)
            default = getattr(case.defaults, key) if table == "pipes" else None
            if in_question(key, unlikely, [default, *given]):
                numbers = [None if x == NO_LIMIT else x for x in (default if x is None else x for x in given)]
                values = inputs.vary(np.array([numbers], float), table, key)
                if isinstance(default, float):
                    values = np.where([x is None for x in given], inputs.scalar("defaults", key), values)
                unlikely.warn(inputs, inputs.namer(table, key), values)
    if case.pumps:
        _warn_of_pumps(inputs, packed.network.speeds)
    # EPANET models hold placeholder pipes finer than their roughness.
    if case.network is None and pipes.gives("roughness"):
        inputs.warn(
            "unlikely-value",
            (pipes.laws["law"] >= LAW["colebrook"]) & (pipes.number("roughness") > ROUGHEST * pipes.diameter),
            inputs.namer("pipes", "roughness"),
            f"It is over {ROUGHEST:.0%} of the bore. A bare number is in m: "
            'if you meant another unit, give it, as in "0.1 mm".',
        )
    _warn_of_idle_events(packed)


def _warn_of_pumps(inputs: Inputs, speeds: Schedules) -> None:
    PUMP_FLOW.warn(inputs, inputs.namer("pumps", "curve"), pump.last_flows(inputs))
    inputs.warn(
        "unlikely-value",
        speeds.highest() > FASTEST_PUMP,
        inputs.namer("pumps", "speed"),
        f"It is over {FASTEST_PUMP} times the rated speed. Full speed is 1, and rpm go in rated_rpm.",
    )


def _warn_of_idle_events(packed: Packed) -> None:
    inputs = packed.inputs
    duration = inputs.scalar("simulation", "duration")
    too_late = "It starts only when the run has ended. Lengthen simulation.duration, or start it earlier."
    for _, _, event in packed.events:
        if event.condition:
            continue
        start = np.reshape(
            event.fields.get("start", 0.0) if event.table is None else event.moving_times()[0], (-1, 1)
        )
        if some(late := start >= duration):
            inputs.notice("event-idle", event.where, too_late, late)
    if inputs.gives("pumps", "trip_time"):
        trips = inputs.number("pumps", "trip_time")
        where = inputs.namer("pumps", "trip_time")
        inputs.warn("event-idle", trips >= duration, where, too_late)
        # A speed with a schedule reads as NaN: that pump may be running by then.
        speeds = [x if isinstance(x, float) else np.nan for x in inputs.values("pumps", "speed")]
        stopped = inputs.vary(np.array([speeds]), "pumps", "speed") == 0
        message = "The pump is off from the start, so its trip does nothing. Trip one that runs."
        inputs.warn("event-idle", stopped & ~np.isnan(trips), where, message)
        ends = np.full((inputs.scenarios, len(speeds)), np.nan)
        for event in packed.network.speeds.events:
            ends[:, event.index] = _last_change(event)
        message = (
            "It changes after trip_time, when the pump has no power and ignores it, so the pump does not "
            "restart. For that, give it a restart_time."
        )
        ends[:, [time is not None for time in inputs.values("pumps", "restart_time")]] = np.nan
        inputs.warn(
            "event-idle", (ends > trips) & (trips < duration), inputs.namer("pumps", "speed"), message
        )


def _last_change(event: Signal) -> Array | float:
    """When a schedule stops changing; NaN if it never changes, or is triggered."""
    fields = event.fields
    if event.condition:
        return np.nan
    if event.table is not None:
        return event.moving_times()[1]
    if event.shape == "sine":
        return np.where(fields["final"] == 0, np.nan, np.inf)
    # A step at the very time of the trip is after it, too.
    end = fields["start"] + np.maximum(fields["duration"], 1e-9)
    return np.where(fields["initial"] == fields["final"], np.nan, end)
