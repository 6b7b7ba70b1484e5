"""How far forces on the default step can be trusted: python benchmarks/force_resolution.py [COUNT]

Each random design gets three random legs, and runs with the defaults and then at a finer step.
"""

import sys

import numpy as np
from random_designs import random_design
from resolution import NO_SERIES

import hammer

FIRST_SEED = 3000
FINER = (16, 8, 4)  # the reference takes the first of these that it can afford, or else half the step
AFFORDABLE_UPDATES = 2.5e9


def with_legs(seed: int) -> hammer.Case:
    case, random, legs = random_design(seed).replace(NO_SERIES), np.random.default_rng(seed), {}
    for name in "abc":
        pipe = str(random.choice(list(case.pipes)))
        whole = case.pipes[pipe].length
        length = min(10 ** random.uniform(0.5, 2.3), 0.9 * whole)
        start = random.uniform(0, whole - length)
        legs[name] = {"pipe": pipe, "from": start, "to": start + length}
    return case.replace({"forces": legs})


def largest(result: hammer.Result) -> dict[str, float]:
    return {
        name: max(leg["force_max"], -leg["force_min"]) for name, leg in result.summary()["forces"].items()
    }


def main(count: int = 60) -> None:
    shortfalls, warned, warned_with_cavities = [], 0, 0
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        result = hammer.simulate(case := with_legs(seed))
        doubted = {warning.where for warning in result.warnings if warning.code == "force-unresolved"}
        warned += len(doubted)
        warned_with_cavities += len(doubted) * bool(result.cavities)
        if trusted := [name for name in case.forces if f"forces.{name}" not in doubted]:
            updates = result.run["steps"] * result.run["cells"]
            finer = next((n for n in FINER if n * n * updates <= AFFORDABLE_UPDATES), 2)
            reference = hammer.simulate(
                case.replace({"simulation.time_step": result.run["time_step"] / finer})
            )
            shortfalls += [1 - largest(result)[name] / largest(reference)[name] for name in trusted]
    print(f"{warned} legs are warned of, {warned_with_cavities} of them in runs with cavities.")
    print(f"The other {len(shortfalls)} are too low by at most {max(shortfalls):.1%}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
