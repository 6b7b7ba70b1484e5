"""hammer modes"""

from __future__ import annotations

import cmath
import math
from typing import Annotated, Any

import typer

import hammer
from hammer.cli import console, options
from hammer.model.display import Units
from hammer.results.text_tables import Listing

USUAL_MODES = 10
RIGID_LIMIT = 2.0  # Hz, for a case without wave speeds


def command(
    case_file: options.CaseFile,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    max_frequency: Annotated[
        float | None, typer.Option(metavar="HZ", help="Search up to here. Default: about ten modes.")
    ] = None,
    max_damping: Annotated[float, typer.Option(metavar="RATIO", help="Leave out modes damped more.")] = 0.9,
    shape: Annotated[int | None, typer.Option(min=1, metavar="N", help="Also print mode N's shape.")] = None,
    as_json: options.AsJson = False,
    units: options.Units = None,
) -> None:
    """Print the natural frequencies, with their damping."""
    case = options.load_case(case_file, settings, units, scenario)
    model, state = hammer.frequency.LinearModel(case), hammer.steady(case)
    highest = _usual_limit(case, state) if max_frequency is None else max_frequency
    modes = [_described(mode, list(state.head)) for mode in model.modes(highest, max_damping)]
    if shape is not None and shape > len(modes):
        raise hammer.CaseError(
            f"--shape {shape}: only {len(modes)} modes lie below {highest:g} Hz. Raise --max-frequency."
        )
    if as_json:
        console.say_json({"max_frequency": highest, "modes": modes}, model.warnings)
    else:
        console.say_title(case)
        console.say(f"Modes up to {highest:g} Hz: {len(modes)}. To search further, raise --max-frequency.")
        console.say_listings([_table(modes), *([_shape(modes, shape)] if shape else [])], Units.of(case))
    console.warn(model.warnings)
    options.mention_scenarios(case)


def _usual_limit(case: hammer.Case, state: hammer.SteadyState) -> float:
    """Below a frequency f lie about 2·f·ΣL/a modes."""
    lengths = {name: pipe.length or case.defaults.length or 0.0 for name, pipe in case.pipes.items()}
    travel = sum(lengths[name] / speed for name, speed in state.wave_speed.items())
    return float(f"{USUAL_MODES / (2 * travel):.2g}") if travel else RIGID_LIMIT


def _described(mode: hammer.frequency.Mode, nodes: list[str]) -> dict[str, Any]:
    heads = {node: complex(mode.shape.head(node)) for node in nodes}
    largest = max(heads, key=lambda node: abs(heads[node]))
    return {
        **{key: getattr(mode, key) for key in ("frequency", "period", "damping_ratio", "decay_rate")},
        "largest_at": largest if abs(heads[largest]) > 1e-6 else None,
        "shape": {
            node: {"amplitude": abs(head), "phase": math.degrees(cmath.phase(head)) * (abs(head) > 1e-9)}
            for node, head in heads.items()
        },
    }


def _table(modes: list[dict[str, Any]]) -> Listing:
    columns = {"mode": None, "frequency": "Hz", "period": "s", "damping ratio": "1", "decay rate": "1/s"}
    rows = [[number, *list(mode.values())[:5]] for number, mode in enumerate(modes, 1)]
    return Listing("Modes", columns | {"node that swings most": None}, rows)


def _shape(modes: list[dict[str, Any]], number: int) -> Listing:
    rows = [[node, *head.values()] for node, head in modes[number - 1]["shape"].items()]
    title = f"Heads in mode {number}, beside 1 for the largest anywhere"
    return Listing(title, {"node": None, "amplitude": "1", "phase": "deg"}, rows)
