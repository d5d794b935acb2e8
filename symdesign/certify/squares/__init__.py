"""A proven upper bound on a polynomial in one cell."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import islice, product

import numpy as np

from symdesign.algebra.chebyshev import vandermonde
from symdesign.algebra.fixed_point import Array, decade, round_up
from symdesign.algebra.monomials import monomials
from symdesign.certify.squares.lift import LEAST_ROOM, at_level, lift
from symdesign.certify.squares.multipliers import MAGNIFICATION, SumsOfSquares, round_identity
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.proof import margin
from symdesign.region.cell import Cell
from symdesign.region.domain import Constraint, Domain
from symdesign.region.sampling import anywhere
from symdesign.region.steps import Proof, Squares
from symdesign.relax.hierarchy import Rung, ladder, rung
from symdesign.relax.program import Iterate, Program
from symdesign.relax.solvers import BUILTIN, solve_program

CHEAP = 1e8  # the work that a lemma's relaxation may take
_ROUNDING = 1e-12  # of a target near 1, at a node
_INSIDE = 1e-9  # by which a sample may leave its cell, once the cell has been zoomed in on
_DOUBLE_ACCURACY = 1e-7  # a relaxation this close to the goal may meet it in high precision


@dataclass(frozen=True)
class Maximum:
    """`proof` proves B − target ≥ 0 in the cell, for every B ≥ `bound`.

    The relaxation's functional, Σ y_i·f(nodes_i), shows where the target is thought to be high.
    `seconds` is about what checking the proof takes.
    """

    bound: Fraction
    proof: Proof
    nodes: Array
    y: Array
    seconds: float = 0.0

    @property
    def mean(self) -> Array:
        """The functional's mean."""
        return np.asarray(self.y @ self.nodes)

    @property
    def covariance(self) -> Array:
        """The functional's covariance."""
        centred = self.nodes - self.mean
        return np.asarray(centred.T @ (self.y[:, None] * centred))


def exact_bound(cell: Cell, step: Squares, target: Polynomial, places: int) -> Fraction:
    """The least B, to so many places, for which the step proves B − target ≥ 0."""
    rest = step.remainder(cell.context, -target)
    return round_up(-margin(rest, cell.context.inequalities), places)


def as_inequalities(cell: Cell, domain: Domain) -> tuple[Cell, Domain]:
    """Restate each equality as two inequalities, for a relaxation with nodes off the variety."""
    constraints = list(domain.inequalities)
    for h in domain.equalities:
        for side in (ONE, -ONE):
            g = cell.context.equalities[h.index] * side
            constraints.append(Constraint.of(len(cell.context.inequalities), g))
            cell = cell.lemma(g, [Squares.of(multiples=[(h.index, side)])])
    return cell, Domain.shaped(domain.variables, constraints)


def _misses_part_of_variety(domain: Domain, order: int, nodes: int) -> bool:
    """Whether more polynomials vanish at so many nodes than the equalities' multiples.

    That is so if the cell holds only one root of x² = 2, and to a double's eye on a short arc.
    An identity at the nodes is then no identity of polynomials.
    """
    if not domain.equalities:
        return False
    full = monomials(domain.dimension, 2 * order)
    points = anywhere(2 * len(full), domain.dimension, np.random.default_rng(0))
    table, degrees = vandermonde(full.exponents, points), full.exponents.sum(axis=1)
    multiples = [
        values[:, None] * table[:, degrees + h.polynomial.degree <= full.degree]
        for h, values in zip(domain.equalities, domain.series(points).T[domain.equal], strict=True)
    ]
    return bool(nodes + np.linalg.matrix_rank(np.hstack(multiples)) < len(full))


