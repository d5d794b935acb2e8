"""What the checker has found a certificate to prove."""

from __future__ import annotations

import decimal
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from symdesign.check.certificate import Checked
from symdesign.check.design import Points
from symdesign.check.theorem import conclusion, point_entries, rounded, theorem
from symdesign.report.page import Block, Shown, Verbatim


def _formula(entry: Any) -> str:
    if isinstance(entry, str | Fraction):
        return str(entry)
    from symdesign.algebra.expressions import plainest  # as SymPy is slow to load

    return str(plainest(entry, None))


def _formulas(checked: Checked) -> tuple[str, ...] | dict[tuple[str, ...], str] | None:
    """The witness. An enclosed point is given by its centre."""
    if checked.witness is None:
        return None
    statement, measure = checked.model.statement, checked.witness.measure
    measure = measure if isinstance(measure, Points) else measure.approximate()
    points = (point if isinstance(point, tuple) else point.centre for point in measure.points)
    rows = [tuple(map(_formula, point_entries(statement, point))) for point in points]
    if checked.witness.row:
        return rows[0]
    return dict(zip(rows, map(_formula, measure.weights), strict=True))


@dataclass(frozen=True, repr=False)
class Verdict(Shown):
    """The theorem of a valid certificate. An invalid one has no verdict.

    Attributes
    ----------
    gap
        The design's efficiency is at least 1 − gap. With an enclosure it is 0, and the design is
        the one in the box, not its rounding.
    gap_lower
        Its efficiency is at most 1 − gap_lower. It is 0 if the certificate proves no such bound.
    criterion
        The name of the criterion that efficiency is measured by.
    cells
        The number of cells in which the region is proven.
    exact
        How a gap of 0 is proven: "closed form" or "enclosure". None if the gap is not 0.
    witness
        Why the design is not optimal, as formulas. It is a point, with an entry for each factor, at
        which a little more weight improves the design. Or it is a better design, as a mapping from
        such points to weights. Under G, better means a larger det M. None if there is no witness.
    stored_gap
        The gap of the design as the certificate stores it. Only an enclosure makes it differ.
    distance
        No coordinate or weight of the stored design is farther than this from the enclosed optimum.
        None without an enclosure.
    prior_runs
        The number of runs already made, or 0. If there are any, the design adds to them, and the
        gap is that of all runs together: it says nothing of the design alone.
    summary
        What is proven, in a sentence or two.
    theorem
        The region, the model, the design and the bound, in words and formulas.
    notes
        Warnings from `verify`: on runs already made that were not confirmed, and on runs that do
        not keep to the problem's steps or to its strict comparisons.

    Examples
    --------
    >>> import symdesign as sd
    >>> solution = sd.solve(sd.Problem({"x": (-1, 1)}, model=2), exact=True)
    >>> verdict = sd.verify(solution.certificate)
    >>> verdict.gap, verdict.exact, verdict.cells
    (Fraction(0, 1), 'closed form', 1)
    """

    gap: Fraction
    gap_lower: Fraction
    criterion: str
    cells: int
    exact: Literal["closed form", "enclosure"] | None
    stored_gap: Fraction
    distance: Fraction | None
    prior_runs: int
    summary: str
    theorem: str
    _claim: dict[str, Any] = field(compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    witness: tuple[str, ...] | dict[tuple[str, ...], str] | None = field(default=None, hash=False)

    @property
    def optimal(self) -> bool | None:
        """True if the gap is 0, False if the certificate has a witness, and else None."""
        return False if self.witness else self.gap == 0 or None

    @staticmethod
    def _of(checked: Checked) -> Verdict:
        enclosure = checked.enclosure
        return Verdict(
            gap=Fraction(0) if enclosure else checked.gap,
            gap_lower=checked.gap_lower or Fraction(0),
            criterion=checked.model.statement.problem["criterion"]["name"],
            cells=checked.cells,
            exact="enclosure" if enclosure else None if checked.gap else "closed form",
            stored_gap=checked.gap,
            distance=enclosure.distance if enclosure else None,
            prior_runs=len(checked.model.statement.prior),
            summary=conclusion(checked),
            theorem=theorem(checked),
            _claim=checked.document["claim"],
            witness=_formulas(checked),
        )

    def to_dict(self) -> dict[str, Any]:
        """What `symdesign verify --json` prints."""
        found = {key: text for key, text in self._claim.items() if key in ("gap", "gap_lower")}
        if self.exact:
            found |= {"gap": "0", "exact": self.exact}
        if self.distance is not None:
            distance = rounded(self.distance, 2, decimal.ROUND_CEILING)
            found |= {"stored_gap": self._claim["gap"], "distance": distance}
        if self.optimal is not None:
            found["optimal"] = self.optimal
        if isinstance(self.witness, dict):
            points, weights = map(list, self.witness), self.witness.values()
            found["witness"] = {"points": list(points), "weights": list(weights)}
        elif self.witness:
            found["witness"] = list(self.witness)
        if self.prior_runs:
            found["prior_runs"] = self.prior_runs
        if self.notes:
            found["notes"] = list(self.notes)
        texts = {"summary": self.summary, "theorem": self.theorem}
        return {"valid": True, "criterion": self.criterion, "cells": self.cells} | found | texts

    def _blocks(self) -> list[Block]:
        return [*self.notes, Verbatim(self.theorem)]
