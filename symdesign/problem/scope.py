"""Reading any formula: from text, SymPy or a plain number, to a checked tree."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits, rationals
from symdesign.files.arguments import is_truth_value
from symdesign.problem import formulas
from symdesign.problem.expansion import is_zero
from symdesign.problem.field import RATIONALS, NumberField
from symdesign.problem.formulas import Formula, Node, Parsed
from symdesign.problem.parser import parse, tokenize
from symdesign.problem.piecewise import without_functions
from symdesign.problem.symbolic import from_sympy, named_number, to_sympy
from symdesign.wording import quoted


@dataclass
class Scope:
    """The names that formulas may use, and what has been learnt from those read so far."""

    symbols: Mapping[Node, Any] = field(default_factory=dict)
    categories: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    numbers: NumberField = RATIONALS
    parts: int = 0
    monomials: int = 0

    def __post_init__(self) -> None:
        self.names = {variable: symbol.name for variable, symbol in self.symbols.items()}
        self.variables = {name: variable for variable, name in self.names.items()}

    def text(self, formula: Formula) -> str:
        """A formula in the problem file's grammar."""
        return formulas.to_text(formula, self.names)

    def condition(self, source: object) -> Node:
        """A constraint, with no negation left."""
        if is_truth_value(source):
            raise InputError(
                f"this is the plain truth value {source}. Python decides x + y == 1 at once, and "
                "SymPy decides what a symbol's assumptions imply: write sympy.Eq(x + y, 1), or "
                'give the constraint as text, "x + y == 1"'
            )
        formula = self._read(source)
        if not isinstance(formula, tuple) or not formulas.is_condition(formula):
            raise InputError("a constraint needs a comparison: <=, >= or ==")
        self.refuse_categorical(formula)
        if any(node[0] in formulas.PIECEWISE for node in formulas.nodes(formula)):
            self.admit(formula := without_functions(formula))
        return formulas.without_not(formula)

    def polynomial(self, source: object) -> Formula:
        """A term or a weight."""
        formula = self._read(source)
        if formulas.is_condition(formula):
            raise InputError("expected an expression, not a comparison")
        for kind, *_ in formulas.nodes(formula):
            if kind in formulas.PIECEWISE:
                raise InputError(f"this is not a polynomial: only a constraint may use {kind}")
        if formulas.is_quotient(formula):
            raise InputError("this is not a polynomial: only a constraint may divide by a factor")
        return formula

    def constant(self, source: object) -> Formula:
        """A real algebraic number."""
        formula = self.polynomial(source)
        if formulas.variables(formula):
            raise InputError(f"expected a number, not {quoted(self.text(formula))}")
        return formula

    def number(self, source: object) -> Any:
        """A real algebraic number, in SymPy."""
        return to_sympy(self.constant(source), {})

    def rational(self, source: object) -> Fraction:
        """A rational number."""
        number = self.number(source)
        if not number.is_Rational:
            raise InputError(f"{number} is not a rational number")
        return Fraction(number.p, number.q)

    def refuse_categorical(self, formula: Formula) -> None:
        """Refuse a formula that computes with a categorical factor."""
        for kind, name, *_ in formulas.variables(formula):
            if kind == "factor" and name in self.categories:
                category = self.categories[name][-1]
                raise InputError(
                    f"{quoted(name)} has categories, not values: compare it, as in "
                    f"{name} == '{category}', or use an indicator such as "
                    f"{self.text(('is', name, category))}"
                )

    def admit(self, formula: Formula) -> Formula:
        """Hold a formula to the limits, and take its numbers into the field."""
        monomials = formulas.size(formula).monomials
        if any(node[0] in formulas.IRRATIONALS for node in formulas.nodes(formula)):
            limits.RADICAND_DIGITS.enforce(formulas.radicand_digits(formula))
            self.numbers = self.numbers.containing([formula])
            monomials *= self.numbers.degree
            limits.MONOMIALS.enforce(monomials)
        self.monomials += monomials
        limits.TOTAL_MONOMIALS.enforce(self.monomials)
        for divisor in formulas.divisors(formula):
            if is_zero(divisor, self.numbers):
                raise InputError("division by zero")
        return formula

    def _read(self, source: object) -> Formula:
        if isinstance(source, Parsed):
            return self.admit(source.formula)
        if isinstance(source, str):
            tokens = tokenize(source, self.variables)
            self._count_parts(len(tokens) - 1)
            try:
                formula = parse(tokens, self.variables, self.categories, named_number)
            except InputError:
                self._refuse_bare_names(source)
                raise
            return self.admit(formula)
        if isinstance(source, sp.Basic):
            formula = from_sympy(source, self.symbols, self.categories, self.notes)
            self._count_parts(sum(len(formulas.parts(node)) for node in formulas.nodes(formula)))
            return self.admit(formula)
        return rationals.from_number(source, self.notes)

    def _refuse_bare_names(self, source: str) -> None:
        """A formula that did not parse may lack the backticks around a name: say so instead."""
        bare = re.sub(r"`[^`]*`", "", source)
        for name, variable in self.variables.items():
            if (text := self.text(variable)) != name and name in bare and not name.isalnum():
                raise InputError(f"a name that is not one word goes in backticks: write {text}")

    def _count_parts(self, count: int) -> None:
        self.parts += count
        limits.TOTAL_PARTS.enforce(self.parts)
