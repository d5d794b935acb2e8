"""Designs and candidates, as spreadsheets and programs write them."""

from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symdesign.errors import InputError
from symdesign.files.sheets import Sheet
from symdesign.problem import Categories, Levels, Problem, read_table

FACTORS = {"débit": (-1, 2000), "mixer": Categories(["=vis", "01"])}
ROWS = ((Fraction(-1, 4), "=vis"), (Fraction(2401, 2), "01"))
CLEAN = "débit,mixer\n-0.25,=vis\n1200.5,01\n"


def table_of(source, factors):
    return read_table(source, Problem(factors, model=0).factors)


def read(tmp_path, data, factors=FACTORS):
    path = tmp_path / "d.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return table_of(path, factors)


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "sep=;\r\ndébit;mixer\r\n-0,25;=vis\r\n;\r\n1.200,5;01\r\n",
        "Trial 7, May\n\n MIXER , Débit \n'=vis,−1/4\n\n1,1.2005E3\n",
        '"","débit","mixer"\n"1",-0.25,"=vis"\n"2","1,200.5","01"\n',
        '"débit" "mixer"\n"1" -0.25 "=vis"\n"2" 1200.5 "01"\n',
        CLEAN.replace("1200", "# checked, twice\ndébit,mixer\n1200"),
        f"```csv\n{CLEAN}```\n",
        "| débit | mixer |\n|---|---|\n| 0.25- | =vis. |\n| 1200.5 | 01 |\n",
    ],
    ids=range(14),
)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, data):
    assert read(tmp_path, data).rows == ROWS


def test_a_code_page_is_told_by_the_factors_names(tmp_path):
    table = read(tmp_path, "Доза\n1,5\n".encode("cp1251"), ["доза"])
    assert table.rows == ((Fraction(3, 2),),)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Runs")
    for row in (["Trial"], [], ["run", "Mixer", "débit"], [1, "'=vis", -0.25], [2, 1, 1200.5]):
        sheet.append(row)
    book.save(tmp_path / "d.xlsx")
    table = table_of(tmp_path / "d.xlsx", FACTORS)
    assert (table.rows, table.row_labels) == (ROWS, ("row 4", "row 5"))
    assert table.notes == ("These columns were ignored: run.",)


def test_a_formula_without_a_saved_value_is_not_an_empty_row(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "mean"], [1, "=A2"], ["=A2+1"]):
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match=r"row 3, column 'x': .* no saved value"):
        table_of(tmp_path / "d.xlsx", ["x"])


def test_a_sheet_that_is_formatted_to_its_last_row(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "x", 1
    book.active["A1048576"].number_format = "0.0"
    book.save(tmp_path / "d.xlsx")
    assert table_of(tmp_path / "d.xlsx", ["x"]).rows == ((1,),)


COLUMNS = {"mixer": ["=vis", "01"], "débit": [-0.25, 1200.5]}


@pytest.mark.parametrize(
    "source",
    [
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).to_dict("records"),
        pd.DataFrame(COLUMNS).to_records(index=False),
        [[-0.25, "=vis"], ["2401/2", "01"]],
        [["mixer", "débit"], ["=vis", -0.25], ["01", 1200.5]],
    ],
    ids=range(6),
)
def test_python_objects(source):
    assert table_of(source, FACTORS).rows == ROWS


def test_floats_lose_their_noise():
    tenths = ((Fraction(1, 10),), (Fraction(3, 10),))
    assert table_of(np.array([0.1, 0.1 + 0.2]), ["x"]).rows == tenths
    assert table_of(pd.DataFrame({"x": [0.1, 0.3]}, dtype="float32"), ["x"]).rows == tenths


def test_weights_and_counts(tmp_path):
    table = read(tmp_path, "x,Weight,y\n0,25%,\n1,0,\n2,3/4,\n,1,total\n", ["x"])
    assert (table.weights, table.counts) == ((Fraction(1, 4), Fraction(3, 4)), False)
    assert table.row_labels == ("line 2", "line 4") and table.notes[-1].endswith("ignored: y.")
    table = read(tmp_path, "weight,count\n0.5,2\n0.7,1\n", ["weight"])
    assert (table.weights, table.counts) == ((2, 1), True)


