"""The user's devices in one simulation: their links, their state and their faults."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hammer._kernels.callbacks import Callbacks
from hammer.embedding.device import Device
from hammer.engine.element_kind import ElementKind
from hammer.engine.inputs import Array, Inputs
from hammer.engine.packed import Packed
from hammer.engine.quantity import DEVICE_FLOW, FLOW_EXTREMES
from hammer.errors import CaseError
from hammer.model import format_path
from hammer.model.base import Model
from hammer.model.faults import suggestion
from hammer.model.kinds import NODE_KINDS, device_kinds

GROUP = "user_devices"
IMBALANCE = 1e-4  # m: a device that starts further than this from its own law is warned of

USER_DEVICES = ElementKind(
    name=GROUP,
    singular="user_device",
    section="devices",
    model=Model,
    law="user_device",
    pack=None,
    in_steady_state=True,
    storage=None,
    swing=None,
    sharp_fronts=False,
    quantities=(DEVICE_FLOW,),
    extremes=FLOW_EXTREMES,
    whole_state=(),
    unlikely={},
    notices=None,
    symbol=None,
)
"""No case holds them, so this record is not registered, and `Attached` packs them."""


def device_path(name: str) -> str:
    return format_path(["devices", name])


class Outline(NamedTuple):
    """A device without its functions."""

    nodes: Sequence[str]
    steady_flow: float
    state: Sequence[float]


@dataclass
class SetUp:
    """What a device's functions answered while a run was set up.

    A copy of the simulation is set up from these answers. The functions may keep something outside `state`,
    so that they would now answer otherwise, and a second `start` would wipe it.
    """

    residuals: dict[tuple[float, ...], Any] = field(default_factory=dict)
    started: Array | None = None  # the state after `start`

    def residual(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if (key := arguments[:4]) in self.residuals:  # the heads, the flow and the time
            return self.residuals[key]
        terms = function(*arguments)
        with suppress(TypeError, ValueError):  # the caller says what is wrong with it
            terms = self.residuals[key] = tuple(map(float, terms))
        return terms


class Attached:
    def __init__(self, inputs: Inputs, devices: Mapping[str, Device], earlier: Mapping[str, SetUp]) -> None:
        if not isinstance(devices, Mapping) or not all(
            isinstance(name, str) and isinstance(device, Device) for name, device in devices.items()
        ):
            raise CaseError('devices must map ids to devices, as in {"turbine": hammer.Device(...)}.')
        self.inputs = inputs
        self.devices = dict(sorted(devices.items()))
        self.ids = list(self.devices)
        for name, device in self.devices.items():
            self._check(name, device)
        self.states = {name: np.array(device.state, dtype=float) for name, device in self.devices.items()}
        self.set_up = {name: earlier.get(name) or SetUp() for name in self.ids}
        self.callbacks = [
            Callbacks(self._noting(name), device.function("commit"), self.states[name])
            for name, device in self.devices.items()
        ]
        self.links = range(0)
        self._steady_flows: list[float] = []

    def outlines(self) -> dict[str, Outline]:
        devices = zip(self.devices.items(), self._steady_flows, strict=True)
        return {name: Outline(device.nodes, flow, device.state) for (name, device), flow in devices}

    def _noting(self, name: str) -> Any:
        residual = self.devices[name].function("residual")
        return partial(self.set_up[name].residual, residual) if callable(residual) else residual

    def end_set_up(self) -> None:
        for device, callbacks in zip(self.devices.values(), self.callbacks, strict=True):
            callbacks.residual = device.function("residual")

    def _check(self, name: str, device: Device) -> None:
        case, where = self.inputs.written, device_path(name)
        if any(name in getattr(case, kind) for kind in device_kinds()):
            raise self.inputs.error(where, "has the same id as a device of the case. Rename one.")
        known = [node for kind in NODE_KINDS for node in getattr(case, kind)]
        for node in device.nodes:
            if node not in known:
                raise self.inputs.error(
                    where, f"there is no node {node!r}. {suggestion(node, known, 'nodes')}"
                )

    def pack(self, packed: Packed) -> None:
        """Add the links, to the steady state or to the transient that starts from it."""
        if not self.devices:
            return
        topology, devices = packed.topology, self.devices.values()
        up = topology.indices(device.nodes[0] for device in devices)
        down = np.array([topology.node_index[d.nodes[1]] if d.nodes[1:] else topology.datum for d in devices])
        law, context = np.transpose([callbacks.addresses() for callbacks in self.callbacks])
        parts = {"law": law, "context": context}
        if packed.steady is None:
            flow: Array = np.array([device.initial_flow or 0.0 for device in devices])
            parts["fixes_flow"] = [device.initial_flow is not None for device in devices]
        else:
            flow = packed.steady.flow(GROUP)
            self._steady_flows = flow[0].tolist()
            self._start(packed, packed.heads[0, up], packed.heads[0, down], flow[0])
        group = packed.add(GROUP, "user_device", up, down, {"flow": flow, "regulating": True}, parts)
        self.links = range(group.first, group.first + len(group))

    def _start(self, packed: Packed, up_heads: Array, down_heads: Array, flows: Array) -> None:
        # Just after time 0, so that a law may divide by the time since its last commit.
        instant = 1e-6 * packed.run["time_step"][0, 0]
        for name, callbacks, *state in zip(
            self.ids, self.callbacks, up_heads, down_heads, flows, strict=True
        ):
            up, down, flow = map(float, state)
            if (started := self.set_up[name].started) is not None:
                self.states[name][:] = started
            elif (start := self.devices[name].function("start")) is not None:
                callbacks.start(start, up, down, flow)
            self.set_up[name].started = self.states[name].copy()
            self.raise_at_start()
            imbalance = abs(callbacks.imbalance(up, down, flow, instant))
            self.raise_at_start()
            if imbalance > IMBALANCE:
                self.inputs.notice(
                    "device-unbalanced",
                    device_path(name),
                    f"The steady state misses its law by about {self.inputs.units.length.brief(imbalance, 3)}"
                    ", so it starts a surge. "
                    "Leave out initial_flow, or fit the device to the steady state in its `start`.",
                )

    def fault(self) -> tuple[str, str] | None:
        """The path of a device that has failed, and why."""
        for name, callbacks in zip(self.ids, self.callbacks, strict=True):
            if callbacks.fault:
                return device_path(name), callbacks.fault
        return None

    def take_exception(self) -> BaseException | None:
        """What a callback raised, once."""
        for callbacks in self.callbacks:
            if (exception := callbacks.exception) is not None:
                callbacks.exception = None
                return exception
        return None

    def raise_at_start(self) -> None:
        if (exception := self.take_exception()) is not None:
            raise exception
        if fault := self.fault():
            raise self.inputs.error(fault[0], f"in the steady state, {fault[1]}.") from None
