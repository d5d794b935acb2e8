"""One real number field Q(α)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import Any, TypeAlias

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.limits import costliest, spend
from symdesign.check.matrices import less_multiple
from symdesign.check.numbers import Number, bit_size, common_denominator, form_of, parts, sign
from symdesign.check.polynomial import MASK, Polynomial
from symdesign.check.reading import read_index, read_list, read_object, read_rational
from symdesign.check.statement import Statement

Coefficients: TypeAlias = Sequence[Fraction]  # of a polynomial in one variable, lowest first

_OVERHEAD = 60  # the work of one operation on algebraic numbers, however short they are
_MOST_NARROWINGS = 4_096  # of α's interval: where Newton's method fails, each gains one bit
_HIGHEST_ROOT = 999
_MOST_BITS = 32_768  # to which α is refined before a sign counts as unknown
_POLYNOMIAL_BITS = 131_072  # of a coefficient, times the square of the degree
_INTERVAL_BITS = 4_096  # of an end, times the degree
_FIRST_BITS = 256  # of α, which settle nearly every sign


def value_at(coefficients: Sequence[Any], point: Fraction) -> Any:
    """The polynomial with these coefficients, lowest first, at a point."""
    value = Fraction(0)
    for coefficient in reversed(coefficients):
        spend(2, value, point)
        value = value * point + coefficient
    return value


def _derivative(polynomial: Coefficients) -> list[Fraction]:
    return [power * c for power, c in enumerate(polynomial)][1:]


def _divide(top: Coefficients, bottom: Coefficients) -> tuple[list[Fraction], list[Fraction]]:
    """Quotient and remainder. The last coefficient of `bottom`, and of the remainder, is not 0."""
    rest, quotient = list(top), []
    while len(rest) >= len(bottom):
        quotient.append(factor := rest.pop() / bottom[-1])
        start = len(rest) - len(bottom) + 1
        rest[start:] = less_multiple(rest[start:], factor, bottom)
    while rest and not rest[-1]:
        rest.pop()
    return quotient[::-1], rest


def _count_roots(polynomial: Coefficients, low: Fraction, high: Fraction) -> int:
    """The distinct roots between two points that are not roots, by Sturm's theorem."""
    chain = [list(polynomial), _derivative(polynomial)]
    while rest := _divide(chain[-2], chain[-1])[1]:
        chain.append([-c / abs(rest[-1]) for c in rest])

    def changes(at: Fraction) -> int:
        signs = [value > 0 for member in chain if (value := value_at(member, at))]
        return sum(a != b for a, b in pairwise(signs))

    return changes(low) - changes(high)


