"""The page of anything that has one."""

from powerace_ev.report import _run_page, _sweep_page, _vehicle_page
from powerace_ev.report._runs import Runs, named
from powerace_ev.results._result import Result
from powerace_ev.studies.explanation._explanation import Explanation
from powerace_ev.studies.sweeps._result import Sweep


def html_page(shown: Runs | Sweep | Explanation) -> str:
    """Make the page that the commands write for runs, a sweep or one vehicle's day.

    The page holds its figures and scripts, so it needs no network.

    Args:
        shown: The result of one run, a dictionary of names and results, a `Sweep` or an
            `Explanation`. Of several runs, the first is the baseline.

    Returns:
        The HTML of the page. Save it as UTF-8.

    Example:
        ```python
        from pathlib import Path

        import powerace_ev as pe

        result = pe.run(overrides={"fleet.vehicles": 24, "days": 1})
        page = pe.report.html_page(pe.explain(result, vehicle=0, day=0))
        Path("vehicle.html").write_text(page, encoding="utf-8")
        print(len(page), "characters")
        ```
    """
    if isinstance(shown, Sweep):
        return _sweep_page.sweep_page(shown)
    if isinstance(shown, Explanation):
        return _vehicle_page.page_of(shown, _vehicle_page.pictures(shown))
    return _run_page.run_page({"run": shown} if isinstance(shown, Result) else named(shown))
