"""Exact rationals, from decimals and floats and back to text."""

import itertools
import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mpmath.libmp import from_str, prec_to_dps, to_str

from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.wording import quoted

DECIMAL = r"(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_SIGNED_DECIMAL = re.compile(rf"[-+]?{DECIMAL}")

# A double holds every decimal of 15 digits; what lies beyond them is rounding noise.
_FLOAT_DIGITS = 15
_SHORT_FLOATS = (11, 24)  # the bits of NumPy's half and single floats
_FLOAT_NOTE = (
    f"Floats were rounded to {_FLOAT_DIGITS} significant digits and read as exact decimals; "
    "give text or a fraction for any other value."
)


def from_decimal(text: str) -> Fraction:
    """The exact value of a decimal such as ``-1.5e3``."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > limits.DIGITS.most:
        limits.DIGITS.enforce(len(mantissa.lstrip("+-").replace(".", "")))
    if exponent:
        limits.DECIMAL_EXPONENT.enforce(abs(float(exponent)))
    return Fraction(*Decimal(text).as_integer_ratio())


def if_decimal(text: str) -> Fraction | None:
    """The exact value of a decimal, or None if the text is not one."""
    return from_decimal(text) if _SIGNED_DECIMAL.fullmatch(text) else None


def from_number(value: object, notes: list[str]) -> Fraction:
    """The exact value of a Python or NumPy number. Notes the rule for floats if it mattered."""
    if isinstance(value, float) and math.isfinite(value):
        text = f"{value:.{_FLOAT_DIGITS}g}"
        if _FLOAT_NOTE not in notes and float(text) != value:
            notes.append(_FLOAT_NOTE)
        return Fraction(*Decimal(text).as_integer_ratio())
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        rational = Fraction(int(value.numerator), int(value.denominator))
        limits.COMPUTED_DIGITS.enforce(digits(rational))
        return rational
    if not isinstance(value, Decimal | numbers.Real) or isinstance(value, bool):
        raise InputError(f"expected a number, not {quoted(value)}")
    exact = if_decimal(_long_text(value) or str(value))
    if exact is None:
        raise InputError(f"{value} is not a finite number")
    return exact


def _long_text(value: Any) -> str | None:
    """A binary number of mpmath or SymPy in full, where it would print with fewer digits.

    Both print as many as their precision of the moment, and SymPy fewer than a single float has.
    """
    if not hasattr(value, "_mpf_") or not (bits := value._mpf_[3]) > 0:
        return None
    precision = value._prec if hasattr(value, "_prec") else value.context.prec
    if bits <= precision and precision not in _SHORT_FLOATS:
        return None
    precision = max(bits, precision)
    limits.DIGITS.enforce(prec_to_dps(precision))
    texts = (to_str(value._mpf_, count) for count in itertools.count(prec_to_dps(precision)))
    return next(str(text) for text in texts if from_str(text, precision, "n") == value._mpf_)


def digits(value: Fraction | int) -> float:
    """About how many digits the numerator and the denominator have together."""
    return math.log10(abs(value.numerator) or 1) + math.log10(value.denominator)


def to_text(value: Fraction) -> str:
    """Write an integer, a decimal where it terminates and is not unwieldy, or a quotient."""
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1:
        return str(numerator)
    places = denominator.bit_length()
    scaled, remainder = divmod(abs(numerator) * 10**places, denominator)
    if remainder or scaled.bit_length() > 3 * limits.COMPUTED_DIGITS.most:
        return f"{numerator}/{denominator}"
    text = str(scaled).rjust(places + 1, "0")
    text = f"{'-' * (numerator < 0)}{text[:-places]}.{text[-places:].rstrip('0')}"
    return text if len(text) <= limits.DIGITS.most else f"{numerator}/{denominator}"
