"""The checker's own arithmetic, against SymPy and Fractions."""

import operator
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symdesign.check.errors import InvalidCertificate
from symdesign.check.extensions.field import Field
from symdesign.check.extensions.grids import grid_points_below
from symdesign.check.matrices import determinant, pivots
from symdesign.check.numbers import Interval, Rounding, clear_denominators, known_sign, parts, sign
from symdesign.check.points import Batch, admitted, combinations, points_below
from symdesign.check.polynomial import Polynomial, exponents, pack
from symdesign.check.proof import spread, sum_of_squares
from symdesign.check.statement import Statement

RING, T, X, Y = sp.ring("t x y", sp.QQ)
MODULUS = 2 * T**3 - 3 * T - 4  # not monic, so that reduction has denominators
FIELD = Field([Fraction(c) for c in (-4, -3, 0, 2)], Fraction(1), Fraction(2))
ALPHA = sp.CRootOf(MODULUS.as_expr(), 0).evalf(200)
OPERATIONS = [operator.add, operator.sub, operator.mul]

some = settings(max_examples=40)
integers = st.integers(-50, 50)
rationals = st.builds(Fraction, st.integers(-(10**6), 10**6), st.integers(1, 1000))
numbers = st.lists(rationals, min_size=3, max_size=3).map(FIELD.from_coefficients)
monomials = st.tuples(*[st.integers(0, 2)] * 3).map(pack)
polynomials = st.builds(
    Polynomial, st.dictionaries(monomials, integers, max_size=5), st.integers(1, 12), st.just(FIELD)
)


def in_sympy(value):
    polynomial = Polynomial.of(value)
    terms = {(*exponents(m), 0, 0, 0)[:3]: c for m, c in polynomial.terms.items()}
    return RING(terms) / polynomial.denominator


def real_value(number):
    numerators, denominator = parts(number)
    return sum(c * ALPHA**e for e, c in enumerate(numerators)) / denominator


@some
@given(polynomials, polynomials)
def test_polynomials_add_and_multiply(a, b):
    for operation in OPERATIONS:
        assert in_sympy(operation(a, b)) == operation(in_sympy(a), in_sympy(b)) % MODULUS
    assert in_sympy(a**3) == in_sympy(a) ** 3 % MODULUS
    assert (a + b) - b == a and hash((a + b) - b) == hash(a)
    assert (a * b).degree == (a.degree + b.degree if a and b else 0)


@some
@given(polynomials, polynomials)
def test_substitution(a, b):
    assert in_sympy(a.substitute(1, b)) == in_sympy(a).compose(X, in_sympy(b)) % MODULUS


@some
@given(polynomials, st.lists(st.tuples(numbers, rationals), min_size=1, max_size=3))
def test_values_at_a_batch_of_points(a, points):
    values, scale = Batch(points).values(a)
    for value, (x, y) in zip(values, points, strict=True):
        expected = in_sympy(a).compose([(X, in_sympy(x)), (Y, in_sympy(y))]) % MODULUS
        assert in_sympy(value) / scale == expected


GRID = Statement(
    {
        "field": {"polynomial": ["-4", "-3", "0", "2"], "interval": ["1", "2"]},
        "problem": {
            "factors": [
                {"name": "x", "levels": ["-1/3", "0", "5/2", ["number", ["-1", "1/2"]]]},
                {"name": "m", "categories": ["a", "b", "c"]},
                {"name": "y", "levels": ["-2", "1/7", "0.3"]},
            ],
            "constraints": [["<=", ["^", ["factor", "x"], -1], ["+", "2", ["factor", "y"]]]],
            "terms": ["1"],
            "criterion": {"name": "D"},
        },
    }
)


@given(
    st.dictionaries(st.tuples(*[st.integers(0, 2)] * 6).map(pack), integers, max_size=8),
    st.sampled_from([0, 1]),
)
def test_a_grid_has_the_signs_of_its_points(terms, least):
    goal, batch = (
        Polynomial(terms, 3, GRID.field),
        Batch(list(combinations([f.settings for f in GRID.factors.values()]))),
    )
    triples = zip(
        batch.points, admitted(GRID, batch.points, batch.signs), batch.signs(goal), strict=True
    )
    expected = [point for point, inside, s in triples if inside and s < least]
    assert list(points_below(GRID, goal, least)) == expected
    assert list(grid_points_below(GRID, goal, least)) == expected


