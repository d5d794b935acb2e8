"""Units, summaries, legends and remarks are left out, and no run is. A "|" ends a line."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

from symdesign.errors import InputError
from symdesign.problem import Categories, Problem, read_table

LINE = Problem(["x"], model=1).factors
PLANE = Problem(["x", "y"], model=1).factors
MIXED = Problem({"m": Categories(["min", "mean", "max"]), "x": None}, model=1).factors
SHEET = "run,x,response|1,-1,3.1|2,1,4.5"
SQUARE = "x,y|-1,-1|1,1"
NAMED = "point,x,response|low,-1,3.1|high,1,4.5"


@pytest.fixture
def read(tmp_path):
    def read(text, factors=LINE):
        (tmp_path / "d.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_table(tmp_path / "d.csv", factors)

    return read


def notes(table):
    return " ".join(table.notes)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (f"{SHEET}|||Mean,0,3.8", [6]),
        (f"{SHEET}|Average:,0,3.8|SD,1.41,0.99|n,2,2|CV,0,26", [4, 5, 6, 7]),
        (f"{SHEET}|Min,-1,3.1|Max,1,4.5", [4, 5]),
        (f"{SHEET}|Mittelwert,0.0,3.8", [4]),
        (f"{SHEET}|Mean (n = 2),#DIV/0!,3.8", [4]),
        (f"{SHEET}|Total,,7.6", [4]),
        (f"{SHEET}||Variable,Minimum|x,-1", [5, 6]),
        (f"{SHEET}||Variable,Min,Max,Unit,Remark|x (mm),-1,1,mm|response,0,100", [5, 6, 7]),
        (f"{SHEET}||Legend|x,-1,1", [5, 6]),
        (f"{SHEET}||Operator,Ann|Date:,2026-03-01", [5, 6]),
        (f"{NAMED}|Mean,0,3.8", [4]),
        (f"{NAMED}||Mean,0,", [5]),
        ("run,x|R1,-1|Subtotal,-1|R2,1|Subtotal,1", [3, 5]),
        ("run,x,response|Min,-1,3.1|Max,1,4.5|1,-1,3.1|2,1,4.5", [2, 3]),
        (",x|,-1|,1|mean,0", [4]),
        ("x,response|-1,3.1|1,4.5|Mean,3.8", [4]),
        ("x,response,|-1,3.1|1,4.5|0,3.8,mean", [4]),
        ("run,x,response|no.,1/min,g/100 ml|1,-1,3.1|2,1,4.5", [2]),
        ("run,x|# checked|,m2|1,-1|run,x|,m2|2,1", [2, 3, 6]),
        ("run,x|1,-1|# 2,0|3,1", [3]),
    ],
)
def test_what_is_no_run_is_left_out_and_named(read, text, lines):
    table = read(text)
    assert table.rows == ((-1,), (1,)) and "Warning" not in notes(table)
    for line in lines:
        assert f"line {line} (" in notes(table) or f"left out: {line}." in notes(table)


@pytest.mark.parametrize(
    "text",
    [
        f"{SQUARE}|Measured by Ann",
        f"{SQUARE}||Factor,Low|x,-1|y,-1",
        "x,y|mm,-|-1,-1||Day 2|1,1",
        f"{SQUARE}||Mean,0",
    ],
)
def test_annotations_in_the_column_of_a_factor(read, text):
    table = read(text, PLANE)
    assert table.rows == ((-1, -1), (1, 1)) and "Left out" in notes(table)


@pytest.mark.parametrize(
    "text",
    [
        f"{SHEET}|||3,0,3.8",
        f"{SHEET}||R5,0,3.9",
        f"{SHEET}|extra,0,3.9",
        f"{SHEET}|,0,3.9",
        f"{SHEET}|Max 2,0,3.9",
        f"{SHEET}|Maxwell,0,3.9",
        f"{SHEET}||Day 2|3,0,3.9",
        f"{SHEET}|Mean,0,3.8||3,0,3.9",
        f"{NAMED}||centre,0,3.9",
        "run,x,remark|1,-1,|2,1,|3,0,average",
        "run,x|(1),-1|a,1||x,0",  # as Yates names runs
        "x,response|-1,3|1,5|0,4",
    ],
)
def test_a_run_is_kept_wherever_it_stands_and_whatever_its_label(read, text):
    table = read(text)
    assert table.rows == ((-1,), (1,), (0,)) and "Warning" not in notes(table)


@pytest.mark.parametrize(
    "text",
    [
        f"{SHEET}||extra,0,3.9",
        f"{SHEET}|max,0,3.9",
        f"{SHEET}|std,0,3.9",
        f"{SHEET}|,0,3.8",
        f"{SHEET}|Keskiarvo,0,3.8",
        f"{NAMED}|mean,0,3.9",
        "x,response|-1,3.1|1,4.5||0,3.8",
        "point,x,batch|low,-1,7|high,1,7|mean,0,7",
    ],
)
def test_a_row_that_may_be_either_counts_with_a_warning(read, text):
    table = read(text)
    assert table.rows == ((-1,), (1,), (0,))
    assert table.notes[0].startswith("Warning:") and table.row_labels[-1] in table.notes[0]


def test_a_category_is_no_statistic(read):
    table = read("m,x|min,-1|max,1||mean,0", MIXED)
    assert len(table.rows) == 3 and not table.notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{SHEET}||3,abc,", "line 5, column 'x': 'abc' is not a number"),
        (f"{SHEET}||extra,1O,", "line 5, column 'x'"),
        (f"{SHEET}||extra,n/a,", "line 5, column 'x'"),
        (f"{SHEET}||Variable,Minimum|3,0", "line 6 may be a run, or belong to the table"),
        ("run,x|1,failed|2,1", "line 2, column 'x'"),
        ("run,x|R1,abc|R2,1", "line 2, column 'x'"),
        ("x|-1|abc|1", "line 3, column 'x'"),
        ("x|-1|1|max", "line 4, column 'x'"),
        ("x|low|high|0", "line 2, column 'x'"),
        ("x|-|+|0", "line 3, column 'x'"),
        ("x,-1|run,x|1,-1", "line 3 may be a run"),
    ],
)
def test_a_row_that_may_be_a_faulty_run_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_columns_that_change_places_below_a_second_header_are_refused(read):
    with pytest.raises(InputError, match="line 6 may be a run"):
        read(f"{SQUARE}||y,x|0,1", PLANE)


def test_a_summary_amid_a_long_table(read):
    runs = "|".join(f"R{n},{n % 2}" for n in range(40))
    table = read(f"run,x|{runs}|Mean,0.5|# next day|{runs}")
    assert len(table.rows) == 80 and "line 42 ('Mean, 0.5'), line 43" in notes(table)


@pytest.mark.parametrize("foot", ["Mean,0,3.8", "Variable,Minimum,\nx,-1,"])
def test_workbooks_frames_and_candidates_are_read_alike(tmp_path, foot):
    text = f"run,x,response\n,mm,g\n1,-1,3.1\n2,1,4.5\n\n{foot}\n"
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(text)):
        book.active.append([float(cell) if cell[-1:].isdigit() else cell for cell in row])
    book.save(tmp_path / "d.xlsx")
    for source in (tmp_path / "d.xlsx", pd.read_csv(io.StringIO(text))):
        assert read_table(source, LINE).rows == ((-1,), (1,))
        assert Problem(["x"], model=1, candidates=source).candidates == ((-1,), (1,))


def test_annotations_do_not_become_categories_of_candidates(tmp_path):
    (tmp_path / "c.csv").write_text("grade,x\nname,mm\naverage,1\ngood,2\npoor,3\n\nTotal,6\n")
    problem = Problem(model=1, candidates=tmp_path / "c.csv")
    assert problem.candidates == (("average", 1), ("good", 2), ("poor", 3))
    assert problem.factors[0].categories == ("average", "good", "poor")
