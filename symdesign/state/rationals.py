"""Exact rationals, from decimals and floats and back to text."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

from symdesign.errors import InputError
from symdesign.state import limits
from symdesign.state.messages import quoted

DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGNED_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]+))?")

# A double holds every decimal of 15 digits; what lies beyond them is rounding noise.
FLOAT_DIGITS = 15
FLOAT_NOTE = (
    f"Floats were rounded to {FLOAT_DIGITS} significant digits and read as exact decimals; "
    "give text or a fraction for any other value."
)


def from_decimal(text: str) -> Fraction | None:
    """The exact value of a decimal such as ``-1.5e3``, or None if the text is not one."""
    match = _SIGNED_DECIMAL.fullmatch(text)
    if match is None:
        return None
    sign, whole, fraction, exponent = match.groups("")
    limits.enforce(len(whole) + len(fraction), limits.DIGITS, "the count of a number's digits")
    shift = -len(fraction)
    if exponent:
        power = float(exponent)
        limits.enforce(abs(power), limits.DECIMAL_EXPONENT, "the size of a decimal exponent")
        shift += int(power)
    digits = int(sign + whole + fraction)
    return Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)


def from_number(value: object, notes: list[str]) -> Fraction:
    """The exact value of a Python or NumPy number. Notes the rule for floats if it mattered."""
    if isinstance(value, float):
        text = f"{value:.{FLOAT_DIGITS}g}"
        if math.isfinite(value) and float(text) != value and FLOAT_NOTE not in notes:
            notes.append(FLOAT_NOTE)
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        rational = Fraction(int(value.numerator), int(value.denominator))
        limits.enforce(digits(rational), limits.COMPUTED_DIGITS, "the count of a number's digits")
        return rational
    elif isinstance(value, Decimal | numbers.Real) and not isinstance(value, bool):
        text = str(value)
    else:
        raise InputError(f"expected a number, not {quoted(value)}")
    exact = from_decimal(text)
    if exact is None:
        raise InputError(f"{text} is not a finite number")
    return exact


def digits(value: Fraction) -> float:
    """The decimal logarithm of the larger of numerator and denominator."""
    return math.log10(max(abs(value.numerator), value.denominator))


def to_text(value: Fraction) -> str:
    """Write an integer, a decimal where it terminates and is not unwieldy, or a quotient."""
    numerator, denominator = value.numerator, value.denominator
    if denominator == 1:
        return str(numerator)
    places = denominator.bit_length()
    scaled, remainder = divmod(abs(numerator) * 10**places, denominator)
    if remainder or scaled.bit_length() > 3 * limits.COMPUTED_DIGITS:
        return f"{numerator}/{denominator}"
    text = str(scaled).rjust(places + 1, "0")
    text = f"{'-' * (numerator < 0)}{text[:-places]}.{text[-places:].rstrip('0')}"
    return text if len(text) <= limits.DIGITS else f"{numerator}/{denominator}"
