"""Rows, columns and words that look like a total, a second table or an end, and those that are."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe
from powerace_ev.site._building_load import measured_nights
from powerace_ev.site._settings import BuildingSettings

BERLIN = "Europe/Berlin"
HOURS = pd.date_range("2024-07-12", periods=72, freq="h", tz=BERLIN)
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


@pytest.fixture
def write(tmp_path):
    def write(header, rows):
        (tmp_path / "file.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
        return tmp_path / "file.csv"

    return write


def lines(row, times=HOURS):
    """A row for each time, whose value is 100 more than its number."""
    return [
        row.format(
            t=t, end=t + HOUR, last=t + HOUR * 0.9999, u=t.tz_convert("UTC"), later=t + 5 * DAY,
            v=100 + n, he=t.hour + 1,
        )
        for n, t in enumerate(times)
    ]  # fmt: skip


def assert_counts_up(series, times=HOURS):
    assert series.index[0] == times[0]
    assert series.iloc[:, 0].tolist() == list(range(100, 100 + len(times)))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("DAY,METER_NO,REVISION_DATE,START,Load", "{t:%F},7,{later:%F %R},{t:%R},{v}"),
        ("Published,Version,time_utc,Load", "2024-09-01 10:00,1,{u:%F %R},{v}"),
        ("Site ID,Installed,Floors,Time,Load", "4711,2019-05-20,3,{t:%F %R},{v}"),
        ("Date,Hour,UTC time at end of hour,Load", "{t:%F},{he},{end:%F %R%z},{v}"),
        ("created_at,Load", "{t:%F %R},{v}"),
        ("Region,Time,Load", "Total,{t:%F %R},{v}"),
        ("Site,Time,Load", "Site,{t:%F %R},{v}"),
        ("Time,Tariff zone,Load", "{t:%F %R},T{t.day},{v}"),
        ("Time (converted to UTC),Load", "{u:%F %R},{v}"),
        ("Interval end (from meter),Load", "{end:%F %R},{v}"),
        ("INTERVALENDING,Load", "{end:%F %R},{v}"),
        ("Time,Load", "{last:%F %T},{v}"),
        ("Time,Load", "{last:%F %R},{v}"),
        ("Time,Load", "{t:%F %R} to {end:%F %R},{v}"),
        ("Time,Load,Offset (MW)", "{t:%F %R},{v},+1"),
        ("Time,Load,UTC offset", "{t:%F %R},{v},+0100"),
        ("Measured to (UTC),Load", "{end:%F %R%z},{v}"),
        ("# All times in local time (UTC+1/UTC+2)\nTime,Load", "{t:%F %R},{v}"),
        ("time_utc,Load,timezone", "{u:%F %R},{v},Asia/Tokyo"),
        ("All times in UTC\nTime,Load", "{u:%F %R},{v}"),
        ("Date,Interval length,Hour Ending,Load", "{t:%F},60,{he:02}00,{v}"),
        ("Time,Price (DKK/MWh),Price (EUR/MWh)", "{t:%F %R},7,{v}"),
    ],
)
def test_one_plain_series(write, header, row):
    assert_counts_up(pe.import_series(write(header, lines(row)), timezone=BERLIN))


def test_a_column_of_periods_can_be_named(write):
    path = write("Data,Godz.,Load", lines("{t:%F},{he},{v}"))
    assert_counts_up(pe.import_series(path, timezone=BERLIN, columns={"time": "Godz."}))


AUTUMN = pd.date_range("2024-10-26", periods=73, freq="h", tz=BERLIN)


@pytest.mark.parametrize(
    ("header", "row", "first", "second"),
    [
        ("Date,Hour,Load", "{t:%F},{he},{v}", ",3,", ",25,"),
        ("Date,Hr_End,Load", "{t:%F},{he},{v}", ",3,", ",3X,"),
        ("Zeit von,Load", "{t:%F %R},{v}", " 02:", " 2B:"),
        ("Start,End,UTC offset,Load", "{t:%F %R},{end:%F %R},{t:%z},{v}", "", ""),
    ],
)
def test_marks_of_the_repeated_hour(write, header, row, first, second):
    rows = lines(row, AUTUMN)
    rows[27] = rows[27].replace(first, second)
    assert_counts_up(pe.import_series(write(header, rows), timezone=BERLIN), AUTUMN)


@pytest.mark.parametrize(("last_day", "hours"), [(96, 120), (24, 102)])
def test_periods_that_go_from_hours_to_quarter_hours(write, last_day, hours):
    counts = {12: 24, 13: 24, 14: 96, 15: 96, 16: last_day}
    rows = [
        f"2024-07-{day},{period + 1},{10 if day < 14 else 2.5}"
        for day, count in counts.items()
        for period in range(count)
    ]
    series = pe.import_series(write("Date,Period,Load (MWh)", rows), timezone=BERLIN)
    assert series["load_mw"].tolist() == [10] * hours


def test_joined_files_need_the_same_header(write):
    rows = lines("{t:%F %R},{v}")
    same = write("Time,Load\n,MW", [*rows[:9], "\ufeffTime,Load\n,MW", *rows[9:]])
    assert_counts_up(pe.import_series(same, timezone=BERLIN))
    with pytest.raises(pe.InputError, match=r"line 11: another table.*Load \(GW\)"):
        pe.import_series(write("Time,Load (MW)", [*rows[:9], "Time,Load (GW)", *rows[9:]]))


def test_the_sun_at_night_is_no_filler(write):
    times = pd.date_range("2024-03-30", periods=72, freq="h")
    path = write("time,solar_mw", [f"{t},{50 * (8 < t.hour < 17)}" for t in times])
    with pytest.raises(pe.InputError, match=r"02:00:00' does not exist.*Etc/GMT-1"):
        pe.import_series(path, timezone=BERLIN)
    series = pe.import_series(path, timezone=BERLIN, filters="time!=2024-03-31 02:00:00")
    assert len(series) == 71


def test_one_price_zone_follows_the_other(write):
    rows = lines("{u:%F %R},DE-LU,{v}")
    rows[:30] = [row.replace("DE-LU", "DE-AT-LU") for row in rows[:30]]
    path = write("time_utc,Bidding zone,Price", rows)
    assert_counts_up(pe.import_series(path, area="DE"))
    assert len(pe.import_series(path, area="DE-LU")) == 42


def test_a_column_of_offsets_holds_unless_a_zone_is_given(write):
    path = write("Time,Load,utc_offset", lines("{u:%F %R},{v},0"))
    assert_counts_up(pe.import_series(path))
    notes = pe.import_series(path, timezone=BERLIN).attrs["notes"]
    assert "'utc_offset' is not used" in " ".join(notes)


def test_half_a_day_of_quarter_hours_is_no_day_of_half_hours(write):
    counts = {12: 24, 13: 24, 14: 48}
    rows = [f"2024-07-{day},{p + 1},5" for day, count in counts.items() for p in range(count)]
    with pytest.raises(pe.InputError, match="two whole days of each length"):
        pe.import_series(write("Date,Period,Load", rows), timezone=BERLIN)


def test_a_bare_midnight_with_a_usual_value_is_kept(write):
    rows = lines("{t:%F %R},{v}")
    rows[24] = rows[24].replace(" 00:00", "")
    assert_counts_up(pe.import_series(write("Time,Load", rows), timezone=BERLIN))


def test_what_stands_beside_a_list_in_json(write):
    records = [{"time": str(t), "price": 10 + n / 10} for n, t in enumerate(HOURS)]
    series = pe.import_series(write(json.dumps({"unit": "ct/kWh", "v": 2, "data": records}), []))
    assert series["price_eur_per_mwh"].tolist() == list(range(100, 172))
    assert "not 'v: 2'" in " ".join(series.attrs["notes"])
    with pytest.raises(pe.InputError, match="several lists, 'forecast', 'actual'"):
        pe.import_series(write(json.dumps({"forecast": records, "actual": records[:9]}), []))


def test_end_stamps_are_set_only_for_the_files_that_leave_them_open(write, tmp_path):
    load = write("From,To,Load", lines("{t:%F %R},{end:%F %R},{v}")).rename(tmp_path / "load.csv")
    prices = write("Time,Price", lines("{end:%F %R},{v}"))
    series = pe.import_series([load, prices], stamps="end", timezone=BERLIN)
    assert_counts_up(series)
    assert series["price_eur_per_mwh"].tolist() == series["load_mw"].tolist()


def meter(path, **options):
    notes = []
    return *measured_nights(BuildingSettings(load=str(path), **options), notes), " ".join(notes)


@pytest.mark.parametrize(
    ("header", "row", "extra", "options"),
    [
        ("Zeit;kWh", "{t:%d.%m.%Y %R};{v}", "15.07.2024;9000", {}),
        ("Zeit;kWh", "{t:%d.%m.%Y %R};{v}", "13.07.2024;9000", {}),
        ("Zeit;kWh", "{t:%F %R};{v}", f";{sum(range(100, 172))}", {}),
        ("Zeit;kWh", "{t:%F %R};{v},0", "Mittelwert;1.500,00", {}),
        ("Zeit;Typ;kWh", "{t:%F %R};;{v}", "2024-07-14 23:59;Summe;9000", {}),
        ("Start;Duration;kWh", "{t:%F %R};3600;{v}", "2024-07-15 00:00;86400;9000", {}),
        ("Zeit;Anlage;kWh", "{t:%F %R};Solarsiedlung Feeder 3;{v}", "", {}),
        (
            "Zeit;Zähler;OBIS;kWh",
            "{t:%F %R};A;1.8.0;{v}",
            "2024-07-15 00:00;A;2.8.0;900",
            {"filters": ("Zähler=A",)},
        ),
    ],
)
def test_only_the_load_sets_a_meters_peak(write, header, row, extra, options):
    rows = lines(row, HOURS[::-1])[::-1]  # An energy that only rises would be a reading.
    nights, peak_kw, _ = meter(write(header, [*rows, extra]), **options)
    assert (peak_kw, len(nights)) == (171, 2)


@pytest.mark.parametrize("unit", ["K Wh", "kW h", "kW·h", "kW-hr", "KWH"])
def test_spellings_of_a_kilowatt_hour(write, unit):
    times = pd.date_range("2024-07-12", periods=200, freq="15min")
    assert meter(write(f"Time,Use ({unit})", [f"{t},2" for t in times]))[1] == 8


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("Time,Meter,kW", lines("{t:%F %R},A,{v}") + lines("{t:%F %R},B,{v}"), "Meter=A"),
        ("Time,Kanal,kW", lines("{t:%F %R},1,{v}") + lines("{t:%F %R},2,5"), "Kanal=1"),
        ("Time,Value,Unit", [*lines("{t:%F %R},{v},kW"), "2024-07-15 00:00,1,Wh"], "several units"),
        ("Time,Type,kW", lines("{t:%F %R},Generation,{v}"), "no rows of load"),
        ("Zeit,Preis (ct/kWh)", lines("{t:%F %R},{v}"), "--load-column"),
        ("Time (CET),kW", ["2024-03-31 02:00,0", "2024-03-31 02:15,0"], "no usable row"),
    ],
)
def test_meters_that_are_refused(write, header, rows, message):
    with pytest.raises(pe.InputError, match=message):
        meter(write(header, rows), load_unit="kW")


def test_the_interval_that_ends_as_the_clocks_go_back(write):
    edges = pd.date_range("2024-10-26", periods=200, freq="15min", tz=BERLIN)
    rows = [f"{end},{start.hour}" for start, end in pairwise(edges)]
    night = meter(write("End,kW", rows))[0][0]
    np.testing.assert_array_equal(night[::15], np.arange(18, 30).repeat(4) % 24)


def test_a_time_zone_that_a_meter_has_no_use_for_is_named(write):
    notes = meter(write("Time,kW", lines("{t:%F %R},{v}")), timezone=BERLIN)[2]
    assert "--timezone is not used" in notes


def test_a_rare_peak_is_no_total(write):
    rows = [f"{t:%F %R},{30 if n == 40 else 1},{60 * (n == 40)}" for n, t in enumerate(HOURS)]
    path = write("Zeit,Durchschnittsleistung (kW),Sunshine duration", rows)
    assert meter(path)[1] == 30
