"""powerace-ev flex"""

from pathlib import Path
from typing import Annotated, Any

import typer

from powerace_ev._errors import InputError
from powerace_ev._overrides import override, parse_assignments
from powerace_ev.cli._options import (
    Assignments,
    Dates,
    Decimal,
    NoReport,
    OutFolder,
    Overwrite,
    Stamps,
    option,
    pairs,
)
from powerace_ev.cli._saving import Saving


def command(
    survey: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SURVEY]",
            help="A travel survey's file of trips. Without one, the built-in tables are used.",
        ),
    ] = None,
    households: Annotated[Path | None, option("FILE", "The survey's file of households.")] = None,
    vehicles: Annotated[Path | None, option("FILE", "The survey's file of vehicles.")] = None,
    at_home_share: Annotated[
        float | None, option("X", "The share of cars that do not move on a day.")
    ] = None,
    filters: Annotated[
        list[str] | None,
        option(
            "RULE", 'Choose rows of the survey, such as "HHSTATE=CA,NY" or "wegkm<500".', "--filter"
        ),
    ] = None,
    column: Annotated[
        list[str] | None, option("ROLE=NAME", "Name a column of the survey, such as distance=KM.")
    ] = None,
    purpose: Annotated[
        list[str] | None, option("CODE=PLACE", "Say where trips of a purpose end, such as 7=work.")
    ] = None,
    survey_format: Annotated[
        str | None,
        option("NAME", "The survey's format: own, mid2017, mid2008 or nhts.", "--format"),
    ] = None,
    distance_unit: Annotated[
        str | None, option("UNIT", "The survey's unit of distance: km, miles or m.")
    ] = None,
    time_unit: Annotated[
        str | None,
        option("UNIT", "For times that are plain numbers: hhmm, seconds, minutes or hours."),
    ] = None,
    monday: Annotated[int | None, option("N", "The survey's number for Monday.")] = None,
    decimal: Decimal = "auto",
    date_order: Dates = "auto",
    battery_kwh: Annotated[float | None, option("X", "A battery's capacity. [default: 60]")] = None,
    kwh_per_100km: Annotated[
        float | None, option("X", "Consumption, from the battery. [default: 18]")
    ] = None,
    charger_kw: Annotated[
        float | None, option("X", "A charger's power, from the grid. [default: 11]")
    ] = None,
    efficiency: Annotated[
        float | None, option("X", "The efficiency of charging. [default: 0.9]")
    ] = None,
    charge_at: Annotated[
        str | None,
        option(
            "PLACE,...",
            "Places with chargers: home, work, school, shopping, leisure, other. [default: all]",
        ),
    ] = None,
    period: Annotated[
        str | None, option("NAME", "The length of the profiles: day, week or year. [default: week]")
    ] = None,
    year: Annotated[int | None, option("N", "Make profiles for this calendar year.")] = None,
    weather_file: Annotated[
        Path | None, option("FILE", "An hourly series file with that year's temperatures.")
    ] = None,
    timezone: Annotated[
        str | None, option("ZONE", "The time zone of the year. [default: Europe/Berlin]")
    ] = None,
    step_minutes: Annotated[
        int | None, option("N", "The length of a step: 15 or 60. [default: 15]")
    ] = None,
    prices: Annotated[
        Path | None,
        option(
            "FILE",
            "Hourly prices, to compare the savings of single vehicles with those of fleet models.",
        ),
    ] = None,
    stamps: Stamps = "auto",
    assignments: Assignments = None,
    sessions: Annotated[
        bool, typer.Option("--sessions", help="Also write each charging session.")
    ] = False,
    per_vehicle: Annotated[
        bool, typer.Option("--per-vehicle", help="Also write each vehicle's profiles.")
    ] = False,
    out: OutFolder = Path("results/flex"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Turn a travel survey into a fleet's flexibility profiles, for energy-system models."""
    from powerace_ev._jit import announcing_compilation
    from powerace_ev._runtime._progress import tell
    from powerace_ev.flexibility._flex import analyse
    from powerace_ev.flexibility._result import file_names, flex_tables
    from powerace_ev.report._flex import FILES, flex_files

    reading = {"decimal": decimal, "date_order": date_order}
    of_survey = {
        "file": survey,
        "households": households,
        "vehicles": vehicles,
        "at_home_share": at_home_share,
        "filters": filters,
        "columns": pairs("--column", column) or None,
        "purposes": pairs("--purpose", purpose) or None,
        "format": survey_format,
        "distance_unit": distance_unit,
        "time_unit": time_unit,
        "monday": monday,
        **(reading if survey else {}),
    }
    options = {
        "battery_kwh": battery_kwh,
        "kwh_per_100km": kwh_per_100km,
        "charger_kw": charger_kw,
        "efficiency": efficiency,
        "charge_at": charge_at,
        "period": period,
        "year": year,
        "weather_file": weather_file,
        "timezone": timezone,
        "step_minutes": step_minutes,
        "stamps": stamps,
        **reading,
        **{f"driving.survey.{key}": value for key, value in of_survey.items()},
    }
    given = {key: value for key, value in options.items() if value is not None}
    settings: dict[str, Any] = {}
    override(settings, given | parse_assignments(assignments), {})
    for name in settings.keys() & {"survey", "prices"}:
        raise InputError(f"--set has no key {name!r}. See --help for how to name that file.")
    saving = Saving(out, overwrite, report=not no_report)
    saving.check([*file_names(prices is not None, sessions, per_vehicle), *FILES * saving.report])
    with announcing_compilation(tell):
        result, workings = analyse(None, prices, settings)
        files = flex_tables(result, workings, sessions=sessions, per_vehicle=per_vehicle)
    saving.save(result, {**files, **(flex_files(result) if saving.report else {})})
