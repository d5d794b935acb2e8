"""The runs that are already made, to which a design adds."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symdesign.check.points import batches
from symdesign.check.statement import Point, Statement
from symdesign.compile.encoding import write_row
from symdesign.compile.space import Space
from symdesign.compile.wide import Wide
from symdesign.criteria.shifted import exact_information, in_working_basis
from symdesign.drive.opening import open_session
from symdesign.drive.session import Session
from symdesign.drive.settings import Settings
from symdesign.errors import InputError
from symdesign.plans.aliasing import aliases
from symdesign.plans.rows import design_table, table_points
from symdesign.state import Problem, Table, statement_of
from symdesign.state.messages import located

MOST_RUNS = 100_000  # of a plan, and of those already made: each is a row of a sheet or a proof
# Of the runs' information, in units of one run's in the region. A double has 53, and past these
# it cannot tell what a new run adds.
_MOST_BITS = 46
_PLACE = "the runs already made"


def read_prior(source: object, problem: Problem) -> Table | None:
    """The table of the runs already made, if there is a `source`."""
    if source is None:
        return None
    with located(_PLACE):
        made = design_table(source, problem)
    if not made.is_runs:
        raise InputError(
            f"{_PLACE} have a column 'weight': give a row for each run, or a column 'count'; if it"
            " is a response, give it another name"
        )
    if sum(made.amounts) > MOST_RUNS:
        raise InputError(f"the number of runs already made is above the limit of {MOST_RUNS:,}")
    return made


def open_with_prior(problem: Problem, settings: Settings, made: Table | None, runs: int) -> Session:
    """A session whose designs are `runs` more runs, if some are already made."""
    if made is None:
        return open_session(problem, settings)
    document = statement_of(problem)
    document["problem"]["prior"] = {"points": _rows(Statement(document), made), "added": runs}
    session = open_session(problem, settings, document)
    _require_near(session.space, made)
    session.notes += [f"In {_PLACE}: {note}" for note in made.notes]
    return session


def summed_information(space: Space, points: Sequence[Point]) -> Wide:
    """The sum of f·fᵀ over runs, in the working basis."""
    return in_working_basis(space, exact_information(space, points), Fraction(len(points)))


def least_runs(space: Space) -> int:
    """The fewest runs with which, and with those already made, every term can be estimated."""
    if not space.statement.prior:
        return space.size
    return max(1, len(aliases(exact_information(space, space.statement.prior))))


def _rows(statement: Statement, made: Table) -> list[list[Any]]:
    """The certificate's row for each run."""
    points = table_points(statement, made)
    signs = [s for batch in batches(points) for s in batch.signs(statement.weight)]
    if min(signs) < 0:
        label = made.row_labels[signs.index(-1)]
        raise InputError(f"{_PLACE}, {label}: the problem's weight is negative there")
    rows = [write_row(statement, point) for point in points]
    return [row for row, count in zip(rows, made.amounts, strict=True) for _ in range(count)]


def _require_near(space: Space, made: Table) -> None:
    """Refuse runs so far outside the region that new ones would be lost beside them."""
    prior = space.statement.prior

    def is_too_far(last: int) -> bool:
        return summed_information(space, prior[: last + 1]).exponent() > _MOST_BITS

    if is_too_far(len(prior) - 1):
        pairs = zip(made.row_labels, made.amounts, strict=True)
        labels = [label for label, count in pairs for _ in range(count)]
        label = labels[bisect_left(range(len(prior)), True, key=is_too_far)]
        raise InputError(
            f"{_PLACE}, {label}: this run lies too far outside the region to plan with; check its"
            " units, or leave it out"
        )
