"""Where one run breaches its limits, or comes closer to them than its error."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from hammer.engine.packed import Packed
from hammer.errors import Notice
from hammer.model import Case
from hammer.results.assessment import HeadLimits, within_error
from hammer.results.points import NodesAndCells, describe, summarised


def has_limits(case: Case) -> bool:
    rated = case.defaults.rating or any(pipe.rating for pipe in case.pipes.values())
    return bool(rated) or case.limits.min_pressure is not None


def limits_of(packed: Packed) -> HeadLimits:
    inputs = packed.inputs
    rating, least = packed.network.pipes.number("rating"), inputs.scalar("limits", "min_pressure")
    return HeadLimits(rating / inputs.specific_weight, least / inputs.specific_weight)


def breaches(places: NodesAndCells, allowance: float = 0.0) -> list[dict[str, Any]]:
    """Each pipe above its rating, and each node or pipe below the least pressure allowed.

    `limit`, `pressure_head` and the negative `margin` are in metres of the liquid. An `allowance`
    tightens every limit by that much.
    """
    if not has_limits(places.inputs.case):
        return []
    rating, least = limits_of(places.packed)
    rating, least = rating - allowance, least + allowance
    found = []
    if not np.isnan(rating).all():
        found += [{"kind": "rating", **point} for point in places.worst("max", np.nan, rating)]
    if not np.isnan(least).all():
        # The pressure at a free surface is not the pipework's concern.
        node_limit = np.where(
            np.arange(len(places.nodes)) < places.topology.junctions.start, np.nan, least[0]
        )
        found += [{"kind": "min_pressure", **point} for point in places.worst("min", node_limit, least)]
    for breach in found:
        breach["limit"] = breach["pressure_head"] + breach["margin"] * (
            1 if breach["kind"] == "rating" else -1
        )
    return found


def close_calls(places: NodesAndCells, error: float) -> Iterator[Notice]:
    """A warning if the least margin to any limit is smaller than the error of the extremes."""
    points = sorted(breaches(places, error), key=lambda point: point["margin"])
    if points and within_error(margin := points[0]["margin"] + error, np.array(error)):
        limit = "its rating" if points[0]["kind"] == "rating" else "the least allowed"
        yield summarised(
            "limit-within-error",
            points,
            f"The pressure head comes within {max(margin, 0):.3g} m of {limit}{describe(points[0])}, and the "
            f"error of the extremes is {error:.3g} m. Widen the margin, or lower simulation.tolerance.",
        )


def breach_notices(breached: list[dict[str, Any]]) -> Iterator[Notice]:
    for kind, word in (("rating", "above its rating"), ("min_pressure", "below the least allowed")):
        if points := [breach for breach in breached if breach["kind"] == kind]:
            worst = points[0]
            yield summarised(
                "limit-breached",
                points,
                f"The pressure head is {-worst['margin']:.4g} m {word}{describe(worst)} "
                f"at {worst['time']:.6g} s.",
            )
