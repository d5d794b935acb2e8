"""Designs and lists of candidates, read into exact rows."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from operator import eq
from typing import Any, TypeAlias, TypeVar

from symdesign.errors import InputError
from symdesign.state import cells, limits
from symdesign.state.factors import Categories, Factor, read_factors
from symdesign.state.grids import Grid, missing_columns, read_grid
from symdesign.state.messages import inside, listed, quoted
from symdesign.state.names import clean, fold
from symdesign.state.scope import Scope

Row: TypeAlias = tuple[Fraction | str, ...]
_Value = TypeVar("_Value")

_WEIGHT_COLUMNS = ("count", "weight")
_MISSING = ("na", "nan", "<na>", "n/a", "#n/a")
# Weights printed to three decimals beside their counts still agree with them.
_ROUNDED_WEIGHT = Fraction(1, 1000)


@dataclass(frozen=True)
class Table:
    """The exact content of a table.

    Attributes
    ----------
    names : tuple of str
        The factors' names.
    rows : tuple of tuples
        For each factor, in that order, a Fraction or a category's name.
    weights : tuple of Fraction, or None
        The column ``weight`` or ``count`` as it stands: positive, and not scaled to sum to 1.
    counts : bool
        Whether `weights` are counts of runs.
    row_labels : tuple of str
        Where each row stands in its source, such as ``"line 5"``.
    notes : tuple of str
        Sentences on how the table was read, among them one on the ignored columns.
    """

    names: tuple[str, ...]
    rows: tuple[Row, ...]
    weights: tuple[Fraction, ...] | None = None
    counts: bool = False
    row_labels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def amounts(self) -> list[int]:
        """For each row its number of runs, or a whole number in proportion to its weight."""
        return _cleared(self.weights) if self.weights else [1] * len(self.rows)

    @property
    def is_runs(self) -> bool:
        """Whether the amounts are numbers of runs, and not mere shares."""
        return self.counts or self.weights is None


def read_table(source: Any, factors: Sequence[Factor]) -> Table:
    """Read a design from a CSV or xlsx file, an array, rows, a dict of columns or a DataFrame.

    Columns are found by name. Those of a bare array are the factors in order.

    >>> columns = {"X": [0.1, "1/3"], "count": [2, 1], "yield": [7, 9]}
    >>> table = read_table(columns, read_factors(["x"], Scope()))
    >>> table.rows, table.amounts, table.notes
    (((Fraction(1, 10),), (Fraction(1, 3),)), [2, 1], ('These columns were ignored: yield.',))
    """
    notes: list[str] = []
    with inside(source):
        return _table(_grid(source, factors, notes), factors, _WEIGHT_COLUMNS, notes)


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
        return factors, _table(grid, factors, (), notes)


def _fits(table: Table, factors: Sequence[Factor]) -> bool:
    return table.names == tuple(factor.name for factor in factors) and all(
        {row[i] for row in table.rows} <= set(factor.categories)
        if factor.categories
        else isinstance(table.rows[0][i], Fraction)
        for i, factor in enumerate(factors)
    )


def _grid(source: Any, factors: Sequence[Factor], notes: list[str]) -> Grid:
    """The table's rows at full width, without empty ones, comments and repeats of the header."""
    categories = [category for factor in factors for category in factor.categories]
    grid = read_grid(source, [factor.name for factor in factors], categories, notes)
    width, titles = len(grid.header), list(map(fold, grid.header))
    rows, numbers = [], []
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        first = row[0].strip() if isinstance(row[0], str) else ""
        if not first and all(map(cells.is_blank, row)):
            continue
        is_remark = first and not cells.looks_numeric(first) and first not in categories
        if is_remark and (_is_comment(first, row) or _repeats(titles, row)):
            continue
        if len(row) > width and grid.delimiter and not all(map(cells.is_blank, row[width:])):
            raise InputError(
                f"line {number} has {len(row)} cells, but the header has {width}; "
                "a decimal comma needs semicolons between the cells"
            )
        rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
        numbers.append(number)
    return replace(grid, rows=rows, numbers=numbers)


