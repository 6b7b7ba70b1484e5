"""An importer that cannot import hammer: fmpy_host.py FMU OTHER_FMU REPORT.npz

Each FMU has the input junctions.fork.demand, and outputs that the report holds as columns.
"""

import sys

sys.modules["hammer"] = None  # any import of it now fails

import fmpy  # noqa: E402
import numpy as np  # noqa: E402
from fmpy.validation import validate_fmu  # noqa: E402


class Instance:
    def __init__(self, path):
        self.description = description = fmpy.read_model_description(path)
        self.unit = unit = fmpy.instantiate_fmu(fmpy.extract(path, f"{path}.{id(self)}"), description)
        self.is_2, self.time, self.step = (
            description.fmiVersion == "2.0",
            0.0,
            description.defaultExperiment.stepSize,
        )
        self.outputs = [x.valueReference for x in description.modelVariables if x.causality == "output"]
        (self.demand,) = (x.valueReference for x in description.modelVariables if x.causality == "input")
        if self.is_2:
            unit.setupExperiment()
        unit.enterInitializationMode()
        unit.exitInitializationMode()

    def method(self, name):
        names = {"get": ("getFloat64", "getReal"), "set": ("setFloat64", "setReal")}.get(name, (name, name))
        wanted = names[self.is_2].lower()  # the standards differ in their capitals
        return getattr(self.unit, next(x for x in dir(self.unit) if x.lower() == wanted))

    def run(self, steps):
        rows = []
        for _ in range(steps):
            self.unit.doStep(self.time, float(self.step))
            self.time += float(self.step)
            rows.append(self.method("get")(self.outputs))
        return rows


def main(path, other_path, report):
    assert validate_fmu(path) == validate_fmu(other_path) == []
    whole = fmpy.simulate_fmu(
        path, output_interval=float(fmpy.read_model_description(path).defaultExperiment.stepSize)
    )
    found = {"time": whole["time"], "whole": np.column_stack([whole[name] for name in whole.dtype.names[1:]])}

    # Two instances of one unit, and one of another, in turn. The second has its own demand.
    first, second, other = Instance(path), Instance(path), Instance(other_path)
    twin = Instance.__new__(Instance)  # one more on the very same binary
    vars(twin).update(vars(first))
    twin.unit = fmpy.instantiate_fmu(first.unit.unzipDirectory, first.description)
    twin.method("enterInitializationMode")()
    twin.method("exitInitializationMode")()
    twin.method("set")([twin.demand], [0.03])
    rows = [[each.run(1)[0] for each in (first, twin, other)] for _ in range(40)]
    found["first"], found["twin"], found["other"] = np.transpose(rows, (1, 0, 2))

    state, time = first.method("getFMUState")(), first.time
    first.method("set")([first.demand], [0.05])
    found["strayed"] = first.run(25)
    first.method("setFMUState")(state)
    first.time = time
    found["rolled_back"] = first.run(60)

    second.method("setFMUState")(
        second.method("deserializeFMUState")(first.method("serializeFMUState")(state))
    )
    second.time = time
    found["handed_over"] = second.run(60)
    first.method("freeFMUState")(state)
    for each in (first, second, twin, other):
        each.unit.terminate()
        each.unit.freeInstance()
    assert not [name for name in sys.modules if name.startswith("hammer.")]
    np.savez(report, **found)


if __name__ == "__main__":
    main(*sys.argv[1:])
