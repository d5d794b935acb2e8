"""What it would cost to list a region, or to divide and relax it, judged beforehand."""

import math
from dataclasses import dataclass
from itertools import pairwise

from symdesign.check import limits
from symdesign.check.extensions.grids import walked
from symdesign.check.proof import Context
from symdesign.check.statement import Condition, Junction, Statement
from symdesign.region.cell import comparisons
from symdesign.relax.hierarchy import MOST_NODES

MOST_PIECES = 5_000
_POINT_SECONDS = 2e-6  # for each term and each point of a finite region
_PIECE_SECONDS = 0.04  # to frame one, and to prove a bound on it, however small it is
_WORK_RATE = 1.5e8  # of a relaxation
_NODES_IN_A_SECOND, _FACTORS_IN_A_SECOND = 130, 10  # for the search and the refinement of a design


@dataclass(frozen=True)
class Cost:
    """In seconds, or inf where the work would be refused. Branches may turn out empty, or flat."""

    least: float
    most: float


def _branches(condition: Condition) -> int:
    if not isinstance(condition, Junction):
        return 1
    ways = [1] + [0] * (len(condition.parts) if condition.every else condition.least)
    for count in map(_branches, condition.parts):  # ways[k] are those to choose k of the parts
        ways[1:] = [more + count * fewer for fewer, more in pairwise(ways)]
    return ways[-1]


def cost_of_dividing(statement: Statement) -> Cost:
    """A rough guess, which only settles the order of the work."""
    size, factors = len(statement.terms), statement.factors.values()
    settings = math.prod(len(factor.settings) or 1 for factor in factors)
    if statement.candidates is not None:
        return Cost(0, 0)
    if not statement.continuous:
        count = settings if (points := walked(statement)) is None else len(points)
        seconds = count * size * _POINT_SECONDS if count <= limits.FINITE_POINTS else math.inf
        return Cost(seconds, seconds)
    root = Context.root(statement)
    dimension = max(0, len(statement.continuous) - sum(h.degree == 1 for h in root.equalities))
    order = max(1, *(term.degree for term in statement.terms)) + (statement.weight.degree + 1) // 2
    nodes = min(math.comb(dimension + 2 * order, dimension), MOST_NODES + 1)
    columns = min(math.comb(dimension + order, order), nodes) * (
        1 + dimension * order / (dimension + order)
    )
    each = _PIECE_SECONDS + nodes**2 * (columns + nodes / 9) / _WORK_RATE
    each += (nodes / _NODES_IN_A_SECOND) ** 1.7 + (dimension / _FACTORS_IN_A_SECOND) ** 4
    each = each if nodes <= MOST_NODES else math.inf
    branches = math.prod(map(_branches, root.choices))
    most = min(settings * branches, 10**99) * each
    if root.choices:
        tied = {v for c in comparisons(statement.constraints) for v in c.numerator.variables()}
        settings = math.prod(len(f.settings) or 1 for f in factors if tied.isdisjoint(f.variables))
        each = _PIECE_SECONDS
    return Cost(settings * each if settings <= MOST_PIECES else math.inf, most)
