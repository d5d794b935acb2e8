"""The criterion, as users state it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symdesign.errors import InputError
from symdesign.state import formulas
from symdesign.state.expansion import Expander
from symdesign.state.formulas import ONE, ZERO, Formula, Node
from symdesign.state.messages import as_list, located, quoted, unknown
from symdesign.state.models import with_indicators
from symdesign.state.scope import Scope, place
from symdesign.state.symbolic import constant_formula, to_sympy

_PLAIN = ("D", "G", "A", "E", "T", "I")
_WITH_DATA = {"phi": "-2", "c": "[0, 0, 1]", "Ds": '["x^2"]', "I": "[[...], ...]"}


@dataclass(frozen=True)
class Criterion:
    """What a design is to be best at.

    Attributes
    ----------
    name : {"D", "G", "A", "E", "T", "I", "c", "Ds", "phi"}
    q : Fraction or None
        The exponent of φ_q.
    c : tuple of SymPy numbers, or None
        The contrast, one entry for each term.
    terms : tuple of int, or None
        For Ds, the positions of the terms of interest.
    moments : tuple of tuples of SymPy numbers, or None
        For I, the matrix of moments over all terms, if the user gave it.
    """

    name: str
    q: Fraction | None = None
    c: tuple[Any, ...] | None = None
    terms: tuple[int, ...] | None = None
    moments: tuple[tuple[Any, ...], ...] | None = None


def read_criterion(
    stated: Any, terms: Sequence[Formula], coded: Mapping[Node, Formula], scope: Scope
) -> Criterion:
    """Read a name, or a table of one name and its data. `terms` are those before `coded`."""
    if isinstance(stated, Criterion):
        chosen = stated.terms and [
            formulas.Parsed(t) for i, t in enumerate(terms) if i in stated.terms
        ]
        data = stated.c or stated.moments or chosen or stated.q
        stated = stated.name if data is None else {stated.name: data}
    if isinstance(stated, str):
        name = _name(stated, [*_PLAIN, *_WITH_DATA])
        if name not in _PLAIN:
            raise InputError(f"{name} needs its data, as in {{ {name} = {_WITH_DATA[name]} }}")
        return Criterion(name)
    if not isinstance(stated, Mapping) or len(stated) != 1:
        raise InputError('expected a name such as "D", or one entry such as { phi = -2 }')
    ((key, data),) = stated.items()
    name = _name(key, list(_WITH_DATA))
    if name == "phi":
        q = scope.rational(data)
        if q > 1:
            raise InputError(f"phi needs an exponent of at most 1, not {scope.text(q)}")
        return Criterion("phi", q=q) if q else Criterion("D")
    if name == "Ds":
        return Criterion("Ds", terms=_subset(data, terms, scope))
    if name == "I":
        return Criterion("I", moments=_moments(data, len(terms), scope))
    if isinstance(data, Mapping):
        point = _point(data, terms, scope)
        values = (formulas.substitute(formulas.substitute(t, coded), point) for t in terms)
        contrast = [scope.admit(value) for value in values]
    else:
        contrast = _vector(data, len(terms), "c", scope)
    if all(scope.numbers.value(entry).is_zero() for entry in contrast):
        raise InputError("c is zero, so there is nothing to estimate")
    return Criterion("c", c=tuple(to_sympy(entry, {}) for entry in contrast))


def _name(given: object, known: list[str]) -> str:
    for name in known:
        if isinstance(given, str) and given.strip().casefold() == name.casefold():
            return name
    raise unknown("criterion", given, known)


def _vector(data: Any, length: int, what: str, scope: Scope) -> list[Formula]:
    is_matrix = getattr(data, "is_Matrix", False)
    entries = list(data) if is_matrix else as_list(data, f"a list of numbers for {what}")
    if len(entries) != length:
        raise InputError(f"{what} has {len(entries)} entries, but the model has {length} terms")
    with located(what):
        return [scope.constant(entry) for entry in entries]


def _moments(data: Any, length: int, scope: Scope) -> tuple[tuple[Any, ...], ...]:
    given = as_list(data, "the matrix of moments as a list of rows")
    if len(given) != length:
        raise InputError(f"I has {len(given)} rows, but the model has {length} terms")
    rows = [_vector(row, length, f"row {i} of I", scope) for i, row in enumerate(given, 1)]
    for i, row in enumerate(rows):
        for j in range(i):
            if scope.numbers.value(row[j]) != scope.numbers.value(rows[j][i]):
                raise InputError(f"I is not symmetric: see row {i + 1}, column {j + 1}")
    if all(scope.numbers.value(entry).is_zero() for row in rows for entry in row):
        raise InputError("the matrix of I is zero")
    return tuple(tuple(to_sympy(entry, {}) for entry in row) for row in rows)


def _point(data: Mapping[Any, Any], terms: Sequence[Formula], scope: Scope) -> dict[Node, Formula]:
    """The value of each variable at a point given by its factors' names."""
    names = [variable[1] for variable in scope.symbols if variable[0] == "factor"]
    values: dict[Node, Formula] = {}
    for key, value in data.items():
        name = getattr(key, "name", key)
        if name not in names:
            raise unknown("factor", name, names)
        with located(f"factor {quoted(name)}"):
            if name not in scope.categories:
                values["factor", name] = constant_formula(scope.number(value))
                continue
            if str(value) not in scope.categories[name]:
                raise unknown("category", str(value), scope.categories[name])
        for category in scope.categories[name]:
            values["is", name, category] = ONE if category == str(value) else ZERO
    for term in terms:
        for variable in formulas.variables(term):
            if variable not in values:
                raise InputError(f"the point to predict at lacks the factor {quoted(variable[1])}")
    return values


def _subset(data: Any, terms: Sequence[Formula], scope: Scope) -> tuple[int, ...]:
    sources = [data] if isinstance(data, str) else as_list(data, "a list of the model's terms")
    if not sources:
        raise InputError("Ds needs at least one term")
    wanted: list[Formula] = []
    for source in sources:
        with located(place("term", source)):
            wanted += with_indicators(scope.polynomial(source), scope)
    expander = Expander(list(scope.symbols), scope.numbers)
    positions = {expander.polynomial(term): i for i, term in reversed(list(enumerate(terms)))}
    for term in wanted:
        if expander.polynomial(term) not in positions:
            raise unknown("term", scope.text(term), map(scope.text, terms))
    return tuple(sorted({positions[expander.polynomial(term)] for term in wanted}))
