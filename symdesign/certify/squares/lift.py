"""From 10 digits to any number, without a multiprecision solver.

Write X_j = R_j·R_jᵀ on the eigenvectors where X_j outweighs Z_j, and apply Newton's method to

    f + Σ_j diag(P_j·R_j·R_jᵀ·P_jᵀ) = t,    Z_j(y)·R_j = 0,    R_0ᵀ·Z_0(y)·R_0 = I,    Σ y = 1.

Eliminating dR_j = −(Z_j + ρI)⁻¹·(Z_j + dZ_j)·R_j leaves the solver's own Schur matrix. It is
factored in doubles. The residuals are computed in monomials, in high precision, so all that is in
doubles only steers. No atom is needed, so a continuum of them does no harm.

A sensitivity is highest at many points, so its relaxation's functional is not unique, and `lift`
converges slowly. `at_level` holds t fixed, a little above its least, which leaves room. Its
Gauss–Newton steps on the R_j use that room, whether or not the ranks show a gap.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from symdesign.algebra.chebyshev import vandermonde
from symdesign.algebra.doubles import cholesky_solver
from symdesign.algebra.fixed_point import Array, FixedPoint, bits_for
from symdesign.algebra.monomials import monomials
from symdesign.certify.squares.multipliers import (
    MAGNIFICATION,
    Multiples,
    SumsOfSquares,
    defect,
    localizers,
    round_identity,
    to_chebyshev_moments,
    to_monomials,
)
from symdesign.deadline import check_time
from symdesign.relax.program import Blocks, Iterate, Program

_RIDGE = 1e-6  # a step gains about as much as this, or 1e-16 over its square, whichever is less
_CORRECTIONS = 2  # with which a step gains about all that doubles can
_SLOW = 8  # bits in a step, below which the matrix is factored again
_HEADROOM = 900  # bits of a double's range, for coefficients that the nodes do not see
_STALLED = 6  # steps that gain less than a digit in all
LEAST_ROOM = 1e-14  # the linear systems, in doubles, have its reciprocal as their condition
_PATIENCE = 5  # steps that do not halve the residual, after which the level is taken to be too low
_ROUNDING = 1e-14  # of the identity at a node, in doubles

_log = logging.getLogger(__name__)


class _Steering:
    """The linearised equations in doubles."""

    def __init__(self, program: Program, y: Array, roots: list[Array]) -> None:
        self.blocks, self.roots, self.inverses = program.blocks, [r.copy() for r in roots], []
        schur = np.zeros((len(y), len(y)))
        for block, root in zip(program.blocks, roots, strict=True):
            gram = root @ root.mT
            spectra, vectors = np.linalg.eigh(block.matrices(y))
            inverse = (vectors / (spectra.clip(0.0) + _RIDGE)[:, None]) @ vectors.mT
            self.inverses.append(gram / 2 if block.information else inverse)
            schur += 2 * block.schur(gram, self.inverses[-1])
        self.solve = cholesky_solver(schur + np.eye(len(y)) * np.diag(schur).mean() * _RIDGE**2)
        self.unit = self.solve(np.ones(len(y)))

    def step(
        self, misfit: Array, pulls: list[Array], mass: float
    ) -> tuple[Array, float, list[Array]]:
        """dy, dt and the dR_j. `pulls` holds Z_j·R_j, or R_0ᵀ·Z_0·R_0 − I."""
        stacks = list(zip(self.blocks, self.roots, self.inverses, pulls, strict=True))
        moves = [-root @ pull / 2 if b.information else -w @ pull for b, root, w, pull in stacks]
        for block, root, move in zip(self.blocks, self.roots, moves, strict=True):
            misfit = misfit + 2 * block.adjoint(move @ root.mT)
        level = (self.unit @ misfit + mass) / self.unit.sum()
        dy = self.solve(misfit - level)
        for index, (block, root, inverse, pull) in enumerate(stacks):
            change = block.matrices(dy) @ root
            if block.information:  # any split of the error into U + Uᵀ moves X_0 alike
                error = pull + root.mT @ change
                moves[index] = -root @ (np.triu(error) + np.triu(error, 1)) / 2
            else:
                moves[index] -= inverse @ change
        return dy, level, moves


def _step(
    steering: _Steering, point: _Unknowns, misfit: Array, pulls: list[Array], mass: float
) -> tuple[Array, float, list[Array]]:
    """Newton's step. Doubles can correct it for the ridge, far more cheaply than a residual can."""
    blocks = point.program.blocks
    slacks = [block.matrices(point.y) for block in blocks]
    dy, level, moves = steering.step(misfit, pulls, mass)
    for _ in range(_CORRECTIONS):
        rest, left = misfit - level, []
        for block, root, slack, move, pull in zip(
            blocks, point.roots, slacks, moves, pulls, strict=True
        ):
            rest = rest + 2 * block.adjoint(move @ root.mT)
            change = slack @ move + block.matrices(dy) @ root
            left.append(
                pull + (root.mT @ change + move.mT @ slack @ root if block.information else change)
            )
        more_y, more_level, more = steering.step(rest, left, mass + dy.sum())
        dy, level = dy + more_y, level + more_level
        moves = [move + extra for move, extra in zip(moves, more, strict=True)]
    return dy, level, moves


