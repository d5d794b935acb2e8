"""The gradient of a criterion at an exact information matrix, where it lies in the field."""

from collections.abc import Sequence
from fractions import Fraction

from symdesign.check.criterion import Criterion, Determinant
from symdesign.check.extensions.criteria.contrasts import Contrasts
from symdesign.check.extensions.criteria.linear import Linear, MatrixSquares, identity_squares
from symdesign.check.extensions.criteria.subset import Subset
from symdesign.check.extensions.criteria.trace import Trace
from symdesign.check.extensions.solving import forward
from symdesign.check.matrices import Matrix, decompose, dot, unit_vector
from symdesign.check.model import Sensitivity
from symdesign.check.numbers import Number, sign


def _inverse_squares(matrix: Matrix) -> MatrixSquares | None:
    """The inverse of L·D·Lᵀ, by the rows of L⁻¹. None unless the matrix is positive definite."""
    found, size = decompose(matrix, enlarge=False), len(matrix)
    if found is None or not all(sign(pivot) for pivot, _ in found[0]):
        return None
    columns = [forward(found[0], unit_vector(j, size)) for j in range(size)]
    return [
        (1 / d, [column[i] for column in columns[: i + 1]]) for i, (d, _) in enumerate(found[0])
    ]


def _as_matrix(squares: MatrixSquares, size: int) -> Sensitivity:
    return Sensitivity([c for c, _ in squares], [row for _, row in squares], size, Fraction(1))


def gradient(criterion: Criterion, information: Matrix) -> Sensitivity | None:
    """A positive multiple N of the gradient of φ at M, with the bound 1.

    It is M⁻¹ for D and G, M⁻¹KM⁻¹ for A, c and I, M⁻¹Aᵀ(AM⁻¹Aᵀ)⁻¹AM⁻¹ for Ds and DA, and I for T.
    There is none for another criterion and, but for T, none at a singular M.
    """
    size = len(information)
    if isinstance(criterion, Trace):
        return _as_matrix(identity_squares(size), size)
    if (squares := _inverse_squares(information)) is None:
        return None
    inverse = _as_matrix(squares, size)
    if isinstance(criterion, Determinant):
        return inverse

    def solved(vector: Sequence[Number]) -> list[Number]:
        return [dot(row, vector) for row in inverse.matrix]

    if isinstance(criterion, Linear):
        return _as_matrix([(d, solved(h)) for d, h in criterion.squares], size)
    if isinstance(criterion, Subset):
        rows = [unit_vector(index, size) for index in criterion.chosen]
    elif isinstance(criterion, Contrasts):
        rows = criterion.rows
    else:
        return None
    pulled = list(map(solved, rows))
    if (squares := _inverse_squares([[dot(a, b) for b in pulled] for a in rows])) is None:
        return None
    columns = list(zip(*pulled, strict=True))
    return _as_matrix([(c, [dot(row, each) for each in columns]) for c, row in squares], size)
