"""What a column tells about its cells: their unit, their thousands mark, and their apostrophes."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, filterfalse
from typing import Any

from symdesign.files import entries
from symdesign.files.headers import unit_in
from symdesign.files.names import fold
from symdesign.files.sheets import guarded
from symdesign.problem.factors import Factor
from symdesign.wording import quoted

_WITH_MARK = re.compile(r"[-+]?(?:[\d ',.]*\d)?([.,])\d+(?:[eE][-+]?\d+)?")
_MARKED = re.compile(r"[.,．，]\d{3}(?!\d)")
_MULTIPLIERS = ("k", "M", "mio", "million", "thousand", "pi", "π")  # which look like units
_THOUSAND = 1000
_NEAR_A_THOUSAND = 100  # beside numbers that are all this large, 1,250 is not one and a quarter


def without_units(column: list[Any], title: str, notes: list[str]) -> list[Any]:
    """The cells without their unit, if all have the same, and the title names no other."""
    if len(column) < 2 or not (first := entries.split_unit(column[0])):
        return column
    unit, pairs = first[1], [entries.split_unit(cell) for cell in column]
    numbers = [pair[0] for pair in pairs if pair and pair[1] == unit]
    is_unit = unit not in _MULTIPLIERS and fold(unit_in(title) or unit) == fold(unit)
    if len(numbers) < len(column) or not is_unit:
        return column
    notes.append(f"In the column {quoted(title)}, {quoted(unit)} was taken for the factor's unit.")
    return numbers


def unguarded(texts: Sequence[Any], names: Iterable[str], is_csv: bool) -> Sequence[Any]:
    """The cells without the apostrophes that our CSV files put before these names.

    That matters only where one name is another behind an apostrophe.
    """
    known = set(names)
    behind = {guarded(name): name for name in known if guarded(name) != name}
    if known.isdisjoint(behind):
        return texts
    given = {text for text in texts if isinstance(text, str)}
    has_bare = any(name in given and name not in behind for name in behind.values())
    if has_bare or not (is_csv or given & behind.keys() - known):
        return texts
    return [behind.get(text, text) if isinstance(text, str) else text for text in texts]


def _clear(column: Iterable[Any]) -> Iterator[str]:
    """The texts that have only one reading."""
    texts = map(entries.plain, {cell for cell in column if isinstance(cell, str)})
    return filterfalse(entries.AMBIGUOUS.fullmatch, texts)


def _decimal_marks(column: Iterable[Any]) -> Iterator[str]:
    """The marks that can only be decimal ones."""
    return (
        m[1] for m in map(_WITH_MARK.fullmatch, _clear(column)) if m and m.string.count(m[1]) == 1
    )


def _span(factor: Factor | None) -> tuple[float, float]:
    """The least and the greatest value that a factor may take, as far as it says itself."""
    if factor is not None and factor.levels:
        return min(map(float, factor.levels)), max(map(float, factor.levels))
    low, high = (None, None) if factor is None else (factor.low, factor.high)
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


@dataclass(frozen=True)
class Marks:
    """What the numeric columns of a table show about cells such as 1,250 and 1.250."""

    columns: Sequence[Sequence[Any]]
    delimiter: str

    @cached_property
    def decimal(self) -> str:
        """The table's decimal mark, or "" if its unambiguous cells do not tell."""
        if self._is_plain:
            return "."
        if not self._decimal and self.delimiter == ";":
            return ","
        return min(self._decimal) if len(self._decimal) == 1 else ""

    @cached_property
    def _is_plain(self) -> bool:
        commas = ("," in cell for c in self.columns for cell in c if isinstance(cell, str))
        return self.delimiter != ";" and not any(commas)

    @cached_property
    def _decimal(self) -> set[str]:
        return set(_decimal_marks(chain(*self.columns)))

    @cached_property
    def _grouping(self) -> set[str]:
        """The marks that can only part thousands."""
        return {m[2] for m in map(entries.GROUPED.fullmatch, _clear(chain(*self.columns))) if m}

    def settled(
        self, column: Sequence[Any], title: str, factor: Factor | None, notes: list[str]
    ) -> dict[Any, Fraction]:
        """The values of cells like 1,250, where the mark `decimal` would misread or refuse them."""
        span = _span(factor)
        is_large = max(map(abs, span)) >= _THOUSAND and span != _span(None)
        # A shortcut for long tables: with no commas, 1.250 is in doubt only for a large factor.
        if self._is_plain and (not is_large or "." in _decimal_marks(column)):
            return {}
        marked = (c for c in column if isinstance(c, str) and _MARKED.search(c))
        texts = {cell: entries.plain(cell) for cell in dict.fromkeys(marked)}
        settled: dict[Any, Fraction] = {}
        for mark in ",.":
            decimals = {
                cell: Fraction(text.replace(",", "."))
                for cell, text in texts.items()
                if mark in text and entries.AMBIGUOUS.fullmatch(text)
            }
            if not decimals or not (verdict := self._scale(mark, decimals, column, span)):
                continue
            scale, reason = verdict
            if scale > 1 or mark != self.decimal:
                settled |= {cell: value * scale for cell, value in decimals.items()}
                cell = next(iter(decimals))
                notes.append(
                    f"In the column {quoted(title)}, {quoted(cell)} was read as"
                    f" {float(settled[cell]):g}, and others like it in the same way: {reason}."
                )
        return settled

    def _scale(
        self,
        mark: str,
        decimals: dict[str, Fraction],
        column: Sequence[Any],
        span: tuple[float, float],
    ) -> tuple[int, str] | None:
        """1 if the mark is decimal and 1000 if it parts thousands, with the reason; else None."""
        fits = [
            scale
            for scale in (1, _THOUSAND)
            if any(span[0] <= float(value * scale) <= span[1] for value in decimals.values())
        ]
        if fits == [1] or (fits == [_THOUSAND] and mark not in _decimal_marks(column)):
            return fits[0], "only that lies in the factor's range"
        if mark in self._decimal:
            return None
        if mark in self._grouping:
            return _THOUSAND, f"{mark!r} parts thousands elsewhere in the table"
        others = (c for c in column if not (isinstance(c, str) and c in decimals))
        sizes = (abs(value) for value in map(entries.approximate, others) if value)
        if mark != self.decimal and min(sizes, default=0) >= _NEAR_A_THOUSAND:
            return _THOUSAND, "the column's other numbers are of that size"
        return None
