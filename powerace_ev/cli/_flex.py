"""powerace-ev flex"""

from pathlib import Path
from typing import Annotated, Any

import typer

from powerace_ev._errors import InputError
from powerace_ev.cli._options import Assignments, OutFolder, Overwrite


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def command(
    survey: Annotated[
        Path | None,
        typer.Argument(metavar="[SURVEY]", help="A file of trips. Else the built-in tables."),
    ] = None,
    households: Annotated[Path | None, _option("FILE", "The survey's households.")] = None,
    vehicles: Annotated[Path | None, _option("FILE", "The survey's vehicles.")] = None,
    at_home_share: Annotated[float | None, _option("X", "Share of cars that do not move.")] = None,
    filters: Annotated[
        list[str] | None, _option("RULE", 'Such as "HHSTATE=CA,NY" or "wegkm<500".', "--filter")
    ] = None,
    column: Annotated[list[str] | None, _option("ROLE=NAME", "The column for a role.")] = None,
    purpose: Annotated[list[str] | None, _option("CODE=PLACE", "The place for a purpose.")] = None,
    survey_format: Annotated[
        str | None, _option("NAME", "own, mid2017, mid2008 or nhts.", "--format")
    ] = None,
    distance_unit: Annotated[str | None, _option("UNIT", "km, miles or m.")] = None,
    time_unit: Annotated[str | None, _option("UNIT", "hhmm, seconds, minutes or hours.")] = None,
    monday: Annotated[int | None, _option("N", "The number that stands for Monday.")] = None,
    decimal: Annotated[str | None, _option("MARK", "point or comma.")] = None,
    date_order: Annotated[str | None, _option("ORDER", "day-first or month-first.")] = None,
    battery_kwh: Annotated[float | None, _option("X", "Capacity. [default: 60]")] = None,
    kwh_per_100km: Annotated[float | None, _option("X", "Battery-side. [default: 18]")] = None,
    charger_kw: Annotated[float | None, _option("X", "Grid-side. [default: 11]")] = None,
    efficiency: Annotated[float | None, _option("X", "Of charging. [default: 0.9]")] = None,
    charge_at: Annotated[
        str | None,
        _option("PLACE,...", "Of home, work, school, shopping, leisure, other. [default: all]"),
    ] = None,
    period: Annotated[str | None, _option("NAME", "day, week or year. [default: week]")] = None,
    year: Annotated[int | None, _option("N", "Profiles for this calendar year.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "[default: Europe/Berlin]")] = None,
    step_minutes: Annotated[int | None, _option("N", "15 or 60. [default: 15]")] = None,
    prices: Annotated[
        Path | None, _option("FILE", "Hourly prices, for true and claimed savings.")
    ] = None,
    assignments: Assignments = None,
    sessions: Annotated[bool, typer.Option("--sessions", help="Write each session too.")] = False,
    per_vehicle: Annotated[
        bool, typer.Option("--per-vehicle", help="Write each vehicle's profiles too.")
    ] = False,
    report: Annotated[bool, typer.Option(help="Write the page and its figure.")] = True,
    out: OutFolder = Path("results/flex"),
    overwrite: Overwrite = False,
) -> None:
    """Turn a travel survey into a fleet's flexibility profiles, for energy-system models."""
    from powerace_ev._jit import announcing_compilation
    from powerace_ev._output import check_folder
    from powerace_ev._progress import tell
    from powerace_ev.flexibility._flex import flex
    from powerace_ev.flexibility._result import file_names
    from powerace_ev.report._flex import FILES, flex_files
    from powerace_ev.scenario._load import parse_assignments

    reading = {"decimal": decimal, "date_order": date_order}
    of_survey = {
        "file": survey,
        "households": households,
        "vehicles": vehicles,
        "at_home_share": at_home_share,
        "filters": filters,
        "columns": _pairs("--column", column),
        "purposes": _pairs("--purpose", purpose),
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
        "period": period or ("year" if year else None),
        "year": year,
        "timezone": timezone,
        "step_minutes": step_minutes,
        **reading,
        **{f"driving.survey.{key}": value for key, value in of_survey.items()},
    }
    given = {key: value for key, value in options.items() if value is not None}
    settings = _nested(given | parse_assignments(assignments or []))
    names = file_names(prices is not None, sessions, per_vehicle)
    check_folder(out, [*names, *(FILES if report else ())], overwrite=overwrite)
    with announcing_compilation(tell):
        result = flex(prices=prices, **settings)
        result._save(out, sessions, per_vehicle, overwrite, flex_files(result) if report else {})
    print(f"{result}\n\nResults are in {out}")


def _pairs(option: str, items: list[str] | None) -> dict[str, str] | None:
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{option} {item!r} has no '='. See --help for its form.")
    split = [item.partition("=") for item in items or ()]
    return {key.strip(): value.strip() for key, _, value in split} or None


def _nested(dotted: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in dotted.items():
        *sections, name = key.split(".")
        table = settings
        for section in sections:
            table = table.setdefault(section, {})
            if not isinstance(table, dict):
                raise InputError(f"{key} cannot be set, as {section} has a value. Keep one.")
        table[name] = value
    for name in settings.keys() & {"survey", "prices"}:
        raise InputError(f"--set has no key {name!r}. See --help for how to name that file.")
    return settings
