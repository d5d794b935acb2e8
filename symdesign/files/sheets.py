"""Tables as DataFrames, and as CSV or xlsx files in which names stay text for a spreadsheet."""

import csv
import gc
import io
import sys
import traceback
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

from symdesign.errors import InputError

SHEET_TITLE = "design"
ZIP_START, OLD_EXCEL_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # of .xlsx and of .xls files
_FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet computes a cell that begins with one
_LEAST_WIDTH = 10  # of a column, in characters: room to type a response


def design_header(factors: Sequence[str]) -> list[str]:
    """The factors, and "weight" in a letter case that no factor has. Tables are read so too."""
    spellings = map("".join, product(*zip("weight", "WEIGHT", strict=True)))
    titles = chain(["weight", "Weight"], spellings)
    return [*factors, next(title for title in titles if title not in factors)]


def plan_header(factors: Sequence[str]) -> list[str]:
    """The factors between "run" and "response", which get underscores if a factor has that name."""

    def free(title: str) -> str:
        return free(f"{title}_") if title in map(str.casefold, factors) else title

    return [free("run"), *factors, free("response")]


def guarded(text: str) -> str:
    """The text behind an apostrophe, if it would pass for a formula. Our reader takes it off.

    A formula that has an apostrophe already gets another, so that no two texts are written alike.
    """
    bare = text.lstrip("'")
    return f"'{text}" if bare.startswith(_FORMULA_SIGNS) and len(bare) > 1 else text


def csv_bytes(rows: Iterable[Iterable[str]]) -> bytes:
    """Rows as our CSV files hold them."""
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    content = stream.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 in the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


@dataclass(frozen=True)
class Sheet:
    """A design as a table of text. The header and the `text_columns` stay text in a spreadsheet.

    Any other cell is a decimal, or empty.
    """

    factors: Sequence[str]
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Collection[int]

    def to_csv(self) -> bytes:
        """The content of a CSV file."""
        rows = (
            [guarded(cell) if i in self.text_columns else cell for i, cell in enumerate(row)]
            for row in self.rows
        )
        return csv_bytes([map(guarded, self.header), *rows])

    def to_xlsx(self) -> bytes:
        """The content of a workbook."""
        import openpyxl
        from openpyxl.styles import Font

        book = openpyxl.Workbook()
        sheet = book.active
        sheet.title, sheet.freeze_panes = SHEET_TITLE, "A2"
        for column, entries in enumerate(zip(self.header, *self.rows, strict=True)):
            for row, entry in enumerate(entries):
                cell = sheet.cell(row + 1, column + 1)
                if row == 0 or column in self.text_columns:
                    cell.value = entry
                    cell.data_type, cell.number_format = "s", "@"
                elif entry:
                    cell.value = float(entry)
            title = sheet.cell(1, column + 1)
            title.font = Font(bold=True)
            sheet.column_dimensions[title.column_letter].width = 2 + max(
                _LEAST_WIDTH, *map(len, entries)
            )
        return _saved(book)


def _saved(book: Any) -> bytes:
    """A workbook's bytes. openpyxl makes them in temporary files, which may find no room."""
    stream = io.BytesIO()
    try:
        book.save(stream)
    except Exception as fault:  # of lxml's kind, where that is installed
        reason = getattr(fault, "strerror", None) or str(fault)
        # Its half-written files fail again when they are collected, and Python would print that.
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
        traceback.clear_frames(fault.__traceback__)
        gc.collect()
        sys.unraisablehook = hook
        raise OSError(None, reason) from None
    return stream.getvalue()


def open_workbook(data: bytes, values: bool = True) -> Any:
    """The workbook, with the saved values of its formulas or else with their text."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut a table short
    return book


def data_frame(columns: Mapping[str, Sequence[Any]]) -> Any:
    """A DataFrame with these columns."""
    try:
        import pandas
    except ImportError:
        raise InputError("to_pandas() needs pandas: pip install pandas") from None
    return pandas.DataFrame(dict(columns))
