"""When not to trust a run. Each warning names what is in doubt, and how to mend it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from powerace_ev.charging._settings import charge_efficiency
from powerace_ev.charging._tariff import battery_surcharge_ct_per_kwh, on_flat
from powerace_ev.devices._ledger import DRAWN, FED
from powerace_ev.engine._engine import Engine
from powerace_ev.network._tables import outside_the_band
from powerace_ev.results._first_release import FIRST_RELEASE
from powerace_ev.scenario._fleet import fleet_scale, nominal_vehicles
from powerace_ev.scenario._houses import highest_share
from powerace_ev.scenario._layout import entries_of

_MUCH_ON_THE_ROAD = 0.2  # Of the electricity that the vehicles use.
_SMALL_SAMPLE = 0.5  # Of the vehicles that the groups are meant to hold.
_OTHER_WEIGHT = 0.15
_COARSE_PLUG = 0.02  # Of the mean load.
_FAR_SHARE, _FAR_EUR_PER_MWH = 1 / 3, 15.0  # A forecast is far off if it misses by both.
_NOTABLE_FEED_IN, _NOTABLE_TRADE = 0.01, 0.1  # Of the energy drawn.
_LOW_VALUE, _DAYS_FOR_A_MEAN = 0.7, 28  # The value is a share of the mean price paid.
_SHORTAGE_SHARE, _SHORTAGE_HOURS = 0.002, 3  # Germany's reliability standard is 2.77 hours a year.


def warnings_on(engine: Engine, summary: Mapping[str, Any]) -> list[str]:
    checks = (
        _shortage,
        _trade_among_pools,
        _forecast,
        _small_sample,
        _crowded_out,
        _one_tariff,
        _inherited_days,
    )
    of_engine = (warning for check in checks for warning in check(engine))
    road = _road(summary, engine.scenario.grid.load_by_place)
    voltages = outside_the_band(summary) if "min_voltage_pu" in summary else ()
    return [*road, *of_engine, *_spare_energy(engine, summary), *_cold_houses(summary), *voltages]


def _road(summary: Mapping[str, Any], is_load: bool) -> Iterator[str]:
    road_twh = summary["road_charging_twh"]
    all_twh = summary["charged_twh"] - summary["battery_change_twh"] + road_twh * (not is_load)
    if road_twh > _MUCH_ON_THE_ROAD * max(all_twh, road_twh):
        yield (
            f"Batteries run out on {summary['short_trips_percent']:.0f}% of the trips, and much "
            "is charged on the road. System cost and CO2 count that energy, but neither fast "
            "chargers nor lost time, so they flatter this run. Compare the driver's whole cost."
        )


def _cold_houses(summary: Mapping[str, Any]) -> Iterator[str]:
    pumps = summary.get("devices", {}).get("heat_pumps")
    if pumps and (unmet_kwh := pumps["unmet_heat_kwh"]):
        yield (
            f"Comfort was given up: {unmet_kwh / (unmet_kwh + pumps['heat_kwh']):.2%} of the heat "
            f"was not delivered, in up to {pumps['most_cold_hours']:,g} hours of one house. It is "
            "not made up later, so the load is too low. Raise grid.dimming_kw if there is dimming, "
            "or power_kw, backup_kw or store_kwh in [households.heat_pump]."
        )


def _spare_energy(engine: Engine, summary: Mapping[str, Any]) -> Iterator[str]:
    scenario, control = engine.scenario, engine.vehicles.control
    if (
        "spare_energy_ct_per_kwh" not in engine.vehicles.strategies[0].shared_keys
        or not engine.vehicles.follows_price()
        or scenario.tariff.kind == "flat"
        or summary["days"] < _DAYS_FOR_A_MEAN
    ):
        return
    # Of the participants alone, for the others may have another tariff.
    rows = engine.vehicles.rows[engine.vehicles.rows["control"] != engine.vehicles.others_control]
    net_kwh = rows["charged_kwh"].sum() - rows["discharged_kwh"].sum()
    bill_eur = summary["bills"]["participants"]["parked_eur"]
    if net_kwh <= 0 or bill_eur is None:
        return
    paid_ct = 100 * bill_eur * len(rows) / net_kwh / charge_efficiency(control)
    # The run adds levies and margin to the value by itself.
    paid_ct -= battery_surcharge_ct_per_kwh(scenario.tariff, control)
    if (value_ct := scenario.control.spare_energy_ct_per_kwh) < _LOW_VALUE * paid_ct:
        yield (
            f"Look-ahead values spare energy at {value_ct:g} ct/kWh, but energy, grid fee and tax "
            f"come to {paid_ct:.0f} ct on average. So it lets cheap hours pass, and saves less "
            "than it could. Set control.spare_energy_ct_per_kwh near that price."
        )


def _small_sample(engine: Engine) -> Iterator[str]:
    fleet = engine.scenario.fleet
    only_streets = len(engine.layout.networks) == len(engine.layout.groups)  # They do not shrink.
    if 0 < fleet.vehicles < _SMALL_SAMPLE * (full := nominal_vehicles(fleet)) and not only_streets:
        yield (
            f"A sample of {fleet.vehicles:,} vehicles is too small for the transformer figures. It "
            "overstates their load, because few vehicles peak more steeply than many. For those "
            f"figures and the grid fee, set fleet.vehicles={full} or more."
        )
    plug_kw = max(kind.charger_kw for kind in fleet.types) * bool(fleet.vehicles)
    if (plug_gw := plug_kw * engine.gw_per_kw) > _COARSE_PLUG * engine.trading.system.mean_load_gw:
        yield (
            f"One simulated charger stands for {plug_gw:,.3g} GW, so the fleet's peaks are partly "
            "chance. Raise fleet.vehicles."
        )


def _crowded_out(engine: Engine) -> Iterator[str]:
    """Streets keep their houses in a sample of any size, and so may outweigh the rest."""
    fleet = engine.scenario.fleet
    if not engine.layout.networks or fleet_scale(fleet) <= 1:
        return
    entries = entries_of(engine.scenario)[1]
    cars = sum(entry.group.count * entry.group.vehicles for entry in entries)
    households = sum(entry.group.count * entry.households for entry in entries)
    simulated = engine.layout.groups["households"].sum() / (fleet.vehicles or cars or 1)
    if cars and abs((ratio := simulated * cars / households) - 1) > _OTHER_WEIGHT:
        yield (
            "Streets keep their houses whatever fleet.vehicles is. So this run stands for "
            f"{ratio:.1f} times as many households as one of {cars:,} vehicles would, which "
            "also changes its number of heat pumps and roofs. Use that number of vehicles."
        )


def _forecast(engine: Engine) -> Iterator[str]:
    if engine.scenario.tariff.kind == "flat" or not engine.vehicles.follows_price():
        return
    bids, price = engine.history.bids, engine.history.clearing.price_eur_per_mwh
    misses = []
    ways = [(bids.demand_gw, "charging"), (bids.supply_gw, "feed-in")]
    only_for_their_house = engine.scenario.households.battery.control != "price"
    has_batteries = highest_share(engine.scenario, "battery_share")
    if has_batteries and only_for_their_house and not engine.vehicles.control.v2g:
        ways.pop()  # All feed-in is then the batteries', which read no forecast.
    for power_gw, what in ways:
        if power_gw.sum() <= _NOTABLE_FEED_IN * bids.demand_gw.sum():
            continue
        expected = float((power_gw * bids.forecast_eur_per_mwh).sum() / power_gw.sum())
        paid = float(power_gw.sum(axis=0) @ price / power_gw.sum())
        if abs(expected - paid) > max(_FAR_SHARE * max(abs(expected), abs(paid)), _FAR_EUR_PER_MWH):
            misses.append(
                f"For {what}, pools expected {expected:,.0f} EUR/MWh, and the market cleared at "
                f"{paid:,.0f}."
            )
    if misses:
        yield " ".join(["The forecast is far from the price paid.", *misses, _mend(engine)])


def _mend(engine: Engine) -> str:
    if engine.trading.feedback or engine.scenario.market.prices_from_series:
        return (
            "The cause can be forecast errors, your own pools, or hours near a shortage, in which "
            "the price leaps and the forecast does not."
        )
    with_feedback = " and control.pool_feedback=true" * (not engine.scenario.control.pool_feedback)
    return f"With control.feedback=settled{with_feedback}, they plan on what the market will do."


def _trade_among_pools(engine: Engine) -> Iterator[str]:
    own = [account.kind == engine.vehicles.name for account in engine.groups.accounts]
    flows_gw = engine.history.delivered_gw[own].sum(axis=0)
    drawn_gw, fed_gw = flows_gw[DRAWN], -flows_gw[FED]
    within_gwh = np.minimum(drawn_gw, fed_gw).sum()
    if within_gwh > max(fed_gw.sum() / 2, _NOTABLE_TRADE * drawn_gw.sum()):
        yield (
            f"Pools mostly trade with each other: {within_gwh / fed_gw.sum():.0%} of the feed-in "
            "goes into other vehicles in the same hour, and only causes losses and wear. "
            + _mend(engine)
        )


def _shortage(engine: Engine) -> Iterator[str]:
    is_short = engine.history.clearing.unserved_gw > 0
    if is_short.sum() > max(_SHORTAGE_SHARE * len(is_short), _SHORTAGE_HOURS):
        yield (
            f"The plants fall short in {is_short.sum():,} of {len(is_short):,} hours. Costs and "
            "prices then depend on market.price_cap_eur_per_mwh, and a real system would have "
            "more plants or imports. Check market.plants and market.availability."
        )


def _one_tariff(engine: Engine) -> Iterator[str]:
    tariff, vehicles = engine.scenario.tariff, engine.vehicles
    if len(set(on_flat(tariff))) > 1 and vehicles.others_control >= 0 and not vehicles.itemises:
        yield (
            f"The optimum does not tell drivers apart, so all are billed on the {tariff.kind} "
            "tariff. Do not compare its bills with those of a run that has two tariffs."
        )


def _inherited_days(engine: Engine) -> Iterator[str]:
    if days := engine.days_of_first_release:
        yield (
            f"Release {FIRST_RELEASE} ran the first {days:,} of these days, and the rest kept its "
            "settings. Its days lack the corrections in docs/upgrading.md, and count no short "
            "trips, plug-ins or quarter-hour peaks. Run the scenario anew before you publish it."
        )
