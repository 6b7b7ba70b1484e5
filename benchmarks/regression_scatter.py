"""How often `compare(scatter=True)` fails a sound run that cavities make chaotic.

python benchmarks/regression_scatter.py [FIRST_SEED] [COUNT]

Each random design with cavities is run again with gravity changed in its last digits, as another processor's
round-off would change it.
"""

import sys

from random_designs import random_design

import hammer

NUDGES = (1e-14, 2e-14)


def main(first=5000, count=150):
    designs = strict = allowed = 0
    for seed in range(first, first + count):
        case = random_design(seed)
        if not hammer.simulate(case.replace({"simulation.refine": False})).cavities:
            continue
        reference, designs = hammer.simulate(case), designs + 1
        for nudge in NUDGES:
            run = hammer.simulate(case.replace({"fluid.gravity": case.fluid.gravity * (1 + nudge)}))
            strict += not hammer.compare(run, reference)
            if not (comparison := hammer.compare(run, reference, scatter=True)):
                allowed += 1
                print(f"Seed {seed}: {comparison.report(3)}\n", flush=True)
    print(
        f"Of {designs * len(NUDGES)} reruns of {designs} designs, {strict} fail, and {allowed} with scatter."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
