"""Exact numbers, and intervals with decimal ends that are rounded outward.

An exact number is rational or, if the certificate has a field, an irrational number of that.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from symdesign.check import limits
from symdesign.check.errors import require

if TYPE_CHECKING:
    from symdesign.check.extensions.field import Algebraic

    Number: TypeAlias = Fraction | Algebraic
else:
    Number = Fraction

Rational = int | Fraction
# An exact number or an interval. One computation uses one kind, with the same operators.
Real: TypeAlias = Any
Arithmetic: TypeAlias = Callable[[Number], Real]

USUAL_DIGITS = 120  # for an irrational result in a claim that has no `digits`
_ZERO = Decimal(0)  # compared without a conversion


def parts(number: Number | int) -> tuple[Sequence[int], int]:
    """The integer coefficients of the powers of α, and their positive denominator."""
    if isinstance(number, Rational):
        return (number.numerator,), number.denominator
    return number.numerators, number.denominator


def sign(number: Number | int) -> int:
    """−1, 0 or 1."""
    if isinstance(number, Rational):
        return (number.numerator > 0) - (number.numerator < 0)
    return number.sign()


def magnitude(number: Number) -> Number:
    """The absolute value."""
    return -number if sign(number) < 0 else number


def bounds(number: Number | int, bits: int) -> tuple[Rational, Rational]:
    """Rationals below and above a number, which agree to so many bits."""
    return (number, number) if isinstance(number, Rational) else number.bounds(bits)


def bit_size(number: Number | int) -> int:
    """The length of the longest integer in a number."""
    if isinstance(number, Rational):
        return (abs(number.numerator) | number.denominator).bit_length()
    return number.bit_length()


def form_of(numbers: Iterable[Number]) -> str:
    """Text that is equal just where the numbers' forms are, to look them up by.

    A file can choose numbers that all hash alike, which makes a set of them slow. Not so with text.
    """
    return ";".join(
        [f"{','.join(map(hex, top))}/{bottom:x}" for top, bottom in map(parts, numbers)]
    )


def common_denominator(denominators: Iterable[int]) -> tuple[int, dict[int, int]]:
    """The least common multiple, and its quotient by each."""
    distinct, scale = dict.fromkeys(denominators), 1
    for denominator in distinct:
        limits.spend(3, scale, denominator)
        scale = math.lcm(scale, denominator)
        require(scale.bit_length() <= limits.INTEGER_BITS, "limit", "a denominator is too long")
    return scale, {denominator: scale // denominator for denominator in distinct}


def clear_denominators(numbers: Sequence[Number]) -> tuple[list[Any], int]:
    """The numbers times their common denominator, with rationals as `int`, and that denominator."""
    scale, quotients = common_denominator([number.denominator for number in numbers])
    limits.require_room(len(numbers), scale.bit_length())
    return [
        n.numerator * quotients[n.denominator] if isinstance(n, Rational) else n * scale
        for n in numbers
    ], scale


class Rounding:
    """Turns exact numbers into intervals with this many digits."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
        self.down, self.up = (
            decimal.Context(digits, way, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [], list(traps))
            for way in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING)
        )

    def __call__(self, value: Interval | Number | int) -> Interval:
        if isinstance(value, Interval):
            return value
        low, high = bounds(value, 4 * self.digits)
        limits.spend(1, high, high)
        return Interval(
            self.down.divide(low.numerator, low.denominator),
            self.up.divide(high.numerator, high.denominator),
            self,
        )


class Interval:
    """The reals from `low` to `high`. An operation's result holds every exact result."""

    __slots__ = ("high", "low", "rounding")

    def __init__(self, low: Decimal, high: Decimal, rounding: Rounding) -> None:
        self.low, self.high, self.rounding = low, high, rounding

    def __add__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = other if isinstance(other, Interval) else r(other)
        return Interval(r.down.add(self.low, other.low), r.up.add(self.high, other.high), r)

    def __neg__(self) -> Interval:
        return Interval(self.high.copy_negate(), self.low.copy_negate(), self.rounding)

    def __sub__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = other if isinstance(other, Interval) else r(other)
        return Interval(
            r.down.subtract(self.low, other.high), r.up.subtract(self.high, other.low), r
        )

    def __rsub__(self, other: Number | int) -> Interval:
        return -self + other

    def __mul__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = other if isinstance(other, Interval) else r(other)
        down, up = r.down.multiply, r.up.multiply
        a, b, c, d = self.low, self.high, other.low, other.high
        if a >= _ZERO:
            return Interval(down(a if c >= _ZERO else b, c), up(b if d >= _ZERO else a, d), r)
        if b <= _ZERO:
            return Interval(down(a if d >= _ZERO else b, d), up(b if c >= _ZERO else a, c), r)
        return Interval(min(down(a, d), down(b, c)), max(up(a, c), up(b, d)), r)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = r(other)
        require(known_sign(other), "efficiency", "a divisor's interval holds 0")
        return self * Interval(r.down.divide(1, other.high), r.up.divide(1, other.low), r)

    def __pow__(self, exponent: int) -> Interval:
        if exponent <= 0:
            return self.rounding(1) / self**-exponent if exponent else self.rounding(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def bit_length(self) -> int:
        """The length of a fraction that is about as costly to work with."""
        return 2 * self.rounding.digits


def exactly(value: Number) -> Number:
    """The arithmetic that does not round."""
    return value


def known_sign(value: Real) -> int | None:
    """−1, 0 or 1, or None for an interval whose members differ in sign."""
    if not isinstance(value, Interval):
        return sign(value)
    if value.low > 0 or value.high < 0:
        return 1 if value.low > 0 else -1
    return 0 if value.low == value.high else None


def surely_nonnegative(value: Real) -> bool:
    """Whether the number, or every member of the interval, is at least 0."""
    return bool(value.low >= 0 if isinstance(value, Interval) else sign(value) >= 0)


def power(base: Real, exponent: int) -> Real:
    """base^exponent, which for an exact number is as many times as long."""
    limits.spend(exponent if isinstance(base, Interval) else exponent**2 // 4, base, base)
    return base**exponent
