"""A design's Christoffel polynomial or sensitivity, and the digits of it that mean something."""

import decimal
from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from symdesign.algebra.expressions import polynomial_expression
from symdesign.algebra.fixed_point import decade
from symdesign.algebra.notation import centres
from symdesign.check.certificate import Checked, read_design
from symdesign.check.design import Measure, Points
from symdesign.check.model import Model
from symdesign.check.numbers import Number, Rounding
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.check.theorem import rounded
from symdesign.criteria import kind_of

# Moments in a plant's units lose some digits to cancellation with each degree. Half of the digits
# are kept in reserve, so that a pivot below that is a singular matrix and not rounding.
_DIGITS, _DIGITS_PER_DEGREE = 80, 24
# The polynomial's values on the region keep so many digits, even where its terms are far larger
# and cancel, as they do at a high degree or far from 0.
_LEAST_DIGITS = 8


def prediction_variance(model: Model, design: Measure) -> Polynomial | None:
    """λ·ΦᵀM⁻¹Φ, unless M is singular."""
    digits = _DIGITS + _DIGITS_PER_DEGREE * max(term.degree for term in model.terms)
    information = model.information(design, Rounding(digits))
    with decimal.localcontext(decimal.Context(digits)):
        matrix = np.array([[entry.high for entry in row] for row in information], dtype=object)
        floors = matrix.diagonal() * decimal.Decimal(10) ** (-digits // 2)
        for k, floor in enumerate(floors):  # sweeping every pivot turns M into −M⁻¹
            pivot, column = matrix[k, k], matrix[k].copy()
            if pivot <= floor:
                return None
            matrix -= np.outer(column, column / pivot)
            matrix[k] = matrix[:, k] = column / pivot
            matrix[k, k] = -1 / pivot
    return model.quadratic_form([[-Fraction(entry) for entry in row] for row in matrix])


def rival_of(checked: Checked) -> Measure | None:
    """The design that the upper bound on the efficiency is measured against, if there is one."""
    entry = checked.document.get("rival")
    return None if entry is None else read_design(entry, checked.model.statement)


def _size(number: Number) -> Fraction:
    return abs(Fraction(rounded(number, 3)))


def _reach(checked: Checked) -> list[Fraction] | None:
    """Each variable's largest size on the region, if the points or the factors' ranges tell."""
    statement, designs = checked.model.statement, [checked.design, rival_of(checked)]
    listed = (point for d in designs if isinstance(d, Points) for point in d.points)
    points = [*statement.prior, *centres(listed)]
    reach = [max(map(_size, set(column))) for column in zip(*points, strict=True)]
    if len(points) >= checked.model.size and all(reach):
        return reach
    reach = []  # a singular design need not spread over the region
    for factor in statement.factors.values():
        for column in zip(*(factor.settings or [(factor.low,), (factor.high,)]), strict=True):
            ends = [_size(end) for end in column if end is not None]
            if len(ends) < len(column):
                return None
            reach.append(max(ends) or Fraction(1))
    return reach


def _significant(
    polynomial: Polynomial, reach: Sequence[Fraction], level: Fraction, digits: int
) -> dict[int, int]:
    """By monomial, how many of its coefficient's digits stand above the largest term's noise."""
    sizes = {
        monomial: _size(c) * prod(reach[v - 1] ** e for v, e in enumerate(exponents(monomial)) if e)
        for monomial, c in polynomial.coefficients().items()
    }
    largest = max(sizes.values(), default=level)
    noise = min(largest / 10**digits, level / 10**_LEAST_DIGITS)
    return {monomial: decade(size / noise) for monomial, size in sizes.items()}


def sensitivity_expression(checked: Checked, variables: Sequence[Any], digits: int | None) -> Any:
    """For D and G the design's own λ·ΦᵀM⁻¹Φ, else the certificate's λ·ΦᵀNΦ.

    If `digits` is None, it is the certificate's polynomial, exactly.
    """
    model, sensitivity = checked.model, checked.sensitivity
    if digits is None:
        return polynomial_expression(model.quadratic_form(sensitivity.matrix), variables)
    is_determinant = kind_of(model.statement).is_determinant
    polynomial = prediction_variance(model, checked.design) if is_determinant else None
    level = Fraction(model.size)
    if polynomial is None:
        # N was rounded to a few more digits than the two bounds on the efficiency share.
        polynomial, level = model.quadratic_form(sensitivity.matrix), _size(sensitivity.bound)
        if width := checked.gap - (checked.gap_lower or 0):
            digits = min(digits, max(-decade(width) - 1, _LEAST_DIGITS))
    coefficients, reach = polynomial.coefficients(), _reach(checked)
    kept = dict.fromkeys(coefficients, digits)
    if reach:
        kept = _significant(polynomial, reach, level, digits)
    return sp.Add(
        *(
            sp.Float(rounded(coefficients[monomial], count), count)
            * polynomial_expression(Polynomial({monomial: 1}), variables)
            for monomial, count in kept.items()
            if count > 0
        )
    )
