"""A case whose pipes are divided at the devices that stand along them. Only the engine sees it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from hammer.model.case import Case
from hammer.model.display import Units
from hammer.model.frozen import FrozenMap
from hammer.model.junction import Junction
from hammer.model.kinds import LINK_KINDS, NODE_KINDS, device_kinds
from hammer.model.link import SAME_PLACE, NodeDevice
from hammer.model.paths import format_path
from hammer.model.pipe import Pipe

Path = tuple[str, ...]
Points = list[tuple[float, float]]
V = TypeVar("V")

BEHIND_GATE = 0.01  # m: the stub between a pipe's own valve and a device at the same end
_PLACING_KEYS = ("length", "minor_loss", "chainage", "distance", "elevation")
_GATE_KEYS = ("opening", "check_valve")


class Part(NamedTuple):
    """The stretch of a pipe from `start` to `end`, as distances from its first node."""

    id: str
    start: float
    end: float


class Cut(NamedTuple):
    """The junction that is put into a pipe, and the path of the first device on it."""

    pipe: str
    distance: float
    device: Path


def on_pipes(case: Case) -> dict[Path, NodeDevice]:
    """By path, the devices that stand along a pipe."""
    return {
        (kind, name): device
        for kind in device_kinds()
        for name, device in getattr(case, kind).items()
        if getattr(device, "pipe", None) is not None
    }


def divide(case: Case) -> Division | None:
    """None if every device stands on a node."""
    devices = on_pipes(case)
    return Division(case, devices) if devices else None


class Division:
    """`case` is what a user would write to split the pipes by hand.

    The parts of a pipe follow one another in `case.pipes`, and the first keeps its id. The junctions of the
    `cuts` come last in `case.junctions`.
    """

    def __init__(self, written: Case, devices: Mapping[Path, NodeDevice]) -> None:
        self.written = written
        self.parts: dict[str, list[Part]] = {}
        self.cuts: dict[str, Cut] = {}
        self.kinds = {kind for kind, _ in devices}
        """The tables that hold a device along a pipe."""
        self._devices = devices
        self._junctions: dict[str, Junction] = {}
        self._taken = {name for kind in (*NODE_KINDS, *LINK_KINDS) for name in getattr(written, kind)}
        tables: dict[str, dict[str, Any]] = {kind: dict(getattr(written, kind)) for kind, _ in devices}
        for (kind, name), device in sorted(devices.items(), key=lambda item: item[1].distance_in(written)):
            place = {
                "node": self._node_for(device, (kind, name)),
                "pipe": None,
                "distance": None,
                "chainage": None,
            }
            tables[kind][name] = device.model_copy(update=place)
        divided = {cut.pipe for cut in self.cuts.values()}
        tables["pipes"] = {}
        for name, pipe in written.pipes.items():
            tables["pipes"] |= self._split(name, pipe) if name in divided else {name: pipe}
        tables["junctions"] = {**written.junctions, **self._junctions}
        self.whole = {part.id: name for name, parts in self.parts.items() for part in parts}
        """For each part, the id of its pipe."""
        changes = {kind: FrozenMap(table) for kind, table in tables.items()}
        self.case = written.model_copy(update=changes | self._record() | self._start())

    def locate(self, pipe: str, distance: float) -> tuple[str, float]:
        """The part that holds a place, and the distance along it. A cut counts to the part before it."""
        parts = self.parts.get(pipe)
        if parts is None:
            return pipe, distance
        part = parts[min(bisect_left([part.end for part in parts], distance), len(parts) - 1)]
        return part.id, distance - part.start

    def ids_in(self, pipe: str) -> list[str]:
        """The ids of a pipe's parts, or its own."""
        return [part.id for part in self.parts[pipe]] if pipe in self.parts else [pipe]

    def stretch(self, part: str) -> str:
        """A part in words, such as "the 40 m of pipes.main from chainage 1+200"."""
        pipe, units = self.whole[part], Units.of(self.written)
        _, start, end = next(each for each in self.parts[pipe] if each.id == part)
        origin = self.written.pipes[pipe].chainage
        place = units.along(start, None if origin is None else origin + start)
        return f"the {units.length.brief(end - start)} of {format_path(['pipes', pipe])} from {place}"

    def depends_on(self, path: Path) -> bool:
        """Whether the cuts or parts change with the number at this path."""
        if path[-1] not in _PLACING_KEYS:
            return False
        if path[0] in NODE_KINDS:
            return bool(self.parts)
        return (
            path[0] == "defaults"
            or path[:2] in self._devices
            or (path[0] == "pipes" and self._holds(path[1]))
        )

    def spread(self, varied: Mapping[Path, V]) -> dict[Path, V]:
        """The values that a batch gives to pipes, given to their parts."""
        found = dict(varied)
        for path, values in varied.items():
            if self.depends_on(path):
                raise ValueError(
                    f"{'.'.join(path)} moves a device along a pipe, and needs a case for each value"
                )
            if path[0] == "pipes" and path[2] not in (*_GATE_KEYS, "profile"):
                found |= {("pipes", part, *path[2:]): values for part in self.ids_in(path[1])}
            if path[0] == "pipes" and path[2] in Junction.model_fields:
                cuts = [name for name, cut in self.cuts.items() if cut.pipe == path[1]]
                found |= {("junctions", name, *path[2:]): values for name in cuts}
        return found

    def _holds(self, pipe: str) -> bool:
        return any(device.pipe == pipe for device in self._devices.values())

    def _length(self, pipe: Pipe) -> float:
        return pipe.length or self.written.defaults.length or 0.0

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return name

    def _node_for(self, device: NodeDevice, path: Path) -> str:
        """Devices come in order of distance."""
        case, name = self.written, str(device.pipe)
        pipe, distance = case.pipes[name], device.distance_in(case)
        length = self._length(pipe)
        for side, end in enumerate((0.0, length)):
            if abs(distance - end) < SAME_PLACE:
                tank = case.tanks.get(pipe.nodes[side])
                gated = side == 0 and (pipe.check_valve or pipe.opening is not None)
                if not (gated or (tank and (tank.shuts_when_full or tank.shuts_when_empty))):
                    return pipe.nodes[side]
                distance = abs(end - min(BEHIND_GATE, length / 4))
        for node, cut in self.cuts.items():
            if cut.pipe == name and abs(cut.distance - distance) < SAME_PLACE:
                return node
        node = self._unused(f"at {path[1]}")
        self.cuts[node] = Cut(name, distance, path)
        return node

    def _split(self, name: str, pipe: Pipe) -> dict[str, Pipe]:
        length, line = self._length(pipe), self.centre_line(pipe)
        cuts = sorted((cut.distance, node) for node, cut in self.cuts.items() if cut.pipe == name)
        shared = {key: value for key, value in pipe.given().items() if key in Junction.model_fields}
        for distance, node in cuts:
            self._junctions[node] = Junction.model_construct(elevation=_height(line, distance), **shared)
        minor_loss = self.minor_loss(pipe)
        stops, pieces = [(0.0, pipe.nodes[0]), *cuts, (length, pipe.nodes[1])], {}
        self.parts[name] = []
        for (start, first), (end, second) in pairwise(stops):
            part = self._unused(f"{name} after {self.cuts[first].device[1]}") if start else name
            keys: dict[str, Any] = {"check_valve": False, "opening": None} if start else {}
            keys |= {
                "nodes": (first, second),
                "length": end - start,
                "chainage": (pipe.chainage or 0.0) + start,
            }
            if minor_loss:  # the fittings are spread along a pipe, as its friction is
                keys["minor_loss"] = minor_loss * (end - start) / length
            if pipe.profile:
                keys["profile"] = part_profile(pipe.profile, line, start, end, length)
            pieces[part] = pipe.model_copy(update=keys)
            self.parts[name].append(Part(part, start, end))
        return pieces

    def minor_loss(self, pipe: Pipe) -> float | None:
        return self.written.defaults.minor_loss if pipe.minor_loss is None else pipe.minor_loss

    def centre_line(self, pipe: Pipe) -> Points:
        """The elevations along a whole pipe. Where its profile stops short, it runs straight to the node."""
        up, down = (_elevation(self.written, node) for node in pipe.nodes)
        length, points = self._length(pipe), list(pipe.profile or ())
        if not points or points[0][0] > 0:
            points.insert(0, (0.0, up))
        if points[-1][0] < length * (1 - 1e-6):
            points.append((length, down))
        return points

    def _record(self) -> dict[str, Any]:
        case, record = self.written, self.written.record
        changes = {
            "nodes": _all_ids(case, NODE_KINDS) if record.nodes is None else record.nodes,
            "links": _all_ids(case, LINK_KINDS) if record.links is None else record.links,
            "points": tuple(self.locate(*point) for point in record.points),
            "pipes": tuple(part for pipe in record.pipes for part in self.ids_in(pipe)),
        }
        return {"record": record.model_copy(update=changes)}

    def _start(self) -> dict[str, Any]:
        """The first guess of an imported model, along the parts too."""
        if not (start := self.written.start):
            return {}
        head, flow = dict(start.head), dict(start.flow)
        flow |= {part: flow[pipe] for part, pipe in self.whole.items() if pipe in flow}
        for node, cut in self.cuts.items():
            if (guess := self.guessed_head(cut.pipe, cut.distance)) is not None:
                head[node] = guess
        return {"start": start.model_copy(update={"head": FrozenMap(head), "flow": FrozenMap(flow)})}

    def guessed_head(self, name: str, distance: Any) -> Any:
        """That of an imported solution at one distance along a pipe, or at many; None if unknown."""
        start, pipe = self.written.start, self.written.pipes[name]
        if not start or not all(end in start.head for end in pipe.nodes):
            return None
        up, down = (start.head[end] for end in pipe.nodes)
        # A pipe with no flow may be shut, and then has the head beyond its gate.
        return up + (down - up) * (distance / self._length(pipe) if start.flow.get(name) else 1.0)


