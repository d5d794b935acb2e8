"""The grammar of formulas in text. From the loosest binding to the tightest::

condition  = "if" either "then" condition | either
either     = both {"or" both}
both       = negation {"and" negation}
negation   = "not" negation | comparison
comparison = categorical ("==" | "!=") category | sum {relation sum}
relation   = "<=" | ">=" | "==" | "<" | ">" | "!="
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = {"+" | "-"} power
power      = atom [("^" | "**") signed | superscript]
atom       = number | name | `name` | "sqrt" atom | function | "(" condition ")"
function   = ("sin" | "cos" | "tan" | "cbrt") "(" sum ")" | "CRootOf" "(" sum "," sum ")"
           | ("abs" | "min" | "max" | "count") "(" condition {"," condition} ")"
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from symdesign.errors import InputError
from symdesign.files import limits, rationals
from symdesign.files.names import composed
from symdesign.problem import formulas
from symdesign.problem.formulas import ONE, Formula, Node
from symdesign.wording import quoted, unknown

UNKNOWN: Node = ("factor", "")  # π in an angle, and the variable of a CRootOf's polynomial
_ANGLES = ("sin", "cos", "tan")
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2060\ufeff]+)
    |(?P<number>{rationals.DECIMAL})
    |(?P<name>{formulas.NAME}|`[^`]+`)
    |(?P<category>"[^"]*"|'[^']*'|“[^“”]*”|‘[^‘’]*’)
    |(?P<superscript>⁻?[{formulas.SUPERSCRIPTS}]+)
    |(?P<operator>\*\*|[<>=!]=|=[<>]|.)""",
    re.VERBOSE,
)
_SPELLINGS = {
    spelling: operator
    for operator, spellings in {
        "<=": "≤⩽≦",
        ">=": "≥⩾≧",
        "!=": "≠",
        "-": "−–—‐‑",
        "*": "×·⋅∙∗",
        "/": "÷⁄∕",
        "^": ["**"],
        **{word: [word, word.upper()] for word in formulas.KEYWORDS},
        **{word: [word, word.title(), word.upper()] for word in ("if", "then")},
    }.items()
    for spelling in spellings
}
_SUPERSCRIPT_VALUES = str.maketrans("⁻" + formulas.SUPERSCRIPTS, "-0123456789")
_ADVICE = {
    "=": "write '==' for an equality",
    "=<": "write '<='",
    "=>": "write '>='",
    "if": "put an 'if ... then ...' that is part of a condition in round brackets",
    "then": "write 'if ... then ...'",
    "&": "write 'and'",
    "|": "write 'or'",
    ",": "write decimals with a point, and each formula as an item of its own",
    "%": "write a percentage as a plain number",
    "[": "use round brackets",
    "{": "use round brackets",
}


class Token(NamedTuple):
    """A number, a name or an operator. An operator's kind is its plain spelling."""

    kind: str
    text: str
    column: int


# The number that a function stands for, from its name and its arguments in the variable UNKNOWN.
Evaluate: TypeAlias = Callable[[str, Sequence[Formula]], Formula]


def parse(
    tokens: Sequence[Token],
    names: Mapping[str, Node],
    categories: Mapping[str, Sequence[str]],
    evaluate: Evaluate,
) -> Formula:
    """Read an expression or a condition in the variables that `names` gives."""
    parser = _Parser(list(reversed(tokens)), names, categories, evaluate)
    formula = parser.condition()
    parser.expect("end")
    return formula


def tokenize(text: str, names: Mapping[str, Node]) -> list[Token]:
    """Split a formula. A declared name wins over another spelling of an operator."""
    tokens = []
    for match in _TOKEN.finditer(composed(text)):
        kind, word = str(match.lastgroup), match.group()
        if word in _SPELLINGS and (word in formulas.KEYWORDS or word not in names):
            kind = _SPELLINGS[word]
        elif kind == "operator":
            kind = word
        elif kind == "category" or word[0] == "`":
            word = word[1:-1]
        if kind != "space":
            tokens.append(Token(kind, word, match.start() + 1))
            limits.PARTS.enforce(len(tokens))
    return [*tokens, Token("end", "", len(text) + 1)]


