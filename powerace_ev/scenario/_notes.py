"""What a reader should know about a combination of settings."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from powerace_ev.charging._places import chargers
from powerace_ev.charging._settings import (
    charge_efficiency,
    is_settled,
)
from powerace_ev.grid._tier_rules import tier_notes
from powerace_ev.market._clearing import bidding_demand_gw
from powerace_ev.scenario._blank import german_defaults
from powerace_ev.scenario._driver_notes import Strategies, on_drivers, on_the_tariff
from powerace_ev.scenario._house_notes import on_houses
from powerace_ev.scenario._houses import has_streets
from powerace_ev.scenario._idle_keys import idle_keys, no_effect, scales_wind_and_solar, value_of
from powerace_ev.scenario._scenario import Scenario
from powerace_ev.series._file import TECHNOLOGIES
from powerace_ev.strategies._list import STRATEGIES
from powerace_ev.strategies._strategy import Strategy

_RESERVES = {"look-ahead": "control.driver_reserve", "departure": "control.departure.minimum_soc"}
NO_FEED_IN = "while no vehicle can feed in"


def notes_on(
    scenario: Scenario, in_use: Sequence[Strategy] = (), *, has_v2g: bool = False
) -> list[str]:
    """`in_use` are the strategies and rules that vehicles follow. By default, the scenario's.

    `has_v2g` is whether it is on, and some vehicle can use it.
    """
    defaults, control = Scenario(), scenario.control
    strategies: Strategies = in_use or [STRATEGIES[control.strategy]]
    names = " and ".join(each.name for each in in_use) or control.strategy
    settled = is_settled(control.model_copy(update={"v2g": has_v2g}))
    idle = idle_keys(scenario, strategies, names, settled)
    idle += [("control", "v2g", NO_FEED_IN)] * (not has_v2g)
    notes = list(no_effect(scenario, defaults, idle))
    on_forecast = scenario.tariff.kind == "dynamic" and not scenario.market.prices_from_series
    if settled and scenario.grid.fee != "quadratic" and on_forecast and not has_streets(scenario):
        notes.append(
            "With settled feedback, nearby cars plan on slightly different forecasts. That spreads "
            "their load, so transformers peak lower than on one published price."
        )
    notes += [*_caveats(scenario), *(_on_v2g(scenario) if has_v2g else ())]
    notes += on_the_tariff(scenario, strategies, has_v2g)
    notes += on_houses(scenario, strategies, has_v2g)
    on_a_curve = on_forecast and not settled and any(each.follows_price for each in strategies)
    return [*notes, *_surprises(scenario, defaults, on_a_curve), *german_defaults(scenario)]


def _caveats(scenario: Scenario) -> Iterator[str]:
    series, market = scenario.series, scenario.market
    if series.measured_renewables and series.flat_renewables_twh:
        yield (
            f"series.flat_renewables_twh adds {series.flat_renewables_twh:g} TWh to the measured "
            "hydro and biomass. Set it to 0, unless you mean to count both."
        )
    if series.measured_renewables and scales_wind_and_solar(scenario):
        yield f"Measured wind and sun are scaled to {series.wind_and_solar_twh:g} TWh."
    if market.timeline and not series.measured_renewables:
        sizes = ", ".join(f"{n}_gw = {getattr(series, f'{n}_gw'):g}" for n in TECHNOLOGIES)
        yield (
            f"Renewables are neither measured nor those of market.timeline. series has {sizes}, "
            f"and flat_renewables_twh = {series.flat_renewables_twh:g} for hydro and biomass."
        )
    if market.prices_from_series:
        yield (
            "Prices are the series' own: feedback and forecast errors do not move them. System "
            "cost and CO2 are still those of the scenario's plants."
        )
    if (market.neighbours.import_gw or market.neighbours.export_gw) and market.export_slope <= 0:
        yield (
            "The neighbours know no weather: they trade as much in a dark calm or at a sunny noon "
            "as at other times. That understates shortage and the worth of flexibility."
        )
    if market.neighbours.import_gw and not market.prices_from_series:
        yield (
            "Plants have no start-up cost or ramp limit, so prices vary less within a day than "
            "real ones: in the back-test of 2024, half as much. So savings are too low."
        )
    if bidding_demand_gw(market) or market.neighbours.import_gw:
        yield "Surplus and residual load leave out neighbours and flexible demand."
    if market.storage:
        yield "Surplus and residual load leave out storage. Curtailment, prices and CO2 include it."
    if scenario.fleet.vehicles and not scenario.grid.load_by_place:
        yield (
            "As in the paper, charging away from home loads the home transformer, and charging on "
            "the road is no load in the market. grid.load_by_place=true changes both."
        )
    yield from on_drivers(scenario)
    if scenario.grid.fee == "three-tier":
        yield from tier_notes(scenario.grid.tiers)
    powers = [each.charger_kw for each in chargers(scenario.control.places)]
    strongest = max((kw for kw in powers if kw != "auto"), default=0.0)
    if weaker := [kind.name for kind in scenario.fleet.types if kind.charger_kw < strongest]:
        yield f"A place's {strongest:g} kW replaces the weaker charger_kw of {', '.join(weaker)}."


def _on_v2g(scenario: Scenario) -> Iterator[str]:
    control, changed = scenario.control, {}
    if control.charge_efficiency == "auto":
        changed["control.charge_efficiency"] = f"charging lose {1 - charge_efficiency(control):.0%}"
    if (
        control.feedback == "auto"
        and is_settled(control)
        and not scenario.market.prices_from_series
    ):
        changed["control.feedback"] = "the feedback settled"
    if (key := _RESERVES.get(control.strategy)) and control.v2g_reserve > value_of(scenario, key):
        changed[key] = f"drivers keep {control.v2g_reserve:.0%} in hand"
    if changed:
        yield (
            f"control.v2g also makes {' and '.join(changed.values())}. To see V2G alone, set "
            f"{' and '.join(changed)} in the run that you compare it with."
        )
    if (share := charge_efficiency(control) * control.discharge_efficiency) < 1:
        yield f"Batteries discharge as fast as they charge: feed-in reaches {share:.0%} of a plug."


def _surprises(scenario: Scenario, defaults: Scenario, on_a_curve: bool) -> Iterator[str]:
    """Changes that do something else than their names suggest."""
    series, market = scenario.series, scenario.market
    capacities = [f"series.{name}_gw" for name in TECHNOLOGIES]
    other_capacity = any(value_of(scenario, key) != value_of(defaults, key) for key in capacities)
    if other_capacity and scales_wind_and_solar(scenario) and not series.measured_renewables:
        yield (
            f"Wind and sun are scaled together to {series.wind_and_solar_twh:g} TWh, so their "
            "capacities set only the mix. With series.scale_wind_and_solar=false they set the "
            "energy."
        )
    shares = {kind.name: kind.share for kind in scenario.fleet.types}
    total = sum(shares.values())
    if total > 1.01 and (small := [name for name, share in shares.items() if 0 < share < 1]):
        parts = ", ".join(f"{name} makes {shares[name] / total:.2%}" for name in small)
        yield f"The types' shares are weights that sum to {total:g}, so {parts} of the fleet."
    on_eq_6 = market.forecast.curve == "polynomial" and not market.prices_from_series
    on_eq_6 &= market.forecast.polynomial == defaults.market.forecast.polynomial
    if on_eq_6 and on_a_curve and scenario.fleet.vehicles and _costs(scenario) != _costs(defaults):
        yield (
            "Vehicles plan on the paper's price curve (Eq. 6), which knows nothing of your plants "
            "and fuel prices. With market.forecast.curve=merit-order they plan on those."
        )


def _costs(scenario: Scenario) -> list[Any]:
    """What decides the marginal costs, in sums that do not change if a class of plants is split.

    Mark-ups are left out: Eq. 6 already has them.
    """
    market, sums = scenario.market, np.zeros(5)
    for p in market.plants:
        values = (1, sum(p.efficiency), p.fuel_eur_per_mwh, p.co2_t_per_mwh, p.other_eur_per_mwh)
        sums += p.capacity_gw * p.availability * market.availability * np.array(values)
    files = [market.plant_file, market.fuel_price_file, market.fuel_price_files]
    answers = [market.neighbours.import_gw, bidding_demand_gw(market), market.timeline]
    return [*sums.round(6), *files, *answers, market.co2_eur_per_t]
