"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from powerace_ev._errors import InputError
from powerace_ev._files._choices import DateOrder, DecimalMark, StampSide

INTERRUPTED = 130  # The exit status after Ctrl+C.

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="[SCENARIO]", help="A TOML file, or the name of a preset.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. May be given many times."),
]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
AgentFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--agents", metavar="FILE.py", help="Python file with agents that the scenario names."
    ),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
PageOut = typer.Option(
    "--out", metavar="DIR", help="Folder for the page, or one file that ends in .html."
)
Figures = Annotated[
    list[str] | None,
    typer.Option("--figures", metavar="FORMAT", help="Also save each figure: png, svg or pdf."),
]
Decimal = Annotated[
    DecimalMark,
    typer.Option("--decimal", help="The decimal mark, if a file's numbers are ambiguous."),
]
Dates = Annotated[
    DateOrder,
    typer.Option("--date-order", help="The order in dates such as 01/02/2024, if ambiguous."),
]
Stamps = Annotated[
    StampSide, typer.Option("--stamps", help="Whether a row's time starts or ends its interval.")
]
Filters = Annotated[
    list[str] | None,
    typer.Option(
        "--filter", metavar="COLUMN=VALUE", help="Read only these rows, such as one meter's."
    ),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet to read, in a workbook.")
]


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def pairs(flag: str, entries: list[str] | None) -> dict[str, str]:
    """The values of a flag that takes NAME=VALUE, and may be given many times."""
    found = {}
    for entry in entries or ():
        name, sign, value = map(str.strip, entry.partition("="))
        if not (name and sign and (value or flag == "--column")):  # There, empty means none.
            raise InputError(f"{flag} {entry!r}: write NAME=VALUE. See --help.")
        if name in found:
            raise InputError(f"{flag} names {name!r} twice. Keep one.")
        found[name] = value
    return found
