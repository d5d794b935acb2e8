"""Formulas to and from SymPy."""

import itertools
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.files import limits, rationals
from symdesign.files.names import clean
from symdesign.problem import formulas
from symdesign.problem.formulas import Formula, Node
from symdesign.problem.parser import UNKNOWN, indicator, unknown_name
from symdesign.wording import counted, quoted

_JUNCTIONS = {"and": sp.And, "or": sp.Or, "not": sp.Not}


class count(sp.Function):  # type: ignore[misc]
    """How many of some SymPy conditions hold. A constraint compares it with a number.

    Examples
    --------
    >>> import symdesign as sd
    >>> import sympy as sp
    >>> shares = sp.symbols("a b c")
    >>> one = sd.count(*(x > 0 for x in shares)) <= 1
    >>> sd.Problem(dict.fromkeys(shares, (0, 1)), [one], model=1).constraints
    (count(a <= 0, b <= 0, c <= 0) >= 2,)
    """

    is_real = True


_PIECEWISE = {sp.Abs: "abs", sp.Min: "min", sp.Max: "max", count: "count"}


def from_sympy(
    expression: Any,
    symbols: Mapping[Node, Any],
    categories: Mapping[str, Sequence[str]],
    notes: list[str],
) -> Formula:
    """Read an expression or a condition. Symbols stand for the variables of the same name."""
    # Shared subexpressions let a small object stand for a huge tree, so visits are counted.
    visits = itertools.count(1)

    def read(item: Any, depth: int) -> Formula:
        limits.NESTING.enforce(depth)
        limits.PARTS.enforce(next(visits))
        if item.is_Rational:
            return rationals.from_number(Fraction(item.p, item.q), notes)
        if item.is_Float:
            return _from_float(item, notes)
        if item.is_Symbol:
            return _variable(item, symbols)
        if isinstance(item, sp.AlgebraicNumber):
            return read(item.as_expr(), depth + 1)
        if item is sp.GoldenRatio:
            return read((1 + sp.sqrt(5)) / 2, depth)
        if _is_named_algebraic(item):
            # An unevaluated tan(π/2) or sin(π) is no irrational number.
            evaluated = item if isinstance(item, sp.CRootOf) else item.func(*item.args)
            return ("number", item) if evaluated == item else read(evaluated, depth + 1)
        if isinstance(item, sp.Implies):
            premise, conclusion = item.args
            return read(sp.Or(sp.Not(premise, evaluate=False), conclusion, evaluate=False), depth)
        if isinstance(item, sp.Eq | sp.Ne):
            for factor, category in (item.args, item.args[::-1]):
                if factor.is_Symbol and factor.name in categories and category.is_Atom:
                    chosen = indicator(factor.name, clean(category), categories)
                    return (item.rel_op, chosen, formulas.ONE)
        if function := _PIECEWISE.get(type(item)):
            return formulas.piecewise(function, [read(each, depth + 1) for each in item.args])
        junction = next((word for word, kind in _JUNCTIONS.items() if isinstance(item, kind)), "")
        if not (junction or isinstance(item, sp.Add | sp.Mul | sp.Pow | sp.Rel)):
            raise _unsupported(item)
        inner = [read(argument, depth + 1) for argument in item.args]
        if any(formulas.is_condition(part) != bool(junction) for part in inner):
            raise InputError("And, Or and Not apply to comparisons, and arithmetic to numbers")
        if junction or item.is_Relational:
            return (junction or item.rel_op, *inner)
        if item.is_Pow:
            return formulas.power(*inner)
        return formulas.add(*inner) if item.is_Add else formulas.multiply(*inner)

    return read(expression.as_expr() if isinstance(expression, sp.Poly) else expression, 0)