def part_profile(
    profile: Iterable[tuple[float, float]], line: Points, start: float, end: float, length: float
) -> tuple[tuple[float, float], ...]:
    """The stretch of a pipe's profile between two distances. `line` is its whole centre line."""
    points = {x: _height(line, x) for x in (start, end) if 0 < x < length}
    points |= {x: z for x, z in profile if start <= x and (x <= end or end == length)}
    return tuple((x - start, z) for x, z in sorted(points.items()))


def lumped_stretches(division: Division, lumped: Iterable[bool]) -> str:
    """The end of the warning `lumped`, for pipes of which only some parts are. `lumped` is by part."""
    parts = [name for name, flag in zip(division.case.pipes, lumped, strict=True) if flag]
    partly = [x for x in parts if x in division.whole and {*division.ids_in(division.whole[x])} - {*parts}]
    if not partly:
        return ""
    more = f" and {len(partly) - 3} more" * (len(partly) > 3)
    return f" Only a stretch beside a device is lumped: {', '.join(map(division.stretch, partly[:3]))}{more}."


def _all_ids(case: Case, kinds: Collection[str]) -> tuple[str, ...]:
    return tuple(name for kind in kinds for name in getattr(case, kind))


def _height(line: Points, distance: float) -> float:
    after = min(max(bisect_left(line, (distance,)), 1), len(line) - 1)
    (x0, z0), (x1, z1) = line[after - 1], line[after]
    return z1 if distance >= x1 else z0 + (z1 - z0) * (distance - x0) / (x1 - x0)


def _elevation(case: Case, node: str) -> float:
    """That of a node: its own, or else that at which a profile meets it, or else 0."""
    own = next(getattr(case, kind)[node] for kind in NODE_KINDS if node in getattr(case, kind)).elevation
    if own is not None:
        return float(own)
    for pipe in case.pipes.values():
        if pipe.profile and node in pipe.nodes:
            side = pipe.nodes.index(node)
            distance, height = pipe.profile[-side]
            if abs(distance - side * (pipe.length or case.defaults.length or 0.0)) <= 1e-6 * distance:
                return height
    return 0.0
