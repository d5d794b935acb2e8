"""The problem as its author stated it, read into exact polynomials."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.matrices import unit_vector
from symdesign.check.numbers import Number, bit_size, form_of, sign
from symdesign.check.polynomial import ONE, ZERO, Polynomial, Room, read_polynomial
from symdesign.check.reading import read_index, read_list, read_name, read_object, read_rational

if TYPE_CHECKING:
    from symdesign.check.extensions.field import Field

Point: TypeAlias = tuple[Number, ...]  # the values of the variables 1, 2, …

MOST_RUNS = 10**9 - 1


@dataclass(frozen=True)
class Factor:
    """A factor with its variables. `settings` lists their values, unless the factor has a range."""

    name: str
    variables: tuple[int, ...]
    low: Number | None = None
    high: Number | None = None
    settings: tuple[Point, ...] = ()
    categories: tuple[str, ...] = ()

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(map(form_of, self.settings))

    def is_set_in(self, point: Point) -> bool:
        """Whether the point has one of this factor's settings."""
        return form_of(point[self.variables[0] - 1 : self.variables[-1]]) in self._known


@dataclass(frozen=True)
class Comparison:
    """numerator/denominator ≥ 0, or = 0. It is false where one of the `poles` is 0."""

    numerator: Polynomial
    equal: bool = False
    denominator: Polynomial = ONE
    poles: tuple[Polynomial, ...] = ()


@dataclass(frozen=True)
class Junction:
    """All of the parts hold, or else at least `least` of them."""

    every: bool
    parts: tuple[Condition, ...]
    least: int = 1


Condition: TypeAlias = Comparison | Junction


