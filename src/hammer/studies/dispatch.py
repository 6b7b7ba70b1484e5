"""Cutting the scenarios into chunks, and keeping a pool busy with them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, Protocol

import numpy as np

from hammer.engine.inputs import Array
from hammer.errors import HammerError, SolverError
from hammer.studies.chunks import Chunk
from hammer.studies.designs import Design
from hammer.studies.pools import Pool, open_pool
from hammer.studies.study import Study

CHUNK_BYTES = 16_000_000
LEAST_SECONDS = 0.005  # less work than this is not worth sharing
POLL_SECONDS = 1.0
IDLE_SECONDS = 0.05  # between looks, while other processes hold all that is left
SPAN_VALUES = 1_000_000
NO_SCENARIOS: Array = np.zeros(0, np.intp)


class Backlog(Protocol):
    """The scenarios that are still to be handed out, by number."""

    @property
    def left(self) -> int: ...

    @property
    def share_done(self) -> float: ...

    def take(self, count: int, pace: float) -> Array:
        """At most `count`, and perhaps none for now. About `pace` of them run in a second."""

    def settle(self, numbers: Array, done: int) -> None:
        """Of those that were taken together, the first have run, and the rest are handed back."""


class WholeBacklog:
    """Every scenario, in runs of consecutive ones."""

    def __init__(self, count: int) -> None:
        self._gaps, self._count, self._done, self.left = [(0, count)], count, 0, count

    @property
    def share_done(self) -> float:
        return self._done / self._count

    def take(self, count: int, pace: float) -> Array:
        start, end = self._gaps.pop()
        stop = min(start + count, end)
        self._gaps += [(stop, end)] * (stop < end)
        self.left -= stop - start
        return np.arange(start, stop)

    def settle(self, numbers: Array, done: int) -> None:
        if done < len(numbers):
            self._gaps.append((int(numbers[done]), int(numbers[-1]) + 1))
        self.left += len(numbers) - done
        self._done += done


class Cutter:
    """Chunks of about the pool's preferred time, as many for each worker."""

    def __init__(self, study: Study, backlog: Backlog, seconds: float) -> None:
        self.backlog, self.seconds, self.seconds_each = backlog, seconds, study.seconds_each
        self.most = max(CHUNK_BYTES // (study.row_bytes + 8 * len(study.design.parameters)), 1)
        self._size = self._workers = 0

    def learn(self, chunk: Chunk) -> None:
        measured = chunk.seconds / len(chunk)
        if not 0.4 < measured / self.seconds_each < 2.5:
            # Cheap scenarios, such as invalid ones, may be followed by dear ones: grow with care.
            self.seconds_each, self._size = max(measured, self.seconds_each / 3), 0

    def cut(self, workers: int) -> Array:
        if not (left := self.backlog.left):
            return NO_SCENARIOS
        if not self._size or workers != self._workers:
            ideal = max(min(self.seconds / self.seconds_each, self.most), 1)
            sharers = min(workers, math.ceil(left * self.seconds_each / LEAST_SECONDS))
            self._size = math.ceil(left / (math.ceil(left / ideal / sharers) * sharers))
            self._workers = workers
        return self.backlog.take(self._size, workers / self.seconds_each)


def dispatch(
    study: Study,
    backlog: Backlog,
    accept: Callable[[Chunk], Any],
    threads: int | None,
    executor: Any,
    progress: Callable[[float], Any] | None,
) -> None:
    """Run the backlog, and hand each chunk to `accept` in this thread as it arrives."""
    running: dict[Any, Array] = {}
    arrived: SimpleQueue[Any] = SimpleQueue()
    reported = -1.0

    def report() -> None:
        nonlocal reported
        if progress and backlog.share_done != reported:
            progress(reported := backlog.share_done)

    def submit(pool: Pool, numbers: Array, again: bool = False) -> None:
        with _blaming(executor, numbers):
            future = pool.submit(int(numbers[0]), _rows_at(study.design, numbers), again)
        running[future] = numbers
        future.add_done_callback(arrived.put)

    report()
    with closing(open_pool(study.job, threads, executor)) as pool:
        cutter, workers, counted = Cutter(study, backlog, pool.chunk_seconds), 0, -math.inf
        try:
            while backlog.left or running:
                if time.monotonic() > counted + POLL_SECONDS:
                    workers, counted = pool.size(), time.monotonic()
                while len(running) < workers * pool.backlog and len(numbers := cutter.cut(workers)):
                    submit(pool, numbers)
                try:
                    future = arrived.get(timeout=POLL_SECONDS if running else IDLE_SECONDS)
                except Empty:
                    report()
                    continue
                numbers = running.pop(future)
                with _blaming(executor, numbers):
                    chunk = future.result()
                if chunk is None:
                    submit(pool, numbers, again=True)
                    continue
                chunk.numbers = numbers[: len(chunk)]
                accept(chunk)
                backlog.settle(numbers, len(chunk))
                cutter.learn(chunk)
                report()
        finally:
            for future in running:
                with suppress(Exception):  # a closed client must not hide the first error
                    future.cancel()


def _rows_at(design: Design, numbers: Array) -> Array:
    """What a grown sweep lacks is scattered through it, but still runs in large batches."""
    span = max(SPAN_VALUES // len(design.parameters), 1)
    parts = np.split(numbers, 1 + np.flatnonzero(np.diff(numbers // span)))
    return np.concatenate([design.rows(int(x.min()), int(x.max()) + 1)[x - x.min()] for x in parts])


@contextmanager
def _blaming(executor: Any, numbers: Array) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if executor is None or isinstance(error, HammerError):
            raise
        raise SolverError(
            f"The executor lost scenarios {numbers[0]} to {numbers[-1]} ({type(error).__name__}: {error}). "
            "With a store, the same call resumes."
        ) from error
