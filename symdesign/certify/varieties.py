"""Points on a curved equality h = 0 whose multiples are constraints too.

The checker knows a constraint to vanish at an enclosed point only if, along the box's directions,
it is a constant multiple of the polynomial that encloses the point. So x·h = 0 beside h = 0 needs a
direction that keeps x still, and where there is none, as for h² = 0, a point of the field itself.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from symdesign.algebra.factoring import factorise, quotient
from symdesign.algebra.monomials import unpack
from symdesign.check.numbers import Number
from symdesign.check.polynomial import WIDTH, Polynomial
from symdesign.region.cell import comparisons
from symdesign.region.piece import Piece

_DENOMINATORS = (1, 4, 20, 100)  # of the coordinates at which a rational point is looked for


def stated_multiples(piece: Piece, equality: Polynomial) -> list[Polynomial]:
    """The constraints, as the user stated them, that the equality divides: the lowest first."""
    stated = comparisons(piece.cell.context.statement.constraints)
    local = dict.fromkeys(piece.to_local(c.numerator) for c in stated)
    return sorted((g for g in local if quotient(g, equality)), key=lambda g: g.degree)


def steadying(polynomial: Polynomial) -> list[Polynomial]:
    """Linear forms that vanish just on the directions along which a polynomial is constant."""
    forms: dict[int, Polynomial] = {}  # by the monomials of its gradient
    variables = polynomial.variables()
    for monomial, c in polynomial.coefficients().items():
        for variable, power in zip(variables, unpack(monomial, variables), strict=True):
            if power:
                lower = monomial - (1 << WIDTH * variable)
                forms[lower] = Polynomial.variable(variable) * (c * power) + forms.get(lower, 0)
    return list(forms.values())


def _along(piece: Piece, start: Sequence[Number], direction: Sequence[Number]) -> Polynomial:
    """The piece's equality on a line, in the first of its variables."""
    (h,), variables = piece.domain.equalities, piece.domain.variables
    t = Polynomial.variable(variables[0])
    line = (t * d + s for s, d in zip(start, direction, strict=True))
    return h.polynomial.compose(dict(zip(variables, line, strict=True)))


def _roots(
    piece: Piece, start: Sequence[Number], direction: Sequence[Number]
) -> Iterator[list[Number]]:
    """The points of the field at which a line meets the piece's equality."""
    for factor, _ in factorise(_along(piece, start, direction))[1]:
        if factor.degree == 1:
            rest, slope = (part.constant for part in factor.by_powers(piece.domain.variables[0]))
            yield [s - d * rest / slope for s, d in zip(start, direction, strict=True)]


def on_quadric(piece: Piece, near: Sequence[Number]) -> Iterator[list[Number]]:
    """A point of the field on a quadric, close to one that all but lies on it, if one is found.

    A line through one such point meets the quadric in another.
    """
    if [h.polynomial.degree for h in piece.domain.equalities] != [2]:
        return
    axes = [tuple(Fraction(i == j) for j in range(len(near))) for i in range(len(near))]
    lines = dict.fromkeys(
        (tuple(Fraction(u).limit_denominator(most) for u in sample * (np.array(axis) == 0)), axis)
        for most, sample, axis in product(_DENOMINATORS, piece.samples, axes)
    )
    if base := next((point for line in lines for point in _roots(piece, *line)), None):
        secant = [u - b for u, b in zip(near, base, strict=True)]
        yield from (point for point in _roots(piece, base, secant) if point != base)
