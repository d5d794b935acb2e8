"""`solve`, `verify` and `example`: what they print and write, and their exit codes."""

import csv
import errno
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

import symdesign as sd
from symdesign.cli import main
from tests.check.documents import FIXTURES, NAMES, changed, load

PARABOLA = "model = 2\n[factors]\nx = [0, 10]\n"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.toml").write_text(PARABOLA)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def assert_refused(result, *phrases):
    assert (result.exit_code, result.stdout, result.stderr.count("Error:")) == (2, "", 1)
    assert [phrase for phrase in phrases if phrase not in result.stderr] == []


def test_solve_then_verify():
    result = run("solve p.toml --json --certificate c.json --output d.csv")
    assert (result.exit_code, result.stderr) == (0, "")
    found, third = json.loads(result.stdout), "0." + "3" * 40
    assert (found["factors"], found["terms"]) == (["x"], ["1", "x", "x^2"])
    assert (found["points"], found["weights"]) == ([["0"], ["5"], ["10"]], [third] * 3)
    assert found["value"].startswith("7.747")  # log(250²/27)
    assert Fraction(found["gap"]) <= Fraction("1e-30")
    with open("d.csv", encoding="utf-8-sig") as stream:
        rows = [(row["x"], row["weight"]) for row in csv.DictReader(stream)]
    assert rows == [("0", third), ("5", third), ("10", third)]

    result = run("verify c.json --problem p.toml")
    assert result.exit_code == 0 and "0 <= x <= 10" in result.stdout
    assert json.loads(run("verify c.json --json").stdout)["gap"] == found["gap"]


def test_the_table():
    result = run("solve p.toml")
    assert result.exit_code == 0 and result.stdout.count("0.333333") == 3
    assert "D-" in result.stdout and result.stderr == ""


def test_an_example_is_a_problem_file():
    assert "wynn" in run("example").stdout.split()
    assert run("example wynn --output w.toml").exit_code == 0
    assert sd.Problem.from_file("w.toml") == sd.Problem.example("wynn")
    assert_refused(run("example wyn"), "wynn")


def test_falling_short_is_exit_3_with_all_files_written():
    run("example wynn --output w.toml")
    result = run("solve w.toml --time-limit 1e-6 --json --certificate c.json --output d.csv")
    assert result.exit_code == 3 and "time limit" in result.stderr
    assert sd.verify("c.json").gap == Fraction(json.loads(result.stdout)["gap"]) > 1e-30
    assert Path("d.csv").stat().st_size > 0


def test_falling_short_is_said_once():
    run("example wynn --output w.toml")
    result = run("solve w.toml --exact --time-limit 1e-6")
    assert result.exit_code == 3 and result.stdout.count("not reached") == 1
    assert result.stderr == ""


@pytest.mark.parametrize(
    ("content", "rule"),
    [(json.dumps(changed(load("line"), "sensitivity.bound", "1.9")), "identity"), ("{", "format")],
    ids=["false", "cut off"],
)
def test_an_invalid_certificate_is_exit_1(content, rule):
    Path("c.json").write_text(content)
    result = run("verify c.json")
    assert (result.exit_code, result.stdout) == (1, "") and f"'{rule}'" in result.stderr
    found = json.loads(run("verify c.json --json").stdout)
    assert (found["valid"], found["rule"]) == (False, rule)


