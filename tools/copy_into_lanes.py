"""Copy a kernel file into the package `lanes`, for the build: copy_into_lanes.py SOURCE TARGET

Its relative imports are spelt out, since Cython confuses two modules that are imported by one relative name.
"""

import sys
from pathlib import Path

source, target = map(Path, sys.argv[1:])
text = source.read_text(encoding="utf-8")
target.write_text(text.replace("\nfrom .", "\nfrom hammer._kernels.lanes."), encoding="utf-8")
