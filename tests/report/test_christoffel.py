"""`Solution.christoffel` shows true digits, and no noise."""

import pytest
import sympy as sp

import symdesign as sd

x, y = sp.symbols("x y")
SQUARE = sd.Problem({x: (-1, 1), y: (-1, 1)}, model=2)


def coefficients(solution):
    return sp.Poly(solution.christoffel, *solution.problem.variables).as_dict()


@pytest.mark.parametrize("criterion", ["D", "A"])
def test_terms_that_symmetry_forbids_are_absent(criterion):
    found = coefficients(sd.solve(SQUARE.replace(criterion=criterion)))
    assert found.keys() == {(0, 0), (2, 0), (0, 2), (4, 0), (0, 4)}


def test_every_digit_is_right():
    found = coefficients(sd.solve(sd.Problem({x: (-1, 1)}, model=3)))
    known = sp.Poly(4 - (1 - x**2) * sp.legendre(3, x).diff(x) ** 2 / 3, x).as_dict()
    assert found.keys() == known.keys()
    assert all(abs(sp.Rational(found[key]) - known[key]) < 1e-38 for key in known)


def test_tiny_coefficients_in_plant_units_are_kept():
    solution = sd.solve(sd.Problem({x: (1e12, 3e12), y: (0, 1e-5)}, model=2))
    assert 0 < coefficients(solution)[4, 0] < 1e-45
    for a, b in solution.design.points:
        assert abs(solution.christoffel.subs({x: a, y: b}) - 6) < 1e-30


def test_few_digits_still_survive_cancellation():
    solution = sd.solve(sd.Problem({x: (1000, 1001)}, model=3), digits=5)
    assert (
        abs(sum(sp.Rational(c) * 1000**e for (e,), c in coefficients(solution).items()) - 4) < 1e-6
    )


def test_an_audit_has_the_given_designs_own():
    audit = sd.evaluate(sd.Problem({x: (-1, 1)}, model=1), {"x": [-0.5, 0.5]})
    assert {key: float(c) for key, c in coefficients(audit).items()} == {(0,): 1, (2,): 4}


def test_a_singular_design_has_its_sensitivity_without_noise():
    slope = sd.Problem({x: (-1, 1)}, model=2, criterion={"c": [0, 1, 0]})
    assert coefficients(sd.solve(slope)).keys() == {(2,)}
