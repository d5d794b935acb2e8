"""A problem's constraints as they are written, and as a certificate states them.

A certificate has no `<`, `>` or `!=`. On levels, categories and candidates such a comparison holds
by a least margin, so it can be stated exactly with `<=` and `>=`. On a range it cannot. There the
best design is taken on the closure, and the runs of a plan keep a small margin from the edge.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, cmp_to_key
from operator import eq, ge, gt, le, lt, ne
from typing import Any, TypeAlias

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.files.arguments import as_list
from symdesign.problem import formulas
from symdesign.problem.factors import Factor, assumptions_note
from symdesign.problem.field import NumberField
from symdesign.problem.formulas import ALWAYS, NEVER, ZERO, Formula, Node, Parsed
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import constant_formula, to_sympy
from symdesign.problem.tables import Row
from symdesign.wording import located, place

Values: TypeAlias = Mapping[Node, Formula]  # constants, by variable

_RELATIONS = {"<": lt, "<=": le, "==": eq, "!=": ne, ">=": ge, ">": gt}
_FEW_SETTINGS = 10_000  # a comparison is tried at so many in a fraction of a second
# A plan's margin on a range, as a share of the largest difference of the two sides on the region.
# The plan loses about that share of its efficiency, and a setting changes in its seventh digit.
_MARGIN = 1e-6
_LEAST_MARGIN = 1e-13  # as a share of the sides' size, so that rounding to 15 digits keeps it


def _rewritten(condition: Node, rule: Callable[[Node], Node], kinds: Iterable[str]) -> Node:
    """The condition, with the rule applied to each comparison of these kinds."""
    word, *parts = condition
    if word not in formulas.COMPOUND:
        return rule(condition) if word in kinds else condition
    inner = [p if isinstance(p, Fraction) else _rewritten(p, rule, kinds) for p in parts]
    return condition if inner == parts and word != "atleast" else formulas.joined(word, inner)


def _with_margin(comparison: Node, margin: Formula) -> Node:
    """The weak comparison that holds where a strict one does by at least the margin."""
    kind, left, right = comparison
    if kind == "!=":
        return ("or", *(_with_margin((side, left, right), margin) for side in "<>"))
    if margin != 0:
        shift = margin if kind == ">" else formulas.negate(margin)
        if formulas.variables(left):
            right = formulas.add(right, shift)
        else:
            left = formulas.subtract(left, shift)
    return (f"{kind}=", left, right)


def _closed(comparison: Node) -> Node:
    excludes_nothing = comparison[0] == "!=" and not formulas.is_quotient(comparison)
    return ALWAYS if excludes_nothing else _with_margin(comparison, ZERO)


def _closure(condition: Node) -> Node:
    """The condition, with each strict comparison read as the weak one."""
    return _rewritten(condition, _closed, formulas.STRICT)


def _denominator(formula: Formula, known: Mapping[Node, int]) -> int | None:
    """A whole number that makes every value of a formula whole, given one for each variable."""
    if isinstance(formula, Fraction):
        return formula.denominator
    if formula[0] in (*formulas.VARIABLES, *formulas.IRRATIONALS):
        return known.get(formula)
    inner = [_denominator(part, known) or 0 for part in formulas.parts(formula)]
    if formula[0] == "^":
        return inner[0] ** formula[2] if formula[2] > 0 and inner[0] else None
    return (math.lcm(*inner) if formula[0] == "+" else math.prod(inner)) or None


def _near_power(size: float) -> Fraction:
    """The nearest power of ten. Any serves for 0."""
    return Fraction(10) ** round(math.log10(size or 1))


def _values_at(factors: Sequence[Factor], row: Sequence[Formula | str]) -> dict[Node, Formula]:
    """The variables' values at a row of constants and categories' names."""
    values: dict[Node, Formula] = {}
    for factor, entry in zip(factors, row, strict=True):
        if isinstance(entry, str):
            values |= {("is", factor.name, c): Fraction(c == entry) for c in factor.categories}
        else:
            values["factor", factor.name] = entry
    return values


def _value(formula: Formula, values: Values, field: NumberField) -> Formula | None:
    """The constant that an expression comes to, or None if it divides by zero."""
    for divisor in formulas.divisors(formula):  # the inner ones come first
        if not field.sign_of(formulas.substitute(divisor, values)):
            return None
    return formulas.substitute(formula, values)


@dataclass(frozen=True)
class _Choices:
    """The values that a problem's factors can take, and a field that holds its numbers."""

    factors: Sequence[Factor]
    candidates: Sequence[Row]
    field: NumberField

    def _involved(self, conditions: Iterable[Formula]) -> list[Factor]:
        names = {variable[1] for each in conditions for variable in formulas.variables(each)}
        return [factor for factor in self.factors if factor.name in names]

    def _is_finite(self, factor: Factor) -> bool:
        return bool(self.candidates) or factor.kind != "range"

    def _rows(self, factors: Sequence[Factor]) -> Iterable[Sequence[Formula | str]]:
        """The distinct settings of some finite factors."""
        if self.candidates:
            columns = [self.factors.index(factor) for factor in factors]
            return dict.fromkeys(tuple(row[i] for i in columns) for row in self.candidates)
        return itertools.product(
            *(f.categories or map(constant_formula, f.levels) for f in factors)
        )

    def _denominators(self) -> dict[Node, int]:
        """`_denominator` of each variable that keeps to rational levels or to steps."""
        found: dict[Node, int] = {("is", f.name, c): 1 for f in self.factors for c in f.categories}
        for factor in self.factors:
            origin = factor.low if getattr(factor.low, "is_Rational", False) else 0
            values = factor.levels or ([factor.step, origin] if factor.step else [])
            if values and all(hasattr(value, "denominator") for value in values):
                found["factor", factor.name] = math.lcm(*(int(v.denominator) for v in values))
        return found

    def _exactly(self, comparison: Node) -> Node:
        """A strict comparison as weak ones with the least margin, unless it involves a range."""
        factors, difference = self._involved([comparison]), formulas.subtract(*comparison[1:])
        if not all(map(self._is_finite, factors)):
            return comparison
        count = math.prod(len(f.levels or f.categories) for f in factors)
        if not self.candidates and count > _FEW_SETTINGS:
            if scale := _denominator(difference, self._denominators()):
                return _with_margin(comparison, Fraction(1, scale))
            limits.STRICT_SETTINGS.enforce(count)
        by_sign: dict[int, list[Formula]] = {}
        for row in self._rows(factors):
            if (value := _value(difference, _values_at(factors, row), self.field)) is not None:
                by_sign.setdefault(self.field.sign_of(value), []).append(value)
        if 0 not in by_sign:
            return _closed(comparison)
        size: Any = cmp_to_key(lambda a, b: self.field.sign_of(formulas.subtract(a, b)))
        margins = {"<": list(map(formulas.negate, by_sign.get(-1, ()))), ">": by_sign.get(1, [])}
        sides = (
            _with_margin((side, *comparison[1:]), min(margins[side], key=size))
            for side in margins
            if comparison[0] in (side, "!=") and margins[side]
        )
        return formulas.joined("or", list(sides))

    def restated(self, condition: Node) -> Node:
        """A condition that allows the same points, and is strict only where a range is compared."""
        return _rewritten(condition, self._exactly, formulas.STRICT)

    def require_amounts(self, condition: Node) -> None:
        """Refuse a count of strict comparisons whose closure holds on all of their ranges."""

        def is_idle(part: Node) -> bool:
            exact = self.restated(part)
            if exact[0] not in formulas.STRICT or len(factors := self._involved([exact])) != 1:
                return False
            ends = (factors[0].low, factors[0].high)
            if exact[0] == "!=" or None in ends or formulas.size(exact)[:2] != (1, 0):
                return _closed(exact) == ALWAYS
            rows = (_values_at(factors, [constant_formula(end)]) for end in ends)
            return all(self.at(_closed(exact), values) == ALWAYS for values in rows)

        for node in formulas.nodes(condition):
            if node[0] == "atleast" and sum(map(is_idle, node[2:])) >= node[1]:
                raise InputError(
                    "on a range, any amount however small would meet this count, so it excludes"
                    " nothing: give a least amount, as in count(a >= 0.1, b >= 0.1) >= 2"
                )

    def with_margins(self, condition: Node, samples: Sequence[Values]) -> Node:
        """A condition without strict comparisons that allows all but a sliver of the same points.

        It allows no others. The samples are points of the region, and give each margin its scale.
        """

        def largest(formula: Formula) -> float:
            values = (_value(formula, sample, self.field) or ZERO for sample in samples)
            return max(abs(float(to_sympy(value, {}))) for value in values)

        def narrowed(comparison: Node) -> Node:
            difference = formulas.subtract(*comparison[1:])
            spread, size = largest(difference), max(map(largest, comparison[1:]))
            margin = _near_power(_MARGIN * spread)
            if scale := _denominator(difference, self._denominators()):  # exclude no whole step
                margin = min(margin, Fraction(1, scale))
            return _with_margin(comparison, max(margin, _near_power(_LEAST_MARGIN * size)))

        return _rewritten(condition, narrowed, formulas.STRICT)

    def at(self, condition: Node, values: Values) -> Node:
        """What is left of a condition at these values: `ALWAYS` or `NEVER`, if they decide it."""

        def decided(comparison: Node) -> Node:
            if not all(variable in values for variable in formulas.variables(comparison)):
                return comparison
            value = _value(formulas.subtract(*comparison[1:]), values, self.field)
            holds = value is not None and _RELATIONS[comparison[0]](self.field.sign_of(value), 0)
            return ALWAYS if holds else NEVER

        return _rewritten(condition, decided, formulas.COMPARISONS)

    def first_differing(self, wider: Node, narrower: Node) -> dict[str, Formula | str] | None:
        """A setting of the finite factors at which one condition allows more than another."""
        factors = list(filter(self._is_finite, self._involved([wider, narrower])))
        for tried, row in enumerate(self._rows(factors)):
            if not self.candidates:
                limits.STRICT_SETTINGS.enforce(tried)
            values = _values_at(factors, row)
            if self.at(wider, values) != self.at(narrower, values):
                return {factor.name: entry for factor, entry in zip(factors, row, strict=True)}
        return None