def named_number(function: str, arguments: Sequence[Formula]) -> Formula:
    """The sine, cosine or tangent of a multiple of π, or the real root of a polynomial."""
    first, *others = arguments
    if formulas.is_quotient(first) or any(
        n[0] in formulas.IRRATIONALS for n in formulas.nodes(first)
    ):
        raise InputError(f"{function} takes a polynomial with rational coefficients")
    size, t = formulas.size(first), sp.Symbol("t")
    if not others:
        multiple = sp.expand(to_sympy(first, {UNKNOWN: t}) / t) if size.degree <= 1 else t
        if not multiple.is_Rational:
            raise InputError(
                f"{function} takes a rational multiple of pi, as in {function}(2*pi/5)"
            )
        limits.ANGLE_DENOMINATOR.enforce(multiple.q)
        return constant_formula(getattr(sp, function)(multiple * sp.pi))
    limits.FIELD_DEGREE.enforce(size.degree)
    polynomial, index = sp.Poly(to_sympy(first, {UNKNOWN: t}), t), others[0]
    count = len(polynomial.real_roots(radicals=False)) if polynomial.degree() > 0 else 0
    if index not in range(count):
        raise InputError(
            f"{polynomial.as_expr()} has {counted(count, 'real root')}, and CRootOf counts from 0"
        )
    return constant_formula(sp.CRootOf(polynomial, int(str(index))))


def _from_float(value: Any, notes: list[str]) -> Fraction:
    is_double = value._prec <= sys.float_info.mant_dig and sp.Float(float(value)) == value
    return rationals.from_number(float(value) if is_double else value, notes)


def _variable(symbol: Any, symbols: Mapping[Node, Any]) -> Node:
    for variable, declared in symbols.items():
        if declared.name == symbol.name:
            if symbol != declared and (symbol.is_nonnegative or symbol.is_nonpositive):
                raise InputError(
                    f"the symbol {quoted(symbol.name)} has a sign that the factor of that name "
                    "lacks, so SymPy may have dropped a bound; use one symbol for both"
                )
            return variable
    raise unknown_name(symbol.name, [declared.name for declared in symbols.values()])


def _is_named_algebraic(item: Any) -> bool:
    if isinstance(item, sp.CRootOf):
        limits.FIELD_DEGREE.enforce(item.poly.degree())
        return bool(item.is_real)
    if isinstance(item, sp.cos | sp.sin | sp.tan):
        multiple, unit = item.args[0].as_coeff_Mul()
        if unit is sp.pi and multiple.is_Rational:
            limits.ANGLE_DENOMINATOR.enforce(multiple.q)
            return True
    return False


def _unsupported(item: Any) -> InputError:
    if item.is_Atom or isinstance(item, sp.CRootOf):
        return InputError(f"{item} is not a real algebraic number")
    return InputError(
        f"the function {quoted(type(item).__name__)} is not allowed: "
        "formulas are polynomial, with real algebraic coefficients"
    )


def to_sympy(formula: Formula, symbols: Mapping[Node, Any]) -> Any:
    """The formula in SymPy. A quotient is left unevaluated, so that no denominator cancels."""
    if isinstance(formula, Fraction):
        return sp.Rational(formula.numerator, formula.denominator)
    kind = formula[0]
    if kind in formulas.VARIABLES:
        return symbols[formula]
    if kind == "number":
        return formula[1]
    inner = [to_sympy(part, symbols) for part in formulas.parts(formula)]
    if kind in _JUNCTIONS:
        return _JUNCTIONS[kind](*inner)
    if kind == "atleast":
        return sp.Ge(count(*inner[1:]), inner[0], evaluate=False)
    if kind in formulas.COMPARISONS:
        return sp.Rel(*inner, kind, evaluate=False)
    if kind == "root":
        return sp.Pow(inner[0], sp.Rational(1, formula[2]))
    if kind == "^":
        return sp.Pow(inner[0], formula[2], evaluate=not formulas.is_quotient(formula[1]))
    operation = sp.Add if kind == "+" else sp.Mul
    if not formulas.is_quotient(formula):
        return operation(*inner)
    evaluated = operation(*inner)
    denominators = {power for part in inner for power in part.atoms(sp.Pow) if power.exp < 0}
    return (
        evaluated if denominators <= evaluated.atoms(sp.Pow) else operation(*inner, evaluate=False)
    )


def constant_formula(number: Any) -> Formula:
    """The formula of a real algebraic SymPy number, or of a Python one."""
    if isinstance(number, sp.Basic):
        return from_sympy(number, {}, {}, [])
    return rationals.from_number(number, [])
