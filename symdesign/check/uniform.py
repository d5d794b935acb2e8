"""Exact moments of the uniform measure on a region, where its shape allows.

Factors that no constraint links are independent. Each group of linked ones must form a finite set,
a polytope (one for each setting of its discrete factors), an ellipsoid or a sphere.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import prod

from symdesign.check import limits
from symdesign.check.budget import FRACTION_WORK, spend
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.field import Number, sign
from symdesign.check.intervals import exactly
from symdesign.check.matrices import Matrix, dot, inverse, pivots
from symdesign.check.points import admitted, batches, holds
from symdesign.check.polynomial import MASK, WIDTH, Polynomial, exponents, monomial_degree
from symdesign.check.polytope import Face, Polytope
from symdesign.check.statement import Comparison, Condition, Factor, Junction, Point, Statement

MOST_POLYTOPES = 1_000  # one for each setting of the discrete factors that constraints involve
MOST_MOMENTS = 100_000  # of one convex set: the monomials asked for, and all of their divisors

Means = dict[int, Number]


def _conjuncts(conditions: Iterable[Condition]) -> Iterator[Condition]:
    for condition in conditions:
        if isinstance(condition, Junction) and condition.every:
            yield from _conjuncts(condition.parts)
        else:
            yield condition


def _variables(condition: Condition) -> set[int]:
    if isinstance(condition, Junction):
        return {variable for part in condition.parts for variable in _variables(part)}
    polynomials = (condition.numerator, condition.denominator, *condition.poles)
    return {variable for polynomial in polynomials for variable in polynomial.variables()}


def _groups(statement: Statement) -> list[tuple[list[Factor], list[Condition]]]:
    """The factors that conditions link, with those conditions."""
    groups = [([factor], list[Condition]()) for factor in statement.factors.values()]
    for condition in _conjuncts((*statement.ranges, *statement.constraints)):
        used = _variables(condition)
        if linked := [g for g in groups if any(used.intersection(f.variables) for f in g[0])]:
            groups = [group for group in groups if group not in linked]
            factors = [factor for group in linked for factor in group[0]]
            groups.append((factors, [condition, *(c for group in linked for c in group[1])]))
    return groups


def _with_divisors(monomials: Iterable[int]) -> list[int]:
    found, pending = {0}, list(monomials)
    while pending:
        if (m := pending.pop()) not in found:
            found.add(m)
            require(len(found) <= MOST_MOMENTS, "limit", "the region needs too many moments")
            spend(1 + m.bit_length() // WIDTH)
            pending += [m - (1 << WIDTH * v) for v, e in enumerate(exponents(m)) if e]
    return sorted(found)


def _part(monomial: int, variables: Iterable[int]) -> int:
    return sum(monomial & (MASK << WIDTH * variable) for variable in variables)


def _finite(points: Sequence[Point], monomials: Iterable[int]) -> Means | None:
    if not points:
        return None
    return Points(points, [Fraction(1, len(points))] * len(points)).moments(monomials, exactly)


def _settings(statement: Statement, factors: Sequence[Factor]) -> Iterator[Point]:
    """The combinations of some factors' settings. All other variables are 0."""
    zeros = {f.name: [(Fraction(0),) * len(f.variables)] for f in statement.factors.values()}
    choices = zeros | {factor.name: factor.settings for factor in factors if factor.settings}
    return (sum(choice, ()) for choice in product(*choices.values()))


def _bend(g: Polynomial, units: Sequence[int]) -> Matrix:
    """Minus the Hessian of a quadratic. The work of its elimination is counted too."""
    spend(FRACTION_WORK * len(units) ** 3)
    return [[-g.coefficient(u + v) * (1 + (u == v)) for v in units] for u in units]


