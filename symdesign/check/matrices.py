"""Symmetric elimination, in exact numbers or in intervals."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import TypeAlias

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.numbers import Arithmetic, Interval, Number, Real, bit_size, known_sign

Matrix: TypeAlias = list[list[Real]]
Elimination: TypeAlias = list[tuple[Real, list[Real]]]  # each pivot, and L's entries below it
LARGE = 125  # rows, past which an elimination in intervals takes seconds


def dot(left: Sequence[Real], right: Sequence[Real]) -> Real:
    """The scalar product. The shorter vector is padded with zeros."""
    pairs = [(a, b) for a, b in zip(left, right, strict=False) if a and b]
    limits.spend(30 + len(left))
    limits.spend(len(pairs), *map(limits.costliest, zip(*pairs, strict=True)))
    total, *others = [a * b for a, b in pairs] or [Fraction(0)]
    for term in others:
        limits.spend(1, total, term)  # a sum of fractions can grow far longer than its terms
        total += term
    return total


def less_multiple(row: Sequence[Real], factor: Real, other: Sequence[Real]) -> list[Real]:
    """row − factor·other, as far as the shorter of the two goes."""
    if _is_zero(factor):
        return list(row[: len(other)])
    limits.spend(len(row), factor, limits.costliest(other))
    return [a - factor * b if b else a for a, b in zip(row, other, strict=False)]


def unit_vector(index: int, size: int) -> list[Number]:
    """A 1 at the index, and 0 elsewhere."""
    vector: list[Number] = [Fraction(0)] * size
    vector[index] = Fraction(1)
    return vector


def symmetric(lower: Matrix) -> Matrix:
    """The matrix with this lower triangle."""
    return [[*row, *(later[i] for later in lower[i + 1 :])] for i, row in enumerate(lower)]


def converted(real: Arithmetic, matrix: Sequence[Sequence[Number]]) -> Matrix:
    """An exact matrix in the claim's arithmetic."""
    return [[real(entry) for entry in row] for row in matrix]


def _is_zero(value: Real) -> bool:
    return not (value.low or value.high) if isinstance(value, Interval) else value == 0


def _enlarged(pivot: Interval, diagonal: Interval) -> Interval:
    """A number above a pivot of unknown sign, far enough from 0 to divide rounding errors by."""
    real = pivot.rounding
    small = Fraction(1, 10 ** (real.digits // 2))
    above = real.up.max(pivot.high, 0)
    above = real.up.add(above, ((diagonal + small**3) * small).high.copy_abs())
    return Interval(above, above, real)


def decompose(matrix: Sequence[Sequence[Real]], enlarge: bool) -> tuple[Elimination, bool] | None:
    """matrix = L·D·Lᵀ, with no rows swapped, or None unless D is shown to be nonnegative."""
    rest = [list(row[: i + 1]) for i, row in enumerate(matrix)]
    found: Elimination = []
    enlarged = False
    for index, original in enumerate(matrix):
        pivot, column = rest[0][0], [row[0] for row in rest[1:]]
        if known_sign(pivot) == 0 and all(map(_is_zero, column)):
            found.append((pivot, column))
            rest = [row[1:] for row in rest[1:]]
            continue
        if known_sign(pivot) != 1 and enlarge and isinstance(pivot, Interval):
            pivot, enlarged = _enlarged(pivot, original[index]), True
        if known_sign(pivot) != 1:
            return None
        if not isinstance(pivot, Interval):
            require(bit_size(pivot) <= limits.INTEGER_BITS, "limit", "a pivot is too long")
        reciprocal = pivot**-1
        factors = [entry * reciprocal for entry in column]
        found.append((pivot, factors))
        rest = [less_multiple(row[1:], f, column) for row, f in zip(rest[1:], factors, strict=True)]
    return found, enlarged


def pivots(matrix: Sequence[Sequence[Real]]) -> list[Real] | None:
    """The diagonal D of matrix = L·D·Lᵀ, with L unit lower triangular, if D is surely nonnegative.

    So the result is None unless the matrix is shown to be positive semidefinite. No rows are
    swapped: the product of the first k pivots is the k-th leading minor.
    """
    found = decompose(matrix, enlarge=False)
    return None if found is None else [pivot for pivot, _ in found[0]]


def is_definite(matrix: Sequence[Sequence[Real]]) -> bool:
    """Whether the matrix is shown to be positive definite."""
    found = pivots(matrix)
    return found is not None and all(known_sign(pivot) == 1 for pivot in found)


def eliminate(matrix: Matrix) -> tuple[Elimination, bool]:
    """L and D of a matrix that is known to be positive semidefinite, and whether it was enlarged.

    Intervals cannot show that a pivot is 0. Such a pivot is raised, which adds to the matrix's
    diagonal. A function that grows with the matrix is then known only to lie `at_most` its result.
    """
    if (found := decompose(matrix, enlarge=True)) is None:
        raise InvalidCertificate("efficiency", "a matrix is not shown to be positive semidefinite")
    return found


def at_most(value: Interval) -> Interval:
    """The reals from 0 to a value."""
    return Interval(Decimal(0), value.high, value.rounding)


def determinant(matrix: Matrix, skipped: int = 0) -> Real:
    """The determinant of a matrix ⪰ 0, or of the Schur complement of its first `skipped` rows."""
    if len(matrix) > LARGE and isinstance(matrix[0][0], Interval):
        from symdesign.check.extensions.cholesky import Cholesky

        if factor := Cholesky.of(matrix):
            return factor.determinant(skipped)
    steps, enlarged = eliminate(matrix)
    product: Real = prod(pivot for pivot, _ in steps[skipped:])
    return at_most(product) if enlarged else product
