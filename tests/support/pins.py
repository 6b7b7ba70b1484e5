"""The pinned values of the bundled examples. To refresh them: python tests/support/pins.py [NAME ...]"""

import json
import sys
from pathlib import Path

import numpy as np

import hammer
from hammer.model import format_path
from hammer.results.quantities import kind_of

FOLDER = Path(__file__).parents[1] / "examples" / "pins"
SAMPLES = (0.137, 0.419, 0.733)  # shares of the run at which every series is pinned
RELATIVE, ABSOLUTE = 1e-6, 1e-9
# A zone of many small cavities amplifies round-off, which differs between kernel builds. So each example is
# also run with gravity nudged in its last digits, and a value that scatters is pinned as [value, tolerance].
NUDGES = [1e-14 * n for n in range(1, 81)]  # the scatter has a long tail
SCATTER_MARGIN = 5


def measure(name, nudge=0.0):
    """The figures to pin, by path. Times of extremes are left out: they jump between equal peaks."""
    # Where cavities make a run chaotic, round-off could end its refinement at another step.
    case = hammer.load(hammer.examples.path(name), {"simulation.refine": False})
    if case.scenarios:  # they hold its events
        case = case.scenario(next(iter(case.scenarios)))
    result = hammer.simulate(case.replace({"fluid.gravity": case.fluid.gravity * (1 + nudge)}))
    summary = result.summary()
    values = {f"run.{key}": summary["run"][key] for key in ("time_step", "steps", "cells")}
    values["warnings"] = " ".join(sorted({warning.code for warning in result.warnings}))
    for section in ("nodes", "links", "devices", "forces"):
        for element, row in summary.get(section, {}).items():
            for key, value in row.items():
                if kind_of(key) != "time" and not key.startswith(("pressure", "elevation")):
                    values[format_path((section, element, key))] = value
    for quantity, series in result.series.items():
        for share in SAMPLES:
            row = series.values[int(share * len(result.time))]
            values[f"mean {quantity} at {share:.1%}"] = float(np.mean(row))
    return values


def drifted(name, nudge=0.0):
    """By path: the measured value and its pin, wherever they disagree."""
    measured = measure(name, nudge)
    pinned = json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    pairs = {key: (measured.get(key), pinned.get(key)) for key in measured | pinned}
    return {key: pair for key, pair in pairs.items() if not _holds(*pair)}


def _holds(value, pin):
    if not isinstance(value, float) or pin is None:
        return value == pin
    centre, tolerance = pin if isinstance(pin, list) else (pin, _usual_tolerance(pin))
    return abs(value - centre) <= tolerance


def _usual_tolerance(value):
    return max(RELATIVE * abs(value), ABSOLUTE)


def _pin(value, nudged):
    if not isinstance(value, float):
        return value
    tolerance = SCATTER_MARGIN * max(abs(other - value) for other in nudged)
    value = float(f"{value:.10g}")
    return [value, float(f"{tolerance:.2g}")] if tolerance > _usual_tolerance(value) else value


def refresh(names):
    for name in names:
        nudged = [measure(name, nudge) for nudge in NUDGES]
        pins = {key: _pin(value, [run[key] for run in nudged]) for key, value in measure(name).items()}
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(pin)}" for key, pin in pins.items())
        (FOLDER / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    refresh(sys.argv[1:] or hammer.examples.names())
