"""The proof that a run's precision is nonnegative, or a point where it is not.

A weight often touches 0, where no rounded proof can hold. So unless it is written as squares, it is
factored exactly, and each factor of odd multiplicity gets a lemma on its sign.
"""

from fractions import Fraction
from itertools import chain, combinations, combinations_with_replacement, product
from math import prod
from typing import Any

import numpy as np

from symdesign.algebra.chebyshev import Series, scale_of
from symdesign.algebra.factoring import factorise
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.notation import setting_text
from symdesign.certify.decompose.bounds import Generator, bound_by_generators
from symdesign.certify.decompose.flatness import Completion, completed, linear_bound
from symdesign.certify.decompose.framing import cheap_rungs
from symdesign.certify.hull.identity import Hull
from symdesign.certify.squares import bound_above
from symdesign.check.numbers import sign
from symdesign.check.points import Batch
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import rounded
from symdesign.errors import InputError
from symdesign.region.cell import Cell
from symdesign.region.finite import FiniteRegion
from symdesign.region.piece import Piece
from symdesign.region.region import Region, meet_constraints
from symdesign.region.steps import Evaluate, Proof, Squares, Step
from symdesign.region.undivided import UndividedRegion
from symdesign.search.maxima import ascend

_DESCENTS = 5  # from the lowest samples, in search of a negative value
_NOISE = 1e-11  # of a polynomial with coefficients near 1, at a point that is feasible in doubles
_SIMPLE = 10_000  # the largest denominator that is looked for in a multiplier
_MOST_TERMS = 400  # among which an exact linear program is still solved in seconds


def weight_proof(region: Region, rng: np.random.Generator) -> Proof:
    """The certificate's `weight_proof`. Raises `InputError` if there is none."""
    statement = region.statement
    proof: Proof
    if isinstance(region, FiniteRegion):
        signs = [sign(value) for _, some, _ in region.values(statement.weight) for value in some]
        if min(signs) < 0:
            raise _negative(statement, region.points[signs.index(-1)])
        vanishes, proof = not any(signs), [Evaluate()]
    elif isinstance(region, UndividedRegion):
        vanishes, proof = not statement.weight, _on_hull(region)
    else:
        vanishes = not any(piece.to_local(statement.weight) for piece in region.pieces)
        for piece in region.pieces:
            _refuse_negative(statement, piece)
        if squares := _stated_squares(statement, statement.problem["weight"]):
            proof = [Squares.of([((), squares)])]
        else:
            proof = region.proof([_on_piece(statement, piece, rng) for piece in region.pieces])
    if vanishes:
        raise InputError("the weight is 0 on the whole region, so no run tells anything")
    return proof


def _on_hull(region: UndividedRegion) -> Proof:
    statement = region.statement
    if squares := _stated_squares(statement, statement.problem["weight"]):
        return [Squares.of([((), squares)])]
    bound, proof = Hull(region).bound(-statement.weight)
    if sign(bound) > 0:
        raise InputError(
            "in so large a problem, the weight must be nonnegative by its form: a sum of squares,"
            " or a constant that outweighs its other terms"
        )
    return proof


