"""Install hammer as users do, in a clean environment outside the checkout, and run and export an example.

Usage: python tools/check_install.py [wheel] [sdist] [git] [FILE.whl]
The three ways take the last commit, not the working tree. The wheel is built from the sdist.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAYS = ("wheel", "sdist", "git")


def run(*command: object, folder: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [str(word) for word in command], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}")
    return done.stdout


def check_export(way: str, scripts: Path, folder: Path) -> None:
    """Export with nothing on the PATH, and so no compiler; then build the example, and run it."""
    for target in (("-o", "unit.fmu", "--fmi", "3"), ("-o", "c", "--c")):
        run(
            shutil.which("env"),
            "PATH=",
            scripts / "hammer",
            "export",
            "dublin-vessel.toml",
            *target,
            folder=folder,
        )
    with zipfile.ZipFile(folder / "unit.fmu") as unit:
        kinds = {name.partition("/")[0] for name in unit.namelist()}
    if kinds != {"modelDescription.xml", "binaries", "resources", "documentation"}:
        sys.exit(f"{way}: the FMU holds {sorted(kinds)}")
    run("cc", "example.c", "-L.", "-lhammer", "-Wl,-rpath,$ORIGIN", "-o", "example", folder=folder / "c")
    printed = run(folder / "c/example", "model.hammer", "nodes.station.head_max", folder=folder / "c")
    check_highest(f"{way}, exported", float(printed.rpartition(",")[2]))


def check_highest(way: str, highest: float) -> None:
    if not abs(highest - 27.75) <= 0.1:  # Amara 2013, table VI.8
        sys.exit(f"{way}: the highest head is {highest} m")


def check(way: str, folder: Path) -> None:
    source: object = f"git+{ROOT.as_uri()}"
    if way.endswith(".whl"):
        source = Path(way).resolve()
    elif way != "git":
        only = ["--sdist"] if way == "sdist" else []
        run(sys.executable, "-m", "build", *only, "--outdir", folder, ROOT, folder=folder)
        (source,) = folder.glob("*.whl" if way == "wheel" else "*.tar.gz")
    run(sys.executable, "-m", "venv", "env", folder=folder)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "pip", "install", "--no-compile", source, folder=folder)
    run(scripts / "hammer", "example", "dublin-vessel", folder=folder)
    outputs = ("-o", "run.nc", "--report", "run.html")
    summary = json.loads(
        run(scripts / "hammer", "run", "dublin-vessel.toml", "--json", *outputs, folder=folder)
    )
    check_highest(way, summary["nodes"]["station"]["head_max"])
    print(f"{way}: installs and runs on the {summary['run']['kernel']} kernel")
    if sys.platform == "linux":
        check_export(way, scripts, folder)
        print(f"{way}: exports, and the export runs")


if __name__ == "__main__":
    if not all(way in WAYS or way.endswith(".whl") for way in sys.argv[1:]):
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or WAYS:
        with tempfile.TemporaryDirectory() as scratch:
            check(chosen, Path(scratch))
