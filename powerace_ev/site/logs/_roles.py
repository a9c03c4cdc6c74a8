"""Which column of a charging log means what, from its name and its values."""

import re
from collections.abc import Mapping

import numpy as np

from powerace_ev._errors import InputError, suggestion
from powerace_ev._tables import Table
from powerace_ev._tables._column import listed, quoted
from powerace_ev._tables._names import words
from powerace_ev._tables._stated_zones import stated_offset_s
from powerace_ev._tables._written import has_clock, kinds_of, quantities
from powerace_ev.site.logs._vocabulary import (
    BEGIN,
    CHARGE,
    ENDS,
    ENERGY,
    FINISH,
    GRID,
    LABELS,
    MEASURED,
    NO_MEASURE,
    PLANNED,
    PLUG_IN,
    PLUG_OUT,
    ROLES,
    RULES,
    SOLAR,
    TIMELY,
    TIMINGS,
    both,
)

NO_COLUMN = "none"


def find_roles(table: Table, given: Mapping[str, str], notes: list[str]) -> dict[str, str]:
    """The column for each role that the log has. `given` wins, and `none` leaves a role empty."""
    roles = {role: _named(table, role, name) for role, name in given.items()}
    kinds = kinds_of(table, TIMELY)
    if given.keys() >= {"meter_start", "meter_end"} and roles["meter_start"] and roles["meter_end"]:
        roles.setdefault("energy", "")
    for role, rule in RULES.items():
        if role not in roles:
            free = [n for n in kinds if kinds[n] in rule.kinds and n not in roles.values()]
            if role in ("start_time", "end_time"):
                free = _partners(table, roles[role.removesuffix("_time")], free)
            elif role in ("start", "end"):
                free = _without_charging(table, role, free, kinds, given)
            elif role == "charging_start":
                free = [name for name in free if has_clock(table, name)]
            elif role == "energy":
                if any(re.search(SOLAR, words(name)) for name in free):
                    free = [name for name in free if not re.search(GRID, words(name))]  # The rest.
                free = [name for name in free if not _is_rate(name)]
            roles[role] = _choose(table, role, free)
    if not roles["charging_end"]:
        roles["charging_start"] = ""
    if "energy" not in given and roles["energy"] and roles["meter_start"] and roles["meter_end"]:
        _check_meters(table, roles)
    if not (roles["meter_start"] and roles["meter_end"]) or roles["energy"]:
        roles["meter_start"] = roles["meter_end"] = ""
    found = {role: roles[role] for role in ROLES if roles[role]}
    _require_dates(table, found, kinds)
    for role, meaning, others in (
        ("start", "when a session starts", ()),
        ("end", "when a session ends", ("end_time", "duration")),
        ("energy", "a session's energy", ("meter_end",)),
    ):
        if not found.keys() & {role, *others}:
            also = ", or its length with --column duration=NAME" if role == "end" else ""
            raise InputError(
                f"{table.path}: no column says {meaning}. Name it with --column {role}=NAME{also}. "
                f"The columns are {table.listed_names}."
            )
    # With no time of charging, any other number may be one, whatever its language.
    untimed = not found.keys() & set(TIMINGS)
    unused = [
        name
        for name, kind in kinds.items()
        if name not in found.values()
        and (kind in ("clock", "date") or _may_measure(table, name, kind, untimed=untimed))
    ]
    if unused:
        notes.append(
            f"Not used: {listed(unused)}. If one is the time spent charging, the energy or the "
            "power, name it with --column charging_time=NAME, energy=NAME or power=NAME."
        )
    return found


def _may_measure(table: Table, name: str, kind: str, *, untimed: bool) -> bool:
    named = re.search(MEASURED, words(name)) and table.text(name).str.contains(r"\d").any()
    return bool(named or (untimed and kind == "number")) and not re.search(NO_MEASURE, words(name))


def _is_rate(name: str) -> bool:
    """`Gutschrift/kWh` is one, but `Energie/kWh` gives a unit."""
    rate = re.match(r"(?i)(.*)/\s*[km]?wh", name)
    energy = f"{ENERGY}|{CHARGE}|menge|arbeit|strom|bezug|^(total|gesamt)$"
    return rate is not None and not re.search(energy, words(rate[1]))


def _require_dates(table: Table, roles: Mapping[str, str], kinds: Mapping[str, str]) -> None:
    name = roles.get("start") or roles.get("start_time")
    if name and kinds[name] == "clock":
        raise InputError(
            f"{table.path}: column {quoted(name)} has times of day, but no dates. Write starts "
            "like 2024-01-31 13:00, or name a column of dates with --column start=NAME."
        )


