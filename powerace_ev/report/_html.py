"""The page of anything that has one."""

from powerace_ev.report import _run_page, _sweep_page, _vehicle_page
from powerace_ev.report._runs import Runs, named
from powerace_ev.results._result import Result
from powerace_ev.studies.explanation._explanation import Explanation
from powerace_ev.studies.sweeps._result import Sweep


def html_page(shown: Runs | Sweep | Explanation) -> str:
    """The HTML that the commands write for a run, runs by name, a sweep or a vehicle's day.

    Save it as UTF-8. It needs no network.
    """
    if isinstance(shown, Sweep):
        return _sweep_page.sweep_page(shown)
    if isinstance(shown, Explanation):
        return _vehicle_page.page_of(shown, _vehicle_page.pictures(shown))
    return _run_page.run_page({"run": shown} if isinstance(shown, Result) else named(shown))
