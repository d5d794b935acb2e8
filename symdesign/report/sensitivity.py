"""A solution's Christoffel polynomial or sensitivity, cut to the digits that mean something."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

import sympy as sp

from symdesign.algebra.expressions import polynomial_expression
from symdesign.algebra.fixed_point import decade
from symdesign.algebra.notation import centres
from symdesign.check.certificate import Checked, read_design
from symdesign.check.design import Points
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.check.theorem import rounded
from symdesign.criteria import kind_of
from symdesign.report.plots.variance import prediction_variance

# Of the polynomial's level on the region. They are kept even where its terms are far larger than
# that and cancel, as they do at a high degree or far from 0.
_LEAST_DIGITS = 8


def _size(number: Number) -> Fraction:
    return abs(Fraction(rounded(number, 3)))


def _reach(checked: Checked) -> list[Fraction] | None:
    """Each variable's largest size on the region, if the points or the factors' ranges tell."""
    statement, rival = checked.model.statement, checked.document.get("rival")
    designs = [checked.design, *([read_design(rival, statement)] if rival else [])]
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
    """For D and G the design's own λ·ΦᵀM⁻¹Φ, else the certificate's λ·ΦᵀNΦ. No digits is exact."""
    model, sensitivity = checked.model, checked.sensitivity
    if digits is None:
        return polynomial_expression(model.quadratic_form(sensitivity.matrix), variables)
    is_determinant = kind_of(model.statement).is_determinant
    polynomial = prediction_variance(model, checked.design) if is_determinant else None
    level = Fraction(model.size)
    if polynomial is None:
        # The certificate's was rounded to a few more digits than its bounds agree in.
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
