"""What one cell of a table holds: a number in any of its spellings, or a category."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from symdesign.errors import InputError
from symdesign.files import rationals
from symdesign.files.names import clean, fold
from symdesign.wording import quoted, unknown

_SIGNS = str.maketrans("−–‑’⁄０１２３４５６７８９．，－＋", "---'/0123456789.,-+")
GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SHORT = re.compile(r"(-?[0-9]{1,20})(?:([.,])([0-9]{1,20}))?")
_PLAIN = re.compile(r"[-0-9.,]+")
_NUMERIC = re.compile(r"[-+]?[.,]?\d[-+\d ',./eE%]*")
_WITH_UNIT = re.compile(r"([-+]?[\d ',.]{0,30}\d(?:[eE][-+]?\d+)?) ?((?:[^\W\d]|[°℃℉])\S{0,11})")
# Without a function, a bracket or a second operator, 1-2 is likelier a range, and 1/2/20 a date.
_FUNCTION = re.compile(r"√|\b(?:sqrt|cbrt|sin|cos|tan|c?rootof) ?\(", re.IGNORECASE)
_ARITHMETIC = re.compile(r"(?!.*\+/?-)(?=.*\d\)? ?(?:[*^+]|/.*\d ?-|-.*/|\)/))[-+*/^().\deE ]+")
_LOST = re.compile(
    r"(na|nan|<na>|n/a|n\.a\.|null|none|\?+)$|#(n/a|\w+(/0)?[!?])$"
    r"|(run )?(fail|lost|missing|abort|cancel|skipped|spoil|discard|not (run|done|made|measured))"
)
_LARGEST = 1e150  # of an approximate number, so that sums of their squares stay finite
# LibreOffice keeps a script's zeros when it merely opens and saves a file.
RECALCULATE = "open it in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it"


@dataclass(frozen=True)
class Uncalculated:
    """A workbook's formula that no spreadsheet has calculated, by its cell's address."""

    address: str

    def __str__(self) -> str:
        return f"={self.address}"

    def refusal(self) -> InputError:
        """The error, where its value is needed."""
        return InputError(
            f"the cell {self.address} has a formula with no saved value, as in a workbook that a"
            f" script wrote; {RECALCULATE}"
        )


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, in a file's way or in pandas'."""
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, (float, np.floating)):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def approximate(cell: Any) -> float | None:
    """About what number a cell holds, in any spelling and before any unit. None if it is none."""
    try:
        if isinstance(cell, str):
            text = pair[0] if (pair := split_unit(cell)) else plain(cell).rstrip("% ")
            cell = _spelled(text, found[1] if (found := AMBIGUOUS.fullmatch(text)) else "")
        is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
        return value if is_number and abs(value := float(cell)) < _LARGEST else None
    except (ValueError, OverflowError):
        return None


def is_formula(cell: Any) -> bool:
    """Whether a cell is a number that has to be worked out, such as sqrt(5)/5 or 1/3 + 1e-9."""
    if not isinstance(cell, str):
        return getattr(cell, "is_number", False) is True and not cell.is_Number
    text = plain(cell)
    return not text.startswith("=") and bool(_FUNCTION.search(text) or _ARITHMETIC.fullmatch(text))


def holds_number(cell: Any) -> bool:
    """Whether a cell is a number in any spelling, or a formula."""
    return approximate(cell) is not None or is_formula(cell)


def split_unit(cell: Any) -> tuple[str, str] | None:
    """The number and the unit of a cell such as "150 °C"."""
    found = _WITH_UNIT.fullmatch(plain(cell)) if isinstance(cell, str) else None
    return (found[1], found[2]) if found and not _NUMERIC.fullmatch(found[0]) else None


def is_lost(cell: Any) -> bool:
    """Whether a cell says that a number is missing: "n/a", "failed", or a spreadsheet's error."""
    return isinstance(cell, str) and bool(_LOST.match(fold(cell)))


def read_number(cell: Any, mark: str, notes: list[str]) -> Fraction:
    """The exact value of a cell, in a table whose decimal mark is `mark`."""
    if isinstance(cell, str):
        if (short := _SHORT.fullmatch(cell)) and short[2] in (mark, None):  # as most cells are
            places = short[3] or ""
            return Fraction(int(short[1] + places), 10 ** len(places))
        value = rationals.if_decimal(cell) if mark == "." else None
        return _spelled(cell, mark) if value is None else value
    if isinstance(cell, (date, time, timedelta)):
        raise InputError(f"the spreadsheet has made a date of this number: {cell}")
    return rationals.from_number(cell, notes)


def plain(cell: str) -> str:
    """A number's text with ASCII signs and digits, and without what marks it as text."""
    if _PLAIN.fullmatch(cell):
        return cell
    text = clean(cell).translate(_SIGNS).removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _spelled(cell: str, mark: str) -> Fraction:
    text = plain(cell)
    if text.endswith("-") and text[0].isdigit():  # as accounting programs write it
        text = f"-{text[:-1]}"
    if text.count("/") == 1:
        top, bottom = (rationals.if_decimal(part.strip()) for part in text.split("/"))
        if top is not None and bottom:
            return top / bottom
    if ambiguous := AMBIGUOUS.fullmatch(text):
        if ambiguous[1] != mark:
            raise InputError(
                f"{quoted(text)} is ambiguous: its {ambiguous[1]!r} may mark decimals or "
                "thousands; use one decimal mark throughout, and no thousands separator"
            )
    elif grouped := GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    value = rationals.if_decimal(text.replace(",", "."))
    if value is None:
        raise InputError(f"{quoted(cell)} is not a number{_advice(text)}")
    return value


def _advice(text: str) -> str:
    if text.startswith("="):
        return ", but a formula; write its value"
    if text.startswith("(") and text.endswith(")"):
        return "; write it without brackets, and with a minus sign if it is negative"
    return "; write it without the % sign, in the factor's own units" if text.endswith("%") else ""


def read_category(cell: Any, categories: Sequence[str]) -> str:
    """The category that a cell names, also after a spreadsheet has taken it for a number."""
    text = clean(cell)
    alike = categories_like(text, categories)
    if len(alike) > 1:
        raise InputError(f"{quoted(text)} could be {quoted(alike[0])} or {quoted(alike[1])}")
    if not alike:
        raise unknown("category", text, categories)
    return alike[0]


def categories_like(text: str, categories: Sequence[str]) -> list[str]:
    """The categories that are most like a cell's clean text, if any is like it at all."""
    for spelling in (text, text.removeprefix("'")):
        if spelling in categories:
            return [spelling]
    for way in (fold, _as_decimal, lambda name: fold(name).rstrip(".")):
        key = way(text)
        if key not in (None, "") and (alike := [c for c in categories if way(c) == key]):
            return alike
    return []


def _as_decimal(text: str) -> Fraction | None:
    return rationals.if_decimal(plain(text).replace(",", "."))


def looks_numeric(cell: str) -> bool:
    """Whether a cell is meant as a number, even if it is a faulty one."""
    return bool(_NUMERIC.fullmatch(cell) or _NUMERIC.fullmatch(plain(cell)) or is_formula(cell))