def test_factors_that_differ_only_in_case(tmp_path):
    assert read(tmp_path, "t,T\n1,2\n", ["T", "t"]).rows == ((2, 1),)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        ("x,z\n1,2\n", "no column for 'y'"),
        ("x,y,y\n1,2,3\n", "both 'y'"),
        ("x,y\n1,2\n3,\n", "line 3, column 'y': the cell is empty"),
        ("x,y\n#REF!,2\n", "line 2, column 'x': '#REF!' is not a number"),
        ("x,y\n1,5,2,5\n", "decimal comma"),
        ('x,y\n"1,250",2\n', "ambiguous"),
        ("x;y\n1.250;2,5\n", "ambiguous"),
        ("x;y\n1.250;2\n", "ambiguous"),
        ('x,y,note\n1,2,"oops\n3,4,\n', "line 2: a quotation mark"),
        ("x,y\n1e-777777777,2\n", "limit"),
        ("x,y,count\n1,2,0.5\n", "whole number"),
        ("x,y,weight\n1,2,-1\n", "negative"),
        ("x,y,weight,count\n1,2,1,1\n3,4,1,2\n", "disagree"),
        ("x,y,é,à\n".encode() + b"1,2,\xe9\n", "line 2 has a byte that is not UTF-8"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    ],
)
def test_faults(tmp_path, data, cause):
    with pytest.raises(InputError, match=rf"d\.csv: .*{cause}"):
        read(tmp_path, data, ["x", "y"])


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n0.5,low\n2,high\n",
        "My list\n\na;b\n0,5;low\n2;high\n",
        '"","a","b"\n"1",0.5,"low"\n"2",2,"high"\n',
    ],
)
def test_candidates_name_the_factors(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    problem = Problem(model=1, candidates=tmp_path / "c.csv")
    assert problem.term_texts == ("1", "a", "b_high")
    assert problem.candidates == ((Fraction(1, 2), "low"), (2, "high"))
    assert problem.replace(factors={"a": (0, 1)}).candidates == ((Fraction(1, 2),), (2,))


def test_undeclared_categories_that_look_alike_are_refused():
    with pytest.raises(InputError, match="both 'low' and 'Low'"):
        Problem(model=1, candidates={"b": ["low", "high", "Low"]})


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*"xy,;\t\n\r\"'#012./-% ", "x,y\n", "1,2\n"]), max_size=20))
def test_any_file_is_refused_or_gives_whole_rows(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzzed.csv"
    path.write_text("".join(pieces))
    for factors in (["x", "y"], None):
        try:
            problem = Problem(factors, model=1, candidates=path)
        except InputError as error:
            assert "fuzzed.csv" in str(error)
        else:
            assert {len(row) for row in problem.candidates} == {len(problem.factors)}


def test_a_row_of_units_is_named(tmp_path):
    table = read(tmp_path, "heat,ratio\n°C,\n150,2\n", ["heat", "ratio"])
    assert table.rows == ((150, 2),)
    assert table.notes == ("Left out below the header, as units: line 2 ('°C').",)


def test_a_row_of_words_is_no_units_where_nothing_names_the_columns():
    with pytest.raises(InputError, match="row 1, column 'x': 'b' is not a number"):
        table_of([["b", "a"], [1, 2]], ["x", "y"])


@pytest.mark.parametrize(
    ("header", "factors"),
    [
        ("Flow Rate,heat (°C)", ["flow_rate", "heat"]),
        ("flowRate,Heat [K]", ["flow rate", "heat"]),
        ("t (min),T (°C)", ["t", "T"]),
        ("Dose(mg),x (mm)", ["dose (mg)", "x"]),
    ],
)
def test_a_title_may_have_a_unit_and_other_joints(tmp_path, header, factors):
    table = read(tmp_path, f"{header}\n1,2\n", factors)
    assert table.rows == ((1, 2),) and "were read as factors" in table.notes[0]


def test_a_unit_does_not_make_spaces_the_separator(tmp_path):
    assert read(tmp_path, "x (mm),y\n1,2\n3,4\n", ["x"]).rows == ((1,), (3,))


def test_an_exact_title_comes_before_one_with_a_unit(tmp_path):
    assert read(tmp_path, "x (actual),x\n1.1,1\n", ["x"]).rows == ((1,),)


@pytest.mark.parametrize(
    ("data", "factor", "cause"),
    [
        ("x (set),x (actual)\n1,2\n", "x", "columns 1 and 2 are both 'x'"),
        ("x (g)\n1\n", "x (mg)", "no header"),
        ("x (mg)\n1 g\n2 g\n", "x (mg)", "'1 g' is not a number"),
        ("x,y\n1 g,\n2 kg,\n", "x", "'1 g' is not a number"),
        ("x,y\n1k,\n2k,\n", "x", "'1k' is not a number"),
        ("x,y\n1O,\n20,\n", "x", "'1O' is not a number"),
        ("x,y\n(1),\n2,\n", "x", "without brackets"),
    ],
)
def test_a_doubtful_unit_is_refused(tmp_path, data, factor, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, data, [factor])


def test_a_unit_in_every_cell(tmp_path):
    table = read(tmp_path, "x;y\n150 °C;0,5mg\n-2e1 °C;1mg\n", ["x", "y"])
    assert table.rows == ((150, Fraction(1, 2)), (-20, 1))
    assert "'°C' was taken for the factor's unit" in table.notes[0]


@pytest.mark.parametrize(
    ("data", "declared", "value"),
    [
        ('x,y\n"1,250",0\n900,0\n', (900, 1300), 1250),
        ("x,y\n1.250,0\n900,0\n", (900, 1300), 1250),
        ("x;y\n1.250;0\n900;0\n", None, 1250),
        ("x;y\n1,250;0,5\n1,302;0\n", (900, 1300), 1250),
        ('x,y\n"-1,250",0\n', (None, -900), -1250),
        ('x,y\n"1,250",0\n', Levels([1000, 1250]), 1250),
        ('x,y\n"1,250",0\n', (0, 2), Fraction(5, 4)),
        ('x,y\n"1,250","2,500,000"\n', None, 1250),
        ('x,y\n"1,250",0.5\n900,0\n', None, 1250),
    ],
)
def test_thousands_are_told_from_decimals_with_a_note(tmp_path, data, declared, value):
    table = read(tmp_path, data, {"x": declared, "y": None})
    assert table.rows[0][0] == value
    assert f"was read as {float(value):g}" in table.notes[0]


@pytest.mark.parametrize(
    ("data", "declared"),
    [("x\n1.250\n", (0, 2000)), ("x\n1.250\n950.5\n", (900, 1300)), ("x;y\n1,250;\n", (0, 2))],
)
def test_the_decimal_mark_holds_unless_the_range_alone_rules_it_out(tmp_path, data, declared):
    table = read(tmp_path, data, {"x": declared})
    assert table.rows[0] == (Fraction(5, 4),) and "was read as" not in " ".join(table.notes)


@pytest.mark.parametrize("declared", [(0, 2000), (2, 3)])
def test_a_range_that_holds_both_readings_or_neither_tells_nothing(tmp_path, declared):
    with pytest.raises(InputError, match="ambiguous"):
        read(tmp_path, 'x,y\n"1,250",0.5\n3,0\n', {"x": declared, "y": None})


def test_a_candidate_of_thousands_is_not_lost_outside_the_range(tmp_path):
    (tmp_path / "c.csv").write_text("x;y\n900;a\n1,250;b\n")
    problem = Problem({"x": (900, 1300)}, model=1, candidates=tmp_path / "c.csv")
    assert problem.candidates == ((900,), (1250,)) and "read as 1250" in problem.notes[0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("used", [["'=a", "=a", "''=a"], ["=a"], ["'=a"]])
def test_names_that_differ_by_an_apostrophe_read_back_apart(tmp_path, suffix, used):
    names = ["=m", "'=m"]
    sheet = Sheet(names, names, [[category, "1"] for category in used], [0])
    path = tmp_path / f"d.{suffix}"
    path.write_bytes(sheet.to_csv() if suffix == "csv" else sheet.to_xlsx())
    table = table_of(path, {"=m": Categories(["'=a", "=a", "''=a"]), "'=m": None})
    assert table.rows == tuple((category, 1) for category in used)


def test_apostrophes_that_guard_nothing_are_part_of_the_name(tmp_path):
    factors = {"m": Categories(["'=a", "=a"])}
    assert read(tmp_path, "m\n'=a\n=a\n", factors).rows == (("'=a",), ("=a",))
    assert table_of({"m": ["'=a"]}, factors).rows == (("'=a",),)
    assert table_of({"m": ["''=a", "'=a"]}, factors).rows == (("'=a",), ("=a",))