@pytest.mark.parametrize(
    ("content", "phrases"),
    [
        ('constraints = ["xx <= 1"]\n' + PARABOLA, ["p.toml", "constraint 1", "xx"]),
        ('constrains = ["x <= 1"]\n' + PARABOLA, ["p.toml", "constrains", "constraints"]),
        ('constraints = ["sin(x) <= 1"]\n' + PARABOLA, ["p.toml", "constraint 1", "sin"]),
        ('constraints = ["x^(10^12) <= 1"]\n' + PARABOLA, ["p.toml", "constraint 1"]),
        (PARABOLA.replace("[0, 10]", "[10, 0]"), ["p.toml", "x", "10"]),
        (PARABOLA.replace("[0, 10]", "[0, 10"), ["p.toml"]),
        (PARABOLA.replace("[0, 10]", "[]"), ["unbounded", "x"]),
        ('constraints = ["x >= 11"]\n' + PARABOLA, ["empty", "x >= 11", "x <= 10"]),
    ],
    ids=["name", "key", "sin", "degree", "reversed", "syntax", "unbounded", "empty"],
)
def test_a_bad_problem_is_exit_2(content, phrases):
    Path("p.toml").write_text(content)
    assert_refused(run("solve p.toml --json --certificate c.json"), *phrases)
    assert os.listdir() == ["p.toml"]


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("solve absent.toml", "absent.toml"),
        ("verify absent.json", "absent.json"),
        ("verify .", "."),
        ("solve p.toml --gap tiny", "tiny"),
        ("solve p.toml --order x", "--order"),
        ("solve p.toml --solver gurobi", "gurobi"),
        ("solve p.toml --certificate nowhere/c.json", "nowhere"),
        ("solve p.toml --output .", "folder"),
        ("solve p.toml --certificate p.toml", "p.toml"),
        ("solve p.toml --certificate d.csv --output d.csv", "d.csv"),
        ("solve p.toml --certificate --json", "--json"),
        ("solve p.toml --certificate=", "path"),
        ("solve p.toml --output d.json", ".csv"),
        pytest.param(f"solve p.toml --output {'d' * 300}.csv", "too long", id="long name"),
        ("checker --output -", "./-"),
        ("example wynn --output p.toml", "exists"),
    ],
)
def test_a_bad_argument_is_exit_2(line, phrase):
    assert_refused(run(line), phrase)
    assert os.listdir() == ["p.toml"] and Path("p.toml").read_text() == PARABOLA


@pytest.mark.parametrize("option", ["--certificate old.json", "--output old.csv"])
@pytest.mark.parametrize(
    ("fault", "code"),
    [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)],
    ids=["full disk", "Ctrl-C"],
)
def test_a_failed_write_leaves_the_old_file(monkeypatch, option, fault, code):
    def fail(_):
        raise fault

    old = Path(option.split()[1])
    old.write_text("good")
    monkeypatch.setattr(os, "fsync", fail)
    assert run(f"solve p.toml {option}").exit_code == code
    assert old.read_text() == "good" and sorted(os.listdir()) == [old.name, "p.toml"]


def test_the_list_of_candidates_is_not_overwritten():
    Path("p.toml").write_text('model = 1\ncandidates = "c.csv"')
    Path("c.csv").write_text("x\n1\n2\n3\n")
    assert_refused(run("solve p.toml --output c.csv"), "c.csv")
    assert Path("c.csv").read_text() == "x\n1\n2\n3\n"


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, check=True
    )


def python_into(stream, *arguments):
    return subprocess.run([sys.executable, *arguments], stdout=stream, stderr=subprocess.PIPE)


def test_a_closed_pipe_costs_no_file_and_changes_no_exit_code():
    run("checker --output verify.py")
    reader, writer = os.pipe()
    os.close(reader)
    lines = ["-m symdesign solve p.toml --certificate c.json", "-m symdesign verify c.json"]
    with open(writer, "wb") as pipe:
        for line in [*lines, "verify.py c.json"]:
            result = python_into(pipe, *line.split())
            assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_outputs_that_fail_do_not_cost_the_others():
    with open("/dev/full", "wb") as full:
        line = "-m symdesign solve p.toml --certificate /dev/full --output d.csv"
        result = python_into(full, *line.split())
    assert result.returncode == 2 and len(result.stderr.splitlines()) == 1
    assert b"standard output" in result.stderr and b"/dev/full" in result.stderr
    assert Path("d.csv").read_text().startswith("x,weight")


