"""Events that wait for a condition: their records in the kernel, and what became of them. See trigger.pxd."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hammer._kernels import layout
from hammer.engine.elements import KINDS
from hammer.engine.inputs import Array, side_by_side
from hammer.engine.packed import Packed, fill
from hammer.engine.quantity import addresses, locate, read
from hammer.engine.schedules import Condition
from hammer.errors import Notice
from hammer.model.trigger import threshold_form, watched_in


class Gauge(NamedTuple):
    """The value that a trigger watches is scale·(what lies at `address` − datum). Each is a column."""

    address: Array
    datum: Array
    scale: Array


def _gauge(packed: Packed, condition: Condition) -> Gauge:
    inputs = packed.inputs
    watched = watched_in(inputs.case, condition.trigger)
    quantity, ids = KINDS[watched.kind].quantity(watched.quantity), inputs.ids(watched.kind)
    assert quantity
    where, column = (packed, watched.kind, len(ids)), [ids.index(watched.id)]
    return Gauge(
        locate(quantity.source, *where)[:, column],
        read(quantity.datum, *where)[:, column] if quantity.datum else np.zeros((1, 1)),
        inputs.specific_weight if watched.as_pressure else np.ones((1, 1)),
    )


def attach_triggers(packed: Packed) -> None:
    """Once a run is packed and has its recorder: make the kernel's triggers, and add their channels."""
    packed.triggers = triggers = np.zeros((packed.scenarios, len(packed.waiting)), layout.TRIGGER)
    channels = [packed.channels]
    for index, (condition, start, awaited) in enumerate(packed.waiting):
        gauge, side, own = _gauge(packed, condition), condition.trigger.side, triggers[:, index : index + 1]
        fields = {
            "sense": 1.0 if side == "above" else -1.0,
            "threshold": gauge.datum + condition.number(packed.inputs, side) / gauge.scale,
            "delay": condition.number(packed.inputs, "delay"),
            "armed": condition.number(packed.inputs, "armed"),
            "excess_max": -np.inf,
            "met": np.inf,
        }
        fill(own, fields)
        first = awaited(packed) if awaited else own["armed"]
        channels += [gauge.address, addresses(start(packed)), addresses(first)]
    packed.channels = np.ascontiguousarray(side_by_side(channels), dtype=np.intp)


def conditions(packed: Packed) -> dict[Condition, int]:
    """Each with the index of its trigger. A demand that stops with a closure shares the closure's."""
    return {waiting.condition: index for index, waiting in enumerate(packed.waiting)}


def notices(packed: Packed) -> Iterator[Notice]:
    """Of conditions that were met from the start, too late, or never."""
    inputs, end = packed.inputs, packed.time()
    for condition, index in conditions(packed).items():
        trigger = packed.triggers[:, [index]]
        met, start = trigger["met"], trigger["met"] + trigger["delay"]
        findings = {
            "trigger-at-start": met == 0,
            "trigger-idle": np.isinf(met),
            "event-idle": np.isfinite(met) & (start >= end) & (end > 0),
        }
        for code, affected in findings.items():
            inputs.flag(code, affected)
            if affected[0, 0]:
                yield Notice(code, inputs.path(*condition.keys), _message(packed, condition, index, code))


def _message(packed: Packed, condition: Condition, index: int, code: str) -> str:
    trigger, gauge = packed.triggers[0, index], _gauge(packed, condition)
    when, side = condition.trigger.when, condition.trigger.side
    scale = packed.inputs.units(threshold_form(when).unit or "1")

    def shown(excess: float) -> str:
        value = trigger["threshold"] + trigger["sense"] * excess
        return scale.ascii(gauge.scale[0, 0] * (value - gauge.datum[0, 0]))

    if code == "trigger-at-start":
        return (
            f"{when} is {shown(trigger['excess_max'])} in the steady state, which is {side} {shown(0.0)} "
            f"already, so the event starts at {trigger['delay']:g} s. Check the threshold and its unit, "
            "or give the condition a time from which it is `armed`."
        )
    if code == "event-idle":
        return (
            f"Its condition is met at {trigger['met']:.6g} s, but the run ends within its delay. "
            "Lengthen simulation.duration."
        )
    if np.isinf(trigger["excess_max"]):
        return "The run ends before it is armed, or before the trip that it follows, so it does not happen."
    return (
        f"{when} never goes {side} {shown(0.0)}, so the event does not happen. "
        f"The nearest that it comes is {shown(trigger['excess_max'])}."
    )
