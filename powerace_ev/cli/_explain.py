"""powerace-ev explain"""

from pathlib import Path
from typing import Annotated

import typer

from powerace_ev.cli._options import AgentFiles, Overwrite
from powerace_ev.cli._report import Figures, PageOut


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run.")],
    vehicle: Annotated[int, typer.Option("--vehicle", metavar="N", help="Its number, from 0.")],
    day: Annotated[int, typer.Option("--day", metavar="N", help="The day of the run, from 0.")],
    agents: AgentFiles = None,
    out: Annotated[Path | None, PageOut] = None,
    figures: Figures = None,
    overwrite: Overwrite = False,
) -> None:
    """Show one vehicle's day: trips, prices, charging graph and chosen path."""
    from powerace_ev._output import write_csv
    from powerace_ev.report._destination import Destination, formats, save_figures
    from powerace_ev.report._vehicle import pictures, vehicle_page
    from powerace_ev.studies.explanation._explain import explain

    wanted = formats(figures or [])
    out = out or Path(f"results/explain-vehicle-{vehicle}-day-{day}")
    target = Destination(out, "explain", figures=bool(wanted), overwrite=overwrite)
    found = explain(folder, vehicle, day, agents=agents or ())
    shown = pictures(found)

    def write_more(draft: Path) -> None:
        write_csv(found.steps.reset_index(), draft / "steps.csv")
        write_csv(found.trips, draft / "trips.csv")
        save_figures({name: picture.figure for name, picture in shown.items()}, wanted, draft)

    target.write(vehicle_page(found, shown), found.summary, write_more)
    print(f"{found}\n\nThe page is {target.page}")
