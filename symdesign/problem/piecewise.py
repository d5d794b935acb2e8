"""Constraints with `count`, `abs`, `min` and `max`, restated with polynomials alone."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from symdesign.errors import InputError
from symdesign.files import limits
from symdesign.problem import formulas
from symdesign.problem.formulas import ALWAYS, NEVER, Formula, Node, head

_MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "==", "!=": "!="}


class _Choice(NamedTuple):
    """An expression with each of the `options` in the place of one function.

    It is the greatest of these `versions` if `side` is 1, and the least if it is −1.
    """

    function: str
    options: list[Formula]
    versions: list[Formula]
    side: int


def _choice(formula: Formula) -> _Choice | None:
    """For the outermost function of an expression, if it has one."""
    kind, parts = head(formula), list(formulas.parts(formula))
    if kind == "count":
        raise InputError("compare a count with a number, as in count(a > 0, b > 0) <= 1")
    if kind in formulas.PIECEWISE:
        options = [parts[0], formulas.negate(parts[0])] if kind == "abs" else parts
        return _Choice(kind, options, options, -1 if kind == "min" else 1)
    for index, part in enumerate(parts):
        if found := _choice(part):
            others, side = parts[:index] + parts[index + 1 :], found.side * (kind == "+")
            if kind == "*" and all(isinstance(other, Fraction) for other in others):
                side = found.side * (1 if math.prod(others) > 0 else -1)
            wholes = ([*parts[:index], each, *parts[index + 1 :]] for each in found.versions)
            return found._replace(
                versions=[formulas.rebuilt(formula, w) for w in wholes], side=side
            )
    return None


def _counted(relation: str, parts: Node, number: Fraction) -> Node:
    """count(parts) in this relation to a number."""
    if relation in ("==", "!="):
        sides = ("<=", ">=") if relation == "==" else ("<", ">")
        word = "and" if relation == "==" else "or"
        return formulas.joined(word, [_counted(side, parts, number) for side in sides])
    least = math.ceil(number) if relation in (">=", "<") else math.floor(number) + 1
    if not 0 < least <= len(parts):
        return ALWAYS if (least <= 0) == (relation[0] == ">") else NEVER
    enough = ("atleast", Fraction(least), *parts)
    return enough if relation[0] == ">" else ("not", enough)


def _restated(condition: Node, made: Iterator[int]) -> Node:
    kind, *parts = condition
    if kind not in formulas.COMPARISONS:
        return (kind, *(p if isinstance(p, Fraction) else _restated(p, made) for p in parts))
    left, right = parts
    for relation, own, other in ((kind, left, right), (_MIRRORED[kind], right, left)):
        if head(own) == "count" and isinstance(other, Fraction):
            return _counted(relation, tuple(_restated(part, made) for part in own[1:]), other)
        if found := _choice(own):
            limits.CASES.enforce(next(made))
            versions = [(relation, version, other) for version in found.versions]
            if found.side and relation[0] in "<>":  # as |x| + |y| <= 1 is four planes, in one piece
                word = "and" if (found.side > 0) == (relation[0] == "<") else "or"
                return (word, *formulas.flattened(word, [_restated(v, made) for v in versions]))
            beats, options = (
                "<=" if found.function == "min" else ">=",
                list(enumerate(found.options)),
            )
            cases = [
                ("and", *((beats, a, b) for j, b in options if i != j), version)
                for (i, a), version in zip(options, versions, strict=True)
            ]
            return _restated(("or", *cases), made)
    return condition


def without_functions(condition: Node) -> Node:
    """The same condition. It may have new negations."""
    return _restated(condition, count(1))
