"""The tables of runs that a user gives, and their rows as the certificate holds them."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from numbers import Integral
from typing import Any

from symdesign.algebra.expressions import expression
from symdesign.check.numbers import Number
from symdesign.check.statement import Point, Statement
from symdesign.check.theorem import name_text
from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.files.arguments import as_list, is_list
from symdesign.files.entries import categories_like, looks_numeric
from symdesign.files.names import fold
from symdesign.files.sheets import design_header
from symdesign.problem import Problem, Table, read_table
from symdesign.problem.field import element_of
from symdesign.problem.problem import with_numbers
from symdesign.problem.symbolic import constant_formula
from symdesign.problem.tables import AS_IT_STANDS, IF_A_RESPONSE, Reading
from symdesign.region.lattice import FactorGrid, require_doubles
from symdesign.report.design import Design
from symdesign.report.plan import Plan
from symdesign.report.solution import Solution
from symdesign.wording import WARNING, listed, located, prefixed

_SUFFIX = re.compile(r"\.[A-Za-z]{3,4}$")


def design_table(source: object, problem: Problem, reading: Reading = AS_IT_STANDS) -> Table:
    """Read a design from what `read_table` takes, a mapping, a result, or a list of those."""
    if isinstance(source, Iterator):
        source = as_list(source, "a table", limits.ROWS)
    if not (isinstance(source, list | tuple) and source and _is_table(source[0], problem)):
        return _one_table(source, problem, reading)
    if len(source) == 1:
        return _one_table(source[0], problem, reading)
    named = []
    for number, each in enumerate(source, 1):
        if isinstance(each, str | os.PathLike):  # whose errors name it already
            named.append((os.fsdecode(each), _one_table(each, problem, reading)))
            continue
        with located(name := f"table {number}"):
            named.append((name, _one_table(each, problem, reading)))
    return _together(named)


def _is_table(item: Any, problem: Problem) -> bool:
    """Whether a list's item is a whole table, and not one row or one cell."""
    if isinstance(item, str):
        first, *others = problem.factors
        is_cell = (
            item == first.name or looks_numeric(item) or categories_like(item, first.categories)
        )
        return bool(others or not is_cell) and bool(_SUFFIX.search(item) or os.path.isfile(item))
    if isinstance(item, Mapping):
        return bool(item) and (all(map(is_list, item.values())) or _maps_points(item, problem))
    if isinstance(item, list | tuple):
        return bool(item) and (is_list(item[0]) or isinstance(item[0], Mapping))
    if hasattr(item, "ndim"):
        return bool(item.ndim > 1 or (item.ndim and getattr(item.dtype, "names", None)))
    return isinstance(item, os.PathLike | Design | Solution) or hasattr(item, "columns")


def _maps_points(source: Mapping[Any, Any], problem: Problem) -> bool:
    """Whether a mapping goes from points to weights, and not from the factors' names."""
    names = {fold(factor.name) for factor in problem.factors}

    def is_point(key: Any) -> bool:
        if isinstance(key, str):
            return len(names) == 1 and fold(key) not in names
        return not getattr(key, "is_Symbol", False)

    return bool(source) and all(is_point(k) and not is_list(v) for k, v in source.items())


def _from_atoms(atoms: Iterable[tuple[Any, Any]], problem: Problem) -> Table:
    """Points with their weights. Whole numbers count runs."""
    names, rows = [factor.name for factor in problem.factors], []
    for number, (point, weight) in enumerate(atoms, 1):
        if len(cells := as_list(point, "a point") if is_list(point) else [point]) != len(names):
            raise InputError(
                f"point {number} has {len(cells)} entries, but the factors are {listed(names)}"
            )
        rows.append([*cells, weight])
    are_runs = "count" not in map(fold, names) and all(isinstance(r[-1], Integral) for r in rows)
    header = [*names, "count"] if are_runs else design_header(names)
    table = read_table(dict(zip(header, zip(*rows, strict=True), strict=True)), problem.factors)
    return replace(table, notes=())  # nothing was guessed about the columns


def exactly_as_held(source: object, problem: Problem) -> object:
    """A result of ours as a table of all its digits and roots. Any other source stays as it is."""
    design = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    design = design.design if isinstance(design, Solution) else design
    if not isinstance(design, Design) or isinstance(design, Plan):
        return source
    rows = ((*row, weight) for row, weight in zip(design._rows, design._weights, strict=True))
    columns = zip(*([expression(entry, None) for entry in row] for row in rows), strict=True)
    return _without_notes(
        read_table(dict(zip(design._header, columns, strict=True)), problem.factors), design
    )


