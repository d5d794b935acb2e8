"""A, c and I, whose worth is the reciprocal of a sum of variances."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

from symdesign.check import counted
from symdesign.check.criteria.base import Criterion, is_estimable, read_vector
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.field import Number
from symdesign.check.intervals import Arithmetic, Real, known_sign
from symdesign.check.matrices import (
    Matrix,
    at_most,
    dot,
    eliminate,
    forward,
    squares_of,
    unit_vector,
)
from symdesign.check.model import Model, Sensitivity
from symdesign.check.reading import read_list, read_object
from symdesign.check.spectrum import rounding_of, square_root
from symdesign.check.uniform import uniform_products

Squares = Sequence[tuple[Number, Sequence[Number]]]  # the matrix Σ d·h·hᵀ, as pairs (d, h)


class Linear(Criterion):
    """A, c and I: φ = 1/tr(KM⁻) for K = Σ d_k·h_k·h_kᵀ, or 0 if M's range lacks some h_k.

    With N = Σ c_k·l_k·l_kᵀ, Cauchy–Schwarz gives (Σ √(c_k·d_k)·h_kᵀl_k)² ≤ tr(KM⁻)·tr(NM).
    """

    def __init__(self, squares: Squares, aim: str) -> None:
        super().__init__(aim)
        self.squares = squares

    def worth(self, information: Matrix) -> Real:
        """1/tr(KM⁻)."""
        steps, enlarged = eliminate(information)
        zero = variance = information[0][0] * 0
        for weight, vector in self.squares:
            reduced = forward(steps, [counted.add(zero, h) for h in vector])
            for (pivot, _), x in zip(steps, reduced, strict=True):
                if known_sign(pivot):
                    share = counted.divide(counted.multiply(_square(x), weight), pivot)
                    variance = counted.add(variance, share)
                elif known_sign(x):
                    return zero
                elif known_sign(x) is None:
                    enlarged = True
        return at_most(variance**-1) if enlarged else variance**-1

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """(Σ √(c_k·d_k)·h_kᵀl_k)². No root is needed where the c_k are proportional to the d_k."""
        pairs = zip(self.squares, sensitivity.weights, sensitivity.rows, strict=False)
        terms = [
            (counted.divide(c, d), counted.multiply(d, dot(h, row))) for (d, h), c, row in pairs
        ]
        if terms and all(ratio == terms[0][0] for ratio, _ in terms):
            return _square(real(counted.total(term for _, term in terms))) * terms[0][0]
        real = rounding_of(real)
        return _square(sum((square_root(ratio, real) * term for ratio, term in terms), real(0)))


def _square(value: Real) -> Real:
    product = counted.multiply(value, value)
    return at_most(product) if known_sign(value) is None else product


class AverageVariance(Linear):
    """I: the linear criterion whose K the certificate states, as the mean of ΦΦᵀ on the region."""

    def __init__(self, entry: dict[str, Any], model: Model) -> None:
        read_object(entry, "the criterion", ("name", "moments"))
        rows = read_list(entry["moments"], "the moments", len(model.statement.terms))
        matrix = [read_vector(row, model) for row in rows]
        symmetric = matrix == [list(column) for column in zip(*matrix, strict=True)]
        require(symmetric, "problem", "the matrix of moments is not symmetric")
        estimable = all(is_estimable(model, row) for row in matrix)
        require(estimable, "problem", "the moments ask for what cannot be estimated on the region")
        self._model, self._matrix = model, [[matrix[i][j] for j in model.kept] for i in model.kept]
        squares = squares_of(self._matrix) or []
        require(squares, "problem", "the matrix of moments is zero, or not positive semidefinite")
        super().__init__(squares, "I: minimise tr(KM⁻), for the stored matrix K")

    @cached_property
    def is_regions(self) -> bool | None:
        """Whether K is the region's mean of ΦΦᵀ, or None if that is not decided."""
        found = uniform_products(self._model.statement, self._model.terms)
        if found is None:
            return None
        verdict: bool | None = True
        for mean, stored in zip(chain(*found), chain(*self._matrix), strict=True):
            try:
                if mean != stored and known_sign(counted.subtract(mean, stored)):
                    return False
            except InvalidCertificate:  # the forms differ, but perhaps not the numbers
                verdict = None
        return verdict

    @property
    def scope(self) -> str:
        return "" if self.is_regions else "the stored K"

    @property
    def description(self) -> str:
        verdict = {
            True: "K is verified to be",
            False: "K is not",
            None: "It is not verified that K is",
        }[self.is_regions]
        return f"{super().description}. {verdict} the region's mean of ΦΦᵀ"


def identity_squares(size: int, weight: Fraction = Fraction(1)) -> Squares:
    """A multiple of the identity."""
    return [(weight, unit_vector(i, size)) for i in range(size)]
