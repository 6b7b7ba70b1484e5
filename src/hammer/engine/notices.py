"""The warnings that the elements give after a run."""

from __future__ import annotations

from collections.abc import Iterator

from hammer.engine import departures, triggers
from hammer.engine.elements import check_valve
from hammer.engine.model_validity import sudden_flow_notices
from hammer.engine.plan import Plan
from hammer.errors import Notice


def notices_after(plan: Plan, finished: bool = True) -> Iterator[Notice]:
    """Those of the first scenario. In a batch, going through them also flags the scenarios of each."""
    packed = plan.packed
    yield from sudden_flow_notices(packed)
    for kind in plan.network.kinds:
        yield from kind.notices(packed) if kind.notices else ()
    yield from check_valve.notices(packed)
    if finished:
        yield from triggers.notices(packed) if packed.waiting else ()
        yield from departures.notices(plan)
