"""The optimality conditions F = 0 of a design, and Krawczyk's test for a zero of them in a box.

With M = Σ w·λ·ΨΨᵀ and s = λ·ΨᵀM⁻¹Ψ, each atom has these conditions, one for each of its unknowns:

    s − p = 0,    ∂_a(s + Σ μ_k·h_k) = 0 along each direction a,    h_k = 0 for each h_k of `on`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, islice, product

from symdesign.check.errors import require
from symdesign.check.extensions.enclosure.atoms import Coefficients, Place, coefficients_of
from symdesign.check.extensions.enclosure.cells import Cell
from symdesign.check.extensions.enclosure.linear import invert, largest, transposed, widened
from symdesign.check.extensions.fixed import Vector, dots, reserve
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Interval, Rounding, known_sign
from symdesign.check.polynomial import combination

_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class CellModel:
    """The basis Ψ and the precision λ, in the coordinates of one cell."""

    cell: Cell
    basis: Sequence[Coefficients]
    precision: Coefficients

    @staticmethod
    def of(cell: Cell, model: Model, sensitivity: Sensitivity, real: Rounding) -> CellModel:
        """Take Ψ from the rows of the sensitivity, in which M is close to the identity."""
        rows = sensitivity.rows
        require(len(rows) == model.size, "box", "the sensitivity needs one square for each term")
        terms = list(map(cell.local, model.terms))
        basis = [coefficients_of(combination(row, terms[: len(row)]), real) for row in rows]
        return CellModel(cell, basis, coefficients_of(cell.local(model.statement.weight), real))

    def slack(self, inverse: Sequence[Vector], real: Rounding) -> Coefficients:
        """q = p − λ·ΨᵀM⁻¹Ψ. The result has every monomial that q can have."""
        monomials, zero = list(dict.fromkeys(m for term in self.basis for m in term)), real(0)
        reserve(len(monomials) * max(len(monomials), len(self.basis)), real)
        columns = [[term.get(m, zero) for term in self.basis] for m in monomials]
        form: dict[int, Interval] = defaultdict(lambda: zero)
        products = dots(dots(columns, inverse, real), columns, real)
        for m, row in zip(monomials, products, strict=True):
            for n, entry in zip(monomials, row, strict=True):
                form[m + n] += entry
        reserve(len(form) * len(self.precision), real)
        slack = defaultdict(lambda: zero, {0: real(len(self.basis))})
        for m, a in form.items():
            for n, b in self.precision.items():
                slack[m + n] -= a * b
        return dict(slack)


class Conditions:
    """F and its Jacobian, over a box of unknowns. `places` and `slacks` go cell by cell."""

    def __init__(self, models: Sequence[CellModel], unknowns: Vector, real: Rounding) -> None:
        self.real, stream = real, iter(unknowns)
        self.places = [
            [Place(atom, list(islice(stream, len(atom.centre))), real) for atom in model.cell.atoms]
            for model in models
        ]
        # At an atom, λ·ΨΨᵀ and each derivative of it is u·vᵀ + v·uᵀ, with u = Ψ.
        self._u: list[Vector] = []
        self._v: list[Vector] = []
        weighted = []
        for model, places in zip(models, self.places, strict=True):
            for place in places:
                table = place.table([model.precision, *model.basis], place.atom.first_order)
                (precision, *u), *slopes = table
                self._u.append(u)
                self._v.append([e * precision * _HALF for e in u])
                self._v += [
                    [d * precision + e * rise * _HALF for d, e in zip(slope, u, strict=True)]
                    for rise, *slope in slopes
                ]
                weighted.append([e * precision * place.weight for e in u])
        require(weighted, "box", "there is no atom")
        information = dots(transposed(self._u), transposed(weighted), real)
        size = range(len(information))
        units = [[real(int(i == j)) for i in size] for j in size]
        self._inverse = invert(information, real, "box", "the information matrix").solve(units)
        self.slacks = [model.slack(self._inverse, real) for model in models]

    def _atoms(self) -> Iterator[tuple[Place, Coefficients]]:
        for places, slack in zip(self.places, self.slacks, strict=True):
            yield from ((place, slack) for place in places)

    def _lagrangian(self, place: Place, slack: Coefficients) -> Coefficients:
        """s − p + Σ μ_k·h_k."""
        total = {monomial: -c for monomial, c in slack.items()}
        for multiplier, h in zip(place.multipliers, place.atom.on, strict=True):
            for monomial, c in h.coefficients().items():
                total[monomial] = multiplier * c + total.get(monomial, 0)
        return total

    def residual(self) -> list[Interval]:
        """F."""
        found = []
        for place, slack in self._atoms():
            slopes = place.table([self._lagrangian(place, slack)], place.atom.first_order[1:])
            found += [-place.table([slack], [()])[0][0], *(slope for (slope,) in slopes)]
            found += map(place.value, place.atom.on)
        return found

    def jacobian(self) -> list[list[Interval]]:
        """The derivatives of F, one condition to a row."""
        real, atoms = self.real, list(self._atoms())
        starts = [0, *accumulate(len(place.atom.centre) for place, _ in atoms)]
        reserve(starts[-1] ** 2, real)
        matrix = [[real(0)] * starts[-1] for _ in range(starts[-1])]

        # With M held fixed, an atom's conditions depend on its own unknowns alone.
        for (place, slack), start in zip(atoms, starts, strict=False):
            axes, normals = place.atom.first_order[1:], place.normals()
            moves = range(start + 1, start + 1 + len(axes))
            pairs = [a + b for a in axes for b in axes]
            bends = iter(place.table([self._lagrangian(place, slack)], pairs))
            for a, (slope,), normal in zip(moves, place.table([slack], axes), normals, strict=True):
                matrix[start][a] = -slope
                for b in moves:
                    (matrix[a][b],) = next(bends)
                for k, entry in enumerate(normal, moves.stop):
                    matrix[a][k] = matrix[k][a] = entry

        # A change dM changes tr(M⁻¹R) by −tr(M⁻¹·R·M⁻¹·dM). Here R and dM are both u·vᵀ + v·uᵀ.
        left, right = (dots(vectors, self._inverse, real) for vectors in (self._u, self._v))
        uu, uv = dots(left, self._u, real), dots(left, self._v, real)
        vv = dots(right, self._v, real)
        slots = [
            (start + a, atom, place.weight * -2 if a else real(-2))
            for atom, ((place, _), start) in enumerate(zip(atoms, starts, strict=False))
            for a in range(len(place.atom.first_order))
        ]
        for (r, (row, i, _)), (c, (column, j, factor)) in product(enumerate(slots), repeat=2):
            matrix[row][column] += (uu[i][j] * vv[r][c] + uv[i][c] * uv[j][r]) * factor
        return matrix


def krawczyk(models: Sequence[CellModel], radius: Fraction, real: Rounding) -> Conditions:
    """Verify that F has exactly one zero in the box, and give the conditions over the box.

    The map z ↦ z − Y·F(z) contracts the box, and moves its centre by too little to leave it.
    """
    centre = [real(c) for model in models for atom in model.cell.atoms for c in atom.centre]
    box = Conditions(models, [widened(c, real(radius)) for c in centre], real)
    inverse = invert(box.jacobian(), real, "box", "the Jacobian of the optimality conditions")
    (step,) = inverse.apply([Conditions(models, centre, real).residual()])
    room = radius - (largest(step, real) + inverse.contraction * radius)
    require(known_sign(room) == 1, "box", "the box is not shown to hold a stationary design")
    return box
