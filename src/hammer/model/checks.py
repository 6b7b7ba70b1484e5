"""Rules that span several elements of a case."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from hammer.model.base import Model, forms
from hammer.model.device_checks import check_devices
from hammer.model.faults import Fault, under
from hammer.model.graphs import reachable
from hammer.model.ids import check_id, unique_ids
from hammer.model.kinds import LINK_KINDS, NODE_KINDS, device_kinds, element_kinds
from hammer.model.pipe_checks import check_distance, check_pipe
from hammer.model.schedule import Ramp, Scheduled, trigger_of
from hammer.model.trigger import Moment, Trigger, watched_in

if TYPE_CHECKING:
    from hammer.model.case import Case


def check_case(case: Case, previous: Case | None = None) -> None:
    """Raise the first `Fault`. What the case shares with a valid `previous` one is not checked again."""
    rewired = previous is None or not _same_layout(case, previous)
    if rewired:
        _check_layout(case)
    same_defaults = previous if previous and previous.defaults == case.defaults else None
    for name, pipe in _changed(case, same_defaults, "pipes"):
        check_pipe(case, name, pipe, previous)
    check_devices(case)
    for name, leg in case.forces.items():
        check_id(case, leg.pipe, ("pipes",), "forces", name, "pipe")
        with under("forces", name):
            leg.check_bends(case)
    _check_triggers(case, None if rewired else previous)
    _check_record(case)
    if rewired or (previous and case.profiles is not previous.profiles):
        _check_routes(case)
    if rewired or (previous and case.coordinates is not previous.coordinates):
        for node in case.coordinates:
            check_id(case, node, NODE_KINDS, "coordinates", node)
    if case.simulation.start_time and case.network is None:
        raise Fault(
            "is a clock time in an EPANET model, and there is none. Remove it.", "simulation", "start_time"
        )


def _changed(case: Case, previous: Case | None, kind: str) -> Iterable[tuple[str, Any]]:
    new, old = getattr(case, kind), getattr(previous, kind, {})
    return () if new is old else [(name, item) for name, item in new.items() if item is not old.get(name)]


def _same_layout(case: Case, previous: Case) -> bool:
    for kind in (*NODE_KINDS, *LINK_KINDS):
        new, old = getattr(case, kind), getattr(previous, kind)
        if new is not old and new.keys() != old.keys():
            return False
    return all(
        link.nodes == getattr(previous, kind)[name].nodes
        for kind in LINK_KINDS
        for name, link in _changed(case, previous, kind)
    )


def _ends(case: Case) -> Iterator[tuple[str, str]]:
    return (link.nodes for kind in LINK_KINDS for link in getattr(case, kind).values())


def _check_layout(case: Case) -> None:
    nodes = unique_ids(case, NODE_KINDS)
    if not unique_ids(case, LINK_KINDS):
        raise Fault("there is no pipe, valve or pump. Add one, as in [pipes.main].")
    for kind in LINK_KINDS:
        for name, link in getattr(case, kind).items():
            for node in link.nodes:
                if node not in nodes:
                    check_id(case, node, NODE_KINDS, kind, name, "nodes")
    fed = reachable([*case.reservoirs, *case.tanks], _ends(case))
    for name in case.junctions:
        if name not in fed:
            raise Fault(
                "is in a part with no reservoir or tank, so nothing sets its head. Link it to one.",
                "junctions",
                name,
            )


@cache
def _timed_keys(model: type[Model]) -> list[str]:
    return [key for key, form in forms(model).items() if isinstance(form, Scheduled | Moment)]


def _check_triggers(case: Case, previous: Case | None) -> None:
    unlinked = (*device_kinds(), "forces")
    if previous and any(getattr(previous, k).keys() - getattr(case, k).keys() for k in unlinked):
        previous = None  # what a trigger watches may be gone
    for kind in element_kinds():
        for name, element in _changed(case, previous, kind):
            model: type = type(element)
            for key in _timed_keys(model):
                value = element.__dict__[key]
                if value is None or type(value) is float:
                    continue
                if isinstance(value, Trigger):
                    with under(kind, name, key, "when"):
                        watched_in(case, value)
                elif trigger := trigger_of(value):
                    with under(kind, name, key, "start" if isinstance(value, Ramp) else "after", "when"):
                        watched_in(case, trigger)


def _check_record(case: Case) -> None:
    for key, kinds in (("nodes", NODE_KINDS), ("links", LINK_KINDS), ("pipes", ("pipes",))):
        for name in getattr(case.record, key) or ():
            check_id(case, name, kinds, "record", key)
    for name, distance in case.record.points:
        check_id(case, name, ("pipes",), "record", "points")
        check_distance(case, name, distance, "record", "points")


def _check_routes(case: Case) -> None:
    joined = set(_ends(case)) if case.profiles else set()
    for name, profile in case.profiles.items():
        for node in profile.nodes:
            check_id(case, node, NODE_KINDS, "profiles", name, "nodes")
        for first, second in pairwise(profile.nodes):
            if (first, second) not in joined and (second, first) not in joined:
                message = f"no link joins {first!r} to {second!r}. List every node along the route."
                raise Fault(message, "profiles", name, "nodes")
