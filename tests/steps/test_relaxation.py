"""The relaxation, the hierarchy, Newton's iterates and the certificate's multipliers."""

import math
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import symdesign as sd
from symdesign import steps

x, y, z = sp.symbols("x y z")
INTERVAL = sd.Problem({x: (-1, 1)}, model=5)
WYNN = sd.Problem.example("wynn")
SPHERE = sd.Problem([x, y, z], [sp.Eq(x**2 + y**2 + z**2, 1)], model=1)
SIMPLEX = sd.Problem(dict.fromkeys([x, y, z], (0, 1)), [sp.Eq(x + y + z, 1)], model=2)


def test_the_interval_has_the_papers_moments():
    moments = steps.relax(INTERVAL).moments
    expected = [1, 0, 0.56, 0, 0.45, 0, 0.40, 0, 0.37, 0, 0.36]
    assert list(map(float, moments.values())) == pytest.approx(expected, abs=5e-3)


def test_the_sphere_has_the_papers_moments():
    matrix = np.array(steps.moment_matrix(steps.relax(SPHERE).moments), dtype=float)
    assert matrix == pytest.approx(np.diag([3, 1, 1, 1]) / 3, abs=1e-7)


def test_the_bound_the_moments_and_the_polynomial_are_in_the_users_units():
    relaxation = steps.relax(sd.Problem({x: (1000, 1010)}, model=2))
    assert relaxation.bound == pytest.approx(math.log(4 / 27 * 5**6), abs=1e-8)
    assert float(relaxation.moments((x - 1005) ** 4)) == pytest.approx(2 / 3 * 5**4)
    for polynomial in (relaxation.christoffel, steps.christoffel(relaxation.moments)):
        assert [float(polynomial.subs(x, t)) for t in (1000, 1005, 1010)] == pytest.approx([3] * 3)


def test_an_eliminated_factor_has_moments_too():
    relaxation = steps.relax(SIMPLEX, products=True)
    assert [float(relaxation.moments[v]) for v in (x, y, z)] == pytest.approx([1 / 3] * 3)
    information = steps.moment_matrix(relaxation.moments, relaxation.terms)
    assert math.log(information.det()) == pytest.approx(relaxation.bound, abs=1e-7)


def test_the_hierarchy_falls_to_the_proven_optimum():
    bounds = steps.hierarchy(WYNN).bounds
    assert list(bounds) == [0, 1, 2, 3]
    assert all(a > b - 1e-8 for a, b in pairwise(bounds.values()))
    assert bounds[0] > bounds[3] + 1
    assert bounds[3] == pytest.approx(float(sd.solve(WYNN).value), abs=1e-7)
    assert steps.relax(WYNN, products=True).bound < bounds[0] - 1


def test_two_solvers_agree():
    ours, theirs = (steps.relax(WYNN, 4, solver=name).bound for name in ("builtin", "clarabel"))
    assert ours == pytest.approx(theirs, abs=1e-5)


def test_what_is_numerical_says_that_it_is_not_proven():
    relaxation = steps.relax(INTERVAL)
    for result in (relaxation, steps.hierarchy(INTERVAL, [0]), steps.recover(relaxation)):
        assert "not proven" in repr(result)
        assert "not proven" in result._repr_html_()


def test_a_relaxation_and_a_recovery_can_be_drawn():
    relaxation = steps.relax(WYNN, delta=2)
    for result in (relaxation, steps.recover(relaxation)):
        assert result.plot(Figure().add_subplot()).get_ylabel() == "y"


def test_newton_goes_from_one_digit_to_a_hundred():
    start = dict.fromkeys([-1, -0.8, -0.3, 0.3, 0.8, 1], 1)
    refinement = steps.newton(INTERVAL, start, digits=100)
    assert refinement.converged
    assert refinement[0].residual > 1e-2
    assert all(a.residual > b.residual for a, b in pairwise(refinement))
    inner = sp.sqrt(sp.Rational(1, 3) - 2 * sp.sqrt(7) / 21).evalf(110)
    assert abs(refinement[-1].points[3][0] - inner) < 1e-99
    assert abs(6 * refinement[-1].weights[0] - 1) < 1e-99


def test_newton_converges_where_the_optimum_is_not_unique():
    last = steps.newton(SPHERE, steps.recover(steps.relax(SPHERE), "nie"))[-1]
    moments = steps.design_moments(last, 2)
    assert max(abs(moments(f)) for f in (3 * x**2 - 1, x * y, z)) < 1e-38


@pytest.mark.parametrize("problem", [INTERVAL, WYNN, SPHERE, SIMPLEX])
def test_the_identity_expands_to_zero(problem):
    solution = sd.solve(problem)
    (identity,) = steps.identities(solution)
    assert sp.expand(identity.goal - identity.right_side) == 0
    for sigma, squares in zip(identity.sigmas, identity.squares, strict=True):
        assert all(weight > 0 for weight, _ in squares)
        assert sp.expand(sigma - sum(weight * base**2 for weight, base in squares)) == 0
    excess = sp.Poly(identity.goal + solution.christoffel - len(solution.terms), x, y, z)
    assert max(abs(c.evalf()) for c in excess.coeffs()) < 1e-25


def test_each_cell_and_each_lemma_has_an_identity():
    halves = sd.solve(sd.Problem({x: (-2, 2)}, [(x <= -1) | (x >= 1)], model=1))
    assert len({identity.cell for identity in steps.identities(halves)}) == 2
    every = steps.identities(sd.solve(SPHERE).certificate, lemmas=True)
    assert [identity.role for identity in every][-2:] == ["lemma", "bound"]
    assert all(sp.expand(identity.goal - identity.right_side) == 0 for identity in every)


def test_a_forged_certificate_has_no_identities():
    document = sd.solve(INTERVAL).certificate.document
    document["sensitivity"]["bound"] = "5"
    with pytest.raises(sd.InvalidCertificate):
        steps.identities(sd.Certificate.from_document(document))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steps.relax("wynn.toml"), "expected a Problem"),
        (lambda: steps.relax(INTERVAL, 4), "at least 5"),
        (lambda: steps.relax(INTERVAL, 5, delta=0), "not both"),
        (lambda: steps.relax(INTERVAL, delta=-1), "delta"),
        (lambda: steps.relax(SPHERE, 100), "memory"),
        (lambda: steps.relax(INTERVAL, solver="simplex"), "unknown solver"),
        (lambda: steps.relax(INTERVAL.replace(criterion="E")), "criteria D, A and I"),
        (lambda: steps.relax(sd.Problem({x: sd.Levels([0, 1])}, model=1)), "one piece"),
        (lambda: steps.hierarchy(INTERVAL, 3), "a list"),
        (lambda: steps.recover(INTERVAL), "what relax returns"),
        (lambda: steps.newton(INTERVAL, {-1: 1, 1: 1}), "2 points cannot tell the 6 terms"),
        (lambda: steps.identities(INTERVAL), "a solution or a certificate"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sd.InputError, match=message):
        call()
