"""The rounds of a search: each finds the best candidate by cheap runs, and puts it to resolved ones.

If the two cannot be brought to agree, a last round searches on resolved runs themselves.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hammer.engine.inputs import Array
from hammer.studies.bounds import values_at
from hammer.studies.optimisation.evolution import INFEASIBLE, Settings, energies, evolve
from hammer.studies.optimisation.space import Space
from hammer.studies.optimisation.surrogate import AGREEMENT, Surrogate, spread

MOST_ROUNDS = 6  # on cheap runs
MOST_CORRECTIONS = 3  # of them on one grid
RESOLVED_WORK = 3e10  # cell updates for the round on resolved runs; thrice that while nothing is feasible
EXHAUSTIVE = 10  # populations: so few combinations of choices are all tried
PROBES = 3


class Verdict(NamedTuple):
    """What the resolved runs say of a point."""

    point: Array
    objective: float
    objection: str


class Tried(NamedTuple):
    round: int
    point: Array
    objective: float
    energy: float
    objection: str
    is_whole: bool  # whether it was run in every scenario


class Search:
    def __init__(
        self,
        space: Space,
        surrogates: Sequence[Surrogate],
        settings: Settings,
        seed: int,
        lengthen: bool,
        progress: Callable[[float], Any] | None,
    ) -> None:
        self.space, self.surrogates, self.settings, self.lengthens = space, surrogates, settings, lengthen
        self.round, self.settled, self.is_resolved, self.scale = 0, True, False, 1.0
        self.history: dict[tuple[int, bytes], Tried] = {}
        self.leaders: list[Array] = []  # the best of each round, feasible or not
        self._random, self._progress = np.random.default_rng(seed), progress or (lambda _: None)
        self._everything = space.every_point(EXHAUSTIVE * settings.population)
        self._order = list(surrogates)  # the severest first

    def run(self) -> Verdict:
        """The best candidate that resolved runs confirm; or else the nearest, with its objection."""
        if not self._search_cheaply():
            self._search_resolved()
        verdicts = [self.verdict(point) for point in self.leaders]
        passed = [each for each in verdicts if not each.objection]
        return min(passed, key=lambda each: each.objective) if passed else verdicts[-1]

    def verdict(self, point: Array) -> Verdict:
        truths = [each.truth(point)[0] for each in self.surrogates]
        objection = next((each.objection for each in truths if each.objection), "")
        return Verdict(point, float(np.max([each.objective.max() for each in truths])), objection)

    def _search_cheaply(self) -> bool:
        """Returns whether the resolved runs came to agree."""
        first, corrections = self._begin(), 0
        while self.round < MOST_ROUNDS and corrections < MOST_CORRECTIONS:
            grids = [each.grid for each in self.surrogates]
            point = self._round(first, self._everything is None, lambda _: False)
            promising = self.history[self.round, point.tobytes()].energy < INFEASIBLE
            if not (promising and self._lengthen(point)) and not self._learn(point, promising):
                misled = any(self._sets_objective(x, point) and x.misjudges(point) for x in self.surrogates)
                return not (promising and (misled or self.verdict(point).objection))
            afresh = grids != [each.grid for each in self.surrogates]
            corrections = 0 if afresh else corrections + 1
            first = self._again(afresh) if self._everything is None else self._everything
        return False

    def _begin(self) -> Array:
        points = self._everything
        if points is None:
            points = self.space.sample(self.settings.population, self._random)
            points[0] = self.space.with_own(self.surrogates[0].loading.case, points[0])
        for each in self.surrogates:
            each.choose_grid(points[:: math.ceil(len(points) / PROBES)])
            each.choose_scales(points)
        self.scale = spread(np.max([each.judge(points)[0] for each in self.surrogates], axis=0))
        self._order.sort(key=lambda each: -np.count_nonzero(each.judge(points)[1]))
        return points

    def _learn(self, point: Array, promising: bool) -> bool:
        """Hold the surrogates to the truth at this point. Returns whether another round would differ."""
        objection = self.verdict(point).objection
        sharpened = [each.sharpen(point, self._sets_objective(each, point)) for each in self.surrogates]
        moved = [each.correct(point, 2.0 ** (self.round - 1)) for each in self.surrogates]
        refused = any(each.judge(point[None])[1][0] > 0 for each in self.surrogates)
        return any(sharpened) or any(moved) or (promising and bool(objection) and refused)

    def _search_resolved(self) -> None:
        first, self.is_resolved = self._front(), True
        for each in self.surrogates:
            each.resolve()
        for _ in range(2):
            start = self._work()

            def is_spent(feasible: bool, start: float = start) -> bool:
                return self._work() - start > RESOLVED_WORK * (1 if feasible else 3)

            point = self._round(first, len(first) >= 5, is_spent)
            if self.verdict(point).objection or not self._lengthen(point):
                return

    def _round(self, first: Array, evolves: bool, is_spent: Callable[[bool], bool]) -> Array:
        self.round += 1
        self._energy(first)
        if evolves:
            self.settled = evolve(
                self.space,
                first,
                self._energy,
                lambda value: self.settings.tolerance * self._size(value),
                is_spent,
                self.settings,
                self._random,
                self._tell,
            )
        self.leaders.append(self._ranked()[0])
        return self.leaders[-1]

    def _energy(self, points: Array, rivals: Array | None = None) -> Array:
        """A point's runs end as soon as it is sure to lose to its rival, and its energy is then a bound."""
        count, goal = len(points), self.surrogates[0].loading.problem.objective
        rivals = np.full(count, np.inf) if rivals is None else rivals
        unrun = [
            goal.without_run(values_at(self.space.unknowns, x), self._order[0].loading.name) for x in points
        ]
        objective, violation, objections = np.array(unrun), np.zeros(count), np.full(count, "", object)
        scenarios = np.zeros(count, int)
        for each in self._order:
            if len(rows := np.flatnonzero(energies(objective, violation) <= rivals)):
                found, beyond = each.judge(points[rows])
                objective[rows], violation[rows] = (
                    np.maximum(objective[rows], found),
                    violation[rows] + beyond,
                )
                scenarios[rows] += 1
                for row, trial in zip(rows, each.trials(points[rows]), strict=True):
                    objections[row] = objections[row] or trial.objection
        found = energies(objective, violation)
        for row in np.flatnonzero(scenarios):
            is_whole, key = scenarios[row] == len(self._order), (self.round, points[row].tobytes())
            if is_whole or key not in self.history:
                self.history[key] = Tried(
                    self.round, points[row], objective[row], found[row], objections[row], is_whole
                )
        return found

    def _lengthen(self, point: Array) -> bool:
        short = [each.lengthen(point) for each in self.surrogates if self.lengthens and each.can_lengthen()]
        return any(short)

    def _sets_objective(self, surrogate: Surrogate, point: Array) -> bool:
        """Whether its scenario's objective is near the worst at this point, by either of its runs."""
        runs = surrogate.truth(point)[0], surrogate.trials(point[None])[0]
        own = max(each.objective.max() for each in runs)
        return bool(own >= self.verdict(point).objective - AGREEMENT * self.scale)

    def _ranked(self) -> Array:
        """This round's points, best first."""
        tried = [each for each in self.history.values() if each.round == self.round and each.is_whole]
        return np.array([each.point for each in sorted(tried, key=lambda each: each.energy)])

    def _again(self, afresh: bool) -> Array:
        """A population that lies at every distance from the best so far; `afresh`, half of it is new."""
        ranked, count = self._ranked(), self.settings.population
        new = max(count // 2 if afresh else count // 8, 1)
        ranks = np.geomspace(1, len(ranked), count - new).round().astype(int) - 1
        ranks = np.minimum(np.maximum(ranks, np.arange(len(ranks))), len(ranked) - 1)
        return np.concatenate([ranked[ranks], self.space.sample(new, self._random)])

    def _front(self) -> Array:
        """The leaders, and at each of a series of rising objectives the candidate with the widest margin."""
        tried = [each for each in self.history.values() if each.is_whole and each.energy < INFEASIBLE]
        chosen, count = list(self.leaders), max(self.settings.population // 3, 8)
        if tried:
            points, objective = np.array([x.point for x in tried]), np.array([x.objective for x in tried])
            margins = np.min([each.margins(points) for each in self.surrogates], axis=0)
            least = objective.min()
            steps = np.geomspace(self.settings.tolerance * self._size(least), self.scale, count - 1)
            bands = np.searchsorted(least + steps, objective)
            for band in np.unique(bands):
                chosen.append(points[bands == band][margins[bands == band].argmax()])
        distinct = {point.tobytes(): point for point in (*chosen, *self._ranked()[:count])}
        return np.array(list(distinct.values())[: count + len(self.leaders)])

    def _work(self) -> float:
        return sum(each.loading.work for each in self.surrogates)

    def _size(self, objective: float) -> float:
        """What a change in the objective is measured against: its range, or its value if that is less."""
        return min(self.scale, max(abs(objective), 0.01 * self.scale))

    def _tell(self, share: float) -> None:
        """Each round takes up to two thirds of what is left, and most need few of their generations."""
        self._progress(1 - (1 + 2 * (1 - share) ** 8) / 3**self.round)
