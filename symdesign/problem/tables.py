"""Designs and lists of candidates, read into exact rows."""

import itertools
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, TypeAlias, TypeVar

import sympy as sp

from symdesign.algebra.expressions import decimal_text
from symdesign.errors import InputError
from symdesign.files import entries, limits
from symdesign.files.annotations import without_annotations
from symdesign.files.arguments import as_flag
from symdesign.files.grids import Grid, read_grid
from symdesign.files.headers import column_of, factor_columns
from symdesign.files.names import clean, fold
from symdesign.files.responses import numbers_runs, without_failures
from symdesign.problem.columns import Marks, unguarded, without_units
from symdesign.problem.factors import Categories, Factor, read_factors
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import to_sympy
from symdesign.wording import WARNING, first_few, inside, listed, option, quoted

Row: TypeAlias = tuple[Any, ...]  # of fractions, irrational SymPy numbers and categories' names
_Value = TypeVar("_Value")

_AMOUNTS = {"count": "the number of runs at each row", "weight": "each row's share of the runs"}
# Weights printed to three decimals beside their counts still agree with them.
_ROUNDED_WEIGHT = Fraction(1, 1000)
ROUNDED_DIGITS = 60
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
IF_A_RESPONSE = f"the column is a response, use {option('one_run_per_row')}"


@dataclass(frozen=True)
class Reading:
    """The user's choices on how a table of runs is read: see `evaluate`."""

    skip_failed: bool = False
    one_run_per_row: bool = False

    def __post_init__(self) -> None:
        vars(self).update({name: as_flag(name, value) for name, value in vars(self).items()})

    def only_for(self, augment: object) -> "Reading":
        """The same, where the runs already made are the only table that it could be about."""
        if augment is None and (chosen := [name for name, value in vars(self).items() if value]):
            raise InputError(
                f"{option(chosen[0])} says how to read the runs already made: give 'augment' too"
            )
        return self


AS_IT_STANDS = Reading()


@dataclass(frozen=True)
class Table:
    """The exact content of a table.

    Attributes
    ----------
    names : tuple of str
        The factors' names.
    rows : tuple of tuples
        For each factor, in that order, a Fraction, an irrational SymPy number or a category's name.
    weights : tuple of such numbers, or None
        The column ``weight`` or ``count`` as it stands: positive, and not scaled to sum to 1.
    counts : bool
        Whether `weights` are counts of runs.
    row_labels : tuple of str
        Where each row stands in its source, such as ``"line 5"``.
    notes : tuple of str
        Sentences on how the table was read, among them one on the ignored columns.
    path : str or None
        The file that it was read from, if it was read from one.
    skipped : int
        The number of failed runs that were left out.
    """

    names: tuple[str, ...]
    rows: tuple[Row, ...]
    weights: tuple[Any, ...] | None = None
    counts: bool = False
    row_labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    path: str | None = None
    skipped: int = 0

    @property
    def amounts(self) -> list[int]:
        """For each row its number of runs, or a whole number in proportion to its weight.

        An irrational weight is rounded for this.
        """
        return _cleared(self.weights) if self.weights else [1] * len(self.rows)

    @cached_property
    def irrationals(self) -> list[Any]:
        """The distinct irrational numbers among its cells and weights."""
        cells = itertools.chain(*self.rows, self.weights or ())
        return list(dict.fromkeys(cell for cell in cells if type(cell) not in (Fraction, str)))

    def converted(self, convert: Callable[[Any], Any]) -> "Table":
        """With something else in the place of each irrational number."""
        if not (images := {number: convert(number) for number in self.irrationals}):
            return self

        def each(cells: Sequence[Any]) -> Row:
            return tuple(c if isinstance(c, Fraction | str) else images[c] for c in cells)

        weights = self.weights and each(self.weights)
        return replace(self, rows=tuple(map(each, self.rows)), weights=weights)

    @property
    def is_runs(self) -> bool:
        """Whether the amounts are numbers of runs, and not mere shares."""
        return self.counts or self.weights is None


