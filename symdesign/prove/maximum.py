"""A proven upper bound on a polynomial in one cell."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import ceil

import numpy as np

from symdesign.check.field import Number
from symdesign.check.polynomial import Polynomial
from symdesign.check.squares import margin, remainder
from symdesign.compile.derivation import Derivation
from symdesign.compile.domain import Domain
from symdesign.compile.encoding import Step, squares_step
from symdesign.compile.sampling import sample
from symdesign.compile.series import decade
from symdesign.compile.wide import Array, rational
from symdesign.prove.identity import Identity
from symdesign.prove.level import LEAST_ROOM, at_level
from symdesign.prove.lift import lift
from symdesign.prove.rounding import MAGNIFICATION, round_identity
from symdesign.relax.hierarchy import Rung
from symdesign.relax.program import Iterate, Program, build_program
from symdesign.relax.solvers import Solver

_ROUNDING = 1e-12  # of a target near 1, at a node
_DOUBLE_ACCURACY = 1e-7  # a relaxation this close to the goal may meet it in high precision


@dataclass(frozen=True)
class Maximum:
    """`step` proves B − target ≥ 0 in the cell, for every B ≥ `bound`.

    The relaxation's functional, Σ y_i·f(nodes_i), shows where the target is thought to be high.
    """

    bound: Fraction
    step: Step
    nodes: Array
    y: Array

    @property
    def mean(self) -> Array:
        """The functional's mean."""
        return np.asarray(self.y @ self.nodes)

    @property
    def covariance(self) -> Array:
        """The functional's covariance."""
        centred = self.nodes - self.mean
        return np.asarray(centred.T @ (self.y[:, None] * centred))


def round_up(number: Number, places: int) -> Fraction:
    """The least decimal with so many places that is not below the number."""
    unit = Fraction(10) ** places
    guess = Fraction(ceil(rational(number, 4 * abs(places) + 200) * unit)) / unit
    return guess if guess >= number else guess + 1 / unit


def leftover(cell: Derivation, step: Step, goal: Polynomial) -> Polynomial:
    """The remainder that the checker will find."""
    context = cell.context
    return remainder(step, context.statement, goal, context.inequalities, context.equalities)


def exact_bound(cell: Derivation, step: Step, target: Polynomial, places: int) -> Fraction:
    """The least B, to so many places, for which the step proves B − target ≥ 0."""
    return round_up(-margin(leftover(cell, step, -target), cell.context.inequalities), places)


def enough_samples(domain: Domain, rung: Rung, samples: Array, rng: np.random.Generator) -> Array:
    """Samples from which a relaxation's nodes can be chosen well."""
    if len(samples) >= rung.samples:
        return samples[rng.permutation(len(samples))[: 2 * rung.samples]]
    return sample(domain, rung.samples, rng, samples)


def _solve(program: Program, goal: float, solver: Solver) -> Iterate:
    """Solve until it is clear on which side of the goal the relaxation's value lies."""

    def decided(iterate: Iterate) -> bool:
        if iterate.residual < goal - iterate.level:
            return True
        excess = program.objective @ iterate.y - goal
        return bool(max(MAGNIFICATION * iterate.residual, 5 * iterate.complementarity) < excess)

    return solver(program, decided)


def _identities(
    program: Program, iterate: Iterate, aim: float, digits: int, solver: Solver
) -> Iterator[Identity]:
    """Ever dearer identities, for as long as one of them may prove the aim."""
    slack, doubt = aim - iterate.level, _DOUBLE_ACCURACY * abs(aim)
    rounded = partial(round_identity, program, iterate, abs(slack) / 10)
    if is_plain := slack < -doubt or MAGNIFICATION * iterate.residual < slack:
        yield rounded()
    if slack < -doubt:
        return
    if (room := max(5 * 10.0**-digits * abs(aim), slack - doubt)) > LEAST_ROOM:
        yield from at_level(program, iterate, aim - room / 2, room, solver.check_time)
    if not is_plain:
        yield rounded()
    if found := lift(program, solver(program), digits + 2, solver.check_time):
        yield found


def bound_above(
    cell: Derivation,
    domain: Domain,
    samples: Array,
    target: Polynomial,
    goal: Fraction,
    rungs: Iterable[Rung],
    solver: Solver,
    rng: np.random.Generator,
    digits: int = 12,
) -> Maximum:
    """Climb the rungs until one proves target ≤ goal, or a point shows that none can.

    The goal may lie as little as 10^−digits of itself above the maximum.
    """
    scale = Fraction(10) ** decade(goal)
    places, aim = digits + 4 - decade(goal), float(goal / scale)
    nothing = squares_step()
    even = np.full(len(samples), 1 / len(samples))
    best = Maximum(exact_bound(cell, nothing, target, places), nothing, samples, even)
    for rung in rungs if best.bound > goal else ():
        some = enough_samples(domain, rung, samples, rng)
        program = build_program(domain, rung.order, rung.multipliers, some, target * (1 / scale))
        iterate = _solve(program, aim, solver)
        best = replace(best, nodes=program.nodes, y=iterate.y)
        for identity in _identities(program, iterate, aim, digits, solver):
            step = identity.step(scale)
            if (bound := exact_bound(cell, step, target, places)) < best.bound:
                best = replace(best, bound=bound, step=step)
            if bound <= goal:
                return best
        if program.objective.max() > aim + _ROUNDING:
            break
    return best
