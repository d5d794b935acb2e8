"""What the checker has found a certificate to prove."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symdesign.check.certificate import Checked
from symdesign.check.theorem import conclusion, theorem


@dataclass(frozen=True, repr=False)
class Verdict:
    """The theorem of a valid certificate. An invalid one has no verdict.

    Attributes
    ----------
    gap
        The design's efficiency is at least 1 − gap.
    gap_lower
        Its efficiency is at most 1 − gap_lower, if the certificate proves such a bound.
    criterion
        The name of the criterion that efficiency is measured by.
    cells
        The number of cells in which the region is proven.
    summary
        What is proven, in one sentence.
    theorem
        The region, the model, the design and the bound, in words and formulas.
    """

    gap: Fraction
    gap_lower: Fraction | None
    criterion: str
    cells: int
    summary: str
    theorem: str
    _claim: dict[str, Any] = field(compare=False)

    @staticmethod
    def _of(checked: Checked) -> Verdict:
        name = checked.model.statement.problem["criterion"]["name"]
        texts = conclusion(checked), theorem(checked)
        claim = checked.document["claim"]
        return Verdict(checked.gap, checked.gap_lower, name, checked.cells, *texts, claim)

    def to_dict(self) -> dict[str, Any]:
        """What `symdesign verify --json` prints."""
        gaps = {key: self._claim[key] for key in ("gap", "gap_lower") if key in self._claim}
        texts = {"summary": self.summary, "theorem": self.theorem}
        return {"valid": True, "criterion": self.criterion, "cells": self.cells} | gaps | texts

    def __repr__(self) -> str:
        return self.theorem
