"""Invented files in the shapes of real exports, each with the value that it has to give."""

import json
from pathlib import Path

import pandas as pd
import pytest

import powerace_ev as pe

FILES = Path(__file__).parent / "portal_files"
CHICAGO, PARIS = {"timezone": "America/Chicago"}, {"timezone": "Europe/Paris"}
US = CHICAGO | {"date_order": "month-first"}
FUSE_KW = 63 * 3 * 0.23


def notes(series):
    return " ".join(series.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "options", "first", "hours", "total", "note"),
    [
        ("hour-ending-series.csv", CHICAGO, "2031-01-20 06:00", 24, 54_000, "as the end of"),
        (
            "settlement-period.csv",
            {"timezone": "Europe/London", "columns": {"load_mw": "ND"}},
            "2031-01-20 00:00",
            4,
            81_800,
            "a day and its period",
        ),
        (
            "am-pm-and-us-zone-stamps.csv",
            {"timezone": "America/Los_Angeles"},
            "2031-06-20 07:00",
            6,
            8100,
            "as the end of",
        ),
        ("hour-ending-clock-change.csv", US, "2031-03-09 06:00", 6, 8500, "as the end of"),
        ("hour-ending-dst-suffix.csv", US, "2031-11-02 05:00", 6, 7500, "as the end of"),
        ("footer-line.csv", PARIS, "2031-01-19 23:00", 6, 301_500, "Le fournisseur"),
        ("unsorted-iso-rows.csv", PARIS, "2031-01-19 23:00", 6, 301_500, "are sorted"),
        ("filler-rows-in-skipped-hour.csv", PARIS, "2031-03-29 23:00", 5, 240_000, "a filler"),
        ("double-space-in-interval.csv", PARIS, "2031-01-19 23:00", 6, 315, "as the start of"),
        ("energy-charts-v2.json", {}, "2025-09-30 22:00", 24, 1_200_000, "own UTC offsets"),
        (
            "region-named-like-a-zone.csv",
            CHICAGO | {"columns": {"load_mw": "TOTAL"}},
            "2031-01-20 06:00",
            6,
            6046.5,
            "not used: 'EAST', 'WEST'",
        ),
        ("area-ignored.csv", {"area": "dk2"}, "2031-01-20 00:00", 6, 9150, "clock of UTC"),
    ],
)
def test_series(name, options, first, hours, total, note):
    series = pe.import_series(FILES / name, **options)
    assert (series.index[0], len(series)) == (pd.Timestamp(first, tz="UTC"), hours)
    assert series.iloc[:, 0].sum() == total
    assert series.iloc[:, 0].is_monotonic_increasing or "filler" in name
    assert note in notes(series)


def test_another_area_is_refused(cli):
    done = cli("series", "import", FILES / "area-ignored.csv", "--area", "DK1")
    assert done.code == 2
    assert "no single area 'DK1'. Set --area to one of: DK2" in done.err


def test_capacities_in_a_row_for_each_year(tmp_path):
    (tmp_path / "made.csv").write_text(
        "time_utc,solar_mw,wind_onshore_mw,wind_offshore_mw\n"
        "2026-06-01 10:00,25000,34000,970\n2026-06-01 11:00,50000,17000,4850\n"
    )
    series = pe.import_series([tmp_path / "made.csv", FILES / "entsoe-capacity-long.csv"])
    factors = series[["solar_cf", "wind_onshore_cf", "wind_offshore_cf"]]
    assert factors.to_numpy().tolist() == [[0.25, 0.5, 0.1], [0.5, 0.25, 0.5]]


