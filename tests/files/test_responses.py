"""Runs that failed, and responses that are called weight or count."""

import numpy as np
import pandas as pd
import pytest

from symdesign.errors import InputError
from symdesign.problem import Problem, read_table
from symdesign.problem.tables import Reading

LINE = Problem(["x"], model=1).factors
SKIP, PLAIN = Reading(skip_failed=True), Reading(one_run_per_row=True)


def sheet(**columns):
    return {"run": [1, 2, 3, 4], "x": [1, 2, 3, 4], **columns}


@pytest.mark.parametrize(
    "source",
    [
        sheet(response=["7", "failed", "", "8"]),
        sheet(response=["<0.1", "Failed after 3 min", "#DIV/0!", "8 g"]),
        sheet(response=[7, "spilled", "-", 8], humidity=[None, 40, 41, 42]),
        sheet(response=["pass", None, "", "fail"]),
        sheet(Yield=[7, "n/a", None, 8], purity=[1, None, None, 2], remark=["odd", "", "", ""]),
        sheet(response=[""] * 4, batch=[1, 1, 2, 2], **{"yield (%)": ["7", "", "lost", "8"]}),
        pd.DataFrame(sheet(response=[7, np.nan, np.nan, 8])),
    ],
)
def test_runs_without_a_response_are_named_and_can_be_left_out(source):
    counted, left = read_table(source, LINE), read_table(source, LINE, SKIP)
    assert len(counted.rows) == 4 and left.rows == ((1,), (4,))
    assert counted.notes[0].startswith("Warning:") and "row 2, row 3. To" in counted.notes[0]
    assert "--skip-failed (skip_failed=True" in counted.notes[0]
    assert left.notes[0].endswith("left out: row 2, row 3.")


@pytest.mark.parametrize(
    "source",
    [
        sheet(),
        sheet(response=[""] * 4),
        sheet(response=["NA"] * 4),
        sheet(response=[0, 1, 2, 3]),
        sheet(remark=["", "new oven", "", ""]),
    ],
)
def test_a_plan_and_a_full_sheet_have_no_failures(source):
    assert "Warning" not in " ".join(read_table(source, LINE).notes)
    table = read_table(source, LINE, SKIP)
    assert len(table.rows) == 4 and table.notes[0].startswith("No run was left out")


def test_a_failed_run_needs_no_settings():
    source = {"run": [1, 2], "x": [1, "?"], "response": [7, "failed"]}
    assert read_table(source, LINE, SKIP).rows == ((1,),)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (sheet(a=[1, None, 3, 4], b=[1, 2, None, 4]), "'a', 'b' have gaps in different rows"),
        (sheet(response=["failed", "", "lost", ""]), "every run has failed"),
    ],
)
def test_what_cannot_be_left_out(source, cause):
    with pytest.raises(InputError, match=cause):
        read_table(source, LINE, SKIP)


@pytest.mark.parametrize("title", ["Count", "weight"])
def test_a_column_of_amounts_is_named_and_is_doubted_beside_run_numbers(title):
    source = sheet(**{title: [3, 0, 5, 1]})
    doubted, plain = read_table(source, LINE), read_table(source, LINE, PLAIN)
    assert doubted.amounts == [3, 5, 1] and plain.amounts == [1] * 4
    assert doubted.notes[0].startswith(f"Warning: The column '{title}' was read as")
    assert "--one-run-per-row (one_run_per_row=True" in doubted.notes[0]
    assert plain.notes == (f"These columns were ignored: run, {title}.",)
    del source["run"]
    assert read_table(source, LINE).notes[0].startswith(f"The column '{title}' was read as")


def test_a_response_called_weight_may_have_failures():
    source = sheet(Weight=[12.1, "failed", 9.8, 11])
    with pytest.raises(InputError, match=r"row 2, column 'Weight': .* --one-run-per-row"):
        read_table(source, LINE)
    assert read_table(source, LINE, Reading(True, True)).rows == ((1,), (3,), (4,))
