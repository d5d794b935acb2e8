"""Linear systems in intervals that are proven to be nonsingular."""

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.extensions.fixed import Vector, dots
from symdesign.check.limits import spend
from symdesign.check.numbers import Interval, Rounding, known_sign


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
    spend(size**3 // 8, one := real(1), one)  # a decimal costs less than an interval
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
