"""The runs that are already made, to which a design adds."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from symdesign.algebra.echelon import Echelon, Vector
from symdesign.algebra.fixed_point import FixedPoint
from symdesign.algebra.notation import write_row
from symdesign.certify.setup import PATIENCE, Setup, set_up
from symdesign.check.matrices import Matrix
from symdesign.check.points import batches
from symdesign.check.statement import Point, Statement
from symdesign.criteria.objective import exact_information, in_working_basis
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.plans.intake import forbidden_rows, forbidden_warnings
from symdesign.plans.rows import design_table, table_points
from symdesign.problem import Problem, Table, statement_of
from symdesign.problem.tables import AS_IT_STANDS, IF_A_RESPONSE, Reading
from symdesign.settings import Settings
from symdesign.wording import first_few, located, prefixed

_Item = TypeVar("_Item")

MOST_RUNS = 100_000  # of a plan, and of those already made: each is a row of a sheet or a proof
# Of the runs' information, in units of one run's in the region. A double has 53, and past these
# it cannot tell what a new run adds.
_MOST_BITS = 46
_PLACE = "the runs already made"


def read_prior(source: object, problem: Problem, reading: Reading = AS_IT_STANDS) -> Table | None:
    """The table of the runs already made, if there is a `source`, which may be that table."""
    if source is None:
        return None
    with located(_PLACE):
        made = design_table(source, problem, reading)
    if not made.is_runs:
        raise InputError(
            f"{_PLACE} have a column 'weight': give a row for each run, or a column 'count'; if"
            f" {IF_A_RESPONSE}"
        )
    if sum(made.amounts) > MOST_RUNS:
        raise InputError(f"the number of runs already made is above the limit of {MOST_RUNS:,}")
    return made


def set_up_with_prior(
    problem: Problem, settings: Settings, made: Table | None, runs: int, patience: float = PATIENCE
) -> Setup:
    """The problem, set up for designs that are `runs` more runs, if some are already made."""
    if made is None:
        return set_up(problem, settings, None, patience)
    document = statement_of(problem)
    statement = Statement(document)
    points = table_points(statement, made)
    rows = repeated([write_row(statement, point) for point in points], made)
    document["problem"]["prior"] = {"points": rows, "added": runs}
    labels = [f"{_PLACE}, {label}" for label in made.row_labels]
    require_weighted(statement, points, labels)
    setup = set_up(problem, settings, document, patience)
    require_near(setup.model, repeated(points, made), repeated(labels, made))
    notes = [*forbidden_warnings(statement, made, forbidden_rows(problem, made)), *made.notes]
    pairs = zip(made.row_labels, setup.model.region.contains(points), strict=True)
    if outside := [label for label, is_inside in pairs if not is_inside]:
        notes.append(
            "These lie outside the region, by rounding or by more, and count as they were made:"
            f" {first_few(outside)}."
        )
    return setup.noting(*(prefixed(f"In {_PLACE}: ", note) for note in notes))


def summed_information(model: Model, points: Sequence[Point]) -> FixedPoint:
    """The sum of f·fᵀ over runs, in the working basis."""
    return in_working_basis(model, exact_information(model, points), Fraction(len(points)))


def aliases(information: Matrix) -> dict[int, Vector]:
    """Each term that is a combination of earlier ones on a design's points, and that combination.

    A combination of the terms vanishes on the points just if the same one of M's rows does.
    """
    return Echelon().dependences(dict(enumerate(row)) for row in information)


def least_runs(model: Model) -> int:
    """The fewest runs with which, and with those already made, every term can be estimated."""
    if not model.statement.prior:
        return model.size
    return max(1, len(aliases(exact_information(model, model.statement.prior))))


def repeated(items: Sequence[_Item], made: Table) -> list[_Item]:
    """Each row's item, once for each of its runs."""
    return [item for item, count in zip(items, made.amounts, strict=True) for _ in range(count)]


def require_weighted(statement: Statement, points: Sequence[Point], labels: Sequence[str]) -> None:
    """Refuse a run outside the region at which the weight is negative."""
    signs = [s for batch in batches(points) for s in batch.signs(statement.weight)]
    if min(signs) < 0:
        raise InputError(f"{labels[signs.index(-1)]}: the problem's weight is negative there")


def require_near(model: Model, points: Sequence[Point], labels: Sequence[str]) -> None:
    """Refuse runs so far outside the region that those in it would be lost beside them."""

    def is_too_far(last: int) -> bool:
        return summed_information(model, points[: last + 1]).exponent() > _MOST_BITS

    if is_too_far(len(points) - 1):
        label = labels[bisect_left(range(len(points)), True, key=is_too_far)]
        raise InputError(
            f"{label}: this run lies too far outside the region to compute with; check its units,"
            " or leave it out"
        )
