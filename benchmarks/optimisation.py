"""The cheapest protection, by `optimise` and by a full grid: python benchmarks/optimisation.py"""

import time
import warnings

import numpy as np

import hammer

VOLUME, GAS = "air_vessels.vessel.volume", "air_vessels.vessel.gas_volume"
INERTIA = "pumps.*.inertia"
BOUNDS = {VOLUME: (0.5, 5.0), GAS: (0.1, 1.5), INERTIA: [0.9, 2.0, 4.0]}
POINTS = 19  # along each range


def cost(design) -> float:
    return design[VOLUME] + 0.3 * design[INERTIA]


def by_grid(case: hammer.Case) -> tuple[dict[str, float], int]:
    """A design that fails in one scenario is not run in the others."""
    volumes, gases = (np.linspace(*BOUNDS[path], POINTS).tolist() for path in (VOLUME, GAS))
    designs = [
        {VOLUME: volume, GAS: gas, INERTIA: inertia}
        for volume in volumes
        for gas in gases
        for inertia in BOUNDS[INERTIA]
        if gas < volume
    ]
    runs = 0
    for name in case.scenarios:
        rows = [
            {VOLUME: x[VOLUME], GAS: x[GAS]} | {f"pumps.{pump}.inertia": x[INERTIA] for pump in case.pumps}
            for x in designs
        ]
        table = hammer.sweep(case.scenario(name), rows)
        passes = table["verdict"].isin(["passed", "doubtful"]) & ~table["warnings.drained"]
        passes &= table["network.margin"] >= table["run.error"]
        runs += len(rows)
        designs = [design for design, kept in zip(designs, passes.values, strict=True) if kept]
    return min(designs, key=cost), runs


def main() -> None:
    case = hammer.load(hammer.examples.path("rising-main"))
    warnings.simplefilter("ignore", hammer.studies.SweepWarning)
    started = time.process_time()
    best = hammer.optimise(case, BOUNDS, cost)
    between = time.process_time()
    print(
        f"optimise: {best.objective:.3f} at {best.values}, {best.runs} runs, {between - started:.0f} s of CPU"
    )
    design, runs = by_grid(case)
    print(f"grid: {cost(design):.3f} at {design}, {runs} runs, {time.process_time() - between:.0f} s of CPU")


if __name__ == "__main__":
    main()
