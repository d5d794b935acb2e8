"""Symmetric elimination, in exact numbers or in intervals."""

from collections.abc import Sequence
from math import prod
from typing import TypeAlias

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.field import bit_size
from symdesign.check.intervals import Interval, Real, known_sign

Matrix: TypeAlias = list[list[Real]]


def pivots(matrix: Sequence[Sequence[Real]]) -> list[Real] | None:
    """The diagonal D of matrix = L·D·Lᵀ, with L unit lower triangular, if D is surely nonnegative.

    So the result is None unless the matrix is shown to be positive semidefinite. No rows are
    swapped: the product of the first k pivots is the k-th leading minor.
    """
    rest = [list(row[: i + 1]) for i, row in enumerate(matrix)]
    found = []
    while rest:
        pivot, column = rest[0][0], [row[0] for row in rest[1:]]
        found.append(pivot)
        if known_sign(pivot) == 0 and all(known_sign(entry) == 0 for entry in column):
            rest = [row[1:] for row in rest[1:]]
            continue
        if known_sign(pivot) != 1:
            return None
        if not isinstance(pivot, Interval):
            require(bit_size(pivot) <= limits.INTEGER_BITS, "limit", "a pivot is too long")
        inverse = pivot**-1
        factors = [entry * inverse for entry in column]
        rest = [
            [entry - factor * other for entry, other in zip(row[1:], column, strict=False)]
            for row, factor in zip(rest[1:], factors, strict=True)
        ]
    return found


def determinant(matrix: Matrix) -> Real:
    """The determinant of a positive semidefinite matrix."""
    found = pivots(matrix)
    if found is None:
        raise InvalidCertificate("efficiency", "a matrix is not shown to be positive semidefinite")
    return prod(found[1:], start=found[0])
