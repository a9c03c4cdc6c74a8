"""powerace-ev app"""

import contextlib
import importlib.util
import threading
import webbrowser
from typing import Annotated

import typer

from powerace_ev._errors import InputError
from powerace_ev._runtime._progress import tell
from powerace_ev._runtime._start_up import collect_as_usual

_GIVEN = (
    "A preset, a TOML file, or the folder of a run or a sweep. Without one, the app opens on an "
    "example in which all vehicles charge in the same hours."
)


def command(
    scenario: Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help=_GIVEN)] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port. 0 takes any that is free.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, but open no browser.")
    ] = False,
) -> None:
    """Open an app in the browser, where sliders change a scenario and charts show the result."""
    if not importlib.util.find_spec("dash"):
        raise InputError('The app needs its extra. In the clone, type: pip install -e ".[app]"')
    from powerace_ev.app._server import listening
    from powerace_ev.series._download import cached_years

    with listening(scenario, port, cached_years()) as server:
        collect_as_usual()
        address = f"http://127.0.0.1:{server.server_port}/"
        print(f"The app is at {address}", flush=True)
        tell("Ctrl+C ends it.")
        if not no_browser:  # A browser in the terminal would wait for the server.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.serve_forever()
