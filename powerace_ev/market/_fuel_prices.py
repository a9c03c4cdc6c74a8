"""Fuel and CO2 prices that change by month or day."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError, suggestion
from powerace_ev._jit import Floats
from powerace_ev._tables import Table, name_key, read_table
from powerace_ev._text import MEGABYTE
from powerace_ev.market._merit_order import CO2
from powerace_ev.market._settings import MarketSettings

_MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m.%Y", "%m/%Y", "%b %Y", "%B %Y", "%b-%Y")
_DATE_NAMES = ("date", "month", "day", "time", "datum", "monat", "tag")
_OWN_UNIT = re.compile(r"_(eur|€)(_per)?_(mwh(_?th)?|t(_?co2)?)$")
_HOLIDAYS = pd.Timedelta(days=5)  # The longest that an exchange is closed, from quote to quote.


def fuel_prices(
    settings: MarketSettings, fuels: Collection[str], hours: pd.DatetimeIndex, timezone: str
) -> pd.DataFrame:
    """The price in each hour, with a column for each fuel, and for CO2, that has a file."""
    known = {name_key(name): name for name in (*fuels, CO2)}
    columns: dict[str, Floats] = {}

    def add(fuel: str, table: Table, column: str, where: str) -> None:
        key = _OWN_UNIT.sub("", name_key(fuel))
        if key not in known:
            raise InputError(
                f"{where}: no plant burns {fuel!r}. {suggestion(key, known)} Prices are in EUR for "
                "each MWh of fuel or tonne of CO2."
            )
        if known[key] in columns:
            raise InputError(f"{where}: the price of {known[key]} is given twice. Remove one.")
        _check_unit(table, column, key)
        columns[known[key]] = _by_hour(table, column, hours, timezone)

    if settings.fuel_price_file:
        table = _open(settings.fuel_price_file, settings)
        for column in _price_columns(table, with_empty=True):
            add(column, table, column, str(table.path))
    for fuel, path in settings.fuel_price_files.items():
        table = _open(path, settings)
        add(fuel, table, _column_for(fuel, table, known), "market.fuel_price_files")
    return pd.DataFrame(columns, hours)


def _open(path: str, settings: MarketSettings) -> Table:
    return read_table(Path(path), settings._table_options, limit_bytes=50 * MEGABYTE)


def _date_column(table: Table) -> str:
    return table.find(*_DATE_NAMES) or table.names[0]


def _price_columns(table: Table, *, with_empty: bool = False) -> list[str]:
    """An empty column with a name is a price that is missing. One without is a stray separator."""
    names = [name for name in table.names if name != _date_column(table)]
    filled = [name for name in names if not table.missing(name).all()]
    named = [name for name in names if name in filled or not name.startswith("column ")]
    names = named if with_empty else filled
    if not names:
        raise InputError(f"{table.path} needs a column of dates, and then columns of prices.")
    return names


def _column_for(fuel: str, table: Table, known: Collection[str]) -> str:
    """The column named after the fuel, or else the only one, unless that is another fuel's."""
    stems = {_OWN_UNIT.sub("", name_key(name)): name for name in _price_columns(table)}
    if name_key(fuel) in stems:
        return stems[name_key(fuel)]
    if len(stems) > 1 or stems.keys() & known:
        raise InputError(f"{table.path} has no prices for {fuel}, but for {', '.join(stems)}.")
    return stems.popitem()[1]


def _check_unit(table: Table, column: str, fuel: str) -> None:
    stated = set(name_key(f"{column} {table.unit(column)}".replace("$", " usd ")).split("_"))
    wrong = {"usd", "gbp", "ct", "gj", "bbl", "mmbtu", "kwh", "therm", "kg"}
    if stated & (wrong | ({"mwh"} if fuel == CO2 else {"t", "ton", "tonne"})):
        raise InputError(
            f"{table.path}: column {column!r} has the wrong unit. Prices are in EUR for each "
            f"{'tonne of CO2' if fuel == CO2 else 'MWh of fuel'}."
        )


def _dates(table: Table, timezone: str) -> pd.DatetimeIndex:
    """Local times without their zone."""
    name = _date_column(table)
    for spelling in _MONTH_FORMATS:
        months = pd.to_datetime(table.text(name), format=spelling, errors="coerce")
        if months.notna().all():
            return pd.DatetimeIndex(months)
    times = table.times(name, timezone)
    table.refuse(name, np.asarray(times.isna()), "gives no date. Fill it in, or remove the row.")
    return times.tz_convert(timezone).tz_localize(None)


def _by_hour(table: Table, column: str, hours: pd.DatetimeIndex, timezone: str) -> Floats:
    """A price holds for its month, quarter or year or, in a table of days, until the next one."""
    dates, prices = _dates(table, timezone), table.numbers(column)
    table.refuse(_date_column(table), dates.duplicated(), "comes twice. Remove one of the rows.")
    table.refuse(column, np.abs(prices) > 1e5, "is no price. Check the unit and the decimal mark.")
    if len(dates) > 1 and not dates.to_period("M").has_duplicates:
        in_quarter = (dates.month - 1) % 3
        period = "Y" if dates.month.nunique() == 1 else "Q" if in_quarter.nunique() == 1 else "M"
        starts = dates.to_period(period).to_timestamp()
        ends = (dates.to_period(period) + 1).to_timestamp()
    else:
        step = pd.Series(dates.sort_values()).diff().median()
        starts, ends = dates, dates + (step if step > _HOLIDAYS else _HOLIDAYS)

    quotes = pd.DataFrame({"end": ends, "price": prices}, starts).dropna().sort_index()
    if quotes.empty:
        raise InputError(f"{table.path}: column {column!r} is empty. Fill it in, or remove it.")
    clock = hours.tz_convert(timezone).tz_localize(None)
    # A year's first quote comes after its holidays, and its series may end an hour into the next.
    row = np.maximum(quotes.index.searchsorted(clock, side="right") - 1, 0)
    slack = np.where(clock > clock[-1] - pd.Timedelta(days=1), 1, 0).astype("timedelta64[D]")
    early = clock < quotes.index[0] - _HOLIDAYS
    uncovered = early | (clock >= quotes["end"].to_numpy()[row] + slack)
    if uncovered.any():
        raise InputError(
            f"{table.path}: column {column!r} has no price for {clock[uncovered][0]:%Y-%m-%d}. "
            f"The series runs from {clock[0]:%Y-%m-%d} to {clock[-1]:%Y-%m-%d}; add rows for it."
        )
    return np.asarray(quotes["price"].to_numpy()[row])
