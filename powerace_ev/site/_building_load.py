"""A building's own load through each night: measured, or in the shape of H0."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from powerace_ev._errors import InputError
from powerace_ev._jit import Floats
from powerace_ev._tables import Table, TableOptions, read_table
from powerace_ev._tables._column import listed, quoted
from powerace_ev._tables._filters import parse_rule
from powerace_ev._tables._names import words
from powerace_ev._tables._units import KILOWATT_HOURS, KILOWATTS, stated_unit, units_in
from powerace_ev._tables._written import quantities
from powerace_ev._tables.timeseries._columns import one_table, series_kinds, time_columns
from powerace_ev._tables.timeseries._means import means
from powerace_ev._tables.timeseries._rows import filtered
from powerace_ev._tables.timeseries._series import Reading, time_series
from powerace_ev._timegrid import DAY_MINUTES, HOURS_PER_YEAR, STEP_MINUTES, TimeGrid
from powerace_ev.grid._households import household_kw
from powerace_ev.grid._settings import GridSettings
from powerace_ev.site._quality import night_minutes
from powerace_ev.site._settings import BuildingSettings
from powerace_ev.site.logs._vocabulary import SOLAR

_UNITS = KILOWATTS | KILOWATT_HOURS
_NO_LOAD = (
    r"^$|\b(id|nr|no|index|unnamed|year|month|day|hour|jahr|monat|tag|stunde|ean|mpan)\b|nummer"
    r"|status|qualit|temp(erat|\b)|volt|spannung|durat|dauer|kanal|channel"
)
_NEVER_LOAD = r"zae?hlerstand|price|preis|prix|cost|kosten|kvar|blind|reactive|\bco2\b"
# The third part of a meter's code (OBIS) is 8, 9 or 29 for energy; the second is 2 for feed-in.
_FEED_IN = r"einspeis|\bfeed ?in|export|inject|teruglever|(^|[a-z] |\b1 \d )2 (8|9|29) \d"
_FEED_IN += "|^(pv|solar|(pv |solar )?(generation|erzeugung|produ[ck]tion))$"
_GENERATION = rf"{_FEED_IN}|{SOLAR}|erzeug|generat|produ[ck]tion"
_LONGEST_MINUTES = 20 * HOURS_PER_YEAR * 60


def h0_nights(peak_kw: float, settings: BuildingSettings) -> Floats:
    """A year of H0, scaled so that its highest quarter-hour is the building's peak."""
    year = TimeGrid(pd.Timestamp("2019-01-01", tz="UTC"), HOURS_PER_YEAR + 48, "UTC")
    shape = household_kw(year, GridSettings())
    return _nights(np.repeat(shape * peak_kw / shape.max(), STEP_MINUTES), settings)[:365]


