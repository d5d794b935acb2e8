"""From points of many digits to exact families of them.

The conjugates over the field of an optimal atom are mostly atoms too. Then the polynomial with all
their values of a linear form t as its roots has coefficients in the field, whatever its degree.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, count, pairwise
from math import ceil, floor
from typing import Any

from flint import fmpz_poly

from symdesign.algebra.fixed_point import decade
from symdesign.algebra.notation import write_number, write_row
from symdesign.certify.closed_form.recognition import Near, NearPoint, Recogniser
from symdesign.certify.closed_form.systems import solutions_near
from symdesign.check.extensions.families import FAMILY_SIZE, Family, T, coefficients_in_t, in_t
from symdesign.check.numbers import Number, clear_denominators
from symdesign.check.points import all_hold
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Statement

_APART = 1e-6  # of their spread: values of t that are closer than this do not tell points apart
_MOST_SLOPE = 12  # of the linear forms that are tried as t

Known = tuple[Number | None, ...]  # a point's coordinates, as far as they lie in the field


@dataclass(frozen=True)
class Group:
    """A family with its points and their values of t as floats. A point of the field is one too."""

    family: Family
    points: tuple[NearPoint, ...]
    roots: tuple[Near, ...]


def known_coordinates(point: NearPoint, reader: Recogniser) -> Known:
    """Each coordinate if it lies in the field, else None."""
    return tuple(map(reader.exact, point))


def _contacts(statement: Statement, point: NearPoint, reader: Recogniser) -> tuple[bool, ...]:
    """Which of the constraints' polynomials vanish at a point."""
    found = []

    def signs(polynomial: Polynomial) -> list[None]:
        found.append(abs(reader.values(polynomial, [point])[0]) < reader.tolerance**0.5)
        return [None]

    all_hold((*statement.ranges, *statement.constraints), 1, signs)
    return tuple(found)


def _forms(free: Sequence[int]) -> Iterator[dict[int, int]]:
    yield from ({axis: 1} for axis in free)
    for slope in range(1, _MOST_SLOPE if len(free) > 1 else 0):
        yield {axis: slope**power for power, axis in enumerate(free)}


def _brackets(roots: Sequence[Fraction]) -> list[tuple[Fraction, Fraction]]:
    """Short decimals around each of the increasing roots, a fair way from all of them."""
    for places in count(-decade(roots[-1] - roots[0] or Fraction(1))):
        unit = Fraction(10) ** -places
        margin = unit / 100
        ends = [
            (floor((r - margin) / unit) * unit, ceil((r + margin) / unit) * unit) for r in roots
        ]
        if all(left[1] <= right[0] for left, right in pairwise(ends)):
            break
    return ends


def _factors(coefficients: Sequence[Number]) -> list[Polynomial]:
    """A monic polynomial with integers in it, in its irreducible factors if it is rational."""
    integers, _ = clear_denominators(coefficients)
    if not all(isinstance(c, int) for c in integers):
        return [in_t(coefficients)]
    return [
        in_t([Fraction(int(c)) for c in factor.coeffs()])
        for factor, _ in fmpz_poly(integers).factor()[1]
    ]


def through(
    bare: Family, roots: Sequence[Near], values: Sequence[Near], reader: Recogniser
) -> Polynomial | None:
    """The polynomial in t with these values. Its sums Σ x·tᵉ are far shorter than it is."""
    powers = range(bare.size)
    sums = reader.all_exact(reader.context.fdot(values, [t**e for t in roots]) for e in powers)
    if sums is None:
        return None
    totals = [bare.total(T**e) for e in range(2 * bare.size - 1)]
    columns = [{e: totals[e + k] for e in powers} for k in powers]
    zero = [Fraction(0)] * bare.size
    solution = next(solutions_near(columns, dict(enumerate(sums)), [zero], reader.basis), None)
    return None if solution is None else in_t(solution)


def _conjugates(
    points: Sequence[NearPoint], known: Known, reader: Recogniser
) -> list[Group] | None:
    """The families that these points make up, if they hold all their conjugates."""
    context, free = reader.context, [axis for axis, x in enumerate(known) if x is None]
    if not 2 <= len(points) <= FAMILY_SIZE:
        return None
    for form in _forms(free):
        roots = [context.fsum(c * x[axis] for axis, c in form.items()) for x in points]
        if min(abs(s - t) for s, t in combinations(roots, 2)) > _APART * (max(roots) - min(roots)):
            break
    else:
        return None
    product: list[Any] = [1]
    for root in roots:
        product = [a - root * b for a, b in zip([0, *product], [*product, 0], strict=True)]
    if (coefficients := reader.all_exact(map(context.mpf, product))) is None:
        return None

    factors = _factors(coefficients)
    owned: dict[Polynomial, list[tuple[Near, NearPoint]]] = defaultdict(list)
    for root, point in sorted(zip(roots, points, strict=True)):
        owner = min(factors, key=lambda f: abs(reader.values(f, [(root,)])[0]))
        owned[owner].append((root, point))
    groups = []
    for factor, members in owned.items():
        some, places = zip(*members, strict=True)
        brackets = _brackets([reader.fraction(root) for root in some])
        bare = Family(factor, brackets, ())
        coordinates = []
        for x, values in zip(known, zip(*places, strict=True), strict=True):
            found = through(bare, some, values, reader) if x is None else Polynomial.of(x)
            if found is None:
                return None
            coordinates.append(found)
        groups.append(Group(Family(factor, brackets, coordinates), places, some))
    return groups


def group_points(
    statement: Statement, points: Sequence[NearPoint], reader: Recogniser
) -> tuple[list[Group], list[NearPoint]]:
    """The groups among some points, and the points that belong to none.

    Conjugates share their coordinates in the field, and lie on the same constraints.
    """
    groups, strays, alike = [], [], defaultdict(list)
    for point in points:
        known = known_coordinates(point, reader)
        if None in known:
            alike[known, _contacts(statement, point, reader)].append(point)
        else:
            place = [Polynomial.of(x) for x in known if x is not None]
            lone = Family(T, [(Fraction(-1), Fraction(1))], place)
            groups.append(Group(lone, (point,), (reader.context.zero,)))
    for (known, _), members in alike.items():
        if found := _conjugates(members, known, reader):
            groups += found
        else:
            strays += members
    return groups, strays


def family_entry(statement: Statement, family: Family, weight: Polynomial) -> dict[str, Any]:
    """A family as the certificate writes it."""
    row = write_row(statement, tuple(x.constant for x in family.coordinates))

    def listed(polynomial: Polynomial) -> list[Any]:
        return [write_number(c) for c in coefficients_in_t(polynomial)]

    return {
        "polynomial": listed(family.polynomial),
        "roots": [[write_number(end) for end in bracket] for bracket in family.brackets],
        "point": [
            entry if factor.settings else listed(family.coordinates[factor.variables[0] - 1])
            for factor, entry in zip(statement.factors.values(), row, strict=True)
        ],
        "weight": listed(weight),
    }
