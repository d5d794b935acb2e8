"""Exact linear algebra over the field: short solutions of a system near a guess, and LDLᵀ."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, nmod_mat

from symdesign.algebra.fixed_point import decade
from symdesign.certify.closed_form.recognition import NoClosedForm
from symdesign.check.matrices import less_multiple
from symdesign.check.numbers import Number, bit_size, parts, sign

Column: TypeAlias = Mapping[Any, Number]
MatrixSquares: TypeAlias = list[tuple[Number, list[Number]]]  # the matrix Σ c·l·lᵀ

_PRIME = 2**61 - 1  # ranks are found modulo this; an unlucky one only makes a solution fail
LONGEST_PIVOT = 4_000  # bits: a weight of three times as many still fits a certificate
_SIMPLE = 100  # the largest denominator of a guess that is taken to be a fraction
_SAME = Fraction(1, 10**9)  # of its scale: a guess in doubles that is this close to one


def _split(column: Column) -> dict[tuple[Any, int], fmpq]:
    """A column over the field as one over the rationals, with a row for each power of α."""
    return {
        (key, power): fmpq(c, denominator)
        for key, number in column.items()
        for numerators, denominator in [parts(number)]
        for power, c in enumerate(numerators)
        if c
    }


def _independent(columns: Sequence[Mapping[int, fmpq]], height: int) -> list[int]:
    """The columns that do not depend on earlier ones."""
    matrix = nmod_mat(height, len(columns), _PRIME)
    for j, column in enumerate(columns):
        for i, entry in column.items():
            matrix[i, j] = int(entry.p) * pow(int(entry.q), -1, _PRIME) % _PRIME
    reduced, rank = matrix.rref()
    found, j = [], 0
    for i in range(rank):
        while int(reduced[i, j]) == 0:
            j += 1
        found.append(j)
    return found


def shortened(guess: Fraction, scale: Fraction, digits: int) -> Fraction:
    """A rational within about scale·10^−digits of a guess, in few digits."""
    if abs((simple := guess.limit_denominator(_SIMPLE)) - guess) <= _SAME * scale / 10**digits:
        return simple
    unit = Fraction(10) ** (decade(scale) + 1 - digits)
    return round(guess / unit) * unit


def solutions_near(
    columns: Sequence[Column],
    target: Column,
    guesses: Iterable[Sequence[Fraction]],
    basis: Sequence[Number],
) -> Iterator[list[Number]]:
    """For each guess, the solution x of Σ x·columns = target that differs from it the least.

    It differs only at columns that do not depend on earlier ones. `basis` is that of the field over
    the rationals. Nothing is yielded if the system has no solution.
    """
    degree, places = len(basis), {key: i for i, key in enumerate(_split(target))}

    def placed(column: Column) -> dict[int, fmpq]:
        return {places.setdefault(key, len(places)): c for key, c in _split(column).items()}

    table = [placed({k: c * power for k, c in col.items()}) for col in columns for power in basis]
    pivots = _independent(table, len(places))
    rows: list[dict[int, fmpq]] = [{} for _ in places]
    tall = fmpq_mat(len(places), len(pivots))
    for j, pivot in enumerate(pivots):
        for i, entry in table[pivot].items():
            rows[i][j] = tall[i, j] = entry
    chosen = _independent(rows, len(pivots))
    square = fmpq_mat(
        len(chosen), len(pivots), [rows[i].get(j, 0) for i in chosen for j in range(len(pivots))]
    )
    for guess in guesses:
        rest = fmpq_mat(len(places), 1)
        for i, entry in placed(target).items():
            rest[i, 0] = entry
        for column, value in zip(table[::degree], guess, strict=True):
            for i, entry in column.items() if value else ():
                rest[i, 0] -= entry * fmpq(value.numerator, value.denominator)
        change = square.solve(fmpq_mat(len(chosen), 1, [rest[i, 0] for i in chosen]))
        if tall * change != rest:
            return
        solution: list[Number] = list(guess)
        for pivot, entry in zip(pivots, change.entries(), strict=True):
            solution[pivot // degree] += basis[pivot % degree] * Fraction(
                int(entry.p), int(entry.q)
            )
        yield solution
        if len(pivots) == len(table):
            return


def _inverse(pivot: Number) -> Number:
    if bit_size(pivot) > LONGEST_PIVOT or bit_size(inverse := Fraction(1) / pivot) > LONGEST_PIVOT:
        raise NoClosedForm("its numbers would run to thousands of digits")
    return inverse


def as_squares(matrix: Sequence[Sequence[Number]]) -> MatrixSquares | None:
    """A symmetric matrix as Σ c·l·lᵀ with c > 0, or None if it is not positive semidefinite.

    Each l ends in a 1, and is longer than the one before.
    """
    rest, squares = [list(row[: i + 1]) for i, row in enumerate(matrix)], []
    while rest:
        *column, pivot = rest.pop()
        if pivot == 0 and all(entry == 0 for entry in column):
            continue
        if sign(pivot) <= 0:
            return None
        inverse = _inverse(pivot)
        factors = [entry * inverse for entry in column]
        squares.append((pivot, [*factors, Fraction(1)]))
        rest = [less_multiple(row, f, column) for row, f in zip(rest, factors, strict=True)]
    return squares[::-1]