def lift(program: Program, iterate: Iterate, digits: int) -> SumsOfSquares | None:
    """An identity whose remainder is below 10^−digits, or None if Newton's method stalls.

    It stalls where the ranks of X and Z show no clear gap. Another order usually has one.
    """
    goal = bits_for(digits) + len(program.nodes).bit_length()
    point = _Unknowns(program, iterate, goal)
    history: list[float] = []
    zoom, steering = 20, None
    while True:
        check_time()
        rest = point.misfit()
        misfit = point.table @ (point.full.to_chebyshev @ rest).floats(zoom)
        pulls = point.pulls(zoom)
        mass = float((point.moments[:1] - FixedPoint.of(np.ones(1), point.bits)).floats(zoom)[0])
        error = float(np.log2(max(np.abs(part).max() for part in (misfit, *pulls)) + 1e-300)) - zoom
        history.append(error)
        _log.debug("lift: residual 2^%.0f, coefficients 2^%d", error, rest.exponent())
        if max(error, rest.exponent()) < -goal:
            return point.identity()
        if error > 0 or (len(history) > _STALLED and error > min(history[:-_STALLED]) - 4):
            return None
        try:
            if steering is None or (error > history[-2] - _SLOW and error > -60):
                steering = _Steering(program, point.y, point.roots)
        except np.linalg.LinAlgError:
            return None
        point.move(*_step(steering, point, misfit, pulls, mass), zoom)
        zoom = min(int(-error), _HEADROOM - rest.exponent())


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


class _Unknowns:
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
        self.ideal = Multiples(program, bits) if program.domain.equalities else None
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
            FixedPoint.zeros((len(m.basis), place[2]), bits)
            for m, place in zip(self.maps, self.places, strict=True)
        ]
        self.y, self.roots = np.zeros(len(iterate.y)), [0 * root for root, _ in faces]
        self.moments, self.level = FixedPoint.zeros(len(self.full), bits), FixedPoint.zeros(1, bits)
        self.mixture = FixedPoint.zeros(self.ideal.matrix.shape[1] if self.ideal else 0, bits)
        self.information: FixedPoint | None = None
        if program.regressors:
            terms = program.regressors.polynomials
            self.terms = self.maps[0].basis.coefficients(terms, program.domain.variables, bits)
            self.information = FixedPoint.zeros((len(terms), len(terms)), bits)
        self.move(iterate.y, iterate.level, [root for root, _ in faces], 0)

    def move(self, dy: Array, level: float, moves: list[Array], zoom: int) -> None:
        """Add a step that is 2^zoom times too large."""
        blocks, bits = self.program.blocks, self.bits
        self.y = self.y + np.ldexp(dy, -zoom)
        self.roots = [
            root + np.ldexp(move, -zoom) for root, move in zip(self.roots, moves, strict=True)
        ]
        self.moments += self.full.to_chebyshev.T @ FixedPoint.of(self.table.T @ dy, bits, zoom)
        if self.ideal:
            self.moments = self.ideal.annihilate(self.moments)
        self.level += FixedPoint.of(np.array([level]), bits, zoom)
        changes = [block.transforms @ move for block, move in zip(blocks, moves, strict=True)]
        for index, (stack, j, rank) in enumerate(self.places):
            if blocks[stack].information and self.information:
                self.information += FixedPoint.of(changes[stack][j], bits, zoom)
                self.factors[index] = self.terms @ self.information
            else:
                basis = self.maps[index].basis
                self.factors[index] += to_monomials(basis, changes[stack][j, :, :rank], bits, zoom)

    def misfit(self) -> FixedPoint:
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
                found[stack][j] = (factor.T @ pull - FixedPoint.of(np.eye(rank), self.bits)).floats(
                    zoom
                )
            else:
                chebyshev = to_chebyshev_moments(localizer.basis, pull, zoom)
                found[stack][j, :, :rank] = block.transforms[j].T @ chebyshev
        return found

    def identity(self) -> SumsOfSquares:
        """The present state."""
        first, digits = 1 if self.information else 0, self.digits
        multipliers = [self.program.blocks[s].multipliers[j] for s, j, _ in self.places[first:]]
        multiples = self.ideal.multiples(-self.mixture, digits) if self.ideal else []
        return SumsOfSquares(
            self.program, multipliers, self.factors[first:], multiples, self.information, digits
        )


