"""The problem: a region, a model and a criterion, all exact."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp

from symdesign.check.extensions.unicode import printable
from symdesign.errors import InputError
from symdesign.files import encodings, limits
from symdesign.files.arguments import as_flag, as_list, is_list, require_keys
from symdesign.problem import formulas
from symdesign.problem.constraints import Constraints, constraint_sources, read_constraints
from symdesign.problem.criteria import Criterion, read_criterion
from symdesign.problem.display import problem_latex, problem_text
from symdesign.problem.factors import Factor, read_factors, variable_symbols
from symdesign.problem.field import RATIONALS, NumberField
from symdesign.problem.formulas import Formula, Node
from symdesign.problem.models import coding, read_terms
from symdesign.problem.problem_file import example_text, read_toml
from symdesign.problem.scope import Scope
from symdesign.problem.statement import Content, first_difference, read_statement, write_statement
from symdesign.problem.symbolic import constant_formula, to_sympy
from symdesign.problem.tables import Row, Table, near, read_candidates
from symdesign.wording import inside, located, place, quoted


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """A design problem. It is immutable, and equal to any other that states the same.

    Parameters
    ----------
    factors : mapping or list
        From each SymPy symbol or name to ``(low, high)``, a `Range`, `Levels`, `Categories`, or
        None if only the constraints bound it. A plain list gives factors of that last kind.
        A SymPy set stands for its intervals or its levels, and a Python set or range for levels.
        With `candidates` that name their columns, it may be left out.
    constraints : list of SymPy conditions or text
    model : int, str or list
        A total degree, a name such as ``"quadratic"``, a list of terms, or their sum as text.
    criterion : str or mapping
        ``"D"``, ``"G"``, ``"A"``, ``"E"``, ``"T"``, ``"I"``, ``{"phi": q}``, ``{"Ds": terms}``,
        ``{"c": vector or point}``, ``{"DA": rows}`` or ``{"I": moments}``.
    weight : SymPy expression or text
        One run's precision: a polynomial that is nonnegative on the region.
    candidates : path, array or DataFrame, optional
        The only points that may be used.
    coded : bool
        Whether the terms are in units that run from −1 to 1 over each factor's values.

    Attributes
    ----------
    constraint_texts : tuple of str
        Each constraint as it was written.
    term_texts : tuple of str
        Each term in the problem file's grammar.
    notes : tuple of str
        Sentences on how the input was read, where that is not obvious.

    Raises
    ------
    InputError
        With the cause and the place of the first fault.

    Examples
    --------
    >>> import sympy as sp
    >>> x, y = sp.symbols("x y")
    >>> problem = Problem({x: (-1, 1), y: (-1, 1)}, [x + y <= 1], model=2)
    >>> problem.terms
    (1, x, y, x**2, x*y, y**2)
    >>> problem.replace(criterion="A").criterion.name
    'A'
    """

    constraint_texts: tuple[str, ...]
    term_texts: tuple[str, ...]
    notes: tuple[str, ...]
    _content: Content
    _constraints: Constraints
    _arguments: dict[str, Any]
    _candidates_file: str | None  # from which the candidates were read
    _numbers: tuple[Any, ...] = ()  # of a design, which its certificates' field is to hold too

    def __init__(
        self,
        factors: Any = None,
        constraints: Any = (),
        model: Any = None,
        criterion: Any = "D",
        *,
        weight: Any = 1,
        candidates: Any = None,
        coded: bool = False,
    ) -> None:
        if model is None:
            raise InputError("the model is missing; give a degree, a name or terms: model = 2")
        coded = as_flag("coded", coded)
        if isinstance(model, Iterator):  # `replace` will read it again
            model = as_list(model, "a list of terms", limits.TERMS)
        scope = Scope()
        declared, table = _factors_and_candidates(factors, candidates, scope)
        table = table or Table((), ())
        with located("candidates"):
            exact_rows = table.converted(scope.constant).rows
        categories = {factor.name: factor.categories for factor in declared if factor.categories}
        scope = Scope(variable_symbols(declared), categories, scope.notes, scope.numbers)
        sources = constraint_sources(constraints)
        limiting = read_constraints(sources, declared, exact_rows, scope)
        conditions = limiting.stated
        terms, components = read_terms(
            model, declared, conditions, table.converted(near).rows, scope
        )
        with located(place("weight", weight)):
            precision = scope.polynomial(weight)
            scope.refuse_categorical(precision)
        units = coding(_spanned(declared, table), table.rows, components) if coded else {}
        with located("criterion"):
            aim = read_criterion(criterion, terms, units, scope)
        if units:
            with located("coded"):
                terms = [scope.admit(formulas.substitute(term, units)) for term in terms]
            changes = ", ".join(f"{scope.text(v)} as {scope.text(u)}" for v, u in units.items())
            scope.notes.append(f"The terms are in coded units, from −1 to 1: {changes}.")
        # `replace` reads these again, so they are copied: the caller may change a list later.
        stated = {"constraints": sources, "model": model, "criterion": criterion, "weight": weight}
        parts = conditions, tuple(terms), precision, aim
        vars(self).update(
            constraint_texts=limiting.texts,
            term_texts=tuple(map(scope.text, terms)),
            notes=tuple(dict.fromkeys(scope.notes)),
            _content=Content(declared, table.rows or None, *parts, tuple(table.irrationals)),
            _constraints=limiting,
            _arguments={key: _snapshot(value) for key, value in stated.items()}
            | {"factors": declared, "candidates": table if table.rows else None, "coded": coded},
            _candidates_file=str(candidates) if isinstance(candidates, PathLike) else None,
        )

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Problem":
        """Read a problem file. A list of candidates is looked for beside it."""
        if not isinstance(path, str | PathLike):
            raise InputError(f"expected the path of a file, not {quoted(path)}")
        notes: list[str] = []
        with inside(path):
            text = encodings.decode(encodings.read_bytes(path, limits.PROBLEM_BYTES), notes)
            return cls(**read_toml(text, Path(path).parent))._noting(notes)

    @classmethod
    def from_toml(cls, text: str) -> "Problem":
        r"""Read the text of a problem file.

        >>> Problem.from_toml("model = 2\n[factors]\nx = [-1, 1]").term_texts
        ('1', 'x', 'x^2')
        """
        if not isinstance(text, str):
            raise InputError(f"expected the text of a problem file, not {quoted(text)}")
        return cls(**read_toml(text, Path()))

    @classmethod
    def example(cls, name: str) -> "Problem":
        """A problem that comes with the package: calibration, catalyst, mixture, plant or wynn.

        >>> Problem.example("wynn").symbols
        (x, y)
        """
        return cls.from_toml(example_text(name))

    def replace(self, **changes: Any) -> "Problem":
        """The problem with some of its arguments changed."""
        require_keys(changes, self._arguments)
        changed = type(self)(**(self._arguments | changes))
        keeps_input = changes.keys() <= {"criterion", "weight"}
        return changed._noting(self.notes) if keeps_input else changed

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The factors, in the order given."""
        return self._content.factors

    @property
    def candidates(self) -> tuple[Row, ...] | None:
        """The only points that may be used, as exact numbers and categories' names, or None."""
        return self._content.candidates

    @property
    def criterion(self) -> Criterion:
        """The criterion's name and data."""
        return self._content.criterion

    @property
    def symbols(self) -> tuple[Any, ...]:
        """A SymPy symbol for each factor."""
        return tuple(factor.symbol for factor in self.factors)

    @cached_property
    def variables(self) -> tuple[Any, ...]:
        """A SymPy symbol for each numeric factor and each category: the format's variables."""
        categorical = {("factor", factor.name) for factor in self.factors if factor.categories}
        return tuple(s for v, s in self._content.scope.symbols.items() if v not in categorical)

    @cached_property
    def constraints(self) -> tuple[Any, ...]:
        """The constraints in SymPy, as a certificate states them: with only <=, >= and ==."""
        return self._in_sympy(self._content.conditions)

    @cached_property
    def terms(self) -> tuple[Any, ...]:
        """The model's terms in SymPy."""
        return self._in_sympy(self._content.terms)

    @cached_property
    def weight(self) -> Any:
        """One run's precision in SymPy."""
        return self._in_sympy([self._content.weight])[0]

    def _in_sympy(self, trees: Iterable[Formula]) -> tuple[Any, ...]:
        return tuple(to_sympy(tree, self._content.scope.symbols) for tree in trees)

    def _noting(self, notes: Iterable[str]) -> "Problem":
        vars(self)["notes"] = tuple(dict.fromkeys([*notes, *self.notes]))
        return self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return (
            [factor.step for factor in self.factors] == [factor.step for factor in other.factors]
            and (self.criterion.moments is None) == (other.criterion.moments is None)
            and not first_difference(
                *(_content_with(p, p._constraints.exact) for p in (self, other))
            )
        )

    def __hash__(self) -> int:
        return hash((*(factor.name for factor in self.factors), len(self.term_texts)))

    def __repr__(self) -> str:
        return printable(problem_text(self._content, self.constraint_texts, self.notes))

    def _repr_latex_(self) -> str:
        return problem_latex(self._content, self.notes)


