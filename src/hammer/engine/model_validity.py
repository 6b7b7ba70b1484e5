"""Whether a run is slow enough for a model without waves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hammer.engine.inputs import Array, otherwise
from hammer.engine.packed import Packed
from hammer.engine.time_step import event_scales, swing_periods
from hammer.errors import Notice
from hammer.model.graphs import shortest_paths

SLOW_EVENT = 5  # a model without waves needs events to last this many round trips of a wave
USUAL_WAVE_SPEED = 1000.0
STEPS_IN_SWING = 20  # with fewer, such a model damps a swing by over 1% a period
SUDDEN_FLOW = 2  # round trips: the fastest moment of a change may be quicker than the whole event
NOTABLE_HEAD = 1.0  # m
FEW_NODES = 30  # a network of no more is not worth importing SciPy for


def warn_of_coarse_swings(packed: Packed, time_step: Array) -> None:
    for where, period in swing_periods(packed).items():
        if (coarse := period < STEPS_IN_SWING * time_step).any():
            packed.inputs.notice(
                "swing-unresolved",
                where,
                f"It swings in about {period.min():.3g} s, which this step damps. Shorten it.",
                coarse,
            )


def warn_of_fast_events(packed: Packed) -> None:
    scales = event_scales(packed)
    if packed.model_name == "quasi-steady":
        for kind in (each.name for each in packed.network.kinds if each.swing):
            packed.inputs.warn(
                "too-fast-for-model",
                np.ones(len(packed.inputs.ids(kind)), dtype=bool),
                packed.inputs.namer(kind),
                'Without inertia it cannot swing, so its extremes are too mild. Use model = "rigid".',
            )
    if not scales:
        return
    pipes = packed.network.pipes
    round_trip = _round_trip(packed)
    needed, why = SLOW_EVENT * round_trip, f"a wave's round trip takes {round_trip[0, 0]:.3g} s"
    if packed.model_name == "quasi-steady" and packed.steady:
        # The water starting time, L·V/gH, against the spread of heads that drives the flow.
        momentum = _farthest(packed, np.abs(packed.steady.flow("pipes")) * pipes.inertia)
        heads = packed.heads[:, : packed.topology.datum]
        drive = np.maximum(np.ptp(heads, axis=1), (heads - packed.topology.elevation[:, :-1]).max(axis=1))
        starting = momentum / np.maximum(drive, 1e-9)[:, None]
        if starting[0, 0] > round_trip[0, 0]:
            why = f"the water takes {starting[0, 0]:.3g} s to start"
        needed = np.maximum(needed, SLOW_EVENT * starting)
    for where, scale in scales.items():
        if (scale < needed).any():
            packed.inputs.notice(
                "too-fast-for-model",
                where,
                f"It changes in {scale.min():.3g} s while {why}, which is too fast for the "
                f'{packed.model_name} model: pressures may be far off. Use model = "elastic".',
                scale < needed,
            )


def _round_trip(packed: Packed) -> Array:
    pipes = packed.network.pipes
    return 2 * _farthest(packed, pipes.length / otherwise(pipes.wave_speed, USUAL_WAVE_SPEED))


def sudden_flow_notices(packed: Packed) -> Iterator[Notice]:
    """After a run without waves: a slam, a collapse or the end of a stroke outpaces any schedule."""
    if packed.model_name == "elastic" or "pipes" not in packed.groups:
        return
    columns, pipes = packed.groups["pipes"].parts, packed.network.pipes
    heads = pipes.inertia * columns["acceleration_max"]
    head, round_trip = _farthest(packed, heads), _round_trip(packed)
    sudden = head > NOTABLE_HEAD
    why = f"fast enough to need {packed.inputs.units.length.brief(head[0, 0], 3)} of head, which is left out"
    if packed.model_name == "rigid":
        momentum = _farthest(packed, pipes.inertia * (columns["flow_max"] - columns["flow_min"]))
        time = momentum / np.maximum(head, NOTABLE_HEAD)
        sudden = sudden & (time < SUDDEN_FLOW * round_trip)
        why = f"within {time[0, 0]:.3g} s, while a wave's round trip takes {round_trip[0, 0]:.3g} s"
    packed.inputs.flag("too-fast-for-model", sudden)
    if sudden[0, 0] and all(notice.code != "too-fast-for-model" for notice in packed.inputs.notices):
        yield Notice(
            "too-fast-for-model",
            pipes.path(int(heads[0].argmax())),
            f'Its flow changes {why}: pressures may be far off. Use model = "elastic".',
        )


def _farthest(packed: Packed, costs: Array) -> Array:
    """The highest cost, over pipes, of the cheapest way from any node through a pipe to a free surface."""
    topology = packed.topology
    if max(len(costs), FEW_NODES) < topology.datum:
        return np.array([[_search_outward(packed, row)] for row in costs])
    # A small network, or many scenarios: Bellman-Ford relaxes each link for all of them at once.
    costs = np.nan_to_num(costs.T)
    reached = np.full((topology.datum, costs.shape[1]), np.inf)
    reached[: topology.tanks.stop] = 0.0
    before = None
    while not np.array_equal(before, reached):  # type: ignore[arg-type]
        before = reached.copy()
        for kind, ends in topology.ends.items():
            for index, nodes in enumerate(ends.T):
                cost = costs[index] if kind == "pipes" else 0.0
                reached[nodes] = np.minimum(reached[nodes], reached[nodes[::-1]] + cost)
    return (reached[topology.ends["pipes"]].min(axis=0) + costs).max(axis=0, initial=0.0)[:, None]


def _search_outward(packed: Packed, costs: Array) -> float:
    """`_farthest` for one scenario, by Dijkstra's search."""
    topology = packed.topology
    edges = []
    for kind, (ups, downs) in topology.ends.items():
        weights = np.nan_to_num(costs).tolist() if kind == "pipes" else [0.0] * len(ups)
        for up, down, cost in zip(ups.tolist(), downs.tolist(), weights, strict=True):
            edges += [(up, down, cost), (down, up, cost)]
    reached, _ = shortest_paths(topology.datum, edges, range(topology.tanks.stop))
    return float((reached[topology.ends["pipes"]].min(axis=0) + costs).max(initial=0.0))
