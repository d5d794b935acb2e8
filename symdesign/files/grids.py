"""The cells of a table, from a CSV file, a workbook or a Python object."""

import csv
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from symdesign.errors import InputError
from symdesign.files import encodings, limits
from symdesign.files.arguments import as_list, as_rows, is_list
from symdesign.files.headers import HEADER_ROWS, best_header
from symdesign.files.names import clean, fold
from symdesign.files.sheets import OLD_EXCEL_START, ZIP_START
from symdesign.files.workbooks import sheet_lines
from symdesign.wording import listed, quoted

# A one-column file splits at none of these; the tab comes first so that its commas are decimal.
_DELIMITERS = ("\t", ";", ",", "|", " ")

_Lines = Iterable[tuple[int, Sequence[Any]]]


@dataclass(frozen=True)
class Grid:
    """A header and the rows below it, each with its number, counted in `unit` from 1.

    No row is shorter than the header.
    """

    header: list[str]
    rows: list[Sequence[Any]]
    numbers: list[int]
    unit: str = "row"
    delimiter: str = ""
    has_titles: bool = True  # False if the source had none, and the factors' names stand in

    @property
    def labels(self) -> list[str]:
        """Where each row stands, such as "line 5"."""
        return [f"{self.unit} {number}" for number in self.numbers]

    def column(self, position: int) -> list[Any]:
        """The cells below one title."""
        return [row[position] for row in self.rows]

    def only(self, kept: Sequence[bool]) -> "Grid":
        """The grid with some of its rows."""
        if all(kept):
            return self
        rows, numbers = itertools.compress(self.rows, kept), itertools.compress(self.numbers, kept)
        return replace(self, rows=list(rows), numbers=list(numbers))


def read_grid(
    source: Any, names: Sequence[str], categories: Iterable[str], notes: list[str]
) -> Grid:
    """The table whose header has all `names`; with no names, the first table there is."""
    if not isinstance(source, str | os.PathLike):
        return _from_object(source, names)
    data = encodings.read_bytes(source, limits.TABLE_BYTES)
    if data.startswith(OLD_EXCEL_START):
        raise InputError("this is an old or a protected Excel file; save it as .xlsx or CSV")
    if data.startswith(ZIP_START):
        return _below_header(sheet_lines(data, names, notes))
    return _from_text(encodings.decode(data, notes, [*names, *categories]), names)


def _from_text(text: str, names: Sequence[str]) -> Grid:
    pieces = encodings.split_rows(encodings.unfenced(text).removesuffix("\n"), "\n")
    has_odd_quote = text.count('"') % 2 == 1

    def lines(delimiter: str) -> Iterator[tuple[int, Sequence[Any]]]:
        reader = csv.reader((f"{p}\n" for p in pieces), delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for row in reader:
                if has_odd_quote and row and row[-1].endswith("\n"):
                    raise InputError(f"line {number}: a quotation mark is never closed")
                limits.COLUMNS.enforce(len(row))
                yield number, row
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"line {number}: this is not CSV ({error})") from None

    tops: dict[str, list[tuple[int, Sequence[Any]]]] = {}
    faults = {}
    for delimiter in _DELIMITERS:
        tops[delimiter] = []
        try:
            tops[delimiter] += itertools.islice(lines(delimiter), HEADER_ROWS)
        except InputError as fault:
            faults[delimiter] = fault  # it counts only if no delimiter finds a header
    try:
        delimiter, start = best_header(tops, names)[0]
    except InputError as headless:
        raise faults.get(max(_DELIMITERS, key=pieces[0].count), headless) from None
    limits.CELLS.enforce(text.count(delimiter) + len(pieces))
    return _below_header(itertools.islice(lines(delimiter), start, None), "line", delimiter)


def _below_header(lines: _Lines, unit: str = "row", delimiter: str = "") -> Grid:
    lines = iter(lines)
    header = [clean(cell) for cell in next(lines)[1]]
    rows, numbers, cells, width = [], [], 0, len(header)
    for number, row in lines:
        limits.ROWS.enforce(number)
        if row:
            rows.append(row if len(row) >= width else [*row, *[None] * (width - len(row))])
            numbers.append(number)
            cells += len(rows[-1])
            limits.CELLS.enforce(cells)
    # R's write.table puts the rows' names, 1, 2, ..., in a column that the header skips.
    if delimiter and len(rows) > 1:
        ranks = enumerate(rows, 1)
        if all(len(row) == width + 1 and row[0] == str(i) and row[-1] for i, row in ranks):
            header.insert(0, "")
    return Grid(header, rows, numbers, unit, delimiter)


def _from_object(source: Any, names: Sequence[str]) -> Grid:
    header: list[Any] | None
    if hasattr(source, "columns") or isinstance(source, Mapping):
        header, rows = _from_columns(source)
    elif getattr(getattr(source, "dtype", None), "names", None):
        header, rows = _from_columns({name: source[name] for name in source.dtype.names})
    else:
        header, rows = _from_rows(source)
    if header is None and rows and all(isinstance(cell, str) for cell in rows[0]):
        titles = set(map(fold, rows[0]))
        if titles >= set(map(fold, names)) and (names or not any(t[:1].isdigit() for t in titles)):
            header, rows = rows[0], rows[1:]
    # A DataFrame made from a bare array numbers its columns.
    if header is None or header == list(range(len(header))):
        if not names:
            raise InputError("the columns have no names, so the factors must be declared")
        for number, row in enumerate(rows, 1):
            if len(row) != len(names):
                raise InputError(
                    f"row {number} has {len(row)} entries, but the factors are {listed(names)}; "
                    "name the columns if there are others"
                )
        return replace(_below_header(enumerate([names, *rows])), has_titles=False)
    return _below_header(enumerate([header, *rows]))


def _from_rows(source: Any) -> tuple[list[Any] | None, list[Any]]:
    """The rows, and the header if they are dicts."""
    if isinstance(source, np.ndarray) and source.ndim:
        limits.ROWS.enforce(len(source))
        limits.CELLS.enforce(source.size)
        source = source.tolist() if source.dtype in (float, int) else source
    expected = "a path, an array, a list of rows, a dict of columns or a DataFrame"
    given = as_rows(source, expected, limits.ROWS)
    if given and all(isinstance(row, Mapping) for row in given):
        header = list(dict.fromkeys(key for row in given for key in row))
        limits.CELLS.enforce(len(header) * len(given))
        return header, [[row.get(key) for key in header] for row in given]
    rows, cells = [], 0
    for row in given:
        rows.append(as_list(row, "a row", limits.COLUMNS) if is_list(row) else [row])
        cells += len(rows[-1])
        limits.CELLS.enforce(cells)
    return None, rows


def _from_columns(source: Any) -> tuple[list[Any], list[Any]]:
    pairs = source.items() if hasattr(source, "items") else ((c, source[c]) for c in source.columns)
    header, columns = [], []
    for name, column in pairs:
        header.append(name)
        # Iterating over a pandas column would widen single floats, and show their noise.
        is_single = str(getattr(column, "dtype", "")) == "float32" and hasattr(column, "to_numpy")
        values = column.to_numpy() if is_single else column
        columns.append(as_list(values, f"a list for the column {quoted(name)}", limits.ROWS))
        limits.CELLS.enforce(len(columns) * len(columns[-1]))
    if len(set(map(len, columns))) > 1:
        raise InputError("the columns differ in length")
    return header, list(zip(*columns, strict=True))
