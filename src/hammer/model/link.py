"""What pipes, valves and pumps share, and what devices share."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from hammer.model.base import Model
from hammer.model.chainage import chainage_field
from hammer.model.compounds import Row
from hammer.model.faults import Fault
from hammer.model.scalars import REQUIRED, Id, field, number

SAME_PLACE = 1e-3  # m: devices nearer than this to each other, or to an end, share a node
_ONE_PLACE = (("node", "pipe"), ("node", "distance", "chainage"))


class Link(Model):
    nodes: tuple[str, str] = field(
        Row(**{"from": Id(), "to": Id()}), "Its two nodes. Flow from the first is positive.", REQUIRED
    )

    def _check(self) -> None:
        if self.nodes[0] == self.nodes[1]:
            raise Fault(f"joins {self.nodes[0]!r} to itself. Name two different nodes.", "nodes")


class NodeDevice(Model):
    """A device that stands on a node, or at a place along a pipe."""

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = _ONE_PLACE

    node: str | None = field(Id(), "The junction or tank it stands on.")
    pipe: str | None = field(Id(), "The pipe it stands on, in place of a node.")
    distance: float | None = number("m", "Its distance from the first node of that pipe.", ge=0)
    chainage: float | None = chainage_field("Its project chainage on that pipe, in place of a distance.")

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls.exclusive = tuple(dict.fromkeys((*_ONE_PLACE, *cls.exclusive)))

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        self._needs_one("node", "pipe")
        if self.pipe is not None:
            self._needs_one("distance", "chainage")
        return self

    def distance_in(self, case: Any) -> float:
        """How far along its `pipe` it stands, from the first node."""
        if self.chainage is None:
            return self.distance or 0.0
        return self.chainage - (case.pipes[self.pipe].chainage or 0.0)

    def node_in(self, case: Any) -> str:
        """Its node, or the nearer end of its pipe."""
        if self.node is not None:
            return self.node
        pipe = case.pipes[self.pipe]
        return pipe.nodes[2 * self.distance_in(case) > (pipe.length or case.defaults.length)]


Device = NodeDevice  # its name in release 0.1.0


class Throttled(NodeDevice):
    connection_diameter: float | None = number("m", "Bore of the connection to the node.", gt=0)
    inflow_loss: float = number("", "Loss coefficient on the connection's velocity, filling.", 0.0, ge=0)
    outflow_loss: float = number("", "Loss coefficient on the connection's velocity, emptying.", 0.0, ge=0)

    def _check(self) -> None:
        if self.inflow_loss or self.outflow_loss:
            self._needs("a loss coefficient", "connection_diameter")
