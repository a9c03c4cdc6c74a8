"""A vehicle draws only those of its coming days that a plan of today can reach."""

import pytest

import powerace_ev as pe
from powerace_ev.agents._internals import internals
from powerace_ev.devices._vehicles._known_trips import list_known_trips
from powerace_ev.mobility._draws import draw_trips


@pytest.mark.parametrize("hours", [24, 47, 48])
def test_no_trip_within_reach_is_left_out(hours):
    keys = {"control.strategy": "look-ahead", "control.horizon_hours": hours}
    slow = {"driving.minutes_per_km": 10.0}  # So that many trips wait until after midnight.
    engine = internals(pe.Model(overrides=keys | slow | {"fleet.vehicles": 600})).engine
    day = engine.calendar.today
    work = engine.groups.stock_workspace(day)
    fleet, page, shortened = work.days.first_arguments[-1], work.page, []
    for v in range(600):
        count, known = draw_trips(fleet.driving, day.travel, v, 0, fleet.trips), []
        for page.is_dimmed[0] in (False, True):  # Dimming lets a plan reach the horizon.
            list_known_trips(True, fleet, day, page, v, count)
            starts = fleet.ahead.legs["start"]
            known.append(starts[: (starts == 2**30).argmax()].tolist())
        last_plan = max([96, *fleet.trips["start"][:count]]) - 1
        assert known[0] == known[1][: len(known[0])]
        assert all(start >= last_plan + 4 * hours for start in known[1][len(known[0]) :])
        shortened.append(known[0] != known[1])
    assert any(shortened)
