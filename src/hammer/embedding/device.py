"""A device whose law the user supplies."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from hammer.errors import CaseError
from hammer.model.faults import reported, under
from hammer.model.scalars import Number

SIGNATURES = {
    "residual": "int (double, double, double, double, double *, double *, void *)",
    "commit": "int (double, double, double, double, double *, void *)",
    "start": "int (double, double, double, double, double *, void *)",
}


@dataclass(frozen=True)
class Device:
    """A law between the heads at one or two nodes and the flow from the first to the second.

    Each function is a Python callable or a `scipy.LowLevelCallable`. It takes the first head and the
    second head in m, the flow in m³/s, the time in s, and the state. At one node, the flow is that into
    the device, and the second head is 0.

    Parameters
    ----------
    nodes : str or sequence of str
        The id of one node, or of two.
    residual : callable
        Returns the value that is to be zero, and its derivatives by the two heads and by the flow.
    commit : callable, optional
        Called once after each step. It may change the state in place.
    start : callable, optional
        Called once with the steady state. It may change the state too.
    state : sequence of float
        The first values of an array of which each simulation has its own copy, and which snapshots keep.
    initial_flow : float, optional
        The flow in the steady state, in m³/s. Without it, the steady state obeys the residual at time 0.

    Raises
    ------
    CaseError
        If an argument has the wrong form, or a compiled function has the wrong signature.

    Examples
    --------
    A leak that passes 1 L/s for each metre of head:

    >>> leak = hammer.Device("end", lambda head, _, flow, time, state: (flow - 0.001 * head, -0.001, 0, 1))
    >>> case = hammer.load(hammer.examples.path("valve-slow"))
    >>> sim = hammer.Simulation(case, devices={"leak": leak})
    >>> round(sim.device("leak")["flow"] / sim.head("end"), 6)
    0.001
    """

    nodes: str | Sequence[str]
    residual: Any
    _: KW_ONLY
    commit: Any = None
    start: Any = None
    state: Sequence[float] = ()
    initial_flow: float | None = None

    def __post_init__(self) -> None:
        nodes = tuple(self.nodes) if isinstance(self.nodes, list | tuple) else (self.nodes,)
        if not all(isinstance(node, str) for node in nodes) or not 1 <= len(set(nodes)) == len(nodes) <= 2:
            raise CaseError(f"Device: nodes is {self.nodes!r}. Give the id of one node, or of two.")
        if isinstance(self.state, str) or not hasattr(self.state, "__iter__"):
            raise CaseError(f"Device: state is {self.state!r}. Give a list of numbers.")
        object.__setattr__(self, "nodes", nodes)
        with reported("Device"):
            with under("state"):
                object.__setattr__(self, "state", tuple(map(Number("").read, self.state)))
            if self.initial_flow is not None:
                with under("initial_flow"):
                    object.__setattr__(self, "initial_flow", Number("m3/s").read(self.initial_flow))
        for role in SIGNATURES:
            self.function(role)

    def function(self, role: str) -> Any:
        """The Python callable, or the capsule of the compiled one; None if it is left out."""
        given = getattr(self, role)
        if callable(given) or (given is None and role != "residual"):
            return given
        from scipy import LowLevelCallable

        if not isinstance(given, LowLevelCallable):
            raise CaseError(f"Device: {role} is {given!r:.60}. Give a function or a scipy.LowLevelCallable.")
        if re.sub(r"const|\s", "", given.signature) != SIGNATURES[role].replace(" ", ""):
            raise CaseError(
                f"Device: {role} has the signature {given.signature}. Compile it as {SIGNATURES[role]}."
            )
        return tuple.__getitem__(given, 0)  # where SciPy's own ccallback.h looks for it


def steady_device(nodes: str | Sequence[str], flow: float | str = 0.0, state: Sequence[float] = ()) -> Device:
    """One that stands in for another in the steady state, where it passes this flow."""
    device: Device = Device(
        nodes,
        lambda up, down, now, time, state: (now - device.initial_flow, 0, 0, 1),
        state=state,
        initial_flow=flow,  # type: ignore[arg-type]
    )
    return device
