"""A design as users see it."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symdesign.check.design import Points
from symdesign.check.statement import Statement
from symdesign.check.theorem import point_entries
from symdesign.results.numbers import Entry, decimal_text, expression
from symdesign.show.files import PathLike, write_whole
from symdesign.show.tables import text_table

_SHOWN_DIGITS = 6


@dataclass(frozen=True, repr=False)
class Design:
    """Points with weights that sum to 1.

    Attributes
    ----------
    factors
        The factors' names, in the order of each point's entries.
    """

    factors: tuple[str, ...]
    _rows: tuple[tuple[Entry, ...], ...]
    _weights: tuple[Entry, ...]
    _digits: int
    _exact: bool = False

    @staticmethod
    def _of(statement: Statement, design: Points, digits: int, exact: bool = False) -> Design:
        points = [point if isinstance(point, tuple) else point.centre for point in design.points]
        rows = tuple(tuple(point_entries(statement, point)) for point in points)
        return Design(tuple(statement.factors), rows, tuple(design.weights), digits, exact)

    @cached_property
    def points(self) -> tuple[tuple[Any, ...], ...]:
        """A row for each point: SymPy numbers in the user's units, and categories by name."""
        digits = None if self._exact else self._digits
        return tuple(tuple(expression(entry, digits) for entry in row) for row in self._rows)

    @cached_property
    def weights(self) -> tuple[Any, ...]:
        """Each point's share of the runs, as a SymPy number."""
        return tuple(expression(w, None if self._exact else self._digits) for w in self._weights)

    def _texts(self, digits: int) -> list[list[str]]:
        """Each row, and then its weight, as text."""
        pairs = zip(self._rows, self._weights, strict=True)
        return [[decimal_text(entry, digits) for entry in (*row, weight)] for row, weight in pairs]

    def save(self, path: PathLike) -> None:
        """Write the design as CSV: a column for each factor, and one for the weight."""
        text = io.StringIO()
        csv.writer(text).writerows([[*self.factors, "weight"], *self._texts(self._digits)])
        write_whole(path, text.getvalue().encode())

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return text_table([*self.factors, "weight"], self._texts(_SHOWN_DIGITS))
