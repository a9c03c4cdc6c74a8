"""One self-contained HTML page. Every string given here is shown as text, never as markup.

html = page(
    "Load of a car park",
    findings=["Control lowers the peak by 31%."],
    key_figures=[KeyFigure("Peak", number(41.3), "kW", "60.0 kW without control")],
    sections=[Section("Load", [Picture(figure, "The mean day"), Table(frame, "By month")])],
)
"""

import base64
import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from powerace_ev._version import __version__
from powerace_ev.report._numbers import number
from powerace_ev.report._style import WIDTH_IN
from powerace_ev.report._svg import svgs


@dataclass(frozen=True)
class KeyFigure:
    """A number shown large, with a line of `detail` below it."""

    label: str
    value: str
    unit: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Picture:
    """A figure from `drawing`. Two stand side by side on a laptop.

    One that is wider than the usual takes the whole row, and scrolls sideways on a phone.
    """

    figure: Figure
    title: str
    caption: str = ""
    curves: dict[str, Any] | None = None
    """A page shows this chart in its place, with a selector for its curves. See `Chart`."""


@dataclass(frozen=True)
class Table:
    """A frame without its index. Floats get `digits` decimals; text is shown as it is."""

    frame: pd.DataFrame
    title: str = ""
    caption: str = ""
    digits: int = 2
    narrow: bool = False
    """It takes the place of one picture, and not the whole row."""


@dataclass(frozen=True)
class Chart:
    """A zoomable chart, as plotly's `data` and `layout`. Its script adds megabytes to the page."""

    specification: dict[str, Any]
    title: str
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """A heading, a paragraph of `text`, then the blocks in their order."""

    title: str
    blocks: Sequence[Picture | Table | Chart] = ()
    text: str = ""
    folded: bool = False
    """Only its heading shows until the reader opens it."""


def page(
    title: str,
    *,
    subtitle: str = "",
    warnings: Iterable[str] = (),
    findings: Iterable[str] = (),
    key_figures: Iterable[KeyFigure] = (),
    lead: Sequence[Picture | Table] = (),
    notes: Iterable[str] = (),
    sections: Iterable[Section] = (),
) -> str:
    """The page's HTML, to be written as UTF-8.

    `lead` has the few blocks that give the answer. `notes` are what to know about the figures.
    """
    sections = list(sections)
    blocks = [*lead, *(block for part in sections for block in part.blocks)]
    drawn = iter(svgs([b.figure for b in blocks if isinstance(b, Picture) and not b.curves]))
    made = [_block(block, drawn) for block in blocks]
    in_turn, charts = iter(made), any(block["kind"] == "chart" for block in made)
    leading = [next(in_turn) for _ in lead]
    shown = [vars(part) | {"blocks": [next(in_turn) for _ in part.blocks]} for part in sections]
    html = _template().render(
        title=title,
        subtitle=subtitle,
        warnings=list(warnings),
        findings=list(findings),
        key_figures=list(key_figures),
        lead=leading,
        notes=list(notes),
        sections=shown,
        plotly=_plotly_script() if charts else "",
        version=__version__,
    )
    return html.encode(errors="replace").decode()  # A file name need not be valid Unicode.


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("powerace_ev.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def _block(block: Picture | Table | Chart, drawn: Iterator[bytes]) -> dict[str, Any]:
    """A picture takes the next of those `drawn`."""
    common = {"title": block.title, "caption": block.caption}
    if isinstance(block, Chart):
        return common | {"kind": "chart", "wide": True, "specification": block.specification}
    if isinstance(block, Picture) and block.curves:
        names = [trace["meta"] for trace in block.curves["data"]]
        return common | {
            "kind": "chart",
            "wide": False,
            "specification": block.curves,
            "names": names,
        }
    if isinstance(block, Table):
        return common | {"kind": "table", "wide": not block.narrow, **_cells(block)}
    width_in, height_in = block.figure.get_size_inches()
    return common | {
        "kind": "picture",
        "source": f"data:image/svg+xml;base64,{base64.b64encode(next(drawn)).decode()}",
        "width": round(width_in * 96),
        "height": round(height_in * 96),
        "wide": width_in > 1.2 * WIDTH_IN,
    }


def _cells(table: Table) -> dict[str, Any]:
    def text(cell: Any) -> str:
        missing = cell is None or cell is pd.NA or cell is pd.NaT
        if missing or pd.api.types.is_float(cell):
            return number(None if missing else cell, table.digits)
        return str(cell)

    rows = [[text(cell) for cell in row] for row in table.frame.itertuples(index=False, name=None)]
    head = [str(name) for name in table.frame.columns]
    numeric = [all(_is_figure(row[i]) for row in rows) for i in range(len(head))]
    return {"head": head, "rows": rows, "numeric": numeric}


def _is_figure(cell: str) -> bool:
    return cell in ("", "n/a") or cell.lstrip("+-\N{MINUS SIGN}")[:1].isdigit()


def _plotly_script() -> str:
    from importlib.resources import files

    return (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
