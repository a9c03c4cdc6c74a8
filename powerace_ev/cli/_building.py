"""powerace-ev building"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from powerace_ev.cli._options import OutFolder, Overwrite

_Count = int | None
_Number = float | None
_Text = str | None


def command(
    context: typer.Context,
    apartments: Annotated[_Count, Option(help="Estimate the connection from 1 to 100.")] = None,
    fuse_a: Annotated[_Number, Option(help="The main fuse, in A on each of three phases.")] = None,
    peak_kw: Annotated[_Number, Option(help="The building's own peak load.")] = None,
    spare_kw: Annotated[_Number, Option(help="Power that is always free for charging.")] = None,
    cars: Annotated[
        _Count, Option(help="Cars to check. By default one an apartment, or the most that fit.")
    ] = None,
    quality: Annotated[_Number, Option(help="Wanted share of full cars, in %. [95]")] = None,
    charger_kw: Annotated[_Number, Option(help="The limit of one charger. [3.7]")] = None,
    load: Annotated[
        _Text, Option(metavar="h0|FILE", help="Charge with what this building load leaves free.")
    ] = None,
    arrival: Annotated[_Text, Option(metavar="HH:MM", help="The mean arrival. [19:00]")] = None,
    parking_h: Annotated[_Number, Option(help="The mean parking time. [10]")] = None,
    spread_h: Annotated[
        _Number, Option(help="Arrivals spread over this, and so do departures. [2]")
    ] = None,
    distance_km: Annotated[_Number, Option(help="A car's mean distance a day. [40]")] = None,
    distance_spread_km: Annotated[
        _Number, Option(help="Distances spread over this. [twice the mean]")
    ] = None,
    kwh_per_100km: Annotated[_Number, Option(help="Taken from the battery. [19.6]")] = None,
    efficiency: Annotated[_Number, Option(help="From the grid to the battery. [0.885]")] = None,
    reserve_percent: Annotated[
        _Number, Option(help="With --apartments: capacity above the peak. [20]")
    ] = None,
    days: Annotated[_Count, Option(help="Nights to simulate. [1825]")] = None,
    seed: Annotated[_Count, Option(help="Of the random draws. [1]")] = None,
    load_column: Annotated[_Text, Option(help="The column of the load file to use.")] = None,
    load_unit: Annotated[_Text, Option(help="Its unit: kW, W, kWh or Wh.")] = None,
    timezone: Annotated[_Text, Option(help="The local clock, for a load file in UTC.")] = None,
    date_order: Annotated[_Text, Option(help="day-first or month-first.")] = None,
    decimal: Annotated[_Text, Option(help="point or comma.")] = None,
    sheet: Annotated[_Text, Option(help="The workbook's sheet.")] = None,
    out: OutFolder = Path("results/building"),
    overwrite: Overwrite = False,
) -> None:
    """Find how many cars a building can charge overnight.

    Give --apartments, or --fuse-a with --peak-kw, or --spare-kw.
    """
    from powerace_ev._jit import announcing_compilation
    from powerace_ev._output import check_folder
    from powerace_ev._progress import tell
    from powerace_ev.report._building_page import building_page
    from powerace_ev.site._building import TABLES, building
    from powerace_ev.site._files import file_names, save

    check_folder(out, file_names(TABLES), overwrite=overwrite)
    given = {key: value for key, value in context.params.items() if value is not None}
    with announcing_compilation(tell):
        result = building(**{key: given[key] for key in given.keys() - {"out", "overwrite"}})
    for note in result.summary["notes"]:
        tell(note)
    save(result, TABLES, out, overwrite=overwrite, page=building_page(result))
    print(f"{result}\n\nResults are in {out}. Open report.html there.")