def require_problem(caller: str, given: object) -> None:
    """Refuse anything but a `Problem`. Most likely it is the path of a problem file."""
    if not isinstance(given, Problem):
        raise InputError(
            f"{caller} takes a Problem: for a problem file, use Problem.from_file(path)"
        )


def statement_of(problem: Problem, extra: Iterable[Any] = ()) -> dict[str, Any]:
    """A certificate's ``problem`` and, unless it and the `extra` numbers are rational, ``field``.

    Each call gives new JSON content, which the caller may change.

    >>> statement_of(Problem.example("wynn"))["field"]
    {'polynomial': ['-2', '0', '1'], 'interval': ['1', '2']}
    """
    return write_statement(problem._content, _field(problem, extra))


def _field(problem: Problem, extra: Iterable[Any] = ()) -> NumberField:
    """The smallest field with the problem's numbers, those that only a plan needs, and `extra`."""
    numbers = [*problem._content.formulas(), *problem._constraints.exact]
    return RATIONALS.containing([*numbers, *map(constant_formula, (*problem._numbers, *extra))])


def with_numbers(problem: Problem, numbers: Iterable[Any]) -> Problem:
    """The same problem, to be stated over a field that holds these SymPy numbers too."""
    if not (numbers := tuple(numbers)):
        return problem
    wider = copy.copy(problem)
    vars(wider)["_numbers"] = (*problem._numbers, *numbers)
    _field(wider)  # which refuses one that is too large
    return wider


