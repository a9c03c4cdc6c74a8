import threading

import pytest

from powerace_ev.app._runner import Runner
from powerace_ev.app._server import listening
from powerace_ev.app._sources import Sources


@pytest.fixture
def runner(tmp_path):
    (tmp_path / "scratch").mkdir()
    return Runner(Sources(tmp_path / "scratch", years=()))


@pytest.fixture
def serve():
    """Start the app on something, and return its server."""
    started = []

    def start(given=None):
        context = listening(given and str(given), 0, ())
        server = context.__enter__()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        started.append((context, server))
        return server

    yield start
    for context, server in started:
        server.shutdown()
        context.__exit__(None, None, None)