def test_a_redirected_file_is_utf_8_on_any_terminal():
    printed = python("-m", "symdesign", "checker", PYTHONIOENCODING="cp1252").stdout
    run("checker --output verify.py")
    assert printed == Path("verify.py").read_bytes()


def test_help_and_verify_load_neither_sympy_nor_numpy():
    script = """if True:
        import sys
        from symdesign.cli import main
        for arguments in [["--help"], ["solve", "--help"], *(["verify", p] for p in sys.argv[1:])]:
            assert not main(arguments, standalone_mode=False)
        print(sorted({"flint", "mpmath", "numpy", "sympy"} & set(sys.modules)), file=sys.stderr)
    """
    result = python("-c", script, *(FIXTURES / f"{name}.json" for name in NAMES))
    assert result.stdout.count(b"is valid") == len(NAMES) and result.stderr.strip() == b"[]"


def test_an_output_without_greek_letters_spells_them_out():
    run("checker --output verify.py")
    script = (
        "import symdesign as sd; print(sd.solve(sd.Problem({'λ': (0, 1)}, model=1, coded=True)))"
    )
    for arguments, phrase in [
        (["-m", "symdesign", "verify", FIXTURES / "root.json"], b"Phi^T N Phi <= B"),
        (["verify.py", FIXTURES / "root.json"], b"alpha solves"),
        (["-c", script], b"log det M ~ 0"),
    ]:
        printed = python(*arguments, PYTHONIOENCODING="cp1252").stdout
        assert phrase in printed and b"\\u" not in printed


@pytest.mark.parametrize("fault", [ZeroDivisionError(), sd.InvalidCertificate("identity", "no")])
def test_a_fault_of_our_own_does_not_pass_for_an_invalid_certificate(monkeypatch, fault):
    def fail(*_, **__):
        raise fault

    monkeypatch.setattr("symdesign.solving.solve", fail)
    result = run("solve p.toml")
    assert (result.exit_code, len(result.stderr.splitlines())) == (4, 1)
    assert "fault of its own" in result.stderr and type(fault).__name__ in result.stderr


def test_another_process_gives_the_same_output():
    problem = FIXTURES / "polygon.toml"
    python("-m", "symdesign", "solve", problem, "--certificate", "c.json", PYTHONHASHSEED="1")
    assert sd.Certificate.load("c.json") == sd.solve(sd.Problem.from_file(problem)).certificate


def test_swapped_arguments_are_named():
    assert_refused(run("evaluate d.csv p.toml"), "first argument", "d.csv")


def test_a_pipe_that_windows_has_closed_is_no_failure():
    script = """if True:
        import errno, sys, click
        from symdesign.cli import main
        def closed(*_, **__):
            raise OSError(errno.EINVAL, "Invalid argument")
        click.echo = closed
        main(["verify", sys.argv[1]])
    """
    assert python("-c", script, FIXTURES / "line.json").stderr == b""


def test_export_says_what_coq_leaves_to_the_python_checker():
    result = run(f"export {FIXTURES / 'rival.json'} --to coq")
    assert result.stdout == sd.Certificate.load(FIXTURES / "rival.json").to_coq()
    assert result.stderr == (
        "Coq leaves to the Python checker: the upper bound on the design's efficiency, which its"
        " rival gives.\n"
    )
    whole = run(f"export {FIXTURES / 'line.json'} --to coq --output line.v")
    assert (whole.exit_code, whole.stderr) == (0, "")


def test_export_has_a_short_form_of_latex():
    result = run(f"export {FIXTURES / 'line.json'} --to latex --short --fragment")
    certificate = sd.Certificate.load(FIXTURES / "line.json")
    assert result.stdout == certificate.to_latex(short=True, fragment=True)
    assert certificate.sha256 in result.stdout and "The identity" not in result.stdout
    assert_refused(run(f"export {FIXTURES / 'line.json'} --to coq --short"), "--short goes with")