@dataclass(frozen=True)
class Constraints:
    """Each constraint's text, and its tree as `written`.

    Those in `exact` allow the same points, with strict comparisons only where a range is compared.
    """

    texts: tuple[str, ...]
    written: tuple[Node, ...]
    exact: tuple[Node, ...]
    choices: _Choices

    @cached_property
    def stated(self) -> tuple[Node, ...]:
        """What a certificate states: exact on levels and candidates, and the closure on a range."""
        return tuple(map(_closure, self.exact))

    @cached_property
    def closed(self) -> tuple[Node, ...]:
        """The closure throughout, as stored certificates may state it."""
        return tuple(map(_closure, self.written))

    def for_plans(self, samples: Iterable[Row]) -> tuple[Node, ...]:
        """Conditions with a margin from each forbidden edge. The samples lie in the region."""
        points = [_values_at(self.choices.factors, row) for row in samples]
        return tuple(self.choices.with_margins(condition, points) for condition in self.exact)

    def broken_at(self, row: Row, is_run: bool) -> str | None:
        """The first constraint that a point breaks, although it meets the closure."""
        values, at = _values_at(self.choices.factors, row), self.choices.at
        triples = zip(self.texts, self.written if is_run else self.stated, self.closed, strict=True)
        return next(
            (text for text, a, b in triples if a != b and at(a, values) != at(b, values)), None
        )

    def closure_difference(self) -> str | None:
        """A sentence on what a certificate about `closed` allows beyond `stated`, if anything."""
        reading = "The certificate reads '<' and '>' as '<=' and '>='"
        try:
            setting = self.choices.first_differing(("and", *self.closed), ("and", *self.stated))
        except InputError:  # there are too many to try
            return f"{reading}, also on levels, and so may allow runs that the problem forbids."
        if setting is None:
            return None
        shown = ", ".join(
            f"{name} = {entry if isinstance(entry, str) else formulas.to_text(entry, {})}"
            for name, entry in setting.items()
        )
        return (
            f"{reading}, and so allows runs with {shown} that the problem forbids. It is valid for"
            " that closure: solve the problem again for a proof about the settings that remain."
        )


