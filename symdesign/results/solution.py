"""The result of `solve`."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

from symdesign.check.design import Points
from symdesign.drive.settings import Stop
from symdesign.results.certificate import Certificate
from symdesign.results.design import Design
from symdesign.results.numbers import polynomial_expression
from symdesign.results.values import value_of
from symdesign.results.verdict import Verdict
from symdesign.state import Problem


@dataclass(frozen=True, repr=False)
class Solution:
    """A design, with what the checker has proven about it.

    Attributes
    ----------
    problem
        The problem that was solved.
    design
        The points and weights.
    certificate
        The proof.
    verdict
        What the checker has found the certificate to prove.
    stop
        Why the work ended. Only `Stop.REACHED` means that the gap asked for is proven.
    notes
        Sentences on how the problem was read, and on what was found about it.
    """

    problem: Problem
    design: Design
    certificate: Certificate
    verdict: Verdict
    stop: Stop
    notes: tuple[str, ...]

    @staticmethod
    def _of(
        problem: Problem, document: dict[str, Any], stop: Stop, notes: list[str], digits: int
    ) -> Solution:
        """Check a certificate, as its file will hold it, and read the solution from it."""
        certificate = Certificate.from_document(document)
        checked = certificate._checked
        assert isinstance(checked.design, Points)
        design = Design._of(checked.model.statement, checked.design, digits)
        return Solution(problem, design, certificate, Verdict._of(checked), stop, tuple(notes))

    @property
    def gap(self) -> Fraction:
        """A proven bound: the design's efficiency is at least 1 − gap."""
        return self.verdict.gap

    @property
    def terms(self) -> tuple[Any, ...]:
        """The model's terms, without those that depend on earlier ones on the region."""
        return tuple(self.problem.terms[index] for index in self.certificate._checked.model.kept)

    @property
    def value(self) -> Any:
        """The criterion at the design, in the user's terms. For D it is log det M."""
        digits = self.design._digits
        return sp.Float(value_of(self.certificate._checked, digits)[1], digits)

    @cached_property
    def christoffel(self) -> Any:
        """The polynomial that the certificate bounds. For D it is p_d = ΦᵀM⁻¹Φ at the optimum."""
        checked, design = self.certificate._checked, self.design
        polynomial = checked.model.quadratic_form(checked.sensitivity.matrix)
        digits = None if design._exact else design._digits
        return polynomial_expression(polynomial, self.problem.variables, digits)

    def to_dict(self) -> dict[str, Any]:
        """What `symdesign solve --json` prints. Numbers are decimal text."""
        checked, rows = self.certificate._checked, self.design._texts(self.design._digits)
        verdict = self.verdict.to_dict()
        return {
            "factors": list(self.design.factors),
            "terms": [self.problem.term_texts[index] for index in checked.model.kept],
            "points": [row[:-1] for row in rows],
            "weights": [row[-1] for row in rows],
            "value": value_of(checked, self.design._digits)[1],
            **{key: entry for key, entry in verdict.items() if key not in ("valid", "theorem")},
            "stop": self.stop.name.lower(),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        name, value = value_of(self.certificate._checked, 10)
        lines = [repr(self.design), "", f"{name} ≈ {value}", f"Proven: {self.verdict.summary}"]
        if self.stop is not Stop.REACHED:
            lines.append(f"The gap asked for was not reached: {self.stop.value}.")
        return "\n".join([*lines, *self.notes])
