"""What the plugin adds to the start of pytest for a suite that does not use it. hammer must be installed.

python benchmarks/plugin_start.py [ROUNDS]
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path


def cpu_seconds(folder, *options):
    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *options], cwd=folder, check=True, capture_output=True
    )
    return used() - before


def main(rounds=15):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_nothing.py").write_text("def test_nothing():\n    pass\n", encoding="utf-8")
        cpu_seconds(folder, "--hammer-update")  # which fails unless the plugin is there
        times = [
            (cpu_seconds(folder), cpu_seconds(folder, "-p", "no:hammer.pytest_plugin")) for _ in range(rounds)
        ]
    loaded, without = map(min, zip(*times, strict=True))
    print(
        f"With the plugin {1e3 * loaded:.0f} ms, without {1e3 * without:.0f} ms: {loaded / without:.3f} times"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
