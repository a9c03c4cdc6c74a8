"""Compare the ways to charge on a table of stays, as one site and site by site."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._files._output import json_ready, stamp, write_results
from powerace_ev._jit import Floats, Ints
from powerace_ev._runtime._progress import track
from powerace_ev._timegrid import STEP_HOURS, STEP_MINUTES, TimeGrid, clock_slot
from powerace_ev.site import _methods as methods
from powerace_ev.site._demand import Demand, cut_at, on_grid, parking_hours
from powerace_ev.site._files import csv_files
from powerace_ev.site._settings import SessionSettings, checked_options
from powerace_ev.site._stays import checked_stays, statistics
from powerace_ev.site.logs._log import read_sessions

METHODS = {
    "uncontrolled": "Uncontrolled",
    "individual": "Individual",
    "field": "Field optimum",
    "online": "Online",
    "minimum_power": "Minimum power",
    "site_limit": "Site limit",
}
TABLES = ("load", "average_day", "daily_peaks", "sites", "stays", "schedules")
_MOST_ENTRIES = 20_000_000
_SHORT_KWH = 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class SessionsResult:
    """A site's load under six methods of charging, as `sessions` returns it.

    Tables of power have a column in kW for each method, such as `uncontrolled_kw`. All tables
    but `sites` treat the stays as one site. The manual's reference for buildings and charging
    sites lists the summary's keys.

    Attributes:
        summary: Statistics of the sessions, and the `notes`. `peak_kw`, `daily_peak_cut_percent`
            and `unserved_kwh` each have a value for each method.
        load: A row for each quarter-hour, with `time_utc` and the site's power.
        average_day: A row for each quarter-hour of the day, with the local `time` and the mean
            power.
        daily_peaks: A row for each day, with its `date` and its highest power.
        sites: A row for each `site`, with the summary's figures if that site is controlled alone.
        stays: A row for each `session`, which is its label in the index of the given stays. It
            adds `parking_h`, the `grid_power_kw` after rounding to quarter-hours, and the
            `unserved_kwh` under the site limit.
        schedules: A row for each quarter-hour of each session, with `session`, `time_utc` and
            the car's power.
    """

    summary: dict[str, Any]
    load: pd.DataFrame
    average_day: pd.DataFrame
    daily_peaks: pd.DataFrame
    sites: pd.DataFrame
    stays: pd.DataFrame
    schedules: pd.DataFrame

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write `summary.json`, and each table as a CSV file.

        Args:
            folder: Where to write. It is made if it does not exist.
            overwrite: Whether to replace earlier results in the folder. Other files always stay.

        Raises:
            InputError: If the folder already holds results and `overwrite` is off.
        """
        write_results(Path(folder), self.summary, csv_files(self, TABLES), overwrite=overwrite)

    def __repr__(self) -> str:
        s = self.summary
        lines = [
            f"{s['sessions_used']:,} of {s['sessions_read']:,} sessions used: "
            f"{s['energy_kwh']:,.1f} kWh, {s['mean_energy_kwh']:.1f} kWh each.",
            f"A car parks for {s['mean_parking_h']:.2f} h and charges for "
            f"{s['mean_charging_h']:.2f} h; {s['flexible_percent']:.0f}% of sessions are flexible.",
            "",
            f"{'':24}{'Peak, kW':>10}{'Daily peaks cut':>17}{'Unserved, kWh':>15}",
        ]
        lines += [
            f"{label:24}{s['peak_kw'][name]:10,.1f}{s['daily_peak_cut_percent'][name]:z16.1f}%"
            f"{s['unserved_kwh'][name]:15,.1f}"
            for name, label in method_labels(s).items()
        ]
        return "\n".join([*lines, *lone_peak(self)])


def lone_peak(result: SessionsResult) -> list[str]:
    """A warning if one session, perhaps a wrong one, leaves control nothing to do."""
    even_kw = result.schedules["individual_kw"]
    if len(result.stays) < 2 or even_kw.max() < 0.9 * result.summary["peak_kw"]["uncontrolled"]:
        return []
    session = result.schedules["session"].iloc[int(even_kw.argmax())]
    return [
        f"Session {session} alone needs {even_kw.max():,.1f} kW, which sets the peak. Check it."
    ]


def method_labels(summary: Mapping[str, Any]) -> dict[str, str]:
    return METHODS | {
        "field": "Field, day by day" if summary["daily_cut"] else METHODS["field"],
        "minimum_power": f"Online, {summary['minimum_kw']:g} kW min.",
        "site_limit": f"Limit of {summary['limit_kw']:,.1f} kW",
    }