class Statement:
    """A certificate's `field` and `problem`."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.version: int = document.get("version", 2)  # one that is being built has none yet
        self.field: Field | None = None
        if "field" in document:
            from symdesign.check.extensions.field import read_field

            self.field = read_field(document["field"])
        self.problem = problem = read_object(
            document["problem"],
            "the problem",
            ("factors", "constraints", "terms", "criterion"),
            ("candidates", "weight", "prior"),
        )
        self._hold = Room().hold  # all that its formulas come to may stay in memory
        self.factors: dict[str, Factor] = {}
        self.variables = 1  # counts α
        for entry in read_list(problem["factors"], "the factors"):
            factor = self._factor(entry)
            require(factor.name not in self.factors, "problem", f"{factor.name} is named twice")
            self.factors[factor.name] = factor
            self.variables += len(factor.variables)
            require(self.variables <= limits.VARIABLES, "limit", "there are too many factors")
        require(self.factors, "problem", "there is no factor")
        self.continuous = [f.variables[0] for f in self.factors.values() if not f.settings]
        self.ranges = [c for factor in self.factors.values() for c in _range_conditions(factor)]
        constraints = read_list(problem["constraints"], "the constraints")
        require(len(constraints) <= limits.CONSTRAINTS, "limit", "there are too many constraints")
        terms = read_list(problem["terms"], "the terms")
        require(len(terms) <= limits.TERMS, "limit", "there are too many terms")
        self.constraints = [self._condition(entry, 0) for entry in constraints]
        self.terms = [self.expand(term) for term in terms]
        self.weight = self.expand(problem.get("weight", "1"))
        self.candidates: list[Point] | None = None
        if "candidates" in problem:
            self.candidates = self.rows(problem["candidates"], "the candidates")
        if self.field:
            self.field.tell_apart(self)
        self.prior: list[Point] = []
        self.added = 0
        if "prior" in problem:
            prior = read_object(problem["prior"], "the prior", ("points", "added"))
            self.prior = self.rows(prior["points"], "the prior's points")
            require(self.prior, "format", "the prior has no points")
            self.added = read_index(prior["added"], "the number of added runs", MOST_RUNS + 1, 1)

    def number(self, value: Any) -> Number:
        """Read a rational, or the coefficients of the powers of α."""
        if not isinstance(value, list):
            return read_rational(value)
        if self.field is None or len(value) > self.field.degree:
            raise InvalidCertificate("format", "a number is not in the certificate's field")
        return self.field.from_coefficients([read_rational(c) for c in value])

    def polynomial(self, value: Any) -> Polynomial:
        """Read a polynomial in the problem's variables."""
        return read_polynomial(value, self.variables, self.field)

    def row(self, value: Any) -> Point:
        """Read one entry for each factor."""
        point: list[Number] = []
        entries = read_list(value, "a point", len(self.factors))
        for factor, entry in zip(self.factors.values(), entries, strict=True):
            if factor.categories:
                require(
                    entry in factor.categories, "support", f"{factor.name} has no such category"
                )
                point += factor.settings[factor.categories.index(entry)]
            else:
                point.append(number := self.number(entry))
                if isinstance(entry, list):
                    sign(number)  # which refuses a 0 in disguise: that could not be printed
        return tuple(point)

    def row_list(self, value: Any, what: str) -> list[Any]:
        """A list of rows, still unread, that will fit in memory."""
        count = len(read_list(value, what)) * self.variables
        require(count <= limits.ROW_VALUES, "limit", f"{what} are too many")
        return list(value)

    def rows(self, value: Any, what: str) -> list[Point]:
        """Read a list of rows."""
        places = [f.variables[0] - 1 for f in self.factors.values() if not f.categories]
        points, bits = [], 0
        for entry in self.row_list(value, what):
            points.append(point := self.row(entry))
            bits += sum(bit_size(point[place]) for place in places)
            require(bits <= limits.ROW_BITS, "limit", f"{what} have too many digits")
        return points

    @cached_property
    def _candidate_set(self) -> frozenset[str]:
        return frozenset(map(form_of, self.candidates or ()))

    def is_candidate(self, point: Point) -> bool:
        """Whether the point is among the candidates."""
        return form_of(point) in self._candidate_set

    def expand(self, expression: Any, depth: int = 0) -> Polynomial:
        """Read an expression that must be a polynomial."""
        poles: list[Polynomial] = []
        numerator, _ = self.quotient(expression, poles, depth)
        require(not poles, "problem", "only a constraint may divide by a factor")
        return self._hold(numerator)

    def constant(self, expression: Any, depth: int = 0) -> Number:
        """Read an expression that must be a constant."""
        value = self.expand(expression, depth)
        require(value.degree == 0, "problem", "a constant depends on a factor")
        return value.constant

    def _factor(self, entry: Any) -> Factor:
        read_object(entry, "a factor", ("name",), ("range", "levels", "categories"))
        name, first = read_name(entry["name"], "a factor's name"), self.variables
        require(len(entry) == 2, "format", f"{name} needs one of a range, levels and categories")
        if "range" in entry:
            ends = read_list(entry["range"], "a range", 2)
            low, high = (None if end is None else self.constant(end) for end in ends)
            return Factor(name, (first,), low, high)
        names: tuple[str, ...] = ()
        settings: tuple[Point, ...]
        if "levels" in entry:
            settings = tuple((self.constant(e),) for e in read_list(entry["levels"], "the levels"))
        else:
            names = tuple(read_name(c, "a category") for c in read_list(entry["categories"], name))
            require(len(names) <= limits.VARIABLES, "limit", f"{name} has too many categories")
            settings = tuple(tuple(unit_vector(i, len(names))) for i in range(len(names)))
        distinct = len(set(names or map(form_of, settings)))
        require(0 < len(settings) == distinct, "problem", f"{name} has bad settings")
        variables = tuple(range(first, first + len(settings[0])))
        return Factor(name, variables, settings=settings, categories=names)

    def _named(self, name: Any) -> Factor:
        if not isinstance(name, str) or name not in self.factors:
            raise InvalidCertificate("problem", "an expression names an unknown factor")
        return self.factors[name]

    def quotient(
        self, expression: Any, poles: list[Polynomial], depth: int
    ) -> tuple[Polynomial, Polynomial]:
        """Numerator and denominator. What is divided by, other than constants, joins `poles`."""
        require(depth <= limits.NESTING, "limit", "an expression is nested too deeply")
        match expression:
            case str():
                return Polynomial.of(read_rational(expression)), ONE
            case ["number", number]:
                return Polynomial.of(self.number(number)), ONE
            case ["factor", name]:
                factor = self._named(name)
                require(not factor.categories, "problem", f"{name} is not a number")
                return Polynomial.variable(factor.variables[0]), ONE
            case ["is", name, category]:
                factor = self._named(name)
                require(category in factor.categories, "problem", f"{name} has no such category")
                return Polynomial.variable(factor.variables[factor.categories.index(category)]), ONE
            case ["root", radicand, index, number]:
                from symdesign.check.extensions.field import read_root

                return read_root(
                    self.constant(radicand, depth + 1), index, self.number(number)
                ), ONE
            case ["+", *summands] if summands:
                n, d = ZERO, ONE
                for m, e in self._quotients(summands, poles, depth + 1):
                    n, d = (n + m, d) if d == e else (n * e + m * d, d * e)
                return n, d
            case ["*", *factors] if factors:
                n, d = ONE, ONE
                for m, e in self._quotients(factors, poles, depth + 1):
                    n, d = n * m, d * e
                return n, d
            case ["^", base, exponent] if type(exponent) is int and exponent:
                require(abs(exponent) <= limits.DEGREE, "limit", "an exponent is too large")
                n, d = self.quotient(base, poles, depth + 1)
                if exponent < 0 and n.degree == 0:
                    require(sign(n.constant), "problem", "an expression divides by zero")
                    n, d = d * (1 / n.constant), ONE
                elif exponent < 0:
                    poles.append(self._hold(n))
                    n, d = d, n
                return n ** abs(exponent), d ** abs(exponent)
        raise InvalidCertificate("format", "an expression is ill-formed")

    def _quotients(self, parts: list[Any], poles: list[Polynomial], depth: int) -> list[Any]:
        """All are read before any are combined, so that no partial result waits uncounted."""
        return [tuple(map(self._hold, self.quotient(part, poles, depth))) for part in parts]

    def _condition(self, entry: Any, depth: int) -> Condition:
        require(depth <= limits.NESTING, "limit", "a constraint is nested too deeply")
        match entry:
            case ["and" | "or" as word, *parts] if parts:
                return Junction(word == "and", tuple(self._condition(p, depth + 1) for p in parts))
            case ["atleast", count, *parts] if parts:
                from symdesign.check.extensions.counts import read_at_least

                inner = tuple(self._condition(part, depth + 1) for part in parts)
                return read_at_least(count, inner, self.version)
            case ["<=" | ">=" | "==" as relation, left, right]:
                greater, lesser = (right, left) if relation == "<=" else (left, right)
                poles: list[Polynomial] = []
                n, d = self.quotient(["+", greater, ["*", "-1", lesser]], poles, depth)
                return Comparison(self._hold(n), relation == "==", self._hold(d), tuple(poles))
        raise InvalidCertificate("format", "a constraint is ill-formed")


def _range_conditions(factor: Factor) -> list[Comparison]:
    x = Polynomial.variable(factor.variables[0])
    below = [] if factor.low is None else [Comparison(x - factor.low)]
    return below + ([] if factor.high is None else [Comparison(-x + factor.high)])
