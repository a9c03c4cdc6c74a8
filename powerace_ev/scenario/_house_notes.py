"""What a reader should know about a scenario's houses and streets."""

from collections.abc import Iterator

from powerace_ev.charging._tariff import on_flat
from powerace_ev.scenario._driver_notes import Strategies
from powerace_ev.scenario._houses import has_streets, highest_share
from powerace_ev.scenario._layout import SHARES
from powerace_ev.scenario._scenario import Scenario


def on_houses(scenario: Scenario, strategies: Strategies, has_v2g: bool) -> Iterator[str]:
    households, grid, control = scenario.households, scenario.grid, scenario.control
    roofs, batteries, pumps = (highest_share(scenario, key) for key in SHARES)
    by_peak, has_cars = grid.fee == "capacity", bool(scenario.fleet.vehicles)
    if pumps or batteries:
        yield "Heat pumps and home batteries count as part of the fleet." + (
            " The heat pumps' energy comes on top of the series' load." * bool(pumps)
        )
    if roofs and scenario.tariff.flat_ct_per_kwh != "auto" and any(on_flat(scenario.tariff)):
        yield "On the flat tariff, a roof earns tariff.flat_ct_per_kwh for its feed-in."
    if batteries > roofs and households.battery.control != "price":
        yield "Batteries in houses without a roof stay empty, for they serve self-consumption."
    if has_cars and (roofs or batteries or by_peak):
        yield (
            "A driver's bill is that of a meter of its own: it leaves out the house's roof, "
            "battery and capacity charge. Compare the households' bills."
        )
    if not households.differ and (roofs or by_peak or has_streets(scenario)):
        yield (
            "Every house has the smooth standard profile. That understates its peaks and those of "
            "a feeder, and overstates self-consumption. Set households.differ=true."
        )
    if has_cars and (by_peak or households.car_prefers_roof):
        if by_peak and any(s.follows_price and not s.knows_house for s in strategies):
            yield "Your own rules and strategies do not see the capacity charge. Houses pay it."
        if has_v2g and control.wear == "depth":
            yield "With wear by depth, cars plan without regard to their house's roof and peak."
        elif control.min_saving_ct_per_kwh:
            yield "control.min_saving_ct_per_kwh does not apply where a car plans with its house."
    if has_streets(scenario):
        yield from _on_streets(scenario, bool(roofs))


def _on_streets(scenario: Scenario, has_roofs: bool) -> Iterator[str]:
    grid = scenario.grid
    yield (
        "The flow is balanced three-phase, so one-phase devices cause more voltage change than it "
        "shows. Results hold for one placement of the devices: try other seeds."
    )
    if has_roofs:
        yield (
            "Roofs follow the series' hourly sun. If that is a country's mean, one street's peaks "
            "on a clear day are higher, so the voltage rise is too low."
        )
    if grid.dimming_threshold != "off":
        yield "Dimming watches the transformer's load alone, and neither lines nor voltages."
    if scenario.fleet.vehicles and not grid.load_by_place:
        yield "All of a car's charging loads its house's connection, even at work or in public."
