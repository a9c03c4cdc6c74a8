"""powerace-ev network"""

from pathlib import Path
from typing import Annotated

import typer

from powerace_ev.cli._options import NoReport, OutFolder, Overwrite
from powerace_ev.cli._saving import Saving


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A pandapower JSON file.")],
    out: OutFolder = Path("results/network"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Check a low-voltage network file.

    Its balanced three-phase flow is solved with the file's own loads and generators.
    """
    from powerace_ev._files._output import PAGE
    from powerace_ev._runtime._progress import tell
    from powerace_ev.network._check import FILES, check_files, check_network

    saving = Saving(out, overwrite, report=not no_report)
    saving.check(FILES)
    result = check_network(file)
    for note in result.summary["notes"]:
        tell(note)
    files = dict(check_files(result))
    if saving.report:
        from powerace_ev.report._network_page import network_page

        files[PAGE] = network_page(result)
    saving.save(result, files)
