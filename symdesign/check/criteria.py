"""The last, finite step of each criterion: a design's worth, and a ceiling on every design's."""

from collections.abc import Callable
from math import prod
from typing import Any, Protocol

from symdesign.check.errors import require
from symdesign.check.intervals import Arithmetic, Real, known_sign
from symdesign.check.matrices import Matrix, determinant
from symdesign.check.model import Model, Sensitivity
from symdesign.check.reading import read_object, read_tag


class Criterion(Protocol):
    """A concave, positively homogeneous worth φ(M). Values are raised to `power`."""

    power: int
    description: str

    def worth(self, information: Matrix) -> Real:
        """φ(M)^power."""

    def ceiling(self, sensitivity: Sensitivity, bound: Real, real: Arithmetic) -> Real:
        """An upper bound on φ(M)^power for every M ⪰ 0 with tr(NM) ≤ bound."""


class Determinant:
    """D: φ = (det M)^(1/p). By the inequality of the means, det(NM) ≤ (tr(NM)/p)^p."""

    def __init__(self, entry: dict[str, Any], model: Model) -> None:
        read_object(entry, "the criterion", ("name",))
        self.power = model.size
        self.description = f"D: maximise det(M)^(1/{model.size})"

    def worth(self, information: Matrix) -> Real:
        """det M."""
        return determinant(information)

    def ceiling(self, sensitivity: Sensitivity, bound: Real, real: Arithmetic) -> Real:
        """(B/p)^p / det N."""
        rows, size = sensitivity.rows, self.power
        if [len(row) for row in rows] == list(range(1, size + 1)):  # N = LᵀCL, with L triangular
            pairs = zip(sensitivity.weights, rows, strict=True)
            volume = prod(real(weight * row[-1] * row[-1]) for weight, row in pairs)
        else:
            volume = determinant([[real(entry) for entry in row] for row in sensitivity.matrix])
        require(known_sign(volume) == 1, "efficiency", "the sensitivity's matrix is singular")
        return (bound / size) ** size / volume


CRITERIA: dict[str, Callable[[dict[str, Any], Model], Criterion]] = {"D": Determinant}


def read_criterion(model: Model) -> Criterion:
    """The problem's `criterion`."""
    entry = model.statement.problem["criterion"]
    return CRITERIA[read_tag(entry, "the criterion", "name", CRITERIA)](entry, model)
