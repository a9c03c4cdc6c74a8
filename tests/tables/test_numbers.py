import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from powerace_ev._errors import InputError
from powerace_ev._tables import read_table
from tests.depth import examples


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "0.123"], [1.234, 0.123]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1,234", "1234,567"], [1.234, 1234.567]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["-1.234,5", "+7"], [-1234.5, 7]),
        (["1,234.5", ".5", "5."], [1234.5, 0.5, 5]),
        (["1 234,5", "1\u00a0234", "1\u202f234"], [1234.5, 1234, 1234]),
        (["1'234.5", "\u22123"], [1234.5, -3]),
        (["1,5E+03", "1e-2"], [1500, 0.01]),
        (["007", "+1.0"], [7, 1]),
        (["1", "", "-", "n/e", "N/A", "NaN", "#N/A"], [1] + [np.nan] * 6),
    ],
)
def test_spellings(column, cells, expected):
    np.testing.assert_array_equal(column(*cells).numbers("x"), expected)


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_doubt_stops_until_the_option_settles_it(column, cell, point, comma):
    with pytest.raises(InputError, match=rf"line 3, column 'x': '{cell}'.*Set my\.key to"):
        column("5", cell, decimal_option="my.key").numbers("x")
    assert column(cell, decimal="point").numbers("x")[0] == point
    assert column(cell, decimal="comma").numbers("x")[0] == comma


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y\n1.234,1\n", 1.234),
        ("x;y\n1.234;0,5\n", 1234),
        ("x;y\n1.234;0.5\n", 1.234),
        ('x,y\n"1,234",0.5\n', 1234),
        ('x,y\n"1,234","0,5"\n', 1.234),
    ],
)
def test_the_rest_of_the_file_settles_doubt(read, text, expected):
    assert read(text).numbers("x")[0] == expected


@pytest.mark.parametrize(
    "text",
    [
        'x,y\n"1,234",1\n',
        'x,y\n1.234,"0,5"\n',
        "x;y;z\n1.234;0,5;0.5\n",
        "x;version\n1.234;2.1\n5;beta\n",
    ],
)
def test_weak_or_conflicting_evidence_does_not(read, text):
    with pytest.raises(InputError, match="--decimal"):
        read(text).numbers("x")


def test_two_marks_in_a_column(column):
    with pytest.raises(InputError, match=r"line 2.*'1,5' needs a decimal comma.*line 3"):
        column("1,5", "2.5", "3.5").numbers("x", lenient=True)


def test_option_that_contradicts_the_cells(column):
    with pytest.raises(InputError, match=r"'0\.5' is not a number with a decimal comma"):
        column("0.5", decimal="comma").numbers("x")


@pytest.mark.parametrize(
    "cell", ["abc", "inf", "1e999", "12 kW", "5%", "1.2.3", "1 2", "0x10", "1_000", "#DIV/0!"]
)
def test_junk(column, cell):
    table = column("1", cell, "2")
    with pytest.raises(InputError, match=r"line 3, column 'x'.*not a finite number"):
        table.numbers("x")
    np.testing.assert_array_equal(table.numbers("x", lenient=True), [1, np.nan, 2])


@settings(max_examples=examples(20))
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,")
)
def test_floats_round_trip(tmp_path_factory, values, mark):
    path = tmp_path_factory.getbasetemp() / "floats.csv"
    rows = "".join(f"{value!r};0.5\n" for value in values)
    path.write_text("x;y\n" + rows.replace(".", mark), encoding="utf-8")
    assert read_table(path).numbers("x").tobytes() == np.array(values).tobytes()
