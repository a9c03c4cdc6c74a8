"""The app's server. It listens on loopback, and answers only its own page."""

import contextlib
import socketserver
import sys
import tempfile
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

import flask
from dash import Dash

import powerace_ev as pe
from powerace_ev.app._callbacks import connect_days, connect_labels, connect_result, connect_sources
from powerace_ev.app._cases import case_as_given
from powerace_ev.app._layout import Start, layout
from powerace_ev.app._runner import Runner
from powerace_ev.app._sources import MOST_UPLOAD_MB, PRESETS, Source, Sources, load_saved

_LOOPBACK = "127.0.0.1"
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'"
)
# A report may come from an upload, so it is kept apart from the app.
_PAGE_POLICY = "sandbox allow-scripts allow-downloads; frame-ancestors 'self'"
_INDEX = """<!doctype html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="data:,">{%css%}
<style>STYLE</style>
</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def _start(given: str | None, runner: Runner) -> Start:
    known, paper, page = runner.sources.known, next(iter(PRESETS)), ""
    if given and given not in PRESETS and Path(given).is_dir():
        page, given = runner.first_page(load_saved(Path(given))), None
    if not given:
        # The paper's fee would soften the avalanche by itself.
        case = case_as_given(paper, known[paper].scenario).model_copy(update={"fee": "flat"})
        return Start(case.model_copy(update={"feedback": False}), case, page)
    if given not in PRESETS:
        scenario = pe.load_scenario(given)
        runner.sources.require_runnable(scenario)
        known["own"], given = Source(Path(given).name, scenario), "own"
    return Start(case_as_given(given, known[given].scenario))


def _refuse_strangers() -> None:
    """Any page in the browser can send requests here, even under a name of its own."""
    request = flask.request
    host, port = request.headers.get("Host"), request.environ["SERVER_PORT"]
    is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    if (
        host not in (f"{_LOOPBACK}:{port}", f"localhost:{port}")
        or request.headers.get("Origin", f"http://{host}") != f"http://{host}"
        or (request.headers.get("Sec-Fetch-Site", "none").endswith("-site") and not is_link)
    ):
        flask.abort(403, "This app answers only its own page.")


def _with_policy(response: flask.Response) -> flask.Response:
    response.headers.setdefault("Content-Security-Policy", _POLICY)
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


def new_app(given: str | None, sources: Sources) -> flask.Flask:
    runner, server = Runner(sources), flask.Flask(__name__, static_folder=None)
    start = _start(given, runner)
    server.config["MAX_CONTENT_LENGTH"] = MOST_UPLOAD_MB * 1_400_000  # Uploads come as Base64.
    server.before_request(_refuse_strangers)
    server.after_request(_with_policy)

    @server.get("/page/<name>")
    def page(name: str) -> flask.Response:
        text = runner.page(name) or "This page is no longer kept. Open it again."
        return flask.Response(text, headers={"Content-Security-Policy": _PAGE_POLICY})

    sheets = ("report/templates/page.css", "app/templates/app.css")
    style = "".join(files(pe).joinpath(name).read_text("utf-8") for name in sheets)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="powerace-ev",
        index_string=_INDEX.replace("STYLE", style),
        serve_locally=True,
        include_assets_files=False,
        add_log_handler=False,
    )
    app.layout = lambda: layout(start, sources)
    for connect in (connect_labels, connect_result, connect_sources, connect_days):
        connect(app, runner)
    return server


class _Server(socketserver.ThreadingMixIn, WSGIServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # There, it would share a port that is in use.
    request_queue_size = 64

    def handle_error(self, *arguments: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # A tab was closed.
            super().handle_error(*arguments)


class _Silent(WSGIRequestHandler):
    def log_message(self, *_: Any) -> None:
        pass


@contextlib.contextmanager
def listening(given: str | None, port: int, years: Sequence[int]) -> Iterator[WSGIServer]:
    """`given` is a preset, a scenario file or a folder of results. Port 0 is any free one."""
    with tempfile.TemporaryDirectory(prefix="powerace-ev-", ignore_cleanup_errors=True) as scratch:
        app = new_app(given, Sources(Path(scratch), years))
        try:
            server = _Server((_LOOPBACK, port), _Silent)
        except OSError as error:
            raise pe.InputError(
                f"Cannot listen on port {port}: {error.strerror}. Give another with --port."
            ) from None
        with server:
            server.set_app(app)
            yield server
