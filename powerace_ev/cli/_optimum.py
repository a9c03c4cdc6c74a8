"""powerace-ev optimum"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from powerace_ev._overrides import parse_assignments
from powerace_ev.cli._options import Assignments, NoReport, OutFolder, Overwrite, ScenarioArgument
from powerace_ev.cli._saving import Saving


def command(
    scenario: ScenarioArgument = "germany-2030",
    assignments: Assignments = None,
    objective: Annotated[
        Literal["flat", "cost"],
        typer.Option(
            help="What to minimise: the squared residual load (flat), or the system cost."
        ),
    ] = "flat",
    gap_percent: Annotated[
        float,
        typer.Option(help="Stop once no plan can improve the gain by more than this percentage."),
    ] = 0.1,
    out: OutFolder = Path("results/optimum"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Find what a central planner could do with the same vehicles and trips."""
    from powerace_ev.results._result import FILES
    from powerace_ev.scenario._load import load_scenario
    from powerace_ev.studies._optimum import optimum

    settings = load_scenario(scenario, parse_assignments(assignments))
    saving = Saving(out, overwrite, report=not no_report)
    saving.check(FILES)
    result = optimum(settings, objective=objective, gap_percent=gap_percent)
    saving.save_run(result)
