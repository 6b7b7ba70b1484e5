"""Figures (Matplotlib) and the surge report (one offline HTML file, with Plotly)."""

from importlib import import_module
from typing import Any

# Loaded on first use: a report needs no Matplotlib, and a figure no Plotly.
_MODULES = {
    "canvas": "save_figure",
    "plot_histories": "plot_device plot_history",
    "plot_network": "plot_map",
    "plot_routes": "plot_envelope plot_field",
    "plot_sweeps": "plot_sweep plot_sweep_map",
    "plot_theory": "plot_cavitation_onset plot_energy_diagram plot_frequency_response",
    "recording": "with_route_recorded",
    "report": "write_report",
    ".results.verdict": "Verdict verdict",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f".{_HOME[name]}", __name__), name)
    raise AttributeError(f"module 'hammer.viz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
