"""A kind of device that hammer lacks, defined by its record alone. Run it as a script, in an empty folder.

A spring accumulator stores water in proportion to the head, so it can use the kernel's law of a tank.
"""

from pathlib import Path

import numpy as np

import hammer
from hammer.engine.element_kind import ElementKind, Swing
from hammer.engine.elements import register, tank
from hammer.engine.quantity import DEVICE_FLOW, FLOW_EXTREMES, Quantity, part
from hammer.engine.unlikely import Unlikely
from hammer.model.link import NodeDevice
from hammer.model.scalars import REQUIRED, number


class Accumulator(NodeDevice):
    """Devices with a piston on a spring."""

    compliance: float = number("m2", "Volume stored for each metre of head.", REQUIRED, gt=0)


def pack(packed):
    nodes = packed.topology.device_nodes("accumulators")
    parts = dict.fromkeys(("datum", "level", "level_max", "level_min"), packed.heads[:, nodes])
    parts |= {"area": packed.inputs.number("accumulators", "compliance"), "top": np.inf, "top_volume": np.inf}
    packed.add("accumulators", "tank", nodes, None, {}, parts | {"bottom": -1e3, "bottom_volume": -np.inf})


ACCUMULATORS = ElementKind(
    name="accumulators",
    singular="accumulator",
    section="devices",
    model=Accumulator,
    law="tank",
    pack=pack,
    in_steady_state=False,
    storage=lambda packed, kind: (tank.plan_area(packed, kind)[0], np.zeros(len(packed.groups[kind]))),
    swing=Swing(tank.plan_area, "level", "datum"),
    sharp_fronts=False,
    quantities=(DEVICE_FLOW, Quantity("stored", "volume", "Water stored", part("volume"))),
    extremes=(*FLOW_EXTREMES, Quantity("spring_head_max", "head", "Highest spring head", part("level_max"))),
    whole_state=(),
    unlikely={"compliance": Unlikely(100, np.inf, "m2", "500 cm2")},
    notices=None,
    symbol="Protection",
)
CASE = """
simulation = { duration = 60 }
defaults = { length = 500, diameter = 0.3, wave_speed = 1200, friction_factor = 0 }
reservoirs.lake = { head = 50 }
junctions.end = { demand = { initial = 0.05, final = 0, duration = 0.1 } }
pipes.main = { nodes = ["lake", "end"] }
accumulators.spring = { node = "end", compliance = "500 cm2" }
"""


def main():
    register(ACCUMULATORS)
    Path("case.toml").write_text(CASE)
    case = hammer.load("case.toml")
    inertia = 500 / (9.81 * np.pi * 0.15**2)

    def rise(compliance):
        return 0.05 * np.sqrt(inertia / compliance)  # of a rigid column

    result = hammer.simulate(case)
    summary = result.summary()["devices"]["spring"]
    np.testing.assert_allclose(summary["spring_head_max"] - 50, rise(0.05), rtol=0.01)
    stored = result.device("spring")["stored"]
    np.testing.assert_allclose(stored, 0.05 * (result.head("end") - 50), atol=1e-9)
    assert np.array_equal(result.get("accumulators.spring.stored"), stored)

    outputs = ["devices.spring.spring_head_max", "devices.spring.stored"]
    table = hammer.sweep(case, {"accumulators.spring.compliance": [0.05, 0.1]}, outputs)
    np.testing.assert_allclose(table[outputs[0]] - 50, rise(np.array([0.05, 0.1])), rtol=0.01)
    np.testing.assert_allclose(table[outputs[1]][0], stored, atol=1e-12)
    assert table[outputs[1]].attrs["units"] == "m3"

    first, second = hammer.Simulation(case), hammer.Simulation(case)
    first.advance_to(5)
    first.snapshot().save("state.npz")
    second.restore("state.npz")
    first.advance_to(9), second.advance_to(9)
    assert second.get("accumulators.spring.stored") == first.device("spring")["stored"] > 0.2

    result.save("run.nc")
    again = hammer.open_result("run.nc")
    assert again.case == case and again.summary() == result.summary() and hammer.compare(again, result).passed
    assert again.to_xarray()["accumulator_stored"].attrs["units"] == "m3"

    hammer.viz.write_report(again, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Accumulators", "Highest spring head", "Water stored"))

    period = 1 / hammer.frequency.natural_frequencies(case, 0.1)[0]
    np.testing.assert_allclose(period, 2 * np.pi * np.sqrt(inertia * 0.05), rtol=0.01)
    mistaken = case.replace({"accumulators.spring.compliance": 500, "simulation.duration": 3})
    assert "unlikely-value" in {warning.code for warning in hammer.simulate(mistaken).warnings}
    print("found everywhere")


if __name__ == "__main__":
    main()
