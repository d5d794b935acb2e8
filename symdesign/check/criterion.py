"""The last, finite step: a design's worth, and a ceiling on every design's."""

from abc import ABC, abstractmethod
from math import prod

from symdesign.check.errors import require
from symdesign.check.matrices import Matrix, converted, determinant
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Real, known_sign, power

UNBOUNDED = "the sensitivity does not bound this criterion"


class Criterion(ABC):
    """A concave, positively homogeneous worth φ(M). Values are raised to `power`.

    `description` says what is maximised, and `scope` what a claim is for if the file may choose.
    """

    power, description, scope, version = 1, "", "", 1  # of the format, the first that has it

    @abstractmethod
    def worth(self, information: Matrix) -> Real:
        """φ(M)^power for a matrix M ⪰ 0: the number itself, or an enclosure of it."""

    @abstractmethod
    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """A lower bound on (tr(NM)/φ(M))^power for every M ⪰ 0, in the claim's arithmetic."""

    def ceiling(self, sensitivity: Sensitivity, bound: Real, real: Arithmetic, own: Matrix) -> Real:
        """An upper bound on φ(M)^power wherever tr(NM) ≤ bound. `own` is the design's M."""
        floor = self.floor(sensitivity, real)
        require(known_sign(floor) == 1, "efficiency", UNBOUNDED)
        return power(bound, self.power) / floor

    def rival_worth(self, rival: Matrix, own: Matrix) -> Real:
        """A number for which the design's efficiency^power is at most worth/rival_worth."""
        return self.worth(rival)


class Determinant(Criterion):
    """D: φ = (det M)^(1/p). By the inequality of the means, det(NM) ≤ (tr(NM)/p)^p."""

    def __init__(self, size: int) -> None:
        self.power, self.description = size, f"D: maximise det(M)^(1/{size})"

    def worth(self, information: Matrix) -> Real:
        """det M."""
        return determinant(information)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """p^p·det N."""
        rows, size = sensitivity.rows, self.power
        if [len(row) for row in rows] != list(range(1, size + 1)):
            return determinant(converted(real, sensitivity.matrix)) * size**size
        pairs = zip(sensitivity.weights, rows, strict=True)  # N = LᵀCL, with L triangular
        return prod(real(c * row[-1] * row[-1]) for c, row in pairs) * size**size


def read_criterion(model: Model) -> Criterion:
    """The problem's `criterion`."""
    entry = model.statement.problem["criterion"]
    if entry == {"name": "D"}:
        return Determinant(model.size)
    from symdesign.check.extensions.criteria import read_other

    return read_other(entry, model)
