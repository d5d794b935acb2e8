"""E, T and φ_q, whose worth is a mean of the eigenvalues."""

from fractions import Fraction

from symdesign.check import counted
from symdesign.check.criteria.base import Criterion, converted, is_exact, is_scalar, is_singular
from symdesign.check.intervals import Arithmetic, Real, ends
from symdesign.check.matrices import Matrix
from symdesign.check.model import Sensitivity
from symdesign.check.spectrum import power_mean, spectrum

_LONGEST_EIGENVALUE = 10**40  # denominator that an enclosure of 120 digits still singles out


def _trace(matrix: Matrix) -> Real:
    return counted.total(row[i] for i, row in enumerate(matrix))


class LeastEigenvalue(Criterion):
    """E: φ = λ_min(M). Since M ⪰ λ_min·I, tr(NM) ≥ λ_min·tr N."""

    def __init__(self) -> None:
        super().__init__("E: maximise the least eigenvalue of M")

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
        return real(_trace(sensitivity.matrix))


class Trace(Criterion):
    """T: φ = tr M, over a divisor. Since N ⪰ λ_min(N)·I, tr(NM) ≥ λ_min(N)·tr M."""

    def __init__(self, divisor: int, aim: str, scope: str) -> None:
        super().__init__(aim, scope)
        self._divisor = divisor

    def worth(self, information: Matrix) -> Real:
        """tr M, over the divisor."""
        return _trace(information) / self._divisor

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """λ_min(N), times the divisor."""
        matrix = sensitivity.matrix
        least = real(matrix[0][0]) if is_scalar(matrix) else spectrum(converted(real, matrix))[0]
        return least * self._divisor


class PowerMean(Criterion):
    """φ_q = (tr(M^q)/p)^(1/q). By Hölder, tr(NM) ≥ p·φ_q(M)·φ_r(N), where 1/q + 1/r = 1."""

    def __init__(self, q: Fraction, aim: str, scope: str) -> None:
        super().__init__(aim, scope)
        self.q = q

    def worth(self, information: Matrix) -> Real:
        """An enclosure of φ_q, unless M is exact and worth nothing."""
        if self.q < 0 and is_singular(information):
            return Fraction(0)
        return power_mean(spectrum(information), self.q)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """p·φ_r(N)."""
        values = spectrum(converted(real, sensitivity.matrix))
        return power_mean(values, self.q / (self.q - 1)) * sensitivity.size