def _named(table: Table, role: str, name: str) -> str:
    if role not in ROLES:
        raise InputError(f"--column: {quoted(role)} is not a role. {suggestion(role, ROLES)}")
    if name.lower() in (NO_COLUMN, ""):
        return ""
    table.missing(name)  # Refuses a name that the file lacks.
    return table.find(name) or name


def _partners(table: Table, date: str, clocks: list[str]) -> list[str]:
    """Those that may be the time of day of `date`. A "Connection time" may be a length instead."""
    plain = f"{BEGIN}|{FINISH}"
    if date and re.search(plain, words(date)):
        alike = [name for name in clocks if re.search(plain, words(name))]
        return alike if alike or has_clock(table, date) else clocks
    return [] if date and has_clock(table, date) else clocks


def _without_charging(
    table: Table, role: str, dates: list[str], kinds: Mapping[str, str], given: Mapping[str, str]
) -> list[str]:
    """A time of day for plugging in or out beats a full stamp for the current's start or end."""
    plug = PLUG_IN if role == "start" else f"{PLUG_OUT}|{ENDS[1]}|{ENDS[2]}"
    # A "Connection time" may be a length.
    other = rf"{PLANNED}|dur|dauer|\bconnect(ion|ed) time|\bconnexion|\b(h|hh|mm|min)\b"
    clocks = [words(name) for name, kind in kinds.items() if kind == "clock"]
    if role == "start":
        clocks = [name for name in clocks if not re.search(f"{other}|{PLUG_OUT}", name)]
    plugged = any(re.search(plug, n) and not re.search(f"{PLANNED}|dur|dauer", n) for n in clocks)
    if not plugged or given.get(f"{role}_time", "?").lower() in (NO_COLUMN, ""):
        return dates
    charging = both(BEGIN if role == "start" else FINISH, CHARGE)
    return [n for n in dates if not (re.search(charging, words(n)) and has_clock(table, n))]


def _check_meters(table: Table, roles: Mapping[str, str]) -> None:
    energy, before, after = (
        quantities(table, roles[role])[0] for role in ("energy", "meter_start", "meter_end")
    )
    known = (after > before) & (energy > 0)
    metered, energy = (after - before)[known], energy[known]
    rounding = 1 if (metered % 1 == 0).all() or (energy % 1 == 0).all() else 0.1
    if known.any() and not any(
        np.isclose(metered * factor, energy, 0.05, rounding * max(factor, 1)).mean() >= 0.8
        for factor in (1, 1e3, 1e-3)
        if 0.5 < np.median(metered * factor / energy) < 2
    ):
        raise InputError(
            f"{table.path}: column {quoted(roles['energy'])} is not the difference between "
            f"{quoted(roles['meter_start'])} and {quoted(roles['meter_end'])}. Set --column "
            "energy=none to use the meter readings, or --column energy=NAME to use a column."
        )


def _choose(table: Table, role: str, names: list[str]) -> str:
    rule = RULES[role]
    names = [name for name in names if not re.search(rule.unless, words(name))]
    if role not in LABELS:
        names = [name for name in names if not re.search(PLANNED, words(name))]
    for pattern in rule.patterns:
        hits = [name for name in names if re.search(pattern, words(name))]
        if role in LABELS:
            hits = sorted(hits, key=lambda name: not re.search(r"\bname|\bnom\b", words(name)))[:1]
        elif role in ("start", "end"):
            hits = [name for name in hits if not np.isnan(stated_offset_s(name))] or hits
            hits = [name for name in hits if has_clock(table, name)] or hits
        if len(hits) > 1 and not _all_alike(table, role, hits):
            raise InputError(
                f"{table.path}: the {role.replace('_', ' ')} may be in column "
                f"{' or '.join(map(quoted, hits))}. Choose with --column {role}=NAME."
            )
        if hits:
            return hits[0]
    return ""


def _all_alike(table: Table, role: str, names: list[str]) -> bool:
    """Whether the columns say the same, if need be in kWh and Wh."""
    if role in ("energy", "power"):
        one, *others = (quantities(table, name)[0] for name in names)
        return all(
            any(np.allclose(other * factor, one, 0.01, 0.01, True) for factor in (1, 1e3, 1e-3))
            for other in others
        )
    return all(table.text(name).equals(table.text(names[0])) for name in names)
