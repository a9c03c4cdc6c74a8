"""How a command ends: its result files, its page, and the summary on the screen."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from powerace_ev._output import Files
    from powerace_ev.results._result import Result


class _Summarised(Protocol):
    @property
    def summary(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Saving:
    out: Path
    overwrite: bool
    report: bool

    def check(self, names: Iterable[str]) -> None:
        """Call this before long work, with the names of all files but the page."""
        from powerace_ev._output import PAGE, check_folder

        check_folder(self.out, [*names, *[PAGE] * self.report], overwrite=self.overwrite)

    def save(self, result: _Summarised, files: "Files") -> None:
        from powerace_ev._output import PAGE, write_results

        write_results(self.out, result.summary, files, overwrite=self.overwrite)
        print(f"{result}\n\nResults are in {self.out}" + f". Open {self.out / PAGE}" * self.report)

    def save_run(self, result: "Result") -> None:
        from powerace_ev._output import PAGE, readable
        from powerace_ev.results._result import run_files

        files = dict(run_files(result))
        if self.report:
            from powerace_ev.report._run_page import run_page

            files[PAGE] = run_page({readable(self.out.resolve().name): result})
        self.save(result, files)
