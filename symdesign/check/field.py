"""Exact real numbers: the rationals, and one real number field Q(α)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import Any, TypeAlias

from symdesign.check import counted, limits
from symdesign.check.budget import fraction_work, integer_work, spend
from symdesign.check.counted import rational_bits, value_at
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.reading import read_list, read_object, read_rational

Coefficients: TypeAlias = Sequence[Fraction]  # of a polynomial in one variable, lowest first


_OVERHEAD = 40  # the work of one operation on algebraic numbers, however short they are
_MOST_NARROWINGS = 4_096  # of α's interval: where Newton's method fails, each gains one bit
_FIRST_BITS = 256  # of α, which settle nearly every sign


def _derivative(polynomial: Coefficients) -> list[Fraction]:
    return [power * c for power, c in enumerate(polynomial)][1:]


def _divide(top: Coefficients, bottom: Coefficients) -> tuple[list[Fraction], list[Fraction]]:
    """Quotient and remainder. The last coefficient of `bottom`, and of the remainder, is not 0."""
    rest, quotient = list(top), []
    while len(rest) >= len(bottom):
        quotient.append(factor := counted.divide(rest.pop(), bottom[-1]))
        start = len(rest) - len(bottom) + 1
        rest[start:] = counted.less_multiple(rest[start:], factor, bottom)
    while rest and not rest[-1]:
        rest.pop()
    return quotient[::-1], rest


def _count_roots(polynomial: Coefficients, low: Fraction, high: Fraction) -> int:
    """The distinct roots between two points that are not roots, by Sturm's theorem."""
    chain = [list(polynomial), _derivative(polynomial)]
    while rest := _divide(chain[-2], chain[-1])[1]:
        chain.append([counted.divide(-c, abs(rest[-1])) for c in rest])

    def changes(at: Fraction) -> int:
        signs = [value > 0 for member in chain if (value := value_at(member, at))]
        return sum(a != b for a, b in pairwise(signs))

    return changes(low) - changes(high)


