"""Symmetric elimination, in exact numbers or in intervals."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import prod
from operator import mul
from typing import TypeAlias

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.field import bit_size
from symdesign.check.intervals import Interval, Real, known_sign

Matrix: TypeAlias = list[list[Real]]
Elimination: TypeAlias = list[tuple[Real, list[Real]]]  # each pivot, and L's entries below it


def dot(left: Sequence[Real], right: Sequence[Real]) -> Real:
    """The scalar product. The shorter vector is padded with zeros."""
    return sum(map(mul, left, right), Fraction(0))


def _enlarged(pivot: Interval, diagonal: Interval) -> Interval:
    """A number above a pivot of unknown sign, far enough from 0 to divide rounding errors by."""
    real = pivot.rounding
    small = Fraction(1, 10 ** (real.digits // 2))
    above = real.up.max(pivot.high, 0)
    above = real.up.add(above, ((diagonal + small**3) * small).high.copy_abs())
    return Interval(above, above, real)


def _eliminate(matrix: Sequence[Sequence[Real]], enlarge: bool) -> tuple[Elimination, bool] | None:
    rest = [list(row[: i + 1]) for i, row in enumerate(matrix)]
    found: Elimination = []
    enlarged = False
    for index, original in enumerate(matrix):
        pivot, column = rest[0][0], [row[0] for row in rest[1:]]
        if known_sign(pivot) == 0 and all(known_sign(entry) == 0 for entry in column):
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
        rest = [
            [entry - factor * other for entry, other in zip(row[1:], column, strict=False)]
            for row, factor in zip(rest[1:], factors, strict=True)
        ]
    return found, enlarged


def pivots(matrix: Sequence[Sequence[Real]]) -> list[Real] | None:
    """The diagonal D of matrix = L·D·Lᵀ, with L unit lower triangular, if D is surely nonnegative.

    So the result is None unless the matrix is shown to be positive semidefinite. No rows are
    swapped: the product of the first k pivots is the k-th leading minor.
    """
    found = _eliminate(matrix, enlarge=False)
    return None if found is None else [pivot for pivot, _ in found[0]]


def squares_of(matrix: Sequence[Sequence[Real]]) -> list[tuple[Real, list[Real]]] | None:
    """An exact matrix as Σ d·h·hᵀ: the positive pivots with their columns of L. None unless ⪰ 0."""
    if (found := _eliminate(matrix, enlarge=False)) is None:
        return None
    return [
        (pivot, [*[Fraction(0)] * index, Fraction(1), *column])
        for index, (pivot, column) in enumerate(found[0])
        if known_sign(pivot)
    ]


def eliminate(matrix: Matrix) -> tuple[Elimination, bool]:
    """L and D of a matrix that is known to be positive semidefinite, and whether it was enlarged.

    Intervals cannot show that a pivot is 0. Such a pivot is raised, which adds to the matrix's
    diagonal. A function that grows with the matrix is then known only to lie `at_most` its result.
    """
    if (found := _eliminate(matrix, enlarge=True)) is None:
        raise InvalidCertificate("efficiency", "a matrix is not shown to be positive semidefinite")
    return found


def at_most(value: Interval) -> Interval:
    """The reals from 0 to a value."""
    return Interval(Decimal(0), value.high, value.rounding)


def determinant(matrix: Matrix, skipped: int = 0) -> Real:
    """The determinant of a matrix ⪰ 0, or of the Schur complement of its first `skipped` rows."""
    steps, enlarged = eliminate(matrix)
    first, *others = (pivot for pivot, _ in steps[skipped:])
    product = prod(others, start=first)
    return at_most(product) if enlarged else product


def forward(steps: Elimination, vector: Sequence[Real]) -> list[Real]:
    """L⁻¹·vector."""
    rest = list(vector)
    for i, (_, column) in enumerate(steps):
        if known_sign(rest[i]) != 0:
            rest[i + 1 :] = [x - c * rest[i] for x, c in zip(rest[i + 1 :], column, strict=True)]
    return rest


def inverse(matrix: Matrix) -> Matrix:
    """The inverse of an exact, positive definite matrix."""
    steps, indices = eliminate(matrix)[0], range(len(matrix))
    halves = [forward(steps, [Fraction(i == j) for j in indices]) for i in indices]
    scaled = [[x / pivot for x, (pivot, _) in zip(half, steps, strict=True)] for half in halves]
    return [[dot(a, b) for b in halves] for a in scaled]
