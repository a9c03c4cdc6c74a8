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
    """Each attribute is one file of the result folder. Printing it gives a readable summary.

    `vehicles` is empty in a result of the first release. `houses` is empty unless the run keeps
    single houses, and the tables after it are empty unless it has a street.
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
        """Write the result files, all or none. Other files in the folder stay."""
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
    """Read what `Result.save` or the command line wrote."""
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
