"""A table of runs as the certificate holds it."""

from collections.abc import Sequence
from typing import Any

from symdesign.check.points import batches
from symdesign.check.statement import Point, Statement
from symdesign.compile.encoding import write_row
from symdesign.errors import InputError
from symdesign.results.design import Design
from symdesign.results.plan import Plan
from symdesign.results.solution import Solution
from symdesign.state import Problem, Table, read_table

MOST_RUNS = 100_000


def design_table(source: object, problem: Problem) -> Table:
    """Read a design from anything that `read_table` takes, or from a result of our own."""
    source = source.design if isinstance(source, Solution) else source
    if isinstance(source, Design):
        *settings, weights = zip(*source._texts(source._digits), strict=True)
        columns = dict(zip(source.factors, settings, strict=True))
        # A plan has a row for each run, and weights would hide how many runs there are.
        source = columns if isinstance(source, Plan) else columns | {source._header[-1]: weights}
    return read_table(source, problem.factors)


def table_points(statement: Statement, table: Table) -> list[Point]:
    """A table's rows in the variables of the certificate, where a category is its indicators."""
    columns: list[Sequence[Any]] = []
    for position, factor in enumerate(statement.factors.values()):
        cells = [row[position] for row in table.rows]
        if factor.categories:
            indicators = dict(zip(factor.categories, factor.settings, strict=True))
            columns += zip(*(indicators[cell] for cell in cells), strict=True)
        else:
            columns.append(cells)
    return list(zip(*columns, strict=True))


def prior_rows(statement: Statement, table: Table) -> list[list[Any]]:
    """The certificate's row for each run that was made."""
    if not table.is_runs:
        raise InputError(
            "the runs already made have a column 'weight': give a row for each run, or a column"
            " 'count'; if it is a response, give it another name"
        )
    counts = table.amounts
    if sum(counts) > MOST_RUNS:
        raise InputError(f"the number of runs already made is above the limit of {MOST_RUNS:,}")
    points = table_points(statement, table)
    signs = [s for batch in batches(points) for s in batch.signs(statement.weight)]
    if min(signs) < 0:
        place = table.row_labels[signs.index(-1)]
        raise InputError(f"the runs already made, {place}: the problem's weight is negative there")
    rows = [write_row(statement, point) for point in points]
    return [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]
