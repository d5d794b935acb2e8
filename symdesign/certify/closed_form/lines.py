"""Exact points on a continuum of possible atoms, such as a circle or a sphere.

A line with a short equation meets the continuum at the roots of a polynomial over the field. Lines
through the design's centre, in the simplest directions, give the most symmetric designs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, product
from math import gcd

import numpy as np

from symdesign.algebra.monomials import derivative
from symdesign.certify.closed_form.families import Known
from symdesign.certify.closed_form.recognition import Near, NearPoint, Recogniser
from symdesign.check.extensions.families import T, coefficients_in_t
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.region.piece import Piece

_ROUGH = 1e-6  # a root in doubles, or a value there, is trusted this far
_NEWTON_STEPS = 8  # from a double's digits to thousands
_NARROW = 0.2  # a ratio of widths below the least of the shapes, which is rounded instead
_SHAPES = [Fraction(n, d) for d in range(1, 5) for n in range(1, d + 1)]


@dataclass(frozen=True)
class Pencil:
    """Lines through a centre. All is in the variables that are left on the piece, in user's units.

    `goal` vanishes at the possible atoms, and is 1 or less on the piece.
    """

    piece: Piece
    goal: Polynomial
    centre: dict[int, Number]
    scales: dict[int, Fraction]  # of the variables that move

    def directions(self) -> Iterator[list[tuple[int, ...]]]:
        """Integer directions, in batches of equal squared length: the shortest first."""
        dimension = len(self.scales)
        for norm in count(1) if dimension > 1 else [1]:
            yield [
                v
                for v in _of_norm(dimension, norm)
                if gcd(*v) == 1 and next(filter(None, v)) > 0  # one of v and −v
            ]

    def meet(self, direction: Sequence[int], reader: Recogniser) -> list[NearPoint]:
        """The points of a line that lie in the piece and at which the goal vanishes."""
        piece, domain = self.piece, self.piece.domain
        slopes = dict(zip(self.scales, direction, strict=True))
        # The variable 0 is α, so t borrows the place of one that no polynomial has.
        spare = piece.cell.context.statement.variables
        line = {
            v: Polynomial.variable(spare) * (slopes.get(v, 0) * self.scales.get(v, 0)) + middle
            for v, middle in self.centre.items()
        }

        def along(polynomial: Polynomial) -> Polynomial:
            return polynomial.compose(line).substitute(spare, T)

        goal = along(self.goal)
        above, level = (
            [along(piece.from_local(c.polynomial)) for c in constraints]
            for constraints in (domain.inequalities, domain.equalities)
        )
        tests = [*above, *(side for h in (*level, goal) for side in (h, -h))]
        table = [np.array([float(c) for c in coefficients_in_t(g)][::-1]) for g in tests]
        found: list[Near] = []
        for source in (*level, *above, derivative(goal, 1) or T):
            for guess in np.roots([float(c) for c in coefficients_in_t(source)][::-1]):
                fits = all(np.polyval(g, guess.real) > -_ROUGH for g in table)
                if fits and abs(guess.imag) < _ROUGH < min(
                    (abs(guess - t) for t in found), default=1
                ):
                    root = _polished(source, guess.real, reader)
                    if all(reader.values(g, [(root,)])[0] > -reader.tolerance for g in tests):
                        found.append(root)
        chart = [along(piece.from_local(x)) for x in piece.cell.chart]
        return list(zip(*(reader.values(x, [(t,) for t in found]) for x in chart), strict=True))


def _of_norm(dimension: int, norm: int) -> Iterator[tuple[int, ...]]:
    if dimension == 0:
        yield from [()] * (norm == 0)
        return
    for size, side in product(range(int(norm**0.5) + 1), (1, -1)):
        if size or side == 1:
            yield from ((side * size, *rest) for rest in _of_norm(dimension - 1, norm - size**2))


def _polished(polynomial: Polynomial, guess: float, reader: Recogniser) -> Near:
    coefficients = [reader.near(c) for c in coefficients_in_t(polynomial)]
    slopes = [power * c for power, c in enumerate(coefficients)][1:]
    root = reader.context.mpf(guess)
    for _ in range(_NEWTON_STEPS):
        value, slope = reader.series(coefficients, root), reader.series(slopes, root)
        root -= value / slope if slope else 0
    return root


def _one_digit(value: float) -> Fraction:
    """The leading digit of a positive number."""
    return Fraction(f"{value:.0e}")


def pencil_for(
    piece: Piece,
    goal: Polynomial,
    known: Known,
    atoms: Sequence[tuple[NearPoint, Near]],
    reader: Recogniser,
) -> Pencil:
    """The lines that keep an atom's known coordinates. `atoms` are the piece's, with weights."""
    centre: dict[int, Number] = {}
    widths: dict[int, float] = {}
    extent, mass = np.ptp(piece.to_user(piece.samples), axis=0), sum(w for _, w in atoms)
    for variable in piece.domain.variables:
        if (middle := known[variable - 1]) is None:
            mean = sum(w * x[variable - 1] for x, w in atoms) / mass
            variance = sum(w * (x[variable - 1] - mean) ** 2 for x, w in atoms) / mass
            widths[variable] = max(float(variance) ** 0.5, extent[variable - 1] / 10)
            if (middle := reader.exact(mean)) is None:
                unit = _one_digit(widths[variable]) / 2
                middle = round(reader.fraction(mean) / unit) * unit
        centre[variable] = middle
    widest = max(widths.values())
    scales = {v: _one_digit(widest) * _shape(width / widest) for v, width in widths.items()}
    return Pencil(piece, piece.from_local(piece.to_local(goal)), centre, scales)


def _shape(ratio: float) -> Fraction:
    """A simple fraction near a ratio of widths."""
    return min(_SHAPES, key=lambda s: abs(s - ratio)) if ratio > _NARROW else _one_digit(ratio)
