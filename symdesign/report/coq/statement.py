"""The problem in the notation of Coq's real numbers, for people to read and for Coq to prove."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from symdesign.check.numbers import Number
from symdesign.check.statement import Statement
from symdesign.check.theorem import ATOM, POWER, PRODUCT, SUM
from symdesign.report.coq.data import Hypotheses, Numbers, integer, listed

Formula: TypeAlias = tuple[str, int]  # text, and how tightly it binds

ONE: Formula = ("1", ATOM)
DECIMAL_BITS = 2_000  # longer integers are written in hexadecimal, which Coq reads much faster
GROUP = 20  # alternatives in one bracket: Coq's stack would not hold thousands in a row

AT_LEAST = """\
(* At least k of the conditions hold: so many can be marked, and each that is marked holds. *)
Definition at_least (k : nat) (conditions : list Prop) : Prop := exists marks : list bool,
  Forall2 (fun mark (c : Prop) => mark = true -> c) marks conditions
  /\\ (k <= count_occ bool_dec marks true)%nat."""

# Coq's keywords, and the names that the theorems use.
_RESERVED = frozenset(
    """Axiom CoFixpoint Definition Fixpoint Hypothesis IF Parameter Prop SProp Set Theorem Type
    Variable as at by cofix else end exists exists2 fix for forall fun if in is let match mod of
    return struct then using where with R Rpower alpha at_least bound sensitivity sqrt
    weight""".split()  # noqa: SIM905
)


def comment_text(text: str) -> str:
    """Text that cannot end a comment or open a string in it."""
    return re.sub(r"[^A-Za-z0-9 _.,:;'+/=<>%-]", lambda match: f"<U+{ord(match[0]):04X}>", text)


def _identifiers(labels: Sequence[str]) -> list[str]:
    """Distinct names that Coq accepts. A label that is one already stays as it is."""
    plain = {s for s in labels if re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", s)} - _RESERVED
    names: list[str] = []
    for label in labels:
        name = label
        if label not in plain or label in names:
            letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            name = "_".join(re.findall(r"[A-Za-z0-9]+", letters))
            name = name if name[:1].isalpha() else f"x{len(names) + 1}_{name}".rstrip("_")
            while name in _RESERVED or name in plain or name in names:
                name += "_"
        names.append(name)
    return names


def bracket(formula: Formula, binding: int) -> str:
    """The formula as an operand that must bind at least so tightly."""
    text, own = formula
    return text if own >= binding else f"({text})"


def added(summands: Sequence[Formula]) -> Formula:
    """A sum, with a minus sign where a summand starts with one."""
    if len(summands) <= 1:
        return summands[0] if summands else ("0", ATOM)
    texts = [bracket(summand, PRODUCT) for summand in summands[1:]]
    signed = (f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in texts)
    return summands[0][0] + "".join(signed), SUM


def times(first: Formula, second: Formula) -> Formula:
    """A product, without a factor 1 or −1."""
    if "1" in (first[0], second[0]):
        return second if first[0] == "1" else first
    if first[0] == "-1":
        return f"-{bracket(second, POWER)}", PRODUCT
    return f"{bracket(first, PRODUCT)} * {bracket(second, POWER)}", PRODUCT


def raised(base: Formula, exponent: int) -> Formula:
    """A power with a positive exponent."""
    return base if exponent == 1 else (f"{bracket(base, ATOM)} ^ {exponent}", POWER)


def rational(value: Fraction) -> Formula:
    """An integer or a quotient."""
    top, bottom = (
        str(n) if n.bit_length() <= DECIMAL_BITS else integer(n) for n in value.as_integer_ratio()
    )
    if bottom == "1":
        return top, ATOM if value >= 0 else PRODUCT
    return f"{top} / {bottom}", PRODUCT


def _decimal(value: Fraction) -> Formula:
    """A decimal, if that is exact and no longer than the quotient."""
    quotient = rational(value)
    if value.denominator > 1 and value.denominator.bit_length() <= DECIMAL_BITS:
        for places in range(1, len(quotient[0])):
            if (scaled := abs(value) * 10**places).denominator == 1:
                whole, part = divmod(scaled.numerator, 10**places)
                return f"{'-' * (value < 0)}{whole}.{part:0{places}}", PRODUCT
    return quotient


def in_alpha(
    coefficients: Iterable[Fraction], write: Callable[[Fraction], Formula] = rational
) -> Formula:
    """A polynomial in `alpha`."""
    powers = ((c, raised(("alpha", ATOM), e) if e else ONE) for e, c in enumerate(coefficients))
    return added([times(write(c), power) for c, power in powers if c])


class Notation:
    """Writes a problem's formulas. `hints` collects the roots and inverses that they hold."""

    def __init__(self, statement: Statement, numbers: Numbers) -> None:
        self.statement, self.numbers = statement, numbers
        self.labels = [
            label
            for name, factor in statement.factors.items()
            for label in [f"{name} is {category}" for category in factor.categories] or [name]
        ]
        self.names = _identifiers(self.labels)
        self.hints: list[Number] = []

    def number(self, value: Number) -> Formula:
        """A number of the field."""
        return in_alpha(self.numbers.coefficients(value))

    def decimal(self, value: Number) -> str:
        """The same, in decimals where those are exact, as a table of a design has them."""
        return in_alpha(self.numbers.coefficients(value), _decimal)[0]

    def combination(self, coefficients: Sequence[Number], terms: Sequence[Formula]) -> Formula:
        """Σ coefficients[i]·terms[i]."""
        pairs = zip(coefficients, terms, strict=False)
        return added([times(self.number(c), term) for c, term in pairs if c != 0])

    def expression(self, expression: Any, poles: list[str] | None = None) -> Formula:
        """An expression, grouped as the checker reads it. What it divides by joins `poles`."""
        poles = [] if poles is None else poles
        statement = self.statement
        match expression:
            case str() if re.fullmatch(r"-?[0-9]{1,20}\.[0-9]{1,20}", expression):
                return expression, PRODUCT if expression[0] == "-" else ATOM
            case str():
                return self.number(statement.number(expression))
            case ["number", number]:
                return self.number(statement.number(number))
            case ["factor", _] | ["is", _, _]:
                return self.names[statement.expand(expression).variables()[0] - 1], ATOM
            case ["root", radicand, index, number]:
                self._hint(root := statement.number(number))
                inner = bracket(self.expression(radicand), ATOM)
                if index == 2:
                    return f"sqrt {inner}", POWER
                return (f"Rpower {inner} (1 / {index})", POWER) if root != 0 else ("0", ATOM)
            case ["^", base, exponent] if exponent > 0:
                return raised(self.expression(base, poles), exponent)
            case ["+", *summands]:
                return added([self.expression(summand, poles) for summand in summands])
        product = ONE
        for factor in expression[1:] if expression[0] == "*" else [expression]:
            match factor:
                case ["^", base, exponent] if exponent < 0:
                    divisor = self._divisor(["^", base, -exponent], poles)
                    product = f"{bracket(product, PRODUCT)} / {bracket(divisor, POWER)}", PRODUCT
                case _:
                    product = times(product, self.expression(factor, poles))
        return product

    def _divisor(self, expression: Any, poles: list[str]) -> Formula:
        formula = self.expression(expression, poles)
        numerator, _ = self.statement.quotient(expression, [], 0)
        if numerator.degree:
            poles.append(formula[0])
        elif not isinstance(numerator.constant, Fraction):
            self._hint(1 / numerator.constant)
        return formula

    def _hint(self, value: Number) -> None:
        if value not in self.hints:
            self.hints.append(value)

    def condition(self, condition: Any, nested: bool = False) -> str:
        """A constraint. It says that its divisors are not 0, since in Coq x / 0 is a number."""
        word, *parts = condition
        if word == "atleast":
            return f"at_least {parts[0]} {listed(map(self.condition, parts[1:]))}"
        if word in ("and", "or"):
            texts = [self.condition(part, True) for part in parts]
            # The checker counts an `or` as a choice even if it has one alternative.
            texts *= 2 if word == "or" and len(texts) == 1 else 1
        else:
            poles: list[str] = []
            left, right = (self.expression(part, poles)[0] for part in parts)
            texts = [f"{pole} <> 0" for pole in dict.fromkeys(poles)]
            texts.append(f"{left} {word.replace('==', '=')} {right}")
        return _joined(texts, "\\/" if word == "or" else "/\\", nested)

    def hypotheses(self) -> Hypotheses:
        """The candidates, the settings, the ranges and the constraints, in this order."""
        statement, problem = self.statement, self.statement.problem
        texts, finite, ranges = [], [], []
        if statement.candidates is not None:
            finite.append(tuple(range(1, statement.variables)))
            rows = [self._setting(finite[0], map(self.number, p)) for p in statement.candidates]
            while len(rows) > GROUP:
                groups = (rows[i : i + GROUP] for i in range(0, len(rows), GROUP))
                rows = [_joined(group, "\\/", True) for group in groups]
            texts.append(_joined(rows, "\\/"))
        for entry, factor in zip(problem["factors"], statement.factors.values(), strict=True):
            if factor.settings:
                values = [[self.expression(level)] for level in entry.get("levels", ())]
                values = values or [list(map(self.number, point)) for point in factor.settings]
                finite.append(factor.variables)
                texts.append(_joined([self._setting(factor.variables, v) for v in values], "\\/"))
            elif entry["range"] != [None, None]:
                low, high = (end and self.expression(end)[0] for end in entry["range"])
                name = self.names[factor.variables[0] - 1]
                ranges.append(" <= ".join(filter(None, (low, name, high))))
        return Hypotheses([*texts, *ranges, *map(self.condition, problem["constraints"])], finite)

    def _setting(self, variables: Sequence[int], values: Iterable[Formula]) -> str:
        pairs = zip(variables, values, strict=True)
        return _joined([f"{self.names[v - 1]} = {value}" for v, (value, _) in pairs], "/\\", True)


def _joined(parts: Sequence[str], word: str, nested: bool = False) -> str:
    text = f" {word} ".join(parts)
    return f"({text})" if nested and len(parts) > 1 else text
