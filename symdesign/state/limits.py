"""Limits on input: above what experiments need, and low enough that a refusal is prompt."""

from symdesign.errors import InputError

FACTORS = 50
CATEGORIES = 400
SETTINGS = 10_000
CONSTRAINTS = 1_000
TERMS = 2_000
DEGREE = 200
NESTING = 50
FORMULA_PARTS = 20_000
MONOMIALS = 50_000
TOTAL_MONOMIALS = 5_000_000
DIGITS = 1_000
DECIMAL_EXPONENT = 1_000
# Numerator and denominator together, so that the checker can read the number back.
COMPUTED_DIGITS = 3_500
FIELD_DEGREE = 16
IRRATIONALS = 200
PROBLEM_BYTES = 1_000_000
TABLE_BYTES = 100_000_000
TABLE_ROWS = 1_000_000
TABLE_CELLS = 20_000_000


def enforce(amount: float, limit: int, what: str) -> None:
    """Refuse the input if `amount`, which `what` describes, is above `limit`."""
    if amount > limit:
        raise InputError(f"{what} is above the limit of {limit:,}")
