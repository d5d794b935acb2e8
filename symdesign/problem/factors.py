"""Factors: how users declare them, and what a problem holds."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.files.arguments import as_list, require_keys
from symdesign.files.names import read_name
from symdesign.problem.field import sign
from symdesign.problem.formulas import Node
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import constant_formula
from symdesign.wording import located, quoted

FACTOR_KEYS = ("range", "step", "levels", "categories")
_FORMS = "[low, high], [], { levels = [...] } or { categories = [...] }"
_WORD = re.compile(r"(?!pi\b|π|sqrt)[^\W\d].*")  # text that cannot be meant as a number
_SETS_OF_LEVELS: Any = (sp.FiniteSet, sp.Range, set, frozenset, range)
_SHOWN = 12  # categories in a message, and letters of each


@dataclass(frozen=True)
class Range:
    """A continuous factor's range.

    Parameters
    ----------
    low, high : number, text or None
        The ends. None leaves that side to the constraints.
    step : number or text, optional
        How far the dial moves at a time. Only plans of runs keep to it.

    Examples
    --------
    >>> from symdesign import Problem
    >>> Problem({"heat": Range(150, 250, step=0.5)}, model=2).factors[0].step
    Fraction(1, 2)
    """

    low: Any = None
    high: Any = None
    step: Any = None


@dataclass(frozen=True)
class Levels:
    """The only values that a numeric factor can take.

    Examples
    --------
    >>> from symdesign import Problem
    >>> Problem({"speed": Levels([100, 150, 300])}, model=2).factors[0].levels
    (100, 150, 300)
    """

    values: Sequence[Any]


@dataclass(frozen=True)
class Categories:
    """The settings of a factor that has no numeric value. The first is the baseline.

    Examples
    --------
    >>> from symdesign import Problem
    >>> Problem({"mixer": Categories(["paddle", "screw"])}, model=1).term_texts
    ('1', 'mixer_screw')
    """

    names: Sequence[str]


@dataclass(frozen=True)
class Factor:
    """A factor of a problem.

    Attributes
    ----------
    name : str
    symbol : sympy.Symbol
    low, high : SymPy number or None
        The ends of a range, where they are given.
    step : Fraction or None
    levels : tuple of SymPy numbers
    categories : tuple of str
    """

    name: str
    symbol: Any
    low: Any = None
    high: Any = None
    step: Fraction | None = None
    levels: tuple[Any, ...] = ()
    categories: tuple[str, ...] = ()
    _conditions: tuple[Node, ...] = field(default=(), repr=False, compare=False)  # of a SymPy set

    @property
    def kind(self) -> Literal["range", "levels", "categories"]:
        """Which of the attributes describe this factor."""
        return "categories" if self.categories else "levels" if self.levels else "range"


def read_factors(declared: Any, scope: Scope) -> tuple[Factor, ...]:
    """The factors of a mapping from names to ranges, or of a list of names."""
    if isinstance(declared, str | sp.Symbol):
        declared = [declared]
    if isinstance(declared, Mapping):
        limits.FACTORS.enforce(len(declared))
        pairs = list(declared.items())
    else:
        with located("factors"):
            expected = "a table of factors with their ranges, or a list of names"
            items = as_list(declared, expected, limits.FACTORS)
        pairs = [
            (item.symbol, item) if isinstance(item, Factor) else (item, None) for item in items
        ]
    if not pairs:
        raise InputError("there are no factors; declare one, as in x = [-1, 1] under [factors]")
    factors = []
    for key, declaration in pairs:
        if not isinstance(key, str | sp.Symbol):
            raise InputError(f"a factor is named by a SymPy symbol or text, not by {quoted(key)}")
        given = key if isinstance(key, str) else key.name
        with located(f"factor {quoted(given)}"):
            name = read_name(given)
            bare = Factor(name, key if getattr(key, "name", None) == name else sp.Symbol(name))
            factors.append(_with_assumptions(_declared(bare, declaration, scope), scope))
        limits.TOTAL_LEVELS.enforce(sum(len(factor.levels) for factor in factors))
        limits.CATEGORIES.enforce(sum(len(factor.categories) for factor in factors))
    _refuse_doubles("factor", [factor.name for factor in factors])
    return tuple(factors)


def variable_symbols(factors: Sequence[Factor]) -> dict[Node, Any]:
    """A symbol for each factor and, under a name that no other has, for each category."""
    symbols: dict[Node, Any] = {}
    taken = {factor.name for factor in factors}
    for factor in factors:
        symbols["factor", factor.name] = factor.symbol
        for category in factor.categories:
            name = f"{factor.name}_{category}"
            while name in taken:
                name += "_"
            taken.add(name)
            symbols["is", factor.name, category] = sp.Symbol(name)
    return symbols


def _declared(factor: Factor, declaration: Any, scope: Scope) -> Factor:
    if isinstance(declaration, Factor):
        if declaration.name == factor.name:
            factor = replace(factor, _conditions=declaration._conditions)
        declaration = _from_factor(declaration)
    elif isinstance(declaration, Mapping):
        declaration = _from_table(declaration)
    if isinstance(declaration, _SETS_OF_LEVELS):
        declaration = Levels(declaration)
    if isinstance(declaration, Levels):
        given = _settings(_in_order(declaration.values, scope), "levels", limits.LEVELS)
        _refuse_words(given)
        levels = [scope.number(level) for level in given]
        trees = [constant_formula(level) for level in levels]
        numbers = scope.numbers.containing(trees)
        _refuse_doubles("level", levels, [str(numbers.value(tree)) for tree in trees])
        return replace(factor, levels=tuple(levels))
    if isinstance(declaration, Categories):
        given = _settings(declaration.names, "categories", limits.CATEGORIES)
        categories = [read_name(name) for name in given]
        _refuse_doubles("category", categories)
        return replace(factor, categories=tuple(categories))
    if _is_spans(declaration):
        factor = replace(factor, _conditions=_membership(factor.name, declaration, scope))
    if not isinstance(declaration, Range):
        declaration = Range(*_ends(declaration))
    low = None if _is_open(declaration.low, -1) else scope.number(declaration.low)
    high = None if _is_open(declaration.high, 1) else scope.number(declaration.high)
    if low is not None and high is not None and sign(constant_formula(high - low)) < 0:
        ends = [scope.text(constant_formula(end)) for end in (low, high)]
        raise InputError(f"the range [{ends[0]}, {ends[1]}] is reversed; put the low end first")
    step = None if declaration.step is None else scope.rational(declaration.step)
    if step is not None and step <= 0:
        raise InputError(f"the step must be positive, not {scope.text(step)}")
    return replace(factor, low=low, high=high, step=step)


def _from_factor(factor: Factor) -> Range | Levels | Categories:
    if factor.kind == "range":
        return Range(factor.low, factor.high, factor.step)
    return Levels(factor.levels) if factor.kind == "levels" else Categories(factor.categories)


def _from_table(table: Mapping[str, Any]) -> Range | Levels | Categories:
    require_keys(table, FACTOR_KEYS)
    if len(table) > 1 and ("levels" in table or "categories" in table):
        raise InputError(f"the keys {' and '.join(table)} cannot be combined")
    if "levels" in table:
        return Levels(table["levels"])
    if "categories" in table:
        return Categories(table["categories"])
    return Range(*_ends(table.get("range")), step=table.get("step"))


def _ends(pair: Any) -> tuple[Any, Any]:
    if _is_spans(pair):
        return _hull(pair)
    ends = [] if pair is None else as_list(pair, _FORMS)
    _refuse_words(ends)
    if len(ends) not in (0, 2):
        raise InputError(f"a range has two ends, not {len(ends)}; expected {_FORMS}")
    return (ends[0], ends[1]) if ends else (None, None)


def _is_spans(given: object) -> bool:
    """Whether this is a SymPy set to be read as intervals and points, and not as a list."""
    if not isinstance(given, sp.Set):
        return False
    return given is sp.EmptySet or isinstance(given, sp.Union) or not given.is_iterable


def _spans(given: Any) -> list[Any]:
    if given is sp.EmptySet:
        raise InputError("its set is empty, as an Interval is whose low end is above its high one")
    spans: list[Any] = []
    for part in given.args if isinstance(given, sp.Union) else [given]:
        if not isinstance(part, sp.Interval | sp.FiniteSet) or part.free_symbols:
            raise InputError(f"expected intervals and points that are numbers, not the set {part}")
        spans += [part] if isinstance(part, sp.Interval) else map(sp.FiniteSet, part)
    return spans


def _hull(given: Any) -> tuple[Any, Any]:
    """The ends of the least range that holds the set."""
    spans = _spans(given)
    return min(span.inf for span in spans), max(span.sup for span in spans)


def _membership(name: str, given: Any, scope: Scope) -> tuple[Node, ...]:
    """The conditions that keep a factor out of the set's gaps, and off its open ends."""
    variable, options, excluded = ("factor", name), [], []
    for span in _spans(given):
        ends = {">=": span.inf, "<=": span.sup} if span.inf != span.sup else {"==": span.inf}
        finite = {relation: end for relation, end in ends.items() if end.is_finite}
        options.append(("and", *((r, variable, scope.constant(end)) for r, end in finite.items())))
        excluded += [("!=", variable, scope.constant(e)) for e in finite.values() if e not in given]
    gaps = [("or", *options)] if len(options) > 1 else []
    return (*gaps, *dict.fromkeys(excluded))


