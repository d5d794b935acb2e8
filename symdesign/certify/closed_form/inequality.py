"""The identity B − λ·ΦᵀNΦ = Σ σ_j·g_j + Σ λ_k·h_k, with no remainder.

At the optimum the Gram matrices are singular, so rounding them as they are would break them. Their
ranges, the *faces*, are the same for all solutions of the highest rank, and have bases over the
field. On those bases the matrices are definite: they are rounded there, and corrected exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, islice
from math import prod
from typing import Any

from symdesign.algebra.echelon import Ideal
from symdesign.algebra.fixed_point import FixedPoint, rational
from symdesign.algebra.monomials import monomials
from symdesign.certify.closed_form.recognition import NoClosedForm, Recogniser
from symdesign.certify.closed_form.shortening import Map, parity, short_steps
from symdesign.certify.closed_form.systems import as_squares, shortened, solutions_near
from symdesign.certify.incumbent import Incumbent
from symdesign.certify.squares import bound_above
from symdesign.certify.squares.lift import lift
from symdesign.certify.squares.multipliers import SumsOfSquares
from symdesign.certify.symmetry.group import Group, Symmetry
from symdesign.check.numbers import Number
from symdesign.check.polynomial import ONE, Polynomial, combination
from symdesign.deadline import check_time
from symdesign.region.finite import FiniteRegion
from symdesign.region.piece import Piece
from symdesign.region.steps import Evaluate, Lemma, Proof, Squares, Step
from symdesign.relax.hierarchy import Rung, ladder, rung
from symdesign.relax.program import Multiplier
from symdesign.relax.solvers import solve_program

_TIGHT = 1e-7  # of the bound: a relaxation this close to it meets it, as far as doubles tell
_ROOM = 100 * _TIGHT  # of the bound: a relaxation this far below it is clear of that error
_MOST_RUNGS = 6
_MOST_WORK = 3e9  # of a rung past the first: exact elimination would take minutes on a larger one
_FACE_DIGITS = (30, 120)  # for each degree of the field, and one more: the second is a last resort
_GRAM_DIGITS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
_SYMMETRY_STEPS = 2_000  # of the search for symmetries, of which any that are found will help
_VANISHING = Fraction(1, 10**4)  # of the diagonal: a Gram entry that symmetry makes 0


def _ideal(piece: Piece, degree: int) -> Ideal:
    """The multiples of a piece's equalities up to a degree, in the user's units."""
    known, domain = piece.cell.context.equalities, piece.domain
    stated = {h.index: piece.from_local(known[h.index]) for h in domain.equalities}
    return Ideal(stated, domain.variables, degree)


@dataclass(frozen=True)
class _Face:
    """σ·g ≈ g·basisᵀ·gram·basis, where g is the product of the inequalities `indices`."""

    indices: list[int]
    multiplier: Polynomial
    basis: list[Polynomial]
    gram: list[list[Fraction]]
    sizes: list[Fraction]  # the roots of the diagonal


def _echelon_form(rows: list[list[Any]], noise: Any) -> tuple[list[int], list[list[Any]]]:
    """The pivots and the reduced echelon form of rows of floats."""
    pivots: list[int] = []
    floors = [noise * max(map(abs, column)) for column in zip(*rows, strict=True)]
    least = noise * max(floors)
    for place, floor in enumerate(floors):
        if (done := len(pivots)) == len(rows):
            break
        best = max(range(done, len(rows)), key=lambda i: abs(rows[i][place]))
        if abs(rows[best][place]) > max(floor, least):
            rows[done], rows[best] = rows[best], rows[done]
            unit = [entry / rows[done][place] for entry in rows[done]]
            rows = [[a - row[place] * b for a, b in zip(row, unit, strict=True)] for row in rows]
            rows[done] = unit
            pivots.append(place)
    return pivots, rows[: len(pivots)]


def _face(
    piece: Piece, multiplier: Multiplier, factor: FixedPoint, scale: Number, reader: Recogniser
) -> _Face | None:
    """The exact face of scale·g·|Cᵀm|², in the user's units, if its basis is recognised."""
    domain, context = piece.domain, reader.context
    size = len(factor.entries)
    degree = next(d for d in range(size) if len(monomials(domain.dimension, d)) == size)
    ideal, local = _ideal(piece, degree), monomials(domain.dimension, degree).keys(domain.variables)
    images = [ideal.rest(piece.from_local(Polynomial({key: 1}))) for key in local]
    keys = [key for key in reversed(local) if any(key in image for image in images)]
    change = [[image.get(key, Fraction(0)) for image in images] for key in keys]
    roots = reader.floats(FixedPoint.exact(change, factor.bits + context.prec) @ factor)
    pivots, rows = _echelon_form(roots.T.tolist(), context.cbrt(reader.tolerance))
    units, basis = [Polynomial({key: 1}) for key in keys], []
    for row in rows:
        if (numbers := reader.all_exact(row)) is None:
            return None
        basis.append(combination(numbers, units))
    stretch = context.sqrt(reader.near(scale / prod(g.scale for g in multiplier)))
    leading = [
        [entry * stretch for entry in row] for row in map(roots.tolist().__getitem__, pivots)
    ]
    gram = [[reader.fraction(context.fdot(a, b)) for b in leading] for a in leading]
    stated = [piece.from_local(piece.cell.context.inequalities[g.index]) for g in multiplier]
    sizes = [reader.fraction(context.norm(row)) for row in leading]
    return _Face([g.index for g in multiplier], prod(stated, start=ONE), basis, gram, sizes)


