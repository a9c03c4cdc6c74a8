"""What happens when a control moves. A failure shows its message and changes nothing else."""

# mypy: allow-untyped-calls, allow-untyped-decorators

import base64
import functools
import json
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
from dash import ALL, Dash, Input, Output, State, ctx, html, no_update, set_props
from dash.exceptions import PreventUpdate

import powerace_ev as pe
from powerace_ev.app import _charts, _layout
from powerace_ev.app._cases import MOST_VEHICLES, Case, case_as_given, checked_case
from powerace_ev.app._runner import Replaced, Runner

_SET_BY_SCENARIO = [name for name in Case.model_fields if name not in ("source", "weeks")]
_RUNNING = "Running. The first run of a feature is compiled, which takes up to half a minute."


def _told_in(place: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Show a callback's error in this place of the page, or clear the place on success."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def told(*arguments: Any) -> Any:
            try:
                outputs, shown = function(*arguments), None
            except (Replaced, PreventUpdate):
                raise PreventUpdate from None
            except pe.InputError as error:
                outputs, shown = no_update, _layout.fault(str(error))
            except Exception as error:
                traceback.print_exc()
                outputs, shown = no_update, _layout.fault(f"{type(error).__name__}: {error}")
            set_props(f"{place}-fault", {"children": shown})
            return outputs

        return told

    return decorate


def _period(result: pe.Result) -> str:
    first, last = pd.DatetimeIndex(result.hourly.index[[0, -1]]).tz_convert(
        result.scenario.series.timezone
    )
    return f"{first.day} {first:%B} to {last.day} {last:%B %Y}"


def _pinned(runner: Runner, values: Any, case: Case, tab: str) -> tuple[pe.Result | None, str]:
    """The pinned case's result for the same weeks, if it can be compared, and a sentence on it."""
    if not values:
        return None, ""
    other = checked_case(values | {"first_week": case.first_week, "weeks": case.weeks})
    try:
        scenarios = [runner.sources.get(each.source).scenario for each in (case, other)]
        if len({each.fleet.represents == "auto" for each in scenarios}) > 1:
            return (
                None,
                "The pinned case is left out, for only one of the two is a country's fleet.",
            )
        return runner.result(other, tab, case), _layout.differences(other, case, runner.sources)
    except pe.InputError as error:
        return None, f"The pinned case is left out. {error}"


def _about(now: pe.Result, pinned: pe.Result | None) -> Iterator[str]:
    fleet, summary = now.scenario.fleet, now.summary
    vehicles = fleet.represents if fleet.vehicles and fleet.represents != "auto" else fleet.vehicles
    yield f"These figures are for {vehicles:,} vehicles, from {_period(now)}."
    if devices := [name.replace("_", " ") for name in summary.get("devices", ())]:
        yield f"The fleet's load includes {' and '.join(devices)}."
    if summary["synthetic_weather"]:
        yield "The weather is synthetic."
    if pinned and _period(pinned) != _period(now):
        yield f"The pinned case is from {_period(pinned)}, and is drawn on the dates of this one."
    if pinned and pinned.scenario.control.v2g != now.scenario.control.v2g:
        yield "By default, V2G also adds charging losses and settles the feedback."


def _figures(now: pe.Result, pinned: pe.Result | None, of_pinned: str) -> list[Any]:
    runs = {_charts.PINNED: pinned, _charts.NOW: now} if pinned else {_charts.NOW: now}
    return [
        *(_layout.fault(f"Warning. {each}") for each in now.summary["warnings"]),
        _layout.table(pe.report.headlines(runs)),
        html.P(" ".join([*_about(now, pinned), of_pinned]), className="muted"),
    ]


def connect_labels(app: Dash, _: Runner) -> None:
    """A slider's label has its value, and is its name for a screen reader too."""
    for name, words in _layout.SLIDERS.items():
        app.clientside_callback(
            f"""(dragged, value) => {{
                const [{{ prop_id }} = {{}}] = dash_clientside.callback_context.triggered;
                const now = prop_id?.endsWith("drag_value") ? dragged ?? value : value;
                const words = {json.dumps(words)}.replace("{{}}", now);
                document.querySelector("#{name} [role=slider]")?.setAttribute("aria-label", words);
                return words;
            }}""",
            Output(f"{name}-label", "children"),
            Input(name, "drag_value"),
            Input(name, "value"),
        )


def connect_result(app: Dash, runner: Runner) -> None:
    asked = [*(Input(name, "value") for name in Case.model_fields), Input("pinned", "data")]
    # Dash's own `running` would end with the first run that is replaced.
    app.clientside_callback(
        f"""(answered, ...asked) =>
            JSON.stringify(answered) === JSON.stringify(asked) ? "" : {json.dumps(_RUNNING)}""",
        Output("status", "children"),
        [Input("answered", "data"), *asked],
    )

    @app.callback(
        [Output(name, "children") for name in ("figures", "charts", "notes")],
        Output("shown", "data"),
        asked,
        State("tab", "data"),
    )
    @_told_in("run")
    def show(*given: Any) -> Any:
        *values, pinned_values, tab = given
        set_props("answered", {"data": [*values, pinned_values]})
        named = dict(zip(Case.model_fields, values, strict=True))
        case = checked_case(named | {name: bool(named[name]) for name in _layout.SWITCHES})
        now = runner.result(case, str(tab))
        pinned, of_pinned = _pinned(runner, pinned_values, case, str(tab))
        set_props("file-fault", {"children": None})
        notes = [each for each in now.summary["notes"] if each not in now.summary["warnings"]]
        if runner.sources.get(case.source).scenario.fleet.vehicles > MOST_VEHICLES:
            notes.insert(
                0, f"The app simulates a sample of {now.scenario.fleet.vehicles:,} vehicles."
            )
        charts = [_layout.chart(each) for each in _charts.charts(case, now, pinned)]
        return _figures(now, pinned, of_pinned), charts, _layout.notes(notes), case.model_dump()

    @app.callback(
        Output("pinned", "data"),
        Input("pin", "n_clicks"),
        Input("unpin", "n_clicks"),
        State("shown", "data"),
        prevent_initial_call=True,
    )
    def pin(_: Any, __: Any, shown: Any) -> Any:
        return shown if ctx.triggered_id == "pin" else None

    @app.callback(
        Output("file", "data"),
        Input("download", "n_clicks"),
        State("shown", "data"),
        prevent_initial_call=True,
    )
    @_told_in("save")
    def download(_: Any, shown: Any) -> Any:
        return {"content": runner.scenario_file(_ran(shown)), "filename": "scenario.toml"}


def _ran(shown: Any) -> Case:
    if not shown:
        raise pe.InputError("No case has run yet.")
    return checked_case(shown)


def connect_sources(app: Dash, runner: Runner) -> None:
    @app.callback(
        [Output(name, "value") for name in _SET_BY_SCENARIO],
        Output("weather", "options"),
        Input("source", "value"),
        prevent_initial_call=True,
    )
    @_told_in("file")
    def choose(name: Any) -> Any:
        set_props("avalanche", {"children": None})
        values = _layout.control_values(case_as_given(name, runner.sources.get(name).scenario))
        return *(values[n] for n in _SET_BY_SCENARIO), _layout.options(
            runner.sources.weathers(name)
        )

    @app.callback(
        Output("source", "options"),
        Output("source", "value"),
        Output("saved", "children"),
        Input("upload", "contents"),
        State("upload", "filename"),
        prevent_initial_call=True,
    )
    @_told_in("file")
    def upload(contents: list[str] | None, names: list[str]) -> Any:
        if not contents:
            raise PreventUpdate
        set_props("upload", {"contents": None})  # So that the same file can be opened again.
        files = (base64.b64decode(each.partition(",")[2]) for each in contents)
        opened = runner.sources.open_upload(dict(zip(names, files, strict=True)), runner.new_page)
        if opened.source:
            return _layout.source_options(runner.sources), opened.source, no_update
        return no_update, no_update, _layout.saved_results(opened.page)


def connect_days(app: Dash, runner: Runner) -> None:
    @app.callback(
        Output("day", "children"),
        Output("stepped", "data"),
        Input("next", "n_clicks"),
        Input("back", "n_clicks"),
        Input("shown", "data"),
        State("stepped", "data"),
        prevent_initial_call=True,
    )
    @_told_in("day")
    def step(_: Any, __: Any, shown: Any, stepped: Any) -> Any:
        is_same_case = stepped and stepped["case"] == shown
        if ctx.triggered_id == "shown":
            if is_same_case or not stepped:
                raise PreventUpdate
            set_props("why", {"children": None})
            return None, None
        case = _ran(shown)
        number = first = 7 * (case.first_week - 1)
        if is_same_case:
            number = max(int(stepped["day"]) + (1 if ctx.triggered_id == "next" else -1), first)
        day = runner.day(case, number)
        date = day.result.hourly.index[-1].tz_convert(day.result.scenario.series.timezone)
        title = f"{date:%A} {date.day} {date:%B %Y}" + ", the last day" * (
            day.number == day.days - 1
        )
        set_props("why", {"children": None})
        return [
            html.H3(title, role="status"),
            _layout.chart(_charts.day_chart(day.result, day.hours)),
            _layout.vehicle_buttons(day.vehicles),
        ], {"case": shown, "day": day.number}

    @app.callback(
        Output("why", "children"),
        Input({"vehicle": ALL}, "n_clicks"),
        State("stepped", "data"),
        prevent_initial_call=True,
        running=[(Output("day", "className"), "waiting", "")],
    )
    @_told_in("why")
    def explain(clicks: list[int | None], stepped: Any) -> Any:
        if not (any(clicks) and stepped):  # New buttons count as a change too.
            raise PreventUpdate
        vehicle = ctx.triggered_id["vehicle"]
        page = runner.explanation_page(checked_case(stepped["case"]), vehicle, stepped["day"])
        return _layout.framed(page, f"Why vehicle {vehicle} charged when it did")

    # What has been asked for may appear outside the window.
    for name in ("why", "saved"):
        frame = f"document.querySelector('#{name} iframe')"
        app.clientside_callback(
            f"_ => void setTimeout(() => ({frame}?.scrollIntoView(), {frame}?.focus()), 100)",
            Input(name, "children"),
            prevent_initial_call=True,
        )
