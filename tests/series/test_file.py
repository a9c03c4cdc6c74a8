import numpy as np
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev.flexibility._prices import hourly_prices
from powerace_ev.flexibility._settings import FlexSettings
from powerace_ev.series._file import read_hourly_file

CLEAN = """\
time_utc,load_mw,wind_onshore_cf,wind_offshore_mw,solar_cf,price_eur_per_mwh
2024-02-01T00:00:00Z,41000.5,0.25,1200,0,-3.5
2024-02-01T01:00:00Z,42000,1.02,1300,0.1,
2024-02-01T02:00:00Z,43000,0.75,1400,0.2,20
"""
EXPECTED = pd.DataFrame(
    {
        "load_mw": [41000.5, 42000, 43000],
        "wind_onshore_cf": [0.25, 1.02, 0.75],
        "solar_cf": [0, 0.1, 0.2],
        "wind_offshore_mw": [1200.0, 1300, 1400],
        "price_eur_per_mwh": [-3.5, np.nan, 20],
    },
    index=pd.date_range("2024-02-01", periods=3, freq="h", tz="UTC", name="time_utc"),
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "year.csv"
        path.write_bytes(text.encode(encoding))
        return read_hourly_file(path, **options)

    return read


def with_column(name, cell):
    header, *rows = CLEAN.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{cell}" for row in rows)])


def test_clean_file(read):
    pd.testing.assert_frame_equal(read(CLEAN), EXPECTED)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_file_from_a_german_spreadsheet(read, encoding):
    text = (
        "Stündliche Werte;;;;;\r\n"
        "Time UTC;Load (MW);WIND_ONSHORE_CF;wind_offshore_mw; solar_cf;price_eur_per_mwh\r\n"
        ";MW;;MW;;€/MWh\r\n"
        "01.02.2024 00:00;41.000,50;0,25;1.200;0;-3,5\r\n"
        "01.02.2024 01:00;42.000,00;1,02;1.300;0,1;-\r\n"
        "01.02.2024 02:00;43.000,00;0,75;1.400;0,2;20\r\n"
        ";;;;;\r\n"
    )
    pd.testing.assert_frame_equal(read(text, encoding), EXPECTED)


def test_offsets_are_converted(read):
    assert read(CLEAN.replace("Z", "+01:00")).index[0] == pd.Timestamp("2024-01-31 23:00Z")


def test_doubt_names_the_scenario_key(read):
    slashes = CLEAN.replace("2024-02-01T", "01/02/2024 ")
    with pytest.raises(InputError, match=r"series\.date_order"):
        read(slashes)
    pd.testing.assert_frame_equal(read(slashes, date_order="day-first"), EXPECTED)
    points = "time_utc;load_mw;wind_onshore_mw;wind_offshore_mw;solar_mw\n2024-01-01;41.000;1;1;1"
    with pytest.raises(InputError, match=r"series\.decimal"):
        read(points)
    assert read(points, decimal="comma")["load_mw"].tolist() == [41000]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("T02:00", "T05:00", "line 4.*is 240 minutes after the row above"),
        ("T02:00", "T00:00", "line 4.*comes twice"),
        ("T01:00", "T03:00", "line 4.*out of order"),
        ("T01:00", "T00:15", "line 3.*15 minutes"),
        (":00:00Z", ":30:00Z", "line 2.*not on the full hour"),
        ("2024-02-01T01:00:00Z", "", "line 3.*gives no time"),
        ("42000", "", "line 3, column 'load_mw'.*no value"),
        ("1300", "NaN", "line 3, column 'wind_offshore_mw'.*no value"),
        ("42000", "inf", "line 3.*not a finite number"),
        (",20\n", ",high\n", "line 4.*not a finite number"),
        ("42000", "-1", "line 3.*negative"),
        ("0.75", "-0.1", "line 4.*negative"),
        ("0.75", "75", "line 4.*percent"),
        ("load_mw", "other", "line 1: the header lacks load_mw"),
        ("solar_cf", "solr_cf", "Did you mean 'solar_cf'"),
        ("time_utc", "when", "lacks time_utc"),
        ("load_mw", "load_gw", "'load_gw' is unknown. Did you mean 'load_mw'"),
        ("price_eur_per_mwh", "Price", "Did you mean 'price_eur_per_mwh'"),
        ("price_eur_per_mwh", "LOAD_MW", "columns 2 and 6 are both named"),
        ("mwh\n", "mwh\n,GW,,MW,,\n", "unit line gives 'GW' for 'load_mw'"),
    ],
)
def test_refused(read, old, new, message):
    with pytest.raises(InputError, match=rf"year\.csv.*{message}"):
        read(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    "name", ["hydro", "hydro_gw", "hyrdo_mw", "biomas_mw", "net_exports_mw", "net_import_mw"]
)
def test_near_miss_of_an_optional_column(read, name):
    with pytest.raises(InputError, match=f"'{name}' is unknown"):
        read(with_column(name, 1))


@pytest.mark.parametrize("name", ["note", "time_local", "load_gw", "coal_mw", "solar_capacity_mw"])
def test_other_columns_are_ignored(read, name):
    pd.testing.assert_frame_equal(read(with_column(name, "x")), EXPECTED)


def test_a_technology_may_be_absent(read):
    series = read(CLEAN.replace("wind_offshore_mw", "other"))
    pd.testing.assert_frame_equal(series, EXPECTED.drop(columns="wind_offshore_mw"))


def test_megawatts_beside_capacity_factors_may_be_empty(read):
    assert read(with_column("solar_mw", ""))["solar_mw"].isna().all()


@pytest.mark.parametrize("year", range(2015, 2025))
def test_real_years(outside, year):
    path = outside / "years" / f"de_{year}.csv"
    series = read_hourly_file(path)
    plain = pd.read_csv(path, index_col=0, parse_dates=True)
    pd.testing.assert_frame_equal(series, plain, check_like=True, check_freq=False)


@pytest.mark.parametrize("units", ["UTC,MW,ct/kWh", "CET,MW,EUR/MWh", "UTC+1,MW,EUR/MWh"])
def test_a_file_of_prices_heeds_its_unit_line_too(tmp_path, units):
    path = tmp_path / "prices.csv"
    path.write_text(f"time_utc,load_mw,price_eur_per_mwh\n{units}\n2030-01-01 00:00,1,2\n")
    with pytest.raises(InputError, match="the unit line gives"):
        read_hourly_file(path)
    message = "the unit line gives" if "ct/kWh" in units else "different time zones"
    with pytest.raises(InputError, match=message):
        hourly_prices(path, FlexSettings(), [])
