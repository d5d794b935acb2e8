"""Proven bounds on a cell that only its constraints bound.

The first way is a ball. The remainder of a rounded identity is normally bounded on a box. Here
there is none yet, so the target gets a little of every even monomial, and squares of two terms
trade the remainder for those.

A ball needs constraints whose leading terms are definite. x⁴ + y² ≤ 1 and x² ≤ y ≤ 1 have none, and
their certificates lie on a face of the cone, where rounding fails. Squares of at most two terms
make the search a linear program instead, which can be solved exactly.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice
from math import isqrt

import numpy as np
import scipy.optimize

from symdesign.algebra.chebyshev import scale_of
from symdesign.algebra.fixed_point import Array, round_up
from symdesign.algebra.monomials import monomials, unpack
from symdesign.algebra.simplex import upper_bound
from symdesign.certify.squares.multipliers import round_identity
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.proof import variable_bounds
from symdesign.region.cell import Cell
from symdesign.region.domain import Domain
from symdesign.region.steps import Squares, Sum
from symdesign.relax.hierarchy import ladder, least_order
from symdesign.relax.program import Iterate
from symdesign.relax.solvers import solve_program

_CUSHION = Fraction(1, 100)  # of each even monomial: far above rounding, and hardly widens the ball
_RUNGS = 3
_MOST_WORK = 2e8
_RATIOS = (Fraction(1), Fraction(1, 8), Fraction(8))  # between the two terms of a square
_MOST_MONOMIALS = 130  # beyond which the exact program takes seconds

# A product of inequalities times the square of a polynomial, or an equality times a polynomial.
Generator = tuple[tuple[int, ...] | int, Polynomial]


def _absorbed(
    step: Squares, rest: Polynomial, variables: tuple[int, ...], order: int
) -> tuple[Squares, Number] | None:
    """The step with more squares, which leave only a constant of its remainder; and that one."""
    basis = monomials(len(variables), order)
    even: dict[int, Number] = {}
    weights, rows = [], []

    def square(weight: Number, entries: dict[int, int]) -> None:
        weights.append(weight)
        rows.append([entries.get(i, 0) for i in range(max(entries) + 1)])

    for monomial, c in rest.coefficients().items():
        power = unpack(monomial, variables)
        half = [e // 2 for e in power]
        for axis in [i for i, e in enumerate(power) if e % 2][::2]:
            half[axis] += 1
        a = basis.position[tuple(half)]
        b = basis.position[tuple(e - h for e, h in zip(power, half, strict=True))]
        if a == b:
            even[a] = even.get(a, 0) + c
        else:  # c·m_a·m_b = |c|/2·((m_a ± m_b)² − m_a² − m_b²)
            weight = magnitude(c) / 2
            square(weight, {a: 1, b: sign(c)})
            even[a], even[b] = even.get(a, 0) - weight, even.get(b, 0) - weight
    constant = even.pop(0, Fraction(0))
    if any(sign(c) < 0 for c in even.values()):
        return None
    for index, c in even.items():
        square(c, {index: 1})
    return replace(step, sums=[*step.sums, Sum((), weights, rows)]), constant


def _with_sides(cell: Cell, square: Fraction) -> Cell:
    """From the last lemma, R² − |u|² ≥ 0, derive each R ± u_i ≥ 0."""
    radius = Fraction(isqrt(int(square * 10_000)) + 1, 100)
    ball, weight = len(cell.context.inequalities) - 1, 1 / (2 * radius)
    for variable in cell.variables:
        others = [(weight, Polynomial.variable(v)) for v in cell.variables if v != variable]
        for side in (1, -1):
            end = Polynomial.variable(variable) * side + radius
            step = Squares.of([([], [(weight, end), *others]), ([ball], [(weight, ONE)])])
            cell = cell.lemma(end, [step])
    return cell


def with_ball(cell: Cell, domain: Domain, samples: Array, rng: np.random.Generator) -> Cell | None:
    """The cell with a bound on every variable, or with a false constant if it is empty."""
    norm = Polynomial.sum(Polynomial.variable(v) ** 2 for v in cell.variables)

    def enough(iterate: Iterate) -> bool:
        close = iterate.complementarity < 0.05 * iterate.level or iterate.level < -1
        return bool(close and iterate.residual < 1e-9 * max(1.0, -iterate.level))

    for rung in islice(ladder(cell, domain, 2), _RUNGS):
        if rung.work > _MOST_WORK:
            break
        keys = monomials(domain.dimension, rung.order).keys(domain.variables)
        target = norm + Polynomial({2 * key: 1 for key in keys}) * _CUSHION
        program = rung.program(domain, samples, target, rng)
        step = round_identity(program, solve_program(program, enough), 1e-6).step()
        rest = step.remainder(cell.context, -norm)
        if found := _absorbed(step, rest, domain.variables, rung.order):
            square = round_up(-found[1], 3)
            cell = cell.lemma(-norm + square, [found[0]])
            if square >= 0:
                return _with_sides(cell, square)
            roots = [(Fraction(1), Polynomial.variable(v)) for v in cell.variables]
            ball = [len(cell.context.inequalities) - 1]
            step = Squares.of([([], roots), (ball, [(Fraction(1), ONE)])])
            return cell.lemma(Polynomial.of(square), [step])
    return None


def _generators(cell: Cell, order: int) -> dict[Polynomial, Generator]:
    context, found = cell.context, dict[Polynomial, Generator]()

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


def bound_by_generators(
    target: Polynomial, generators: dict[Polynomial, Generator], columns: list[Polynomial]
) -> tuple[Number, Squares] | None:
    """The least bound on the target that these of the generators prove, with the proof."""
    if not columns or (found := upper_bound(target, columns)) is None:
        return None
    used = [(*generators[columns[j]], c) for j, c in found[1].items()]
    sums = [(j, [(c, q)]) for j, q, c in used if isinstance(j, tuple)]
    return found[0], Squares.of(sums, [(k, q * c) for k, q, c in used if isinstance(k, int)])


def _bounded_once(cell: Cell, order: int) -> Cell:
    generators = _generators(cell, order)
    lower, upper = variable_bounds(cell.context.inequalities)
    for variable in cell.variables:
        for side in (side for side, known in ((1, upper), (-1, lower)) if variable not in known):
            target = Polynomial.variable(variable) * side
            if found := bound_by_generators(target, generators, _support(target, list(generators))):
                cell = cell.lemma(-target + found[0], [found[1]])
    return cell


def with_dominant_bounds(cell: Cell) -> Cell | None:
    """The cell with both bounds on every variable, if they can be found this way."""
    order = least = least_order(Domain.of(cell), 2)
    while order <= least + 1 and len(monomials(len(cell.variables), 2 * order)) <= _MOST_MONOMIALS:
        better = _bounded_once(cell, order)
        lower, upper = variable_bounds(better.context.inequalities)
        if all(v in lower and v in upper for v in cell.variables):
            return better
        cell, order = better, order + (better is cell)
    return None
