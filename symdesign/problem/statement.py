"""A problem in the certificate format: written, read back, and compared with the user's."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.files.names import clean
from symdesign.files.rationals import to_text
from symdesign.problem import formulas
from symdesign.problem.criteria import Criterion
from symdesign.problem.expansion import Expander
from symdesign.problem.factors import Categories, Factor, Levels, Range, variable_symbols
from symdesign.problem.field import RATIONALS, NumberField
from symdesign.problem.formulas import ALWAYS, Formula, Node, Parsed, flattened
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import constant_formula, to_sympy
from symdesign.problem.tables import Row, Table
from symdesign.wording import listed, quoted


@dataclass(frozen=True)
class Content:
    """All that a certificate says about a problem, and so all that the solver sees of it."""

    factors: tuple[Factor, ...]
    candidates: tuple[Row, ...] | None
    conditions: tuple[Node, ...]
    terms: tuple[Formula, ...]
    weight: Formula
    criterion: Criterion
    irrationals: tuple[Any, ...] = ()  # among the candidates' entries

    @cached_property
    def scope(self) -> Scope:
        """Its variables, with their symbols and names."""
        return Scope(variable_symbols(self.factors))

    def formulas(self) -> list[Formula]:
        """Every formula, with the numbers of the factors and of the criterion."""
        numbers = [n for f in self.factors for n in (f.low, f.high, *f.levels) if n is not None]
        aim = self.criterion
        numbers += self.irrationals
        numbers += chain(aim.c or (), *(aim.moments or aim.contrasts or ()))
        return [*map(constant_formula, numbers), *self.conditions, *self.terms, self.weight]


def write_statement(content: Content, field: NumberField) -> dict[str, Any]:
    """State a problem over a field that holds its numbers."""
    problem: dict[str, Any] = {"factors": [_factor(factor, field) for factor in content.factors]}
    if content.candidates is not None:
        problem["candidates"] = _distinct_rows(content.candidates, field)
    problem["constraints"] = [_expression(condition, field) for condition in content.conditions]
    problem["terms"] = [_expression(term, field) for term in content.terms]
    if content.weight != 1:
        problem["weight"] = _expression(content.weight, field)
    problem["criterion"] = _criterion(content.criterion, field)
    document = {"problem": problem}
    if field.degree > 1:
        polynomial, interval = map(_rationals, (field.polynomial, field.interval))
        document = {"field": {"polynomial": polynomial, "interval": interval}, **document}
    return document


def _rationals(values: Iterable[Any]) -> list[str]:
    return [to_text(Fraction(int(value.p), int(value.q))) for value in values]


def _expression(formula: Formula, field: NumberField) -> Any:
    if isinstance(formula, Fraction):
        return to_text(formula)
    kind = formula[0]
    if kind in formulas.VARIABLES:
        return list(formula)
    written = [kind, *(_expression(part, field) for part in formulas.parts(formula))]
    if kind == "atleast":
        written[1] = int(formula[1])
    if kind in ("^", "root"):
        written.append(formula[2])
    if kind in formulas.IRRATIONALS:
        written.append(_number(formula, field))
    return written


def _number(constant: Formula, field: NumberField) -> str | list[str]:
    coefficients = _rationals(field.value(constant).coeffs()) or ["0"]
    return coefficients if len(coefficients) > 1 else coefficients[0]


def _constants(numbers: Iterable[Any], field: NumberField) -> list[Any]:
    return [None if n is None else _expression(constant_formula(n), field) for n in numbers]


def _factor(factor: Factor, field: NumberField) -> dict[str, Any]:
    numbers = factor.levels or (factor.low, factor.high)
    return {"name": factor.name, factor.kind: list(factor.categories) or _constants(numbers, field)}


def _distinct_rows(rows: Sequence[Row], field: NumberField) -> list[list[Any]]:
    columns = (_texts(column, field) for column in zip(*rows, strict=True))
    distinct = dict.fromkeys(zip(*columns, strict=True))
    if field.degree == 1:
        return list(map(list, distinct))
    return [[e if isinstance(e, str) else list(e) for e in row] for row in distinct]


def _texts(column: Sequence[Any], field: NumberField) -> list[str | tuple[str, ...]]:
    def written(cell: Any) -> str | tuple[str, ...]:
        if isinstance(cell, str | Fraction):
            return cell if isinstance(cell, str) else to_text(cell)
        return tuple(_number(constant_formula(cell), field))

    # Equal cells are usually the same object, and hashing its id is far faster than a fraction.
    cells = dict(zip(map(id, column), column, strict=True))
    texts = {key: written(cell) for key, cell in cells.items()}
    return [texts[key] for key in map(id, column)]


def _criterion(criterion: Criterion, field: NumberField) -> dict[str, Any]:
    def written(datum: Any) -> Any:
        if isinstance(datum, Fraction):
            return to_text(datum)
        if isinstance(datum[0], tuple):
            return list(map(written, datum))
        return list(datum) if isinstance(datum[0], int) else _constants(datum, field)

    return {"name": criterion.name} | {key: written(v) for key, v in criterion._data.items()}


def read_statement(document: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Problem` for the ``field`` and ``problem`` of a checked certificate."""
    try:
        return _arguments(document["problem"], document.get("field"))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"this is not a problem in the certificate format ({error!r})") from None


