"""Formulas expanded exactly, to decide whether two of them say the same."""

import copy
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from symdesign.problem import formulas
from symdesign.problem.field import NumberField
from symdesign.problem.formulas import Formula, Node

Quotient: TypeAlias = tuple[fmpq_mpoly, fmpq_mpoly]

_FIRST_VALUE = 7919  # arbitrary, and unlikely to be a root of what a user writes


class Expander:
    """Expands formulas in the given variables, over a field that holds their numbers."""

    def __init__(self, variables: Sequence[Node], field: NumberField) -> None:
        self.field = field
        self.ring = fmpq_mpoly_ctx.get(("v", len(variables) + 1), "lex")
        *generators, self.alpha = self.ring.gens()
        self.generators = dict(zip(variables, generators, strict=True))
        self.one = self.ring.constant(1)
        self.modulus = self._lifted(field.modulus)

    def at_a_point(self) -> "Expander":
        """An expander that puts a number for each variable."""
        fixed = copy.copy(self)
        fixed.generators = {v: self.one * k for k, v in enumerate(self.generators, _FIRST_VALUE)}
        return fixed

    def quotient(self, formula: Formula) -> Quotient:
        """Numerator and denominator, with nothing cancelled."""
        if not isinstance(formula, tuple) or not formulas.variables(formula):
            return self._lifted(self.field.value(formula)), self.one
        if formula[0] in formulas.VARIABLES:
            return self.generators[formula], self.one
        inner = [self.quotient(part) for part in formulas.parts(formula)]
        if formula[0] == "^":
            inner = [inner[0] if formula[2] > 0 else (inner[0][1], inner[0][0])] * abs(formula[2])
        top, bottom = inner[0]
        for numerator, denominator in inner[1:]:
            if formula[0] != "+":
                top, bottom = top * numerator % self.modulus, bottom * denominator % self.modulus
            elif denominator == bottom:
                top = top + numerator
            else:
                top = (top * denominator + numerator * bottom) % self.modulus
                bottom = bottom * denominator % self.modulus
        return top, bottom

    def polynomial(self, formula: Formula) -> Hashable:
        """A value that two polynomial formulas share if and only if they are equal."""
        return frozenset(self.quotient(formula)[0].terms())

    def condition(self, condition: Node) -> Hashable:
        """A value that two conditions share if they differ only in order, sides and scale."""
        if condition[0] == "atleast":
            return condition[1], frozenset(Counter(map(self.condition, condition[2:])).items())
        if condition[0] in formulas.JUNCTIONS:
            parts = formulas.flattened(condition[0], condition[1:])
            options = frozenset(map(self.condition, parts))
            return next(iter(options)) if len(options) == 1 else (condition[0], options)
        greater, lesser = condition[:0:-1] if condition[0] in ("<=", "<") else condition[1:]
        difference = self.quotient(formulas.subtract(greater, lesser))
        (top, top_sign), (bottom, bottom_sign) = map(self._monic, difference)
        # A comparison is false where it divides by zero, even if the quotient hides that.
        divisors = filter(formulas.variables, formulas.divisors(condition))
        poles = frozenset(self._monic(self.quotient(divisor)[0])[0] for divisor in divisors)
        side = 0 if condition[0] in ("==", "!=") else top_sign * bottom_sign
        return top, bottom, poles, side, condition[0] in formulas.STRICT

    def _lifted(self, element: fmpq_poly) -> fmpq_mpoly:
        return sum((c * self.alpha**k for k, c in enumerate(element.coeffs())), self.one * 0)

    def _monic(self, polynomial: fmpq_mpoly) -> tuple[Hashable, int]:
        """The polynomial over its leading coefficient, and that coefficient's sign."""
        terms = list(polynomial.terms())
        if not terms:
            return frozenset(), 0
        leading = fmpq_poly()
        for monomial, coefficient in terms:
            if monomial[:-1] == terms[0][0][:-1]:
                leading[int(monomial[-1])] = coefficient
        monic = polynomial * self._lifted(self.field.inverse(leading)) % self.modulus
        return frozenset(monic.terms()), self.field.sign(leading)


def is_zero(formula: Formula, field: NumberField) -> bool:
    """Whether an expression is 0 for all values of its variables."""
    expander = Expander(formulas.variables(formula), field)
    # Expanding may take long, and the value at one point shows nearly every formula to be nonzero.
    if not expander.at_a_point().quotient(formula)[0].is_zero():
        return False
    return bool(expander.quotient(formula)[0].is_zero())
