"""The proof that a run's precision is nonnegative, or a point where it is not.

A weight often touches 0, where no rounded proof can hold. So it is factored exactly, and each
factor of odd multiplicity gets a lemma on its sign.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from math import prod

import numpy as np
import scipy.optimize

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.factoring import factorise
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import Proof, Step, squares_step
from symdesign.algebra.simplex import upper_bound
from symdesign.certify.decompose.flatness import linear_bound
from symdesign.certify.decompose.framing import cheap_rungs
from symdesign.certify.squares import bound_above
from symdesign.check.extensions.solving import squares_of
from symdesign.check.numbers import Number, sign
from symdesign.check.points import Batch, admitted, batches
from symdesign.check.polynomial import ONE, WIDTH, Polynomial, combination
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import point_entries, rounded
from symdesign.errors import InputError
from symdesign.region.cell import Derivation
from symdesign.region.piece import Piece, Region
from symdesign.relax.solvers import Solver

_DESCENTS = 5  # from the lowest samples, in search of a negative value
_NOISE = 1e-11  # of a polynomial with coefficients near 1, at a point that is feasible in doubles
_SIMPLE = 10_000  # the largest denominator that is looked for in a multiplier
_MOST_TERMS = 400  # among which an exact linear program is still solved in seconds


def weight_proof(
    statement: Statement, region: Region, solver: Solver, rng: np.random.Generator
) -> Proof:
    """The certificate's `weight_proof`. Raises `InputError` if there is none."""
    if (members := region.pieces[0].members) is not None:
        signs = [s for batch in batches(members) for s in batch.signs(statement.weight)]
        if min(signs) < 0:
            raise _negative(statement, members[signs.index(-1)])
        vanishes, proof = not any(signs), [{"rule": "evaluate"}]
    else:
        vanishes = not any(piece.to_local(statement.weight) for piece in region.pieces)
        for piece in region.pieces:
            _refuse_negative(statement, piece)
        proof = region.proof([_on_piece(statement, p, solver, rng) for p in region.pieces])
    if vanishes:
        raise InputError("the weight is 0 on the whole region, so no run tells anything")
    return proof


def _negative(statement: Statement, point: Point) -> InputError:
    values, scale = Batch([point]).values(statement.weight)
    texts = (e if isinstance(e, str) else rounded(e, 17) for e in point_entries(statement, point))
    place = ", ".join(
        f"{name} = {text}" for name, text in zip(statement.factors, texts, strict=True)
    )
    value = rounded(values[0] / Fraction(scale), 3)
    return InputError(f"the weight must not be negative on the region, but is {value} at {place}")


def _lowest(piece: Piece, polynomial: Polynomial) -> tuple[Array, float]:
    """Where a polynomial seems least on the piece, and its value there over `scale_of` it."""
    domain = piece.domain
    series = Series.of([polynomial * (1 / scale_of(polynomial))], domain.variables)
    points = piece.samples[np.argsort(series(piece.samples)[:, 0])[:_DESCENTS]]
    if piece.movable:
        constraints = [
            {"type": kind, "fun": lambda x, rows=rows: domain.series(x[None])[0, rows]}
            for kind, rows in (("eq", domain.equal), ("ineq", ~domain.equal))
            if rows.any()
        ]
        with np.errstate(all="ignore"):
            ends = [
                scipy.optimize.minimize(
                    lambda x: series(x[None])[0, 0], start, constraints=constraints, tol=1e-14
                ).x
                for start in points
            ]
            arrived = domain.project(np.array(ends))
            points = np.concatenate([points, arrived[domain.contains(arrived)]])
    values = series(points)[:, 0]
    return points[values.argmin()], float(values.min())


def _refuse_negative(statement: Statement, piece: Piece) -> None:
    where, least = _lowest(piece, piece.to_local(statement.weight))
    for places in (1, 2, 4, 8, 12, 15):  # the shortest point that shows it
        point = piece.place([Fraction(round(u * 10**places), 10**places) for u in where])
        batch = Batch([point])
        inside = admitted(statement, [point], batch.signs)[0] or (places == 15 and least < -_NOISE)
        if inside and batch.signs(statement.weight)[0] < 0:
            raise _negative(statement, point)


