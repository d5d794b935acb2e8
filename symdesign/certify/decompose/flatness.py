"""Linear reasoning about a cell: its equalities, stated or hidden, its bounds, or its emptiness."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import TypeAlias

from symdesign.algebra.factoring import factorise, quotient
from symdesign.algebra.monomials import gradient
from symdesign.algebra.simplex import Multipliers, slack, upper_bound
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.proof import spread, variable_bounds
from symdesign.region.cell import Cell
from symdesign.region.domain import shaping_constraints
from symdesign.region.steps import Empty, Proof, Squares, Step

_WORTH_A_LEMMA = Fraction(1, 20)  # the share of a range that a derived bound must cut off

Completion: TypeAlias = list[tuple[Number, Polynomial]]  # Σ d·ℓ², as pairs (d, ℓ)


@dataclass(frozen=True)
class Refutation:
    """A proof, from the start of a cell, that the cell holds no point."""

    proof: Proof


def _added(multipliers: Multipliers, indices: list[int], scale: Number, *also: int) -> Step:
    """The step for scale·Σ c_j·g_j, each term times the inequalities in `also`."""
    return Squares.of(([indices[j], *also], [(c * scale, ONE)]) for j, c in multipliers.items())


def contradiction(cell: Cell) -> Refutation | None:
    """Close the cell if one of its constraints is a false statement about constants."""
    context, step = cell.context, None
    for index, g in enumerate(context.inequalities):
        if g.degree == 0 and sign(g.constant) < 0:
            step = Squares.of([([index], [(-1 / g.constant, ONE)])])
    for index, h in enumerate(context.equalities):
        if h.degree == 0 and h:
            step = Squares.of(multiples=[(index, Polynomial.of(-1 / h.constant))])
    return None if step is None else Refutation([*cell.steps, Empty([step])])


def _widest(cell: Cell, equality: Polynomial) -> int:
    """The variable to solve for: the one whose range moves the equality most."""
    lower, upper = variable_bounds(cell.context.inequalities)

    def sway(variable: int) -> tuple[bool, Number, int]:
        slope = magnitude(*gradient(equality, [variable]))
        if variable in lower and variable in upper:
            return False, slope * (upper[variable] - lower[variable]), variable
        return True, slope, variable

    return max(equality.variables(), key=sway)


def _concave(polynomial: Polynomial) -> tuple[Polynomial, dict[int, tuple[Number, Polynomial]]]:
    """A quadratic as rest − Σ d·ℓ², for d > 0 and ℓ = x + …: the rest, and (d, ℓ) by each x."""
    squares = {}
    for variable in polynomial.variables() if polynomial.degree == 2 else ():
        parts = polynomial.by_powers(variable)
        if len(parts) == 3 and sign(weight := -parts[2].constant) > 0:
            root = Polynomial.variable(variable) - parts[1] * (1 / (2 * weight))
            squares[variable] = weight, root
            polynomial += root * root * weight
    return polynomial, squares


def completed(polynomial: Polynomial) -> tuple[Number, Completion] | None:
    """A concave quadratic as c − Σ d·ℓ², with linear ℓ and d > 0: that c, and the pairs (d, ℓ)."""
    rest, squares = _concave(polynomial)
    return (rest.constant, list(squares.values())) if squares and rest.degree == 0 else None


def _shares(quadric: Polynomial, inequalities: Sequence[Polynomial]) -> Iterator[Multipliers]:
    """What to add to a concave quadric to lower its maximum most: nothing, or one of the planes."""
    rest, squares = _concave(quadric)
    if not squares or rest.degree == 2:
        return
    yield {}
    axis = {v: Polynomial.variable(v) - root for v, (_, root) in squares.items()}
    for index, plane in ((j, g) for j, g in enumerate(inequalities) if g.degree == 1):
        on_axis = plane.compose(axis)
        if rest.degree:  # a paraboloid has a maximum only once its rise along the axis is cancelled
            (rise,), (fall,) = (gradient(p, rest.variables()[:1]) for p in (rest, -on_axis))
            if sign(rise) == sign(fall):
                yield {index: rise / fall}
        elif sign(slope := on_axis.constant) < 0 and (whole := completed(quadric + plane)):
            # The plane cuts off the centre, and the maximum is a parabola in its share.
            yield {index: slope / (2 * (rest.constant + slope - whole[0]))}


def _pinched(cell: Cell) -> Cell | None:
    """The cell with an equality ℓ = 0, or a false constant, if a convex quadric has no room.

    That shows as Σ d·ℓ² ≤ c with c ≤ 0: in a constraint, or once a tangent plane is added to it.
    """
    context = cell.context
    facts = [(g, index, 0) for index, g in enumerate(context.inequalities)]
    facts += [(h * s, index, s) for index, h in enumerate(context.equalities) for s in (1, -1)]
    for fact, index, side in facts:
        for shares in _shares(fact, context.inequalities):
            total = sum((context.inequalities[j] * share for j, share in shares.items()), fact)
            if (found := completed(total)) and sign(found[0]) <= 0:
                top, squares = found
                weight, root = squares.pop(0) if top == 0 else (Fraction(1), ONE)
                unit, shares = Fraction(1) / weight, shares | ({} if side else {index: Fraction(1)})
                sums = [([j], [(share * unit, ONE)]) for j, share in shares.items()]
                sums.append(([], [(d * unit, q) for d, q in squares]))
                proof = [Squares.of(sums, [(index, Polynomial.of(unit * side))])]
                if top == 0:
                    return cell.equality(root, proof)
                return cell.lemma(Polynomial.of(top), proof)
    return None


def _squarefree(cell: Cell) -> Cell | None:
    """The cell with the equality f = 0, if it has one that divides f² and repeats a factor."""
    for index in (h.index for h in shaping_constraints(cell)[1]):
        h = cell.context.equalities[index]
        root = prod((f ** ((k + 1) // 2) for f, k in factorise(h)[1] if f.degree), start=ONE)
        if root.degree < h.degree and (rest := quotient(-root * root, h)):
            return cell.equality(root, [Squares.of(multiples=[(index, rest)])])
    return None


def flatten(cell: Cell) -> tuple[Cell | Refutation, list[Polynomial]]:
    """Eliminate the linear equalities. Also returns those that were implied, and not stated."""
    hidden: list[Polynomial] = []
    while True:
        if empty := contradiction(cell):
            return empty, hidden
        equalities = cell.context.equalities
        linear = next((k for k, h in enumerate(equalities) if h.degree == 1), None)
        if linear is not None:
            cell = cell.eliminate(_widest(cell, equalities[linear]), linear)
            continue
        if narrower := _pinched(cell) or _squarefree(cell):
            cell = narrower
            hidden += cell.context.equalities[len(equalities) :]
            continue
        indices = [c.index for c in shaping_constraints(cell)[0]]
        inequalities = [cell.context.inequalities[index] for index in indices]
        lower, upper = variable_bounds(inequalities)
        roomy = all(lower[v] < upper[v] for v in lower if v in upper)
        if roomy and all(g.degree == 1 and len(g.variables()) == 1 for g in inequalities):
            return cell, hidden
        least, multipliers = slack(inequalities) or (Fraction(1), {})
        if sign(least) > 0:
            return cell, hidden
        if sign(least) < 0:
            cell = cell.lemma(Polynomial.of(least), [_added(multipliers, indices, Fraction(1))])
            continue
        # Σ c_j·g_j = 0, so −g_i² = g_i·Σ_(j≠i) (c_j/c_i)·g_j.
        first = min(multipliers, key=lambda j: (inequalities[j].degree, len(inequalities[j].terms)))
        share = multipliers.pop(first)
        proof = [_added(multipliers, indices, Fraction(1) / share, indices[first])]
        cell = cell.equality(inequalities[first], proof)
        hidden.append(inequalities[first])


def linear_bound(cell: Cell, target: Polynomial) -> tuple[Number, Proof] | None:
    """The least bound on a target that adding up the cell's inequalities proves, with the proof."""
    indices = [i for i, g in enumerate(cell.context.inequalities) if 0 < g.degree <= target.degree]
    found = upper_bound(target, [cell.context.inequalities[index] for index in indices])
    return None if found is None else (found[0], [_added(found[1], indices, Fraction(1))])


