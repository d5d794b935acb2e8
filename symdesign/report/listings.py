"""The order and the form in which a certificate's points and moments are listed."""

from collections.abc import Iterable

from symdesign.algebra.notation import centres
from symdesign.check.extensions.enclosed_points import EnclosedPoint
from symdesign.check.model import Model
from symdesign.check.numbers import Number
from symdesign.check.polynomial import exponents, monomial_degree
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import point_entries


def point_rows(
    statement: Statement, points: Iterable[Point | EnclosedPoint]
) -> list[tuple[Number | str, ...]]:
    """For each point, a number or a category for each factor."""
    return [tuple(point_entries(statement, point)) for point in centres(points)]


def graded(monomial: int) -> tuple[int, list[int]]:
    """The order of the paper: by degree, then lexicographic."""
    return monomial_degree(monomial), [-power for power in exponents(monomial)]


def information_monomials(model: Model) -> list[int]:
    """The monomials whose means make up the information matrix."""
    weighted = [term * model.statement.weight for term in model.terms]
    products = (a * b for a in weighted for b in model.terms)
    return sorted({m for product in products for m in product.coefficients()}, key=graded)
