"""Audits: known efficiencies, singular designs, points outside, and the commands."""

import json
import math
import pickle
from fractions import Fraction

import pytest
from click.testing import CliRunner

import symdesign as sd
from symdesign.check.certificate import check
from symdesign.cli import main
from symdesign.plans.auditing import audit

LINE = sd.Problem({"x": (-1, 1)}, model=2)
SIMPLEX = sd.Problem(dict.fromkeys("abc", (0, 1)), ["a + b + c == 1"], "scheffe-linear")
CORNERS = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]


@pytest.fixture(scope="module")
def halved():
    """Halving the optimum divides det M by 2^6, so the efficiency is 1/4."""
    return sd.evaluate(LINE, {"x": [-0.5, 0, 0.5]})


def test_the_bounds_enclose_the_efficiency(halved):
    low, high = halved.efficiency
    assert low <= 0.25 <= high and high - low < 1e-8
    assert abs(halved.worst_point["x"]) == abs(halved.next_point["x"]) == 1
    assert halved.worst_variance == pytest.approx(3 * (1 + 9 + 9))  # Lagrange's polynomials at 1
    assert pickle.loads(pickle.dumps(halved)).efficiency == (low, high)


def test_the_checker_rejects_an_upper_bound_that_is_too_low(halved):
    document = halved.certificate.document
    document["claim"]["gap_lower"] = "0.7500001"
    with pytest.raises(sd.InvalidCertificate) as fault:
        check(document)
    assert fault.value.rule == "audit"


def test_the_optimum_has_an_upper_bound_of_one():
    audit = sd.evaluate(LINE, sd.solve(LINE))
    assert audit.gap < 1e-8 and audit.gap_lower == 0


def test_a_singular_design_has_efficiency_zero_and_names_its_aliases():
    audit = sd.evaluate(LINE, {"x": [-1, 0.5]})
    assert audit.efficiency == (0, 0)
    assert audit.aliased == {"x^2": "1/2 - 1/2*x"}
    assert audit.next_point == {"x": 1.0} and audit.worst_variance == math.inf


def test_thirds_in_three_digits_are_a_mixture():
    audit = sd.evaluate(SIMPLEX, [*CORNERS, (0.333, 0.333, 0.333)])
    assert list(map(float, audit.design.points[-1])) == pytest.approx([1 / 3] * 3, abs=1e-11)
    assert float(audit.efficiency[0]) == pytest.approx(0.75 * (4 / 3) ** (1 / 3), abs=1e-8)
    assert any("moved" in note and "row 4" in note for note in audit.notes)


@pytest.mark.parametrize(("low", "width"), [(0, 10**120), (10**20, 1), (0, Fraction(1, 10**200))])
def test_a_point_just_past_an_end_moves_to_that_end_in_any_units(low, width):
    problem = sd.Problem({"x": (low, low + width)}, model=2)
    shares = (Fraction(0), Fraction(1, 2), 1 + Fraction(1, 10**9))
    assert sd.evaluate(problem, [low + share * width for share in shares]).gap < 1e-8


def test_a_range_beyond_doubles_is_refused_where_a_point_must_be_moved():
    with pytest.raises(sd.InputError, match="change its units"):
        sd.evaluate(sd.Problem({"x": (0, "1e-400")}, model=1), ["0", "1.0000001e-400"])


@pytest.mark.parametrize("relation", ["<=", "=="])
def test_doubles_on_a_circle_are_accepted(relation):
    problem = sd.Problem(["x", "y"], [f"x^2 + y^2 {relation} 1"], 1)
    points = [(math.cos(2 * math.pi * k / 7), math.sin(2 * math.pi * k / 7)) for k in range(7)]
    assert sd.evaluate(problem, points).gap < 1e-8


@pytest.mark.parametrize(
    ("problem", "rows", "message"),
    [
        (SIMPLEX, [*CORNERS, (0.3, 0.3, 0.3)], r"row 4: .* the constraint a \+ b \+ c == 1"),
        (LINE, [(0,), (1.005,)], "row 2: .* x <= 1"),
        (LINE, [("1e400",)], "row 1: .* x <= 1"),
        (sd.Problem({"x": sd.Levels([0, 1])}, model=1), [(0,), (0.5,)], "none of its levels"),
        (sd.Problem(["x"], model=1, candidates=[[0], [1]]), [(0.5,)], "none of the candidates"),
    ],
)
def test_a_point_well_outside_is_named(problem, rows, message):
    with pytest.raises(sd.InputError, match=message):
        sd.evaluate(problem, rows)


def test_comparing_criteria():
    table = sd.compare(LINE, {"x": [-1, 0, 1], "weight": [1, 2, 1]}, ["D", "A", "G"])
    for name, known in {"D": (27 / 32) ** (1 / 3), "A": 1, "G": 3 / 4}.items():
        assert list(map(float, table[name].efficiency)) == pytest.approx([known] * 2, abs=1e-6)


def test_a_criterion_that_fails_does_not_cost_the_others(monkeypatch):
    def failing(problem, *rest):
        if problem.criterion.name == "A":
            raise sd.SolverError("a worker failed")
        return audit(problem, *rest)

    monkeypatch.setattr("symdesign.evaluating.audit", failing)
    table = sd.compare(LINE, [-1, 0, 1], ["D", "A", "G"])
    assert list(table) == ["D", "G"] and table.stop is sd.Stop.STALLED
    note = "There are no bounds for criterion A: a worker failed."
    assert note in str(table) and note in table.to_dict()["notes"]
    with pytest.raises(sd.SolverError, match="a worker failed"):
        sd.compare(LINE, [-1, 0, 1], ["A"])


def test_a_singular_design_is_worth_nothing_under_most_criteria():
    table = sd.compare(LINE, {"x": [0, 1]}, ["A", "G", "E", "T"])
    assert [table[name].efficiency[0] for name in "AGE"] == [0, 0, 0]
    assert float(table["T"].efficiency[0]) == pytest.approx(2 / 3)


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.toml").write_text("model = 2\n[factors]\nx = [-1, 1]")
    (tmp_path / "d.csv").write_text("x,yield\n-0.5,1\n0,2\n0.5,3\n")

    def run(line):
        return CliRunner().invoke(main, line.split())

    audit = json.loads(run("evaluate p.toml d.csv --json --certificate c.json --plot a.svg").stdout)
    assert float(audit["gap_lower"]) <= 0.75 <= float(audit["gap"])
    assert run("verify c.json").exit_code == 0 and (tmp_path / "a.svg").exists()
    table = json.loads(run("evaluate p.toml d.csv --criteria D,phi=-2 --json").stdout)
    assert [row["criterion"] for row in table["efficiencies"]] == ["D", "phi(-2)"]
    assert "0.944940" in run("runs p.toml 3-4").stdout
    assert run("runs p.toml 4-3").exit_code == 2
