"""What a step through an FMU costs over the kernel's own: python benchmarks/fmu_step.py

A compiled importer sets the default inputs, steps, and gets up to eight heads, at every step. The kernel's
own time is that of `Simulation.advance_to` over 40 steps at a time, which is too few to bundle a network.
Each figure is the least CPU time of several turns, side by side. It needs a C compiler and FMPy.
"""

import ctypes
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import fmpy
import jobs

import hammer

TARGET = 1000  # ns
EXAMPLES = ("valve-slow", "dublin-vessel", "power-failure", "francis-rejection", "hill-town", "cedar-ridge")
TURNS, STRIDE, MOST_STEPS, OUTPUTS = 15, 40, 8000, 8
IMPORTER = """
#include <stddef.h>
typedef int Access(void *, const unsigned *, size_t, double *);
int run(void *unit, Access *set, int (*step)(void *, double, double, int), Access *get,
        const unsigned *inputs, size_t input_count, const unsigned *outputs, size_t output_count,
        double start, double h, int steps) {
    double held[input_count + 1], read[output_count + 1];
    int worst = get(unit, inputs, input_count, held);
    for (int i = 0; i < steps && worst < 2; i++)
        worst = set(unit, inputs, input_count, held) | step(unit, start + i * h, h, 1) |
                get(unit, outputs, output_count, read);
    return worst;
}
"""


def kernel_seconds(case: hammer.Case, steps: int) -> float:
    sim = hammer.Simulation(case, record=False)
    times = [step * sim.time_step for step in range(STRIDE, steps + 1, STRIDE)]
    started = time.thread_time()
    for moment in times:
        sim.advance_to(moment)
    return time.thread_time() - started


def unit_seconds(
    importer: ctypes.CDLL, unit: fmpy.fmi2.FMU2Slave, description, steps: int, lead: float
) -> float:
    """With a `lead` of half a step, every reading is interpolated."""
    unit.reset()
    unit.setupExperiment()
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    step, lists = float(description.defaultExperiment.stepSize), []
    unit.doStep(0.0, lead * step)
    for causality in ("input", "output"):
        found = [x.valueReference for x in description.modelVariables if x.causality == causality]
        lists += [(ctypes.c_uint * len(found))(*found), ctypes.c_size_t(len(found))]
    functions = unit.dll.fmi2SetReal, unit.dll.fmi2DoStep, unit.dll.fmi2GetReal
    clock = ctypes.c_double(lead * step), ctypes.c_double(step), steps
    started = time.thread_time()
    if importer.run(ctypes.c_void_p(unit.component), *functions, *lists, *clock) > 1:
        sys.exit("The unit failed.")
    return time.thread_time() - started


def main(folder: Path) -> int:
    (folder / "importer.c").write_text(IMPORTER)
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", "importer.c", "-o", "importer.so"], cwd=folder, check=True
    )
    importer, worst = ctypes.CDLL(str(folder / "importer.so")), 0.0
    print(f"{'ns a step':20}{'pipes':>6}{'kernel':>9}{'FMU adds':>10}{'interpolating':>15}")
    cases = {name: hammer.load(hammer.examples.path(name)) for name in EXAMPLES} | {
        "streets": jobs.street_grid(12)
    }
    for name, case in cases.items():
        outputs = [
            f"nodes.{hammer.model.format_path([node])}.head" for node in list(case.junctions)[:OUTPUTS]
        ]
        # An export would refine an automatic step, and a Simulation would not.
        step = hammer.Simulation(case, record=False).time_step
        case = case.replace({"simulation.reaches": None, "simulation.time_step": step})
        with warnings.catch_warnings(action="ignore"):
            hammer.export(case, path := folder / f"{name}.fmu", outputs=outputs)
        steps = max(min(int(case.simulation.duration / step), MOST_STEPS) // STRIDE, 10) * STRIDE
        description = fmpy.read_model_description(str(path))
        unit = fmpy.instantiate_fmu(
            fmpy.extract(str(path), str(folder / name)), description, logger=lambda *_: None
        )
        turns = [
            (
                kernel_seconds(case, steps),
                *(unit_seconds(importer, unit, description, steps, x) for x in (0, 0.5)),
            )
            for _ in range(TURNS)
        ]
        kernel, on_steps, between = (1e9 * min(times) / steps for times in zip(*turns, strict=True))
        print(f"{name:20}{len(case.pipes):6}{kernel:9.0f}{on_steps - kernel:10.0f}{between - kernel:15.0f}")
        worst = max(worst, on_steps - kernel, between - kernel)
        unit.freeInstance()
    print(f"At most {worst:.0f} ns more; the target is under {TARGET}.")
    return int(worst >= TARGET)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
