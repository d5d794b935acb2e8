"""Tables as plain text."""

from collections.abc import Sequence
from decimal import Context, Decimal

_DIGITS = 6  # that a reader can take in
_SHORT = 9  # a number of at most so many digits was meant as it stands, and is not rounded
_WIDEST = 14  # digits in a column, beyond which exponents read better


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Right-aligned columns under a header."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in (header, *rows))


def readable(column: Sequence[str], shares: bool = False, more: int = 0) -> list[str]:
    """Long decimals cut to the places that tell them apart, so that their points line up.

    Places are counted from the column's spread or, for `shares`, from its least entry. `more`
    adds to them.

    >>> readable(["1000", "1000.0027639320225", "1000.01"])
    ['1000.0000000', '1000.0027639', '1000.0100000']
    """
    values = [Decimal(text) for text in column]
    wide, wanted = Context(prec=max(map(len, column)) + _DIGITS), _DIGITS + more
    size = min(values) if shares else wide.subtract(max(values), min(values)) or values[0]
    places = 0
    for value in values:
        _, digits, exponent = wide.normalize(value).as_tuple()
        needed = -int(exponent) if len(digits) <= _SHORT else wanted - 1 - size.adjusted()
        places = max(places, needed)
    largest = max(value.adjusted() for value in values if value or not any(values))
    if max(largest, 0) + places < _WIDEST:
        return [f"{value:z.{places}f}" for value in values]
    significant = Context(prec=wanted + max(0, 0 if shares else largest - size.adjusted()))
    return [f"{significant.normalize(value):g}" for value in values]


def aligned(column: Sequence[str]) -> list[str]:
    """Decimals in full, with as many places each, unless some need an exponent.

    >>> aligned(["150", "249.9999999"])
    ['150.0000000', '249.9999999']
    """
    if any("e" in text for text in column):
        return list(column)
    places = max(len(text.partition(".")[2]) for text in column)
    return [f"{Decimal(text):z.{places}f}" for text in column]
