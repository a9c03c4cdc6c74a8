import json

import numpy as np
import pandas as pd
import pytest

from powerace_ev import InputError, read_sessions

BERLIN = "Europe/Berlin"
# Sixty sessions from February to April, every other one overnight.
N = np.arange(60)
START = pd.Timestamp("2024-02-01 09:10") + pd.to_timedelta(N * 24 + N % 2 * 11, "h")
START = START.where(START < "2024-03-30", START + pd.Timedelta(days=3))
STAY_H = 3.5 + N % 2 * 7 + N % 5 * 0.25
END = START + pd.to_timedelta(STAY_H, "h")
KWH = 4.4 + N % 7 * 2.2
CHARGING_H = KWH / 11
ISO, DOTS = "%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M"
PLAIN = {"start": START.strftime(ISO), "end": END.strftime(ISO), "energy_kwh": KWH}


def utc(times):
    return times.tz_localize(BERLIN).tz_convert("UTC")


def spelt(hours, form="{}:{:02}:00"):
    return [form.format(*divmod(round(h * 60), 60)) for h in hours]


@pytest.fixture
def read(tmp_path):
    def call(table, csv=None, **options):
        path = tmp_path / "log.csv"
        if isinstance(table, str):
            path.write_text(table, "utf-8")
        else:
            pd.DataFrame(table).to_csv(path, index=False, float_format="%.10g", **(csv or {}))
        return read_sessions(path, progress=False, **options)

    return call


def notes(stays):
    return " ".join(stays.attrs["notes"])


CONTINENTAL = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
LOGS = {
    "elaadnl": {
        "TransactionId": N + 3_200_000,
        "ChargePoint": "a1f",
        "Connector": 1,
        "UTCTransactionStart": utc(START).strftime(ISO),
        "UTCTransactionStop": utc(END).strftime(ISO),
        "StartCard": "c0ffee",
        "ConnectedTime": STAY_H,
        "ChargeTime": CHARGING_H,
        "TotalEnergy": KWH,
        "MaxPower": 11.2,
    },
    "german": {
        "Ladevorgang": N,
        "Standort": "Süd",
        "Ladebeginn": START.strftime(DOTS),
        "Ladeende": END.strftime(DOTS),
        "Standzeit": spelt(STAY_H),
        "Ladedauer (Min.)": CHARGING_H * 60,
        "Preis pro kWh": 0.49,
        "Geladene Energie [Wh]": KWH * 1000,
    },
    "german, one date": {
        "Datum": START.strftime("%d.%m.%y"),
        "Von": START.strftime("%H:%M"),
        "Bis": END.strftime("%H:%M Uhr"),
        "Verbrauch": [f"{kwh:.1f} kWh".replace(".", ",") for kwh in KWH],
        "Ladeleistung": "11 kW",
    },
    "german, plug and charge": {
        "Ladestart": START.strftime(DOTS),
        "Ladeende": (START + pd.to_timedelta(CHARGING_H, "h").round("min")).strftime(DOTS),
        "Eingesteckt": START.strftime(DOTS),
        "Ausgesteckt": END.strftime(DOTS),
        "Zählerstand Start (kWh)": 5000 + KWH.cumsum() - KWH,
        "Zählerstand Ende (kWh)": 5000 + KWH.cumsum(),
    },
    "french": {
        "Point de charge": "FR*A01",
        "Date de début": START.strftime("%d/%m/%Y"),
        "Heure de début": START.strftime("%Hh%M"),
        "Date de fin": END.strftime("%d/%m/%Y"),
        "Heure de fin": END.strftime("%Hh%M"),
        "Durée": spelt(STAY_H, "{}h {}min"),
        "Durée de charge": CHARGING_H * 3600,
        "Énergie délivrée": KWH * 1000,
        "Coût (€)": 3.5,
    },
    "american": {
        "Station Name": "A / 1",
        "Start Date": START.strftime("%m/%d/%Y %I:%M %p"),
        "End Date": END.strftime("%m/%d/%Y %I:%M %p"),
        "Transaction Date": END.strftime("%m/%d/%Y %I:%M %p"),
        "Total Duration (hh:mm:ss)": spelt(STAY_H),
        "Idle Time (hh:mm:ss)": spelt(STAY_H - CHARGING_H),
        "Energy (kWh)": KWH,
        "Requested kWh": 50,
    },
    "unix, no end": {
        "plugInTime": (utc(START) - pd.Timestamp(0, tz="UTC")) // pd.Timedelta(seconds=1),
        "duration_s": STAY_H * 3600,
        "meterStart": 100_000,
        "meterStop": 100_000 + KWH * 1000,
        "rated_power": 11_000,
    },
    "british": {
        "StartDate": START.strftime("%d/%m/%Y"),
        "StartTime": START.strftime("%H:%M:%S"),
        "EndDate": END.strftime("%d/%m/%Y"),
        "EndTime": END.strftime("%H:%M:%S"),
        "Connected Time": spelt(STAY_H),
        "Consum(kWh)": KWH,
        "Charger kW": 11,
    },
    "offsets": {
        "session_start": [t.isoformat() for t in START.tz_localize(BERLIN)],
        "session_end": [t.isoformat() for t in END.tz_localize(BERLIN)],
        "energy_Wh": KWH * 1000,
        "energy_kWh": KWH,
        "peak_kW": 11,
    },
}


