"""The rows of the one sheet of a workbook that holds the table."""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from symdesign.errors import InputError
from symdesign.files import encodings, limits
from symdesign.files.entries import RECALCULATE, Uncalculated
from symdesign.files.headers import HEADER_ROWS, best_header
from symdesign.files.sheets import open_workbook
from symdesign.wording import WARNING, listed, quoted

# In a sheet's XML: a formula's cell, and its saved value.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</(?:\w+:)?f>)?\s*+"
    rb"(?:<(?:\w+:)?v>([^<]*+))?"
)
_HAS_FORMULA = re.compile(rb"f[ >/](?<=[<:]f.)")
_HIDDEN_ROW = re.compile(rb' hidden="(?:1|true)"')
# A script cannot calculate, so it saves 0 or nothing, and asks the next spreadsheet to do it.
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')

_Rows = Iterator[Sequence[Any]]


def sheet_lines(
    data: bytes, names: Sequence[str], notes: list[str]
) -> Iterator[tuple[int, Sequence[Any]]]:
    """The numbered rows of the table that has all `names`, from its header down."""
    try:
        settings, sheets = _unpacked(data)
        is_stale = bool(_ASKS_FOR_CALCULATION.search(settings))
        # Only a formula whose value is text can have an empty one.
        saved = [
            value if value or b't="str"' not in attributes else b'""'
            for xml in filter(_HAS_FORMULA.search, sheets)
            for attributes, value in _FORMULA.findall(xml)
        ]
        has_values = bool(set(saved) - {b"", b"0"})
        is_doubted = b"" in saved or (is_stale and b"0" in saved)
        book = open_workbook(data, values=not is_doubted)
        sheet, start = _table_in(book, names, notes)
        if not is_doubted:
            rows = sheet.values
        elif has_values:
            rows = _merged(_with_formulas(sheet), open_workbook(data)[sheet.title].values, is_stale)
        else:
            rows = _with_formulas(sheet)
        if is_stale and has_values:
            notes.append(
                f"{WARNING}The workbook is marked as not calculated, so the saved values of its"
                f" formulas may be out of date: {RECALCULATE}."
            )
        elif len(saved) > 1 and not has_values and not is_doubted:
            notes.append(
                f"{WARNING}Every formula in the workbook has the saved value 0. If a script wrote"
                f" them, {RECALCULATE}."
            )
        if any(map(_HIDDEN_ROW.search, sheets)):
            notes.append(
                "The workbook has hidden rows. In the table they were read like any other."
            )
        yield from itertools.islice(enumerate(rows, 1), start, None)
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, each in its way.
        raise InputError(f"this is not a readable .xlsx workbook: {quoted(str(error))}") from None


def _unpacked(data: bytes) -> tuple[bytes, list[bytes]]:
    """The XML of the workbook and of each sheet's rows, held to the limits before it is parsed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.WORKBOOK_BYTES.enforce(sum(entry.file_size for entry in archive.infolist()))
        parts = archive.namelist()
        settings = b"".join(archive.read(part) for part in parts if part.endswith("workbook.xml"))
        whole = (archive.read(part) for part in parts if "worksheets/" in part)
        sheets = [xml.partition(b"sheetData>")[2].partition(b"sheetData>")[0] for xml in whole]
    for rows in sheets:
        encodings.split_rows(rows.partition(b"<row")[2], b"<row")
    return settings, sheets


def _table_in(book: Any, names: Sequence[str], notes: list[str]) -> tuple[Any, int]:
    """The sheet with the table, and its header's position. A hidden one is the last resort."""
    tops = {
        sheet.title: list(itertools.islice(enumerate(sheet.values, 1), HEADER_ROWS))
        for sheet in book.worksheets
    }
    hidden = [title for title in tops if book[title].sheet_state != "visible"]
    found = None
    if hidden:
        with suppress(InputError):
            found = best_header({t: top for t, top in tops.items() if t not in hidden}, names)
            notes.append(f"These sheets are hidden, and were not read: {listed(hidden)}.")
    (title, start), *others = found or best_header(tops, names)
    if title in hidden:
        notes.append(f"The sheet {quoted(title)} is hidden, but no other has the table.")
    if others and names:
        notes.append(
            f"{WARNING}Several sheets have these columns. The first, {quoted(title)}, was read, and"
            f" not {listed(other for other, _ in others)}."
        )
    return book[title], start


def _with_formulas(sheet: Any) -> _Rows:
    for row in sheet.rows:
        yield [Uncalculated(c.coordinate) if c.data_type == "f" else c.value for c in row]


def _merged(formulas: _Rows, values: _Rows, is_stale: bool) -> _Rows:
    """The saved values, or `Uncalculated` where there is none.

    In a stale workbook a 0 counts as none, unless a formula in its column has another value.
    """
    rows, cells = [], 0
    for pair in zip(formulas, values, strict=True):
        rows.append(list(zip(*pair, strict=True)))
        limits.CELLS.enforce(cells := cells + len(rows[-1]))
    calculated = {
        position
        for row in rows
        for position, (cell, value) in enumerate(row)
        if isinstance(cell, Uncalculated) and value
    }
    for row in rows:
        yield [
            cell if value is None or (is_stale and not value and i not in calculated) else value
            for i, (cell, value) in enumerate(row)
        ]
