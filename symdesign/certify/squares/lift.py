"""From 10 digits to any number, without a multiprecision solver.

Write X_j = R_j·R_jᵀ on the eigenvectors where X_j outweighs Z_j, and apply Newton's method to

    f + Σ_j diag(P_j·R_j·R_jᵀ·P_jᵀ) = t,    Z_j(y)·R_j = 0,    R_0ᵀ·Z_0(y)·R_0 = I,    Σ y = 1.

Eliminating dR_j = −(Z_j + ρI)⁻¹·(Z_j + dZ_j)·R_j leaves the solver's own Schur matrix. It is
factored in doubles. The residuals are computed in monomials, in high precision, so all that is in
doubles only steers. No atom is needed, so a continuum of them does no harm.
"""

import logging
from collections.abc import Callable

import numpy as np

from symdesign.algebra.doubles import cholesky_solver
from symdesign.algebra.fixed_point import Array, Wide, bits_for
from symdesign.certify.squares.multipliers import Identity
from symdesign.certify.squares.unknowns import Unknowns
from symdesign.relax.program import Iterate, Program

_RIDGE = 1e-6  # a step gains about as much as this, or 1e-16 over its square, whichever is less
_CORRECTIONS = 2  # with which a step gains about all that doubles can
_SLOW = 8  # bits in a step, below which the matrix is factored again
_HEADROOM = 900  # bits of a double's range, for coefficients that the nodes do not see
_STALLED = 6  # steps that gain less than a digit in all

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
    steering: _Steering, point: Unknowns, misfit: Array, pulls: list[Array], mass: float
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


def lift(
    program: Program, iterate: Iterate, digits: int, pause: Callable[[], None]
) -> Identity | None:
    """An identity whose remainder is below 10^−digits, or None if Newton's method stalls.

    It stalls where the ranks of X and Z show no clear gap. Another order usually has one.
    """
    goal = bits_for(digits) + len(program.nodes).bit_length()
    point = Unknowns(program, iterate, goal)
    history: list[float] = []
    zoom, steering = 20, None
    while True:
        pause()
        rest = point.misfit()
        misfit = point.table @ (point.full.to_chebyshev @ rest).floats(zoom)
        pulls = point.pulls(zoom)
        mass = float((point.moments[:1] - Wide.of(np.ones(1), point.bits)).floats(zoom)[0])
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
