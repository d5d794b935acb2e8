"""I: the average variance of a prediction."""

from functools import cached_property
from itertools import chain
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.extensions.criteria import is_estimable, read_vector, require_all_terms
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.check.extensions.moments import uniform_products
from symdesign.check.extensions.solving import squares_of
from symdesign.check.matrices import Matrix
from symdesign.check.model import Model
from symdesign.check.numbers import known_sign
from symdesign.check.reading import read_list, read_object


class AverageVariance(Linear):
    """I: the linear criterion whose K the certificate states, as the mean of ΦΦᵀ on the region."""

    def __init__(self, matrix: Matrix, model: Model) -> None:
        self._model, self._matrix = model, [[matrix[i][j] for j in model.kept] for i in model.kept]
        squares = squares_of(self._matrix) or []
        require(squares, "problem", "the matrix of moments is zero, or not positive semidefinite")
        self.squares = squares

    @cached_property
    def is_regions(self) -> bool | None:
        """Whether K is the region's mean of ΦΦᵀ, or None if that is not decided."""
        found = uniform_products(self._model.statement, self._model.terms)
        if found is None:
            return None
        verdict: bool | None = True
        for mean, stored in zip(chain(*found), chain(*self._matrix), strict=True):
            try:
                if mean != stored and known_sign(mean - stored):
                    return False
            except InvalidCertificate:  # the forms differ, but perhaps not the numbers
                verdict = None
        return verdict

    @cached_property
    def scope(self) -> str:  # type: ignore[override]
        """The stored K, unless it is the region's. Comparing them is left until it is asked for."""
        return "" if self.is_regions else "the stored K"

    @cached_property
    def description(self) -> str:  # type: ignore[override]
        """What is minimised, and what is known of K."""
        verdict = {
            True: "K is verified to be",
            False: "K is not",
            None: "It is not verified that K is",
        }[self.is_regions]
        return f"I: minimise tr(KM⁻), for the stored matrix K. {verdict} the region's mean of ΦΦᵀ"


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion I."""
    require_all_terms(model)
    read_object(entry, "the criterion", ("name", "moments"))
    rows = read_list(entry["moments"], "the moments", len(model.statement.terms))
    matrix = [read_vector(row, model) for row in rows]
    symmetric = matrix == [list(column) for column in zip(*matrix, strict=True)]
    require(symmetric, "problem", "the matrix of moments is not symmetric")
    estimable = all(is_estimable(model, row) for row in matrix)
    require(estimable, "problem", "the moments ask for what cannot be estimated on the region")
    return AverageVariance(matrix, model)
