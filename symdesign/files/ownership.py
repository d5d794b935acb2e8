"""Whether a file that is about to be replaced is a table with someone's data in it.

What we write is sealed: its digest goes into an extended attribute of the file, where no reader of
the table meets it. A copy loses the seal, and some systems have none. A table without one is ours
only if it has the very form in which we write a blank run sheet or a design for the same factors.
Any doubt counts against replacing it.
"""

import csv
import hashlib
import io
import math
import os
import re
import statistics
import sys
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from symdesign.files import sheets
from symdesign.wording import listed

_SEAL = "user.symdesign.sha256"
_TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers"),
    *(".parquet", ".feather", ".jmp", ".sav", ".dta", ".mtw", ".rds"),
)
# How our other outputs begin: JSON, LaTeX, Coq, the checker, and pictures.
_NO_TABLES = (
    *(b"{", b"\\documentclass", b"% Needs", b"(*", b"#!"),
    *(b"\x89PNG", b"%PDF", b'<?xml version="1.0" encoding="utf-8" standalone'),
)
_START = 100_000  # bytes, which show whether a text is a table
_LARGEST = 100_000_000  # bytes of a table that is looked into: none of ours is larger
_SEPARATORS = (r"\t", ";", ",", r"\|", " +")
_NUMBER = re.compile(r"""["'\s]*[-+]?[.,]?[0-9][-+0-9.,eE%]*["'\s]*""")
_WEIGHT_ROUNDING = 0.01  # in the sum of a design's weights, which may have as few as 3 digits
# Beside the one sheet, all that a workbook of ours holds. Comments and charts are further parts.
_OUR_PARTS = {
    *("[Content_Types].xml", "_rels/.rels", "docProps/app.xml", "docProps/core.xml"),
    *("xl/_rels/workbook.xml.rels", "xl/sharedStrings.xml", "xl/styles.xml", "xl/workbook.xml"),
    *("xl/theme/theme1.xml", "xl/worksheets/sheet1.xml"),
}
_FOREIGN = "it is a table with responses, edits or other data that symdesign did not write"


class _Content(NamedTuple):
    """The cells of a text file, or of a workbook's first sheet, and the names of all sheets."""

    rows: list[list[str]]
    has_our_form: bool
    sheet_names: Sequence[str] = ()


def seal(path: Path, data: bytes) -> None:
    """Record that we wrote this content, where the system can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _SEAL, hashlib.sha256(data).digest())


def _is_untouched(path: Path) -> bool | None:
    """Whether the file is as we wrote it, or None if it has no seal."""
    if sys.platform == "linux":
        with suppress(OSError), path.open("rb") as stream:
            return os.getxattr(path, _SEAL) == hashlib.file_digest(stream, "sha256").digest()
    return None


def foreign_data(path: Path, factors: Sequence[str]) -> str | None:
    """What would be lost with this file, or None. `factors` are those of its replacement."""
    untouched = _is_untouched(path)
    with path.open("rb") as stream:
        if untouched or not _is_table(stream.read(_START), path.suffix.lower()):
            return None
    if path.stat().st_size > _LARGEST:
        return _FOREIGN
    data = path.read_bytes()
    try:
        read = _workbook if data.startswith(sheets.ZIP_START) else _text
        rows, has_our_form, sheet_names = read(data)
        if len(sheet_names) > 1:
            return f"{_FOREIGN} (its sheets are {listed(sheet_names)})"
        if untouched is None and has_our_form and factors and _is_blank_output(rows, factors):
            return None
        titles = _filled_titles(rows)
        return _FOREIGN + f" (its filled columns are {listed(titles)})" * bool(titles)
    except Exception:
        # A damaged file fails in csv, zipfile, zlib, the XML parser or openpyxl, each in its way.
        return _FOREIGN


def _lines(data: bytes) -> list[str]:
    """The lines that are not blank. Only their shape matters, so accents may come out wrong."""
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", "replace").replace("\0", "")
    return [line.strip(" ") for line in text.splitlines() if line.strip()]


def _is_table(start: bytes, suffix: str) -> bool:
    """Whether a file is named as a table, or else has rows of one width with numbers in them."""
    if start.startswith((sheets.ZIP_START, sheets.OLD_EXCEL_START)):
        return True
    lines = _lines(start)
    if not lines or start.startswith(_NO_TABLES):
        return False
    if suffix in _TABLE_SUFFIXES:
        return len(lines) > 1 or not lines[0].isalpha()
    for separator in _SEPARATORS:
        rows = [re.split(separator, line) for line in lines if " = " not in line]  # no TOML
        widths = [len(row) for row in rows if any(map(_NUMBER.fullmatch, row))]
        if len(rows) > 1 and widths and 3 * widths.count(statistics.mode(widths)) >= len(lines):
            return True
    return False


def _text(data: bytes) -> _Content:
    """A text file has our form if we would write its rows with just these bytes."""
    lines = _lines(data)
    rows = list(csv.reader(lines, delimiter=max(",;\t", key=lines[0].count)))
    return _Content(rows, data == sheets.csv_bytes(rows))


def _workbook(data: bytes) -> _Content:
    """A workbook has our form if it holds nothing but the cells of one sheet, named as ours is."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _LARGEST:
            return _Content([[]], False)
        is_bare = set(archive.namelist()) <= _OUR_PARTS
    book = sheets.open_workbook(data, values=False)
    cells = book.worksheets[0].values
    rows = [["" if cell is None else str(cell) for cell in row] for row in cells]
    return _Content(rows, is_bare and book.sheetnames == [sheets.SHEET_TITLE], book.sheetnames)


def _is_blank_output(rows: list[list[str]], factors: Sequence[str]) -> bool:
    """Whether the rows are a run sheet with no response, or a design, for these factors."""
    header, *body = rows
    columns = list(zip_longest(*body, fillvalue=""))
    is_mixed = any(len({bool(_NUMBER.fullmatch(cell)) for cell in c}) > 1 for c in columns)
    if is_mixed or not 0 < len(columns) <= len(header):
        return False
    lasts = columns[-1] if len(columns) == len(header) else ()

    def is_titled(titles: list[str]) -> bool:
        return header in (titles, list(map(sheets.guarded, titles)))

    if is_titled(sheets.plan_header(factors)):
        numbers = [int(row[0]) for row in body]
        return not any(lasts) and numbers == list(range(numbers[0], numbers[0] + len(body)))
    return is_titled(sheets.design_header(factors)) and math.isclose(
        sum(map(float, lasts)), 1, abs_tol=_WEIGHT_ROUNDING
    )


def _filled_titles(rows: list[list[str]]) -> list[str]:
    header, *body = rows
    columns = zip_longest(*body, fillvalue="")
    return [title for title, column in zip(header, columns, strict=False) if title and any(column)]