def sessions(
    stays: pd.DataFrame | str | Path,
    *,
    day_start: str = "04:00",
    daily_cut: bool = False,
    minimum_kw: float = 1.4,
    limit_kw: float | None = None,
    progress: bool = True,
) -> SessionsResult:
    """Find how far controlled charging can lower the peak load of a site.

    The stays are rounded to quarter-hours, and are then charged by each of six methods:

    - `uncontrolled`: at full power from arrival.
    - `individual`: evenly over the stay.
    - `field`: so that the site's load is as flat as it can be, with all stays known in advance.
    - `online`: likewise, but only for the cars present, and planned again at each arrival.
    - `minimum_power`: as `online`, but each car gets at least `minimum_kw` until it is full.
    - `site_limit`: the cars share `limit_kw` equally, and some may leave without all their energy.

    Args:
        stays: A table with a row for each stay, as `read_sessions` and `group_stays` give it, or
            a charging log that needs no options. The table needs `arrival` and `departure` in
            the site's time zone, the `energy_kwh` to deliver, and the highest `power_kw`. An
            optional column `place` names the site.
        day_start: The local time at which a day begins, as HH:MM. It divides the daily peaks.
        daily_cut: Whether `field` solves each day by itself. A stay's energy is then shared among
            its days by parking time.
        minimum_kw: The least power of a car under `minimum_power`, in kW. The default is about
            6 A at 230 V.
        limit_kw: The site's limit under `site_limit`, in kW. None takes the lowest peak with
            which all energy can be delivered.
        progress: Whether to show progress, and how a log was read.

    Returns:
        The load and the peaks under each method, and each car's schedule.

    Example:
        ```python
        import pandas as pd

        import powerace_ev as pe

        arrival = pd.to_datetime(["2025-03-03 08:00", "2025-03-03 10:00"]).tz_localize("CET")
        stays = pd.DataFrame({"arrival": arrival, "energy_kwh": 12, "power_kw": 11})
        stays["departure"] = arrival + pd.to_timedelta([8, 4], "h")
        print(pe.sessions(stays, progress=False).summary["peak_kw"])
        ```
    """
    options = {"day_start": day_start, "daily_cut": daily_cut, "minimum_kw": minimum_kw}
    settings = checked_options(SessionSettings, options | {"limit_kw": limit_kw})
    if isinstance(stays, str | Path):
        stays = read_sessions(stays, progress=progress)
    stays, reading = checked_stays(stays), stays.attrs
    days = _Days(stays, settings.day_start)
    demand = on_grid(stays, days.grid.time_utc[0])
    if demand.steps.sum() > _MOST_ENTRIES:
        raise InputError(
            f"The stays add up to {demand.steps.sum():,} quarter-hours, and at most "
            f"{_MOST_ENTRIES:,} fit. Take a shorter period, or fewer sites at a time."
        )
    whole = _Site(demand, days, settings, progress=progress)
    places, rows = stays.groupby("place").indices, []
    for place, at in track(places.items(), "Sites", total=len(places), enabled=progress):
        site = whole if len(places) == 1 else _Site(demand.take(np.asarray(at)), days, settings)
        rows.append({"site": place, **statistics(stays.iloc[at]), **_flat(site.figures())})

    unchanged = reading.get("sessions_used") == len(stays)
    summary = {
        **stamp("sessions"),
        "sessions_read": reading["sessions_read"] if unchanged else len(stays),
        **statistics(stays),
        **settings.model_dump(),
        **whole.figures(),
        "sites": len(places),
        "timezone": str(stays["arrival"].dt.tz),
        "left_out": reading["left_out"] if unchanged else {},
        "columns": reading.get("columns", {}),
        "notes": reading.get("notes", []),
    }
    load, daily = _load_tables(whole, days)
    return SessionsResult(
        json_ready(summary),
        load,
        _average_day(load, days),
        daily,
        pd.DataFrame(rows),
        stays.assign(
            parking_h=parking_hours(stays),
            grid_power_kw=demand.power_kw,
            unserved_kwh=whole.unserved_kwh("site_limit"),
        ).reset_index(names="session"),
        pd.DataFrame(
            {
                "session": stays.index.repeat(demand.steps),
                "time_utc": days.grid.time_utc[demand.schedule_steps()],
                **{f"{name}_kw": kw for name, kw in whole.schedules.items()},
            }
        ),
    )


