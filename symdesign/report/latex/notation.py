"""The names of a problem's factors in TeX, and the formulas that are made of them."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import gcd
from typing import Any

from symdesign.algebra.factoring import factorise
from symdesign.algebra.monomials import graded
from symdesign.check.extensions.field import Algebraic
from symdesign.check.numbers import Number, sign
from symdesign.check.polynomial import Polynomial, exponents
from symdesign.check.statement import Condition, Junction, Statement
from symdesign.check.theorem import ATOM, POWER, PRODUCT
from symdesign.report.latex import formulas
from symdesign.report.latex.formulas import Formula, added, bracket, exact, raised, times
from symdesign.report.latex.text import escaped, symbol_of, width

NAME_WIDTH = 16  # a longer name gets a short one, since a name in a formula cannot break
LISTED_RUN = 4  # symbols, beyond which dots stand for the middle ones
RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "="}


class Notation:
    """`symbols` holds each factor's symbol, and `legend` explains those that are not its name."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.legend: list[str] = []
        self.symbols: dict[str, str] = {}
        self.categories: dict[str, str] = {}
        self._variables: dict[int, str] = {}
        self._natural = {name: symbol_of(name) for name in statement.factors}
        own, stand_in = _own_symbols(statement), self.free(r"\xi", r"\zeta", r"\eta")
        for index, (name, factor) in enumerate(statement.factors.items(), 1):
            symbol = self._natural[name]
            if re.fullmatch(own, symbol):
                font = r"\mathsf" if symbol[0].isalpha() else r"\boldsymbol"
                symbol = f"{font}{{{symbol}}}"
            if (
                not name.isidentifier()
                or width(name) > NAME_WIDTH
                or symbol in self.symbols.values()
            ):
                symbol = f"{stand_in}_{{{index}}}"
            if symbol != self._natural[name]:
                self.legend.append(f"${symbol}$ stands for the factor ``{escaped(name)}''.")
            self.symbols[name] = self._variables[factor.variables[0]] = symbol
            for variable, category in zip(factor.variables, factor.categories, strict=False):
                self._variables[variable] = f"[{symbol} = {self._category(category)}]"

    def free(self, *letters: str) -> str:
        """The first of these letters with which no factor's symbol starts, or one with a mark."""
        taken = {symbol.partition("_")[0] for symbol in self._natural.values()}
        return next((c for c in letters if c not in taken), rf"\check{{{letters[0]}}}")

    def _category(self, name: str) -> str:
        if name not in self.categories:
            symbol = rf"\textup{{{escaped(name)}}}"
            if width(name) > NAME_WIDTH:
                symbol = self.free(r"\kappa") + f"_{{{len(self.categories) + 1}}}"
                self.legend.append(f"${symbol}$ stands for the category ``{escaped(name)}''.")
            self.categories[name] = symbol
        return self.categories[name]

    def entry(self, entry: Number | str) -> str:
        """A factor's setting: a category, or an exact number."""
        return self.categories[entry] if isinstance(entry, str) else exact(entry)[0]

    def expression(self, expression: Any) -> Formula:
        """An expression as its author wrote it."""
        match expression:
            case str() if "/" not in expression:
                return formulas.scientific(expression)
            case str():
                return exact(self.statement.number(expression))
            case ["number", number]:
                return exact(self.statement.number(number))
            case ["factor", _] | ["is", _, _]:
                return self._variables[self.statement.expand(expression).variables()[0]], ATOM
            case ["root", radicand, index, _]:
                return formulas.root(self.expression(radicand), index)
            case ["^", base, exponent] if exponent > 0:
                return raised(self.expression(base), exponent)
            case ["+", *summands]:
                return added(list(map(self.expression, summands)))
        above, below = [], []
        for factor in expression[1:] if expression[0] == "*" else [expression]:
            match factor:
                case ["^", base, exponent] if exponent < 0:
                    below.append(raised(self.expression(base), -exponent))
                case str() if "e" not in factor and any(f[0] == "root" for f in expression[1:]):
                    above.append(exact(self.statement.number(factor)))  # ¼·√2, not 0.25·√2
                case _:
                    above.append(self.expression(factor))
        if not below:
            return times(*above)
        return f"{bracket(times(*above), PRODUCT)}/{bracket(times(*below), POWER)}", PRODUCT

    def constraint(self, condition: Any, nested: bool = False) -> str:
        """A constraint as its author wrote it."""
        match condition:
            case ["and", [first, low, middle], [second, again, high]] if (
                middle == again and first in RELATIONS and second in RELATIONS
            ):
                start = self.constraint([first, low, middle])
                return f"{start} {RELATIONS[second]} {self.expression(high)[0]}"
            case ["and" | "or" as word, *parts]:
                return _joined([self.constraint(part, True) for part in parts], word, nested)
            case ["atleast", least, *parts]:
                return _counted([self.constraint(part, True) for part in parts], least)
        left, right = (self.expression(side)[0] for side in condition[1:])
        return f"{left} {RELATIONS[condition[0]]} {right}"

    def condition(self, condition: Condition) -> str:
        """A condition that marks out a cell."""
        if isinstance(condition, Junction):
            parts = list(map(self.condition, condition.parts))
            if condition.least > 1:
                return _counted(parts, condition.least)
            return _joined(parts, "and" if condition.every else "or", nested=True)
        left = self.polynomial(condition.numerator)
        if condition.denominator != Polynomial.of(1):
            below = bracket(self.polynomial(condition.denominator), POWER)
            left = f"{bracket(left, PRODUCT)}/{below}", PRODUCT
        return f"{left[0]} {RELATIONS['==' if condition.equal else '>=']} 0"

    def monomial(self, monomial: int) -> Formula:
        """A product of powers of the variables."""
        powers = enumerate(exponents(monomial))
        return times(*(raised((self._variables[v], ATOM), e) for v, e in powers if e))

    def terms(
        self, coefficients: Mapping[int, Number], write: Callable[[Number], Formula] = exact
    ) -> Formula:
        """Σ coefficient·monomial."""
        order = sorted(coefficients, key=graded)
        return added([times(write(coefficients[m]), self.monomial(m)) for m in order])

    def polynomial(self, polynomial: Polynomial) -> Formula:
        """A polynomial, expanded."""
        return self.terms(polynomial.coefficients())

    def factored(self, polynomial: Polynomial) -> tuple[Number, list[tuple[Formula, int]]]:
        """A nonzero polynomial as a constant times powers: of its factors, if that is shorter."""
        content, primitive = primitive_part(polynomial)
        whole = [(self.polynomial(primitive), 1)] * (primitive.degree > 0)
        if primitive.degree <= 1 or any(
            isinstance(c, Algebraic) for c in primitive.coefficients().values()
        ):
            return content, whole
        powers = [(self.polynomial(factor), power) for factor, power in _factors(primitive)]
        return content, min(powers, whole, key=lambda parts: _length(product(parts)[0]))

    def shortest(self, polynomial: Polynomial) -> Formula:
        """A polynomial, expanded or factored."""
        if not polynomial:
            return "0", ATOM
        content, powers = self.factored(polynomial)
        forms = self.polynomial(polynomial), times(exact(content), product(powers))
        return min(forms, key=lambda formula: _length(formula[0]))

    def square(self, weight: Number, base: Polynomial) -> Formula:
        """weight·base², with the base's constant factor drawn into the weight."""
        content, powers = self.factored(base)
        return times(exact(weight * content * content), product(powers, 2))


