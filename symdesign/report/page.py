"""One description of a result, shown as plain text or as HTML."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from html import escape
from itertools import groupby
from typing import Generic, TypeAlias, TypeVar

from symdesign.check import theorem
from symdesign.check.extensions.unicode import printable

MOST_ROWS = 30  # about a screenful
_FIRST_ROWS, _LAST_ROWS = 15, 5  # that stay of a longer table
_DIGITS = 6  # that a reader can take in
_SHORT = 9  # a number of at most so many digits was meant as it stands, and is not rounded
_WIDEST = 14  # digits in a column, beyond which exponents read better

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class TextTable:
    """Rows of text under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Verbatim:
    """Text whose line breaks and spaces matter."""

    text: str


Block: TypeAlias = str | TextTable | Verbatim  # a plain string is a sentence


def _shortened(block: Block) -> list[Block]:
    if not isinstance(block, TextTable) or len(block.rows) <= MOST_ROWS:
        return [block]
    rows = [*block.rows[:_FIRST_ROWS], ["…"] * len(block.header), *block.rows[-_LAST_ROWS:]]
    remark = f"Of {len(block.rows):,} rows, {len(rows) - 1} are shown: print() shows them all."
    return [TextTable(block.header, rows), remark]


def _text(blocks: Sequence[Block]) -> str:
    """Sentences go line by line, and a blank line sets anything else apart."""
    paragraphs = []
    for are_sentences, group in groupby(blocks, lambda block: isinstance(block, str)):
        texts = list(map(_block_text, group))
        paragraphs += ["\n".join(texts)] if are_sentences else texts
    return "\n\n".join(paragraphs)


def _block_text(block: Block) -> str:
    if isinstance(block, TextTable):
        return "\n".join(theorem.aligned([block.header, *block.rows], total=0))  # no rows are cut
    return block if isinstance(block, str) else block.text


def _literal(text: str) -> str:
    # A notebook typesets what stands between two dollar signs, unless a tag comes between them.
    return escape(text).replace("$", "<span>$</span>")


def _html_row(tag: str, cells: Sequence[str]) -> str:
    inner = "".join(f'<{tag} style="text-align:right">{_literal(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"


def _block_html(block: Block) -> str:
    if isinstance(block, TextTable):
        body = "\n".join(_html_row("td", row) for row in block.rows)
        head = f"<thead>{_html_row('th', block.header)}</thead>"
        return f'<table style="margin-left:0">\n{head}\n<tbody>\n{body}\n</tbody>\n</table>'
    if isinstance(block, Verbatim):
        style = "font-family:monospace;white-space:pre-wrap"
        return f'<pre style="{style}">{escape(block.text)}</pre>'
    return f'<p style="margin:0.3em 0">{_literal(block)}</p>'


class Shown(ABC):
    """`print` shows all of it. The prompt and a notebook leave out the middle of a long table."""

    @abstractmethod
    def _blocks(self) -> Sequence[Block]:
        """What there is to show, from top to bottom."""

    def _short_blocks(self) -> list[Block]:
        return [part for block in self._blocks() for part in _shortened(block)]

    def __str__(self) -> str:
        return printable(_text(self._blocks()))

    def __repr__(self) -> str:
        return printable(_text(self._short_blocks()))

    def _repr_html_(self) -> str:
        return "\n".join(["<div>", *map(_block_html, self._short_blocks()), "</div>"])


@dataclass(frozen=True, repr=False)
class ShownSequence(Shown, Generic[_Item]):
    """A result that can be indexed and iterated over."""

    _items: tuple[_Item, ...]

    def __getitem__(self, index: int) -> _Item:
        return self._items[index]

    def __iter__(self) -> Iterator[_Item]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)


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
