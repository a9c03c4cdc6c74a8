"""powerace-ev init"""

from pathlib import Path
from typing import Annotated

import typer

from powerace_ev._overrides import parse_assignments
from powerace_ev.cli._options import Assignments, Overwrite


def command(
    preset: Annotated[
        str, typer.Argument(metavar="[PRESET]", help="The preset to start from.")
    ] = "germany-2030",
    assignments: Assignments = None,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write.")] = Path(
        "scenario.toml"
    ),
    overwrite: Overwrite = False,
) -> None:
    """Write a scenario file with every setting and its meaning."""
    from powerace_ev._files._output import write_file
    from powerace_ev.scenario._blank import BLANK
    from powerace_ev.scenario._document import scenario_toml
    from powerace_ev.scenario._load import blank_toml, load_scenario

    path, keys = out / "scenario.toml" if out.is_dir() else out, parse_assignments(assignments)
    heading = (
        "A powerace-ev scenario. A key that you delete takes its value from germany-2030. "
        "Paths are relative to this file. Equations and tables are those of Dallinger and "
        "Wietschel (2011)."
    )
    if preset == BLANK:
        text = blank_toml(keys)
    else:
        settings = load_scenario(preset, keys)
        follows_pools = "vehicles" not in settings.fleet.model_fields_set
        text = scenario_toml(settings, heading, left_open=["fleet.vehicles"] * follows_pools)
    write_file(path, text, overwrite=overwrite)
    typed = f'"{path}"' if " " in str(path) else path
    print(f"Wrote {path}. Edit it, then type: powerace-ev run {typed}")
