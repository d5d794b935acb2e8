"""DA: D for several combinations of the coefficients."""

from collections.abc import Sequence
from typing import Any

from symdesign.check.criterion import Criterion
from symdesign.check.errors import require
from symdesign.check.extensions.criteria import is_estimable, read_vector, require_all_terms
from symdesign.check.extensions.criteria.contrast import vector_text
from symdesign.check.extensions.solving import inverse, squares_of
from symdesign.check.matrices import Matrix, converted, determinant, dot, is_definite
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Arithmetic, Interval, Number, Real, exactly
from symdesign.check.reading import read_list, read_object


def _products(left: Sequence[Sequence[Real]], right: Sequence[Sequence[Real]]) -> Matrix:
    """left·rightᵀ."""
    return [[dot(a, b) for b in right] for a in left]


class Contrasts(Criterion):
    """DA: φ = (det C)^(1/s), where C = (AM⁻Aᵀ)⁻¹ for s independent rows A.

    For a regular T with TAᵀ = (0; I), C is a Schur complement in TMTᵀ. So M ⪰ AᵀCA, which gives
    tr(NM) ≥ tr(ANAᵀ·C), and D's argument applies to that.
    """

    version = 2

    def __init__(self, rows: list[list[Number]]) -> None:
        self.rows, self.power = rows, len(rows)
        listed = ", ".join(map(vector_text, rows))
        self.description = f"DA: minimise det(AM⁻Aᵀ)^(1/{self.power}), for the rows {listed} of A"
        gram, columns = _products(rows, rows), list(zip(*rows, strict=True))
        require(is_definite(gram), "problem", "the rows of DA are not independent")
        lower = _products(inverse(gram), columns)  # (AAᵀ)⁻¹A
        along = _products(columns, list(zip(*lower, strict=True)))  # projects onto A's rows
        across = [[int(i == j) - x for j, x in enumerate(row)] for i, row in enumerate(along)]
        self._change = [*(row for _, row in squares_of(across) or ()), *lower]
        require(len(self._change) == len(columns), "field", "a 0 in DA's rows is not shown to be 0")

    def worth(self, information: Matrix) -> Real:
        """det C."""
        corner = information[0][0]
        change = converted(
            corner.rounding if isinstance(corner, Interval) else exactly, self._change
        )
        changed = _products(_products(change, information), change)
        return determinant(changed, len(changed) - self.power)

    def floor(self, sensitivity: Sensitivity, real: Arithmetic) -> Real:
        """s^s·det(ANAᵀ)."""
        block = _products(_products(self.rows, sensitivity.matrix), self.rows)
        return determinant(converted(real, block)) * self.power**self.power


def read(entry: dict[str, Any], model: Model) -> Criterion:
    """The criterion DA."""
    require_all_terms(model)
    listed = read_list(read_object(entry, "the criterion", ("name", "contrasts"))["contrasts"], "A")
    require(0 < len(listed) <= model.size, "problem", f"DA needs from 1 to {model.size} rows")
    rows = [read_vector(row, model) for row in listed]
    estimable = all(is_estimable(model, row) for row in rows)
    require(estimable, "problem", "a row of DA cannot be estimated on the region")
    return Contrasts([[row[index] for index in model.kept] for row in rows])