@pytest.mark.parametrize("name", LOGS)
def test_other_operators_logs_give_the_same_sessions(read, name):
    stays = read(LOGS[name], CONTINENTAL if name[:3] in "ger fre" else {}, timezone=BERLIN)
    assert stays["arrival"].tolist() == utc(START).tolist()
    assert stays["departure"].tolist() == utc(END).tolist()
    assert stays["energy_kwh"].to_numpy() == pytest.approx(KWH)
    assert stays["power_kw"].to_numpy() == pytest.approx(np.full(60, 11))


@pytest.mark.parametrize("wrap", [lambda rows: rows, lambda rows: {"_meta": {}, "_items": rows}])
def test_json_with_a_zone_of_its_own(read, wrap):
    row = {
        "connectionTime": "Mon, 01 Jul 2024 16:00:00 GMT",
        "disconnectTime": "Mon, 01 Jul 2024 20:00:00 GMT",
        "doneChargingTime": "Mon, 01 Jul 2024 18:00:00 GMT",
        "kWhDelivered": 8.5,
        "timezone": "America/New_York",
    }
    stays = read(json.dumps(wrap([row, row | {"doneChargingTime": "2024-07-01T21:00:00Z"}])))
    assert stays["arrival"].dt.hour.tolist() == [12, 12]
    assert stays["charging_h"].tolist() == [2, 4]
    assert "cut to the stay" in notes(stays)


