"""powerace-ev sessions"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from powerace_ev._errors import InputError
from powerace_ev.cli._options import Assignments, OutFolder, Overwrite


def _option(metavar: str, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text)


def command(
    log: Annotated[str, Argument(metavar="LOG", help="The charging log: CSV, Excel or JSON.")],
    charger_kw: Annotated[
        float | None, _option("X", "Power where the log has neither power nor charging time.")
    ] = None,
    timezone: Annotated[
        str | None, _option("ZONE", "The site's clock, such as Europe/Berlin.")
    ] = None,
    column: Annotated[
        list[str] | None, _option("ROLE=NAME", "Name a column, such as energy=Volume, or none.")
    ] = None,
    unit: Annotated[
        list[str] | None, _option("ROLE=UNIT", "Give a column's unit, such as energy=Wh.")
    ] = None,
    minimum_kw: Annotated[float, _option("X", "What each car gets at least, until full.")] = 1.4,
    limit_kw: Annotated[
        float | None, _option("X", "A fixed site limit. By default the optimum's peak.")
    ] = None,
    day_start: Annotated[str, _option("HH:MM", "When a day begins, for daily peaks.")] = "04:00",
    daily_cut: Annotated[
        bool, Option("--daily-cut", help="Solve the field optimum day by day.")
    ] = False,
    swapped_dates: Annotated[
        str, _option("auto|yes|no", "Whether day and month are swapped on days 1 to 12.")
    ] = "auto",
    date_order: Annotated[str, _option("ORDER", "day-first or month-first.")] = "auto",
    decimal: Annotated[str, _option("MARK", "point or comma.")] = "auto",
    sheet: Annotated[str | None, _option("NAME", "The workbook's sheet.")] = None,
    group: Annotated[
        int | None, _option("N", "LOG is a scenario: simulate it, and analyse group N, from 0.")
    ] = None,
    assignments: Assignments = None,
    out: OutFolder = Path("results/sessions"),
    overwrite: Overwrite = False,
) -> None:
    """Find how far control lowers the peak of the sessions in a charging log."""
    from powerace_ev._jit import announcing_compilation
    from powerace_ev._output import check_folder
    from powerace_ev._progress import tell
    from powerace_ev.report._sessions_page import sessions_page
    from powerace_ev.site import read_sessions, sessions
    from powerace_ev.site._files import file_names, save
    from powerace_ev.site._sessions import TABLES

    check_folder(out, file_names(TABLES), overwrite=overwrite)
    reading: dict[str, Any] = {
        "charger_kw": charger_kw,
        "timezone": timezone,
        "columns": _pairs(column, "--column ROLE=NAME"),
        "units": _pairs(unit, "--unit ROLE=UNIT"),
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
        from powerace_ev.scenario._load import parse_assignments
        from powerace_ev.studies._group_stays import group_stays

        if any(value and value != "auto" for value in reading.values()):
            raise InputError("With --group no log is read. Change the scenario with --set instead.")
        stays = group_stays(log, parse_assignments(assignments or []), group=group)
    with announcing_compilation(tell):
        result = sessions(
            stays,
            day_start=day_start,
            daily_cut=daily_cut,
            minimum_kw=minimum_kw,
            limit_kw=limit_kw,
        )
    save(result, TABLES, out, overwrite=overwrite, page=sessions_page(result, Path(log).name))
    print(f"{result}\n\nResults are in {out}. Open report.html there.")


def _pairs(texts: list[str] | None, form: str) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        role, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"Write {form}, not {text!r}.")
        pairs[role.strip().lower().replace("-", "_")] = value.strip()
    return pairs
