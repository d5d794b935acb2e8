"""The paper's examples and other known optima, from the problem to the checked certificate."""

from fractions import Fraction

import pytest
import sympy as sp

import symdesign as sd
from tests.problems import (
    PAPER,
    SQUARE,
    atoms,
    interval,
    largest_variance,
    mean,
    solved,
    sphere,
    uniform,
    wynn,
    wynn_grid,
)

x, y = sp.symbols("x y")


def lobatto(degree, digits):
    """The optimal atoms on [−1, 1]: the ends, and the zeros of the Legendre polynomial's slope."""
    roots = sp.Poly((1 - x**2) * sp.legendre(degree, x).diff(x), x).nroots(digits, maxsteps=500)
    return sorted(roots)


@pytest.mark.parametrize(("region", "degree"), PAPER)
def test_the_default_gap_is_proven(region, degree):
    solution = solved(region, degree)
    assert solution.stop is sd.Stop.REACHED
    assert sd.verify(solution.certificate, region(degree)).gap == solution.gap <= Fraction("1e-30")


def test_the_interval_at_degree_5():
    solution = solved(interval, 5)
    moments = [round(float(solution.moments[x**k]), 2) for k in range(11)]
    assert moments == [1, 0, 0.56, 0, 0.45, 0, 0.40, 0, 0.37, 0, 0.36]
    points = [round(float(point), 3) for (point,) in solution.design.points]
    assert points == [-1, -0.765, -0.285, 0.285, 0.765, 1]


@pytest.mark.parametrize(("degree", "digits"), [(1, 40), (5, 40), (12, 40), (4, 150)])
def test_the_interval_to_all_digits(degree, digits):
    design = sd.solve(interval(degree), digits=digits).design
    unit = sp.Rational(1, 10**digits)
    for (point,), root in zip(design.points, lobatto(degree, digits + 10), strict=True):
        assert abs(sp.Rational(point) - root) < unit
    assert all(abs(sp.Rational(w) - sp.Rational(1, degree + 1)) < unit for w in design.weights)


def test_the_christoffel_polynomial_and_the_value():
    solution = solved(interval, 2)
    misfit = sp.Poly(solution.christoffel - (3 - sp.Rational(9, 2) * x**2 * (1 - x**2)), x)
    assert max(map(abs, misfit.all_coeffs())) < 1e-28
    assert abs(solution.value - sp.log(sp.Rational(4, 27))) < 1e-38


@pytest.mark.parametrize(("degree", "count"), [(1, 4), (2, 7), (3, 13)])
def test_wynns_polygon(degree, count):
    solution = solved(wynn, degree)
    assert len(solution.design) == count
    assert largest_variance(solution, wynn_grid()) == pytest.approx(1, abs=1e-9)


def test_wynns_weights():
    weights = sorted(solved(wynn, 1).design.weights)
    assert max(abs(32 * w - k) for w, k in zip(weights, (4, 9, 9, 10), strict=True)) < 1e-37


@pytest.mark.parametrize(("degree", "most"), [(1, 6), (2, 14), (3, 26)])
def test_the_sphere_has_the_uniform_measures_moments_on_few_atoms(degree, most):
    solution = solved(sphere, degree)
    assert len(solution.terms) == (degree + 1) ** 2 <= len(solution.design) <= most
    for k in range(1, degree + 1):
        moment = mean(solution, lambda a, b, c, k=k: ((a + 2 * b + 2 * c) / 3) ** (2 * k))
        assert abs(moment - sp.Rational(1, 2 * k + 1)) < 1e-35


def test_the_square_at_degree_2():
    weights = atoms(sd.solve(sd.Problem(SQUARE, model=2)))
    assert len(weights) == 9
    for (a, b), weight in weights.items():
        assert weight == pytest.approx([0.0962, 0.0802, 0.1458][int(abs(a) + abs(b))], abs=5e-5)


def test_the_disc_puts_a_sixth_at_its_centre():
    solution = sd.solve(sd.Problem([x, y], [x**2 + y**2 <= 1], model=2))
    assert solution.gap <= 1e-30 and len(solution.design) <= 8
    assert abs(mean(solution, lambda a, b: a * a + b * b) - sp.Rational(5, 6)) < 1e-35


def test_a_circle_without_rational_points():
    solution = sd.solve(sd.Problem([x, y], [sp.Eq(x**2 + y**2, 3)], model=2))
    assert solution.gap <= 1e-30 and len(solution.terms) == 5
    assert abs(mean(solution, lambda a, b: a**4) - sp.Rational(27, 8)) < 1e-35


def test_a_model_without_intercept():
    """For x and x² on [0, 1], det M is proportional to (t·(1 − t))², which is largest at 1/2."""
    assert atoms(sd.solve(sd.Problem({x: (0, 1)}, model=[x, x**2]))) == uniform((0.5,), (1,))


def test_a_gap_of_1e_minus_100():
    solution = sd.solve(wynn(2), gap="1e-100")
    assert solution.stop is sd.Stop.REACHED and solution.gap <= Fraction(1, 10**100)
