"""Dividing a cell along the factors of its constraints, where a relaxation could not cope.

x²·(x − 1) ≥ 0 leaves the isolated point 0, at which the constraint has no slope. x² = 1 beside
x ≥ 0 leaves one of two roots, which hides that x = 1. Factoring states such parts plainly.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.factoring import factorise, quotient
from symdesign.certify.decompose.flatness import Completion, completed
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.region.cell import Cell
from symdesign.region.domain import shaping_constraints
from symdesign.region.piece import Piece
from symdesign.region.steps import Division, Proof, Split, Squares

_MET = 1e-6  # a factor this near 0 at a sample vanishes there: a crossing has half the digits

Divided: TypeAlias = tuple[Division, list[Cell]]  # a step, and the cells that it makes
_ONCE = [(Fraction(1), ONE)]


def _split(cell: Cell, polynomial: Polynomial, *spent: int) -> Divided:
    """Cells that neither the cut nor the `spent` inequalities will shape, once restated."""
    step = Split(polynomial)
    idle = cell.redundant | {len(cell.context.inequalities), *spent}
    return step, replace(cell, redundant=idle).cells(step)


def _with_shaping(cell: Cell, inequality: Polynomial, proof: Proof) -> Cell:
    return replace(cell.lemma(inequality, proof), redundant=cell.redundant)


def _with_sign(cell: Cell, r: Polynomial, vanishing: Proof) -> Cell:
    """The cell, shaped by r ≥ 0. `vanishing` proves −r² ≥ 0 once −r ≥ 0 is the last inequality."""
    step, (_, negative) = _split(cell, r)
    given = Squares.of([([len(cell.context.inequalities)], _ONCE)])
    zero = Squares.of(multiples=[(len(cell.context.equalities), ONE)])
    cells: list[Proof] = [[given], [*negative.equality(r, vanishing).steps, zero]]
    return _with_shaping(cell, r, [replace(step, cells=cells)])


def _curved(cell: Cell) -> Iterator[tuple[int, Polynomial]]:
    for g in shaping_constraints(cell)[0]:
        if g.polynomial.degree > 1:
            yield g.index, cell.context.inequalities[g.index]


def without_odd_powers(cell: Cell) -> Cell:
    """The cell with f·s ≥ 0 in place of each f³·s ≥ 0, which has no slope on its own rim."""
    for index, g in _curved(cell):
        f = next((f for f, k in factorise(g)[1] if f.degree and k % 2 and k > 1), None)
        if f and (s := quotient(g, f**3)):
            # Where r = f·s ≤ 0, −(f·r)² = −r·g, and −r² is a multiple of f·r.
            r, count = f * s, len(cell.context.equalities)
            product = Squares.of([([index, len(cell.context.inequalities)], _ONCE)])
            zero = replace(cell, steps=()).equality(f * r, [product]).steps
            cell = replace(cell, redundant=cell.redundant | {index})
            return without_odd_powers(
                _with_sign(cell, r, [*zero, Squares.of(multiples=[(count, -s)])])
            )
    return cell


def _touching_factor(g: Polynomial) -> Completion | None:
    """A factor that reaches 0 but never changes its sign, as a sum of squares."""
    for factor, multiplicity in factorise(g)[1]:
        if factor.degree and multiplicity % 2 == 0:
            return [(Fraction(1), factor ** (multiplicity // 2))]
        for side in (factor, -factor):
            if (found := completed(side)) and found[0] == 0:
                return found[1]
    return None


def by_touching_factor(cell: Cell) -> Divided | None:
    """If a constraint is q·r ≥ 0 for a sum of squares q: the cells r ≥ 0, and q = 0 with r ≤ 0.

    The cut is r + q, which leaves nothing else on either side.
    """
    cut = len(cell.context.inequalities)
    for index, g in _curved(cell):
        squares = _touching_factor(g) or []
        q = Polynomial.sum(root * root * weight for weight, root in squares)
        if q and (r := quotient(g, q)):
            # Where r ≤ 0 above the cut, −r² = −r·(r + q) + g. Below it, −q² = q·(−r − q) + g.
            step, (above, below) = _split(cell, r + q, index)
            below = _with_shaping(below, -r, [Squares.of([([cut], _ONCE), ([], squares)])])
            return step, [
                _with_sign(above, r, [Squares.of([([cut, cut + 1], _ONCE), ([index], _ONCE)])]),
                below.equality(q, [Squares.of([([cut], squares), ([index], _ONCE)])]),
            ]
    return None


def by_missing_factor(cell: Cell, piece: Piece) -> Divided | None:
    """If the piece misses a factor of an equality a·b = 0 of its cell: the cells a = 0 and b = 0.

    The cut is b² − a². Above it, −a⁴ = a²·(b² − a²) − (a·b)², and below it likewise.
    """
    for h in piece.domain.equalities:
        framed = [f * (1 / scale_of(f)) for f, _ in factorise(h.polynomial)[1] if f.degree]
        if np.abs(Series.of(framed, cell.variables)(piece.samples)).min(axis=0).max() < _MET:
            continue
        product, cut = cell.context.equalities[h.index], len(cell.context.inequalities)
        a = next(f for f, _ in factorise(product)[1] if f.degree)
        if (b := quotient(product, a)) is not None and b.degree:
            step, halves = _split(cell, b * b - a * a)
            proofs = (
                Squares.of([([cut], [(Fraction(1), f)])], [(h.index, -product)]) for f in (a, b)
            )
            return step, [
                half.equality(f * f, [proof])
                for half, f, proof in zip(halves, (a, b), proofs, strict=True)
            ]
    return None
