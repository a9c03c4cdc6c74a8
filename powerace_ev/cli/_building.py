"""powerace-ev building"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from powerace_ev.cli._options import (
    Dates,
    Decimal,
    Filters,
    NoReport,
    OutFolder,
    Overwrite,
    Sheet,
    Stamps,
)
from powerace_ev.cli._saving import Saving

_Count = int | None
_Number = float | None
_Text = str | None


def command(
    context: typer.Context,
    apartments: Annotated[_Count, Option(help="The number of apartments, from 1 to 100.")] = None,
    fuse_a: Annotated[
        _Number, Option(help="The main fuse, in A on each of the three phases.")
    ] = None,
    peak_kw: Annotated[_Number, Option(help="The building's peak load without cars.")] = None,
    spare_kw: Annotated[_Number, Option(help="Power that is always free for charging.")] = None,
    cars: Annotated[
        _Count,
        Option(help="Cars to check. By default one for each apartment, or the most that fit."),
    ] = None,
    quality_percent: Annotated[
        _Number, Option(help="How often a car should be full when it leaves. [default: 95]")
    ] = None,
    charger_kw: Annotated[_Number, Option(help="The power of one charger. [default: 3.7]")] = None,
    load: Annotated[
        _Text,
        Option(
            metavar="h0|FILE",
            help="The building's load: h0 for the German household profile, or a meter's file. "
            "Cars then charge with the power that it leaves free.",
        ),
    ] = None,
    arrival: Annotated[
        _Text, Option(metavar="HH:MM", help="The mean time of arrival. [default: 19:00]")
    ] = None,
    parking_h: Annotated[_Number, Option(help="The mean parking time. [default: 10]")] = None,
    spread_h: Annotated[
        _Number, Option(help="Arrivals spread over so many hours, as do departures. [default: 2]")
    ] = None,
    distance_km: Annotated[
        _Number, Option(help="A car's mean distance a day. [default: 40]")
    ] = None,
    distance_spread_km: Annotated[
        _Number,
        Option(help="From the shortest daily distance to the longest. [default: twice the mean]"),
    ] = None,
    kwh_per_100km: Annotated[
        _Number, Option(help="A car's consumption, from its battery. [default: 19.6]")
    ] = None,
    efficiency: Annotated[
        _Number, Option(help="The share of grid energy that reaches the battery. [default: 0.885]")
    ] = None,
    reserve_percent: Annotated[
        _Number, Option(help="With --apartments: spare power as a share of the peak. [default: 20]")
    ] = None,
    days: Annotated[_Count, Option(help="Nights to simulate. [default: 1825]")] = None,
    seed: Annotated[_Count, Option(help="The seed of the random draws. [default: 1]")] = None,
    load_column: Annotated[_Text, Option(help="The column of the load file to use.")] = None,
    load_unit: Annotated[_Text, Option(help="The unit of the load file: kW, W, kWh or Wh.")] = None,
    time_column: Annotated[_Text, Option(help="The load file's column of times.")] = None,
    stamps: Stamps = "auto",
    filters: Filters = None,
    timezone: Annotated[_Text, Option(help="The local time zone, for a load file in UTC.")] = None,
    decimal: Decimal = "auto",
    date_order: Dates = "auto",
    sheet: Sheet = None,
    out: OutFolder = Path("results/building"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
) -> None:
    """Find how many cars a building can charge overnight.

    Give --apartments, or --fuse-a with --peak-kw, or --spare-kw.
    """
    from powerace_ev._files._output import PAGE
    from powerace_ev._jit import announcing_compilation
    from powerace_ev._runtime._progress import tell
    from powerace_ev.site._building import TABLES, building
    from powerace_ev.site._files import csv_files, file_names

    saving = Saving(out, overwrite, report=not no_report)
    saving.check(file_names(TABLES))
    names = context.params.keys() - {"out", "overwrite", "no_report"}
    given = {name: context.params[name] for name in names if context.params[name] is not None}
    with announcing_compilation(tell):
        result = building(**given)
    for note in result.summary["notes"]:
        tell(note)
    files = dict(csv_files(result, TABLES))
    if saving.report:
        from powerace_ev.report._building_page import building_page

        files[PAGE] = building_page(result)
    saving.save(result, files)
