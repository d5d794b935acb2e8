"""The unknowns of a relaxation in high precision, for Newton's method to move."""

import math

import numpy as np

from symdesign.algebra.chebyshev import vandermonde
from symdesign.algebra.fixed_point import Array, Wide
from symdesign.algebra.monomials import monomials
from symdesign.certify.squares.multipliers import (
    Ideal,
    Identity,
    defect,
    localizers,
    to_chebyshev_moments,
    to_monomials,
)
from symdesign.relax.program import Blocks, Iterate, Program


def _face(block: Blocks, grams: Array, y: Array) -> tuple[Array, list[int]]:
    """The factors R_j, padded with columns of zeros, and their ranks. R_0 is upper triangular."""
    if block.information:
        return np.linalg.cholesky(grams[:, ::-1, ::-1])[:, ::-1, ::-1], [grams.shape[1]]
    slacks = block.matrices(y)
    spectra, vectors = np.linalg.eigh(grams)
    spectra, vectors = spectra[:, ::-1], vectors[..., ::-1]
    opposed = np.einsum("jak,jak->jk", vectors, slacks @ vectors)
    kept = np.logical_and.accumulate(spectra > np.abs(opposed), axis=1)
    return vectors * np.sqrt(np.where(kept, spectra, 0.0))[:, None], kept.sum(axis=1).tolist()


class Unknowns:
    """The unknowns in high precision, in monomials, with their images in doubles."""

    def __init__(self, program: Program, iterate: Iterate, goal: int) -> None:
        """Start from an iterate, with the bits to bring a residual below 2^−goal."""
        # Monomial coefficients exceed the values by the size of the basis' own coefficients.
        growth = max(np.abs(b.transforms).max() for b in program.blocks) * 2.5**program.order
        guard = int(np.log2(max(growth, 2.0))) + 1
        bits, self.digits = (
            goal + 2 * guard + 3 * program.order + 40,
            math.ceil((goal + guard) * math.log10(2)) + 1,
        )
        self.program, self.bits = program, bits
        self.full = monomials(program.domain.dimension, 2 * program.order)
        self.table = vandermonde(self.full.exponents, program.nodes)
        self.maps = localizers(program, bits)
        self.ideal = Ideal(program, bits) if program.domain.equalities else None
        faces = [
            _face(block, grams, iterate.y)
            for block, grams in zip(program.blocks, iterate.grams, strict=True)
        ]
        self.places = [
            (s, j, rank) for s, (_, ranks) in enumerate(faces) for j, rank in enumerate(ranks)
        ]
        self.maps = [m for m, place in zip(self.maps, self.places, strict=True) if place[2]]
        self.places = [place for place in self.places if place[2]]
        self.factors = [
            Wide.zeros((len(m.basis), place[2]), bits)
            for m, place in zip(self.maps, self.places, strict=True)
        ]
        self.y, self.roots = np.zeros(len(iterate.y)), [0 * root for root, _ in faces]
        self.moments, self.level = Wide.zeros(len(self.full), bits), Wide.zeros(1, bits)
        self.mixture = Wide.zeros(self.ideal.matrix.shape[1] if self.ideal else 0, bits)
        self.information: Wide | None = None
        if program.regressors:
            terms = program.regressors.polynomials
            self.terms = self.maps[0].basis.coefficients(terms, program.domain.variables, bits)
            self.information = Wide.zeros((len(terms), len(terms)), bits)
        self.move(iterate.y, iterate.level, [root for root, _ in faces], 0)

    def move(self, dy: Array, level: float, moves: list[Array], zoom: int) -> None:
        """Add a step that is 2^zoom times too large."""
        blocks, bits = self.program.blocks, self.bits
        self.y = self.y + np.ldexp(dy, -zoom)
        self.roots = [
            root + np.ldexp(move, -zoom) for root, move in zip(self.roots, moves, strict=True)
        ]
        self.moments += self.full.to_chebyshev.T @ Wide.of(self.table.T @ dy, bits, zoom)
        if self.ideal:
            self.moments = self.ideal.annihilate(self.moments)
        self.level += Wide.of(np.array([level]), bits, zoom)
        changes = [block.transforms @ move for block, move in zip(blocks, moves, strict=True)]
        for index, (stack, j, rank) in enumerate(self.places):
            if blocks[stack].information and self.information:
                self.information += Wide.of(changes[stack][j], bits, zoom)
                self.factors[index] = self.terms @ self.information
            else:
                basis = self.maps[index].basis
                self.factors[index] += to_monomials(basis, changes[stack][j, :, :rank], bits, zoom)

    def misfit(self) -> Wide:
        """The identity's residual, once the multiples of the equalities have taken their part."""
        rest = defect(self.program, self.maps, self.factors, self.bits)
        rest.entries[0] -= self.level.entries[0]
        if self.ideal:
            self.mixture += self.ideal.fit(rest - self.ideal.matrix @ self.mixture)
            rest -= self.ideal.matrix @ self.mixture
        return rest

    def pulls(self, zoom: int) -> list[Array]:
        """The residuals of the other equations, times 2^zoom."""
        found = [np.zeros_like(root) for root in self.roots]
        for localizer, factor, (stack, j, rank) in zip(
            self.maps, self.factors, self.places, strict=True
        ):
            block, pull = self.program.blocks[stack], localizer.matrix(self.moments) @ factor
            if block.information:
                found[stack][j] = (factor.T @ pull - Wide.of(np.eye(rank), self.bits)).floats(zoom)
            else:
                chebyshev = to_chebyshev_moments(localizer.basis, pull, zoom)
                found[stack][j, :, :rank] = block.transforms[j].T @ chebyshev
        return found

    def identity(self) -> Identity:
        """The present state."""
        first, digits = 1 if self.information else 0, self.digits
        multipliers = [self.program.blocks[s].multipliers[j] for s, j, _ in self.places[first:]]
        multiples = self.ideal.multiples(-self.mixture, digits) if self.ideal else []
        return Identity(
            self.program, multipliers, self.factors[first:], multiples, self.information, digits
        )
