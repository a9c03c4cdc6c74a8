"""powerace-ev report"""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from powerace_ev._errors import InputError
from powerace_ev.cli._options import Overwrite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PageOut = typer.Option(
    "--out", metavar="DIR", help="Folder for the page, or one file that ends in .html."
)
Figures = Annotated[
    list[str] | None,
    typer.Option("--figures", metavar="FORMAT", help="Also save each figure: png, svg or pdf."),
]


def command(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Results of runs, or of one sweep.")
    ],
    out: Annotated[Path, PageOut] = Path("results/report"),
    figures: Figures = None,
    overwrite: Overwrite = False,
) -> None:
    """Write one HTML page on a run, on several side by side, or on a sweep."""
    from powerace_ev._output import read_summary
    from powerace_ev.report._destination import Destination, formats, save_figures
    from powerace_ev.report._run_page import page_of, pictures
    from powerace_ev.results._result import load_result

    wanted, names = formats(figures or []), _names(folders)
    summaries = [read_summary(folder) for folder in folders]
    sweep = any(summary.get("kind") == "sweep" for summary in summaries)
    if sweep and len(folders) > 1:
        raise InputError("A sweep has a report of its own. Give it alone, or its runs' folders.")
    home = folders[0] if len(folders) == 1 else None
    target = Destination(out, "report", figures=bool(wanted), overwrite=overwrite, home=home)
    if sweep:
        from powerace_ev.report._sweep_page import sweep_page

        html, drawn = sweep_page(folders[0]), _sweep_figures(folders[0]) if wanted else {}
    else:
        results = {name: load_result(folder) for name, folder in zip(names, folders, strict=True)}
        shown = pictures(results)
        html, drawn = page_of(results, shown), {each.name: each.picture.figure for each in shown}
    synthetic = any(summary.get("synthetic_weather") for summary in summaries)
    about = {"runs": names, "synthetic_weather": synthetic}
    target.write(html, about, lambda folder: save_figures(drawn, wanted, folder))
    print(f"The report is {target.page}" + ", with its figures beside it" * bool(wanted))


def _sweep_figures(folder: Path) -> dict[str, "Figure"]:
    from powerace_ev.report._page import Picture
    from powerace_ev.report._sweep_page import _results
    from powerace_ev.studies.sweeps._result import load_sweep

    sweep = load_sweep(folder)
    sections = _results(sweep) if len(sweep.runs) > sweep.summary["runs_failed"] else ()
    pictures = (each for part in sections for each in part.blocks if isinstance(each, Picture))
    return {re.sub(r"\W+", "_", each.title.lower()): each.figure for each in pictures}


def _names(folders: list[Path]) -> list[str]:
    """Each folder's name, with as many parents as it takes to tell them all apart."""
    from powerace_ev._output import readable

    paths = [Path(os.path.abspath(folder)) for folder in folders]  # noqa: PTH100
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(f"{path} is given twice. Give each folder once.")
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return [readable(Path(*path.parts[-depth:]).as_posix()) for path in paths]
