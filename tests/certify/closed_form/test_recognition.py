"""Exact numbers from digits, and exact solutions from guesses."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from symdesign.algebra.expressions import root_expression
from symdesign.certify.closed_form.recognition import Recogniser
from symdesign.certify.closed_form.systems import as_squares, solutions_near
from symdesign.check.extensions.field import Field

F = Fraction
ROOT_TWO = Field([F(-2), F(0), F(1)], F(1), F(2))


def test_numbers_of_the_field_are_recognised_and_others_are_not():
    reader = Recogniser(ROOT_TWO, 60)
    context = reader.context
    assert reader.exact(context.mpf(-355) / 113) == F(-355, 113)
    assert reader.exact((7 - 3 * context.sqrt(2)) / 11) == ROOT_TWO.number([7, -3], 11)
    assert reader.exact(context.sqrt(3)) is None
    assert reader.exact(+context.pi) is None


def test_a_guess_must_hold_on_the_digits_that_it_was_not_made_from():
    reader = Recogniser(None, 100)
    assert reader.exact(reader.context.mpf(1) / 3 + reader.context.mpf(10) ** -75) is None


def test_a_generator_is_simple_and_a_transcendental_number_has_none():
    before, reader = mpmath.mp.prec, Recogniser(None, 200)
    context = reader.context
    assert reader.generator((21 + 6 * context.sqrt(57)) / 35) == sp.sqrt(57)
    t = sp.Symbol("t")
    assert sp.minimal_polynomial(reader.generator(context.cbrt(2)), t) == t**3 - 2
    assert reader.generator(+context.e) is None
    assert mpmath.mp.prec == before


@pytest.mark.parametrize(
    "coefficients",
    [[1, 0, -10, 0, 1], [-1, 0, -1, 0, 1], [1, -3, 0, 1], [-1, -1, 1], [6, -2, -3, 1]],
)
def test_each_real_root_is_written_as_itself(coefficients):
    for root in sp.Poly(coefficients[::-1], sp.Symbol("t")).real_roots():
        near = F(str(sp.N(root, 20)))
        found = root_expression(coefficients, near - F(1, 1000), near + F(1, 1000))
        assert abs(sp.N(found, 30) - sp.N(root, 30)) < 1e-28


def test_a_solution_keeps_the_guess_where_it_is_free():
    root = ROOT_TWO.number([0, 1])
    columns, basis = [{"a": root, "b": 2 * root}, {"a": F(1), "b": F(2)}], [F(1), root]
    (solution,) = solutions_near(columns, {"a": F(3), "b": F(6)}, [[F(0), F(1)]], basis)
    assert solution == [root, 1]
    assert not list(solutions_near(columns, {"a": F(3), "b": F(5)}, [[F(0), F(1)]], basis))


def test_squares_give_the_matrix_back():
    def matrix(squares):
        columns = [(c, sp.Matrix([*row, *[0] * (3 - len(row))])) for c, row in squares]
        return sum((c * column * column.T for c, column in columns), sp.zeros(3))

    hilbert = [[F(1, i + j + 1) for j in range(3)] for i in range(3)]
    assert matrix(as_squares(hilbert)) == sp.Matrix(hilbert)
    assert as_squares([[F(1), F(1)], [F(1), F(1)]]) == [(1, [1, 1])]
    assert as_squares([[F(1), F(1)], [F(1), F(0)]]) is None
