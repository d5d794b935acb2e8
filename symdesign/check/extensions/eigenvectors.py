"""A guess at the eigenvectors of a symmetric matrix. No proof relies on its accuracy.

Householder reflections make the matrix tridiagonal, and the implicit QL method makes that diagonal.
"""

from collections.abc import Sequence
from decimal import Decimal, getcontext
from operator import mul

Row = list[Decimal]

_MOST_ITERATIONS = 30  # for one eigenvalue: they converge cubically, so 5,000 digits take about 10
_ZERO, _ONE = Decimal(0), Decimal(1)


def _dot(left: Sequence[Decimal], right: Sequence[Decimal]) -> Decimal:
    return sum(map(mul, left, right), _ZERO)


def _tridiagonal(matrix: Sequence[Row]) -> tuple[Row, Row, list[Row]]:
    """The diagonal of Q·matrix·Qᵀ, the entries next to it with a final 0, and the rows of Q."""
    size = len(matrix)
    rows = [[_ONE if i == j else _ZERO for j in range(size)] for i in range(size)]
    rest, diagonal, beside = list(matrix), [], []
    for done in range(1, size + 1):
        (corner, *v), rest = rest[0], [row[1:] for row in rest[1:]]
        diagonal.append(corner)
        if not any(v[1:]):
            beside.append(v[0] if v else _ZERO)
            continue
        norm = _dot(v, v).sqrt().copy_sign(v[0])
        beside.append(-norm)
        v[0] += norm
        half = norm * v[0]  # of vᵀv: the reflection is I − v·vᵀ/half
        image = [_dot(row, v) / half for row in rest]
        share = _dot(image, v) / (2 * half)
        w = [x - share * y for x, y in zip(image, v, strict=True)]
        rest = [
            [a - vi * wj - wi * vj for a, vj, wj in zip(row, v, w, strict=True)]
            for row, vi, wi in zip(rest, v, w, strict=True)
        ]
        along = [_dot(v, column) / half for column in zip(*rows[done:], strict=True)]
        rows[done:] = [
            [a - vi * b for a, b in zip(row, along, strict=True)]
            for row, vi in zip(rows[done:], v, strict=True)
        ]
    return diagonal, beside, rows


def _iterate(d: Row, e: Row, rows: list[Row], first: int, last: int) -> None:
    """One QL step, in place, on a block with the diagonal d and the nonzero entries e beside it."""
    g = (d[first + 1] - d[first]) / (2 * e[first])
    g = d[last] - d[first] + e[first] / (g + (g * g + 1).sqrt().copy_sign(g))  # Wilkinson's shift
    s, c, p = _ONE, _ONE, _ZERO
    for i in reversed(range(first, last)):
        f, b = s * e[i], c * e[i]
        e[i + 1] = r = (f * f + g * g).sqrt()
        s, c = (f / r, g / r) if r else (_ZERO, _ONE)
        g = d[i + 1] - p
        r = (d[i] - g) * s + 2 * c * b
        p = s * r
        d[i + 1], g = g + p, c * r - b
        pairs = list(zip(rows[i], rows[i + 1], strict=True))
        rows[i], rows[i + 1] = [c * x - s * y for x, y in pairs], [s * x + c * y for x, y in pairs]
    d[first] -= p
    e[first], e[last] = g, _ZERO


def guess_eigenvectors(matrix: Sequence[Row]) -> tuple[Row, list[Row]]:
    """Eigenvalues, and eigenvectors as rows, in the current decimal context."""
    diagonal, beside, rows = _tridiagonal(matrix)
    negligible = max(map(abs, (*diagonal, *beside))).scaleb(-getcontext().prec)
    for first in range(len(rows)):
        for _ in range(_MOST_ITERATIONS):
            last = next(i for i in range(first, len(rows)) if abs(beside[i]) <= negligible)
            if last == first:
                break
            _iterate(diagonal, beside, rows, first, last)
    return diagonal, rows
