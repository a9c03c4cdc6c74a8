"""Which columns hold the time, told by their values first and by their names second."""

import re
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from powerace_ev._errors import InputError
from powerace_ev._tables._column import listed
from powerace_ev._tables._dates import DAY
from powerace_ev._tables._names import words
from powerace_ev._tables._stated_zones import stated_offset_s
from powerace_ev._tables._table import Table
from powerace_ev._tables._written import has_clock, kinds_of

_TIMELY = r"\bdat|datum|time|zeit|stamp|unix|epoch|snapshot|\b(mtu|day|tag|start|end|von|bis)\b"
_TIMELY += "|^(from|to)$"
# Plain words outrank prepositions, as in "Interval end (from meter)".
_SIDES = (
    ("start", r"start|begin|anfang|debut"),
    ("end", r"\b((interval|period|hour|time|date)?end(e|ing|s)?|he|fin|stop)\b|\wende\b"),
    ("end", r"e[i]?nd(dat|zeit|uhr|ti)"),
    ("start", r"\b(von|from|van|ab)\b"),
    ("end", r"\b(bis|to|until|till?|tot)\b"),
)
_NO_SIDE = r"(convert|adjust|round|shift|align|locali[sz]|normali[sz])ed (to|from)"
LENGTH = r"dur(at|ee|\b)|dauer|length|laenge|resolution"
_NO_STAMP = rf"publi|creat|updat|modif|revis|erstellt|export|issue|{LENGTH}"
_PERIOD = r"period|hour|stunde|heure|interval|quarter|\b(he|hr|hora|ora|sp|ptu|isp|mtu)\b"
_ZONE = r"time ?zone|zeitzone|fuseau|\btz\b|(utc|gmt|time) offset|offset.*(utc|gmt)"
_KINDS: WeakKeyDictionary[Table, dict[str, str]] = WeakKeyDictionary()


class TimeColumns(NamedTuple):
    """`clock` or `period` gives the time within `date`. The end of an interval may stand apart."""

    date: str
    clock: str = ""
    period: str = ""
    end_date: str = ""
    end_clock: str = ""
    zone: str = ""

    @property
    def stamp(self) -> list[str]:
        return list(filter(None, self[:3]))


def side_named(*labels: str) -> str | None:
    """`start` or `end`, if the headers say that a stamp is that of its interval."""
    text = re.sub(_NO_SIDE, "", words(" ".join(labels)))
    return next((side for side, said in _SIDES if re.search(said, text)), None)


def series_kinds(table: Table) -> dict[str, str]:
    if table not in _KINDS:
        _KINDS[table] = kinds_of(table, _TIMELY)
    return _KINDS[table]


def time_columns(table: Table, chosen: str | None, option: str) -> TimeColumns:
    """`chosen` is the user's column, and `option` what a message advises for naming it."""
    kinds = series_kinds(table)
    label = {name: words(table.label(name)) for name in kinds}
    dates, clocks = (
        [n for n in kinds if kinds[n] == kind and not re.search(_NO_STAMP, label[n])]
        for kind in ("date", "clock")
    )
    dates = dates or [name for name in kinds if kinds[name] == "date"]
    periods = [n for n in kinds if kinds[n] == "number" and re.search(_PERIOD, label[n])]
    ends = {name for name in kinds if side_named(label[name]) == "end"}
    if chosen and kinds.get(chosen) == "clock" and dates:
        clocks, chosen = [chosen], None
    elif chosen and kinds.get(chosen) == "number" and dates and not has_clock(table, dates[0]):
        clocks, periods, chosen = [], [chosen], None
    if not (chosen or dates):
        raise InputError(
            f"{table.at_header}: no column has dates like 2024-01-31 13:00. Name the column of "
            f"the time with {option}. The columns are {table.listed_names}."
        )
    offset = {name: str(stated_offset_s(table.label(name))) for name in table.unique_names}

    def rank(name: str) -> tuple[bool, ...]:
        unsure = offset[name] == "nan", "local" in label[name], side_named(label[name]) != "start"
        return not has_clock(table, name), name in ends, *unsure

    def nearest(names: list[str], to: str) -> str:
        """Of those on the same clock, the first after the column `to`."""
        order = list(kinds)
        keys = {n: (offset[n] != offset[to], order.index(n) < order.index(to)) for n in names}
        return min(names, key=keys.__getitem__, default="")

    date, clock, period = chosen or min(dates, key=rank), "", ""
    if not has_clock(table, date):
        clock = nearest([n for n in clocks if n not in ends], date) or nearest(clocks, date)
        period = "" if clock else next((n for n in periods if not re.search(LENGTH, label[n])), "")
    elif clocks and table.text(date).head(200).duplicated().mean() > 0.5:
        clock = nearest([n for n in clocks if n not in ends and table.text(n).nunique() > 1], date)
    end_date = end_clock = ""
    if not ({date, clock} & ends or period):
        end_date = nearest([n for n in dates if n in ends and offset[n] == offset[date]], date)
        if not (end_date and has_clock(table, end_date)):
            own = [n for n in clocks if n != clock and (n in ends or end_date)]
            end_clock = nearest(own, end_date or date)
    zone = next((n for n in kinds if kinds[n] != "date" and re.search(_ZONE, label[n])), "")
    return TimeColumns(date, clock, period, end_date, end_clock, zone)


def one_table(table: Table, wanted: set[str], notes: list[str]) -> Table:
    """Of tables side by side, the first that has a `wanted` column, or else the left one."""
    kinds = series_kinds(table)
    names, cuts = list(kinds), [0]
    for at, name in enumerate(names):
        before, after = ([kinds[n] for n in part] for part in (names[cuts[-1] : at], names[at:]))
        if kinds[name] == "date" and {"date", "number"} <= set(before) and "number" in after:
            own = names[cuts[-1] + before.index("date")]
            spaced = before[-1] == "empty" and names[at - 1] == f"column {at}"
            if spaced or table.label(name) == table.label(own) or _other_times(table, name, own):
                cuts.append(at)
    parts = np.split(np.arange(len(names)), cuts[1:])
    asked = [part for part in parts if wanted & {names[at] for at in part}]
    if len(parts) == 1 or len(asked) > 1:
        return table
    part = (asked or parts)[0].tolist()
    others = [name for at, name in enumerate(table.names) if at not in part]
    notes.append(
        f"Tables stand side by side. Columns {part[0] + 1} to {part[-1] + 1} are read, and not "
        f"{listed(others)}. To read another table, name one of its columns, like 'column 9'."
    )
    table = table.only(part)
    return table.select(~np.all([table.column_at(at).missing() for at in part], axis=0))


def _other_times(table: Table, name: str, own: str) -> bool:
    """Whether a column has times of its own, and is no other spelling of `own` or a remark."""
    cells = table.text(name)[~table.missing(name)]
    steady = cells.duplicated().mean() > 0.5 or table.text(own).nunique() == 1
    if steady or re.search(_NO_STAMP, words(f"{name} {own}")):
        return False
    try:
        return bool((abs(table.stamps(name).wall - table.stamps(own).wall) <= 2 * DAY).mean() < 0.9)
    except InputError:  # The dates of the table that is read raise it again.
        return True
