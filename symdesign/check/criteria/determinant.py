"""D, G and Ds, whose worth is a determinant."""

from typing import Any

from symdesign.check import counted
from symdesign.check.criteria.base import (
    Criterion,
    converted,
    is_estimable,
    is_exact,
    is_scalar,
    positive_floor,
)
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.intervals import Arithmetic, Real, Rounding, known_sign
from symdesign.check.matrices import (
    Matrix,
    determinant,
    dot,
    eliminate,
    forward,
    unit_vector,
)
from symdesign.check.model import Model, Sensitivity
from symdesign.check.reading import read_index, read_list, read_object
from symdesign.check.spectrum import congruent, rounding_of, spectrum, square_root


class Determinant(Criterion):
    """D: φ = (det M)^(1/p). By the inequality of the means, det(NM) ≤ (tr(NM)/p)^p."""

    def __init__(self, size: int, aim: str = "") -> None:
        super().__init__(aim or f"D: maximise det(M)^(1/{size})")
        self.power = size

    def worth(self, information: Matrix) -> Real:
        """det M."""
        return determinant(information)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """p^p·det N."""
        rows, size = sensitivity.rows, self.power
        if [len(row) for row in rows] == list(range(1, size + 1)):  # N = LᵀCL, with L triangular
            pairs = zip(sensitivity.weights, rows, strict=True)
            volume = counted.product(
                real(counted.product((c, row[-1], row[-1]))) for c, row in pairs
            )
        else:
            volume = determinant(converted(real, sensitivity.matrix))
        return volume * size**size


class WorstVariance(Determinant):
    """G: the efficiency is p/max d, where d = λ·ΦᵀM⁻¹Φ (Kiefer and Wolfowitz).

    It is no function of M that finitely many steps compute. The worth stays det M, and the ceiling
    and the rival's worth are det M times the p-th power of a bound on max d/p.
    """

    def __init__(self, model: Model) -> None:
        weighted, size = "weight" in model.statement.problem, model.size
        what = "λ·ΦᵀM⁻¹Φ" if weighted else "variance of prediction ΦᵀM⁻¹Φ"
        super().__init__(size, f"G: minimise the largest {what}, which is at least {size}")

    def ceiling(
        self,
        sensitivity: Sensitivity,
        bound: Real,
        real: Arithmetic,
        information: Matrix | None = None,
    ) -> Real:
        """If t is the least eigenvalue of NM, then N ⪰ t·M⁻¹, and so max d ≤ B/t."""
        if information is None:
            raise InvalidCertificate("efficiency", "G is about the design's own matrix")
        if known_sign(volume := self.worth(information)) != 1:
            return super().ceiling(sensitivity, bound, real)  # only an efficiency of 0 follows
        least = positive_floor(self._least(sensitivity, information, rounding_of(real)), real)
        return self._scaled(volume, counted.divide(bound, least))

    def _scaled(self, volume: Real, variance: Real) -> Real:
        return counted.multiply(volume, counted.power(variance / self.power, self.power))

    def _least(self, sensitivity: Sensitivity, information: Matrix, real: Rounding) -> Real:
        if is_exact(information):
            product = [[dot(n, m) for m in information] for n in sensitivity.matrix]
            if is_scalar(product):
                return product[0][0]
        require(len(sensitivity.rows) == self.power, "efficiency", "G needs p squares")
        pairs = zip(sensitivity.weights, sensitivity.rows, strict=True)
        roots = [(square_root(c, real), row) for c, row in pairs]
        padding = [real(0)] * self.power
        rows = [[root * entry for entry in row] + padding[len(row) :] for root, row in roots]
        return spectrum(congruent(rows, converted(real, information), real))[0]

    def rival_worth(self, rival: Matrix, information: Matrix) -> Real:
        """The mean tr(M⁻¹·M′) of d under the rival is at most max d."""
        steps, _ = eliminate(information)
        if known_sign(volume := self.worth(information)) != 1:
            return self.worth(rival)  # G-efficiency never exceeds D-efficiency
        half = [forward(steps, row) for row in rival]
        whitened = [forward(steps, column) for column in zip(*half, strict=True)]
        shares = (counted.divide(whitened[i][i], pivot) for i, (pivot, _) in enumerate(steps))
        return self._scaled(volume, counted.total(shares))


class Subset(Criterion):
    """Ds: φ = (det C)^(1/s), where C is the Schur complement of the nuisance terms in M.

    M is at least C padded with zeros, so tr(NM) ≥ tr(N_s·C), and D's argument applies to that.
    """

    def __init__(self, entry: dict[str, Any], model: Model) -> None:
        read_object(entry, "the criterion", ("name", "terms"))
        total = len(model.statement.terms)
        indices = [read_index(i, "a term", total) for i in read_list(entry["terms"], "the terms")]
        require(indices and indices == sorted(set(indices)), "format", "the terms must increase")
        estimable = all(is_estimable(model, unit_vector(index, total)) for index in indices)
        require(estimable, "problem", "a term cannot be estimated on the region")
        self.chosen = [model.kept.index(index) for index in indices]
        self.power = len(indices)
        places = ", ".join(str(index + 1) for index in self.chosen)
        super().__init__(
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
