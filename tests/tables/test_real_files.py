import numpy as np
import pandas as pd
import pytest

from powerace_ev._tables import read_table

BERLIN = "Europe/Berlin"


def test_every_file_opens(outside):
    for path in sorted([*outside.glob("*/*.csv"), *outside.glob("charging-logs/*")]):
        table = read_table(path)
        header_line = 4 if path.name.startswith("ninja") else 1
        headless = path.name.startswith("amiris") or path.suffix == ".json"
        assert table.header_line == (None if headless else header_line), path.name
        assert bool(table.unit(table.names[1])) == path.name.startswith("energy_charts"), path.name


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("smard_de_consumption_hour_2024.csv", "load_mw"),
        ("smard_de_generation_hour_2024.csv", "biomass_mw"),
        ("smard_en_prices_hour_2024.csv", "price_eur_per_mwh"),
    ],
)
def test_smard_gives_the_clean_year(outside, name, column):
    year = pd.read_csv(outside / "years" / "de_2024.csv", parse_dates=["time_utc"])
    table = read_table(outside / "exports" / name)
    assert (table.times(table.names[0], BERLIN) == year["time_utc"]).all()
    np.testing.assert_array_equal(table.numbers(table.names[2]), year[column])


@pytest.mark.parametrize(
    ("name", "minutes"),
    [
        ("entsoe_load_15min_2019_mar_oct.csv", 15),
        ("entsoe_prices_de_lu_2019.csv", 60),
        ("smard_de_consumption_15min_2024_oct.csv", 15),
    ],
)
def test_local_times_become_an_even_grid(outside, name, minutes):
    table = read_table(outside / "exports" / name)
    times = table.times(table.names[0], BERLIN, lenient=True).dropna()
    assert set(times[1:] - times[:-1]) == {pd.Timedelta(minutes=minutes)}


@pytest.mark.parametrize(
    ("name", "start", "end", "energy", "usable", "total", "stay_h"),
    [
        ("norway_apartments.csv", "Start_plugin", "End_plugout", "El_kWh", 6827, 87107.3, 11.53),
        ("workplace_asensio.csv", "created", "ended", "kwhTotal", 3340, 19723.7, 2.88),
        ("boulder.csv", "start_date_time", "end_date_time", "energy_kwh", 16796, 140289.6, 3.84),
        (
            "acn_office1.json",
            "connectionTime",
            "disconnectTime",
            "kWhDelivered",
            1481,
            25099.7,
            6.3,
        ),
        ("epfl_dc_fast.xlsx", "Arrival", "Departure", "energy_wh", 1878, 60441.9e3, 0.53),
    ],
)
def test_charging_logs(outside, name, start, end, energy, usable, total, stay_h):
    table = read_table(outside / "charging-logs" / name)
    stays = np.asarray((table.times(end, "UTC") - table.times(start, "UTC")).total_seconds())
    amounts = table.numbers(energy)
    used = (stays > 0) & (amounts > 0)
    assert used.sum() == usable
    assert amounts[used].sum() == pytest.approx(total, rel=1e-5)
    assert stays[used].mean() / 3600 == pytest.approx(stay_h, abs=0.005)
