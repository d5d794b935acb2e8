"""What follows from a matrix's elimination: its squares, triangular systems and its inverse."""

from collections.abc import Sequence
from fractions import Fraction

from symdesign.check.limits import spend
from symdesign.check.matrices import (
    Elimination,
    Matrix,
    decompose,
    dot,
    eliminate,
    less_multiple,
    unit_vector,
)
from symdesign.check.numbers import Real, known_sign


def squares_of(matrix: Sequence[Sequence[Real]]) -> list[tuple[Real, list[Real]]] | None:
    """An exact matrix as Σ d·h·hᵀ: the positive pivots with their columns of L. None unless ⪰ 0."""
    if (found := decompose(matrix, enlarge=False)) is None:
        return None
    return [
        (pivot, [*[Fraction(0)] * index, Fraction(1), *column])
        for index, (pivot, column) in enumerate(found[0])
        if known_sign(pivot)
    ]


def forward(steps: Elimination, vector: Sequence[Real]) -> list[Real]:
    """L⁻¹·vector."""
    spend(5 * len(vector))
    rest = list(vector)
    for i, (_, column) in enumerate(steps):
        rest[i + 1 :] = less_multiple(rest[i + 1 :], rest[i], column)
    return rest


def inverse(matrix: Matrix) -> Matrix:
    """The inverse of an exact, positive definite matrix."""
    steps, size = eliminate(matrix)[0], len(matrix)
    halves = [forward(steps, unit_vector(i, size)) for i in range(size)]
    scaled = [[x / pivot for x, (pivot, _) in zip(half, steps, strict=True)] for half in halves]
    return [[dot(a, b) for b in halves] for a in scaled]
