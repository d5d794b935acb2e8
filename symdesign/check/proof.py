"""Proofs that a polynomial is nonnegative on the region."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import chain, zip_longest
from math import prod
from operator import mul
from typing import TYPE_CHECKING, Any

from symdesign.check import limits
from symdesign.check.errors import require
from symdesign.check.numbers import Number, bit_size, clear_denominators, magnitude, parts, sign
from symdesign.check.points import points_below
from symdesign.check.polynomial import ONE, WIDTH, ZERO, Polynomial, Room, exponents, read_monomial
from symdesign.check.reading import read_index, read_integers, read_list, read_object, read_tag
from symdesign.check.statement import Comparison, Condition, Factor, Junction, Statement

if TYPE_CHECKING:
    from symdesign.check.extensions.field import Field

STEPS = {
    "substitute": ("variable", "by"),
    "eliminate": ("variable", "equality"),
    "lemma": ("polynomial", "proof"),
    "equality": ("polynomial", "proof"),
    "tally": ("choice", "shares", "proofs"),
}
CLOSING_STEPS = {
    "split": ("polynomial", "cells"),
    "cases": ("choice", "cells"),
    "settings": ("factor", "cells"),
    "empty": ("proof",),
    "evaluate": (),
    "squares": ("monomials", "sums", "multiples"),
}


@dataclass(frozen=True)
class Context:
    """What is known in one cell of the region, in that cell's coordinates, and what is to show."""

    statement: Statement
    goal: Polynomial = ZERO
    inequalities: tuple[Polynomial, ...] = ()
    equalities: tuple[Polynomial, ...] = ()
    choices: tuple[Junction, ...] = ()
    fixed: frozenset[int] = frozenset()  # the factors whose settings have been chosen
    outer_words: int = 0  # of memory, that the steps of the proofs around this one keep
    own_words: int = 0

    @staticmethod
    def root(statement: Statement, goal: Polynomial = ZERO) -> Context:
        """The whole region."""
        conditions = (*statement.ranges, *statement.constraints)
        return Context(statement, goal).assume(Junction(True, conditions))

    def assume(self, condition: Condition) -> Context:
        """Know a condition too."""
        limits.spend(50 + (len(self.inequalities) + len(self.equalities) + len(self.choices)) // 10)
        if isinstance(condition, Junction):
            if not condition.every:
                return replace(self, choices=(*self.choices, condition))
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
        return replace(self.inner(goal.words), goal=goal)

    def inner(self, words: int = 0) -> Context:
        """The same, for a proof during which this context and so many more words stay in memory."""
        return replace(self, outer_words=self.outer_words + self.own_words + words, own_words=0)

    def substitute(self, variable: int, by: Polynomial) -> Context:
        """Replace a variable everywhere. The caller answers for the step being sound."""
        room = Room(self.outer_words)

        def change(polynomial: Polynomial) -> Polynomial:
            return room.hold(polynomial.substitute(variable, by))

        return replace(
            self,
            goal=change(self.goal),
            inequalities=tuple(map(change, self.inequalities)),
            equalities=tuple(map(change, self.equalities)),
            choices=tuple(_changed(choice, change) for choice in self.choices),
            own_words=room.words - self.outer_words,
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

    def cells(self, step: dict[str, Any]) -> Iterator[Context]:
        """The cells into which a `split`, `cases` or `settings` step divides this one."""
        if step["rule"] != "settings":
            yield from map(self.inner().assume, self.alternatives(step))
            return
        factor = self._to_fix(step)
        for setting in factor.settings:
            cell = replace(self.inner(), fixed=self.fixed | {step["factor"]})
            for variable, value in zip(factor.variables, setting, strict=True):
                cell = cell.substitute(variable, Polynomial.of(value))
            yield cell.inner()

    def branches(self, step: dict[str, Any]) -> Iterator[tuple[Any, Context]]:
        """Each cell of such a step, after its proof."""
        proofs = read_list(step["cells"], "the cells")
        is_settings = step["rule"] == "settings"
        count = len(self._to_fix(step).settings if is_settings else self.alternatives(step))
        require(len(proofs) == count, "cover", f"{count} cells have {len(proofs)} proofs")
        return zip(proofs, self.cells(step), strict=True)

    def alternatives(self, step: dict[str, Any]) -> tuple[Condition, ...]:
        """The conditions that a `split` or `cases` step assumes, one in each cell."""
        if step["rule"] == "split":
            cut = self.statement.polynomial(step["polynomial"])
            return Comparison(cut), Comparison(-cut)
        choice = self.choices[read_index(step["choice"], "a choice", len(self.choices))]
        if choice.least == 1:
            return choice.parts
        from symdesign.check.extensions.counts import by_first_part

        return by_first_part(choice)

    def _to_fix(self, step: dict[str, Any]) -> Factor:
        factors = list(self.statement.factors.values())
        index = read_index(step["factor"], "a factor", len(factors))
        free = factors[index].settings and index not in self.fixed
        require(free, "cover", "no settings are left to fix")
        return factors[index]


def _changed(condition: Condition, change: Callable[[Polynomial], Polynomial]) -> Any:
    if isinstance(condition, Junction):
        return replace(condition, parts=tuple(_changed(part, change) for part in condition.parts))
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
    if rule == "tally":
        from symdesign.check.extensions.counts import tallied

        return tallied(step, context, depth)
    fact = context.statement.polynomial(step["polynomial"])
    check_proof(step["proof"], context.aim(fact if rule == "lemma" else -fact * fact), depth + 1)
    return context.assume(Comparison(fact, equal=rule == "equality"))


def check_proof(proof: Any, context: Context, depth: int = 0) -> int:
    """Verify that the goal is nonnegative in the context. Returns the number of cells."""
    require(depth <= limits.NESTING, "limit", "a proof is nested too deeply")
    limits.require_room(context.outer_words, 0)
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


def sum_of_squares(
    weights: Sequence[Number],
    rows: Sequence[Sequence[int]],
    monomials: Sequence[int],
    field: Field | None,
) -> Polynomial:
    """Σ weights[k]·(Σ rows[k][i]·monomials[i])², by way of its Gram matrix."""
    scaled, denominator = clear_denominators(weights)
    width = max(map(len, rows), default=0)
    require(len(rows) * width**2 <= limits.GRAM_WORK, "limit", "a sum of squares is too large")
    require(width <= len(monomials), "format", "a square has more entries than monomials")
    columns, entry = list(zip_longest(*rows, fillvalue=0)), max(map(abs, chain([1], *rows)))
    limits.spend((width * Polynomial(dict.fromkeys(monomials[:width], 1)).crowd) ** 2 * 2)
    total: dict[int, int] = defaultdict(int)
    for power, factors in enumerate(zip_longest(*(parts(c)[0] for c in scaled), fillvalue=0)):
        largest = max(map(abs, factors)) * entry
        limits.spend((len(rows) + 2) * width * (width + 1) // 2, largest, entry)
        for i, column in enumerate(columns):
            weighted, monomial = list(map(mul, factors, column)), monomials[i] + power
            total[monomial + monomials[i]] += sum(map(mul, weighted, column))
            for other, earlier in zip(monomials, columns[:i], strict=False):
                total[monomial + other] += 2 * sum(map(mul, weighted, earlier))
            limits.require_room(len(total), 2 * largest.bit_length() + monomial.bit_length())
    return Polynomial(total, denominator, field)


def read_factors(entry: Any, inequalities: Sequence[Polynomial]) -> list[Polynomial]:
    """The inequalities that multiply a sum of squares."""
    indices = read_list(entry, "a sum's inequalities")
    require(len(indices) <= limits.SUM_FACTORS, "limit", "a sum has too many inequalities")
    return [inequalities[read_index(i, "an inequality", len(inequalities))] for i in indices]


def read_multiple(
    entry: Any, statement: Statement, equalities: Sequence[Polynomial]
) -> tuple[Polynomial, Polynomial]:
    """An equality, and a multiple of it."""
    index, multiplier = read_list(entry, "a multiple", 2)
    equality = equalities[read_index(index, "an equality", len(equalities))]
    return equality, equality * statement.polynomial(multiplier)


def read_squares(entry: Any) -> list[list[Any]]:
    """Pairs of a weight and a row, both still unread."""
    return [read_list(pair, "a square", 2) for pair in read_list(entry, "the squares")]


def remainder(
    step: dict[str, Any],
    statement: Statement,
    goal: Polynomial,
    inequalities: Sequence[Polynomial],
    equalities: Sequence[Polynomial],
) -> Polynomial:
    """The goal, less all that a `squares` step shows to be nonnegative."""
    monomials = [
        read_monomial(entry, statement.variables, statement.field)
        for entry in read_list(step["monomials"], "the monomials")
    ]
    sums = []
    for entry in read_list(step["sums"], "the sums"):
        read_object(entry, "a sum", ("inequalities", "squares"))
        squares = read_squares(entry["squares"])
        weights = [statement.number(weight) for weight, _ in squares]
        require(all(sign(c) >= 0 for c in weights), "squares", "a square has a negative weight")
        rows = [read_integers(row, "a square") for _, row in squares]
        sums.append((weights, rows, read_factors(entry["inequalities"], inequalities)))
    products = (
        sum_of_squares(weights, rows, monomials, statement.field) * prod(factors, start=ONE)
        for weights, rows, factors in sums
    )
    multiples = (
        read_multiple(entry, statement, equalities)[1]
        for entry in read_list(step["multiples"], "the multiples")
    )
    return goal - Polynomial.sum(chain(products, multiples))


def variable_bounds(inequalities: Sequence[Polynomial]) -> tuple[dict[int, Number], ...]:
    """The best lower and upper bounds that inequalities s·x + t ≥ 0 put on single variables."""
    lower: dict[int, Number] = {}
    upper: dict[int, Number] = {}
    limits.spend(10 * len(inequalities))
    for inequality in inequalities:
        if inequality.degree == 1 and len(variables := inequality.variables()) == 1:
            slope = inequality.coefficient(1 << (WIDTH * variables[0]))
            bounds, best = (lower, max) if sign(slope) > 0 else (upper, min)
            limits.spend(2, inequality.constant, slope)
            end = -inequality.constant / slope
            limits.spend(2, end, bounds.get(variables[0], 0))
            bounds[variables[0]] = best(end, bounds.get(variables[0], end))
    return lower, upper


def spread(polynomial: Polynomial, radii: dict[int, Number]) -> Number:
    """A bound on |polynomial − its constant term|, where each |x_v| ≤ radii[v]."""
    variables = polynomial.variables()
    require(
        all(v in radii for v in variables), "identity", "a remainder holds an unbounded variable"
    )
    others = {v: radii[v] for v in variables if radii[v] != 1}
    size = max(map(bit_size, others.values()), default=0) * polynomial.degree
    require(size <= limits.INTEGER_BITS, "limit", "a variable's bound is too long")
    if not others and polynomial.field is None:
        return Fraction(
            sum(abs(c) for m, c in polynomial.terms.items() if m), polynomial.denominator
        )
    power = cache(lambda variable, exponent: others[variable] ** exponent)
    total: Number = Fraction(0)
    for monomial, c in polynomial.coefficients().items():
        powers = [power(v, e) for v, e in enumerate(exponents(monomial)) if e and v in others]
        if monomial:
            limits.spend(1 + len(powers), total, limits.costliest([c, *powers]))
            total += prod(powers, start=magnitude(c))
    return total


def margin(rest: Polynomial, inequalities: Sequence[Polynomial]) -> Number:
    """A lower bound on a remainder, where the inequalities hold."""
    lower, upper = variable_bounds(inequalities)
    radii = {v: max(magnitude(lower[v]), magnitude(upper[v])) for v in lower if v in upper}
    return rest.constant - spread(rest, radii)
