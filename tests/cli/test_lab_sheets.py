"""Filled run sheets go back in, through every command and function, and no option is dropped."""

import json
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from click.testing import CliRunner

import symdesign as sd
from symdesign.cli import main

LINE = sd.Problem({"x": (-1, 1)}, model=1)
FILES = {
    "p.toml": "model = 1\n[factors]\nx = [-1, 1]",
    "first.csv": "run,x,yield\n1,-1,7\n2,-1,8\n",
    "second": "x,count\n1,2\n",
    "shares.csv": "x,weight\n1,0.5\n",
    "lab.csv": "run,x,Count\n,mm,\n1,-1,3\n2,0,failed\n3,1.5,5\n\nMean,0.17,4\n",
    "gaps.csv": "run,x,response\n1,-1,3\n2,1,\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def run(line):
    return CliRunner().invoke(main, line.split())


def printed(line):
    return json.loads(run(f"{line} --json").stdout)


def test_several_files_are_all_the_runs():
    assert printed("solve p.toml --runs 1 --augment first.csv --augment second")["prior_runs"] == 4
    both = printed("evaluate p.toml second first.csv")
    assert both["weights"] == ["0.5", "0.5"] and float(both["gap"]) < 1e-8
    assert "In first.csv: These columns were ignored: run, yield." in both["notes"]
    table = printed("runs p.toml 1 --augment first.csv --augment second")
    assert any("add to the 4 already made" in note for note in table["notes"])


def test_no_output_replaces_any_of_the_files():
    for line in (
        "evaluate p.toml first.csv second --certificate second",
        "solve p.toml --runs 1 --augment second --augment first.csv --output second",
    ):
        assert "named twice" in run(f"{line} --force").stderr
    assert Path("second").read_text() == FILES["second"]


@pytest.mark.parametrize(
    "tables",
    [
        ["first.csv", "second"],
        ["second", "first.csv"],
        (Path("first.csv"), {"x": [1, 1]}),
        [pd.DataFrame({"x": [-1, -1]}), np.array([[1], [1]])],
        [np.array([[-1], [-1]]), [{"x": 1, "count": 2}]],
        [[[-1], [-1]], [1, 1]],
        [{"x": [-1, 1]}, {"x": [1, -1]}],
    ],
    ids=range(7),
)
def test_a_list_of_tables_in_python(tables):
    assert sd.evaluate(LINE, tables).design.weights == (sp.Rational(1, 2),) * 2
    assert sd.solve(LINE, runs=1, augment=iter(tables)).verdict.prior_runs == 4


def test_results_of_ours_are_tables_too():
    plan = sd.solve(LINE, runs=2)
    assert sd.solve(LINE, runs=1, augment=[plan, "second"]).verdict.prior_runs == 4
    assert sd.evaluate(LINE, sd.solve(LINE), one_run_per_row=True).notes == ()


def test_a_list_of_cells_is_still_one_table():
    named = sd.Problem({"file": sd.Categories(["first.csv", "second"])}, model=1)
    assert sd.evaluate(named, ["first.csv", "second"]).gap < 1e-8
    assert sd.evaluate(LINE, ["-1", "1.0"]).gap < 1e-8


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (["first.csv", "shares.csv"], "shares.csv has shares"),
        (["first.csv", "lost.csv"], "lost.csv: cannot read it"),
        (["first.csv", {"x": [0, 2]}], "row 2 of table 2: the point x = 2 is outside"),
        (["first.csv", {"y": [0]}], "table 2: there is no column for 'x'"),
    ],
)
def test_a_fault_names_its_table(tables, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.evaluate(LINE, tables)


def test_the_same_runs_twice_count_twice_with_a_warning():
    result = printed("solve p.toml --runs 1 --augment first.csv --augment first.csv")
    assert result["prior_runs"] == 4
    assert any(note.startswith("Warning:") and "repeats" in note for note in result["notes"])


@pytest.mark.parametrize(
    "line",
    [
        "evaluate p.toml gaps.csv",
        "evaluate p.toml first.csv gaps.csv --criteria D,A",
        "evaluate p.toml first.csv --augment gaps.csv",
        "solve p.toml --runs 1 --augment gaps.csv",
        "runs p.toml 1-2 --augment first.csv --augment gaps.csv",
    ],
)
def test_a_warning_reaches_every_result(line):
    (warning,) = (note for note in printed(line)["notes"] if "no response" in note)
    assert warning.startswith("Warning:") and "line 3" in warning
    assert warning in run(line).stdout.splitlines()


def test_a_real_sheet_is_read_with_the_options_that_the_errors_offer():
    line = "evaluate p.toml lab.csv"
    for option in ("--one-run-per-row", "--as-made"):
        refused = run(line)
        assert refused.exit_code == 2 and option in refused.stderr
        line += f" {option}"
    assert len(printed(line)["points"]) == 3
    result = printed(f"{line} --skip-failed --certificate c.json")
    assert result["points"] == [["-1"], ["1.5"]] and float(result["gap"]) < 1e-5
    assert run("verify c.json").exit_code == 0
    table = printed(f"{line} --skip-failed --criteria D,G")
    assert all(float(row["gap"]) < 1e-5 for row in table["efficiencies"])
    assert "as they were made" in table["notes"][0]


@pytest.mark.parametrize("command", ["solve p.toml --runs 1", "runs p.toml 1"])
def test_the_options_hold_for_the_runs_already_made(command):
    notes = printed(f"{command} --augment lab.csv --one-run-per-row --skip-failed")["notes"]
    assert any("add to the 2 already made" in note for note in notes)
    assert any("outside the region" in note and "line 5" in note for note in notes)
    assert "give 'augment' too" in run(f"{command} --skip-failed").stderr


@pytest.mark.parametrize("true", [np.True_, sp.true])
def test_the_options_take_any_truth_value(true):
    flags = {"as_made": true, "skip_failed": true, "one_run_per_row": true}
    assert len(sd.evaluate(LINE, "lab.csv", **flags).design) == 2
    for name in flags:
        with pytest.raises(sd.InputError, match=f"{name}: expected true or false"):
            sd.evaluate(LINE, "lab.csv", **flags | {name: "no"})


def test_criteria_that_are_given_twice_are_merged():
    table = printed("evaluate p.toml first.csv second --criteria D,A --criteria A,I")
    assert [row["criterion"] for row in table["efficiencies"]] == ["D", "A", "I"]


@pytest.mark.parametrize("name", ["solve", "evaluate", "runs", "verify", "export", "checker"])
def test_no_option_drops_a_value(name):
    command = main.commands[name]
    arguments = ["a" for each in command.params if isinstance(each, click.Argument)]
    arguments += ["--to", "latex"] if name == "export" else []
    for option in command.params:
        if isinstance(option, click.Argument) or option.is_flag:
            continue
        flag = option.opts[0]
        first, second = getattr(option.type, "choices", ("1", "2"))[:2]
        if flag not in ("--augment", "--criteria"):
            result = CliRunner().invoke(main, [name, *arguments, flag, first, flag, second])
            assert result.exit_code == 2 and f"{flag} takes one value" in result.stderr


def test_an_equal_value_may_be_repeated():
    assert len(printed("solve p.toml --runs 2 --runs 02 --json")["points"]) == 2
