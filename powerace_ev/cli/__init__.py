"""The command line. Commands import heavy libraries when called, so that --help answers at once."""

import io
import sys
from typing import Annotated

import typer

from powerace_ev._errors import InputError
from powerace_ev._progress import tell
from powerace_ev._version import __version__
from powerace_ev.cli import _init, _run

_app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_app.command("run")(_run.command)
_app.command("init")(_init.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"powerace-ev {__version__}")
        raise typer.Exit


@_app.callback()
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
    try:
        _app(arguments, prog_name="powerace-ev")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
