"""The relaxations of a cell, from the cheapest to the strongest."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, count
from math import comb

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import gradient
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import variable_bounds
from symdesign.deadline import check_time
from symdesign.model.model import Regressors
from symdesign.region.cell import Cell
from symdesign.region.domain import Constraint, Domain
from symdesign.region.sampling import sample
from symdesign.relax.program import Multiplier, Program, basis_degree, build_program

MOST_NODES = 5_000  # a Schur matrix of this size takes 200 MB, and the solver holds a few
_MOST_ENTRIES = 30_000_000  # of the blocks' values, of which the solver also holds a few copies
# In more dimensions, products of two ranges' ends are most of the work and save few cells.
_FEW_DIMENSIONS = 3
_FASTEST = 6e8  # work in a second: three times the usual, so that no feasible step is left untried


@dataclass(frozen=True)
class Rung:
    """An order r, and the products of inequalities that get a multiplier σ."""

    dimension: int
    order: int
    multipliers: tuple[Multiplier, ...]

    @property
    def nodes(self) -> int:
        """The number of unknowns."""
        return comb(self.dimension + 2 * self.order, self.dimension)

    @property
    def samples(self) -> int:
        """The number of points from which so many nodes can be chosen well."""
        return 3 * self.nodes + 60

    @property
    def columns(self) -> int:
        """The sizes of all blocks, added up."""
        return sum(
            comb(self.dimension + basis_degree(self.order, m), self.dimension)
            for m in ((), *self.multipliers)
        )

    @property
    def work(self) -> int:
        """The multiplications for one Schur matrix. A solve takes about a second for each 2e8."""
        return self.nodes**2 * self.columns

    @property
    def least_seconds(self) -> float:
        """What building and solving it would take on a fast machine, with its factorisations."""
        return (self.work + self.nodes**3 / 9) / _FASTEST

    @property
    def fits(self) -> bool:
        """Whether the solver's arrays fit in about 1.5 GB."""
        return self.nodes <= MOST_NODES and self.nodes * self.columns <= _MOST_ENTRIES

    def enough_samples(self, domain: Domain, samples: Array, rng: np.random.Generator) -> Array:
        """Samples from which its nodes can be chosen well."""
        if len(samples) >= self.samples:
            return samples[rng.permutation(len(samples))[: 2 * self.samples]]
        return sample(domain, self.samples, rng, samples)

    def program(
        self, domain: Domain, samples: Array, aim: Polynomial | Regressors, rng: np.random.Generator
    ) -> Program:
        """The relaxation for an aim, unless there is no time to solve it."""
        check_time(self.least_seconds)
        some = self.enough_samples(domain, samples, rng)
        return build_program(domain, self.order, self.multipliers, some, aim)


def _ranges(cell: Cell, domain: Domain) -> list[Multiplier]:
    """(x − a)(b − x) for each bounded variable. Without them the top moments may be unbounded."""
    known = {c.index: c for c in domain.inequalities}
    lower, upper = variable_bounds(cell.context.inequalities)
    ends: dict[tuple[int, bool], Constraint] = {}
    for index, g in enumerate(cell.context.inequalities):
        if g.degree == 1 and len(variables := g.variables()) == 1:
            [slope] = gradient(g, variables)
            key = variables[0], slope > 0
            best = (lower if slope > 0 else upper)[variables[0]]
            if -g.constant / slope == best and (key not in ends or index in known):
                ends[key] = known.get(index) or Constraint.of(index, g)
    return [(ends[v, True], ends[v, False]) for v in domain.variables if v in lower and v in upper]


def rung(cell: Cell, domain: Domain, order: int, products: bool = True) -> Rung:
    """The relaxation of one order, with or without the pairwise products of the constraints."""
    ranges = _ranges(cell, domain)
    ranged = {factor for pair in ranges for factor in pair}
    # A range's product implies its two ends, at the same order.
    found: list[Multiplier] = [(g,) for g in domain.inequalities if g not in ranged]
    if products:
        few = domain.dimension <= _FEW_DIMENSIONS
        found += [m for m in combinations(domain.inequalities, 2) if few or not ranged >= set(m)]
    distinct = {frozenset(f.index for f in m): m for m in (*ranges, *found)}
    usable = tuple(m for m in distinct.values() if basis_degree(order, m) >= 0)
    return Rung(domain.dimension, order, usable)


def least_order(domain: Domain, degree: int) -> int:
    """The least order that holds a polynomial of this degree and every constraint."""
    degrees = [c.polynomial.degree for c in (*domain.inequalities, *domain.equalities)]
    return (max(1, degree, *degrees) + 1) // 2


def ladder(cell: Cell, domain: Domain, degree: int) -> Iterator[Rung]:
    """Ever stronger relaxations for a polynomial of this degree, for as long as they fit in memory.

    Products of constraints often save an order. A box is mostly tight without them.
    """
    first = least_order(domain, degree)
    lean = rung(cell, domain, first, products=False)
    box = all(len(c.polynomial.variables()) == 1 for c in domain.inequalities)
    full = rung(cell, domain, first)
    if lean.fits and lean != full and (box or not full.fits):
        yield lean
    for order in count(first):
        if not (step := rung(cell, domain, order)).fits:
            return
        yield step
