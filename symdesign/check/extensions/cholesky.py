"""A faster way to the worth of a large, regular matrix of intervals.

Cholesky's method runs on integers, and its residual is known exactly. That gives one L for which
(1 − η)·LLᵀ ⪯ M ⪯ (1 + η)·LLᵀ, for every M in the intervals. A worth grows with M and is
homogeneous, so it is known as closely.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt, prod
from operator import mul

from symdesign.check import limits
from symdesign.check.extensions.fixed import fixed_point
from symdesign.check.numbers import Interval, Real, Rounding


def _forward(lower: Sequence[Sequence[int]], vector: Sequence[int]) -> list[int]:
    """The y for which each entry of vector − lower·y lies from 0 to below that row's last entry."""
    found: list[int] = []
    for row, entry in zip(lower, vector, strict=False):
        found.append((entry - sum(map(mul, row, found))) // row[-1])
    return found


def _factor(rows: Sequence[Sequence[int]], shift: int) -> list[list[int]] | None:
    """An L for which each entry of rows − shift·I − LLᵀ lies from 0 to twice L's largest pivot."""
    lower: list[list[int]] = []
    for row in rows:
        found = _forward(lower, row)
        limits.spend(len(row) * (len(row) + 10) // 2, *[limits.costliest([0, *found])] * 2)
        if (rest := row[-1] - shift - sum(map(mul, found, found))) <= 0:
            return None
        lower.append([*found, isqrt(rest)])
    return lower


@dataclass(frozen=True)
class Cholesky:
    """M is within the factors `slack` of S·L·Lᵀ·S/unit², and L·Lᵀ ⪰ least·I.

    S is diagonal, with 10 to the `exponents`, and `unit` is 10 to the arithmetic's digits.
    """

    lower: list[list[int]]
    exponents: list[int]
    least: int
    slack: Interval

    @staticmethod
    def of(matrix: Sequence[Sequence[Interval]]) -> Cholesky | None:
        """None unless the matrix is shown to be well inside the positive definite ones."""
        real, size = matrix[0][0].rounding, len(matrix)
        exponents = [row[i].high.adjusted() // 2 for i, row in enumerate(matrix)]
        if max(map(abs, exponents)) > limits.INTERVAL_DIGITS:
            return None
        scaled = [
            [_shifted(entry, -e - f) for entry, f in zip(row[: i + 1], exponents, strict=False)]
            for i, (row, e) in enumerate(zip(matrix, exponents, strict=True))
        ]
        # The diagonal is now below 100, and so is every entry of a matrix ⪰ 0.
        if any(max(x.high, x.low.copy_negate()) > 100 for row in scaled for x in row):
            return None
        unit, integers = 10**real.digits, [fixed_point(row, real) for row in scaled]
        rows = [[entry * unit for entry in lows] for lows, _ in integers]
        # No pivot is above 10·unit. So this bounds the norm of either residual, with the widths.
        error = size * unit * (20 + max(width for _, width in integers))
        shift = unit**2 // 10 ** (real.digits // 3)
        if shift <= 4 * error or _factor(rows, shift) is None or not (lower := _factor(rows, 0)):
            return None
        share = real(Fraction(error, least := shift - 2 * error))
        return Cholesky(lower, exponents, least, Interval((1 - share).low, (1 + share).high, real))

    def determinant(self, skipped: int) -> Interval:
        """That of M, or of the Schur complement of its first `skipped` rows."""
        real, pairs = self.slack.rounding, zip(self.lower, self.exponents, strict=True)
        roots = [_shifted(real(row[-1]), e - real.digits) for row, e in pairs][skipped:]
        return prod((root * root * self.slack for root in roots), start=real(1))

    def inverse_form(self, vector: Sequence[Real]) -> Interval:
        """hᵀM⁻¹h, for a vector h."""
        real, size = self.slack.rounding, len(self.lower)
        scaled = [_shifted(real(h), -e) for h, e in zip(vector, self.exponents, strict=True)]
        top = max((end.adjusted() for h in scaled for end in (h.low, h.high) if end), default=0)
        unit, (lows, width) = (
            10**real.digits,
            fixed_point([_shifted(h, -top) for h in scaled], real),
        )
        limits.spend(size * (size + 10) // 2, unit, unit**2)
        solved = _forward(self.lower, [entry * unit for entry in lows])
        # The residual r has |L⁻¹r|² ≤ |r|²/least.
        error = isqrt(size * (unit * (10 + width)) ** 2 // self.least) + 1
        length = isqrt(sum(map(mul, solved, solved)))
        ends = real(max(length - error, 0) ** 2).low, real((length + 1 + error) ** 2).high
        return _shifted(Interval(*ends, real), 2 * (top - real.digits)) / self.slack


def _shifted(value: Interval, places: int) -> Interval:
    """value·10^places."""
    real: Rounding = value.rounding
    return Interval(real.down.scaleb(value.low, places), real.up.scaleb(value.high, places), real)