def read_table(source: Any, factors: Sequence[Factor], reading: Reading = AS_IT_STANDS) -> Table:
    """Read a design from a CSV or xlsx file, an array, rows, a dict of columns or a DataFrame.

    Columns are found by name. Those of a bare array are the factors in order.

    >>> columns = {"X": [0.1, "1/3"], "count": [2, 1], "yield": [7, 9]}
    >>> table = read_table(columns, read_factors(["x"], Scope()))
    >>> table.rows, table.amounts, table.notes[-1]
    (((Fraction(1, 10),), (Fraction(1, 3),)), [2, 1], 'These columns were ignored: yield.')
    """
    notes: list[str] = []
    with inside(source):
        grid, columns = _runs(_grid(source, factors, notes), factors, notes)
        amounts = {} if reading.one_run_per_row else _amount_columns(grid, columns, notes)
        spare = [i for i in range(len(grid.header)) if i not in (*columns, *amounts.values())]
        kept = without_failures(grid, spare, reading.skip_failed, notes)
        table = _table(kept, columns, amounts, notes)
    path = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
    return replace(table, path=path, skipped=len(grid.rows) - len(kept.rows))


def read_candidates(
    source: Any, factors: tuple[Factor, ...] | None
) -> tuple[tuple[Factor, ...], Table]:
    """Read a list of candidates and, if none are declared, the factors that its header names."""
    if isinstance(source, Table):  # from `Problem.replace`, or from a certificate
        if factors and _fits(source, factors):
            return factors, source
        source = dict(zip(source.names, zip(*source.rows, strict=True), strict=True))
    notes: list[str] = []
    with inside(source):
        grid = _grid(source, factors or (), notes)
        factors = factors or _factors_of(grid, notes)
        return factors, _table(*_runs(grid, factors, notes), {}, notes)


def _fits(table: Table, factors: Sequence[Factor]) -> bool:
    return table.names == tuple(factor.name for factor in factors) and all(
        {row[i] for row in table.rows} <= set(factor.categories)
        if factor.categories
        else not isinstance(table.rows[0][i], str)
        for i, factor in enumerate(factors)
    )


def _grid(source: Any, factors: Sequence[Factor], notes: list[str]) -> Grid:
    categories = [category for factor in factors for category in factor.categories]
    names = [factor.name for factor in factors]
    grid = read_grid(source, names, categories, notes)
    return replace(grid, header=list(unguarded(grid.header, names, bool(grid.delimiter))))


def _runs(
    grid: Grid, factors: Sequence[Factor], notes: list[str]
) -> tuple[Grid, dict[int, Factor]]:
    """The rows that are runs, and the factors by the positions of their columns."""
    positions = factor_columns([factor.name for factor in factors], grid.header, notes)
    columns = dict(zip(positions, factors, strict=True))
    grid = without_annotations(grid, {i: f.categories for i, f in columns.items()}, notes)
    width = len(grid.header)
    for number, row in zip(grid.numbers, grid.rows, strict=True) if grid.delimiter else ():
        if len(row) > width and not all(map(entries.is_blank, row[width:])):
            raise InputError(
                f"line {number} has {len(row)} cells, but the header has {width}; "
                "a decimal comma needs semicolons between the cells"
            )
    return grid, columns


def _factors_of(grid: Grid, notes: list[str]) -> tuple[Factor, ...]:
    named = [i for i, name in enumerate(grid.header) if name and not name.startswith("Unnamed: ")]
    numeric = [position for position in named if _is_numeric(grid.column(position))]
    if len(numeric) < len(named):
        # The words of units, legends and summaries must not become categories.
        grid = without_annotations(grid, dict.fromkeys(numeric, ()), [], has_all_factors=False)
    declared: dict[str, Categories | None] = {}
    for position in named:
        name = grid.header[position]
        if position in numeric:
            declared[name] = None
        elif column := [cell for cell in grid.column(position) if not entries.is_blank(cell)]:
            declared[name] = Categories(_categories_of(name, column))
        limits.FACTORS.enforce(len(declared))
    if not declared:
        raise InputError("the table has no rows below its header")
    described = (f"{name} ({listed(c.names)})" if c else name for name, c in declared.items())
    notes.append(f"The factors are the candidates' columns: {', '.join(described)}.")
    return read_factors(declared, Scope())


