"""Exact polynomials in several variables, over the rationals or a number field."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from operator import mul
from typing import Any, TypeVar

from symdesign.check import limits
from symdesign.check.budget import STORED_BITS, fraction_work, integer_work, spend
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.field import (
    Algebraic,
    Field,
    Number,
    clear_denominators,
    common_denominator,
    longest,
    parts,
)
from symdesign.check.reading import read_index, read_list, read_rational

# A monomial is one integer, with 16 bits for each exponent, so monomials multiply by addition.
# Variable 0, in the lowest bits, is α.
WIDTH = 16
MASK = (1 << WIDTH) - 1
OVERHEAD = 50  # the work of making a polynomial, however short it is
_HASH_BITS = 60  # Python hashes no two integers of this length alike
_FEW_TERMS = 16  # among which equal hashes cost next to nothing
_STRIDE = 1_000  # look-ups that may be made before their equal hashes are counted
_PASSES = 16  # over a set of monomials, that are counted when it is made

Value = TypeVar("Value")


def pack(powers: Iterable[int]) -> int:
    """The monomial with these exponents of the variables 0, 1, …"""
    return sum(power << (WIDTH * variable) for variable, power in enumerate(powers))


def exponents(monomial: int) -> Iterator[int]:
    """The exponents of the variables 0, 1, …, up to the last that is not 0."""
    spend(5 + monomial.bit_length() // WIDTH * (2 + monomial.bit_length() // 2_000))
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
        spend(10 + len(key) // 25)
        value = known[key] = times(value, variable)
    return value


class Crowds:
    """Counts what equal hashes cost in a dictionary by monomials, while it grows.

    A look-up compares a monomial with each one that has the same hash.
    """

    __slots__ = ("_largest", "_pending", "_seen", "_sizes", "_table")

    def __init__(self, table: dict[int, Any]) -> None:
        self._table, self._seen, self._pending, self._largest = table, 0, 0, 0
        self._sizes: Counter[int] | None = None

    def count(self, lookups: int) -> None:
        """Count so many look-ups that have just been made."""
        self._pending += lookups
        if self._pending < _STRIDE:
            return
        new = list(islice(reversed(self._table), len(self._table) - self._seen))
        if new and max(new).bit_length() > _HASH_BITS:
            sizes = self._sizes = self._sizes or Counter()
            sizes.update(hashes := list(map(hash, new)))
            self._largest = max(self._largest, *map(sizes.__getitem__, hashes))
        spend(self._pending * max(0, self._largest - _FEW_TERMS))
        self._seen, self._pending = len(self._table), 0


def distinct(monomials: Iterable[int]) -> list[int]:
    """Each monomial once, with the work counted that their equal hashes will cost."""
    found: dict[int, None] = {}
    stream, crowds = iter(monomials), Crowds(found)
    while some := list(islice(stream, _STRIDE)):
        before = len(found)
        found |= dict.fromkeys(some)
        crowds.count(len(some) + _PASSES * (len(found) - before))
    return list(found)


def _words(terms: Mapping[int, int], bits: int) -> int:
    """The room that terms with coefficients of this length take, and the work of one pass."""
    count, length = len(terms), max(terms).bit_length() if terms else 0
    words = 2 * count + count * (length + bits) // STORED_BITS
    if count <= _FEW_TERMS or length <= _HASH_BITS:
        return words
    # A dictionary compares a monomial with each one before it that has the same hash.
    spend(2 * words)
    if len(crowds := Counter(map(hash, terms))) == count:
        return words
    sizes = crowds.values()
    pairs: int = (sum(map(mul, sizes, sizes)) - count) // 2
    return words + pairs


def _reduced(
    terms: Mapping[int, int], denominator: int, field: Field
) -> tuple[Mapping[int, int], int]:
    """The same polynomial, with the exponents of α below the field's degree."""
    lead = field.modulus[-1]
    while (top := max([m & MASK for m in terms], default=0)) >= field.degree:
        bits = longest(terms.values())
        products = len(terms) + field.degree * sum([m & MASK == top for m in terms])
        passes = 2 * _words(terms, bits) * products // len(terms)
        spend(passes + integer_work(products, bits, field.modulus_bits))
        lowered: dict[int, int] = defaultdict(int)
        for monomial, c in terms.items():
            if monomial & MASK < top:
                lowered[monomial] += c * lead
                continue
            for lower, coefficient in enumerate(field.modulus[:-1], monomial - field.degree):
                lowered[lower] -= c * coefficient
        terms, denominator = lowered, denominator * lead
    return terms, denominator


