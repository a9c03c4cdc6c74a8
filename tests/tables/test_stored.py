import datetime as dt
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev._tables import TableOptions, read_table


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_workbook_cells(tmp_path):
    drifted = dt.datetime(2024, 1, 2, 0, 59, 59, 997000)
    rows = [
        [],
        ["Sessions"],
        ["start", "kwh", "id", "clock", "stay"],
        [None, "kWh"],
        [dt.datetime(2024, 1, 2), 1.234, 12, dt.time(7, 30), dt.timedelta(hours=26)],
        [],
        [drifted, "2,5", "007", "8:00", dt.timedelta(minutes=5)],
    ]
    table = read_table(workbook(tmp_path, notes=[["Read me"]], data=rows))
    assert table.preamble == ("Sessions",)
    assert table.lines.tolist() == [5, 7]
    assert table.times("start", "UTC").strftime("%d %X").tolist() == ["02 00:00:00", "02 01:00:00"]
    assert table.numbers("kwh").tolist() == [1.234, 2.5]
    assert table.text("id").tolist() == ["12", "007"]
    assert table.clock_seconds("clock").tolist() == [27000, 28800]
    assert table.duration_seconds("stay").tolist() == [93600, 300]


def test_stored_numbers_say_nothing_about_text_cells(tmp_path):
    table = read_table(workbook(tmp_path, data=[["a", "b"], [0.5, 1.234], ["1.234", 2.345]]))
    assert table.numbers("b").tolist() == [1.234, 2.345]
    with pytest.raises(InputError, match=r"row 3.*--decimal"):
        table.numbers("a")


def test_several_sheets(tmp_path):
    path = workbook(tmp_path, one=[["a", "b"], [1, 2]], two=[["a", "b"], [3, 4]])
    with pytest.raises(InputError, match="several sheets: 'one', 'two'"):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'two'"):
        read_table(path, TableOptions(sheet="twoo"))
    assert read_table(path, TableOptions(sheet="two")).numbers("a").tolist() == [3]


def test_empty_and_cut_off_workbook(tmp_path):
    path = workbook(tmp_path)
    with pytest.raises(InputError, match="holds no table"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read_table(path)


@pytest.mark.parametrize("wrapped", [False, True])
def test_json(read, wrapped):
    records = [{"kwh": 1.234, "user": None}, {"kwh": 2, "inputs": [{"a": 1}]}, {"user": "x"}]
    table = read(json.dumps({"_meta": {}, "_items": records} if wrapped else records))
    np.testing.assert_array_equal(table.numbers("kwh"), [1.234, 2, np.nan])
    assert table.text("inputs").tolist() == ["", '[{"a": 1}]', ""]
    assert table.where(2).endswith("record 3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"a": 1},\n{"a"', "line 2: not valid JSON"),
        ('[{"a": 1, "a": 2}]', "key 'a' twice"),
        ('[{"a": 1}, 2]', "record 2 is not an object"),
        ('{"a": [1]}', "no list of records"),
        ("[]", "no rows"),
        ("[{}]", "no rows"),
    ],
)
def test_refused_json(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(tmp_path, version):
    path = tmp_path / "survey.dta"
    frame = pd.DataFrame({"km": [1.234, np.nan], "code": [1, 2], "at": ["7:00:00", ""]})
    labels = {"code": {1: "work", 2: "home"}}
    frame.to_stata(path, write_index=False, version=version, value_labels=labels)
    table = read_table(path)
    np.testing.assert_array_equal(table.numbers("km"), [1.234, np.nan])
    np.testing.assert_array_equal(table.clock_seconds("at"), [25200, np.nan])
    assert table.text("code").tolist() == ["1", "2"]
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="Stata"):
        read_table(path)
