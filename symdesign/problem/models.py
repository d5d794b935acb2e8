"""A model's terms, from a degree, a name or a list."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits, rationals
from symdesign.files.arguments import as_list
from symdesign.files.names import fold
from symdesign.problem import formulas
from symdesign.problem.expansion import Expander
from symdesign.problem.factors import Factor
from symdesign.problem.formulas import ONE, Formula, Node, Parsed, head
from symdesign.problem.scope import Scope
from symdesign.problem.symbolic import constant_formula
from symdesign.problem.tables import Row
from symdesign.wording import listed, located, place, unknown

_DEGREES = {"linear": 1, "quadratic": 2, "cubic": 3}
# The most components that one term of each Scheffé model multiplies.
_BLENDS = {"scheffe-linear": 1, "scheffe-quadratic": 2, "special-cubic": 3, "scheffe-cubic": 3}
_FORMS = 'a total degree, a name such as "quadratic", or terms, in a list or as a sum'
# Candidates typed to three decimals, 0.333 three times, still count as a mixture.
_ROUNDED_TOTAL = Fraction(1, 200)


def read_terms(
    model: Any,
    factors: Sequence[Factor],
    conditions: Sequence[Node],
    candidates: Sequence[Row],
    scope: Scope,
) -> tuple[list[Formula], list[str]]:
    """The terms, and the components of the mixture if the model is one of Scheffé's."""
    # A factor with one category has no indicator, and so is in no term.
    names = [factor.name for factor in factors if len(factor.categories) != 1]
    components: list[str] = []
    with located("model"):
        if isinstance(model, str) and _is_formula(model, scope):
            total = scope.polynomial(model)
            model = map(Parsed, formulas.parts(total) if head(total) == "+" else [total])
        if isinstance(model, str):
            model = fold(model).replace("é", "e").replace(" ", "-").replace("_", "-")
            is_degree = model.isdecimal()
            model = int(rationals.from_decimal(model)) if is_degree else _DEGREES.get(model, model)
        if isinstance(model, Integral) and not isinstance(model, bool):
            if model < 0:
                raise InputError("a degree cannot be negative")
            limits.DEGREE.enforce(int(model))
            written = _monomials(names, range(int(model) + 1), scope.categories)
        elif not isinstance(model, str):
            written = listed_terms(model, _FORMS, scope)
        elif model == "interactions":
            written = _monomials(names, range(3), names)
        elif model in _BLENDS:
            components = _components(factors, conditions, candidates, scope)
            written = _scheffe(model, components, names, scope)
        else:
            raise unknown("model", model, [*_DEGREES, "interactions", *_BLENDS])
        terms = with_indicators(written, scope)
        if not terms:
            raise InputError("there are no terms")
    if len(terms) == 1 and head(terms[0]) == "+":
        scope.notes.append(
            f"The model has one term and no intercept: {scope.text(terms[0])}, with a single"
            " coefficient. For a coefficient each, list 1 and the parts as separate terms."
        )
    return terms, components


def _is_formula(model: str, scope: Scope) -> bool:
    """Whether a model's text is a sum of terms. A model's name wins over a factor's."""
    is_factor = model in scope.variables and fold(model) not in (*_DEGREES, "interactions")
    return (is_factor and not model.isdecimal()) or any(sign in model for sign in "+*^`")


def listed_terms(given: Any, expected: str, scope: Scope) -> Iterator[Formula]:
    """The polynomials of a list, in which a categorical factor still stands for itself."""
    for number, source in enumerate(as_list(given, expected, limits.TERMS), 1):
        with located(place(f"term {number}", source)):
            term = scope.polynomial(source)
        yield term


def with_indicators(written: Iterable[Formula], scope: Scope) -> list[Formula]:
    """The terms that these stand for: one per category after the first, of each factor in one."""
    terms = []
    for each in written:
        for term in _crossed(each, scope):
            terms.append(term)
            limits.TERMS.enforce(len(terms))
    return terms


def _crossed(term: Formula, scope: Scope) -> Iterator[Formula]:
    present = formulas.variables(term)
    names = [name for name in scope.categories if ("factor", name) in present]
    for chosen in itertools.product(*(scope.categories[name][1:] for name in names)):
        pairs = zip(names, chosen, strict=True)
        yield formulas.substitute(term, {("factor", n): ("is", n, c) for n, c in pairs})


