"""Rules for where devices stand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hammer.model.faults import Fault
from hammer.model.ids import check_id, unique_ids
from hammer.model.kinds import device_kinds
from hammer.model.link import SAME_PLACE, NodeDevice
from hammer.model.pipe_checks import off_pipe

if TYPE_CHECKING:
    from hammer.model.case import Case


def check_devices(case: Case) -> None:
    unique_ids(case, device_kinds())
    for kind in device_kinds():
        for name, device in getattr(case, kind).items():
            if not hasattr(device, "node"):
                check_id(case, device.pump, ("pumps",), kind, name, "pump")
            elif device.pipe is not None:
                check_id(case, device.pipe, ("pipes",), kind, name, "pipe")
                _check_on_pipe(case, device, kind, name)
            else:
                check_node_of_device(case, device.node, kind, name, "node")


def check_node_of_device(case: Case, node: str, *path: str) -> None:
    if node in case.reservoirs:
        raise Fault(f"{node!r} is a reservoir, where it would do nothing. Put it on a junction.", *path)
    check_id(case, node, ("junctions", "tanks"), *path)


def _check_on_pipe(case: Case, device: NodeDevice, *path: str) -> None:
    pipe = case.pipes[str(device.pipe)]
    length = pipe.length or case.defaults.length or 0.0
    if not -1e-9 * length <= device.distance_in(case) <= length * (1 + 1e-9):
        key, first = ("distance", 0.0) if device.chainage is None else ("chainage", pipe.chainage or 0.0)
        raise off_pipe(str(device.pipe), getattr(device, key), first, length, *path, key)
    for node, end in zip(pipe.nodes, (0.0, length), strict=True):
        gated = end == 0 and (pipe.check_valve or pipe.opening is not None)
        if node in case.reservoirs and abs(device.distance_in(case) - end) < SAME_PLACE and not gated:
            raise Fault(
                f"is at the reservoir {node!r}, where it would do nothing. Move it along the pipe.", *path
            )
