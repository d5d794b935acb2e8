"""A run's precision: proven nonnegative, or refused with a point."""

import numpy as np
import pytest
import scipy.special

import symdesign as sd

INTERVAL = {"x": (-1, 1)}
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def test_jacobi_weights_put_the_design_on_jacobis_roots():
    solution = sd.solve(sd.Problem(INTERVAL, model=3, weight="(1 - x)^2*(1 + x)"))
    points = np.array(solution.design.points, dtype=float)[:, 0]
    assert points == pytest.approx(scipy.special.roots_jacobi(4, 1, 0)[0], abs=1e-14)
    assert solution.gap < 1e-30


@pytest.mark.parametrize(
    ("factors", "constraints", "weight"),
    [
        (INTERVAL, [], "1 - x^2 + x^4"),
        (INTERVAL, [], "sqrt(2)*(x - sqrt(2)/2)^2*(1 + x)"),
        (SQUARE, [], "x^2 + y^2"),
        (SQUARE, [], "2 - x^2 - y^2"),
        (SQUARE, [], "x^4 + y^4"),
        (["x", "y"], ["x^2 + y^2 <= 1"], "1 - x^2 - y^2"),
        (["x", "y"], ["x^2 + y^2 <= 1"], "5 + 3*x + 4*y"),
        (["x", "y"], ["x^2 + y^2 == 1"], "1 + x"),
        (dict.fromkeys("abc", (0, 1)), ["a + b + c == 1"], "a*b*c"),
        ({"x": {"levels": [-1, 0, 1]}, "y": (0, 1)}, [], "x^2 + x*y + y"),
        ({"x": {"levels": [0, 1, 2]}}, [], "x"),
    ],
)
def test_a_weight_that_touches_zero_is_proven(factors, constraints, weight):
    solution = sd.solve(sd.Problem(factors, constraints, 1, weight=weight), gap=1e-6)
    assert sd.verify(solution.certificate).gap <= 1e-6


@pytest.mark.parametrize(
    ("factors", "weight", "message"),
    [
        (INTERVAL, "x", "is -1 at x = -1"),
        (INTERVAL, "(x - 1/3)^2 - 1e-9", r"is -1e-9 at x = 0\.3333"),
        ({"x": {"levels": [-1, 0, 1]}}, "x", "is -1 at x = -1"),
        (INTERVAL, "0", "0 on the whole region"),
    ],
)
def test_a_bad_weight_is_refused(factors, weight, message):
    with pytest.raises(sd.InputError, match=message):
        sd.solve(sd.Problem(factors, model=1, weight=weight))


@pytest.mark.parametrize(
    ("factors", "constraints", "model", "weight", "place"),
    [
        ({"x": sd.Levels([0, 1, 2])}, [], 2, "x", "x = 0"),
        ({"x": sd.Levels([0.1, 0.2, 0.7])}, [], 2, "x - 0.1", "x = 0.1"),
        (INTERVAL | {"m": sd.Categories(["A", "B"])}, [], 1, "m_B", "m = A"),
        (INTERVAL | {"t": sd.Levels([0, 1])}, [], 1, "t*(1 - x^2)", "t = 0"),
        (INTERVAL, ["x^2 == 1"], 1, "1 + x", "x = -1"),
    ],
)
def test_a_weight_of_zero_that_costs_a_term_is_named(factors, constraints, model, weight, place):
    with pytest.raises(sd.InputError, match=f"^the weight is 0 at {place}, so runs there"):
        sd.solve(sd.Problem(factors, constraints, model, weight=weight))


def test_a_weight_whose_factors_have_long_coefficients():
    solution = sd.solve(sd.Problem({"x": (0, 1)}, model=0, weight="(1 + 1e-30 - x)*(x + 1e-30)"))
    assert float(solution.design.points[0][0]) == pytest.approx(1 / 2)


@pytest.mark.parametrize("weight", ["(x - y)^8 + (y - z)^8", "(2 + x^4)*(x - y)^6 + 3*z^2*y^2"])
def test_a_weight_that_is_written_as_squares_is_proven_as_it_stands(weight):
    problem = sd.Problem(["x", "y", "z"], ["x^2 + y^2 + z^2 == 1"], 1, weight=weight)
    solution = sd.solve(problem, gap=1e-6)
    (step,) = solution.certificate.document["weight_proof"]
    assert solution.stop is sd.Stop.REACHED and step["sums"][0]["inequalities"] == []