def test_the_mapping_is_printed_and_can_be_changed(tmp_path, capsys):
    path = tmp_path / "log.csv"
    pd.DataFrame({"a": PLAIN["start"], "end": PLAIN["end"], "b": KWH * 30}).to_csv(path)
    with pytest.raises(InputError, match=r"no column says when a session starts.*start=NAME.*'a'"):
        read_sessions(path)
    columns = {"start": "A", "energy": "b"}
    stays = read_sessions(path, columns=columns, units={"energy": "wh"}, charger_kw=11)
    assert stays["energy_kwh"].sum() == pytest.approx(KWH.sum() * 0.03)
    assert "energy        'b' (Wh)" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"charger_kw": None}, "neither power nor charging time. Set --charger-kw"),
        ({"chargeTimeHrs": STAY_H}, {"charger_kw": None}, "Set --charger-kw"),
        ({"power_kw": KWH / STAY_H}, {"charger_kw": None}, "Set --charger-kw"),
        ({"energy_kwh": KWH * 1000}, {}, "not likely in kWh. Set --unit energy="),
        ({"energy_kwh": None, "energy": KWH * 30}, {}, "does not show its unit"),
        ({"energy_kwh": "lots"}, {"columns": {"energy": "energy_kwh"}}, "line 2.*not a number"),
        ({"consumption": KWH / 2}, {}, "'energy_kwh' or 'consumption'. Choose with --column"),
        ({"power_kw": 0.9}, {}, r"line 2.*cannot deliver 4.4 kWh in 3.50 h"),
        ({"duration_h": CHARGING_H}, {}, r"line 2.*3.50 h apart.*charging_time=duration_h"),
        ({"charging time (h)": CHARGING_H * 60}, {}, "charging_time=none"),
        ({"end": None, "duration": STAY_H}, {}, "--unit duration="),
        ({"start": START.strftime("%Y-%m-%d")}, {}, "no time of day.*start_time=NAME"),
        ({"start": START.strftime("%Y-%d-%m %H:%M")}, {}, "is not a date"),
        ({"start time": "03:00"}, {}, "contradicts"),
        ({"end": PLAIN["start"]}, {}, "no usable session.*60 rows"),
        ({"tz": "Mars"}, {}, "does not name one time zone"),
        ({}, {"columns": {"enrgy": "x"}}, "Did you mean 'energy'"),
        ({}, {"columns": {"energy": "x"}}, "no column 'x'"),
        ({}, {"units": {"energy": "J"}}, "one of kWh, Wh"),
        ({}, {"charger_kw": -1}, "--charger-kw should be"),
        ({}, {"timezone": "Berlin"}, "--timezone 'Berlin' is no time zone"),
    ],
)
def test_doubt_stops_the_reader(read, change, options, message):
    table = {name: cells for name, cells in (PLAIN | change).items() if cells is not None}
    with pytest.raises(InputError, match=message):
        read(table, **{"charger_kw": 11} | options)


def test_unusable_sessions_are_counted_by_reason(read):
    rows = [
        "2024-01-20 10:00,2024-01-20 12:00,5.5",
        "2024-01-20 10:00,,5",
        "2024-01-20 10:00,2024-01-20 09:00,5",
        "2024-01-20 10:00,2024-01-20 12:00,0",
        "2024-01-20 10:00,2024-01-20 12:00,-3",
        "2024-01-20 10:00,2024-01-20 12:00,error",
        "1970-01-01 00:00,2024-01-20 12:00,5",
        "2024-01-20 10:00,2024-01-20 12:00,99999",
        "Total,,17",
    ]
    stays = read("\n".join(["start,end,kWh", *rows]), charger_kw=2)
    assert (stays.index.tolist(), stays.attrs["sessions_read"]) == ([2], 8)
    assert list(stays.attrs["left_out"].values()) == [1, 1, 1, 2, 1, 1]
    assert "the footer 'Total 17' (line 10)" in notes(stays)
    assert "zero or negative energy (lines 5, 6)" in notes(stays)
    assert stays["power_kw"].tolist() == [2.75]


def test_a_charging_time_that_no_point_could_serve_is_ignored(read):
    hours = np.where(N == 3, 0.02, CHARGING_H)
    stays = read(PLAIN | {"charging time (h)": hours, "evse": "A"})
    assert stays["power_kw"].max() == pytest.approx(11)
    assert "(line 5) has a charging time too short" in notes(stays)


def swapped(times):
    return [t.strftime("%Y-%d-%m %H:%M" if t.day <= 12 else "%Y-%m-%d %H:%M") for t in times]


@pytest.mark.parametrize("rows", [N, N[::-1], N * 7 % 60, N[::2]], ids=lambda rows: rows[1])
def test_swapped_days_and_months_are_repaired_with_a_notice(read, rows):
    table = {"start": swapped(START[rows]), "end": swapped(END[rows]), "kwh": KWH[rows]}
    stays = read(table, charger_kw=11)
    assert stays["departure"].dt.tz_localize(None).tolist() == END[rows].tolist()
    assert "day and month swapped" in notes(stays)
    assert read(table, charger_kw=11, swapped_dates="no")["arrival"].dt.month.nunique() > 3


