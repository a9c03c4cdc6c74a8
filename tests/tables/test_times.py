import numpy as np
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev._tables._stated_zones import stated_offset_s

BERLIN = "Europe/Berlin"


def shown(times):
    return times.strftime("%Y-%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14T13:00:00Z",
        "2024-03-14T13:00:00.000+00:00",
        "2024-03-14T14:00+01:00",
        "2024-03-14 07:30:00-0530",
        "2024-03-14 14:00",
        "2024-03-14_14:00:00",
        "2024/03/14 13:00:00+00",
        "0024-03-14 14:00:00",
        "20240314T130000Z",
        "202403141400",
        "14.03.2024 14:00",
        "14.3.24, 14:00 Uhr",
        "14/03/2024 14:00:00",
        "14-03-2024 14:00",
        "3/14/2024 2:00 PM",
        "3/14/24 2:00\u202fp.m.",
        "Mar 14, 2024 2:00 PM",
        "March 14th, 2024 at 2 pm",
        "14-Mar-24 14:00",
        "14. März 2024 14:00",
        "Thu, 14 Mar 2024 13:00:00 GMT",
        "2024-03-14 15:00 UTC+2",
        "2024-03-14 14:00 CET",
        "14.03.2024 14:00 - 14.03.2024 15:00",
        "14.03.2024 14:00 - 14.03.2024 15:00 (CET)",
        "14.03.2024 13:00 - 14.03.2024 14:00 (UTC)",
        "Thu Mar 14 2024 14:00:00 GMT+0100 (heure normale d\u2019Europe centrale)",
        "Thu Mar 14 14:00:00 CET 2024",
        "2024-03-14T14:00+01:00[Europe/Berlin]",
        "3/14/2024 6 a.m. PDT",
        "2024-03-14 15:00 EET",
        "2024031414",
        "45365,5833333333",
        "1710421200",
        "1710421200000",
    ],
)
def test_spellings(column, cell):
    times = column(cell, "").times("x", BERLIN)
    assert times[0] == pd.Timestamp("2024-03-14 13:00Z")
    assert times[1] is pd.NaT


def test_midnight_and_noon(column):
    table = column("1/13/2024 12:00 AM", "1/13/2024 12:00 PM", "1/13/2024 24:00", "1/15/2024")
    assert shown(table.times("x", "UTC")) == [
        "2024-01-13 00:00",
        "2024-01-13 12:00",
        "2024-01-14 00:00",
        "2024-01-15 00:00",
    ]


def test_day_or_month_first(column, read):
    with pytest.raises(InputError, match=r"line 3.*'01/02/2024'.*Set --date-order"):
        column("01/01/2024", "01/02/2024").times("x", "UTC", lenient=True)
    for table, month in [
        (column("01/02/2024", date_order="day-first"), 2),
        (column("01/02/2024", date_order="month-first"), 1),
        (column("01/02/2024", "13/02/2024"), 2),
        (column("01/02/2024", "01/13/2024"), 1),
        (column("01.02.2024"), 2),
        (read("x,end\n01/02/2024,01/13/2024\n"), 1),
    ]:
        assert table.times("x", "UTC")[0].month == month


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/01/2024", "01/14/2024"], "line 3.*is month-first, but.*line 2"),
        (["24-03-14"], "may begin or end with the year"),
        (["2024-12-01 10:00", "13/01/2024 10:00"], "line 2.*swapped"),
        (["2024-01-01", "2023-02-29"], "line 3.*not a date"),
        (["2024-01-01", "soon"], "line 3.*not a date"),
        (["2024-01-01 25:00"], "not a date"),
        (["2024-01-01 13:00 PM"], "not a date"),
        (["2024-01-01 10:00 XYZ"], "not a date"),
        (["2024-01-01 10:00 (Pacific Time)"], "not a date"),
        (["9999-12-31"], "not a date"),
        (["1 Foo 2024"], "not a date"),
        (["17"], "not a date"),
        (["2024-03-31 02:30"], "does not exist in Europe/Berlin"),
    ],
)
def test_refused(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells).times("x", BERLIN)


def test_option_that_contradicts_the_cells(column):
    with pytest.raises(InputError, match="not a month-first date"):
        column("13/01/2024", date_order="month-first").times("x", "UTC")


def test_zone_must_be_known(column):
    with pytest.raises(InputError, match="'Berlin' is not a time zone"):
        column("2024-01-01 00:00").times("x", "Berlin")
    assert column("2024-01-01 00:00 CET").times("x", "UTC")[0].hour == 23


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("spelling", ["%d.%m.%Y %H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M %Z"])
def test_local_series_through_the_clock_changes(column, step, direction, spelling):
    days = ["2023-10-29", "2024-03-31", "2024-10-27"]
    nights = [pd.date_range(day, periods=20, freq=step, tz=BERLIN) for day in days]
    local = nights[0].append(nights[1:])[::direction]
    assert (column(*local.strftime(spelling)).times("x", BERLIN) == local).all()


def test_lenient_times(column):
    table = column("2024-03-31 02:30", "2024-10-27 02:10", "soon", "2024-07-01 12:00")
    assert table.times("x", BERLIN, lenient=True).isna().tolist() == [True, False, True, False]


def test_clock_times(column):
    table = column("7:05", "07:05:30", "12:30 AM", "7 PM", "24:00", "1899-12-30 01:00:00")
    assert table.clock_seconds("x").tolist() == [25500, 25530, 1800, 68400, 86400, 3600]
    assert column("5", "0645", "1630.0").clock_seconds("x", bare="hhmm").tolist() == [
        300,
        24300,
        59400,
    ]
    assert column("60", "1:00").clock_seconds("x", bare="seconds").tolist() == [60, 3600]


@pytest.mark.parametrize(
    ("cell", "bare"),
    [("24:01", None), ("7:60", None), ("7", None), ("675", "hhmm"), ("-9", "hhmm")],
)
def test_no_clock_time(column, cell, bare):
    with pytest.raises(InputError, match=r"line 2.*not a time of day"):
        column(cell).clock_seconds("x", bare=bare)
    assert np.isnan(column(cell).clock_seconds("x", bare=bare, lenient=True)).all()


def test_durations(column):
    table = column("126:05:01", "0:30", "2 days, 1:00:00", "-0:10:00", "-1 days +23:00:00", "1,5")
    seconds = [453901, 1800, 176400, -600, -3600, 5400]
    assert table.duration_seconds("x", bare="hours").tolist() == seconds
    with pytest.raises(InputError, match=r"line 7.*not a duration"):
        table.duration_seconds("x")


def test_french_times_and_spelt_durations(column):
    assert column("31/01/2024 à 14h30").times("x", "UTC")[0].strftime("%d %H:%M") == "31 14:30"
    table = column("1h30", "1 Std. 5 Min.", "2d 3h", "45 s")
    assert table.duration_seconds("x").tolist() == [5400, 3900, 183600, 45]
    assert np.isnan(column("5 kWh", "h", "").duration_seconds("x", lenient=True)).all()


@pytest.mark.parametrize(
    ("header", "hours"),
    [("Start (Etc/GMT-1)", 1), ("start_utc_plus_2", 2), ("t (UTC+5.5)", 5.5), ("GMT-3.30", -3.5)],
)
def test_an_offset_in_a_header(header, hours):
    assert stated_offset_s(header) == hours * 3600
