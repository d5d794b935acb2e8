"""Ds: D for some of the terms."""

from collections.abc import Sequence
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.errors import require
from symdesign.check.extensions.criteria import is_estimable, require_all_terms
from symdesign.check.matrices import Matrix, converted, determinant, unit_vector
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Real
from symdesign.check.reading import read_index, read_list, read_object


class Subset(Criterion):
    """Ds: φ = (det C)^(1/s), where C is the Schur complement of the nuisance terms in M.

    M is at least C padded with zeros, so tr(NM) ≥ tr(N_s·C), and D's argument applies to that.
    """

    def __init__(self, chosen: Sequence[int]) -> None:
        self.chosen, self.power = list(chosen), len(chosen)
        places = ", ".join(str(index + 1) for index in self.chosen)
        self.description = (
            f"Ds: maximise det(C)^(1/{self.power}), where C is the information on the terms"
            f" number {places} of Φ, the others being unknown too"
        )

    def worth(self, information: Matrix) -> Real:
        """det C."""
        order = [i for i in range(len(information)) if i not in self.chosen] + self.chosen
        arranged = [[information[i][j] for j in order] for i in order]
        return determinant(arranged, len(order) - self.power)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """s^s·det N_s."""
        block = [[sensitivity.matrix[i][j] for j in self.chosen] for i in self.chosen]
        return determinant(converted(real, block)) * self.power**self.power


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion Ds."""
    require_all_terms(model)
    read_object(entry, "the criterion", ("name", "terms"))
    total = len(model.statement.terms)
    indices = [read_index(i, "a term", total) for i in read_list(entry["terms"], "the terms")]
    require(indices and indices == sorted(set(indices)), "format", "the terms must increase")
    estimable = all(is_estimable(model, unit_vector(index, total)) for index in indices)
    require(estimable, "problem", "a term cannot be estimated on the region")
    return Subset([model.kept.index(index) for index in indices])
