"""Bounds on a cell that no ball can be proven around.

A ball needs constraints whose leading terms are definite. x⁴ + y² ≤ 1 and x² ≤ y ≤ 1 have none, and
their certificates lie on a face of the cone, where rounding fails. Squares of at most two terms
make the search a linear program instead, which can be solved exactly.
"""

from fractions import Fraction
from itertools import combinations

import numpy as np
import scipy.optimize

from symdesign.algebra.chebyshev import scale_of
from symdesign.algebra.monomials import monomials
from symdesign.algebra.notation import squares_step
from symdesign.algebra.simplex import upper_bound
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.proof import variable_bounds
from symdesign.region.cell import Derivation
from symdesign.region.domain import Domain
from symdesign.relax.hierarchy import least_order

_RATIOS = (Fraction(1), Fraction(1, 8), Fraction(8))  # between the two terms of a square
_MOST_MONOMIALS = 130  # beyond which the exact program takes seconds

# A product of inequalities times the square of a polynomial, or an equality times a polynomial.
_Generator = tuple[tuple[int, ...] | int, Polynomial]


def _generators(cell: Derivation, order: int) -> dict[Polynomial, _Generator]:
    context, found = cell.context, dict[Polynomial, _Generator]()

    def powers(degree: int) -> list[Polynomial]:
        keys = monomials(len(cell.variables), degree).keys(cell.variables) if degree >= 0 else []
        return [Polynomial({key: 1}) for key in keys]

    facts: dict[tuple[int, ...], Polynomial]
    facts = {(j,): g for j, g in enumerate(context.inequalities) if g.degree}
    facts |= {i + j: g * h for (i, g), (j, h) in combinations(facts.items(), 2)}
    for indices, g in ({(): ONE} | facts).items():
        roots = powers((2 * order - g.degree) // 2)
        if len(indices) < 2:
            pairs = combinations(roots, 2)
            roots += [a + b * (s * r) for a, b in pairs for r in _RATIOS for s in (1, -1)]
        found |= {g * root * root: (indices, root) for root in roots}
    for k, h in enumerate(context.equalities):
        found |= {h * m * s: (k, m * s) for m in powers(2 * order - h.degree) for s in (1, -1) if h}
    return found


def _support(target: Polynomial, columns: list[Polynomial]) -> list[Polynomial]:
    """The columns that the program uses when it is solved in doubles."""
    tables = [(p * (1 / scale_of(p))).coefficients() for p in (*columns, target)]
    row = {key: i for i, key in enumerate(sorted({0, *(key for t in tables for key in t)}))}
    matrix = np.zeros((len(row), len(tables)))
    for column, table in enumerate(tables):
        matrix[[row[key] for key in table], column] = [float(c) for c in table.values()]
    costs = matrix[0, :-1] + 1e-6  # a little for each column, so that few are used
    found = scipy.optimize.linprog(costs, A_eq=matrix[1:, :-1], b_eq=-matrix[1:, -1])
    return [columns[j] for j in np.flatnonzero(found.x > 0)] if found.success else []


def _bounded_once(cell: Derivation, order: int) -> Derivation:
    generators, (lower, upper) = (
        _generators(cell, order),
        variable_bounds(cell.context.inequalities),
    )
    for variable in cell.variables:
        for side in (side for side, known in ((1, upper), (-1, lower)) if variable not in known):
            target = Polynomial.variable(variable) * side
            columns = _support(target, list(generators))
            if columns and (found := upper_bound(target, columns)):
                used = [(*generators[columns[j]], c) for j, c in found[1].items()]
                sums = [(j, [(c, q)]) for j, q, c in used if isinstance(j, tuple)]
                multiples = [(k, q * c) for k, q, c in used if isinstance(k, int)]
                cell = cell.lemma(-target + found[0], [squares_step(sums, multiples)])
    return cell


def with_dominant_bounds(cell: Derivation) -> Derivation | None:
    """The cell with both bounds on every variable, if they can be found this way."""
    order = least = least_order(Domain.of(cell), 2)
    while order <= least + 1 and len(monomials(len(cell.variables), 2 * order)) <= _MOST_MONOMIALS:
        better = _bounded_once(cell, order)
        lower, upper = variable_bounds(better.context.inequalities)
        if all(v in lower and v in upper for v in cell.variables):
            return better
        cell, order = better, order + (better is cell)
    return None
