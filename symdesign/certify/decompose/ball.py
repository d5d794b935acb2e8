"""A proven ball around a cell that only its constraints bound.

The remainder of a rounded identity is normally bounded on a box. Here there is none yet, so the
target gets a little of every even monomial, and squares of two terms trade the remainder for those.
"""

from fractions import Fraction
from itertools import islice
from math import isqrt

import numpy as np

from symdesign.algebra.fixed_point import Array, round_up
from symdesign.algebra.monomials import monomials, unpack
from symdesign.algebra.notation import Step, squares_step, write_number
from symdesign.certify.squares import enough_samples, leftover
from symdesign.certify.squares.multipliers import round_identity
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.region.cell import Derivation
from symdesign.region.domain import Domain
from symdesign.relax.hierarchy import ladder
from symdesign.relax.program import Iterate, build_program
from symdesign.relax.solvers import Solver

_CUSHION = Fraction(1, 100)  # of each even monomial: far above rounding, and hardly widens the ball
_RUNGS = 3
_MOST_WORK = 2e8


def _absorb(step: Step, rest: Polynomial, variables: tuple[int, ...], order: int) -> Number | None:
    """Add squares to the step that leave, of the remainder, only the constant that is returned."""
    basis = monomials(len(variables), order)
    even: dict[int, Number] = {}
    squares = []

    def square(weight: Number, entries: dict[int, int]) -> None:
        squares.append(
            [write_number(weight), [str(entries.get(i, 0)) for i in range(max(entries) + 1)]]
        )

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
    step["sums"].append({"inequalities": [], "squares": squares})
    return constant


def _with_sides(cell: Derivation, square: Fraction) -> Derivation:
    """From the last lemma, R² − |u|² ≥ 0, derive each R ± u_i ≥ 0."""
    radius = Fraction(isqrt(int(square * 10_000)) + 1, 100)
    ball, weight = len(cell.context.inequalities) - 1, 1 / (2 * radius)
    for variable in cell.variables:
        others = [(weight, Polynomial.variable(v)) for v in cell.variables if v != variable]
        for side in (1, -1):
            end = Polynomial.variable(variable) * side + radius
            step = squares_step([([], [(weight, end), *others]), ([ball], [(weight, ONE)])])
            cell = cell.lemma(end, [step])
    return cell


def with_ball(
    cell: Derivation, domain: Domain, samples: Array, solver: Solver, rng: np.random.Generator
) -> Derivation | None:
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
        some = enough_samples(domain, rung, samples, rng)
        program = build_program(domain, rung.order, rung.multipliers, some, target)
        step = round_identity(program, solver(program, enough), 1e-6).step()
        constant = _absorb(step, leftover(cell, step, -norm), domain.variables, rung.order)
        if constant is not None:
            square = round_up(-constant, 3)
            cell = cell.lemma(-norm + square, [step])
            if square >= 0:
                return _with_sides(cell, square)
            roots = [(Fraction(1), Polynomial.variable(v)) for v in cell.variables]
            ball = [len(cell.context.inequalities) - 1]
            step = squares_step([([], roots), (ball, [(Fraction(1), ONE)])])
            return cell.lemma(Polynomial.of(square), [step])
    return None
