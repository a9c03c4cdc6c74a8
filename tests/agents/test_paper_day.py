"""The paper's vehicles have a shorter day of their own, which must give the general one's bits."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings

import powerace_ev as pe
from powerace_ev.agents._internals import internals
from powerace_ev.devices._kind import Kind
from powerace_ev.devices._vehicles._paper_day import run_paper_vehicles
from powerace_ev.devices._vehicles._vehicles import Vehicles
from tests.depth import examples
from tests.mixes import TABLES, scenarios

SMALL = {"days": 4, "fleet.vehicles": 300}
PAPER = {
    "control.strategy": "price",
    "control.v2g": False,
    "control.participation": 1.0,
    "control.min_saving_ct_per_kwh": 0.0,
    "control.places": {},
    "driving.plug_in.by_choice": False,
    "grid.dimming_threshold": "off",
    "grid.load_by_place": False,
}


def assert_both_days_agree(keys, **classes):
    """Return whether the short day was used."""
    chosen, day_for = [], Vehicles.day_for

    def noted(kind, own):
        chosen.append(day_for(kind, own))
        return chosen[-1]

    models = []
    for choose in (noted, Kind.day_for):
        with mock.patch.object(Vehicles, "day_for", choose):
            models.append(pe.Model(overrides=keys, **classes))
            models[-1].run_model()
    short, general = (model.result() for model in models)
    for table in TABLES:
        frames = getattr(short, table), getattr(general, table)
        pd.testing.assert_frame_equal(*frames, check_exact=True)
    np.testing.assert_array_equal(*(internals(model).engine.vehicles.rows for model in models))
    return run_paper_vehicles in chosen


@settings(max_examples=examples(40))
@given(scenarios)
def test_on_any_mix_of_the_other_settings(keys):
    assume(assert_both_days_agree(keys | PAPER))  # Some fees need houses.


@pytest.mark.parametrize("start", ["2019-03-29", "2019-10-25"])
@pytest.mark.parametrize("night", ["22:00", "02:30"])
def test_when_the_clock_skips_or_repeats_the_nightly_plan(series_file, start, night):
    keys = {"series.source": str(series_file(start, 144)), "control.windows.nightly_time": night}
    assert assert_both_days_agree(SMALL | keys | {"driving.minutes_per_km": 10.0})


def test_on_diaries_that_pass_midnight(tmp_path):
    path = tmp_path / "trips.csv"
    path.write_text(
        "vehicle,weekday,start,end,distance_km,purpose\n"
        "1,Tue,07:00,08:00,40,work\n1,Tue,22:00,01:00,70,home\n"
        "2,Tue,23:30,00:30,30,shopping\n2,Tue,01:00,02:00,30,home\n"
    )
    assert assert_both_days_agree(SMALL | {"driving.survey.file": path})


def test_beside_devices_in_python():
    class Own(pe.Device):
        def plan(self, window):
            return super().plan(window)

    assert assert_both_days_agree(SMALL, device_class=lambda n: pe.Device if n % 7 else Own)


@pytest.mark.parametrize(
    "keys",
    [
        {"control.v2g": True},
        {"control.strategy": "departure"},
        {"control.participation": 0.5},
        {"control.min_saving_ct_per_kwh": 1.0},
        {"control.places.charge_at": "home"},
        {"control.places.plug_in_below_soc": 0.6},
        {"driving.plug_in.by_choice": True},
        {"grid.dimming_threshold": 0.3},
        {"grid.load_by_place": True},
        {"grid.fee": "capacity"},
    ],
    ids=str,
)
def test_other_vehicles_have_the_general_day(keys):
    assert not assert_both_days_agree(SMALL | keys)
