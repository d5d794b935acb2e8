"""No output replaces someone's data."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from openpyxl.comments import Comment

import symdesign as sd
from symdesign.cli import main
from tests.check.documents import FIXTURES

PARABOLA = "model = 2\n[factors]\nx = [0, 10]\n"
MEASURED = "run,x,purity\n1,0,91.5\n2,5,97\n3,10,88\n"
PROOF = FIXTURES / "line.json"
ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.toml").write_text(PARABOLA)


@cache
def solved(runs=None):
    return sd.solve(sd.Problem.from_toml(PARABOLA), runs=runs)


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def as_a_copy(name):
    """The same bytes in a new file, which has none of the old one's attributes."""
    shutil.copyfile(name, "copy")
    os.replace("copy", name)


def assert_kept(name, phrase="overwrite=True"):
    before = Path(name).read_bytes()
    for result in (solved(3).design, solved().design, solved().certificate):
        with pytest.raises(sd.InputError, match=phrase):
            result.save(name)
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize(
    "line",
    [
        "solve p.toml --runs 3 --output lab.csv",
        "solve p.toml --certificate lab.csv",
        "solve p.toml --plot lab.svg",
        "evaluate p.toml design.csv --certificate lab.csv",
        "runs p.toml 3 --plot lab.svg",
        f"export {PROOF} --to latex --output lab.csv",
        "checker --output lab.csv",
        "example wynn --output lab.txt",
    ],
    ids=lambda line: line.split()[0] + line.split()[-2],
)
def test_no_output_replaces_measurements_unless_forced(line):
    lab = Path(line.split()[-1])
    lab.write_text(MEASURED)
    Path("design.csv").write_text("x\n0\n5\n10\n")
    result = run(line)
    assert (result.exit_code, result.stdout, lab.read_text()) == (2, "", MEASURED)
    assert "'purity'" in result.stderr and "--force" in result.stderr
    assert run(f"{line} --force").exit_code == 0 and lab.read_text() != MEASURED
    as_a_copy(lab)
    assert run(line).exit_code == 0


def test_force_does_not_replace_an_input():
    Path("lab.csv").write_text(MEASURED)
    result = run("solve p.toml --runs 1 --augment lab.csv --output lab.csv --force")
    assert result.exit_code == 2 and Path("lab.csv").read_text() == MEASURED


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", b"run,x,response\r\n1,0,\r\n2,5,0\r\n3,10,\r\n"),
        ("a.csv", b"run,x,purity,response\r\n1,0,7,\r\n2,5,8,\r\n"),
        ("a.csv", b"run,x,response\r\n1,0,,spilt\r\n2,5,\r\n"),
        ("a.csv", b"run,x,response\r\n2,5,\r\n1,0,\r\n"),
        ("a.csv", b"run,x,response\r\n1,0,\r\nmade on Monday,,\r\n"),
        ("a.csv", b"run,x,response\r\n1,0,\r\n2,about 5,\r\n"),
        ("a.csv", b"x,weight\r\n0,12.5\r\n10,14\r\n"),
        ("a.csv", b"x\n0\n5\n"),
        ("a.csv", b"72,73,74"),
        ("a.csv", "Run;x;Response\n1;0;\n2;5;0\n3;10".encode("utf-16")),
        ("a.txt", b"Trial 7\n\nx\tcolour\n0\tred\n5\tblue\n"),
        ("a.dat", b"0  91.5\n5  97.0\n"),
        ("a.xlsx", b"PK\x03\x04 cut off"),
    ],
)
def test_a_table_with_anything_else_in_it_is_kept(name, content):
    Path(name).write_bytes(content)
    assert_kept(name)
    solved(3).design.save(name, overwrite=True)
    assert Path(name).read_bytes() != content


@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize(
    ("edit", "phrase"),
    [
        (lambda book: book.active.cell(3, 3, 0), "'response'"),
        (lambda book: book.active.cell(9, 9, "ask the lab"), "edits"),
        (lambda book: book.active.cell(2, 3, "=B2*2"), "'response'"),
        (lambda book: book.create_sheet("results").append([91.5]), "'results'"),
        (lambda book: setattr(book.active["B2"], "comment", Comment("spilt", "")), "edits"),
    ],
    ids=["response", "remark", "formula", "sheet", "comment"],
)
def test_an_edited_workbook_is_kept(edit, phrase, copied):
    solved(3).design.save("a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    edit(book)
    book.save("a.xlsx")
    if copied:
        as_a_copy("a.xlsx")
    assert_kept("a.xlsx", phrase)


@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_our_own_untouched_table_is_replaced(name, copied):
    for runs in (3, 4, None, 3):
        solved(runs).design.save(name)
        assert len(sd.evaluate(solved().problem, name).design) == 3
        if copied:
            as_a_copy(name)


@ON_LINUX
def test_a_checksum_tells_a_changed_setting_from_another_problem():
    sd.solve(sd.Problem({"dose": (0, 1)}, model=1), runs=2).design.save("a.csv")
    if not os.listxattr("a.csv"):
        pytest.skip("the file system has no extended attributes")
    solved(3).design.save("a.csv")
    Path("a.csv").write_bytes(Path("a.csv").read_bytes().replace(b",5,", b",5.2,"))
    assert_kept("a.csv", "edits")


def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    solved().design.save("~/a.csv")
    solved().certificate.save("~/a.json")
    solved().save_plot("~/a.svg")
    assert sorted(os.listdir()) == ["a.csv", "a.json", "a.svg", "p.toml"]
    assert sd.verify("~/a.json").gap == solved().gap


@ON_LINUX
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_a_log_behind_standard_output_is_added_to(name):
    Path("log.txt").write_text(MEASURED)
    Path("link").symlink_to("/dev/stdout")
    with open("log.txt", "ab") as log:
        command = [sys.executable, "-m", "symdesign", "checker", "--output", name]
        subprocess.run(command, stdout=log, check=True)
    assert Path("log.txt").read_text(encoding="utf-8").startswith(MEASURED + "#!")


@ON_LINUX
def test_a_workbook_that_finds_no_room_is_exit_2():
    import resource

    line = "-B -m symdesign solve p.toml --runs 3000 --output big.xlsx"
    result = subprocess.run(
        [sys.executable, *line.split()],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
    )
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert b"big.xlsx" in result.stderr and os.listdir() == ["p.toml"]
