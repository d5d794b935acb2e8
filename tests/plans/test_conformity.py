"""What a certificate or a sheet holds is compared with what the user means."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import symdesign as sd
from symdesign.cli import main

LINE = sd.Problem({"x": (-1, 1)}, model=1)
OVEN = {"heat": sd.Range(150, 250, step=5), "minutes": (10, 50)}
CORNERS = [(150, 10), (150, 50), (250, 10), (250, 50)]


def verify(line):
    return CliRunner().invoke(main, ["verify", "c.json", *line.split()], catch_exceptions=False)


@pytest.fixture
def leaning(tmp_path, monkeypatch):
    """A design of one run, which is optimal only together with a run at −1."""
    monkeypatch.chdir(tmp_path)
    sd.solve(LINE, runs=1, augment=[-1]).certificate.save("c.json")
    Path("p.toml").write_text("model = 1\n[factors]\nx = [-1, 1]")
    Path("made.csv").write_text("x,response\n-1,7\n")
    Path("more.csv").write_text("x,response\n-1,7\n0,failed\n")


@pytest.mark.parametrize("line", ["", "--problem p.toml"])
def test_the_first_line_and_the_json_warn_of_runs_that_only_the_certificate_names(leaning, line):
    assert "Warning: The claim leans on 1 run" in verify(line).stdout.splitlines()[0]
    assert "already made" in json.loads(verify(f"{line} --json").stdout)["notes"][0]


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("--augment made.csv", None),
        ("--problem p.toml --augment more.csv --skip-failed", None),
        ("--no-augment", "x = -1, which is not among those given"),
        ("--augment more.csv", "x = 0, which it lacks"),
        ("--augment made.csv --augment made.csv", "x = -1, which it lacks"),
    ],
)
def test_the_runs_already_made_can_be_required(leaning, line, fault):
    result = verify(line)
    if fault is None:
        assert result.exit_code == 0 and "Warning" not in result.stdout
    else:
        assert result.exit_code == 1 and fault in result.stderr


def test_a_certificate_that_adds_to_nothing_meets_the_demand_for_none():
    certificate = sd.solve(LINE).certificate
    assert sd.verify(certificate, LINE, augment=[]).notes == ()
    with pytest.raises(sd.InvalidCertificate, match="lacks"):
        sd.verify(certificate, augment=[0.5])


def test_a_plan_that_is_off_the_problems_steps_is_warned_of():
    certificate = sd.solve(LINE.replace(model=2), runs=3).certificate
    coarse, fine = (sd.Problem({"x": sd.Range(-1, 1, step)}, model=2) for step in (0.4, 0.5))
    (warning,) = sd.verify(certificate, coarse).notes
    assert "does not keep to the steps of x, at (x = 0)" in warning
    assert sd.verify(certificate, fine).notes == ()


def test_a_stored_plan_on_a_forbidden_edge_verifies_with_a_warning():
    problem = sd.Problem(OVEN, "heat < 250 or minutes <= 20", "interactions")
    stored = sd.solve(problem.replace(constraints="heat <= 250 or minutes <= 20"), runs=4)
    (warning,) = sd.verify(stored.certificate, problem).notes
    assert "(heat = 250, minutes = 50) breaks heat < 250 or minutes <= 20" in warning


@pytest.mark.parametrize(
    "factors", [OVEN, {"heat": sd.Levels([150, 200, 250]), "minutes": sd.Levels([10, 50])}]
)
def test_a_stored_sheet_with_a_forbidden_run_opens_with_a_warning(factors):
    problem = sd.Problem(factors, "not (heat >= 250 and minutes >= 50)", "interactions")
    audit = sd.evaluate(problem, CORNERS)
    assert audit.gap < 1e-6
    for result in (audit, sd.solve(problem, runs=1, augment=CORNERS)):
        (warning,) = [note for note in result.notes if note.startswith("Warning")]
        assert "row 4 (heat = 250, minutes = 50) breaks not (heat" in warning


def test_a_design_that_may_split_runs_may_lie_on_the_edge_of_a_range():
    problem = LINE.replace(constraints="x < 1")
    assert not any("Warning" in note for note in sd.evaluate(problem, sd.solve(problem)).notes)
