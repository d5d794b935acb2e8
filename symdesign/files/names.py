"""The names of factors, categories and columns, however they are spelled."""

import re
import reprlib
import unicodedata
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Literal

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits, rationals
from symdesign.wording import quoted

_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\u2060")
# Normalising takes time quadratic in a run of accents, so it goes by pieces longer than any name.
_PIECE = re.compile(r"[\0-\x7f]?[^\0-\x7f]{1,1000}")


def composed(text: str, form: Literal["NFC", "NFKC"] = "NFC") -> str:
    """Text in a normal form of Unicode, where a letter and its accent are one character."""
    if text.isascii():
        return text
    return _PIECE.sub(lambda piece: unicodedata.normalize(form, piece[0]), text)


def clean(cell: object) -> str:
    """Any value as text, without surplus space and invisible marks."""
    if isinstance(cell, str):
        text = cell
    elif isinstance(cell, list | tuple | dict):
        text = reprlib.repr(cell)
    else:
        if isinstance(cell, int | Fraction | sp.Rational):
            limits.COMPUTED_DIGITS.enforce(rationals.digits(cell))
        text = "" if cell is None else str(cell)
    return " ".join((text if text.isascii() else composed(text).translate(_INVISIBLE)).split())


def fold(cell: object) -> str:
    """What two spellings of a name share. A leading apostrophe only marks a cell as text."""
    return composed(clean(cell), "NFKC").lstrip("'").casefold()


def read_name(value: object) -> str:
    """The name of a factor or a category, in the form that a table's cell would have."""
    if not isinstance(value, str | Real | Decimal | sp.Symbol):
        raise InputError(f"expected a name, not {quoted(value)}")
    name = clean(value)
    limits.NAME_LENGTH.enforce(len(name))
    if not name or not name.isprintable() or "`" in name:
        raise InputError(f"{quoted(name)} cannot be a name: it must be printable, without a `")
    return name