def _is_numeric(column: Sequence[Any]) -> bool:
    """Whether a column is mostly numbers, so that a typo in it is reported."""
    texts = Counter(cell for cell in column if isinstance(cell, (str, bool)))
    filled = {str(cell): count for cell, count in texts.items() if not entries.is_blank(cell)}
    words = sum(count for text, count in filled.items() if not entries.looks_numeric(text))
    others = sum(
        not isinstance(cell, (str, bool)) and not entries.is_blank(cell) for cell in column
    )
    return 0 < others + sum(filled.values()) >= 2 * words


def _categories_of(name: str, column: Sequence[Any]) -> list[str]:
    categories: dict[str, str] = {}
    distinct = dict.fromkeys(cell if isinstance(cell, str) else clean(cell) for cell in column)
    for text in dict.fromkeys(map(clean, distinct)):
        limits.CATEGORIES.enforce(len(categories))
        earlier = categories.setdefault(fold(text).rstrip("."), text)
        if earlier != text:
            raise InputError(
                f"column {quoted(name)} has both {quoted(earlier)} and {quoted(text)}; "
                "spell them alike, or declare the factors if these are two categories"
            )
    return list(categories.values())


def _amount_columns(grid: Grid, columns: dict[int, Factor], notes: list[str]) -> dict[str, int]:
    """The positions of the columns "count" and "weight", unless they are factors' or empty."""
    spare = ["" if i in columns else title for i, title in enumerate(grid.header)]
    # A sheet that numbers its runs has one run per row. Its "count" is then likely a response.
    numbering = next(filter(numbers_runs, spare), None)
    amounts = {}
    for kind, meaning in _AMOUNTS.items():
        position = column_of(kind, spare)
        if position is None or all(entries.is_blank(row[position]) for row in grid.rows):
            continue
        amounts[kind] = position
        note = f"The column {quoted(spare[position])} was read as {meaning}"
        if numbering:
            note = f"{WARNING}{note}, although {quoted(numbering)} numbers the rows. If "
            note += IF_A_RESPONSE
        notes.append(f"{note}.")
    return amounts


def _table(
    grid: Grid, columns: dict[int, Factor], amounts: dict[str, int], notes: list[str]
) -> Table:
    numeric = {
        position: without_units(grid.column(position), grid.header[position], notes)
        for position, factor in columns.items()
        if not factor.categories
    } | {position: grid.column(position) for position in amounts.values()}
    marks = Marks(list(numeric.values()), grid.delimiter)
    number = partial(_number, marks.decimal, notes)

    def numbers(position: int, read: Callable[[Any], Any]) -> list[Any]:
        column, title = numeric[position], grid.header[position]
        settled = marks.settled(column, title, columns.get(position), notes)
        return _values(grid, position, column, read, settled)

    def categories(position: int, names: Sequence[str]) -> list[str]:
        column = unguarded(grid.column(position), names, bool(grid.delimiter))
        return _values(grid, position, column, partial(entries.read_category, categories=names), {})

    values: list[Sequence[Any]] = [
        categories(i, factor.categories) if factor.categories else numbers(i, number)
        for i, factor in columns.items()
    ]
    try:
        weights = _weights(
            {kind: numbers(i, partial(_amount, kind, number)) for kind, i in amounts.items()}
        )
    except InputError as error:
        raise InputError(f"{error}; if {IF_A_RESPONSE}") from None
    labels = grid.labels
    if zeros := [label for label, w in zip(labels, weights or (), strict=False) if not w]:
        notes.append(f"Rows with a weight or count of 0 were left out: {first_few(zeros)}.")
    read = {*columns, *amounts.values()}
    if ignored := [title for i, title in enumerate(grid.header) if title and i not in read]:
        notes.append(f"These columns were ignored: {', '.join(ignored)}.")
    used = list(map(bool, weights)) if weights else [True] * len(grid.rows)
    return Table(
        names=tuple(factor.name for factor in columns.values()),
        rows=tuple(itertools.compress(zip(*values, strict=True), used)),
        weights=tuple(filter(None, weights)) if weights else None,
        counts="count" in amounts,
        row_labels=tuple(itertools.compress(labels, used)),
        notes=tuple(notes),
    )


