"""G: the largest variance of a prediction."""

from typing import Any

from symdesign.check.criterion import UNBOUNDED, Criterion, Determinant
from symdesign.check.errors import require
from symdesign.check.extensions.criteria import at_least, is_exact, is_scalar
from symdesign.check.extensions.solving import forward
from symdesign.check.extensions.spectrum import congruent, rounding_of, spectrum, square_root
from symdesign.check.matrices import Matrix, converted, dot, eliminate
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Real, Rounding, known_sign, power
from symdesign.check.reading import read_object


class WorstVariance(Determinant):
    """G: the efficiency is p/max d, where d = λ·ΦᵀM⁻¹Φ (Kiefer and Wolfowitz).

    It is no function of M that finitely many steps compute. The worth stays det M, and the ceiling
    and the rival's worth are det M times the p-th power of a bound on max d/p.
    """

    def __init__(self, model: Model) -> None:
        weighted, size = "weight" in model.statement.problem, model.size
        what = "λ·ΦᵀM⁻¹Φ" if weighted else "variance of prediction ΦᵀM⁻¹Φ"
        self.power = size
        self.description = f"G: minimise the largest {what}, which is at least {size}"

    def ceiling(self, sensitivity: Sensitivity, bound: Real, real: Arithmetic, own: Matrix) -> Real:
        """If t is the least eigenvalue of NM, then N ⪰ t·M⁻¹, and so max d ≤ B/t."""
        if known_sign(volume := self.worth(own)) != 1:
            return super().ceiling(sensitivity, bound, real, own)  # only an efficiency of 0 follows
        least = at_least(self._least(sensitivity, own, rounding_of(real)), real)
        require(known_sign(least) == 1, "efficiency", UNBOUNDED)
        return self._scaled(volume, bound / least)

    def _scaled(self, volume: Real, variance: Real) -> Real:
        return volume * power(variance / self.power, self.power)

    def _least(self, sensitivity: Sensitivity, own: Matrix, real: Rounding) -> Real:
        if is_exact(own):
            product = [[dot(n, m) for m in own] for n in sensitivity.matrix]
            if is_scalar(product):
                return product[0][0]
        require(len(sensitivity.rows) == self.power, "efficiency", "G needs p squares")
        pairs = zip(sensitivity.weights, sensitivity.rows, strict=True)
        roots = [(square_root(c, real), row) for c, row in pairs]
        padding = [real(0)] * self.power
        rows = [[root * entry for entry in row] + padding[len(row) :] for root, row in roots]
        return spectrum(congruent(rows, converted(real, own), real))[0]

    def rival_worth(self, rival: Matrix, own: Matrix) -> Real:
        """The mean tr(M⁻¹·M′) of d under the rival is at most max d."""
        steps, _ = eliminate(own)
        if known_sign(volume := self.worth(own)) != 1:
            return self.worth(rival)  # G-efficiency never exceeds D-efficiency
        half = [forward(steps, row) for row in rival]
        whitened = [forward(steps, column) for column in zip(*half, strict=True)]
        shares = (whitened[i][i] / pivot for i, (pivot, _) in enumerate(steps))
        return self._scaled(volume, sum(shares))


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion G."""
    reason = "G cannot go with runs already made, as its least value is then unknown: choose D"
    require(not model.statement.prior, "problem", reason)
    read_object(entry, "the criterion", ("name",))
    return WorstVariance(model)
