"""powerace-ev explain"""

from pathlib import Path
from typing import Annotated

import typer

from powerace_ev.cli._options import AgentFiles, Figures, Overwrite, PageOut


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run's results.")],
    vehicle: Annotated[int, typer.Option("--vehicle", metavar="N", help="The vehicle, from 0.")],
    day: Annotated[int, typer.Option("--day", metavar="N", help="The day of the run, from 0.")],
    agents: AgentFiles = None,
    out: Annotated[Path | None, PageOut] = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
) -> None:
    """Show one vehicle's day: its trips, the prices it saw, and why it charged when it did."""
    from powerace_ev.report._write import write_explanation
    from powerace_ev.studies.explanation._explain import explain

    found, page = write_explanation(
        lambda: explain(folder, vehicle, day, agents=agents or ()),
        out or Path(f"results/explain-vehicle-{vehicle}-day-{day}"),
        figures=figures or (),
        overwrite=overwrite,
    )
    print(f"{found}\n\nThe page is {page}")
