"""Rules for a pipe that depend on the rest of its case."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hammer.model.amounts import amount
from hammer.model.faults import Fault
from hammer.model.pipe import FRICTION_KEYS, Pipe

if TYPE_CHECKING:
    from hammer.model.case import Case


def off_pipe(name: str, place: float, first: float, length: float, *path: str) -> Fault:
    """`place` is a distance or a chainage, and `first` is that of the pipe's first node."""
    span = f"{amount(first, 'm')} and {amount(first + length, 'm')}"
    return Fault(f"{amount(place, 'm')} is off pipe {name!r}. Keep between {span}.", *path)


def check_distance(case: Case, name: str, distance: float, *path: str) -> None:
    length = case.pipes[name].length or case.defaults.length or 0.0
    if distance > length * (1 + 1e-9):
        given, most = amount(distance, "m"), amount(length, "m")
        raise Fault(f"{given} is beyond the end of pipe {name!r}. Keep within {most}.", *path)


def check_pipe(case: Case, name: str, pipe: Pipe, previous: Case | None) -> None:
    defaults = case.defaults
    diameter = pipe.diameter or defaults.diameter
    if not diameter or not (pipe.length or defaults.length):
        key = "length" if diameter else "diameter"
        raise Fault("is missing. Add it here or under [defaults].", "pipes", name, key)
    if pipe.profile:
        check_distance(case, name, pipe.profile[-1][0], "pipes", name, "profile")
    roughness = pipe.roughness
    if defaults.roughness and all(getattr(pipe, key) is None for key in FRICTION_KEYS):
        roughness = defaults.roughness
    if roughness and roughness >= diameter:
        # EPANET models hold placeholder pipes finer than their roughness, which may stay as they are.
        before = previous.pipes.get(name) if previous else pipe
        if pipe.roughness_formula == "swamee-jain" and before and before.roughness == roughness:
            return
        raise Fault(
            f"{amount(roughness, 'm', 'roughness')} is as large as the bore. "
            f'A bare number is in metres: write "{roughness:g} mm", or give another unit.',
            "pipes",
            name,
            "roughness",
        )
