"""A relaxation's multipliers as sums of squares in monomials, and the proof step that they make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint, bits_for
from symdesign.algebra.monomials import Monomials, monomials, unpack
from symdesign.algebra.notation import trimmed
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.deadline import check_time
from symdesign.region.steps import Squares, Sum
from symdesign.relax.program import Iterate, Multiplier, Program

_SAFE_DEGREE = 8  # up to here, a change of basis in doubles cancels at most three digits
# What interpolation and the change to monomials make of a residual at the nodes, in most cells.
MAGNIFICATION = 1e4
_MOST_DIGITS = 18  # a double has no more


def to_monomials(basis: Monomials, chebyshev: Array, bits: int, zoom: int = 0) -> FixedPoint:
    """Monomial coefficients, from Chebyshev coefficients that are 2^zoom times too large."""
    if basis.degree <= _SAFE_DEGREE:
        return FixedPoint.of(basis.float_from_chebyshev @ chebyshev, bits, zoom)
    return basis.from_chebyshev @ FixedPoint.of(chebyshev, bits, zoom)


def to_chebyshev_moments(basis: Monomials, moments: FixedPoint, zoom: int) -> Array:
    """A functional's values on Chebyshev polynomials times 2^zoom, from those on monomials."""
    if basis.degree <= _SAFE_DEGREE:
        return np.asarray(basis.float_from_chebyshev.T @ moments.floats(zoom))
    return (basis.from_chebyshev.T @ moments).floats(zoom)


class Localizer:
    """The two linear maps of a multiplier g and a basis m: to g·|Cᵀm|², and to L(g·m·mᵀ)."""

    def __init__(self, program: Program, multiplier: Polynomial, degree: int, bits: int) -> None:
        variables = program.domain.variables
        self.basis = monomials(len(variables), degree)
        self._full = monomials(len(variables), 2 * program.order)
        self._count = len(monomials(len(variables), 2 * degree))
        terms = multiplier.coefficients()
        self._places = [self._full.shifted(unpack(m, variables), self._count) for m in terms]
        self._coefficients = FixedPoint.exact(list(terms.values()), bits)

    def expand(self, factor: FixedPoint, total: Array) -> None:
        """Add the coefficients of g·|Cᵀm|² to `total`, whose entries have twice the bits."""
        check_time()
        square = np.zeros(self._count, dtype=object)
        np.add.at(square, self.basis.products, (factor @ factor.T).entries)
        for places, coefficient in zip(self._places, self._coefficients.entries, strict=True):
            total[places] += square * coefficient

    def matrix(self, moments: FixedPoint) -> FixedPoint:
        """The localizing matrix."""
        pairs = zip(self._places, self._coefficients.entries, strict=True)
        shifted: Array = np.sum([moments.entries[places] * c for places, c in pairs], axis=0)
        return FixedPoint((shifted >> self._coefficients.bits)[self.basis.products], moments.bits)


class Multiples:
    """The multiples of a cell's equalities within a relaxation's degree: h·T_b, one to a column."""

    def __init__(self, program: Program, bits: int) -> None:
        self.domain = domain = program.domain
        self.full = monomials(domain.dimension, 2 * program.order)
        self.bases = [
            monomials(domain.dimension, self.full.degree - h.polynomial.degree)
            for h in domain.equalities
        ]
        columns = []
        for h, basis in zip(domain.equalities, self.bases, strict=True):
            shifts = [h.polynomial * Polynomial({key: 1}) for key in basis.keys(domain.variables)]
            columns.append(
                self.full.coefficients(shifts, domain.variables, bits) @ basis.from_chebyshev
            )
        self.matrix = FixedPoint(np.hstack([column.entries for column in columns]), bits)

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.pinv((self.full.to_chebyshev @ self.matrix).floats(), rcond=1e-12)

    def fit(self, coefficients: FixedPoint) -> FixedPoint:
        """The combination of the columns that comes closest to a polynomial."""
        zoom = -coefficients.exponent()
        chebyshev = (self.full.to_chebyshev @ coefficients).floats(zoom)
        return FixedPoint.of(self._inverse @ chebyshev, coefficients.bits, zoom)

    def annihilate(self, moments: FixedPoint) -> FixedPoint:
        """The nearest moments that are 0 on every column."""
        values = self.matrix.T @ moments
        zoom = -values.exponent()
        change = FixedPoint.of(self._inverse.T @ values.floats(zoom), moments.bits, zoom)
        return moments - self.full.to_chebyshev.T @ change

    def multiples(self, mixture: FixedPoint, digits: int) -> list[tuple[int, Polynomial]]:
        """For each equality of the context, its multiplier in a combination of the columns."""
        found, start = [], 0
        for h, basis in zip(self.domain.equalities, self.bases, strict=True):
            coefficients = basis.from_chebyshev @ mixture[start : start + len(basis)]
            multiplier = basis.polynomial(coefficients, self.domain.variables, digits)
            found.append((h.index, multiplier * (1 / h.scale)))
            start += len(basis)
        return found


