"""powerace-ev series import, and powerace-ev series download"""

import os
from pathlib import Path
from typing import Annotated

import typer

from powerace_ev._errors import InputError
from powerace_ev.cli._options import Dates, Decimal, Filters, Overwrite, Sheet, Stamps, pairs
from powerace_ev.cli._parsing import matches

command = typer.Typer(no_args_is_help=True, help="Get real hourly load, weather and prices.")

_MaxGap = Annotated[
    int, typer.Option(min=0, metavar="N", help="The longest gap to fill by interpolation.")
]


@command.command("import")
def _import(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="The files to merge. A year, such as 2019, is downloaded from Energy-Charts.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The file to write.")] = Path(
        "results/series.csv"
    ),
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The time zone of files that state none.")
    ] = None,
    area: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="The country or bidding zone, such as FR or DK1."),
    ] = None,
    year: Annotated[int | None, typer.Option(metavar="N", help="Keep one calendar year.")] = None,
    capacity_gw: Annotated[
        list[str] | None,
        typer.Option(metavar="TECHNOLOGY=GW", help="Installed capacity, such as solar=81.5."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=NAME", help="Choose a column, such as load_mw=Bedarf."),
    ] = None,
    max_gap_hours: _MaxGap = 6,
    decimal: Decimal = "auto",
    date_order: Dates = "auto",
    stamps: Stamps = "auto",
    filters: Filters = None,
    sheet: Sheet = None,
    overwrite: Overwrite = False,
) -> None:
    """Merge downloads into one hourly series file.

    It knows SMARD, ENTSO-E, Energy-Charts, Open Power System Data, renewables.ninja, the German
    weather service (DWD), Open-Meteo and plain tables with a time column.
    """
    from powerace_ev._files._output import write_file
    from powerace_ev.series._file import hourly_file_text
    from powerace_ev.series.imports._import import import_series
    from powerace_ev.series.imports._totals import totals_text

    files = matches(files)
    _check_out(out, files, overwrite)
    series = import_series(
        files,
        timezone=timezone,
        area=area,
        year=year,
        capacity_gw={
            name: _gigawatts(text) for name, text in pairs("--capacity-gw", capacity_gw).items()
        },
        columns=pairs("--column", column),
        max_gap_hours=max_gap_hours,
        decimal=decimal,
        date_order=date_order,
        stamps=stamps,
        filters=filters or (),
        sheet=sheet,
    )
    head = "".join(f"{line}\n" for line in series.attrs.get("comments", ()))
    write_file(out, head + hourly_file_text(series), overwrite=overwrite)
    for lines in (series.attrs["sources"], series.attrs["notes"], [totals_text(series)]):
        if lines:
            print("\n".join(lines), end="\n\n")
    print(f"The series is in {out}")
    print(_next_step(set(series.columns)))


def _check_out(out: Path, files: list[Path], overwrite: bool) -> None:
    if out.suffix.lower() in (".xlsx", ".xls", ".ods", ".parquet", ".json"):
        raise InputError(f"The series is written as CSV. End --out with .csv, not {out.suffix}.")
    if os.path.isdir(out):  # noqa: PTH112 (Path.is_dir may raise)
        raise InputError(f"{out} is a folder. Give --out a file, such as {out / 'series.csv'}.")
    if os.path.realpath(out) in map(os.path.realpath, files):
        raise InputError(f"{out} is one of the files to import. Choose another --out.")
    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{out} exists. Choose another --out, or add --overwrite to replace it.")


def _gigawatts(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--capacity-gw: {text!r} is not a number. Write it like 81.5.") from None


def _next_step(columns: set[str]) -> str:
    from powerace_ev.series._file import COMPLETE_COLUMNS, TECHNOLOGIES, TEMPERATURE

    if "load_mw" not in columns and columns & set(COMPLETE_COLUMNS):
        return (
            "It has no load, so it is a weather file. For a run, set series.weather_file to that "
            "file, and series.weather_year to one of its years."
        )
    if columns == {TEMPERATURE}:
        return (
            "It has only a temperature, which serves flex --weather-file. For a run, import it "
            "together with a series or a year."
        )
    if "load_mw" not in columns:
        return "It has no load. For a run, import it together with a file that has."
    absent = [
        f", and series.{name}_gw to 0"
        for name in TECHNOLOGIES
        if not {f"{name}_cf", f"{name}_mw"} & columns
    ]
    return f"For a run, set series.source to that file{''.join(absent)}."


@command.command("download")
def _download(
    years: Annotated[list[int], typer.Argument(metavar="YEAR...", help="Whole years from 2015.")],
    max_gap_hours: _MaxGap = 6,
    overwrite: Overwrite = False,
) -> None:
    """Fetch German years from Energy-Charts, and keep them for runs without a network."""
    from powerace_ev.series._download import CREDIT, check_year, download_year
    from powerace_ev.series.imports._totals import totals_text

    for year in years:
        check_year(year)
    for year in dict.fromkeys(years):
        series = download_year(year, overwrite=overwrite, max_gap_hours=max_gap_hours)
        print(f"{totals_text(series)}\n\n{year} is in {series.attrs['path']}")
        for note in series.attrs["notes"]:
            print(note)
        print(f"For a run, add --set series.source={year}\n")
    print(CREDIT)
