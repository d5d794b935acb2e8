"""Linear reasoning about a cell: its equalities, stated or hidden, its bounds, or its emptiness."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import TypeAlias

from symdesign.check.field import Number, magnitude, sign
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.squares import spread, variable_bounds
from symdesign.compile.derivation import Derivation
from symdesign.compile.domain import shaping_constraints
from symdesign.compile.encoding import Proof, Step, squares_step
from symdesign.compile.factoring import factorise, quotient
from symdesign.compile.linear import Multipliers, slack, upper_bound
from symdesign.compile.monomials import gradient

_WORTH_A_LEMMA = Fraction(1, 20)  # the share of a range that a derived bound must cut off

Squares: TypeAlias = list[tuple[Number, Polynomial]]  # Σ d·ℓ², as pairs (d, ℓ)


@dataclass(frozen=True)
class Empty:
    """A proof, from the start of a cell, that the cell holds no point."""

    proof: Proof


def _added(multipliers: Multipliers, indices: list[int], scale: Number, *also: int) -> Step:
    """The step for scale·Σ c_j·g_j, each term times the inequalities in `also`."""
    return squares_step(([indices[j], *also], [(c * scale, ONE)]) for j, c in multipliers.items())


def contradiction(cell: Derivation) -> Empty | None:
    """Close the cell if one of its constraints is a false statement about constants."""
    context, step = cell.context, None
    for index, g in enumerate(context.inequalities):
        if g.degree == 0 and sign(g.constant) < 0:
            step = squares_step([([index], [(-1 / g.constant, ONE)])])
    for index, h in enumerate(context.equalities):
        if h.degree == 0 and h:
            step = squares_step(multiples=[(index, Polynomial.of(-1 / h.constant))])
    return None if step is None else Empty([*cell.steps, {"rule": "empty", "proof": [step]}])


def _widest(cell: Derivation, equality: Polynomial) -> int:
    """The variable to solve for: the one whose range moves the equality most."""
    lower, upper = variable_bounds(cell.context.inequalities)

    def sway(variable: int) -> tuple[bool, Number, int]:
        slope = magnitude(*gradient(equality, [variable]))
        if variable in lower and variable in upper:
            return False, slope * (upper[variable] - lower[variable]), variable
        return True, slope, variable

    return max(equality.variables(), key=sway)


def completed(polynomial: Polynomial) -> tuple[Number, Squares] | None:
    """A concave quadratic as c − Σ d·ℓ², with linear ℓ and d > 0: that c, and the pairs (d, ℓ)."""
    squares = []
    while polynomial.degree == 2:
        variable = polynomial.variables()[0]
        _, slope, *curvature = polynomial.by_powers(variable)
        if not curvature or sign(curvature[0].constant) > 0:
            return None
        weight = -curvature[0].constant
        root = Polynomial.variable(variable) - slope * (1 / (2 * weight))
        squares.append((weight, root))
        polynomial += root * root * weight
    return (polynomial.constant, squares) if squares and polynomial.degree == 0 else None


def _with_planes(
    quadric: Polynomial, top: Number, inequalities: Sequence[Polynomial]
) -> Iterator[tuple[Polynomial, Multipliers]]:
    """A concave quadric with this maximum, and then its sums with planes that lower the maximum.

    That is a parabola in a plane's share, and is least at the share that is taken.
    """
    yield quadric, {}
    for index, plane in enumerate(inequalities):
        if plane.degree != 1:
            continue
        more, less = completed(quadric + plane), completed(quadric - plane)
        if more and less and less[0] > more[0]:
            share = (less[0] - more[0]) / (2 * (less[0] + more[0] - 2 * top))
            yield quadric + plane * share, {index: share}


def _pinched(cell: Derivation) -> Derivation | None:
    """The cell with an equality ℓ = 0, or a false constant, if an ellipsoid has no room.

    That shows as Σ d·ℓ² ≤ c with c ≤ 0: in a constraint, or once a tangent plane is added to it.
    """
    context = cell.context
    facts = [(g, index, 0) for index, g in enumerate(context.inequalities)]
    facts += [(h * s, index, s) for index, h in enumerate(context.equalities) for s in (1, -1)]
    for fact, index, side in facts:
        alone = completed(fact) if fact.degree == 2 else None
        for total, shares in _with_planes(fact, alone[0], context.inequalities) if alone else ():
            if (found := completed(total)) and sign(found[0]) <= 0:
                top, squares = found
                weight, root = squares.pop(0) if top == 0 else (Fraction(1), ONE)
                unit, shares = Fraction(1) / weight, shares | ({} if side else {index: Fraction(1)})
                sums = [([j], [(share * unit, ONE)]) for j, share in shares.items()]
                sums.append(([], [(d * unit, q) for d, q in squares]))
                proof = [squares_step(sums, [(index, Polynomial.of(unit * side))])]
                if top == 0:
                    return cell.equality(root, proof)
                return cell.lemma(Polynomial.of(top), proof)
    return None


def _squarefree(cell: Derivation) -> Derivation | None:
    """The cell with the equality f = 0, if it has one that divides f² and repeats a factor."""
    for index in (h.index for h in shaping_constraints(cell)[1]):
        h = cell.context.equalities[index]
        root = prod((f ** ((k + 1) // 2) for f, k in factorise(h)[1] if f.degree), start=ONE)
        if root.degree < h.degree and (rest := quotient(-root * root, h)):
            return cell.equality(root, [squares_step(multiples=[(index, rest)])])
    return None


def flatten(cell: Derivation) -> tuple[Derivation | Empty, list[Polynomial]]:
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


def linear_bound(cell: Derivation, target: Polynomial) -> tuple[Number, Proof] | None:
    """The least bound on a target that adding up the cell's inequalities proves, with the proof."""
    indices = [i for i, g in enumerate(cell.context.inequalities) if 0 < g.degree <= target.degree]
    found = upper_bound(target, [cell.context.inequalities[index] for index in indices])
    return None if found is None else (found[0], [_added(found[1], indices, Fraction(1))])


def with_linear_bounds(cell: Derivation) -> Derivation:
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


def without_slack(cell: Derivation) -> Derivation:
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
