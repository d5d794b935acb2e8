"""Tables as CSV or xlsx files, in which names stay text when a spreadsheet opens them."""

import csv
import io
from collections.abc import Collection, Sequence
from pathlib import Path

from symdesign.errors import InputError
from symdesign.show.files import PathLike, as_path, write_whole

_FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet computes a cell that begins with one
_OTHER_SHEETS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".tsv", ".parquet")
_OTHER_FORMATS = (*_OTHER_SHEETS, ".json", ".toml", ".tex", ".html", ".png", ".svg", ".pdf")
_LEAST_WIDTH = 10  # of a column, in characters: room to type a response


def require_table_format(path: PathLike) -> None:
    """Refuse a suffix that promises a format which is not written."""
    if (suffix := as_path(path).suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"cannot write {path}: use .xlsx or .csv, not {suffix}")


def save_table(
    path: PathLike,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: Collection[int] = (),
) -> None:
    """Write xlsx if the suffix says so, else CSV.

    The header and the `text_columns` are text. Any other cell is a decimal, or empty.
    """
    require_table_format(path)
    encode = _workbook if Path(path).suffix.lower() == ".xlsx" else _csv
    write_whole(path, encode(header, rows, text_columns))


def _guarded(text: str) -> str:
    """The text behind an apostrophe, if it would pass for a formula. Our reader takes it off."""
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) and len(text) > 1 else text


def _csv(header: Sequence[str], rows: Sequence[Sequence[str]], texts: Collection[int]) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_guarded, header))
    writer.writerows([_guarded(c) if i in texts else c for i, c in enumerate(row)] for row in rows)
    content = stream.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 in the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _workbook(
    header: Sequence[str], rows: Sequence[Sequence[str]], texts: Collection[int]
) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "design", "A2"
    for column, entries in enumerate(zip(header, *rows, strict=True)):
        for row, entry in enumerate(entries):
            cell = sheet.cell(row + 1, column + 1)
            if row == 0 or column in texts:
                cell.value = entry
                cell.data_type, cell.number_format = "s", "@"
            elif entry:
                cell.value = float(entry)
        title = sheet.cell(1, column + 1)
        title.font = Font(bold=True)
        sheet.column_dimensions[title.column_letter].width = 2 + max(
            _LEAST_WIDTH, *map(len, entries)
        )
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