def test_a_weak_sign_of_swapped_dates_is_put_to_the_user(read):
    table = {"start": swapped(START[:2]), "end": swapped(END[:2]), "kwh": 5}
    with pytest.raises(InputError, match=r"line 2.*may be swapped.*--swapped-dates"):
        read(table, charger_kw=11)
    stays = read(table, charger_kw=11, swapped_dates="yes")
    assert stays["departure"].dt.tz_localize(None).tolist() == END[:2].tolist()


def test_sound_dates_are_never_swapped(read):
    rng = np.random.default_rng(0)
    for size in (3, 5, 10, 60):
        for rows in (rng.permutation(60)[:size] for _ in range(2)):
            stays = read(pd.DataFrame(PLAIN).iloc[rows], charger_kw=11)
            assert stays["arrival"].dt.tz_localize(None).tolist() == START[rows].tolist()


def test_years_like_0014_are_repaired_with_a_notice(read):
    stays = read("created,ended,kwh\n0014-11-18 15:40:26,0014-11-18 17:11:04,7.5", charger_kw=7)
    assert stays["arrival"].dt.year.tolist() == [2014]
    assert "is read as the year 2014" in notes(stays)


def test_times_at_the_clock_changes_are_kept(read):
    rows = [
        "2024-10-27 02:30,2024-10-27 05:30,",  # The first pass, for want of a sign.
        "2024-10-27 02:30,2024-10-27 05:30,3:00",  # The second, by its duration.
        "2024-10-27 02:40,2024-10-27 02:10,",  # Only so does it end after it starts.
        "2024-03-31 02:30,2024-03-31 05:30,",  # Skipped in spring.
    ]
    stays = read(
        "start,end,duration,kwh\n" + ",1\n".join([*rows, ""]), charger_kw=7, timezone=BERLIN
    )
    assert ((stays["departure"] - stays["arrival"]).dt.seconds / 3600).tolist() == [4, 3, 0.5, 2]
    assert "comes twice in autumn" in notes(stays)
    assert "skip in spring" in notes(stays)


def test_a_stamps_offset_holds_against_a_zone_column(read):
    text = "start,time zone,end,kwh\n2024-07-20 16:00+00,MDT,2024-07-20 18:00+00,5"
    assert read(text, charger_kw=7)["arrival"].dt.hour.tolist() == [10]


@pytest.mark.parametrize(
    ("name", "charger_kw", "rows", "usable", "kwh", "stay_h", "notice"),
    [
        ("norway_apartments.csv", 7.2, 6878, 6827, 87_107.3, 11.53, "no power or charging"),
        ("workplace_asensio.csv", 6.6, 3395, 3340, 19_723.7, 2.88, "the year 2014"),
        ("boulder.csv", None, 18_247, 16_796, 140_289.6, 3.84, "America/Denver"),
        ("perth_2016-17.csv", 50, 13_676, 13_100, 139_113.4, 1.96, "day and month swapped"),
        ("acn_office1.json", None, 1481, 1481, 25_099.7, 6.30, "America/Los_Angeles"),
        ("epfl_dc_fast.xlsx", None, 1878, 1878, 60_441.9, 0.53, "no time zone"),
    ],
)
def test_real_logs(outside, name, charger_kw, rows, usable, kwh, stay_h, notice):
    stays = read_sessions(outside / "charging-logs" / name, charger_kw=charger_kw, progress=False)
    assert (stays.attrs["sessions_read"], len(stays)) == (rows, usable)
    assert stays["energy_kwh"].sum() == pytest.approx(kwh, abs=0.05)
    mean_h = (stays["departure"] - stays["arrival"]).mean() / pd.Timedelta(hours=1)
    assert mean_h == pytest.approx(stay_h, abs=0.005)
    assert notice in notes(stays)
