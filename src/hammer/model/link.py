"""What pipes, valves and pumps share, and what devices share."""

from hammer.model.base import Model
from hammer.model.compounds import Row
from hammer.model.faults import Fault
from hammer.model.scalars import REQUIRED, Id, field, number


class Link(Model):
    nodes: tuple[str, str] = field(
        Row(**{"from": Id(), "to": Id()}), "Its two nodes. Flow from the first is positive.", REQUIRED
    )

    def _check(self) -> None:
        if self.nodes[0] == self.nodes[1]:
            raise Fault(f"joins {self.nodes[0]!r} to itself. Name two different nodes.", "nodes")


class NodeDevice(Model):
    node: str = field(Id(), "The junction or tank it stands on.", REQUIRED)

    def node_in(self, case: object) -> str:
        """The node at which it is drawn."""
        return self.node


Device = NodeDevice  # its name in release 0.1.0


class Throttled(NodeDevice):
    connection_diameter: float | None = number("m", "Bore of the connection to the node.", gt=0)
    inflow_loss: float = number("", "Loss coefficient on the connection's velocity, filling.", 0.0, ge=0)
    outflow_loss: float = number("", "Loss coefficient on the connection's velocity, emptying.", 0.0, ge=0)

    def _check(self) -> None:
        if self.inflow_loss or self.outflow_loss:
            self._needs("a loss coefficient", "connection_diameter")
