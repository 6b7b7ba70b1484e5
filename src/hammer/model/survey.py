"""A pipe's profile from a survey, which also gives its chainage, its length and the levels of its ends."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from hammer.files.readers import readers
from hammer.model.amounts import amount
from hammer.model.base import Provisional
from hammer.model.chainage import STATION, Chainage
from hammer.model.compounds import ColumnTable, Items, Row
from hammer.model.faults import Fault, under
from hammer.model.scalars import Number

Point = tuple[float, float]
SAME_CHAINAGE = 1e-3  # m


class Surveyed(tuple[Point, ...]):
    """A profile that came from a survey, with the values that it gave to the keys that its pipe lacked."""

    implied: Mapping[str, float]


class PipeProfile(ColumnTable):
    """Rows of distance and elevation; or a survey, from a file or as columns."""

    def __init__(self) -> None:
        super().__init__(Row(distance=Number("m", ge=0), elevation=Number("m")), 1, rising=True)

    def layouts(self) -> list[dict[str, Number]]:
        return [{along: Chainage(), "elevation": Number("m")} for along in ("chainage", "distance")]

    def from_file(self, source: Any) -> dict[str, list[float]]:
        return readers().read_survey(source)

    def read(self, value: Any) -> tuple[Any, ...]:
        return value if isinstance(value, Surveyed) else super().read(value)

    def as_columns(self, value: Any) -> Mapping[str, Any] | None:
        if isinstance(value, list | tuple) and any(map(_is_at_station, value)):
            rows = Items(Row(chainage=Chainage(), elevation=Number("m"))).read(value)
            value = dict(zip(("chainage", "elevation"), zip(*rows, strict=True), strict=True))
        return super().as_columns(value)

    def provisional(self, keys: Mapping[str, Any]) -> list[str]:
        implied = getattr(keys.get(self.key), "implied", {})
        return [key for key, value in implied.items() if keys.get(key) == value]

    def completed(self, columns: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
        start, length = (_given(keys, key) for key in ("chainage", "length"))
        points = list(zip(columns.get("chainage") or columns["distance"], columns["elevation"], strict=True))
        with under(self.key):
            points = _rising(points, start)
            first, last = points[0][0], points[-1][0]
            # Distances that do not begin at 0, and do not fit the pipe as they are, are chainages too.
            from_node = "distance" in columns and (
                first == 0 or (length is not None and first > 0 and last <= length and first != start)
            )
            origin = 0.0 if from_node else first if start is None else start
            _check_reach(first, last, origin, length, is_part=start is not None and not from_node)
        span = round(last - origin, 7)
        profile = Surveyed(_between([(round(x - origin, 7), z) for x, z in points], length or span))
        profile.implied = {"length": span} if length is None else {}
        if start is None and (origin or keys.get("chainage") is not None or "chainage" in columns):
            profile.implied |= {"chainage": origin}
        return {**keys, self.key: profile, **profile.implied}

    def summary(self) -> str:
        return f"list of {self.item.summary()}; or a survey in a file"


def _is_at_station(row: Any) -> bool:
    return isinstance(row, list | tuple) and bool(
        row and isinstance(row[0], str) and STATION.fullmatch(row[0])
    )


def _given(keys: Mapping[str, Any], key: str) -> float | None:
    if keys.get(key) is None or isinstance(keys[key], Provisional):
        return None
    with under(key):
        return (Chainage() if key == "chainage" else Number("m", gt=0)).read(keys[key])


def _rising(points: list[Point], start: float | None) -> list[Point]:
    """The points in rising order, once each."""
    points = points[:1] + [point for before, point in pairwise(points) if point != before]
    if len(points) < 2:
        raise Fault("has one point. Give at least two.")
    falls = points[-1][0] < points[0][0]
    for (before, _), (after, _) in pairwise(points):
        if abs(after - before) < 1e-6:
            raise Fault(f"has two elevations at {amount(after, 'm')}. Part them slightly, for a riser.")
        if (after < before) != falls:
            raise Fault(f"has {amount(after, 'm')} after {amount(before, 'm')}. Give its points in order.")
    if falls and (start is None or start >= points[0][0] - SAME_CHAINAGE):
        high, low = amount(points[0][0], "m"), amount(points[-1][0], "m")
        raise Fault(
            f"runs from {high} down to {low}, but chainage must rise from a pipe's first node. "
            f'Name the lower end\'s node first, and give chainage = "{low}".'
        )
    return points[::-1] if falls else points


def _check_reach(first: float, last: float, start: float, length: float | None, is_part: bool) -> None:
    covers = f"runs from {amount(first, 'm')} to {amount(last, 'm')}"
    if start >= last or start + (length or SAME_CHAINAGE) < first:
        raise Fault(
            f"{covers}, but the pipe begins at {amount(start, 'm')}. Correct its chainage, or leave it out."
        )
    if length is not None and not is_part and last > start + length + SAME_CHAINAGE:
        raise Fault(
            f"{covers}, beyond the end of a pipe of {amount(length, 'm')}. Leave the length out; or, to "
            'take part of a survey with the heading "chainage", give the pipe its chainage too.'
        )


def _between(points: Sequence[Point], length: float) -> list[Point]:
    """The part of a survey from 0 to `length`, with a point at each place where it is cut."""
    places = [x for x, _ in points]
    low, high = bisect_left(places, 0.0), bisect_right(places, length)

    def cut(after: int, at: float) -> list[Point]:
        if not 0 < after < len(points) or at in places[after - 1 : after + 1]:
            return []
        (x0, z0), (x1, z1) = points[after - 1 : after + 1]
        return [(at, z0 + (z1 - z0) * (at - x0) / (x1 - x0))]

    return [*cut(low, 0.0), *points[low:high], *cut(high, length)]


def is_survey(pipe: Any) -> bool:
    """Whether a pipe, or the keys of one, may have its profile from a survey."""
    profile = pipe.get("profile") if isinstance(pipe, dict) else getattr(pipe, "profile", None)
    return profile is not None and type(profile) is not tuple


def end_levels(pipe: Any) -> dict[str, float]:
    """The elevation of each node of a pipe that its survey reaches."""
    if not isinstance(pipe.profile, Surveyed):
        return {}
    ends = zip(pipe.nodes, (0.0, pipe.length), (pipe.profile[0], pipe.profile[-1]), strict=True)
    return {node: level for node, at, (distance, level) in ends if abs(distance - at) <= SAME_CHAINAGE}


def with_surveys(content: dict[str, Any], case: Any) -> None:
    """Put surveys back into the plain keys of a case, so that another may still change what they imply."""
    for name, pipe in case.pipes.items():
        keys = content["pipes"][name]
        implied = "profile" in keys and getattr(pipe.profile, "implied", None)
        if implied and all(keys.get(key) == value for key, value in implied.items()):
            along = "distance" if pipe.chainage is None else "chainage"
            places, levels = zip(*pipe.profile, strict=True)
            keys["profile"] = {along: [(pipe.chainage or 0.0) + x for x in places], "elevation": list(levels)}
            content["pipes"][name] = {key: value for key, value in keys.items() if key not in implied}
            for node in case.junctions.keys() & set(pipe.nodes):
                content["junctions"][node]["elevation"] = case.junctions[node].elevation