def run_of(symbols: Sequence[str]) -> str:
    """Symbols between commas, or the ends of a long run whose subscripts count up."""
    if len(symbols) > LISTED_RUN and (first := re.fullmatch(r"(.*)_\{([0-9]+)\}", symbols[0])):
        counting = [f"{first[1]}_{{{int(first[2]) + i}}}" for i in range(len(symbols))]
        if list(symbols) == counting:
            return rf"{symbols[0]}, \dots, {symbols[-1]}"
    return formulas.listed(symbols)


def product(powers: list[tuple[Formula, int]], exponent: int = 1) -> Formula:
    """A power of a product of powers."""
    return times(*(raised(base, power * exponent) for base, power in powers))


def _own_symbols(statement: Statement) -> str:
    """A pattern for the symbols that the text needs for this problem, and factors must not have."""
    name = statement.problem["criterion"]["name"]
    needed = {
        r"[BMNp]|[ghr]_\{[0-9]+\}|w_\{i\}|\\(mu|psi|Phi|varphi)|\\hat\{\\mu\}": True,
        r"\\alpha": statement.field and formulas.surd(statement.field) is None,
        r"\\lambda": "weight" in statement.problem,
        r"\\theta|M_\{0\}": statement.prior or name == "G",
        r"[KS]|\\Gamma": name not in ("D", "G"),
        "s": name in ("Ds", "DA"),
        "A": name == "DA",
        "q": name == "phi",
    }
    return "|".join(pattern for pattern, is_needed in needed.items() if is_needed)


def _joined(parts: list[str], word: str, nested: bool) -> str:
    text = rf"\ \ \text{{{word}}}\allowbreak\ \ ".join(parts)
    return rf"\bigl({text}\bigr)" if nested and len(parts) > 1 else text


def _counted(parts: list[str], least: int) -> str:
    listed = r";\allowbreak\ \ ".join(parts)
    return rf"\text{{at least {least} of}}\ \ \bigl({listed}\bigr)"


def _length(text: str) -> int:
    """About how many symbols a formula shows."""
    return len(re.sub(r"\\[a-z]+|[\\{}^, ]", "", text))


def primitive_part(polynomial: Polynomial) -> tuple[Number, Polynomial]:
    """A constant, and a polynomial whose integers are coprime and whose first term is positive."""
    coefficients = polynomial.coefficients()
    first = coefficients[min(coefficients, key=graded)]
    scaled = polynomial * (1 / first)
    content: Number = first * Fraction(gcd(*scaled.terms.values()), scaled.denominator)
    plain = Fraction(gcd(*polynomial.terms.values()), polynomial.denominator) * sign(first)
    # Dividing by an irrational coefficient may make all rational, or only longer: take the shorter.
    options = [(c, polynomial * (1 / c)) for c in (content, plain)]
    return min(options, key=lambda option: sum(map(int.bit_length, option[1].terms.values())))


def _factors(primitive: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors of a primitive polynomial over the integers, each primitive."""
    found = [(primitive_part(factor)[1], power) for factor, power in factorise(primitive)[1]]
    return sorted(found, key=lambda pair: (len(pair[0].terms), sorted(map(graded, pair[0].terms))))
