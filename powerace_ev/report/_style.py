"""The one style of all figures. It needs no pyplot and leaves matplotlib's settings as they were.

A figure is one column of a paper wide, so that its text can be read on a phone too:

    with drawing(synthetic=True) as (figure, (axes,)):
        axes.plot(hours, load_kw, label=name, **series_style(0))
        axes.set(xlabel="Hour of the day", ylabel="Load (kW)")
        legend(figure)
    png = figure_bytes(figure, "png")
"""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

Format = Literal["png", "svg", "pdf"]

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""The six colours of the figures: blue, red, green, pink, orange and sky blue.

They are from Okabe and Ito. People with any common colour blindness can tell them apart.
"""
BLUE, RED, GREEN, PINK, ORANGE, SKY = PALETTE
INK, GREY, PALE = "#1F2933", "#6B7480", "#D9DEE3"
SEQUENTIAL, DIVERGING = "cividis", "RdBu_r"
WIDTH_IN = 5.0
LIMIT_LINE: dict[str, Any] = {"color": INK, "linestyle": ":", "linewidth": 1.2}

_GRID = "#E9ECEF"
PLOTLY_AXIS = {"gridcolor": _GRID, "zerolinecolor": GREY, "automargin": True}
PLOTLY_FONT = {"color": INK, "size": 12}

_DASHES = ("-", "--", ":", "-.")
_LEGEND_CHARACTERS = 62
_UNLABELLED = re.compile(r"_(child|container|line|collection)\d+|_nolegend_|")
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NO_DATE: dict[Format, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
}
_STYLE: dict[Any, Any] = {
    **{
        key: value
        for key, value in matplotlib.rcParamsDefault.items()
        if not key.startswith(("backend", "interactive"))
    },
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Placing it automatically measures every label once more.
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 10,
    "grid.color": _GRID,
    "legend.columnspacing": 1.2,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.6,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "svg.fonttype": "none",  # Text stays text, in any script.
    "svg.hashsalt": "powerace-ev",
    "text.color": INK,
    "text.parse_math": False,  # A dollar sign in a user's label is a dollar sign.
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


@contextmanager
def style() -> Iterator[None]:
    """Give your own matplotlib figures the look of the built-in ones.

    Make and save a figure inside the `with` block. Matplotlib's settings are put back when the
    block ends.

    Returns:
        A context manager.

    Example:
        ```python
        from matplotlib.figure import Figure

        from powerace_ev import report

        with report.style():
            figure = Figure(figsize=(5, 3))
            (line,) = figure.subplots().plot([0, 1, 2], [3, 1, 2])
            figure.savefig("own.svg")
        print(line.get_color() == report.PALETTE[0])
        ```
    """  # noqa: DOC202 (it yields, but a caller gets a context manager)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        yield


class _StyledFigure(Figure):
    """Ticks are made only when a figure is drawn, so the style has to hold then too."""

    def draw(self, renderer: Any) -> None:
        with style():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=120)


class ScaledTicks(Formatter):
    """Shows each value times a factor. Unlike a lambda, it can be sent to a helper."""

    def __init__(self, factor: float) -> None:
        self._factor = factor

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{self._factor * x:z.6g}")


@contextmanager
def drawing(
    rows: int = 1,
    *,
    height_in: float = 3.5,
    width_in: float = WIDTH_IN,
    synthetic: bool = False,
    **subplots: Any,
) -> Iterator[tuple[Figure, list[Axes]]]:
    """Yield a new figure and its axes, from the top. Draw inside the block, where the style holds.

    With `synthetic`, the figure says that its weather is synthetic. Further arguments, such as
    `sharex` or `height_ratios`, go to `Figure.subplots`.
    """
    with style():
        figure = _StyledFigure(figsize=(width_in, height_in), layout="constrained")
        if synthetic:
            figure.supxlabel("Synthetic weather", x=0.99, ha="right", size=8.5, color=GREY)
        yield figure, list(figure.subplots(rows, squeeze=False, **subplots).flat)


def series_style(number: int) -> dict[str, Any]:
    """Arguments of `plot` for the n-th line, from 0. Dashes take over when colours run out."""
    turn, place = divmod(number, len(PALETTE))
    return {"color": PALETTE[place], "linestyle": _DASHES[turn % len(_DASHES)]}


def short(label: str, characters: int = 40) -> str:
    """A user's label on one line, with the middle cut out if it would crowd a figure."""
    label = " ".join(label.split())
    half = (characters - 1) // 2
    return label if len(label) <= characters else f"{label[:half]}…{label[-half:]}"


def legend(figure: Figure) -> None:
    """Put one legend above the figure, of all that has a label, each label once.

    The figure grows by the rows that the legend needs. Call this inside `drawing`.
    """
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        parts: list[Any] = [*axes.lines, *axes.collections, *axes.patches, *axes.containers]
        for part in parts:
            if not _UNLABELLED.fullmatch(label := str(part.get_label() or "")):
                entries.setdefault(label, part)
    if not entries:
        return
    width_in, height_in = figure.get_size_inches()
    room = int(_LEGEND_CHARACTERS * width_in / WIDTH_IN)
    labels = [textwrap.fill(short(label, 2 * room - 24), room - 8) for label in entries]
    columns = _legend_columns([len(label) + 6 for label in labels], room)
    lines = -(-len(labels) // columns) + sum(label.count("\n") for label in labels)
    figure.set_size_inches(width_in, height_in + 0.2 * (lines - 1))
    # The labels are set afterwards, as matplotlib drops those that begin with an underscore.
    box = figure.legend(
        list(entries.values()), ["-"] * len(labels), loc="outside upper left", ncols=columns
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def _legend_columns(widths: list[int], room: int) -> int:
    """The most columns that fit, filled from the top down as matplotlib does."""
    for columns in range(len(widths), 1, -1):
        rows, longer = divmod(len(widths), columns)
        edges = [column * rows + min(column, longer) for column in range(columns + 1)]
        if sum(max(widths[edges[i] : edges[i + 1]]) for i in range(columns)) <= room:
            return columns
    return 1


def figure_bytes(figure: Figure, file_format: Format, *, dpi: int = 300) -> bytes:
    """The content of a PNG, SVG or PDF file. It carries no date."""
    buffer = io.BytesIO()
    layout = figure.get_layout_engine()
    with style():
        if layout:  # Left to `savefig`, this would take a whole drawing more.
            layout.execute(figure)
        figure.set_layout_engine(None)
        try:
            figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_NO_DATE[file_format])
        finally:
            figure.set_layout_engine(layout)
    content = buffer.getvalue()
    return _NOT_XML.sub(b"", content) if file_format == "svg" else content
