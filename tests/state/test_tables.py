"""Designs and candidates, as spreadsheets and programs write them."""

from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symdesign.errors import InputError
from symdesign.state import Categories, Problem, read_table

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
    ],
    ids=range(12),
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
    path = tmp_path / "runs.csv"
    path.write_text("heat,ratio\n°C,\n150,2\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"line 2 has '°C' .* row of units"):
        table_of(path, ["heat", "ratio"])