def constraint_sources(constraints: Any) -> list[Any]:
    """One condition, several or none, as a list."""
    if isinstance(constraints, str | bool | sp.Basic) and not isinstance(constraints, sp.Tuple):
        return [constraints]
    with located("constraints"):
        given = () if constraints is None else constraints
        return as_list(given, "a list of conditions", limits.CONSTRAINTS)


def read_constraints(
    sources: list[Any], factors: Sequence[Factor], candidates: Sequence[Row], scope: Scope
) -> Constraints:
    """The user's constraints, and then those that the factors' own sets imply."""
    texts, written, exact = [], [], []
    implied = [Parsed(condition) for factor in factors for condition in factor._conditions]
    levels = (constant_formula(level) for factor in factors for level in factor.levels)
    field = scope.numbers.containing(levels)
    for number, source in enumerate([*sources, *implied], 1):
        with located(place(f"constraint {number}", source)):
            field = field.containing([condition := scope.condition(source)])
            (choices := _Choices(factors, candidates, field)).require_amounts(condition)
            written.append(condition := _rewritten(condition, _closed, ()))  # in its simplest form
            exact.append(choices.restated(condition))
        texts.append(" ".join(source.split()) if isinstance(source, str) else scope.text(condition))
        scope.notes += filter(None, [_note(texts[-1], condition, exact[-1], scope)])
    if any(isinstance(source, sp.Basic) for source in sources):
        scope.notes += filter(None, map(assumptions_note, factors))
    choices = _Choices(factors, candidates, field)
    return Constraints(tuple(texts), tuple(written), tuple(exact), choices)


def _note(text: str, written: Node, exact: Node, scope: Scope) -> str | None:
    """How a constraint is stated, unless that is as it was written."""
    stated = _closure(exact)
    shown = "it excludes nothing" if stated == ALWAYS else scope.text(stated)
    if stated != exact:
        return (
            f"The runs of a plan keep to {text} as written. The best design, which may split runs,"
            f" is taken on its closure: {shown}."
        )
    if stated != _closure(written):
        return f"The settings that {text} leaves are stated as {shown}."
    return None
