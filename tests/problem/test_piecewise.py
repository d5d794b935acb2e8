"""count, abs, min and max allow just the points that they say."""

from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

import symdesign as sd
from symdesign.check.statement import Statement
from symdesign.problem import matches, statement_of
from symdesign.region.region import meet_constraints

BOX = dict.fromkeys("xyz", (-2, 2))
GRID = list(product([Fraction(k, 2) for k in range(-4, 5)], repeat=3))
SHARES = dict.fromkeys("abcd", (0, 1))


def allowed(problem, points=GRID):
    return meet_constraints(Statement(statement_of(problem)), points)


def by_python(text, names, points):
    words = {"count": lambda *parts: sum(parts)}
    return [eval(text, words | dict(zip(names, point, strict=True))) for point in points]


@pytest.mark.parametrize(
    "text",
    [
        "abs(x) + abs(y) <= 1",
        "abs(x - y) >= 1",
        "1 <= max(x, y, z) - min(x, y, z) <= 2",
        "abs(x) == y",
        "x*abs(y) <= 1",
        "abs(abs(x) - 1) <= 1/2",
        "-2*min(x, 1) + max(y, abs(z)) >= abs(-1)",
        "max(x, y)**2 <= z",
        "count(x >= 1, y >= 1, z >= 1) >= 2",
        "2 <= count(x >= 1, abs(y) >= 1, z == 0, x <= y and y <= z)",
        "count(x > 0, y > 0, z > 0) <= 1.5",
        "not count(x > 0, y > 0, z < 1) > 1",
        "count(x > 0, y > 0) <= 7",
    ],
)
def test_on_ranges(text):
    problem = sd.Problem(BOX, [text], 1)
    assert allowed(problem) == by_python(text, "xyz", GRID)
    assert matches(problem, statement_of(problem)) is None


@pytest.mark.parametrize("relation", ["<=", "<", ">=", ">", "==", "!="])
@pytest.mark.parametrize("number", [0, 1, 2, 4])
def test_on_levels_every_relation_is_exact(relation, number):
    text = f"count(a > 0, b > 0, c != 1, d < 2) {relation} {number}"
    points = list(product(map(Fraction, range(3)), repeat=4))
    problem = sd.Problem(dict.fromkeys("abcd", sd.Levels([0, 1, 2])), [text], 1)
    assert allowed(problem, points) == by_python(text, "abcd", points)


def test_sympy_states_the_same():
    x, y, z = sp.symbols("x y z")
    given = [sp.Abs(x) + sp.Max(y, z) <= 1, sd.count(x > 0, y > 0, z > 0) <= 1]
    problem = sd.Problem(BOX, given, 1)
    assert problem == sd.Problem(
        BOX, ["abs(x) + max(y, z) <= 1", "count(z > 0, x > 0, y > 0) < 2"], 1
    )
    assert problem == sd.Problem(BOX, problem.constraints, 1)
    assert problem != sd.Problem(BOX, [given[0], sd.count(x > 0, y > 0, z > 0) <= 2], 1)
    assert "count" in problem._repr_latex_()


def test_a_factor_may_have_one_of_their_names():
    assert sd.Problem({"count": (0, 1), "max": (0, 1)}, ["count + max <= 1"], 1).constraints


def test_a_diamond_is_one_piece_and_needs_no_new_format():
    solution = sd.solve(sd.Problem(dict.fromkeys("xy", (-5, 5)), ["abs(x) + abs(y) <= 1"], 1))
    assert sorted(solution.design.points) == [(-1, 0), (0, -1), (0, 1), (1, 0)]
    assert solution.gap < 1e-30 and solution.certificate.document["version"] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("count(a > 0, b > 0, c > 0) >= 2", "give a least amount"),
        ("count(a > 0, b > 0, c > 0, d > 0) == 2", "give a least amount"),
        ("count(a != 0, b != 0) >= 1", "give a least amount"),
        ("count(a > 0, b > 0) <= c", "compare a count with a number"),
        ("2*count(a > 0, b > 0) <= 1", "compare a count with a number"),
        ("count(a, b) <= 1", "count takes comparisons"),
        ("max(a > 0, b) <= 1", "max takes numbers"),
        ("abs(a, b) <= 1", "abs takes one number"),
        ("count(a > 0, b > 0)", "needs a comparison"),
        (" + ".join(f"abs(a - {k}*b)" for k in range(11)) + " <= 99", "number of cases"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.Problem(SHARES, [text], 1)


def test_a_term_may_not_have_them():
    with pytest.raises(sd.InputError, match="only a constraint may use abs"):
        sd.Problem(SHARES, model=["1", "abs(a)"])


def test_a_strict_count_whose_closure_says_something_is_kept_by_a_plan():
    problem = sd.Problem(SHARES, ["count(a > 1/2, b > 1/2, c > 1/2, d > 1/2) >= 2"], 1)
    assert all((run > 0.5).sum() >= 2 for run in sd.solve(problem, runs=6).to_numpy()[0])


def test_one_component_at_a_time_leaves_the_corners_of_a_simplex():
    problem = sd.Problem(SHARES, ["count(a > 0, b > 0, c > 0, d > 0) <= 1"], 1)
    solution = sd.solve(problem, exact=True)
    assert solution.gap == 0 and solution.determinant == sp.Rational(1, 5**5)
    assert sd.verify(solution.certificate, problem).gap == 0
