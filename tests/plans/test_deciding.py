"""Known optima are confirmed, and what differs from them, however little, is refuted."""

import json
import pickle
from itertools import permutations

import pytest
import sympy as sp
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import symdesign as sd
from symdesign.cli import main

LINE, HALF, THIRD = {"x": (-1, 1)}, sp.Rational(1, 2), sp.Rational(1, 3)
TINY, ROOT = sp.Rational(1, 10**40), sp.sqrt(5) / 5
SIMPLEX = dict.fromkeys("abc", (0, 1)), ["a + b + c == 1"]


def line(model, criterion="D"):
    return sd.Problem(LINE, model=model, criterion=criterion)


def polygon(sides):
    angles = [2 * sp.pi * k / sides for k in range(sides)]
    return {(sp.cos(angle), sp.sin(angle)): 1 for angle in angles}


def on_line(weights):
    return {(sp.S(x),): weight for x, weight in weights.items()}


def orbits(*points):
    return {image: 1 for point in points for image in permutations(map(sp.S, point))}


UNIQUE = {
    "D": (line(3), on_line({-1: 1, -ROOT: 1, ROOT: 1, 1: 1})),
    "G": (line(2, "G"), on_line({-1: 1, 0: 1, 1: 1})),
    "A": (line(2, "A"), on_line({-1: 1, 0: 2, 1: 1})),
    "I": (line(2, "I"), on_line({-1: 1, 0: 2, 1: 1})),
    "E": (line(2, "E"), on_line({-1: 1, 0: 3, 1: 1})),
    "c": (line(3, {"c": [0, 0, 0, 1]}), on_line({-1: 1, -HALF: 2, HALF: 2, 1: 1})),
    "singular c": (line(2, {"c": [0, 1, 0]}), on_line({-1: 1, 1: 1})),
    "Ds": (line(2, {"Ds": ["x^2"]}), on_line({-1: 1, 0: 2, 1: 1})),
    "DA": (line(2, {"DA": [[0, 1, 0], [0, 0, 1]]}), on_line({-1: 1, 0: 1, 1: 1})),
    "weight": (sd.Problem({"x": (0, 1)}, model=1, weight="x"), on_line({THIRD: 1, 1: 1})),
    "simplex": (sd.Problem(*SIMPLEX, model=2), orbits((1, 0, 0), (HALF, HALF, 0))),
}
OPTIMA = UNIQUE | {
    "T": (line(2, "T"), on_line({-1: 1, 1: 2})),
    "disc": (sd.Problem(["x", "y"], ["x^2 + y^2 <= 1"], model=2), polygon(5) | {(0, 0): 1}),
}


def is_improved(problem, design, witness):
    """Whether p_d exceeds p at the witness, by SymPy alone."""

    def regressors(point):
        return sp.Matrix(problem.terms).subs(dict(zip(problem.symbols, point, strict=True)))

    total = sum(design.values())
    squares = (regressors(x) * regressors(x).T * w / total for x, w in design.items())
    information = sum(squares, sp.zeros(len(problem.terms))).evalf(300)
    at = regressors(witness).evalf(300)
    return (at.T * information.LUsolve(at))[0] > len(problem.terms) + sp.Float(10) ** -200


@pytest.mark.parametrize("name", OPTIMA)
def test_a_known_optimum_is_confirmed(name):
    problem, design = OPTIMA[name]
    audit = sd.evaluate(problem, design, exact=True)
    verdict = sd.verify(audit.certificate, problem)
    assert (audit.optimal, audit.witness, verdict.optimal, verdict.gap) == (True, None, True, 0)


@settings(max_examples=40)
@given(st.sampled_from(sorted(OPTIMA)), st.integers(3, 40), st.integers(0, 5), st.booleans())
def test_a_moved_optimum_is_refuted_unless_it_is_still_optimal(name, places, index, is_weight):
    problem, design = OPTIMA[name]
    atoms, step = list(design.items()), sp.Rational(1, 10**places)
    point, weight = atoms.pop(index % len(atoms))
    if is_weight:
        weight += step
    else:  # towards a point inside, which is none of the atoms
        inner = [sp.Rational(1, 7), sp.Rational(2, 7), sp.Rational(4, 7)][-len(point) :]
        point = tuple(x + step * (y - x) for x, y in zip(point, inner, strict=True))
    moved = dict([*atoms, (point, weight)])
    audit = sd.evaluate(problem, moved, exact=True)
    assert audit.optimal is (name == "T" and is_weight)  # any weights on ±1 are T-optimal
    assert sd.verify(audit.certificate, problem).optimal is audit.optimal
    if name in ("D", "G", "disc"):
        assert is_improved(problem, moved, audit.witness)


