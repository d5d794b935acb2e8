"""The ceiling from a design in which the factors are independent. It is exact, and needs no solver.

It is the optimum's own for a model of first order in each factor, if no constraint ties them.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from symdesign.algebra.monomials import unpack
from symdesign.certify.claim import Ceiling, Target, exact_ceiling
from symdesign.certify.hull.identity import Hull
from symdesign.check.criterion import Determinant, read_criterion
from symdesign.check.design import read_points
from symdesign.check.extensions.gradient import gradient
from symdesign.check.matrices import Matrix
from symdesign.check.numbers import Arithmetic, Number, Real, bit_size, exactly, magnitude
from symdesign.check.polynomial import MASK, WIDTH, Polynomial
from symdesign.check.proof import variable_bounds
from symdesign.check.statement import Factor, Point
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.region.undivided import UndividedRegion

_SHORT = 50  # the largest denominator of a weight, or of a point as a share of its range
_MOST_BITS = 20_000  # of an information matrix's entry, times its size

Marginal = Sequence[tuple[Point, Fraction]]  # a factor's settings, with their weights


@dataclass(frozen=True)
class _Product:
    """The measure with these marginals."""

    marginals: Sequence[tuple[Factor, Marginal]]

    def moments(self, monomials: Iterable[int], real: Arithmetic) -> dict[int, Real]:
        """The mean of each monomial."""
        owners = {v: index for index, (f, _) in enumerate(self.marginals) for v in f.variables}

        @cache
        def mean(index: int, own: int) -> Number:
            factor, marginal = self.marginals[index]
            powers = unpack(own, factor.variables)
            values = (w * math.prod(map(pow, setting, powers)) for setting, w in marginal)
            return sum(values, Fraction(0))

        def whole(monomial: int) -> Number:
            if not monomial:
                return Fraction(1)
            index = owners[(monomial.bit_length() - 1) // WIDTH]
            rest = monomial % (1 << WIDTH * self.marginals[index][0].variables[0])
            return mean(index, monomial - rest) * whole(rest)

        return {monomial: real(whole(monomial)) for monomial in monomials}


def _marginal(factor: Factor, low: Number, high: Number, terms: Sequence[Polynomial]) -> Marginal:
    """About the best design for one factor, given the terms that hold it."""
    if factor.categories:
        return [(setting, Fraction(1, len(factor.settings))) for setting in factor.settings]
    shift = WIDTH * factor.variables[0]
    powers = [max(m >> shift & MASK for m in term.terms) for term in terms if term]
    degree = max(1, min(max(powers), len(factor.settings) - 1 if factor.settings else MASK))
    angles = (math.pi * k / degree for k in range(degree + 1))
    shares = [Fraction((1 - math.cos(a)) / 2).limit_denominator(_SHORT * degree**2) for a in angles]
    points = [low + (high - low) * share for share in shares]
    weights = [Fraction(1, degree + 1)] * (degree + 1)
    if degree == 2:
        # With m interactions, this weight on the ends makes the sensitivity that at the middle.
        m = max(0, sum(map(bool, powers)) - 2) / 2
        ends = Fraction((2 - m + math.sqrt((2 - m) ** 2 + 12 * m)) / 6).limit_denominator(_SHORT)
        weights = [ends / 2, 1 - ends, ends / 2]
    if factor.settings:
        levels = [level for (level,) in factor.settings]
        points = [min(levels, key=lambda level: magnitude(level - x)) for x in points]
        if len(set(points)) < len(points):
            points, weights = [*levels], [Fraction(1, len(levels))] * len(levels)
    return [((point,), weight) for point, weight in zip(points, weights, strict=True)]


def product_ceiling(model: Model, hull: Hull) -> Ceiling | None:
    """There is none if its M is singular, or a factor has no range."""
    statement, exact, marginals = model.statement, model.exact, []
    lower, upper = variable_bounds([condition.numerator for condition in statement.ranges])
    for factor in statement.factors.values():
        ends = [setting[0] for setting in factor.settings]
        ends = ends or [side[v] for side in (lower, upper) if (v := factor.variables[0]) in side]
        if len(ends) < 2 and not factor.settings:
            return None
        marginals.append((factor, _marginal(factor, min(ends), max(ends), exact.terms)))
    return _ceiling(model, hull, exact.mean_products(_Product(marginals), exactly))


def _ceiling(model: Model, hull: Hull, information: Matrix) -> Ceiling | None:
    """That of the criterion's gradient at M, or of D's if the criterion has no exact one."""
    criteria = read_criterion(model.exact), Determinant(model.size)
    if not (found := gradient(criteria[0], information) or gradient(criteria[1], information)):
        return None
    target = Target(model, found.weights, found.rows)
    return Ceiling(target, *hull.bound(target.polynomial))


def met_ceiling(model: Model, design: dict[str, Any]) -> Ceiling | None:
    """A ceiling that a design meets exactly, if its own sensitivity's coefficients show that.

    So it is with an orthogonal plan. The design's M must be short, or its inverse would take long.
    """
    region, exact = model.region, model.exact
    if model.statement.candidates is not None or any(
        isinstance(row, dict) for row in design["points"]
    ):
        return None
    information = exact.information(read_points(design, model.statement), exactly)
    if model.size * max(bit_size(entry) for row in information for entry in row) > _MOST_BITS:
        return None
    if not isinstance(region, UndividedRegion):
        region = UndividedRegion(
            model.statement, np.random.default_rng(0), region.to_user(region.samples[:1])
        )
    with suppress(InputError):  # a factor has no range
        if found := _ceiling(model, Hull(region), information):
            top = exact_ceiling(exact, found.target.sensitivity(found.bound), information)
            return found if top == read_criterion(exact).worth(information) else None
    return None
