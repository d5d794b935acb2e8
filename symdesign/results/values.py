"""Each criterion's customary value, from the worth that the checker has computed."""

import decimal
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from symdesign.check.certificate import Checked
from symdesign.check.intervals import Rounding
from symdesign.check.theorem import rounded


def _logarithm(context: decimal.Context, worth: Decimal) -> Decimal:
    """Rounded first, so that the enclosure of a determinant of 1 gives 0."""
    return context.ln(context.plus(worth))


def _reciprocal(context: decimal.Context, worth: Decimal) -> Decimal:
    return context.divide(1, worth)


# The value's name, and how it follows from φ(M)^power.
_VALUES: dict[str, tuple[str, Callable[[decimal.Context, Decimal], Decimal]]] = {
    "D": ("log det M", _logarithm),
    "G": ("log det M", _logarithm),
    "Ds": ("log det C", _logarithm),
    "A": ("tr(M⁻¹)", _reciprocal),
    "I": ("tr(KM⁻)", _reciprocal),
    "c": ("cᵀM⁻c", _reciprocal),
    "E": ("λ_min(M)", decimal.Context.plus),
    "T": ("tr M", decimal.Context.plus),
    "phi": ("φ_q(M)", decimal.Context.plus),
}


def value_of(checked: Checked, digits: int) -> tuple[str, str]:
    """The name of the criterion's value, and the value at the design as decimal text."""
    name, formula = _VALUES[checked.model.statement.problem["criterion"]["name"]]
    real = Rounding(digits + 20)
    context = decimal.Context(digits + 5, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    # A worth that cannot be told from 0 counts as 0.
    value = formula(context, real(checked.worth).low.copy_abs())
    return name, rounded(Fraction(value), digits) if value.is_finite() else str(float(value))
