"""Formulas as trees that keep their author's shape, with bounds on what they expand to.

A formula is a Fraction or a tuple laid out like an expression or a condition of the certificate
format. The two irrational kinds do not yet refer to a field: they are ``("root", radicand, k)``
and ``("number", sympy_number)``. Unlike a SymPy expression, a tree never cancels a denominator
and never starts a computation before its size is known.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from symdesign.errors import InputError
from symdesign.files import limits, rationals

Node: TypeAlias = tuple[Any, ...]
Formula: TypeAlias = Fraction | Node

ZERO, ONE = Fraction(0), Fraction(1)
VARIABLES = ("factor", "is")
IRRATIONALS = ("root", "number")
JUNCTIONS = ("and", "or")
COMPOUND = (*JUNCTIONS, "atleast", "not")  # the first part of `atleast` is its count
PIECEWISE = ("abs", "min", "max", "count")  # which no stated constraint has any more
STRICT = ("<", ">", "!=")
COMPARISONS = ("<=", ">=", "==", *STRICT)
ALWAYS: Node = ("<=", ZERO, ZERO)
NEVER: Node = ("<=", ONE, ZERO)
KEYWORDS = ("and", "or", "not")
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{SUPERSCRIPTS}][^\W{SUPERSCRIPTS}]*"
_OPPOSITE = {"<=": ">", ">=": "<", "==": "!=", "and": "or"}
_OPPOSITE |= {opposite: head for head, opposite in _OPPOSITE.items()}


@dataclass(frozen=True)
class Parsed:
    """A tree, marked so that it is not taken for a user's tuple."""

    formula: Formula


def head(formula: Formula) -> str:
    """The kind of a formula's outermost node."""
    return formula[0] if isinstance(formula, tuple) else "rational"


def parts(formula: Formula) -> Node:
    """The formulas directly inside this one."""
    if not isinstance(formula, tuple) or formula[0] in (*VARIABLES, "number"):
        return ()
    return formula[1:2] if formula[0] in ("^", "root") else formula[1:]


def nodes(formula: Formula) -> Iterator[Node]:
    """All nodes but the rationals, each after those inside it."""
    if isinstance(formula, tuple):
        for part in parts(formula):
            yield from nodes(part)
        yield formula


def variables(formula: Formula) -> list[Node]:
    """The distinct factors and indicators in a formula."""
    return list(dict.fromkeys(node for node in nodes(formula) if node[0] in VARIABLES))


def radicand_digits(formula: Formula) -> float:
    """A bound on the digits under the one root that the product of all its roots would be."""
    return sum(size(node[1]).digits for node in set(nodes(formula)) if node[0] == "root")


def divisors(formula: Formula) -> list[Formula]:
    """The bases of all negative powers."""
    return [node[1] for node in nodes(formula) if node[0] == "^" and node[2] < 0]


def is_quotient(formula: Formula) -> bool:
    """Whether a factor stands in a denominator."""
    return any(map(variables, divisors(formula)))


def is_condition(formula: Formula) -> bool:
    """Whether the formula is true or false, rather than a number."""
    return head(formula) in (*COMPARISONS, *COMPOUND)


def add(*summands: Formula) -> Formula:
    """The sum, worked out if it is of rationals only."""
    numbers = [summand for summand in summands if isinstance(summand, Fraction)]
    if len(numbers) < len(summands):
        return summands[0] if len(summands) == 1 else ("+", *summands)
    total = ZERO
    for number in numbers:
        total += number
        limits.COMPUTED_DIGITS.enforce(rationals.digits(total))
    return total


def multiply(*factors: Formula) -> Formula:
    """The product, flat, with its rationals gathered in front and no indicator twice."""
    coefficient = ONE
    rest: list[Formula] = []
    for factor in factors:
        for part in parts(factor) if head(factor) == "*" else (factor,):
            if isinstance(part, Fraction):
                coefficient *= part
                limits.COMPUTED_DIGITS.enforce(rationals.digits(coefficient))
            elif part[0] != "is" or part not in rest:
                rest.append(part)
    if coefficient != 1 or not rest:
        rest.insert(0, coefficient)
    return rest[0] if len(rest) == 1 else ("*", *rest)


