"""Each criterion's customary value at a certificate's design."""

import decimal
from decimal import Decimal
from fractions import Fraction

from symdesign.algebra.expressions import enclosed_text
from symdesign.check.certificate import Checked
from symdesign.check.numbers import Arithmetic, Interval, Rounding, exactly
from symdesign.criteria import kind_of

_SHOWN_DIGITS = 10
_GUARD_DIGITS = 10  # so that rounding on the way does not reach the digits that are shown


def arithmetic_for(checked: Checked, digits: int) -> Arithmetic:
    """Arithmetic that gives so many digits. The claim's own need only be enough for its gap."""
    own = checked.document["claim"].get("digits")
    return exactly if own is None else Rounding(own + digits + _GUARD_DIGITS)


def value_text(checked: Checked, digits: int) -> tuple[str, int]:
    """The criterion's value as a decimal, and its digits: these, unless fewer are known."""
    formula = kind_of(checked.model.statement).value
    precision = digits + _GUARD_DIGITS
    context = decimal.Context(precision, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    worth = _worth(checked, digits)
    if worth.low <= 0:  # a worth that cannot be told from 0 counts as 0
        at_zero = formula(context, Decimal(0))
        return "0" if at_zero.is_finite() else str(float(at_zero)), digits
    low, high = sorted(Fraction(formula(context, end)) for end in (worth.low, worth.high))
    return enclosed_text(low, high, digits)


def _worth(checked: Checked, digits: int) -> Interval:
    """The checker's enclosure of the worth, or a closer one if that has too few digits."""
    real = Rounding(digits + 2 * _GUARD_DIGITS)
    worth = real(checked.worth)
    width = real.up.subtract(worth.high, worth.low)
    if worth.low <= 0 or real.up.scaleb(width, digits + 2) <= worth.low:
        return worth
    information = checked.model.information(checked.design, arithmetic_for(checked, digits))
    return real(checked.criterion.worth(information))


def value_sentence(checked: Checked) -> str:
    """The value's name and the value, for a reader."""
    name = kind_of(checked.model.statement).value_name
    return f"{name} ≈ {value_text(checked, _SHOWN_DIGITS)[0]}"
