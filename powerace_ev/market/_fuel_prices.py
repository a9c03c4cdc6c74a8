"""Fuel and CO2 prices that change by month or day."""

import re
from collections.abc import Collection, Container
from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError, suggestion
from powerace_ev._files._text import MEGABYTE
from powerace_ev._jit import Floats
from powerace_ev._tables import Table, is_aside, name_key, read_table
from powerace_ev._tables._column import listed
from powerace_ev._tables._units import contradicts
from powerace_ev.market._merit_order import CO2
from powerace_ev.market._settings import MarketSettings, table_options

_MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m.%Y", "%m/%Y", "%b %Y", "%B %Y", "%b-%Y")
_DATE_NAMES = ("date", "month", "day", "time", "datum", "monat", "tag")
_OWN_UNIT = re.compile(r"_(eur|€)(_per)?_(mwh(_?th)?|t(_?co2)?)$")
_UNIT_COLUMN = re.compile(r"units?|currency|ccy|einheit|w(ä|ae)hrung")
_OWN_WORDS = r"(eur|euro|€|per|mwh|th|t|tonne|ton|co2|_)*"
_HOLIDAYS = pd.Timedelta(days=5)  # The longest that an exchange is closed, from quote to quote.


def fuel_prices(
    settings: MarketSettings,
    fuels: Collection[str],
    hours: pd.DatetimeIndex,
    timezone: str,
    optional: Container[str] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """The price in each hour of each fuel, and of CO2, that has a file; and notes on the files.

    The `optional` ones are NaN in hours that their file does not cover.
    """
    known = {name_key(name): name for name in (*fuels, CO2)}
    columns: dict[str, Floats] = {}
    notes: list[str] = []

    def add(fuel: str, table: Table, column: str, where: str) -> None:
        key = _OWN_UNIT.sub("", name_key(fuel))
        if key not in known:
            raise InputError(
                f"{where}: no plant burns {fuel!r}. {suggestion(key, known)} Prices are in EUR for "
                "each MWh of fuel or tonne of CO2."
            )
        if known[key] in columns:
            raise InputError(f"{where}: the price of {known[key]} is given twice. Name one source.")
        _check_unit(table, column, key)
        columns[known[key]] = _by_hour(table, column, hours, timezone, known[key] in optional)

    if settings.fuel_price_file:
        table = _open(settings.fuel_price_file, settings)
        for column in _price_columns(table, notes):
            add(column, table, column, str(table.path))
    for fuel, path in settings.fuel_price_files.items():
        table = _open(path, settings)
        column = _column_for(fuel, table, _price_columns(table, notes), known)
        add(fuel, table, column, "market.fuel_price_files")
    return pd.DataFrame(columns, hours), notes


def _open(path: str, settings: MarketSettings) -> Table:
    return read_table(Path(path), table_options(settings), limit_bytes=50 * MEGABYTE)


def _date_column(table: Table) -> str:
    return table.find(*_DATE_NAMES) or table.names[0]


def _unit_columns(table: Table) -> list[str]:
    return [name for name in table.names if _UNIT_COLUMN.fullmatch(name_key(name))]


def _price_columns(table: Table, notes: list[str]) -> list[str]:
    """All but dates, units and remarks. An empty column with a name is a price that is missing."""
    names, unused = [], []
    for name in table.names:
        if name in (_date_column(table), *_unit_columns(table)):
            continue
        is_empty = table.missing(name).all()
        if is_aside(name) or name_key(name) in ("year", "jahr"):
            unused += [name] * (not is_empty)
        elif not (is_empty and name.startswith("column ")):
            names.append(name)
    if not names:
        raise InputError(f"{table.path} needs a column of dates, and then columns of prices.")
    if unused:
        notes.append(f"{table.path.name}: Columns not used: {listed(unused)}.")
    return names


def _column_for(fuel: str, table: Table, names: list[str], known: Collection[str]) -> str:
    """The column named after the fuel, or else the only one, unless that is another fuel's."""
    filled = [name for name in names if not table.missing(name).all()] or names
    stems = {_OWN_UNIT.sub("", name_key(name)): name for name in filled}
    if name_key(fuel) in stems:
        return stems[name_key(fuel)]
    if len(stems) > 1 or stems.keys() & known:
        raise InputError(f"{table.path} has no prices for {fuel}, but for {', '.join(stems)}.")
    return stems.popitem()[1]


def _check_unit(table: Table, column: str, fuel: str) -> None:
    cells = {
        cell for name in _unit_columns(table) for cell in table.text(name)[~table.missing(name)]
    }
    stated = " ".join([column, table.unit(column), *cells])
    unknown = not all(re.fullmatch(_OWN_WORDS, name_key(cell)) for cell in cells)
    if unknown or contradicts(stated, f"{fuel} eur_per_{'t' if fuel == CO2 else 'mwh'}"):
        raise InputError(
            f"{table.path}: column {column!r} has the wrong unit. Prices are in EUR for each "
            f"{'tonne of CO2' if fuel == CO2 else 'MWh of fuel'}."
        )


def _dates(table: Table, timezone: str) -> pd.DatetimeIndex:
    """Local times without their zone."""
    name = _date_column(table)
    for spelling in _MONTH_FORMATS:
        months = pd.to_datetime(table.text(name), format=spelling, errors="coerce")
        if months.notna().mean() >= 0.5:
            table.refuse(name, months.isna().to_numpy(), "is not a month, as in the other rows.")
            return pd.DatetimeIndex(months)
    times = table.times(name, timezone)
    table.refuse(name, np.asarray(times.isna()), "gives no date. Fill it in.")
    return times.tz_convert(timezone).tz_localize(None)


def _by_hour(
    table: Table, column: str, hours: pd.DatetimeIndex, timezone: str, may_lack: bool
) -> Floats:
    """A price holds for its month, quarter or year or, in a table of days, until the next one."""
    dates, prices = _dates(table, timezone), table.numbers(column)
    table.refuse(
        _date_column(table), dates.duplicated(), "comes twice. Give one price for each date."
    )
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
        raise InputError(f"{table.path}: column {column!r} has no prices. Fill it in.")
    clock = hours.tz_convert(timezone).tz_localize(None)
    # A year's first quote comes after its holidays, and its series may end an hour into the next.
    row = np.maximum(quotes.index.searchsorted(clock, side="right") - 1, 0)
    slack = np.where(clock > clock[-1] - pd.Timedelta(days=1), 1, 0).astype("timedelta64[D]")
    early = clock < quotes.index[0] - _HOLIDAYS
    uncovered = early | (clock >= quotes["end"].to_numpy()[row] + slack)
    if uncovered.all() or (uncovered.any() and not may_lack):
        raise InputError(
            f"{table.path}: column {column!r} has no price for {clock[uncovered][0]:%Y-%m-%d}. "
            f"The series runs from {clock[0]:%Y-%m-%d} to {clock[-1]:%Y-%m-%d}; add rows for it."
        )
    return np.where(uncovered, np.nan, quotes["price"].to_numpy()[row])
