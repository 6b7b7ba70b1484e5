"""What an imported case keeps of its EPANET model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hammer.errors import Notice
from hammer.model.base import Form, Model
from hammer.model.compounds import Items, Keyed, Row
from hammer.model.faults import Fault
from hammer.model.frozen import FrozenMap
from hammer.model.scalars import Number, Text, field

Change = tuple[tuple[str, ...], Any]


class Start(Model):
    """A first guess for the steady state. It need not cover every element."""

    head: Mapping[str, float] = field(Keyed(Number("m")), "Head at each node.", FrozenMap)
    flow: Mapping[str, float] = field(Keyed(Number("m3/s")), "Flow in each link.", FrozenMap)


class Patch(NamedTuple):
    """Changes made together, and the folder to which the file names among them are relative."""

    changes: tuple[Change, ...]
    folder: Path
    most_matches: int | None = 0  # of each id with a `*`: None for all of them, and 0 takes it as it is


class Premise(NamedTuple):
    """That a node's head, the size of a link's flow, or the time in the run is above a value, or below it."""

    quantity: Literal["head", "flow", "time"]
    id: str
    above: bool
    value: float


class Control(NamedTuple):
    """An EPANET control or rule that would change `link`, once each clause has a true premise.

    That of an ELSE is `negated`: it acts once they no longer have.
    """

    label: str
    link: str
    clauses: tuple[tuple[Premise, ...], ...]
    negated: bool = False


class Origin(NamedTuple):
    """An EPANET model and the patches made to it since: enough to import it again at another time."""

    name: str
    text: str
    patches: tuple[Patch, ...] = ()
    controls: tuple[Control, ...] = ()  # a run does not apply them, but tells when one would have acted


class OriginForm(Form):
    def read(self, value: Any) -> Origin:
        if not isinstance(value, Origin):
            raise Fault("is set by the importer. Remove it.")
        return value


class Notices(Items):
    def __init__(self) -> None:
        super().__init__(Row(code=Text(), where=Text(), message=Text()))

    def read(self, value: Any) -> tuple[Notice, ...]:
        return tuple(Notice(*row) for row in super().read(value))