@some
@given(
    st.lists(st.tuples(numbers, st.lists(integers, max_size=4)), max_size=3),
    st.lists(monomials, min_size=4, max_size=4),
)
def test_sums_of_squares_expand(squares, basis):
    members = [in_sympy(Polynomial({m: 1})) for m in basis]
    roots = [sum(map(operator.mul, members, row), RING(0)) for _, row in squares]
    expected = sum((in_sympy(c) * q * q for (c, _), q in zip(squares, roots, strict=True)), RING(0))
    found = sum_of_squares([c for c, _ in squares], [row for _, row in squares], basis, FIELD)
    assert in_sympy(found) == expected % MODULUS


@some
@given(polynomials, rationals, rationals)
def test_the_spread_bounds_a_polynomial_on_its_box(a, x, y):
    value = a.compose({1: Polynomial.of(x), 2: Polynomial.of(y)}).constant
    bound = spread(a, {1: abs(x), 2: abs(y)})
    assert -bound <= value - a.constant <= bound


@some
@given(numbers, numbers)
def test_numbers_of_a_field(a, b):
    for operation in OPERATIONS:
        assert in_sympy(operation(a, b)) == operation(in_sympy(a), in_sympy(b)) % MODULUS
    assert sign(a - b) == sp.sign(real_value(a - b))
    scaled, denominator = clear_denominators([a, b])
    assert scaled == [a * denominator, b * denominator]
    assume(b != 0)
    assert in_sympy(a / b) * in_sympy(b) % MODULUS == in_sympy(a)


@pytest.mark.parametrize("digits", [5, 60, 150])
def test_signs_next_to_the_root(digits):
    alpha, below = FIELD.number([0, 1]), Fraction(int(ALPHA * 10**digits), 10**digits)
    assert below < alpha < below + Fraction(1, 10**digits)


@some
@given(st.lists(st.integers(-5, 5), min_size=3, max_size=7), integers, integers)
def test_a_field_needs_exactly_one_root_with_a_change_of_sign(coefficients, a, b):
    assume(coefficients[-1])
    low, high = Fraction(-abs(a), 16), Fraction(abs(b) + 1, 16)
    polynomial = sp.Poly(coefficients[::-1], sp.Symbol("t"))
    isolated = polynomial(low) * polynomial(high) < 0 and polynomial.count_roots(low, high) == 1
    try:
        Field([Fraction(c) for c in coefficients], low, high)
    except InvalidCertificate as fault:
        assert fault.rule == "field" and not isolated
    else:
        assert isolated


def encloses(interval, value):
    return Fraction(interval.low) <= value <= Fraction(interval.high)


@given(st.lists(rationals, min_size=4, max_size=4), st.integers(1, 12), st.integers(0, 5))
def test_intervals_hold_every_exact_result(ends, digits, exponent):
    real, left, right = Rounding(digits), sorted(ends[:2]), sorted(ends[2:])
    a, b = (Interval(real(low).low, real(high).high, real) for low, high in (left, right))
    for x in (*left, sum(left) / 2):
        assert encloses(a**exponent, x**exponent) and encloses(-a, -x)
        for y in right:
            for operation in OPERATIONS + [operator.truediv] * bool(known_sign(b)):
                assert encloses(operation(a, b), operation(x, y))


@some
@given(numbers, st.integers(1, 80))
def test_an_algebraic_number_is_enclosed_tightly(number, digits):
    interval = Rounding(digits)(number)
    low, high = Fraction(interval.low), Fraction(interval.high)
    assert low <= number <= high and high - low <= max(-low, high) * Fraction(20, 10**digits)


def test_no_division_by_an_interval_around_zero():
    real = Rounding(5)
    with pytest.raises(InvalidCertificate):
        real(1) / (real(Fraction(1, 3)) * 3 - 1)


@some
@given(st.lists(st.integers(-2, 2), min_size=9, max_size=9), st.integers(-1, 1))
def test_pivots_decide_semidefiniteness(cells, shift):
    root = sp.Matrix(3, 3, cells)
    matrix = root * root.T + shift * sp.eye(3)
    exact = [[Fraction(int(entry)) for entry in row] for row in matrix.tolist()]
    semidefinite = min((-matrix).charpoly().all_coeffs()) >= 0
    assert (pivots(exact) is not None) == semidefinite
    if semidefinite:
        assert determinant(exact) == matrix.det()
    if shift == 1:
        rounded = [[Rounding(8)(entry) for entry in row] for row in exact]
        assert encloses(determinant(rounded), int(matrix.det()))


def test_a_zero_pivot_does_not_hide_an_indefinite_matrix():
    assert pivots([[Fraction(0), Fraction(1)], [Fraction(1), Fraction(0)]]) is None
