"""No output may replace an input. Readers note their files here, and writers ask before they write."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from hammer.errors import CaseError, HammerError
from hammer.files.context import holding

AnyPath = str | os.PathLike[str]


@dataclass
class _Command:
    inputs: set[str]
    outputs: list[AnyPath] = field(default_factory=list)


_records: ContextVar[tuple[set[str], ...]] = ContextVar("records", default=())
_command: ContextVar[_Command | None] = ContextVar("command", default=None)


@contextmanager
def files_read() -> Iterator[set[str]]:
    """Yield a set that gains the real path of each file read within the block."""
    record: set[str] = set()
    with holding(_records, (*_records.get(), record)):
        yield record


@contextmanager
def one_command() -> Iterator[None]:
    """Within the block, no file may be both read and written, in either order."""
    with files_read() as inputs, holding(_command, _Command(inputs)):
        yield


def note_inputs(paths: Iterable[AnyPath]) -> None:
    command = _command.get()
    for path in paths:
        if (real := _real(path)) is None:
            continue
        for record in _records.get():
            record.add(real)
        for output in command.outputs if command else ():
            if _same(output, real):
                # Not a CaseError, which a sweep would take for the fault of one scenario, and go on.
                raise HammerError(refusal(output, "is also an input"))


def claim_output(path: AnyPath) -> None:
    """Say, before the work, that the command will write a file."""
    protect([path])
    if command := _command.get():
        if any(_same(path, other) for other in command.outputs):
            raise CaseError(refusal(path, "is named for two outputs"))
        command.outputs.append(path)


def protect(outputs: Iterable[AnyPath], inputs: Iterable[str] = ()) -> None:
    """Refuse outputs that would replace one of these inputs, or one of the command's."""
    command = _command.get()
    inputs = [*inputs, *(command.inputs if command else ())]
    for output in outputs:
        if any(_same(output, path) for path in inputs):
            raise CaseError(refusal(output, "is also an input"))


def _real(path: AnyPath) -> str | None:
    """None for what is no file to lose: a pipe, a terminal, or a name that its reader will refuse."""
    return os.path.realpath(path) if os.path.isfile(path) else None  # noqa: PTH113


def _same(first: AnyPath, second: AnyPath) -> bool:
    try:
        return os.path.samefile(first, second)  # noqa: PTH121
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def refusal(path: AnyPath, problem: str) -> str:
    return f"{path}: cannot be written: it {problem}. Choose another name."
