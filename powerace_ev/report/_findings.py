"""What one run shows, in sentences and key figures."""

from collections.abc import Iterator, Sequence

from powerace_ev._words import counted, listed
from powerace_ev.report._axes import day_name
from powerace_ev.report._numbers import (
    ENERGY_UNITS,
    MASS_UNITS,
    MONEY_UNITS,
    energy,
    fitting_unit,
    number,
    power,
)
from powerace_ev.report._page import KeyFigure
from powerace_ev.report._runs import are_price_takers, has_fleet, has_roofs, is_optimum, local_hours
from powerace_ev.report._street_findings import house_sentences, street_cards, street_sentences
from powerace_ev.results._result import Result
from powerace_ev.results._street_text import home_devices
from powerace_ev.scenario._fleet import represented
from powerace_ev.series._settings import series_name
from powerace_ev.strategies._list import STRATEGIES


def description(result: Result) -> str:
    scenario, hours = result.scenario, local_hours(result)
    period = (
        f"{counted(result.summary['days'], 'day')} of "
        f"{series_name(scenario.series)} from {day_name(hours[0])}."
    )
    if not scenario.fleet.vehicles:
        return f"No vehicles. {period}"
    if are_price_takers(result):
        houses = counted(result.summary["households"]["simulated"], "household")
        cars = counted(scenario.fleet.vehicles, "vehicle")
        return f"{_control(result)}. {cars} and {houses}. {period}"
    return (
        f"{_control(result)}. {counted(scenario.fleet.vehicles, 'simulated vehicle')} for "
        f"{represented(scenario.fleet):,}. {period}"
    )


def _control(result: Result) -> str:
    if is_optimum(result):
        return "Central optimum"
    control = result.scenario.control
    feeds_back = control.v2g and STRATEGIES[control.strategy].feeds_back
    some = f", for {100 * control.participation:g}% of drivers" * (control.participation < 1)
    return f"Strategy {control.strategy}{' with V2G' * feeds_back}{some}"


def _moves(before: float, after: float, unit: str, digits: int = 1) -> str:
    """What a figure does, judged by the digits that are shown."""
    old, new = number(before, digits), number(after, digits)
    if old == new:
        return f"stays at {new}{unit}"
    return f"{'rises' if after > before else 'falls'} from {old} to {new}{unit}"


def findings(result: Result) -> Iterator[str]:
    yield from street_sentences(result)
    if not are_price_takers(result):
        yield from _country_sentences(result)
    yield from house_sentences(result)
    if are_price_takers(result):
        if has_fleet(result):
            yield _fleet_sentence(result)
        if result.streets.empty:
            yield _transformer_sentence(result)
        price = number(result.summary["mean_price_eur_per_mwh"])
        yield f"The country's mean price is {price} EUR/MWh. These few houses do not move it."


def _country_sentences(result: Result) -> Iterator[str]:
    s = result.summary
    if home_devices(s):  # The reader first has to learn that the fleet includes these.
        yield _fleet_sentence(result)
    if has_fleet(result) and "system_cost_million_eur" in s:
        yield from _account_sentences(result)
    if not home_devices(s):
        yield _fleet_sentence(result)
    yield _surplus_sentence(result)
    if has_fleet(result):
        peak = _moves(s["peak_residual_gw"], s["peak_residual_with_fleet_gw"], " GW")
        lowest = _moves(s["min_residual_gw"], s["min_residual_with_fleet_gw"], " GW")
        yield f"With the fleet, the highest residual load {peak}, and the lowest {lowest}."
        if s["mean_ramp_gw"] is not None:
            mean = _moves(s["mean_ramp_gw"], s["mean_ramp_with_fleet_gw"], " GW/h", 2)
            steepest = _moves(s["max_ramp_up_gw"], s["max_ramp_up_with_fleet_gw"], " GW/h")
            yield f"Its mean change from hour to hour {mean}; the steepest climb {steepest}."
        yield _market_sentence(result)
    if len(result.streets) < len(result.transformers):  # Else the streets' sentences cover all.
        yield _transformer_sentence(result)
    if s["unserved_hours"]:
        yield (
            f"The plants cannot meet demand in {counted(s['unserved_hours'], 'hour')}, which "
            f"leaves {' '.join(energy(s['unserved_twh']))} unserved."
        )


