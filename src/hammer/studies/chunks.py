"""What some scenarios gave."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from hammer.engine.inputs import NOTHING, Array

STATUSES = ("ok", "stopped", "invalid", "failed")  # stores hold the indices: add only at the end
OK, STOPPED, INVALID, FAILED = range(4)


@dataclass
class Chunk:
    """Each array has a row for each scenario, from scenario `start` on."""

    start: int
    status: Array
    values: list[Array]  # one for each output
    reasons: dict[int, str] = field(default_factory=dict)  # by row
    flags: dict[str, Array] = field(default_factory=dict)  # by the code of a warning
    seconds: float = 0.0
    numbers: Array | None = None  # of its scenarios in the sweep, which need not be consecutive
    faults: dict[int, Exception] = field(default_factory=dict)  # of functions, until a finer run clears them
    parameters: Array = field(default_factory=lambda: NOTHING)  # its rows of the design, while it runs
    verdicts: Array = field(init=False)  # indices in `assessment.STATUSES`
    errors: Array = field(init=False)  # of the extreme heads; NaN where they were not checked

    def __post_init__(self) -> None:
        self.verdicts, self.errors = np.zeros(len(self), np.uint8), np.full(len(self), np.nan)

    @classmethod
    def blank(cls, start: int, count: int, shapes: Iterable[tuple[int, ...]]) -> Chunk:
        return cls(start, np.zeros(count, np.uint8), [np.full((count, *shape), np.nan) for shape in shapes])

    def __len__(self) -> int:
        return len(self.status)

    @property
    def rows(self) -> Array:
        """The numbers of its scenarios."""
        return self.start + np.arange(len(self)) if self.numbers is None else self.numbers

    def head(self, count: int) -> Chunk:
        """The first scenarios."""
        reasons = {row: reason for row, reason in self.reasons.items() if row < count}
        flags = {code: flagged[:count] for code, flagged in self.flags.items()}
        head = Chunk(self.start, self.status[:count], [x[:count] for x in self.values], reasons, flags)
        head.verdicts, head.errors = self.verdicts[:count], self.errors[:count]
        return head

    def select(self, rows: Array, numbers: Array, values: list[Array]) -> Chunk:
        """These rows as the scenarios with these `numbers`, with `values` in place of its own."""
        status = self.status[rows]
        reasons = {new: self.reasons[int(rows[new])] for new in np.flatnonzero(status != OK).tolist()}
        flags = {code: flagged[rows] for code, flagged in self.flags.items()}
        part = Chunk(0, status, [x[rows] for x in values], reasons, flags, numbers=numbers)
        part.verdicts, part.errors = self.verdicts[rows], self.errors[rows]
        return part

    def clear(self, rows: Array) -> None:
        """Forget the status and the warnings of an earlier run of these rows."""
        for row in rows[self.status[rows] != OK].tolist():
            del self.reasons[row]
        self.status[rows] = OK
        for row in rows.tolist() if self.faults else ():
            self.faults.pop(row, None)
        for flagged in self.flags.values():
            flagged[rows] = False

    def mark(self, status: int, reasons: Mapping[int, str]) -> None:
        self.status[list(reasons)] = status
        self.reasons.update(reasons)

    def flag(self, rows: Array | slice, flags: Mapping[str, Array]) -> None:
        for code, flagged in flags.items():
            if flagged.any():
                if code not in self.flags:
                    self.flags[code] = np.zeros(len(self), dtype=bool)
                self.flags[code][rows] = flagged

    def take(self, part: Chunk) -> None:
        """Copy a part of the whole sweep into this, the whole."""
        rows = part.rows
        self.status[rows], self.verdicts[rows], self.errors[rows] = part.status, part.verdicts, part.errors
        self.reasons.update({int(rows[row]): reason for row, reason in part.reasons.items()})
        self.flag(rows, part.flags)
        for whole, values in zip(self.values, part.values, strict=False):
            whole[rows] = values
