"""How a certificate's problem differs from the user's."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from symdesign.errors import InputError
from symdesign.problem import formulas
from symdesign.problem.expansion import Expander, flattened
from symdesign.problem.factors import Factor, variable_symbols
from symdesign.problem.field import RATIONALS
from symdesign.problem.formulas import Formula
from symdesign.problem.statement import Content
from symdesign.problem.strict import ALWAYS
from symdesign.problem.symbolic import constant_formula
from symdesign.wording import listed, quoted


def first_difference(ours: Content, theirs: Content) -> str | None:
    """A sentence on how a certificate's problem differs from ours, or None if it does not."""
    if ours == theirs:
        return None
    try:
        return next(_differences(ours, theirs), None)
    except InputError as error:
        return f"The certificate's numbers and the problem's cannot be compared: {error}."


def _contrast(what: str, ours: object, theirs: object) -> str:
    return f"{what} {theirs} in the certificate, but {ours} in the problem."


def _differences(ours: Content, theirs: Content) -> Iterator[str]:
    """The differences in order. Each test takes for granted that the earlier ones found none."""
    both = (ours, theirs)
    our_names, their_names = ([factor.name for factor in side.factors] for side in both)
    if our_names != their_names:
        yield _contrast("The factors are", listed(our_names), listed(their_names))
    names = {variable: symbol.name for variable, symbol in variable_symbols(ours.factors).items()}
    expander = Expander(list(names), RATIONALS.containing(ours.formulas() + theirs.formulas()))

    def text(formula: Formula) -> str:
        return quoted(formulas.to_text(formula, names))

    def values(numbers: Iterable[Any]) -> list[Hashable]:
        return [None if n is None else expander.polynomial(constant_formula(n)) for n in numbers]

    def settings(factor: Factor) -> object:
        return values([factor.low, factor.high]), set(values(factor.levels)), factor.categories

    for our, their in zip(ours.factors, theirs.factors, strict=True):
        if settings(our) != settings(their):
            yield _contrast(f"The factor {our.name} has", _described(our), _described(their))
    if ours.candidates != theirs.candidates and (
        set(ours.candidates or ()) != set(theirs.candidates or ())
    ):
        yield "The certificate and the problem have different lists of candidates."
    our_conditions, their_conditions = (
        {expander.condition(c): c for c in flattened("and", side.conditions) if c != ALWAYS}
        for side in both
    )
    for key, condition in our_conditions.items():
        if key not in their_conditions:
            yield f"The certificate lacks the problem's constraint {text(condition)}."
    for key, condition in their_conditions.items():
        if key not in our_conditions:
            yield f"The certificate has the constraint {text(condition)}, which the problem lacks."
    if len(ours.terms) != len(theirs.terms):
        yield _contrast("The number of terms is", len(ours.terms), len(theirs.terms))
    labels = [*(f"Term {number} is" for number in range(1, len(ours.terms) + 1)), "The weight is"]
    for label, mine, other in zip(labels, *((*s.terms, s.weight) for s in both), strict=True):
        if mine != other and expander.polynomial(mine) != expander.polynomial(other):
            yield _contrast(label, text(mine), text(other))
    wanted, proven = ours.criterion, theirs.criterion
    if wanted.name != proven.name:
        yield _contrast("The criterion is", wanted.name, proven.name)
    if wanted.q != proven.q:
        yield _contrast("The exponent of phi is", wanted.q, proven.q)
    if wanted.terms != proven.terms:
        yield "The certificate's criterion Ds is about other terms than the problem's."
    if values(wanted.c or ()) != values(proven.c or ()):
        yield "The certificate's vector c differs from the problem's."
    for key in wanted._data.keys() - {"q", "terms", "c"}:  # which are rows of numbers
        if [*map(values, wanted._data[key])] != [*map(values, proven._data.get(key, ()))]:
            what = f"{key} for the criterion {wanted.name}"
            yield f"The certificate's {what} differ from the problem's."


def _described(factor: Factor) -> str:
    if factor.kind == "range":
        low, high = ("open" if end is None else end for end in (factor.low, factor.high))
        return f"the range [{low}, {high}]"
    return f"the {factor.kind} {listed(map(str, factor.levels or factor.categories))}"
