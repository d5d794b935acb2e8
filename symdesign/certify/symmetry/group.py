"""The sign changes and permutations of the factors that keep a problem as it is.

They act in coded units, so a sign change reflects a factor about its centre. Each is verified on
the constraints as they are stated, so one that only a redundant constraint breaks is missed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from math import prod
from typing import TypeAlias

import numpy as np

from symdesign.algebra.echelon import Echelon
from symdesign.algebra.monomials import solved
from symdesign.certify.incumbent import Incumbent
from symdesign.check.criterion import read_criterion
from symdesign.check.design import Points
from symdesign.check.numbers import Number, Rounding, magnitude
from symdesign.check.polynomial import WIDTH, Polynomial, exponents
from symdesign.check.proof import Context
from symdesign.check.statement import Condition, Junction, Point, Statement
from symdesign.check.theorem import name_text
from symdesign.criteria import kind_of
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.cell import comparisons
from symdesign.search.weights import spanning_rows
from symdesign.wording import series

Sources: TypeAlias = dict[int, tuple[int, int]]  # for a coded variable, its replacement and a sign
Test: TypeAlias = Callable[[Sources], bool]

_SIMPLE, _CENTRED = 1000, 1e-7  # a mean this close to a fraction with such a denominator is that
_WORTH_DIGITS = 30  # to which a design and its image are worth the same
_CURVED_DIGITS = 9  # likewise, where the samples meet an equality only in doubles
_POINTS_IN_A_STEP = 20  # whose images take as long to test as one step of the search
_MOST_STEPS = 100_000  # of the search: a few seconds


def _permuted(polynomial: Polynomial, sources: Sources) -> Polynomial:
    terms = {}
    for monomial, c in polynomial.terms.items():
        powers = [(*sources.get(v, (v, 1)), e) for v, e in enumerate(exponents(monomial)) if e]
        terms[sum(e << WIDTH * v for v, _, e in powers)] = c * prod(s**e for _, s, e in powers)
    return Polynomial(terms, polynomial.denominator, polynomial.field)


@dataclass(frozen=True)
class Coding:
    """Each variable is centre + half·(its coded value)."""

    centres: Sequence[Number]
    halves: Sequence[Number]

    def point(self, point: Point) -> Point:
        """A point in coded units."""
        return tuple((x - c) / h for x, c, h in zip(point, self.centres, self.halves, strict=True))

    def polynomial(self, polynomial: Polynomial, back: bool = False) -> Polynomial:
        """A polynomial in coded units, or back in the user's."""
        for v in polynomial.variables():
            x, centre, half = Polynomial.variable(v), self.centres[v - 1], self.halves[v - 1]
            if centre != 0 or half != 1:
                by = (x - centre) * (1 / half) if back else x * half + centre
                polynomial = polynomial.substitute(v, by)
        return polynomial


