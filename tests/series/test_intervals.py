"""A row is an interval: where it starts, how long it is, and whose it is."""

import numpy as np
import pandas as pd
import pytest

import powerace_ev as pe

BERLIN = {"timezone": "Europe/Berlin"}


@pytest.fixture
def read(tmp_path):
    def read(header, rows, **options):
        (tmp_path / "file.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
        series = pe.import_series(tmp_path / "file.csv", **options)
        return series["load_mw"], " ".join(series.attrs["notes"])

    return read


def test_a_day_from_a_quarter_past_to_midnight_is_asked_about(read):
    ends = pd.date_range("2024-01-15 00:15", periods=96, freq="15min")
    rows = [f"{end},{number}" for number, end in enumerate(ends)]
    with pytest.raises(pe.InputError, match=r"00:15 to 24:00.*Set --stamps to end, or to start"):
        read("time,load_mw", rows, **BERLIN)
    load, notes = read("time,load_mw", rows, stamps="end", **BERLIN)
    assert (load.index[0], len(load)) == (pd.Timestamp("2024-01-14 23:00", tz="UTC"), 24)
    assert load.iloc[0] == (0 + 1 + 2 + 3) / 4
    assert "as the end of each interval" in notes
    load, notes = read("time,load_mw", rows, stamps="start", **BERLIN)
    assert (len(load), load.iloc[0]) == (23, (3 + 4 + 5 + 6) / 4)


def test_an_end_column_contradicts_the_option(read):
    rows = [f"2024-01-15 0{hour}:00,2024-01-15 0{hour + 1}:00,5" for hour in range(3)]
    with pytest.raises(pe.InputError, match="both the start and the end"):
        read("from,to,load_mw", rows, stamps="end", **BERLIN)


@pytest.mark.parametrize(
    ("days", "counts", "first"),
    [
        (("2024-03-31", "2024-04-01"), (46, 48), "2024-03-31 00:00"),
        (("2024-10-27", "2024-10-28"), (50, 48), "2024-10-26 23:00"),
    ],
)
def test_periods_count_on_while_the_clocks_change(read, days, counts, first):
    cells = [f"{d},{p + 1}" for d, count in zip(days, counts, strict=True) for p in range(count)]
    rows = [f"{cell},{100 + 2 * number}" for number, cell in enumerate(cells)]
    load, _ = read("date,period,load_mw", rows, timezone="Europe/London")
    assert load.index[0] == pd.Timestamp(first, tz="UTC")
    assert load.tolist() == [101 + 4 * hour for hour in range(sum(counts) // 2)]


def test_swapped_days_and_months_are_not_sorted_out_of_sight(read):
    hours = pd.date_range("2024-01-01", "2024-03-20", freq="h")
    rows = [f"{t:{'%Y-%d-%m' if t.day < 13 else '%Y-%m-%d'} %H:%M},5" for t in hours]
    with pytest.raises(pe.InputError, match="day and month were swapped"):
        read("time_utc,load_mw", rows)


def test_daily_totals_after_hours_are_no_hours(read):
    rows = [f"2024-01-15 {hour:02}:00,10" for hour in range(24)]
    rows += [f"2024-01-{day} 00:00,240" for day in (16, 17, 18)]
    load, notes = read("time_utc,Load (MWh)", rows)
    assert load.tolist() == [10] * 24
    assert "3 rows left out" in notes


def test_daily_totals_alone_are_refused(read):
    with pytest.raises(pe.InputError, match="24 hours apart"):
        read("time_utc,Load (MWh)", [f"2024-01-{day},240" for day in (16, 17, 18)])


def test_two_meters_are_chosen_and_never_mixed(read):
    rows = [f"2024-01-15 0{h}:00,{m},{mw}" for h in range(3) for m, mw in (("A", 1), ("B", 7))]
    with pytest.raises(pe.InputError, match='--filter "meter=A"'):
        read("time_utc,meter,load_mw", rows)
    assert read("time_utc,meter,load_mw", rows, filters="meter=B")[0].tolist() == [7, 7, 7]
    with pytest.raises(pe.InputError, match="no file has that column"):
        read("time_utc,meter,load_mw", rows[::2], filters="metre=A")


def test_meters_that_follow_each_other_are_named(read):
    rows = [f"2024-01-15 0{hour}:00,{'AB'[hour // 3]},5" for hour in range(6)]
    assert "'A', 'B' in column 'meter' are joined" in read("time_utc,meter,load_mw", rows)[1]


@pytest.mark.parametrize(
    ("option", "note"),
    [
        ({"area": "DK1"}, "--area DK1 is not used"),
        ({"sheet": "Data"}, "--sheet is not used"),
        (BERLIN, "--timezone does not change it"),
    ],
)
def test_an_option_without_effect_is_named(read, option, note):
    rows = ["2024-01-15 00:00,5", "2024-01-15 01:00,6"]
    assert note in read("time_utc,load_mw", rows, **option)[1]
    assert note not in read("time_utc,load_mw", rows)[1]


def test_prices_for_flex_come_through_the_same_reader(tmp_path):
    ends = pd.date_range("2030-01-07 00:15", periods=192, freq="15min")
    prices = np.arange(192) % 96
    rows = [
        f"{end:%d.%m.%Y %H:%M};{price / 10:.1f}" for end, price in zip(ends, prices, strict=True)
    ]
    (tmp_path / "prices.csv").write_text("\n".join(["Zeit bis;Preis (ct/kWh)", *rows]), "utf-8")
    hours = pd.date_range("2030-01-07", periods=48, freq="h", tz="Europe/Berlin")
    by_hand = pd.Series(np.arange(48) % 24 * 4 + 1.5, hours)
    from_file, given = (
        pe.flex(prices=source, table_vehicles=20, priced_vehicles=5)
        for source in (tmp_path / "prices.csv", by_hand)
    )
    pd.testing.assert_frame_equal(from_file.savings, given.savings)
    assert "as the end of each interval" in " ".join(from_file.summary["notes"])
