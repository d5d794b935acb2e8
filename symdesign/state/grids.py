"""The cells of a table, from a CSV file, a workbook or a Python object."""

import csv
import io
import itertools
import os
import re
import statistics
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, AnyStr

import numpy as np

from symdesign.errors import InputError
from symdesign.state import files, limits
from symdesign.state.arguments import as_list, as_rows, is_list
from symdesign.state.messages import listed, quoted
from symdesign.state.names import clean, fold

# A one-column file splits at none of these; the tab comes first so that its commas are decimal.
_DELIMITERS = ("\t", ";", ",", "|", " ")
# How far down a header may stand, below titles and empty rows.
_HEADER_ROWS = 100
# In a sheet's XML. Only a formula whose value is text can have an empty one.
_UNSAVED_FORMULA = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f>[^<]*+</f>(<v ?/>|<v></v>)?</c>')

_Lines = Iterable[tuple[int, Sequence[Any]]]


@dataclass(frozen=True)
class Grid:
    """A header and the rows below it, each with its number, counted in `unit` from 1."""

    header: list[str]
    rows: list[Sequence[Any]]
    numbers: list[int]
    unit: str = "row"
    delimiter: str = ""


def read_grid(
    source: Any, names: Sequence[str], categories: Iterable[str], notes: list[str]
) -> Grid:
    """The table whose header has all `names`; with no names, the first table there is."""
    if not isinstance(source, str | os.PathLike):
        return _from_object(source, names)
    data = files.read_bytes(source, limits.TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a protected Excel file; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, names, notes)
    return _from_text(files.decode(data, notes, [*names, *categories]), names)


def _from_text(text: str, names: Sequence[str]) -> Grid:
    pieces = _split_rows(text.removesuffix("\n"), "\n")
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
            tops[delimiter] += itertools.islice(lines(delimiter), _HEADER_ROWS)
        except InputError as fault:
            faults[delimiter] = fault  # which may only be that of a wrong delimiter
    try:
        delimiter, start = _best_header(tops, names)[0]
    except InputError as headless:
        raise faults.get(max(_DELIMITERS, key=pieces[0].count), headless) from None
    limits.CELLS.enforce(text.count(delimiter) + len(pieces))
    return _below_header(itertools.islice(lines(delimiter), start, None), "line", delimiter)


def _split_rows(content: AnyStr, separator: AnyStr) -> list[AnyStr]:
    """The unparsed rows of a file. Parsing them up to the limits would take far longer."""
    rows = content.split(separator, limits.ROWS.most)
    limits.ROWS.enforce(len(rows))
    limits.ROW_LENGTH.enforce(max(map(len, rows)))
    return rows


def _unpacked_sheets(data: bytes) -> list[bytes]:
    """The XML of each sheet's rows, held to the limits before it is parsed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.WORKBOOK_BYTES.enforce(sum(entry.file_size for entry in archive.infolist()))
        whole = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        sheets = [xml.partition(b"<row")[2].partition(b"</sheetData>")[0] for xml in whole]
    for rows in sheets:
        _split_rows(rows, b"<row")
    return sheets


def _from_workbook(data: bytes, names: Sequence[str], notes: list[str]) -> Grid:
    import openpyxl

    try:
        # A formula that a script wrote has no value, and must not pass for an empty cell.
        has_values = not any(map(_UNSAVED_FORMULA.search, _unpacked_sheets(data)))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=has_values)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        tops = {}
        for title, sheet in sheets.items():
            # Some programs record a wrong size, which would cut the table short.
            sheet.reset_dimensions()
            tops[title] = list(itertools.islice(enumerate(sheet.values, 1), _HEADER_ROWS))
        (title, start), *others = _best_header(tops, names)
        if others and names:
            notes.append(f"Several sheets have these columns; the first, {title!r}, was read.")
        return _below_header(itertools.islice(enumerate(sheets[title].values, 1), start, None))
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, each in its way.
        raise InputError(f"this is not a readable .xlsx workbook: {quoted(str(error))}") from None


def _best_header(
    tops: Mapping[str, list[tuple[int, Sequence[Any]]]], names: Sequence[str]
) -> list[tuple[str, int]]:
    """The readings (delimiters or sheets) that have a header, each with the header's position."""
    wanted = {fold(name) for name in names}
    scores: dict[tuple[str, int], tuple[int, ...]] = {}
    for key, top in tops.items():
        rows = [[fold(cell) for cell in row] for _, row in top]
        # Of equally common widths the last counts, because titles come first.
        usual = statistics.mode([sum(map(bool, row)) for row in reversed(rows) if any(row)] or [0])
        for position, row in enumerate(rows):
            if wanted:
                scores[key, position] = (len(wanted.intersection(row)),)
            elif any(row) and not any(cell[:1].isdigit() for cell in row):
                # With no names to look for, the header is the first row as wide as the table.
                width = sum(map(bool, row))
                fits = width >= usual - (not row[0])
                scores[key, position] = (fits and key != " ", min(width, usual))
    if not any(any(map(clean, row)) for top in tops.values() for _, row in top):
        raise InputError("the table is empty")
    best = max(scores.values(), default=(0,))
    found = [reading for reading, score in scores.items() if score == best]
    if not best[0]:
        raise InputError(f"no header names the factors {listed(names)}".rstrip())
    if best[0] < len(wanted):
        key, position = found[0]
        raise missing_columns(names, [clean(cell) for cell in tops[key][position][1]])
    first: dict[str, int] = {}
    for key, position in found:
        first.setdefault(key, position)
    return list(first.items())


def missing_columns(names: Sequence[str], header: Sequence[str]) -> InputError:
    """The error for a header that lacks some of the factors."""
    missing = [name for name in names if fold(name) not in map(fold, header)] or names
    return InputError(f"there is no column for {listed(missing)}; the header has {listed(header)}")


def _below_header(lines: _Lines, unit: str = "row", delimiter: str = "") -> Grid:
    lines = iter(lines)
    header = [clean(cell) for cell in next(lines)[1]]
    rows, numbers, cells = [], [], 0
    for number, row in lines:
        limits.ROWS.enforce(number)
        if row:
            rows.append(row)
            numbers.append(number)
            cells += max(len(row), len(header))
            limits.CELLS.enforce(cells)
    # R's write.table puts the rows' names, 1, 2, ..., in a column that the header skips.
    if delimiter and len(rows) > 1:
        ranks = enumerate(rows, 1)
        if all(len(row) == len(header) + 1 and row[0] == str(i) and row[-1] for i, row in ranks):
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
        header = list(names)
        for number, row in enumerate(rows, 1):
            if len(row) != len(names):
                raise InputError(
                    f"row {number} has {len(row)} entries, but the factors are {listed(names)}; "
                    "name the columns if there are others"
                )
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