def _is_comment(first: str, row: Sequence[Any]) -> bool:
    """A spreadsheet's errors (#REF!) and run labels (#3) also begin with a #."""
    if first[0] != "#":
        return False
    return first[1:2] in ("", " ", "#") or (len(row) == 1 and first != first.upper())


def _repeats(titles: Sequence[str], row: Sequence[Any]) -> bool:
    return len(row) == len(titles) and all(map(eq, map(fold, row), titles))


def _factors_of(grid: Grid, notes: list[str]) -> tuple[Factor, ...]:
    declared: dict[str, Categories | None] = {}
    for position, name in enumerate(grid.header):
        column = [row[position] for row in grid.rows if not cells.is_blank(row[position])]
        if not name or not column or name.startswith("Unnamed: "):
            continue
        # A column that is mostly numbers is numeric, so that a typo in it is reported.
        texts = Counter(cell for cell in column if isinstance(cell, (str, bool)))
        words = sum(count for cell, count in texts.items() if not cells.looks_numeric(str(cell)))
        if 2 * words > len(column):
            declared[name] = Categories(_categories_of(name, column))
        else:
            declared[name] = None
        limits.FACTORS.enforce(len(declared))
    if not declared:
        raise InputError("the table has no rows below its header")
    described = (f"{name} ({listed(c.names)})" if c else name for name, c in declared.items())
    notes.append(f"The factors are the candidates' columns: {', '.join(described)}.")
    return read_factors(declared, Scope())


def _categories_of(name: str, column: Sequence[Any]) -> list[str]:
    categories: dict[str, str] = {}
    for text in dict.fromkeys(map(clean, column)):
        limits.CATEGORIES.enforce(len(categories))
        earlier = categories.setdefault(fold(text).rstrip("."), text)
        if earlier != text:
            raise InputError(
                f"column {quoted(name)} has both {quoted(earlier)} and {quoted(text)}; "
                "spell them alike, or declare the factors if these are two categories"
            )
    return list(categories.values())


def _table(grid: Grid, factors: Sequence[Factor], extras: Sequence[str], notes: list[str]) -> Table:
    names = [factor.name for factor in factors]
    positions = [_position(name, grid.header, names) for name in names]
    if None in positions:
        raise missing_columns(names, grid.header)
    columns = [position for position in positions if position is not None]
    grid = _with_settings(grid, columns, notes)
    _refuse_units(grid, [i for i, f in zip(columns, factors, strict=True) if not f.categories])
    spare = ["" if i in columns else title for i, title in enumerate(grid.header)]
    amounts = {
        name: position
        for name in extras
        if (position := _position(name, spare, ())) is not None
        and not all(cells.is_blank(row[position]) for row in grid.rows)
    }
    numeric = [i for i, factor in zip(columns, factors, strict=True) if not factor.categories]
    numeric += amounts.values()
    mark = cells.decimal_mark((row[i] for row in grid.rows for i in numeric), grid.delimiter)
    number = partial(cells.read_number, mark=mark, notes=notes)
    values: list[Sequence[Fraction | str]] = [
        _column(grid, i, partial(cells.read_category, categories=factor.categories))
        if factor.categories
        else _column(grid, i, number)
        for i, factor in zip(columns, factors, strict=True)
    ]
    weights = _weights(
        {name: _column(grid, i, partial(_amount, name, number)) for name, i in amounts.items()}
    )
    if weights and not all(weights):
        notes.append("Rows with a weight or count of 0 were left out.")
    ignored = [title for i, title in enumerate(spare) if title and i not in amounts.values()]
    if ignored:
        notes.append(f"These columns were ignored: {', '.join(ignored)}.")
    used = list(map(bool, weights)) if weights else [True] * len(grid.rows)
    return Table(
        names=tuple(names),
        rows=tuple(itertools.compress(zip(*values, strict=True), used)),
        weights=tuple(filter(None, weights)) if weights else None,
        counts="count" in amounts,
        row_labels=tuple(f"{grid.unit} {n}" for n in itertools.compress(grid.numbers, used)),
        notes=tuple(notes),
    )


