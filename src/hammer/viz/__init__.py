"""Figures (Matplotlib) and the surge report (one offline HTML file, with Plotly)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Loaded on first use: a report needs no Matplotlib, and a figure no Plotly.
_MODULES = {
    ".canvas": "save_figure",
    ".plot_comparisons": "plot_comparison",
    ".plot_fits": "plot_fit",
    ".plot_histories": "plot_device plot_history",
    ".plot_network": "plot_map",
    ".plot_routes": "plot_envelope plot_field",
    ".plot_sweeps": "plot_sweep plot_sweep_map",
    ".plot_theory": "plot_cavitation_onset plot_energy_diagram plot_frequency_response",
    ".recording": "with_route_recorded",
    ".report": "write_report",
    ".scenarios": "simulate_scenarios",
    "..results.verdict": "Verdict verdict",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}

if TYPE_CHECKING:  # the same names, for type checkers
    from hammer.results.verdict import Verdict as Verdict
    from hammer.results.verdict import verdict as verdict
    from hammer.viz.canvas import save_figure as save_figure
    from hammer.viz.plot_comparisons import plot_comparison as plot_comparison
    from hammer.viz.plot_fits import plot_fit as plot_fit
    from hammer.viz.plot_histories import plot_device as plot_device
    from hammer.viz.plot_histories import plot_history as plot_history
    from hammer.viz.plot_network import plot_map as plot_map
    from hammer.viz.plot_routes import plot_envelope as plot_envelope
    from hammer.viz.plot_routes import plot_field as plot_field
    from hammer.viz.plot_sweeps import plot_sweep as plot_sweep
    from hammer.viz.plot_sweeps import plot_sweep_map as plot_sweep_map
    from hammer.viz.plot_theory import plot_cavitation_onset as plot_cavitation_onset
    from hammer.viz.plot_theory import plot_energy_diagram as plot_energy_diagram
    from hammer.viz.plot_theory import plot_frequency_response as plot_frequency_response
    from hammer.viz.recording import with_route_recorded as with_route_recorded
    from hammer.viz.report import write_report as write_report
    from hammer.viz.scenarios import simulate_scenarios as simulate_scenarios
else:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> Any:
        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOME[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
