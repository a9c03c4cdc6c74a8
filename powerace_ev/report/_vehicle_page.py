"""The page of one vehicle's day."""

from powerace_ev.report._numbers import number
from powerace_ev.report._page import KeyFigure, Picture, Section, Table, page
from powerace_ev.report._style import WIDTH_IN
from powerace_ev.report._vehicle import charging_plan, vehicle_day
from powerace_ev.studies.explanation import _explanation as words
from powerace_ev.studies.explanation._explanation import Explanation


def pictures(day: Explanation) -> dict[str, Picture]:
    """The day, then each plan that moves energy, by the name of its file."""
    caption = (
        "Each price is the one that the latest plan expected. A trip takes its energy as it leaves."
    )
    figure = vehicle_day(day, width_in=2 * WIDTH_IN)
    shown = {"day": Picture(figure, "Price, power and charge level", caption)}
    for place, account in enumerate(words.plan_accounts(day)):
        if day.plans[place].steps["power_kw"].any():
            title = words.plan_title(day.plans[place])
            shown[f"plan_{place}"] = Picture(charging_plan(day, place), title, account)
    return shown


def page_of(day: Explanation, shown: dict[str, Picture]) -> str:
    s, (overview, *plans) = day.summary, shown.values()
    idle = [
        f"The plan of {plan.steps.index[0]:%a %H:%M} is to stay idle."
        for plan in day.plans
        if not plan.steps["power_kw"].any()
    ]
    graph = (
        "A node of the graph is a time and a charge level. An edge charges, waits or feeds back "
        "for a quarter-hour, and costs what that energy costs."
    )
    trips = Table(words.trip_table(day))
    plugged = Table(words.charging_table(day), caption="Prices are in EUR/MWh.")
    sections = [Section("Trips", [trips])] if len(trips.frame) else []
    if day.plans:
        with_graph = any(plan.graph and plan.steps["power_kw"].any() for plan in day.plans)
        sections.append(Section("Its plans", plans, " ".join([graph] * with_graph + idle)))
    if len(plugged.frame):
        sections.append(Section("At the plug", [plugged]))
    fed_back = f"{number(s['discharged_kwh'], 2)} fed back" if s["discharged_kwh"] else ""
    fee = "before tax" + ", as if from the grid alone" * bool(s.get("roof_kwp"))
    fee += ", without the capacity charge" * s.get("capacity_charge", False)
    return page(
        words.title(day),
        subtitle=f"{words.description(day)} {words.replay_check(day)}",
        findings=words.findings(day),
        key_figures=[
            KeyFigure("Distance", number(day.trips["distance_km"].sum()), "km"),
            KeyFigure("Charged", number(s["charged_kwh"], 2), "kWh", fed_back),
            KeyFigure("Grid fee paid", number(100 * s["grid_fee_eur"]), "ct", fee),
            KeyFigure(
                "Charge at the end", f"{100 * s['last_level_kwh'] / s['battery_kwh']:.0f}", "%"
            ),
        ],
        lead=[overview],
        notes=words.notes(day),
        sections=sections,
    )
