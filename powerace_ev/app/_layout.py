"""What the app's page is made of. Dash shows every string here as text."""

import secrets
import typing
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd
from dash import dcc, html

import powerace_ev as pe
from powerace_ev.app._cases import LAST_WEEK, MOST_PERCENT, MOST_WEEKS, Case
from powerace_ev.app._charts import Chart
from powerace_ev.app._runner import VehicleDay
from powerace_ev.app._sources import Sources

SWITCHES = {"feedback": "Feedback between pools", "v2g": "Vehicles feed back (V2G)"}
SLIDERS = {
    "fleet": "Fleet size: {}% of the scenario's",
    "participation": "Drivers who take part: {}%",
    "wind": "Wind: {}% of the scenario's",
    "sun": "Sun: {}% of the scenario's",
    "first_week": "First week shown: {}",
    "weeks": "Weeks shown: {}",
}
_LISTS = {
    "strategy": "Strategy",
    "fee": "Grid fee",
    "source": "Scenario",
    "weather": "Weather year",
}
_STRATEGIES = {
    "price": "Cheapest in a window",
    "last-trip": "After the last trip",
    "every-trip": "After every trip",
    "look-ahead": "Planning across trips",
    "departure": "Cheapest by departure",
}
_FEES = {
    "quadratic": "By transformer load",
    "none": "None",
    "three-tier": "Three tiers a day",
    "flat": "Flat",
    "capacity": "On a house's peak",
}
_AVALANCHE = (
    "When all vehicles follow one price, they all charge in the same hours. This is called an "
    "avalanche. Try the first switch: with feedback, each pool of vehicles allows for the load of "
    "the others, and the fleet's peak falls."
)
_DAY_BY_DAY = (
    "Step the model through the weeks shown. Some of its vehicles appear with what they drove and "
    "charged that day, and how full they are at midnight. Choose one to see why it charged when "
    "it did."
)


class Start(NamedTuple):
    case: Case
    pinned: Case | None = None  # If there is one, the app opens on the avalanche.
    page: str = ""  # Of saved results.


def control_values(case: Case) -> dict[str, Any]:
    """By the name of each control, which is that of its field."""
    return case.model_dump() | {name: ["on"] * getattr(case, name) for name in SWITCHES}


