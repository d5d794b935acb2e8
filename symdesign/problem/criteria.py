"""The criterion, as users state it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symdesign.criteria import KINDS
from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.files.arguments import as_list, as_rows
from symdesign.files.names import clean, fold
from symdesign.problem import formulas
from symdesign.problem.expansion import Expander
from symdesign.problem.formulas import ONE, ZERO, Formula, Node
from symdesign.problem.models import listed_terms, with_indicators
from symdesign.problem.parser import indicator
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import constant_formula, to_sympy
from symdesign.wording import located, quoted, unknown


@dataclass(frozen=True)
class Criterion:
    """What a design is to be best at.

    Attributes
    ----------
    name : {"D", "G", "A", "E", "T", "I", "c", "Ds", "DA", "phi"}
    q : Fraction or None
        The exponent of φ_q.
    c : tuple of SymPy numbers, or None
        The contrast, one entry for each term.
    terms : tuple of int, or None
        For Ds, the positions of the terms of interest.
    moments : tuple of tuples of SymPy numbers, or None
        For I, the matrix of moments over all terms, if the user gave it.
    contrasts : tuple of tuples of SymPy numbers, or None
        For DA, the rows of A, each with one entry for each term.
    """

    name: str
    q: Fraction | None = None
    c: tuple[Any, ...] | None = None
    terms: tuple[int, ...] | None = None
    moments: tuple[tuple[Any, ...], ...] | None = None
    contrasts: tuple[tuple[Any, ...], ...] | None = None

    @property
    def _data(self) -> dict[str, Any]:
        """The one attribute beside the name that is set, if there is one."""
        return {key: v for key, v in vars(self).items() if key != "name" and v is not None}


def read_criterion(
    stated: Any, terms: Sequence[Formula], coded: Mapping[Node, Formula], scope: Scope
) -> Criterion:
    """Read a name, or a table of one name and its data. `terms` are not yet in `coded` units."""
    if isinstance(stated, Criterion):
        stated = _restated(stated, terms)
    if isinstance(stated, str):
        datum = KINDS[name := _name(stated, list(KINDS))].datum
        if datum and not datum.default:
            raise InputError(f"{name} needs its data, as in {{ {name} = {datum.example} }}")
        return Criterion(name)
    if not isinstance(stated, Mapping) or len(stated) != 1:
        raise InputError('expected a name such as "D", or one entry such as { phi = -2 }')
    ((given, data),) = stated.items()
    keys = {name: kind.datum.key for name, kind in KINDS.items() if kind.datum}
    name = _name(given, list(keys))
    readers: dict[str, Callable[[], Any]] = {
        "q": lambda: _exponent(data, scope),
        "c": lambda: _contrast(data, terms, coded, scope),
        "terms": lambda: _subset(data, terms, scope),
        "moments": lambda: _moments(data, len(terms), scope),
        "contrasts": lambda: _contrasts(data, len(terms), scope),
    }
    criterion = Criterion(name, **{keys[name]: readers[keys[name]]()})
    return Criterion("D") if criterion.q == 0 else criterion


def _exponent(data: Any, scope: Scope) -> Fraction:
    if (q := scope.rational(data)) > 1:
        raise InputError(f"phi needs an exponent of at most 1, not {scope.text(q)}")
    return q


def _contrast(
    data: Any, terms: Sequence[Formula], coded: Mapping[Node, Formula], scope: Scope
) -> tuple[Any, ...]:
    if isinstance(data, Mapping):
        point = _point(data, terms, scope)
        values = (formulas.substitute(formulas.substitute(t, coded), point) for t in terms)
        contrast = [scope.admit(value) for value in values]
    else:
        contrast = _vector(data, len(terms), "c", scope)
    if all(scope.numbers.value(entry).is_zero() for entry in contrast):
        raise InputError("c is zero, so there is nothing to estimate")
    return tuple(to_sympy(entry, {}) for entry in contrast)


def _restated(criterion: Criterion, terms: Sequence[Formula]) -> str | dict[str, Any]:
    """A criterion as a user would state it, so that it is checked against this model."""
    if criterion.terms is not None:
        if any(position not in range(len(terms)) for position in criterion.terms):
            raise InputError(f"Ds is about a term beyond the model's {len(terms)}")
        return {criterion.name: [formulas.Parsed(terms[i]) for i in criterion.terms]}
    data = list(criterion._data.values())
    return {criterion.name: data[0]} if data else criterion.name


def _name(given: object, known: list[str]) -> str:
    for name in known:
        if isinstance(given, str) and fold(given) == fold(name):
            return name
    raise unknown("criterion", given, known)


def _vector(data: Any, length: int, what: str, scope: Scope) -> list[Formula]:
    entries = as_list(data, f"a list of numbers for {what}")
    if len(entries) != length:
        raise InputError(f"{what} has {len(entries)} entries, but the model has {length} terms")
    with located(what):
        return [scope.constant(entry) for entry in entries]


def _contrasts(data: Any, length: int, scope: Scope) -> tuple[tuple[Any, ...], ...]:
    given = as_rows(data, "the contrasts as a list of rows", limits.LIST)
    if not 0 < len(given) <= length:
        raise InputError(f"DA has {len(given)} rows, but needs from 1 to {length}")
    rows = (_vector(row, length, f"row {i} of DA", scope) for i, row in enumerate(given, 1))
    return tuple(tuple(to_sympy(entry, {}) for entry in row) for row in rows)


def _moments(data: Any, length: int, scope: Scope) -> tuple[tuple[Any, ...], ...]:
    given = as_rows(data, "the matrix of moments as a list of rows", limits.LIST)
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
            chosen = indicator(name, clean(value), scope.categories)
        values |= {("is", name, category): ZERO for category in scope.categories[name]}
        values[chosen] = ONE
    for term in terms:
        for variable in formulas.variables(term):
            if variable not in values:
                raise InputError(f"the point to predict at lacks the factor {quoted(variable[1])}")
    return values


def _subset(data: Any, terms: Sequence[Formula], scope: Scope) -> tuple[int, ...]:
    given = [data] if isinstance(data, str) else data
    wanted = with_indicators(listed_terms(given, "a list of the model's terms", scope), scope)
    if not wanted:
        raise InputError("Ds needs at least one term")
    expander = Expander(list(scope.symbols), scope.numbers)
    positions = {expander.polynomial(term): i for i, term in reversed(list(enumerate(terms)))}
    for term in wanted:
        if expander.polynomial(term) not in positions:
            raise unknown("term", scope.text(term), map(scope.text, terms))
    return tuple(sorted({positions[expander.polynomial(term)] for term in wanted}))
