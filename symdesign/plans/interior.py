"""The region in which a plan's runs may lie: without the edges that `<`, `>` and `!=` forbid."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from symdesign.certify.setup import open_session
from symdesign.model.model import Space
from symdesign.plans.reference_optimum import Yardstick
from symdesign.problem import Problem
from symdesign.problem.problem import plan_constraints
from symdesign.problem.tables import Row
from symdesign.region.sites import Atoms
from symdesign.search.exchange import Search

_SAMPLES = 100  # that show the order of magnitude of a formula on the region


def _sample_rows(space: Space) -> Iterator[Row]:
    points = space.to_user(space.samples[:: 1 + len(space.samples) // _SAMPLES])
    for point in points:
        yield tuple(
            f.categories[point[f.variables[0] - 1 : f.variables[-1]].argmax()]
            if f.categories
            else Fraction(point[f.variables[0] - 1])
            for f in space.statement.factors.values()
        )


def open_for_runs(problem: Problem, yardstick: Yardstick) -> tuple[Search, Atoms]:
    """A search on the region that runs may use, and a design near the best one there.

    That region lies inside the yardstick's, whose ceiling therefore holds for it too.
    """
    session = yardstick.session
    if (constraints := plan_constraints(problem, _sample_rows(session.space))) is None:
        return session.search, yardstick.proven.candidate.atoms
    stated = session.statement["problem"] | {"constraints": constraints}
    inner = open_session(problem, session.settings, session.statement | {"problem": stated})
    search = replace(inner.search, pause=lambda: None)
    return search, search.exchange(search.start())