def _values(
    grid: Grid,
    position: int,
    column: Sequence[Any],
    read: Callable[[Any], _Value],
    known: dict[Any, _Value],
) -> list[_Value]:
    """What a column's cells hold. Grids repeat a few values, so each is kept in `known`."""
    values = []
    for number, cell in zip(grid.numbers, column, strict=True):
        repeats = isinstance(cell, (str, float))
        value = known.get(cell) if repeats else None
        if value is None:
            try:
                if entries.is_blank(cell):
                    raise InputError("the cell is empty")
                if isinstance(cell, entries.Uncalculated):
                    raise cell.refusal()
                value = read(cell)
            except InputError as error:
                place = f"{grid.unit} {number}, column {quoted(grid.header[position])}"
                raise InputError(f"{place}: {error}") from None
            if repeats:
                known[cell] = value
        values.append(value)
    return values


def _number(mark: str, notes: list[str], cell: Any) -> Any:
    """The exact value of a cell: a fraction, or else an irrational SymPy number."""
    try:
        return entries.read_number(cell, mark, notes)
    except InputError:
        if not entries.is_formula(cell):
            raise
    scope = Scope(notes=notes)
    try:
        formula = scope.constant(_formula_text(cell, mark) if isinstance(cell, str) else cell)
    except InputError:  # a root of too high a degree for a field may yet belong to a family
        if not (_is_real_root(cell)):
            raise
        return cell
    if (value := scope.numbers.value(formula)).degree() > 0:
        return to_sympy(formula, {})
    return Fraction(int(value[0].p), int(value[0].q))


def _is_real_root(cell: Any) -> bool:
    root = cell.as_coeff_Mul(rational=True)[1] if isinstance(cell, sp.Expr) else None
    return isinstance(root, sp.CRootOf) and bool(root.is_real)


def _formula_text(cell: str, mark: str) -> str:
    """A formula in the problem file's grammar. Its decimals may have the table's comma."""
    text = entries.plain(cell)
    return _DECIMAL_COMMA.sub(".", text) if mark != "." and "rootof" not in text.lower() else text


def near(number: Any) -> Fraction:
    """A cell's number, rounded to more digits than any design is shown with if it is irrational."""
    return (
        number if isinstance(number, Fraction) else Fraction(decimal_text(number, ROUNDED_DIGITS))
    )


def _amount(kind: str, number: Callable[[Any], Any], cell: Any) -> Any:
    is_percentage = kind == "weight" and isinstance(cell, str) and cell.strip().endswith("%")
    value = number(cell.strip()[:-1]) / 100 if is_percentage else number(cell)
    if near(value) < 0:
        raise InputError(f"a {kind} cannot be negative")
    if kind == "count" and not (isinstance(value, Fraction) and value.denominator == 1):
        raise InputError("a count must be a whole number; for shares, name the column 'weight'")
    return value


def _weights(columns: dict[str, list[Any]]) -> list[Any] | None:
    """The counts if there are any, and else the weights."""
    whole = {kind: _cleared(column) for kind, column in columns.items()}
    totals = {kind: sum(column) for kind, column in whole.items()}
    limits.COUNTED_RUNS.enforce(totals.get("count", 0))
    for kind, total in totals.items():
        if not total:
            raise InputError(f"every {kind} is 0")
        limits.WEIGHT_DIGITS.enforce(math.log10(total))
    if len(columns) > 1:
        counted, weighed = ([Fraction(n, totals[kind]) for n in whole[kind]] for kind in columns)
        if any(abs(a - b) > _ROUNDED_WEIGHT for a, b in zip(counted, weighed, strict=True)):
            raise InputError("the columns 'count' and 'weight' disagree; rename or remove one")
    return columns.get("count") or columns.get("weight")


def _cleared(given: Sequence[Any]) -> list[int]:
    """The amounts times their common denominator."""
    amounts, scale = list(map(near, given)), 1
    for denominator in {amount.denominator for amount in amounts}:
        scale = math.lcm(scale, denominator)
        limits.WEIGHT_DIGITS.enforce(math.log10(scale))
    return [amount.numerator * (scale // amount.denominator) for amount in amounts]