@dataclass(frozen=True)
class Symmetry:
    """The map g under which each coded variable takes the value of its source, with a sign."""

    coding: Coding
    sources: Sources

    def __call__(self, point: Point) -> Point:
        coded, coding = self.coding.point(point), self.coding
        return tuple(
            coding.centres[v - 1] + coding.halves[v - 1] * coded[source - 1] * side
            for v, (source, side) in sorted(self.sources.items())
        )

    @property
    def inverse(self) -> Symmetry:
        """g⁻¹."""
        return Symmetry(self.coding, {s: (v, side) for v, (s, side) in self.sources.items()})

    def pulled(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial at g(x)."""
        image = _permuted(self.coding.polynomial(polynomial), self.sources)
        return self.coding.polynomial(image, back=True)

    def text(self, statement: Statement) -> str:
        """What it does, as in "exchanging x and y"."""
        names = [""]
        for f in statement.factors.values():
            names += [f"{f.name} = {c}" for c in f.categories] or [name_text(f.name)]
        moved = [names[v] for v, (source, _) in sorted(self.sources.items()) if source != v]
        turned = [names[v] for v, (_, side) in sorted(self.sources.items()) if side < 0]
        doings = [("exchanging", moved), ("reflecting", turned)]
        return ", and ".join(f"{verb} {series(some)}" for verb, some in doings if some)


def _coding(statement: Statement, mean: Sequence[float]) -> tuple[Coding, list[list[Hashable]]]:
    """The units, and for each variable what its values are, as they stand and reflected."""
    centres: list[Number] = []
    halves: list[Number] = []
    kinds: list[list[Hashable]] = []
    for factor in statement.factors.values():
        axis = factor.variables[0] - 1
        if factor.categories:
            centres += [Fraction(0)] * len(factor.variables)
            halves += [Fraction(1)] * len(factor.variables)
            kinds += [["category", None]] * len(factor.variables)
            continue
        values = {x for (x,) in factor.settings} or {x[axis] for x in statement.candidates or ()}
        ends = values or {end for end in (factor.low, factor.high) if end is not None}
        if len(ends) > 1:
            centre, half = (min(ends) + max(ends)) / 2, (max(ends) - min(ends)) / 2
        else:  # a symmetric problem's optimum mostly has its centre for a mean
            centre, half = Fraction(mean[axis]).limit_denominator(_SIMPLE), Fraction(1)
            centre *= abs(centre - mean[axis]) < _CENTRED
        centres.append(centre)
        halves.append(half)
        kinds.append([frozenset((x - centre) / half * side for x in values) for side in (1, -1)])
    return Coding(centres, halves), kinds


@dataclass
class Group:
    """The search for generators. Once `steps` is used up, more of them may exist."""

    model: Model
    mean: Sequence[float]  # of a good design, in the user's variables
    steps: int

    @staticmethod
    def of(best: Incumbent, steps: int = _MOST_STEPS) -> Group:
        """For a problem that has been solved."""
        assert best.proven is not None
        model, atoms = best.proven.ceiling.target.model, best.proven.candidate.atoms
        mean = atoms.weights @ model.region.to_user(atoms.sites)
        return Group(best.setup.model, mean.tolist(), steps)

    def __post_init__(self) -> None:
        self.coding, self._kinds = _coding(self.model.statement, self.mean)
        # The search meets the same few polynomials again and again.
        self._coded = cache(self.coding.polynomial)
        self._reduced: Callable[[Polynomial], Polynomial] = cache(lambda g: g.compose(self._solved))
        self._scaled = cache(lambda g: g * (1 / max(map(magnitude, g.coefficients().values()))))

    @cached_property
    def _equalities(self) -> list[Polynomial]:
        """The linear ones, with those of the categories' indicators."""
        statement = self.model.statement
        stated = [h for h in Context.root(statement).equalities if h.degree == 1]
        blocks = (f.variables for f in statement.factors.values() if f.categories)
        sums = [Polynomial.sum(map(Polynomial.variable, block)) - 1 for block in blocks]
        return [self.coding.polynomial(h) for h in (*stated, *sums)]

    @cached_property
    def _solved(self) -> dict[int, Polynomial]:
        return solved(self._equalities, lambda rest: max(rest.variables(), default=None))

    def _image(self, coded: Polynomial, sources: Sources) -> Polynomial:
        """In a form that is the same for polynomials that the linear equalities make equal."""
        return self._reduced(_permuted(coded, sources))

    def _key(self, condition: Condition, sources: Sources) -> Hashable:
        """The same for conditions that differ only in their order, or by positive factors."""
        if isinstance(condition, Junction):
            keys = Counter(self._key(part, sources) for part in condition.parts)
            return condition.every, condition.least, frozenset(keys.items())
        top, bottom = (
            self._image(self._coded(g), sources)
            for g in (condition.numerator, condition.denominator)
        )
        top = top and self._scaled(top)
        return frozenset([top, -top]) if condition.equal else top, bottom

    @cached_property
    def _tests(self) -> dict[int, list[Test]]:
        """By the last variable whose source they need."""
        statement, code = self.model.statement, self.coding.polynomial
        tests: dict[int, list[Test]] = {v: [] for v in range(statement.variables)}

        def add(polynomials: Sequence[Polynomial], test: Test) -> None:
            tests[max((v for g in polynomials for v in g.variables()), default=0)].append(test)

        def keeps(g: Polynomial, holds: Callable[[Polynomial], bool]) -> None:
            add([g], lambda sources: holds(self._image(g, sources)))

        def stays(condition: Condition) -> None:
            parts = [g for c in comparisons([condition]) for g in (c.numerator, c.denominator)]
            add(parts, lambda sources: self._key(condition, sources) in keys)

        conditions = [*statement.ranges, *statement.constraints]
        keys = {self._key(condition, {}) for condition in conditions}
        for condition in conditions:
            stays(condition)
        for h in self._equalities:
            keeps(h, lambda image: not image)
        keeps(weight := code(statement.weight), self._image(weight, {}).__eq__)
        terms, span = list(map(code, statement.terms)), Echelon()
        known = {side for term in terms for g in [self._image(term, {})] for side in (g, -g)}
        span.dependences(self._image(term, {}).coefficients() for term in terms)
        is_spanned = cache(lambda image: image in known or not span.reduce(image.coefficients())[0])
        for term in terms:
            keeps(term, is_spanned)
        return tests

    @cached_property
    def _probe(self) -> list[Point]:
        """Points of the region on which the terms are independent."""
        region, sites = self.model.region, self.model.region.samples
        rows = np.union1d(spanning_rows(self.model.sample_features), np.arange(min(3, len(sites))))
        return [
            piece.place(list(map(Fraction, u[: piece.domain.dimension])))
            if (piece := region.pieces[index]).movable
            else piece.point_at(u)
            for index, u in zip(sites.pieces[rows], sites.coordinates[rows], strict=True)
        ]

    def _keeps_the_rest(self, symmetry: Symmetry) -> bool:
        """The candidates and the criterion. Any change of basis keeps D, and few keep another."""
        statement, exact = self.model.statement, self.model.exact
        for point in statement.candidates or ():
            if not statement.is_candidate(symmetry(point)):
                return False
        self.steps -= len(statement.candidates or ()) // _POINTS_IN_A_STEP
        if kind_of(statement).is_determinant:
            return True
        self.steps -= len(self._probe) * self.model.size
        sizes = [Fraction(k * k + 1) for k in range(1, len(self._probe) + 1)]  # with no symmetry
        weights = [size / sum(sizes) for size in sizes]
        real = Rounding(3 * _WORTH_DIGITS + 2 * self.model.spread_digits)
        own, other = (
            real(read_criterion(exact).worth(exact.information(Points(points, weights), real)))
            for points in (self._probe, list(map(symmetry, self._probe)))
        )
        digits = _CURVED_DIGITS if exact.dropped else _WORTH_DIGITS
        change = other - own
        return own.low > 0 and max(-change.low, change.high).scaleb(digits) < own.low

    def _completed(self, sources: Sources) -> Symmetry | None:
        """A symmetry that begins with these sources, of which the last is still untested."""
        check_time()
        last, (source, side) = len(sources), sources[len(sources)]
        if self.steps <= 0 or self._kinds[last - 1][0] != self._kinds[source - 1][side < 0]:
            return None
        self.steps -= 1
        if not all(test(sources) for test in self._tests[last]):
            return None
        if last == len(self._kinds):
            return found if self._keeps_the_rest(found := Symmetry(self.coding, sources)) else None
        free = set(range(1, len(self._kinds) + 1)) - {source for source, _ in sources.values()}
        options = ((v, side) for side in (1, -1) for v in sorted(free, key=lambda v: v != last + 1))
        longer = (self._completed(sources | {last + 1: option}) for option in options)
        return next(filter(None, longer), None)

    def generators(self) -> Iterator[Symmetry]:
        """Enough to make the whole group: for each variable, those that keep the earlier ones."""
        found: list[Symmetry] = []
        for variable in range(len(self._kinds), 0, -1):
            kept = {v: (v, 1) for v in range(1, variable)}
            reached = [(variable, 1)]
            for option in ((v, s) for v in range(variable, len(self._kinds) + 1) for s in (1, -1)):
                if option in reached or not (new := self._completed(kept | {variable: option})):
                    continue
                found.append(new)
                yield new
                for source, side in reached:  # which grows meanwhile
                    images = ((g.sources[source][0], g.sources[source][1] * side) for g in found)
                    reached += [image for image in dict.fromkeys(images) if image not in reached]