class _Days:
    """A grid around the stays, and the steps at which days begin on the local clock."""

    def __init__(self, stays: pd.DataFrame, day_start: str) -> None:
        margin = pd.Timedelta(days=2)
        first = stays["arrival"].min().tz_convert("UTC").floor("h") - margin
        hours = (stays["departure"].max() + margin - first) // pd.Timedelta(hours=1)
        self.grid = TimeGrid(first, hours, stays["arrival"].dt.tz)
        shifted = self.grid.clock - pd.Timedelta(minutes=clock_slot(day_start) * STEP_MINUTES)
        dates = np.maximum.accumulate(shifted.to_numpy().astype("datetime64[D]"))
        self.dates, starts = np.unique(dates, return_index=True)
        self.edges: Ints = np.append(starts, len(dates))


class _Site:
    """Every method's schedule and load for one demand."""

    def __init__(
        self, demand: Demand, days: _Days, settings: SessionSettings, *, progress: bool = False
    ) -> None:
        self.demand, steps = demand, int(days.edges[-1])
        best = methods.field(demand)
        self._best_kw = demand.load_kw(best, steps)
        self.limit_kw = settings.limit_kw or float(self._best_kw.max())
        ways = {
            "uncontrolled": lambda: methods.uncontrolled(demand),
            "individual": lambda: methods.individual(demand),
            "field": lambda: (
                methods.field(cut_at(demand, days.edges)) if settings.daily_cut else best
            ),
            "online": lambda: methods.online(demand),
            "minimum_power": lambda: methods.with_minimum(demand, settings.minimum_kw),
            "site_limit": lambda: methods.within_limit(demand, self.limit_kw),
        }
        self.schedules: dict[str, Floats] = {
            name: ways[name]() for name in track(ways, "Methods", total=len(ways), enabled=progress)
        }
        self.loads = {name: demand.load_kw(kw, steps) for name, kw in self.schedules.items()}
        self.daily_peaks = {
            name: np.maximum.reduceat(kw, days.edges[:-1]) for name, kw in self.loads.items()
        }

    def unserved_kwh(self, method: str) -> Floats:
        served = np.add.reduceat(self.schedules[method], self.demand.offsets)
        short_kwh = (self.demand.need - served) * STEP_HOURS
        return np.where(short_kwh > _SHORT_KWH, short_kwh, 0.0)

    def figures(self) -> dict[str, Any]:
        usual = self.daily_peaks["uncontrolled"].sum()
        # No schedule has less energy above a level than the flattest one.
        least_kwh = np.maximum(self._best_kw - self.limit_kw, 0).sum() * STEP_HOURS
        return {
            "peak_kw": {name: kw.max() for name, kw in self.loads.items()},
            "daily_peak_cut_percent": {
                name: 100 * (1 - kw.sum() / usual) for name, kw in self.daily_peaks.items()
            },
            "unserved_kwh": {name: self.unserved_kwh(name).sum() for name in METHODS},
            "limit_kw": self.limit_kw,
            "sessions_short": np.count_nonzero(self.unserved_kwh("site_limit")),
            "least_unserved_kwh": least_kwh,
        }


def _flat(figures: Mapping[str, Any]) -> dict[str, Any]:
    row = {
        f"{method}_{key}": value
        for key in ("peak_kw", "daily_peak_cut_percent")
        for method, value in figures[key].items()
    }
    rest = {key: value for key, value in figures.items() if not isinstance(value, dict)}
    return row | rest | {"unserved_kwh": figures["unserved_kwh"]["site_limit"]}


def _days_in_use(demand: Demand, days: _Days) -> tuple[int, int]:
    first = np.searchsorted(days.edges, demand.start.min(), "right") - 1
    return int(first), int(np.searchsorted(days.edges, demand.end.max()))


def _load_tables(site: _Site, days: _Days) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The load in each step and its peak on each day, from the first day in use to the last."""
    first, end = _days_in_use(site.demand, days)
    load = {"time_utc": days.grid.time_utc} | {f"{n}_kw": kw for n, kw in site.loads.items()}
    daily = {"date": days.dates} | {f"{n}_kw": kw for n, kw in site.daily_peaks.items()}
    return (
        pd.DataFrame(load).iloc[days.edges[first] : days.edges[end]].reset_index(drop=True),
        pd.DataFrame(daily).iloc[first:end].reset_index(drop=True),
    )


def _average_day(load: pd.DataFrame, days: _Days) -> pd.DataFrame:
    slots = days.grid.slot[days.grid.time_utc.searchsorted(load["time_utc"])]
    mean = load.drop(columns="time_utc").groupby(slots).mean()
    clock = ["{:02}:{:02}".format(*divmod(slot * STEP_MINUTES, 60)) for slot in mean.index]
    return mean.set_axis(pd.Index(clock, name="time")).reset_index()
