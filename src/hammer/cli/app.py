"""The Typer application."""

from importlib import import_module
from typing import Annotated

import typer

import hammer
from hammer.cli import console


def _show_version(asked: bool) -> None:
    if asked:
        from hammer.engine.kernel import available_kernels, choose_kernel

        name, fallback = choose_kernel()
        console.say(f"hammer {hammer.__version__}")
        console.say(f"kernel: {name} (available: {', '.join(available_kernels())})")
        console.warn([fallback] if fallback else [])
        raise typer.Exit


def _hammer(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and kernel."),
    ] = False,
) -> None:
    """Water hammer in pipelines and networks. To start: hammer example

    Exit status: 0 done, 1 a failed comparison or limit check, 2 bad input, 3 solver failure.
    """


def dispatch(commands: list[str], arguments: list[str]) -> None:
    """Run the command that the arguments name. Always ends by raising, `SystemExit` if all went well."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_hammer)
    for name in arguments[:1] if arguments and arguments[0] in commands else commands:
        module = import_module(f"hammer.cli.{name}")
        app.command(name)(module.command)
        if arguments[:1] == [name] and hasattr(module, "regroup"):  # Typer has no option of many values
            arguments = module.regroup(arguments)
    typer.main.get_command(app).main(arguments or ["--help"], prog_name="hammer")
