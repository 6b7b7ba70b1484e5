"""What an engineer would work out by hand before trusting a run."""

from __future__ import annotations

from typing import Any

import numpy as np

from hammer.model import Case
from hammer.model.division import divide
from hammer.runs.steady_state import SteadyState, steady
from hammer.theory._event_estimates import EventEstimates
from hammer.theory._plain_lines import MAX_EVENTS
from hammer.theory._tank_estimates import TankEstimates


def estimates(case: Case, state: SteadyState | None = None) -> dict[str, Any]:
    """Hand estimates as plain JSON data, in SI. A figure that does not apply, or lacks data, is None.

    `events` has an entry for each side of each event where pipes meet it, for the first 20 events;
    `events_omitted` counts the rest. `tanks` has one for each surge tank and air vessel, whose `node` is
    None if it stands along a pipe; as the `surface` of an event, such a device goes by its path. An entry
    whose `caveat` is not None says there why its figures are no estimate of the case's extremes.

    Parameters
    ----------
    case : Case
        The network and its events.
    state : SteadyState, optional
        The steady state of the case, if it is already known.

    Returns
    -------
    dict
        The figures in SI, with heads in m and times in s.
    """
    with np.errstate(all="ignore"):
        written = case
        if division := divide(case):  # the hand methods too need a node at each device
            case, state = division.case, None
        state = state or steady(case)
        hand = EventEstimates(case, state, written)
        events, tanks = [hand.entry(side) for side in hand.all_sides], TankEstimates(case, state).tanks()
    cuts = division.cuts if division else {}
    for tank in tanks:
        if tank["node"] in cuts:
            tank["node"] = None
    for entry in (*events, *tanks):
        if entry["surface"] in cuts:
            at = (path for path, node in hand.cushions.items() if node == entry["surface"])
            entry["surface"] = next(at)
    return {"events": events, "events_omitted": len(hand.flow_events[MAX_EVENTS:]), "tanks": tanks}
