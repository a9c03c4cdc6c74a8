"""powerace-ev sweep"""

from pathlib import Path
from typing import Annotated

import typer

from powerace_ev._overrides import parse_assignments
from powerace_ev._runtime._progress import tell
from powerace_ev.cli._options import (
    INTERRUPTED,
    AgentFiles,
    Assignments,
    NoReport,
    OutFolder,
    ScenarioArgument,
)

_VARY = (
    "A key and its values, like seed=1,2,3 or series.source=2015..2024. Given many times, every "
    "combination is run."
)
_WORKERS = "The number of processes on this computer. By default one for each core."
_SCHEDULER = "Use the Dask cluster at this address. Its workers need no shared disk."
_OVERWRITE = "Remove earlier runs in --out that are not part of this sweep."


def command(
    scenario: ScenarioArgument = "germany-2030",
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=V1,V2,...", help=_VARY)] = None,
    assignments: Assignments = None,
    agents: AgentFiles = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help=_WORKERS)] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help=_SCHEDULER)] = None,
    no_report: NoReport = False,
    out: OutFolder = Path("results/sweep"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help=_OVERWRITE)] = False,
) -> None:
    """Run every combination of some keys' values. Run it again to do only what is missing."""
    from powerace_ev._files._output import PAGE
    from powerace_ev.report._sweep_page import sweep_page
    from powerace_ev.studies.sweeps._folder import SweepFolder
    from powerace_ev.studies.sweeps._sweep import sweep_into
    from powerace_ev.studies.sweeps._vary import parse_vary

    try:
        result = sweep_into(
            SweepFolder(out, None if no_report else sweep_page),
            scenario,
            parse_vary(vary or []),
            parse_assignments(assignments),
            agents=agents or (),
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
        )
    except KeyboardInterrupt:
        tell(f"Interrupted. Finished runs are in {out}, and the same command does the rest.")
        raise typer.Exit(INTERRUPTED) from None
    print(f"{result}\n\nResults are in {out}" + f". Open {out / PAGE}" * (not no_report))
    if failed := [run for run in result.summary["runs"] if run["error"]]:
        tell(f"Error: {len(failed)} of the runs failed. The same command tries them again.")
        raise typer.Exit(2 if all(run["bad_input"] for run in failed) else 1)