def _stated_squares(statement: Statement, expression: Any) -> Completion | None:
    """An expression as weighted squares, if it is written as a sum of products of even powers."""
    match expression:
        case ["^", base, exponent] if exponent > 0 and exponent % 2 == 0:
            return [(Fraction(1), statement.expand(base) ** (exponent // 2))]
        case ["+" | "*" as operation, *parts]:
            found = [some for part in parts if (some := _stated_squares(statement, part))]
            if len(found) == len(parts) and operation == "+":
                return list(chain(*found))
            if len(found) == len(parts):
                choices = (zip(*choice, strict=True) for choice in product(*found))
                return [
                    (prod(weights, start=Fraction(1)), prod(roots, start=ONE))
                    for weights, roots in choices
                ]
    value = statement.expand(expression)
    return [(value.constant, ONE)] if not value.degree and sign(value.constant) >= 0 else None


def _negative(statement: Statement, point: Point) -> InputError:
    values, scale = Batch([point]).values(statement.weight)
    place = setting_text(statement, point, 17)
    value = rounded(values[0] / Fraction(scale), 3)
    return InputError(f"the weight must not be negative on the region, but is {value} at {place}")


def _lowest(piece: Piece, polynomial: Polynomial) -> tuple[Array, float]:
    """Where a polynomial seems least on the piece, and its value there over `scale_of` it."""
    domain = piece.domain
    series = Series.of([polynomial * (-1 / scale_of(polynomial))], domain.variables)
    points = piece.samples[np.argsort(-series(piece.samples)[:, 0])[:_DESCENTS]]
    if piece.movable:
        ends = ascend(domain, lambda x: [j[..., 0] for j in series.jets(x)], 1, points)
        points = np.concatenate([points, ends[domain.contains(ends)]])
    values = -series(points)[:, 0]
    return points[values.argmin()], float(values.min())


def _refuse_negative(statement: Statement, piece: Piece) -> None:
    where, least = _lowest(piece, piece.to_local(statement.weight))
    for places in (1, 2, 4, 8, 12, 15):  # the shortest point that shows it
        point = piece.place([Fraction(round(u * 10**places), 10**places) for u in where])
        inside = meet_constraints(statement, [point])[0] or (places == 15 and least < -_NOISE)
        if inside and Batch([point]).signs(statement.weight)[0] < 0:
            raise _negative(statement, point)


def _on_piece(statement: Statement, piece: Piece, rng: np.random.Generator) -> Proof:
    weight = piece.to_local(statement.weight)
    cell = piece.cell.aim(weight)
    content, factors = factorise(weight)
    first = len(cell.context.inequalities)
    for factor in (f for f, multiplicity in factors if multiplicity % 2):
        values = Series.of([factor * (1 / scale_of(factor))], piece.domain.variables)(piece.samples)
        side = 1 if values.max() >= -values.min() else -1
        if (proof := _nonnegative(piece, cell, factor * side, rng)) is None:
            break
        cell, content = cell.lemma(factor * side, proof), content * side
    else:
        root = prod((f ** (multiplicity // 2) for f, multiplicity in factors), start=ONE)
        lemmas = range(first, len(cell.context.inequalities))
        if content >= 0:
            return [*cell.steps, Squares.of([(lemmas, [(content, root)])])]
    if proof := _nonnegative(piece, piece.cell, weight, rng):
        return proof
    raise InputError(
        "the weight could not be proven nonnegative on the region, though no point was found where"
        " it is negative: add a small positive number to it"
    )


def _nonnegative(
    piece: Piece, cell: Cell, goal: Polynomial, rng: np.random.Generator
) -> Proof | None:
    """A proof of goal ≥ 0: exact if one is at hand, or else rounded, which needs goal > 0."""
    if goal.degree == 0:
        return [Squares()] if sign(goal.constant) >= 0 else None
    if (found := linear_bound(cell, -goal)) and sign(found[0]) <= 0:
        return found[1]
    where, least = _lowest(piece, goal)
    if goal.degree <= 2 and (step := _as_quadratic(piece, goal, where)):
        return [step]
    if least > _NOISE:
        scale, rungs = scale_of(goal), cheap_rungs(cell, piece.domain, goal.degree)
        aim = Fraction(-least / 100) * scale
        bounded = bound_above(cell, piece.domain, piece.samples, -goal, aim, rungs, rng)
        if bounded.bound <= 0:
            return bounded.proof
    return _as_products(cell, goal)


def _completed(goal: Polynomial) -> Completion | None:
    """A quadratic as weighted squares, if it is nonnegative everywhere."""
    top, squares = completed(-goal) or (-goal.constant, [])
    return [*squares, (-top, ONE)] if sign(top) <= 0 and (squares or not goal.degree) else None


def _as_quadratic(piece: Piece, goal: Polynomial, lowest: Array) -> Step | None:
    """A quadratic as squares, and perhaps a multiple of a quadric to which it is tangent."""
    domain = piece.domain
    if (squares := _completed(goal)) is not None:
        return Squares.of([((), squares)])
    constraints = [*domain.inequalities, *domain.equalities]
    for g, equal in zip(constraints, domain.equal, strict=True):
        pair = Series.of([goal * (1 / scale_of(goal)), g.polynomial], domain.variables)
        slope, normal = pair.slopes(lowest[None])[1][0].T
        if g.polynomial.degree != 2 or not normal.any():
            continue
        share = Fraction(slope @ normal / (normal @ normal)).limit_denominator(_SIMPLE)
        share *= scale_of(goal)
        squares = _completed(goal - g.polynomial * share)
        if squares is not None and equal:
            return Squares.of([((), squares)], [(g.index, Polynomial.of(share / g.scale))])
        if squares is not None and share > 0:
            return Squares.of([((), squares), ([g.index], [(share / g.scale, ONE)])])
    return None


def _as_products(cell: Cell, goal: Polynomial) -> Proof | None:
    """The goal as a sum of up to two inequalities times the square of a monomial of the user's."""
    inequalities = {j: g for j, g in enumerate(cell.context.inequalities) if g.degree}
    bases = [ONE, *(x for x in cell.chart if x.degree)]
    roots = [prod(xs, start=ONE) for xs in combinations_with_replacement(bases, goal.degree // 2)]
    terms: dict[Polynomial, Generator] = {}
    for indices in (js for count in range(3) for js in combinations(inequalities, count)):
        both = prod((inequalities[j] for j in indices), start=ONE)
        for root in roots:
            if 0 < both.degree + 2 * root.degree <= goal.degree:
                terms[both * root * root] = indices, root
    found = bound_by_generators(-goal, terms, list(terms)[:_MOST_TERMS])
    return [found[1]] if found and sign(found[0]) <= 0 else None