def _length(polynomial: Polynomial) -> int:
    return sum(c.bit_length() for c in polynomial.terms.values())


def _rounded_step(
    faces: Sequence[_Face], goal: Polynomial, ideal: Ideal, reader: Recogniser, maps: Sequence[Map]
) -> Step | None:
    """Round the Gram matrices as coarsely as leaves them semidefinite once the identity holds.

    An entry whose term a symmetry turns into its negative is 0 in the average over that symmetry.
    """
    entries = [
        (j, a, b, face.gram[a][b], face.sizes[a] * face.sizes[b])
        for j, face in enumerate(faces)
        for a, b in combinations_with_replacement(range(len(face.basis)), 2)
    ]
    weighted = [[face.multiplier * b for b in face.basis] for face in faces]
    expanded = {}
    for j, a, b, _, _ in entries:
        check_time()
        expanded[j, a, b] = weighted[j][a] * faces[j].basis[b] * (1 if a == b else 2)
    odd = set()
    for move in (move for move in maps if not ideal.rest(move(goal) - goal)):
        sides = [[parity(move, b) for b in face.basis] for face in faces]
        for j, face in enumerate(faces):
            if move(face.multiplier) == face.multiplier and all(sides[j]):
                odd |= {
                    (j, a, b) for i, a, b, _, _ in entries if i == j and sides[j][a] != sides[j][b]
                }
    entries = [(*e[:3], Fraction(0), e[4]) if e[:3] in odd else e for e in entries]
    # The first entries take up the correction. Simple ones keep it short, and a 0 should stay 0.
    entries.sort(key=lambda e: (abs(e[3]) < _VANISHING * e[4], _length(expanded[e[:3]])))
    products = [expanded[entry[:3]] for entry in entries]
    columns = list(map(ideal.rest, products))
    guesses = (
        [shortened(value, size, digits) for *_, value, size in entries] for digits in _GRAM_DIGITS
    )
    for solution in solutions_near(columns, ideal.rest(goal), guesses, reader.basis):
        grams: list[list[list[Number]]] = [[list(row) for row in face.gram] for face in faces]
        for (j, a, b, _, _), value in zip(entries, solution, strict=True):
            grams[j][a][b] = grams[j][b][a] = value
        sums = []
        for face, gram in zip(faces, grams, strict=True):
            check_time()
            if (squares := as_squares(gram)) is None:
                break
            roots = [(c, combination(row, face.basis[: len(row)])) for c, row in squares]
            sums.append((face.indices, roots))
        else:
            return Squares.of(sums, ideal.multiples(goal - combination(solution, products)))
    return None


