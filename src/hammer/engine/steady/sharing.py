"""One steady solve for all the scenarios that differ only in what the steady state never reads."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array, Inputs, Path, equal_rows
from hammer.engine.network import Network
from hammer.engine.steady.solve import Solution
from hammer.errors import CaseError


class SharedSteady:
    """Serves the batches of one case. It learns which varied paths matter from what each solve reads."""

    def __init__(self) -> None:
        self._read: frozenset[Path] = frozenset()
        self._last: tuple[tuple[frozenset[Path], bytes], Solution] | None = None

    def solve(self, network: Network) -> Solution:
        inputs = network.inputs
        while True:
            values = _columns(inputs, read := self._read)
            groups = equal_rows(values)
            if 2 * len(groups) > inputs.scenarios + 1:
                return Solution(network)
            firsts = np.array([group[0] for group in groups])
            key, last = (read, values[firsts].tobytes()), self._last
            if last and last[0] == key:
                return _spread(last[1], inputs, groups)
            try:
                solution = Solution(Network(few := inputs.subset(firsts)))
            except CaseError:
                return Solution(network)  # to fail with all that is known of these scenarios
            self._read = wider = self._read | few.read
            self._last = (wider, _columns(few, wider).tobytes()), solution
            if few.read <= read:
                return _spread(solution, inputs, groups)


def _columns(inputs: Inputs, paths: frozenset[Path]) -> Array:
    return np.array([inputs.given[path] for path in sorted(paths)]).reshape(-1, inputs.scenarios).T


def _spread(solution: Solution, inputs: Inputs, groups: list[Array]) -> Solution:
    """A solution with a row for each group, as that of the batch, with its faults and warnings."""
    rows, solved = np.empty(inputs.scenarios, dtype=np.intp), solution.network.inputs
    rows[np.concatenate(groups)] = np.arange(len(groups)).repeat([*map(len, groups)])
    inputs.inherit(solved, rows)
    return solution.taken(rows)
