"""Which terms depend on earlier ones on the region, and whether doubles tell the rest apart."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice

import numpy as np

from symdesign.algebra.chebyshev import Series, chebyshev_form, scale_of
from symdesign.algebra.echelon import Echelon, Ideal, Vector
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import polynomial_text
from symdesign.check.model import Model
from symdesign.check.points import Batch, batches
from symdesign.check.polynomial import ONE, Polynomial, combination
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import name_text
from symdesign.errors import InputError
from symdesign.region.finite import FinitePiece, FiniteRegion
from symdesign.region.piece import Piece, row_of
from symdesign.region.region import Region
from symdesign.region.settings import lowered, lowest_form
from symdesign.region.steps import Evaluate, Proof, Squares
from symdesign.region.undivided import UndividedRegion

_MOST_TERMS = 500  # on an undivided region. So many take minutes to check, and over 1 GB.
_INDEPENDENT = 1e-12  # terms less independent than this on the samples cannot be told apart
_VANISHING = 1e-13  # what doubles leave of a weight of 0, whose coefficients are near 1
_NAMED = 3  # places in one message


@dataclass(frozen=True)
class Reduction:
    """The kept terms. `basis` has, for each, a combination of them: these are well conditioned."""

    model: Model
    basis: list[Vector]
    proof: Proof


def _ideal(piece: Piece, degree: int) -> Ideal:
    """The multiples of a piece's curved equalities. The leading terms of two may cancel."""
    known = {h.index: piece.cell.context.equalities[h.index] for h in piece.domain.equalities}
    return Ideal(known, piece.domain.variables, degree + 2 * (len(known) > 1), chebyshev_form)


def _vanishing(piece: Piece, ideal: Ideal, misfits: Iterable[Polynomial]) -> dict[int, Polynomial]:
    """The multiples of the equalities that make up −Σ misfit², at every setting of the piece."""
    multiples: dict[int, Polynomial] = {}
    for misfit in map(piece.to_local, misfits):
        for index, factor in ideal.multiples(lowest_form(piece, misfit)):
            multiples[index] = -misfit * factor + multiples.get(index, 0)
    return multiples


def _eliminate(statement: Statement, vectors: Sequence[Vector]) -> tuple[Model, list[Vector]]:
    echelon = Echelon()
    found = echelon.dependences(vectors)
    kept = [index for index in range(len(vectors)) if index not in found]
    if not kept:
        raise InputError("every term of the model is zero on the region")
    dropped = {index: [used.get(k, Fraction(0)) for k in kept] for index, used in found.items()}
    return Model(statement, dropped), [combination for _, _, combination in echelon.rows]


def _misfits(model: Model) -> list[Polynomial]:
    terms = model.statement.terms
    return [terms[i] - combination(c, model.terms) for i, c in model.dropped.items()]


def reduce_terms(region: Region) -> Reduction:
    """Drop each term that depends on earlier ones on the region."""
    if isinstance(region, FiniteRegion):
        return _reduce_on_points(region)
    statement = region.statement
    degree = max(term.degree for term in statement.terms)
    ideals = [(piece, _ideal(piece, degree)) for piece in region.pieces]
    vectors = [
        {
            (index, key): c
            for index, (piece, ideal) in enumerate(ideals)
            for key, c in ideal.rest(lowest_form(piece, piece.to_local(term))).items()
        }
        for term in statement.terms
    ]
    model, basis = _eliminate(statement, vectors)
    if isinstance(region, UndividedRegion) and model.size > _MOST_TERMS:
        raise InputError(
            f"the model has {model.size:,} terms, and on a region of this size a proof can be"
            f" checked for at most {_MOST_TERMS}: choose a smaller model"
        )
    found = [_vanishing(piece, ideal, _misfits(model)).items() for piece, ideal in ideals]
    proofs: list[Proof] = [[Squares.of(multiples=multiples)] for multiples in found]
    if isinstance(region, UndividedRegion):
        multiples = [(index, region.in_hull(factor)) for index, factor in found[0]]
        hull = region.hull.aim(region.hull.local(model.dependence()))
        rest = Squares.of(multiples=multiples).remainder(hull.context, hull.context.goal)
        hull, lemmas, _ = lowered(hull, rest)
        last = Squares.of((([j], [(Fraction(1), ONE)]) for j in lemmas), multiples)
        proofs = [[*hull.steps, last]]
    return Reduction(model, basis, region.proof(proofs))


