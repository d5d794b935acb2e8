"""Designs and lists of candidates, read into exact rows."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias, TypeVar

from symdesign.errors import InputError
from symdesign.state import cells
from symdesign.state.factors import Categories, Factor, read_factors
from symdesign.state.grids import Grid, clean, fold, missing_columns, read_grid
from symdesign.state.messages import listed, located, quoted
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
    ignored : tuple of str
        The columns that were not read.
    notes : tuple of str
        Sentences on how the table was read, among them one on the ignored columns.
    """

    names: tuple[str, ...]
    rows: tuple[Row, ...]
    weights: tuple[Fraction, ...] | None
    counts: bool
    row_labels: tuple[str, ...]
    ignored: tuple[str, ...]
    notes: tuple[str, ...]


def read_table(source: Any, factors: Any) -> Table:
    """Read a design.

    Parameters
    ----------
    source : path of a CSV or xlsx file, array, list of rows, dict of columns, or DataFrame
        Columns are found by name; those of a bare array are the factors in order.
    factors : Problem, or anything that `Problem` takes as its factors

    Examples
    --------
    >>> table = read_table({"X": [0.1, "1/3"], "count": [2, 1], "yield": [7, 9]}, ["x"])
    >>> table.rows, table.counts, table.ignored
    (((Fraction(1, 10),), (Fraction(1, 3),)), True, ('yield',))
    """
    declared = read_factors(getattr(factors, "factors", factors), Scope())
    notes: list[str] = []
    with _inside(source):
        return _table(_grid(source, declared, notes), declared, _WEIGHT_COLUMNS, notes)


def read_candidates(
    source: Any, factors: tuple[Factor, ...] | None
) -> tuple[tuple[Factor, ...], Table]:
    """Read a list of candidates and, if none are declared, the factors that its header names."""
    if isinstance(source, Table) and factors and _fits(source, factors):
        return factors, source
    notes: list[str] = []
    with _inside(source):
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


def _inside(source: Any) -> AbstractContextManager[None]:
    return located(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else nullcontext()


def _grid(source: Any, factors: Sequence[Factor], notes: list[str]) -> Grid:
    if isinstance(source, Table):
        columns = dict(zip(source.names, zip(*source.rows, strict=True), strict=True))
        if source.weights:
            columns["count" if source.counts else "weight"] = source.weights
        source = columns
    categories = [category for factor in factors for category in factor.categories]
    grid = read_grid(source, [factor.name for factor in factors], categories, notes)
    width, titles = len(grid.header), list(map(fold, grid.header))
    rows, numbers = [], []
    for number, row in zip(grid.numbers, grid.rows, strict=True):
        if all(map(cells.is_blank, row)):
            continue
        first = row[0].strip() if isinstance(row[0], str) else ""
        if first and first not in categories:
            repeats_header = fold(first) == titles[0] and list(map(fold, row)) == titles
            if repeats_header and not cells.looks_numeric(first):
                continue
            if first[0] == "#" and _is_comment(first, row):
                continue
        if grid.delimiter and not all(map(cells.is_blank, row[width:])):
            raise InputError(
                f"line {number} has {len(row)} cells, but the header has {width}; "
                "a decimal comma needs semicolons between the cells"
            )
        rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
        numbers.append(number)
    return replace(grid, rows=rows, numbers=numbers)


def _is_comment(first: str, row: Sequence[Any]) -> bool:
    """A spreadsheet's errors (#REF!) and run labels (#3) also begin with the sign."""
    return first[1:2] in ("", " ", "#") or (len(row) == 1 and first != first.upper())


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
    if not declared:
        raise InputError("the table has no rows below its header")
    described = (f"{name} ({listed(c.names)})" if c else name for name, c in declared.items())
    notes.append(f"The factors are the candidates' columns: {', '.join(described)}.")
    return read_factors(declared, Scope())


def _categories_of(name: str, column: Sequence[Any]) -> list[str]:
    categories: dict[str, str] = {}
    for text in dict.fromkeys(map(clean, column)):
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
    used = weights or [Fraction(1)] * len(grid.rows)
    return Table(
        names=tuple(names),
        rows=tuple(itertools.compress(zip(*values, strict=True), used)),
        weights=tuple(filter(None, weights)) if weights else None,
        counts="count" in amounts,
        row_labels=tuple(f"{grid.unit} {n}" for n in itertools.compress(grid.numbers, used)),
        ignored=tuple(ignored),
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
        skipped = [str(n) for n, keep in zip(grid.numbers, kept, strict=True) if not keep]
        shown = listed(skipped).replace("'", "")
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
    shares = []
    for name, column in columns.items():
        total = sum(column)
        if total == 0:
            raise InputError(f"every {name} is 0")
        shares.append([value / total for value in column] if len(columns) > 1 else [])
    if len(shares) > 1 and any(abs(a - b) > _ROUNDED_WEIGHT for a, b in zip(*shares, strict=True)):
        raise InputError("the columns 'count' and 'weight' disagree; rename or remove one")
    return next(iter(columns.values()), None)
