"""What one cell of a table holds: a number in any of its spellings, or a category."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.errors import InputError
from symdesign.state import rationals
from symdesign.state.messages import quoted, unknown
from symdesign.state.names import clean, fold

_SIGNS = str.maketrans("−–‑’⁄０１２３４５６７８９．，－＋", "---'/0123456789.,-+")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_NUMERIC = re.compile(r"[-+]?[.,]?\d[-+\d ',./eE%]*")
_WITH_MARK = re.compile(r"[-+]?(?:[\d ',.]*\d)?([.,])\d+(?:[eE][-+]?\d+)?")


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, in a file's way or in pandas'."""
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, (float, np.floating)):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def decimal_mark(cells: Iterable[Any], delimiter: str) -> str:
    """The mark that is decimal in cells such as 1,250 or 1.250, or "" if the others do not tell."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if delimiter != ";" and not any("," in text for text in texts):
        return "."
    clear = (text for text in map(_plain, set(texts)) if not _AMBIGUOUS.fullmatch(text))
    marks = {m[1] for m in map(_WITH_MARK.fullmatch, clear) if m and m.string.count(m[1]) == 1}
    if not marks and delimiter == ";":
        return ","
    return marks.pop() if len(marks) == 1 else ""


def read_number(cell: Any, mark: str, notes: list[str]) -> Fraction:
    """The exact value of a cell, in a table whose decimal mark is `mark`."""
    if isinstance(cell, str):
        value = rationals.if_decimal(cell) if mark == "." else None
        return _spelled(cell, mark) if value is None else value
    if isinstance(cell, (date, time, timedelta)):
        raise InputError(f"the spreadsheet has made a date of this number: {cell}")
    return rationals.from_number(cell, notes)


def _plain(cell: str) -> str:
    text = clean(cell).translate(_SIGNS).removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _spelled(cell: str, mark: str) -> Fraction:
    text = _plain(cell)
    if text.count("/") == 1:
        top, bottom = (rationals.if_decimal(part.strip()) for part in text.split("/"))
        if top is not None and bottom:
            return top / bottom
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        if ambiguous[1] != mark:
            raise InputError(
                f"{quoted(text)} is ambiguous: its {ambiguous[1]!r} may mark decimals or "
                "thousands; use one decimal mark throughout, and no thousands separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    value = rationals.if_decimal(text.replace(",", "."))
    if value is None:
        raise InputError(f"{quoted(cell)} is not a number{_advice(text)}")
    return value


def _advice(text: str) -> str:
    if text.startswith("="):
        return ", but a formula with no saved value; open the file in a spreadsheet, and save it"
    return "; write it without the % sign, in the factor's own units" if text.endswith("%") else ""


def read_category(cell: Any, categories: Sequence[str]) -> str:
    """The category that a cell names, also after a spreadsheet has taken it for a number."""
    text = clean(cell)
    for spelling in (cell, text, text.removeprefix("'")):
        if isinstance(spelling, str) and spelling in categories:
            return spelling
    alike = [category for category in categories if fold(category) == fold(text)]
    if not alike and (value := _as_decimal(text)) is not None:
        alike = [category for category in categories if _as_decimal(category) == value]
    if len(alike) > 1:
        raise InputError(f"{quoted(text)} could be {quoted(alike[0])} or {quoted(alike[1])}")
    if not alike:
        raise unknown("category", text, categories)
    return alike[0]


def _as_decimal(text: str) -> Fraction | None:
    return rationals.if_decimal(_plain(text).replace(",", "."))


def looks_numeric(cell: str) -> bool:
    """Whether a cell is meant as a number, even if it is a faulty one."""
    return bool(_NUMERIC.fullmatch(cell) or _NUMERIC.fullmatch(_plain(cell)))
