"""The fleet as a PyPSA network, in the CSV files that PyPSA reads from a folder."""

import bisect

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev.flexibility._aggregate import efficiency_of
from powerace_ev.flexibility._periods import Timeline
from powerace_ev.flexibility._profiles import DRAIN, GRID_CHARGE, GRID_OFFER, OFFER
from powerace_ev.flexibility._settings import FlexSettings

FILES = tuple(
    f"{name}.csv"
    for name in (
        *("network", "snapshots", "carriers", "buses", "generators", "loads", "loads-p_set"),
        *("links", "links-p_max_pu", "links-efficiency"),
        *("stores", "stores-e_min_pu", "stores-e_max_pu"),
    )
)
_GRID, _FLEET = "grid", "EV battery"


def can_be_kept(rows: Floats, low: Floats, high: Floats, v2g: bool) -> bool:
    """Whether any charging keeps the fleet between bounds at the steps' starts, round and round."""
    rise = rows[OFFER] - rows[DRAIN]
    fall = rows[OFFER] * v2g + rows[DRAIN]
    steps = list(zip(rise, fall, np.roll(low, -1), np.roll(high, -1), strict=True))
    least, most = low[0], high[0]
    for up, down, lower, upper in steps * 2:
        least, most = max(least - down, lower), min(most + up, upper)
        if least > most + 1e-7:
            return False
    return bool(rise.sum() >= -1e-7)


def solvable_bounds(
    rows: Floats, table: pd.DataFrame, settings: FlexSettings
) -> tuple[Floats, Floats, int]:
    """The bounds, moved towards empty and full by the least percentage that allows a solution."""
    low, high = table["soc_min_kwh"].to_numpy(), table["soc_max_kwh"].to_numpy()

    def widened(percent: int) -> tuple[Floats, Floats]:
        room_kwh = settings.floor_kwh - low, settings.top_kwh - high
        return low + room_kwh[0] * percent / 100, high + room_kwh[1] * percent / 100

    def solves(percent: int) -> bool:
        return can_be_kept(rows, *widened(percent), settings.v2g)

    percent = 0 if solves(0) else bisect.bisect_left(range(100), True, key=solves)
    return *widened(percent), percent


def network(line: Timeline, table: pd.DataFrame, settings: FlexSettings) -> dict[str, pd.DataFrame]:
    """The tables by file name, in MW and MWh for `fleet_size` vehicles."""
    rows, hours, share = line.rows, settings.step_minutes / 60, settings.controllable_share
    to_mw = settings.fleet_size / 1000 / hours  # From kWh a vehicle and step
    times = line.times.tz_convert(None) if line.times.tz else line.times
    links, limits, efficiencies = _links(rows, share * to_mw, settings)

    def by_step(columns: dict[str, Floats]) -> pd.DataFrame:
        return pd.DataFrame({"snapshot": times, **columns})

    def level(kwh: Floats) -> pd.DataFrame:  # A store's level is that at the end of a snapshot.
        return by_step({_FLEET: np.roll(kwh, -1) / settings.battery_kwh})

    low_kwh, high_kwh, _ = solvable_bounds(rows, table, settings)
    loads = {
        "EV driving": rows[DRAIN] * share * to_mw,
        "EV uncontrolled": rows[GRID_CHARGE] * (1 - share) * to_mw,
    }
    e_nom = share * settings.fleet_size * settings.battery_kwh / 1000
    weightings = dict.fromkeys(("objective", "stores", "generators"), np.full(len(times), hours))
    tables = (
        pd.DataFrame({"name": ["Electric vehicles"], "pypsa_version": "1.0.0"}),
        by_step(weightings).reset_index(names="position"),
        pd.DataFrame({"name": ["AC", "EV"]}),
        pd.DataFrame({"name": [_GRID, _FLEET], "carrier": ["AC", "EV"]}),
        # A stand-in for the power system, so that the network can be solved as it is.
        pd.DataFrame({"name": ["supply"], "bus": _GRID, "carrier": "AC"}).assign(
            p_nom=2 * rows[GRID_OFFER].max() * to_mw, p_min_pu=-1.0, marginal_cost=1.0
        ),
        pd.DataFrame({"name": list(loads), "bus": [_FLEET, _GRID]}),
        by_step(loads),
        links,
        by_step(limits),
        by_step(efficiencies),
        pd.DataFrame({"name": [_FLEET], "bus": _FLEET, "carrier": "EV"}).assign(
            e_nom=e_nom, e_cyclic=True
        ),
        level(low_kwh),
        level(high_kwh),
    )
    return dict(zip(FILES, tables, strict=True))


def _links(
    rows: Floats, to_mw: float, settings: FlexSettings
) -> tuple[pd.DataFrame, dict[str, Floats], dict[str, Floats]]:
    """A link's power is that at `bus0`: grid-side for charging, battery-side for discharging."""
    offers = {"EV charger": rows[GRID_OFFER], "EV V2G": rows[OFFER]}
    links = pd.DataFrame(
        {
            "name": list(offers),
            "bus0": [_GRID, _FLEET],
            "bus1": [_FLEET, _GRID],
            "carrier": "EV",
            "p_nom": [offer.max() * to_mw for offer in offers.values()],
            "efficiency": [settings.efficiency, settings.discharge_efficiency],
            "marginal_cost": [0.0, 10 * settings.wear_ct_per_kwh],
        }
    )[: 2 if settings.v2g else 1]
    limits = {name: offers[name] / (offers[name].max() or 1) for name in links["name"]}
    return links, limits, {"EV charger": efficiency_of(rows, settings)}
