"""The characteristic function of a circuit, whose zeros are its modes, at many values of s at once.

It is the determinant of the nodal admittance matrix, times each branch's series impedance to cancel the
poles. A pipe is exactly a π of admittances. Nodes are eliminated by star-mesh transforms, with the ground
as one more node: no diagonal is formed, so a tiny storage is not lost beside a wide-open valve.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from hammer.formulas.ranges import Array
from hammer.frequency.circuit import Circuit, Lines

GROUND = -1
BLOCK = 100_000  # values held at once for each quantity


class Adder:
    """`adder @ rows` sums the complex rows of each group."""

    def __init__(self, groups: ArrayLike, count: int | None = None) -> None:
        rows = np.asarray(groups)
        shape = (count or rows.max(initial=-1) + 1, rows.size)
        self._matrix = csr_array((np.ones(rows.size), (rows, np.arange(rows.size))), shape)

    def __matmul__(self, rows: Array) -> Array:
        return (self._matrix @ rows.view(float)).view(complex)  # real arithmetic is quicker


class Round(NamedTuple):
    """Stars that are eliminated together. Arms `left` and `right` of one star add to a slot of `mesh`."""

    arms: Array
    owner: Array
    by_node: Adder
    left: Array
    right: Array
    mesh: Array
    by_mesh: Adder


class Determinant:
    """Call it with an array of s for ln f(s), on any branch of the logarithm, and f′/f."""

    def __init__(self, circuit: Circuit) -> None:
        branches = [branch for branch in circuit.branches if np.isfinite(branch.resistance)]
        self._pipes = Lines([branch for branch in branches if branch.capacity])
        self._lumped = Lines([branch for branch in branches if not branch.capacity])
        self._storage, self._leakage = np.array([circuit.storage, circuit.leakage])[:, :, None]
        node = np.where(circuit.fixed, GROUND, np.arange(len(circuit.fixed)))
        pipe_ends, lumped_ends = node[self._pipes.ends].tolist(), node[self._lumped.ends].tolist()

        # The admittance between two nodes has a slot. Slot 0 takes what lies between fixed heads.
        self._slots: dict[int, dict[int, int]] = {i: {} for i in [GROUND, *node.tolist()]}
        self._count = 1
        series = [self._slot(*ends) for ends in pipe_ends + lumped_ends]
        shunts = [self._slot(ends[side], GROUND) for side in (0, 1) for ends in pipe_ends]
        rows = series + shunts + [self._slot(i, GROUND) for i in node.tolist()]
        self._rounds = list(self._plan())
        self._gather = Adder(rows, self._count)

    def __call__(self, s: Array) -> tuple[Array, Array]:
        blocks = np.array_split(s, 1 + s.size // max(BLOCK // self._count, 16))
        with np.errstate(all="ignore"):  # exactly on a zero, the caller gets a value that is not finite
            logarithm, slope = np.concatenate([self._evaluate(block) for block in blocks], axis=1)
        return logarithm, slope

    def _slot(self, a: int, b: int) -> int:
        if a != b and b not in self._slots[a]:
            self._slots[a][b] = self._slots[b][a] = self._count
            self._count += 1
        return self._slots[a].get(b, 0)

    def _plan(self) -> Iterator[Round]:
        """Rounds of nodes that have few neighbours, and none in their own round."""
        while waiting := sorted((len(slots), i) for i, slots in self._slots.items() if i != GROUND):
            busy: set[int] = set()
            arms: list[int] = []
            owners: list[int] = []
            pairs: list[tuple[int, int, int]] = []
            for degree, i in waiting:
                if i in busy or degree > max(waiting[0][0] + 1, 3):
                    continue
                star = self._slots.pop(i)
                for (a, one), (b, other) in combinations(enumerate(star, len(arms)), 2):
                    pairs.append((a, b, self._slot(one, other)))
                for neighbour in star:
                    del self._slots[neighbour][i]
                busy.update(star)
                arms += star.values()
                owners += [i] * degree
            left, right, joins = np.array(pairs, int).reshape(-1, 3).T
            owner = np.unique(owners, return_inverse=True)[1]
            mesh, place = np.unique(joins, return_inverse=True)
            yield Round(np.array(arms), owner, Adder(owner), left, right, mesh, Adder(place))

    def _evaluate(self, s: Array) -> tuple[Array, Array]:
        (z, dz), (y, dy) = self._pipes.impedance(s), self._pipes.admittance(s)
        x = np.sqrt(z * y)  # Re x ≥ 0, so that exp(−x) cannot overflow
        less = -np.expm1(-x)
        decay, more, surge = 1 - less, 2 - less, x / z
        dx, dlog_surge = x * (dy / y + dz / z) / 2, (dy / y - dz / z) / 2
        over_sinh = 1 / (less * more)  # exp(x) / 2 sinh x
        series, shunt = 2 * surge * decay * over_sinh, surge * less / more
        dlog_series = dlog_surge - dx * (1 + decay**2) * over_sinh
        dshunt = shunt * (dlog_surge + 2 * dx * decay * over_sinh)
        lumped, dlumped = self._lumped.impedance(s)

        stored = self._leakage + self._storage * s
        value = self._gather @ np.vstack([series, 1 / lumped, shunt, shunt, stored])
        slopes = [series * dlog_series, -dlumped / lumped**2, dshunt, dshunt, self._storage + 0 * s]
        slope = self._gather @ np.vstack(slopes)
        factors, dlog = [lumped], (dlumped / lumped).sum(axis=0) - dlog_series.sum(axis=0)
        for _, poles in self._lumped.dynamics.values():  # they would be counted against the zeros
            factors.append(poles(s)[None])
            dlog += poles.deriv()(s) / poles(s)
        for step in self._rounds:
            arms, darms = value[step.arms], slope[step.arms]
            factors.append(pivot := step.by_node @ arms)
            dlog_pivot = step.by_node @ darms / pivot
            dlog += dlog_pivot.sum(axis=0)
            inverse = (1 / pivot)[step.owner]
            share, dshare = arms * inverse, (darms - arms * dlog_pivot[step.owner]) * inverse
            left, right = arms[step.left], share[step.right]
            value[step.mesh] += step.by_mesh @ (left * right)
            slope[step.mesh] += step.by_mesh @ (darms[step.left] * right + left * dshare[step.right])
        return x.sum(axis=0) - _log_product(surge * over_sinh) + _log_product(np.vstack(factors)), dlog


def _log_product(factors: Array) -> Array:
    size = np.abs(factors)
    return np.log(size).sum(axis=0) + 1j * np.angle((factors / size).prod(axis=0))
