"""What is too small to matter, where the import of a model and the warnings after its run must agree."""

TRICKLE = 1e-6  # m³/s: a link with less is at rest, and counts as closed
HEAD_TOLERANCE = 0.25  # m: what may move a head by less needs no warning
