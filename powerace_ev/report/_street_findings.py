"""What a run's page says of its streets and houses."""

from collections.abc import Iterator, Mapping

import pandas as pd

from powerace_ev._words import counted
from powerace_ev.network._tables import street_figures
from powerace_ev.report._numbers import number
from powerace_ev.report._page import KeyFigure, Table
from powerace_ev.results._result import Result
from powerace_ev.results._street_text import STREET_ROWS, house_rows, verdict

_ASSUMED = "The flow is balanced three-phase. Reinforcement is a rule of thumb at assumed costs."


def street_sentences(result: Result) -> Iterator[str]:
    s, streets = result.summary, result.streets
    if streets.empty:
        return
    yield verdict(streets)
    loads = f"The most loaded line carries {s['max_line_utilisation']:.0%} of its rating"
    if pd.notna(transformer := streets["max_transformer_utilisation"].max()):
        loads += f", and the {'most loaded ' * (len(streets) > 1)}transformer {transformer:.0%}"
    low, high = s["min_voltage_pu"], s["max_voltage_pu"]
    yield f"Voltages lie between {low:.3f} and {high:.3f} pu. {loads}."
    losses = f"Losses are {streets['losses_kwh'].sum():,.0f} kWh in {counted(s['days'], 'day')}."
    if eur := streets["reinforcement_eur"].sum():
        losses += f" By a rule of thumb, reinforcement would cost {float(f'{eur:.2g}'):,.0f} EUR."
    yield losses


def house_sentences(result: Result) -> Iterator[str]:
    if not (houses := result.summary.get("households")):
        return
    bill, plain = houses["cost_eur"], houses["grid_fee_without_devices_eur"]
    yield (
        f"With all its devices, the mean household pays {number(bill['total'], 2)} EUR in "
        f"{counted(result.summary['days'], 'day')}, of which {number(bill['grid_fee'], 2)} are "
        "grid fee."
    ) + f" One without devices pays a grid fee of {number(plain, 2)} EUR." * (plain is not None)


def street_cards(result: Result) -> Iterator[KeyFigure]:
    s, streets = result.summary, result.streets
    if len(streets):
        worst = streets.iloc[int(streets["limit_share"].argmax())]
        share, limit = number(100 * worst["limit_share"], 0), worst["binding_limit"]
        yield KeyFigure("Highest share of a limit", share, "%", limit.replace("_", " "))
        hours, where = f"{worst['hours_beyond_limits']:,g}", "in that street" * (len(streets) > 1)
        yield KeyFigure("Time beyond limits", hours, "h", where)
        highest = f"highest {number(s['max_voltage_pu'], 3)}"
        yield KeyFigure("Lowest voltage", number(s["min_voltage_pu"], 3), "pu", highest)
        for part in ("line", "transformer"):
            if pd.notna(load := streets[f"max_{part}_utilisation"].max()):
                yield KeyFigure(f"Most loaded {part}", number(100 * load, 0), "%", "of its rating")
    if houses := s.get("households"):
        bill, days = number(houses["cost_eur"]["total"], 0), counted(s["days"], "day")
        yield KeyFigure("A household's bill", bill, "EUR", f"in {days}")


def kinds_table(result: Result) -> Table:
    """A column for each kind of street in one run."""
    kinds = street_figures({"streets": result.streets})["streets"]
    rows = [
        [label, *(number(factor * each[key], digits) for each in kinds.values())]
        for label, key, digits, factor in STREET_ROWS
    ]
    frame = pd.DataFrame(rows, columns=["", *kinds])
    return Table(frame, "By kind of street", _ASSUMED, narrow=True)


def street_table(results: Mapping[str, Result]) -> Table:
    """A column for each run and kind of street."""
    columns = {}
    for name, result in results.items():
        for kind, own in result.summary.get("streets", {}).items():
            streets = result.streets[result.streets["kind"] == kind]
            columns[f"{name}: {kind}"] = [
                number(100 * streets["limit_share"].max(), 0),
                *(
                    number(None if own[key] is None else factor * own[key], digits)
                    for _, key, digits, factor in STREET_ROWS
                ),
            ]
    labels = ["Highest share of a limit, %", *(row.label for row in STREET_ROWS)]
    return Table(pd.DataFrame({"": labels} | columns), "By run and kind of street", _ASSUMED)


def house_tables(results: Mapping[str, Result]) -> list[Table]:
    """Empty if no run has houses."""
    summaries = {name: run.summary for name, run in results.items() if "households" in run.summary}
    rows = [
        [row.label.replace("  ", "… "), *(number(value, row.digits) for value in values)]
        for row, values in house_rows([*summaries.values()])
    ]
    caption = (
        "A bill is that of the house's meter, for the whole run. Self-consumption is the share of "
        "the roofs' output that is not fed in, and self-sufficiency the share of those houses' use "
        "that is not drawn. Seasonal performance is heat over electricity."
    )
    frame = pd.DataFrame(rows, columns=["", *summaries])
    return [Table(frame, "Bills and energy", caption, narrow=len(results) == 1)] if rows else []
