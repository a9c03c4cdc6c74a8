"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="[SCENARIO]", help="A TOML file, or the name of a preset.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one key. May be given many times."),
]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
AgentFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--agents", metavar="FILE.py", help="Python file with agents that the scenario names."
    ),
]
