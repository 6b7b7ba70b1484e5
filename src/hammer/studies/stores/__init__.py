"""Folders that keep the finished scenarios of sweeps, so that they resume, grow and are shared."""
