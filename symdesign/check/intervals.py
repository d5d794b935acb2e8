"""Intervals with decimal ends, rounded outward."""

from __future__ import annotations

import decimal
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from symdesign.check import limits
from symdesign.check.budget import conversion_work, decimal_work, spend
from symdesign.check.counted import rational_bits
from symdesign.check.errors import require
from symdesign.check.field import Algebraic, Number, sign

# An exact number or an interval. One computation uses one kind, with the same operators.
Real: TypeAlias = Any
Arithmetic: TypeAlias = Callable[[Number], Real]

_ZERO = Decimal(0)  # compared without a conversion
_OVERHEAD = 10  # the work of making an interval, however few its digits


class Rounding:
    """Turns exact numbers into intervals with this many digits."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.sum_work = _OVERHEAD + 2 * (3 + digits // 200)
        self.product_work = _OVERHEAD + 2 * decimal_work(digits)
        traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
        self.down, self.up = (
            decimal.Context(digits, way, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [], list(traps))
            for way in (decimal.ROUND_FLOOR, decimal.ROUND_CEILING)
        )

    def __call__(self, value: Interval | Number | int) -> Interval:
        if isinstance(value, Interval):
            return value
        low, high = value.bounds(4 * self.digits) if isinstance(value, Algebraic) else (value,) * 2
        spend(self.product_work + 4 * conversion_work(rational_bits(high)))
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
        spend(r.sum_work)
        return Interval(r.down.add(self.low, other.low), r.up.add(self.high, other.high), r)

    def __neg__(self) -> Interval:
        spend(_OVERHEAD)
        return Interval(self.high.copy_negate(), self.low.copy_negate(), self.rounding)

    def __sub__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = other if isinstance(other, Interval) else r(other)
        spend(r.sum_work)
        return Interval(
            r.down.subtract(self.low, other.high), r.up.subtract(self.high, other.low), r
        )

    def __rsub__(self, other: Number | int) -> Interval:
        return -self + other

    def __mul__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = other if isinstance(other, Interval) else r(other)
        spend(r.product_work)
        down, up = r.down.multiply, r.up.multiply
        a, b, c, d = self.low, self.high, other.low, other.high
        if a >= _ZERO:
            return Interval(down(a if c >= _ZERO else b, c), up(b if d >= _ZERO else a, d), r)
        if b <= _ZERO:
            return Interval(down(a if d >= _ZERO else b, d), up(b if c >= _ZERO else a, c), r)
        spend(r.product_work)
        return Interval(min(down(a, d), down(b, c)), max(up(a, c), up(b, d)), r)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Interval | Number | int) -> Interval:
        r = self.rounding
        other = r(other)
        require(known_sign(other), "efficiency", "a divisor's interval holds 0")
        spend(r.product_work)
        return self * Interval(r.down.divide(1, other.high), r.up.divide(1, other.low), r)

    def __pow__(self, exponent: int) -> Interval:
        if exponent <= 0:
            return self.rounding(1) / self**-exponent if exponent else self.rounding(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __repr__(self) -> str:
        return f"Interval({self.low}, {self.high})"


def tamed(value: Interval) -> Interval:
    """An interval around this one, whose ends can be written as fractions."""
    least = Decimal(f"1e-{limits.INTERVAL_EXPONENT}")
    low, high = value.low, value.high
    size = max(end.adjusted() if end else 0 for end in (low, high))
    require(size <= limits.INTERVAL_EXPONENT, "limit", "an interval is too large")
    if low.copy_abs() < least:
        low = least.copy_negate() if low < 0 else Decimal(0)
    if high.copy_abs() < least:
        high = least if high > 0 else Decimal(0)
    return Interval(low, high, value.rounding)


def ends(value: Interval) -> tuple[Fraction, Fraction]:
    """Rationals below and above an interval: its own ends, unless they are astronomically small."""
    value = tamed(value)
    places = value.rounding.digits + max(
        abs(e.adjusted()) if e else 0 for e in (value.low, value.high)
    )
    spend(4 * conversion_work(4 * places))
    return Fraction(value.low), Fraction(value.high)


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
