"""The built-in solver: a primal-dual interior-point method (HKM, predictor-corrector).

Every constraint matrix has rank one, so an iteration is a few matrix products. The central path is
X_j·Z_j = μI, and X_0·Z_0 = I for the information block, or Z_0·X_0·Z_0 = HHᵀ with a loss H.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from symdesign.algebra.doubles import cholesky_solver
from symdesign.algebra.fixed_point import Array
from symdesign.deadline import check_time
from symdesign.relax.program import Iterate, Program

TOLERANCE = 1e-11  # of the relative duality gap: about where doubles give out
_MOST_ITERATIONS = 60
_STUCK = 0.1  # of a full step
_PATIENCE = 4  # iterations without a better iterate, after which rounding has taken over

Enough = Callable[[Iterate], bool]


@dataclass(frozen=True)
class _Direction:
    y: Array
    level: float
    grams: list[Array]
    slacks: list[Array]


def _step_length(roots: Sequence[Array], moves: Sequence[Array]) -> float:
    """How far matrices with these inverse Cholesky factors can move and stay semidefinite."""
    least = min(
        np.linalg.eigvalsh(root @ move @ root.mT)[:, 0].min()
        for root, move in zip(roots, moves, strict=True)
    )
    return float(1 / max(-least, 1e-3))


def _information_aim(program: Program, inverse: Array) -> Array:
    """The gradient of the objective in Z_0, which X_0 is to equal."""
    if program.loss is None:
        return inverse
    pulled = inverse @ program.loss
    return np.asarray(pulled @ pulled.mT)


class _Newton:
    """The linearised conditions at one point."""

    def __init__(self, program: Program, y: Array, grams: list[Array], slacks: list[Array]) -> None:
        self.program, self.y, self.grams = program, y, grams
        self.first = int(program.loss is not None)  # with a loss, X_0 only follows Z_0, and is free
        self.gram_roots = [np.linalg.inv(np.linalg.cholesky(x)) for x in grams[self.first :]]
        self.slack_roots = [np.linalg.inv(np.linalg.cholesky(z)) for z in slacks]
        self.inverses = [root.mT @ root for root in self.slack_roots]
        self.misfits = [b.matrices(y) - z for b, z in zip(program.blocks, slacks, strict=True)]
        self.slopes = list(grams)  # each X moves by −slope·dZ·Z⁻¹
        if program.loss is not None:
            self.slopes[0] = 2 * _information_aim(program, self.inverses[0])
        stacks = zip(program.blocks, self.slopes, self.inverses, strict=True)
        self.solve = cholesky_solver(reduce(np.add, (b.schur(x, w) for b, x, w in stacks)))
        self.unit = self.solve(np.ones(len(y)))

    def direction(self, centre: float, predictor: _Direction | None = None) -> _Direction:
        blocks, aims = self.program.blocks, []
        right = self.program.objective.copy()
        for j, (block, x, w) in enumerate(zip(blocks, self.slopes, self.inverses, strict=True)):
            aim = _information_aim(self.program, w) if block.information else centre * w
            if predictor and not (block.information and self.program.loss is not None):
                aim = aim - predictor.grams[j] @ predictor.slacks[j] @ w
            aims.append(aim)
            right += block.adjoint(aim - x @ self.misfits[j] @ w)
        level = (self.unit @ right - 1 + self.y.sum()) / self.unit.sum()
        dy = self.solve(right - level)
        slacks = [block.matrices(dy) + e for block, e in zip(blocks, self.misfits, strict=True)]
        moves = [
            aim - x - slope @ dz @ w
            for aim, x, slope, dz, w in zip(
                aims, self.grams, self.slopes, slacks, self.inverses, strict=True
            )
        ]
        return _Direction(dy, level, [(move + move.mT) / 2 for move in moves], slacks)

    def lengths(self, direction: _Direction, share: float) -> tuple[float, float]:
        primal = min(1.0, share * _step_length(self.slack_roots, direction.slacks))
        dual = min(1.0, share * _step_length(self.gram_roots, direction.grams[self.first :]))
        if self.first:  # its linear model holds only while Z_0 keeps a good part of itself
            primal = min(primal, _step_length(self.slack_roots[:1], direction.slacks[:1]) / 2)
        # X_0·Z_0 = I ties the two sides together, so they must move in step.
        return (min(primal, dual),) * 2 if self.program.regressors else (primal, dual)


def _moved(matrices: Sequence[Array], moves: Sequence[Array], length: float) -> list[Array]:
    return [matrix + length * move for matrix, move in zip(matrices, moves, strict=True)]


def solve_interior(program: Program, enough: Enough) -> Iterate:
    """Follow the central path until `enough` says so, or doubles give out."""
    blocks, count = program.blocks, len(program.nodes)
    cones = [j for j, block in enumerate(blocks) if not block.information]
    rank = sum(blocks[j].values.shape[0] * blocks[j].values.shape[2] for j in cones)

    def gap(grams: Sequence[Array], slacks: Sequence[Array]) -> float:
        return float(sum(np.vdot(grams[j], slacks[j]) for j in cones))

    y = np.full(count, 1 / count)
    slacks = [np.tile(np.eye(b.values.shape[2]), (len(b.values), 1, 1)) for b in blocks]
    scale = (
        blocks[0].values.shape[2] if program.regressors else np.abs(program.objective).max() + 1e-3
    )
    grams = [
        z * (1.0 if b.information else 3 * scale / rank)
        for b, z in zip(blocks, slacks, strict=True)
    ]
    level, best, least, waited = 4.0 * scale, None, np.inf, 0
    for _ in range(_MOST_ITERATIONS):
        check_time()
        identity = program.identity(grams)
        here = Iterate(y, tuple(grams), level, np.abs(identity - level).max(), gap(grams, slacks))
        error = max(here.residual, here.complementarity) / max(scale, abs(level))
        if program.loss is not None:
            aim = _information_aim(program, np.linalg.inv(slacks[0]))
            error = max(error, np.abs(aim - grams[0]).max() / np.abs(aim).max())
        elif program.regressors:
            error = max(error, abs(np.vdot(grams[0], slacks[0]) / scale - 1))
        best, least, waited = (here, error, 0) if error < least else (best, least, waited + 1)
        if enough(here):
            return here
        if error < TOLERANCE or (waited >= _PATIENCE and least < 1e-5):
            break
        try:
            newton = _Newton(program, y, grams, slacks)
            predictor = newton.direction(0.0)
            primal, dual = newton.lengths(predictor, 1.0)
            reached = gap(
                _moved(grams, predictor.grams, dual), _moved(slacks, predictor.slacks, primal)
            )
            shrink = max(reached / here.complementarity, 1e-3) ** max(1, 3 * min(primal, dual) ** 2)
            step = newton.direction(min(1.0, shrink) * here.complementarity / rank, predictor)
            primal, dual = newton.lengths(step, 0.9 + 0.08 * min(primal, dual))
            if program.regressors and primal < _STUCK:  # the correction has misled: only centre
                step = newton.direction(here.complementarity / rank / 2)
                primal, dual = newton.lengths(step, 0.7)
        except np.linalg.LinAlgError:
            break
        y, slacks = y + primal * step.y, _moved(slacks, step.slacks, primal)
        level, grams = level + dual * (step.level - level), _moved(grams, step.grams, dual)
    return best or here
