"""A, and the step that c and I share with it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.extensions.cholesky import Cholesky
from symdesign.check.extensions.criteria import at_least
from symdesign.check.extensions.solving import forward
from symdesign.check.extensions.spectrum import rounding_of, square_root
from symdesign.check.matrices import LARGE, Matrix, at_most, dot, eliminate, unit_vector
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Interval, Number, Real, known_sign
from symdesign.check.reading import read_object

MatrixSquares = Sequence[tuple[Number, Sequence[Number]]]  # the matrix Σ d·h·hᵀ, as pairs (d, h)


class Linear(Criterion):
    """A, c and I: φ = 1/tr(KM⁻) for K = Σ d_k·h_k·h_kᵀ, or 0 if M's range lacks some h_k.

    With N = Σ c_k·l_k·l_kᵀ, Cauchy–Schwarz gives (Σ √(c_k·d_k)·h_kᵀl_k)² ≤ tr(KM⁻)·tr(NM).
    """

    def __init__(self, squares: MatrixSquares, aim: str) -> None:
        self.squares, self.description = squares, aim

    def worth(self, information: Matrix) -> Real:
        """1/tr(KM⁻)."""
        is_large = len(information) > LARGE and isinstance(information[0][0], Interval)
        if is_large and (factor := Cholesky.of(information)):
            total: Real = sum(
                factor.inverse_form(vector) * weight for weight, vector in self.squares
            )
            if known_sign(total) == 1:
                return total**-1
        steps, enlarged = eliminate(information)
        zero = variance = information[0][0] * 0
        for weight, vector in self.squares:
            reduced = forward(steps, [zero + h for h in vector])
            for (pivot, _), x in zip(steps, reduced, strict=True):
                if known_sign(pivot):
                    variance += _square(x) * weight / pivot
                elif known_sign(x):
                    return zero
                elif known_sign(x) is None:
                    enlarged = True
        return at_most(variance**-1) if enlarged else variance**-1

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """(Σ √(c_k·d_k)·h_kᵀl_k)². No root is needed where the c_k are proportional to the d_k."""
        pairs = zip(self.squares, sensitivity.weights, sensitivity.rows, strict=False)
        terms = [(c / d, d * dot(h, row)) for (d, h), c, row in pairs]
        if terms and all(ratio == terms[0][0] for ratio, _ in terms):
            return _square(real(sum((term for _, term in terms), Fraction(0)))) * terms[0][0]
        near = rounding_of(real)
        total = sum((square_root(ratio, near) * term for ratio, term in terms), near(0))
        return at_least(_square(total), real)


def _square(value: Real) -> Real:
    product = value * value
    return at_most(product) if known_sign(value) is None else product


def identity_squares(size: int, weight: Fraction = Fraction(1)) -> MatrixSquares:
    """A multiple of the identity."""
    return [(weight, unit_vector(i, size)) for i in range(size)]


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion A."""
    read_object(entry, "the criterion", ("name",))
    return Linear(identity_squares(model.size), "A: minimise tr(M⁻¹)")