@dataclass(frozen=True)
class SumsOfSquares:
    """level − target ≈ Σ g_j·|C_jᵀm|² + Σ λ_k·h_k, with the monomial coefficients C_j as `factors`.

    In a relaxation of log det, the target is λ·|RᵀΨ|², and R is `information`.
    """

    program: Program
    multipliers: Sequence[Multiplier]
    factors: Sequence[FixedPoint]
    multiples: Sequence[tuple[int, Polynomial]]
    information: FixedPoint | None
    digits: int

    def step(self, scale: Fraction = Fraction(1)) -> Squares:
        """The `squares` step for the identity times a scale, rounded to `digits` decimals."""
        sums = []
        for multiplier, factor in zip(self.multipliers, self.factors, strict=True):
            unit = scale / 100**self.digits / prod(g.scale for g in multiplier)
            rows = [row for row in map(trimmed, factor.T.decimals(self.digits).tolist()) if row]
            if rows:
                sums.append(Sum([g.index for g in multiplier], [unit] * len(rows), rows))
        domain = self.program.domain
        keys = monomials(domain.dimension, self.program.order).keys(domain.variables)
        return Squares(keys, sums, [(k, factor * scale) for k, factor in self.multiples])


def localizers(program: Program, bits: int) -> list[Localizer]:
    """One for each block, in order."""
    found = []
    for block in program.blocks:
        if block.information and program.regressors:
            degree = max(p.degree for p in program.regressors.polynomials)
            found.append(Localizer(program, program.regressors.weight, degree, bits))
        else:
            polynomials = (prod((g.polynomial for g in m), start=ONE) for m in block.multipliers)
            found += [Localizer(program, g, block.degree, bits) for g in polynomials]
    return found


def defect(
    program: Program, maps: Sequence[Localizer], factors: Sequence[FixedPoint], bits: int
) -> FixedPoint:
    """The coefficients of target + Σ g_j·|C_jᵀm|²."""
    full = monomials(program.domain.dimension, 2 * program.order)
    total = full.coefficients([program.target], program.domain.variables, 2 * bits).entries[:, 0]
    for localizer, factor in zip(maps, factors, strict=True):
        localizer.expand(factor, total)
    return FixedPoint(total, 2 * bits).at(bits)


def _roots(grams: Array) -> Array:
    spectra, vectors = np.linalg.eigh(grams)
    return np.asarray(vectors * np.sqrt(spectra.clip(0.0))[:, None])


def _staircase(factors: Array) -> Array:
    """Factors with the same C·Cᵀ, whose columns end in ever more zeros. They store in half."""
    return np.asarray(np.linalg.qr(factors[:, ::-1].mT, mode="r")).mT[:, ::-1]


def round_identity(program: Program, iterate: Iterate, budget: float = 0.0) -> SumsOfSquares:
    """Factor the Gram matrices, with just the digits that keep rounding's cost within a budget."""
    bits = bits_for(_MOST_DIGITS + 6) + 3 * program.order
    multipliers: list[Multiplier] = []
    factors, information, size = [], None, 1.0
    for block, grams in zip(program.blocks, iterate.grams, strict=True):
        roots = block.transforms @ _roots(grams)
        if block.information:
            information = FixedPoint.of(roots[0], bits)
            continue
        basis, (count, _, rank) = monomials(program.domain.dimension, block.degree), roots.shape
        joined = to_monomials(basis, np.concatenate(_staircase(roots), axis=1), bits)
        multipliers += block.multipliers
        factors += [joined[:, j * rank : (j + 1) * rank] for j in range(count)]
        size += np.abs(joined.floats()).sum() * math.sqrt(len(basis))
    digits = math.ceil(math.log10(size / max(budget, 10.0**-_MOST_DIGITS))) + 1

    multiples = []
    if program.domain.equalities:
        maps, every = localizers(program, bits), factors
        if program.regressors and information:
            terms = program.regressors.polynomials
            every = [
                maps[0].basis.coefficients(terms, program.domain.variables, bits) @ information,
                *factors,
            ]
        rest = defect(program, maps, every, bits)
        rest.entries[0] -= FixedPoint.of(np.array([iterate.level]), bits).entries[0]
        ideal = Multiples(program, bits)
        multiples = ideal.multiples(-ideal.fit(rest), digits)
    return SumsOfSquares(program, multipliers, factors, multiples, information, digits)