def _in_order(levels: Any, scope: Scope) -> Any:
    """The levels, from the least if they are a set."""
    if not isinstance(levels, sp.FiniteSet | set | frozenset):
        return levels
    limits.LEVELS.enforce(len(levels))
    _refuse_words(sorted(levels, key=str))
    return sorted(map(scope.number, levels))


def _refuse_words(values: Sequence[Any]) -> None:
    """Words in place of numbers are most likely meant as categories."""
    texts = [value for value in values if isinstance(value, str)]
    if len(texts) == len(values) and any(map(_WORD.fullmatch, texts)):
        names = ", ".join(json.dumps(text[:_SHOWN], ensure_ascii=False) for text in texts[:_SHOWN])
        raise InputError(
            f"expected numbers; for categories write {{ categories = [{names}] }}, or"
            " Categories([...]) in Python"
        )


def _is_open(end: Any, direction: int) -> bool:
    if isinstance(end, float) or (isinstance(end, Decimal) and end.is_infinite()):
        return bool(end == direction * math.inf)
    return end is None or end is direction * sp.oo


def _settings(values: Any, kind: str, limit: limits.Limit) -> list[Any]:
    settings = as_list(values, f"a list of {kind}", limit)
    if not settings:
        raise InputError(f"the list of {kind} is empty")
    return settings


