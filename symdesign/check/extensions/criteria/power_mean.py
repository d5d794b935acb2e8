"""φ_q: Kiefer's means of the eigenvalues."""

from fractions import Fraction
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.errors import require
from symdesign.check.extensions.criteria import at_least, is_singular, terms_counted
from symdesign.check.extensions.criteria.linear import Linear, identity_squares
from symdesign.check.extensions.criteria.trace import Trace
from symdesign.check.extensions.spectrum import power_mean, spectrum
from symdesign.check.matrices import Matrix, converted
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Real
from symdesign.check.reading import read_object, read_rational

_LONGEST_EXPONENT = 10**15  # numerator or denominator of q: its powers then fit a decimal's range


class PowerMean(Criterion):
    """φ_q = (tr(M^q)/p)^(1/q). By Hölder, tr(NM) ≥ p·φ_q(M)·φ_r(N), where 1/q + 1/r = 1."""

    def __init__(self, q: Fraction, aim: str, scope: str) -> None:
        self.q, self.description, self.scope = q, aim, scope

    def worth(self, information: Matrix) -> Real:
        """An enclosure of φ_q, unless M is exact and worth nothing."""
        if self.q < 0 and is_singular(information):
            return Fraction(0)
        return power_mean(spectrum(information), self.q)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """p·φ_r(N)."""
        values = spectrum(converted(real, sensitivity.matrix))
        return at_least(power_mean(values, self.q / (self.q - 1)) * sensitivity.size, real)


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion φ_q."""
    q, size = read_rational(read_object(entry, "the criterion", ("name", "q"))["q"]), model.size
    require(q <= 1 and q != 0, "problem", "the exponent q must be at most 1, and not 0")
    longest = max(abs(q.numerator), q.denominator)
    require(longest <= _LONGEST_EXPONENT, "limit", "the exponent q has more than 15 digits")
    aim = f"phi: maximise (tr(M^q)/{size})^(1/q), for q = {q}"
    if q == -1:
        return Linear(identity_squares(size, Fraction(1, size)), aim)
    scope = terms_counted(model) if q > 0 else ""
    return Trace(size, aim, scope) if q == 1 else PowerMean(q, aim, scope)