def _one_table(source: Any, problem: Problem, reading: Reading) -> Table:
    if isinstance(source, Table):
        return source
    source = source.design if isinstance(source, Solution) else source
    if isinstance(source, Mapping) and _maps_points(source, problem):
        return _from_atoms(source.items(), problem)
    if not isinstance(source, Design):
        if hasattr(source, "problem") and hasattr(source, "weights"):  # from one of the steps
            if not len(source.weights):
                raise InputError("the design has no points")
            return _from_atoms(zip(source.points, source.weights, strict=True), problem)
        return read_table(source, problem.factors, reading)
    *settings, weights = zip(*source._texts(source._digits), strict=True)
    columns = dict(zip(source.factors, settings, strict=True))
    # A plan has a row for each run, and weights would hide how many runs there are.
    columns |= {} if isinstance(source, Plan) else {source._header[-1]: weights}
    return _without_notes(read_table(columns, problem.factors), source)


def _without_notes(table: Table, design: Design) -> Table:
    """Nothing is guessed about a design of ours, unless it is for other factors."""
    return replace(table, notes=()) if set(design.factors) == set(table.names) else table


def _together(named: Sequence[tuple[str, Table]]) -> Table:
    """All the runs of several tables. Labels and notes say which table they are about."""
    for name, table in named:
        if not table.is_runs:
            raise InputError(
                f"{name} has shares in a column 'weight', which cannot be added to another table's"
                f" runs: give a row for each run, or a column 'count'; if {IF_A_RESPONSE}"
            )
    notes = [prefixed(f"In {name}: ", note) for name, table in named for note in table.notes]
    notes += [
        f"{WARNING}{later} repeats all runs of {earlier}, in their order. Both were counted."
        for (earlier, a), (later, b) in combinations(named, 2)
        if b.rows[: len(a.rows)] == a.rows
    ]
    amounts = [amount for _, table in named for amount in table.amounts]
    limits.COUNTED_RUNS.enforce(sum(amounts))
    return Table(
        names=named[0][1].names,
        rows=tuple(row for _, table in named for row in table.rows),
        weights=tuple(map(Fraction, amounts)),
        counts=True,
        row_labels=tuple(f"{label} of {name}" for name, t in named for label in t.row_labels),
        notes=tuple(notes),
        skipped=sum(table.skipped for _, table in named),
    )


def holding(problem: Problem, table: Table | None) -> Problem:
    """The problem, over a field that holds a table's numbers."""
    return with_numbers(problem, table.irrationals if table else ())


def _in_field(statement: Statement, number: Any) -> Number:
    if (element := element_of(statement.field, constant_formula(number))) is None:
        raise InputError(f"{number} does not lie in the certificate's number field")
    return element


def table_amounts(statement: Statement, table: Table) -> Sequence[Any]:
    """Each row's number of runs, or a number of the field in proportion to its weight."""
    weights = table.weights or ()
    if all(isinstance(weight, Fraction) for weight in weights):
        return table.amounts
    return replace(table, rows=()).converted(partial(_in_field, statement)).weights or ()


def table_points(statement: Statement, table: Table) -> list[Point]:
    """A table's rows in the variables of the certificate, where a category is its indicators."""
    table = replace(table, weights=None).converted(partial(_in_field, statement))
    columns: list[Sequence[Any]] = []
    for position, factor in enumerate(statement.factors.values()):
        cells: list[Any] = [row[position] for row in table.rows]
        if factor.categories:
            indicators = dict(zip(factor.categories, factor.settings, strict=True))
            columns += zip(*(indicators[cell] for cell in cells), strict=True)
        else:
            columns.append(cells)
    return list(zip(*columns, strict=True))


def steps_of(problem: Problem, statement: Statement) -> dict[int, FactorGrid]:
    """Steps count from the low end of a range if that is rational, and else from 0."""
    steps = {}
    for factor, stated in zip(problem.factors, statement.factors.values(), strict=True):
        if factor.step is not None:
            require_doubles([factor.step], f"the step of {name_text(factor.name)}")
            origin = stated.low if isinstance(stated.low, Fraction) else Fraction(0)
            steps[stated.variables[0] - 1] = FactorGrid(origin, factor.step)
    return steps