class Field:
    """Q(α), where α is the one root of `polynomial` between `low` and `high`."""

    def __init__(self, polynomial: Coefficients, low: Fraction, high: Fraction) -> None:
        self.degree = len(polynomial) - 1
        require(self.degree >= 2 and polynomial[-1], "field", "its degree is less than 2")
        require(self.degree <= limits.FIELD_DEGREE, "limit", "the field's degree is too high")
        scale = math.lcm(*(c.denominator for c in polynomial)) * (1 if polynomial[-1] > 0 else -1)
        self.modulus = [int(c * scale) for c in polynomial]  # with a positive last entry
        self.modulus_bits = longest(self.modulus)
        size = self.modulus_bits * self.degree**2
        require(size <= limits.FIELD_POLYNOMIAL_BITS, "limit", "the field's polynomial is too long")
        size = max(map(bit_size, (low, high))) * self.degree
        require(size <= limits.FIELD_INTERVAL_BITS, "limit", "the field's interval is too long")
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
                guess = round((middle - counted.divide(value_at(f, middle), slope)) * grid)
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
                products = [counted.multiply(a, b) for a in power for b in ends]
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
        bits = max(map(int.bit_length, rest), default=0)
        if (excess := len(rest) - self.degree) > 0:
            bits = max(bits, denominator.bit_length()) + excess * self.modulus_bits
            spend(integer_work(3 * excess * self.degree, bits, self.modulus_bits))
        while len(rest) > self.degree:
            top = rest.pop()
            rest, denominator = [c * lead for c in rest], denominator * lead
            for offset, coefficient in enumerate(self.modulus[:-1], len(rest) - self.degree):
                rest[offset] -= top * coefficient
        spend((1 + len(rest) // 4) * fraction_work(bits, denominator.bit_length()))
        while rest and not rest[-1]:
            rest.pop()
        if len(rest) <= 1:
            return Fraction(sum(rest), denominator)
        common = math.gcd(denominator, *rest)
        return Algebraic(self, tuple([c // common for c in rest]), denominator // common)

    def from_coefficients(self, coefficients: Coefficients) -> Number:
        """Σ coefficients[e]·α^e."""
        scale, quotients = common_denominator([c.denominator for c in coefficients])
        return self.number([c.numerator * quotients[c.denominator] for c in coefficients], scale)


def parts(number: Number | int) -> tuple[Sequence[int], int]:
    """The integer coefficients of the powers of α, and their positive denominator."""
    if isinstance(number, Algebraic):
        return number.numerators, number.denominator
    return (number.numerator,), number.denominator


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

    def _parts_of(self, other: Number | int) -> tuple[Sequence[int], int]:
        """Those of the other operand of a sum or a product, whose work is counted here."""
        theirs, scale = parts(other)
        products = len(self.numerators) * len(theirs) + 2
        bits = (
            other._bits if isinstance(other, Algebraic) else (abs(theirs[0]) | scale).bit_length()
        )
        spend(_OVERHEAD + integer_work(products, self._bits, bits))
        return theirs, scale

    def __add__(self, other: Number | int) -> Number:
        theirs, scale = self._parts_of(other)
        pairs = zip_longest(self.numerators, theirs, fillvalue=0)
        total = [a * scale + b * self.denominator for a, b in pairs]
        return self.field.number(total, self.denominator * scale)

    def __mul__(self, other: Number | int) -> Number:
        theirs, scale = self._parts_of(other)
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
            spend(4 * _OVERHEAD)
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
        while bits <= limits.FIELD_BITS:
            spend(_OVERHEAD + integer_work(4 * len(self.numerators), self._bits, bits))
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
        spend(fraction_work(low.bit_length(), scale.bit_length()))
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


Number: TypeAlias = Fraction | Algebraic


def sign(number: Number | int) -> int:
    """−1, 0 or 1."""
    if isinstance(number, Algebraic):
        return number.sign()
    return (number.numerator > 0) - (number.numerator < 0)


def magnitude(number: Number) -> Number:
    """The absolute value."""
    return -number if sign(number) < 0 else number


def form_of(numbers: Iterable[Number]) -> str:
    """Text that is equal just where the numbers' forms are, to look them up by.

    A file can choose numbers that all hash alike, which makes a set of them slow. Not so with text.
    """
    return ";".join(
        [f"{','.join(map(hex, top))}/{bottom:x}" for top, bottom in map(parts, numbers)]
    )


def require_told_apart(numbers: Iterable[Number]) -> None:
    """Verify that numbers of different forms differ, so that `==` and `form_of` are exact on them.

    A sort compares each number with its neighbours, and finds no sign for a 0 in disguise.
    """
    forms = {form_of([number]): number for number in numbers}.values()
    if any(isinstance(form, Algebraic) for form in forms):
        sorted(forms)


def bit_size(number: Number | int) -> int:
    """The length of the longest integer in a number."""
    return number.bit_length() if isinstance(number, Algebraic) else rational_bits(number)


def longest(integers: Iterable[int | Algebraic]) -> int:
    """The greatest length among numbers whose denominators have been cleared."""
    return max([n.bit_length() for n in integers], default=0)


def common_denominator(denominators: Iterable[int]) -> tuple[int, dict[int, int]]:
    """The least common multiple, and its quotient by each."""
    distinct = dict.fromkeys(denominators)
    if len(distinct) == 1:
        return next(iter(distinct)), dict.fromkeys(distinct, 1)
    scale = 1
    for denominator in distinct:
        spend(fraction_work(scale.bit_length(), denominator.bit_length()) // 2)
        scale = math.lcm(scale, denominator)
        require(scale.bit_length() <= limits.INTEGER_BITS, "limit", "a denominator is too long")
    return scale, {denominator: scale // denominator for denominator in distinct}


def clear_denominators(numbers: Sequence[Number]) -> tuple[list[Any], int]:
    """The numbers times their common denominator, with rationals as `int`, and that denominator."""
    denominators = [number.denominator for number in numbers]
    scale, quotients = common_denominator(denominators)
    tops = [n if isinstance(n, Algebraic) else n.numerator for n in numbers]
    spend(40 + 3 * len(tops) + integer_work(len(tops), longest(tops), longest(quotients.values())))
    pairs = zip(tops, denominators, strict=True)
    return [top * (quotients[d] if type(top) is int else scale) for top, d in pairs], scale


def read_field(value: Any) -> Field:
    """The certificate's `field`."""
    entry = read_object(value, "the field", ("polynomial", "interval"))
    low, high = map(read_rational, read_list(entry["interval"], "the field's interval", 2))
    polynomial = read_list(entry["polynomial"], "the field's polynomial")
    return Field([read_rational(c) for c in polynomial], low, high)


def read_number(value: Any, field: Field | None) -> Number:
    """A rational, or the coefficients of the powers of α."""
    if not isinstance(value, list):
        return read_rational(value)
    if field is None or len(value) > field.degree:
        raise InvalidCertificate("format", "a number is not in the certificate's field")
    return field.from_coefficients([read_rational(c) for c in value])
