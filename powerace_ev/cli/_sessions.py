"""powerace-ev sessions"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from powerace_ev._errors import InputError
from powerace_ev._overrides import parse_assignments
from powerace_ev.cli._options import (
    Assignments,
    Dates,
    Decimal,
    NoReport,
    OutFolder,
    Overwrite,
    Sheet,
    option,
    pairs,
)
from powerace_ev.cli._saving import Saving


def command(
    log: Annotated[str, Argument(metavar="LOG", help="The charging log: CSV, Excel or JSON.")],
    charger_kw: Annotated[
        float | None,
        option("X", "The chargers' power, if the log has neither power nor charging time."),
    ] = None,
    timezone: Annotated[
        str | None, option("ZONE", "The site's time zone, such as Europe/Berlin.")
    ] = None,
    column: Annotated[
        list[str] | None,
        option("ROLE=NAME", "Name a column, such as energy=Volume. ROLE=none ignores one."),
    ] = None,
    unit: Annotated[
        list[str] | None, option("ROLE=UNIT", "Give a column's unit, such as energy=Wh.")
    ] = None,
    minimum_kw: Annotated[
        float, option("X", "The least power for a car, in the method minimum_power.")
    ] = 1.4,
    limit_kw: Annotated[
        float | None,
        option("X", "The site's limit, in the method site_limit. By default the optimum's peak."),
    ] = None,
    day_start: Annotated[str, option("HH:MM", "When a day begins, for daily peaks.")] = "04:00",
    daily_cut: Annotated[
        bool,
        Option("--daily-cut", help="Find the optimum for each day apart, not for the whole log."),
    ] = False,
    swapped_dates: Annotated[
        str, option("auto|yes|no", "Whether the log swaps day and month on days 1 to 12.")
    ] = "auto",
    decimal: Decimal = "auto",
    date_order: Dates = "auto",
    sheet: Sheet = None,
    group: Annotated[
        int | None, option("N", "Take LOG as a scenario, run it, and analyse its group N, from 0.")
    ] = None,
    assignments: Assignments = None,
    out: OutFolder = Path("results/sessions"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Find how far control lowers the peak of the sessions in a charging log."""
    from powerace_ev._files._output import PAGE, readable
    from powerace_ev._jit import announcing_compilation
    from powerace_ev._runtime._progress import tell
    from powerace_ev.site._files import csv_files, file_names
    from powerace_ev.site._sessions import TABLES, sessions
    from powerace_ev.site.logs._log import read_sessions

    saving = Saving(out, overwrite, report=not no_report)
    saving.check(file_names(TABLES))
    reading: dict[str, Any] = {
        "charger_kw": charger_kw,
        "timezone": timezone,
        "columns": _by_role("--column", column),
        "units": _by_role("--unit", unit),
        "swapped_dates": swapped_dates,
        "date_order": date_order,
        "decimal": decimal,
        "sheet": sheet,
    }
    if group is None:
        if assignments:
            raise InputError("--set changes a scenario, so it needs --group.")
        stays = read_sessions(log, **reading)
    else:
        from powerace_ev.studies._group_stays import group_stays

        if any(value and value != "auto" for value in reading.values()):
            raise InputError("With --group no log is read. Change the scenario with --set instead.")
        stays = group_stays(log, parse_assignments(assignments), group=group)
    with announcing_compilation(tell):
        result = sessions(
            stays,
            day_start=day_start,
            daily_cut=daily_cut,
            minimum_kw=minimum_kw,
            limit_kw=limit_kw,
        )
    files = dict(csv_files(result, TABLES))
    if saving.report:
        from powerace_ev.report._sessions_page import sessions_page

        files[PAGE] = sessions_page(result, readable(Path(log).name))
    saving.save(result, files)


def _by_role(flag: str, entries: list[str] | None) -> dict[str, str]:
    return {role.lower().replace("-", "_"): value for role, value in pairs(flag, entries).items()}
