"""Any design's own Christoffel polynomial, to many more digits than are shown."""

import decimal
from fractions import Fraction

import numpy as np

from symdesign.check.design import Measure
from symdesign.check.model import Model
from symdesign.check.numbers import Rounding
from symdesign.check.polynomial import Polynomial

# Moments in a plant's units lose some digits to cancellation with each degree. Half of the digits
# are kept in reserve, so that a pivot below that is a singular matrix and not rounding.
_DIGITS, _DIGITS_PER_DEGREE = 80, 24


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
