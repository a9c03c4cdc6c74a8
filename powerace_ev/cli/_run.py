"""powerace-ev run"""

from pathlib import Path
from typing import Annotated

import typer

from powerace_ev._errors import InputError
from powerace_ev._overrides import parse_assignments
from powerace_ev._runtime._progress import tell
from powerace_ev.cli._options import (
    INTERRUPTED,
    AgentFiles,
    Assignments,
    NoReport,
    OutFolder,
    Overwrite,
)
from powerace_ev.cli._saving import Saving, page_helper

_MOST_VEHICLES_WITH_HELPER = 500_000  # A larger run needs the memory more than the second saved.


def command(
    context: typer.Context,
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="[SCENARIO]", help="A TOML file or a preset. [default: germany-2030]"
        ),
    ] = None,
    assignments: Assignments = None,
    agents: AgentFiles = None,
    out: OutFolder = Path("results/run"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the interrupted run in --out.")
    ] = False,
    checkpoint_minutes: Annotated[
        float, typer.Option(help="How often the run's state is saved for --resume.")
    ] = 2.0,
    threads: Annotated[
        int | None,
        typer.Option(
            help="The number of threads. Results do not depend on it. [default: all cores, if the "
            "fleet is large enough]"
        ),
    ] = None,
) -> None:
    """Simulate a scenario, print a summary and write the result files."""
    helper = context.with_resource(page_helper(wanted=not no_report and threads != 1))
    from powerace_ev.agents import _checkpoint
    from powerace_ev.agents._run import run
    from powerace_ev.results._result import FILES
    from powerace_ev.scenario._load import DEFAULT_PRESET, load_scenario

    checkpoint = out / "checkpoint.zip"
    resuming = resume and checkpoint.is_file()
    if resuming and not (scenario or assignments):
        settings = _checkpoint.stored_scenario(checkpoint)
    else:
        settings = load_scenario(scenario or DEFAULT_PRESET, parse_assignments(assignments))
    if not (scenario or resuming) and Path("scenario.toml").is_file():
        tell(f"This is {DEFAULT_PRESET}. To run your file, type: powerace-ev run scenario.toml")
    saving = Saving(out, overwrite, report=not no_report)
    saving.check(FILES)
    if resume and not resuming:
        if not (scenario or assignments):
            raise InputError(f"{out} holds no checkpoint. Give the run's whole command again.")
        tell(f"{out} holds no checkpoint, so the run starts from its first day.")
    if checkpoint.is_file() and not (resume or overwrite):
        raise InputError(
            f"{out} holds an unfinished run. Add --resume to continue it, or --overwrite to start "
            "anew."
        )

    if settings.fleet.vehicles > _MOST_VEHICLES_WITH_HELPER:
        helper.stop()
    try:
        result = run(
            settings,
            agents=agents or (),
            threads=threads,
            checkpoint=checkpoint,
            resume=resume,
            checkpoint_minutes=checkpoint_minutes,
        )
        saving.save_run(result, helper)
    except KeyboardInterrupt:
        tell("Interrupted." + " Add --resume to continue." * checkpoint.is_file())
        raise typer.Exit(INTERRUPTED) from None
    _checkpoint.remove(checkpoint)
