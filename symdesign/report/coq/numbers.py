"""The number field as Coq sees it, and numbers and polynomials as data for its checker."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from symdesign.check.extensions.field import Field
from symdesign.check.numbers import Number, parts
from symdesign.check.polynomial import Polynomial, exponents

# Coq encloses a number by Horner's rule, which is a little wider than the Python checker's way.
SPARE_BITS = 128


def listed(entries: Iterable[object], separator: str = "; ") -> str:
    """A list in Coq's syntax."""
    return f"[{separator.join(map(str, entries))}]"


def integer(value: int) -> str:
    """An integer. Coq reads a long one much faster in hexadecimal."""
    return str(value) if abs(value) < 10**6 else hex(value)


def naturals(values: Iterable[int]) -> str:
    """A list of indices or exponents."""
    return listed(values, ";") + "%nat"


def monomial(packed: int) -> str:
    """The exponents of the factors. Coq counts the variables from 0, and α is not among them."""
    return naturals(list(exponents(packed))[1:])


@dataclass(frozen=True)
class Numbers:
    """Coq's `alpha` is `lead`·α: it solves a monic equation, so that products stay integral."""

    field: Field | None

    @property
    def lead(self) -> int:
        """The leading coefficient of α's polynomial."""
        return self.field.modulus[-1] if self.field else 1

    @property
    def modulus(self) -> list[int]:
        """The monic polynomial of `alpha`, which is 0 if all numbers are rational."""
        lower = self.field.modulus[:-1] if self.field else [0]
        return [c * self.lead ** (len(lower) - 1 - e) for e, c in enumerate(lower)] + [1]

    def definition(self, bits: int) -> str:
        """The field, with `alpha` enclosed well enough for signs that took α to so many bits."""
        centre, scale = 0, 1
        if self.field:
            bits, guard = bits + SPARE_BITS, self.lead.bit_length() + 8
            below = self.field.powers(bits + guard)[1][0]
            centre, scale = round(Fraction(below * self.lead, 1 << guard)), 1 << bits
        return f"Field {listed(map(integer, self.modulus))} ({integer(centre)}) {integer(scale)}"

    def coefficients(self, number: Number | int) -> list[Fraction]:
        """The coefficients of the powers of `alpha`."""
        numerators, denominator = parts(number)
        return [Fraction(c, denominator * self.lead**e) for e, c in enumerate(numerators)]

    def cleared(self, numbers: Sequence[Number | int]) -> tuple[list[str], int]:
        """The numbers times their common denominator, and that denominator."""
        rows = [self.coefficients(number) if number != 0 else [] for number in numbers]
        scale = lcm(*(c.denominator for row in rows for c in row))
        return [listed(integer(int(c * scale)) for c in row) for row in rows], scale

    def polynomial(self, value: Polynomial | Number) -> str:
        """A polynomial or a constant."""
        terms = dict(sorted(Polynomial.of(value).coefficients().items()))
        coefficients, scale = self.cleared(list(terms.values()))
        pairs = (f"({c}, {monomial(m)})" for c, m in zip(coefficients, terms, strict=True))
        return f"(polynomial {integer(scale)} {listed(pairs)})"