def stated_problem(document: Mapping[str, Any]) -> Problem:
    """The problem that a checked certificate is about: the inverse of `statement_of`."""
    return Problem(**read_statement(document))


def matches(problem: Problem, document: Mapping[str, Any]) -> str | None:
    """None if a checked certificate is about this problem, else a sentence on how they differ.

    >>> problem = Problem.example("wynn")
    >>> matches(problem, statement_of(problem.replace(criterion="A")))
    'The criterion is A in the certificate, but D in the problem.'
    """
    try:
        stated = stated_problem(document)
    except InputError as error:
        return f"The certificate's problem is not one that can be stated here: {error}."
    difference = first_difference(problem._content, stated._content)
    closed = _content_with(problem, problem._constraints.closed)
    if difference and closed != problem._content and not first_difference(closed, stated._content):
        return problem._constraints.closure_difference()
    return difference


def _content_with(problem: Problem, conditions: tuple[Node, ...]) -> Content:
    return replace(problem._content, conditions=conditions)


def forbidding_constraint(problem: Problem, row: Row, is_run: bool) -> str | None:
    """The constraint that forbids a point by a `<`, `>` or `!=`, if there is one.

    Where a range is compared, they forbid only a run. A point of a design that may split runs
    can lie on the edge.
    """
    limiting = problem._constraints
    cells = tuple(constant_formula(c) if isinstance(c, sp.Basic) else c for c in row)
    if cells != row:
        field = limiting.choices.field.containing(c for c in cells if not isinstance(c, str))
        limiting = replace(limiting, choices=replace(limiting.choices, field=field))
    return limiting.broken_at(cells, is_run)


def has_strict_comparisons(problem: Problem) -> bool:
    """Whether any point can have a `forbidding_constraint`."""
    return problem._constraints.written != problem._constraints.closed


def plan_constraints(problem: Problem, samples: Iterable[Row]) -> Any:
    """A certificate's ``constraints`` that keep a plan off the edges that are forbidden.

    None if the problem's own do. The samples are points of the region.
    """
    if problem._constraints.exact == problem._content.conditions:
        return None
    narrowed = _content_with(problem, problem._constraints.for_plans(samples))
    return write_statement(narrowed, _field(problem))["problem"]["constraints"]


def _factors_and_candidates(
    factors: Any, candidates: Any, scope: Scope
) -> tuple[tuple[Factor, ...], Table | None]:
    is_omitted = factors is None or (isinstance(factors, list | tuple | dict) and not factors)
    if candidates is None:
        return read_factors(() if is_omitted else factors, scope), None
    declared = None if is_omitted else read_factors(factors, scope)
    with located("candidates"):
        declared, table = read_candidates(candidates, declared)
    scope.notes += table.notes
    return declared, table


def _spanned(factors: Iterable[Factor], candidates: Table) -> list[Factor]:
    """The factors, with the ends of their candidates for a range, if some are irrational."""
    if not candidates.irrationals:
        return list(factors)
    return [
        replace(f, low=sp.S(min(column, key=near)), high=sp.S(max(column, key=near)))
        if f.kind == "range" and None in (f.low, f.high)
        else f
        for f, column in zip(factors, zip(*candidates.rows, strict=True), strict=True)
    ]


def _snapshot(value: Any) -> Any:
    """A copy of the containers in a value, around the same immutable items."""
    if isinstance(value, Mapping):
        return {key: _snapshot(item) for key, item in value.items()}
    if isinstance(value, sp.Basic) or not is_list(value):
        return value
    return copy.copy(value) if hasattr(value, "shape") else [_snapshot(item) for item in value]
