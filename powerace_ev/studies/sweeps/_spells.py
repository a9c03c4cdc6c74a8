"""A run's worst dark and calm spells, and what the fleet did in them."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from powerace_ev._files._output import json_ready

LONGEST_DAYS = 14
SPELL_COLUMNS = (
    "spell_days",
    "start_utc",
    "weather_start_utc",
    "mean_residual_gw",
    "mean_wind_gw",
    "mean_solar_gw",
    "mean_temperature_c",
    "mean_fleet_gw",
    "usual_fleet_gw",
    "mean_discharge_gw",
    "residual_at_peak_gw",
    "fleet_at_peak_gw",
    "unserved_gwh",
)


def spells_of(
    hourly: pd.DataFrame, temperature_c: "pd.Series[float] | None", years_later: int = 0
) -> dict[str, Any]:
    """A list for each of SPELL_COLUMNS, with a value for each length that fits into the run.

    The residual load without the fleet decides. It weighs wind and sun by what is installed and
    against what is needed, and it gives every strategy and seed the same hours.
    """
    residual, fleet, onshore, offshore, solar, fed, unserved = (
        hourly[f"{name}_gw"].to_numpy()
        for name in "residual fleet wind_onshore wind_offshore solar discharge unserved".split()  # noqa: SIM905
    )
    solar = solar + np.asarray(hourly.get("solar_roofs_gw", 0.0))
    air = np.full(len(hourly), np.nan) if temperature_c is None else temperature_c.to_numpy()
    rows = []
    for days in range(1, min(LONGEST_DAYS, len(hourly) // 24) + 1):
        first = int(sliding_window_view(residual, 24 * days).sum(axis=1).argmax())
        hours = slice(first, first + 24 * days)
        means = (each[hours].mean() for each in (residual, onshore + offshore, solar, air, fleet))
        peak, start = first + residual[hours].argmax(), hourly.index[first]
        starts = (
            f"{t:%Y-%m-%dT%H:%M:%SZ}" for t in (start, start + pd.DateOffset(years=years_later))
        )
        usual, at_peak = fleet.mean(), (residual[peak], fleet[peak])
        rows.append(
            (days, *starts, *means, usual, fed[hours].mean(), *at_peak, unserved[hours].sum())
        )
    return {name: json_ready([row[i] for row in rows]) for i, name in enumerate(SPELL_COLUMNS)}