def _exact_step(
    best: Incumbent,
    piece: Piece,
    identity: SumsOfSquares,
    goal: Polynomial,
    bound: Number,
    digits: int,
) -> Step | None:
    """The shortest identity that is found on the faces of a solution."""
    reader, faces = Recogniser(piece.cell.context.statement.field, digits), []
    for multiplier, factor in zip(identity.multipliers, identity.factors, strict=True):
        check_time()
        if (face := _face(piece, multiplier, factor, bound, reader)) is None:
            return None
        faces.append(face)
    ideal, known = _ideal(piece, 2 * identity.program.order), piece.cell.context.inequalities
    used = {j: piece.from_local(known[j]) for face in faces for j in sorted(face.indices)}

    def on_piece(symmetry: Symmetry) -> Map:
        @cache
        def image(monomial: int) -> Polynomial:
            return piece.from_local(piece.to_local(symmetry.pulled(Polynomial({monomial: 1}))))

        return lambda g: combination((terms := g.coefficients()).values(), [*map(image, terms)])

    maps = list(map(on_piece, Group.of(best, _SYMMETRY_STEPS).generators()))
    bases = [(face.indices, face.basis) for face in faces]
    steps: list[Step] = list(short_steps(bases, used, goal, ideal, maps, reader.basis))
    if not steps and (rounded := _rounded_step(faces, goal, ideal, reader, maps)):
        return rounded
    return min(steps, key=lambda step: len(str(step.written())), default=None)


def _rungs(piece: Piece, degree: int, order: int | None) -> Iterator[Rung]:
    """Relaxations that use none of the lemmas that frame the piece."""
    cell, context = piece.cell, piece.cell.context
    lemmas = sum(isinstance(step, Lemma) for step in piece.framing)
    stated = context.inequalities[: len(context.inequalities) - lemmas]
    cell = replace(cell, context=replace(context, inequalities=stated))
    if order is not None:
        yield rung(cell, piece.domain, order)
        return
    for index, step in enumerate(islice(ladder(cell, piece.domain, degree), _MOST_RUNGS)):
        if index and step.work > _MOST_WORK:
            return
        yield step


def _prove_piece(best: Incumbent, piece: Piece, target: Polynomial, bound: Number) -> Proof:
    local, domain, rng = piece.to_local(target), piece.domain, best.setup.search.rng
    goal = piece.from_local(-local + bound)
    ideal = _ideal(piece, goal.degree + (2 if len(domain.equalities) > 1 else 0))
    if set(rest := ideal.rest(goal)) <= {0}:
        slack = rest.get(0, Fraction(0))
        return [Squares.of([([], [(slack, ONE)])], ideal.multiples(goal - slack))]
    field, settings, order = best.setup.model.statement.field, best.setup.settings, 0
    for step in _rungs(piece, local.degree, settings.order):
        best.report(f"seeking an exact identity at order {(order := step.order)}")
        program = step.program(domain, piece.samples, local * (Fraction(1) / bound), rng)
        iterate = solve_program(program, solver=settings.solver)
        if iterate.level < 1 - _ROOM:  # no atom lies here, so a remainder has room
            height = rational(bound) * Fraction((1 + iterate.level) / 2)
            found = bound_above(
                piece.cell,
                domain,
                piece.samples,
                local,
                height,
                [step],
                rng,
                solver=settings.solver,
            )
            if found.bound <= bound:
                return [*piece.framing, *found.proof]
        elif iterate.level < 1 + _TIGHT:
            for share in _FACE_DIGITS:
                digits = share * (1 + (field.degree if field else 1))
                if not (identity := lift(program, iterate, digits)):
                    break
                if exact := _exact_step(best, piece, identity, goal, bound, digits):
                    return [exact]
    raise NoClosedForm(f"no identity up to order {order} proves the inequality exactly")


def prove_bound(best: Incumbent, target: Polynomial, bound: Number) -> Proof:
    """A proof that target ≤ bound on the region, where the bound may be attained."""
    region = best.setup.model.region
    if isinstance(region, FiniteRegion):
        return [Evaluate()]
    proofs = [_prove_piece(best, piece, target, bound) for piece in region.pieces]
    return region.proof(proofs, framed=False)  # framing serves only doubles and remainders
