"""A table of runs as the certificate holds it."""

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
        columns = zip(source._header, zip(*source._texts(source._digits), strict=True), strict=True)
        source = dict(list(columns)[: len(source.factors) if isinstance(source, Plan) else None])
    return read_table(source, problem)


def table_points(statement: Statement, table: Table) -> list[Point]:
    """A table's rows in the variables of the certificate, where a category is its indicators."""
    factors = list(statement.factors.values())
    if not any(factor.categories for factor in factors):
        return list(table.rows)  # type: ignore[arg-type]
    settings = [dict(zip(f.categories, f.settings, strict=False)) for f in factors]
    return [
        sum((s[e] if isinstance(e, str) else (e,) for s, e in zip(settings, row, strict=True)), ())
        for row in table.rows
    ]


def prior_rows(statement: Statement, table: Table) -> list[list[Any]]:
    """The certificate's row for each run that was made."""
    if table.weights and not table.counts:
        raise InputError(
            "the runs already made have a column 'weight': give a row for each run, or a column"
            " 'count'; if it is a response, give it another name"
        )
    counts = [int(count) for count in table.weights or [1] * len(table.rows)]
    if sum(counts) > MOST_RUNS:
        raise InputError(f"the number of runs already made is above the limit of {MOST_RUNS:,}")
    points = table_points(statement, table)
    signs = [s for batch in batches(points) for s in batch.signs(statement.weight)]
    if min(signs) < 0:
        place = table.row_labels[signs.index(-1)]
        raise InputError(f"the runs already made, {place}: the problem's weight is negative there")
    rows = [write_row(statement, point) for point in points]
    return [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]