def _reduce_on_points(region: FiniteRegion) -> Reduction:
    """Eliminate on a few of the points, and add any point at which a dependence found fails."""
    statement, order = region.statement, np.random.default_rng(0).permutation(len(region.points))
    chosen = [region.points[i] for i in order[: len(statement.terms) + 5]]
    while True:
        batch = Batch(chosen)
        vectors: list[Vector] = [
            {i: value / Fraction(scale) for i, value in enumerate(values)}
            for values, scale in map(batch.values, statement.terms)
        ]
        model, basis = _eliminate(statement, vectors)
        witnesses: list[Point] = []
        for misfit in _misfits(model):
            failures = (
                point
                for points, values, _ in region.values(misfit)
                for point, value in zip(points, values, strict=True)
                if value != 0
            )
            witnesses += islice(failures, 1)
        if not witnesses:
            return Reduction(model, basis, [Evaluate()])
        chosen += dict.fromkeys(witnesses)


def _triangle(table: Array) -> Array:
    """The R of the columns' QR factorisation, for a mean in place of a sum."""
    padded = np.vstack([table / np.sqrt(max(len(table), 1)), np.zeros((table.shape[1],) * 2)])
    return np.asarray(np.linalg.qr(padded, mode="r"))


def _first_dependent(triangle: Array) -> int | None:
    diagonal = np.abs(np.diag(triangle))
    return next(iter(np.flatnonzero(diagonal <= _INDEPENDENT * diagonal.max()).tolist()), None)


def _is_silent(statement: Statement, piece: Piece, weight: Polynomial) -> Array:
    """Whether the weight is 0, at each sample."""
    if isinstance(piece, FinitePiece) and weight.degree:
        return np.array([not s for b in batches(piece.points) for s in b.signs(statement.weight)])
    series = Series.of([weight * (1 / scale_of(weight))], piece.domain.variables)
    return np.asarray(series(piece.samples)[:, 0] <= _VANISHING)


def _places(statement: Statement, piece: Piece, silent: Array) -> Iterator[str]:
    """Where on a piece the weight is 0, by the factors that it depends on.

    A piece with room is named by its settings, if all of it is silent: a rim of 0 costs nothing.
    """
    used, points = set(statement.weight.variables()), piece.to_user(piece.samples[silent])
    if piece.movable and piece.domain.dimension > len(piece.domain.equalities):
        used -= {variable for variable, x in enumerate(piece.cell.chart, 1) if x.degree}
        points = points[: int(silent.all() and bool(used))]
    for point in points:
        yield ", ".join(
            f"{name_text(f.name)} = {entry if f.categories else format(entry, '.12g')}"
            for f, entry in zip(statement.factors.values(), row_of(statement, point), strict=True)
            if used & set(f.variables)
        )


def independent_triangle(
    model: Model, pieces: Sequence[Piece], tables: Sequence[Array], weights: Sequence[Polynomial]
) -> Array:
    """The R that orthonormalises √λ·Ψ, from each piece's λ and its table of Ψ at the samples.

    The first k columns span what the first k terms do. Raises `InputError` if they are dependent.
    """
    statement, table = model.statement, np.concatenate(tables)
    pairs = list(zip(pieces, weights, strict=True))
    values = np.concatenate([Series.of([w], p.domain.variables)(p.samples) for p, w in pairs])
    masks = [_is_silent(statement, piece, weight) for piece, weight in pairs]
    triangle, silent = _triangle(table * np.sqrt(values.clip(0.0))), np.concatenate(masks)
    lost = _first_dependent(_triangle(table[~silent])) if silent.any() else None
    if lost is None and (lost := _first_dependent(triangle)) is None:
        return triangle

    if (dependent := _first_dependent(_triangle(table))) is not None:
        raise InputError(
            "the model's terms cannot be told apart on the region: as far as doubles tell,"
            f" {polynomial_text(statement, model.terms[dependent])} is a combination of earlier"
            " terms there, but no proof of that was found. Take it out of the model, or, if the"
            " region is flat, state its equality with '=='"
        )
    found = (_places(statement, piece, mask) for piece, mask in zip(pieces, masks, strict=True))
    places = list(dict.fromkeys(chain(*found)))
    named = " and at ".join(places[:_NAMED]) + " and elsewhere" * (len(places) > _NAMED)
    cause = f"is 0 at {named}" if places else "all but vanishes on a part of the region"
    raise InputError(
        f"the weight {cause}, so runs there tell nothing, and on the rest of the region the term"
        f" {polynomial_text(statement, model.terms[lost])} cannot be told from earlier ones: take"
        " it out of the model, or change the weight"
    )
