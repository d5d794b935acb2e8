"""Regions with isolated points, with a part of a variety, or with a constraint too many."""

from math import log, sqrt

import numpy as np
import pytest

import symdesign as sd
from tests.problems import SQUARE, atoms, largest_variance, uniform

WIDE = {"x": (-2, 2)}
FIVE = sd.Levels([-1, -0.5, 0, 0.5, 1])
CIRCLE = "x^2 + y^2 == 1"


def solve(*arguments, **keywords):
    problem = sd.Problem(*arguments, **keywords)
    solution = sd.solve(problem)
    assert solution.stop is sd.Stop.REACHED and sd.verify(solution.certificate, problem).gap <= 1e-6
    return solution


def value(*arguments, **keywords):
    return pytest.approx(float(solve(*arguments, **keywords).value), rel=1e-8)


def test_levels_may_leave_nothing_or_one_point():
    # The apex of the paraboloid and an equilateral triangle on its rim.
    assert value(SQUARE | {"z": FIVE}, ["x^2 + y^2 <= z"], 1) == log(27 / 1024)
    # The octahedron, which is optimal on the whole sphere.
    factors = {"x": (-1, 1), "y": FIVE, "z": FIVE}
    assert value(factors, ["x^2 + y^2 + z^2 == 1"], 1) == log(1 / 27)


def test_a_piece_is_proven_empty_by_a_relaxation():
    solution = solve(
        {"x": (-1, 1), "z": sd.Levels([-1, 1])}, ["x^4 - x^2 + 1 <= z + 1"], ["1", "x"]
    )
    assert atoms(solution) == uniform((-1, 1), (1, 1))


def test_one_of_two_conjugate_roots():
    assert value(WIDE, ["x^2 == 2", "x <= 0"], 0, weight="2 + x") == log(2 - sqrt(2))
    factors = WIDE | {"m": sd.Categories(["A", "B"])}
    solution = solve(factors, ["x^2 == 2", "m == 'A' or x <= 0.5"], 1, weight="2 + x")
    assert atoms(solution) == uniform((-sqrt(2), "A"), (sqrt(2), "A"), (-sqrt(2), "B"))


def test_a_root_whose_conjugates_are_complex():
    solution = solve(WIDE, ["x^3 == 2 or x <= 0"], 1)
    assert atoms(solution) == uniform((-2,), (2 ** (1 / 3),))


def test_one_of_two_rational_roots_makes_the_region_flat():
    solution = solve(SQUARE, ["x^2 == 1", "x <= 0"], 1)
    assert atoms(solution) == uniform((-1, -1), (-1, 1))
    assert "The region is flat: its constraints imply x == -1." in solution.notes


def test_a_dependence_that_needs_a_root_is_refused_by_name():
    with pytest.raises(sd.InputError, match="x is a combination of earlier terms"):
        sd.solve(sd.Problem(WIDE, ["x^2 == 2", "x <= 0"], 1))


def test_a_short_arc_of_a_cubic():
    constraints = ["y == x^3", "x <= 0 or y <= -1/2"]
    solution = solve(SQUARE, constraints, 2)
    t = np.linspace(-1, 0, 1001)
    assert largest_variance(solution, np.column_stack([t, t**3])) == pytest.approx(1, abs=1e-6)


def test_an_isolated_point_belongs_to_the_region():
    solution = solve({"x": (-1, 1)}, ["x^2*(x - 0.5) >= 0"], 2, criterion="A")
    # On 0, 1/2 and 1, the weights go as the lengths of Lagrange's coefficients.
    assert float(solution.value) == pytest.approx((sqrt(14) + sqrt(32) + sqrt(5)) ** 2)
    assert solution.gap <= 1e-9


@pytest.mark.parametrize(
    ("constraint", "point"),
    [
        ("(x^2 + y^2)*(x - 0.5) >= 0", (0, 0)),
        ("(y == (x + 1/3)^2 - 1/2 and y <= -1/2) or x >= 0.5", (-1 / 3, -1 / 2)),
        ("(x^2 + y^2 <= 1 and 3*x + 4*y <= -5) or x >= 0.5", (-0.6, -0.8)),
        ("(x^2 + y^2 == 1 and x + y <= -sqrt(2)) or x >= 0.5", (-sqrt(0.5), -sqrt(0.5))),
    ],
)
def test_a_point_that_a_constraint_only_touches(constraint, point):
    solution = solve(SQUARE, [constraint], ["1", "x"])
    assert min(atoms(solution)) == pytest.approx(point)


@pytest.mark.parametrize(
    "constraint", ["x^3 >= 0", "x^5*(x + 3) >= 0", "x*(x + 1/2)^2*(x - 3) <= 0 and x >= -0.4"]
)
def test_repeated_factors_that_add_no_point(constraint):
    solution = solve(WIDE, [constraint], 2)
    assert atoms(solution) == uniform((0,), (1,), (2,)) and solution.gap < 1e-30


def test_the_pieces_of_a_factored_constraint_have_a_closed_form():
    problem = sd.Problem({"x": (-1, 1)}, ["x^2*(x - 0.75) >= 0"], 2)
    solution = sd.solve(problem, exact=True)
    assert sd.verify(solution.certificate, problem).gap == 0
    assert atoms(solution) == uniform((0,), (0.75,), (1,))


@pytest.mark.parametrize(
    ("constraints", "square"),
    [
        ([CIRCLE, "x^3 + x*y^2 == x"], 1),
        (["(x + y)*(x^2 + y^2 - 3/4) == 0", "x^2 + y^2 == 3/4"], 3 / 4),  # has no rational point
        ([CIRCLE, "x*(x^2 + y^2 - 1) >= 0"], 1),
        ([CIRCLE, "(x^2 + y^2)^2 == 1"], 1),
        (["(x^2 + y^2 - 1)^2 <= 0"], 1),
    ],
    ids=str,
)
def test_a_circle_with_multiples_of_its_equation(constraints, square):
    # Five equal angles: the moments of 1, cos t, sin t, cos² t and cos t·sin t, by the radius.
    assert value(SQUARE, constraints, 2) == log(square**6 / 256)


def test_a_circle_far_from_the_origin_is_proven_as_closely():
    factors = {"x": (10**7 - 1, 10**7 + 1), "y": (-1, 1)}
    assert solve(factors, ["(x - 10000000)^2 + y^2 == 3/4"], 3).gap < 1e-30
