"""How a command ends: its result files, its page, and the summary on the screen."""

import pkgutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from powerace_ev._errors import InputError
from powerace_ev._runtime._helper import Helper, helper

if TYPE_CHECKING:
    from powerace_ev._files._output import Files
    from powerace_ev.results._result import Result

_RUN_PAGE = "powerace_ev.report._run_page:run_page"


@contextmanager
def page_helper(*, wanted: bool) -> Iterator[Helper]:
    """It loads the libraries for a run's page while the run goes on."""
    with helper(wanted=wanted and "matplotlib" not in sys.modules) as started:
        started.send("powerace_ev.report._run_page:warm_up")
        yield started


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
        from powerace_ev._files._output import PAGE, check_folder

        check_folder(self.out, [*names, *[PAGE] * self.report], overwrite=self.overwrite)

    def save(self, result: _Summarised, files: "Files") -> None:
        from powerace_ev._files._output import PAGE, write_results

        write_results(self.out, result.summary, files, overwrite=self.overwrite)
        print(f"{result}\n\nResults are in {self.out}" + f". Open {self.out / PAGE}" * self.report)

    def save_run(self, result: "Result", helper: Helper | None = None) -> None:
        """A `helper` draws the page while the tables are written."""
        from powerace_ev._files._output import PAGE, readable
        from powerace_ev.results._result import for_page, run_files

        helper, named = helper or Helper(), {readable(self.out.resolve().name): for_page(result)}

        def page() -> str:
            try:
                return str(helper.answer() or pkgutil.resolve_name(_RUN_PAGE)(named))
            except OSError as error:  # It would be taken for one of writing.
                raise InputError(f"Cannot draw the page: {error}. Try --no-report.") from error

        if self.report:
            helper.send(_RUN_PAGE, named)
        self.save(result, {**run_files(result), **({PAGE: page} if self.report else {})})
