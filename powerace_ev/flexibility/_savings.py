"""What smart charging saves vehicle by vehicle, beside what each aggregate of them claims."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from powerace_ev._jit import Floats
from powerace_ev._runtime._progress import track
from powerace_ev._timegrid import STEPS_PER_HOUR, hourly_mean
from powerace_ev.flexibility import _profiles as row
from powerace_ev.flexibility._aggregate import (
    Tails,
    can_refill,
    efficiency_of,
    meeting,
    quantile_weights,
)
from powerace_ev.flexibility._cheapest import Period, least_cost_eur
from powerace_ev.flexibility._cycle import Cycles
from powerace_ev.flexibility._drawn import Calendar, drawn_fleet
from powerace_ev.flexibility._prices import Prices
from powerace_ev.flexibility._programs import Dispatch, Plug, one_stock, two_stocks
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.mobility._probabilities import TripTables


class _Fleet(NamedTuple):
    """The average of the vehicles, by hour."""

    mean: Floats  # By row. Energies are the hour's, levels those at its start.
    plugging: Floats
    quantile_low: Floats
    quantile_high: Floats
    least_cost_eur: float


def _own_cost_eur(own: Floats, price: Floats, span_kwh: float, settings: FlexSettings) -> float:
    """`price` is in EUR/kWh, by step."""
    sell = price * settings.discharge_efficiency - settings.wear_ct_per_kwh / 100
    buy = price / efficiency_of(own, settings)
    period = Period(own[row.DRAIN], own[row.OFFER], own[row.OFFER] * settings.v2g, buy, sell)
    return least_cost_eur(period, span_kwh, own[row.HIGH, 0])


def _add_up(fleet: Cycles, prices: Prices, settings: FlexSettings) -> _Fleet:
    count, hours = settings.priced_vehicles, len(prices)
    price = np.repeat(prices.to_numpy(), STEPS_PER_HOUR) / 1000
    total, plugging, cost = np.zeros((row.ROWS, len(price))), np.zeros(hours), 0.0
    levels, refills = np.zeros((2, count, hours)), np.zeros(count, bool)
    vehicles = (
        pair
        for batch in row.in_batches(fleet, np.arange(count), len(price))
        for pair in zip(*batch, strict=True)
    )
    for vehicle, own in track(vehicles, "Vehicles", total=count):
        total += own
        levels[:, vehicle] = own[[row.LOW, row.HIGH], ::STEPS_PER_HOUR]
        refills[vehicle] = can_refill(own.sum(axis=1))
        plugged = hourly_mean(own[row.PLUGGED])
        plugging += np.maximum(plugged - np.roll(plugged, 1), 0)
        cost += _own_cost_eur(own, price, fleet.span_kwh, settings)
    mean = hourly_mean(total) * (STEPS_PER_HOUR / count)
    mean[row.PLUGGED] /= STEPS_PER_HOUR
    mean[[row.LOW, row.HIGH]] = levels.mean(axis=1)
    needed, used = Tails(hours, settings.quantile), Tails(hours, settings.quantile)
    weights = quantile_weights(np.ones(count), refills)
    needed.add(levels[0, weights > 0], weights[weights > 0])
    used.add(fleet.span_kwh - levels[1, weights > 0], weights[weights > 0])
    bounds = meeting(needed.limits(), fleet.span_kwh - used.limits())
    return _Fleet(mean, plugging / count, *bounds, cost / count)


def _claims(fleet: _Fleet, prices: Prices, settings: FlexSettings) -> dict[str, Dispatch | None]:
    mean, floor, top = fleet.mean, settings.floor_kwh, settings.top_kwh
    plug = Plug(
        np.asarray(prices, np.float64),
        mean[row.DRAIN],
        mean[row.GRID_OFFER],
        mean[row.OFFER] * settings.discharge_efficiency * settings.v2g,
        efficiency_of(mean, settings),
        settings.discharge_efficiency,
        10 * settings.wear_ct_per_kwh,
    )
    plugged = mean[row.PLUGGED]

    def between(low: Floats, high: Floats) -> Dispatch | None:
        return one_stock(plug, np.roll(low, -1), np.roll(high, -1))

    return {
        "mean_bounds": between(mean[row.LOW], mean[row.HIGH]),
        "quantile_bounds": between(fleet.quantile_low, fleet.quantile_high),
        "one_stock": one_stock(plug, floor * plugged, top * plugged),
        "two_stocks": two_stocks(plug, plugged, fleet.plugging, floor, top),
    }


def compare(
    tables: TripTables, days: Calendar, prices: Prices, settings: FlexSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The savings by model, and the hourly load by model (Eq. 5), for the average vehicle."""
    drawn = drawn_fleet(tables, days, np.arange(settings.priced_vehicles), settings)
    fleet = _add_up(drawn, prices, settings)
    claims, share = _claims(fleet, prices, settings), settings.controllable_share
    reference_kw = fleet.mean[row.GRID_CHARGE]
    reference_eur = float(reference_kw @ prices.to_numpy()) / 1000
    costs = {"uncontrolled": reference_eur, "vehicles": fleet.least_cost_eur}
    dispatch = prices.to_frame().assign(uncontrolled_kw=reference_kw)
    for name, claim in claims.items():
        costs[name] = claim.cost_eur if claim else np.nan
        controlled_kw = claim.power_kw if claim else np.nan
        dispatch[f"{name}_kw"] = (1 - share) * reference_kw + share * controlled_kw
    saving = share * (reference_eur - pd.Series(costs))
    true_eur = saving["vehicles"] if saving["vehicles"] > 1e-9 else np.nan
    savings = pd.DataFrame(
        {
            "cost_eur": reference_eur - saving,
            "saving_eur": saving,
            "overstated_percent": (100 * (saving / true_eur - 1))[list(claims)],
        },
        index=saving.index,
    )
    return savings.rename_axis("model"), dispatch
