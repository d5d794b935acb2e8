"""Intervals as rationals, and products of interval matrices in fixed point.

The sums of products are done on integers, which is exact and many times faster than on intervals.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import TypeAlias

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.limits import spend
from symdesign.check.numbers import Interval, Rounding

INTERVAL_EXPONENT = 300_000  # of an end that becomes a fraction: about INTEGER_BITS
MATRIX_INTERVALS = 1_000_000  # in one product of matrices, at 100 digits: about 400 MB


Vector: TypeAlias = Sequence[Interval]


def tamed(value: Interval) -> Interval:
    """An interval around this one, whose ends can be written as fractions."""
    least = Decimal(f"1e-{INTERVAL_EXPONENT}")
    low, high = value.low, value.high
    size = max(end.adjusted() if end else 0 for end in (low, high))
    require(size <= INTERVAL_EXPONENT, "limit", "an interval is too large")
    if low.copy_abs() < least:
        low = least.copy_negate() if low < 0 else Decimal(0)
    if high.copy_abs() < least:
        high = least if high > 0 else Decimal(0)
    return Interval(low, high, value.rounding)


def ends(value: Interval) -> tuple[Fraction, Fraction]:
    """Rationals below and above an interval: its own ends, unless they are astronomically small."""
    value = tamed(value)
    return Fraction(value.low), Fraction(value.high)


def reserve(intervals: int, real: Rounding) -> None:
    """Verify that a table of so many intervals will fit in memory, and count the work on each."""
    room = intervals * max(real.digits, 100) // 100
    require(room <= MATRIX_INTERVALS, "limit", "a matrix has too many intervals")
    spend(intervals, one := real(1), one)


def fixed_point(vector: Vector, real: Rounding) -> tuple[list[int], int]:
    """Integers c and a width w for which entry k lies between c[k] and c[k] + w, over 10^digits."""
    size = max((end.adjusted() for e in vector for end in (e.low, e.high) if end), default=0)
    require(size <= limits.INTERVAL_DIGITS, "limit", "an interval is too large")
    spend(4 * len(vector), longest := 10 ** (real.digits + max(size, 0)), longest)
    lows = [math.floor(real.down.scaleb(e.low, real.digits)) for e in vector]
    highs = [math.ceil(real.up.scaleb(e.high, real.digits)) for e in vector]
    return lows, max((high - low for low, high in zip(lows, highs, strict=True)), default=0)


def dots(left: Sequence[Vector], right: Sequence[Vector], real: Rounding) -> list[list[Interval]]:
    """At [i][j], the scalar product of left[i] and right[j]. All vectors have one length."""

    def prepared(vectors: Sequence[Vector]) -> list[tuple[list[int], int, int]]:
        pairs = (fixed_point(vector, real) for vector in vectors)
        return [(lows, width, sum(map(abs, lows))) for lows, width in pairs]

    def around(centre: int, error: int) -> Interval:
        shift = -2 * real.digits
        return Interval(
            real.down.scaleb(centre - error, shift), real.up.scaleb(centre + error, shift), real
        )

    count, length = len(left) * len(right), max(map(len, left), default=0)
    reserve(count, real)
    rows, columns = prepared(left), prepared(right)
    largest = (max((size for *_, size in side), default=0) for side in (rows, columns))
    spend(count * (length + 3), *largest)
    return [
        [
            around(sum(map(mul, a, b)), size_a * w + v * size_b + len(a) * v * w)
            for b, w, size_b in columns
        ]
        for a, v, size_a in rows
    ]
