"""Interval matrices: products, and linear systems that are proven to be nonsingular.

The sums of products are done on integers, which is exact and many times faster than on intervals.
"""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import mul
from typing import TypeAlias

from symdesign.check import limits
from symdesign.check.budget import FRACTION_WORK, foresee, spend
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.intervals import Interval, Rounding, known_sign

Vector: TypeAlias = Sequence[Interval]

MOST_WORK = 400_000_000  # size³·(digits/100)² of one inverse: a few minutes


def reserve(intervals: int, real: Rounding, products: int = 0) -> None:
    """Count so many new intervals, each a sum of so many products, before they are made."""
    room = intervals * max(real.digits, 100) // 100
    require(room <= limits.MATRIX_INTERVALS, "limit", "the enclosure needs too many intervals")
    spend(intervals * (FRACTION_WORK + products), 3 * real.digits, 3 * real.digits)


def fixed_point(vector: Vector, real: Rounding) -> tuple[list[int], int]:
    """Integers c and a width w for which entry k lies between c[k] and c[k] + w, over 10^digits."""
    size = max((end.adjusted() for e in vector for end in (e.low, e.high) if end), default=0)
    require(size <= limits.INTERVAL_DIGITS, "limit", "an interval is too large")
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

    reserve(len(left) * len(right), real, max(map(len, left), default=0))
    columns = prepared(right)
    return [
        [
            around(sum(map(mul, a, b)), size_a * w + v * size_b + len(a) * v * w)
            for b, w, size_b in columns
        ]
        for a, v, size_a in prepared(left)
    ]


def transposed(matrix: Sequence[Vector]) -> list[Vector]:
    """The columns of a matrix."""
    return list(zip(*matrix, strict=True))


def largest(vector: Vector, real: Rounding) -> Interval:
    """One number that no member of any entry exceeds in absolute value."""
    top = max((end.copy_abs() for e in vector for end in (e.low, e.high)), default=Decimal(0))
    return Interval(top, top, real)


def widened(value: Interval, radius: Interval) -> Interval:
    """All that lies within the largest member of `radius` of the value."""
    return value + Interval(radius.high.copy_negate(), radius.high, value.rounding)


@dataclass(frozen=True)
class Inverse:
    """A matrix Y with ‖I − YA‖∞ ≤ contraction < 1, for every A of an interval matrix.

    So each such A is nonsingular.
    """

    rows: Sequence[Vector]
    contraction: Interval

    def apply(self, vectors: Sequence[Vector]) -> list[list[Interval]]:
        """Y·b, for each vector b."""
        return dots(vectors, self.rows, self.contraction.rounding)

    def solve(self, vectors: Sequence[Vector]) -> list[list[Interval]]:
        """A⁻¹b, for each vector b. It is x = Yb + (I − YA)x, so ‖x‖ ≤ ‖Yb‖/(1 − contraction)."""
        share = self.contraction / (1 - self.contraction)
        solutions = []
        for guess in self.apply(vectors):
            error = largest(guess, share.rounding) * share
            solutions.append([widened(entry, error) for entry in guess])
        return solutions


def _guess_inverse(matrix: Sequence[Vector], digits: int) -> list[list[Decimal]] | None:
    """Gauss–Jordan elimination in place, on the lower ends. Nothing relies on its accuracy."""
    rows, order = [[e.low for e in row] for row in matrix], list(range(len(matrix)))
    with decimal.localcontext(Rounding(digits).down):
        for k in range(len(rows)):
            size, best = max((abs(row[k]), i) for i, row in enumerate(rows[k:], k))
            if not size:
                return None
            rows[k], rows[best], order[k], order[best] = rows[best], rows[k], order[best], order[k]
            pivot, rows[k][k] = rows[k][k], Decimal(1)
            rows[k] = lead = [entry / pivot for entry in rows[k]]
            for i, row in enumerate(rows):
                if i != k and (factor := row[k]):
                    row[k] = Decimal(0)
                    rows[i] = [a - factor * b for a, b in zip(row, lead, strict=True)]
    columns = sorted(range(len(order)), key=order.__getitem__)
    return [[row[k] for k in columns] for row in rows]


def invert(matrix: Sequence[Vector], real: Rounding, rule: str, what: str) -> Inverse:
    """Prove that a matrix is square and nonsingular over its whole interval, or break the rule."""
    size = len(matrix)
    require(all(len(row) == size for row in matrix), rule, f"{what} is not square")
    work = size**3 * max(real.digits, 100) ** 2 // 100**2
    require(work <= MOST_WORK, "limit", f"{what} is too large")
    foresee(size**3)
    guess = _guess_inverse(matrix, real.digits)
    if guess is not None:
        rows = [[Interval(entry, entry, real) for entry in row] for row in guess]
        defects = [
            sum((largest([e - int(i == j)], real) for j, e in enumerate(row)), real(0))
            for i, row in enumerate(dots(rows, transposed(matrix), real))
        ]
        contraction = largest(defects, real)
        if known_sign(contraction - 1) == -1:
            return Inverse(rows, contraction)
    raise InvalidCertificate(rule, f"{what} is not shown to be nonsingular")