def negate(formula: Formula) -> Formula:
    """Minus the formula."""
    return multiply(-ONE, formula)


def subtract(left: Formula, right: Formula) -> Formula:
    """The difference."""
    return add(left, negate(right))


def power(base: Formula, exponent: Formula) -> Formula:
    """The power, where the format can state it: a whole one, or a root of a constant."""
    if not isinstance(exponent, Fraction):
        raise InputError("an exponent must be a rational number")
    if exponent.denominator > 1:
        if variables(base):
            raise InputError(
                "only a number can stand under a root or have a fractional exponent; "
                "raise both sides to a power, or make the root a factor of its own"
            )
        limits.ROOT_INDEX.enforce(exponent.denominator)
        base = ("root", base, exponent.denominator)
    whole = exponent.numerator
    if isinstance(base, Fraction):
        if base == 0 and whole < 0:
            raise InputError("division by zero")
        # The exponent may be too large for a float. Cut down, it still refuses all but 0 and ±1.
        times = min(abs(whole), 10 * limits.COMPUTED_DIGITS.most)
        limits.COMPUTED_DIGITS.enforce(times * rationals.digits(base))
        return base**whole
    if whole == 0:
        if divisors(base):
            raise InputError("a quotient cannot have the exponent 0")
        return ONE
    limits.DEGREE.enforce(abs(whole))
    return base if whole == 1 or (base[0] == "is" and whole > 0) else ("^", base, whole)


def substitute(formula: Formula, values: Mapping[Node, Formula]) -> Formula:
    """Replace variables in an expression."""
    if isinstance(formula, Fraction) or formula[0] in IRRATIONALS:
        return formula
    if formula[0] in VARIABLES:
        return values.get(formula, formula)
    return rebuilt(formula, [substitute(part, values) for part in parts(formula)])


def rebuilt(formula: Any, inner: Sequence[Formula]) -> Formula:
    """A sum, a product or a power, with other parts."""
    if formula[0] == "^":
        return power(inner[0], Fraction(formula[2]))
    return add(*inner) if formula[0] == "+" else multiply(*inner)


def without_not(condition: Node, negated: bool = False) -> Node:
    """Push every negation into the comparisons."""
    if condition[0] == "not":
        return without_not(condition[1], not negated)
    if condition[0] == "atleast":
        _, least, *inner = condition
        least = len(inner) + 1 - least if negated else least
        return ("atleast", least, *(without_not(part, negated) for part in inner))
    kind = _OPPOSITE[condition[0]] if negated else condition[0]
    if kind in JUNCTIONS:
        return (kind, *(without_not(part, negated) for part in condition[1:]))
    if kind == "!=" and head(condition[1]) == "is" and condition[2] in (ZERO, ONE):
        return ("==", condition[1], ONE - condition[2])
    return (kind, *condition[1:])


def piecewise(function: str, arguments: Sequence[Formula]) -> Formula:
    """count, abs, min or max, worked out if it is of rationals only."""
    if any(is_condition(argument) != (function == "count") for argument in arguments):
        raise InputError(f"{function} takes {'comparisons' if function == 'count' else 'numbers'}")
    if function == "abs" and len(arguments) > 1:
        raise InputError("abs takes one number")
    numbers = [argument for argument in arguments if isinstance(argument, Fraction)]
    if len(numbers) < len(arguments):
        return (function, *arguments)
    return (
        abs(numbers[0])
        if function == "abs"
        else min(numbers)
        if function == "min"
        else max(numbers)
    )


def joined(word: str, conditions: Sequence[Any]) -> Node:
    """`and`, `or` or `atleast` of some parts, in its simplest form."""
    least, inner = len(conditions) if word == "and" else 1, list(conditions)
    least = (inner.pop(0) if word == "atleast" else least) - inner.count(ALWAYS)
    inner = [part for part in inner if part not in (ALWAYS, NEVER)]
    if not 0 < least <= len(inner):
        return ALWAYS if least <= 0 else NEVER
    if 1 < least < len(inner):
        return ("atleast", Fraction(least), *inner)
    return ("and" if least > 1 else "or", *inner) if len(inner) > 1 else tuple(inner[0])


