"""Workbooks: which sheet is read, and which formulas have values."""

import io
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from symdesign.errors import InputError
from symdesign.problem import Problem, read_table

LINE = Problem(["x"], model=1).factors
FORMULAS = [["x", "y"], ["=-1/2", 1], ["=0*1", 2], [1, "=1+2"]]
READERS = [
    lambda path: read_table(path, LINE),
    lambda path: Problem(["x"], model=1, candidates=path),
    lambda path: Problem(model=1, candidates=path),
]


def with_values(path, values, is_calculated):
    """Write `FORMULAS` with these saved values, as a spreadsheet or else as a script does."""
    book, stream, remaining = openpyxl.Workbook(), io.BytesIO(), iter(values)
    for row in FORMULAS:
        book.active.append(row)
    book.calculation.fullCalcOnLoad = None if is_calculated else True
    book.save(stream)
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(path, "w") as new:
        for part in old.namelist():
            xml = old.read(part).decode()
            new.writestr(
                part, re.sub(r"<v ?/>|<v></v>", lambda _: f"<v>{next(remaining)}</v>", xml)
            )
    return path


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("values", [(0, 0, 0), (0, 0, 3), ("", "", ""), ("", "", 3)])
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, read, values):
    with pytest.raises(InputError, match=r"row 2, column 'x': the cell A2 .* recalculate"):
        read(with_values(tmp_path / "d.xlsx", values, False))


@pytest.mark.parametrize(
    ("values", "is_calculated"),
    [((-0.5, 0, 3), True), ((-0.5, 0, 3), False), ((-0.5, 0, ""), False)],
)
def test_saved_values_are_read_with_a_warning_if_they_may_be_stale(tmp_path, values, is_calculated):
    table = read_table(with_values(tmp_path / "d.xlsx", values, is_calculated), LINE)
    assert table.rows == ((Fraction(-1, 2),), (0,), (1,))
    assert table.notes[0].startswith("Warning:") is not is_calculated


def test_the_zeros_of_a_script_may_outlast_a_spreadsheet(tmp_path):
    table = read_table(with_values(tmp_path / "d.xlsx", (0, 0, 0), True), LINE)
    assert table.notes[0].startswith("Warning: Every formula")


def two_sheets(path, first, second, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (("old", first), ("new", second)):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["old"].sheet_state = hidden
    book.active = 1
    book.save(path)
    return path


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("hidden", ["hidden", "veryHidden"])
def test_a_visible_sheet_comes_before_a_hidden_one(tmp_path, read, hidden):
    found = read(two_sheets(tmp_path / "d.xlsx", [["x", "y"], [5, 6]], [["x"], [1]], hidden))
    assert (found.candidates if isinstance(found, Problem) else found.rows) == ((1,),)
    assert "hidden, and were not read: 'old'" in found.notes[0]


def test_a_hidden_sheet_is_the_last_resort(tmp_path):
    table = read_table(two_sheets(tmp_path / "d.xlsx", [["x"], [5]], [["Notes"]], "hidden"), LINE)
    assert table.rows == ((5,),) and "'old' is hidden" in table.notes[0]


def test_the_runs_of_a_second_sheet_are_not_left_out_silently(tmp_path):
    path = two_sheets(tmp_path / "d.xlsx", [["x"], [5]], [["x"], [1]], "visible")
    assert re.match(r"Warning: .*'old', was read, and not 'new'", read_table(path, LINE).notes[0])


def test_hidden_rows_count_with_a_note(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x"], [1], [2]):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(tmp_path / "d.xlsx")
    table = read_table(tmp_path / "d.xlsx", LINE)
    assert len(table.rows) == 2 and "hidden rows" in table.notes[0]
