"""Factors and quotients of polynomials, exactly. The field's α counts as one more unknown."""

from fractions import Fraction
from math import lcm
from typing import Any

from flint import fmpq_mpoly_ctx

from symdesign.check.extensions.field import Field
from symdesign.check.polynomial import Polynomial, exponents, pack


def _to_flint(*polynomials: Polynomial) -> list[Any]:
    """Over the rationals: over the integers, flint overflows as it sorts long factors."""
    count = 1 + max((v for p in polynomials for v in p.variables()), default=0)
    ring = fmpq_mpoly_ctx.get(("x", count))
    return [
        ring.from_dict({(*exponents(m), *[0] * count)[:count]: c for m, c in p.terms.items()})
        / p.denominator
        for p in polynomials
    ]


def _from_flint(found: Any, field: Field | None) -> Polynomial:
    denominator = lcm(*(int(c.q) for c in found.coeffs()))
    terms = {pack(map(int, power)): int((c * denominator).p) for power, c in found.terms()}
    return Polynomial(terms, denominator, field)


def factorise(polynomial: Polynomial) -> tuple[Fraction, list[tuple[Polynomial, int]]]:
    """The content, and the irreducible factors with their multiplicities."""
    content, found = _to_flint(polynomial)[0].factor()
    factors = [(_from_flint(factor, polynomial.field), int(power)) for factor, power in found]
    return Fraction(int(content.p), int(content.q)), factors


def quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The polynomial dividend/divisor, or None if there is a remainder."""
    if dividend.degree < divisor.degree:
        return None
    above, below = _to_flint(dividend, divisor)
    found, rest = divmod(above, below)
    return None if rest else _from_flint(found, dividend.field or divisor.field)