@pytest.mark.parametrize(
    ("name", "options", "peak_kw", "at_20", "note"),
    [
        ("day-totals-among-intervals.csv", {}, 4, 3, "longer than an hour"),
        ("short-rows-without-values.csv", {}, 4.5, 3.5, "fewer cells"),
        ("metadata-table-above-header.csv", {}, 4.5, 3.5, "above the header"),
        ("two-tables-side-by-side.csv", {"load_unit": "kWh"}, 4.5, 3.5, "Columns 1 to 3"),
        ("import-and-export-rows.csv", {}, 4.5, 4.5, "feed-in, by '2.8.0'"),
        ("import-and-export-rows.csv", {"filters": ["Obiscode=2.8.0"]}, 0, 0, "filter"),
        ("long-column-names-cut.csv", {}, 4.5, 3.5, "Einheit kWh)', in kWh"),
        ("long-column-names-cut.csv", {"load_column": "column 2"}, 4.5, 3.5, "(Zählerstand)'"),
    ],
)
def test_meters(name, options, peak_kw, at_20, note):
    result = pe.building(fuse_a=63, load=FILES / name, cars=1, days=2, **options)
    assert result.summary["peak_kw"] == peak_kw
    free_kw = result.night.set_index("time")["least_free_kw"]
    assert free_kw["20:30"] == pytest.approx(FUSE_KW - at_20)
    assert note in " ".join(result.summary["notes"])


@pytest.mark.parametrize(("stamps", "hour"), [("auto", 21), ("end", 21), ("start", 22)])
def test_a_meter_that_stamps_the_end(cli, stamps, hour):
    load = ("--load", FILES / "end-stamps-meter.csv", "--timezone", "Europe/Vienna")
    cli("building", "--fuse-a=63", *load, "--days=2", "--stamps", stamps, "--no-report")
    night = pd.read_csv("results/building/night.csv")
    low = night[night["least_free_kw"].round(2) == 13.47]["time"]
    assert (low.iloc[0], low.iloc[-1]) == (f"{hour}:00", f"{hour}:59")


@pytest.mark.parametrize(
    ("name", "options", "kwh", "stay_h", "charging_h"),
    [
        ("weekday-and-gmt-offset-stamps.csv", {"charger_kw": 7}, 45, 3, 0),
        ("per-kwh-column-taken-for-energy.csv", {}, 62.5, 5, 10),
        ("charging-time-not-recognised.csv", {}, 60, 4, 20),
    ],
)
def test_logs(name, options, kwh, stay_h, charging_h):
    stays = pe.read_sessions(FILES / name, progress=False, **options)
    assert (len(stays), stays["energy_kwh"].sum()) == (5, kwh)
    assert (stays["departure"] - stays["arrival"] == pd.Timedelta(hours=stay_h)).all()
    assert stays["charging_h"].sum() == charging_h


def test_cars_that_charge_for_their_whole_stay_leave_no_peak_to_cut():
    stays = pe.read_sessions(FILES / "charging-time-not-recognised.csv", progress=False)
    peak_kw = pe.sessions(stays).summary["peak_kw"]
    assert peak_kw["uncontrolled"] == pytest.approx(peak_kw["field"]) == 3


NAMED = ("vehicle=PERSID", "start=STARTIME", "end=ARRTIME", "distance=CUMDIST")


@pytest.mark.parametrize(
    ("name", "options", "days", "km", "note"),
    [
        ("mid2017-passengers.csv", (), 1, 100.7, "6 rows left out: not as a car's driver"),
        ("survey-without-weekday.csv", [f"--column={c}" for c in NAMED], 3, 20, "no weekday"),
        ("logbook-without-vehicle.csv", (), 3, 20, "as one car's"),
        ("role-cannot-be-switched-off.csv", ("--column", "purpose="), 3, 20, "not used: 'purpose'"),
    ],
)
def test_surveys(cli, name, options, days, km, note):
    assert cli("flex", FILES / name, "--period=day", *options, "--no-report").code == 0
    summary = json.loads(Path("results/flex/summary.json").read_text("utf-8"))
    assert summary["vehicle_days"] == days
    assert summary["distance_km_per_day"] == pytest.approx(km)
    assert note in " ".join(summary["notes"])


