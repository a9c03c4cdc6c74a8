"""Figures of the market. Their numbers are those of Dallinger and Wietschel (2011)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from powerace_ev._jit import Floats
from powerace_ev.market._clearing import (
    Market,
    bidding_demand_gw,
    renewables_steps,
    usual_renewables_gw,
)
from powerace_ev.market._expected_price import expected_prices, prices_on
from powerace_ev.market._forecast import forecast_eur_per_mwh
from powerace_ev.market._merit_order import MUST_RUN_EUR_PER_MWH
from powerace_ev.report._runs import is_synthetic, with_fleet_gw
from powerace_ev.report._style import BLUE, GREEN, GREY, INK, PALE, PALETTE, drawing, legend
from powerace_ev.results._result import Result


def merit_order(result: Result) -> Figure:
    """Draw the plants' bids, each hour's price, and the price that the pools forecast.

    The bids are sorted from the cheapest, and coloured by technology. Each dot is an hour, at its
    residual load with the fleet and the stores. Hours at the price cap are counted, but not drawn.
    There is no forecast curve if the prices come from the series. This follows Fig. 2 of Dallinger
    and Wietschel (2011).

    Args:
        result: The result of a run.

    Returns:
        A matplotlib figure. Its lower panel shows how often each residual load occurs.
    """
    hourly, blocks = result.hourly, result.merit_order
    load_gw = (with_fleet_gw(result) + hourly["storage_gw"]).to_numpy()
    price = hourly["price_eur_per_mwh"].to_numpy()
    at_cap = price >= result.scenario.market.price_cap_eur_per_mwh
    low, high = _price_range(np.append(_free_bids(blocks), price[~at_cap]))
    first_gw = -bidding_demand_gw(result.scenario.market)
    last_gw = max(load_gw.max(), first_gw + blocks["capacity_gw"].sum(), 1e-3)
    span_gw = np.linspace(min(load_gw.min(), first_gw), last_gw, 300)
    with drawing(
        2, sharex=True, height_ratios=(4, 1), height_in=3.9, synthetic=is_synthetic(result)
    ) as (figure, (axes, below)):
        label = "Given price" if result.scenario.market.prices_from_series else "Clearing price"
        dots = _distinct(np.asarray(load_gw[~at_cap], np.float64), price[~at_cap])
        axes.plot(*dots, ".", color=INK, markersize=3, label=label, rasterized=True)
        if (forecast := _forecast(result, span_gw)) is not None:
            axes.plot(span_gw, forecast, "--", color=GREY, label="Forecast")
        _fill_technologies(axes, blocks, first_gw)
        if at_cap.any():
            words = f"Not shown: {at_cap.sum():,} h at the price cap"
            axes.text(0.02, 0.97, words, transform=axes.transAxes, va="top", size=9)
        axes.set(ylabel="Price (EUR/MWh)", ylim=(low, high))
        hours, edges = np.histogram(load_gw, np.linspace(span_gw[0], span_gw[-1], 41))
        below.fill_between(edges.repeat(2)[1:-1], hours.repeat(2), color=GREY, linewidth=0)
        stores = " and storage" * bool(result.scenario.market.storage)
        below.set(
            xlabel=f"Residual load with the fleet{stores} (GW)", ylabel="Hours", ylim=(0, None)
        )
        below.locator_params("y", nbins=2, integer=True)
        legend(figure)
    return figure


def merit_order_shift(result: Result) -> Figure:
    """Draw how far wind and sun push the plants' bids towards higher demand.

    The three curves have no wind and sun, their mean output, and their highest output in the run.
    Other renewables are at their mean. This follows Fig. 4 and 5 of Dallinger and Wietschel (2011).

    Args:
        result: The result of a run.

    Returns:
        A matplotlib figure.
    """
    hourly, blocks = result.hourly, result.merit_order
    weather = [name for name in result.summary["renewables_twh"] if name[:4] in ("wind", "sola")]
    weather_gw = hourly[[f"{name}_gw" for name in weather]].sum(axis=1)
    other_gw = float((hourly["renewables_gw"] - weather_gw).mean())
    demand_gw = hourly["residual_gw"] + hourly["renewables_gw"]
    cases = (
        ("No wind or sun", 0.0, INK, "-"),
        (f"Mean, {weather_gw.mean():,.0f} GW", weather_gw.mean(), BLUE, "--"),
        (f"Highest, {weather_gw.max():,.0f} GW", weather_gw.max(), GREEN, "-."),
    )
    bids, capacity_gw = blocks["bid_eur_per_mwh"].to_numpy(), blocks["capacity_gw"].to_numpy()
    step_bids, shares = renewables_steps(result.scenario.market)
    place, first_gw = np.searchsorted(bids, step_bids), -bidding_demand_gw(result.scenario.market)
    heights = np.insert(bids, place, step_bids).repeat(2)
    with drawing(height_in=4.1, synthetic=is_synthetic(result)) as (figure, (axes,)):
        for label, gw, color, dashes in cases:
            corners = first_gw + _corners(np.insert(capacity_gw, place, (other_gw + gw) * shares))
            axes.plot(corners, heights, dashes, color=color, label=label)
        band = demand_gw.min(), demand_gw.max()
        axes.axvspan(*band, color=PALE, alpha=0.7, zorder=0, label="Range of demand, no fleet")
        axes.set(xlabel="Demand (GW)", ylabel="Bid (EUR/MWh)", xlim=(0, None))
        if len(free := _free_bids(blocks)) < len(bids):
            axes.set_ylim(_price_range(np.append(free, step_bids)))
        legend(figure)
    return figure


def _forecast(result: Result, residual_gw: Floats) -> Floats | None:
    """The pools' curve, or None if they follow given prices."""
    market, blocks = result.scenario.market, result.merit_order
    if market.prices_from_series:
        return None
    capacity_gw, bids = blocks["capacity_gw"].to_numpy(), blocks["bid_eur_per_mwh"].to_numpy()
    residual, renewables = result.hourly[["residual_gw", "renewables_gw"]].to_numpy().T
    plants = Market(capacity_gw, bids, market, usual_renewables_gw(residual, renewables))
    if result.summary.get("feedback") == "settled":
        return prices_on(expected_prices(plants, result.hourly["load_gw"].mean()), residual_gw)
    return forecast_eur_per_mwh(residual_gw, market.forecast, plants)


