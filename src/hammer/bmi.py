"""The Basic Model Interface, version 2. The configuration file is a case file. Needs the `bmi` extra."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hammer.embedding import Handles, Simulation
from hammer.engine.elements import KINDS
from hammer.errors import CaseError
from hammer.io import load
from hammer.model import LINK_KINDS, NODE_KINDS, format_path
from hammer.model.division import on_pipes
from hammer.model.faults import suggestion

try:
    from bmipy import Bmi
except ImportError as error:
    raise ImportError('hammer.bmi needs bmipy: pip install "hammer-transient[bmi]".') from error

Array = NDArray[Any]

# Grid 0 has every node, with the links as its edges. Then each kind has its own, these first.
_FIRST_GRIDS = ("reservoirs", "junctions", "valves", "pumps", "surge_tanks", "air_vessels")
_LAST_GRIDS = ("turbines",)  # later kinds, which must not move the numbers of the others


class Variable(NamedTuple):
    grid: int
    location: str
    key: str
    units: str
    is_input: bool = False


def _grids() -> list[tuple[str, ...]]:
    kinds = sorted(dict.fromkeys([*_FIRST_GRIDS, *KINDS]), key=_LAST_GRIDS.__contains__)
    return [(*NODE_KINDS, *LINK_KINDS), *((kind,) for kind in kinds)]


def _variables() -> dict[str, Variable]:
    """One for each quantity. Those of all nodes or all links lie on grid 0."""
    found = {"reservoir_water_surface__elevation": Variable(1, "node", "head", "m", True)}
    for grid, (name,) in enumerate(_grids()[1:], 1):
        kind = KINDS[name]
        for quantity in kind.series:
            shared = quantity.dimension in ("node", "link")
            found[quantity.standard_name or f"{kind.singular.replace('_', '-')}__{quantity.name}"] = Variable(
                0 if shared else grid,
                "edge" if kind.section == "links" else "node",
                quantity.name,
                quantity.unit.replace("/s", " s-1"),
                bool(quantity.setting and quantity.standard_name) and not shared,
            )
    return dict(sorted(found.items(), key=lambda item: item[1].grid))


VARIABLES = _variables()
GRIDS = tuple(_grids())


class HammerBmi(Bmi):
    """A variable exists if the case has such elements, and follows their order in the case."""

    def __init__(self) -> None:
        self._simulation: Simulation | None = None
        self._variables, self._grids = _variables(), _grids()
        self._paths: dict[str, list[str]] = {}
        self._handles: dict[str, Handles] = {}

    @property
    def simulation(self) -> Simulation:
        """For what the interface lacks, such as snapshots. It keeps extremes, but no time series."""
        if self._simulation is None:
            raise CaseError("The model has no case. Call initialize with a case file first.")
        return self._simulation

    def initialize(self, config_file: str) -> None:
        self._simulation = Simulation(load(config_file), record=False)
        self._simulation.advance_by(0)  # from here on, what is set reads back at once
        paths = {
            name: [
                format_path([kind, id_, found.key])
                for kind, id_ in self._elements(found.grid, found.location)
            ]
            for name, found in self._variables.items()
        }
        self._paths = {name: found for name, found in paths.items() if found}
        self._handles = {}

    def update(self) -> None:
        self.simulation.advance_by(self.simulation.time_step)

    def update_until(self, time: float) -> None:
        self.simulation.land_on(time)

    def finalize(self) -> None:
        self._simulation, self._paths, self._handles = None, {}, {}

    def get_component_name(self) -> str:
        return "hammer"

    def get_input_item_count(self) -> int:
        return len(self.get_input_var_names())

    def get_output_item_count(self) -> int:
        return len(self._paths)

    def get_input_var_names(self) -> tuple[Any, ...]:
        return tuple(name for name in self._paths if self._variables[name].is_input)

    def get_output_var_names(self) -> tuple[Any, ...]:
        return tuple(self._paths)

    def get_var_paths(self, name: str) -> tuple[str, ...]:
        """Not part of the interface: the path in the case of each of a variable's values."""
        self._variable(name)
        return tuple(self._paths[name])

    def get_var_grid(self, name: str) -> int:
        return self._variable(name).grid

    def get_var_type(self, name: str) -> str:
        self._variable(name)
        return "float64"

    def get_var_units(self, name: str) -> str:
        return self._variable(name).units

    def get_var_itemsize(self, name: str) -> int:
        return np.dtype(self.get_var_type(name)).itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self.get_var_itemsize(name) * len(self._paths[name])

    def get_var_location(self, name: str) -> str:
        return self._variable(name).location

    def get_current_time(self) -> float:
        return self.simulation.time

    def get_start_time(self) -> float:
        return 0.0

    def get_end_time(self) -> float:
        return float(self.simulation.case.simulation.duration or 0.0)

    def get_time_units(self) -> str:
        return "s"

    def get_time_step(self) -> float:
        return self.simulation.time_step

    def get_value(self, name: str, dest: Array) -> Array:
        dest[:] = self._values(name).get()
        return dest

    def get_value_ptr(self, name: str) -> Array:
        """Read-only, since a value written here would escape the checks of `set_value`."""
        return self.simulation.view(self.get_var_paths(name))

    def get_value_at_indices(self, name: str, dest: Array, inds: Array) -> Array:
        dest[:] = self._values(name).get()[inds]
        return dest

    def set_value(self, name: str, src: Array) -> None:
        self._values(name).set(np.ravel(src))

    def set_value_at_indices(self, name: str, inds: Array, src: Array) -> None:
        self._variable(name)
        paths = [self._paths[name][index] for index in np.ravel(inds)]
        self.simulation.handles(paths).set(np.ravel(src))

    def get_grid_rank(self, grid: int) -> int:
        return 3

    def get_grid_size(self, grid: int) -> int:
        return len(self._nodes(grid))

    def get_grid_type(self, grid: int) -> str:
        return "unstructured"

    def get_grid_x(self, grid: int, x: Array) -> Array:
        x[:] = self._positions(grid)[:, 0]
        return x

    def get_grid_y(self, grid: int, y: Array) -> Array:
        y[:] = self._positions(grid)[:, 1]
        return y

    def get_grid_z(self, grid: int, z: Array) -> Array:
        z[:] = self.simulation.elevations[self._numbers(self._nodes(grid))]
        for index, name, _ in self._along_pipes(grid):
            now = self.simulation.device(name)
            z[index] = now["head"] - now["pressure_head"]
        return z

    def get_grid_node_count(self, grid: int) -> int:
        return self.get_grid_size(grid)

    def get_grid_edge_count(self, grid: int) -> int:
        return len(self._elements(grid, "edge"))

    def get_grid_edge_nodes(self, grid: int, edge_nodes: Array) -> Array:
        case, links = self.simulation.case, self._elements(grid, "edge")
        edge_nodes[:] = self._numbers(
            [node for kind, name in links for node in getattr(case, kind)[name].nodes]
        )
        return edge_nodes

    def get_grid_face_count(self, grid: int) -> int:
        return 0

    def get_grid_face_edges(self, grid: int, face_edges: Array) -> Array:
        return face_edges  # a network has no faces

    def get_grid_face_nodes(self, grid: int, face_nodes: Array) -> Array:
        return face_nodes

    def get_grid_nodes_per_face(self, grid: int, nodes_per_face: Array) -> Array:
        return nodes_per_face

    def get_grid_shape(self, grid: int, shape: Array) -> Array:
        raise NotImplementedError("An unstructured grid has no shape.")

    def get_grid_spacing(self, grid: int, spacing: Array) -> Array:
        raise NotImplementedError("An unstructured grid has no spacing.")

    def get_grid_origin(self, grid: int, origin: Array) -> Array:
        raise NotImplementedError("An unstructured grid has no origin.")

    def _variable(self, name: str) -> Variable:
        if name not in self._paths:
            hint = suggestion(name, self._paths, "variables")
            raise CaseError(f"{self.simulation.case.source} has no variable {name!r}. {hint}")
        return self._variables[name]

    def _values(self, name: str) -> Handles:
        if name not in self._handles:
            self._handles[name] = self.simulation.handles(self.get_var_paths(name))
        return self._handles[name]

    def _elements(self, grid: int, location: str) -> list[tuple[str, str]]:
        if grid not in range(len(self._grids)):
            raise CaseError(f"There is no grid {grid!r}. Ask get_var_grid for that of a variable.")
        kinds = [kind for kind in self._grids[grid] if (kind in LINK_KINDS) == (location == "edge")]
        return [(kind, name) for kind in kinds for name in getattr(self.simulation.case, kind)]

    def _nodes(self, grid: int) -> list[str]:
        case, own = self.simulation.case, self._elements(grid, "node")
        if self._grids[grid][-1] in LINK_KINDS:
            return list(self.simulation.node_ids)
        return [name if kind in NODE_KINDS else getattr(case, kind)[name].node_in(case) for kind, name in own]

    def _numbers(self, nodes: list[str]) -> list[int]:
        number = {name: index for index, name in enumerate(self.simulation.node_ids)}
        return [number[name] for name in nodes]

    def _positions(self, grid: int) -> Array:
        """From the case's `coordinates`. Unless every node has them, the nodes stand in a row."""
        case, found = self.simulation.case, self._node_positions(self._nodes(grid))
        for index, _, device in self._along_pipes(grid):
            pipe = case.pipes[device.pipe]
            first, second = self._node_positions(list(pipe.nodes))
            share = device.distance_in(case) / (pipe.length or case.defaults.length)
            found[index] = first + share * (second - first)
        return found

    def _along_pipes(self, grid: int) -> list[tuple[int, str, Any]]:
        """The index, id and keys of each of a grid's devices that stands along a pipe."""
        along, own = on_pipes(self.simulation.case), self._elements(grid, "node")
        return [(index, path[1], along[path]) for index, path in enumerate(own) if path in along]

    def _node_positions(self, nodes: list[str]) -> Array:
        known = self.simulation.case.coordinates
        if len(known) < len(self.simulation.node_ids):
            return np.array([(number, 0.0) for number in self._numbers(nodes)]).reshape(-1, 2)
        return np.array([known[name] for name in nodes]).reshape(-1, 2)