def options(labels: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def source_options(sources: Sources) -> list[dict[str, str]]:
    return options({name: source.label for name, source in sources.known.items()})


def _choices(section: str, key: str, labels: Mapping[str, str]) -> list[dict[str, str]]:
    """All that a scenario allows, so that a new strategy or fee needs no line here."""
    field = type(getattr(pe.Scenario(), section)).model_fields[key]
    return options({each: labels.get(each, each) for each in typing.get_args(field.annotation)})


def _controls(case: Case, sources: Sources) -> list[Any]:
    values = control_values(case)

    def chosen(name: str, among: Any) -> Any:
        control = dcc.Dropdown(among, values[name], id=name, clearable=False, searchable=False)
        return html.Fieldset([html.Legend(_LISTS[name]), control])

    def slider(name: str, low: int, high: int, step: int = 1) -> Any:
        marks: Any = {end: str(end) for end in (low, *[100] * (high > 100), high)}
        control = dcc.Slider(
            low, high, step, value=values[name], marks=marks, id=name, allow_direct_input=False
        )
        return html.Fieldset([html.Legend(id=f"{name}-label"), control])

    return [
        *(
            dcc.Checklist(options({"on": label}), values[name], id=name, className="switch")
            for name, label in SWITCHES.items()
        ),
        chosen("strategy", _choices("control", "strategy", _STRATEGIES)),
        chosen("fee", _choices("grid", "fee", _FEES)),
        slider("fleet", 0, MOST_PERCENT, 5),
        slider("participation", 0, 100, 5),
        slider("wind", 0, MOST_PERCENT, 5),
        slider("sun", 0, MOST_PERCENT, 5),
        chosen("source", source_options(sources)),
        chosen("weather", options(sources.weathers(case.source))),
        slider("first_week", 1, LAST_WEEK),
        slider("weeks", 1, MOST_WEEKS),
    ]


def differences(pinned: Case, now: Case, sources: Sources) -> str:
    """A sentence on the controls that stand otherwise in the pinned case."""
    labels = {
        "strategy": _STRATEGIES,
        "fee": _FEES,
        "source": {name: source.label for name, source in sources.known.items()},
        "weather": sources.weathers(pinned.source),
    }
    parts = []
    for name, value in pinned:
        if value == getattr(now, name):
            continue
        if name in SWITCHES:
            parts.append(f"{SWITCHES[name]}: {'on' if value else 'off'}")
        elif name in SLIDERS:
            parts.append(SLIDERS[name].format(f"{value:g}"))
        else:
            parts.append(f"{_LISTS[name]}: {labels[name].get(value, value)}")
    return (
        f"The pinned case has instead: {'; '.join(parts)}." if parts else "This is the pinned case."
    )


def layout(start: Start, sources: Sources) -> Any:
    """For one tab of the browser."""
    buttons = [
        html.Button("Pin this case", id="pin"),
        html.Button("Unpin", id="unpin"),
        html.Button("Download the scenario", id="download"),
        dcc.Upload(html.Button("Open a scenario or saved results"), id="upload", multiple=True),
    ]
    result = [
        html.Div(buttons, className="buttons"),
        html.P(id="status", className="muted", role="status"),
        html.Div([html.Div(id=f"{n}-fault") for n in ("run", "file", "save")], role="alert"),
        html.Div(id="figures"),
        html.Div(id="charts", className="blocks"),
        html.Div(id="notes"),
        html.H2("Day by day"),
        html.P(_DAY_BY_DAY),
        html.Div(
            [html.Button("Next day", id="next"), html.Button("Day before", id="back")],
            className="buttons",
        ),
        html.Div([html.Div(id="day-fault"), html.Div(id="why-fault")], role="alert"),
        html.Div(id="day"),
        html.Div(id="why"),
    ]
    stores: dict[str, Any] = {
        "tab": secrets.token_hex(8),
        "answered": None,  # The controls' values that the last result or message is for.
        "shown": None,  # The last case that ran.
        "pinned": start.pinned and start.pinned.model_dump(),
        "stepped": None,  # The case that is stepped day by day, and the number of its day.
    }
    return html.Div(
        [
            html.Header(
                [
                    html.H1("Electric vehicles in the power system"),
                    html.P(_AVALANCHE if start.pinned and not start.page else None, id="avalanche"),
                ]
            ),
            html.Div(saved_results(start.page) if start.page else None, id="saved"),
            html.Div(
                [
                    html.Div(_controls(start.case, sources), className="controls", role="form"),
                    html.Main(result),
                ],
                className="app",
            ),
            html.Footer(f"powerace-ev {pe.__version__}", className="muted"),
            dcc.Download(id="file"),
            *(dcc.Store(name, data=data) for name, data in stores.items()),
        ]
    )


def fault(message: str) -> Any:
    return html.Aside(html.P(message), className="warnings")


def table(frame: pd.DataFrame) -> Any:
    def row(cell: Any, texts: Iterable[str]) -> Any:
        return html.Tr([cell(text, className="number" * (i > 0)) for i, text in enumerate(texts)])

    body = html.Tbody([row(html.Td, texts) for texts in frame.to_numpy().tolist()])
    made = html.Table([html.Thead(row(html.Th, frame.columns)), body])
    return html.Div(made, className="scroll", tabIndex="0")


def chart(shown: Chart) -> Any:
    config: Any = {"displayModeBar": False, "responsive": True}
    graph = dcc.Graph(figure=shown.figure, config=config, style={"height": "15rem"})
    return html.Figure([html.H3(shown.title), graph])


def notes(texts: list[str]) -> Any:
    summary = html.Summary(f"What to know about these figures ({len(texts)})")
    return html.Details([summary, *(html.P(text, className="muted") for text in texts)])


def vehicle_buttons(vehicles: Iterable[VehicleDay]) -> Any:
    buttons = [
        html.Button(
            [
                html.B(f"Vehicle {each.number}"),
                html.Span(each.kind),
                html.Span(f"{each.distance_km:.0f} km, {each.charged_kwh:.1f} kWh"),
                html.Meter(value=str(round(each.soc, 3)), title="State of charge at midnight"),
            ],
            id={"vehicle": each.number},
        )
        for each in vehicles
    ]
    return html.Div(buttons, className="vehicles")


def framed(page: str, title: str) -> Any:
    return html.Iframe(src=f"/page/{page}", title=title)


def saved_results(page: str) -> Any:
    summary = html.Summary(html.H2("Saved results"))
    return html.Details([summary, framed(page, "The report of the saved results")], open=True)
