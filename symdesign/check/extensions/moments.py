"""Exact moments of the uniform measure on a region, where its shape allows.

Factors that no constraint links are independent. Each group of linked ones must form a finite set,
a polytope (one for each setting of its discrete factors), an ellipsoid or a sphere.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import compress, islice
from math import prod

from symdesign.check import limits
from symdesign.check.design import Points
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.extensions.polytope import Face, Polytope
from symdesign.check.extensions.solving import inverse
from symdesign.check.limits import spend
from symdesign.check.matrices import Matrix, dot, is_definite, pivots, symmetric
from symdesign.check.numbers import Number, exactly, form_of, sign
from symdesign.check.points import admitted, all_hold, batches, combinations
from symdesign.check.polynomial import MASK, WIDTH, Polynomial, exponents, held, monomial_degree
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
        touched = [any(not used.isdisjoint(f.variables) for f in factors) for factors, _ in groups]
        if linked := list(compress(groups, touched)):
            groups = [group for group, gone in zip(groups, touched, strict=True) if not gone]
            factors = [factor for group in linked for factor in group[0]]
            groups.append((factors, [condition, *(c for group in linked for c in group[1])]))
    return groups


def _with_divisors(monomials: Iterable[int]) -> list[int]:
    found, pending = {0: None}, list(monomials)
    while pending:
        if (m := pending.pop()) not in found:
            found[m] = None
            require(len(found) <= MOST_MOMENTS, "limit", "the region needs too many moments")
            pending += [m - (1 << WIDTH * v) for v, e in enumerate(exponents(m)) if e]
    return sorted(found)


def _parts(monomials: Collection[int], variables: Iterable[int]) -> dict[int, int]:
    """The part of each monomial that is in these variables."""
    mask = sum(MASK << WIDTH * variable for variable in variables)
    return {monomial: monomial & mask for monomial in monomials}


def _finite(points: Sequence[Point], monomials: Iterable[int]) -> Means | None:
    if not points:
        return None
    return Points(points, [Fraction(1, len(points))] * len(points)).moments(monomials, exactly)


def _settings(statement: Statement, factors: Sequence[Factor]) -> Iterator[Point]:
    """The combinations of some factors' settings. All other variables are 0."""
    zeros = {f.name: [(Fraction(0),) * len(f.variables)] for f in statement.factors.values()}
    choices = zeros | {factor.name: factor.settings for factor in factors if factor.settings}
    return combinations(choices.values())


def _bend(g: Polynomial, units: Sequence[int]) -> Matrix:
    """Minus the Hessian of a quadratic."""
    return [[-g.coefficient(u + v) * (1 + (u == v)) for v in units] for u in units]


def _quadric(
    g: Comparison, linear: Sequence[Polynomial], variables: Sequence[int], monomials: Sequence[int]
) -> Means | None:
    """The moments of an ellipsoid, or of a sphere, that the linear inequalities do not cut."""
    units, size = [1 << (WIDTH * v) for v in variables], len(variables)
    h = g.numerator
    h = -h if g.equal and sign(h.coefficient(2 * units[0])) > 0 else h
    bend, slope = _bend(h, units), [h.coefficient(unit) for unit in units]
    is_round = bend == [[bend[0][0] * (u == v) for v in units] for u in units]
    if not is_definite(bend) or (g.equal and not is_round):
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
        powers = [(m >> WIDTH * v) & MASK for v in variables]
        axis = next(i for i, e in enumerate(powers) if e)
        rest, powers[axis] = m - units[axis], powers[axis] - 1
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
    statement: Statement, factors: list[Factor], conditions: list[Condition], monomials: list[int]
) -> Means | None:
    free = sorted(factor.variables[0] for factor in factors if not factor.settings)
    fixed = [variable for factor in factors if factor.settings for variable in factor.variables]
    count = prod(len(factor.settings) or 1 for factor in factors)
    if count > (MOST_POLYTOPES if free else limits.FINITE_POINTS):
        return None
    spend(5 * count * statement.variables)
    if not free:
        points: list[Point] = []
        for batch in batches(_settings(statement, factors)):
            points += compress(batch.points, all_hold(conditions, len(batch.points), batch.signs))
        return _finite(points, monomials)

    comparisons = [c for c in conditions if isinstance(c, Comparison) and not c.poles]
    if len(comparisons) < len(conditions):
        return None
    needed = _with_divisors(_parts(monomials, free).values())
    sums: Means = dict.fromkeys((0, *monomials), Fraction(0))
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
                mean = _mean(Polynomial({m: 1}).compose(values), face.means)
                sums[m] = dot((sums[m], face.volume), (1, mean))
    if len(kinds) != 1:
        return None
    return {m: total / sums[0] for m, total in sums.items()}


def _means(statement: Statement, monomials: list[int]) -> Means | None:
    if statement.candidates is not None:
        points: list[Point] = []
        for batch in batches(iter({form_of(x): x for x in statement.candidates}.values())):
            points += compress(batch.points, admitted(statement, batch.points, batch.signs))
        return _finite(points, monomials)
    means: Means = dict.fromkeys(monomials, Fraction(1))
    for factors, conditions in _groups(statement):
        variables = [variable for factor in factors for variable in factor.variables]
        spend(30 * len(monomials))
        parts = _parts(monomials, variables)
        needed = list(dict.fromkeys(parts.values()))
        if (found := _group_means(statement, factors, conditions, needed)) is None:
            return None
        means = {m: mean * found[parts[m]] for m, mean in means.items()}
    return means


def uniform_products(statement: Statement, terms: Sequence[Polynomial]) -> Matrix | None:
    """The mean of each product of two terms over the region, or None if it is out of reach."""
    try:
        products = held(a * b for i, a in enumerate(terms) for b in terms[: i + 1])
        unequal = dict.fromkeys(products)
        monomials = list(dict.fromkeys(m for each in unequal for m in each.coefficients()))
        if (means := _means(statement, monomials)) is None:
            return None
        found = {each: _mean(each, means) for each in unequal}
        stream = map(found.__getitem__, products)
        return symmetric([list(islice(stream, i + 1)) for i in range(len(terms))])
    except (InvalidCertificate, MemoryError):  # a limit on the work, or a sign that is not found
        return None
