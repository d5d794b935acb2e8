"""A table of runs as the certificate holds it."""

from collections.abc import Sequence
from typing import Any

from symdesign.check.statement import Point, Statement
from symdesign.results.design import Design
from symdesign.results.plan import Plan
from symdesign.results.solution import Solution
from symdesign.state import Problem, Table, read_table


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
        cells: list[Any] = [row[position] for row in table.rows]
        if factor.categories:
            indicators = dict(zip(factor.categories, factor.settings, strict=True))
            columns += zip(*(indicators[cell] for cell in cells), strict=True)
        else:
            columns.append(cells)
    return list(zip(*columns, strict=True))