def _restated(
    cell: Cell, domain: Domain, samples: Array, step: Rung, rng: np.random.Generator
) -> tuple[Cell, Domain, Array, list[Rung]]:
    """The cell with fewer equalities, for nodes that need not span the variety; and its rungs.

    An equality such as y = x³ is solved for y. If none can be, each becomes two inequalities.
    """
    for h, variable in product(domain.equalities, domain.variables):
        if [part.degree for part in h.polynomial.by_powers(variable)[1:]] == [0]:
            solved = cell.eliminate(variable, h.index)
            lower = Domain.of(solved)
            steps = islice(ladder(solved, lower, solved.context.goal.degree), 2)
            if cheap := [r for r in steps if r.work <= max(step.work, CHEAP)]:
                return solved, lower, np.delete(samples, domain.variables.index(variable), 1), cheap
    loose, outer = as_inequalities(cell, domain)
    wider = rung(loose, outer, step.order)
    return loose, outer, anywhere(wider.samples, domain.dimension, rng), [wider] * wider.fits


def _solve(program: Program, goal: float, solver: str, is_inside: bool) -> Iterate:
    """Solve until it is clear on which side of the goal the relaxation's value lies.

    Unless the nodes are inside the cell, the first functionals are not feasible, and show nothing.
    """

    def decided(iterate: Iterate) -> bool:
        if iterate.residual < goal - iterate.level:
            return True
        excess = program.objective @ iterate.y - goal
        error = max(MAGNIFICATION * iterate.residual, 5 * iterate.complementarity)
        return is_inside and bool(error < excess)

    return solve_program(program, decided, solver)


def _identities(
    program: Program, iterate: Iterate, aim: float, digits: int, solver: str
) -> Iterator[SumsOfSquares]:
    """Ever dearer identities, for as long as one of them may prove the aim."""
    slack, doubt = aim - iterate.level, _DOUBLE_ACCURACY * abs(aim)
    rounded = partial(round_identity, program, iterate, abs(slack) / 10)
    if is_plain := slack < -doubt or MAGNIFICATION * iterate.residual < slack:
        yield rounded()
    if slack < -doubt:
        return
    if (room := max(5 * 10.0**-digits * abs(aim), slack - doubt)) > LEAST_ROOM:
        yield from at_level(program, iterate, aim - room / 2, room)
    if not is_plain:
        yield rounded()
    if found := lift(program, solve_program(program, solver=solver), digits + 2):
        yield found


def bound_above(
    cell: Cell,
    domain: Domain,
    samples: Array,
    target: Polynomial,
    goal: Fraction,
    rungs: Iterable[Rung],
    rng: np.random.Generator,
    digits: int = 12,
    solver: str = BUILTIN,
) -> Maximum:
    """Climb the rungs until one proves target ≤ goal, or a point shows that none can.

    The goal may lie as little as 10^−digits of itself above the maximum.
    """
    scale = Fraction(10) ** decade(goal)
    places, aim = digits + 4 - decade(goal), float(goal / scale)
    nothing = Squares()
    even = np.full(len(samples), 1 / len(samples))
    best = Maximum(exact_bound(cell, nothing, target, places), [nothing], samples, even)
    for step in rungs if best.bound > goal else ():
        program = step.program(domain, samples, target * (1 / scale), rng)
        is_inside = bool(domain.violation(program.nodes).max() < _INSIDE)
        iterate = _solve(program, aim, solver, is_inside)
        best = replace(best, nodes=program.nodes, y=iterate.y)
        for identity in _identities(program, iterate, aim, digits, solver):
            squares, start = identity.step(scale), time.perf_counter()
            if (bound := exact_bound(cell, squares, target, places)) < best.bound:
                seconds = time.perf_counter() - start
                best = replace(best, bound=bound, proof=[squares], seconds=seconds)
            if bound <= goal:
                return best
        should_hold = iterate.level < aim + _DOUBLE_ACCURACY * abs(aim)
        if should_hold and _misses_part_of_variety(domain, step.order, len(program.nodes)):
            other, outer, points, steps = _restated(cell.aim(target), domain, samples, step, rng)
            found = bound_above(
                other, outer, points, other.context.goal, goal, steps, rng, digits, solver
            )
            if found.bound < best.bound:
                best = replace(best, bound=found.bound, proof=[*other.steps, *found.proof])
        if best.bound <= goal or (is_inside and program.objective.max() > aim + _ROUNDING):
            break
    return best
