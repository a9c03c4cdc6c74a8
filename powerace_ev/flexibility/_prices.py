"""A series of hourly prices, from a file or from pandas."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.series._file import COLUMNS
from powerace_ev.series.imports._import import import_series

Prices: TypeAlias = "pd.Series[float]"
_PRICE = "price_eur_per_mwh"
_HOURS = range(24, 2 * 8784 + 1)
_HIGHEST_EUR_PER_MWH = 1e6


def hourly_prices(
    source: "str | Path | Prices", settings: FlexSettings, notes: list[str]
) -> Prices:
    """EUR/MWh over unbroken hours in UTC. Hours without a price at either end are cut off."""
    name, prices = "prices", source
    if isinstance(source, str | Path):
        name, prices = str(source), _from_file(Path(source), settings, notes)
    if not (
        isinstance(prices, pd.Series)
        and isinstance(prices.index, pd.DatetimeIndex)
        and prices.index.tz
        and pd.api.types.is_numeric_dtype(prices)
    ):
        raise InputError("prices should be a file, or a Series of numbers over times with a zone.")
    if prices.index.hasnans:
        raise InputError(f"{name}: a row has no time. Fill it in.")
    prices = prices.dropna().astype(float).tz_convert("UTC").sort_index()
    times = pd.DatetimeIndex(prices.index)
    if (uneven := times[1:] - times[:-1] != pd.Timedelta(hours=1)).any():
        row = int(uneven.argmax())
        raise InputError(
            f"{name}: the price after that of {times[row]:%Y-%m-%d %H:%M} UTC is for "
            f"{times[row + 1]:%Y-%m-%d %H:%M}. Give exactly one price for each hour."
        )
    if len(prices) not in _HOURS:
        raise InputError(f"{name} has {len(prices):,} hours with a price. Give a day to two years.")
    if (wild := np.abs(prices.to_numpy()) > _HIGHEST_EUR_PER_MWH).any():
        raise InputError(
            f"{name}: the price of {times[wild][0]:%Y-%m-%d %H:%M} UTC is beyond "
            f"{_HIGHEST_EUR_PER_MWH:,.0f} EUR/MWh. Correct it."
        )
    return prices.rename_axis("time_utc").rename(_PRICE)


def _from_file(path: Path, settings: FlexSettings, notes: list[str]) -> Prices:
    others = {name: "none" for name in COLUMNS if name != _PRICE}
    options = settings.model_dump(include={"timezone", "decimal", "date_order", "stamps"})
    try:
        series = import_series(path, columns=others, **options)
    except InputError as error:
        raise InputError(
            f"{error} For other options, convert the prices with 'powerace-ev series import'."
        ) from None
    notes += series.attrs["notes"]
    return series[_PRICE]
