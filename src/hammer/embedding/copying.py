"""User devices and handles in a copy or a pickle of a simulation."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Mapping
from types import FunctionType
from typing import Any

from hammer._kernels.host import Handle, Handles, Port
from hammer.embedding.attached import device_path
from hammer.embedding.device import SIGNATURES, Device
from hammer.errors import CaseError

_REMEDY = "Or save a snapshot, and restore it into a new simulation with the same devices."


def deep_copies(devices: Mapping[str, Device], memo: dict[int, Any]) -> dict[str, Device]:
    """Callable objects are copied. Plain functions and compiled ones are shared."""
    for device in devices.values():
        memo |= {id(function): function for function in _functions(device) if not callable(function)}
    return copy.deepcopy(dict(devices), memo)


def rebound(value: Any, original: Any, twin: Any) -> Any:
    """An attribute as a shallow copy takes it. A handle that it shared would steer the original."""
    if not isinstance(value, Handle | Handles | Port):
        return value
    recipe: Any = value.__reduce__()
    ask, (owner,) = recipe
    return ask(twin) if owner is original else value


def for_pickle(devices: Mapping[str, Device]) -> dict[str, Any]:
    """What unpickles as these devices."""
    found: dict[str, Any] = dict(devices)
    for name, device in devices.items():
        functions = _functions(device)
        if not all(map(callable, functions)):
            raise CaseError(
                f"{device_path(name)}: a compiled function cannot be pickled, since its address means "
                f"nothing in another process. Use copy.copy within this one. {_REMEDY}"
            )
        if any(isinstance(each, FunctionType) and "<" in each.__qualname__ for each in functions):
            found[name] = _ByValue(name, device)
    return found


def _functions(device: Device) -> list[Any]:
    return [function for role in SIGNATURES if (function := getattr(device, role)) is not None]


class _ByValue:
    """A device with a lambda or a local function, which `pickle` cannot find again by its name."""

    def __init__(self, name: str, device: Device) -> None:
        import cloudpickle

        try:
            self.pickled = cloudpickle.dumps(device)
        except (pickle.PicklingError, TypeError, RecursionError) as error:
            raise CaseError(
                f"{device_path(name)}: one of its functions uses something that cannot be pickled ({error}). "
                f"Keep what it needs in the device's state. {_REMEDY}"
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self.pickled,)
