"""The result of a run, and its folder."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.csv

from powerace_ev._errors import InputError
from powerace_ev._files._output import Files, read_summary, write_results
from powerace_ev.network._tables import TABLES
from powerace_ev.results._first_release import as_it_ran, is_of_first_release
from powerace_ev.results._text import summary_text
from powerace_ev.scenario._document import scenario_toml
from powerace_ev.scenario._load import load_scenario
from powerace_ev.scenario._scenario import Scenario

_DETAIL = ("pools", "groups", "transformers", "vehicle_types", "merit_order", "vehicles")
_IF_ANY = ("houses", *TABLES)  # Written only if they have rows.
FILES = ("hourly.csv", "scenario.toml", *(f"{name}.parquet" for name in (*_DETAIL, *_IF_ANY)))


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The figures and tables of a run.

    The model makes a result. You get one from `run`, `optimum`, `Model.result` or `load_result`.
    Printing it gives a readable summary. The manual's page on results explains every key and every
    column, and its pages on houses and on networks explain those of their tables.

    Figures in GW, TWh and Mt are for the vehicles that the fleet represents. Those in kW and kWh
    are for the simulated ones. Times are in UTC, and mark the start of an interval. The detailed
    groups are those that `grid.detailed_groups` picks.

    Attributes:
        scenario: Every setting of the run.
        summary: The totals and the peaks, by name. A figure that is undefined is None. Read its
            `warnings` and `notes` before you trust the figures.
        hourly: A row for each hour, with loads, generation, prices and CO2. The index is the time.
        pools: A row for each pool and hour, with its bids and its forecast.
        groups: A row for each detailed group and quarter-hour, with its load and its grid fee.
        transformers: A row for each group, with its size, its peaks and its hours of overload.
        vehicle_types: A row for each type of vehicle, with the totals of its simulated vehicles.
        merit_order: A row for each block of capacity that bids in the market, cheapest first.
        vehicles: A row for each vehicle of the detailed groups, with its totals and its costs. It
            is empty in a result of release 0.1.0.
        houses: A row for each house of the detailed groups, with its devices, energy and bill. It
            is empty unless the run keeps a meter for each house.
        streets: A row for each street, with its worst voltages and loads, and the cost of
            reinforcing it. This table and the next four are empty in a run without streets.
        buses: A row for each bus of each street, with its lowest and highest voltage.
        lines: A row for each line of each street, with its highest utilisation.
        street_steps: A row for each quarter-hour of each street among the detailed groups.
        worst_days: A row for each quarter-hour of each street's most stressed day.

    Example:
        ```python
        import powerace_ev as pe

        result = pe.run(overrides={"days": 1, "fleet.vehicles": 24})
        print(result.hourly[["fleet_gw", "price_eur_per_mwh"]].head())
        result.save("first-run")
        print(pe.load_result("first-run").summary["fleet_twh"])
        ```
    """

    scenario: Scenario
    summary: dict[str, Any]
    hourly: pd.DataFrame
    pools: pd.DataFrame
    groups: pd.DataFrame
    transformers: pd.DataFrame
    vehicle_types: pd.DataFrame
    merit_order: pd.DataFrame
    vehicles: pd.DataFrame = field(default_factory=pd.DataFrame)
    houses: pd.DataFrame = field(default_factory=pd.DataFrame)
    streets: pd.DataFrame = field(default_factory=pd.DataFrame)
    buses: pd.DataFrame = field(default_factory=pd.DataFrame)
    lines: pd.DataFrame = field(default_factory=pd.DataFrame)
    street_steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    worst_days: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        return summary_text(self.scenario, self.summary, self.streets)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the result to a folder, with a file for each attribute.

        Either all files are written, or none. Other files in the folder stay as they are. The
        tables of houses and streets are written only if they have rows.

        Args:
            folder: The folder. It is made if it does not exist.
            overwrite: Whether to replace results that the folder already holds.

        Raises:
            InputError: The folder holds results and `overwrite` is off, or it cannot be written.
        """
        write_results(Path(folder), self.summary, run_files(self), overwrite=overwrite)


def run_files(result: Result) -> Files:
    """The content of those of FILES that it has."""
    heading = " ".join(["Every setting of this run.", *result.summary["notes"]])
    names = [*_DETAIL, *(name for name in _IF_ANY if len(getattr(result, name)))]
    tables = {f"{name}.parquet": getattr(result, name).copy(deep=False) for name in names}
    for table in tables.values():
        table.attrs = {"synthetic_weather": result.summary["synthetic_weather"]}
    scenario = scenario_toml(result.scenario, heading)
    return {"hourly.csv": result.hourly.reset_index(), "scenario.toml": scenario, **tables}


def most_loaded_group(result: Result) -> int:
    """Of those in `groups`."""
    return int(result.groups["group"].iloc[int(result.groups["utilisation"].argmax())])


def for_page(result: Result) -> Result:
    """Without the groups that a page does not show, which are most of its size."""
    if result.groups.empty:
        return result
    shown = result.groups[result.groups["group"] == most_loaded_group(result)]
    return replace(result, groups=shown)


def load_result(folder: str | Path) -> Result:
    """Read a saved result.

    Args:
        folder: A folder that `Result.save` has written, or the command `run` or `optimum`.

    Returns:
        The result as it was saved.

    Raises:
        InputError: The folder holds no result of a run, or one of its files is missing or damaged.
    """
    folder = Path(folder)
    summary = read_summary(folder)
    if "scenario.toml" not in (files := summary.pop("files", ())):
        raise InputError(f"{folder} holds results of the kind {summary.get('kind')!r}, not a run.")
    hourly = _read(folder / "hourly.csv", _read_hourly)
    if len(hourly) != summary["hours"]:
        raise InputError(f"{folder / 'hourly.csv'} was changed: it has lost or gained rows.")
    names = [name for name in _DETAIL if name != "vehicles" or "vehicles.parquet" in files]
    names += [name for name in _IF_ANY if f"{name}.parquet" in files]
    tables = {name: _read(folder / f"{name}.parquet", pd.read_parquet) for name in names}
    scenario = load_scenario(folder / "scenario.toml")
    if is_of_first_release(summary):
        scenario = as_it_ran(scenario)
    return Result(scenario, summary, hourly, **tables)


def _read(path: Path, reader: Callable[[io.BytesIO], pd.DataFrame]) -> pd.DataFrame:
    try:
        return reader(io.BytesIO(path.read_bytes()))  # Arrow takes only paths that are UTF-8.
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Run its scenario.toml again.") from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path} is damaged or was changed. Run its scenario.toml again."
        ) from None


def _read_hourly(file: io.BytesIO) -> pd.DataFrame:
    table: pd.DataFrame = pyarrow.csv.read_csv(file).to_pandas()  # Parses every digit exactly.
    times = table.pop("time_utc").dt.tz_convert("UTC")
    numbers = table.astype("float64").astype({"synthetic_weather": "int64"})
    if numbers.isna().any(axis=None):
        raise ValueError("empty cells")
    return numbers.set_index(pd.DatetimeIndex(times).as_unit("us"))
