"""The grid of a run: its steps, and each pipe's reaches and Courant number."""

from __future__ import annotations

import numpy as np

from hammer.engine.inputs import Array, equal_rows, some
from hammer.engine.model_validity import warn_of_coarse_swings, warn_of_fast_events
from hammer.engine.packed import Packed
from hammer.engine.time_step import choose_time_step, event_scales
from hammer.model.division import lumped_stretches

MOST_CELLS = 20_000_000
MOST_STEPS = 2_000_000_000


class Grid:
    """Wave speeds are never adjusted: a pipe gets the whole reaches that fit, or none and is lumped."""

    def __init__(self, packed: Packed, time_step: Array | None = None) -> None:
        inputs, pipes = packed.inputs, packed.network.pipes
        self.duration = inputs.scalar("simulation", "duration")
        if inputs.case.simulation.duration is None:
            message = "is missing. Add it: for example --set simulation.duration=20."
            if packed.model_name == "elastic" and np.isnan(pipes.wave_speed).any():
                message += " Pipes also lack a wave speed: for example --set defaults.wave_speed=1000."
            raise inputs.error("simulation.duration", message)
        self.time_step, self.reason = (
            choose_time_step(packed, self.duration) if time_step is None else (time_step, "as given")
        )
        steps = np.maximum(np.ceil(self.duration / self.time_step * (1 - 1e-12)), 1.0)
        self.courant = reaches = np.zeros((1, pipes.count))
        if packed.model_name == "elastic":
            fit = pipes.travel_time / self.time_step
            reaches = np.floor(fit * (1 + 1e-12))
            self.courant = reaches / fit
            self.courant[self.courant > 1 - 2e-12] = 1.0
        cells = (reaches + np.sign(reaches)).sum(axis=1, keepdims=True)
        for count, most, what in ((cells, MOST_CELLS, "cells"), (steps, MOST_STEPS, "steps")):
            inputs.reject(
                ~(count <= most),
                "simulation",
                f"a time step of {{:.3g}} s needs {{:.3g}} {what}, and the limit is {most:,}. "
                "Give a longer time_step or fewer reaches"
                + (", or a shorter duration." * (what == "steps") or "."),
                self.time_step,
                count,
            )
        if inputs.failures:
            # A failed scenario takes no steps, and only as many cells as the others' layout needs.
            valid = inputs.valid()[:, None]
            first = min(int(valid.argmax()), len(reaches) - 1)
            reaches = np.where(valid, reaches, reaches[first] > 0 if valid.any() else 0)
            steps, cells = np.where(valid, steps, 0), np.where(valid, cells, 0)
        self.reaches, self.steps, self.cells = (
            x.astype(np.int64).repeat(inputs.scenarios // len(x), axis=0) for x in (reaches, steps, cells)
        )
        self.lumped = self.reaches[0] == 0
        if packed.model_name == "elastic":
            self._warn_of_coarseness(packed)
        else:
            warn_of_fast_events(packed)
            warn_of_coarse_swings(packed, self.time_step)
        self._warn_of_brief_events(packed)

    def layouts(self) -> list[Array]:
        """The scenarios, grouped by which pipes they lump. Only one such group can be packed together."""
        return equal_rows(np.packbits(self.reaches == 0, axis=1))

    def kernel_places(self, packed: Packed, pipes: Array | list[int]) -> dict[str, Array]:
        """Of packed pipes: each one's `pipe` among those with waves, or −1 and its `link` if it is lumped."""
        lumped = self.lumped[pipes]
        first_link = packed.groups["pipes"].first if lumped.any() else 0
        return {
            "pipe": np.where(lumped, -1, (~self.lumped).cumsum()[pipes] - 1),
            "link": first_link + self.lumped.cumsum()[pipes] - 1,
        }

    def _warn_of_coarseness(self, packed: Packed) -> None:
        inputs, pipes = packed.inputs, packed.network.pipes
        if some(self.lumped):
            share = pipes.length[0, self.lumped].sum() / pipes.length[0].sum()
            inputs.warn(
                "lumped",
                self.lumped,
                pipes.path,
                "A wave crosses it within one time step, so it is a rigid column with storage at its ends, "
                f"without profile, creep or unsteady friction. Such pipes are {share:.2%} of the length."
                + (lumped_stretches(inputs.division, self.lumped) if inputs.division else ""),
            )

    def _warn_of_brief_events(self, packed: Packed) -> None:
        for where, scale in event_scales(packed).items():
            if some(unresolved := (scale > 0) & (scale < 2 * self.time_step)):
                packed.inputs.notice(
                    "event-unresolved",
                    where,
                    "It changes within two time steps, so it acts almost as a step. Use a shorter time step.",
                    unresolved,
                )
