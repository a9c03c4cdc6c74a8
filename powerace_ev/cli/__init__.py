"""The command line. Commands import heavy libraries when called, so that --help answers at once."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from powerace_ev._errors import InputError
from powerace_ev._runtime._progress import tell
from powerace_ev._runtime._start_up import start_lightly
from powerace_ev._version import __version__
from powerace_ev.cli._parsing import Command, with_home

_commands = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for _module in pkgutil.iter_modules(__path__):
    _command = getattr(importlib.import_module(f"{__name__}.{_module.name}"), "command", None)
    if isinstance(_command, typer.Typer):
        _commands.add_typer(_command, name=_module.name[1:])
    elif _command:
        _commands.command(_module.name[1:], cls=Command)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"powerace-ev {__version__}")
        raise typer.Exit


@_commands.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Price-responsive electric vehicles in an electricity market."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: with 0 on success, with 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console without UTF-8 must not crash a run.
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:  # So the process is ours.
        arguments = sys.argv[1:]
        start_lightly()
    try:
        _commands(list(map(with_home, arguments)), prog_name="powerace-ev")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
