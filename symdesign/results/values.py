"""Each criterion's customary value, from the worth that the checker has computed."""

import decimal
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from symdesign.check.certificate import Checked
from symdesign.check.intervals import Rounding
from symdesign.check.theorem import rounded

# The value's name, and how it follows from φ(M)^power.
_VALUES: dict[str, tuple[str, Callable[[decimal.Context, Decimal], Decimal]]] = {
    "D": ("log det M", decimal.Context.ln),
}


def value_of(checked: Checked, digits: int) -> tuple[str, str]:
    """The name of the criterion's value, and the value at the design as decimal text."""
    name, formula = _VALUES[checked.model.statement.problem["criterion"]["name"]]
    real = Rounding(digits + 20)
    context = decimal.Context(real.digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    value = formula(context, real(checked.worth).high)
    return name, rounded(Fraction(value), digits) if value.is_finite() else str(float(value))