def _position(name: str, header: Sequence[str], names: Sequence[str]) -> int | None:
    """The column of that name or, if there is none, of that name in another letter case."""
    titles = [title if title in names else title.removeprefix("'") for title in header]
    found = [i for i, title in enumerate(titles) if title == name] or [
        i for i, title in enumerate(titles) if fold(title) == fold(name) and title not in names
    ]
    if len(found) > 1:
        raise InputError(f"columns {found[0] + 1} and {found[1] + 1} are both {quoted(name)}")
    if found and titles[found[0]] != name and sum(fold(n) == fold(name) for n in names) > 1:
        return None
    return found[0] if found else None


def _with_settings(grid: Grid, columns: Sequence[int], notes: list[str]) -> Grid:
    """Leave out the rows, such as totals and remarks, that set no factor."""
    kept = [not all(cells.is_blank(row[i]) for i in columns) for row in grid.rows]
    if not any(kept):
        raise InputError("the table has no rows below its header")
    if not all(kept):
        shown = listed(n for n, keep in zip(grid.numbers, kept, strict=True) if not keep)
        notes.append(f"These {grid.unit}s set no factor, and were left out: {shown}.")
    rows, numbers = itertools.compress(grid.rows, kept), itertools.compress(grid.numbers, kept)
    return replace(grid, rows=list(rows), numbers=list(numbers))


def _refuse_units(grid: Grid, numeric: Sequence[int]) -> None:
    """A first row with words where the next has numbers is a second header, and is named as one."""
    if len(grid.rows) < 2:
        return
    first, second = ([clean(row[i]) for i in numeric] for row in grid.rows[:2])
    words = [text for text in first if text and text.casefold() not in _MISSING]
    if words and not any(map(cells.looks_numeric, first)) and any(map(cells.looks_numeric, second)):
        raise InputError(
            f"{grid.unit} {grid.numbers[0]} has {listed(words)} in place of numbers: if it is a "
            "row of units, delete it, so that the header is one row"
        )


def _column(grid: Grid, position: int, read: Callable[[Any], _Value]) -> list[_Value]:
    # Grids of candidates repeat a few values many times.
    known: dict[str | float, _Value] = {}
    values = []
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        cell = row[position]
        repeats = isinstance(cell, (str, float))
        value = known.get(cell) if repeats else None
        if value is None:
            try:
                if cells.is_blank(cell):
                    raise InputError("the cell is empty")
                value = read(cell)
            except InputError as error:
                place = f"{grid.unit} {number}, column {quoted(grid.header[position])}"
                raise InputError(f"{place}: {error}") from None
            if repeats:
                known[cell] = value
        values.append(value)
    return values


def _amount(kind: str, number: Callable[[Any], Fraction], cell: Any) -> Fraction:
    is_percentage = kind == "weight" and isinstance(cell, str) and cell.strip().endswith("%")
    value = number(cell.strip()[:-1]) / 100 if is_percentage else number(cell)
    if value < 0:
        raise InputError(f"a {kind} cannot be negative")
    if kind == "count" and value.denominator > 1:
        raise InputError("a count must be a whole number; for shares, name the column 'weight'")
    return value


def _weights(columns: dict[str, list[Fraction]]) -> list[Fraction] | None:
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


def _cleared(amounts: Sequence[Fraction]) -> list[int]:
    """The amounts times their common denominator."""
    scale = 1
    for denominator in {amount.denominator for amount in amounts}:
        scale = math.lcm(scale, denominator)
        limits.WEIGHT_DIGITS.enforce(math.log10(scale))
    return [amount.numerator * (scale // amount.denominator) for amount in amounts]
