"""What the survey reader assumes where a file is silent, and that it says so."""

import pytest

import powerace_ev as pe

MID = "HP_ID,W_GEW,ST_WOTAG,W_SZ,W_AZ,W_FOLGETAG,wegkm,zweck,W_VM_G"
TRIP = "1,1,08:00:00,08:30:00,0,10,8,1"


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (tmp_path / "trips.csv").write_text("\n".join(lines), "utf-8")
        return pe.read_survey(tmp_path / "trips.csv", **options)

    return read


@pytest.mark.parametrize(
    ("columns", "cells", "drivers"),
    [
        (",pkw_fmf,hvm_imp", (",2,4", ",1,5", ",2,3"), ["12"]),
        (",hvm_imp", (",4", ",3", ",1"), ["11"]),
        ("", ("", "", ""), ["11", "12", "13"]),
    ],
)
def test_the_drivers_of_mid_2017(read, columns, cells, drivers):
    survey = read(MID + columns, *(f"{11 + n},{TRIP}{more}" for n, more in enumerate(cells)))
    assert survey.days["vehicle"].tolist() == drivers
    assert ("each passenger counts as a car" in " ".join(survey.notes)) == (not columns)


def test_a_logbooks_car_stays_at_home_on_dates_without_a_trip(read):
    survey = read(
        "date,start,end,distance_km", "2024-03-04,08:00,08:30,30", "2024-03-07,08:00,08:30,10"
    )
    assert sorted(survey.days["weekday"]) == ["Mon", "Thu", "Tue", "Wed"]
    flex = pe.flex(survey, period="day")
    assert flex.summary["distance_km_per_day"] == pytest.approx(40 / 4)


def test_several_cars_under_an_unknown_name_are_not_one_logbook(read):
    lines = (
        "Kennzeichen,date,start,end,distance_km",
        "A,2024-03-04,08:00,08:30,30",
        "B,2024-03-04,18:00,18:30,10",
    )
    with pytest.raises(pe.InputError, match="seems to hold several"):
        read(*lines)
    assert len(read(*lines, columns={"vehicle": "Kennzeichen"}).days) == 2
    assert len(read(*lines, columns={"vehicle": "none"}).days) == 1


def test_names_that_differ_in_case_alone_get_a_note(read):
    survey = read(
        "vehicle,weekday,start,end,distance_km", "Van,Mon,08:00,08:30,5", "van,Mon,17:00,17:30,5"
    )
    assert "'Van' and 'van' count as two" in " ".join(survey.notes)


@pytest.mark.parametrize("setting", [{"purposes": {"1": "home"}}, {"time_unit": "hhmm"}])
def test_a_setting_without_effect_is_named(read, setting):
    survey = read("vehicle,weekday,start,end,distance_km", "1,Mon,08:00,08:30,5", **setting)
    assert f"The setting {next(iter(setting))} has no effect on this file." in survey.notes


def survey_of(tmp_path, header, rows, **options):
    (tmp_path / "days.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
    return pe.read_survey(tmp_path / "days.csv", **options)


def test_a_logbook_is_at_home_only_between_the_days_that_are_used(tmp_path):
    dates = ("2014-07-01", "2024-06-20", "2024-07-01", "2024-07-03")
    rows = [f"{date},{date[5:7]},07:00,07:20,10" for date in dates]
    header = "date,month,start,end,distance_km"
    assert len(survey_of(tmp_path, header, rows[1:], filters=["month=7"]).days) == 3
    survey = survey_of(tmp_path, header, rows)
    assert len(survey.days) == 1 + 14
    assert "as after 2014-07-01" in " ".join(survey.notes)


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("Wagen", ("a", "b"), "seems to hold several"),
        ("dow", ("Mon", "Tue"), "two days would count as one"),
        ("Fahrtdatum", ("2024-07-01", "2024-07-02"), "two days would count as one"),
    ],
)
def test_cars_or_days_are_not_merged_for_lack_of_a_known_name(tmp_path, name, cells, message):
    rows = [f"{c},{h + i}:00,{h + i}:20,10" for i, c in enumerate(cells) for h in (7, 15)]
    with pytest.raises(pe.InputError, match=message):
        survey_of(tmp_path, f"{name},start,end,distance_km", rows)


def test_a_last_car_at_home_is_no_footer(tmp_path):
    rows = [*(f"A{n},Mon,07:00,07:20,10,home" for n in range(6)), "Pool car,Mon,,,,"]
    assert len(survey_of(tmp_path, "vehicle,weekday,start,end,distance_km,purpose", rows).days) == 7


def test_a_logbook_keeps_its_weekend_beside_a_faulty_day_and_a_listed_one(tmp_path):
    rows = ["2024-07-03,,,", "2024-07-04,07:00,07:20,10", "2024-07-05,07:00,07:20,"]
    survey = survey_of(tmp_path, "date,start,end,distance_km", [*rows, "2024-07-08,07:00,07:20,10"])
    assert sorted(survey.days["weekday"]) == ["Mon", "Sat", "Sun", "Thu", "Wed"]
