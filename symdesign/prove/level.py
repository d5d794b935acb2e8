"""Make a relaxation's identity hold at a level a little above its least.

A sensitivity is highest at many points, so the relaxation's functional is not unique: the solver
leaves a residual near 1e-9, and `lift` converges slowly. With the level held fixed there is room.
Gauss–Newton steps on the factors of X_j = R_j·R_jᵀ use it, whether or not the ranks show a gap.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symdesign.prove.identity import Identity
from symdesign.prove.unknowns import Unknowns
from symdesign.relax.interior import cholesky_solver
from symdesign.relax.program import Iterate, Program

LEAST_ROOM = 1e-14  # the linear systems, in doubles, have its reciprocal as their condition
_PATIENCE = 5  # steps that do not halve the residual, after which the level is taken to be too low


def at_level(
    program: Program, iterate: Iterate, level: float, room: float, pause: Callable[[], None]
) -> Identity | None:
    """The identity at a level that is thought to exceed the least by `room`, or None."""
    blocks = program.blocks
    goal = 5 - int(math.log2(room)) + len(program.nodes).bit_length()
    units = [np.broadcast_to(np.eye(grams.shape[1]), grams.shape) for grams in iterate.grams]
    grams = tuple(x + room * unit for x, unit in zip(iterate.grams, units, strict=True))
    # With a functional of 0, no eigenvector is outweighed, so the factors keep their full rank.
    start = replace(iterate, y=0 * iterate.y, grams=grams, level=level)
    point, least, waited = Unknowns(program, start, goal), np.inf, 0
    while waited < _PATIENCE:
        pause()
        if (rest := point.misfit()).exponent() < -goal:
            return point.identity()
        misfit = point.table @ (point.full.to_chebyshev @ rest).floats()
        size = np.abs(misfit).max()
        least, waited = (size, 0) if size < least / 2 else (least, waited + 1)
        stacks = list(zip(blocks, point.roots, units, strict=True))
        schur = np.sum([block.schur(r @ r.mT, unit) for block, r, unit in stacks], axis=0)
        try:
            dy = cholesky_solver(schur)(-misfit / 2)
        except np.linalg.LinAlgError:
            break
        point.move(start.y, 0.0, [block.matrices(dy) @ r for block, r, _ in stacks], 0)
    return None
