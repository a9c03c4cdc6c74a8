"""What households use and pay at their meters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from powerace_ev._jit import Floats
from powerace_ev.charging._tariff import on_flat
from powerace_ev.devices._heat_pumps import HeatPumps
from powerace_ev.devices._home_batteries import HomeBatteries
from powerace_ev.devices._houses._houses import Houses
from powerace_ev.engine._engine import Engine
from powerace_ev.scenario._houses import is_scaled_by_trials

SAME_REVENUE = 0.002  # A fee that comes this close raises the same.


def _grid_fees_eur(engine: Engine) -> Floats:
    """By house, before tax and with the capacity charge."""
    houses, grid = engine.groups.houses, engine.scenario.grid
    assert houses
    eur_per_kw = grid.capacity_eur_per_kw * engine.groups.fee_scale * (grid.fee == "capacity")
    kw_months = houses.peaks_kw_months(engine.days_run)[1]
    return np.asarray(houses.rows["fee_eur"] + eur_per_kw * kw_months)


def is_household(engine: Engine) -> NDArray[np.bool_]:
    """By house. A group without households, such as a depot, has one meter too."""
    assert engine.groups.houses
    has_any = engine.layout.groups["households"].to_numpy() > 0
    return np.asarray(has_any[engine.groups.houses.placement.group])


def households_pay(engine: Engine) -> tuple[float, float]:
    """Their grid fees in EUR, and the kWh that they have drawn."""
    assert engine.groups.houses
    own, drawn_kwh = is_household(engine), engine.groups.houses.rows["drawn_kwh"]
    return float(_grid_fees_eur(engine)[own].sum()), float(drawn_kwh[own].sum())


def _bills_eur(engine: Engine, houses: Houses) -> dict[str, Floats]:
    """The price of feed-in bears no tax."""
    tariff, rows = engine.scenario.tariff, houses.rows
    is_flat = np.where(houses.placement.takes_part, *on_flat(tariff))
    energy = []
    for way in ("drawn", "fed"):
        kwh, hourly_eur = rows[f"{way}_kwh"], rows[f"{way}_eur"]
        if tariff.flat_ct_per_kwh == "auto":
            flat = hourly_eur[is_flat].sum() / (kwh[is_flat].sum() or 1.0)
        else:
            flat = tariff.flat_ct_per_kwh / 100
        energy.append(np.where(is_flat, flat * kwh, hourly_eur))
    taxed = {
        "energy": energy[0],
        "grid_fee": _grid_fees_eur(engine),
        "levies": rows["drawn_kwh"] * tariff.levies_ct_per_kwh / 100,
        "margin": rows["drawn_kwh"] * tariff.margin_ct_per_kwh / 100,
    }
    tax = np.sum([*taxed.values()], axis=0) * engine.scenario.control.tax_percent / 100
    parts = taxed | {"tax": tax, "feed_in": -energy[1]}
    return parts | {"total": np.sum([*parts.values()], axis=0)}


class HouseBills:
    def __init__(self, engine: Engine, houses: Houses) -> None:
        self._engine, self._bills = engine, _bills_eur(engine, houses)
        where, rows = houses.placement, houses.rows
        count, (kw_months, _, months) = len(rows), houses.peaks_kw_months(engine.days_run)
        of_pumps, battery_kwh = np.zeros((3, count)), np.zeros(count)
        for kind in engine.groups.kinds:
            if isinstance(kind, HomeBatteries):
                battery_kwh[kind.where.houses] = kind.rows["charged_kwh"] - kind.rows["given_kwh"]
            if isinstance(kind, HeatPumps):
                drawn, needed, unmet = (kind.rows[f"{n}_kwh"] for n in ("drawn", "needed", "unmet"))
                of_pumps[:, kind.where.houses] = drawn, needed - unmet, unmet
        totals = "household vehicles roof drawn fed"
        self._all = pd.DataFrame(
            {
                "house": np.arange(count),
                "group": where.group,
                "connection": houses.connections,
                "takes_part": where.takes_part,
                "vehicles": np.bincount(where.vehicles.houses, minlength=count),
                "roof_kwp": where.roof_kwp,
                "has_battery": np.bincount(where.batteries.houses, minlength=count) > 0,
                "has_heat_pump": np.bincount(where.heat_pumps.houses, minlength=count) > 0,
                **dict(zip(("heat_pump_kwh", "heat_kwh", "unmet_heat_kwh"), of_pumps, strict=True)),
                **{f"{name}_kwh": rows[f"{name}_kwh"] for name in totals.split()},
                "battery_kwh": battery_kwh,
                "peak_kw": rows["peak_kw"],
                "mean_monthly_peak_kw": kw_months / months,
                "grid_fee_eur": self._bills["grid_fee"],
                "cost_eur": self._bills["total"],
            }
        )

    def table(self) -> pd.DataFrame:
        """Of the detailed groups."""
        is_kept = self._all["group"].isin(self._engine.groups.detailed)
        return self._all[is_kept].reset_index(drop=True)

    def figures(self) -> dict[str, Any]:
        """For the summary. NaN stands for a figure that is undefined."""
        houses = self._all[own := is_household(self._engine)]
        roofs = houses[houses["roof_kwp"] > 0]
        is_plain = ~houses[["vehicles", "roof_kwp", "has_battery", "has_heat_pump"]].any(axis=1)
        return {
            "simulated": len(houses),
            "roofs": len(roofs),
            "roofs_gw": roofs["roof_kwp"].sum() * self._engine.gw_per_kw,
            "drawn_kwh": houses["drawn_kwh"].mean(),
            "fed_kwh": houses["fed_kwh"].mean(),
            "mean_monthly_peak_kw": houses["mean_monthly_peak_kw"].mean(),
            "cost_eur": {part: pd.Series(eur[own]).mean() for part, eur in self._bills.items()},
            "grid_fee_without_devices_eur": houses["grid_fee_eur"][is_plain].mean(),
            "grid_fee_scale": self._engine.groups.fee_scale,
            "roof_alone": _own_use(roofs[~roofs["has_battery"]]),
            "roof_and_battery": _own_use(roofs[roofs["has_battery"]]),
        }

    def notes(self) -> Iterator[str]:
        engine, groups = self._engine, self._engine.groups
        if is_scaled_by_trials(engine.scenario):
            miss = households_pay(engine)[0] / (engine.flat_revenue_eur or np.nan) - 1
            yield (
                f"The grid fee is scaled by {groups.fee_scale:.3f}, so that households pay what "
                f"they would at a flat {engine.scenario.grid.flat_fee_ct_per_kwh:g} ct/kWh."
                + f" That misses by {miss:+.1%}." * bool(abs(miss) > SAME_REVENUE)
                + " That holds for all groups together: some pay more, and others less."
                * (len(engine.layout.groups) > 1)
            )
        if (pumps := self._all["has_heat_pump"].sum()) and (scale := engine.gw_per_kw * 1e6) > 1:
            yield (
                f"The simulated heat pumps stand for {pumps * scale:,.0f}. Like that of the roofs, "
                "their number follows fleet.represents. To vary the cars alone, scale "
                "households.heat_pump_share and pv_share the other way."
            )
        if not is_household(engine).all():
            yield (
                "A group without households has one meter. It is in the table of houses, but no "
                "part of the households' figures or of a revenue-neutral fee's revenue."
            )
        if len(groups.unplaced()):
            yield "Your own devices belong to no single house, so all houses share their load."


def _own_use(houses: pd.DataFrame) -> dict[str, float]:
    """Whatever a house feeds in counts as its roof's, even if a battery has held it."""
    fed_kwh = houses[["fed_kwh", "roof_kwh"]].min(axis=1).sum()
    kwh = houses.filter(like="_kwh").sum()
    used_kwh = kwh["household_kwh"] + kwh["heat_pump_kwh"] + kwh["vehicles_kwh"]
    return {
        "self_consumption_percent": 100 - 100 * fed_kwh / (kwh["roof_kwh"] or np.nan),
        "self_sufficiency_percent": 100 - 100 * kwh["drawn_kwh"] / (used_kwh or np.nan),
    }
