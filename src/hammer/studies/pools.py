"""Where chunks run: on threads here, on any `concurrent.futures` executor, or on a Dask cluster."""

from __future__ import annotations

import hashlib
import os
import pickle
import zlib
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from threading import Event, Lock
from typing import Any

from hammer.engine.inputs import Array
from hammer.errors import CaseError, HammerError
from hammer.model.faults import shown
from hammer.studies.chunks import Chunk
from hammer.studies.ranges import whole_number
from hammer.studies.worker import Job, Worker
from hammer.version import __version__

SMALL_JOB_BYTES = 20_000  # cheaper to send with every chunk than to be asked for
KEPT_JOBS = 3
OVERRUN = 8  # a chunk that would take this many times as long as meant is cut short

_workers: dict[str, Worker] = {}  # in a worker's process: the jobs that it was sent last
_workers_lock = Lock()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_remotely(version: str, key: str, parcel: bytes | None, start: int, rows: Array) -> Chunk | None:
    """The task of a worker's process. None asks for the job, which this process has not been sent."""
    if version != __version__:
        raise HammerError(f"A worker has hammer {__version__}, not {version}. Install the same on all.")
    with _workers_lock:
        worker = _workers.get(key)
        if worker is None and parcel is not None:
            # Executors pickle their tasks anyway; this is the caller's own job, packed once.
            worker = _workers[key] = Worker(pickle.loads(zlib.decompress(parcel)))
            if len(_workers) > KEPT_JOBS:
                del _workers[next(iter(_workers))]
    return worker.run(start, rows, OVERRUN * Processes.chunk_seconds) if worker else None


class Pool:
    """Runs each chunk at once, in the calling thread."""

    chunk_seconds = 0.25
    backlog = 1  # chunks in flight for each worker

    def __init__(self, job: Job) -> None:
        self.worker = Worker(job)

    def size(self) -> int:
        return 1

    def submit(self, start: int, rows: Array, again: bool = False) -> Any:
        """A future of the chunk. If that gives None instead, submit it `again`."""
        future: Future[Chunk] = Future()
        future.set_result(self.worker.run(start, rows, OVERRUN * self.chunk_seconds))
        return future

    def close(self) -> None:
        pass


class Threads(Pool):
    backlog = 2

    def __init__(self, job: Job, count: int, executor: ThreadPoolExecutor | None = None) -> None:
        super().__init__(job)
        self._count, self._borrowed, self._closed = count, executor is not None, Event()
        self._executor = executor or ThreadPoolExecutor(count, "hammer-sweep")

    def size(self) -> int:
        return self._count

    def submit(self, start: int, rows: Array, again: bool = False) -> Any:
        return self._executor.submit(self.worker.run, start, rows, OVERRUN * self.chunk_seconds, self._check)

    def _check(self, _: float) -> None:
        if self._closed.is_set():
            raise CancelledError

    def close(self) -> None:
        self._closed.set()
        if not self._borrowed:
            self._executor.shutdown(cancel_futures=True)


def _pickled(job: Job) -> bytes:
    if not any(output.function for output in job.outputs):
        return pickle.dumps(job)
    import cloudpickle  # which can send a lambda, or a function of a notebook

    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise CaseError(
            f"A function among the outputs cannot be sent to the executor's workers ({error}). "
            "Have it use only data that can be pickled, or run on threads."
        ) from error


class Processes(Pool):
    """An executor cannot address its workers, so each asks for a large job when it first needs it."""

    chunk_seconds = 1.0
    backlog = 2

    def __init__(self, job: Job, executor: Any, count: int) -> None:
        self._executor, self._count, self._sent = executor, count, 0
        self._parcel = zlib.compress(_pickled(job), 1)
        self._task = (run_remotely, __version__, hashlib.sha256(self._parcel).hexdigest())

    def size(self) -> int:
        return self._count

    def submit(self, start: int, rows: Array, again: bool = False) -> Any:
        self._sent += 1
        needed = again or self._sent <= self._count or len(self._parcel) <= SMALL_JOB_BYTES
        return self._executor.submit(*self._task, self._parcel if needed else None, start, rows)


class Cluster(Processes):
    """The job is the result of a task, not scattered data, so the scheduler can replace it if workers die."""

    def __init__(self, job: Job, client: Any) -> None:
        super().__init__(job, client, 1)
        self._held = client.submit(bytes, self._parcel, pure=False)

    def size(self) -> int:
        return max(sum(self._executor.nthreads().values()), 1)  # workers come and go

    def submit(self, start: int, rows: Array, again: bool = False) -> Any:
        return self._executor.submit(*self._task, self._held, start, rows, pure=False)

    def close(self) -> None:
        self._held.release()


def open_pool(job: Job, threads: int | None, executor: Any) -> Pool:
    count = None if threads is None else whole_number("threads", threads)
    count = count or getattr(executor, "_max_workers", None) or usable_cores()
    if executor is None:
        return Threads(job, count) if count > 1 else Pool(job)
    if isinstance(executor, ThreadPoolExecutor):
        return Threads(job, count, executor)
    if hasattr(executor, "scheduler_info") and hasattr(executor, "submit"):
        return Cluster(job, executor)
    if isinstance(executor, Executor) or hasattr(executor, "submit"):
        return Processes(job, executor, count)
    raise CaseError(
        f"executor must be a Dask Client or a concurrent.futures executor, not {shown(executor)}."
    )