def _moves(program: Program, roots: Sequence[Array], misfit: Array) -> list[Array]:
    """The least changes of the factors that cancel a misfit at the nodes, to first order."""
    stacks = list(zip(program.blocks, roots, strict=True))
    schur = np.sum([block.schur(r @ r.mT, np.eye(r.shape[1])) for block, r in stacks], axis=0)
    dy = cholesky_solver(schur)(-misfit / 2)
    return [block.matrices(dy) @ root for block, root in stacks]


def _in_doubles(program: Program, iterate: Iterate, level: float, room: float) -> Iterate:
    """As far as doubles get, which is most of the way, at a small part of the cost."""
    # A ridge that adds about the room to the identity. With much less or more, the steps crawl.
    ridge = room / sum(block.values.shape[0] * block.values.shape[2] for block in program.blocks)
    roots = [np.linalg.cholesky(x + ridge * np.eye(x.shape[1])) for x in iterate.grams]
    # With a functional of 0, no eigenvector is outweighed, so the factors keep their full rank.
    best, waited = replace(iterate, y=0 * iterate.y, level=level, residual=np.inf), 0
    while True:
        check_time()
        grams = tuple(root @ root.mT for root in roots)
        size = np.abs(misfit := program.identity(grams) - level).max()
        waited = 0 if size < best.residual / 2 else waited + 1
        best = replace(best, grams=grams, residual=size) if size < best.residual else best
        if waited == _PATIENCE or size < _ROUNDING * abs(level):
            return best
        moves = _moves(program, roots, misfit)
        roots = [root + move for root, move in zip(roots, moves, strict=True)]


def _in_high_precision(program: Program, start: Iterate, room: float) -> Iterator[SumsOfSquares]:
    goal = 5 - int(math.log2(room)) + len(program.nodes).bit_length()
    point, least, waited = _Unknowns(program, start, goal), np.inf, 0
    while waited < _PATIENCE:
        check_time()
        if (rest := point.misfit()).exponent() < -goal:
            yield point.identity()
            return
        misfit = point.table @ (point.full.to_chebyshev @ rest).floats()
        size = np.abs(misfit).max()
        least, waited = (size, 0) if size < least / 2 else (least, waited + 1)
        point.move(start.y, 0.0, _moves(program, point.roots, misfit), 0)


def at_level(
    program: Program, iterate: Iterate, level: float, room: float
) -> Iterator[SumsOfSquares]:
    """Ever more accurate identities at a level that is thought to exceed the least by `room`."""
    with suppress(np.linalg.LinAlgError, OverflowError):
        found = _in_doubles(program, iterate, level, room)
        if MAGNIFICATION * found.residual < room:
            yield round_identity(program, found, room / 10)
        if found.residual < max(room / 100, 1e3 * _ROUNDING * abs(level)):
            yield from _in_high_precision(program, found, room)
