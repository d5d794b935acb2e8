"""The interval algebra of the enclosure holds every exact result."""

import random
from decimal import Decimal
from fractions import Fraction
from operator import mul

import pytest
import sympy as sp

from symdesign.check.certificate import check
from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.enclosure.cells import walk
from symdesign.check.extensions.enclosure.inequality import Ball
from symdesign.check.extensions.enclosure.linear import invert, widened
from symdesign.check.extensions.enclosure.optimum import guaranteed
from symdesign.check.extensions.enclosure.stationary import CellModel, Conditions
from symdesign.check.extensions.fixed import dots
from symdesign.check.numbers import Interval, Rounding
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.check.proof import Context
from tests.certify.enclosure.enclosures import certificate

COARSE = Rounding(6)


def holds(interval, value):
    return Fraction(interval.low) <= value <= Fraction(interval.high)


def random_vector(rng, size, radius):
    """Intervals, and a corner of their box."""
    centres = [Fraction(rng.randint(-(10**6), 10**6), 7**6) for _ in range(size)]
    corner = [c + rng.choice((-radius, radius)) for c in centres]
    return [widened(COARSE(c), COARSE(radius)) for c in centres], corner


@pytest.mark.parametrize("radius", [Fraction(0), Fraction(1, 300)])
@pytest.mark.parametrize("seed", range(10))
def test_products_and_solutions_hold_the_exact_ones(seed, radius):
    rng = random.Random(seed)
    matrix, exact = zip(*(random_vector(rng, 4, radius) for _ in range(4)), strict=True)
    vector, right = random_vector(rng, 4, radius)
    (products,) = dots([vector], matrix, COARSE)
    assert all(map(holds, products, (sum(map(mul, row, right)) for row in exact)))
    (solution,) = invert(matrix, COARSE, "rank", "it").solve([vector])
    expected = sp.Matrix(exact).solve(sp.Matrix(right))
    assert all(map(holds, solution, (Fraction(x.p, x.q) for x in expected)))


@pytest.mark.parametrize("seed", range(10))
def test_a_product_of_balls_holds_the_exact_one(seed):
    rng, powers = random.Random(seed), [e << WIDTH for e in range(7)]
    balls, exact = [], []
    for _ in range(2):
        intervals, corner = random_vector(rng, 4, Fraction(1, 50))
        balls.append(Ball.of(dict(zip(powers, intervals, strict=False)), COARSE))
        exact.append(Polynomial.sum(Polynomial.variable(1) ** e * c for e, c in enumerate(corner)))
    found = (balls[0] * balls[1] + balls[0]).coefficients(powers, COARSE)
    assert all(map(holds, found, map((exact[0] * exact[1] + exact[0]).coefficient, powers)))


def test_a_matrix_with_one_singular_member_is_refused():
    one, nearly = COARSE(1), Interval(Decimal("0.9"), Decimal(1), COARSE)
    with pytest.raises(InvalidCertificate, match="nonsingular"):
        invert([[one, one], [one, nearly]], COARSE, "rank", "it")


@pytest.mark.parametrize("name", ["quarter", "weighted", "arc", "corner"])
def test_the_jacobian_is_the_derivative_of_the_conditions(name):
    checked, real, step = check(certificate(name)), Rounding(60), Fraction(1, 10**20)
    cells = list(
        walk(checked.document["enclosure"]["proof"], Context.root(checked.model.statement))
    )
    models = [CellModel.of(cell, checked.model, checked.sensitivity, real) for cell in cells]
    rng = random.Random(0)  # away from the zero, where no term of the Jacobian vanishes
    centre = [c for cell in cells for atom in cell.atoms for c in atom.centre]
    point = [real(c + Fraction(rng.randint(-99, 99), 10**4)) for c in centre]
    here = Conditions(models, point, real)
    before, jacobian = here.residual(), here.jacobian()
    for column in range(len(point)):
        moved = [x + step * (k == column) for k, x in enumerate(point)]
        after = Conditions(models, moved, real).residual()
        for a, b, row in zip(after, before, jacobian, strict=True):
            assert abs(((a - b) / step - row[column]).low) < 1e-14


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        ("0.44721359549", "0.44721359551", "0.447"),
        ("0.12349999999", "0.12350000001", "0.1235"),
        ("0.121", "0.124", "0.12"),
        ("-1e-50", "1e-50", "0"),
        ("1e-50", "3e-50", "[1e-50, 3e-50]"),
    ],
)
def test_only_guaranteed_digits_are_printed(low, high, text):
    assert guaranteed(Interval(Decimal(low), Decimal(high), COARSE), 3) == text
