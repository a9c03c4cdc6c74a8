"""Each source's form and each rule, on files written here."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev.series._file import read_hourly_file
from powerace_ev.series.imports._import import import_series

SAMPLES = sorted((Path(__file__).parents[2] / "data").glob("invented_smard_*.csv"))
SUFFIX = "[MWh] Originalauflösungen"
NINJA = (
    "# Renewables.ninja {} (Point API) - 50.0, 8.0\n# Units: time in UTC, electricity in kW\n"
    '# {{"params": {{"lat": "50.0", "capacity": "2000", "raw": false}}}}\n'
    "time,local_time,electricity\n2024-01-01 00:00,2024-01-01 01:00,500\n"
    "2024-01-01 01:00,2024-01-01 02:00,1000\n"
)
OPSD = (
    "utc_timestamp,DE_load_actual_entsoe_transparency,DE_50hertz_load_actual_entsoe_transparency,"
    "DE_LU_price_day_ahead,FR_load_forecast_entsoe_transparency,FR_load_actual_entsoe_transparency,"
    "FR_wind_onshore_generation_actual,FR_wind_onshore_profile\n"
    "2024-01-01T00:00:00Z,50,10,30,1,60,7,0.7\n2024-01-01T01:00:00Z,51,11,31,1,61,13,1.3\n"
)


@pytest.fixture
def load(tmp_path):
    def load(*texts, **options):
        paths = [tmp_path / f"{letter}.csv" for letter in "abcd"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return import_series(paths, **options)

    return load


def plain(header, *rows, start="2024-01-01", step="h"):
    times = pd.date_range(start, periods=len(rows), freq=step)
    lines = (f"{time:%Y-%m-%dT%H:%M}Z,{row}\n" for time, row in zip(times, rows, strict=True))
    return f"time,{header}\n{''.join(lines)}"


def notes(series):
    return "\n".join(series.attrs["notes"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            f"Datum von;Datum bis;Netzlast {SUFFIX};Residuallast {SUFFIX}\n"
            "01.01.2024 01:00;01.01.2024 01:30;1.000,5;1\n01.01.2024 01:30;01.01.2024 02:00;2;1\n",
            {"load_mw": [1002.5]},
        ),
        (
            "Datum;Uhrzeit;Gesamt[MWh]\n01.01.2024;01:00;41.200\n01.01.2024;02:00;980\n",
            {"load_mw": [41200, 980]},
        ),
        (
            "Date;Time of day;Germany/Luxembourg[€/MWh];France[€/MWh];DE/AT/LU[€/MWh]\n"
            "Jan 1, 2024;1:00 AM;-;9;-5.5\nJan 1, 2024;2:00 AM;7;9;-\n",
            {"price_eur_per_mwh": [-5.5, 7]},
        ),
        (
            '"Time (EET/EEST)","Day-ahead Total Load Forecast [MW] - BZN|FI",'
            '"Actual Total Load [MW] - BZN|FI"\n"01.01.2024 02:00 - 01.01.2024 03:00","1","8"\n'
            '"01.01.2024 03:00 - 01.01.2024 04:00","1","9"\n',
            {"load_mw": [8, 9]},
        ),
        (
            "Area,MTU,Solar  - Actual Aggregated [MW],Wind Offshore  - Actual Aggregated [MW]\n"
            "BZN|PT,01.01.2024 00:00 - 01.01.2024 01:00 (WET),3,n/e\n"
            "BZN|PT,01.01.2024 01:00 - 01.01.2024 02:00 (WET),4,n/e\n",
            {"solar_mw": [3, 4]},
        ),
        (
            "MTU (UTC),Area,Production Type,Generation (MW)\n"
            + "".join(
                f"01/01/2024 0{h}:00:00 - 01/01/2024 0{h + 1}:00:00,Italy (IT),{kind},{mw + h}\n"
                for h in (0, 1)
                for kind, mw in (("Fossil Gas", 1), ("Solar", 5), ("Wind Onshore", 7))
            ),
            {"wind_onshore_mw": [7, 8], "solar_mw": [5, 6]},
        ),
        (
            "Datum (MEZ),Grenzüberschreitender Stromhandel,Last,Residuallast\n"
            ",Leistung (GW),Leistung (GW),Leistung (GW)\n"
            "2024-01-01T01:00+01:00,2,50.5,1\n2024-01-01T02:00+01:00,-1,51,1\n",
            {"load_mw": [50500, 51000], "net_export_mw": [-2000, 1000]},
        ),
        (
            "Date (GMT+1),Load\n,Power (MW)\n2024-01-01 01:00,5\n2024-01-01 02:00,6\n",
            {"load_mw": [5, 6]},
        ),
        (
            '{"unix_seconds": [1704067200, 1704070800], "price": [1.5, 2], "unit": "EUR / MWh",'
            '"production_types": [{"name": "Load", "data": [7, 8]},'
            '{"name": "Solar", "data": null}]}',
            {"load_mw": [7, 8], "price_eur_per_mwh": [1.5, 2]},
        ),
        (plain("Preis [?/MWh]", 1, 2), {"price_eur_per_mwh": [1, 2]}),
        ("sep=,\n" + NINJA.format("Solar PV"), {"solar_cf": [0.25, 0.5]}),
        (NINJA.format("Wind"), {"wind_onshore_cf": [0.25, 0.5]}),
        (
            plain("Demand [kW],PV (%),Price ct/kWh", "1500,20,3", "2500,40,4"),
            {"load_mw": [1.5, 2.5], "solar_cf": [0.2, 0.4], "price_eur_per_mwh": [30, 40]},
        ),
    ],
)
def test_sources(load, text, expected):
    series = load(text)
    assert series.index[0] == pd.Timestamp("2024-01-01 00:00Z")
    assert series.to_dict("list") == expected


def test_areas(load):
    with pytest.raises(InputError, match=r"several areas.*--area.*DE.*FR"):
        load(OPSD)
    assert load(OPSD, area="de").to_dict("list") == {
        "load_mw": [50, 51],
        "price_eur_per_mwh": [30, 31],
    }
    assert load(OPSD, area="DE_50hertz").to_dict("list") == {"load_mw": [10, 11]}
    france = load(OPSD, area="FR")
    assert france.to_dict("list") == {"load_mw": [60, 61], "wind_onshore_mw": [7, 13]}
    assert "reaches 1.30" in notes(france)


def test_clock_changes(load):
    def entsoe(day, *rows):
        lines = (f"{day} 0{h}:00 - {day} 0{h + 1}:00,{price},EUR\n" for h, price in rows)
        return f"MTU (CET/CEST),Day-ahead Price [EUR/MWh],Currency,BZN|FR\n{''.join(lines)}"

    spring = load(entsoe("31.03.2024", (1, 1), (2, ""), (3, 2)))
    assert spring["price_eur_per_mwh"].tolist() == [1, 2]
    autumn = load(entsoe("27.10.2024", (1, 1), (2, ""), (2, 5), (3, 6)))
    assert autumn["price_eur_per_mwh"].tolist() == [1, 3, 5, 6]
    with pytest.raises(InputError, match=r"line 3.*does not exist"):
        load(entsoe("31.03.2024", (1, 1), (2, 7), (3, 2)))
    with pytest.raises(InputError, match="not in euros"):
        load(entsoe("01.03.2024", (1, 1), (2, 7)).replace(",EUR\n", ",PLN\n"))


def test_wrong_offsets_are_corrected(load):
    text = plain("load_mw", 1, 2, 3, 4, 5).replace("Z", "+01:00")
    series = load(text.replace("02:00+01:00", "02:00+00:00"))
    pd.testing.assert_frame_equal(series, load(text))
    assert "1 row (line 4) has a wrong UTC offset" in notes(series)


def test_other_zones(load):
    text = plain("load_mw", 10, 20, 40).replace("Z", "")
    with pytest.raises(InputError, match="--timezone"):
        load(text)
    assert load(text, timezone="America/New_York").index[0] == pd.Timestamp("2024-01-01 05:00Z")
    july = plain("load_mw", 1, 2, start="2024-07-01").replace("Z", "").replace("time", "time (CET)")
    assert [load(july, timezone=zone).index[0].hour for zone in ("UTC", "Etc/GMT-1")] == [22, 23]
    india = load(text, timezone="Asia/Kolkata")["load_mw"]
    assert (india.index[0], india.tolist()) == (pd.Timestamp("2023-12-31 19:00Z"), [15, 30])


def test_gaps(load):
    text = plain("load_mw", "", 10, "", "-", 40, "")
    series = load(text)
    assert series["load_mw"].tolist() == [10, 20, 30, 40]
    assert "gap of 2 hours, 2024-01-01 02:00 to 2024-01-01 03:00 UTC" in notes(series)
    with pytest.raises(InputError, match=r"a\.csv: load_mw has a gap of 2 hours, 2024-01-01 02:00"):
        load(text, max_gap_hours=1)


def test_lost_quarter_hours_do_not_pass_for_hours_of_energy(load):
    header, *rows = plain("load_mwh", *[5] * 16, step="15min").splitlines()
    series = load("\n".join([header, *rows[:5], rows[8], *rows[12:]]))
    assert series["load_mw"].tolist() == [20] * 4
    assert "missing readings within 2 hours" in notes(series)


def test_merging(load):
    first, second = plain("load_mw", 1, 2, 3), plain("load_mw", 3, 4, start="2024-01-01 02:00")
    sun = plain("solar_mw", 7, 8, 9, 9, start="2024-01-01 01:00")
    series = load(second, sun, first, plain("price_eur_per_mwh", 5, 6))
    assert series[["load_mw", "solar_mw"]].to_numpy().tolist() == [[2, 7], [3, 8], [4, 9]]
    np.testing.assert_equal(series["price_eur_per_mwh"].to_numpy(), [6, np.nan, np.nan])
    with pytest.raises(InputError, match=r"02:00 UTC is 3 in .*a\.csv, but 30 in .*b\.csv"):
        load(first, second.replace(",3", ",30"))
    with pytest.raises(InputError, match="share no hours"):
        load(first, sun.replace("2024", "2019"))


@pytest.mark.parametrize(
    "capacities",
    [
        "Start date;End date;Photovoltaics [MW] Original resolutions\n"
        "Jan 1, 2024;Jan 1, 2025;1,000.00\nJan 1, 2025;Jan 1, 2026;3,000.00\n",
        "Production Type,2024 [MW],2025 [MW]\nSolar,1000,3000\nNuclear,5,n/e\n",
    ],
)
def test_capacity_is_linear_between_its_dates(load, capacities):
    midyear = plain("solar_mw", 500, 0, start="2024-07-01 23:00")
    assert load(midyear, capacities)["solar_cf"].tolist() == [0.25, 0]
    assert load(midyear, capacities, capacity_gw={"solar": 5})["solar_cf"].tolist() == [0.1, 0]
    assert "do not cover" in notes(load(midyear.replace("2024", "2019"), capacities))
    with pytest.raises(InputError, match="with a file of generation"):
        load(capacities)
    with pytest.raises(InputError, match=r"5\.00 times the capacity"):
        load(midyear, capacity_gw={"solar": 0.1})


def test_one_year(load):
    text = plain("load_mw", 1, 2, 3, 4, start="2023-12-31 22:00")
    assert load(text, year=2024)["load_mw"].tolist() == [2, 3, 4]
    assert load(text, year=2024, timezone="UTC")["load_mw"].tolist() == [3, 4]
    with pytest.raises(InputError, match="no values in 2019"):
        load(text, year=2019)


def test_factors_that_end_early_do_not_shorten_the_series(load):
    series = load(plain("solar_mw,solar_cf", *["5,0.5"] * 2, *["5,"] * 30))
    assert series.to_dict("list") == {"solar_mw": [5] * 32}


@pytest.mark.parametrize("form", ["xlsx", "us", "german", "reversed", "garbled"])
def test_the_sample_after_a_spreadsheet(tmp_path, form):
    table = pd.read_csv(SAMPLES[1], sep=";", decimal=",", thousands=".")
    for name in table.columns[:2]:
        table[name] = pd.to_datetime(table[name], dayfirst=True)
    path = tmp_path / "saved.xlsx"
    if form == "xlsx":
        table.to_excel(path, index=False)
    elif form == "us":
        table.to_csv(path, index=False, date_format="%m/%d/%y %I:%M %p", encoding="cp1252")
    elif form == "german":
        table.to_csv(path, index=False, sep="\t", decimal=",", encoding="utf-16")
    elif form == "reversed":
        table.iloc[::-1, ::-1].to_csv(path, index=False)
    else:
        table.rename(columns=lambda name: name.encode().decode("cp1252")).to_csv(path, index=False)
    pd.testing.assert_frame_equal(import_series(path), import_series(SAMPLES[1]))


def test_chosen_columns(load):
    text = plain("Bedarf (GW),solar_mw", "1,2", "3,4").replace("time", "Stunde")
    columns = {"time": "stunde", "load_mw": "Bedarf (GW)", "solar": "none"}
    assert load(text, columns=columns).to_dict("list") == {"load_mw": [1000, 3000]}
    wind = NINJA.format("Wind")
    both = load(wind, wind.replace(",500", ",900"), columns={"wind_offshore": "b.csv:electricity"})
    assert both.iloc[0].to_dict() == {"wind_onshore_cf": 0.25, "wind_offshore_cf": 0.45}


def test_the_decimal_option_leaves_clear_files_alone(load):
    german = plain("load_mw", "1.200", "1.300").replace(",", ";")
    with pytest.raises(InputError, match="--decimal"):
        load(german)
    series = load(german, plain("solar_mw", 0.5, 1.25), decimal="comma")
    assert series.iloc[0].tolist() == [1200, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plain("load_mw", 1, 2, 3).replace("T02", "T01"), "line 4.*already in line 3"),
        (plain("load_mw", 1, 2, 3).replace("2024-01-01T01:00Z", ""), "line 3.*gives no time"),
        (plain("load_mw", 1, 2).replace("2024-01-01T01", "2199-01-01T01"), "limit of 100 years"),
        (plain("load_mw", 1, 2, step="D"), "24 hours apart"),
        (plain("load_mw", 1, 2, step="10s").replace("00Z,2", "00:10Z,2"), "less than a minute"),
        (plain("load_mw", 1), "only row"),
        (plain("load_mw", 5000, -999), "line 3.*negative"),
        (plain("load_mw", 1, "x", 3), "line 3.*not a finite number"),
        (plain("solar_cf", 0.5, 50), "line 3.*capacity factor"),
        (plain("load (%)", 1, 2), "unit.*does not fit"),
        (plain("load_mw,demand_mw", "1,2", "1,2"), "both 'load_mw' and 'demand_mw'"),
        ('{"unix_seconds": [1, 2], "price": [1], "unit": "EUR / MWh"}', "not a whole reply"),
        (plain("coal_mw", 1, 2), "found no values.*--column"),
        ("a,load_mw\n1,2\n", "--column time=NAME"),
        (NINJA.format("Wind").replace("capacity", "other"), "simulated capacity"),
        (
            f"Datum von;Datum bis;Photovoltaik und Wind {SUFFIX}\n01.01.2024;01.01.2024;1\n",
            "forecast",
        ),
        (
            "Datum;Uhrzeit;Gesamt[MWh]\n01.01.2024;01:00;41.234\n01.01.2024;02:00;41.2\n",
            "line 2.*taken thousands for decimals",
        ),
    ],
)
def test_refused(load, text, message):
    with pytest.raises(InputError, match=rf"a\.csv.*{message}"):
        load(text)


def test_from_the_sample_download_to_a_run(cli):
    done = cli("series", "import", *SAMPLES, "--capacity-gw", "solar=100", "--out", "year.csv")
    assert done.code == 0
    assert "(SMARD)" in done.out
    series = read_hourly_file(Path("year.csv"))
    written = pd.read_csv(SAMPLES[0], sep=";", decimal=",", thousands=".").iloc[:, 2]
    assert series["load_mw"].tolist() == written.tolist()
    assert f"{written.sum() / 1e6:.3f}" in done.out
    assert cli("run", "--set=series.source=year.csv", "--set=fleet.vehicles=0").code == 0


def test_the_command_loses_no_file(cli):
    Path("in.csv").write_text(text := plain("load_mw", 1, 2), "utf-8")
    assert "files to import" in cli("series", "import", "in.csv", "--out=in.csv", "--overwrite").err
    assert "exists" in cli("series", "import", *SAMPLES, "--out=in.csv").err
    assert Path("in.csv").read_text("utf-8") == text
    assert cli("series", "import", "*.csv").code == 0
