"""Fit the built-in four-quadrant curves, and write src/hammer/formulas/suter_harmonics.py.

python tools/fit_suter_curves.py [--data FOLDER]

FOLDER holds the third-party `data/`, whose sources docs/pumps.md credits. It is ../shared, or $HAMMER_SHARED.
"""

import argparse
import os
import textwrap
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
TARGET = ROOT / "src/hammer/formulas/suter_harmonics.py"
ORDERS = np.arange(25)
SMOOTHING = 1e-5  # the weight of the squared curvature, which keeps the curve from rippling between rows
RATED = 1.25 * np.pi
DIGITS = 6
# The tables have kinks and doubtful rows where the rotor turns backwards against a forward flow.
LAST_QUADRANT, ITS_WEIGHT = 1.5 * np.pi + 0.01, 0.3

HEADER = '''"""The built-in pump curves, as Fourier series in Suter's angle x.

Each type has the terms of WH and then of WB: first those of cos kx, and then those of sin kx, from k = 0.
They are fitted to tables from ThermoSysPro (EDF) and SAP2 (K. Sridharan, IISc): see docs/pumps.md.
tools/fit_suter_curves.py writes this file.
"""

# fmt: off
HARMONICS = {
'''


def basis(x):
    return np.hstack([np.cos(np.outer(x, ORDERS)), np.sin(np.outer(x, ORDERS))])


def fit(x, values):
    """Smoothed least squares, through 0.5 at the rated point."""
    weights = np.where(x < LAST_QUADRANT, 1.0, ITS_WEIGHT)
    curvature = np.diag(np.sqrt(SMOOTHING) * np.tile(ORDERS, 2) ** 2)
    rows = np.vstack([basis(x) * weights[:, None], 1e4 * basis([RATED]), curvature])
    wanted = np.concatenate([values * weights, [1e4 * 0.5], np.zeros(len(curvature))])
    return np.linalg.lstsq(rows, wanted, rcond=None)[0].round(DIGITS) + 0.0


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("HAMMER_SHARED", ROOT.parent / "shared"))
    folder, text = parser.parse_args().data / "data", HEADER
    for name in ("radial", "mixed", "axial"):
        # The row at 2π repeats that at 0.
        x, *columns = np.loadtxt(folder / f"suter-{name}-pump.csv", delimiter=",", skiprows=1)[:-1].T
        text += f'    "{name}": (\n'
        for label, values in zip(("WH", "WB"), columns, strict=True):
            terms = fit(x, values)
            misses = np.abs(basis(x) @ terms - values)
            usual, last = misses[x < LAST_QUADRANT].max(), misses[x > LAST_QUADRANT].max()
            print(f"{name} {label}: within {usual:.3f} up to x = 3π/2, and {last:.3f} beyond")
            listed = " ".join(f"{term:.{DIGITS}f}," for term in terms)
            lines = textwrap.fill(listed, 108, initial_indent=" " * 12, subsequent_indent=" " * 12)
            text += f"        (\n{lines}\n        ),\n"
        text += "    ),\n"
    TARGET.write_text(text + "}\n# fmt: on\n", encoding="utf-8")


if __name__ == "__main__":
    main()