def _on_piece(
    statement: Statement, piece: Piece, solver: Solver, rng: np.random.Generator
) -> Proof:
    weight = piece.to_local(statement.weight)
    cell = piece.cell.aim(weight)
    content, factors = factorise(weight)
    first = len(cell.context.inequalities)
    for factor in (f for f, multiplicity in factors if multiplicity % 2):
        values = Series.of([factor * (1 / scale_of(factor))], piece.domain.variables)(piece.samples)
        side = 1 if values.max() >= -values.min() else -1
        if (proof := _nonnegative(piece, cell, factor * side, solver, rng)) is None:
            break
        cell, content = cell.lemma(factor * side, proof), content * side
    else:
        root = prod((f ** (multiplicity // 2) for f, multiplicity in factors), start=ONE)
        lemmas = range(first, len(cell.context.inequalities))
        if content >= 0:
            return [*cell.steps, squares_step([(lemmas, [(content, root)])])]
    if proof := _nonnegative(piece, piece.cell, weight, solver, rng):
        return proof
    raise InputError(
        "the weight could not be proven nonnegative on the region, though no point was found where"
        " it is negative: add a small positive number to it"
    )


def _nonnegative(
    piece: Piece, cell: Derivation, goal: Polynomial, solver: Solver, rng: np.random.Generator
) -> Proof | None:
    """A proof of goal ≥ 0: exact if one is at hand, or else rounded, which needs goal > 0."""
    if goal.degree == 0:
        return [squares_step()] if sign(goal.constant) >= 0 else None
    if (found := linear_bound(cell, -goal)) and sign(found[0]) <= 0:
        return found[1]
    where, least = _lowest(piece, goal)
    if goal.degree <= 2 and (step := _as_quadratic(piece, goal, where)):
        return [step]
    if least > _NOISE:
        scale, rungs = scale_of(goal), cheap_rungs(cell, piece.domain, goal.degree)
        aim = Fraction(-least / 100) * scale
        bounded = bound_above(cell, piece.domain, piece.samples, -goal, aim, rungs, solver, rng)
        if bounded.bound <= 0:
            return bounded.proof
    step = _as_products(cell, goal)
    return [step] if step else None


def _completed(
    variables: Sequence[int], goal: Polynomial
) -> list[tuple[Number, Polynomial]] | None:
    """A quadratic as weighted squares, if it is nonnegative everywhere."""
    units = [0, *(1 << (WIDTH * variable) for variable in variables)]
    gram = [[goal.coefficient(u + v) / (2 - (u == v)) for v in units] for u in units]
    if (squares := squares_of(gram)) is None:
        return None
    return [(d, combination(h, [Polynomial({unit: 1}) for unit in units])) for d, h in squares]


def _as_quadratic(piece: Piece, goal: Polynomial, lowest: Array) -> Step | None:
    """A quadratic as squares, and perhaps a multiple of a quadric to which it is tangent."""
    domain = piece.domain
    if (squares := _completed(domain.variables, goal)) is not None:
        return squares_step([((), squares)])
    constraints = [*domain.inequalities, *domain.equalities]
    for g, equal in zip(constraints, domain.equal, strict=True):
        pair = Series.of([goal * (1 / scale_of(goal)), g.polynomial], domain.variables)
        slope, normal = pair.slopes(lowest[None])[1][0].T
        if g.polynomial.degree != 2 or not normal.any():
            continue
        share = Fraction(slope @ normal / (normal @ normal)).limit_denominator(_SIMPLE)
        share *= scale_of(goal)
        squares = _completed(domain.variables, goal - g.polynomial * share)
        if squares is not None and equal:
            return squares_step([((), squares)], [(g.index, Polynomial.of(share / g.scale))])
        if squares is not None and share > 0:
            return squares_step([((), squares), ([g.index], [(share / g.scale, ONE)])])
    return None


def _as_products(cell: Derivation, goal: Polynomial) -> Step | None:
    """The goal as a sum of up to two inequalities times the square of a monomial of the user's."""
    inequalities = {j: g for j, g in enumerate(cell.context.inequalities) if g.degree}
    bases = [ONE, *(x for x in cell.chart if x.degree)]
    roots = [prod(xs, start=ONE) for xs in combinations_with_replacement(bases, goal.degree // 2)]
    terms: dict[Polynomial, tuple[tuple[int, ...], Polynomial]] = {}
    for indices in (js for count in range(3) for js in combinations(inequalities, count)):
        product = prod((inequalities[j] for j in indices), start=ONE)
        for root in roots:
            if 0 < product.degree + 2 * root.degree <= goal.degree:
                terms[product * root * root] = indices, root
    found = upper_bound(-goal, list(terms)[:_MOST_TERMS])
    if found is None or sign(found[0]) > 0:
        return None
    used: list[tuple[Number, tuple[tuple[int, ...], Polynomial]]] = [
        (c, list(terms.values())[j]) for j, c in found[1].items()
    ]
    return squares_step((indices, [(c, root)]) for c, (indices, root) in used)
