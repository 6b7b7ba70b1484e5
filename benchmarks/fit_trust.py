"""How far `hammer.fit` can be trusted with its defaults.

python benchmarks/fit_trust.py random [--count 20] [--kinds leak clock] [--network Net3.inp]
python benchmarks/fit_trust.py coverage [--count 200] [--kinds leak] [--correlation 0.9]

`random` fits new problems of each kind, and counts how often the truth is found, and how often it is missed
with no warning. `coverage` fits one problem of each kind to fresh noise, and counts how often the truth lies
within one and two standard errors, which should be 68% and 95%.
"""

import argparse
import time
from collections import Counter
from functools import partial

import numpy as np
from fit_problems import KINDS

import hammer

MOST_ERRORS = 4  # by which a value may miss the truth, and still count as found


def misses(found, truth):
    """Of each value, in standard errors; infinite for a wrong choice."""
    return {
        path: (0.0 if value == found.values[path] else np.inf)
        if isinstance(value, str)
        else (found.values[path] - value) / found.errors[path]
        for path, value in truth.items()
    }


def random_problems(name, make, options):
    tally, seconds, metres = Counter(), [], []
    for seed in range(options.seed, options.seed + options.count):
        random = np.random.default_rng(seed)
        problem = make(random)
        started = time.process_time()
        measured = problem.measured(random, options.correlation)
        found = hammer.fit(problem.case, measured, problem.bounds, threads=options.threads)
        seconds.append(time.process_time() - started)
        gaps, codes = misses(found, problem.truth), found.doubts
        outcome = "found" if max(map(abs, gaps.values())) < MOST_ERRORS else "missed"
        tally[outcome, bool(codes)] += 1
        metres += [
            abs(found.values[path] - x) for path, x in problem.truth.items() if path.endswith("distance")
        ]
        if options.verbose or outcome == "missed":
            figures = " ".join(f"{gap:+.1f}" for gap in gaps.values())
            print(f"  {name} {seed}: {outcome} {figures}; {seconds[-1]:.1f} s, {found.runs} runs", *codes)
    cells = [tally[outcome, warned] for outcome in ("found", "missed") for warned in (False, True)]
    print(f"| {name} | {cells[0]} | {cells[1]} | {cells[3]} | {cells[2]} | {np.median(seconds):.1f} |")
    if metres:
        close, median = sum(gap < 100 for gap in metres), np.median(metres)
        print(f"  {close} leaks are within 100 m. Median miss {median:.0f} m, worst {max(metres):.0f} m.")


def coverage(name, make, options):
    problem, random = make(np.random.default_rng(options.seed)), np.random.default_rng(options.seed + 1)
    gaps = []
    for _ in range(options.count):
        measured = problem.measured(random, options.correlation)
        found = hammer.fit(problem.case, measured, problem.bounds, threads=options.threads)
        gaps.append(misses(found, problem.truth))
    for path in problem.truth:
        column = np.array([each[path] for each in gaps])
        one, two = (np.mean(np.abs(column) < errors) for errors in (1, 2))
        print(f"| {name} | {path} | {one:.0%} | {two:.0%} | {np.sqrt(np.mean(column**2)):.2f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["random", "coverage"])
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--network", help="an EPANET model for the bursts")
    parser.add_argument("--correlation", type=float, default=0.0, help="of the noise in successive samples")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    if options.study == "random":
        print(
            "| Kind | Found | Found, with a warning | Missed, with a warning | Missed in silence | CPU, s |"
        )
    else:
        print("| Kind | Path | Within one error | Within two | RMS, in errors |")
    for name in options.kinds:
        make = partial(KINDS[name], network=options.network) if name == "burst" else KINDS[name]
        (random_problems if options.study == "random" else coverage)(name, make, options)


if __name__ == "__main__":
    main()
