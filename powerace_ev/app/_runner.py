"""The app's work, one piece at a time. It keeps only the last few results and pages."""

import gc
import secrets
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import powerace_ev as pe
from powerace_ev.app._cases import Case, scenario_of
from powerace_ev.app._sources import Sources, without_folder

_KEPT = 4
_FIRST = "first"
_MOST_TABS = 100
_VEHICLES_SHOWN = 24


class Replaced(Exception):
    """A later move in the same tab has made this run needless."""


class VehicleDay(NamedTuple):
    number: int
    kind: str
    distance_km: float
    charged_kwh: float
    soc: float  # At the end of the day.


class SteppedDay(NamedTuple):
    number: int
    days: int
    result: pe.Result  # Up to its end.
    hours: int
    vehicles: list[VehicleDay]


def _keep(kept: "OrderedDict[Any, Any]", key: Any, value: Any, most: int = _KEPT) -> None:
    kept[key] = value
    kept.move_to_end(key)
    while len(kept) > most:
        kept.popitem(last=False)


class Runner:
    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self._busy, self._noting = threading.RLock(), threading.Lock()
        self._latest: OrderedDict[str, Case] = OrderedDict()  # By tab.
        self._results: OrderedDict[Case, pe.Result] = OrderedDict()
        self._pages: OrderedDict[str, str] = OrderedDict()
        self._first_page = ""  # Of the results that the app was started on.
        self._stepped: tuple[Case, pe.Model] | None = None

    @contextmanager
    def _working(self, case: Case) -> Iterator[None]:
        with self._busy:
            folder = self.sources.get(case.source).folder
            try:
                yield
            except pe.InputError as error:
                raise pe.InputError(without_folder(str(error), folder)) from None
            finally:
                gc.collect()  # A model and its agents refer to each other.

    def _model(self, case: Case) -> pe.Model:
        if case.weather not in self.sources.weathers(case.source):
            raise pe.InputError("Choose one of the weather years in the list.")
        return pe.Model(scenario_of(case, self.sources.get(case.source).scenario), threads=1)

    def result(self, case: Case, tab: str | None = None, beside: Case | None = None) -> pe.Result:
        """Raises Replaced if this `tab` moves on to another case before this one is done.

        A pinned case is needed for as long as the one that it stands `beside`.
        """
        if tab and not beside:
            with self._noting:
                _keep(self._latest, tab, case, _MOST_TABS)
        with self._busy:
            if case in self._results:
                result = self._results[case]
            else:
                with self._working(case):
                    result = self._run(case, tab, beside or case)
            _keep(self._results, case, result)
            return result

    def _run(self, case: Case, tab: str | None, asked: Case) -> pe.Result:
        model = None
        while model is None or model.running:
            if tab and self._latest.get(tab, asked) != asked:
                raise Replaced
            if model is None:
                model = self._model(case)
            else:
                model.step()
        return model.result()

    def scenario_file(self, case: Case) -> str:
        """As a run saves it. It looks for uploaded files beside itself."""
        with tempfile.TemporaryDirectory() as out:
            self.result(case).save(out)
            text = Path(out, "scenario.toml").read_text("utf-8")
        return without_folder(text, self.sources.get(case.source).folder)

    def day(self, case: Case, number: int) -> SteppedDay:
        """Step the Mesa model to the end of this day, or of its last."""
        with self._working(case):
            stepped, self._stepped = self._stepped, None
            goes_on = stepped and stepped[0] == case and stepped[1].day <= number
            model = stepped[1] if stepped and goes_on and stepped[1].running else self._model(case)
            number, count = min(number, model.days - 1), model.settings.fleet.vehicles
            while model.day < number:
                model.step()
            spread = np.linspace(0, count - 1, min(count, _VEHICLES_SHOWN)).astype(int).tolist()
            agents = [model.vehicle(each) for each in spread]
            before = [(agent.distance_km, agent.charged_kwh) for agent in agents]
            model.step()
            vehicles = [
                VehicleDay(
                    a.number, a.vehicle_type.name, a.distance_km - km, a.charged_kwh - kwh, a.soc
                )
                for a, (km, kwh) in zip(agents, before, strict=True)
            ]
            self._stepped = case, model
            return SteppedDay(number, model.days, model.result(), len(model.fleet_gw), vehicles)

    def explanation_page(self, case: Case, vehicle: int, day: int) -> str:
        with self._working(case):
            return self.new_page(pe.explain(self.result(case), vehicle, day, progress=False))

    def new_page(self, shown: Any) -> str:
        """Return the name under which `page` has it."""
        with self._busy:  # Matplotlib's settings are shared by all threads.
            name = secrets.token_hex(8)
            _keep(self._pages, name, pe.report.html_page(shown))
            return name

    def first_page(self, shown: Any) -> str:
        """As `new_page`, but it is kept for good."""
        self._first_page = pe.report.html_page(shown)
        return _FIRST

    def page(self, name: str) -> str | None:
        return self._first_page if name == _FIRST else self._pages.get(name)
