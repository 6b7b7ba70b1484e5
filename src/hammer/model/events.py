"""What changes during a run: every schedule, trip and restart of a case."""

import math
from functools import cache
from typing import NamedTuple

from hammer.model.base import forms
from hammer.model.case import Case, element_model
from hammer.model.kinds import LINK_KINDS, NODE_KINDS, device_kinds
from hammer.model.paths import format_path
from hammer.model.schedule import Ramp, Schedule, Scheduled, Sine, Table, trigger_of
from hammer.model.trigger import Trigger


@cache
def scheduled_keys(kind: str) -> tuple[str, ...]:
    """The keys of a kind of element that may follow a schedule."""
    return tuple(key for key, form in forms(element_model(kind)).items() if isinstance(form, Scheduled))


class Event(NamedTuple):
    """The `key` of element `id` in table `kind` changes. A trip or restart has no `schedule`.

    If it waits for a `trigger`, its `start` is infinite.
    """

    kind: str
    id: str
    key: str
    start: float
    schedule: Ramp | Table | Sine | None
    trigger: Trigger | None = None

    @property
    def path(self) -> str:
        return format_path((self.kind, self.id, self.key))

    def nodes_in(self, case: Case) -> tuple[str, ...]:
        """Where it acts: at a node, at both ends of a link, or at the node nearest to a device."""
        if self.kind in NODE_KINDS:
            return (self.id,)
        element = getattr(case, self.kind)[self.id]
        return element.nodes if self.kind in LINK_KINDS else (element.node_in(case),)

    def span(self, met: float | None = None) -> tuple[float, float]:
        """When it starts and stops changing, given when any trigger was `met`; infinite if that never was."""
        if self.trigger is None or met is None:
            return changing_span(self.schedule) or (self.start, self.start)
        origin = met + self.trigger.delay
        if isinstance(self.schedule, Table):
            first, last = moving_times(self.schedule) or (0.0, 0.0)
            return origin + first, origin + last
        return origin, origin + (self.schedule.duration if isinstance(self.schedule, Ramp) else 0.0)


def find_events(case: Case) -> list[Event]:
    """The events of a case, earliest first, and then those that wait for a condition."""
    events = [
        Event(kind, name, key, math.inf, None, time)
        if isinstance(time, Trigger)
        else Event(kind, name, key, time, None)
        for kind, key in (("pumps", "trip_time"), ("pumps", "restart_time"), ("turbines", "trip_time"))
        for name, machine in getattr(case, kind).items()
        if (time := getattr(machine, key)) is not None
    ]
    for kind in (*reversed(LINK_KINDS), *reversed(NODE_KINDS), *device_kinds()):
        keys = scheduled_keys(kind)
        for name, element in getattr(case, kind).items():
            for key in keys:
                if span := changing_span(schedule := getattr(element, key)):
                    events.append(Event(kind, name, key, span[0], schedule, trigger_of(schedule)))
    return sorted(events, key=lambda event: event.start)


def changing_span(schedule: Schedule | None) -> tuple[float, float] | None:
    """The times at which a schedule starts and stops changing; None if it never does.

    Both are infinite if it waits for a condition.
    """
    if isinstance(schedule, Ramp) and schedule.initial != schedule.final:
        start = math.inf if isinstance(schedule.start, Trigger) else schedule.start
        return start, start + schedule.duration
    if isinstance(schedule, Sine) and schedule.amplitude:
        return 0.0, float("inf")
    if isinstance(schedule, Table) and (span := moving_times(schedule)):
        return (math.inf, math.inf) if schedule.after else span
    return None


def moving_times(table: Table) -> tuple[float, float] | None:
    """Those of its own times at which a table starts and stops changing."""
    times, values = table.times, table.values
    moving = [i for i in range(1, len(times)) if values[i] != values[i - 1] and times[i] > 0]
    return (max(times[moving[0] - 1], 0.0), times[moving[-1]]) if moving else None
