"""T: the trace."""

from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.extensions.criteria import at_least, diagonal_sum, is_scalar, terms_counted
from symdesign.check.extensions.spectrum import spectrum
from symdesign.check.matrices import Matrix, converted
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Real
from symdesign.check.reading import read_object


class Trace(Criterion):
    """T: φ = tr M, over a divisor. Since N ⪰ λ_min(N)·I, tr(NM) ≥ λ_min(N)·tr M."""

    def __init__(self, divisor: int, aim: str, scope: str) -> None:
        self._divisor, self.description, self.scope = divisor, aim, scope

    def worth(self, information: Matrix) -> Real:
        """tr M, over the divisor."""
        return diagonal_sum(information) / self._divisor

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """λ_min(N), times the divisor."""
        matrix = sensitivity.matrix
        least = real(matrix[0][0]) if is_scalar(matrix) else spectrum(converted(real, matrix))[0]
        return at_least(least * self._divisor, real)


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion T."""
    read_object(entry, "the criterion", ("name",))
    return Trace(1, "T: maximise tr M", terms_counted(model))
