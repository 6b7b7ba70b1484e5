"""The `hammer` command. Each subcommand is the function `command` of one module, imported only when used."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from hammer.cli import console
from hammer.cli.status import BAD_INPUT, DONE, INTERRUPTED, SOLVER_FAILED
from hammer.errors import HammerError, SolverError
from hammer.files.protection import one_command

# In the order of the help. To add one, write hammer/cli/NAME.py with a Typer function named `command`.
COMMANDS = [
    "example",
    "check",
    "steady",
    "run",
    "forces",
    "modes",
    "sweep",
    "size",
    "fit",
    "optimise",
    "compare",
    "report",
    "plot",
    "export",
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    console.tolerate_any_text()
    if arguments is None:
        _shorten_start_and_exit()
    try:
        from hammer.cli.app import dispatch

        with one_command():
            dispatch(COMMANDS, list(sys.argv[1:] if arguments is None else arguments))
    except SystemExit as stop:
        return int(stop.code or DONE)
    except KeyboardInterrupt:
        return INTERRUPTED
    except HammerError as error:
        console.error(error)
        return SOLVER_FAILED if isinstance(error, SolverError) else BAD_INPUT
    except OSError as error:
        console.error(f"{error.filename}: {error.strerror}." if error.filename and error.strerror else error)
        return BAD_INPUT
    except MemoryError:
        console.error("The memory ran out. Record less, or use a longer time step.")
        return SOLVER_FAILED
    return DONE


def _shorten_start_and_exit() -> None:
    """A short run is mostly imports. This is only for a process that is the command's own."""
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # finding them reads every installed package
    atexit.register(gc.freeze)  # nothing needs collecting at exit
    if sys.argv[1:2] == ["run"]:  # commands that make many runs need their garbage collected promptly
        gc.set_threshold(200_000)
