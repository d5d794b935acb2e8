"""A problem's constraints: as they are written, and as a certificate states them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.files.arguments import as_list
from symdesign.problem import formulas, strict
from symdesign.problem.factors import Factor, assumptions_note
from symdesign.problem.formulas import Node, Parsed
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import constant_formula
from symdesign.problem.tables import Row
from symdesign.wording import located, place


@dataclass(frozen=True)
class Constraints:
    """Each constraint's text, and its tree as `written`.

    Those in `exact` allow the same points, with strict comparisons only where a range is compared.
    """

    texts: tuple[str, ...]
    written: tuple[Node, ...]
    exact: tuple[Node, ...]
    choices: strict.Choices

    @cached_property
    def stated(self) -> tuple[Node, ...]:
        """What a certificate states: exact on levels and candidates, and the closure on a range."""
        return tuple(map(strict.closure, self.exact))

    @cached_property
    def closed(self) -> tuple[Node, ...]:
        """The closure throughout, as stored certificates may state it."""
        return tuple(map(strict.closure, self.written))

    def for_plans(self, samples: Iterable[Row]) -> tuple[Node, ...]:
        """Closed conditions that allow no forbidden point. The samples lie in the region."""
        points = [strict.values_at(self.choices.factors, row) for row in samples]
        return tuple(self.choices.with_margins(condition, points) for condition in self.exact)

    def broken_at(self, row: Row, is_run: bool) -> str | None:
        """The first constraint that a point breaks, although it meets the closure."""
        values, at = strict.values_at(self.choices.factors, row), self.choices.at
        triples = zip(self.texts, self.written if is_run else self.stated, self.closed, strict=True)
        return next(
            (text for text, a, b in triples if a != b and at(a, values) != at(b, values)), None
        )

    def closure_difference(self) -> str | None:
        """A sentence on what a certificate about `closed` allows beyond `stated`, if anything."""
        reading = "The certificate reads '<' and '>' as '<=' and '>='"
        try:
            found = self.choices.differing(("and", *self.closed), ("and", *self.stated))
            setting = next(found, None)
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
            written.append(condition := scope.condition(source))
            field = field.containing([condition])
            exact.append(strict.Choices(factors, candidates, field).restated(condition))
        texts.append(" ".join(source.split()) if isinstance(source, str) else scope.text(condition))
        scope.notes += filter(None, [_note(texts[-1], condition, exact[-1], scope)])
    if any(isinstance(source, sp.Basic) for source in sources):
        scope.notes += filter(None, map(assumptions_note, factors))
    choices = strict.Choices(factors, candidates, field)
    return Constraints(tuple(texts), tuple(written), tuple(exact), choices)


def _note(text: str, written: Node, exact: Node, scope: Scope) -> str | None:
    """How a constraint is stated, unless that is as it was written."""
    stated = strict.closure(exact)
    shown = "it excludes nothing" if stated == strict.ALWAYS else scope.text(stated)
    if stated != exact:
        return (
            f"The runs of a plan keep to {text} as written. The best design, which may split runs,"
            f" is taken on its closure: {shown}."
        )
    if stated != strict.closure(written):
        return f"The settings that {text} leaves are stated as {shown}."
    return None