def test_optima_at_a_kink_that_many_sensitivities_prove():
    assert sd.evaluate(line(2, {"c": [1, HALF, HALF**2]}), [HALF], exact=True).optimal
    square = sd.Problem(dict.fromkeys("xy", (-1, 1)), model=2, criterion="E")
    design = {(x, y): [8, 2, 1][abs(x) + abs(y)] for x in (-1, 0, 1) for y in (-1, 0, 1)}
    audit = sd.evaluate(square, design, exact=True)
    assert audit.optimal and min(audit.information.eigenvals()) == sp.Rational(1, 5)


def test_a_rotated_optimum_is_confirmed():
    cos, sin = (1 - TINY**2) / (1 + TINY**2), 2 * TINY / (1 + TINY**2)
    square = {(cos, sin): 1, (-sin, cos): 1, (-cos, -sin): 1, (sin, -cos): 1}
    circle = sd.Problem(["x", "y"], ["x^2 + y^2 == 1"], model=1)
    assert sd.evaluate(circle, square, exact=True).optimal
    del square[cos, sin]
    x, y = sd.evaluate(circle, square | {(1, 0): 1}, exact=True).witness
    assert x**2 + y**2 == 1 and is_improved(circle, square | {(1, 0): 1}, (x, y))


def test_the_cubic_lattice_has_a_short_witness():
    terms = "a + b + c + a*b + a*c + b*c + a*b*(a - b) + a*c*(a - c) + b*c*(b - c) + a*b*c"
    problem = sd.Problem(*SIMPLEX, model=terms)
    lattice = orbits((1, 0, 0), (THIRD, 2 * THIRD, 0), (THIRD,) * 3)
    audit = sd.evaluate(problem, lattice, exact=True)
    assert sorted(audit.witness) == [0, HALF / 2, 3 * HALF / 2]
    assert "= 11.72… > 10." in audit.verdict.summary
    assert "is not D-optimal" in (latex := audit.certificate.to_latex()) and r"\ge 1.7" in latex
    assert pickle.loads(pickle.dumps(audit)).witness == audit.witness


def test_a_slightly_larger_disc_refutes_the_hexagon():
    disc = sd.Problem(["x", "y"], ["x^2 + y^2 <= 1 + 1e-40"], model=1)
    x, y = sd.evaluate(disc, polygon(6), exact=True).witness
    assert 1 < x**2 + y**2 <= 1 + TINY


def test_a_witness_on_a_quartic_curve_is_enclosed():
    curve = sd.Problem(["x", "y"], ["x^4 + y^4 == 1"], model=1)
    audit = sd.evaluate(curve, [(1, 0), (-1, 0), (0, 1), (0, -1)], exact=True)
    x, y = audit.witness
    assert "for a point x of the region within" in audit.verdict.summary
    assert abs(x**4 + y**4 - 1) < 1e-40 and x**2 + y**2 > 1.4  # where p_d = 1 + 2(x² + y²)
    assert "has a point $x^*$ within" in " ".join(audit.certificate.to_latex().split())


def test_a_singular_design_is_refuted_by_a_better_one():
    audit = sd.evaluate(line(2, {"c": [0, 1, 0]}), {-1: 1, 1: 1 + TINY}, exact=True)
    assert (audit.witness.points, audit.witness.weights) == (((-1,), (1,)), (HALF, HALF))
    assert audit.to_dict()["witness"] == {"points": [["-1"], ["1"]], "weights": ["1/2", "1/2"]}
    assert "another design" in audit.certificate.to_latex()