def with_linear_bounds(cell: Cell) -> Cell:
    """Add, as lemmas, the bounds on single variables that the linear constraints imply."""
    linear = [g.variables() for g in cell.context.inequalities if g.degree == 1]
    lower, upper = variable_bounds(cell.context.inequalities)
    result = cell
    for variable in sorted({v for variables in linear if len(variables) > 1 for v in variables}):
        for side, known in ((1, upper), (-1, lower)):
            target = Polynomial.variable(variable) * side
            if (found := linear_bound(cell, target)) is None:
                continue
            if variable in lower and variable in upper:
                gain = known[variable] * side - found[0]
                if gain <= (upper[variable] - lower[variable]) * _WORTH_A_LEMMA:
                    continue
            if variable not in known or known[variable] * side != found[0]:
                result = result.lemma(-target + found[0], found[1])
    return result


def without_slack(cell: Cell) -> Cell:
    """Mark as redundant the constraints that hold on the whole of the cell's box."""
    inequalities = cell.context.inequalities
    stated = [g for index, g in enumerate(inequalities) if index not in cell.redundant]
    lower, upper = variable_bounds(stated)
    radii = {v: max(magnitude(lower[v]), magnitude(upper[v])) for v in lower if v in upper}
    idle = {
        index
        for index, g in enumerate(inequalities)
        if g.degree and set(g.variables()) <= set(radii) and g.constant > spread(g, radii)
    }
    return replace(cell, redundant=cell.redundant | idle)