def _free_bids(blocks: pd.DataFrame) -> Floats:
    """Those of plants that must run would squeeze all others into a strip."""
    bids = blocks["bid_eur_per_mwh"].to_numpy()
    return np.asarray(bids[bids != MUST_RUN_EUR_PER_MWH])


def _corners(capacity_gw: Floats) -> Floats:
    return np.append(0.0, capacity_gw.cumsum()).repeat(2)[1:-1]


def _price_range(prices: Floats) -> tuple[float, float]:
    low, high = prices.min(initial=0.0), prices.max(initial=1.0)
    return low - 0.15 * (high - low), high + 0.15 * (high - low)


def _distinct(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """One of each heap of points that would be drawn on the same spot."""
    if not len(x):
        return x, y
    column, row = (np.round(500 * (v - v.min()) / (np.ptp(v) or 1.0)) for v in (x, y))
    _, kept = np.unique(column * 501 + row, return_index=True)
    return x[kept], y[kept]


def _fill_technologies(axes: Axes, blocks: pd.DataFrame, first_gw: float) -> None:
    """Colour the bids by technology. The smallest share grey if colours run out."""
    capacity_gw = blocks.groupby("technology", sort=False)["capacity_gw"].sum()
    largest = capacity_gw.index[capacity_gw.index.isin(capacity_gw.nlargest(len(PALETTE)).index)]
    technology = blocks["technology"]
    parts = [
        (str(name).replace("_", " "), technology == name, color)
        for name, color in zip(largest, PALETTE, strict=False)
    ]
    parts.append(("all others", ~technology.isin(largest), GREY))
    corners = first_gw + _corners(blocks["capacity_gw"].to_numpy())
    bids = blocks["bid_eur_per_mwh"].to_numpy().repeat(2)
    # Smoothed edges would blend blocks that alternate into colours that the legend lacks.
    alternate = (technology != technology.shift()).sum() > 100
    style: dict[str, Any] = {"antialiased": not alternate, "rasterized": alternate, "lw": 0}
    style["alpha"] = 1 if alternate else 0.8
    for label, chosen, color in parts:
        if chosen.any():
            where = chosen.to_numpy().repeat(2).tolist()
            axes.fill_between(corners, bids, where=where, color=color, label=label, **style)
