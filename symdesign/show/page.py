"""One description of a result, shown as plain text or as HTML."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import TypeAlias

from symdesign.check.extensions.unicode import printable
from symdesign.show.tables import text_table

MOST_ROWS = 30  # about a screenful
_FIRST_ROWS, _LAST_ROWS = 15, 5  # that stay of a longer table


@dataclass(frozen=True)
class Table:
    """Rows of text under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Verbatim:
    """Text whose line breaks and spaces matter."""

    text: str


Block: TypeAlias = str | Table | Verbatim  # a plain string is a sentence


def _shortened(block: Block) -> list[Block]:
    if not isinstance(block, Table) or len(block.rows) <= MOST_ROWS:
        return [block]
    rows = [*block.rows[:_FIRST_ROWS], ["…"] * len(block.header), *block.rows[-_LAST_ROWS:]]
    remark = f"Of {len(block.rows):,} rows, {len(rows) - 1} are shown: print() shows them all."
    return [Table(block.header, rows), remark]


def _text(blocks: Sequence[Block]) -> str:
    """Sentences go line by line, and a blank line sets anything else apart."""
    paragraphs = []
    for are_sentences, group in groupby(blocks, lambda block: isinstance(block, str)):
        texts = list(map(_block_text, group))
        paragraphs += ["\n".join(texts)] if are_sentences else texts
    return "\n\n".join(paragraphs)


def _block_text(block: Block) -> str:
    if isinstance(block, Table):
        return text_table(block.header, block.rows)
    return block if isinstance(block, str) else block.text


def _literal(text: str) -> str:
    # A notebook typesets what stands between two dollar signs, unless a tag comes between them.
    return escape(text).replace("$", "<span>$</span>")


def _html_row(tag: str, cells: Sequence[str]) -> str:
    inner = "".join(f'<{tag} style="text-align:right">{_literal(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"


def _block_html(block: Block) -> str:
    if isinstance(block, Table):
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
