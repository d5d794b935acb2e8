"""Proofs that a polynomial is nonnegative on the region."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from symdesign.check import limits
from symdesign.check.budget import spend
from symdesign.check.errors import require
from symdesign.check.field import Number, sign
from symdesign.check.points import points_below
from symdesign.check.polynomial import ONE, ZERO, Polynomial
from symdesign.check.reading import read_index, read_list, read_object, read_tag
from symdesign.check.squares import margin, remainder
from symdesign.check.statement import Comparison, Condition, Factor, Junction, Statement

STEPS = {
    "substitute": ("variable", "by"),
    "eliminate": ("variable", "equality"),
    "lemma": ("polynomial", "proof"),
    "equality": ("polynomial", "proof"),
}
CLOSING_STEPS = {
    "split": ("polynomial", "cells"),
    "cases": ("choice", "cells"),
    "settings": ("factor", "cells"),
    "empty": ("proof",),
    "evaluate": (),
    "squares": ("monomials", "sums", "multiples"),
}
_COPY_WORK = 40  # of a context or a condition, apart from its lists


@dataclass(frozen=True)
class Context:
    """What is known in one cell of the region, in that cell's coordinates, and what is to show."""

    statement: Statement
    goal: Polynomial = ZERO
    inequalities: tuple[Polynomial, ...] = ()
    equalities: tuple[Polynomial, ...] = ()
    choices: tuple[tuple[Condition, ...], ...] = ()
    fixed: frozenset[int] = frozenset()  # the factors whose settings have been chosen

    @staticmethod
    def root(statement: Statement, goal: Polynomial = ZERO) -> Context:
        """The whole region."""
        conditions = (*statement.ranges, *statement.constraints)
        return Context(statement, goal).assume(Junction(True, conditions))

    def assume(self, condition: Condition) -> Context:
        """Know a condition too."""
        spend(
            _COPY_WORK + (len(self.inequalities) + len(self.equalities) + len(self.choices)) // 10
        )
        if isinstance(condition, Junction):
            if not condition.every:
                return replace(self, choices=(*self.choices, condition.parts))
            context = self
            for part in condition.parts:
                context = context.assume(part)
            return context
        n, d = condition.numerator, condition.denominator
        if condition.equal:
            return replace(self, equalities=(*self.equalities, n))
        if d == ONE:
            return replace(self, inequalities=(*self.inequalities, n))
        both = (Junction(True, (Comparison(a), Comparison(b))) for a, b in ((n, d), (-n, -d)))
        return self.assume(Junction(False, tuple(both)))

    def aim(self, goal: Polynomial) -> Context:
        """The same cell with another goal."""
        return replace(self, goal=goal)

    def substitute(self, variable: int, by: Polynomial) -> Context:
        """Replace a variable everywhere. The caller answers for the step being sound."""

        spend(2 * _COPY_WORK + len(self.fixed))

        def change(polynomial: Polynomial) -> Polynomial:
            return polynomial.substitute(variable, by)

        return replace(
            self,
            goal=change(self.goal),
            inequalities=tuple(map(change, self.inequalities)),
            equalities=tuple(map(change, self.equalities)),
            choices=tuple(tuple(_changed(c, change) for c in choice) for choice in self.choices),
        )

    def replacement(self, step: dict[str, Any]) -> tuple[int, Polynomial]:
        """The variable that a `substitute` or `eliminate` step replaces, and by what."""
        variable = read_index(step["variable"], "a variable", self.statement.variables, 1)
        require(variable in self.statement.continuous, "substitution", "the factor has no range")
        if step["rule"] == "substitute":
            by = self.statement.polynomial(step["by"])
            _linear_in(variable, by)
            return variable, by
        equality = self.equalities[
            read_index(step["equality"], "an equality", len(self.equalities))
        ]
        slope, rest = _linear_in(variable, equality)
        return variable, rest * (-1 / slope)

    def cells(self, step: dict[str, Any]) -> list[Context]:
        """The cells into which a `split`, `cases` or `settings` step divides this one."""
        if step["rule"] == "split":
            cut = self.statement.polynomial(step["polynomial"])
            return [self.assume(Comparison(cut)), self.assume(Comparison(-cut))]
        if step["rule"] == "cases":
            choice = self.choices[read_index(step["choice"], "a choice", len(self.choices))]
            return [self.assume(condition) for condition in choice]
        factor = self._to_fix(step)
        cells = []
        for setting in factor.settings:
            cell = replace(self, fixed=self.fixed | {step["factor"]})
            for variable, value in zip(factor.variables, setting, strict=True):
                cell = cell.substitute(variable, Polynomial.of(value))
            cells.append(cell)
        return cells

    def branches(self, step: dict[str, Any]) -> list[tuple[Any, Context]]:
        """Each cell of such a step, after its proof."""
        proofs = read_list(step["cells"], "the cells")

        def require_count(count: int) -> None:
            require(len(proofs) == count, "cover", f"{count} cells have {len(proofs)} proofs")

        if step["rule"] == "settings":  # these cells are costly to build
            require_count(len(self._to_fix(step).settings))
        require_count(len(cells := self.cells(step)))
        return list(zip(proofs, cells, strict=True))

    def _to_fix(self, step: dict[str, Any]) -> Factor:
        factors = list(self.statement.factors.values())
        index = read_index(step["factor"], "a factor", len(factors))
        free = factors[index].settings and index not in self.fixed
        require(free, "cover", "no settings are left to fix")
        return factors[index]