def measured_nights(settings: BuildingSettings, notes: list[str]) -> tuple[Floats, float]:
    """The nights that a meter's file covers in full, and the file's highest load."""
    options = TableOptions(settings.decimal, settings.date_order, settings.sheet)
    table = read_table(Path(str(settings.load)), options, notes=notes)
    time, column = (
        name and (table.find(name) or table.column(name).name)
        for name in (settings.time_column, settings.load_column)
    )
    table = one_table(filtered(table, settings.filters, notes), {time or "", column or ""}, notes)
    table = _without_feed_in(
        table, {table.find(parse_rule(f).column) for f in settings.filters}, notes
    )
    stamps = time_columns(table, time, "--time-column NAME")
    kinds = {name: kind for name, kind in series_kinds(table).items() if name not in stamps}
    values, unit = _load(table, kinds, column, settings.load_unit, notes)
    reading = Reading(settings.timezone, settings.stamps, meter=True)
    series = time_series(table, stamps, values[:, None], reading, notes)
    rises = np.diff(values[series.rows][~np.isnan(values[series.rows])])
    if unit.endswith("h") and len(rises) and (rises >= 0).all() and (rises > 0).mean() > 0.5:
        raise InputError(
            f"{table.path}: the load only rises, like a meter's reading. Give the differences "
            "between the readings, or name another column with --load-column."
        )
    load = means(series, values * _UNITS[unit], notes, energy=unit.endswith("h"))
    minutes = load.starts + load.offsets
    if not len(minutes):
        raise InputError(" ".join([f"{table.path} has no value of the load.", *notes]))
    if np.ptp(minutes) > _LONGEST_MINUTES:
        raise InputError(f"{table.path} needs values over at most 20 years. Check the dates.")
    notes.append(f"It has a value every {' or '.join(map(str, np.unique(load.lengths)))} minutes.")
    minutes -= (minutes.min() // DAY_MINUTES - 1) * DAY_MINUTES
    by_minute = np.full(minutes.max() + 60 + 2 * DAY_MINUTES, np.nan)
    # Of the hour that comes twice in autumn, the higher load counts.
    for minute in range(load.lengths.max()):
        rows = load.lengths > minute
        np.fmax.at(by_minute, minutes[rows] + minute, load.values[rows])
    nights = _nights(by_minute, settings)
    lacking = np.isnan(nights)
    whole, partial = ~lacking.any(axis=1), lacking.any(axis=1) & ~lacking.all(axis=1)
    if not whole.any():
        raise InputError(
            " ".join(
                [
                    f"{table.path} covers no night from the first arrival to the last leaving.",
                    *notes,
                ]
            )
        )
    notes.append(
        f"The load covers {whole.sum():,} whole nights; {partial.sum():,} with gaps are left out."
    )
    if whole.sum() < 300:
        notes.append("That is less than a year. Other seasons may leave less power free.")
    peak_kw = max(float(load.values.max()), load.least)
    if load.most > peak_kw:
        notes.append(
            f"If the energies left out cover no gap, the building's peak is {load.most:,.1f} kW, "
            f"not {peak_kw:,.1f}. If so, give it as --peak-kw with --fuse-a."
        )
    return nights[whole], peak_kw


def _nights(by_minute: Floats, settings: BuildingSettings) -> Floats:
    """A row a night, from a series that starts at midnight."""
    first, length = night_minutes(settings)
    windows = np.lib.stride_tricks.sliding_window_view(by_minute[first:], length)
    return np.array(windows[::DAY_MINUTES])


def _without_feed_in(table: Table, chosen: set[str | None], notes: list[str]) -> Table:
    """A meter of both directions may have a row for each. A filter on a column overrules it."""
    left = table.left_out()
    for name in (
        n for n, kind in series_kinds(table).items() if kind == "text" and n not in chosen
    ):
        cells = table.text(name)
        if fed := [text for text in cells.unique()[:100] if re.search(_FEED_IN, words(text))]:
            left.drop(cells.isin(fed), f"feed-in, by {listed(fed)} in column {quoted(name)}")
    if not left.kept.any():
        raise InputError(
            f"{table.path} has no rows of load. {' '.join(left.sentences())} If they are load, "
            "choose them with --filter COLUMN=VALUE."
        )
    return table.without(left, notes)


def _load(
    table: Table, kinds: dict[str, str], name: str | None, unit: str | None, notes: list[str]
) -> tuple[Floats, str]:
    """The values of the load's column, and their unit."""
    numeric = {n: words(table.label(n)) for n, kind in kinds.items() if kind == "number"}
    loads = [
        n
        for n, label in numeric.items()
        if (stated_unit(_UNITS, label) or not re.search(_NO_LOAD, label))
        and not re.search(_NEVER_LOAD, label)
    ] or list(numeric)
    if not name and (
        len(loads) != 1 or re.search(f"{_GENERATION}|{_NEVER_LOAD}", numeric[loads[0]])
    ):
        raise InputError(
            f"{table.path}: name the column of the building's load with --load-column, or give "
            f"its number like 'column 2'. The columns are {table.listed_names}."
        )
    name = name or loads[0]
    values, in_cells = quantities(table, name)
    table.refuse(name, np.isnan(values) & ~table.missing(name), "is not a number. Correct it.")
    beside = []
    for column in (
        n for n in kinds if re.search(r"\bunite?s?\b|einheit|eenheid|\buom\b", words(n))
    ):
        beside.append(" ".join(table.text(column).unique()))
        if len(_UNITS.keys() & units_in(beside[-1])) > 1:
            raise InputError(
                f"{table.path}: column {quoted(column)} has several units, {quoted(beside[-1])}. "
                f'Choose the rows of one, like --filter "{column}={beside[-1].split()[0]}".'
            )
    stated = stated_unit(_UNITS, in_cells, table.unit(name), table.label(name), *beside)
    if unit and stated and unit != stated:
        notes.append(f"The file says {stated}, but --load-unit {unit} holds.")
    if not (unit := unit or stated):
        raise InputError(
            f"{table.path}: column {quoted(name)} names no unit. Set --load-unit to kW or W, or "
            "to kWh or Wh for the energy of each interval."
        )
    others = [n for n in numeric if n != name]
    unused = f" Not used: {listed(others)}." * bool(others)
    notes.append(f"The load is column {quoted(name)}, in {unit}.{unused}")
    return values, unit
