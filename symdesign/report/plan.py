"""A plan of runs, and its sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symdesign.algebra.expressions import Entry, decimal_text
from symdesign.algebra.fixed_point import decade, rational
from symdesign.algebra.notation import point_rows
from symdesign.check.design import Points
from symdesign.check.statement import Statement
from symdesign.check.theorem import rounded
from symdesign.files.sheets import Sheet, data_frame, plan_header
from symdesign.region.decimals import SHEET_DIGITS, is_short
from symdesign.report.design import Design
from symdesign.report.page import Block, TextTable, aligned

_NEAR_BITS = 200  # of an irrational setting before it is rounded: far more than a sheet shows


def fits_a_sheet(entry: Entry) -> bool:
    """Whether a spreadsheet holds this number, or this category, exactly."""
    return isinstance(entry, str) or is_short(entry)


def _sheet_column(entries: Sequence[Entry]) -> list[str]:
    """A factor's settings. One that must be rounded gets the places of the largest, and no more."""
    texts = {entry: decimal_text(entry, SHEET_DIGITS) for entry in set(entries)}
    if long := [entry for entry in texts if not fits_a_sheet(entry)]:
        unit = Fraction(10) ** (max(decade(e) for e in texts if e != 0) + 1 - SHEET_DIGITS)
        texts |= {
            e: rounded(round(rational(e, _NEAR_BITS) / unit) * unit, SHEET_DIGITS) for e in long
        }
    return [texts[entry] for entry in entries]


@dataclass(frozen=True, repr=False)
class Plan(Design):
    """A design with a row for each run, in the random order in which to make them.

    `save` writes its run sheet: the runs' numbers, the factors, and an empty column "response".

    Examples
    --------
    >>> import symdesign as sd
    >>> plan = sd.solve(sd.Problem({"dose": (0, 8)}, model=2), runs=3).design
    >>> sorted(plan.points), plan.weights
    ([(0,), (4,), (8,)], (1/3, 1/3, 1/3))
    """

    _first_run: int = field(default=1, kw_only=True)
    _rounded_runs: int = field(default=0, kw_only=True)

    @staticmethod
    def _in_order(statement: Statement, design: Points, order: Sequence[int], digits: int) -> Plan:
        """The plan that makes its runs at these points of a design, after any that are made."""
        rows = point_rows(statement, design.points)
        fits = [
            isinstance(point, tuple) and all(map(fits_a_sheet, row))
            for point, row in zip(design.points, rows, strict=True)
        ]
        return Plan(
            tuple(statement.factors),
            tuple(rows[index] for index in order),
            (Fraction(1, len(order)),) * len(order),
            digits,
            _first_run=len(statement.prior) + 1,
            _rounded_runs=sum(not fits[index] for index in order),
        )

    @property
    def _header(self) -> list[str]:
        return plan_header(self.factors)

    @property
    def _numbers(self) -> range:
        return range(self._first_run, self._first_run + len(self))

    def _settings(self) -> list[list[str]]:
        return [_sheet_column(column) for column in zip(*self._rows, strict=True)]

    def to_pandas(self) -> Any:
        """A DataFrame with the runs' numbers, and a column for each factor."""
        columns = dict(zip(self.factors, self._columns(), strict=False))
        return data_frame({self._header[0]: self._numbers, **columns})

    def _sheet(self) -> Sheet:
        rows = zip(map(str, self._numbers), *self._settings(), [""] * len(self), strict=True)
        return Sheet(self.factors, self._header, list(rows), [1 + i for i in self._categorical])

    def _table(self) -> TextTable:
        """The runs as the sheet has them: rounded, they could seem to break a constraint."""
        texts = self._categorical
        shown = [c if i in texts else aligned(c) for i, c in enumerate(self._settings())]
        rows = zip(map(str, self._numbers), *shown, strict=True)
        return TextTable(self._header[:-1], list(rows))

    def _blocks(self) -> list[Block]:
        return [self._table()]