def test_a_power_mean_is_refuted_by_a_share():
    audit = sd.evaluate(line(2, {"phi": -2}), [-1, 0, 1], exact=True)
    assert audit.witness == (0,) and r"\delta_{x^*}" in audit.certificate.to_latex()


def test_levels_and_categories():
    factors = LINE | {"arm": sd.Categories(["a", "b"]), "n": sd.Levels([0, 1, 2])}
    problem = sd.Problem(factors, model=1)
    half = {(-1, "a", 0): 1, (1, "a", 2): 1, (-1, "b", 2): 1, (1, "b", 0): 1}
    assert sd.evaluate(problem, half, exact=True).optimal
    assert sd.evaluate(problem, half | {(1, "b", 1): TINY}, exact=True).optimal is False


def test_runs_already_made():
    made = [-1, -ROOT, 1]
    assert sd.evaluate(line(3), [ROOT], augment=made, exact=True).optimal
    audit = sd.evaluate(line(3), [ROOT + TINY], augment=made, exact=True)
    assert audit.optimal is False
    assert sd.verify(audit.certificate, line(3), augment=made).prior_runs == 3
    assert float(sd.solve(line(3), runs=1, augment=made).gap) < 1e-8


def test_irrational_candidates():
    problem = sd.Problem(["x", "y"], model=1, candidates=[*polygon(5), (0, 0)])
    audit = sd.evaluate(problem, polygon(5), exact=True)
    assert audit.optimal and sd.verify(audit.certificate, problem).optimal
    witness = sd.evaluate(problem, polygon(5) | {(0, 0): 1}, exact=True).witness
    assert sp.simplify(witness[0] ** 2 + witness[1] ** 2) == 1
    with pytest.raises(sd.InvalidCertificate, match="different lists of candidates"):
        sd.verify(audit.certificate, problem.replace(candidates=[*polygon(5), (0, HALF)]))


def test_what_solve_returns_goes_back_in():
    solution = sd.solve(line(7), exact=True)  # whose atoms generate a field of degree 48
    assert sd.evaluate(line(7), solution, exact=True).optimal
    assert sd.evaluate(line(3), sd.solve(line(3)), exact=True).optimal is False
    atoms = dict.fromkeys(solution.design.points, 1)
    assert sd.evaluate(line(7), atoms | {(1,): 2}, exact=True).optimal is False
    # Beyond the digits from which families are guessed, this is the optimum.
    nearly = atoms | {(1,): 1 + TINY**10}
    assert not sd.evaluate(line(7), nearly, exact=True).optimal


@pytest.mark.parametrize(
    ("problem", "design", "reason"),
    [
        (line(2), [-1, 0, 1 + TINY], "points outside the region"),
        (line(4), [sp.sqrt(p) / 4 for p in (2, 3, 5, 7, 11)], "too large a number field"),
        (line(1, {"phi": -2}), [-1, 1], "can only enclose"),
    ],
)
def test_where_neither_is_proven_it_says_why(problem, design, reason):
    audit = sd.evaluate(problem, design, exact=True)
    assert (audit.optimal, audit.stop) == (None, sd.Stop.INEXACT)
    assert reason in audit.notes[-1] and 0 < audit.gap < 1


@pytest.mark.parametrize(
    ("inner", "code", "optimal"),
    [("sqrt(5)/5", 0, True), ("0.447", 0, False), ("1.0000000001", 3, None)],
)
def test_the_command(inner, code, optimal, tmp_path):
    (problem := tmp_path / "cubic.toml").write_text("model = 3\n[factors]\nx = [-1, 1]")
    (design := tmp_path / "design.csv").write_text(f"x\n-1\n-1/sqrt(5)\n{inner}\n1\n")
    result = CliRunner().invoke(main, ["evaluate", str(problem), str(design), "--exact", "--json"])
    answer = json.loads(result.stdout)
    assert (result.exit_code, answer["optimal"]) == (code, optimal)
    assert (answer["gap"] == "0", bool(answer["witness"])) == (optimal is True, optimal is False)


def test_exact_goes_with_no_runs_outside():
    with pytest.raises(sd.InputError, match="cannot go with 'as_made'"):
        sd.evaluate(line(1), [-1, 2], exact=True, as_made=True)