def _quadric(
    g: Comparison, linear: Sequence[Polynomial], variables: Sequence[int], monomials: Sequence[int]
) -> Means | None:
    """The moments of an ellipsoid, or of a sphere, that the linear inequalities do not cut."""
    units, size = [1 << (WIDTH * v) for v in variables], len(variables)
    spend(FRACTION_WORK * size * (size * len(linear) + len(monomials)))
    h = g.numerator
    h = -h if g.equal and sign(h.coefficient(2 * units[0])) > 0 else h
    bend, slope = _bend(h, units), [h.coefficient(unit) for unit in units]
    is_round = bend == [[bend[0][0] * (u == v) for v in units] for u in units]
    if not all(map(sign, pivots(bend) or [0])) or (g.equal and not is_round):
        return None
    shape = inverse(bend)
    centre = [dot(row, slope) for row in shape]
    top = 2 * h.constant + dot(slope, centre)
    shape = [[entry * top for entry in row] for row in shape]  # (x − c)ᵀ·shape⁻¹·(x − c) ≤ 1
    if sign(top) <= 0:
        return None
    for cut in linear:
        normal = [cut.coefficient(unit) for unit in units]
        room = cut.constant + dot(normal, centre)
        if sign(room) < 0 or sign(room * room - dot(normal, [dot(r, normal) for r in shape])) < 0:
            return None

    # A normal law of covariance `shape` has the same central moments, but for a radial factor.
    normal_law: Means = {0: Fraction(1)}
    for m in monomials[1:]:
        axis = next(i for i, v in enumerate(variables) if _part(m, [v]))
        rest = m - units[axis]
        powers = [_part(rest, [v]) // unit for v, unit in zip(variables, units, strict=True)]
        lower = [e * normal_law[rest - u] if e else 0 for e, u in zip(powers, units, strict=True)]
        normal_law[m] = dot(shape[axis], lower)
    first = size if g.equal else size + 2
    central = {
        m: mean / prod(range(first, first + monomial_degree(m), 2))
        for m, mean in normal_law.items()
    }
    shift = {v: Polynomial.variable(v) + c for v, c in zip(variables, centre, strict=True)}
    return {m: _mean(Polynomial({m: 1}).compose(shift), central) for m in monomials}


def _mean(polynomial: Polynomial, means: Means) -> Number:
    terms = polynomial.coefficients()
    mean: Number = dot(list(terms.values()), [means[monomial] for monomial in terms])
    return mean


def _is_redundant(g: Comparison, polytope: Polytope, variables: Sequence[int]) -> bool:
    """Whether a constraint is a concave quadratic that holds at every vertex."""
    bend = _bend(g.numerator, [1 << (WIDTH * variable) for variable in variables])
    if g.equal or g.numerator.degree != 2 or pivots(bend) is None:
        return False
    corners = (
        zip(variables, map(Polynomial.of, v[1:]), strict=True) for v in polytope.vertices or ()
    )
    return all(sign(g.numerator.compose(dict(corner)).constant) >= 0 for corner in corners)


def _continuous(
    comparisons: Sequence[Comparison], variables: Sequence[int], monomials: Sequence[int]
) -> tuple[object, Face] | None:
    """A convex set's moments, with a key that is equal for sets whose volumes compare."""
    flat = [c for c in comparisons if c.numerator.degree <= 1]
    linear = [c.numerator for c in flat] + [-c.numerator for c in flat if c.equal]
    curved = [c for c in comparisons if c.numerator.degree > 1]
    polytope = Polytope(linear, variables)
    if polytope.vertices == []:
        return None, Face(0, Fraction(0), {})
    if polytope.vertices and all(_is_redundant(g, polytope, variables) for g in curved):
        directions = {linear[j] - linear[j].constant for j in polytope.hull}
        return frozenset(filter(None, directions)), polytope.whole(monomials)
    quadric = len(curved) == 1 and curved[0].numerator.degree == 2
    if quadric and (means := _quadric(curved[0], linear, variables, monomials)):
        return curved[0], Face(len(variables), Fraction(1), means)
    return None


def _group_means(
    statement: Statement, factors: list[Factor], conditions: list[Condition], monomials: set[int]
) -> Means | None:
    free = sorted(factor.variables[0] for factor in factors if not factor.settings)
    fixed = [variable for factor in factors if factor.settings for variable in factor.variables]
    count = prod(len(factor.settings) or 1 for factor in factors)
    if count > (MOST_POLYTOPES if free else limits.FINITE_POINTS):
        return None
    spend(count * (statement.variables + len(conditions) + len(monomials)))
    if not free:
        points = []
        for batch in batches(_settings(statement, factors)):
            verdicts = [holds(condition, batch.signs) for condition in conditions]
            points += [x for i, x in enumerate(batch.points) if all(v[i] for v in verdicts)]
        return _finite(points, monomials)

    comparisons = [c for c in conditions if isinstance(c, Comparison) and not c.poles]
    if len(comparisons) < len(conditions):
        return None
    needed = _with_divisors(_part(monomial, free) for monomial in monomials)
    sums: Means = dict.fromkeys({0, *monomials}, Fraction(0))
    kinds = set()
    for setting in _settings(statement, factors):
        values = {variable: Polynomial.of(setting[variable - 1]) for variable in fixed}
        here = [Comparison(c.numerator.compose(values), c.equal) for c in comparisons]
        if (found := _continuous(here, free, needed)) is None:
            return None
        kind, face = found
        if sign(face.volume):
            kinds.add(kind)
            for m in sums:
                sums[m] += face.volume * _mean(Polynomial({m: 1}).compose(values), face.means)
    return {m: total / sums[0] for m, total in sums.items()} if len(kinds) == 1 else None


def _means(statement: Statement, monomials: set[int]) -> Means | None:
    if statement.candidates is not None:
        points = []
        for batch in batches(list(dict.fromkeys(statement.candidates))):
            inside = admitted(statement, batch.points, batch.signs)
            points += [point for point, good in zip(batch.points, inside, strict=True) if good]
        return _finite(points, monomials)
    means: Means = dict.fromkeys(monomials, Fraction(1))
    for factors, conditions in _groups(statement):
        variables = [variable for factor in factors for variable in factor.variables]
        spend(len(monomials) * (FRACTION_WORK + len(variables)))
        parts = {monomial: _part(monomial, variables) for monomial in monomials}
        if (found := _group_means(statement, factors, conditions, set(parts.values()))) is None:
            return None
        means = {monomial: mean * found[parts[monomial]] for monomial, mean in means.items()}
    return means


def uniform_products(statement: Statement, terms: Sequence[Polynomial]) -> Matrix | None:
    """The mean of each product of two terms over the region, or None if it is out of reach."""
    try:
        products = [[a * b for b in terms] for a in terms]
        means = _means(statement, {m for row in products for f in row for m in f.coefficients()})
        return None if means is None else [[_mean(f, means) for f in row] for row in products]
    except (InvalidCertificate, MemoryError):  # a limit on the work, or a sign that is not found
        return None
