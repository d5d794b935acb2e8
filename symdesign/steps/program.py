"""Which semidefinite program a relaxation is, and its solution in the user's terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from symdesign.algebra.fixed_point import WHOLE_DOUBLE_BITS, FixedPoint
from symdesign.algebra.monomials import monomials
from symdesign.certify.squares.multipliers import SumsOfSquares
from symdesign.check.polynomial import Polynomial
from symdesign.check.proof import Context
from symdesign.model.model import Model
from symdesign.region.domain import Constraint
from symdesign.relax.hierarchy import Rung
from symdesign.relax.program import Multiplier, basis_degree


def stated_multipliers(model: Model, products: bool) -> list[Multiplier]:
    """The user's own inequalities. A range with both ends is the one (x − a)(b − x)."""
    piece, statement = model.region.pieces[0], model.statement
    count = len(Context.root(statement).inequalities)
    local = piece.cell.context.inequalities
    indices = sorted({*range(count), *(g.index for g in piece.domain.inequalities)})
    known = {j: Constraint.of(j, local[j]) for j in indices if local[j].degree}
    pairs, start = [], 0
    for factor in statement.factors.values():
        ends = (factor.low is not None) + (factor.high is not None)
        if ends == 2 and start in known:
            pairs.append((known[start], known[start + 1]))
        start += ends
    paired = {g for pair in pairs for g in pair}
    singles = [(g,) for g in known.values() if g not in paired]
    others = combinations(known.values(), 2) if products else ()
    return list(dict.fromkeys([*singles, *pairs, *others]))


def stated_rung(model: Model, order: int, products: bool) -> Rung:
    """The paper's relaxation of one order."""
    usable = [m for m in stated_multipliers(model, products) if basis_degree(order, m) >= 0]
    return Rung(model.region.pieces[0].domain.dimension, order, tuple(usable))


@dataclass(frozen=True)
class Multiplied:
    """σ·Π inequalities, where σ = basisᵀ·gram·basis, all in the user's variables."""

    indices: tuple[int, ...]
    inequalities: tuple[Polynomial, ...]
    basis: tuple[Polynomial, ...]
    gram: list[list[Fraction]]

    @property
    def sigma(self) -> Polynomial:
        """σ, expanded."""
        rows = zip(self.basis, self.gram, strict=True)
        return Polynomial.sum(
            a * b * c for a, row in rows for b, c in zip(self.basis, row, strict=True)
        )


def multiplied(model: Model, identity: SumsOfSquares) -> Iterator[Multiplied]:
    """Each block of a solution. The change of coordinates is exact, so that no digit is lost."""
    piece = model.region.pieces[0]
    variables, known = piece.domain.variables, piece.cell.context.inequalities
    for multiplier, factor in zip(identity.multipliers, identity.factors, strict=True):
        degree = basis_degree(identity.program.order, multiplier)
        keys = monomials(len(variables), degree).keys(variables)
        basis = tuple(Polynomial({key: 1}) for key in keys)
        images = list(map(piece.from_local, basis))
        change = [[image.coefficient(key) for image in images] for key in keys]
        bits = factor.bits + WHOLE_DOUBLE_BITS
        roots = FixedPoint.exact(change, bits) @ factor.at(bits)
        square = FixedPoint(roots.entries, 0) @ FixedPoint(roots.entries.T, 0)
        unit = Fraction(1, 4**roots.bits)
        for g in multiplier:
            unit /= g.scale
        indices = tuple(sorted(g.index for g in multiplier))
        stated = tuple(piece.from_local(known[j]) for j in indices)
        yield Multiplied(indices, stated, basis, (square.entries * unit).tolist())
