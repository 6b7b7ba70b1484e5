"""How processes on one store tell each other which scenarios they are running.

Each keeps a hidden file with the keys of its scenarios, and touches it every second. No lock is needed, so
this works on any shared file system. If it goes wrong, the worst outcome is that a scenario runs twice.
"""

from __future__ import annotations

import hashlib
import os
import re
import socket
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from hammer.engine.inputs import Array
from hammer.studies.stores.identity import KEY

BEAT_SECONDS = 1.0
LAPSE_SECONDS = 15.0  # after which a claim that is not touched counts for nothing
_CLAIM = re.compile(r"\.claim-([0-9a-f]+)-([0-9a-f]+)-([0-9]{1,9})-([0-9]+)-[0-9a-f]+")


class Claim:
    """Of this process, on the scenarios of one set of axes."""

    def __init__(self, folder: Path, axes: str) -> None:
        self._folder, self._axes = folder, axes
        self._host = hashlib.sha256(os.fsencode(socket.gethostname())).hexdigest()[:8]
        self._runner = os.getpid(), threading.get_ident()
        self._path = folder / ".claim-{}-{}-{}-{}-{}".format(
            axes, self._host, *self._runner, os.urandom(4).hex()
        )
        self._ended = threading.Event()
        self._heart = threading.Thread(target=self._beat, name="hammer-claim", daemon=True)

    def hold(self, keys: Array) -> None:
        """These scenarios, in place of those that it held."""
        draft = self._path.with_name(f"{self._path.name}.part")
        try:
            draft.write_bytes(keys.tobytes())
            with suppress(PermissionError):  # on Windows, while another process reads it
                draft.replace(self._path)
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(self._folder)) from None
        finally:
            with suppress(OSError):
                draft.unlink()
        if self._heart.ident is None:
            self._heart.start()

    def close(self) -> None:
        self._ended.set()
        if self._heart.ident is not None:
            self._heart.join()
        with suppress(OSError):
            self._path.unlink()

    def of_others(self, names: Iterable[str]) -> Iterator[Array]:
        """The keys that each living process holds, given the names of the files in the store."""
        for name in names:
            match = name.startswith(".claim-") and _CLAIM.fullmatch(name)
            if match and match[1] == self._axes and name != self._path.name:
                with suppress(OSError, ValueError):  # it has just ended
                    if self._is_alive(self._folder / name, match[2], int(match[3]), int(match[4])):
                        yield np.frombuffer((self._folder / name).read_bytes(), KEY).reshape(-1, 2)

    def _is_alive(self, path: Path, host: str, process: int, thread: int) -> bool:
        if host == self._host and ((process, thread) == self._runner or not _exists(process)):
            return False  # a sweep further up this thread's stack cannot go on until this one ends
        self._path.touch()  # its time is then by the same clock as the other's, the file server's
        return self._path.stat().st_mtime - path.stat().st_mtime < LAPSE_SECONDS

    def _beat(self) -> None:
        while not self._ended.wait(BEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._path)


def _exists(process: int) -> bool:
    """Whether a process of this machine may still be running."""
    if os.name == "posix":
        try:
            os.kill(process, 0)  # sends nothing
        except OSError as error:
            return not isinstance(error, ProcessLookupError)
    return True
