import pytest

from powerace_ev._errors import InputError


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("site,kw,n\nA,1.5,1\nB,2.5,2\n", [2, 3]),
        ("site,kw,n\nA,1.5,1\nB,2.5,2", [2, 3]),
        ("site;kw;n\nA;1,5;1\nB;2,5;2\n", [2, 3]),
        ("site\tkw\tn\nA\t1,5\t1\nB\t2,5\t2\n", [2, 3]),
        ("site|kw|n\nA|1.5|1\nB|2.5|2\n", [2, 3]),
        ("sep=;\nsite;kw;n\nA;1,5;1\nB;2,5;2\n", [3, 4]),
        (" SITE , Kw , n\n A , 1.5 , 1\nB,2.5,2\n", [2, 3]),
        ('"site", "kw", "n"\n"A", "1,5", "1"\n"B", "2,5", "2"\n', [2, 3]),
        ("site,kw,n,\nA,1.5,1,\nB,2.5,2,\n", [2, 3]),
        ("site,kw,n\nA,1.5,1,\nB,2.5,2,\n", [2, 3]),
        (",site,kw,n\n0,A,1.5,1\n1,B,2.5,2\n", [2, 3]),
        ("#,site,kw\n1,A,1.5\n2,B,2.5\n", [2, 3]),
        ("# site,kw,n\nA,1.5,1\nB,2.5,2\n", [2, 3]),
        ("Sites, 2024\nMade by us, today\nsite;kw;n\nA;1,5;1\nB;2,5;2\n", [4, 5]),
        ("Sites; all\nsite,kw,n\nA,1.5,1\nB,2.5,2\n", [3, 4]),
        ("Sites;;\nYear;2024;\n;;\nsite;kw;n\nA;1,5;1\nB;2,5;2\n", [5, 6]),
        ("Source;us;them\n\nsite;kw;count;x;y\nA;1,5;1;1;1\nB;2,5;1;1;1\n", [4, 5]),
        ('# a, "b, c\nsite,kw,n\nA,1.5,1\n# note\n#x,,\nB,2.5,2\n# end\n', [3, 6]),
        ("\nsite,kw,n\n\nA,1.5,1\n,,\n  \n,\nB,2.5,2\n\n", [4, 8]),
        ("site,kw,n\n,kW,-\nA,1.5,1\nB,2.5,2\n", [3, 4]),
        ('site,kw,note\nA,1.5,"two\n\nlines"\nB,2.5,"a ""b"", c"\n', [2, 5]),
        ('site,kw,"long\nname"\nA,1.5,1\nB,2.5,2\n', [3, 4]),
        ("site,kw,tags\nA,1.5,a;b\nB,2.5,c;d\n", [2, 3]),
        ('"site,kw,n"\n"A,1.5,1"\n"""B"",2.5,2"\n', [2, 3]),
    ],
)
def test_forms_of_one_table(read, text, lines):
    table = read(text)
    assert table.text("site").tolist() == ["A", "B"]
    assert table.numbers("kw").tolist() == [1.5, 2.5]
    assert table.lines.tolist() == lines


def test_preamble_and_units(read):
    table = read("# From a meter\n\nTitle,,\nsite,Load (MW),n\n,Power (MW),\nA,1,2\n")
    assert table.preamble == ("# From a meter", "Title,,")
    assert table.header_line == 4
    assert table.find("absent", "load_mw") == "Load (MW)"
    assert table.find("absent") is None
    assert table.unit("load_mw") == "Power (MW)"


def test_unit_line_above_rows_that_end_empty(read):
    table = read("n,a\n,Power (MW)\n1,5\n" + "2,\n" * 60)
    assert table.lines[0] == 3


def test_no_header(read):
    table = read("2024-01-01;1.5\n2024-02-01;2.5\n")
    assert table.header_line is None
    assert table.numbers("column 2").tolist() == [1.5, 2.5]


def test_header_of_numbers(read):
    assert read("id,0,1,2\n7,1,2,3\n8,4,5,6\n").names == ("id", "0", "1", "2")


def test_words_only(read):
    assert read("a,b\nx,y\n\nz,w\n").text("b").tolist() == ["y", "w"]


def test_notes_as_wide_as_the_table(read):
    assert read("Source;us\n\nsite;power\nA;1,5\nB;2,5\n").names == ("site", "power")


def test_junk_first_row_is_not_taken_for_header_or_units(read):
    table = read("a,b\nerror,error\n1,2\n3,4\n5,6\n")
    with pytest.raises(InputError, match="line 2, column 'a': 'error'"):
        table.numbers("a")


def test_header_longer_than_every_row(read):
    table = read("a,b,zone\n1,2\n3,4\n")
    assert table.numbers("b").tolist() == [2, 4]
    with pytest.raises(InputError, match="names 3 columns, but the rows have 2"):
        table.numbers("zone")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no table"),
        (" \n\n", "holds no table"),
        ("a,b\n", "no rows"),
        ("a,b\n,\n", "no rows"),
        ("a,b,c\n1,2,3\n\n4,5", "line 4: the row has 2 cells.*cut off"),
        ("a,b,c\n1,2,3\n4,5,5,\n7,8,9\n", "line 3: the row has 4 cells"),
        ("a,b\n1,2,5\n3,4,5\n", "line 2: the row has 3 cells"),
        ('a,b\n1,"x\ny"\n2\n3,z\n', "line 4: the row has 1 cell,"),
        ('a,b\n1,x\n2,"y\n3,z\n', "line 3.*quote"),
        ('a,b\n1,"x\n2,y\n3,"z"\n', "line 2.*quote"),
        ('a,b\n"1","2"\n"3","4', "line 3.*quote"),
        ("a,b\n" + "1,2\n" * 500 + "3\n", "line 502"),
        ("<!DOCTYPE html><html>", "web page"),
        ("x" * 200_000, "line 1 is longer than the limit"),
    ],
    ids=lambda value: value[:24],
)
def test_refused(read, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(text)


def test_duplicate_header_stops_only_those_who_use_it(read):
    table = read("kw,n,KW,P+,P-\n1,2,3,4,5\n")
    assert table.numbers("P-").tolist() == [5]
    with pytest.raises(InputError, match="line 1: columns 1 and 3 are both named 'kw'"):
        table.numbers("kw")


def test_unknown_column(read):
    with pytest.raises(InputError, match=r"no column 'energy'.*'enrgy'"):
        read("enrgy,n\n1,2\n").numbers("energy")


def test_rows_left_out(column):
    table = column(1, "", -2, "oops", 3)
    values = table.numbers("x", lenient=True)
    tally = table.left_out()
    tally.drop(table.missing("x"), "no energy")
    tally.drop(~(values > 0), "bad energy")
    tally.drop(values > 100, "too much")
    assert tally.counts() == {"no energy": 1, "bad energy": 2}
    assert tally.sentences() == [
        "1 row left out: no energy (line 3).",
        "2 rows left out: bad energy (lines 4, 5).",
    ]
    kept = table.select(tally.kept)
    assert kept.numbers("x").tolist() == [1, 3]
    assert kept.where(1).endswith("table.csv, line 6")
