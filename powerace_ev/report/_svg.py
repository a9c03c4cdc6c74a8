"""A page's figures as SVG, which takes most of its time. A helper can do a part of them."""

import collections
import contextlib
import threading
from collections.abc import Sequence

from matplotlib.figure import Figure

from powerace_ev._runtime._helper import Helper, helper
from powerace_ev.report._style import drawing, figure_bytes

_RASTER_DPI = 160  # For the parts that are marked `rasterized`.
_helpers: list[Helper] = []
_running = contextlib.ExitStack()  # A helper ends by itself once this process has gone.


def svg(figure: Figure) -> bytes:
    return figure_bytes(figure, "svg", dpi=_RASTER_DPI)


def warm_up() -> None:
    """Load the fonts and writers."""
    with drawing() as (figure, (axes,)):
        axes.imshow([[0.0]])
    svg(figure)


def get_help() -> None:
    """Start a helper for the next page."""
    _helpers.append(_running.enter_context(helper()))
    _helpers[-1].send(f"{__name__}:warm_up")


def svgs(figures: Sequence[Figure]) -> list[bytes]:
    """This process starts with the first figure, and any helper with the last."""
    waiting, lent = collections.deque(enumerate(figures)), threading.Lock()
    made: dict[int, bytes | None] = {}

    def lend(to: Helper) -> None:
        to.answer()  # Nothing is lent to it, and so nobody waits for it, before it is ready.
        with lent, contextlib.suppress(IndexError):
            has_failed = False
            while not has_failed:
                number, figure = waiting.pop()
                to.send(f"{__name__}:svg", figure)
                made[number] = to.answer()
                has_failed = made[number] is None

    if _helpers:
        threading.Thread(target=lend, args=[_helpers.pop()], daemon=True).start()
    while True:
        try:
            number, figure = waiting.popleft()
        except IndexError:
            break
        made[number] = svg(figure)
    with lent:
        return [made[number] or svg(figure) for number, figure in enumerate(figures)]