@dataclass
class _Parser:
    """A recursive descent, with one method for each rule. The next token is the last of `ahead`."""

    ahead: list[Token]
    names: Mapping[str, Node]
    categories: Mapping[str, Sequence[str]]
    evaluate: Evaluate
    depth: int = 0

    def take(self, *kinds: str) -> Token | None:
        return self.ahead.pop() if self.ahead[-1].kind in kinds else None

    def expect(self, kind: str) -> None:
        token = self.ahead[-1]
        if self.take(kind):
            return
        if token.kind in ("name", "number", "(", "√"):
            raise self.unexpected("an operator is missing: write a product with '*'")
        raise self.unexpected("a ')' is missing" if token.kind == "end" else None)

    def unexpected(self, advice: str | None) -> InputError:
        token = self.ahead[-1]
        found = "end" if token.kind == "end" else f"{quoted(token.text)} at column {token.column}"
        advice = _ADVICE.get(token.kind, advice)
        return InputError(f"unexpected {found}" + (f"; {advice}" if advice else ""))

    def nested(self, rule: Callable[[], Formula]) -> Formula:
        self.depth += 1
        limits.NESTING.enforce(self.depth)
        formula = rule()
        self.depth -= 1
        return formula

    def condition(self) -> Formula:
        if not self.take("if"):
            return self.either()
        premise = _condition(self.nested(self.either), "if")
        if not self.take("then"):
            raise self.unexpected("an 'if' needs its 'then'")
        return ("or", ("not", premise), _condition(self.nested(self.condition), "then"))

    def either(self) -> Formula:
        options = [self.both()]
        while self.take("or"):
            options.append(self.both())
        return _joined("or", options)

    def both(self) -> Formula:
        demands = [self.negation()]
        while self.take("and"):
            demands.append(self.negation())
        return _joined("and", demands)

    def negation(self) -> Formula:
        if self.take("not"):
            return ("not", _condition(self.nested(self.negation), "not"))
        return self.comparison()

    def comparison(self) -> Formula:
        left = self.sum()
        if isinstance(left, tuple) and left[0] == "factor" and left[1] in self.categories:
            operator = self.take("==", "!=")
            if operator:
                return (operator.kind, self.category(left[1]), ONE)
        links: list[Formula] = []
        while operator := self.take(*formulas.COMPARISONS):
            right = self.sum()
            links.append((operator.kind, _expression(left), _expression(right)))
            left = right
        return _joined("and", links) if links else left

    def category(self, factor: str) -> Node:
        token = self.take("category", "name", "number", "if", "then")
        if token is None:
            raise self.unexpected(f"expected a category of {quoted(factor)}")
        return indicator(factor, token.text, self.categories)

    def sum(self) -> Formula:
        summands = [self.product()]
        while operator := self.take("+", "-"):
            summand = _expression(self.product())
            summands.append(summand if operator.kind == "+" else formulas.negate(summand))
        return summands[0] if len(summands) == 1 else formulas.add(*map(_expression, summands))

    def product(self) -> Formula:
        factors = [self.signed()]
        while operator := self.take("*", "/"):
            factor = _expression(self.signed())
            factors.append(factor if operator.kind == "*" else formulas.power(factor, -ONE))
        return factors[0] if len(factors) == 1 else formulas.multiply(*map(_expression, factors))

    def signed(self) -> Formula:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        formula = self.power()
        return formulas.negate(_expression(formula)) if negative else formula

    def power(self) -> Formula:
        base = self.atom()
        if self.take("^"):
            return formulas.power(_expression(base), self.nested(self.signed))
        if token := self.take("superscript"):
            exponent = rationals.from_decimal(token.text.translate(_SUPERSCRIPT_VALUES))
            return formulas.power(_expression(base), exponent)
        return base

    def atom(self) -> Formula:
        if token := self.take("number"):
            return rationals.from_decimal(token.text)
        if self.take("("):
            inner = self.nested(self.condition)
            self.expect(")")
            return inner
        token = self.take("name", "√")
        if token is None:
            raise self.unexpected("expected a number, a name or '('")
        is_call = self.ahead[-1].kind == "("
        if token.kind == "√" or (token.text == "sqrt" and is_call):
            return formulas.power(_expression(self.nested(self.atom)), Fraction(1, 2))
        if token.text in self.names:
            return self.names[token.text]
        if is_call:
            return self.function(token)
        raise unknown_name(token.text, self.names)

    def function(self, token: Token) -> Formula:
        if token.text == "cbrt":
            return formulas.power(_expression(self.nested(self.atom)), Fraction(1, 3))
        if (name := token.text.lower()) in formulas.PIECEWISE:
            self.expect("(")
            given = [self.nested(self.condition)]
            while self.take(","):
                given.append(self.nested(self.condition))
            self.expect(")")
            return formulas.piecewise(name, given)
        inside = [each.text for each in self.bracketed() if each.kind == "name"]
        is_angle = token.text in _ANGLES and set(inside) <= {"pi", "π"} - set(self.names)
        if not (is_angle or token.text in ("CRootOf", "rootof")):
            raise InputError(
                f"the function {quoted(token.text)} at column {token.column} is not allowed: "
                "formulas are polynomial, and the only functions are sqrt and cbrt of a number, "
                "sin, cos and tan of a rational multiple of pi, CRootOf, and in a constraint abs, "
                "min, max and count"
            )
        inner = replace(self, names=dict.fromkeys(inside[: None if is_angle else 1], UNKNOWN))
        self.expect("(")
        arguments = [_expression(inner.nested(inner.sum))]
        if not is_angle:
            if not self.take(","):
                raise InputError("write the k-th real root, from 0, as in CRootOf(t^3 - t - 1, 0)")
            arguments.append(_expression(inner.nested(inner.sum)))
        self.expect(")")
        return self.evaluate(token.text, arguments)

    def bracketed(self) -> Iterator[Token]:
        """The tokens ahead, up to the bracket that closes the next one."""
        depth = 0
        for token in reversed(self.ahead):
            if not (depth := depth + (token.kind == "(") - (token.kind == ")")):
                return
            yield token


def indicator(factor: str, category: str, categories: Mapping[str, Sequence[str]]) -> Node:
    """The variable that is 1 where a factor has this category."""
    if category not in categories[factor]:
        raise unknown("category", category, categories[factor])
    return ("is", factor, category)


def unknown_name(name: str, names: Collection[str]) -> InputError:
    """The error for a name that is no factor."""
    if name in ("pi", "π"):
        return InputError(f"{name} is not an algebraic number; write a decimal such as 3.14159")
    if not names:
        return InputError(f"expected a number, not the name {quoted(name)}")
    return unknown("name", name, names)


def _joined(word: str, conditions: list[Formula]) -> Formula:
    if len(conditions) == 1:
        return conditions[0]
    return (word, *(_condition(condition, word) for condition in conditions))


def _condition(formula: Formula, word: str) -> Formula:
    if not formulas.is_condition(formula):
        raise InputError(f"'{word}' applies to comparisons, such as 'x <= 1', not to numbers")
    return formula


def _expression(formula: Formula) -> Formula:
    if formulas.is_condition(formula):
        raise InputError("a comparison stands where a number is expected")
    return formula
