"""Print what pyproject.toml requires, one package to a line, for `pip install -r`.

Usage: python tools/requirements.py [--lowest] GROUP...
A group is `build`, `run` or the name of an extra. With --lowest, each package is pinned to its lower bound.
"""

import sys
import tomllib
from pathlib import Path

ABOVE_LOWEST = ("fmpy",)  # they need more than the lowest NumPy


def requirements(names: list[str], lowest: bool = False) -> list[str]:
    keys = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text("utf-8"))
    groups = {"build": keys["build-system"]["requires"], "run": keys["project"]["dependencies"]}
    if lowest and (unbounded := [line for line in groups["run"] if ">=" not in line]):
        sys.exit(f"pyproject.toml gives no lower bound for {', '.join(unbounded)}.")
    groups |= keys["project"]["optional-dependencies"]
    if not names or not groups.keys() >= set(names):
        sys.exit(f"Name some of these groups: {', '.join(groups)}.")
    lines = dict.fromkeys(line for name in names for line in groups[name])
    return (
        [line.replace(">=", "==", 1) for line in lines if line not in ABOVE_LOWEST] if lowest else list(lines)
    )


if __name__ == "__main__":
    words = sys.argv[1:]
    print(*requirements([word for word in words if word != "--lowest"], "--lowest" in words), sep="\n")
