"""What the steady state and the transient both read from a case."""

from __future__ import annotations

import numpy as np

from hammer.engine.elements import kinds_in
from hammer.engine.inputs import Inputs
from hammer.engine.legs import Legs
from hammer.engine.pipes import Pipes
from hammer.engine.schedules import read_schedules
from hammer.engine.topology import Topology


class Network:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.kinds = kinds_in(inputs.case, "links", "nodes", "devices", "forces")  # in the order of packing
        self.topology = Topology(inputs)
        self.pipes = Pipes(inputs)
        self.legs = Legs(self.topology, self.pipes) if inputs.case.air_valves else None
        self.levels = read_schedules(inputs, "reservoirs", "head", np.nan)
        self.demands = read_schedules(inputs, "junctions", "demand", 0.0)
        self.emitters = read_schedules(inputs, "junctions", "emitter", 0.0)
        self.speeds = read_schedules(inputs, "pumps", "speed", 1.0)
        self.gates = read_schedules(inputs, "pipes", "opening", 1.0)
        # NaN marks an opening that the steady state is to find.
        found = [np.nan if valve.active_control() else 1.0 for valve in inputs.elements("valves")]
        self.openings = read_schedules(inputs, "valves", "opening", found)
        inputs.reject(
            np.isnan(self.levels.initial),
            inputs.namer("reservoirs", "head"),
            "is a ramp with no initial value. Add `initial`.",
        )
