"""What every criterion gives the last step, and the tests that several of them share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from symdesign.check import counted
from symdesign.check.errors import require
from symdesign.check.field import Number
from symdesign.check.intervals import Arithmetic, Interval, Real, Rounding, ends, known_sign
from symdesign.check.matrices import Matrix, dot, pivots
from symdesign.check.model import Model, Sensitivity
from symdesign.check.reading import read_list


class Criterion(ABC):
    """A concave, positively homogeneous worth φ(M). Values are raised to `power`."""

    power = 1

    def __init__(self, aim: str, scope: str = "") -> None:
        self._aim, self._scope = aim, scope

    @property
    def description(self) -> str:
        """What is maximised, for the theorem."""
        return self._aim

    @property
    def scope(self) -> str:
        """What a claim is for, if the file is free to choose that."""
        return self._scope

    @abstractmethod
    def worth(self, information: Matrix) -> Real:
        """φ(M)^power for a matrix M ⪰ 0: the number itself, or an enclosure of it."""

    @abstractmethod
    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """A lower bound on (tr(NM)/φ(M))^power for every M ⪰ 0."""

    def ceiling(
        self,
        sensitivity: Sensitivity,
        bound: Real,
        real: Arithmetic,
        information: Matrix | None = None,
    ) -> Real:
        """An upper bound on φ(M)^power for every M ⪰ 0 with tr(NM) ≤ bound.

        So the design whose matrix is `information` has an efficiency^power ≥ worth/ceiling.
        """
        floor = positive_floor(self.floor(sensitivity, real), real)
        return counted.divide(counted.power(bound, self.power), floor)

    def rival_worth(self, rival: Matrix, information: Matrix) -> Real:
        """A number for which the design's efficiency^power is at most worth/rival_worth."""
        return self.worth(rival)


def positive_floor(floor: Real, real: Arithmetic) -> Real:
    """A lower bound in the claim's arithmetic, which has to be positive."""
    if isinstance(floor, Interval) and not isinstance(real, Rounding):
        floor = ends(floor)[0]
    require(known_sign(floor) == 1, "efficiency", "the sensitivity does not bound this criterion")
    return floor


def converted(real: Arithmetic, matrix: Sequence[Sequence[Number]]) -> Matrix:
    """An exact matrix in the claim's arithmetic."""
    return [[real(entry) for entry in row] for row in matrix]


def is_exact(matrix: Matrix) -> bool:
    """Whether the entries are numbers, not intervals."""
    return not isinstance(matrix[0][0], Interval)


def is_scalar(matrix: Matrix) -> bool:
    """Whether the matrix is exactly a multiple of the identity."""
    return is_exact(matrix) and all(
        entry == (matrix[0][0] if i == j else 0)
        for i, row in enumerate(matrix)
        for j, entry in enumerate(row)
    )


def is_singular(matrix: Matrix) -> bool:
    """Whether the matrix is exact, positive semidefinite and singular."""
    return is_exact(matrix) and 0 in (pivots(matrix) or ())


def is_estimable(model: Model, vector: Sequence[Number]) -> bool:
    """Whether a vector over all terms obeys the relations that the terms obey on the region."""
    kept = [vector[index] for index in model.kept]
    return all(vector[index] == dot(mix, kept) for index, mix in model.dropped.items())


def read_vector(entry: Any, model: Model) -> list[Number]:
    """A constant for each term, kept or not."""
    entries = read_list(entry, "a vector over the terms", len(model.statement.terms))
    return [model.statement.constant(expression) for expression in entries]
