"""powerace-ev hosting"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from powerace_ev._overrides import parse_assignments
from powerace_ev.cli._options import Assignments, NoReport, OutFolder, Overwrite, ScenarioArgument
from powerace_ev.cli._saving import Saving


def command(
    scenario: ScenarioArgument = "street-rural",
    assignments: Assignments = None,
    device: Annotated[
        Literal["cars", "heat-pumps", "roofs"], typer.Option(help="What to count.")
    ] = "cars",
    placements: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="How many random placements of the devices to try. A confidence interval needs 6.",
        ),
    ] = 9,
    out: OutFolder = Path("results/hosting"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Find how many cars, heat pumps or roofs a street takes before it passes a limit.

    The control and the other devices stay as the scenario has them.
    """
    from powerace_ev._files._output import PAGE
    from powerace_ev.scenario._load import load_scenario
    from powerace_ev.studies._hosting import hosting
    from powerace_ev.studies._hosting_result import FILES, hosting_files

    settings = load_scenario(scenario, parse_assignments(assignments))
    saving = Saving(out, overwrite, report=not no_report)
    saving.check(FILES)
    result = hosting(settings, device=device, placements=placements)
    files = dict(hosting_files(result))
    if saving.report:
        from powerace_ev.report._hosting_page import hosting_page

        files[PAGE] = hosting_page(result)
    saving.save(result, files)