def test_the_purposes_of_mid_2008():
    places = pe.read_survey(FILES / "mid2008-purposes.csv").trips["place"]
    assert places.tolist() == ["school", "school", "leisure", "home"]


@pytest.mark.parametrize("name", ["footer-line.csv", "short-rows-without-values.csv"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, name):
    lines = (FILES / name).read_bytes().splitlines(keepends=True)
    for length in range(1, 17):
        (tmp_path / name).write_bytes(b"".join(lines[:5]) + lines[5][:length])
        with pytest.raises(pe.InputError, match=r"line 6.*cut off"):
            pe.import_series(tmp_path / name, **PARIS)


def test_a_duration_that_is_not_understood_is_named(tmp_path):
    (tmp_path / "log.csv").write_text(
        "start,end,energy_kwh,Nutzzeit (min)\n2024-03-04 08:00,2024-03-04 12:00,12,240\n"
    )
    stays = pe.read_sessions(tmp_path / "log.csv", charger_kw=11, progress=False)
    assert "'Nutzzeit (min)'" in notes(stays)


def test_options_that_change_nothing_are_named():
    said = pe.building(spare_kw=10, cars=1, days=2, stamps="end", arrival="18:00").summary["notes"]
    assert "--stamps does not change the answer without --load FILE." in said
    assert "--arrival does not change the answer without --load." in said
    said = pe.flex(table_vehicles=20, priced_vehicles=5).summary["notes"]
    assert "The setting priced_vehicles is not used: it needs prices." in said


def log(tmp_path, header, row):
    stays = [f"2024-03-{day} 08:00;2024-03-{day} 18:00" for day in range(10, 20)]
    (tmp_path / "log.csv").write_text("\n".join([header, *map(row.format, stays), ""]), "utf-8")
    return pe.read_sessions(tmp_path / "log.csv", charger_kw=11, progress=False)


@pytest.mark.parametrize(
    ("name", "cell"),
    [("Charging time", "PT2H"), ("Laadtijd", "120"), ("Activation time", "08:01")],
)
def test_a_column_that_may_be_the_charging_time_is_named(tmp_path, name, cell):
    stays = log(tmp_path, f"start;end;Arbeit/kWh;{name}", f"{{}};10;{cell}")
    assert f"Not used: {name!r}" in notes(stays)
    assert set(stays["power_kw"]) == {11}


@pytest.mark.parametrize(("name", "cell"), [("Operator", "Total"), ("Garage", "Garage")])
def test_a_session_is_no_footer_and_no_header(tmp_path, name, cell):
    assert len(log(tmp_path, f"{name};start;end;kWh", f"{cell};{{}};10")) == 10


def test_a_charging_time_that_no_charger_could_keep_is_ignored(tmp_path):
    stays = log(tmp_path, "start;end;kWh;Charging time (s)", "{};10;8")
    assert set(stays["power_kw"]) == {11}
    assert "too short" in notes(stays)


def test_a_total_with_the_logs_first_and_last_time_is_no_session(tmp_path):
    rows = [f"S{day};2024-03-{day} 08:00;2024-03-{day} 18:00;10" for day in range(10, 20)]
    total = "Total;2024-03-10 08:00;2024-03-19 18:00;100"
    (tmp_path / "log.csv").write_text("\n".join(["id;start;end;kWh", *rows, total, ""]))
    stays = pe.read_sessions(tmp_path / "log.csv", charger_kw=11, progress=False)
    assert stays["energy_kwh"].sum() == 100


def test_capacities_of_another_area_are_named(tmp_path):
    (tmp_path / "made.csv").write_text(
        "time_utc,Area,solar_mw\n2026-06-01 10:00,BZN|FR,2500\n2026-06-01 11:00,BZN|FR,5000\n"
    )
    series = pe.import_series([tmp_path / "made.csv", FILES / "entsoe-capacity-long.csv"])
    assert "but the generation is that of FR" in notes(series)
