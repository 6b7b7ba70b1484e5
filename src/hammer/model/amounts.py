"""The values that an error about a case quotes, in the units that the case asks for."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

from hammer.files.context import holding

_report: ContextVar[Any] = ContextVar("report", default=None)


def quoted_for(report: Any) -> AbstractContextManager[None]:
    """Within the block, `amount` follows this `[report]` table, which need not have been checked yet."""
    return holding(_report, report)


def amount(value: float, unit: str | None, key: str = "") -> str:
    """An SI value with its unit, for a message. The `key` of a bore or a modulus selects its own US unit."""
    report = _report.get()
    system = report.get("units") if isinstance(report, Mapping) else getattr(report, "units", None)
    if not unit or (system != "us" and unit != "K"):
        return f"{value:.10g} {unit or ''}".strip()
    from hammer.model.display import Units

    scale = Units("us" if system == "us" else "si").of_key(key, unit)
    shown = round(scale(value), 2) if scale.offset else scale(value)
    return f"{shown:z.8g} {scale.unit}".strip()
