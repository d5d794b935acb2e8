"""A certificate's identities in SymPy, with their multipliers σ_j."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symdesign.algebra.expressions import exact_expression, polynomial_expression
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Comparison, Condition
from symdesign.errors import InputError
from symdesign.problem import stated_problem
from symdesign.problem.symbolic import count
from symdesign.report import identities as exact
from symdesign.report.certificate import Certificate
from symdesign.report.page import Block, Shown, TextTable

_LONGEST_SHOWN = 60  # characters of an exact polynomial, beyond which it is shown rounded
_PURPOSES = {
    "bound": "the bound less the sensitivity, which for D is the Christoffel polynomial",
    "lemma": "a lemma, which later identities use as a constraint",
    "equality": "−h², for an equality h = 0 that later identities use",
    "empty": "−1, so the cell is empty",
}


@dataclass(frozen=True, repr=False, eq=False)
class Identity(Shown):
    """goal = Σ σ_j·g_j + Σ λ_k·h_k, exactly, with sums of squares σ_j.

    So the goal is nonnegative wherever all g_j ≥ 0 and all h_k = 0.
    """

    _exact: exact.ExactIdentity
    _variables: tuple[Any, ...]

    def _expression(self, polynomial: Polynomial) -> Any:
        return polynomial_expression(polynomial, self._variables)

    def _relation(self, condition: Condition) -> Any:
        if not isinstance(condition, Comparison):
            parts = map(self._relation, condition.parts)
            if condition.least > 1:
                return count(*parts) >= condition.least
            return (sp.And if condition.every else sp.Or)(*parts)
        side = self._expression(condition.numerator) / self._expression(condition.denominator)
        return sp.Eq(side, 0) if condition.equal else side >= 0

    @property
    def role(self) -> str:
        """What the goal is: "bound", "lemma", "equality", or "empty" for a cell without points."""
        return self._exact.role

    @cached_property
    def goal(self) -> Any:
        """The left side. For the bound of a D-optimal design it is p + ε − p_d."""
        return self._expression(self._exact.goal)

    @cached_property
    def cell(self) -> tuple[Any, ...]:
        """The conditions for the part of the region that this is about: empty for all of it."""
        return tuple(map(self._relation, self._exact.conditions))

    @cached_property
    def inequalities(self) -> tuple[Any, ...]:
        """Each g_j: 1, or a product of constraints, lemmas and the cell's conditions."""
        return tuple(sp.Mul(*map(self._expression, s.inequalities)) for s in self._exact.summands)

    @cached_property
    def sigmas(self) -> tuple[Any, ...]:
        """Each σ_j, expanded."""
        return tuple(self._expression(summand.sigma) for summand in self._exact.summands)

    @cached_property
    def squares(self) -> tuple[tuple[tuple[Any, Any], ...], ...]:
        """For each σ_j, the pairs (c, q) with c > 0 and σ_j = Σ c·q²."""
        return tuple(
            tuple((exact_expression(c), self._expression(q)) for c, q in summand.squares)
            for summand in self._exact.summands
        )

    @cached_property
    def equalities(self) -> tuple[Any, ...]:
        """Each h_k."""
        return tuple(self._expression(h) for _, h in self._exact.multiples)

    @cached_property
    def lambdas(self) -> tuple[Any, ...]:
        """Each λ_k."""
        return tuple(self._expression(multiplier) for multiplier, _ in self._exact.multiples)

    @property
    def right_side(self) -> Any:
        """Σ σ_j·g_j + Σ λ_k·h_k, not multiplied out."""
        factors = (*self.sigmas, *self.lambdas), (*self.inequalities, *self.equalities)
        return sp.Add(*map(sp.Mul, *factors))

    def _blocks(self) -> list[Block]:
        def text(expression: Any) -> str:
            written = str(expression)
            return written if len(written) <= _LONGEST_SHOWN else f"≈ {expression.evalf(4)}"

        identity = self._exact
        rows = [
            [f"σ_{j}", str(summand.sigma.degree), str(len(summand.squares)), text(g)]
            for j, (summand, g) in enumerate(zip(identity.summands, self.inequalities, strict=True))
        ] + [
            [f"λ_{k}", str(pair[0].degree), "", text(h)]
            for k, (pair, h) in enumerate(zip(identity.multiples, self.equalities, strict=True))
        ]
        blocks: list[Block] = [f"An exact identity for {_PURPOSES[self.role]}."]
        if self.cell:
            blocks.append(f"It is about the cell where {' and '.join(map(str, self.cell))}.")
        return [*blocks, TextTable(["multiplier", "degree", "squares", "times"], rows)]


def identities(certificate: Any, *, lemmas: bool = False) -> tuple[Identity, ...]:
    """The identities with which a certificate bounds the sensitivity: for D, p_d.

    There is one for each cell, and none for a finite region, which is checked point by point.

    Parameters
    ----------
    certificate
        A certificate, or a result that has one.
    lemmas
        Whether to include the identities for lemmas and empty cells, each before its use.

    Raises
    ------
    InvalidCertificate
        If the checker rejects the certificate.

    Examples
    --------
    >>> import symdesign as sd
    >>> (identity,) = identities(sd.solve(sd.Problem({"x": (-1, 1)}, model=2)))
    >>> sp.expand(identity.goal - identity.right_side)
    0
    """
    problem = getattr(certificate, "problem", None)
    held = getattr(certificate, "certificate", certificate)
    if not isinstance(held, Certificate):
        raise InputError(f"expected a solution or a certificate, not a {type(held).__name__}")
    checked = held._checked
    problem = problem or stated_problem(checked.document)
    return tuple(
        Identity(identity, problem.variables)
        for identity in exact.identities(checked)
        if lemmas or identity.role == "bound"
    )