def coding(
    factors: Sequence[Factor], candidates: Sequence[Row], skipped: list[str]
) -> dict[Node, Formula]:
    """For each numeric factor that varies, the formula that runs from −1 to 1 over its values."""
    coded: dict[Node, Formula] = {}
    for column, factor in enumerate(factors):
        if factor.categories or factor.name in skipped:
            continue
        low, high = _extremes(factor, [row[column] for row in candidates])
        if low != high:
            variable = ("factor", factor.name)
            shift, scale = map(constant_formula, (-(low + high) / 2, 2 / (high - low)))
            centred = formulas.add(variable, shift) if shift != 0 else variable
            coded[variable] = formulas.multiply(scale, centred)
    return coded


def _extremes(factor: Factor, listed_values: Sequence[Fraction | str]) -> tuple[Any, Any]:
    """The least and the greatest value of a numeric factor, in SymPy."""
    if factor.levels:
        return min(factor.levels), max(factor.levels)
    if factor.low is not None and factor.high is not None:
        return factor.low, factor.high
    if not listed_values:
        raise InputError(f"coded units need both ends of the range of {factor.name!r}")
    return sp.Rational(min(listed_values)), sp.Rational(max(listed_values))


def _monomials(names: Sequence[str], degrees: range, linear: Iterable[str]) -> Iterator[Formula]:
    """Monomials by degree, then lexicographic, with no power of a name in `linear`."""
    linear = set(linear)

    def of_degree(start: int, degree: int) -> Iterator[list[Formula]]:
        if degree == 0:
            yield []
        elif degree <= len(names) - start or not linear.issuperset(names[start:]):
            name = names[start]
            for exponent in range(1 if name in linear else degree, -1, -1):
                power = formulas.power(("factor", name), Fraction(exponent))
                yield from ([power, *rest] for rest in of_degree(start + 1, degree - exponent))

    return (formulas.multiply(*powers) for degree in degrees for powers in of_degree(0, degree))


def _scheffe(
    model: str, components: list[str], names: list[str], scope: Scope
) -> Iterator[Formula]:
    """Scheffé's terms, then each component times each process factor, then those to degree 2."""
    shares = [("factor", name) for name in components]
    process = [name for name in names if name not in components]
    for degree in range(1, _BLENDS[model] + 1):
        if degree == 3 and model == "scheffe-cubic":
            for a, b in itertools.combinations(shares, 2):
                yield formulas.multiply(a, b, formulas.subtract(a, b))
        yield from itertools.starmap(formulas.multiply, itertools.combinations(shares, degree))
    for name, share in itertools.product(process, shares):
        yield formulas.multiply(share, ("factor", name))
    if model != "scheffe-linear":
        yield from _monomials(process, range(2, 3), scope.categories)


def _components(
    factors: Sequence[Factor], conditions: Sequence[Node], candidates: Sequence[Row], scope: Scope
) -> list[str]:
    """The factors of the widest equality that fixes a plain sum."""
    numeric = {i: factor.name for i, factor in enumerate(factors) if not factor.categories}
    sums = [_summed(c, scope) for c in formulas.flattened("and", conditions) if c[0] == "=="]
    widest = max(sums, key=len, default=set())
    for other in sums:
        if not other <= widest:
            raise InputError(
                f"both {listed(sorted(widest))} and {listed(sorted(other))} have a fixed sum, so "
                "it is not clear which is the mixture; list the model's terms"
            )
    if not widest and candidates:
        totals = [sum(Fraction(row[i]) for i in numeric) for row in candidates]
        if min(totals) > 0 and max(totals) <= min(totals) * (ONE + _ROUNDED_TOTAL):
            widest = set(numeric.values())
    if len(widest) < 2:
        raise InputError(
            "a Scheffé model needs a mixture: add a constraint such as 'a + b + c == 1'"
        )
    return [name for name in numeric.values() if name in widest]


def _summed(equality: Node, scope: Scope) -> set[str]:
    """The factors whose sum the equality fixes at a nonzero total, if it is of that form."""
    difference = formulas.subtract(*equality[1:])
    present = formulas.variables(difference)
    if len(present) < 2 or formulas.size(difference)[:2] != (1, 0):
        return set()
    expander = Expander(present, scope.numbers)
    at_zero = formulas.substitute(difference, dict.fromkeys(present, formulas.ZERO))
    numerator = expander.quotient(difference)[0]
    slopes = [numerator.derivative(index) for index in range(len(present))]
    is_plain = all(slope == slopes[0] for slope in slopes) and not slopes[0].is_zero()
    has_total = not scope.numbers.value(at_zero).is_zero()
    is_numeric = all(variable[0] == "factor" for variable in present)
    return {variable[1] for variable in present} if is_plain and has_total and is_numeric else set()