def flattened(junction: str, conditions: Sequence[Node]) -> list[Node]:
    """The conditions, with each one of the kind `junction` replaced by its parts."""
    return [
        part
        for condition in conditions
        for part in (
            flattened(junction, condition[1:]) if condition[0] == junction else [condition]
        )
    ]


class Size(NamedTuple):
    """Upper bounds for an expression written as one quotient of expanded polynomials."""

    degree: int
    denominator_degree: int
    monomials: int
    digits: float
    depth: int
    unknowns: set[Node]


def size(formula: Formula) -> Size:
    """Bound what a formula expands to, without expanding it, and refuse it past the limits."""
    if isinstance(formula, Fraction):
        return Size(0, 0, 1, rationals.digits(formula), 0, set())
    if formula[0] in VARIABLES:
        return Size(1, 0, 1, 0, 0, {formula})
    if formula[0] == "number":
        return Size(0, 0, 1, 1, 0, set())
    inner = list(map(size, parts(formula)))
    tops, bottoms, counts, lengths, depths, found = zip(*inner, strict=True)
    unknowns: set[Node] = set().union(*found)
    top, bottom, count, length = sum(tops), sum(bottoms), math.prod(counts), sum(lengths)
    if formula[0] == "^":
        times = abs(formula[2])
        top, bottom = (top, bottom) if formula[2] > 0 else (bottom, top)
        top, bottom, length = top * times, bottom * times, length * times
        count = math.comb(count + times - 1, times)
    elif formula[0] in COMPOUND:
        top, bottom, count, length = max(tops), max(bottoms), sum(counts), max(lengths)
        unknowns = set()
    elif formula[0] not in ("*", "root"):
        top = bottom + max(a - b for a, b in zip(tops, bottoms, strict=True))
        below = math.prod(part.monomials for part in inner if part.denominator_degree)
        count, length = sum(counts) * below, max(lengths) + math.log10(len(inner))
    limits.DEGREE.enforce(max(top, bottom))
    if formula[0] not in COMPOUND:
        count = min(count, math.comb(len(unknowns) + max(top, bottom), len(unknowns)))
    limits.MONOMIALS.enforce(count)
    limits.NESTING.enforce(max(depths) + 1)
    limits.COMPUTED_DIGITS.enforce(length)
    return Size(top, bottom, count, length, max(depths) + 1, unknowns)


def to_text(formula: Formula, names: Mapping[Node, str]) -> str:
    """Write a formula in the problem file's grammar, given the names of its variables."""

    def operand(part: Formula, bracketed: tuple[str, ...]) -> str:
        text = to_text(part, names)
        return f"({text})" if head(part) in bracketed else text

    if isinstance(formula, Fraction):
        return rationals.to_text(formula)
    kind = formula[0]
    if kind in VARIABLES:
        name = names[formula]
        return name if re.fullmatch(NAME, name) and name not in KEYWORDS else f"`{name}`"
    if kind == "atleast":
        return f"count({', '.join(to_text(part, names) for part in formula[2:])}) >= {formula[1]}"
    if kind in PIECEWISE:
        return f"{kind}({', '.join(to_text(part, names) for part in formula[1:])})"
    if kind == "number":
        return str(formula[1])
    if kind == "root":
        radicand = to_text(formula[1], names)
        return f"sqrt({radicand})" if formula[2] == 2 else f"({radicand})^(1/{formula[2]})"
    if kind == "^":
        return f"{operand(formula[1], ('+', '*', '^', 'root'))}^{formula[2]}"
    if kind == "+":
        first, *others = (operand(part, ("+",)) for part in formula[1:])
        return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in others)
    if kind == "*":
        text = ""
        for part in formula[1:]:
            if head(part) == "^" and part[2] == -1:
                text += f"/{operand(part[1], ('+', '*'))}"
            else:
                text += f"*{operand(part, ('+',))}"
        text = text[1:] if text[0] == "*" else f"1{text}"
        return "-" + text[3:] if text.startswith("-1*") else text
    return f" {kind} ".join(operand(part, JUNCTIONS) for part in formula[1:])
