"""Moments, their matrices, their orthonormal polynomials, and the way back to a measure."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import symdesign as sd
from symdesign import steps

x, y, z = sp.symbols("x y z")
UNIFORM = {x**k: sp.Rational(1 - k % 2, k + 1) for k in range(9)}
TRIANGLE = {(0, 0): 1, (sp.sqrt(2), 0): 2, (1, 3): 5}


def test_a_moment_matrix_in_one_variable_is_hankel():
    moments = steps.symbolic_moments(x, 6)
    assert steps.moment_matrix(moments) == sp.Matrix(4, 4, lambda i, j: moments[x ** (i + j)])


def test_every_symbolic_moment_has_a_symbol_of_its_own():
    moments = steps.symbolic_moments([x, y], 12)
    assert len(set(moments.values())) == len(moments) == 91


def test_the_localizing_matrix_of_a_point_is_its_moment_matrix_times_g():
    moments = steps.design_moments({(2, 3): 1}, 4, [x, y])
    v = sp.Matrix(steps.monomials([x, y], 1)).subs({x: 2, y: 3})
    assert steps.localizing_matrix(x * y >= 1, moments) == 5 * v * v.T
    assert steps.localizing_matrix(x * y <= 1, moments, 1) == -5 * v * v.T


def test_the_uniform_measure_has_legendres_polynomials():
    expected = tuple(sp.expand(sp.sqrt(2 * k + 1) * sp.legendre(k, x)) for k in range(5))
    assert steps.orthonormal_polynomials(UNIFORM) == expected
    assert steps.christoffel(UNIFORM).subs(x, 1) == 25


def test_the_christoffel_polynomial_of_a_saturated_design_is_one_over_each_weight():
    polynomial = steps.christoffel(steps.design_moments(TRIANGLE, 2, [x, y]))
    for (a, b), count in TRIANGLE.items():
        assert sp.expand(polynomial.subs({x: a, y: b})) == sp.Rational(8, count)


def test_weights_may_be_symbols():
    w = sp.Symbol("w")
    moments = steps.design_moments({-1: w, 0: 1 - 2 * w, 1: w}, 4, x)
    assert sp.factor(steps.moment_matrix(moments).det()) == sp.factor(4 * w**2 * (1 - 2 * w))
    assert sp.simplify(steps.christoffel(moments).subs(x, 1)) == 1 / w


def test_a_term_that_depends_on_earlier_ones_gives_no_polynomial():
    circle = {(np.cos(t), np.sin(t)): 1 for t in np.arange(7) * 2 * np.pi / 7}
    moments = steps.design_moments(circle, 4, [x, y])
    assert len(steps.orthonormal_polynomials(moments)) == 5
    assert float(steps.christoffel(moments).subs({x: 0.6, y: 0.8})) == pytest.approx(5)


def test_floats_far_from_the_origin_lose_nothing():
    moments = steps.design_moments({10_000 + k / 4: 1 for k in range(5)}, 10, x)
    assert float(steps.christoffel(moments, 4).subs(x, 10_001)) == pytest.approx(5)
    assert steps.extract_atoms(moments).ravel() - 10_000 == pytest.approx(
        np.arange(5) / 4, abs=1e-8
    )


def test_a_solution_with_categories_and_a_weight_has_its_own_christoffel_polynomial():
    factors = {x: (0, 1), "kind": sd.Categories(["a", "b"])}
    solution = sd.solve(sd.Problem(factors, model="linear", weight=1 + x))
    polynomial = steps.christoffel(steps.design_moments(solution, 3), solution.terms, 1 + x)
    difference = sp.Poly(polynomial - solution.christoffel, *solution.problem.variables)
    assert max(map(abs, difference.coeffs())) < 1e-5


@pytest.mark.parametrize("digits", [None, 15])
def test_a_flat_sequence_gives_back_its_measure(digits):
    exact = steps.design_moments(TRIANGLE, 4, [x, y])
    moments = {m: value.evalf(digits) if digits else value for m, value in exact.items()}
    test = steps.rank_test(moments)
    assert (test.ranks, test.order, test.exact) == ((1, 3, 3), 2, digits is None)
    assert not steps.rank_test(moments, step=2)
    points = steps.extract_atoms(moments)
    assert points == pytest.approx(np.array([[0, 0], [1, 3], [2**0.5, 0]]), abs=1e-9)
    assert list(map(float, steps.solve_weights(moments, points))) == pytest.approx(
        [1 / 8, 5 / 8, 2 / 8]
    )


def test_the_weights_of_gauss_quadrature_are_exact():
    root, moments = sp.sqrt(sp.Rational(3, 5)), {x**k: UNIFORM[x**k] for k in range(6)}
    weights = steps.solve_weights(moments, [-root, 0, root])
    assert [18 * weight for weight in weights] == [5, 8, 5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steps.moment_matrix(UNIFORM, 5), r"moment of x\*\*9 is needed"),
        (lambda: steps.moment_matrix(UNIFORM, -1), "whole number"),
        (lambda: steps.moment_matrix(UNIFORM, ["x"]), "term 1: expected a number or a SymPy"),
        (lambda: steps.moment_matrix({"x": 1}), "a key"),
        (lambda: steps.moment_matrix({2 * x: 1}), "not a monomial"),
        (lambda: steps.moment_matrix([1, 0, 1]), "mapping from monomials"),
        (lambda: steps.localizing_matrix(sp.sin(x), UNIFORM), "not a polynomial in x"),
        (lambda: steps.localizing_matrix(sp.Symbol("x", real=True), UNIFORM), "assumptions"),
        (lambda: steps.symbolic_moments("x", 2), "SymPy symbols"),
        (lambda: steps.symbolic_moments([x, y, z], 1000), "too many"),
        (lambda: steps.design_moments({0: 1}, 2), "SymPy symbols"),
        (lambda: steps.design_moments({0: 1}, 2, [x, y]), "point 1: expected 2 entries"),
        (lambda: steps.design_moments({0: 2, 1: -1}, 2, x), "nonnegative"),
        (lambda: steps.design_moments({float("inf"): 1}, 2, x), "not finite"),
        (lambda: steps.christoffel({1: 1, x: 2, x**2: 1}), "not positive semidefinite"),
        (lambda: steps.rank_test(steps.symbolic_moments(x, 2)), "numbers, not symbols"),
        (lambda: steps.extract_atoms(UNIFORM), "ranks 1, 2, 3, 4, 5"),
        (lambda: steps.solve_weights(UNIFORM, [-1, 0, 1]), "no weights"),
        (lambda: steps.solve_weights(UNIFORM, [-1.0, 0.0, 1.0]), "no weights"),
        (lambda: steps.solve_weights({1: 1, x: 2}, [0, 1]), "negative"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sd.InputError, match=message):
        call()


def test_a_float_is_made_exact_before_it_is_multiplied_out():
    moments = steps.design_moments({10**6: 1, 10**6 + 1: 1}, 4, x)
    assert moments((x - 1000000.5) ** 4) == sp.Rational(1, 16)


def test_a_rank_that_rests_on_an_identity_of_sines_is_not_called_exact():
    circle = {(sp.cos(k), sp.sin(k)): 1 for k in range(1, 7)}
    test = steps.rank_test(steps.design_moments(circle, 4, sp.symbols("u v")))
    assert (test.ranks, test.exact) == ((1, 3, 5), False)


def test_a_matrix_serves_as_a_list():
    u, v = sp.symbols("u v")
    moments = steps.design_moments({(0, 1): 1, (2, 3): 3}, 2, sp.Matrix([u, v]))
    assert steps.moment_matrix(moments, sp.Matrix([1, u])) == sp.Matrix([[2, 3], [3, 6]]) / 2
    quarter = sp.Rational(1, 4)
    assert steps.solve_weights(moments, sp.Matrix([[0, 1], [2, 3]])) == (quarter, 3 * quarter)
    line = steps.design_moments({0: 1, 2: 3}, 2, u)
    for points in (sp.Matrix([0, 2]), sp.Matrix([[0, 2]])):
        assert steps.solve_weights(line, points) == (quarter, 3 * quarter)


def test_short_and_long_floats_are_the_numbers_given():
    with mpmath.workdps(30):
        third = mpmath.mpf(1) / 3
    assert abs(steps.design_moments({third: 1}, 1, x)[x] - sp.Rational(1, 3)) < 1e-28
    assert abs(steps.design_moments({np.float32(0.1): 1}, 1, x)[x] - 0.1) < 1e-15