def _account_sentences(result: Result) -> Iterator[str]:
    s = result.summary
    costs = s["system_cost_without_fleet_million_eur"], s["system_cost_million_eur"]["total"]
    cost = _moves_in(*costs, MONEY_UNITS, 1)
    co2 = _moves_in(s["co2_total_without_fleet_mt"], s["co2_total_mt"], MASS_UNITS, 2)
    curtailed = _moves_in(s["curtailed_without_fleet_twh"], s["curtailed_twh"], ENERGY_UNITS, 2)
    yield f"With the fleet, the system cost {cost}, CO₂ {co2}, and curtailment {curtailed}."
    if (whole_eur := s["whole_cost_eur_per_vehicle"]["total"]) is not None:
        yield (
            f"A driver's whole cost is {number(whole_eur, 2)} EUR, with fuel and charging on the "
            f"road. The battery runs out on {number(s['short_trips_percent'])}% of the trips."
        )


def _moves_in(before: float, after: float, units: Sequence[str], digits: int) -> str:
    factor, unit = fitting_unit(max(before, after), units)
    return _moves(factor * before, factor * after, f" {unit}", digits)


def _fleet_sentence(result: Result) -> str:
    s, fleet = result.summary, result.scenario.fleet
    if not has_fleet(result):
        return "This run has no fleet: it shows the power system alone."
    charged, fed_back, other = (
        " ".join(energy(s[f"{name}_twh"])) for name in ("charged", "discharged", "other_devices")
    )
    peak = " ".join(power(s["fleet_peak_gw"]))
    kinds = home_devices(s)
    named = listed(kinds).capitalize() if kinds and len(kinds) == len(s["devices"]) else ""
    other += " net" * ("home batteries" in kinds)
    if not fleet.vehicles:
        who = named or "Devices that do not drive"
        return f"{who} draw {other}. Their highest hourly load is {peak}."
    vehicles = f"The fleet of {counted(represented(fleet), 'vehicle')} draws {charged}"
    vehicles += f" and feeds back {fed_back}" * bool(s["discharged_twh"])
    if s["other_devices_twh"]:
        return (
            f"{vehicles}. {named or 'Other devices'} draw {other}, and count as part of the fleet "
            f"from here on. The highest hourly load of {'all' if kinds else 'both'} together "
            f"is {peak}."
        )
    return f"{vehicles}. Its highest hourly load is {peak}."


def _market_sentence(result: Result) -> str:
    s = result.summary
    price = _moves(
        s["mean_price_without_fleet_eur_per_mwh"], s["mean_price_eur_per_mwh"], " EUR/MWh"
    )
    co2 = _moves_in(s["co2_without_fleet_mt"], s["co2_mt"], MASS_UNITS, 2)
    saves = "and heating save" if "heat pumps" in home_devices(s) else "saves"
    return (
        f"The mean price {price}, and the plants' CO₂ {co2}. The fuel that electric driving "
        f"{saves} is not counted."
    )


def _transformer_sentence(result: Result) -> str:
    """It counts the vehicles, because a few of them peak far more steeply than many."""
    s, transformers = result.summary, result.transformers
    worst, overloaded = s["max_transformer_utilisation"], s["overloaded_transformers"]
    reach = f"reaches {worst:.0%} of its rating"
    if has_fleet(result):
        row = transformers.iloc[int(transformers["peak_utilisation"].argmax())]
        who = "households" + " and their roofs" * has_roofs(result)
        reach = (
            f"serves {counted(int(row['vehicles']), 'vehicle')} and {reach}; with {who} "
            f"alone, the highest is {s['max_household_utilisation']:.0%}"
        )
    if not overloaded:
        return f"The most loaded transformer {reach}. None is overloaded."
    return (
        f"The most loaded transformer {reach}. {overloaded:,} of {len(transformers):,} "
        f"{'is' if overloaded == 1 else 'are'} overloaded at some time."
    )


