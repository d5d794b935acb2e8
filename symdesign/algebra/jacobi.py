"""Eigenvalues in decimals, with the small ones right to as many digits as the large ones."""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from itertools import combinations

from symdesign.check.extensions.spectrum import decimal_context

_MOST_SWEEPS = 40  # Jacobi's method converges quadratically: 5,000 digits take about 20


def jacobi(
    matrix: Sequence[Sequence[Decimal]], digits: int
) -> tuple[list[Decimal], list[list[Decimal]]]:
    """Approximate eigenvalues of a symmetric matrix, and eigenvectors as rows."""
    size = len(matrix)
    # Each row of the matrix is followed by its eigenvector, so that one rotation turns both.
    rows = [[*row, *(Decimal(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    with decimal.localcontext(decimal_context(digits)):
        tiny = Decimal(10) ** (4 - 2 * digits)
        for _ in range(_MOST_SWEEPS):
            settled = True
            for i, j in combinations(range(size), 2):
                a, b, d = rows[i][i], rows[i][j], rows[j][j]
                if b * b <= tiny * abs(a * d) or abs(b) <= tiny * tiny * abs(a - d):
                    continue
                settled, half = False, (d - a) / 2
                t = b / (half + (half * half + b * b).sqrt().copy_sign(half))
                c = 1 / (1 + t * t).sqrt()
                s, pairs = t * c, list(zip(rows[i], rows[j], strict=True))
                rows[i], rows[j] = (
                    [c * x - s * y for x, y in pairs],
                    [s * x + c * y for x, y in pairs],
                )
                rows[i][i], rows[j][j] = a - t * b, d + t * b
                rows[i][j] = rows[j][i] = Decimal(0)
                for k, row in enumerate(rows):
                    row[i], row[j] = rows[i][k], rows[j][k]
            if settled:
                break
    return [row[i] for i, row in enumerate(rows)], [row[size:] for row in rows]
