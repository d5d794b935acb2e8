"""Exact moments of the uniform measure on a polytope, by recursion over its faces."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from symdesign.check.errors import require
from symdesign.check.limits import spend
from symdesign.check.matrices import dot, less_multiple, unit_vector
from symdesign.check.numbers import Number, magnitude, sign
from symdesign.check.polynomial import WIDTH, Polynomial, exponents, monomial_degree

MOST_VERTICES = 2_000
MOST_WORK = 3_000_000  # facets of faces times monomials: half a minute, where no work is counted
_SUBSET_TESTS = 4  # that take as long as one unit of work

Vector = list[Number]


def _divided(vector: Vector, divisor: Number) -> Vector:
    return [entry / divisor for entry in vector]


def _combined(x: Vector, at_x: Number, y: Vector, at_y: Number) -> Vector:
    """The combination at_x·y − at_y·x, on which a linear form with these values vanishes."""
    mixed = less_multiple([at_x * b for b in y], at_y, x)
    return _divided(mixed, next(magnitude(entry) for entry in mixed if entry != 0))


def _vertices(forms: Sequence[Vector], size: int) -> list[tuple[Vector, frozenset[int]]] | None:
    """The points (1, x) that span {form·(1, x) ≥ 0}, each with the forms that vanish at it.

    This is the double description method. The result is None if the set is unbounded.
    """
    lines: list[Vector] = [unit_vector(i, size) for i in range(size)]
    rays: list[tuple[Vector, frozenset[int]]] = []
    for index, form in enumerate([lines[0], *forms], -1):
        valued = [(ray, tight, dot(form, ray)) for ray, tight in rays]
        if line := next((line for line in lines if sign(dot(form, line))), None):
            lines.remove(line)
            line = _divided(line, dot(form, line))
            one = Fraction(1)
            lines = [_combined(line, one, other, dot(form, other)) for other in lines]
            rays = [(_combined(line, one, ray, at), tight | {index}) for ray, tight, at in valued]
            rays.append((line, frozenset(range(-1, index))))
            continue
        inside, outside = ([entry for entry in valued if sign(entry[2]) == s] for s in (1, -1))
        rays = [(ray, tight) for ray, tight, _ in inside]
        rays += [(ray, tight | {index}) for ray, tight, at in valued if not sign(at)]
        for x, tight_x, at_x in inside:
            for y, tight_y, at_y in outside:
                common = tight_x & tight_y
                enough = len(common) >= size - len(lines) - 2
                spend(3 + enough * len(valued) * (1 + len(common) // _SUBSET_TESTS))
                if enough and sum(common <= tight for _, tight, _ in valued) == 2:  # an edge
                    rays.append((_combined(x, at_x, y, at_y), common | {index}))
            require(len(rays) <= MOST_VERTICES, "limit", "a polytope has too many vertices")
    if lines or any(not sign(ray[0]) for ray, _ in rays):
        return None
    return [(_divided(ray, ray[0]), tight) for ray, tight in rays]


def _last_axis(form: Vector) -> int:
    """The coordinate to solve for. Taking the last leaves a face the same ones by every route."""
    return max(i for i, entry in enumerate(form) if entry != 0)


def _restricted(forms: Sequence[Vector], zero: Vector) -> list[Vector]:
    """The forms where `zero` vanishes, with one coordinate eliminated."""
    axis = _last_axis(zero)
    unit = _divided(zero, zero[axis])
    return [less_multiple(f, f[axis], unit) for f in forms]


@dataclass(frozen=True)
class Face:
    """A face's dimension, the volume of its projection on its free coordinates, and its moments."""

    dimension: int
    volume: Number
    means: dict[int, Number]


class Polytope:
    """The set where some polynomials of degree at most 1 in these variables are nonnegative.

    `vertices` is None if it is unbounded. `hull` holds the inequalities that are 0 all over it.
    """

    def __init__(self, inequalities: Sequence[Polynomial], variables: Sequence[int]) -> None:
        self._units = [1 << (WIDTH * variable) for variable in variables]
        self._axes = {variable: axis for axis, variable in enumerate(variables, 1)}
        self._forms = [[g.coefficient(m) for m in (0, *self._units)] for g in inequalities]
        found = _vertices(self._forms, len(variables) + 1)
        self.vertices = None if found is None else [vertex for vertex, _ in found]
        self._on = [
            frozenset(i for i, (_, tight) in enumerate(found or ()) if j in tight)
            for j in range(len(inequalities))
        ]
        self.hull = [j for j, on in enumerate(self._on) if len(on) == len(found or ())]

    def whole(self, monomials: Sequence[int]) -> Face:
        """The polytope as a face. The monomials increase, and hold all of their divisors."""
        vertices, faces, work = self.vertices or [], dict[frozenset[int], Face](), 0
        lowered = {
            m: [(self._axes[v], e, m - (1 << (WIDTH * v))) for v, e in enumerate(exponents(m)) if e]
            for m in monomials
        }

        @cache
        def slopes_at(apex: int) -> dict[int, list[tuple[Number, int]]]:
            """The terms of v·∇m at a vertex v, for each monomial m."""
            v = vertices[apex]
            return {
                m: [(v[axis] * e, lower) for axis, e, lower in terms if v[axis] != 0]
                for m, terms in lowered.items()
            }

        def integrate(face: frozenset[int], forms: list[Vector]) -> Face:
            """Sum over the cones from one vertex v to the facets G, by Euler's identity:

            (k + deg f)·∫f = Σ distance(v, G)·∫_G f + ∫ v·∇f, on a face of dimension k.
            """
            nonlocal work
            apex, cuts = min(face), {face & on: j for j, on in enumerate(self._on)}
            cuts.pop(face, None)
            spend(len(self._on) * (2 + len(face) // _SUBSET_TESTS) + len(cuts) ** 2)
            cones = []
            for part, j in cuts.items():
                if part and apex not in part and not any(part < other for other in cuts):
                    if part not in faces:
                        faces[part] = integrate(part, _restricted(forms, forms[j]))
                    slope = magnitude(forms[j][_last_axis(forms[j])])
                    height = dot(forms[j], vertices[apex]) / slope
                    cones.append((height * faces[part].volume, faces[part]))
            work += (len(cones) + 1) * len(monomials)
            require(work <= MOST_WORK, "limit", "a polytope has too many faces")
            k = cones[0][1].dimension + 1 if cones else 0
            total = sum((size for size, _ in cones), Fraction(0))
            shares = _divided([size * k for size, _ in cones], total)
            means: dict[int, Number] = {0: Fraction(1)}
            slopes = slopes_at(apex)
            for m in monomials[1:]:
                weights = shares + [slope for slope, _ in slopes[m]]
                values = [facet.means[m] for _, facet in cones]
                values += [means[lower] for _, lower in slopes[m]]
                means[m] = dot(weights, values) / (k + monomial_degree(m))
            return Face(k, total / k if k else Fraction(1), means)

        forms = self._forms
        for j in self.hull:
            if any(entry != 0 for entry in forms[j]):
                forms = _restricted(forms, forms[j])
        return integrate(frozenset(range(len(vertices))), forms)
