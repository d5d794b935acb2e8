"""Exact polynomials in several variables, over the rationals or a number field."""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.numbers import Number, Rational, clear_denominators, common_denominator, parts
from symdesign.check.reading import read_index, read_list, read_rational

if TYPE_CHECKING:
    from symdesign.check.extensions.field import Field

# A monomial is one integer, with 16 bits for each exponent, so monomials multiply by addition.
# Variable 0, in the lowest bits, is α.
WIDTH = 16
MASK = (1 << WIDTH) - 1
_OVERHEAD = 100  # the work of making a polynomial, however short it is

Value = TypeVar("Value")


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


def built_up(known: dict[str, Value], monomial: int, times: Callable[[Value, int], Value]) -> Value:
    """A monomial's value, from that of a known divisor. `times` multiplies a value by a variable.

    The values on the way join those that are known, among which must be that of 1. They are kept
    under `hex(monomial)`, since a file cannot make texts hash alike.
    """
    missing = []
    while (key := hex(monomial)) not in known:
        variable = (monomial.bit_length() - 1) // WIDTH
        missing.append((key, variable))
        monomial -= 1 << (WIDTH * variable)
    value = known[key]
    for key, variable in reversed(missing):
        value = known[key] = times(value, variable)
    return value


class Polynomial:
    """(Σ terms[m]·m) / denominator, in lowest terms and reduced modulo α's polynomial.

    Instances are never changed. `words` is the memory that one takes.
    """

    __slots__ = ("_hash", "_largest", "crowd", "degree", "denominator", "field", "terms", "words")

    def __init__(
        self, terms: Mapping[int, int], denominator: int = 1, field: Field | None = None
    ) -> None:
        if field:
            terms, denominator = field.reduced(terms, denominator)
        common = math.gcd(denominator, *terms.values())
        self.terms: dict[int, int] = {m: c // common for m, c in terms.items() if c}
        self.denominator: int = denominator // common
        self.field = field
        self.degree: int = max([(m >> WIDTH) % MASK for m in self.terms], default=0)
        self._largest: int = max(map(abs, (self.denominator, *self.terms.values())))
        bits = max(self.terms, default=0).bit_length() + self._largest.bit_length()
        self.words: int = 2 * len(self.terms) + len(self.terms) * bits // limits.WORD_BITS
        # A look-up is as much slower as a file has made monomials hash alike.
        self.crowd: int = 1 + len(terms) // (4 * len(set(map(hash, terms))) or 1)
        self._hash: int | None = None
        limits.spend(_OVERHEAD + self.words * self.crowd)
        limits.spend(len(terms) + 2, denominator, self._largest)

    @staticmethod
    def of(value: Polynomial | Number | int) -> Polynomial:
        """A number as a constant polynomial."""
        if isinstance(value, Polynomial):
            return value
        numerators, denominator = parts(value)
        field = None if isinstance(value, Rational) else value.field
        return Polynomial(dict(enumerate(numerators)), denominator, field)

    @staticmethod
    def variable(index: int) -> Polynomial:
        """The variable with this index, which is at least 1."""
        return Polynomial({1 << (WIDTH * index): 1})

    @staticmethod
    def sum(summands: Iterable[Polynomial]) -> Polynomial:
        """The sum of any number of polynomials."""
        summands = held(summands)
        denominator, quotients = common_denominator([s.denominator for s in summands])
        total: dict[int, int] = defaultdict(int)
        field = None
        for summand in summands:
            scale, field = quotients[summand.denominator], field or summand.field
            limits.require_room(len(total) + len(summand.terms), denominator.bit_length())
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
        if other is ONE or self is ONE:  # as most denominators of expressions are
            return self if other is ONE else other
        # No exponent may carry into the next variable's bits.
        require(self.degree + other.degree <= limits.DEGREE, "limit", "a degree is too high")
        shorter, longer = sorted((self, other), key=lambda factor: len(factor.terms))
        work = limits.spend(len(self.terms) * len(other.terms), self._largest, other._largest)
        bits = self._largest.bit_length() + other._largest.bit_length()
        fits = bits <= limits.INTEGER_BITS and work <= limits.PRODUCT_WORK
        require(fits, "limit", "a product of polynomials is too large")
        limits.spend(len(shorter.terms) * longer.words // 2 * self.crowd * other.crowd)
        product: dict[int, int] = {}
        for m, a in shorter.terms.items():
            for n, b in longer.terms.items():
                product[m + n] = product.get(m + n, 0) + a * b
            require(len(product) <= limits.PRODUCT_MONOMIALS, "limit", "a product is too large")
            limits.require_room(len(product), bits)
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
        if self._hash is None:  # from a digest, so that a file cannot make many of them alike
            text = "".join([f"{m:x}:{c:x}," for m, c in sorted(self.terms.items())])
            digest = hashlib.blake2b(f"{text}{self.denominator:x}".encode(), digest_size=8)
            self._hash = int.from_bytes(digest.digest())
        return self._hash

    def __bool__(self) -> bool:
        return bool(self.terms)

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
            limits.spend(10, numerator := self.terms.get(monomial, 0), self.denominator)
            return Fraction(numerator, self.denominator)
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
        limits.spend(10 + self.words // 2)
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


def held(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """The polynomials as a list, unless that would fill the memory."""
    return list(map(Room().hold, polynomials))


@dataclass
class Room:
    """Memory for so many polynomials as fill about 1 GB."""

    words: int = 0

    def hold(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial, if there is still room for it."""
        self.words += polynomial.words
        require(self.words <= limits.HELD_WORDS, "limit", "its polynomials are too large")
        return polynomial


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
    numerators, denominator = clear_denominators(list(terms.values()))
    return Polynomial(dict(zip(terms, numerators, strict=True)), denominator, field)
