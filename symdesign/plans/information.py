"""The information in given points, which need not lie in the region."""

from collections.abc import Sequence
from fractions import Fraction

from symdesign.check.design import Points
from symdesign.check.field import Number
from symdesign.check.intervals import exactly
from symdesign.check.matrices import Matrix
from symdesign.check.statement import Point
from symdesign.compile.echelon import Echelon
from symdesign.compile.space import Space
from symdesign.compile.wide import Array, Wide

_BITS = 128  # that are kept of a matrix, once the change of basis has cancelled what it will


def exact_information(space: Space, points: Sequence[Point]) -> Matrix:
    """The information matrix of equal weights on these points, in the kept terms."""
    measure = Points(points, [Fraction(1, len(points))] * len(points))
    return space.model.mean_products(measure, exactly)


def in_working_basis(space: Space, information: Matrix) -> Array:
    """An information matrix in the kept terms, in the basis of the numerical stages."""
    scaled = [
        [entry / (a * b) for entry, b in zip(row, space.scales, strict=True)]
        for row, a in zip(information, space.scales, strict=True)
    ]
    bits = _BITS + 2 * max(0, space.basis.exponent())
    return (space.basis @ Wide.exact(scaled, bits) @ space.basis.T).floats()


def aliases(information: Matrix) -> dict[int, dict[int, Number]]:
    """Each term that is a combination of earlier ones on a design's points, and that combination.

    A combination of the terms vanishes on the points just if the same one of M's rows does.
    """
    echelon = Echelon()
    found = {i: echelon.add(i, dict(enumerate(row))) for i, row in enumerate(information)}
    return {i: dict(sorted(mix.items())) for i, mix in found.items() if mix is not None}
