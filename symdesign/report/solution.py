"""The result of `solve`."""

from __future__ import annotations

import decimal
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp
from numpy.typing import NDArray

from symdesign.algebra.expressions import enclosed_text, polynomial_expression, real_expression
from symdesign.algebra.monomials import information_monomials
from symdesign.check.design import Points
from symdesign.check.matrices import Matrix, determinant
from symdesign.check.numbers import Arithmetic, Interval, Real, Rounding, exactly
from symdesign.check.polynomial import Polynomial
from symdesign.criteria import kind_of
from symdesign.problem import Problem
from symdesign.report.certificate import MOST_EFFORT, Certificate
from symdesign.report.design import Design, listed_design
from symdesign.report.page import Block, Shown
from symdesign.report.plan import Plan
from symdesign.report.plots.scene import Plotted, Scene
from symdesign.report.sensitivity import sensitivity_expression
from symdesign.report.verdict import Verdict
from symdesign.settings import Stop
from symdesign.wording import counted, first_few

_VERDICT_ONLY = ("valid", "theorem", "optimal", "witness")
_SHOWN_DIGITS = 10
_SHOWN_TERMS = 60  # a few lines of them
_GUARD_DIGITS = 10  # so that rounding on the way does not reach the digits that are shown


@dataclass(frozen=True, repr=False)
class Solution(Shown, Plotted):
    """A design, with what the checker has proven about it.

    Attributes
    ----------
    problem
        The problem that was solved.
    design
        The points and weights: a `Plan` if a number of runs was asked for.
    certificate
        The proof.
    verdict
        What the checker has found the certificate to prove.
    stop
        Why the work ended. Only `Stop.REACHED` means that the gap asked for is proven.
    notes
        Sentences on how the problem was read, and on what was found about it.

    Examples
    --------
    >>> import symdesign as sd
    >>> solution = sd.solve(sd.Problem({"x": (-1, 1)}, model=1), exact=True)
    >>> solution.stop.name, solution.gap, solution.terms, solution.determinant
    ('REACHED', Fraction(0, 1), (1, x), 1)
    """

    problem: Problem
    design: Design
    certificate: Certificate
    verdict: Verdict
    stop: Stop
    notes: tuple[str, ...]

    @staticmethod
    def _of(
        problem: Problem,
        document: dict[str, Any],
        stop: Stop,
        notes: list[str],
        digits: int,
        design: Design | None = None,
    ) -> Solution:
        """Check a certificate, as its file will hold it, and read the solution from it.

        `design` is given for a plan, whose order of runs the certificate does not hold.
        """
        certificate = Certificate.from_document(document)
        checked = certificate._check(MOST_EFFORT)
        if (effort := certificate._effort) > 1:
            notes = [
                *notes,
                f"Checking this certificate takes long: verify needs --effort {effort}.",
            ]
        if not isinstance(checked.design, Points):
            design = listed_design(checked.model.statement, checked.design, digits)
        elif design is None:
            exact = "digits" not in document["claim"] and checked.gap == 0
            design = Design._of(checked.model.statement, checked.design, digits, exact)
        if not isinstance(design, Plan):  # a plan's sheet holds just what was proven
            design = replace(design, _proof=certificate)
            is_found = "rival" not in document and "runs" not in document["claim"]
            if is_found and (warning := design._warning(digits)):
                notes = [*notes, warning]
        return Solution(problem, design, certificate, Verdict._of(checked), stop, tuple(notes))

    @property
    def gap(self) -> Fraction:
        """A proven bound: the design's efficiency is at least 1 − gap."""
        return self.verdict.gap

    @property
    def gap_lower(self) -> Fraction:
        """A proven bound: the design's efficiency is at most 1 − gap_lower."""
        return self.verdict.gap_lower

    @property
    def efficiency(self) -> tuple[Fraction, Fraction]:
        """The proven lower and upper bound on the efficiency."""
        return 1 - self.gap, 1 - self.gap_lower

    @property
    def terms(self) -> tuple[Any, ...]:
        """The model's terms, without those that depend on earlier ones on the region."""
        return tuple(self.problem.terms[index] for index in self.certificate._checked.model.kept)

    @property
    def value(self) -> Any:
        """The criterion at the design, as a SymPy number. For D it is log det M."""
        return sp.Float(*self._value_text(self.design._digits))

    @cached_property
    def christoffel(self) -> Any:
        """For D and G, the design's own p_d = λ·ΦᵀM⁻¹Φ, as a SymPy polynomial.

        For another criterion, or if M is singular, it is the optimum's sensitivity λ·ΦᵀNΦ, which
        the certificate bounds. Unless the design is exact, each coefficient has the digits that
        matter on the region, and terms that are only rounding noise there are left out.

        >>> import symdesign as sd
        >>> sd.solve(sd.Problem({"x": (-1, 1)}, model=2)).christoffel
        4.5*x**4 - 4.5*x**2 + 3.0
        """
        digits = None if self.design._exact else self.design._digits
        return sensitivity_expression(self.certificate._checked, self.problem.variables, digits)

    @cached_property
    def moments(self) -> dict[Any, Any]:
        """The design's mean of each monomial that the information matrix needs."""
        checked, variables = self.certificate._checked, self.problem.variables
        monomials = information_monomials(checked.model)
        means = checked.design.moments(monomials, self._arithmetic(self.design._digits))
        return {
            polynomial_expression(Polynomial({m: 1}), variables): self._expression(means[m])
            for m in monomials
        }

    @cached_property
    def information(self) -> Any:
        """The information matrix M, as a SymPy matrix with a row for each of `terms`."""
        rows = self._information(self.design._digits)
        return sp.ImmutableMatrix([list(map(self._expression, row)) for row in rows])

    @property
    def determinant(self) -> Any:
        """det M, as a SymPy number."""
        return self._expression(determinant(self._information(self.design._digits)))

    @property
    def _term_texts(self) -> list[str]:
        return [self.problem.term_texts[index] for index in self.certificate._checked.model.kept]

    @property
    def _model_sentence(self) -> str:
        texts = self._term_texts
        return f"The model has {counted(len(texts), 'term')}: {first_few(texts, _SHOWN_TERMS)}."

    @property
    def _value_sentence(self) -> str:
        name = kind_of(self.certificate._checked.model.statement).value_name
        return f"{name} ≈ {self._value_text(_SHOWN_DIGITS)[0]}"

    def _value_text(self, digits: int) -> tuple[str, int]:
        """The criterion's value as a decimal, and its digits: these, unless fewer are known."""
        formula = kind_of(self.certificate._checked.model.statement).value
        precision = digits + _GUARD_DIGITS
        context = decimal.Context(precision, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
        worth = self._worth(digits)
        if worth.low <= 0:  # a worth that cannot be told from 0 counts as 0
            at_zero = formula(context, Decimal(0))
            return "0" if at_zero.is_finite() else str(float(at_zero)), digits
        low, high = sorted(Fraction(formula(context, end)) for end in (worth.low, worth.high))
        return enclosed_text(low, high, digits)

    def _worth(self, digits: int) -> Interval:
        """The checker's enclosure of the worth, or a closer one if that has too few digits."""
        checked, real = self.certificate._checked, Rounding(digits + 2 * _GUARD_DIGITS)
        worth = real(checked.worth)
        width = real.up.subtract(worth.high, worth.low)
        if worth.low <= 0 or real.up.scaleb(width, digits + 2) <= worth.low:
            return worth
        return real(checked.criterion.worth(self._information(digits)))

    def _arithmetic(self, digits: int) -> Arithmetic:
        """Arithmetic that gives so many digits. The claim's own need only be enough for its gap."""
        own = self.certificate._checked.document["claim"].get("digits")
        return exactly if own is None else Rounding(own + digits + _GUARD_DIGITS)

    def _information(self, digits: int) -> Matrix:
        checked = self.certificate._checked
        return checked.model.information(checked.design, self._arithmetic(digits))

    def _expression(self, number: Real) -> Any:
        return real_expression(number, self.design._digits)

    def to_dict(self) -> dict[str, Any]:
        """What `symdesign solve --json` prints. Numbers are decimal text."""
        rows = self.design._texts(self.design._digits)
        verdict = self.verdict.to_dict()
        return {
            "factors": list(self.design.factors),
            "terms": self._term_texts,
            "points": [row[:-1] for row in rows],
            "weights": [row[-1] for row in rows],
            **({"orbits": list(self.design._orbits)} if self.design._orbits else {}),
            "value": self._value_text(self.design._digits)[0],
            **{key: entry for key, entry in verdict.items() if key not in _VERDICT_ONLY},
            "stop": self.stop.name.lower(),
            "notes": list(self.notes),
        }

    def to_numpy(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The design's points and weights: see `Design.to_numpy`."""
        return self.design.to_numpy()

    def to_pandas(self) -> Any:
        """The design as a DataFrame: see `Design.to_pandas`."""
        return self.design.to_pandas()

    def _scene(self) -> Scene:
        return Scene.of(self.certificate._checked, self.design._rows, self.design._weights)

    def _blocks(self) -> list[Block]:
        blocks = [
            *self.design._blocks(),
            self._model_sentence,
            self._value_sentence,
            f"Proven: {self.verdict.summary}",
        ]
        if self.stop not in (Stop.REACHED, Stop.ASYMMETRIC):
            blocks.append(f"The gap asked for was not reached: {self.stop.value}.")
        return [*blocks, *self.notes]