def _changed(condition: Condition, change: Callable[[Polynomial], Polynomial]) -> Condition:
    spend(_COPY_WORK)
    if isinstance(condition, Junction):
        return Junction(condition.every, tuple(_changed(part, change) for part in condition.parts))
    n, d, *poles = map(change, (condition.numerator, condition.denominator, *condition.poles))
    return Comparison(n, condition.equal, d, tuple(poles))


def _linear_in(variable: int, polynomial: Polynomial) -> tuple[Number, Polynomial]:
    """The s ≠ 0 and r for which the polynomial is s·x + r."""
    rest, *higher = polynomial.by_powers(variable)
    holds = len(higher) == 1 and higher[0].degree == 0 and sign(higher[0].constant)
    require(holds, "substitution", "the polynomial is not s·x + r, with a constant s other than 0")
    return higher[0].constant, rest


def advance(step: Any, context: Context, depth: int) -> Context:
    """Verify a step that does not close a proof, and return what is known after it."""
    rule = read_tag(step, "a step before the last", "rule", STEPS)
    read_object(step, f"a '{rule}' step", ("rule", *STEPS[rule]))
    if rule in ("substitute", "eliminate"):
        return context.substitute(*context.replacement(step))
    fact = context.statement.polynomial(step["polynomial"])
    check_proof(step["proof"], context.aim(fact if rule == "lemma" else -fact * fact), depth + 1)
    return context.assume(Comparison(fact, equal=rule == "equality"))


def check_proof(proof: Any, context: Context, depth: int = 0) -> int:
    """Verify that the goal is nonnegative in the context. Returns the number of cells."""
    require(depth <= limits.NESTING, "limit", "a proof is nested too deeply")
    statement = context.statement
    require(read_list(proof, "a proof"), "cover", "a cell has no proof")
    for step in proof[:-1]:
        context = advance(step, context, depth)

    step = proof[-1]
    rule = read_tag(step, "a proof's last step", "rule", CLOSING_STEPS)
    read_object(step, f"a '{rule}' step", ("rule", *CLOSING_STEPS[rule]))
    if rule == "squares":
        rest = remainder(step, statement, context.goal, context.inequalities, context.equalities)
        holds = sign(margin(rest, context.inequalities)) >= 0
        require(holds, "identity", "the squares leave a remainder that may be negative")
    elif rule == "empty":
        check_proof(step["proof"], context.aim(-ONE), depth + 1)
    elif rule == "evaluate":
        require(depth == 0 and len(proof) == 1, "cover", "'evaluate' must be a whole proof")
        holds = next(points_below(statement, context.goal, 0), None) is None
        require(holds, "evaluation", "the inequality fails at a point of the region")
    else:
        return sum(check_proof(inner, cell, depth + 1) for inner, cell in context.branches(step))
    return 1