class Field:
    """Q(α), where α is the one root of `polynomial` between `low` and `high`."""

    definition = ""  # of α, in the words of the certificate that it was read from

    def __init__(self, polynomial: Coefficients, low: Fraction, high: Fraction) -> None:
        self.degree = len(polynomial) - 1
        require(self.degree >= 2 and polynomial[-1], "field", "its degree is less than 2")
        scale = math.lcm(*(c.denominator for c in polynomial)) * (1 if polynomial[-1] > 0 else -1)
        self.modulus = [int(c * scale) for c in polynomial]  # with a positive last entry
        size = max(map(int.bit_length, self.modulus)) * self.degree**2
        require(size <= _POLYNOMIAL_BITS, "limit", "the field's polynomial is too long")
        size = max(map(bit_size, (low, high))) * self.degree
        require(size <= _INTERVAL_BITS, "limit", "the field's interval is too long")
        require(
            low < high
            and value_at(polynomial, low) * value_at(polynomial, high) < 0
            and _count_roots(polynomial, low, high) == 1,
            "field",
            "the interval does not isolate one root of the polynomial",
        )
        self.polynomial, self.interval = list(polynomial), (low, high)
        self._powers: dict[int, list[tuple[int, int]]] = {}

    def _bracket(self, width: Fraction) -> tuple[Fraction, Fraction]:
        """Narrow the interval. Newton's method only guesses: a change of sign decides."""
        f, (low, high) = self.polynomial, self.interval
        rising = value_at(f, high) > 0
        for _ in range(_MOST_NARROWINGS):
            if high - low <= width:
                return low, high
            middle = (low + high) / 2
            cuts = [middle]
            if slope := value_at(_derivative(f), middle):
                grid = 1 << max(0, int(1 / max(width / 4, (high - low) ** 2)).bit_length() - 8)
                guess = round((middle - value_at(f, middle) / slope) * grid)
                cuts += [Fraction(guess - 1, grid), Fraction(guess + 1, grid)]
            for cut in cuts:
                if low < cut < high:
                    low, high = (low, cut) if (value_at(f, cut) > 0) == rising else (cut, high)
        raise InvalidCertificate("limit", "the field's root is too hard to refine")

    def powers(self, bits: int) -> list[tuple[int, int]]:
        """Integers below and above 2^bits·α^e, for each e below the degree."""
        if bits not in self._powers:
            ends, power, found = self._bracket(Fraction(1, 1 << bits)), [Fraction(1)] * 2, []
            for _ in range(self.degree):
                found.append((math.floor(power[0] * 2**bits), math.ceil(power[1] * 2**bits)))
                products = [a * b for a in power for b in ends]
                power = [min(products), max(products)]
            self._powers[bits] = found
        return self._powers[bits]

    @property
    def finest_bits(self) -> int:
        """The precision to which α has had to be refined so far, or 0."""
        return max(self._powers, default=0)

    def number(self, numerators: Sequence[int], denominator: int = 1) -> Number:
        """(Σ numerators[e]·α^e) / denominator, reduced. The denominator is positive."""
        rest, lead = list(numerators), self.modulus[-1]
        largest = costliest([denominator, *rest, *self.modulus])
        spend(_OVERHEAD)
        spend(2 + len(rest) * (len(rest) + 2) // 4, largest, largest)
        while len(rest) > self.degree:
            top = rest.pop()
            rest, denominator = [c * lead for c in rest], denominator * lead
            for offset, coefficient in enumerate(self.modulus[:-1], len(rest) - self.degree):
                rest[offset] -= top * coefficient
        while rest and not rest[-1]:
            rest.pop()
        if len(rest) <= 1:
            return Fraction(sum(rest), denominator)
        common = math.gcd(denominator, *rest)
        return Algebraic(self, tuple([c // common for c in rest]), denominator // common)

    def reduced(self, terms: Mapping[int, int], denominator: int) -> tuple[Mapping[int, int], int]:
        """A polynomial's terms and denominator, with the exponents of α below the degree."""
        lead = self.modulus[-1]
        while (top := max([m & MASK for m in terms], default=0)) >= self.degree:
            spend(6 * len(terms), max(map(abs, terms.values())), costliest(self.modulus))
            lowered: dict[int, int] = defaultdict(int)
            for monomial, c in terms.items():
                if monomial & MASK < top:
                    lowered[monomial] += c * lead
                    continue
                for lower, coefficient in enumerate(self.modulus[:-1], monomial - self.degree):
                    lowered[lower] -= c * coefficient
            terms, denominator = lowered, denominator * lead
        return terms, denominator

    def tell_apart(self, statement: Statement) -> None:
        """Verify that the levels and the candidates' entries of a factor differ if their forms do.

        That makes `==` and `form_of` exact on them. A sort compares each number with its
        neighbours, and finds no sign for a 0 in disguise.
        """
        for factor in statement.factors.values():
            if not factor.categories:
                entries = [point[factor.variables[0] - 1] for point in statement.candidates or ()]
                entries += [level for (level,) in factor.settings]
                forms = {form_of([number]): number for number in entries}.values()
                if any(isinstance(form, Algebraic) for form in forms):
                    sorted(forms)

    def from_coefficients(self, coefficients: Coefficients) -> Number:
        """Σ coefficients[e]·α^e."""
        scale, quotients = common_denominator([c.denominator for c in coefficients])
        return self.number([c.numerator * quotients[c.denominator] for c in coefficients], scale)


class Algebraic:
    """A number of a field that does not reduce to a rational. It mixes with `Fraction` and `int`.

    `==` compares reduced forms, so equal forms are equal numbers. The converse needs an irreducible
    polynomial, which is never assumed: that a number is nonzero is known from `sign` alone.
    """

    __slots__ = ("_bits", "denominator", "field", "numerators")

    def __init__(self, field: Field, numerators: tuple[int, ...], denominator: int) -> None:
        self.field, self.numerators, self.denominator = field, numerators, denominator
        self._bits = max(map(int.bit_length, (denominator, *numerators)))

    def bit_length(self) -> int:
        """The length of the longest integer in it."""
        return self._bits

    def __add__(self, other: Number | int) -> Number:
        theirs, scale = parts(other)
        pairs = zip_longest(self.numerators, theirs, fillvalue=0)
        total = [a * scale + b * self.denominator for a, b in pairs]
        return self.field.number(total, self.denominator * scale)

    def __mul__(self, other: Number | int) -> Number:
        theirs, scale = parts(other)
        product = [0] * (len(self.numerators) + len(theirs) - 1)
        for i, a in enumerate(self.numerators):
            for j, b in enumerate(theirs):
                product[i + j] += a * b
        return self.field.number(product, self.denominator * scale)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Algebraic:
        return Algebraic(self.field, tuple([-c for c in self.numerators]), self.denominator)

    def __sub__(self, other: Number | int) -> Number:
        return self + -other

    def __rsub__(self, other: Number | int) -> Number:
        return -self + other

    def __truediv__(self, other: Number | int) -> Number:
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: Number | int) -> Number:
        """Divide, by Euclid's algorithm: each remainder is `multiplier`·self in the field."""
        previous, rest = self.field.polynomial, [Fraction(c) for c in self.numerators]
        earlier: Number = Fraction(0)
        multiplier: Number = Fraction(self.denominator)
        while len(rest) > 1:
            quotient, following = _divide(previous, rest)
            step = self.field.from_coefficients(quotient) * multiplier
            previous, rest, earlier, multiplier = rest, following, multiplier, earlier - step
        require(rest, "field", "a number has no inverse: the polynomial is reducible")
        return multiplier * other / rest[0]

    def __pow__(self, exponent: int) -> Number:
        base: Number = self if exponent >= 0 else 1 / self
        return math.prod([base] * abs(exponent), start=Fraction(1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebraic) and parts(self) == parts(other)

    def __hash__(self) -> int:
        return hash(parts(self))

    def _scaled_bounds(self, accuracy: int) -> tuple[int, int, int]:
        """Integers low, high and a scale, with 0 < high − low < |low| / 2^accuracy or equal."""
        bits = _FIRST_BITS
        while bits <= _MOST_BITS:
            spend(10 + 4 * len(self.numerators), self, 1 << bits)
            terms = list(zip(self.numerators, self.field.powers(bits), strict=False))
            low = sum(c * (below if c > 0 else above) for c, (below, above) in terms)
            high = sum(c * (above if c > 0 else below) for c, (below, above) in terms)
            if (high - low) << accuracy < min(abs(low), abs(high)):
                return low, high, self.denominator << bits
            bits *= 2
        raise InvalidCertificate("field", "a sign cannot be found: is the polynomial reducible?")

    def bounds(self, accuracy: int) -> tuple[Fraction, Fraction]:
        """Rationals of one sign around the number, which agree to `accuracy` bits."""
        low, high, scale = self._scaled_bounds(accuracy)
        return Fraction(low, scale), Fraction(high, scale)

    def sign(self) -> int:
        """1 or −1."""
        return 1 if self._scaled_bounds(0)[0] > 0 else -1

    def __lt__(self, other: Number | int) -> bool:
        return sign(self - other) < 0

    def __gt__(self, other: Number | int) -> bool:
        return sign(self - other) > 0

    def __le__(self, other: Number | int) -> bool:
        return not self > other

    def __ge__(self, other: Number | int) -> bool:
        return not self < other

    def __float__(self) -> float:
        return float(self.bounds(60)[0])

    def __repr__(self) -> str:
        return f"Algebraic({self.numerators}/{self.denominator} ≈ {float(self)})"


def number_text(coefficients: str | Sequence[str]) -> str:
    """A rational, or a polynomial in α, as the certificate writes it."""
    if isinstance(coefficients, str):
        return coefficients
    powers = ["", "*α", *(f"*α^{e}" for e in range(2, len(coefficients)))]
    terms = [c + power for c, power in zip(coefficients, powers, strict=False) if c != "0"]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def read_root(radicand: Number, index: Any, root: Number) -> Polynomial:
    """A number, verified to be the nonnegative root of another."""
    power = Polynomial.of(root) ** read_index(index, "a root's index", _HIGHEST_ROOT + 1, 2)
    require(sign(root) >= 0 and power.constant == radicand, "problem", "a root has the wrong value")
    return Polynomial.of(root)


def read_field(value: Any) -> Field:
    """The certificate's `field`."""
    entry = read_object(value, "the field", ("polynomial", "interval"))
    low, high = map(read_rational, read_list(entry["interval"], "the field's interval", 2))
    polynomial = read_list(entry["polynomial"], "the field's polynomial")
    require(len(polynomial) <= limits.FIELD_DEGREE + 1, "limit", "the field's degree is too high")
    field = Field([read_rational(c) for c in polynomial], low, high)
    between = " < α < ".join(entry["interval"])
    field.definition = f"α solves {number_text(polynomial)} = 0, {between}"
    return field
