"""A problem in the certificate format's JSON: all that the solver and the checker see of it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symdesign.errors import InputError
from symdesign.state import formulas
from symdesign.state.criteria import Criterion
from symdesign.state.factors import Factor
from symdesign.state.field import RATIONALS, NumberField
from symdesign.state.formulas import Formula, Node
from symdesign.state.rationals import to_text
from symdesign.state.symbolic import constant_formula
from symdesign.state.tables import Row


@dataclass(frozen=True)
class Content:
    """All that a certificate says about a problem."""

    factors: tuple[Factor, ...]
    candidates: tuple[Row, ...] | None
    conditions: tuple[Node, ...]
    terms: tuple[Formula, ...]
    weight: Formula
    criterion: Criterion

    def formulas(self) -> list[Formula]:
        """Every formula, with the numbers of the factors and of the criterion."""
        numbers = [n for f in self.factors for n in (f.low, f.high, *f.levels) if n is not None]
        numbers += [
            n for row in (self.criterion.c or (), *(self.criterion.moments or ())) for n in row
        ]
        return [*map(constant_formula, numbers), *self.conditions, *self.terms, self.weight]


@dataclass(frozen=True, repr=False)
class Statement:
    """A problem as a certificate states it, over one number field."""

    _text: str
    _field: NumberField

    @property
    def document(self) -> dict[str, Any]:
        """A new copy of the JSON: the key ``problem``, and ``field`` unless all is rational."""
        document: dict[str, Any] = json.loads(self._text)
        return document

    @property
    def generator(self) -> Any:
        """The field's α as a SymPy number, or None if all numbers are rational."""
        return self._field.generator if self._field.degree > 1 else None

    def number(self, value: Any) -> str | list[str]:
        """The format's number for a real algebraic constant. InputError if the field lacks it."""
        formula = constant_formula(value)
        field = self._field.containing([formula])
        if field.degree > self._field.degree:
            raise InputError(f"{value} is written with a root that the problem's field lacks")
        return _number(formula, field)


def write_statement(content: Content, extra: Iterable[Any] = ()) -> Statement:
    """State a problem over the smallest field that holds its roots and those of `extra`."""
    field = RATIONALS.containing([*content.formulas(), *map(constant_formula, extra)])
    problem: dict[str, Any] = {"factors": [_factor(factor, field) for factor in content.factors]}
    if content.candidates is not None:
        problem["candidates"] = _distinct_rows(content.candidates)
    problem["constraints"] = [_expression(condition, field) for condition in content.conditions]
    problem["terms"] = [_expression(term, field) for term in content.terms]
    if content.weight != 1:
        problem["weight"] = _expression(content.weight, field)
    problem["criterion"] = _criterion(content.criterion, field)
    document = {"problem": problem}
    if field.degree > 1:
        polynomial, interval = map(_rationals, (field.polynomial, field.interval))
        document = {"field": {"polynomial": polynomial, "interval": interval}, **document}
    return Statement(json.dumps(document), field)


def _rationals(values: Iterable[Any]) -> list[str]:
    return [to_text(Fraction(int(value.p), int(value.q))) for value in values]


def _number(constant: Formula, field: NumberField) -> str | list[str]:
    coefficients = _rationals(field.value(constant).coeffs()) or ["0"]
    return coefficients if len(coefficients) > 1 else coefficients[0]


def _expression(formula: Formula, field: NumberField) -> Any:
    if isinstance(formula, Fraction):
        return to_text(formula)
    kind = formula[0]
    if kind in formulas.VARIABLES:
        return formula
    inner = [_expression(part, field) for part in formulas.parts(formula)]
    index = formula[2:] if kind in ("^", "root") else ()
    value = [_number(formula, field)] if kind in formulas.IRRATIONALS else []
    return [kind, *inner, *index, *value]


def _constants(numbers: Iterable[Any], field: NumberField) -> list[Any]:
    return [None if n is None else _expression(constant_formula(n), field) for n in numbers]


def _factor(factor: Factor, field: NumberField) -> dict[str, Any]:
    numbers = factor.levels or (factor.low, factor.high)
    return {"name": factor.name, factor.kind: factor.categories or _constants(numbers, field)}


def _distinct_rows(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    # Equal cells are mostly one object, and an id hashes far faster than a fraction does.
    cells = {id(cell): cell for row in rows for cell in row}
    texts = {key: cell if isinstance(cell, str) else to_text(cell) for key, cell in cells.items()}
    return list(dict.fromkeys(tuple([texts[id(cell)] for cell in row]) for row in rows))


def _criterion(criterion: Criterion, field: NumberField) -> dict[str, Any]:
    stated: dict[str, Any] = {"name": criterion.name}
    if criterion.q is not None:
        stated["q"] = to_text(criterion.q)
    if criterion.c is not None:
        stated["c"] = _constants(criterion.c, field)
    if criterion.terms is not None:
        stated["terms"] = criterion.terms
    if criterion.moments is not None:
        stated["moments"] = [_constants(row, field) for row in criterion.moments]
    return stated
