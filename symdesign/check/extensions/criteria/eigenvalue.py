"""E: the least eigenvalue."""

from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.extensions.criteria import diagonal_sum, is_exact, is_singular
from symdesign.check.extensions.fixed import ends
from symdesign.check.extensions.spectrum import spectrum
from symdesign.check.matrices import Matrix
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Real
from symdesign.check.reading import read_object

_LONGEST_EIGENVALUE = 10**40  # denominator that an enclosure of 120 digits still singles out


class LeastEigenvalue(Criterion):
    """E: φ = λ_min(M). Since M ⪰ λ_min·I, tr(NM) ≥ λ_min·tr N."""

    description = "E: maximise the least eigenvalue of M"

    def worth(self, information: Matrix) -> Real:
        """An enclosure of λ_min; or λ_min itself, if it is a short rational and M is exact."""
        least = spectrum(information)[0]
        if is_exact(information):
            guess = ends(least)[0].limit_denominator(_LONGEST_EIGENVALUE)
            rest = [[*row[:i], row[i] - guess, *row[i + 1 :]] for i, row in enumerate(information)]
            if is_singular(rest):
                return guess
        return least

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """tr N."""
        return real(diagonal_sum(sensitivity.matrix))


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion E."""
    read_object(entry, "the criterion", ("name",))
    return LeastEigenvalue()
