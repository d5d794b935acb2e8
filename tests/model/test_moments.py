"""The region's moments, which the criterion I averages with."""

import math
import re
from fractions import Fraction

import pytest

import symdesign as sd
from symdesign.check.extensions.moments import uniform_products
from symdesign.check.polynomial import ONE
from symdesign.check.statement import Statement
from symdesign.problem import statement_of

SQUARE = {"x": (-1, 1), "y": (-1, 1)}
FREE = ["x", "y", "z"]
UNIT = dict.fromkeys(FREE, (0, 1))
OCTAHEDRON = [f"{a}x {b} y {c} z <= 1" for a in ("", "-") for b in "+-" for c in "+-"]


def mean(factors, constraints, term):
    statement = Statement(statement_of(sd.Problem(factors, constraints, [term])))
    found = uniform_products(statement, [ONE, *statement.terms])
    return found and found[0][1]


@pytest.mark.parametrize(
    ("factors", "constraints", "term", "expected"),
    [
        ({"x": (1, 3), "y": (0, 1)}, [], "x^2*y^3", "13/12"),
        (UNIT, ["x + y + z == 1"], "x^2*y*z", "1/180"),  # Dirichlet: 2!·2!/6!
        (UNIT, ["x + y + z <= 1"], "x*y*z", "1/120"),
        (UNIT, ["x + y + z <= 1", "x + y + z >= 1"], "x*y", "1/12"),
        (UNIT, ["x + y + z <= 2"], "x", "9/20"),  # a cube less a corner: (1/2 − 1/6·3/4)/(5/6)
        (UNIT, ["x + y + z == 3/2"], "x^2", "23/72"),  # a hexagon
        (FREE, OCTAHEDRON, "x^2", "1/10"),
        (SQUARE, ["x^2 + y^2 <= 2"], "x^2", "1/3"),
        (SQUARE, ["x^2 + y^2 <= 1"], "x^2*y^2", "1/24"),
        (FREE, ["x^2 + y^2 + z^2 <= 1"], "x^4", "3/35"),
        (FREE, ["x^2 + y^2 + z^2 == 4"], "x^2*y^2", "16/15"),
        (["x", "y"], ["(x - 1)^2 + (y - x)^2/4 <= 1"], "y^2", "9/4"),
        (SQUARE | {"z": (0, 2)}, ["x^2 + y^2 <= 1"], "x^2*z", "1/4"),
        ({"x": {"levels": [0, 1, 2]}, "y": {"levels": [0, 1]}}, ["x + y <= 2"], "x", "4/5"),
        ({"x": (0, 1), "t": {"levels": [0, "1/2"]}}, ["x + t <= 1"], "x", "5/12"),
        ({"x": (0, 1), "k": {"categories": ["A", "B", "C"]}}, [], "x^2", "1/3"),
    ],
)
def test_exact_moments(factors, constraints, term, expected):
    assert mean(factors, constraints, term) == Fraction(expected)


def test_moments_in_a_number_field():
    found = mean(["x", "y"], ["x >= 0", "y >= 0", "x + sqrt(2)*y <= sqrt(2)"], "x")
    assert found * found == Fraction(2, 9)


@pytest.mark.parametrize(
    "constraints",
    [["x^2 + y^2 <= 1.5"], ["x^2 + y^2 >= 0.25"], ["x <= 0 or y <= 0"], ["x^2 + 2*y^2 == 1"]],
    ids=str,
)
def test_other_shapes_are_not_mistaken_for_these(constraints):
    assert mean(SQUARE, constraints, "x^2") is None


@pytest.mark.parametrize(
    ("constraints", "expected", "tolerance"),
    [
        (["x^2 + y^2 <= 1", "x >= 0"], 4 / (3 * math.pi), 1e-3),
        (["x <= 0 or y <= 0"], -1 / 6, 1e-3),  # the branches overlap
        (["x^2 + y^2 == 1", "x >= 0"], 2 / math.pi, 1e-3),
    ],
    ids=str,
)
def test_quadrature_finds_the_centroid_and_says_what_it_is(constraints, expected, tolerance):
    problem = sd.Problem(SQUARE, constraints, 1, criterion="I")
    solution = sd.solve(problem)
    moments = solution.certificate._checked.document["problem"]["criterion"]["moments"]
    assert float(Fraction(moments[0][1])) == pytest.approx(expected, abs=tolerance)
    assert any("standard error" in note for note in solution.notes)
    assert "not verified that K" in solution.verdict.theorem
    assert sd.verify(solution.certificate, problem).gap == solution.gap


def test_three_points_count_equally_however_they_are_stated():
    solution = sd.solve(sd.Problem({"x": (-1, 1)}, ["x^2 == 1 or x == 0"], 2, criterion="I"))
    assert list(map(float, solution.design.weights)) == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("factors", "constraint", "expected"),
    [
        (SQUARE, "x^2 + y^2 == 1 or y == 0", math.pi / (2 * math.pi + 2)),
        (SQUARE, "x^2 + y^2 == 1 or (x^2 + y^2 == 1 and y >= 0.5)", 1 / 2),  # the arcs overlap
        (SQUARE, "x^2 + y^2 == 1 or x^2 + y^2 == 1/100", (1 + 1e-3) / 2.2),
        (SQUARE, "(x^2 + y^2 - 1)*(x^2 + y^2 - 0.98^2) == 0", (1 + 0.98**3) / 3.96),
        (SQUARE, "x*y == 0 or y == 0 or (x == 1 and y == 1)", 1 / 6),  # a point has no length
        (SQUARE, "x^2 + y^2 == 1 and x^3 + x*y^2 == x", 1 / 2),
        ({"y": (-2, 2)}, "y^2 == 2 or y == 0 or y^2 == 1 or y == 1", 6 / 5),
        ({"x": sd.Levels([0, 0.6, 1]), "y": (-1, 1)}, "x^2 + y^2 == 1", (2 + 2 * 0.64) / 5),
        (SQUARE | {"z": sd.Levels([0, 0.6, 1])}, "x^2 + y^2 + z^2 == 1", (1 + 0.8**3) / 3.6),
        (SQUARE | {"z": (-1, 1)}, "x^2 + y^2 + z^2 == 1 or y == 0", math.pi / (3 * math.pi + 3)),
        ({"x": (-1e-9, 1e-9), "y": (0, 1e9)}, "x <= 0 or y <= 5e8", 1e18 / 4),
    ],
    ids=str,
)
def test_quadrature_is_as_accurate_as_its_note_says(factors, constraint, expected):
    solution = sd.solve(sd.Problem(factors, [constraint], ["1", "y"], criterion="I"))
    square = solution.certificate.document["problem"]["criterion"]["moments"][1][1]
    [error] = map(float, re.findall(r"standard error of (\S+)", " ".join(solution.notes)))
    assert float(Fraction(square)) == pytest.approx(expected, rel=4 * error) and error < 3e-3
