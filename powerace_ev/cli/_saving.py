"""How `run` and `optimum` end: the result files, the report and the summary."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from powerace_ev.results._result import Result

_REPORT = "report.html"


def check_run_folder(out: Path, *, overwrite: bool, report: bool) -> None:
    from powerace_ev._output import check_folder
    from powerace_ev.results._result import FILES

    check_folder(out, (*FILES, *[_REPORT] * report), overwrite=overwrite)


def save_run(result: "Result", out: Path, *, overwrite: bool, report: bool) -> None:
    def write_report(path: Path) -> None:
        from powerace_ev._output import readable
        from powerace_ev.report._run_page import run_page

        path.write_bytes(run_page({readable(out.resolve().name): result}).encode())

    result._save(out, {_REPORT: write_report} if report else {}, overwrite=overwrite)
    print(f"{result}\n\nResults are in {out}" + f". Open {out / _REPORT}" * report)
