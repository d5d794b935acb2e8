"""Exact polynomials in several variables, over the rationals or a number field."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symdesign.check import limits
from symdesign.check.budget import spend
from symdesign.check.errors import require
from symdesign.check.field import Algebraic, Field, Number, parts
from symdesign.check.reading import read_index, read_list, read_rational

# A monomial is one integer, with 16 bits for each exponent, so monomials multiply by addition.
# Variable 0, in the lowest bits, is α.
WIDTH = 16
MASK = (1 << WIDTH) - 1
PRODUCT_OVERHEAD = 40  # what any product costs, in multiplications


def pack(powers: Iterable[int]) -> int:
    """The monomial with these exponents of the variables 0, 1, …"""
    return sum(power << (WIDTH * variable) for variable, power in enumerate(powers))


def exponents(monomial: int) -> Iterator[int]:
    """The exponents of the variables 0, 1, …, up to the last that is not 0."""
    while monomial:
        yield monomial & MASK
        monomial >>= WIDTH


def monomial_degree(monomial: int) -> int:
    """The total degree, not counting α. Since 2^16 = 1 mod MASK, a remainder adds the exponents."""
    return (monomial >> WIDTH) % MASK


class Polynomial:
    """(Σ terms[m]·m) / denominator, in lowest terms and reduced modulo α's polynomial.

    Instances are never changed.
    """

    __slots__ = ("_degree", "denominator", "field", "terms")

    def __init__(
        self, terms: Mapping[int, int], denominator: int = 1, field: Field | None = None
    ) -> None:
        while field and (top := max((m & MASK for m in terms), default=0)) >= field.degree:
            lead = field.modulus[-1]
            lowered: dict[int, int] = defaultdict(int)
            for monomial, c in terms.items():
                if monomial & MASK < top:
                    lowered[monomial] += c * lead
                    continue
                for lower, coefficient in enumerate(field.modulus[:-1], monomial - field.degree):
                    lowered[lower] -= c * coefficient
            terms, denominator = lowered, denominator * lead
        spend(len(terms), denominator.bit_length(), denominator.bit_length() // 4)
        common = math.gcd(denominator, *terms.values())
        self.terms: dict[int, int] = {m: c for m, c in terms.items() if c}
        if common > 1:
            self.terms = {m: c // common for m, c in self.terms.items()}
        self.denominator: int = denominator // common
        self.field = field
        self._degree: int | None = None

    @staticmethod
    def of(value: Polynomial | Number | int) -> Polynomial:
        """A number as a constant polynomial."""
        if isinstance(value, Polynomial):
            return value
        numerators, denominator = parts(value)
        field = value.field if isinstance(value, Algebraic) else None
        return Polynomial(dict(enumerate(numerators)), denominator, field)

    @staticmethod
    def variable(index: int) -> Polynomial:
        """The variable with this index, which is at least 1."""
        return Polynomial({1 << (WIDTH * index): 1})

    @staticmethod
    def sum(summands: Iterable[Polynomial]) -> Polynomial:
        """The sum of any number of polynomials."""
        summands = list(summands)
        denominator, field = 1, None
        for summand in summands:
            denominator, field = math.lcm(denominator, summand.denominator), field or summand.field
            require(denominator.bit_length() <= limits.INTEGER_BITS, "limit", "a sum is too long")
        total: dict[int, int] = defaultdict(int)
        for summand in summands:
            scale = denominator // summand.denominator
            for monomial, c in summand.terms.items():
                total[monomial] += c * scale
        return Polynomial(total, denominator, field)

    def __add__(self, other: Polynomial | Number | int) -> Polynomial:
        return Polynomial.sum((self, Polynomial.of(other)))

    def __neg__(self) -> Polynomial:
        return Polynomial({m: -c for m, c in self.terms.items()}, self.denominator, self.field)

    def __sub__(self, other: Polynomial | Number | int) -> Polynomial:
        return self + -other

    def __mul__(self, factor: Polynomial | Number | int) -> Polynomial:
        other = Polynomial.of(factor)
        mine, theirs = self._bits(), other._bits()
        work = len(self.terms) * len(other.terms) * (1 + mine // 500) * (1 + theirs // 500)
        require(
            work <= limits.PRODUCT_WORK
            and mine + theirs <= limits.INTEGER_BITS
            and self.degree + other.degree <= limits.DEGREE,
            "limit",
            "a product of polynomials is too large",
        )
        spend(len(self.terms) * len(other.terms) + PRODUCT_OVERHEAD, mine, theirs)
        product: dict[int, int] = {}
        shorter, longer = sorted((self.terms, other.terms), key=len)
        for m, a in shorter.items():
            for n, b in longer.items():
                product[m + n] = product.get(m + n, 0) + a * b
            require(len(product) <= limits.PRODUCT_MONOMIALS, "limit", "a product is too large")
        return Polynomial(product, self.denominator * other.denominator, self.field or other.field)

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Polynomial)
            and self.denominator == other.denominator
            and self.terms == other.terms
        )

    def __hash__(self) -> int:
        return hash((frozenset(self.terms.items()), self.denominator))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return (
            f"Polynomial({ {tuple(exponents(m))[1:]: c for m, c in self.coefficients().items()} })"
        )

    def _bits(self) -> int:
        return max(map(int.bit_length, (self.denominator, *self.terms.values())))

    @property
    def degree(self) -> int:
        """The total degree; 0 for a constant."""
        if self._degree is None:
            self._degree = max([(m >> WIDTH) % MASK for m in self.terms], default=0)
        return self._degree

    @property
    def constant(self) -> Number:
        """The constant term."""
        return self.coefficient(0)

    def variables(self) -> list[int]:
        """The indices of the variables that appear, without α."""
        union = 0
        for monomial in self.terms:
            union |= monomial
        return [index for index, power in enumerate(exponents(union)) if index and power]

    def coefficient(self, monomial: int) -> Number:
        """The coefficient, in the field, of a monomial that is free of α."""
        if self.field is None:
            return Fraction(self.terms.get(monomial, 0), self.denominator)
        numerators = [self.terms.get(monomial + e, 0) for e in range(self.field.degree)]
        return self.field.number(numerators, self.denominator)

    def coefficients(self) -> dict[int, Number]:
        """The coefficients, in the field, by monomial."""
        return {m: self.coefficient(m) for m in dict.fromkeys(m & ~MASK for m in self.terms)}

    def by_powers(self, variable: int) -> list[Polynomial]:
        """The polynomials c_e, free of the variable x, for which this one is Σ c_e·x^e."""
        shift = WIDTH * variable
        groups: dict[int, dict[int, int]] = defaultdict(dict)
        for monomial, c in self.terms.items():
            power = (monomial >> shift) & MASK
            groups[power][monomial - (power << shift)] = c
        powers = range(max(groups, default=0) + 1)
        return [Polynomial(groups[e], self.denominator, self.field) for e in powers]

    def substitute(self, variable: int, by: Polynomial) -> Polynomial:
        """Replace a variable, by Horner's rule."""
        spend(1 + len(self.terms) // 2)
        place = MASK << (WIDTH * variable)
        if not any(monomial & place for monomial in self.terms):
            return self
        *lower, result = self.by_powers(variable)
        for coefficient in reversed(lower):
            result = result * by + coefficient
        return result

    def compose(self, values: Mapping[int, Polynomial]) -> Polynomial:
        """Replace variables one after the other."""
        result = self
        for variable, by in values.items():
            result = result.substitute(variable, by)
        return result


ZERO, ONE = Polynomial({}), Polynomial({0: 1})


def combination(coefficients: Iterable[Number], basis: Sequence[Polynomial]) -> Polynomial:
    """Σ coefficients[i]·basis[i]."""
    return Polynomial.sum(b * c for c, b in zip(coefficients, basis, strict=True) if c != 0)


def read_monomial(value: Any, variables: int, field: Field | None) -> int:
    """A list of exponents. `variables` counts α too."""
    powers = [read_index(e, "an exponent", MASK) for e in read_list(value, "a monomial")]
    require(len(powers) <= variables, "format", "a monomial has too many exponents")
    require(sum(powers) <= limits.DEGREE // 2, "limit", "a monomial's degree is too high")
    require(sum(powers[:1]) < (field.degree if field else 1), "format", "α's exponent is too high")
    return pack(powers)


def read_polynomial(value: Any, variables: int, field: Field | None) -> Polynomial:
    """A list of pairs of a monomial and a rational."""
    pairs = [read_list(pair, "a polynomial's term", 2) for pair in read_list(value, "a polynomial")]
    terms = {read_monomial(m, variables, field): read_rational(c) for m, c in pairs}
    require(len(terms) == len(pairs), "format", "a polynomial has a doubled monomial")
    return Polynomial.sum(
        Polynomial({m: c.numerator}, c.denominator, field) for m, c in terms.items()
    )
