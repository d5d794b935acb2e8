"""The atoms of an exact design in SymPy: rationals, radicals, or roots of polynomials."""

from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from symdesign.algebra.expressions import Entry, root_expression
from symdesign.algebra.fixed_point import rational
from symdesign.certify.closed_form.recognition import NoClosedForm
from symdesign.check.extensions.families import Families, Family, Root, T, coefficients_in_t
from symdesign.check.extensions.field import Field
from symdesign.check.numbers import parts
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement
from symdesign.check.theorem import point_entries
from symdesign.report.design import Design

_BITS = 128  # of a value, which tell it from every other root of its polynomial


def _annihilators(family: Family, x: Polynomial, field: Field | None) -> list[Any]:
    """The irreducible factors of the characteristic polynomial of x(t) over the rationals."""
    degree = field.degree if field else 1
    matrix = fmpq_mat(degree * family.size, degree * family.size)
    for column in range(matrix.ncols()):
        unit = T ** (column // degree) * Polynomial({column % degree: 1}, 1, field)
        for power, coefficient in enumerate(coefficients_in_t(family.reduce(x * unit))):
            numerators, denominator = parts(coefficient)
            for row, c in enumerate(numerators, power * degree):
                matrix[row, column] = fmpq(c, denominator)
    return [factor for factor, _ in matrix.charpoly().numer().factor()[1]]


def _expression(root: Root, x: Polynomial, annihilators: list[Any]) -> Any:
    if (near := root.value(x, _BITS + 2)) is None:  # as for 0, which has no relative accuracy
        if root.shown(x) is None and any(f(0) == 0 for f in annihilators):
            return Fraction(0)
        raise NoClosedForm("a coordinate or a weight is too close to 0 to be written down")
    value = rational(near, _BITS + 2)
    at, radius = fmpq(value.numerator, value.denominator), abs(value) / 2**_BITS
    minimal = min(annihilators, key=lambda f: abs(f(at) / (f.derivative()(at) or 1)))
    return root_expression([int(c) for c in minimal.coeffs()], value - radius, value + radius)


def _column(family: Family, x: Polynomial, field: Field | None) -> list[Entry]:
    if x.degree == 0:
        return [x.constant] * family.size
    annihilators = _annihilators(family, x, field)
    return [_expression(root, x, annihilators) for root in family.roots]


def listed_design(statement: Statement, design: Families, digits: int) -> Design:
    """The design point by point, in increasing order."""
    points: list[Any] = list(design.plain.points)
    weights = list(design.plain.weights)
    for family, weight in design.families:
        columns = [_column(family, x, statement.field) for x in family.coordinates]
        points += zip(*columns, strict=True)
        weights += _column(family, weight, statement.field)
    places: Any = design.approximate().points
    order = sorted(range(len(points)), key=lambda i: [float(f"{float(x):.12g}") for x in places[i]])
    rows = tuple(tuple(point_entries(statement, points[i])) for i in order)
    return Design(tuple(statement.factors), rows, tuple(weights[i] for i in order), digits, True)
