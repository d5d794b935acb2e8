"""Which terms are combinations of earlier ones on the region, with the proof."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symdesign.algebra.chebyshev import chebyshev_form
from symdesign.algebra.echelon import Echelon, Vector
from symdesign.algebra.monomials import monomials
from symdesign.algebra.notation import Proof, squares_step
from symdesign.check.model import Model
from symdesign.check.points import Batch, batches
from symdesign.check.polynomial import Polynomial, combination
from symdesign.check.statement import Point, Statement
from symdesign.errors import InputError
from symdesign.region.piece import Piece, Region


@dataclass(frozen=True)
class Reduction:
    """The kept terms. `basis` has, for each, a combination of them: these are well conditioned."""

    model: Model
    basis: list[Vector]
    proof: Proof


class _Ideal:
    """The multiples of a piece's curved equalities, up to a degree."""

    def __init__(self, piece: Piece, degree: int) -> None:
        self.piece, self.echelon = piece, Echelon()
        equalities = piece.domain.equalities
        degree += 2 if len(equalities) > 1 else 0  # leading terms of two equalities may cancel
        for h in equalities:
            if h.polynomial.degree <= degree:
                shifts = monomials(piece.domain.dimension, degree - h.polynomial.degree)
                for key in shifts.keys(piece.domain.variables):
                    multiple = piece.cell.context.equalities[h.index] * Polynomial({key: 1})
                    self.echelon.add((h.index, key), chebyshev_form(multiple).coefficients())

    def reduce(self, polynomial: Polynomial) -> tuple[Vector, Vector]:
        return self.echelon.reduce(chebyshev_form(polynomial).coefficients())

    def vanishing(self, misfits: Sequence[Polynomial]) -> Proof:
        """A proof that −Σ misfit² ≥ 0, for misfits that are multiples of the equalities."""
        multiples: dict[int, Polynomial] = {}
        for misfit in map(self.piece.to_local, misfits):
            for (index, key), c in self.reduce(misfit)[1].items():
                term = misfit * Polynomial({key: -1}) * c
                multiples[index] = term + multiples.get(index, 0)
        return [squares_step(multiples=multiples.items())]


def _eliminate(statement: Statement, vectors: Sequence[Vector]) -> tuple[Model, list[Vector]]:
    echelon = Echelon()
    found = {index: echelon.add(index, vector) for index, vector in enumerate(vectors)}
    kept = [index for index, used in found.items() if used is None]
    if not kept:
        raise InputError("every term of the model is zero on the region")
    dropped = {
        index: [used.get(k, Fraction(0)) for k in kept]
        for index, used in found.items()
        if used is not None
    }
    return Model(statement, dropped), [combination for _, _, combination in echelon.rows]


def _misfits(model: Model) -> list[Polynomial]:
    terms = model.statement.terms
    return [terms[i] - combination(c, model.terms) for i, c in model.dropped.items()]


def reduce_terms(statement: Statement, region: Region) -> Reduction:
    """Drop each term that depends on earlier ones on the region."""
    if (members := region.pieces[0].members) is not None:
        return _reduce_on_points(statement, members)
    degree = max(term.degree for term in statement.terms)
    ideals = [_Ideal(piece, degree) for piece in region.pieces]
    vectors = [
        {
            (index, key): c
            for index, ideal in enumerate(ideals)
            for key, c in ideal.reduce(ideal.piece.to_local(term))[0].items()
        }
        for term in statement.terms
    ]
    model, basis = _eliminate(statement, vectors)
    misfits = _misfits(model)
    return Reduction(model, basis, region.proof([ideal.vanishing(misfits) for ideal in ideals]))


def _reduce_on_points(statement: Statement, members: Sequence[Point]) -> Reduction:
    """Eliminate on a few of the points, and add any point at which a dependence found fails."""
    order = np.random.default_rng(0).permutation(len(members))
    chosen = [members[i] for i in order[: len(statement.terms) + 5]]
    while True:
        batch = Batch(chosen)
        vectors: list[Vector] = [
            {i: value / Fraction(scale) for i, value in enumerate(values)}
            for values, scale in map(batch.values, statement.terms)
        ]
        model, basis = _eliminate(statement, vectors)
        witnesses = []
        for misfit in _misfits(model):
            failures = (
                point
                for some in batches(members)
                for point, value in zip(some.points, some.values(misfit)[0], strict=True)
                if value != 0
            )
            witnesses += [point for point in [next(failures, None)] if point is not None]
        if not witnesses:
            return Reduction(model, basis, [{"rule": "evaluate"}])
        chosen += dict.fromkeys(witnesses)