class Polynomial:
    """(Σ terms[m]·m) / denominator, in lowest terms and reduced modulo α's polynomial.

    Instances are never changed. No integer in one is longer than `bits`, and `words` is its size.
    """

    __slots__ = ("_degree", "_hash", "bits", "denominator", "field", "terms", "words")

    def __init__(
        self, terms: Mapping[int, int], denominator: int = 1, field: Field | None = None
    ) -> None:
        if field:
            terms, denominator = _reduced(terms, denominator, field)
        below = denominator.bit_length()
        self.bits: int = max(map(int.bit_length, (denominator, *terms.values())))
        self.words = _words(terms, self.bits)
        spend(OVERHEAD + self.words + integer_work(len(terms) + 2, self.bits, below))
        common = math.gcd(denominator, *terms.values())
        self.terms: dict[int, int] = {m: c // common for m, c in terms.items() if c}
        self.bits -= common.bit_length() - 1
        self.denominator: int = denominator // common
        self.field = field
        self._degree: int | None = None
        self._hash: int | None = None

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
        spend(OVERHEAD)
        summands = held(summands)
        denominator, quotients = common_denominator([s.denominator for s in summands])
        total: dict[int, int] = defaultdict(int)
        field, crowds = None, Crowds(total)
        for summand in summands:
            scale, field = quotients[summand.denominator], field or summand.field
            products = integer_work(len(summand.terms), summand.bits, scale.bit_length())
            spend(10 + summand.words + products)
            for monomial, c in summand.terms.items():
                total[monomial] += c * scale
            crowds.count(len(summand.terms))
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
            spend(5)
            return self if other is ONE else other
        work = self.product_work(other)
        require(
            work <= limits.PRODUCT_WORK
            and self.bits + other.bits <= limits.INTEGER_BITS
            and self.degree + other.degree <= limits.DEGREE,
            "limit",
            "a product of polynomials is too large",
        )
        spend(work)
        product: dict[int, int] = {}
        shorter, longer = sorted((self.terms, other.terms), key=len)
        crowds = Crowds(product)
        for m, a in shorter.items():
            for n, b in longer.items():
                product[m + n] = product.get(m + n, 0) + a * b
            crowds.count(len(longer))
            require(len(product) <= limits.PRODUCT_MONOMIALS, "limit", "a product is too large")
        return Polynomial(product, self.denominator * other.denominator, self.field or other.field)

    def product_work(self, other: Polynomial) -> int:
        """The work of multiplying the terms of two polynomials."""
        mine, theirs = len(self.terms), len(other.terms)
        passes = max(mine * other.words, theirs * self.words)
        return OVERHEAD + passes + mine * theirs * self.bits * other.bits // 75_000

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __eq__(self, other: object) -> bool:
        spend(5 + self.words // 2)  # a file can make many polynomials hash alike
        return (
            isinstance(other, Polynomial)
            and self.denominator == other.denominator
            and self.terms == other.terms
        )

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((frozenset(self.terms.items()), self.denominator))
        return self._hash

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return (
            f"Polynomial({ {tuple(exponents(m))[1:]: c for m, c in self.coefficients().items()} })"
        )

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
        spend(10 + self.words // 2)
        union = 0
        for monomial in self.terms:
            union |= monomial
        return [index for index, power in enumerate(exponents(union)) if index and power]

    def coefficient(self, monomial: int) -> Number:
        """The coefficient, in the field, of a monomial that is free of α."""
        if self.field is None:
            numerator = self.terms.get(monomial, 0)
            spend(fraction_work(numerator.bit_length(), self.denominator.bit_length()) * 2 // 3)
            return Fraction(numerator, self.denominator)
        spend(20 + self.field.degree * (2 + monomial.bit_length() // STORED_BITS))
        numerators = [self.terms.get(monomial + e, 0) for e in range(self.field.degree)]
        return self.field.number(numerators, self.denominator)

    def coefficients(self) -> dict[int, Number]:
        """The coefficients, in the field, by monomial."""
        return {m: self.coefficient(m) for m in dict.fromkeys(m & ~MASK for m in self.terms)}

    def by_powers(self, variable: int) -> list[Polynomial]:
        """The polynomials c_e, free of the variable x, for which this one is Σ c_e·x^e."""
        spend(2 * self.words)
        shift = WIDTH * variable
        groups: dict[int, dict[int, int]] = defaultdict(dict)
        for monomial, c in self.terms.items():
            power = (monomial >> shift) & MASK
            groups[power][monomial - (power << shift)] = c
        powers = range(max(groups, default=0) + 1)
        return [Polynomial(groups[e], self.denominator, self.field) for e in powers]

    def substitute(self, variable: int, by: Polynomial) -> Polynomial:
        """Replace a variable, by Horner's rule."""
        spend(15 + self.words // 2)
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
    found, words = [], 0
    for polynomial in polynomials:
        found.append(polynomial)
        if (words := words + polynomial.words) > limits.HELD_WORDS:
            raise InvalidCertificate("limit", "its polynomials are too large")
    return found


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