def _arguments(problem: Mapping[str, Any], field: Mapping[str, Any] | None) -> dict[str, Any]:
    generator = None if field is None else cache(lambda: _generator(field))

    def parsed(expressions: Iterable[Any]) -> list[Parsed | None]:
        return [None if e is None else Parsed(_formula(e, generator)) for e in expressions]

    factors: dict[str, Any] = {}
    for factor in problem["factors"]:
        for name in (factor["name"], *factor.get("categories", ())):
            if clean(name) != name:  # a problem would tidy it into another name
                raise InputError(f"it spells {quoted(clean(name))} in a way that no problem does")
        if "categories" in factor:
            factors[factor["name"]] = Categories(factor["categories"])
        elif "levels" in factor:
            factors[factor["name"]] = Levels(parsed(factor["levels"]))
        else:
            factors[factor["name"]] = Range(*parsed(factor["range"]))
    stated = problem["criterion"]
    criterion = stated["name"]
    for key in stated.keys() - {"name"}:
        if key == "terms":
            criterion = Criterion(criterion, terms=tuple(stated[key]))
        elif key in ("q", "c"):
            criterion = {criterion: stated[key] if key == "q" else parsed(stated[key])}
        else:
            criterion = {criterion: list(map(parsed, stated[key]))}
    return {
        "factors": factors,
        "constraints": parsed(problem["constraints"]),
        "model": parsed(problem["terms"]),
        "criterion": criterion,
        "weight": Parsed(_formula(problem.get("weight", "1"), generator)),
        "candidates": _candidates(problem, generator) if "candidates" in problem else None,
    }


def _candidates(problem: Mapping[str, Any], generator: Callable[[], Formula] | None) -> Table:
    """The rows as a `Table`, so that none of them is taken for a comment or a repeated header."""

    def number(entry: Any) -> Any:
        if isinstance(entry, str):
            return Fraction(entry)
        value = to_sympy(_formula(["number", entry], generator), {})
        return Fraction(value.p, value.q) if value.is_Rational else value

    kinds: list[Any] = [str if "categories" in factor else number for factor in problem["factors"]]
    rows = tuple(
        tuple(kind(entry) for kind, entry in zip(kinds, row, strict=True))
        for row in problem["candidates"]
    )
    return Table(tuple(factor["name"] for factor in problem["factors"]), rows)


def _formula(expression: Any, generator: Callable[[], Formula] | None) -> Formula:
    if isinstance(expression, str | int):  # an integer is the count of `atleast`
        return Fraction(expression)
    kind, *arguments = expression
    if kind in formulas.VARIABLES:
        return tuple(expression)
    if kind == "number":
        if isinstance(arguments[0], str) or generator is None:
            return Fraction(arguments[0])
        powers = (formulas.power(generator(), Fraction(k)) for k in range(len(arguments[0])))
        return formulas.add(*map(formulas.multiply, map(Fraction, arguments[0]), powers))
    if kind in ("^", "root"):
        exponent = Fraction(arguments[1]) if kind == "^" else Fraction(1, arguments[1])
        return formulas.power(_formula(arguments[0], generator), exponent)
    inner = [_formula(argument, generator) for argument in arguments]
    if kind in ("+", "*"):
        return formulas.add(*inner) if kind == "+" else formulas.multiply(*inner)
    return (kind, *inner)


def _generator(field: Mapping[str, Any]) -> Formula:
    coefficients = [sp.Rational(Fraction(c)) for c in reversed(field["polynomial"])]
    polynomial = sp.Poly(coefficients, sp.Symbol("t")).sqf_part()
    below = polynomial.count_roots(sup=sp.Rational(Fraction(field["interval"][0])))
    return constant_formula(sp.rootof(polynomial, below))


def first_difference(ours: Content, theirs: Content) -> str | None:
    """A sentence on how a certificate's problem differs from ours, or None if it does not."""
    if ours == theirs:
        return None
    try:
        return next(_differences(ours, theirs), None)
    except InputError as error:
        return f"The certificate's numbers and the problem's cannot be compared: {error}."


def _versus(what: str, ours: object, theirs: object) -> str:
    return f"{what} {theirs} in the certificate, but {ours} in the problem."


def _differences(ours: Content, theirs: Content) -> Iterator[str]:
    """The differences in order. Each test takes for granted that the earlier ones found none."""
    both = (ours, theirs)
    our_names, their_names = ([factor.name for factor in side.factors] for side in both)
    if our_names != their_names:
        yield _versus("The factors are", listed(our_names), listed(their_names))
    field = RATIONALS.containing(ours.formulas() + theirs.formulas())
    expander = Expander(list(ours.scope.symbols), field)

    def text(formula: Formula) -> str:
        return quoted(ours.scope.text(formula))

    def values(numbers: Iterable[Any]) -> list[Hashable]:
        return [None if n is None else expander.polynomial(constant_formula(n)) for n in numbers]

    def settings(factor: Factor) -> object:
        return values([factor.low, factor.high]), set(values(factor.levels)), factor.categories

    def candidates(side: Content) -> set[Row]:
        forms = {n: tuple(_number(constant_formula(n), field)) for n in side.irrationals}
        rows = side.candidates or ()
        return (
            {tuple(forms.get(cell, cell) for cell in row) for row in rows} if forms else set(rows)
        )

    for our, their in zip(ours.factors, theirs.factors, strict=True):
        if settings(our) != settings(their):
            yield _versus(f"The factor {our.name} has", _described(our), _described(their))
    if ours.candidates != theirs.candidates and candidates(ours) != candidates(theirs):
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
        yield _versus("The number of terms is", len(ours.terms), len(theirs.terms))
    labels = [*(f"Term {number} is" for number in range(1, len(ours.terms) + 1)), "The weight is"]
    for label, mine, other in zip(labels, *((*s.terms, s.weight) for s in both), strict=True):
        if mine != other and expander.polynomial(mine) != expander.polynomial(other):
            yield _versus(label, text(mine), text(other))
    wanted, proven = ours.criterion, theirs.criterion
    if wanted.name != proven.name:
        yield _versus("The criterion is", wanted.name, proven.name)
    if wanted.q != proven.q:
        yield _versus("The exponent of phi is", wanted.q, proven.q)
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