def _surplus_sentence(result: Result) -> str:
    s, hours = result.summary, int((result.hourly["residual_gw"] < 0).sum())
    if not hours:
        return "Renewables never exceed demand, so there is no surplus to use."
    used = s["surplus_used_percent"]
    effect = f"uses {used:z.0f}% of that surplus" if used >= 0 else f"adds {-used:.0f}% to it"
    return (
        f"Renewables exceed demand in {counted(hours, 'hour')}, by "
        f"{' '.join(energy(s['surplus_twh']))} in all."
    ) + f" The fleet {effect}." * has_fleet(result)


def key_figures(result: Result) -> list[KeyFigure]:
    if are_price_takers(result):
        return list(street_cards(result))
    return [*(street_cards(result) if len(result.streets) else ()), *_country_cards(result)]


def _country_cards(result: Result) -> list[KeyFigure]:
    s = result.summary
    surplus = f"of {' '.join(energy(s['surplus_twh']))}" if s["surplus_twh"] else "no surplus"
    worst, alone = (
        100 * s[key] for key in ("max_transformer_utilisation", "max_household_utilisation")
    )
    bill = s["cost_eur_per_vehicle"]["total"]
    cards = [
        *(_account_cards(result) if "system_cost_million_eur" in s else ()),
        ("Surplus used", number(s["surplus_used_percent"], 0), "%", surplus),
        ("Fleet energy", *energy(s["fleet_twh"]), "net, from the grid"),
        (
            "Highest residual load",
            number(s["peak_residual_with_fleet_gw"]),
            "GW",
            f"{number(s['peak_residual_gw'])} without the fleet",
        ),
        (
            "Lowest residual load",
            number(s["min_residual_with_fleet_gw"]),
            "GW",
            f"{number(s['min_residual_gw'])} without the fleet",
        ),
        ("Worst transformer", number(worst, 0), "%", f"{number(alone, 0)}% without the fleet"),
        (
            "Charging bill",
            number(s["cost_ct_per_kwh"]),
            "ct/kWh",
            "" if bill is None else f"{number(bill, 2)} EUR in {counted(s['days'], 'day')}",
        ),
    ]
    return [KeyFigure(a, value, unit * (value != "n/a"), b) for a, value, unit, b in cards]


def _account_cards(result: Result) -> Iterator[tuple[str, str, str, str]]:
    s = result.summary
    cost = s["system_cost_million_eur"]["total"], s["system_cost_without_fleet_million_eur"]
    for label, (value, alone), units in (
        ("System cost", cost, MONEY_UNITS),
        ("CO₂ with fuel", (s["co2_total_mt"], s["co2_total_without_fleet_mt"]), MASS_UNITS),
        ("Curtailed", (s["curtailed_twh"], s["curtailed_without_fleet_twh"]), ENERGY_UNITS),
    ):
        factor, unit = fitting_unit(largest := max(value, alone), units)
        digits = 0 if factor * largest >= 1000 else 1 if factor * largest >= 10 else 2
        shown, without = number(factor * value, digits), number(factor * alone, digits)
        yield label, shown, unit, f"{without} without the fleet"
    whole_eur = s["whole_cost_eur_per_vehicle"]["total"]
    yield "A driver's whole cost", number(whole_eur, 2), "EUR", f"in {counted(s['days'], 'day')}"
    yield "Trips beyond the battery", number(s["short_trips_percent"]), "%", "of all trips"
    hourly = f"{' '.join(power(s['fleet_peak_gw']))} by the hour"
    yield "Fleet's highest quarter-hour", *power(s["fleet_peak_15min_gw"]), hourly
