"""A main with devices along it, and the same main split by hand."""

import json
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

import hammer

INTERNAL = re.compile(r"\b(at|after) (vessel|vent|relief|shaft)\b")
LENGTH, ORIGIN = 1200.0, 5000.0
SURVEY = [(0, 5), (250, 22), (400, 14), (700, 33), (950, 20), (1200, 30)]
WALL = {"diameter": 0.3, "wave_speed": 1000, "roughness": 2e-4, "rating": "6 bar"}
DEVICES = {
    "vessel": ("air_vessels", {"gas_volume": 0.01, "volume": 1}),
    "vent": ("air_valves", {"inflow_diameter": 0.08, "outflow_diameter": 0.01}),
    "relief": ("relief_valves", {"set_pressure": "5.5 bar", "diameter": 0.03}),
    "shaft": ("surge_tanks", {"area": 0.002, "connection_diameter": 0.05, "connection_length": 20}),
}
_PLACES = st.sampled_from([0.0, 250.0, 700.0, 703.0, LENGTH]) | st.integers(1, 1199).map(float)


class Main(NamedTuple):
    """`places` are distances from the station. A `backward` pipe is written from the far end."""

    places: dict[str, float]
    backward: bool = False

    def along(self, place):
        return LENGTH - place if self.backward else place

    @property
    def ends(self):
        return ["end", "station"] if self.backward else ["station", "end"]

    @property
    def survey(self):
        return sorted((self.along(x), z) for x, z in SURVEY)

    @property
    def parts(self):
        """By id, the distances at which each pipe of the main split by hand starts and ends."""
        stops = sorted({0.0, LENGTH, *map(self.along, self.places.values())})
        return {f"part{index}": span for index, span in enumerate(pairwise(stops))}

    def node_at(self, distance):
        return {0: self.ends[0], LENGTH: self.ends[1]}.get(distance, f"n{distance:g}")

    def node_of(self, device):
        return self.node_at(self.along(self.places[device]))

    def placed(self):
        pipe = {"nodes": self.ends, "length": LENGTH, "profile": self.survey, "chainage": ORIGIN}
        places = {x: {"pipe": "main", "chainage": ORIGIN + self.along(at)} for x, at in self.places.items()}
        return _case({"main": pipe | WALL | {"minor_loss": 6}}, {}, places)

    def by_hand(self):
        def height(x):
            return float(np.interp(x, *np.transpose(self.survey)))

        pipes = {}
        for name, (start, end) in self.parts.items():
            points = [start, *(x for x, _ in self.survey if start < x < end), end]
            pipes[name] = WALL | {
                "nodes": [self.node_at(start), self.node_at(end)],
                "length": end - start,
                "minor_loss": 6 * (end - start) / LENGTH,
                "profile": [(x - start, height(x)) for x in points],
            }
        cuts = {self.node_at(x): {"elevation": height(x)} for x, _ in self.parts.values() if x}
        return _case(pipes, cuts, {name: {"node": self.node_of(name)} for name in self.places})


MAINS = st.builds(Main, st.dictionaries(st.sampled_from(list(DEVICES)), _PLACES, min_size=1), st.booleans())
USUAL = Main({"vessel": 8.0, "vent": 700.0})


def write(case, folder):
    path = folder / "main.toml"
    lines = (
        f"{key} = {json.dumps(value, separators=(', ', ' = '))}" for key, value in case.to_dict().items()
    )
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def _case(pipes, cuts, places):
    stop = {"initial": -0.07, "final": 0, "start": 0.1, "duration": 0.3}
    data = {
        "simulation": {"duration": 4, "time_step": 0.02},
        "limits": {"min_pressure": "-0.3 bar"},
        "reservoirs": {"top": {"head": 50, "elevation": 30}},
        "junctions": {"station": {"elevation": 5, "demand": stop}, "end": {"elevation": 30}} | cuts,
        "pipes": pipes | {"outfall": WALL | {"nodes": ["end", "top"], "length": 100}},
    }
    for name, place in places.items():
        kind, keys = DEVICES[name]
        data[kind] = {name: keys | place}
    return hammer.Case.from_dict(data)