def _refuse_doubles(kind: str, items: Sequence[Any], keys: Iterable[str] | None = None) -> None:
    seen = set()
    for item, key in zip(items, keys or items, strict=True):
        if key in seen:
            raise InputError(f"the {kind} {quoted(str(item))} is given twice")
        seen.add(key)


def _with_assumptions(factor: Factor, scope: Scope) -> Factor:
    """Make a symbol's sign part of its range, because SymPy drops the bounds that it implies."""
    symbol = factor.symbol
    if factor.kind == "range" and symbol.is_integer:
        raise InputError("an integer symbol has no range; list its values with Levels([...])")
    for holds, end, direction in (
        (symbol.is_nonnegative, "low", 1),
        (symbol.is_nonpositive, "high", -1),
    ):
        if holds and factor.kind == "range" and getattr(factor, end) is None:
            factor = replace(factor, **{end: sp.S.Zero})
            scope.notes.append(f"The sign of the symbol {factor.name} sets its {end} end to 0.")
        values = [v for v in (factor.low, factor.high, *factor.levels) if holds and v is not None]
        if any(sign(constant_formula(value)) == -direction for value in values):
            raise InputError("its values contradict the sign that its SymPy symbol assumes")
    return factor


def assumptions_note(factor: Factor) -> str | None:
    """A note if a factor can take a value that its symbol's assumptions rule out."""
    values = list(factor.levels)
    if factor.kind == "range" and not (factor.low or 0) > 0 and not (factor.high or 0) < 0:
        values = [sp.S.Zero]
    assumed = factor.symbol.assumptions0
    for value in values:
        if any(
            getattr(value, f"is_{fact}", None) is (not truth) for fact, truth in assumed.items()
        ):
            return (
                f"Warning: {factor.name} can be {value}, which the assumptions of its symbol rule"
                " out. SymPy may have used them to drop a part of a constraint: check the"
                " constraints, or use a symbol without assumptions."
            )
    return None
