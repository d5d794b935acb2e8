"""Reading what users pass to the steps. Text is refused, as SymPy would evaluate it."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps

from symdesign.errors import InputError
from symdesign.problem import Problem

Rows = list[list[Any]]


def read_expression(value: Any, place: str) -> Any:
    """A SymPy expression, from one or from a Python number."""
    if isinstance(value, sp.Poly):
        value = value.as_expr()
    elif isinstance(value, Integral | Fraction):
        value = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real) and not isinstance(value, sp.Basic):
        value = _as_float(value)
    if not isinstance(value, sp.Expr) or isinstance(value, sp.MatrixBase):
        raise InputError(f"{place}: expected a number or a SymPy expression, not {value!r}")
    if value.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError(f"{place}: {value} is not finite")
    return value


def _as_float(value: Any) -> Any:
    """A `Float` with all the digits of an mpmath number, or those that a NumPy float prints."""
    if hasattr(value, "_mpf_"):
        return sp.Float(value, precision=max(value._mpf_[3], value.context.prec))
    return sp.Float(float(str(value)))


def as_entries(value: Any) -> list[Any] | None:
    """The entries of a list, an array or a SymPy matrix. None for a single value."""
    is_many = isinstance(value, Iterable | sp.MatrixBase) and not isinstance(value, str)
    return list(value) if is_many else None


def read_polynomial(value: Any, variables: Sequence[Any], place: str) -> Any:
    """A `Poly` in these variables. Other symbols are its parameters.

    Its floats are made exact first, since multiplying them out would round.
    """
    expression = without_floats(read_expression(value, place))
    names = {variable.name for variable in variables}
    for symbol in expression.free_symbols - set(variables):
        if symbol.name in names:
            raise InputError(
                f"{place}: its symbol {symbol.name} has other assumptions than the moments' own"
            )
    try:
        return sp.Poly(expression, *variables)
    except sp.PolynomialError:
        listed = ", ".join(map(str, variables))
        raise InputError(f"{place}: {expression} is not a polynomial in {listed}") from None


def read_variables(variables: Any) -> tuple[Any, ...]:
    """Distinct symbols, from one, from several, or from a problem."""
    if isinstance(variables, Problem):
        return variables.variables
    symbols = (variables,) if (given := as_entries(variables)) is None else tuple(given)
    if not symbols or not all(isinstance(symbol, sp.Symbol) for symbol in symbols):
        raise InputError(f"the variables must be SymPy symbols or a Problem, not {variables!r}")
    if len(set(symbols)) < len(symbols):
        raise InputError(f"the variables must be distinct, not {variables!r}")
    return symbols


def float_digits(expressions: Iterable[Any]) -> int | None:
    """The digits of the least precise `Float` in the expressions, if they hold any."""
    floats = (number for expression in expressions for number in expression.atoms(sp.Float))
    return min((prec_to_dps(number._prec) for number in floats if number), default=None)


def without_floats(expression: Any) -> Any:
    """The expression with each `Float` replaced by the rational that it holds."""
    return expression.xreplace({f: sp.Rational(f) for f in expression.atoms(sp.Float)})


def read_points(points: Any, variables: Any) -> Rows:
    """Rows of numbers. With a problem for `variables`, a category becomes its indicators."""
    given = as_entries(points.tolist() if isinstance(points, sp.MatrixBase) else points)
    if given is None:
        raise InputError(f"expected a list of points, not {points!r}")
    if isinstance(variables, Problem):
        columns = [factor.categories for factor in variables.factors]
    else:
        columns = [()] * len(read_variables(variables))
    if isinstance(points, sp.MatrixBase) and len(columns) == points.rows == 1:
        given = list(points)
    rows = []
    for number, point in enumerate(given, 1):
        entries, row = [point] if (listed := as_entries(point)) is None else listed, []
        if len(entries) != len(columns):
            raise InputError(f"point {number}: expected {len(columns)} entries, not {len(entries)}")
        for entry, categories in zip(entries, columns, strict=True):
            if categories and entry not in categories:
                raise InputError(f"point {number}: {entry!r} is not one of {', '.join(categories)}")
            indicators = [sp.Integer(int(entry == category)) for category in categories]
            row += indicators or [read_expression(entry, f"point {number}")]
        rows.append(row)
    if not rows:
        raise InputError("there are no points")
    return rows


def read_design(design: Any, variables: Any) -> tuple[Rows, list[Any]]:
    """The points and the weights, scaled to sum to 1, of a design in any of its forms."""
    design = getattr(design, "design", design)
    if isinstance(design, Mapping):
        points, shares = list(design), list(design.values())
    elif hasattr(design, "points") and hasattr(design, "weights"):
        points, shares = design.points, design.weights
    else:
        raise InputError(
            "expected a solution, a design, or a mapping from points to weights,"
            f" not a {type(design).__name__}"
        )
    rows = read_points(points, variables)
    weights = [read_expression(w, f"weight {number}") for number, w in enumerate(shares, 1)]
    total = sp.expand(sum(weights))
    if any(weight.is_negative for weight in weights) or total.is_zero:
        raise InputError("the weights must be nonnegative, and not all 0")
    return rows, [weight / total for weight in weights]
